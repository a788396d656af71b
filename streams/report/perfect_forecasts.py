"""Perfect forecasts: what was observed later, issued beforehand."""

from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from criteria.inputs import Cells, Forecast, Grid, Place, Step, Weather
from criteria.model import Criteria, OfficeCriteria
from criteria.slicing import last_time
from criteria.times import DAY, HOUR, MINUTE, day_of, day_start
from streams.report.archive import Archive
from streams.report.availability import is_daily

SOURCE = "perfect-forecast"

# A reading of these sums up the time before it.
_TOTALS = {
    "rain_10m": 10 * MINUTE,
    "rain_1h": HOUR,
    "rain_24h": DAY,
    "snowfall_1h": HOUR,
    "snowfall_6h": 6 * HOUR,
}
# These feed daily figures and snowfall, for which a step counts as a reading at its end.
_READ_AT_END = frozenset({"temperature", "humidity", "snow_depth"})


def is_forecast(weather: Weather) -> bool:
    """What perfect forecasts replace. Typhoon tracks stay, having no observed form."""
    return isinstance(weather, Forecast) or (isinstance(weather, Grid) and bool(weather.spans))


def steps_of(quantity: str, readings: dict[int, float], stale_after: int) -> list[Step]:
    """Readings as the steps of a forecast that foresaw them exactly."""
    times = sorted(readings)
    steps: list[Step] = []
    if span := _TOTALS.get(quantity, DAY if is_daily(quantity) else 0):
        # A ten-minute feed of hourly totals overlaps itself, so those on the hour are enough.
        for time in [time for time in times if time % min(span, HOUR) == 0] or times:
            if not steps or time - span >= steps[-1].end:
                steps.append(Step(time - span, time, readings[time]))
    elif quantity in _READ_AT_END:
        for before, time in zip([-(2**40), *times], times, strict=False):
            steps.append(Step(before if time - before <= stale_after else time - HOUR, time, readings[time]))
    else:
        for time, after in zip(times, [*times[1:], 2**40], strict=False):
            steps.append(Step(time, after if after - time <= stale_after else time + HOUR, readings[time]))
    return steps


class PerfectForecasts:
    """Issues forecasts from the archive's observations, each reaching a whole lead past the next one."""

    def __init__(self, archive: Archive, criteria: Criteria, start: int, end: int) -> None:
        self._archive, self._criteria, self._end = archive, criteria, end
        self._next_for_places = self._next_for_grids = start

    def due(self, record: list[Weather]) -> list[Weather]:
        """The forecasts to be issued up to this record's last time."""
        first, last = min(weather.time for weather in record), last_time(record)
        issued: list[Weather] = []
        while (time := self._next_for_places) <= last:
            for places in self._archive.places.values():
                issued += filter(None, (self._of_place(place, places[place], time) for place in places))
            # Over a long silence, nothing needs issuing until a few days before it ends.
            self._next_for_places = max(day_start(day_of(time + 1) + 1), day_start(day_of(first) - 4))
        while (time := self._next_for_grids) <= last:
            for office, quantity in self._archive.analysed:
                issued += filter(None, [self._of_grid(self._criteria[office], quantity, time)])
            self._next_for_grids = max(time + 3 * HOUR, first - DAY)
        return issued

    def _of_place(self, place: Place, office: str, time: int) -> Forecast | None:
        policy = self._criteria[office].policy
        # The extra day lets daily figures, and snow that must go on for a day, be seen whole.
        end = time + DAY + max(policy.daily_lead, DAY) + DAY
        readings: dict[str, dict[int, float]] = defaultdict(dict)
        for observations in self._archive.observations(office, place, time, end):
            for quantity, column in observations.columns.items():
                readings[quantity].update(
                    (at, value) for at, value in zip(*column, strict=True) if time <= at <= end
                )
        steps: dict[str, Sequence[Step]] = {}
        for quantity, own in readings.items():
            found = steps_of(quantity, own, policy.stale_after)
            # No step outlasts the observations, or the replay would run longer than without forecasts.
            found = [step._replace(end=min(step.end, self._end + 1)) for step in found if step.end > time]
            if found:
                steps[quantity] = found
        return Forecast(place, time, steps, SOURCE) if steps else None

    def _of_grid(self, office: OfficeCriteria, quantity: str, time: int) -> Grid | None:
        assert office.grid is not None
        sites, policy = office.grid.sites, office.policy
        reach = 3 * HOUR + max(policy.default_lead, 6 * HOUR) + policy.heavy_rain_within
        rows = {
            grid.time: values[0]
            for grid in self._archive.grids(office.code, quantity, False, time, time + reach)
            if (values := sites.spread(grid)) is not None
        }
        if not rows:
            return None
        steps = steps_of("", dict.fromkeys(rows, 0.0), policy.stale_after)
        spans = tuple((step.start, min(step.end, self._end + 1)) for step in steps)
        layout = Cells(sites.cells)
        if quantity == "basin_index":
            layout = Cells(sites.cells[sites.reach_cells], sites.rivers)
        # Offices share the cells on their border, so each one's forecast is a series of its own.
        source = f"{SOURCE} {office.code}"
        return Grid(quantity, time, layout, np.stack([rows[step.start] for step in steps]), spans, source)
