"""One check at one place, with the rows that hang on it."""

from collections.abc import Iterable
from dataclasses import dataclass, field

from criteria.claims import Claim
from criteria.engine.binding import Bearing
from criteria.engine.checks import Answer, Check, OfDay, Reading, Season, Snowing
from criteria.engine.lulls import Lull
from criteria.engine.site import Site
from criteria.policy import Policy
from criteria.times import day_of, day_start


@dataclass(slots=True, eq=False)
class Watch:
    """Rows with the same condition share a watch: 水戸's humidity is judged once for all of Ibaraki."""

    check: Check
    rising: bool
    claims: list[Claim]
    daily: bool
    remembers: bool  # whether what came before a forecast bears on it
    areas: set[str] = field(default_factory=set)  # of its claims

    def possible(self, site: Site, first: int, last: int) -> bool:
        if self.check.possible(site, first, last):
            return True
        midnight = day_start(day_of(first))
        return self.daily and self.check.possible(site, midnight, midnight)

    def lull(self, site: Site, time: int) -> Lull | None:
        if self.daily and self.check.judge(site, day_start(day_of(time)))[0]:
            return None  # yesterday's verdict could still stand in for today's
        return self.check.lull(site, time)

    def judge(self, site: Site, time: int, met_at: int | None, policy: Policy) -> Answer:
        """`met_at` is when it was last found met, if it has not failed since."""
        answer = self.check.judge(site, time)
        if answer[0] is None and self.daily:
            # Until today can be judged, yesterday's verdict stands.
            midnight = day_start(day_of(time))
            yesterday = self.check.judge(site, midnight)
            if yesterday[0] or (yesterday[0] is False and (met_at is None or met_at <= midnight)):
                answer = yesterday
        if answer[0] and not answer[1]:
            return None, ()  # a season alone is no evidence
        if answer[0] and self.rising and (met_at is None or time - met_at > policy.withdraw_after):
            finding = answer[1][0]
            before = site.between(finding.quantity, finding.time - policy.stale_after - 1, finding.time - 1)
            # With no reading before it a rise cannot be ruled out, so it counts as one.
            if before and finding.value <= before[-1]:
                return False, answer[1]
        return answer

    def in_season(self, time: int) -> bool:
        seasons = [leaf for leaf in self.check.leaves() if isinstance(leaf, Season)]
        return not seasons or any(season.holds(day_of(time)) for season in seasons)


def watches_for(bearings: Iterable[Bearing], series: str) -> list[Watch]:
    watches: dict[tuple[Check, bool], Watch] = {}
    for area, rule, part, check in bearings:
        watch = watches.get((check, rule.rising))
        if watch is None:
            leaves = check.leaves()
            figures = [leaf for leaf in leaves if not isinstance(leaf, Snowing)]
            daily = any(isinstance(leaf, OfDay) for leaf in leaves)
            remembers = rule.rising or len(figures) != 1 or not isinstance(figures[0], Reading)
            watch = watches[check, rule.rising] = Watch(check, rule.rising, [], daily, remembers)
        claim = Claim.of(area, rule, series, part)
        # Alternatives of one row, or its tide and water level, must not answer for each other.
        while any(claim in other.claims for other in watches.values()):
            claim = claim._replace(series=claim.series + "'")
        watch.claims.append(claim)
        watch.areas.add(claim.area)
    return list(watches.values())
