"""One municipality's level for one hazard, and the rules of time that move it.

The level at any moment is the highest that an active interval keeps in force. Leads, holds, expiry and
silence are all just the edges of intervals, so the state only has to walk from one edge to the next.
"""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from typing import NamedTuple

from criteria.engine.levels.forecasts import intervals_of, supersede
from criteria.engine.levels.interval import OPEN_END, ActiveInterval
from criteria.engine.levels.lowering import ERRORS, end_by_criteria, end_by_statement, end_interval
from criteria.engine.results import ForecastResult, ObservedResult, Revision, RuleInstance, StatedResult
from criteria.kinds import RANK, Hazard
from criteria.policy import Policy
from criteria.transition import Reason

# Where intervals end together, the one that is least of an all-clear gives the reason.
_DOUBT: dict[Reason, int] = {"cleared": 0, "expired": 1, "no_data": 2, "criteria_changed": 3}
_PROVISOS = ("proviso", "arrival")


class Deciding(NamedTuple):
    """The interval that decides the level, with the other half of its row if it has one."""

    interval: ActiveInterval
    proviso: ActiveInterval | None = None


class LevelChange(NamedTuple):
    """A change of level or of hazard, before it is written out as transitions."""

    time: int
    old_hazard: Hazard
    old_rank: int
    hazard: Hazard
    deciding: Deciding | None
    ended: ActiveInterval | None  # on a lowering


def rank_of(deciding: Deciding | None) -> int:
    return deciding.interval.rank if deciding else 0


def _tells_of_wind(interval: ActiveInterval) -> bool:
    """False if it ended only because the snow stopped, which says nothing of the wind."""
    return not interval.failed or interval.failed[0].quantity != "snowing"


@dataclass(slots=True)
class LevelState:
    """The state machine of one level. Wind and snowstorm share one, so they are never both in force."""

    hazard: Hazard
    rank: int = 0
    cursor: int = -(2**62)  # edges up to here are dealt with
    changed_at: int = -(2**62)
    intervals: dict[RuleInstance, list[ActiveInterval]] = field(default_factory=dict)
    touched_at: int | None = None  # intervals changed at this time, and the level is not yet looked at
    waiting: int | None = None  # a lowering due at this time, which late input could still cancel
    reached_at: list[int] = field(default_factory=list)  # when each rank up to the present one was reached
    hazard_since: int = -(2**62)  # the last change that chose the hazard: any but a plain upgrade

    def observe(self, verdict: ObservedResult, policy: Policy, reevaluating: bool) -> None:
        time, instance = verdict.time, verdict.instance
        interval = self._observed(instance, time)
        held_since = None
        if interval and (interval.met_until < interval.end or interval.failed):
            held_since = interval.met_until if interval.end > time else None
            interval = None  # in its hold
        if verdict.met:
            silence = verdict.heard + policy.withdraw_after
            expected = min(time, verdict.findings[0].time)
            if interval and interval.cause is None:
                interval.met_until = interval.end = max(interval.end, silence)
                interval.findings, interval.expected = verdict.findings, expected
                interval.source = verdict.source
                if self.waiting is None:
                    return
            else:
                new = ActiveInterval(instance, time, silence, silence, "no_data", verdict.findings, expected)
                new.source, new.held_since = verdict.source, held_since
                self.intervals[instance] = [new]
        elif interval is None:
            return
        elif reevaluating:
            end_by_criteria(interval, time, verdict.findings)
        else:
            end_interval(interval, time, policy.hold, verdict.findings)
            interval.source = verdict.source
        self.touch(time)

    def revise(self, revision: Revision, policy: Policy) -> None:
        now, instance, cause, since, findings, source = revision
        interval = self._observed(instance, now)
        if not interval and self.waiting and since is not None and since + policy.hold > now:
            interval = self._observed(instance, self.waiting)  # its end has not been announced yet
        if interval is None:
            return
        interval.source = source or interval.source
        since = interval.held_since if since is None else since
        if since is not None and since + policy.hold > now:
            end_interval(interval, since, policy.hold, findings)
        else:
            # A partner that comes late corrects nothing, unless it shows that the level was never due.
            rightly_raised = since is not None and since > interval.start
            end_interval(interval, now, 0, findings, cause or (None if rightly_raised else "corrected"))
        self.touch(now)

    def _observed(self, instance: RuleInstance, time: int) -> ActiveInterval | None:
        own = self.intervals.get(instance)
        return own[0] if own and own[0].end >= time else None

    def expect(self, result: ForecastResult, policy: Policy, reevaluating: bool) -> None:
        now, instance = result.time, result.instance
        earliest = now
        if self.waiting is not None and result.issued <= self.waiting and RANK[instance.level] <= self.rank:
            earliest = min(now, self.waiting)  # issued in time to count before that lowering
        new = intervals_of(result, earliest, policy)
        kept = []
        for old in self.intervals.get(instance, ()):
            if old.start > self.cursor and old.start >= now:
                continue  # replaced before it fell due
            if old.end < now or (old.end == now and (old.ending != "expired" or old.met_until < now)):
                kept.append(old)
            elif new and new[0].start <= now:
                if old.met_until >= now:
                    if old.start < new[0].start and (
                        not old.cap or (old.cap, instance.part) == (RANK[instance.level], "whole")
                    ):
                        new[0].start = old.start
                    end_interval(old, now, 0)
                kept.append(old)
            else:
                kept.append(supersede(old, result, policy, reevaluating))
        if kept or new:
            self.intervals[instance] = kept + new
        elif self.intervals.pop(instance, None) is None:
            return
        self.touch(now)

    def declare(self, result: StatedResult) -> None:
        """Take JMA's level for a river, in place of its last and of what the river's gauges showed before."""
        now, instance, finding = result[:3]
        for own in self.intervals.values():
            for interval in [each for each in own if each.end > min(now, self.cursor)]:
                shown = interval.findings[0]
                if interval.instance.series == instance.series:
                    if interval.instance != instance and interval.end > now:
                        end_by_statement(interval, result, result.cause)
                elif (
                    shown.place.kind == "gauge"
                    and shown.place.code in result.gauges
                    and (interval.issued or shown.time) <= result.superseded
                ):
                    if interval.start > now:
                        own.remove(interval)
                    elif interval.end > now:
                        end_by_statement(interval, result, None)
                    else:
                        interval.at_once = True  # it was waiting for late input
        if instance.level != "none":
            last = self._observed(instance, now + 1)
            start, since = (last.start, last.expected) if last else (now, min(now, finding.time))
            self.intervals[instance] = [
                ActiveInterval(
                    instance, start, OPEN_END, OPEN_END, "expired", (finding,), since, result.source
                )
            ]
        self.touch(now)

    def withdraw(self, instance: RuleInstance, now: int) -> None:
        """End a rule instance whose row is no longer in the criteria."""
        begun = [interval for interval in self.intervals[instance] if interval.start <= now]
        for interval in begun:
            if interval.end > now:
                end_by_criteria(interval, now)
        self.intervals[instance] = begun
        self.touch(now)

    def touch(self, time: int) -> None:
        if self.touched_at is None or time > self.touched_at:
            self.touched_at = time

    def next_edge(self) -> int | None:
        """When the level must next be looked at."""
        if self.waiting is not None:
            return self.waiting
        cursor, first = self.cursor, OPEN_END
        for own in self.intervals.values():
            for interval in own:
                for edge in (interval.start, interval.met_until, interval.end):
                    if cursor < edge < first:
                        first = edge
        return first if first < OPEN_END else None

    def run(self, until: int, settled: int, policy: Policy) -> list[LevelChange]:
        """Walk the edges up to `until`. A lowering due after `settled` waits: input for it may yet come."""
        cursor = self.cursor
        edges = {
            edge
            for own in self.intervals.values()
            for interval in own
            for edge in (interval.start, interval.met_until, interval.end)
            if cursor < edge <= until
        }
        if self.touched_at is not None:
            edges.add(max(self.touched_at, self.cursor))
        if self.waiting is not None:
            edges.add(self.waiting)
        self.touched_at = self.waiting = None
        changes = []
        ordered = sorted(edges)
        for index, time in enumerate(ordered):
            if not self._stays(time):
                deciding = self.deciding(time, self.rank)
                if rank_of(deciding) < self.rank:
                    deciding = self._prevent_relapse(time, deciding, policy)
                rank, hazard = rank_of(deciding), self._hazard(time, deciding)
                eases = rank < self.rank or (rank == self.rank and self.hazard == "snowstorm" != hazard)
                if eases and time > settled and self._may_wait(time, rank, ordered[index + 1 :]):
                    self.waiting = time
                    break
                if rank != self.rank or hazard != self.hazard:
                    changes.append(self._change(time, hazard, deciding))
            self.cursor = time
            self._forget(time)
        return changes

    def _stays(self, time: int) -> bool:
        """Whether a whole row keeps the level in force and no row could change it: the usual case."""
        rank, kept = self.rank, not self.rank
        for instance, own in self.intervals.items():
            for interval in own:
                if interval.start <= time < interval.end and (interval.cap or instance.part not in _PROVISOS):
                    its = interval.cap or RANK[instance.level]
                    if its > rank or instance.hazard != self.hazard:
                        return False
                    kept = kept or (its == rank and instance.part == "whole")
        return kept

    def _prevent_relapse(self, time: int, deciding: Deciding | None, policy: Policy) -> Deciding | None:
        """Every lowering passes here. A forecast that would soon take it back is brought forward instead."""
        starts = {
            interval.start
            for interval in self._all()
            if interval.issued is not None and time < interval.start <= time + policy.relapse_within
        }
        rank, best, highest = rank_of(deciding), None, self.rank
        if errors := [each.start for each in self._all() if each.cause in ERRORS and each.end == time]:
            # What only an error raised is not kept.
            highest -= sum(reached >= min(errors) for reached in self.reached_at)
        for start in sorted(starts):
            for coming in self.candidates(start, rank):
                if min(rank_of(coming), highest) > (best[0] if best else rank):
                    best = min(rank_of(coming), highest), coming
        if best is None:
            return deciding
        cap, (interval, proviso) = best
        later = proviso if proviso and proviso.start > interval.start else interval
        findings = interval.findings + (proviso.findings if proviso else ())
        forward = replace(later, start=time, cap=cap, findings=findings)
        if proviso:
            end_interval(forward, min(interval.met_until, proviso.met_until), 0)
        self.intervals[later.instance] = [forward, *self.intervals[later.instance]]
        return Deciding(forward)

    def _may_wait(self, time: int, rank: int, later: list[int]) -> bool:
        """A raise, an error's end and JMA's word never wait, so each brings out a lowering before it."""
        if any((each.cause in ERRORS or each.at_once) and each.end >= time for each in self._all()):
            return False
        return all(rank_of(self.deciding(edge, self.rank)) <= rank for edge in later)

    def _hazard(self, time: int, deciding: Deciding | None) -> Hazard:
        """Wind becomes snowstorm at once. It goes back once the snow's hold is over and the wind is met."""
        if deciding is None:
            return self.hazard
        interval = deciding.interval
        hazard = interval.instance.hazard
        if hazard == self.hazard or not self.rank:
            return hazard
        if hazard == "snowstorm":
            return self.hazard if interval.cap else hazard
        snowy = [each for each in self._all() if each.instance.hazard == "snowstorm" and each.start <= time]
        error = min((each.start for each in snowy if each.cause in ERRORS), default=OPEN_END)
        if error <= self.hazard_since:
            return hazard  # it became or stayed a snowstorm by an error
        if any(each.end > time and each.instance.series == interval.instance.series for each in snowy):
            return "snowstorm"
        met = interval.met_until > time and not interval.cap
        return hazard if met or (interval.rank < self.rank and error > self.changed_at) else "snowstorm"

    def _change(self, time: int, hazard: Hazard, deciding: Deciding | None) -> LevelChange:
        rank, ended = rank_of(deciding), None
        if deciding and rank > self.rank:
            # A late reading keeps its own stamp, unless that would run time backwards.
            time = max(self.changed_at, *(interval.start for interval in deciding if interval))
        elif rank < self.rank:
            ended = self._ended(time, rank)
        change = LevelChange(time, self.hazard, self.rank, hazard, deciding, ended)
        if hazard != self.hazard or not 0 < self.rank < rank:
            self.hazard_since = time
        self.reached_at = [*self.reached_at, *[time] * rank][:rank]
        self.rank, self.changed_at, self.hazard = rank, time, hazard
        return change

    def _ended(self, time: int, rank: int) -> ActiveInterval:
        """The interval that gives the reason for a lowering to `rank`."""

        def weight(each: ActiveInterval) -> tuple[object, ...]:
            own = each.instance
            return (
                each.end,
                _tells_of_wind(each),
                _DOUBT[each.ending],
                own.hazard == self.hazard,
                own.series,
                own.row,
            )

        over = [each for each in self._all() if each.end <= time and each.rank > rank]
        ended = max((each for each in over if each.rank >= self.rank), key=weight)
        # The levels that it passes on its way down must be known to be over too.
        unknown = [
            each for each in over if each.ending != "cleared" and each.end == time and _tells_of_wind(each)
        ]
        return max(unknown, key=weight, default=ended) if ended.ending == "cleared" else ended

    def _all(self) -> Iterator[ActiveInterval]:
        return (interval for own in self.intervals.values() for interval in own)

    def _forget(self, time: int) -> None:
        for own in self.intervals.values():
            for interval in own[:]:
                if interval.end <= time:
                    own.remove(interval)
        if not all(self.intervals.values()):
            self.intervals = {instance: own for instance, own in self.intervals.items() if own}

    def candidates(self, time: int, rank: int) -> Iterator[Deciding]:
        """All that keeps a level in force at `time`, if `rank` was in force before."""
        active = [each for own in self.intervals.values() for each in own if each.start <= time < each.end]
        for interval in active:
            instance = interval.instance
            if instance.part == "whole" or interval.cap:
                yield Deciding(interval)
            elif instance.part == "trigger":
                # Holds keep a two-part row in force, but only both halves at once can raise it.
                raising = RANK[instance.level] > rank
                if raising and interval.met_until <= time:
                    continue
                provisos = [
                    other
                    for other in active
                    if other.instance.part in _PROVISOS
                    and (other.instance.hazard, other.instance.level) == (instance.hazard, instance.level)
                    and (other.met_until > time or not raising)
                    and not other.cap
                ]
                if provisos:
                    yield Deciding(
                        interval, min(provisos, key=lambda each: (each.expected, each.instance.series))
                    )

    def deciding(self, time: int, rank: int) -> Deciding | None:
        def weight(deciding: Deciding) -> tuple[object, ...]:
            interval, instance = deciding.interval, deciding.interval.instance
            met = interval.met_until > time
            finding = interval.findings[0]
            return (
                not interval.cap,
                # A snowstorm's hold counts only where it is in force.
                instance.hazard == "snowstorm"
                and (met or self.hazard == "snowstorm" or rank > interval.rank),
                met,
                instance.hazard == self.hazard,
                interval.issued is None,
                interval.expected if interval.issued is None else -interval.expected,
                abs(finding.value - finding.threshold),
                instance.series,
                instance.row,
            )

        found = list(self.candidates(time, rank))
        highest = max(map(rank_of, found), default=0)
        found = [each for each in found if each.interval.rank == highest]
        return found[0] if len(found) == 1 else max(found, key=weight, default=None)

    def foresee(self, policy: Policy) -> list[LevelChange]:
        """The changes that would follow if no more input came."""
        copy = replace(self, intervals={instance: list(own) for instance, own in self.intervals.items()})
        return copy.run(2**62, 2**62, policy)
