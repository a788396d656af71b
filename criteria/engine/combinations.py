"""Checks made of other checks: and, or, elsewhere, for hours, for days."""

from bisect import bisect_right
from collections.abc import Iterable
from dataclasses import dataclass

from criteria.claims import Finding
from criteria.engine.checks import UNKNOWN, Answer, Check, Need
from criteria.engine.lulls import Lull, joint, longest
from criteria.engine.site import Site
from criteria.inputs import Place
from criteria.times import DAY, HOUR, day_of, day_start


def _all_true(answers: Iterable[Answer]) -> Answer:
    findings: tuple[Finding, ...] = ()
    known = True
    for met, own in answers:
        if met is False:
            return False, own
        known = known and met is True
        findings += own
    return (True if known else None), findings


@dataclass(frozen=True, slots=True)
class _Several(Check):
    checks: tuple[Check, ...]

    def leaves(self) -> list[Check]:
        return [leaf for check in self.checks for leaf in check.leaves()]

    def needs(self) -> list[Need]:
        return [need for check in self.checks for need in check.needs()]

    def lacks(self, site: Site) -> list[str]:
        return [lack for check in self.checks for lack in check.lacks(site)]


class Both(_Several):
    def judge(self, site: Site, time: int) -> Answer:
        return _all_true(check.judge(site, time) for check in self.checks)

    def possible(self, site: Site, first: int, last: int) -> bool:
        for check in self.checks:  # noqa: SIM110 - a generator costs more than the checks do
            if not check.possible(site, first, last):
                return False
        return True

    def lull(self, site: Site, time: int) -> Lull | None:
        return longest(check.lull(site, time) for check in self.checks)


class Either(_Several):
    def judge(self, site: Site, time: int) -> Answer:
        findings: tuple[Finding, ...] = ()
        known = True
        for check in self.checks:
            met, own = check.judge(site, time)
            if met:
                return True, own
            known = known and met is False
            findings += own
        return (False if known else None), findings

    def possible(self, site: Site, first: int, last: int) -> bool:
        return any(check.possible(site, first, last) for check in self.checks)

    def lull(self, site: Site, time: int) -> Lull | None:
        return joint(check.lull(site, time) for check in self.checks)

    def lacks(self, site: Site) -> list[str]:
        return min((check.lacks(site) for check in self.checks), key=len)


@dataclass(frozen=True, slots=True)
class _Around(Check):
    check: Check

    def leaves(self) -> list[Check]:
        return self.check.leaves()

    def needs(self) -> list[Need]:
        return self.check.needs()

    def lacks(self, site: Site) -> list[str]:
        return self.check.lacks(site)


@dataclass(frozen=True, slots=True)
class Elsewhere(_Around):
    """Read at the first of these places that reports it."""

    places: tuple[Place, ...]

    def _site(self, site: Site) -> Site | None:
        others = (site.neighbours.get(place) for place in self.places)
        return next((other for other in others if other and not self.check.lacks(other)), None)

    def judge(self, site: Site, time: int) -> Answer:
        # In a forecast, another place's readings say nothing of the hours ahead.
        for place in () if site.forecast else self.places:
            other = site.neighbours.get(place)
            if other and (answer := self.check.judge(other, time))[1]:
                return answer
        return UNKNOWN

    def possible(self, site: Site, first: int, last: int) -> bool:
        others = (site.neighbours.get(place) for place in self.places)
        return any(other and self.check.possible(other, first, last) for other in others)

    def needs(self) -> list[Need]:
        return [(place, quantity) for place in self.places for _, quantity in self.check.needs()]

    def lacks(self, site: Site) -> list[str]:
        if self._site(site):
            return []
        return [f"{lack} at station {self.places[0].code}" for lack in self.check.lacks(Site(site.place, {}))]


@dataclass(frozen=True, slots=True)
class Lasting(_Around):
    """True at every reading back to one at least `duration` ago, with no gap of more than an hour."""

    duration: int

    def judge(self, site: Site, time: int) -> Answer:
        now = self.check.judge(site, time)
        if not now[0] or not now[1]:
            return now
        newest = later = min(finding.time for finding in now[1])
        # A forecast value covers its whole hour, where a reading is of one instant.
        start = newest - self.duration + (HOUR if site.forecast else 0)
        times = {
            earlier
            for place, quantity in self.needs()
            if place is None and (series := site.series.get(quantity))
            for earlier in series.times[
                bisect_right(series.times, start - HOUR) : bisect_right(series.times, newest)
            ]
        }
        for earlier in sorted(times, reverse=True):
            if later - earlier > HOUR:
                break
            answer = self.check.judge(site, earlier)
            if not answer[0]:
                return answer
            if earlier <= start:
                return True, now[1] + answer[1]
            later = earlier
        return None, now[1]

    def possible(self, site: Site, first: int, last: int) -> bool:
        return self.check.possible(site, first, last)

    def lull(self, site: Site, time: int) -> Lull | None:
        return self.check.lull(site, time)


@dataclass(frozen=True, slots=True)
class OnDays(_Around):
    """True on each of these days, counted back from today, which is 0."""

    days_ago: tuple[int, ...]

    def judge(self, site: Site, time: int) -> Answer:
        close = day_start(day_of(time) + 1)
        return _all_true(self.check.judge(site, min(time, close - ago * DAY)) for ago in self.days_ago)

    def possible(self, site: Site, first: int, last: int) -> bool:
        first_close, last_close = day_start(day_of(first) + 1), day_start(day_of(last) + 1)
        return all(
            self.check.possible(site, first_close - ago * DAY, last_close - ago * DAY)
            if ago
            else self.check.possible(site, first, last)
            for ago in reversed(self.days_ago)
        )

    def lull(self, site: Site, time: int) -> Lull | None:
        today = day_of(time)
        for ago in self.days_ago:
            if ago and not self.check.judge(site, day_start(today - ago + 1))[0]:
                return Lull(day_start(today + 1), {})
        return self.check.lull(site, time) if 0 in self.days_ago else None


@dataclass(frozen=True, slots=True)
class GoingOn(_Around):
    """On a forecast: a 12-hour criterion, met in each 12 hours of the time ahead."""

    duration: int

    def judge(self, site: Site, time: int) -> Answer:
        start = time - HOUR  # `time` closes the forecast hour that it stands for
        ends = {*range(start + 12 * HOUR, start + self.duration, 12 * HOUR), start + self.duration}
        return _all_true([self.check.judge(site, end) for end in sorted(ends)])

    def possible(self, site: Site, first: int, last: int) -> bool:
        return self.check.possible(site, first, last + self.duration)
