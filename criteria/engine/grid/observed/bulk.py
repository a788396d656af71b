"""A long run of station rain, as in a replay: the tanks go through it in one pass.

The readings are those that taking it instant by instant would give. Only those instants are evaluated
at which some line is met, or was met before.
"""

from itertools import pairwise

import numpy as np

from criteria.engine.grid import tanks
from criteria.engine.grid.comparison import Figures, Values
from criteria.engine.grid.evidence import GAPS, Marks
from criteria.engine.grid.observed.exceedance import GridReadings, Results, Sample
from criteria.engine.grid.observed.frames import NEVER, FrameInput
from criteria.engine.grid.observed.layers import AWAITS_SOIL, Layer
from criteria.engine.grid.observed.rainfall import RainBlock
from criteria.engine.grid.observed.soil import FORGOTTEN, Soil
from criteria.engine.grid.tanks import STEP, STEPS_AN_HOUR
from criteria.mesh.cells import Index

SHORTEST = 8  # instants; under this, setting up costs more than it saves
_LONGEST = 4096  # instants at a time, to bound memory


def take_in_bulk(
    layer: Layer, times: Index, tens: Values, hours: Values, source: str, clock: int
) -> Results | None:
    """Evaluate rain given as `[instant, slot]`. None, with nothing changed, unless all is new and on time."""
    steps, soil = times // STEP, layer.soil
    if len(times) < SHORTEST or times[0] < clock or (times % STEP).any() or np.diff(steps).max() > FORGOTTEN:
        return None
    if steps[0] <= soil.head or soil.soil_heard.max() >= steps[0] - AWAITS_SOIL:
        return None
    periods = layer.rows.criteria.provisional
    if any(edge and times[0] < edge <= times[-1] for each in periods for edge in (each.start, each.end)):
        return None
    # A later 60-minute reading could fill a gap that was still open when a ten-minute one was evaluated.
    if ((~np.isnan(tens) & np.isnan(hours)).any(axis=0) & ~np.isnan(hours).all(axis=0)).any():
        return None
    results = []
    layer.rows.set_time(int(times[0]))
    if steps[0] > soil.head + FORGOTTEN:
        soil.start(int(steps[0]))
    for start in range(0, len(steps), _LONGEST):
        part = slice(start, start + _LONGEST)
        results += _evaluate(layer, steps[part], tens[part], hours[part], source)
    return results


def _evaluate(layer: Layer, steps: Index, tens: Values, hours: Values, source: str) -> Results:
    soil = layer.soil
    block = soil.rain.shared_out(steps, tens, hours)
    heard = ~(np.isnan(tens) & np.isnan(hours))
    index, marks = _run_tanks(soil, block, steps)
    index[~heard] = np.nan
    rain = hours
    if (summed := heard & np.isnan(hours)).any():
        total, whole = block.hours_to(steps)
        rain, marks = np.where(summed, total, hours), marks | np.uint8(GAPS) * (summed & ~whole)
    soil.rain.keep(block, soil.base + 1 - STEPS_AN_HOUR)
    for quantity, values in (("rain_10m", tens), ("rain_1h", hours)):
        for row in range(int(steps.searchsorted(soil.base + 1)), len(steps)):
            step = int(steps[row])
            soil.rain.readings[quantity].put(step, FrameInput(step * STEP, source, values[row].copy()))

    last, slots = len(steps) - 1 - heard[::-1].argmax(axis=0), np.arange(layer.locations.size)
    last_steps = np.where(heard.any(axis=0), steps[last], NEVER)
    soil.rain_heard = np.maximum(soil.rain_heard, last_steps).astype(np.int32)
    newest = GridReadings(steps[last] * STEP, index[last, slots], rain[last, slots], marks[last, slots])
    layer.remember("landslide", newest, source)

    return _state(layer, (steps * STEP).tolist(), index, rain, marks, source)


def _state(layer: Layer, times: list[int], index: Values, rain: Values, marks: Marks, source: str) -> Results:
    results, figures = [], Figures(index, rain)
    for state in layer.states["landslide"].values():
        margins = state.criterion.margins(state.criterion.near(figures), index, rain)
        meets = np.logical_or.reduce(margins >= 0, axis=1)
        for row, met in enumerate(meets.tolist() if meets.any() or not state.idle else ()):
            if met or not state.idle:
                sample = Sample(times[row], GridReadings.of(times[row], index[row], rain[row], marks[row]))
                results += [(row, each) for each in state.update(sample, sample.time, source)]
    return [result for _, result in sorted(results, key=lambda pair: pair[0])]


def _run_tanks(soil: Soil, block: RainBlock, steps: Index) -> tuple[Values, Marks]:
    """The index and its marks at each of these steps. The soil's base moves on to suit the last."""
    head = int(steps[-1])
    base = max(soil.base, head - soil.window - STEPS_AN_HOUR)
    state, rows, split = soil.state(block.first - 1), steps - block.first, max(base - block.first + 1, 0)
    at_base, found = state if split else soil.state(base), []
    for start, end in pairwise(sorted({0, split, len(block.amounts)})):
        part = RainBlock(block.first + start, block.amounts[start:end], block.origins[start:end])
        state, index, marks = soil.run(state, part, rows[(start <= rows) & (rows < end)] - start)
        found.append((index, marks))
        at_base = state if end == split else at_base
    soil.forget_from(block.first)
    soil.rebase(head, base, at_base, state)
    index, marks = map(np.concatenate, zip(*found, strict=True))
    return tanks.in_tenths(index), marks
