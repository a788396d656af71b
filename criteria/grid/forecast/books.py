"""Forecasts in force: for each slot of a series, the newest issue."""

from dataclasses import dataclass, field
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from criteria.grid.criterion import Values
from criteria.grid.grounds import NOWHERE, Kind, Move
from criteria.grid.observed.frames import Mask, blank
from criteria.grid.sites import Index

Spans = tuple[tuple[int, int], ...]
UNHEARD = -(2**40)


class Series(NamedTuple):
    kind: Kind
    zone: str
    source: str
    quantity: str


class Issue(NamedTuple):
    """`values[step, i]` holds for `slots[i]` over `spans[step]`. Slots rise. With no spans it cancels.

    For rain, `values` is the 60-minute rain, and `rates` the mm an hour that fall during `falls`.
    """

    issued: int
    spans: Spans
    falls: Spans
    slots: Index
    values: Values
    rates: Values

    def only(self, kept: Mask | Index) -> "Issue":
        if kept.dtype == bool and kept.all():
            return self
        values = self.values[:, kept]
        rates = values if self.rates is self.values else self.rates[:, kept]
        return self._replace(slots=self.slots[kept], values=values, rates=rates)


class Issued(NamedTuple):
    series: Series
    issue: Issue
    partial: bool = False  # it lost a step, which may have been the peak


def joined(issues: list[Issue]) -> Issue:
    """Issues of the same steps as one. Of a slot that comes twice, the later stands."""
    if len(issues) == 1:
        return issues[0]
    slots = np.concatenate([issue.slots for issue in issues])
    values = np.concatenate([issue.values for issue in issues], axis=1)
    plain = all(issue.rates is issue.values for issue in issues)
    rates = values if plain else np.concatenate([issue.rates for issue in issues], axis=1)
    last = len(slots) - 1 - np.unique(slots[::-1], return_index=True)[1]
    return issues[0]._replace(slots=slots, values=values, rates=rates).only(last)


def within(issues: list[Issue], slots: Mask) -> list[Issue]:
    return [issue.only(kept) for issue in issues if (kept := slots[issue.slots]).any()]


def timeline(span_lists: list[Spans], now: int) -> Spans:
    """Steps that are still to end, cut wherever any of the forecasts changes."""
    distinct = set(span_lists)
    if len(distinct) == 1:
        return tuple(span for span in span_lists[0] if span[1] > now)
    edges = sorted({edge for spans in distinct for span in spans if span[1] > now for edge in span})
    return tuple(span for span in pairwise(edges) if span[1] > now)


def laid_out(issues: list[Issue], steps: Spans, size: int) -> Values:
    """`[step, slot]`, NaN where no issue speaks."""
    if len(issues) == 1 and len(issues[0].slots) == size and issues[0].spans[-len(steps) :] == steps:
        return issues[0].values[-len(steps) :]
    values, starts = blank(len(steps), size), np.array([start for start, _ in steps])
    for issue in issues:
        own_starts, own_ends = np.array(issue.spans).T
        own = own_starts.searchsorted(starts, "right") - 1
        rows = np.flatnonzero((own >= 0) & (starts < own_ends[own]))
        values[np.ix_(rows, issue.slots)] = issue.values[own[rows]]
    return values


def _patched(issue: Issue, older: list[Issue], size: int, whole_steps: bool) -> Issue | None:
    """The slots at which older issues fill the holes of this one. With `whole_steps`, also its gaps."""
    steps = timeline([issue.spans, *(each.spans for each in older)], issue.issued)
    if not whole_steps:
        steps = tuple(step for step in steps if any(start <= step[0] < end for start, end in issue.spans))
    if not steps or not older:
        return None

    def layers(issues: list[Issue]) -> Values:
        rates = [each._replace(values=each.rates) for each in issues]
        return np.array([laid_out(own, steps, size)[:, issue.slots] for own in (issues, rates)])

    old = layers(older)
    new = layers([issue]) if issue.spans else blank(*old.shape)
    filled = np.logical_or.reduce(np.isnan(new[0]) & ~np.isnan(old[0]))
    if not filled.any():
        return None
    values, rates = np.where(np.isnan(new), old, new)
    lag = issue.spans[0][0] - issue.falls[0][0] if issue.spans else 0
    falls = tuple((start - lag, end - lag) for start, end in steps)
    return Issue(issue.issued, steps, falls, issue.slots, values, rates).only(filled)


@dataclass(slots=True)
class Book:
    """One series. `former` is what the last issue replaced, kept while that one's partner is awaited."""

    issued: NDArray[np.int64]  # by slot
    current: list[Issue] = field(default_factory=list)
    former: list[Issue] = field(default_factory=list)
    received: int = UNHEARD
    until: int = UNHEARD

    def add(self, issue: Issue, now: int, partial: bool = False) -> bool:
        """Whether any of it was not older than what stands. Where it lacks a value, the older one stays."""
        patch = None
        if self.current and (partial or np.isnan(issue.values.min(initial=0))):
            own = np.zeros(len(self.issued), bool)
            own[issue.slots] = True
            patch = _patched(issue, within(self.current, own), len(own), whole_steps=partial)
        if patch is not None:
            self._merge(patch)
            issue = issue.only(~np.isin(issue.slots, patch.slots))
        if len(issue.slots) == len(self.issued) and issue.spans and self.issued.max() < issue.issued:
            self.former, self.current = self.current, [issue]  # a whole new grid, as in every cycle
            self.issued = np.full(len(self.issued), issue.issued)
        elif not self._merge(issue) and patch is None:
            return False
        self.received, self.until = now, max(self.until, now, *(each.spans[-1][1] for each in self.current))
        return True

    def _merge(self, issue: Issue) -> bool:
        issue = issue.only(self.issued[issue.slots] <= issue.issued)
        if not len(issue.slots):
            return False
        taken = np.zeros(len(self.issued), bool)
        taken[issue.slots] = True
        renewed = taken & (self.issued < issue.issued)
        self.former = within(self.former, ~renewed) + (within(self.current, renewed) if issue.spans else [])
        self.current = within(self.current, ~taken)
        if issue.spans:
            alike = [own for own in self.current if own[:3] == issue[:3]]
            self.current = [own for own in self.current if own[:3] != issue[:3]] + [joined([*alike, issue])]
        self.issued = np.where(taken, issue.issued, self.issued)
        return True

    def ahead_of(self, partner_issued: NDArray[np.int64]) -> Mask | None:
        """The slots whose last issue came with the partner's, and whose new one has not yet been matched."""
        ahead = np.zeros(len(self.issued), bool)
        for issue in self.former:
            if (together := partner_issued == issue.issued).any():
                ahead[issue.slots] = together[issue.slots]
        return ahead if ahead.any() else None

    def live(self, now: int, held_back: Mask | None = None) -> list[Issue]:
        issues = self.current
        if held_back is not None:
            issues = within(issues, ~held_back) + within(self.former, held_back)
        return [issue for issue in issues if issue.spans[-1][1] > now]

    def moved(self, move: Move) -> "Book":
        def carried(issues: list[Issue]) -> list[Issue]:
            renumbered = [issue._replace(slots=move.new_slots[issue.slots]) for issue in issues]
            kept = [issue.only(issue.slots != NOWHERE) for issue in renumbered]
            return [issue.only(np.argsort(issue.slots)) for issue in kept if len(issue.slots)]

        issued = move(self.issued, UNHEARD)
        return Book(issued, carried(self.current), carried(self.former), self.received, self.until)

    def save(self) -> list[Any]:
        return [self.issued, self.current, self.former, self.received, self.until]

    @classmethod
    def restore(cls, saved: list[Any]) -> "Book":
        def issues(rows: list[Any]) -> list[Issue]:
            return [
                Issue(issued, tuple(map(tuple, spans)), tuple(map(tuple, falls)), *arrays)
                for issued, spans, falls, *arrays in rows
            ]

        return cls(saved[0], issues(saved[1]), issues(saved[2]), *saved[3:])
