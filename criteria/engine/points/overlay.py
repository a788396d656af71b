"""One forecast series as arrays over hours. For each hour it holds the newest issue that covers it."""

from bisect import bisect_left, bisect_right
from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import lru_cache
from itertools import pairwise
from typing import NamedTuple

from criteria.engine.points.bounds import SeriesFilter
from criteria.engine.points.history import SNOW
from criteria.inputs import Step, Steps
from criteria.times import DAY, HOUR

# Beyond this a step is one slot, so that a very long one costs no more.
_HORIZON = 16 * DAY
# Which quantity a slot of snowfall came from. Within an issue, the higher counts.
SNOW_ORIGINS = {"snow_depth": 0, "snowfall_6h": 1, "snowfall_1h": 2}
_STATED = 2


class Slot(NamedTuple):
    """Where one value of an overlay came from. It holds from `start`, for an hour at most."""

    start: int
    step_start: int
    issued: int
    origin: int

    @property
    def precedence(self) -> tuple[bool, int, int]:
        # Snowfall from a forecast of depth only fills in for one of snowfall.
        return self.origin > 0, self.issued, self.origin


class HourlyIssue(NamedTuple):
    """One issue of one quantity, cut into slots. `times` are their ends."""

    times: list[int]
    values: Sequence[float]
    slots: list[Slot]
    unbroken: bool


@lru_cache(maxsize=64)
def _layout(
    starts: tuple[int, ...], ends: tuple[int, ...], issued: int, origin: int
) -> tuple[list[int], list[Slot], list[int] | None, bool]:
    """Slots for these steps, and each one's step unless they match one to one. Issues share few layouts."""
    times, slots, positions = [], [], []
    for position, (start, end) in enumerate(zip(starts, ends, strict=True)):
        first = start + max(0, min(issued - 2 * DAY, end - 1) - start) // HOUR * HOUR
        for opens, closes in pairwise([first, *range(first + HOUR, min(end, issued + _HORIZON), HOUR), end]):
            times.append(closes)
            slots.append(Slot(opens, start, issued, origin))
            positions.append(position)
    return times, slots, None if len(times) == len(starts) else positions, starts[1:] == ends[:-1]


def _by_hour(steps: Steps, issued: int, origin: int) -> HourlyIssue:
    times, slots, positions, unbroken = _layout(steps.starts, steps.ends, issued, origin)
    values = steps.values if positions is None else [steps.values[n] for n in positions]
    return HourlyIssue(times, values, slots, unbroken)


def hourly_issues(given: Mapping[str, Sequence[Step]], issued: int) -> Iterator[tuple[str, HourlyIssue]]:
    """A forecast's quantities under the names that checks read, with all snowfall as SNOW in cm an hour."""
    for quantity, own in given.items():
        if not own:
            continue
        steps = Steps.of(own)
        if quantity == "snowfall_6h":
            # A last step lasts an hour by default, but its figure is still of six.
            limits = (*steps.starts[1:], steps.starts[-1] + 6 * HOUR)
            ends = (
                max(end, min(start + 6 * HOUR, limit))
                for (start, end, _), limit in zip(steps, limits, strict=True)
            )
            rates = Steps(steps.starts, tuple(ends), [value / 6 for value in steps.values])
            yield SNOW, _by_hour(rates, issued, SNOW_ORIGINS[quantity])
            continue
        yield SNOW if quantity == "snowfall_1h" else quantity, _by_hour(steps, issued, _STATED)
        if quantity == "snow_depth" and len(steps) > 1:
            if Steps.of(given.get("snowfall_1h", ())).starts == steps.starts:
                continue  # stated snowfall would hide every rise
            rises = [
                max(0.0, step.value - before.value) / max(1.0, (step.end - step.start) / HOUR)
                for before, step in pairwise(steps)
            ]
            rates = Steps(steps.starts[1:], steps.ends[1:], rises)
            yield SNOW, _by_hour(rates, issued, SNOW_ORIGINS[quantity])


class Overlay(SeriesFilter):
    """`values[n]` holds from `slots[n].start` to `times[n]`. Elapsed hours stay until they are pruned."""

    __slots__ = ("issued", "slots", "times", "top", "values")

    def __init__(self, quantity: str) -> None:
        super().__init__(quantity)
        self.times: list[int] = []
        self.values: list[float] = []
        self.slots: list[Slot] = []
        self.issued = -(2**62)  # the newest issue's time
        self.top = (False, -(2**62), 0)  # no slot has a higher precedence

    def put(self, issue: HourlyIssue) -> tuple[bool, bool]:
        """Lay an issue over. Says whether that changed anything, and whether it corrected the same issue."""
        times, slots, start = self.times, self.slots, issue.slots[0].start
        first, last = bisect_right(times, start), bisect_right(times, issue.times[-1])
        precedence = issue.slots[0].precedence
        aligned = (first == len(times) or slots[first].start >= start) and (
            last == len(times) or slots[last].start >= issue.times[-1]
        )
        corrected = False
        if not (precedence > self.top and aligned and issue.unbroken):
            last = min(last + 1, len(times))
            old = HourlyIssue(times[first:last], self.values[first:last], slots[first:last], False)
            issue, corrected = _merged(old, issue)
            if issue[:3] == old[:3]:
                return False, False
        times[first:last], self.values[first:last], slots[first:last] = issue[:3]
        self.top, self.issued = max(self.top, precedence), max(self.issued, precedence[1])
        return True, corrected

    def remove(self, unwanted: Callable[[Slot], bool]) -> None:
        kept = [n for n, slot in enumerate(self.slots) if not unwanted(slot)]
        self.times[:], self.values[:] = [self.times[n] for n in kept], [self.values[n] for n in kept]
        self.slots[:] = [self.slots[n] for n in kept]

    def prune(self, before: int) -> None:
        old = bisect_right(self.times, before)
        del self.times[:old], self.values[:old], self.slots[:old]

    def under_way(self, now: int) -> int:
        """The position of the first slot of the step that is under way, or else of the next."""
        times, slots = self.times, self.slots
        first, earliest = bisect_right(times, now), bisect_right(times, now - DAY)
        while earliest < first < len(times) and slots[first - 1][1:] == slots[first][1:]:
            first -= 1
        return first


def _merged(old: HourlyIssue, new: HourlyIssue) -> tuple[HourlyIssue, bool]:
    """Period by period, the slot of higher precedence, and whether one of equal precedence was corrected."""
    edges = sorted({*old.times, *new.times, *(slot.start for slot in old.slots + new.slots)})
    times: list[int] = []
    values: list[float] = []
    slots: list[Slot] = []
    corrected, previous = False, None
    for start, end in pairwise(edges):
        covering = [
            (each.slots[n].precedence, side, n)
            for side, each in enumerate((old, new))
            if (n := bisect_left(each.times, end)) < len(each.times) and each.slots[n].start <= start
        ]
        if not covering:
            continue
        _, side, n = winner = max(covering)
        value, slot = (old, new)[side].values[n], (old, new)[side].slots[n]
        if len(covering) == 2 and covering[0][0] == covering[1][0]:
            corrected = corrected or old.values[covering[0][2]] != value
        if winner == previous:
            times[-1] = end
        else:
            times.append(end)
            values.append(value)
            slots.append(slot._replace(start=start))
        previous = winner
    return HourlyIssue(times, values, slots, False), corrected
