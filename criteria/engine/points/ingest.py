"""Stores readings, and tells which checks must be evaluated again because of them."""

from bisect import bisect_left
from collections.abc import Callable
from dataclasses import dataclass
from math import inf, nan
from sys import intern
from typing import TypeVar

from criteria.batches import ObservationBatch, SeriesKey
from criteria.engine.points.bounds import Dependent, SeriesFilter
from criteria.engine.points.history import (
    DAYS_OF_READINGS,
    REPORTED_DEPTH,
    SNOW,
    SUMMARISED,
    SUMMED,
    PlaceHistory,
)
from criteria.engine.points.sensors import SNOW_REPORTS, SNOW_WITNESSES, screen_snow
from criteria.inputs import Column, Place
from criteria.policy import Policy
from criteria.times import HOUR, day_of
from criteria.transition import Cause

Key = TypeVar("Key")
_MOST_ROSTERS = 2000


@dataclass(slots=True)
class Update:
    """What the readings of one instant did to the series that something depends on."""

    time: int  # the earliest that changed
    cause: Cause | None = None  # if a stored reading was corrected or retracted
    newest: bool = False  # whether one is the newest of its series
    hourly: bool = False  # whether one bears on forecasts, which run by the hour


class SeriesBuffer(SeriesFilter):
    """One observed series. Its lists are those of the place's history, once it has a reading."""

    __slots__ = ("derived", "place", "snow", "sources", "times", "values")

    def __init__(self, place: Place, quantity: str, history: PlaceHistory | None) -> None:
        super().__init__(quantity, place)
        self.place = place
        self.derived: SeriesBuffer | None = None  # what checks read in place of a snow sensor's reports
        self.snow = self  # for those reports, the snowfall that is worked out from them
        self.times, self.values = (history.series.get(quantity) if history else None) or Column([], [])
        self.sources = history.sources.get(quantity, []) if history else []


class Ingest:
    """The way in for observations. `open_place` gives a place's history, and creates it if need be."""

    def __init__(
        self,
        policy: Policy,
        histories: dict[Place, PlaceHistory],
        open_place: Callable[[Place], PlaceHistory],
    ) -> None:
        self._policy, self._histories, self._open_place = policy, histories, open_place
        self._buffers: dict[SeriesKey, SeriesBuffer] = {}
        self._rosters: dict[str, list[SeriesBuffer | None]] = {}
        self._updates: dict[Dependent, Update] = {}
        self._snow: dict[Place, Update] = {}  # the places whose snow must be worked out again

    def buffer(self, place: Place, quantity: str) -> SeriesBuffer:
        buffer = self._buffers.get((place, quantity))
        if buffer is None:
            history = self._histories.get(place)
            buffer = self._buffers[place, quantity] = SeriesBuffer(place, quantity, history)
            if quantity in SNOW_REPORTS:
                buffer.derived = self.buffer(place, SNOW if quantity == "snowfall_1h" else "snow_depth")
                buffer.snow = self.buffer(place, SNOW)
        return buffer

    def knows(self, readings: ObservationBatch) -> bool:
        return readings.roster.text in self._rosters

    def bind(self, readings: ObservationBatch, places: list[Place | None]) -> None:
        """Say which place each value of batches with this roster is stored under, if any."""
        if len(self._rosters) >= _MOST_ROSTERS:
            self._rosters.clear()
        self._rosters[readings.roster.text] = [
            place and self.buffer(place, REPORTED_DEPTH if quantity == "snow_depth" else quantity)
            for place, (_, quantity) in zip(places, readings.roster.entries, strict=True)
        ]

    def store(self, readings: ObservationBatch, clock: int) -> None:
        time, source = readings.time, intern(readings.source)  # it is kept for each reading
        pairs = zip(self._rosters[readings.roster.text], readings.values, strict=True)
        if time < clock - self._policy.late_limit:
            in_reach = day_of(time) >= day_of(clock) - DAYS_OF_READINGS
            for buffer, value in pairs:
                if buffer is not None and value is not None:
                    self._put(buffer, time, value, source, may_add=in_reach and buffer.quantity in SUMMED)
            return
        for buffer, value in pairs:
            if value is None or buffer is None:
                continue
            if buffer.low < value < buffer.high and buffer.after < time <= buffer.until:
                buffer.after = time
                buffer.times.append(time)
                buffer.values.append(value)
                buffer.sources.append(source)
            elif not (buffer.derived and self._pass_through(buffer, buffer.derived, time, value, source)):
                self._put(buffer, time, value, source)

    def _pass_through(
        self, reported: SeriesBuffer, derived: SeriesBuffer, time: int, value: float, source: str
    ) -> bool:
        """Store a snow reading that needs no screening: no snowfall, or a depth that only settles."""
        times = derived.times
        in_bounds = derived.low < value < derived.high and derived.after < time <= derived.until
        if not (in_bounds and reported.times and reported.times[-1] == times[-1]):
            return False
        if derived.quantity == SNOW:
            if value:
                return False
        elif not 0 <= derived.values[-1] - value < self._policy.depth_dropout:
            return False
        elif not (snow := reported.snow).times or snow.times[-1] != time:
            # No snowfall is reported, so the depth must show that there was none.
            if time % HOUR or times[-1] != time - HOUR or value > reported.values[-1]:
                return False
            self._put(snow, time, 0.0, source)
        derived.after = time
        for buffer in (reported, derived):
            buffer.times.append(time)
            buffer.values.append(value)
            buffer.sources.append(source)
        return True

    def take_updates(self) -> dict[Dependent, Update]:
        """Call once all the readings of an instant are stored."""
        if self._snow:
            for place, update in self._snow.items():
                self._derive_snow(self._histories[place], update)
            self._snow.clear()
        updates = self._updates
        if updates:
            self._updates = {}
        return updates

    def _put(
        self,
        buffer: SeriesBuffer,
        time: int,
        value: float,
        source: str,
        may_add: bool = True,
        origin: Update | None = None,
    ) -> None:
        """Add, correct or, with NaN, retract a reading. `origin` is what a derived one comes from."""
        times, quantity = buffer.times, buffer.quantity
        index = len(times) if not times or time > times[-1] else bisect_left(times, time)
        cause: Cause | None = None
        if index == len(times) or times[index] != time:
            if value != value or not may_add:
                return
            times.insert(index, time)
            buffer.values.insert(index, value)
            buffer.sources.insert(index, source)
        elif value == value:
            if value == buffer.values[index]:
                return
            buffer.values[index], buffer.sources[index], cause = value, source, "corrected"
        elif origin or source == buffer.sources[index]:
            del times[index], buffer.values[index], buffer.sources[index]
            cause = "retracted"
        else:
            return
        newest = not times or time >= times[-1]
        history = self._open_place(buffer.place) if len(times) < 2 else self._histories[buffer.place]
        if not times:
            del history.series[quantity], history.sources[quantity]
        elif len(times) == 1:
            history.series[quantity], history.sources[quantity] = Column(times, buffer.values), buffer.sources
        if cause or index + 1 < len(times) or len(times) == 1:
            history.answers.clear()
        if quantity in SNOW_REPORTS:
            _note(self._snow, buffer.place, time, cause, newest, True)
            return
        if quantity in SUMMARISED and history.days:
            history.days.pop((quantity, day_of(time)), None)
        witness = quantity in SNOW_WITNESSES
        if witness and time <= history.snow_rose_at:
            _note(self._snow, buffer.place, time, cause, newest, True)
        if cause or len(times) == 1:
            affected, buffer.low = list(buffer.dependents), inf
        elif buffer.low < value < buffer.high and buffer.after < time <= buffer.until:
            buffer.after = time
            return
        else:
            affected = buffer.affected(time, time, value, value)
            buffer.after = max(buffer.after, times[-1], history.snow_rose_at if witness else time)
        if origin:
            # A late reading that shifts snow from one hour to another corrects nothing.
            cause = cause and (origin.cause or ("corrected" if origin.newest else None))
            newest = newest and origin.newest
        if affected:
            hourly = cause is not None or _bears_on_forecasts(quantity, times, index)
            for dependent in affected:
                _note(self._updates, dependent, time, cause, newest, hourly)

    def _derive_snow(self, history: PlaceHistory, origin: Update) -> None:
        place, rose_at = history.place, history.snow_rose_at
        derived = self.buffer(place, SNOW), self.buffer(place, "snow_depth")
        sources = {origin.time: ""}
        for name in SNOW_REPORTS:
            if series := history.series.get(name):
                first = bisect_left(series.times, origin.time)
                sources.update(zip(series.times[first:], history.sources[name][first:], strict=True))
        for time in sorted(sources):
            for buffer, value in zip(derived, screen_snow(history, time, self._policy), strict=True):
                self._put(buffer, time, nan if value is None else value, sources[time], origin=origin)
        if history.snow_rose_at != rose_at:
            # The temperature and rain of that hour may be yet to come, and must not be skipped.
            for name in SNOW_WITNESSES:
                self.buffer(place, name).low = inf


def _note(
    updates: dict[Key, Update], key: Key, time: int, cause: Cause | None, newest: bool, hourly: bool
) -> None:
    update = updates.get(key)
    if update is None:
        updates[key] = Update(time, cause, newest, hourly)
    else:
        update.time = min(update.time, time)
        update.cause = update.cause or cause
        update.newest |= newest
        update.hourly |= hourly


def _bears_on_forecasts(quantity: str, times: list[int], index: int) -> bool:
    """Of a ten-minute feed, only each hour's first reading does, unless it is of snow or of a river."""
    if quantity.startswith("snow") or quantity == "water_level":
        return True
    return index == 0 or times[index - 1] // HOUR < times[index] // HOUR
