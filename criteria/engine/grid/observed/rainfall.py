"""Ten-minute rain, from any mix of ten-minute and 60-minute readings, with none counted twice.

A ten-minute reading gives its own step. A 60-minute reading gives only what the steps of its hour that
are already known do not account for, spread evenly over the rest.
"""

from functools import reduce
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from criteria.engine.grid.comparison import Values
from criteria.engine.grid.locations import Reindex
from criteria.engine.grid.observed.frames import Frames, absent
from criteria.engine.grid.tanks import STEPS_AN_HOUR
from criteria.mesh.cells import Index

# What gave a step's rain. 1 to 6: the 60-minute reading of that step, or of one up to five steps later.
UNKNOWN, OWN_READING = 0, 7
Origins = NDArray[np.int8]

HOUR_BACK = np.arange(1 - STEPS_AN_HOUR, 1)


class RainBlock(NamedTuple):
    """`amounts[i, slot]` fell in step `first + i`."""

    first: int
    amounts: Values
    origins: Origins

    def hours_to(self, steps: Index) -> tuple[Values, NDArray[np.bool_]]:
        """The rain that is known in the hour up to each step, and whether that is all of it."""
        rows = (steps - self.first)[:, None] + HOUR_BACK
        return np.round(self.amounts[rows].sum(axis=1), 2), self.origins[rows].all(axis=1)


class Rainfall:
    """The rain readings of each slot, and the amount in each ten minutes that follows from them."""

    def __init__(self, size: int) -> None:
        self.size = size
        self.readings = {"rain_10m": Frames(), "rain_1h": Frames()}
        self.steps: dict[int, tuple[Values, Origins]] = {}

    def block(self, first: int, last: int) -> RainBlock:
        shape = (last - first + 1, self.size)
        block = RainBlock(first, np.zeros(shape, np.float32), np.zeros(shape, np.int8))
        for step in range(first, min(last, max(self.steps, default=first)) + 1):
            if step in self.steps:
                block.amounts[step - first], block.origins[step - first] = self.steps[step]
        return block

    def settle(self, since: int) -> int | None:
        """Share out the readings from this step on again. Gives the first step that came out otherwise."""
        tens, hours = self.readings.values()
        if since not in tens and since > max(self.steps, default=since - 1):
            return self._add_hour(since, hours[since])
        steps = sorted({step for step in (*tens, *hours) if step >= since})
        stacked = (np.array([own.get(step, absent(self.size)) for step in steps]) for own in (tens, hours))
        return self.keep(self.shared_out(np.array(steps), *stacked), since - STEPS_AN_HOUR)

    def _add_hour(self, last: int, total: Values) -> int:
        """A radar's usual cycle: only the newest step of the hour is open, and it takes what is left."""
        earlier = [self.steps.get(step) for step in range(last + 1 - STEPS_AN_HOUR, last)]
        given = ~np.isnan(total)
        known = [own[0] for own in earlier if own is not None and (own[1].all() or own[1][given].all())]
        if not any(earlier):  # and an hourly feed's, in which every step is open
            share = np.divide(np.fmax(total, 0), STEPS_AN_HOUR, dtype=np.float32)
            for back in range(STEPS_AN_HOUR):
                self.steps[last - back] = share, given * np.int8(back + 1)
            return last + 1 - STEPS_AN_HOUR
        if len(known) < len(earlier):
            block = self.shared_out(np.array([last]), absent(self.size)[None], total[None])
            self.keep(block, last - STEPS_AN_HOUR)
            return block.first
        self.steps[last] = np.fmax(total - reduce(np.add, known), 0), given.astype(np.int8)
        return last

    def shared_out(self, steps: Index, tens: Values, hours: Values) -> RainBlock:
        """The steps that these readings bear on. Hours read from the first of them on are shared anew."""
        first, amounts, origins = block = self.block(int(steps[0]) + 1 - STEPS_AN_HOUR, int(steps[-1]))
        recent = min(len(origins), max(self.steps, default=first) - first + 1)
        if recent > 0:
            reader = np.arange(recent)[:, None] + origins[:recent]
            undone = (reader >= STEPS_AN_HOUR) & (origins[:recent] != OWN_READING)
            amounts[:recent][undone], origins[:recent][undone] = 0, UNKNOWN
        if (given := ~np.isnan(tens)).any() or recent >= STEPS_AN_HOUR:
            rows = steps - first
            kept = origins[rows] != OWN_READING  # a ten-minute reading that is not given was retracted
            amounts[rows] = np.where(given, tens, amounts[rows] * kept)
            origins[rows] = np.where(given, OWN_READING, origins[rows] * kept)
        read = np.flatnonzero(~np.isnan(hours).all(axis=1))
        # Hours that do not overlap are independent, so a year of hourly readings is done in one go.
        for apart in np.split(read, np.flatnonzero(np.diff(steps[read]) < STEPS_AN_HOUR) + 1):
            rows = (steps[apart] - first)[:, None] + HOUR_BACK
            known, by, total = amounts[rows], origins[rows], hours[apart]
            open_steps = (by == UNKNOWN) & ~np.isnan(total)[:, None]
            count = np.maximum(open_steps.sum(axis=1, dtype=np.int8), 1)
            share = np.fmax(total - known.sum(axis=1), 0) / count
            amounts[rows] = known + open_steps * share[:, None]
            origins[rows] = by + open_steps * (1 - HOUR_BACK).astype(np.int8)[:, None]
        return block

    def keep(self, block: RainBlock, after: int) -> int | None:
        changed = None
        for step in range(max(block.first, after + 1), block.first + len(block.amounts)):
            amounts, origins = block.amounts[step - block.first], block.origins[step - block.first]
            old = self.steps.get(step)
            if old is None or not (np.array_equal(old[0], amounts) and np.array_equal(old[1], origins)):
                self.steps[step] = amounts.copy(), origins.copy()
                changed = step if changed is None else changed
        return changed

    def forget_through(self, step: int) -> None:
        """The hour before is kept, since the next 60-minute readings reach back into it."""
        for frames in self.readings.values():
            frames.forget_before(step + 1)
        for old in [each for each in self.steps if each <= step + 1 - STEPS_AN_HOUR]:
            del self.steps[old]

    def move(self, move: Reindex) -> None:
        self.size = move.locations.size
        self.readings = {name: frames.moved(move) for name, frames in self.readings.items()}
        self.steps = {step: (move(rain, 0), move(by, UNKNOWN)) for step, (rain, by) in self.steps.items()}

    def save(self, through: int) -> list[Any]:
        """Steps after `through` follow from the readings, and are left out."""
        earlier = [[step, *self.steps[step]] for step in sorted(self.steps) if step <= through]
        return [[frames.save() for frames in self.readings.values()], earlier]

    def restore(self, saved: list[Any], through: int) -> None:
        self.readings = dict(zip(self.readings, map(Frames.restore, saved[0]), strict=True))
        self.steps = {step: (amounts, origins) for step, amounts, origins in saved[1]}
        for step in sorted({step for frames in self.readings.values() for step in frames}):
            own = (frames.get(step, absent(self.size))[None] for frames in self.readings.values())
            self.keep(self.shared_out(np.array([step]), *own), through - STEPS_AN_HOUR)
