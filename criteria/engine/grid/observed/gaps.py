"""Which of the last day's ten-minute steps have no known rain: a ring of bits, `[byte, slot]`.

A step has the bit `step % STEPS_A_DAY`, so each new step takes the place of the one a day before it.
"""

import numpy as np
from numpy.typing import NDArray

from criteria.engine.grid.observed.frames import Mask
from criteria.engine.grid.tanks import STEP
from criteria.times import DAY

STEPS_A_DAY = DAY // STEP
Gaps = NDArray[np.uint8]
ALL_UNKNOWN = 0xFF


def of_day(unknown: Mask, last: int) -> Gaps:
    """The ring for `unknown[step, slot]`, whose last rows are the day up to the step `last`."""
    return np.packbits(np.roll(unknown[-STEPS_A_DAY:], last + 1, axis=0), axis=0)


def in_order(gaps: Gaps, last: int) -> Mask:
    """The inverse of `of_day`."""
    return np.roll(np.unpackbits(gaps, axis=0).view(bool), -last - 1, axis=0)


def with_step(gaps: Gaps, step: int, unknown: Mask | bool) -> Gaps:
    byte, bit = divmod(step % STEPS_A_DAY, 8)
    flag, after = np.uint8(0x80 >> bit), gaps.copy()
    after[byte] = gaps[byte] & ~flag | flag * unknown
    return after


def count(gaps: Gaps) -> NDArray[np.uint8]:
    steps: NDArray[np.uint8] = np.bitwise_count(gaps).sum(axis=0, dtype=np.uint8)
    return steps
