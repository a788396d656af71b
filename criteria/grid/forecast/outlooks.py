"""One forecast's figures against one table, as spans of time for each municipality."""

from collections.abc import Callable, Collection, Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import groupby
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from criteria.claims import Finding, Span
from criteria.grid.criterion import Criterion, Tested, Values, runs_of
from criteria.grid.forecast.books import Spans
from criteria.grid.observed.soil import NO_RAIN, Marks, note_of
from criteria.grid.rows import Rows
from criteria.grid.sites import Index


@dataclass
class Prospect:
    """A measure's forecast figures, `[step, slot]`. `marks` say where the soil index is the tanks'."""

    zone: str
    source: str
    steps: Spans
    first: Values
    second: Values | None
    issued: NDArray[np.int64]  # by slot
    marks: Marks | None = None

    @cached_property
    def peaks(self) -> tuple[Values, Values | None]:
        second = None if self.second is None else np.fmax.reduce(self.second)
        return np.fmax.reduce(self.first), second

    def findings(
        self, criterion: Criterion, at: Index, tested: Tested, step: int, pick: int
    ) -> tuple[Finding, ...]:
        marks = 0 if self.marks is None else self.marks.item(step, criterion.slots.item(at.item(pick)))
        if (
            criterion.measure == "landslide"
            and tested.second is not None
            and np.isnan(tested.second[step, pick])
        ):
            marks = NO_RAIN
        return criterion.findings(at, tested, step, pick, self.steps[step][0], note_of(marks), self.zone)


class Foreseen(NamedTuple):
    issued: int
    spans: list[Span]


def in_any_cell(criterion: Criterion, prospect: Prospect, asked: Collection[int]) -> dict[int, Foreseen]:
    """For each municipality where a step meets the criterion, and each one asked for that has figures."""
    at = criterion.near(*prospect.peaks)
    if asked:
        wanted = np.zeros(len(criterion.slots), bool)
        wanted[at] = True
        for area in asked:
            own = wanted[criterion.bounds[area] : criterion.bounds[area + 1]]
            own |= not own.any()
        at = np.flatnonzero(wanted)
    if not len(at):
        return {}
    tested = criterion.test(at, prospect.first, prospect.second)
    margins = np.fmax(tested.margin, -np.inf)
    runs = runs_of(criterion.areas[at])
    worst = np.maximum.reduceat(margins, [start for _, start, _ in runs], axis=1).T.tolist()
    found = {}
    for (area, start, end), own_worst in zip(runs, worst, strict=True):
        most = max(own_worst)
        if most == -np.inf or (most < 0 and area not in asked):
            continue
        picks = (margins[:, start:end].argmax(axis=1) + start).tolist()

        def evidence(step: int, picks: list[int] = picks) -> tuple[Finding, ...]:
            return prospect.findings(criterion, at, tested, step, picks[step])

        decisive = next((step for step, margin in enumerate(own_worst) if margin >= 0), own_worst.index(most))
        issued = prospect.issued.item(criterion.slots.item(at.item(picks[decisive])))
        found[area] = Foreseen(issued, list(_spans(prospect.steps, own_worst, evidence)))
    return found


def in_clusters(
    rows: Rows, criterion: Criterion, size: int, prospect: Prospect, asked: Collection[int]
) -> dict[int, Foreseen]:
    at = criterion.near(*prospect.peaks)
    if len(at) < size and not asked:
        return {}
    tested = criterion.test(at, prospect.first, prospect.second)
    met = [np.flatnonzero(margins >= 0) for margins in tested.margin]
    clusters = [rows.clusters(criterion, at[picks], size) for picks in met]
    member_areas = criterion.areas[at]
    found = {}
    for area in sorted({*asked, *(area for own in clusters for area in own)}):
        slots = criterion.slots[criterion.bounds[area] : criterion.bounds[area + 1]]
        known = np.logical_or.reduce(~np.isnan(prospect.first.take(slots, axis=1)), axis=1).tolist()
        margins = [
            0.0 if area in own else -1.0 if known[step] else -np.inf for step, own in enumerate(clusters)
        ]
        if max(margins) == -np.inf:
            continue
        issues = prospect.issued[slots].tolist() if max(margins) < 0 else []

        def evidence(step: int, area: int = area, issues: list[int] = issues) -> tuple[Finding, ...]:
            time, cluster = prospect.steps[step][0], clusters[step].get(area)
            if cluster is None:
                return (rows.no_cluster(criterion, area, at[met[step]], size, time),)
            picks = met[step][cluster.picks]
            pick = int(picks[(tested.margin[step, picks] + (member_areas[picks] == area) * 1e4).argmax()])
            issues.append(prospect.issued.item(criterion.slots[at[pick]]))
            cell = prospect.findings(criterion, at, tested, step, pick)
            return (rows.cluster_finding(criterion, cell[0].place, cluster.size, size, time), *cell)

        spans = list(_spans(prospect.steps, margins, evidence))
        found[area] = Foreseen(max(issues), spans)
    return found


def _spans(
    steps: Spans, margins: list[float], evidence: Callable[[int], tuple[Finding, ...]]
) -> Iterator[Span]:
    """Steps that follow on and agree make one span. A step with no figures makes a gap."""
    stretch, keys = 0, []
    for step, margin in enumerate(margins):
        stretch += step > 0 and steps[step][0] != steps[step - 1][1]
        keys.append((stretch, None if margin == -np.inf else margin >= 0))
    ever_met = max(margins) >= 0
    for (_, met), together in groupby(range(len(steps)), keys.__getitem__):
        run = list(together)
        if met is None:
            continue
        if met or (run[0] and margins[run[0] - 1] >= 0):
            findings = evidence(run[0])
        else:
            # Before the danger, a step that fails is evidence of nothing.
            findings = () if ever_met else evidence(max(run, key=margins.__getitem__))
        yield Span(steps[run[0]][0], steps[run[-1]][1], met, findings)
