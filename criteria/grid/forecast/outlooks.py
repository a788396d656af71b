"""One forecast's figures against one table, as spans of time for each municipality."""

from collections.abc import Collection
from dataclasses import dataclass, field
from functools import cached_property
from itertools import groupby
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from criteria.claims import Span
from criteria.grid.criterion import Criterion, Figures, Values, runs_of
from criteria.grid.evidence import NO_RAIN, Findings, Marks, cluster_finding, findings_of
from criteria.grid.forecast.books import Spans
from criteria.grid.rows import Rows
from criteria.grid.sites import Index

UNKNOWN, FAILS, MET = 0, 1, 2  # how a step stands


class Run(NamedTuple):
    """Steps that follow on and agree. One of `telling` gives its evidence, if it needs any."""

    start: int
    end: int
    met: bool
    telling: list[int]


class Foreseen(NamedTuple):
    area: int
    met: bool
    issued: int
    spans: list[Span]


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
    _runs: dict[tuple[int, ...], list[Run]] = field(default_factory=dict)

    @cached_property
    def figures(self) -> Figures:
        return Figures(self.first, self.second)

    def runs(self, states: tuple[int, ...]) -> list[Run]:
        """Neighbours mostly share their pattern of steps, so each pattern is worked out once."""
        if states not in self._runs:
            self._runs[states] = _runs(self.steps, states)
        return self._runs[states]

    def findings(self, criterion: Criterion, steps: list[int], at: Index) -> tuple[list[Findings], list[int]]:
        """The evidence of these entries at these steps, and when each was issued."""
        slots = criterion.slots.take(at)
        flat = np.array(steps, np.intp) * self.first.shape[1] + slots
        second = None if self.second is None else self.second.take(flat)
        marks = None if self.marks is None else self.marks.take(flat)
        if criterion.measure == "landslide" and second is not None and (rainless := np.isnan(second)).any():
            marks = np.where(rainless, NO_RAIN, 0 if marks is None else marks).astype(np.uint8)
        times = [self.steps[step][0] for step in steps]
        found = findings_of(criterion, self.zone, at, times, self.first.take(flat), second, marks)
        return found, self.issued.take(slots).tolist()


def in_any_cell(criterion: Criterion, prospect: Prospect, asked: Collection[int]) -> list[Foreseen]:
    """For each municipality where a step meets the criterion, and each one asked for that has figures."""
    at = criterion.near(prospect.figures)
    areas = runs_of(criterion.areas.take(at))
    if quiet := set(asked).difference(area for area, _, _ in areas):
        at = np.sort(np.concatenate([at, *(np.arange(*criterion.bounds[area : area + 2]) for area in quiet)]))
        areas = runs_of(criterion.areas.take(at))
    if not areas:
        return []
    margins, starts = criterion.margins(at, prospect.first, prospect.second), [start for _, start, _ in areas]
    worst = np.maximum.reduceat(margins, starts, axis=1)
    if np.isnan(worst).any():
        margins = np.fmax(margins, -np.inf)
        worst = np.maximum.reduceat(margins, starts, axis=1)
    states = (worst >= 0).view(np.uint8) + (worst > -np.inf)

    steps: list[int] = []
    chosen, picks = [], []
    for number, ((area, start, end), own) in enumerate(zip(areas, states.T.tolist(), strict=True)):
        met = MET in own
        if met or (area in asked and FAILS in own):
            runs = prospect.runs(tuple(own))
            chosen.append((area, met, runs, len(steps)))
            for _, _, _, telling in runs:
                if telling:
                    step = telling[0] if len(telling) == 1 else telling[worst[telling, number].argmax()]
                    steps.append(step)
                    picks.append(start + int(margins[step, start:end].argmax()))
    if not chosen:
        return []
    found, issued = prospect.findings(criterion, steps, at.take(picks))
    evidence = iter(found)
    return [
        Foreseen(
            area, met, issued[first], [Span(a, b, m, next(evidence) if t else ()) for a, b, m, t in runs]
        )
        for area, met, runs, first in chosen
    ]


def in_clusters(
    rows: Rows, criterion: Criterion, size: int, prospect: Prospect, asked: Collection[int]
) -> list[Foreseen]:
    at = criterion.near(prospect.figures)
    if len(at) < size and not asked:
        return []
    margins = criterion.margins(at, prospect.first, prospect.second)
    met = [np.flatnonzero(own >= 0) for own in margins]
    clusters = [rows.clusters(criterion, at.take(picks), size) for picks in met]
    areas, whole = criterion.areas.take(at), not np.isnan(prospect.first).any()

    steps: list[int] = []
    chosen, picks = [], []
    for area in sorted(set(asked).union(*clusters)):
        slots = criterion.slots[criterion.bounds[area] : criterion.bounds[area + 1]]
        known = [True] * len(met) if whole else np.logical_or.reduce(~np.isnan(prospect.first[:, slots]), 1)
        runs = prospect.runs(
            tuple(MET if area in own else int(k) for own, k in zip(clusters, known, strict=True))
        )
        if runs:
            chosen.append((area, slots, runs))
        for step in (run.telling[0] for run in runs if run.met):
            members = met[step].take(clusters[step][area].picks)
            steps.append(step)
            picks.append(
                members[(margins[step].take(members) + (areas.take(members) == area) * 1e4).argmax()]
            )
    cells = zip(*prospect.findings(criterion, steps, at.take(np.array(picks, np.intp))), strict=True)

    found = []
    for area, slots, runs in chosen:
        spans, issues = [], []
        for start, end, is_met, telling in runs:
            findings: Findings = ()
            if is_met:
                cell, issued = next(cells)
                issues.append(issued)
                findings = (
                    cluster_finding(criterion, cell[0].place, clusters[telling[0]][area].size, size, start),
                    *cell,
                )
            elif telling:
                findings = (rows.no_cluster(criterion, area, at.take(met[telling[0]]), size, start),)
            spans.append(Span(start, end, is_met, findings))
        if issues or len(slots):
            found.append(
                Foreseen(
                    area, bool(issues), issues[0] if issues else int(prospect.issued[slots].max()), spans
                )
            )
    return found


def _runs(steps: Spans, states: tuple[int, ...]) -> list[Run]:
    """A step with no figures makes a gap."""
    stretch, keys = 0, []
    for step, state in enumerate(states):
        stretch += step > 0 and steps[step][0] != steps[step - 1][1]
        keys.append((stretch, state))
    runs = []
    for (_, state), together in groupby(range(len(steps)), keys.__getitem__):
        own = list(together)
        if state == MET or (own[0] and states[own[0] - 1] == MET):
            telling = own[:1]
        else:
            telling = [] if MET in states else own  # before the danger, a step that fails shows nothing
        if state != UNKNOWN:
            runs.append(Run(steps[own[0]][0], steps[own[-1]][1], state == MET, telling))
    return runs
