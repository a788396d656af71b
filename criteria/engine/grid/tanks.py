"""JMA's soil water index (土壌雨量指数): the water in three stacked tanks, in mm.

Each tank drains into the one below, and spills through side outlets once it stands above them.
"""

from functools import cache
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
    seepage, spill = _rates(hours, tanks.dtype)
    seeped = tanks * seepage
    after: Floats = tanks - seeped
    after[0] += rain
    after[1:] += seeped[:2]
    after -= np.maximum(tanks - OUTLET, 0) * spill
    after[0] -= np.maximum(tanks[0] - UPPER_OUTLET, 0) * (UPPER_SPILL * hours)
    return after


@cache
def _rates(hours: float, dtype: np.dtype[Any]) -> Floats:
    return (np.array([SEEPAGE, SPILL])[:, :, None] * hours).astype(dtype)


def _step_matrix() -> Floats:
    """`step` as a linear map from the rows of `run`'s buffer to the next step's first four."""
    seepage, spill = np.array([SEEPAGE, SPILL]) / STEPS_AN_HOUR
    upper = np.array([UPPER_SPILL / STEPS_AN_HOUR, 0, 0])
    kept = np.diag(1 - seepage) + np.diag(seepage[:2], -1)
    columns = [kept, np.zeros(3), -np.diag(spill), -upper, [1, 0, 0], spill * OUTLET + upper * UPPER_OUTLET]
    return np.column_stack(columns)[[0, 1, 2, 0]]


_STEP_MATRIX = _step_matrix()
_OUTLETS = np.array([[OUTLET], [OUTLET], [OUTLET], [UPPER_OUTLET]])
_BUFFERED = 2**13  # steps times places at a time, to stay within the processor's cache


def run(tanks: Floats, rain: Floats) -> tuple[Floats, Floats]:
    """Many steps of `rain[step, place]`: the index after each, and the depths after the last.

    This takes two calls to numpy a step, where `step` takes ten. It works in doubles, and the two agree to
    ten decimal places.
    """
    count, places = rain.shape
    chunk = max(1, min(count, _BUFFERED // max(places, 1)))
    # For each step: the depth at each of the four outlets, that depth or the outlet if higher, the rain, 1.
    buffer, index = np.ones((chunk + 1, 10, places)), np.empty(rain.shape)
    buffer[0, :3], buffer[0, 3] = tanks, tanks[0]
    views = list(zip(buffer[:, :4], buffer[:, 4:8], buffer, buffer[1:, :4], strict=False))
    outlets, maximum, product = _OUTLETS.repeat(places, axis=1), np.maximum, _STEP_MATRIX.dot
    for first in range(0, count, chunk):
        steps = min(chunk, count - first)
        buffer[:steps, 8] = rain[first : first + steps]
        for depths, spilling, whole, after in views[:steps]:
            maximum(depths, outlets, out=spilling)
            product(whole, after)
        index[first : first + steps] = index_of(buffer[1 : steps + 1].swapaxes(0, 1))
        buffer[0, :4] = buffer[steps, :4]
    return index, buffer[0, :3].copy()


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
