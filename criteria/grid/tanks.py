"""JMA's soil water index (土壌雨量指数): the water in three stacked tanks, in mm.

Each tank drains into the one below, and spills through side outlets once it stands above them.
"""

from collections.abc import Iterable
from typing import Any

import numpy as np
from numpy.typing import NDArray

STEP = 600  # seconds
STEPS_AN_HOUR = 6

OUTLET, UPPER_OUTLET = 15.0, 60.0  # mm; only the first tank has the upper one
# Shares of the water that leave in an hour.
SEEPAGE = (0.12, 0.05, 0.01)
SPILL = (0.10, 0.05, 0.01)
UPPER_SPILL = 0.15
# Ours: how water that the tanks never saw fall is shared out. JMA's own tanks stand about so in a storm.
USUAL_SHARES = (0.4, 0.3, 0.3)

Floats = NDArray[np.floating[Any]]


def step(tanks: Floats, rain: Floats | float, hours: float = 1 / STEPS_AN_HOUR) -> Floats:
    """The depths `[3, place]` after one step with `rain` mm in it. Every flow follows the old depths."""
    rates = np.array([SEEPAGE, SPILL], np.float64)[:, :, None] * hours
    seepage, spill = rates.astype(tanks.dtype)
    seeped = tanks * seepage
    after: Floats = tanks - seeped
    after[0] += rain
    after[1:] += seeped[:2]
    after -= np.maximum(tanks - OUTLET, 0) * spill
    after[0] -= np.maximum(tanks[0] - UPPER_OUTLET, 0) * (UPPER_SPILL * hours)
    return after


def run(tanks: Iterable[float], rains: Iterable[float]) -> tuple[list[float], list[float]]:
    """One place through many ten-minute steps: its index after each, and its depths after the last.

    For a few places this is far quicker than `step`. It does the same sums in the same order, so the
    two agree to the last bit, and a result cannot depend on which was used.
    """
    hours = 1 / STEPS_AN_HOUR
    seep1, seep2, seep3, spill1, spill2, spill3, upper = (r * hours for r in (*SEEPAGE, *SPILL, UPPER_SPILL))
    outlet, upper_outlet = OUTLET, UPPER_OUTLET
    first, second, third = tanks
    indices = []
    for rain in rains:
        down1, down2 = first * seep1, second * seep2
        if first <= outlet:
            first = first - down1 + rain
        elif first <= upper_outlet:
            first = first - down1 + rain - (first - outlet) * spill1
        else:
            first = first - down1 + rain - (first - outlet) * spill1 - (first - upper_outlet) * upper
        if second <= outlet:
            second = second - down2 + down1
        else:
            second = second - down2 + down1 - (second - outlet) * spill2
        if third <= outlet:
            third = third - third * seep3 + down2
        else:
            third = third - third * seep3 + down2 - (third - outlet) * spill3
        indices.append(first + second + third)
    return indices, [first, second, third]


def index_of(tanks: Floats) -> Floats:
    index: Floats = tanks[0] + tanks[1] + tanks[2]
    return index


def in_tenths(index: Floats) -> NDArray[np.float32]:
    """Rounded down, so that the figure in the evidence is the one that was compared."""
    return np.asarray(np.floor(index * 10 + 1e-3) / 10, np.float32)


def fitted(tanks: Floats, index: Floats) -> Floats:
    """Depths that add up to a supplied index, keeping what these know of where the water stands."""
    own = index_of(tanks)
    kept = np.minimum(index / np.maximum(own, 1e-6), 1)
    unseen = np.maximum(index - own, 0)
    depths: Floats = tanks * kept + np.array(USUAL_SHARES, tanks.dtype)[:, None] * unseen
    return depths
