"""Levels through time, small enough to keep for a year."""

from collections import defaultdict
from collections.abc import Iterable
from typing import NamedTuple

from criteria.inputs import Place
from criteria.kinds import RANK, Hazard
from criteria.transition import Transition


class Basis(NamedTuple):
    """The forecast that a level rests on."""

    place: Place
    quantity: str
    expected_at: int


class LevelEvent(NamedTuple):
    """A change to the level of this rank, with the forecast behind it if there is one."""

    time: int
    rank: int
    forecast: Basis | None = None


class LevelPeriod(NamedTuple):
    """A time at or above one level. One that is still `open` ends with the replay."""

    start: int
    end: int
    open: bool = False
    forecast: Basis | None = None


Key = tuple[str, Hazard]


class Levels:
    """Each municipality and hazard's changes, in order."""

    def __init__(self, transitions: Iterable[Transition] = ()) -> None:
        self.changes: dict[Key, list[LevelEvent]] = defaultdict(list)
        for transition in transitions:
            self.add(transition)

    def add(self, transition: Transition) -> None:
        evidence, basis = transition.evidence, None
        if evidence.issued and transition.expected_at:
            place = Place(evidence.place_kind, evidence.place, evidence.zone)  # type: ignore[arg-type]
            basis = Basis(place, evidence.quantity, int(transition.expected_at.timestamp()))
        change = LevelEvent(int(transition.time.timestamp()), RANK[transition.level], basis)
        self.changes[transition.area, transition.hazard].append(change)

    def of(self, area: str, hazard: Hazard) -> list[LevelEvent]:
        return self.changes.get((area, hazard), [])

    def highest(self, area: str, hazards: Iterable[Hazard]) -> list[LevelEvent]:
        """The highest level of several hazards. One that hands over to another at an instant is no break."""
        marked = [(change, hazard) for hazard in hazards for change in self.of(area, hazard)]
        marked.sort(key=lambda pair: pair[0].time)
        standing: dict[Hazard, LevelEvent] = {}
        by_time: dict[int, LevelEvent] = {}
        for change, hazard in marked:
            standing[hazard] = change
            top = max(standing.values(), key=lambda each: each.rank)
            by_time[change.time] = top._replace(time=change.time)
        return list(by_time.values())


def periods_at(changes: list[LevelEvent], rank: int, end: int) -> list[LevelPeriod]:
    """The unbroken periods at or above a rank. One that has not ended runs to `end`."""
    found: list[LevelPeriod] = []
    began = None
    for change in changes:
        if began is None and change.rank >= rank:
            began = change
        elif began is not None and change.rank < rank:
            found.append(LevelPeriod(began.time, change.time, False, began.forecast))
            began = None
    if began is not None:
        found.append(LevelPeriod(began.time, max(end, began.time), True, began.forecast))
    return found
