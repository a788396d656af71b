"""Recent readings of one quantity, by ten-minute step and slot."""

from collections.abc import Callable
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from criteria.engine.grid.comparison import Values
from criteria.engine.grid.locations import Reindex
from criteria.engine.grid.tanks import STEP, STEPS_AN_HOUR

Mask = NDArray[np.bool_]
NEVER = -(2**30)  # as a step


def step_of(time: int) -> int:
    """The ten minutes that end at or after this time."""
    return -(-time // STEP)


def blank(*shape: int) -> Values:
    """An array of NaN."""
    return np.full(shape, np.nan, np.float32)


@lru_cache(maxsize=256)
def absent(size: int) -> Values:
    """A blank frame that all may share."""
    return np.broadcast_to(blank(size), size)


@lru_cache(maxsize=256)
def unmarked(size: int) -> NDArray[np.uint8]:
    return np.broadcast_to(np.zeros(size, np.uint8), size)


@lru_cache(maxsize=16)
def all_at(time: int, size: int) -> NDArray[np.int64]:
    return np.broadcast_to(np.full(size, time), size)


class FrameInput(NamedTuple):
    """One source's readings of one quantity at one time, by slot. NaN where it gives none."""

    time: int
    source: str
    values: Values
    retracted: Mask | None = None


class FrameChange(NamedTuple):
    """The slots that a report changed, and among them those where it corrected or retracted a reading."""

    slots: Mask
    revised: Mask | None = None


class Frames(dict[int, Values]):
    """An array of readings for each recent ten-minute step. They are never changed, so saves reuse them."""

    def __init__(self) -> None:
        # By step, then by time and source: the slots that hold that report's reading.
        self._reported: dict[int, dict[tuple[int, str], Mask]] = {}

    def put(self, step: int, report: FrameInput) -> FrameChange | None:
        """Add readings, correct them or retract them. None if that changes nothing."""
        time, source, values, retracted = report
        given, old = ~np.isnan(values), self.get(step)
        if old is None:
            if not given.any():
                return None
            self[step], self._reported[step] = values, {(time, source): given}
            return FrameChange(given)
        reported = self._reported.get(step, {})
        none = np.zeros_like(given)
        own = reported.get((time, source), none)
        gone = none if retracted is None else retracted & own & ~given
        changed = (given & (values != old)) | gone
        if not changed.any():
            return None
        revised = changed & np.logical_or.reduce([none, *(v for k, v in reported.items() if k[0] == time)])
        self[step] = np.where(changed, values, old)
        others = {key: left for key, slots in reported.items() if (left := slots & ~changed).any()}
        self._reported[step] = others | {(time, source): (own | changed) & ~gone}
        return FrameChange(changed, revised if revised.any() else None)

    def time_of(self, step: int) -> int:
        """The time of a step's newest reading."""
        return max(self._reported[step])[0] if step in self._reported else step * STEP

    def forget_before(self, step: int) -> None:
        for old in [each for each in self if each < step]:
            del self[old]
            self._reported.pop(old, None)

    def moved(self, move: Reindex) -> "Frames":
        frames = Frames()
        for step, values, reported in self.save():
            frames[step] = move(values, np.nan)
            frames._reported[step] = {(time, source): move(slots, False) for time, source, slots in reported}
        return frames

    def save(self) -> list[Any]:
        return [
            [step, self[step], [[*key, slots] for key, slots in self._reported.get(step, {}).items()]]
            for step in sorted(self)
        ]

    @classmethod
    def restore(cls, saved: list[Any]) -> "Frames":
        frames = cls()
        for step, values, reported in saved:
            frames[step] = values
            frames._reported[step] = {(time, source): slots for time, source, slots in reported}
        return frames


FrameAt = Callable[[int], Values | None]


def partner_of(own: FrameAt, partner: FrameAt, step: int, wanted: Mask) -> Values:
    """The figure that goes with `own` at a step, for the wanted slots: NaN where it must be waited for.

    That is the partner's of the same step. Where its feed is not due at this step, going by the interval
    between its last two readings, its last one serves if that is less than an hour old.
    """
    size = len(wanted)

    def known(frames: FrameAt, at: int) -> Mask:
        values = frames(at)
        return np.zeros(size, bool) if values is None else ~np.isnan(values)

    same = partner(step)
    found, lacking = absent(size) if same is None else same, wanted & ~known(partner, step)
    for back in range(1, STEPS_AN_HOUR):
        if not lacking.any():
            break
        if (values := partner(step - back)) is None:
            continue
        last = lacking & ~np.isnan(values)
        lacking = lacking & ~last
        before = np.array([known(partner, step - back - n) for n in range(1, STEPS_AN_HOUR + 1)])
        # After a single reading, feeds that began together are taken to be in step.
        due = before[:back].any(axis=0) | (~before.any(axis=0) & known(own, step - back))
        found = np.where(last & ~due, values, found)
    return found
