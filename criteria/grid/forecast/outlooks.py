"""One forecast's figures against one table, as spans of time for each municipality."""

from collections.abc import Collection
from dataclasses import dataclass
from functools import cached_property, lru_cache
from itertools import groupby
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from criteria.claims import Span
from criteria.grid.criterion import Criterion, Figures, Values, runs_of
from criteria.grid.evidence import NO_RAIN, Findings, Marks, findings_of
from criteria.grid.forecast.books import Series
from criteria.grid.forecast.issues import Issue, Spans, issue_times
from criteria.grid.grounds import Ground
from criteria.grid.sites import Index

ABSENT, FAILS, MET, UNDECIDED = 0, 1, 2, 3  # how a step stands
_MET_OF = {FAILS: False, MET: True, UNDECIDED: None}


class Run(NamedTuple):
    """Steps that follow on and agree, from `first` up to `after`."""

    start: int
    end: int
    met: bool | None
    first: int
    after: int


class Foreseen(NamedTuple):
    area: int
    met_until: int | None  # the end of its last spell
    issued: int
    spans: list[Span]


@dataclass
class Prospect:
    """A measure's forecast figures, `[step, slot]`. `marks` say where the soil index is the tanks'."""

    series: Series
    ground: Ground
    issues: list[Issue]
    steps: Spans
    first: Values
    second: Values | None
    marks: Marks | None = None
    awaits_partner: bool = False  # a new soil index, read with any rain until its own comes

    @property
    def name(self) -> str:
        """Soil and rain share a name, so that the pair replaces what the soil index showed alone."""
        kind, zone, source, quantity = self.series
        variant = " unpaired" if self.awaits_partner else " 10-minute" if quantity == "rain_10m" else ""
        return f"forecast{variant} {kind} {zone} {source}"

    @cached_property
    def figures(self) -> Figures:
        return Figures(self.first, self.second)

    @cached_property
    def whole(self) -> bool:
        return not any(np.isnan(own.min()) for own in (self.first, self.second) if own is not None)

    @cached_property
    def _issued(self) -> NDArray[np.int64]:
        return issue_times(self.issues, self.steps, self.ground.width)

    def findings(self, criterion: Criterion, steps: list[int], at: Index) -> list[Findings]:
        """The evidence of these entries at these steps."""
        flat = np.array(steps, np.intp) * self.first.shape[1] + criterion.slots.take(at)
        second = None if self.second is None else self.second.take(flat)
        marks = None if self.marks is None else self.marks.take(flat)
        if criterion.measure == "landslide" and second is not None and (rainless := np.isnan(second)).any():
            marks = np.where(rainless, NO_RAIN, 0 if marks is None else marks).astype(np.uint8)
        times = [self.steps[step][0] for step in steps]
        return findings_of(criterion, self.series.zone, at, times, self.first.take(flat), second, marks)

    def issued(self, steps: list[int], slots: Index) -> tuple[list[int], list[int]]:
        """When these figures were issued, and the newest issue for each of their places."""
        columns = self.ground.columns.take(slots)
        return self._issued[steps, columns].tolist(), self._issued[:, columns].max(axis=0).tolist()


def in_any_cell(
    criterion: Criterion, prospect: Prospect, asked: Collection[int], met_before: Index
) -> tuple[list[Foreseen], Index]:
    """For each municipality where a step meets the criterion, and each one asked for that has figures.

    Also gives the entries that some step meets. A step that says nothing of those, or of the ones that
    were met before, does not fail, whatever it says of their neighbours.
    """
    at = criterion.near(prospect.figures)
    areas = runs_of(criterion.areas.take(at))
    near = {area for area, _, _ in areas}
    if complete := set(asked) - near if prospect.whole else near.union(asked):
        own = [np.arange(*criterion.bounds[area : area + 2]) for area in complete]
        at = np.sort(np.concatenate([at, *own] if prospect.whole else own))
        areas = runs_of(criterion.areas.take(at))
    if not areas:
        return [], at
    margins, starts = criterion.margins(at, prospect.first, prospect.second), [start for _, start, _ in areas]
    meets = np.fmax.reduce(margins) >= 0
    if prospect.whole and not criterion.table.has_holes:
        worst = np.maximum.reduceat(margins, starts, axis=1)
        states = (worst >= 0).view(np.uint8) + np.uint8(FAILS)
    else:
        silent = np.isnan(margins) & (meets | np.isin(at, met_before))
        margins = np.fmax(margins, -np.inf)
        worst = np.maximum.reduceat(margins, starts, axis=1)
        known = (worst > -np.inf) & ~np.logical_or.reduceat(silent, starts, axis=1)
        undecided = np.logical_or.reduceat(_undecided(criterion, prospect, at), starts, axis=1)
        states = np.select([worst >= 0, undecided, known], [MET, UNDECIDED, FAILS], ABSENT)

    steps: list[int] = []
    chosen, picks = [], []
    for (area, start, end), own, closest in zip(areas, states.T.tolist(), worst.T.tolist(), strict=True):
        if (MET in own or area in asked) and (runs := _runs(prospect.steps, tuple(own))):
            chosen.append((area, runs, len(steps)))
            for _, _, met, first, after in runs:
                # A spell shows its first step, and the time between spells its nearest miss.
                step = first if met else closest.index(max(closest[first:after]), first)
                steps.append(step)
                picks.append(start + int(margins[step, start:end].argmax()))
    entries = at.take(picks)
    found = prospect.findings(criterion, steps, entries)
    issued, newest = prospect.issued(steps, criterion.slots.take(entries))
    outlooks = []
    for area, runs, first in chosen:
        latest = max(newest[first : first + len(runs)])
        spans = [
            Span(start, end, met, found[n], issued[n] if issued[n] != latest else None)
            for n, (start, end, met, _, _) in enumerate(runs, first)
        ]
        outlooks.append(
            Foreseen(area, max((run.end for run in runs if run.met), default=None), latest, spans)
        )
    return outlooks, at[meets]


def _undecided(criterion: Criterion, prospect: Prospect, at: Index) -> NDArray[np.bool_]:
    """`[step, entry]`: a soil index with no rain, which some rain would bring to the line."""
    slots = criterion.slots.take(at)
    if criterion.measure != "landslide" or prospect.second is None:
        return np.zeros((len(prospect.steps), len(at)), bool)
    index = prospect.first.take(slots, 1)
    met_at_some_rain = (index >= criterion.floor(at)) & np.isnan(prospect.second.take(slots, 1))
    return np.asarray(met_at_some_rain & ~np.isnan(criterion.margins(at, prospect.first, prospect.second)))


@lru_cache(maxsize=1024)
def _runs(steps: Spans, states: tuple[int, ...]) -> list[Run]:
    """A step with no figures makes a gap. Neighbours mostly share their pattern of steps."""
    stretch, keys = 0, []
    for step, state in enumerate(states):
        stretch += step > 0 and steps[step][0] != steps[step - 1][1]
        keys.append((stretch, state))
    runs = []
    for (_, state), together in groupby(range(len(steps)), keys.__getitem__):
        own = list(together)
        if state != ABSENT:
            runs.append(Run(steps[own[0]][0], steps[own[-1]][1], _MET_OF[state], own[0], own[-1] + 1))
    return runs
