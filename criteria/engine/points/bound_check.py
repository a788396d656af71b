"""A check at one place, with the rows of the table that depend on it."""

from collections.abc import Iterable

from criteria.engine.points.binding import Binding
from criteria.engine.points.bounds import Bounds
from criteria.engine.points.checks import Answer, Check, Season, Snowing
from criteria.engine.points.gauges import GaugeContext
from criteria.engine.points.history import PlaceHistory
from criteria.engine.points.thresholds import OfDay, Reading
from criteria.engine.results import RuleInstance
from criteria.kinds import KINDS
from criteria.policy import Policy
from criteria.times import day_of, day_start


class BoundCheck:
    """Rows with the same condition share one: 水戸's humidity is evaluated once for all of Ibaraki."""

    __slots__ = (
        "areas",
        "check",
        "daily",
        "gauges",
        "instances",
        "looks_back",
        "needs",
        "policy",
        "rising",
        "subjects",
    )

    def __init__(self, check: Check, rising: bool, policy: Policy) -> None:
        self.check, self.rising, self.policy = check, rising, policy
        self.gauges: GaugeContext | None = None  # for a gauge's readings
        self.instances: list[RuleInstance] = []
        self.areas: set[str] = set()  # of its rule instances
        leaves = check.leaves()
        figures = [leaf for leaf in leaves if not isinstance(leaf, Snowing)]
        self.daily = any(isinstance(leaf, OfDay) for leaf in leaves)
        # Whether what came before a forecast bears on it.
        self.looks_back = rising or len(figures) != 1 or not isinstance(figures[0], Reading)
        self.needs = list(dict.fromkeys(check.needs()))
        self.subjects = list(dict.fromkeys(check.subjects())) or self.needs

    def evaluate(self, history: PlaceHistory, time: int, met_at: int | None, failed_at: int | None) -> Answer:
        """`met_at` is when it was last found met, or else `failed_at` is when it then first failed."""
        answer = self.check.evaluate(history, time)
        if answer[0] is None and self.daily:
            midnight = day_start(day_of(time))
            yesterday = self.check.evaluate(history, midnight)
            if self._stands_in(yesterday[0], history, time, met_at, failed_at):
                answer = yesterday
        if not answer[0]:
            return answer
        if not answer[1]:
            return None, ()  # a season alone is no evidence
        if self.gauges and not self.gauges.counts(history, answer[1][0]):
            return None, ()
        if self.rising and (met_at is None or time - met_at > self.policy.withdraw_after):
            finding = answer[1][0]
            if self.gauges and (rises := self.gauges.will_rise(finding)) is not None:
                return rises, answer[1]
            since = finding.time - self.policy.stale_after - 1
            before = history.between(finding.quantity, since, finding.time - 1)
            # With no reading before it a rise cannot be ruled out, so it counts as one.
            if before and finding.value <= before[-1]:
                return False, answer[1]
        return answer

    def answers(self, history: PlaceHistory, times: list[int], under_way: bool) -> list[bool | None]:
        """What `evaluate` answers at each of a forecast's hours in turn, without the evidence.

        `under_way` says that it was met just before them, so that a river need not be rising any more.
        """
        found: list[bool | None] = [None] * len(times) if self.rising else self.check.answers(history, times)
        if not self.rising and not (self.daily and None in found):
            return found
        met_at, failed_at = times[0] if under_way and self.rising else None, None
        yesterdays: dict[int, bool | None] = {}
        for index, time in enumerate(times):
            if self.rising:
                found[index] = self.evaluate(history, time, met_at, failed_at)[0]
            elif found[index] is None:
                midnight = day_start(day_of(time))
                if midnight not in yesterdays:
                    yesterdays[midnight] = self.check.evaluate(history, midnight)[0]
                if self._stands_in(yesterdays[midnight], history, time, met_at, failed_at):
                    found[index] = yesterdays[midnight]
            if found[index]:
                met_at, failed_at = time, None
            elif found[index] is False and met_at is not None:
                met_at, failed_at = None, time
        return found

    def _stands_in(
        self,
        yesterday: bool | None,
        history: PlaceHistory,
        time: int,
        met_at: int | None,
        failed_at: int | None,
    ) -> bool:
        """Until today can be judged yesterday's answer stands, unless today has given the opposite."""
        midnight = day_start(day_of(time))
        opposite_at = failed_at if yesterday else met_at
        if yesterday is None or (opposite_at is not None and opposite_at > midnight):
            return False
        if not yesterday or history.forecast:
            return True
        # It keeps a level, and raises one only where the day's last reading was missed.
        if met_at is None:
            return time - midnight <= self.policy.late_limit
        return time - met_at <= self.policy.withdraw_after

    def evaluate_alone(self, history: PlaceHistory, time: int) -> Answer:
        """The answer at one time for a level that is in force, whatever came before."""
        return self.evaluate(history, time, day_start(day_of(time)), None)

    def bounds_while_unmet(
        self, history: PlaceHistory, first: int, last: int, failed_at: int | None = None
    ) -> Bounds | None:
        """Bounds within which it is not met from `first` on, given the input up to `last`."""
        bounds = self.check.bounds(True, history, first, last)
        if bounds is None or not self.daily:
            return bounds
        midnight = day_start(day_of(first))
        if (failed_at is None or failed_at <= midnight) and self.check.evaluate(history, midnight)[0]:
            return None  # yesterday's verdict could still stand in for today's
        return Bounds(max(bounds.after, midnight), bounds.until, bounds.ranges)

    def bounds_while_met(self, history: PlaceHistory, time: int) -> Bounds | None:
        """Bounds within which it does not fail, up to the end of the day at most."""
        # With several levels, a downgrade would quote the skipped readings as evidence.
        if not self.daily or (self.instances[0].hazard, "warning") in KINDS:
            return None
        bounds = self.check.bounds(False, history, time, time)
        return bounds and Bounds(time, min(bounds.until, day_start(day_of(time) + 1)), bounds.ranges)

    def in_season(self, time: int) -> bool:
        seasons = [leaf for leaf in self.check.leaves() if isinstance(leaf, Season)]
        return not seasons or any(season.holds(day_of(time)) for season in seasons)


def bind_checks(bindings: Iterable[Binding], series: str, policy: Policy) -> list[BoundCheck]:
    """The distinct checks of these bindings, with rule instances in the name of `series`."""
    checks: dict[tuple[Check, bool], BoundCheck] = {}
    taken: set[RuleInstance] = set()
    for area, rule, part, check in bindings:
        bound = checks.get((check, rule.rising))
        if bound is None:
            bound = checks[check, rule.rising] = BoundCheck(check, rule.rising, policy)
        instance = RuleInstance.of(area, rule, series, part)
        # Alternatives of one row, or its tide and water level, must not answer for each other.
        while instance in taken:
            instance = instance._replace(series=instance.series + "'")
        taken.add(instance)
        bound.instances.append(instance)
        bound.areas.add(instance.area)
    return list(checks.values())
