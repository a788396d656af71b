"""One source's readings of one instant, as columns. The engine takes all observations in this form."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import lru_cache
from itertools import groupby, repeat
from math import nan
from operator import attrgetter, itemgetter
from sys import intern
from typing import Any, NamedTuple, Self

import numpy as np
import orjson

from criteria.inputs import Column, Observations, Place

SeriesKey = tuple[Place, str]  # a place and a quantity
# A table that would be emptier than this is not worth laying out in full.
_LEAST_DENSITY = 0.25
_FEW = 50  # readings, for which arrays take longer to set up than they save
_PLACE, _QUANTITY = itemgetter(0), itemgetter(1)


class Roster(NamedTuple):
    """Which place and quantity each of a batch's values is of. A feed seldom changes it."""

    text: str  # its stored form and its identity: "56227 wind_speed humidity,56276 wind_speed", or JSON
    stations: tuple[str, ...]
    entries: tuple[SeriesKey, ...]


@lru_cache(maxsize=4096)
def read_roster(text: str) -> Roster:
    """The roster that `text` stores."""
    if text.startswith("["):
        entries = tuple((Place(*place), name) for *place, name in orjson.loads(text))
    else:
        lines = [line.split() for line in text.split(",") if line]
        places = [(Place("station", code), names) for code, *names in lines]
        entries = tuple((place, intern(name)) for place, names in places for name in names)
    return _roster(text, entries)


def _roster(text: str, entries: tuple[SeriesKey, ...]) -> Roster:
    places = dict.fromkeys(map(_PLACE, entries))
    return Roster(text, tuple({place.code: None for place in places if place.kind == "station"}), entries)


def roster_of(quantities: Mapping[str, Iterable[str]]) -> Roster:
    """The roster of these stations' quantities."""
    return read_roster(",".join(" ".join((station, *names)) for station, names in quantities.items()))


@lru_cache(maxsize=4096)
def roster_for(entries: tuple[SeriesKey, ...]) -> Roster:
    """The roster of any places' quantities."""
    runs = [(place, " ".join(map(_QUANTITY, own))) for place, own in groupby(entries, _PLACE)]
    if all(place == ("station", place.code, "land", "") and place.code.isalnum() for place, _ in runs):
        return _roster(",".join(f"{place.code} {names}" for place, names in runs), entries)
    return _roster(orjson.dumps([(*place, name) for place, name in entries]).decode(), entries)


@dataclass(slots=True)
class ObservationBatch:
    """A value for each entry of `roster`: None where the source says nothing, NaN where it retracts one."""

    time: int
    roster: Roster
    values: Sequence[float | None]
    source: str = ""
    drill: bool = False

    @classmethod
    def of(cls, time: int, reports: Mapping[str, Mapping[str, float]], source: str = "") -> Self:
        values = [value for report in reports.values() for value in report.values()]
        return cls(time, roster_of(reports), values, source)

    def reports(self) -> dict[str, dict[str, float]]:
        """By station, then by quantity."""
        reports: dict[str, dict[str, float]] = {}
        for (place, quantity), value in zip(self.roster.entries, self.values, strict=True):
            if value is not None:
                reports.setdefault(place.code, {})[quantity] = value
        return reports

    def observations(self, positions: Iterable[int] | None = None) -> list[Observations]:
        """All its values, or some, place by place."""
        time, found = self.time, dict[Place, Observations]()
        for position in range(len(self.values)) if positions is None else positions:
            (place, quantity), value = self.roster.entries[position], self.values[position]
            if value is None:
                continue
            if place not in found:
                found[place] = Observations(place, time, time, {}, self.source, self.drill)
            # Where a series comes twice, the later entry counts.
            own = found[place]
            if own.retractions:
                own.retractions = tuple(each for each in own.retractions if each[1] != quantity)
            if value == value:
                own.columns[quantity] = Column([time], [value])
            else:
                own.columns.pop(quantity, None)
                own.retractions += ((time, quantity),)
        return list(found.values())


def batches_of(observations: Iterable[Observations]) -> list[ObservationBatch]:
    """The same readings as batches, in order of time. A source's readings of one series keep their order."""
    columns: dict[tuple[str, bool], list[tuple[SeriesKey, Column]]] = defaultdict(list)
    empty: dict[int, ObservationBatch] = {}
    for item in observations:
        own = columns[item.source, item.drill]
        merged = _with_retractions(item) if item.retractions else item.columns
        own += (((item.place, name), column) for name, column in merged.items() if column.times)
        # A row with no values still says that time has passed.
        if item.until not in empty:
            empty[item.until] = ObservationBatch(item.until, read_roster(""), (), item.source, item.drill)
    batches = [
        ObservationBatch(time, roster, values, source, drill)
        for (source, drill), own in columns.items()
        for time, roster, values in _by_instant(own)
    ]
    batches += (empty[time] for time in empty.keys() - {each.time for each in batches})
    return sorted(batches, key=attrgetter("time"))


def _with_retractions(item: Observations) -> dict[str, Column]:
    series: dict[str, dict[int, float]] = {}
    for time, name in item.retractions:
        if name not in series:
            series[name] = dict(zip(*item.columns.get(name, ((), ())), strict=True))
        series[name][time] = nan
    return item.columns | {
        name: Column(times := sorted(own), [own[time] for time in times]) for name, own in series.items()
    }


def _by_instant(
    columns: list[tuple[SeriesKey, Column]],
) -> Iterator[tuple[int, Roster, Sequence[float | None]]]:
    count = sum(len(column.times) for _, column in columns)
    if count > max(len(columns), _FEW):
        times = [np.asarray(column.times) for _, column in columns]
        instants = np.unique(np.concatenate([*{each.tobytes(): each for each in times}.values()]))
        if count >= _LEAST_DENSITY * len(instants) * len(columns):
            table, known = np.zeros(shape := (len(columns), len(instants))), np.zeros(shape, bool)
            for entry, (own, (_, column)) in enumerate(zip(times, columns, strict=True)):
                at = slice(None) if len(own) == len(instants) else instants.searchsorted(own)
                table[entry, at], known[entry, at] = column.values, True
            values: list[Any] = table.T.tolist()
            for instant, entry in np.argwhere(~known.T).tolist():
                values[instant][entry] = None
            # A long record's roster is large and seldom comes again, so it is not cached.
            roster = roster_for.__wrapped__(tuple(key for key, _ in columns))
            yield from zip(instants.tolist(), repeat(roster), values)
            return
    rows: dict[int, list[tuple[SeriesKey, float]]] = defaultdict(list)
    for key, column in columns:
        for time, value in zip(*column, strict=True):
            rows[time].append((key, value))
    for time, row in rows.items():
        keys, own_values = zip(*row, strict=True)
        yield time, roster_for(keys), own_values
