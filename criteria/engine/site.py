"""What one place has reported: its recent readings, and summaries of the days before them."""

from bisect import bisect_left, bisect_right
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from criteria.inputs import Column, Place
from criteria.model import Normals
from criteria.times import DAY, HOUR, day_of, day_start

# Snowfall in the hour before each time, as reported or else from depth.
SNOW = "snow"
SUMMARISED = frozenset({"temperature", "humidity"})
STATED_DAILY = frozenset({
    "temperature_min", "temperature_max", "temperature_mean", "humidity_min", "humidity_mean",
    "effective_humidity",
})  # fmt: skip
SUMMED = SUMMARISED | STATED_DAILY | {
    "rain_10m", "rain_1h", "rain_24h", "snowfall_1h", "snowfall_6h", "snowfall_12h", "snowfall_24h",
    "snow_depth",
}  # fmt: skip

# Readings are kept for today and the two days before, and days for as long as effective humidity looks back.
DAYS_OF_READINGS = 2
DAYS_OF_SUMMARIES = 16


class Day(NamedTuple):
    lowest: float
    highest: float
    mean: float
    hours: int  # that have a reading


@dataclass(slots=True, eq=False)
class Site:
    place: Place
    neighbours: dict[Place, "Site"]
    normals: Normals | None = None
    series: dict[str, Column] = field(default_factory=dict)
    days: dict[tuple[str, int], Day | None] = field(default_factory=dict)
    source: str = ""
    # In a projection: the quantities that are forecast, whose values hold only where a step says so.
    forecast: frozenset[str] = frozenset()

    def add(self, quantity: str, column: Column) -> list[int]:
        """Store readings, and return the times of those that are new or corrected."""
        series = self.series.get(quantity)
        if series is None:
            series = self.series[quantity] = Column([], [])
        times, values = series
        if not times or column.times[0] > times[-1]:
            times += column.times
            values += column.values
            changed = column.times
        else:
            changed = []
            for time, value in zip(*column, strict=True):
                index = bisect_left(times, time)
                if index == len(times) or times[index] != time:
                    times.insert(index, time)
                    values.insert(index, value)
                elif values[index] != value:
                    values[index] = value
                else:
                    continue
                changed.append(time)
        if changed and self.days and quantity in SUMMARISED:
            for day in range(day_of(changed[0]), day_of(changed[-1]) + 1):
                self.days.pop((quantity, day), None)
        return changed

    def reading(self, quantity: str, time: int, lifetime: int) -> tuple[int, float] | None:
        """The reading that stands at `time`."""
        series = self.series.get(quantity)
        if series is None:
            return None
        index = bisect_right(series.times, time) - 1
        if index < 0 or time - series.times[index] > (0 if quantity in self.forecast else lifetime):
            return None
        return series.times[index], series.values[index]

    def between(self, quantity: str, after: int, until: int) -> list[float]:
        series = self.series.get(quantity)
        if series is None:
            return []
        return series.values[bisect_right(series.times, after) : bisect_right(series.times, until)]

    def newest(self, quantity: str) -> int | None:
        series = self.series.get(quantity)
        return series.times[-1] if series and series.times else None

    def day(self, quantity: str, day: int, time: int) -> Day | None:
        """A Japanese day, as far as it has gone by `time`."""
        start = day_start(day)
        closed = time >= start + DAY
        if closed and (quantity, day) in self.days:
            return self.days[quantity, day]
        series = self.series.get(quantity)
        if series is None:
            return None
        first = bisect_right(series.times, start)
        last = bisect_right(series.times, min(time, start + DAY))
        summary = None
        if first < last:
            values = series.values[first:last]
            # As at JMA, the mean is of one value an hour, however often a feed reports.
            hourly = dict(zip([(t - 1) // HOUR for t in series.times[first:last]], values, strict=True))
            summary = Day(min(values), max(values), sum(hourly.values()) / len(hourly), len(hourly))
        if closed:
            self.days[quantity, day] = summary
        return summary

    def derive_snow(self, since: int, longest_gap: int) -> None:
        """Work out `SNOW` again from `since` on. A rise in depth across a longer gap is not counted."""
        times, values = self.series.setdefault(SNOW, Column([], []))
        keep = bisect_left(times, since)
        del times[keep:], values[keep:]
        fallen = self._from(since - longest_gap, "snowfall_1h")
        depths = self._from(since - longest_gap, "snow_depth")
        amounts = {time: value for time, value in fallen.items() if time >= since}
        for time in depths.keys() - fallen.keys():
            # Depth counts on the hour; at other minutes only for a sensor that never reports on it.
            if time < since or (time % HOUR and time - time % HOUR in depths):
                continue
            between = 0.0
            for earlier in range(time - HOUR, time - longest_gap - 1, -HOUR):
                if earlier in depths:
                    amounts[time] = max(0.0, depths[time] - depths[earlier] - between)
                    break
                between += fallen.get(earlier, 0.0)
        ordered = sorted(amounts)
        times += ordered
        values += [amounts[time] for time in ordered]

    def _from(self, time: int, quantity: str) -> dict[int, float]:
        series = self.series.get(quantity)
        if series is None:
            return {}
        index = bisect_left(series.times, time)
        return dict(zip(series.times[index:], series.values[index:], strict=True))

    def prune(self, today: int) -> None:
        oldest_day = today - DAYS_OF_SUMMARIES
        for quantity, (times, values) in self.series.items():
            first_day = oldest_day if quantity in STATED_DAILY else today - DAYS_OF_READINGS
            if quantity in SUMMARISED and times:
                for day in range(max(oldest_day, day_of(times[0])), first_day):
                    self.day(quantity, day, day_start(today))
            # The newest reading stays, to say when the feed was last heard.
            old = min(bisect_right(times, day_start(first_day) - DAY // 2), len(times) - 1)
            if old > 0:
                del times[:old], values[:old]
        self.days = {key: summary for key, summary in self.days.items() if key[1] >= oldest_day}

    def save(self) -> list[Any]:
        return [self.place, self.source, self.series, [[*key, day] for key, day in self.days.items()]]

    def restore(self, saved: list[Any]) -> None:
        _, self.source, series, days = saved
        self.series = {quantity: Column(*column) for quantity, column in series.items()}
        self.days = {(quantity, day): summary and Day(*summary) for quantity, day, summary in days}
