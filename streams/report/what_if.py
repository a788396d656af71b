"""One storm under two sets of criteria."""

from collections.abc import Iterator
from typing import NamedTuple

from criteria.kinds import KINDS, LEVELS, Hazard, Level
from criteria.times import HOUR
from streams.report.levels import Key, Levels, periods_at
from streams.report.periods import length


class Difference(NamedTuple):
    """A level that a municipality stands at or above at other times, under the other criteria."""

    area: str
    hazard: Hazard
    level: Level
    times: int
    what_if_times: int
    first_at: int | None
    what_if_first_at: int | None
    hours: float
    what_if_hours: float
    # False where that set of criteria cannot evaluate the hazard, which is not the same as never raising it.
    evaluated: bool
    what_if_evaluated: bool


def differences(
    ours: Levels, other: Levels, evaluated: tuple[set[Key], set[Key]], end: int
) -> Iterator[Difference]:
    for area, hazard in sorted(ours.changes.keys() | other.changes.keys()):
        for rank, level in enumerate(LEVELS):
            if (hazard, level) not in KINDS:
                continue
            one, two = (periods_at(levels.of(area, hazard), rank, end) for levels in (ours, other))
            if [each[:2] for each in one] != [each[:2] for each in two]:
                first = [side[0].start if side else None for side in (one, two)]
                hours = [length(each[:2] for each in side) / HOUR for side in (one, two)]
                yield Difference(
                    area, hazard, level, len(one), len(two), first[0], first[1], hours[0], hours[1],
                    (area, hazard) in evaluated[0], (area, hazard) in evaluated[1],
                )  # fmt: skip
