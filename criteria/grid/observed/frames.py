"""Recent readings of one quantity, by ten-minute step and slot."""

from functools import lru_cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from criteria.grid.criterion import Values
from criteria.grid.grounds import Move
from criteria.grid.tanks import STEP

Mask = NDArray[np.bool_]
NEVER = -(2**30)  # as a step


def step_of(time: int) -> int:
    """The ten minutes that end at or after this time."""
    return -(-time // STEP)


def blank(*shape: int) -> Values:
    return np.full(shape, np.nan, np.float32)


@lru_cache(maxsize=256)
def absent(size: int) -> Values:
    """A blank frame that all may share."""
    return np.broadcast_to(blank(size), size)


@lru_cache(maxsize=256)
def unmarked(size: int) -> NDArray[np.uint8]:
    return np.broadcast_to(np.zeros(size, np.uint8), size)


class Frames(dict[int, Values]):
    """A frame is replaced and never changed, so that a saved state can reuse what it packed before."""

    def put(self, step: int, values: Values) -> Mask | None:
        """Add readings, or correct them. Gives the slots that are news; None if there are none."""
        news = ~np.isnan(values)
        if (old := self.get(step)) is not None:
            news &= values != old
            values = np.where(news, values, old)
        if not news.any():
            return None
        self[step] = values
        return news

    def forget_before(self, step: int) -> None:
        for old in [each for each in self if each < step]:
            del self[old]

    def moved(self, move: Move) -> "Frames":
        return Frames({step: move(values, np.nan) for step, values in self.items()})

    def save(self) -> list[Any]:
        return sorted(self.items())
