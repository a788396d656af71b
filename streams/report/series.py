"""What was observed and forecast at a place, read back from the archive for a chart."""

from bisect import bisect_left, bisect_right
from collections.abc import Iterator
from functools import lru_cache
from math import isnan
from typing import NamedTuple

import numpy as np

from criteria.engine.grid import tanks
from criteria.engine.grid.locations import LocationIndex
from criteria.engine.grid.observed.frames import step_of
from criteria.engine.grid.observed.soil import Soil
from criteria.engine.points.aggregates import quantities_of
from criteria.engine.points.history import DAYS_OF_SUMMARIES, SNOW
from criteria.engine.points.overlay import hourly_issues
from criteria.engine.points.trace import trace
from criteria.engine.typhoons import hourly
from criteria.inputs import Column, Forecast, Grid, Observations, Place, Step, Weather
from criteria.model import OfficeCriteria
from criteria.slicing import between
from criteria.times import DAY, HOUR
from streams.report.archive import Archive
from streams.report.availability import is_daily
from streams.report.periods import Period

# Figures are worked out a block at a time, since one station serves many episodes.
_BLOCK = 30 * DAY
_TANK_MEMORY = 30 * DAY  # by when the slowest tank has lost all but a thousandth
_OF_TYPHOONS = {"central_pressure": "pressure", "maximum_wind": "max_wind"}


class ChartedForecast(NamedTuple):
    """One forecast of one figure."""

    time: int
    source: str
    steps: list[Step]


class ArchivedSeries:
    """One office's archived input, as observed and forecast series of any figure at any place."""

    def __init__(self, office: OfficeCriteria, archive: Archive) -> None:
        self._office, self._archive = office, archive
        self._block = lru_cache(maxsize=256)(self._work_out)

    def observed(self, place: Place, figure: str, window: Period) -> Column:
        start, end = window
        readings: dict[int, float] = {}
        if place.kind == "cell":
            for grid in self._archive.grids(self._office.code, figure, False, start, end):
                readings.update((grid.time, value) for value in self._at(grid, place) if not isnan(value))
        for number in range(start // _BLOCK, end // _BLOCK + 1):
            times, values = self._block(place, figure, number)
            first, last = bisect_left(times, start), bisect_right(times, end)
            readings.update(zip(times[first:last], values[first:last], strict=True))
        if figure == "soil_index" and not readings:
            readings = self._from_tanks(place, window)
        times = sorted(readings)
        return Column(times, [readings[time] for time in times])

    def forecasts(self, place: Place, figure: str, window: Period, past: Place) -> Iterator[ChartedForecast]:
        office = self._office.code
        if place.kind == "cell":
            for grid in self._archive.grids(office, figure, True, *window):
                pairs = zip(grid.spans, self._at(grid, place), strict=False)
                yield ChartedForecast(
                    grid.time, grid.source, [Step(*span, v) for span, v in pairs if not isnan(v)]
                )
        if figure in _OF_TYPHOONS:
            for typhoon in self._archive.typhoons(office, *window):
                track = list(hourly(typhoon.fixes)) if typhoon.id == place.code else []
                values = [(fix.time, getattr(fix, _OF_TYPHOONS[figure])) for fix in track]
                steps = [Step(time, time + HOUR, value) for time, value in values if value is not None]
                yield ChartedForecast(typhoon.time, typhoon.source, steps)
        for forecast in self._archive.forecasts(office, place, *window):
            steps = list(forecast.steps.get(figure) or self._projected(forecast, figure, past))
            yield ChartedForecast(forecast.time, forecast.source, steps)

    def _projected(self, forecast: Forecast, figure: str, past: Place) -> list[Step]:
        """A figure such as twelve-hour snow: what `past` had seen at the issue, and the forecast after."""
        parts = {name: forecast.steps[name] for name in quantities_of(figure) if forecast.steps.get(name)}
        if not parts:
            return []
        columns = {
            name: Column(own.times, list(own.values)) for name, own in hourly_issues(parts, forecast.time)
        }
        ahead = {"snowfall_1h" if name == SNOW else name: column for name, column in columns.items()}
        end = max(steps[-1].end for steps in parts.values())
        foreseen = between([Observations(past, forecast.time, end, ahead)], forecast.time, end)
        times, values = self._trace(past, figure, forecast.time, forecast.time, foreseen)
        closed = zip([forecast.time, *times], times, values, strict=False)
        return [
            Step(max(before, time - HOUR), time, value) for before, time, value in closed if time > before
        ]

    def slot(self, place: Place, figure: str) -> int | None:
        if self._office.grid is None:
            return None
        sites = self._office.grid.sites
        if figure == "basin_index":
            return sites.reach_slot(place.code, place.river)
        return sites.cell_slot(place.code)

    def _from_tanks(self, place: Place, window: Period) -> dict[int, float]:
        """The index that the engine's tanks hold, where no feed supplied one."""
        if self._office.grid is None:
            return {}
        since = window[0] - _TANK_MEMORY, window[1]
        rain = [
            (time, quantity, value)
            for quantity in ("rain_10m", "rain_1h")
            for time, value in zip(*self.observed(place, quantity, since), strict=True)
        ]
        soil = Soil(LocationIndex("station", self._office.grid, np.zeros(1, np.intp)), self._office.policy)
        index = {}
        for time, quantity, value in sorted(rain):
            soil.put(quantity, step_of(time), np.array([value], np.float32))
            if time >= window[0]:
                index[time] = float(tanks.in_tenths(tanks.index_of(soil.state(step_of(time)).depths))[0])
        return index

    def _at(self, grid: Grid, place: Place) -> list[float]:
        slot = self.slot(place, grid.quantity)
        values = self._office.grid.sites.spread(grid) if self._office.grid else None
        return [] if slot is None or values is None else [float(value) for value in values[:, slot]]

    def _work_out(self, place: Place, figure: str, number: int) -> Column:
        return self._trace(place, figure, number * _BLOCK, (number + 1) * _BLOCK - 1, [])

    def _trace(self, place: Place, figure: str, start: int, end: int, after: list[Weather]) -> Column:
        """The figure from `start`, by the readings up to `end` and then by those given."""
        memory = (DAYS_OF_SUMMARIES if figure == "effective_humidity" else 3 if is_daily(figure) else 2) * DAY
        found = self._archive.observations(self._office.code, place, start - memory, end)
        parts = [*between(found, start - memory, end), *after]
        times, values = trace(self._office, [p for p in parts if isinstance(p, Observations)], place, figure)
        first = bisect_left(times, start)
        return Column(times[first:], values[first:])
