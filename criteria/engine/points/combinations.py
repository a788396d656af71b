"""Checks made of other checks: and, or, elsewhere, for hours, for days."""

from bisect import bisect_right
from collections.abc import Iterable
from dataclasses import dataclass
from itertools import repeat

from criteria.catalogue.phrases import Phrase, phrase
from criteria.engine.points.aggregates import rain_between
from criteria.engine.points.bounds import FOREVER, Bounds, joint, longest
from criteria.engine.points.checks import UNKNOWN, Answer, Check, Need
from criteria.engine.points.history import PlaceHistory
from criteria.engine.results import Finding
from criteria.inputs import Place
from criteria.times import DAY, HOUR, day_of, day_start


def _all_true(checks: Iterable[Check], history: PlaceHistory, times: Iterable[int]) -> Answer:
    """Whether each check is met at its time."""
    findings: tuple[Finding, ...] = ()
    known = True
    for check, time in zip(checks, times):  # noqa: B905
        met, own = check.evaluate(history, time)
        if met is False:
            return False, own
        known = known and met is True
        findings += own
    return (True if known else None), findings


def _instants(history: PlaceHistory, needs: list[Need], after: int, until: int) -> list[int]:
    """The times of the place's own readings of these series."""
    found: set[int] = set()
    for place, quantity in needs:
        if place is None and (series := history.series.get(quantity)):
            found.update(series.times[bisect_right(series.times, after) : bisect_right(series.times, until)])
    return sorted(found)


@dataclass(frozen=True, slots=True)
class _Several(Check):
    checks: tuple[Check, ...]

    def parts(self) -> tuple[Check, ...]:
        return self.checks


class Both(_Several):
    """All of the checks."""

    def answers(self, history: PlaceHistory, times: list[int]) -> list[bool | None]:
        found: list[bool | None] = [True] * len(times)
        for check in self.checks:
            undecided = [n for n, answer in enumerate(found) if answer is not False]
            if not undecided:
                break
            first, last = undecided[0], undecided[-1] + 1
            pairs = zip(found[first:last], check.answers(history, times[first:last]), strict=True)
            found[first:last] = [False if a is False or b is False else a and b for a, b in pairs]
        return found

    def evaluate(self, history: PlaceHistory, time: int) -> Answer:
        return _all_true(self.checks, history, repeat(time))

    def bounds(self, answer: bool, history: PlaceHistory, first: int, last: int) -> Bounds | None:
        parts = (check.bounds(answer, history, first, last) for check in self.checks)
        return longest(parts) if answer else joint(parts)


class Either(_Several):
    """Any of the checks."""

    def evaluate(self, history: PlaceHistory, time: int) -> Answer:
        findings: tuple[Finding, ...] = ()
        known = True
        for check in self.checks:
            met, own = check.evaluate(history, time)
            if met:
                return True, own
            known = known and met is False
            findings += own
        return (False if known else None), findings

    def bounds(self, answer: bool, history: PlaceHistory, first: int, last: int) -> Bounds | None:
        parts = (check.bounds(answer, history, first, last) for check in self.checks)
        return joint(parts) if answer else longest(parts)

    def lacks(self, history: PlaceHistory) -> list[Phrase]:
        return min((check.lacks(history) for check in self.checks), key=len)


@dataclass(frozen=True, slots=True)
class _Around(Check):
    check: Check

    def parts(self) -> tuple[Check, ...]:
        return (self.check,)

    def bounds(self, answer: bool, history: PlaceHistory, first: int, last: int) -> Bounds | None:
        return self.check.bounds(True, history, first, last) if answer else None


@dataclass(frozen=True, slots=True)
class Elsewhere(_Around):
    """Read at the first of these places that reports it."""

    places: tuple[Place, ...]

    def _others(self, history: PlaceHistory) -> Iterable[PlaceHistory]:
        return filter(None, map(history.neighbours.get, self.places))

    def evaluate(self, history: PlaceHistory, time: int) -> Answer:
        for other in self._others(history):
            if (answer := self.check.evaluate(other, time))[1]:
                return answer
        return UNKNOWN

    def bounds(self, answer: bool, history: PlaceHistory, first: int, last: int) -> Bounds | None:
        parts = (self.check.bounds(True, other, first, last) for other in self._others(history))
        return joint(parts) if answer else None

    def needs(self) -> list[Need]:
        return [(place, quantity) for place in self.places for _, quantity in self.check.needs()]

    def subjects(self) -> list[Need]:
        return self.needs()

    def lacks(self, history: PlaceHistory) -> list[Phrase]:
        if any(not self.check.lacks(other) for other in self._others(history)):
            return []
        lacking = self.check.lacks(PlaceHistory(history.place, {}))
        return [phrase("at_station", lack, self.places[0].code) for lack in lacking]


@dataclass(frozen=True, slots=True)
class Lasting(_Around):
    """True at every reading back to one at least `duration` ago, with no gap of more than an hour."""

    duration: int

    def evaluate(self, history: PlaceHistory, time: int) -> Answer:
        now = self.check.evaluate(history, time)
        if not now[0] or not now[1]:
            return now
        newest = later = min(finding.time for finding in now[1])
        # A forecast value covers its whole hour, where a reading is of one instant.
        start = newest - self.duration + (HOUR if history.forecast else 0)
        for earlier in reversed(_instants(history, self.needs(), start - HOUR, newest)):
            if later - earlier > HOUR:
                break
            answer = self.check.evaluate(history, earlier)
            if not answer[0]:
                return answer
            if earlier <= start:
                return True, now[1] + answer[1]
            later = earlier
        return None, now[1]


@dataclass(frozen=True, slots=True)
class SometimeToday(_Around):
    """True from the day's first reading at which the check is. It is false only once the day is over."""

    def evaluate(self, history: PlaceHistory, time: int) -> Answer:
        start = day_start(day_of(time))
        if self.check.bounds(True, history, start + 1, time) is None:
            for earlier in _instants(history, self.needs(), start, time):
                if (answer := self.check.evaluate(history, earlier))[0]:
                    return answer
        met, findings = self.check.evaluate(history, time)
        return (met if time == start + DAY else None), findings

    def bounds(self, answer: bool, history: PlaceHistory, first: int, last: int) -> Bounds | None:
        return self.check.bounds(True, history, day_start(day_of(first)) + 1, last) if answer else None


@dataclass(frozen=True, slots=True)
class OnDays(_Around):
    """True on each of these days, counted back from today, which is 0."""

    days_ago: tuple[int, ...]

    def evaluate(self, history: PlaceHistory, time: int) -> Answer:
        close = day_start(day_of(time) + 1)
        times = [close - ago * DAY if ago else time for ago in self.days_ago]
        return _all_true(repeat(self.check), history, times)

    def bounds(self, answer: bool, history: PlaceHistory, first: int, last: int) -> Bounds | None:
        today = day_of(first)
        own = self.check.bounds(answer, history, first, last) if 0 in self.days_ago else None
        if answer and own and own.until == FOREVER:
            return own
        for ago in filter(None, self.days_ago):
            met = self.check.evaluate(history, day_start(today - ago + 1))[0]
            if answer and not met:
                # That day breaks the run for as long as it is one of them.
                until = day_start(today + 1 + self.days_ago[-1] - ago)
                return longest((own, Bounds(day_start(today), until, {})))
            if met is False:
                return None
        if answer or 0 in self.days_ago:
            return own
        return Bounds(day_start(today), day_start(today + 1), {})


@dataclass(frozen=True, slots=True)
class GoingOn(_Around):
    """On a forecast: a 12-hour criterion, met in each 12 hours of the time ahead."""

    duration: int

    def evaluate(self, history: PlaceHistory, time: int) -> Answer:
        start = time - HOUR  # `time` closes the forecast hour that it stands for
        ends = {*range(start + 12 * HOUR, start + self.duration, 12 * HOUR), start + self.duration}
        return _all_true(repeat(self.check), history, sorted(ends))

    def bounds(self, answer: bool, history: PlaceHistory, first: int, last: int) -> Bounds | None:
        return self.check.bounds(True, history, first, last + self.duration) if answer else None


@dataclass(frozen=True, slots=True)
class UntilRain(_Around):
    """Dry air, which ends once `amount` of rain has fallen since the driest reading of the day."""

    amount: float

    def answers(self, history: PlaceHistory, times: list[int]) -> list[bool | None]:
        dry = self.check.answers(history, times)
        if not rain_between(history, day_start(day_of(times[0])), times[-1]):
            return dry
        return [
            False if own is False else self.evaluate(history, time)[0]
            for time, own in zip(times, dry, strict=True)
        ]

    def evaluate(self, history: PlaceHistory, time: int) -> Answer:
        answer = self.check.evaluate(history, time)
        since = day_start(day_of(time))
        if rain_between(history, since, time) < self.amount:
            return answer
        if answer[0] is not None:
            times, values = history.series.get("humidity") or ([], [])
            today = range(bisect_right(times, since), bisect_right(times, time))
            if not today:
                return answer  # a day's stated figures do not say which came first
            since = times[min(reversed(today), key=values.__getitem__)]
        rain = rain_between(history, since, time)
        if rain < self.amount:
            return answer
        return False, (Finding(history.place, "rain_since_driest", rain, "at_least", self.amount, time),)

    def needs(self) -> list[Need]:
        return [*self.check.needs(), (None, "rain_1h"), (None, "rain_10m")]
