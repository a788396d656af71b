"""The `keiho` command."""

import sys
from importlib import import_module

import typer

# Each module has a `command` function, or an `app` of subcommands.
COMMANDS = (
    "demo",
    "replay",
    "worker",
    "publish",
    "tail",
    "poll",
    "deliver",
    "serve",
    "criteria",
    "subscribers",
)


def build(names: tuple[str, ...] = COMMANDS) -> typer.Typer:
    # Tracebacks with local variables could print secrets.
    app = typer.Typer(no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False)

    @app.callback()
    def keiho() -> None:
        """JMA's warning criteria, applied to observations and forecasts. Not an official warning."""

    for name in names:
        module = import_module(f"streams.cli.{name}")
        if hasattr(module, "app"):
            app.add_typer(module.app, name=name)
        else:
            app.command(name)(module.command)
    return app


def main() -> None:
    # Load only the command asked for, so that a replay does not wait for Faust to import.
    asked = tuple(name for name in sys.argv[1:2] if name in COMMANDS)
    build(asked or COMMANDS)(prog_name="keiho")
