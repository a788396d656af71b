"""What is in force of each forecast series."""

from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from criteria.engine.grid.comparison import Values, greatest
from criteria.engine.grid.forecast.issues import (
    UNHEARD,
    GridIssue,
    Spans,
    laid_out,
    overlaid,
    timeline,
    within,
)
from criteria.engine.grid.locations import NOWHERE, Kind, LocationIndex, Reindex
from criteria.engine.grid.observed.frames import NEVER, Mask, all_at
from criteria.engine.grid.tanks import STEP
from criteria.times import HOUR


class GridSeriesKey(NamedTuple):
    """What names a forecast series on the grid."""

    kind: Kind
    zone: str
    source: str
    quantity: str


class IncomingIssue(NamedTuple):
    """An issue as it comes in; with no spans it cancels. Rain is in mm an hour.

    A grid's row is valid at its start, so its rain has fallen by then, during `falls`.
    """

    series: GridSeriesKey
    issue: GridIssue
    falls: Spans | None = None


class ReplacedForecast(NamedTuple):
    """A series as it was until `replaced`, kept while the other half of the new issue is awaited."""

    replaced: int
    issued: NDArray[np.int64]
    figures: list[GridIssue]


@dataclass(slots=True)
class GridForecastStore:
    """The issues in force of one series. `issued` and `cancelled` are each column's newest of either."""

    locations: LocationIndex
    issued: NDArray[np.int64]
    cancelled: NDArray[np.int64]
    figures: list[GridIssue] = field(default_factory=list)
    former: ReplacedForecast | None = None
    until: int = UNHEARD
    # Rain only. Elapsed hours are kept until the tanks have taken them in, at the end of the step `base`.
    grid_falls: list[GridIssue] | None = None  # if it comes as grids
    base: int = NEVER
    excess: Values | None = None  # `[tank, slot]` at the base: the water that only forecasts put there

    @classmethod
    def empty(cls, locations: LocationIndex) -> "GridForecastStore":
        never = all_at(UNHEARD, locations.width)
        return cls(locations, never, never)

    @property
    def falls(self) -> list[GridIssue]:
        """The rain by the time at which it falls."""
        return self.figures if self.grid_falls is None else self.grid_falls

    def add(self, new: IncomingIssue, now: int) -> Mask | None:
        """Gives the columns at which it corrects an issue of the same time, if there are any."""
        issue, width, corrected = new.issue, self.locations.width, None
        if self.cancelled.max() > issue.issued:
            issue = issue.only(self.cancelled[issue.columns] <= issue.issued)
        if not len(issue.columns):
            return None
        if issue.spans:
            self.former = self.former or ReplacedForecast(now, self.issued, self.figures)
            if same := [each for each in self.figures if each.issued == issue.issued]:
                steps = timeline([*same, issue], now)
                old, own = (laid_out(each, steps, width) for each in (same, [issue]))
                corrected = (np.abs(own - old) > 0).any(axis=0)
            if new.falls or self.grid_falls is not None:
                self.grid_falls = overlaid(self.falls, issue._replace(spans=new.falls or issue.spans), width)
            self.figures = overlaid(self.figures, issue, width)
            self.until = max(self.until, issue.spans[-1][1])
        else:
            self._cancel(issue)
        self.issued, self.until = _raised(self.issued, issue), max(self.until, now)
        return corrected if corrected is not None and corrected.any() else None

    def _cancel(self, notice: GridIssue) -> None:
        self.cancelled, self.former = _raised(self.cancelled, notice), None
        kept = np.ones(self.locations.width, bool)
        kept[notice.columns] = False

        def left(issues: list[GridIssue]) -> list[GridIssue]:
            older = [each for each in issues if each.issued <= notice.issued]
            return within(older, kept) + issues[len(older) :]

        self.figures = left(self.figures)
        self.grid_falls = None if self.grid_falls is None else left(self.grid_falls)
        if self.excess is not None:
            self.excess = self.excess * self.locations.by_slot(kept | (self.issued > notice.issued))

    def forget(self, now: int) -> None:
        """Drop elapsed issues, but not the last hour's, which a 60-minute sum needs."""
        taken_in = now if self.base == NEVER else self.base * STEP
        oldest = now - HOUR if self.grid_falls is not None else min(now - HOUR, taken_in)
        self.figures = [issue for issue in self.figures if issue.spans[-1][1] > oldest]
        if self.grid_falls is not None:
            self.grid_falls = [issue for issue in self.grid_falls if issue.spans[-1][1] > taken_in]

    def is_live(self, now: int) -> bool:
        return any(issue.spans[-1][1] > now for issue in reversed(self.figures))

    def moved(self, move: Reindex) -> "GridForecastStore":
        def carried(issues: list[GridIssue]) -> list[GridIssue]:
            renumbered = [issue._replace(columns=move.new_columns[issue.columns]) for issue in issues]
            kept = [issue.only(issue.columns != NOWHERE) for issue in renumbered]
            return [issue.only(np.argsort(issue.columns)) for issue in kept if len(issue.columns)]

        def times(old: NDArray[np.int64]) -> NDArray[np.int64]:
            new, kept = np.full(move.locations.width, UNHEARD), move.new_columns != NOWHERE
            new[move.new_columns[kept]] = old[kept]
            return new

        former = self.former
        return GridForecastStore(
            move.locations, times(self.issued), times(self.cancelled), carried(self.figures),
            former and ReplacedForecast(former.replaced, times(former.issued), carried(former.figures)),
            self.until,
            None if self.grid_falls is None else carried(self.grid_falls), self.base,
            None if self.excess is None else move(self.excess, 0),
        )  # fmt: skip

    def save(self) -> list[Any]:
        def rows(issues: list[GridIssue]) -> list[Any]:
            return [issue[:-1] for issue in issues]  # `highest` follows from the values

        former = self.former and [*self.former[:2], rows(self.former.figures)]
        falls = self.grid_falls and rows(self.grid_falls)
        figures = rows(self.figures)
        return [self.issued, self.cancelled, figures, former, self.until, falls, self.base, self.excess]

    @classmethod
    def restore(cls, locations: LocationIndex, saved: list[Any]) -> "GridForecastStore":
        def issues(rows: list[Any]) -> list[GridIssue]:
            return [
                GridIssue(issued, tuple(map(tuple, spans)), columns, values, whole, greatest(values))
                for issued, spans, columns, values, whole in rows
            ]

        issued, cancelled, figures, former, until, falls, base, excess = saved
        former = former and ReplacedForecast(former[0], former[1], issues(former[2]))
        falls = None if falls is None else issues(falls)
        return cls(locations, issued, cancelled, issues(figures), former, until, falls, base, excess)


Stores = dict[GridSeriesKey, GridForecastStore]


def _raised(times: NDArray[np.int64], issue: GridIssue) -> NDArray[np.int64]:
    if len(issue.columns) == len(times) and times.max() <= issue.issued:
        return all_at(issue.issued, len(times))
    times = times.copy()
    times[issue.columns] = np.maximum(times[issue.columns], issue.issued)
    return times
