"""The flags of every command that reads files."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Annotated, Literal

import typer

from criteria.model import Criteria
from streams.cli.flags import option, refuse, stop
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
        stop(*(f"keiho: {flag}: {line}" if flag else line for line in str(error).splitlines()))


@dataclass
class FileFlags:
    """What a user can tell the readers on the command line."""

    mapping: Annotated[
        Path | None, _option("mapping", "Your tables' column names, units and places.", "FILE.yaml")
    ] = None
    station: Annotated[str | None, _option("station", "Where files name no place.", "CODE|NAME")] = None
    area: Annotated[str | None, _option("area", "The same, as a municipality.", "CODE|NAME")] = None
    cell: Annotated[str | None, _option("cell", "The same, as a 1 km cell.", "CODE")] = None
    gauge: Annotated[str | None, _option("gauge", "The same, as a river gauge.", "CODE")] = None
    zone: Annotated[str | None, _option("zone", "Its zone: land, sea, plain, mountain.", "ZONE")] = None
    tide_datum: Annotated[
        float | None,
        _option("tide-datum", "Height of a tide station's zero above Tokyo Bay mean sea level.", "METRES"),
    ] = None
    issued: Annotated[str | None, _option("issued", "Issue time of forecasts that give none.", "TIME")] = None
    time_zone: Annotated[
        str | None, _option("time-zone", "Of tables' times that have no offset. Default: Japan.", "ZONE")
    ] = None
    date_order: Annotated[
        Literal["ymd", "dmy", "mdy"] | None, _option("date-order", "How to read 04/09/2018.", "ymd|dmy|mdy")
    ] = None
    decimal: Annotated[Literal[".", ","] | None, _option("decimal", "How to read 1,500.", ".|,")] = None

    def options(self, criteria: Criteria, on_notice: Callable[[str], None]) -> ReadOptions:
        """Exits with status 2 if a flag cannot be used."""
        options = ReadOptions(criteria, tide_datum=self.tide_datum, on_notice=on_notice)
        given = {name: getattr(self, name) for name in ("station", "area", "cell", "gauge", "zone")}
        if named := [f"--{name}" for name, value in given.items() if value]:
            with refusing(", ".join(named)):
                options.place = named_place(given, options)
        if self.tide_datum is not None and not -10 <= self.tide_datum <= 10:
            refuse(f"--tide-datum: {self.tide_datum:g} is not a height in metres; JMA lists it in cm")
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
