"""Bounds: the times and values within which input cannot change a check's answer.

Most readings and forecasts are far from any threshold. Bounds let them be stored without being evaluated.
They change no result, and are not saved.
"""

from collections.abc import Iterable
from math import inf
from typing import NamedTuple

from criteria.inputs import Place

FOREVER = 2**62
ValueRange = tuple[float, float]  # the values strictly between these
NO_VALUE: ValueRange = (0, 0)
ANY_VALUE: ValueRange = (-inf, inf)
NOTHING_FALLS: ValueRange = (-inf, 1e-9)


class Bounds(NamedTuple):
    """They hold while all new input is for times later than `after`, up to `until`, and within `ranges`.

    A range is by quantity, and holds at every place that the check reads. A quantity with none is free.
    A check of one quantity may give some places' readings a `wider` range, which it is always safe to drop.
    A series' first input, and any correction of a reading, ends all bounds on it.
    """

    after: int
    until: int
    ranges: dict[str, ValueRange]
    wider: dict[Place, ValueRange] | None = None


UNBOUNDED = Bounds(-FOREVER, FOREVER, {})


def within(ranges: dict[str, ValueRange]) -> Bounds:
    return Bounds(-FOREVER, FOREVER, ranges)


def longest(alternatives: Iterable[Bounds | None]) -> Bounds | None:
    """Where any one will do."""
    best = None
    for bounds in alternatives:
        if bounds and (best is None or bounds.until > best.until):
            if bounds.until == FOREVER:
                return bounds
            best = bounds
    return best


def joint(parts: Iterable[Bounds | None]) -> Bounds | None:
    """Where all must hold."""
    found = None
    for bounds in parts:
        if bounds is None:
            return None
        if found:
            ranges = dict(found.ranges)
            for name, (low, high) in bounds.ranges.items():
                other = ranges.get(name, ANY_VALUE)
                ranges[name] = max(low, other[0]), min(high, other[1])
            bounds = Bounds(max(found.after, bounds.after), min(found.until, bounds.until), ranges)
        found = bounds
    return found or UNBOUNDED


class Dependent:
    """Something that is evaluated again when input falls outside its bounds. With none, all input does."""

    __slots__ = ("bounds", "filters")

    def __init__(self) -> None:
        self.bounds: Bounds | None = None
        self.filters: list[SeriesFilter] = []

    def depend_on(self, filters: Iterable["SeriesFilter"]) -> None:
        for old in self.filters:
            del old.dependents[self]
        self.bounds, self.filters = None, list(dict.fromkeys(filters))
        for new in self.filters:
            new.dependents[self] = None
            new.low = inf

    def set_bounds(self, bounds: Bounds | None) -> None:
        old, self.bounds = self.bounds, bounds
        if old and bounds and old[1:] == bounds[1:]:
            for each in self.filters:
                if each.after < bounds.after:
                    each.after = bounds.after
        elif old or bounds:
            for each in self.filters:
                each.low = inf


class SeriesFilter:
    """What is common to the bounds of all that depends on one series, so that one comparison serves them all.

    `low` is infinite while that is out of date.
    """

    __slots__ = ("after", "dependents", "high", "low", "quantity", "read_at", "until")

    def __init__(self, quantity: str, read_at: Place | None = None) -> None:
        self.quantity, self.read_at = quantity, read_at  # a forecast is read nowhere
        self.dependents: dict[Dependent, None] = {}
        self.low, self.high = inf, inf
        self.after, self.until = -FOREVER, FOREVER

    def affected(self, first: int, last: int, lowest: float, highest: float) -> list[Dependent]:
        """The dependents whose bounds this input breaks."""
        found, quantity = [], self.quantity
        after, until, low, high = -FOREVER, FOREVER, -inf, inf
        for dependent in self.dependents:
            if (bounds := dependent.bounds) is None:
                found.append(dependent)
                continue
            own_after, own_until, ranges, wider = bounds
            own_low, own_high = ranges.get(quantity, ANY_VALUE)
            if wider and self.read_at in wider:
                own_low, own_high = wider[self.read_at]
            if own_after < first and last <= own_until and own_low < lowest and highest < own_high:
                # Comparisons, since calls of min and max would take most of the time.
                after = own_after if own_after > after else after
                until = own_until if own_until < until else until
                low = own_low if own_low > low else low
                high = own_high if own_high < high else high
            else:
                found.append(dependent)
        self.after, self.until, self.low, self.high = after, until, inf if found else low, high
        return found
