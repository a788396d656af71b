"""The flags of every command that reads files."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Annotated, Literal

import typer

from criteria.model import Criteria
from criteria.parsing.text import printable
from streams.cli.flags import option
from streams.cli.flags.kafka import Command, with_flags
from streams.feeds.base import ReadOptions
from streams.feeds.mapping import parse_zone
from streams.feeds.places import named_place
from streams.feeds.tabular.dates import Calendar

Files = Annotated[
    list[Path],
    typer.Argument(metavar="FILE", help="Files and folders of any format, or - for standard input."),
]
_option = partial(option, rich_help_panel="Reading")


@contextmanager
def refusing(flag: str = "") -> Iterator[None]:
    """A ValueError ends the command with its message and status 2."""
    try:
        yield
    except ValueError as error:
        for line in str(error).splitlines():
            typer.echo(printable(f"keiho: {flag}: {line}" if flag else line), err=True)
        raise typer.Exit(2) from None


@dataclass
class FileFlags:
    """What a user can tell the readers on the command line."""

    mapping: Annotated[
        Path | None, _option("mapping", "FILE.yaml", "Your tables' column names, units and places.")
    ] = None
    station: Annotated[str | None, _option("station", "CODE|NAME", "Where files name no place.")] = None
    area: Annotated[str | None, _option("area", "CODE|NAME", "The same, as a municipality.")] = None
    cell: Annotated[str | None, _option("cell", "CODE", "The same, as a 1 km cell.")] = None
    gauge: Annotated[str | None, _option("gauge", "CODE", "The same, as a river gauge.")] = None
    zone: Annotated[str | None, _option("zone", "ZONE", "Its zone: land, sea, plain, mountain.")] = None
    tide_datum: Annotated[
        float | None,
        _option("tide-datum", "METRES", "Height of a tide station's zero above Tokyo Bay mean sea level."),
    ] = None
    issued: Annotated[str | None, _option("issued", "TIME", "Issue time of forecasts that give none.")] = None
    time_zone: Annotated[
        str | None, _option("time-zone", "ZONE", "Of tables' times that have no offset. Default: Japan.")
    ] = None
    date_order: Annotated[
        Literal["ymd", "dmy", "mdy"] | None, _option("date-order", "ymd|dmy|mdy", "How to read 04/09/2018.")
    ] = None
    decimal: Annotated[Literal[".", ","] | None, _option("decimal", ".|,", "How to read 1,500.")] = None

    def options(self, criteria: Criteria, on_notice: Callable[[str], None]) -> ReadOptions:
        """Exits with status 2 if a flag cannot be used."""
        options = ReadOptions(criteria, tide_datum=self.tide_datum, on_notice=on_notice)
        given = {name: getattr(self, name) for name in ("station", "area", "cell", "gauge", "zone")}
        if named := [f"--{name}" for name, value in given.items() if value]:
            with refusing(", ".join(named)):
                options.place = named_place(given, options)
        if self.tide_datum is not None and not -10 <= self.tide_datum <= 10:
            with refusing("--tide-datum"):
                raise ValueError(f"{self.tide_datum:g} is not a height in metres; JMA lists it in cm")
        if self.issued:
            with refusing("--issued"):
                options.issued = Calendar().parse(self.issued)
        if self.mapping:
            from streams.feeds.mapping_file import load_mapping

            with refusing():
                options.mapping = load_mapping(self.mapping, options)
        mapping = options.mapping
        with refusing("--time-zone"):
            zone = parse_zone(self.time_zone) if self.time_zone else mapping.time_zone
        order, decimal = self.date_order or mapping.date_order, self.decimal or mapping.decimal
        options.mapping = replace(mapping, time_zone=zone, date_order=order, decimal=decimal)
        return options


def with_reading(command: Command) -> Command:
    """Fill the parameter `reading: FileFlags`, whose `options()` go to `read_records`."""
    return with_flags(command, "reading", FileFlags)
