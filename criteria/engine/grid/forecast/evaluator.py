"""Evaluates the grid's forecasts whenever an issue or the soil tanks change."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import partial
from typing import Any

import numpy as np

from criteria.engine.grid.comparison import NO_ENTRIES
from criteria.engine.grid.forecast.exceedance import ForecastField, in_any_cell
from criteria.engine.grid.forecast.pairing import RAIN, ForecastPairing
from criteria.engine.grid.forecast.projection import TankProjection
from criteria.engine.grid.forecast.store import GridForecastStore, GridSeriesKey, IncomingIssue, Stores
from criteria.engine.grid.locations import Kind, Reindex
from criteria.engine.grid.observed.evaluator import InstantResults, ObservedGridEvaluator
from criteria.engine.grid.rules import ANY_CELL, HEAVY_RAIN, GridRules, RuleGroup
from criteria.engine.results import ForecastResult
from criteria.mesh.cells import Index

_MEASURES_OF = {
    "surface_index": ("surface", "compound"),
    "basin_index": ("basin", "compound"),
    "soil_index": ("landslide",),
    "rain_1h": ("landslide", HEAVY_RAIN),
    "rain_10m": ("landslide", HEAVY_RAIN),
}
_ALL_MEASURES = ("surface", "basin", "compound", "landslide", HEAVY_RAIN)

_result = partial(tuple.__new__, ForecastResult)

Key = tuple[str, str, int]  # a series' name, a table and a cluster size


@dataclass(slots=True)
class EmittedPeriods:
    """By municipality, when a forecast first met a row and until when it does; and the entries met."""

    periods: dict[int, tuple[int, int]] = field(default_factory=dict)
    entries: Index = field(default_factory=NO_ENTRIES.view)


class GridForecastEvaluator:
    """Holds each forecast series, and the municipalities in which it was last found to meet a row."""

    def __init__(self, rows: GridRules, observed: ObservedGridEvaluator) -> None:
        self._rows, self._observed = rows, observed
        self.stores: Stores = {}
        self._posted: dict[str, dict[Key, EmittedPeriods]] = {measure: {} for measure in _ALL_MEASURES}
        self.waiting: set[str] = set()  # measures that await the other half of an issue

    @property
    def follows_tanks(self) -> bool:
        """Whether an observation could change a forecast result."""
        return bool(self.waiting) or any(series.quantity in RAIN for series in self.stores)

    def advance(self, now: int) -> None:
        """Forget what has elapsed. This comes before an instant's readings, which move the tanks on."""
        policy = self._rows.policy
        for series, store in list(self.stores.items()):
            if series.quantity in RAIN and store.until + policy.tank_fill_time > now:
                TankProjection(store, self._observed.layers.values(), policy, now).settle()
            store.forget(now)
            # A store outlives its steps, so that an older issue that turns up is still known for one.
            kept_for = policy.withdraw_after if store.excess is None else policy.tank_fill_time
            if store.until + kept_for <= now:
                del self.stores[series]

    def take(
        self, issues: list[IncomingIssue], observed: InstantResults, time: int, now: int
    ) -> list[ForecastResult]:
        if not issues and not (self.waiting or (observed.tanks_changed and self.stores)):
            return []
        due, corrected = set(self.waiting), defaultdict[str, set[int]](set)
        corrected["landslide"] |= observed.tanks_revised
        for new in issues:
            store, measures = self._store(new.series, now), _MEASURES_OF[new.series.quantity]
            due.update(measures)
            if (columns := store.add(new, now)) is not None:
                for measure in measures:
                    corrected[measure] |= store.locations.areas_at(store.locations.by_slot(columns))
        pairing = ForecastPairing(self._rows, self.stores, self._observed, now)
        if observed.tanks_changed and "landslide" not in due and pairing.needs_tanks():
            due.add("landslide")
        results: list[ForecastResult] = []
        for measure in _ALL_MEASURES:
            if measure in due:
                results += self._evaluate(measure, pairing, dict.fromkeys(corrected[measure], time))
        self.waiting = pairing.waiting
        for series, store in self.stores.items():
            if series not in pairing.held_back:
                store.former = None
        return results

    def _store(self, series: GridSeriesKey, now: int) -> GridForecastStore:
        if series not in self.stores:
            store = GridForecastStore.empty(self._rows.locations[series.kind])
            if series.quantity in RAIN:
                TankProjection(store, self._observed.layers.values(), self._rows.policy, now).settle()
            self.stores = dict(sorted({**self.stores, series: store}.items()))
        return self.stores[series]

    def reevaluate(self, rows: GridRules, moves: dict[Kind, Reindex], now: int) -> list[ForecastResult]:
        self._rows, self._posted = rows, {measure: {} for measure in _ALL_MEASURES}
        kept = {series: store for series, store in self.stores.items() if rows.locations[series.kind].size}
        self.stores = {series: store.moved(moves[series.kind]) for series, store in kept.items()}
        self.advance(now)
        pairing = ForecastPairing(rows, self.stores, self._observed, now)
        results: list[ForecastResult] = []
        for measure in _ALL_MEASURES:
            results += self._evaluate(measure, pairing, {}, everywhere=True)
        self.waiting = pairing.waiting
        return results

    def _evaluate(
        self, measure: str, pairing: ForecastPairing, corrected: dict[int, int], everywhere: bool = False
    ) -> Iterator[ForecastResult]:
        """A municipality has a result for every issue until the hold after its last met period has passed."""
        now, groups, before = pairing.now, self._groups(measure), self._posted[measure]
        oldest = now - self._rows.policy.hold
        for own in before.values():
            own.periods = {area: period for area, period in own.periods.items() if period[1] >= oldest}
        eager = everywhere or any(own.periods for own in before.values())
        posted = self._posted[measure] = {}
        for forecast in pairing.of(measure, eager) if groups else ():
            for group in groups:
                if group.cluster == ANY_CELL:  # a cluster is of analysed cells
                    key = (forecast.name, group.table, group.cluster)
                    earlier, posted[key] = before.setdefault(key, EmittedPeriods()), EmittedPeriods()
                    yield from self._post(forecast, group, earlier, posted[key], corrected, now, everywhere)
        self._posted[measure] = {key: own for key, own in posted.items() if own.periods}
        # What is left was cancelled, or has run out. The level table knows of the second by itself.
        for (name, table, cluster), left in sorted(before.items()):
            group = next(group for group in groups if (group.table, group.cluster) == (table, cluster))
            for area in sorted(area for area, (_, until) in left.periods.items() if until > now):
                for instance in self._rows.instances(group, area, name, observed=False):
                    yield ForecastResult(now, instance, [], now)

    def _post(
        self, forecast: ForecastField, group: RuleGroup, earlier: EmittedPeriods, posted: EmittedPeriods,
        corrected: dict[int, int], now: int, everywhere: bool,
    ) -> Iterator[ForecastResult]:  # fmt: skip
        """Moves each municipality that it speaks for from `earlier` to `posted`."""
        criterion = self._rows.criterion(forecast.series.kind, group.table)
        asked = group.rules if everywhere else earlier.periods
        found, entries = in_any_cell(
            criterion, forecast, asked, earlier.entries, now + self._rows.shortest_lead(group)
        )
        if not found:
            return
        name, source = forecast.name, forecast.series.source
        for area, met_until, issued, spans in found:
            period = earlier.periods.pop(area, None)
            if met_until is not None:
                period = (now, met_until) if period is None else (period[0], max(period[1], met_until))
            if period is not None:
                posted.periods[area] = period
            shown = [span for span in spans if span.met] if forecast.awaits_partner else spans
            for instance in self._rows.instances(group, area, name, observed=False):
                yield _result((now, instance, shown, issued, source, corrected.get(area)))
        if not forecast.whole:
            still = np.isin(criterion.areas.take(earlier.entries), list(posted.periods))
            entries = np.union1d(entries, earlier.entries[still])
        posted.entries = entries

    def _groups(self, measure: str) -> list[RuleGroup]:
        rows = self._rows
        if measure == HEAVY_RAIN:
            return [RuleGroup(HEAVY_RAIN, ANY_CELL, rows.with_proviso)] if rows.with_proviso else []
        return [group for own in rows.tables(measure).values() for group in own.values()]

    def save(self) -> list[Any]:
        posted = [
            [measure, *key, sorted(own.periods.items()), own.entries]
            for measure, by_key in self._posted.items()
            for key, own in sorted(by_key.items())
        ]
        stores = [[series, store.save()] for series, store in self.stores.items()]
        return [stores, posted, sorted(self.waiting)]

    def restore(self, saved: list[Any]) -> None:
        stores, posted, waiting = saved
        self.stores = {
            GridSeriesKey(*series): GridForecastStore.restore(self._rows.locations[series[0]], store)
            for series, store in stores
        }
        for measure, name, table, cluster, periods, entries in posted:
            own = {area: (first, until) for area, (first, until) in periods}
            self._posted[measure][name, table, cluster] = EmittedPeriods(own, entries)
        self.waiting = set(waiting)
