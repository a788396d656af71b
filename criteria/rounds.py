"""A round: many stations' real reports of one instant, as a live feed sends them.

It means the same as an `Observations` for each station, and is several times cheaper to carry and to store.
"""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple, Self

from criteria.inputs import Column, Observations, Place


class Roster(NamedTuple):
    """Which station and quantity each of a round's values is of. A feed seldom changes it."""

    text: str  # "56227 wind_speed humidity,56276 wind_speed"
    stations: tuple[str, ...]
    entries: tuple[tuple[Place, str], ...]


@lru_cache(maxsize=256)
def read_roster(text: str) -> Roster:
    lines = [line.split() for line in text.split(",")]
    places = [Place("station", line[0]) for line in lines]
    entries = ((place, name) for place, line in zip(places, lines, strict=True) for name in line[1:])
    return Roster(text, tuple(place.code for place in places), tuple(entries))


def roster_of(quantities: Mapping[str, Iterable[str]]) -> Roster:
    return read_roster(",".join(" ".join((station, *names)) for station, names in quantities.items()))


@dataclass(slots=True)
class Round:
    time: int
    roster: Roster
    values: list[float]
    source: str = ""

    @classmethod
    def of(cls, time: int, reports: Mapping[str, Mapping[str, float]], source: str = "") -> Self:
        values = [value for report in reports.values() for value in report.values()]
        return cls(time, roster_of(reports), values, source)

    def reports(self) -> dict[str, dict[str, float]]:
        """By station, then by quantity."""
        reports: dict[str, dict[str, float]] = {}
        for (place, quantity), value in zip(self.roster.entries, self.values, strict=True):
            reports.setdefault(place.code, {})[quantity] = value
        return reports

    def observations(self, positions: Iterable[int] | None = None) -> list[Observations]:
        """Of all its values, or of some."""
        time, found = self.time, dict[Place, Observations]()
        for position in range(len(self.values)) if positions is None else positions:
            place, quantity = self.roster.entries[position]
            if place not in found:
                found[place] = Observations(place, time, time, {}, self.source)
            found[place].columns[quantity] = Column([time], [self.values[position]])
        return list(found.values())
