"""Sets of time, as sorted lists of (start, end) that do not touch."""

from bisect import bisect_right
from collections.abc import Iterable

Period = tuple[int, int]
Periods = list[Period]


def union(periods: Iterable[Period], bridge: int = 0) -> Periods:
    """In order, and joined wherever two lie no more than `bridge` apart."""
    joined: Periods = []
    for start, end in sorted(periods):
        if joined and start <= joined[-1][1] + bridge:
            joined[-1] = (joined[-1][0], max(joined[-1][1], end))
        else:
            joined.append((start, end))
    return joined


def within(periods: Periods, start: int, end: int) -> Periods:
    """The parts from `start` to `end`, both included."""
    parts = []
    for at in range(max(0, bisect_right(periods, (start, start)) - 1), len(periods)):
        first, last = periods[at]
        if first > end:
            break
        if last >= start:
            parts.append((max(first, start), min(last, end)))
    return parts


def common(one: Periods, other: Periods) -> Periods:
    """Their intersection."""
    return [part for start, end in one for part in within(other, start, end)]


def gaps(periods: Periods, start: int, end: int) -> Periods:
    """What they leave uncovered from `start` to `end`."""
    edges = [start, *(edge for part in within(periods, start, end) for edge in part), end]
    return [(first, last) for first, last in zip(edges[::2], edges[1::2], strict=True) if last > first]


def length(periods: Iterable[Period]) -> int:
    return sum(end - start for start, end in periods)


def holds(periods: Periods, time: int) -> bool:
    return bool(within(periods, time, time))
