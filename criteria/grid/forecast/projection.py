"""The tanks run on from their last observation, through forecast rain."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from criteria.grid import tanks
from criteria.grid.evidence import FILLING, FROM_TANKS, Marks
from criteria.grid.forecast.books import Issue
from criteria.grid.grounds import NOWHERE, Ground
from criteria.grid.observed.frames import NEVER, blank
from criteria.grid.observed.layers import Layer
from criteria.grid.rows import Rows
from criteria.grid.tanks import STEP, STEPS_AN_HOUR
from criteria.times import DAY

HORIZON = 17 * DAY  # beyond the longest forecast that any feed gives


class Origin(NamedTuple):
    """By cell, the depths at the end of a step. One more column, cold, serves for NOWHERE."""

    steps: NDArray[np.int32]
    depths: NDArray[np.float32]
    marks: Marks


def origin_of(rows: Rows, layers: Iterable[Layer], now: int) -> Origin:
    """Where several feeds have tanks for a cell, the wettest of those that are not stale."""
    size, policy = rows.grounds["cell"].size + 1, rows.policy
    steps, marks = np.full(size, NEVER, np.int32), np.full(size, FROM_TANKS | FILLING, np.uint8)
    origin, best = Origin(steps, np.zeros((3, size), np.float32), marks), np.full(size, -np.inf)
    for layer in layers:
        soil, cells = layer.soil, layer.ground.cells
        oldest = (now - policy.withdraw_after) // STEP
        if soil.head <= oldest:
            continue
        heard = np.maximum(soil.rain_heard, soil.soil_heard)
        heard = np.where((heard > oldest) & (cells != NOWHERE), np.maximum(heard, soil.base), NEVER)
        for step in np.unique(heard[heard != NEVER]).tolist():
            state = soil.state(step)
            score = tanks.index_of(state) - 1e4 * (step * STEP <= now - policy.stale_after)
            slots = np.flatnonzero((heard == step) & (score > best[cells]))
            if layer.kind != "cell":
                slots = slots[np.argsort(score[slots], kind="stable")]  # several may share a cell
            own = cells[slots]
            best[own], origin.steps[own] = score[slots], step
            origin.depths[:, own], origin.marks[own] = state[:3, slots], soil.marks(state[3:, slots])
    return origin


def most_soil(origin: Origin, rain: list[Issue]) -> float:
    """A bound on the index: all the rain, with nothing draining."""
    totals = (
        np.nan_to_num(np.fmax.reduce(issue.rates, axis=1))
        @ [(end - start + STEP) for start, end in issue.falls]
        for issue in rain
    )
    return float(tanks.index_of(origin.depths).max() + max(totals) / (STEP * STEPS_AN_HOUR))


def projected(origin: Origin, ground: Ground, rain: Issue, now: int) -> Issue:
    """The soil index that this rain brings: the highest in each step, or a grid's at the step's start."""
    cells = ground.cells[rain.slots]
    depths, starts = origin.depths[:, cells], origin.steps[cells]
    bounds = [(round(start / STEP), round(end / STEP)) for start, end in rain.falls]
    starts = np.where(starts == NEVER, max(bounds[0][0], (now - DAY) // STEP), starts)
    step, all_started = int(starts.min()), int(starts.max())
    horizon = (now + HORIZON) // STEP
    index = blank(*rain.rates.shape)
    for row, (first, last) in enumerate(bounds):
        if first >= horizon:
            break
        amount = np.nan_to_num(rain.rates[row]) / STEPS_AN_HOUR
        peak = None
        while step < min(last, horizon):
            after = tanks.step(depths, amount if step >= first else 0.0).astype(np.float32, copy=False)
            depths = after if step >= all_started else np.where(starts <= step, after, depths)
            step += 1
            if step > first and rain.falls[row] == rain.spans[row]:
                peak = tanks.index_of(depths) if peak is None else np.maximum(peak, tanks.index_of(depths))
        index[row] = tanks.in_tenths(tanks.index_of(depths) if peak is None else peak)
    index[np.isnan(rain.values)] = np.nan
    return rain._replace(values=index, rates=index)
