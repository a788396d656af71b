"""One forecast's figures against one table, as spans of time for each municipality."""

from collections.abc import Callable, Collection
from dataclasses import dataclass
from functools import cached_property, lru_cache, partial
from itertools import groupby
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from criteria.engine.grid.comparison import Criterion, Figures, Values
from criteria.engine.grid.evidence import NO_RAIN, Findings, Marks, findings_of
from criteria.engine.grid.forecast.issues import GridIssue, Spans, issue_times
from criteria.engine.grid.forecast.store import GridSeriesKey
from criteria.engine.grid.locations import LocationIndex
from criteria.engine.results import ForecastPeriod
from criteria.mesh.cells import Index

ABSENT, FAILS, MET, UNDECIDED = 0, 1, 2, 3  # how a step stands
_MET_OF = {FAILS: False, MET: True, UNDECIDED: None}


class StepRun(NamedTuple):
    """Steps that follow on and agree, from `first` up to `after`."""

    start: int
    end: int
    met: bool | None
    first: int
    after: int


# A municipality, the end of its last met period, the issue time, and the periods.
AreaForecast = tuple[int, int | None, int, list[ForecastPeriod]]
_span = partial(tuple.__new__, ForecastPeriod)  # the named tuple's own constructor takes three times as long


@dataclass
class ForecastField:
    """A measure's forecast figures, `[step, slot]`. `marks` say where the soil index is the tanks'."""

    series: GridSeriesKey
    locations: LocationIndex
    issues: list[GridIssue]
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

    @property
    def whole(self) -> bool:
        return self.figures.peaks.whole and (self.second is None or self.figures.second_peaks.whole)

    @cached_property
    def _issued(self) -> NDArray[np.int64]:
        return issue_times(self.issues, self.steps, self.locations.width)

    @property
    def is_uniform(self) -> bool:
        """Whether each step was issued at one time for all places."""
        return bool(self._issued.shape[1] == 1)

    def findings(self, criterion: Criterion, steps: list[int], at: Index) -> list[Findings]:
        """The evidence of these entries at these steps."""
        flat = np.array(steps, np.intp) * self.first.shape[1] + criterion.slots.take(at)
        second = None if self.second is None else self.second.take(flat)
        marks = None if self.marks is None else self.marks.take(flat)
        if criterion.measure == "landslide" and second is not None and (rainless := np.isnan(second)).any():
            marks = np.where(rainless, NO_RAIN, 0 if marks is None else marks).astype(np.uint8)
        times = [self.steps[step][0] for step in steps]
        return findings_of(criterion, self.series.zone, at, times, self.first.take(flat), second, marks)

    def issued(self, steps: list[int], slots: Index) -> tuple[list[int | None], list[int]]:
        """When these figures were issued (None if by their place's newest issue), and when that was."""
        if self.is_uniform:
            last = max(times := self._issued.ravel().tolist())
            return [None if times[step] == last else times[step] for step in steps], [last] * len(steps)
        columns = self.locations.columns.take(slots)
        own, newest = self._issued[steps, columns], self._issued.max(axis=0).take(columns)
        return np.where(own == newest, None, own).tolist(), newest.tolist()  # type: ignore[call-overload]


def in_any_cell(
    criterion: Criterion, forecast: ForecastField, asked: Collection[int], met_before: Index, due: int
) -> tuple[list[AreaForecast], Index]:
    """For each municipality where a step meets the criterion, and each one asked for that has figures.

    Also gives the entries that some step meets. A step that says nothing of those, or of the ones that
    were met before, does not fail, whatever it says of their neighbours. A step that is met and starts by
    `due` makes the level due now, so the steps before it are left out.
    """
    at = criterion.near(forecast.figures)
    areas = criterion.by_area(at)
    near = {area for area, _, _ in areas}
    if complete := set(asked) - near if forecast.whole else near.union(asked):
        own = list(map(criterion.entries_of, sorted(complete)))
        at = np.sort(np.concatenate([at, *own] if forecast.whole else own), kind="stable")
        areas = criterion.by_area(at)
    if not areas:
        return [], at
    margins = criterion.margins(at, forecast.first, forecast.second)
    starts = [start for _, start, _ in areas]
    meets = np.fmax.reduce(margins) >= 0
    if forecast.whole and not criterion.table.has_holes:
        worst = np.maximum.reduceat(margins, starts, axis=1)
        states = (worst >= 0).view(np.uint8) + np.uint8(FAILS)
    else:
        silent = np.isnan(margins) & (meets | np.isin(at, met_before))
        margins = np.fmax(margins, -np.inf)
        worst = np.maximum.reduceat(margins, starts, axis=1)
        known = (worst > -np.inf) & ~np.logical_or.reduceat(silent, starts, axis=1)
        undecided = np.logical_or.reduceat(_undecided(criterion, forecast, at), starts, axis=1)
        states = np.select([worst >= 0, undecided, known], [MET, UNDECIDED, FAILS], ABSENT)

    steps: list[int] = []
    chosen, picks, every = [], [], list[StepRun]()
    runs_of = _patterns(forecast.steps, due if forecast.is_uniform else None)
    patterns, count = states.T.astype(np.uint8).tobytes(), len(states)
    for number, (area, start, end) in enumerate(areas):
        runs, met_until = runs_of(patterns[number * count : (number + 1) * count])
        if runs and (met_until is not None or area in asked):
            chosen.append((area, met_until, len(every), len(every) + len(runs)))
            every += runs
            for _, _, met, first, after in runs:
                # A run that is met shows its first step, and any other its nearest miss.
                step = first if met else first + int(worst[first:after, number].argmax())
                steps.append(step)
                picks.append(start + int(margins[step, start:end].argmax()))
    if not every:
        return [], at[meets]
    entries = at[picks]
    issued, newest = forecast.issued(steps, criterion.slots[entries])
    begins, ends, mets, _, _ = zip(*every, strict=True)
    found = forecast.findings(criterion, steps, entries)
    spans = list(map(_span, zip(begins, ends, mets, found, issued, strict=True)))
    return [(area, until, max(newest[a:b]), spans[a:b]) for area, until, a, b in chosen], at[meets]


def _undecided(criterion: Criterion, forecast: ForecastField, at: Index) -> NDArray[np.bool_]:
    """`[step, entry]`: a soil index with no rain, which some rain would bring to the line."""
    slots = criterion.slots.take(at)
    if criterion.measure != "landslide" or forecast.second is None:
        return np.zeros((len(forecast.steps), len(at)), bool)
    index = forecast.first.take(slots, 1)
    met_at_some_rain = (index >= criterion.floor(at)) & np.isnan(forecast.second.take(slots, 1))
    return np.asarray(met_at_some_rain & ~np.isnan(criterion.margins(at, forecast.first, forecast.second)))


@lru_cache(maxsize=16)
def _patterns(steps: Spans, due: int | None) -> Callable[[bytes], tuple[list[StepRun], int | None]]:
    """Neighbours mostly share their pattern of steps, so each is worked out once."""
    return lru_cache(maxsize=1024)(partial(_runs, steps, due))


def _runs(steps: Spans, due: int | None, states: bytes) -> tuple[list[StepRun], int | None]:
    """The runs, and when the last that is met ends. A step with no figures makes a gap."""
    run, keys = 0, []
    for step, state in enumerate(states):
        run += step > 0 and steps[step][0] != steps[step - 1][1]
        keys.append((run, state))
    runs = []
    for (_, state), together in groupby(range(len(steps)), keys.__getitem__):
        own = list(together)
        if state != ABSENT:
            runs.append(StepRun(steps[own[0]][0], steps[own[-1]][1], _MET_OF[state], own[0], own[-1] + 1))
    met = [run for run in runs if run.met]
    if met and due is not None and met[0].start <= due:
        runs = runs[runs.index(met[0]) :]
    return runs, met[-1].end if met else None
