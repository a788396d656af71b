"""Inputs, sorted by instant and put in terms of slots."""

from collections import defaultdict
from dataclasses import dataclass, field
from itertools import groupby

import numpy as np

from criteria.grid.criterion import Values
from criteria.grid.forecast.books import Issue, Issued, Series, Spans, joined
from criteria.grid.grounds import Kind, kind_of, zone_of
from criteria.grid.observed.frames import blank
from criteria.grid.observed.instants import Given, LayerKey
from criteria.grid.rows import Rows
from criteria.grid.sites import Index
from criteria.grid.tanks import STEPS_AN_HOUR
from criteria.inputs import Forecast, Grid, Observations
from criteria.times import HOUR

RAIN = frozenset({"rain_10m", "rain_1h"})
QUANTITIES = RAIN | {"soil_index", "surface_index", "basin_index"}


@dataclass(slots=True)
class Instant:
    readings: list[tuple[LayerKey, str, str, list[int] | None, Values | float]] = field(default_factory=list)
    forecasts: list[Issued] = field(default_factory=list)

    def given(self, rows: Rows) -> dict[LayerKey, Given]:
        """Of two values for one slot, the later stands."""
        given: dict[LayerKey, Given] = defaultdict(lambda: Given({}, {}))
        for key, quantity, source, slots, value in self.readings:
            values, sources = given[key]
            sources[quantity] = source
            if slots is None and quantity not in values:
                values[quantity] = np.array(value, np.float32)
                continue
            if quantity not in values:
                values[quantity] = blank(rows.grounds[key[0]].size)
            if slots is None:
                np.copyto(values[quantity], value, where=~np.isnan(value))
            else:
                values[quantity][slots] = value
        return dict(given)

    def issues(self) -> list[Issued]:
        """Neighbours with the same steps are joined: a feed may send each cell as a message."""
        ordered = sorted(self.forecasts, key=lambda each: each.series)
        runs = groupby(ordered, lambda each: (each.series, each.partial, each.issue[:3]))
        return [Issued(key[0], joined([each.issue for each in run]), key[1]) for key, run in runs]


def instants_of(inputs: list[Observations | Forecast | Grid], rows: Rows) -> list[tuple[int, Instant]]:
    instants: dict[int, Instant] = defaultdict(Instant)
    for item in inputs:
        if isinstance(item, Grid):
            _add_grid(item, rows, instants)
            continue
        for quantity in sorted(
            QUANTITIES.intersection(item.steps if isinstance(item, Forecast) else item.columns)
        ):
            kind, zone = kind_of(item.place, quantity), zone_of(item.place)
            slots = rows.grounds[kind].slots_of(item.place) if kind else None
            if not kind or not slots:
                continue
            if isinstance(item, Observations):
                for time, value in zip(*item.columns[quantity], strict=True):
                    instants[time].readings.append(((kind, zone), quantity, item.source, slots, value))
                continue
            steps = item.steps[quantity]
            spans = tuple((step.start, step.end) for step in steps)
            values = np.array([step.value for step in steps], np.float32)[:, None].repeat(len(slots), axis=1)
            issue = _issue(quantity, item.time, spans, spans, np.array(slots, np.intp), values)
            instants[item.time].forecasts.append(
                Issued(Series(kind, zone, item.source, quantity), issue, quantity in item.partial)
            )
    return sorted(instants.items())


def _add_grid(grid: Grid, rows: Rows, instants: dict[int, Instant]) -> None:
    values = rows.annexes.sites.spread(grid) if grid.quantity in QUANTITIES else None
    if values is None or not len(values):
        return
    kind: Kind = "reach" if grid.quantity == "basin_index" else "cell"
    if not grid.spans:
        instants[grid.time].readings.append(((kind, "land"), grid.quantity, grid.source, None, values[0]))
        return
    # A row is valid at its start, so its rain has fallen by then. Overlapping totals count once.
    length = HOUR if grid.quantity == "rain_1h" else HOUR // STEPS_AN_HOUR
    starts = [start for start, _ in grid.spans]
    earlier = [starts[0] - length, *starts]
    falls = tuple((max(start - length, last), start) for start, last in zip(starts, earlier, strict=False))
    spans = tuple((start, end) for start, end in grid.spans)
    issue = _issue(grid.quantity, grid.time, spans, falls, rows.grounds[kind].slots, values)
    if np.isnan(values[0].min()):
        issue = issue.only(
            np.logical_or.reduce(~np.isnan(values))
        )  # for a cell that it leaves out, the last one stands
    instants[grid.time].forecasts.append(Issued(Series(kind, "land", grid.source, grid.quantity), issue))


def _issue(quantity: str, issued: int, spans: Spans, falls: Spans, slots: Index, values: Values) -> Issue:
    if quantity != "rain_10m" or not spans:
        return Issue(issued, spans, falls, slots, values, values)
    rates = values * np.float32(STEPS_AN_HOUR)
    hourly = np.zeros_like(rates)
    for row, (_, end) in enumerate(falls):
        for earlier in range(row, -1, -1):
            overlap = falls[earlier][1] - max(falls[earlier][0], end - HOUR)
            if overlap <= 0:
                break
            hourly[row] += np.nan_to_num(rates[earlier]) * np.float32(overlap / HOUR)
    return Issue(issued, spans, falls, slots, np.where(np.isnan(rates), rates, np.round(hourly, 2)), rates)
