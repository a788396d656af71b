"""Flags that several commands share."""

from typing import Any

import typer


def option(name: str, metavar: str | None, help: str, **more: Any) -> Any:
    """The flag `--some-name`, which the variable `KEIHO_SOME_NAME` also sets."""
    variable = "KEIHO_" + name.upper().replace("-", "_")
    return typer.Option(f"--{name}", envvar=variable, metavar=metavar, help=help, **more)
