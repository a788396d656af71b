"""A place's forecast, laid out as the readings that it foretells.

Forecasts are judged by the same checks as observations: the steps become hourly readings that carry on
from what a site has really seen. That is how twelve-hour snow adds what has fallen to what is forecast.
"""

from bisect import bisect_right
from collections.abc import Iterator
from itertools import pairwise

from criteria.engine.site import DAYS_OF_READINGS, SNOW, Site
from criteria.inputs import Column, Place, Step
from criteria.times import DAY, HOUR, day_of

# Beyond this a step is judged whole, not hour by hour, so that a very long one costs no more.
_HORIZON = 16 * DAY


class Prospect:
    """Each instant closes a piece of at most an hour, in which every quantity has one value."""

    def __init__(self, steps: dict[str, list[Step]], issued: int, own: frozenset[str]) -> None:
        self.own = own  # the quantities that are not borrowed from another zone or source
        periods = {quantity: [(step, step.end) for step in given] for quantity, given in steps.items()}
        periods[SNOW] = list(_hourly_snow(steps))
        periods.pop("snowfall_6h", None)
        cuts: set[int] = set()
        for spans in periods.values():
            for (start, end, _), falls_until in spans:
                skipped = max(0, issued - 2 * DAY - start) // HOUR * HOUR
                cuts.update(
                    range(start + skipped, min(falls_until, issued + _HORIZON), HOUR), (end, falls_until)
                )
        instants = sorted(cuts)
        self.columns: dict[str, Column] = {}
        self.steps: dict[str, dict[int, Step]] = {}
        for quantity, spans in periods.items():
            covering = {
                instant: step
                for step, falls_until in spans
                for instant in instants[
                    bisect_right(instants, step.start) : bisect_right(instants, falls_until)
                ]
            }
            if covering:
                self.steps[quantity] = covering
                self.columns[quantity] = Column(list(covering), [step.value for step in covering.values()])
        self.last_instant = instants[-1] if instants else issued
        self.end = max((given[-1].end for given in steps.values() if given), default=issued)

    def project(self, place: Place, past: Site, now: int) -> Site:
        """What `past` had seen by `now`, and the forecast from there on."""
        series = {}
        for quantity, (times, values) in past.series.items():
            index = bisect_right(times, now)
            if index:
                series[quantity] = Column(times[:index], values[:index])
        for quantity, (times, values) in self.columns.items():
            seen = series.setdefault(quantity, Column([], []))
            index = bisect_right(times, seen.times[-1]) if seen.times else 0
            seen.times.extend(times[index:])
            seen.values.extend(values[index:])
        # Only days whose readings are gone: any later one may have been summed with readings after `now`.
        days = {key: day for key, day in past.days.items() if key[0] in series and _gone(key[1], now)}
        return Site(place, past.neighbours, past.normals, series, days, forecast=frozenset(self.columns))


def _gone(day: int, now: int) -> bool:
    return day < day_of(now) - DAYS_OF_READINGS


def column_of(quantity: str) -> str:
    return SNOW if quantity in ("snowfall_1h", "snowfall_6h") else quantity


def _hourly_snow(steps: dict[str, list[Step]]) -> Iterator[tuple[Step, int]]:
    """Steps of snowfall an hour, each with the time until which that snow falls."""
    hourly = steps.get("snowfall_1h", [])
    covered_until = hourly[-1].end if hourly else None
    yield from ((step, step.end) for step in hourly)
    six_hourly = steps.get("snowfall_6h", [])
    for step, following in zip(six_hourly, [*six_hourly[1:], None], strict=False):
        if covered_until is None or step.end > covered_until:
            # A last step lasts an hour by default, but its figure is still of six.
            whole = max(step.end, step.start + 6 * HOUR)
            start = step.start if covered_until is None else max(step.start, covered_until)
            yield Step(start, step.end, step.value / 6), min(whole, following.start) if following else whole
    if not any(steps.get(quantity) for quantity in ("snowfall_1h", "snowfall_6h", "snowfall_12h")):
        for before, step in pairwise(steps.get("snow_depth", [])):
            hours = max(1.0, (step.end - step.start) / HOUR)
            yield Step(step.start, step.end, max(0.0, step.value - before.value) / hours), step.end
