"""Flags that several commands share, and how a command refuses what it was given."""

from typing import Any, NoReturn

import typer

from criteria.parsing.text import printable


def option(name: str, help: str, metavar: str | None = None, *, prefix: str = "KEIHO_", **more: Any) -> Any:
    """The flag `--some-name`, which the variable `SOME_NAME`, after its prefix, also sets.

    A switch with an opposite is named as `follow/--no-follow`.
    """
    variable = prefix + name.partition("/")[0].upper().replace("-", "_")
    return typer.Option(f"--{name}", envvar=variable, metavar=metavar, help=help, **more)


def stop(*lines: object) -> NoReturn:
    """End the command with these lines on standard error, and status 2."""
    for line in lines:
        typer.echo(printable(str(line)), err=True)
    raise typer.Exit(2)


def refuse(cause: object) -> NoReturn:
    """As `stop`, for a cause that does not begin with its origin."""
    stop(f"keiho: {cause}")
