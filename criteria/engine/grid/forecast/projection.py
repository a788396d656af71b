"""The soil tanks run on through forecast rain.

Observed rain counts wherever there is some, and the forecast's elapsed hours stand in for the rest. The
observed tanks never hold such estimates. Each rain forecast keeps the water that they add as its `excess`,
so that late and corrected readings still reach it.
"""

from collections.abc import Iterable
from functools import cached_property
from itertools import pairwise

import numpy as np

from criteria.engine.grid import tanks
from criteria.engine.grid.comparison import Values
from criteria.engine.grid.evidence import ESTIMATED, FILLING, FROM_TANKS, Marks
from criteria.engine.grid.forecast.issues import Spans, at_times
from criteria.engine.grid.forecast.store import GridForecastStore
from criteria.engine.grid.locations import NOWHERE, LocationIndex
from criteria.engine.grid.observed.frames import NEVER, Mask, blank
from criteria.engine.grid.observed.layers import Layer
from criteria.engine.grid.observed.rainfall import UNKNOWN
from criteria.engine.grid.observed.soil import Soil
from criteria.engine.grid.tanks import STEP, STEPS_AN_HOUR
from criteria.mesh.cells import Index
from criteria.policy import Policy
from criteria.times import DAY, HOUR

HORIZON = 17 * DAY  # beyond the longest forecast that any feed gives
_TRACE = 0.05  # mm: half of the index's last digit


def _with_soil(layers: Iterable[Layer]) -> list[Layer]:
    """The layers whose tanks have started."""
    return [layer for layer in layers if layer.soil.head != NEVER]


class ObservedTanks:
    """For each slot, the observed tanks that stand for it: the wettest of the freshest."""

    def __init__(self, locations: LocationIndex, layers: Iterable[Layer], policy: Policy, now: int) -> None:
        self._size = size = locations.size
        self.heard, self.supplied = np.full(size, NEVER), np.full(size, NEVER)  # as steps
        self.marks: Marks = np.full(size, FROM_TANKS | FILLING, np.uint8)
        best, chosen, found = np.full(size, -np.inf), np.full(size, NOWHERE), []
        for number, layer in enumerate(_with_soil(layers)):
            soil = layer.soil
            heard = np.maximum(soil.rain_heard, soil.soil_heard).astype(np.int64)
            state, age = soil.state(soil.head), now - heard * STEP
            score = tanks.index_of(state.depths) - 1e4 * (np.maximum(age, 0) // (HOUR + policy.feed_delay))
            score = np.where(age < policy.tank_fill_time, score, -np.inf)
            slots, scores = _nearest(layer.locations, locations, score)
            own = np.flatnonzero(scores > best)
            best[own], chosen[own] = scores[own], number
            self.heard[own], self.supplied[own] = heard[slots[own]], soil.soil_heard[slots[own]]
            self.marks[own] = soil.marks(state)[slots[own]]
            found.append((soil, slots))
        self._links: list[tuple[Soil, Index, Index]] = [
            (soil, own, slots[own])
            for number, (soil, slots) in enumerate(found)
            if len(own := np.flatnonzero(chosen == number))
        ]

    def depths(self, steps: Index) -> Values:
        """`[tank, slot]`, each slot at the end of its own step. Empty where nothing is observed."""
        depths = np.zeros((3, self._size), np.float32)
        for soil, own, slots in self._links:
            wanted = np.maximum(steps[own], soil.base)
            for step in np.unique(wanted).tolist():
                depths[:, own[wanted == step]] = soil.state(step).depths[:, slots[wanted == step]]
        return depths

    def rain(self, after: int, last: int) -> Values:
        """`[step, slot]`, NaN where none was observed."""
        rain = blank(last - after, self._size)
        for soil, own, slots in self._links:
            _, amounts, origins = soil.rain.block(after + 1, last)
            rain[:, own] = np.where(origins == UNKNOWN, np.float32(np.nan), amounts).take(slots, 1)
        return rain


def _nearest(source: LocationIndex, target: LocationIndex, score: tanks.Floats) -> tuple[Index, tanks.Floats]:
    """For each slot of the target, the source's best that stands for it, and its score."""
    if source is target:
        return source.slots, score

    def best(keys: Index, count: int) -> Index:
        order, slots = np.argsort(score, kind="stable"), np.full(count + 1, NOWHERE)
        slots[keys[order]] = order
        slots[NOWHERE] = NOWHERE
        return slots

    slots = target.cells
    if source.kind != "cell":
        slots = best(source.cells, len(source.annexes.sites.cells))[slots]
    scores = np.append(score, -np.inf)
    if source.areas is None or target.areas is None:
        return slots, scores[slots]
    # Failing that, a municipality's stations stand for all of it, and its own figure for its stations.
    others, far = best(source.areas, len(source.annexes.areas))[target.areas], scores[slots] == -np.inf
    slots = np.where(far, others, slots)
    return slots, scores[slots] - 5e3 * far


class TankProjection:
    """One rain forecast's tanks, as of one instant."""

    def __init__(self, store: GridForecastStore, layers: Iterable[Layer], policy: Policy, now: int) -> None:
        self._store, self._layers, self._policy, self._now = store, list(layers), policy, now

    @cached_property
    def _gauges(self) -> ObservedTanks:
        return ObservedTanks(self._store.locations, self._layers, self._policy, self._now)

    def settle(self) -> None:
        """Take in the hours for which a reading would now come too late."""
        store = self._store
        windows = [layer.soil.window for layer in _with_soil(self._layers)]
        longest = self._policy.late_limit + HOUR if store.locations.kind == "cell" else DAY
        window = min([longest // STEP, *windows])
        # Every few hours, and never further back than the observed tanks can be asked.
        every = max(1, window // (8 * STEPS_AN_HOUR)) * STEPS_AN_HOUR
        base = (self._now // STEP - window - STEPS_AN_HOUR + every) // every * every
        if base <= store.base:
            return
        if store.base != NEVER and (store.excess is not None or self._may_stand_in(base)):
            starts, depths, rain, estimated = self._start(base)
            store.excess = None
            if estimated.any():
                depths = _run(depths, rain, np.maximum(starts - store.base, 0))[1]
                excess = np.maximum(depths - self._gauges.depths(np.full(len(starts), base)), 0) * estimated
                store.excess = excess.astype(np.float32) if excess.max() >= _TRACE else None
        store.base = base

    def _may_stand_in(self, last: int) -> bool:
        """Whether forecast rain up to a step may count anywhere. With radar or a feed's index it does not."""
        store, layers = self._store, _with_soil(self._layers)

        def observed(layer: Layer) -> bool:
            known = layer.soil.soil_heard >= last
            if not known.all():
                known |= (layer.soil.rain.block(store.base + 1, last).origins != UNKNOWN).all(axis=0)
            if store.locations.kind == "cell":
                known |= layer.locations.cells == NOWHERE
            return bool(known.all())

        recent = self._now - last * STEP < self._policy.tank_fill_time
        covered = recent and any(layer.locations is store.locations for layer in layers)
        return self._total(store.base, last) > 0 and not (covered and all(map(observed, layers)))

    def most_soil(self) -> float:
        """A bound on the index: all the rain, with nothing draining."""
        store, soils = self._store, [layer.soil for layer in _with_soil(self._layers)]
        water = max((float(tanks.index_of(soil.state(soil.head).depths).max()) for soil in soils), default=0)
        excess = 0 if store.excess is None else float(tanks.index_of(store.excess).max())
        return water + excess + self._total(store.base, (self._now + HORIZON) // STEP)

    def _total(self, after: int, last: int) -> float:
        """No place is forecast more rain than this in these steps."""
        total = 0.0
        for issue in self._store.falls:
            if issue.spans[-1][1] > after * STEP and issue.spans[0][0] < last * STEP:
                peaks = np.fmax.reduce(issue.values, axis=1, initial=0).tolist()
                for (start, end), peak in zip(issue.spans, peaks, strict=True):
                    if peak and end > after * STEP and start < last * STEP:
                        total += peak * -((start - end) // STEP) / STEPS_AN_HOUR
        return total

    def _forecast(self, after: int, last: int) -> Values:
        """`[step, column]`: each step has the rain that is forecast for its middle."""
        middles = np.arange(after * STEP + STEP // 2, last * STEP, STEP)
        rates = at_times(self._store.falls, middles, self._store.locations.width)
        return np.asarray(np.fmax(rates, 0) / STEPS_AN_HOUR, np.float32)

    def _start(self, last: int) -> tuple[Index, Values, Values, Mask]:
        """By slot: the first step and depths, the rain from the base to `last`, and if any is estimated."""
        store, gauges = self._store, self._gauges
        observed = gauges.rain(store.base, last)
        forecast = store.locations.by_slot(self._forecast(store.base, last))
        steps = np.arange(store.base + 1, last + 1)[:, None]
        stands_in = np.isnan(observed) & (forecast > 0) & (steps > gauges.supplied)
        starts = np.where(stands_in.any(axis=0), store.base + stands_in.argmax(axis=0), last)
        estimated = starts < last
        starts = np.where(gauges.heard > store.base, np.minimum(starts, gauges.heard), starts)
        if store.excess is None:
            depths = gauges.depths(starts)
        else:
            kept = store.excess.any(axis=0) & (gauges.supplied <= store.base)
            starts, estimated = np.where(kept, store.base, starts), estimated | kept
            depths = gauges.depths(starts) + store.excess * kept
        return starts, depths, np.where(np.isnan(observed), forecast, observed), estimated

    def index(self, steps: Spans) -> tuple[Values, Marks]:
        """The soil index `[step, slot]`: the highest in each step, or a grid's at the step's start."""
        store, present = self._store, -(-self._now // STEP)
        horizon = (self._now + HORIZON) // STEP
        bounds = [(round(start / STEP), min(round(end / STEP), horizon)) for start, end in steps]
        starts, depths, elapsed, estimated = self._start(present)
        ahead = store.locations.by_slot(self._forecast(present, max(bounds[-1][1], present + 1)))
        origin = int(starts.min())
        through, _ = _run(depths, np.concatenate([elapsed[origin - store.base :], ahead]), starts - origin)
        index = np.full((len(steps), len(starts)), np.nan)
        for row, (first, last) in enumerate(bounds):
            if first >= horizon:
                break
            if store.grid_falls is None:
                during = through[max(min(first + 1, last) - origin, 0) : max(last - origin, 0) + 1]
                index[row] = during.max(axis=0)
            else:
                index[row] = through[max(first - origin, 0)]
        return tanks.in_tenths(index), self._gauges.marks | np.uint8(ESTIMATED) * estimated


def _run(depths: tanks.Floats, rain: Values, starts: Index) -> tuple[tanks.Floats, tanks.Floats]:
    """The index before the first step and after each, and the last depths.

    A slot keeps its depths until its own start, which counts rows of the rain.
    """
    index = np.empty((len(rain) + 1, len(starts)))
    index[:] = tanks.index_of(depths)
    for first, last in pairwise([*np.unique(starts).tolist(), len(rain)]):
        through, after = tanks.run(depths, rain[first:last])
        np.copyto(index[first + 1 : last + 1], through, where=starts <= first)
        depths = np.where(starts <= first, after, depths)
    return index, depths
