"""The times that a record covers, and cutting one by time."""

from bisect import bisect_right
from collections.abc import Iterable
from dataclasses import replace

from criteria.inputs import Column, Forecast, Grid, Observations, Steps, Typhoon, Weather


def last_time(record: Iterable[Weather]) -> int:
    """The time of the last reading or issue."""
    return max(weather.until if isinstance(weather, Observations) else weather.time for weather in record)


def horizon(weather: Weather) -> int:
    """The last time that an input speaks of."""
    ends: Iterable[int] = ()
    if isinstance(weather, Observations):
        return weather.until
    if isinstance(weather, Forecast):
        ends = (Steps.of(steps).ends[-1] for steps in weather.steps.values() if steps)
    elif isinstance(weather, Grid):
        ends = (end for _, end in weather.spans)
    elif isinstance(weather, Typhoon):
        ends = (fix.time for fix in weather.fixes)
    return max([weather.time, *ends])


def between(record: Iterable[Weather], after: int, upto: int) -> list[Weather]:
    """What was read or issued later than `after` and no later than `upto`."""
    part: list[Weather] = []
    for weather in record:
        if not isinstance(weather, Observations):
            if after < weather.time <= upto:
                part.append(weather)
        elif weather.time <= upto and weather.until > after and (cut := _cut(weather, after, upto)):
            part.append(cut)
    return sorted(part, key=lambda weather: weather.time)


def _cut(readings: Observations, after: int, upto: int) -> Observations | None:
    if after < readings.time and readings.until <= upto:
        return readings
    times = [time for time in (readings.time, readings.until) if after < time <= upto]
    columns = {}
    for name, column in readings.columns.items():
        first, end = bisect_right(column.times, after), bisect_right(column.times, upto)
        if first < end:
            columns[name] = Column(column.times[first:end], column.values[first:end])
            times += column.times[first], column.times[end - 1]
    retractions = tuple(each for each in readings.retractions if after < each[0] <= upto)
    times += (time for time, _ in retractions)
    if not times:
        return None
    return replace(readings, time=min(times), until=max(times), columns=columns, retractions=retractions)
