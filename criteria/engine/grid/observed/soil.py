"""The soil tanks through time, with late rain, corrections, gaps, and a feed's own soil index.

Unknown rain counts as none, so an index with gaps behind it may be too low but never too high.
"""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from criteria.engine.grid import tanks
from criteria.engine.grid.comparison import Values
from criteria.engine.grid.evidence import FILLING, FROM_TANKS, GAPS, Marks
from criteria.engine.grid.locations import LocationIndex, Reindex
from criteria.engine.grid.observed import gaps
from criteria.engine.grid.observed.frames import NEVER, FrameChange, FrameInput, Frames, Mask, step_of
from criteria.engine.grid.observed.rainfall import UNKNOWN, RainBlock, Rainfall
from criteria.engine.grid.tanks import STEP, STEPS_AN_HOUR, Floats
from criteria.mesh.cells import Index
from criteria.policy import Policy
from criteria.times import DAY, HOUR

FORGOTTEN = 30 * DAY // STEP  # after a silence this long the tanks start again


class TankState(NamedTuple):
    """The tanks of each slot, and how much of the rain that filled them is unknown."""

    depths: Floats  # [tank, slot]
    # The unknown share of the past, with older steps counting ever less: over about a day, and over the time
    # that the tanks take to fill. A gap just now hides more than the same gap a day ago.
    unseen: Floats  # [2, slot]
    gaps: gaps.Gaps


_COLD = (0, 1, gaps.ALL_UNKNOWN)


class Soil:
    """The three tanks of each slot, kept far enough back to take late rain."""

    def __init__(self, locations: LocationIndex, policy: Policy) -> None:
        self.size = locations.size
        self._few = locations.kind == "station"
        self.rain = Rainfall(locations.size)
        self.supplied = Frames()
        self.rain_heard = self.soil_heard = np.full(locations.size, NEVER, np.int32)
        self.head = NEVER  # the newest step of any reading
        self._states: dict[int, TankState] = {}  # the oldest is all that is left of the steps up to it
        self.adopt(policy)

    def adopt(self, policy: Policy) -> None:
        # Rain is kept to let late readings in. A station's costs little, and a grid's a great deal.
        self.window = max(DAY if self._few else 0, policy.late_limit + HOUR) // STEP
        self._tolerated = min(max(1 - policy.known_share, 1e-3), 0.999)
        spans = (policy.known_share * DAY, policy.tank_fill_time)
        self.fading = np.array([[self._tolerated ** (1 / max(span / STEP - 0.5, 6))] for span in spans])

    @property
    def base(self) -> int:
        return min(self._states, default=NEVER)

    def put(self, quantity: str, step: int, values: Values) -> None:
        """Take readings of a step's end, from no source in particular."""
        self.take(quantity, FrameInput(step * STEP, "", values))

    def take(self, quantity: str, report: FrameInput) -> FrameChange | None:
        """None if it changes nothing, or is too old to use."""
        step = step_of(report.time)
        if step > self.head + FORGOTTEN:
            self.start(step)
        if step <= max(self.head - self.window, self.base + STEPS_AN_HOUR - 1):
            return None
        news = (self.supplied if quantity == "soil_index" else self.rain.readings[quantity]).put(step, report)
        if news is None:
            return None
        given = news.slots if report.retracted is None else news.slots & ~np.isnan(report.values)
        changed: int | None = step
        if quantity == "soil_index":
            self.soil_heard = _heard(self.soil_heard, given, step)
        else:
            self.rain_heard = _heard(self.rain_heard, given, step)
            changed = self.rain.settle(step)
        if report.retracted is not None:
            gone = news.slots & ~given
            self.soil_heard = _still_heard(self.soil_heard, gone, step, [self.supplied])
            self.rain_heard = _still_heard(self.rain_heard, gone, step, list(self.rain.readings.values()))
        if changed is not None:
            self.forget_from(changed)
        if step > self.head:
            base = max(self.base, step - self.window - STEPS_AN_HOUR)
            self.rebase(step, base, self.state(base))
        return news

    def start(self, step: int) -> None:
        self.rain, self.supplied, self.head = Rainfall(self.size), Frames(), step
        dtype = np.float64 if self._few else np.float32
        recent = np.full((gaps.STEPS_A_DAY // 8, self.size), gaps.ALL_UNKNOWN, np.uint8)
        cold = TankState(np.zeros((3, self.size), dtype), np.ones((2, self.size), dtype), recent)
        self._states = {step - self.window - STEPS_AN_HOUR: cold}

    def forget_from(self, step: int) -> None:
        for later in [each for each in self._states if each >= step]:
            del self._states[later]

    def rebase(self, head: int, base: int, state: TankState, at_head: TankState | None = None) -> None:
        self.head = head
        if at_head is not None:
            self._states[head] = at_head
        self._states = {base: state} | {step: own for step, own in self._states.items() if step > base}
        self.rain.forget_through(base)
        self.supplied.forget_before(base + 1)

    def state(self, step: int) -> TankState:
        """The state at the end of a step, no earlier than the base. It is worked out only when asked."""
        known = max(each for each in self._states if each <= step)
        state = self._states[known]
        if known == step:
            return state
        if self._few and not any(known < each <= step for each in self.supplied):
            state = self.run(state, self.rain.block(known + 1, step), np.empty(0, np.intp))[0]
        else:
            for each in range(known + 1, step + 1):
                state = self._next(state, each)
        self._states[step] = state
        if not self._few:
            for spare in sorted(self._states)[1:-3]:
                del self._states[spare]
        return state

    def _next(self, state: TankState, step: int) -> TankState:
        amounts, origins = self.rain.steps.get(step, (0.0, UNKNOWN))
        depths, index = tanks.step(state.depths, amounts), self.supplied.get(step)
        if index is not None and not np.isnan(index).any():
            return TankState(
                tanks.fitted(depths, index), np.zeros_like(state.unseen), np.zeros_like(state.gaps)
            )
        unknown, fading = origins == UNKNOWN, self.fading.astype(depths.dtype)
        unseen = state.unseen * fading + (1 - fading) * unknown
        recent = gaps.with_step(state.gaps, step, unknown)
        if index is None:
            return TankState(depths, unseen, recent)
        modelled = np.isnan(index)
        depths = np.where(modelled, depths, tanks.fitted(depths, index))
        return TankState(depths, unseen * modelled, recent * modelled)

    def run(self, state: TankState, block: RainBlock, rows: Index) -> tuple[TankState, Floats, Marks]:
        """The state after a block of rain, and the index and its marks after each of these rows of it."""
        index, depths = tanks.run(state.depths, block.amounts)
        unknown = np.concatenate([gaps.in_order(state.gaps, block.first - 1), block.origins == UNKNOWN])
        totals = unknown.cumsum(axis=0, dtype=np.int32)
        unseen = self._unseen_through(state.unseen, unknown[gaps.STEPS_A_DAY :])
        after = TankState(depths, unseen[:, -1].copy(), gaps.of_day(unknown, block.first + len(index) - 1))
        missed = totals[rows + gaps.STEPS_A_DAY] - totals[rows]
        return after, index[rows], self._marks(missed, unseen[:, rows])

    def _unseen_through(self, unseen: Floats, unknown: Mask) -> Floats:
        """`unseen` as `[2, step, slot]`, after each of many steps, without a loop over them."""
        fading, found = self.fading[:, :, None], np.empty((2, *unknown.shape))
        stride = int(200 / -math.log(self.fading.min()))  # longer, and the weights would overflow
        for start in range(0, len(unknown), stride):
            piece = found[:, start : start + stride]
            weights = fading ** np.arange(1, piece.shape[1] + 1)[:, None]
            np.multiply(unknown[start : start + stride], (1 - fading) / weights, out=piece)
            piece[:, 0] += unseen
            np.multiply(piece.cumsum(axis=1, out=piece), weights, out=piece)
            unseen = piece[:, -1]
        return found

    def marks(self, state: TankState) -> Marks:
        return self._marks(gaps.count(state.gaps), state.unseen)

    def _marks(self, missed: NDArray[np.integer[Any]], unseen: Floats) -> Marks:
        gapped, filling = unseen > self._tolerated
        gapped = gapped | (missed > round(self._tolerated * gaps.STEPS_A_DAY, 6))
        return np.asarray(FROM_TANKS + np.uint8(GAPS) * gapped + np.uint8(FILLING) * filling)

    def move(self, move: Reindex) -> None:
        self.size = move.locations.size
        self.rain.move(move)
        self.supplied = self.supplied.moved(move)
        self.rain_heard, self.soil_heard = move(self.rain_heard, NEVER), move(self.soil_heard, NEVER)
        self._states = {
            step: TankState._make(map(move, state, _COLD))
            for step, state in self._states.items()
            if step == self.base
        }

    def save(self) -> list[Any]:
        base = self.base
        heard = [self.rain_heard, self.soil_heard]
        return [self.head, base, self._states.get(base), self.rain.save(base), self.supplied.save(), heard]

    def restore(self, saved: list[Any]) -> None:
        self.head, base, state, rain, supplied, (self.rain_heard, self.soil_heard) = saved
        self._states = {} if state is None else {base: TankState(*state)}
        self.rain.restore(rain, base)
        self.supplied = Frames.restore(supplied)


def _heard(heard: NDArray[np.int32], news: Mask, step: int) -> NDArray[np.int32]:
    if news.all():
        return np.maximum(heard, np.int32(step))
    return np.where(news & (heard < step), np.int32(step), heard)


def _still_heard(heard: NDArray[np.int32], gone: Mask, step: int, own: list[Frames]) -> NDArray[np.int32]:
    """Where the newest reading was retracted, the step of the newest that is left."""
    gone = gone & (heard == step)
    heard = np.where(gone, np.int32(NEVER), heard)
    for frames in own:
        for each, values in frames.items():
            heard = _heard(heard, gone & ~np.isnan(values), each)
    return heard
