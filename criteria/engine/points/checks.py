"""What a check is, and those that compare no single figure: snow, seasons and 50-year depths.

A check answers true, false, or None where the readings cannot tell; None never lowers a level.
`bounds` says which input can be skipped. It may promise too little, never too much.
"""

from abc import ABC, abstractmethod
from bisect import bisect_right
from dataclasses import dataclass, field
from functools import lru_cache
from math import inf

from criteria.catalogue.phrases import Phrase, phrase
from criteria.engine.points.bounds import (
    ANY_VALUE,
    FOREVER,
    NOTHING_FALLS,
    Bounds,
    within,
)
from criteria.engine.points.history import SNOW, PlaceHistory
from criteria.engine.results import Finding
from criteria.inputs import Place
from criteria.policy import Policy
from criteria.times import HOUR, day_of, day_start, month_day

Answer = tuple[bool | None, tuple[Finding, ...]]
# A quantity that a check reads: at the place itself (None), or at another place.
Need = tuple[Place | None, str]
UNKNOWN: Answer = (None, ())


class Check(ABC):
    """A condition of the table, with the thresholds that apply at one place."""

    @abstractmethod
    def evaluate(self, history: PlaceHistory, time: int) -> Answer: ...

    def answers(self, history: PlaceHistory, times: list[int]) -> list[bool | None]:
        """What `evaluate` answers at each of a forecast's hours, without the evidence."""
        return [self.evaluate(history, time)[0] for time in times]

    def bounds(self, answer: bool, history: PlaceHistory, first: int, last: int) -> Bounds | None:
        """Bounds within which it cannot give `answer` from `first` on, given the input up to `last`."""
        return None

    def parts(self) -> tuple["Check", ...]:
        """The checks that it is made of."""
        return ()

    def leaves(self) -> list["Check"]:
        return [leaf for part in self.parts() for leaf in part.leaves()] or [self]

    def needs(self) -> list[Need]:
        """Every series that it reads."""
        return [need for part in self.parts() for need in part.needs()]

    def subjects(self) -> list[Need]:
        """The series that it is about, without those that only qualify the answer."""
        return [need for part in self.parts() for need in part.subjects()] if self.parts() else self.needs()

    def lacks(self, history: PlaceHistory) -> list[Phrase]:
        """What the history has never supplied."""
        return [lack for part in self.parts() for lack in part.lacks(history)]


@dataclass(frozen=True, slots=True)
class Snowing(Check):
    """雪を伴う: snowing, or snow or cold precipitation in the last hour, here or in the municipality."""

    also_at: tuple[Place, ...]
    policy: Policy = field(compare=False)

    def _histories(self, history: PlaceHistory) -> list[PlaceHistory]:
        if history.forecast:
            return [history]  # what is reported elsewhere says nothing of the hours ahead
        others = (history.neighbours[place] for place in self.also_at if place in history.neighbours)
        return [history, *others]

    def evaluate(self, history: PlaceHistory, time: int) -> Answer:
        for each in self._histories(history):
            for quantity, name, lifetime in (
                (SNOW, "snowfall_1h", HOUR - 1),
                ("snowing", "snowing", self.policy.stale_after),
            ):
                reading = each.reading(quantity, time, lifetime)
                if reading and reading[1] > 0:
                    return True, (Finding(each.place, name, reading[1], "above", 0, reading[0]),)
        limit = self.policy.snow_temperature
        for each in self._histories(history):
            air = each.reading("temperature", time, HOUR)
            if air and air[1] <= limit:
                for quantity in ("rain_1h", "rain_10m"):
                    if (rain := _last_wet(each, quantity, time)) is not None:
                        wet = Finding(each.place, quantity, rain[1], "above", 0, rain[0])
                        cold = Finding(each.place, "temperature", air[1], "at_most", limit, air[0])
                        return True, (wet, cold)
        return False, (Finding(history.place, "snowing", 0, "above", 0, time),)

    def bounds(self, answer: bool, history: PlaceHistory, first: int, last: int) -> Bounds | None:
        if not answer:
            return None
        histories, limit = self._histories(history), self.policy.snow_temperature

        def values(quantity: str, lifetime: int) -> list[float]:
            after = first - lifetime - 1
            return [value for each in histories for value in each.between(quantity, after, last + HOUR)]

        if any(values(SNOW, HOUR)) or any(values("snowing", self.policy.stale_after)):
            return None
        ranges = {SNOW: NOTHING_FALLS, "snowing": NOTHING_FALLS}
        if min(values("temperature", HOUR), default=inf) > limit:
            return within(ranges | {"temperature": (limit, inf)})
        if any(values("rain_1h", HOUR)) or any(values("rain_10m", HOUR)):
            return None
        return within(ranges | {"rain_1h": NOTHING_FALLS, "rain_10m": NOTHING_FALLS})

    def needs(self) -> list[Need]:
        quantities = ("snowing", SNOW, "temperature", "rain_1h", "rain_10m")
        return [(place, quantity) for place in (None, *self.also_at) for quantity in quantities]

    def subjects(self) -> list[Need]:
        return []

    def lacks(self, history: PlaceHistory) -> list[Phrase]:
        for each in self._histories(history):
            given = each.series.keys()
            can_infer = "temperature" in given and given & {"rain_1h", "rain_10m"}
            if can_infer or given & {SNOW, "snowing", "snow_depth"}:
                return []
        return [phrase("feed", "snowfall_1h")]


def _last_wet(history: PlaceHistory, quantity: str, time: int) -> tuple[int, float] | None:
    """The newest reading of the last hour that has any precipitation."""
    if quantity == "rain_1h" or quantity not in history.series:
        reading = history.reading(quantity, time, HOUR - 1)
        return reading if reading and reading[1] > 0 else None
    times, values = history.series[quantity]
    hour = range(bisect_right(times, time - HOUR), bisect_right(times, time))
    return next(((times[n], values[n]) for n in reversed(hour) if values[n] > 0), None)


@dataclass(frozen=True, slots=True)
class Season(Check):
    """The day lies between two dates of the year."""

    name: str
    first: tuple[int, int]
    last: tuple[int, int]

    def holds(self, day: int) -> bool:
        return _in_season(self.first, self.last, day)

    def answers(self, history: PlaceHistory, times: list[int]) -> list[bool | None]:
        days = {self.holds(day) for day in range(day_of(times[0]), day_of(times[-1]) + 1)[:400]}
        return [days.pop()] * len(times) if len(days) == 1 else Check.answers(self, history, times)

    def evaluate(self, history: PlaceHistory, time: int) -> Answer:
        if self.holds(day_of(time)):
            return True, ()
        notes = (phrase("out_of_season", self.name),)
        return False, (Finding(history.place, "season", 0, "at_least", 1, time, notes),)

    def bounds(self, answer: bool, history: PlaceHistory, first: int, last: int) -> Bounds | None:
        today = day_of(first)
        turns = _next_day(self.first, self.last, today, answer)
        return Bounds(-FOREVER, day_start(turns), {}) if turns > today else None


def _in_season(first: tuple[int, int], last: tuple[int, int], day: int) -> bool:
    date = month_day(day)
    return first <= date <= last if first <= last else date >= first or date <= last


@lru_cache(maxsize=256)
def _next_day(first: tuple[int, int], last: tuple[int, int], today: int, in_season: bool) -> int:
    """From today on. Looking a month ahead is enough: the check is then evaluated again."""
    days = range(today, today + 30)
    return next((day for day in days if _in_season(first, last, day) is in_season), days.stop)


@dataclass(frozen=True, slots=True)
class RecordDepths(Check):
    """Enough of the prefecture's stations are at their 50-year depth (50年に一度の積雪深)."""

    depths: tuple[tuple[Place, float], ...]
    enough: int
    illustrative: bool
    policy: Policy = field(compare=False)

    def _readings(self, history: PlaceHistory, time: int) -> tuple[list[Finding], list[int]]:
        """The stations that are at their depth, and the time of each station's reading."""
        reached, heard = [], []
        for place, record in self.depths:
            station = history.neighbours.get(place)
            if reading := station and station.reading("snow_depth", time, self.policy.withdraw_after):
                heard.append(reading[0])
                if reading[1] >= record:
                    reached.append(Finding(place, "snow_depth", reading[1], "at_least", record, reading[0]))
        return reached, heard

    def evaluate(self, history: PlaceHistory, time: int) -> Answer:
        reached, heard = self._readings(history, time)
        if not heard:
            return UNKNOWN
        count = Finding(
            history.place, "stations_at_50_year_depth", len(reached), "at_least", self.enough, max(heard),
            illustrative=self.illustrative,
        )  # fmt: skip
        if len(reached) >= self.enough:
            return True, (count, *reached)
        silent = len(self.depths) - len(heard)
        return (None if len(reached) + silent >= self.enough else False), (count,)

    def bounds(self, answer: bool, history: PlaceHistory, first: int, last: int) -> Bounds | None:
        reached, _ = self._readings(history, first)
        if not answer or len(reached) >= self.enough:
            return None
        # The count can rise only if a station reaches its own depth that has not yet.
        wider = {place: (-inf, record) for place, record in self.depths}
        wider |= {each.place: ANY_VALUE for each in reached}
        lowest = min(record for _, record in self.depths)
        return Bounds(-FOREVER, FOREVER, {"snow_depth": (-inf, lowest)}, wider)

    def needs(self) -> list[Need]:
        return [(place, "snow_depth") for place, _ in self.depths]
