"""Lulls: how long, and within which values, readings cannot make a check true.

Most readings are calm. A lull lets them be stored without being judged, and changes no result.
"""

from collections.abc import Iterable
from math import inf
from typing import NamedTuple

FOREVER = 2**62
Band = tuple[float, float]  # the values strictly between these
NO_VALUE: Band = (0, 0)
ANY_VALUE: Band = (-inf, inf)
NOTHING_FALLS: Band = (-inf, 1e-9)


class Lull(NamedTuple):
    """A band holds at every place that the check reads. A quantity with none may take any value."""

    until: int
    bands: dict[str, Band]


def overlap(one: Band, other: Band) -> Band:
    return max(one[0], other[0]), min(one[1], other[1])


def longest(lulls: Iterable[Lull | None]) -> Lull | None:
    """For conditions that must all hold: any one lull will do."""
    return max(filter(None, lulls), key=lambda lull: (lull.until, -len(lull.bands)), default=None)


def joint(lulls: Iterable[Lull | None]) -> Lull | None:
    """For alternatives: every one must be in a lull."""
    until, bands = FOREVER, dict[str, Band]()
    for lull in lulls:
        if lull is None:
            return None
        until = min(until, lull.until)
        bands |= {name: overlap(band, bands.get(name, ANY_VALUE)) for name, band in lull.bands.items()}
    return Lull(until, bands)
