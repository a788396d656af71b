"""Inputs, sorted by instant and put in terms of slots."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from itertools import groupby
from operator import itemgetter
from typing import NamedTuple

import numpy as np

from criteria.batches import ObservationBatch, Roster
from criteria.engine.grid.comparison import Values
from criteria.engine.grid.forecast.issues import GridIssue, Spans
from criteria.engine.grid.forecast.store import GridSeriesKey, IncomingIssue
from criteria.engine.grid.locations import Kind, kind_of, zone_of
from criteria.engine.grid.observed.evaluator import STATIONS, LayerKey, Reports
from criteria.engine.grid.observed.frames import FrameInput, blank
from criteria.engine.grid.rules import GridRules
from criteria.engine.grid.tanks import STEP, STEPS_AN_HOUR
from criteria.inputs import Forecast, Grid, Place, Steps
from criteria.mesh.cells import Index
from criteria.times import HOUR

RAIN = ("rain_10m", "rain_1h")
QUANTITIES = frozenset({*RAIN, "soil_index", "surface_index", "basin_index"})
_ROSTERS_KEPT = 4096

GridInput = ObservationBatch | Forecast | Grid


class Selection(NamedTuple):
    """A roster's values of one quantity on one layer: `pick(values)[sources[i]]` belongs to `slots[i]`."""

    key: LayerKey
    quantity: str
    pick: Callable[[Sequence[float | None]], Sequence[float | None]]
    sources: Index
    slots: Index


class GridInstant(NamedTuple):
    """The readings and forecast issues of one time, as arrays by slot."""

    reports: Reports
    issues: list[IncomingIssue]


class GridIngest:
    """Turns batches, forecasts and grids into arrays by slot, and leaves out what no grid row reads."""

    def __init__(self, rows: GridRules) -> None:
        self._rows = rows
        self._selections: dict[str, list[Selection]] = {}

    def selections(self, roster: Roster) -> list[Selection]:
        """What concerns the grid in a roster; most often nothing, or the stations' rain."""
        found = self._selections.get(roster.text)
        if found is None:
            if len(self._selections) >= _ROSTERS_KEPT:
                self._selections.clear()
            found = self._selections[roster.text] = self._select(roster)
        return found

    def _select(self, roster: Roster) -> list[Selection]:
        own: dict[tuple[LayerKey, str], dict[int, list[int]]] = defaultdict(dict)
        for position, (place, quantity) in enumerate(roster.entries):
            if located := self._locate(place, quantity):
                own[located[0], quantity][position] = located[1]
        found = []
        for (key, quantity), slots in own.items():
            sources = np.repeat(np.arange(len(slots)), [len(each) for each in slots.values()])
            first = next(iter(slots))
            pick = itemgetter(*slots) if len(slots) > 1 else itemgetter(slice(first, first + 1))
            found.append(Selection(key, quantity, pick, sources, np.concatenate(list(slots.values()))))
        return found

    def _locate(self, place: Place, quantity: str) -> tuple[LayerKey, list[int]] | None:
        kind = kind_of(place, quantity) if quantity in QUANTITIES else None
        slots = self._rows.locations[kind].slots_of(place) if kind else None
        return ((kind, zone_of(place)), slots) if kind and slots else None

    def instant(self, inputs: Iterable[GridInput]) -> GridInstant:
        """Inputs of one time. Of two values that a source gives for one place, the later stands."""
        reports: dict[tuple[LayerKey, str, str], FrameInput] = {}
        issues: list[IncomingIssue] = []
        forecasts: list[tuple[GridSeriesKey, int, Steps]] = []
        for item in inputs:
            if isinstance(item, ObservationBatch):
                for own in self.selections(item.roster):
                    key = own.key, own.quantity, item.source
                    reports[key] = _merged(reports.get(key), self._report(item, own))
            elif isinstance(item, Forecast):
                time = item.time
                for quantity in QUANTITIES.intersection(item.steps):
                    steps, located = Steps.of(item.steps[quantity]), self._locate(item.place, quantity)
                    # Steps that were all lost to a fault are no cancellation.
                    if located and (steps or quantity not in item.partial):
                        column = int(self._rows.locations[located[0][0]].columns[located[1][0]])
                        forecasts.append((GridSeriesKey(*located[0], item.source, quantity), column, steps))
            elif item.quantity in QUANTITIES:
                values = self._rows.annexes.sites.spread(item)
                kind: Kind = "reach" if item.quantity == "basin_index" else "cell"
                if values is not None and item.spans:
                    issues.append(_grid_issue(item, kind, self._rows.locations[kind].slots, values))
                elif values is not None and len(values):
                    key = (kind, "land"), item.quantity, item.source
                    reports[key] = _merged(reports.get(key), FrameInput(item.time, item.source, values[0]))
        if forecasts:
            issues += _point_issues(forecasts, time)
        ordered = sorted(reports.items(), key=lambda each: each[0][:2])
        return GridInstant([(layer, quantity, report) for (layer, quantity, _), report in ordered], issues)

    def _report(self, item: ObservationBatch, own: Selection) -> FrameInput:
        picked, size = own.pick(item.values), self._rows.locations[own.key[0]].size
        values, given, retracted = blank(size), np.array(picked, np.float32).take(own.sources), None
        if not np.isnan(given.min()):
            values[own.slots] = given
            return FrameInput(item.time, item.source, values)
        said = np.array([value is not None for value in picked]).take(own.sources)
        values[own.slots[said]] = given[said]
        if (withdrawn := said & np.isnan(given)).any():
            retracted = np.zeros(size, bool)
            retracted[own.slots[withdrawn]] = True
        return FrameInput(item.time, item.source, values, retracted)

    def station_rain(self, batches: list[ObservationBatch]) -> tuple[Index, Values, Values] | None:
        """The times that have rain, and its ten-minute and 60-minute readings as `[time, slot]`.

        None if the batches bring the grid anything else, or retract or repeat a reading.
        """
        times, rows = np.unique([each.time for each in batches], return_inverse=True)
        rain = {quantity: blank(len(times), self._rows.locations["station"].size) for quantity in RAIN}
        by_roster: dict[str, list[int]] = defaultdict(list)
        for number, each in enumerate(batches):
            by_roster[each.roster.text].append(number)
        count = 0
        for numbers in by_roster.values():
            for own in self.selections(batches[numbers[0]].roster):
                if own.key != STATIONS or own.quantity not in RAIN:
                    return None
                picked = [own.pick(batches[number].values) for number in numbers]
                values = np.array(picked, np.float32)
                if np.isnan(values).sum() != sum(row.count(None) for row in picked):
                    return None
                values = values.take(own.sources, 1)
                at, columns = np.nonzero(~np.isnan(values))
                rain[own.quantity][rows[numbers][at], own.slots[columns]] = values[at, columns]
                count += len(at)
        tens, hours = rain.values()
        known = ~np.isnan([tens, hours])
        read = known.any(axis=(0, 2))
        return (times[read], tens[read], hours[read]) if count == known.sum() else None


def _merged(old: FrameInput | None, new: FrameInput) -> FrameInput:
    if old is None:
        return new
    silent, retracted = np.isnan(new.values), old.retracted
    if new.retracted is not None:
        silent &= ~new.retracted
        retracted = new.retracted if retracted is None else retracted | new.retracted
    return FrameInput(new.time, new.source, np.where(silent, old.values, new.values), retracted)


def _point_issues(forecasts: list[tuple[GridSeriesKey, int, Steps]], time: int) -> Iterable[IncomingIssue]:
    """Neighbours with the same steps are joined: a feed sends each place as a message."""
    forecasts.sort(key=itemgetter(0))
    for (series, starts, ends), run in groupby(forecasts, lambda own: (own[0], own[2].starts, own[2].ends)):
        by_column = {column: steps.values for _, column, steps in run}
        columns = sorted(by_column)
        values = np.array([by_column[column] for column in columns], np.float32).T.copy()
        spans = tuple(zip(starts, ends, strict=True))
        issue = GridIssue.of(time, spans, np.array(columns), _hourly(series.quantity, values))
        yield IncomingIssue(series, issue)


def _grid_issue(grid: Grid, kind: Kind, slots: Index, values: Values) -> IncomingIssue:
    spans: Spans = tuple((start, end) for start, end in grid.spans)
    issue = GridIssue.of(grid.time, spans, slots, _hourly(grid.quantity, values))
    falls = None
    if grid.quantity in RAIN:
        # Overlapping totals count once.
        length, starts = HOUR if grid.quantity == "rain_1h" else STEP, [start for start, _ in spans]
        earlier = zip(starts, [starts[0] - length, *starts], strict=False)
        falls = tuple((max(start - length, last), start) for start, last in earlier)
    return IncomingIssue(GridSeriesKey(kind, "land", grid.source, grid.quantity), issue, falls)


def _hourly(quantity: str, values: Values) -> Values:
    return values * np.float32(STEPS_AN_HOUR) if quantity == "rain_10m" else values
