"""`keiho inspect`."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from pathlib import Path

import typer
from rich.cells import cell_len

from criteria.inputs import Forecast, Observations, Place, Rejection, Weather
from criteria.parsing.text import printable
from criteria.quantities import QUANTITIES
from criteria.times import format_time
from streams.cli.flags.criteria import AnnexesDir, CriteriaDir, load_or_exit
from streams.cli.flags.files import FileFlags, Files, with_reading
from streams.feeds import ReadOptions, read_records
from streams.feeds.base import ColumnUse
from streams.feeds.draft import draft_mapping

_FIRST_ROWS = 5
_MOST_LISTED = 20


@with_reading
def command(
    files: Files, reading: FileFlags, criteria_dir: CriteriaDir = None, annexes_dir: AnnexesDir = None
) -> None:
    """Show how files are read: format, columns, units, zone, places, values, and what is not used."""
    options = reading.options(load_or_exit(criteria_dir, annexes_dir), lambda _: None)
    found = [_Inspection(file, options) for file in files]
    typer.echo("\n\n".join("\n".join(map(printable, each.lines())) for each in found))
    usable = any(each.period or each.options.unplaced for each in found)
    raise typer.Exit(2 if not usable else int(any(each.rejected for each in found)))


class _Inspection:
    """What reading one file or folder gave."""

    def __init__(self, file: Path, options: ReadOptions) -> None:
        self._file = file
        self._formats: Counter[str] = Counter()
        self._tables: dict[object, tuple[str, str, list[ColumnUse]]] = {}  # each distinct header
        self._remarks: list[str] = []
        self._rejections: list[str] = []
        self._places: dict[Place, None] = {}
        self._kinds: Counter[str] = Counter()
        self._ranges: dict[str, tuple[int, float, float]] = {}  # count, lowest and highest
        self._first: dict[tuple[int, Place], dict[str, float]] = defaultdict(dict)
        self.period: tuple[int, int] | None = None
        self.rejected = 0
        self.options = replace(
            options,
            unplaced=set(),
            on_notice=lambda text: self._remarks.append(text.removeprefix(f"{file}: ")),
            on_format=lambda _, title: self._formats.update([title]),
            on_columns=self._note_columns,
        )
        for record in read_records([file], self.options, self._note_rejection):
            for weather in record:
                self._note_input(weather)

    def _note_columns(self, origin: str, zone: str, columns: list[ColumnUse]) -> None:
        self._tables.setdefault((zone, *(column[:3] for column in columns)), (origin, zone, columns))

    def _note_rejection(self, rejection: Rejection) -> None:
        self.rejected += 1
        if self.rejected <= _MOST_LISTED:
            self._rejections.append(str(rejection))

    def _note_input(self, weather: Weather) -> None:
        last = weather.until if isinstance(weather, Observations) else weather.time
        if isinstance(weather, Observations):
            for name, (times, values) in weather.columns.items():
                self._note_values(weather.place, name, times, values)
        else:
            self._kinds[type(weather).__name__] += 1
        if isinstance(weather, Forecast):
            for name, steps in weather.steps.items():
                starts, values = [step.start for step in steps], [step.value for step in steps]
                self._note_values(weather.place, name, starts, values)
                last = max([last, *starts])
        start, end = self.period or (weather.time, last)
        self.period = min(start, weather.time), max(end, last)

    def _note_values(self, place: Place, name: str, times: Sequence[int], values: Sequence[float]) -> None:
        self._places[place] = None
        if values:
            count, lowest, highest = self._ranges.get(name, (0, values[0], values[0]))
            self._ranges[name] = count + len(values), min(lowest, *values), max(highest, *values)
        for time, value in zip(times[:_FIRST_ROWS], values, strict=False):
            self._first[time, place][name] = value
        for key in sorted(self._first)[_FIRST_ROWS:]:
            del self._first[key]

    def _place(self, place: Place) -> str:
        name = ""
        for office in self.options.criteria.values():
            for known in (office.stations, office.areas, office.gauges):
                name = known[place.code].name if place.code in known else name
        return " ".join(filter(None, (place.kind, place.code, name, place.zone * (place.zone != "land"))))

    def lines(self) -> Iterator[str]:
        formats = [title + f" ({count:,} files)" * (count > 1) for title, count in self._formats.items()]
        facts = [("Format", ", ".join(formats) or "not recognised")]
        if zones := dict.fromkeys(zone for _, zone, _ in self._tables.values() if zone):
            facts.append(("Time zone", "; ".join(zones)))
        if self._places:
            more = f" and {len(self._places) - 8:,} more" * (len(self._places) > 8)
            facts.append(("Places", ", ".join(map(self._place, list(self._places)[:8])) + more))
        if self.period:
            facts.append(("Period", " to ".join(map(format_time, self.period))))
        if self._kinds:
            facts.append(("Holds", ", ".join(f"{count:,} × {kind}" for kind, count in self._kinds.items())))
        yield str(self._file)
        yield from _aligned(facts)
        tables = list(self._tables.values())[:_MOST_LISTED]
        for origin, _, columns in tables:
            yield from _section(
                f"Columns, at {origin}", [(each.heading, _use(each)) for each in columns[:100]]
            )
        ranges = (
            (
                name,
                f"{lowest:g} to {highest:g} {QUANTITIES[name].unit}",
                f"{count:,} value{'s' * (count > 1)}",
            )
            for name, (count, lowest, highest) in self._ranges.items()
        )
        yield from _section("Values", ranges)
        first = (
            (
                format_time(time),
                self._place(place),
                ", ".join(f"{name} {each:g}" for name, each in row.items()),
            )
            for (time, place), row in sorted(self._first.items())
        )
        yield from _section("First rows, as read", first)
        yield from _section("Rejected", _listed(self._rejections, self.rejected))
        yield from _section("Notes", _listed(self._remarks[:_MOST_LISTED], len(self._remarks)))
        # Only tidy tables have examples, and only they take a mapping's columns.
        mappable = [column for _, _, columns in tables for column in columns if column.example]
        if draft := list(draft_mapping(mappable)):
            yield from (
                "",
                "# A mapping to start from. Check each line, save it, and give it as --mapping.",
                *draft,
            )


def _use(column: ColumnUse) -> str:
    if column.unused or column.role in ("", "ignore"):
        cause = "the mapping says so" if column.role else "it is not a known name"
        return f"not used: {column.unused or cause}"
    if not (own := QUANTITIES[column.role].unit if column.role in QUANTITIES else ""):
        return column.role
    return (
        f"{column.role}, in {column.unit}" if column.unit else f"{column.role}, in {own} (no unit is stated)"
    )


def _listed(shown: list[str], count: int) -> list[tuple[str]]:
    return [(text,) for text in shown + [f"and {count - len(shown):,} more"] * (count > len(shown))]


def _section(title: str, rows: Iterable[Sequence[str]]) -> list[str]:
    lines = _aligned(list(rows))
    return ["", title, *lines] if lines else []


def _aligned(rows: Sequence[Sequence[str]]) -> list[str]:
    widths = [min(40, max(map(cell_len, column))) for column in zip(*rows, strict=True)]
    padded = (
        (cell + " " * (width - cell_len(cell)) for cell, width in zip(row, widths, strict=True))
        for row in rows
    )
    return ["  " + "  ".join(cells).rstrip() for cells in padded]
