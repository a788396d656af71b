"""One municipality's level for one hazard, and the rules of time that move it.

The level at any moment is the highest that a support keeps in force. Leads, holds, expiry and silence
are all just the edges of supports, so the track only has to walk from one edge to the next.
"""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from itertools import groupby
from typing import NamedTuple

from criteria.claims import Claim, Outlook, Span, Verdict
from criteria.engine.support import Support
from criteria.kinds import RANK, Hazard
from criteria.policy import Policy
from criteria.transition import Reason

# Where supports end together, the one that is least of an all-clear gives the reason.
_DOUBT: dict[Reason, int] = {"cleared": 0, "expired": 1, "no_data": 2, "criteria_changed": 3}
_PROVISOS = ("proviso", "arrival")


class Standing(NamedTuple):
    """The support that decides the level, with the other half of its row if it has one."""

    support: Support
    proviso: Support | None = None


class Change(NamedTuple):
    time: int
    old_hazard: Hazard
    old_rank: int
    standing: Standing | None
    ended: Support | None  # on a lowering


def rank_of(standing: Standing | None) -> int:
    return RANK[standing.support.claim.level] if standing else 0


@dataclass(slots=True)
class Track:
    """Wind and snowstorm share one track, so that they can never both be in force."""

    hazard: Hazard
    rank: int = 0
    cursor: int = -(2**62)  # edges up to here are dealt with
    changed_at: int = -(2**62)
    supports: dict[Claim, list[Support]] = field(default_factory=dict)
    touched_at: int | None = None  # supports changed at this time, and the level is not yet looked at
    waiting: int | None = None  # a lowering due at this time, which late input could still cancel

    def observe(self, verdict: Verdict, policy: Policy, rejudging: bool) -> None:
        time, claim = verdict.time, verdict.claim
        own = self.supports.get(claim)
        support = own[0] if own and own[0].end >= time else None
        still_met = support is not None and support.ending == "no_data"
        if verdict.met:
            silence = verdict.heard + policy.withdraw_after
            if support and still_met:
                support.met_until = support.end = max(support.end, silence)
                support.findings, support.expected = verdict.findings, min(time, verdict.findings[0].time)
                support.source = verdict.source
                if self.waiting is None:
                    return
            else:
                expected = min(time, verdict.findings[0].time)
                self.supports[claim] = [
                    Support(
                        claim, time, silence, silence, "no_data", verdict.findings, expected, verdict.source
                    )
                ]
        elif support and still_met:
            if rejudging:
                support.hold(time, 0, "criteria_changed", verdict.findings)
            else:
                support.hold(time, policy.hold, "cleared", verdict.findings)
        else:
            return
        self.touch(time)

    def expect(self, outlook: Outlook, policy: Policy, rejudging: bool) -> None:
        now, claim = outlook.time, outlook.claim
        spells = list(self._spells(outlook, policy))
        kept = []
        for old in self.supports.get(claim, ()):
            if old.start > self.cursor and old.start >= now:
                continue  # replaced before it fell due
            if old.met_until > now or (old.met_until == now and old.ending == "expired"):
                failed = _failing(outlook.spans, old.expected)
                if spells and spells[0].start <= now:
                    old.hold(now, 0, "cleared")
                elif rejudging:
                    old.hold(now, 0, "criteria_changed", failed.findings)
                elif outlook.spans:
                    ending: Reason = "expired" if _passes_over(outlook.spans, old) else "cleared"
                    old.hold(now, policy.hold, ending, failed.findings if ending == "cleared" else ())
                else:
                    old.hold(now, 0, "expired")
            kept.append(old)
        if kept or spells:
            self.supports[claim] = kept + spells
        else:
            self.supports.pop(claim, None)
        self.touch(now)

    def _spells(self, outlook: Outlook, policy: Policy) -> Iterator[Support]:
        """A support for each unbroken run of forecast steps that meet the criterion."""
        claim = outlook.claim
        earliest = outlook.time
        if self.waiting is not None and outlook.issued <= self.waiting and RANK[claim.level] <= self.rank:
            earliest = min(earliest, self.waiting)  # issued in time to count before that lowering
        for stretch in _unbroken([span for span in outlook.spans if span.end > outlook.time]):
            runs = [list(run) for _, run in groupby(stretch, key=lambda span: span.met)]
            for run, following in zip(runs, [*runs[1:], None], strict=True):
                if run[0].met:
                    first, end = run[0], run[-1].end
                    start = max(earliest, first.start - claim.lead)
                    spell = Support(
                        claim, start, end, end, "expired", first.findings, first.start, outlook.source,
                        outlook.issued,
                    )  # fmt: skip
                    if following:
                        spell.hold(end, policy.hold, "cleared", following[0].findings)
                    yield spell

    def withdraw(self, claim: Claim, now: int) -> None:
        """End a claim whose row is no longer in the criteria."""
        begun = [support for support in self.supports[claim] if support.start <= now]
        for support in begun:
            if support.end > now:
                support.hold(now, 0, "criteria_changed")
        self.supports[claim] = begun
        self.touch(now)

    def touch(self, time: int) -> None:
        self.touched_at = time if self.touched_at is None else max(self.touched_at, time)

    def next_edge(self) -> int | None:
        """When the level must next be looked at."""
        if self.waiting is not None:
            return self.waiting
        edges = self._edges_after(self.cursor)
        return min(edges) if edges else None

    def _edges_after(self, time: int) -> set[int]:
        return {
            edge
            for own in self.supports.values()
            for support in own
            for edge in (support.start, support.met_until, support.end)
            if edge > time
        }

    def run(self, until: int, settled: int) -> list[Change]:
        """Walk the edges up to `until`. A lowering due after `settled` waits: input for it may yet come."""
        edges = {edge for edge in self._edges_after(self.cursor) if edge <= until}
        if self.touched_at is not None:
            edges.add(max(self.touched_at, self.cursor))
        if self.waiting is not None:
            edges.add(self.waiting)
        self.touched_at = self.waiting = None
        changes = []
        ordered = sorted(edges)
        for index, time in enumerate(ordered):
            standing = self.standing(time)
            rank = rank_of(standing)
            # A raise never waits, so one that comes later brings the lowering out before it.
            if rank < self.rank and time > settled:
                later = (rank_of(self.standing(edge)) for edge in ordered[index + 1 :])
                if max(later, default=0) <= rank:
                    self.waiting = time
                    break
            if rank != self.rank or (standing and standing.support.claim.hazard != self.hazard):
                changes.append(self._change(time, standing))
            self.cursor = time
            self._forget(time)
        return changes

    def _change(self, time: int, standing: Standing | None) -> Change:
        rank, ended = rank_of(standing), None
        if standing and rank > self.rank:
            # A late reading keeps its own stamp, unless that would run time backwards.
            time = max(self.changed_at, *(support.start for support in standing if support))
        elif rank < self.rank:
            ended = max(
                (s for s in self._all() if s.end <= time and RANK[s.claim.level] >= self.rank),
                key=lambda s: (
                    s.end,
                    _DOUBT[s.ending],
                    s.claim.hazard == self.hazard,
                    s.claim.series,
                    s.claim.row,
                ),
            )
        change = Change(time, self.hazard, self.rank, standing, ended)
        self.rank, self.changed_at = rank, time
        if standing:
            self.hazard = standing.support.claim.hazard
        return change

    def _all(self) -> Iterator[Support]:
        return (support for own in self.supports.values() for support in own)

    def _forget(self, time: int) -> None:
        for claim, own in list(self.supports.items()):
            own[:] = [support for support in own if support.end > time]
            if not own:
                del self.supports[claim]

    def standings(self, time: int) -> Iterator[Standing]:
        active = [support for support in self._all() if support.start <= time < support.end]
        for support in active:
            claim = support.claim
            if claim.part == "whole":
                yield Standing(support)
            elif claim.part == "trigger":
                # Holds keep a two-part row in force, but only both halves at once can raise it.
                raising = RANK[claim.level] > self.rank
                if raising and support.met_until <= time:
                    continue
                provisos = [
                    other
                    for other in active
                    if other.claim.part in _PROVISOS
                    and (other.claim.hazard, other.claim.level) == (claim.hazard, claim.level)
                    and (other.met_until > time or not raising)
                ]
                if provisos:
                    yield Standing(support, min(provisos, key=lambda s: (s.expected, s.claim.series)))

    def standing(self, time: int) -> Standing | None:
        def weight(standing: Standing) -> tuple[object, ...]:
            support, claim = standing.support, standing.support.claim
            met = support.met_until > time
            finding = support.findings[0]
            return (
                RANK[claim.level],
                met,
                # Snow decides while the wind is met; in a hold the hazard stays what it was.
                claim.hazard == ("snowstorm" if met else self.hazard),
                support.issued is None,
                support.expected if support.issued is None else -support.expected,
                abs(finding.value - finding.threshold),
                claim.series,
                claim.row,
            )

        return max(self.standings(time), key=weight, default=None)

    def foresee(self) -> list[Change]:
        """The changes that would follow if no more input came."""
        copy = replace(self, supports={claim: list(own) for claim, own in self.supports.items()})
        return copy.run(2**62, 2**62)


def _unbroken(spans: list[Span]) -> Iterator[list[Span]]:
    """Split at gaps: a gap in a forecast is silence, not a step that fails."""
    stretch: list[Span] = []
    for span in spans:
        if stretch and span.start > stretch[-1].end:
            yield stretch
            stretch = []
        stretch.append(span)
    if stretch:
        yield stretch


def _passes_over(spans: list[Span], old: Support) -> bool:
    """Whether a forecast stops short of the danger that an older one foretold, or has a hole there."""
    speaks_of_it = any(span.start < old.met_until and span.end > old.expected for span in spans)
    return spans[0].start < old.met_until and not speaks_of_it


def _failing(spans: list[Span], expected: int) -> Span:
    """The step that best shows why the danger is no longer expected at that time."""
    failing = [span for span in spans if not span.met and span.findings]
    return next(
        (span for span in failing if span.end > expected), failing[-1] if failing else Span(0, 0, False)
    )
