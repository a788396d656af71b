"""What one place has reported: its recent readings, and summaries of the days before them."""

from bisect import bisect_left, bisect_right
from collections.abc import Collection, Hashable, Mapping
from dataclasses import dataclass, field
from itertools import groupby
from sys import intern
from typing import Any, NamedTuple

from criteria.inputs import Column, Place
from criteria.model import Normals
from criteria.times import DAY, HOUR, day_of, day_start

# Checks read SNOW, the snowfall in the hour before each time, and `snow_depth`. Both are worked out from
# `snowfall_1h` and REPORTED_DEPTH, leaving out what a faulty sensor gave.
SNOW = "snow"
REPORTED_DEPTH = "reported_depth"
SUMMARISED = frozenset({"temperature", "humidity"})
STATED_DAILY = frozenset({
    "temperature_min", "temperature_max", "temperature_mean", "humidity_min", "humidity_mean",
    "effective_humidity",
})  # fmt: skip
SUMMED = SUMMARISED | STATED_DAILY | {
    "rain_10m", "rain_1h", "rain_24h", "snowfall_1h", "snowfall_6h", "snowfall_12h", "snowfall_24h",
    "snowfall_12h_partial", "snowfall_24h_partial", "snow_depth", SNOW, REPORTED_DEPTH,
}  # fmt: skip

# Readings are kept for today and the two days before, and days for as long as effective humidity looks back.
DAYS_OF_READINGS = 2
DAYS_OF_SUMMARIES = 16


class DaySummary(NamedTuple):
    """One quantity over a Japanese day, or as much of it as has gone by."""

    lowest: float
    highest: float
    mean: float
    hours: int  # that have a reading


class SensorFault(NamedTuple):
    """The latest reading that showed one kind of fault."""

    time: int
    quantity: str
    value: float


@dataclass(slots=True, eq=False)
class PlaceHistory:
    """A place's series by quantity. In a projection they run on into the forecast."""

    place: Place
    neighbours: Mapping[Place, "PlaceHistory"]
    normals: Normals | None = None
    series: dict[str, Column] = field(default_factory=dict)
    days: dict[tuple[str, int], DaySummary | None] = field(default_factory=dict)
    # In a projection: the quantities that are forecast, whose values hold only where a step says so.
    forecast: Collection[str] = ()
    sources: dict[str, list[str]] = field(default_factory=dict)  # of each reading
    faults: dict[str, SensorFault] = field(default_factory=dict)  # by kind
    answers: dict[Hashable, Any] = field(default_factory=dict)  # of checks on days that are over; not saved
    snow_rose_at: int = -(2**62)  # the last time, whether or not it was believed

    def reading(self, quantity: str, time: int, lifetime: int) -> tuple[int, float] | None:
        """The time and value of the reading that stands at `time`, or of the forecast hour that covers it."""
        series = self.series.get(quantity)
        if series is None:
            return None
        times = series.times
        if quantity in self.forecast:
            index = bisect_left(times, time)
            if index == len(times) or times[index] - time >= HOUR:
                return None
        else:
            index = bisect_right(times, time) - 1
            if index < 0 or time - times[index] > lifetime:
                return None
        return times[index], series.values[index]

    def between(self, quantity: str, after: int, until: int) -> list[float]:
        series = self.series.get(quantity)
        if series is None:
            return []
        return series.values[bisect_right(series.times, after) : bisect_right(series.times, until)]

    def newest(self, quantity: str) -> int | None:
        series = self.series.get(quantity)
        return series.times[-1] if series else None

    def day(self, quantity: str, day: int, time: int) -> DaySummary | None:
        """A Japanese day, as far as it has gone by `time`."""
        start = day_start(day)
        closed = time >= start + DAY
        if closed and (quantity, day) in self.days:
            return self.days[quantity, day]
        series = self.series.get(quantity)
        if series is None:
            return None
        times = series.times
        first, last = bisect_right(times, start), bisect_right(times, start + DAY if closed else time)
        summary = None
        if first < last:
            hourly = values = series.values[first:last]
            if last - first > 24 or times[first:last] != [*range(times[first], times[last - 1] + 1, HOUR)]:
                # As at JMA, the mean is of one value an hour, however often a feed reports.
                ends = {bisect_right(times, start + HOUR * hour, first, last) for hour in range(1, 25)}
                hourly = [series.values[end - 1] for end in sorted(ends - {first})]
            summary = DaySummary(min(values), max(values), sum(hourly) / len(hourly), len(hourly))
        # Only once the series is past it, so that a reading that comes in order never outdates a summary.
        if closed and times[-1] >= start + DAY:
            self.days[quantity, day] = summary
        return summary

    def prune(self, today: int) -> None:
        oldest_day = today - DAYS_OF_SUMMARIES
        self.answers.clear()
        for quantity, (times, values) in self.series.items():
            first_day = oldest_day if quantity in STATED_DAILY else today - DAYS_OF_READINGS
            if quantity in SUMMARISED:
                for day in range(max(oldest_day, day_of(times[0])), first_day):
                    self.days[quantity, day] = self.day(quantity, day, day_start(today))
            # The newest reading stays, to say when the feed was last heard.
            old = min(bisect_right(times, day_start(first_day) - DAY // 2), len(times) - 1)
            del times[:old], values[:old], self.sources[quantity][:old]
        self.days = {key: summary for key, summary in self.days.items() if key[1] >= oldest_day}

    def save(self) -> list[Any]:
        sources = {quantity: _runs(own) for quantity, own in self.sources.items()}
        days = [[*key, day] for key, day in self.days.items()]
        return [self.place, sources, self.series, days, self.faults, self.snow_rose_at]

    def restore(self, saved: list[Any]) -> None:
        _, sources, series, days, faults, self.snow_rose_at = saved
        self.series = {quantity: Column(*column) for quantity, column in series.items()}
        self.sources = {
            quantity: [intern(source) for source, count in runs for _ in range(count)]
            for quantity, runs in sources.items()
        }
        self.days = {(quantity, day): summary and DaySummary(*summary) for quantity, day, summary in days}
        self.faults = {kind: SensorFault(*fault) for kind, fault in faults.items()}


def _runs(sources: list[str]) -> list[tuple[str, int]]:
    if sources.count(sources[0]) == len(sources):
        return [(sources[0], len(sources))]
    return [(source, len(list(run))) for source, run in groupby(sources)]
