"""Issues of one forecast series, laid over each other: for each hour, the newest that covers it counts."""

from bisect import bisect_left
from functools import lru_cache
from itertools import chain, pairwise
from math import isnan
from operator import attrgetter
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from criteria.engine.grid.comparison import Values, greatest
from criteria.engine.grid.observed.frames import Mask, blank
from criteria.mesh.cells import Index

Spans = tuple[tuple[int, int], ...]
UNHEARD = -(2**40)


class GridIssue(NamedTuple):
    """One issue of one series: `values[step, i]` holds for `columns[i]` over `spans[step]`, unless NaN."""

    issued: int
    spans: Spans
    columns: Index
    values: Values
    whole: bool  # no value is NaN
    highest: float  # no value is above it

    @classmethod
    def of(cls, issued: int, spans: Spans, columns: Index, values: Values) -> "GridIssue":
        """Without the columns that have no value."""
        if not isnan(highest := float(values.max(initial=0))):
            return cls(issued, spans, columns, values, True, highest)
        missing = np.isnan(values)
        kept, highest = ~missing.all(axis=0), greatest(values)
        return cls(issued, spans, columns[kept], values[:, kept], not missing[:, kept].any(), highest)

    def only(self, kept: Mask | Index) -> "GridIssue":
        if kept.dtype == bool and kept.all():
            return self
        return self._replace(columns=self.columns[kept], values=self.values[:, kept])

    def outside(self, covered: Spans) -> "GridIssue":
        """What is left of its steps outside these, which are in order."""
        if not covered or covered[0][0] >= self.spans[-1][1] or covered[-1][1] <= self.spans[0][0]:
            return self
        spans, rows = _outside(self.spans, covered)
        return GridIssue(self.issued, spans, self.columns, self.values.take(rows, 0), *self[4:])


@lru_cache(maxsize=256)
def _outside(own: Spans, covered: Spans) -> tuple[Spans, list[int]]:
    spans, rows = [], []
    for row, (start, end) in enumerate(own):
        for first, last in (*covered, (end, end)):
            if start < min(first, end):
                spans.append((start, min(first, end)))
                rows.append(row)
            start = max(start, last)
    return tuple(spans), rows


def overlaid(issues: list[GridIssue], new: GridIssue, width: int) -> list[GridIssue]:
    """Issues from oldest to newest with one more, less whatever it hides for good."""
    alike = [each for each in issues if each[:2] == new[:2]]
    if alike and alike[-1] is [each for each in issues if each.issued == new.issued][-1]:
        issues, new = [each for each in issues if each is not alike[-1]], joined([alike[-1], new])
    covered = _merged(new.spans)
    hides = None
    if len(new.columns) < width or not new.whole:
        hides = np.zeros(width, bool)
        hides[new.columns] = new.whole or ~np.isnan(new.values).any(axis=0)
    kept = []
    for old in issues:
        left = old.outside(covered) if old.issued <= new.issued else old
        if left is old or hides is None:
            kept.append(left)
        else:
            hidden = hides[old.columns]
            kept += [old.only(~hidden), left.only(hidden)]
    kept = [each for each in kept if each.spans and len(each.columns)]
    return sorted([*(kept if hides is None else _rejoined(kept)), new], key=attrgetter("issued"))


def _rejoined(issues: list[GridIssue]) -> list[GridIssue]:
    """An issue that is replaced place by place would otherwise end up in as many pieces."""
    alike: dict[tuple[int, Spans], list[GridIssue]] = {}
    for issue in issues:
        alike.setdefault(issue[:2], []).append(issue)
    return [joined(own) for own in alike.values()]


def joined(issues: list[GridIssue]) -> GridIssue:
    """Issues of the same time and steps as one. Of two values for a column, the later stands."""
    if len(issues) == 1:
        return issues[0]
    columns = np.unique(np.concatenate([issue.columns for issue in issues]))
    values = blank(len(issues[0].spans), len(columns))
    for issue in issues:
        at = columns.searchsorted(issue.columns)
        values[:, at] = issue.values if issue.whole else _over(issue.values, values[:, at])
    return GridIssue.of(issues[0].issued, issues[0].spans, columns, values)


def within(issues: list[GridIssue], columns: Mask) -> list[GridIssue]:
    """The issues, cut down to these columns."""
    return [issue.only(kept) for issue in issues if (kept := columns[issue.columns]).any()]


def timeline(issues: list[GridIssue], after: int) -> Spans:
    """The steps that end after a time, cut wherever any of the issues changes."""
    return _timeline(frozenset(issue.spans for issue in issues if issue.spans[-1][1] > after), after)


@lru_cache(maxsize=64)
def _timeline(span_lists: frozenset[Spans], after: int) -> Spans:
    spans = sorted({span for own in span_lists for span in own if span[1] > after})
    if all(one[1] <= other[0] for one, other in pairwise(spans)):
        return tuple(spans)
    edges = sorted({edge for span in spans for edge in span})
    return tuple(span for span in pairwise(edges) if span[1] > after)


@lru_cache(maxsize=256)
def _merged(spans: Spans) -> Spans:
    merged = [spans[0]]
    for start, end in spans[1:]:
        merged.append((merged.pop()[0] if merged[-1][1] == start else start, end))
    return tuple(merged)


@lru_cache(maxsize=256)
def _rows(spans: Spans, steps: Spans) -> tuple[Index, Index]:
    """The steps that begin within these spans, and the span of each."""
    starts = [start for start, _ in steps]
    pairs = [
        (step, row)
        for row, (start, end) in enumerate(spans)
        for step in range(bisect_left(starts, start), bisect_left(starts, end))
    ]
    found, rows = np.array(pairs, np.intp).reshape(-1, 2).T
    return found, rows


def laid_out(issues: list[GridIssue], steps: Spans, width: int) -> Values:
    """`[step, column]`, NaN where no issue speaks."""
    if not steps:
        return blank(0, width)
    # Whole grids that follow one another, as in every cycle.
    live = [issue for issue in issues if issue.spans[-1][1] > steps[0][0]]
    if _all_full(live, width):
        spans = tuple(chain.from_iterable(issue.spans for issue in live))
        if spans[-len(steps) :] == steps and all(span[1] <= steps[0][0] for span in spans[: -len(steps)]):
            return np.concatenate([issue.values for issue in live])[-len(steps) :]
    values = blank(len(steps), width)
    for issue in live:
        if issue.spans[0][0] < steps[-1][1]:
            found, rows = _rows(issue.spans, steps)
            at = found if len(issue.columns) == width else (found[:, None], issue.columns)
            own = issue.values.take(rows, 0)
            values[at] = own if issue.whole else _over(own, values[at])
    return values


def at_times(issues: list[GridIssue], times: Index, width: int) -> Values:
    """`[time, column]`, NaN where no issue speaks."""
    if not len(times) or not (steps := timeline(issues, int(times[0]))):
        return blank(len(times), width)
    starts, ends = np.array(steps).T
    rows = np.minimum(ends.searchsorted(times, "right"), len(steps) - 1)
    values: Values = laid_out(issues, steps[: rows[-1] + 1], width).take(rows, 0)
    values[(times < starts[rows]) | (times >= ends[rows])] = np.nan
    return values


def issue_times(issues: list[GridIssue], steps: Spans, width: int) -> NDArray[np.int64]:
    """When each of `laid_out`'s values was issued: in one column, if that serves for all."""
    issues = [issue for issue in issues if issue.spans[-1][1] > steps[0][0]]
    if _all_full(issues, width):
        return _times_by_step(tuple(issue[:2] for issue in issues), steps)
    times = np.full((len(steps), width), UNHEARD)
    for issue in issues:
        found, rows = _rows(issue.spans, steps)
        at = (found[:, None], issue.columns)
        times[at] = np.where(np.isnan(issue.values.take(rows, 0)), times[at], issue.issued)
    return times


@lru_cache(maxsize=64)
def _times_by_step(issues: tuple[tuple[int, Spans], ...], steps: Spans) -> NDArray[np.int64]:
    times = np.full((len(steps), 1), UNHEARD)
    for issued, spans in issues:
        times[_rows(spans, steps)[0]] = issued
    return times


def _all_full(issues: list[GridIssue], width: int) -> bool:
    return all(issue.whole and len(issue.columns) == width for issue in issues)


def _over(new: Values, old: Values) -> Values:
    return np.where(np.isnan(new), old, new)
