"""What was observed and forecast at a place, read back from the archive for a chart."""

from bisect import bisect_left, bisect_right
from collections.abc import Iterator
from functools import lru_cache
from math import isnan
from typing import NamedTuple

from criteria.engine.figures import trace
from criteria.engine.site import DAYS_OF_SUMMARIES
from criteria.engine.typhoons import hourly
from criteria.inputs import Column, Grid, Place, Step
from criteria.model import OfficeCriteria
from criteria.times import DAY
from streams.replay.records import between
from streams.report.archive import Archive
from streams.report.heard import is_daily
from streams.report.periods import Period

# Figures are worked out a block at a time, since one station serves many episodes.
_BLOCK = 30 * DAY
_OF_TYPHOONS = {"central_pressure": "pressure", "maximum_wind": "max_wind"}


class Issue(NamedTuple):
    """One forecast of one figure."""

    time: int
    source: str
    steps: list[Step]


class Series:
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
        times = sorted(readings)
        return Column(times, [readings[time] for time in times])

    def forecasts(self, place: Place, figure: str, window: Period) -> Iterator[Issue]:
        office = self._office.code
        if place.kind == "cell":
            for grid in self._archive.grids(office, figure, True, *window):
                pairs = zip(grid.spans, self._at(grid, place), strict=False)
                yield Issue(grid.time, grid.source, [Step(*span, v) for span, v in pairs if not isnan(v)])
        if figure in _OF_TYPHOONS:
            for typhoon in self._archive.typhoons(office, *window):
                track = list(hourly(typhoon.fixes)) if typhoon.id == place.code else []
                values = [(fix.time, getattr(fix, _OF_TYPHOONS[figure])) for fix in track]
                steps = [Step(time, time + 3600, value) for time, value in values if value is not None]
                yield Issue(typhoon.time, typhoon.source, steps)
        for forecast in self._archive.forecasts(office, place, *window):
            yield Issue(forecast.time, forecast.source, forecast.steps.get(figure, []))

    def quantities_forecast(self, place: Place, window: Period) -> set[str]:
        found = self._archive.forecasts(self._office.code, place, *window)
        return {quantity for forecast in found for quantity, steps in forecast.steps.items() if steps}

    def slot(self, place: Place, figure: str) -> int | None:
        if self._office.grid is None:
            return None
        sites = self._office.grid.sites
        if figure == "basin_index":
            return sites.reach_slot(place.code, place.river)
        return sites.cell_slot(place.code)

    def _at(self, grid: Grid, place: Place) -> list[float]:
        slot = self.slot(place, grid.quantity)
        values = self._office.grid.sites.spread(grid) if self._office.grid else None
        return [] if slot is None or values is None else [float(value) for value in values[:, slot]]

    def _work_out(self, place: Place, figure: str, number: int) -> Column:
        start, end = number * _BLOCK, (number + 1) * _BLOCK - 1
        memory = (DAYS_OF_SUMMARIES if figure == "effective_humidity" else 3 if is_daily(figure) else 2) * DAY
        found = self._archive.observations(self._office.code, place, start - memory, end)
        cut = [part for whole in found for part in between([whole], start - memory, end)]
        times, values = trace(self._office, cut, place, figure)  # type: ignore[arg-type]
        first = bisect_left(times, start)
        return Column(times[first:], values[first:])
