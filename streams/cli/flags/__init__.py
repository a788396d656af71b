"""Flags that several commands share."""

from typing import Any

import typer


def option(name: str, metavar: str | None, help: str, prefix: str = "KEIHO_", **more: Any) -> Any:
    """The flag `--some-name`, which the variable `SOME_NAME`, after its prefix, also sets."""
    variable = prefix + name.upper().replace("-", "_")
    return typer.Option(f"--{name}", envvar=variable, metavar=metavar, help=help, **more)
