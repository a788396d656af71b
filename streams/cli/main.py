"""The `keiho` command."""

import sys
from importlib import import_module
from typing import Annotated, Any

import typer

# Each module has a `command` function, or an `app` of subcommands.
COMMANDS = (
    "demo",
    "replay",
    "inspect",
    "worker",
    "publish",
    "tail",
    "poll",
    "deliver",
    "serve",
    "criteria",
    "subscribers",
)


def _show_version(asked: bool) -> None:
    if asked:
        from importlib.metadata import version

        print(f"keiho {version('keiho')}")
        raise typer.Exit


def build(names: tuple[str, ...] = COMMANDS) -> typer.Typer:
    # Tracebacks with local variables could print secrets.
    app = typer.Typer(no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False)

    @app.callback()
    def keiho(
        version: Annotated[
            bool, typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version.")
        ] = False,
    ) -> None:
        """JMA's warning criteria, applied to observations and forecasts. Not an official warning."""

    for name in names:
        module = import_module(f"streams.cli.{name}")
        if hasattr(module, "app"):
            app.add_typer(module.app, name=name)
        else:
            app.command(name)(module.command)
    return app


def _hide_type_of_switches(command: Any) -> None:
    """Typer would show `<bool>` beside each, as if it took a value."""
    with command.context_class(command) as context:
        for parameter in command.get_params(context):
            if getattr(parameter, "is_flag", False):
                parameter.metavar = ""
    for each in getattr(command, "commands", {}).values():
        _hide_type_of_switches(each)


def main() -> None:
    # Load only the command asked for, so that a replay does not wait for Faust to import.
    asked = tuple(name for name in sys.argv[1:2] if name in COMMANDS)
    command = typer.main.get_command(build(asked or COMMANDS))
    _hide_type_of_switches(command)
    command(prog_name="keiho")
