"""Whether a row can be evaluated in a municipality, and what it lacks."""

import numpy as np

from criteria.catalogue.phrases import phrase
from criteria.conditions import OnGrid
from criteria.engine.grid.comparison import Criterion
from criteria.engine.grid.evidence import FILLING, GAPS, NO_RAIN
from criteria.engine.grid.forecast.pairing import RAIN
from criteria.engine.grid.forecast.store import Stores
from criteria.engine.grid.observed.evaluator import ObservedGridEvaluator
from criteria.engine.grid.rules import GridRules
from criteria.engine.results import RowCoverage
from criteria.mesh.cells import Index
from criteria.mesh.thresholds import name_of

_FORECAST_OF = {
    "surface": ("surface_index",),
    "basin": ("basin_index",),
    "compound": ("basin_index",),
    "landslide": RAIN,
}


def cover_of(
    rows: GridRules, observed: ObservedGridEvaluator, stores: Stores, code: str, when: OnGrid
) -> RowCoverage:
    if missing := rows.annexes.lacks(code, when):
        return RowCoverage(None, tuple(missing))
    area, table = rows.annexes.areas.index(code), name_of(when)
    if area not in rows.annexes.tables[table].served:
        return RowCoverage(None)
    heard, marks = [], 0
    for layer in observed.layers.values():
        latest = layer.latest.get(when.grid)
        if latest is not None and (not when.cluster or layer.locations.areas is None):
            slots = _slots(rows.criterion(layer.kind, table), area)
            slots = slots[~np.isnan(latest.first[slots]) & (latest.marks[slots] & NO_RAIN == 0)]
            if len(slots):
                times = latest.times[slots]
                heard.append(int(times.max()))
                marks |= int(np.bitwise_or.reduce(latest.marks[slots[times == heard[-1]]]))
    quantities = _FORECAST_OF[when.grid]
    if when.cluster or (when.grid == "compound" and all(each.quantity != "surface_index" for each in stores)):
        quantities = ()
    foreseen = _foreseen(rows, stores, quantities, table, area)
    heard += [issued for issued, _ in foreseen]
    if not heard:
        feed = phrase(f"feed_{when.grid}")
        return RowCoverage(None, (phrase("by_cell", feed) if when.cluster else feed,))
    if when.cluster and not _foreseen(rows, stores, RAIN, "rain", area):
        return RowCoverage(None, (phrase("rain_forecast"),))
    if marks & FILLING:
        missing.append(phrase("earlier_rain"))
    elif marks & GAPS:
        missing.append(phrase("recent_rain"))
    return RowCoverage(max(heard), tuple(missing), max((until for _, until in foreseen), default=0))


def _slots(criterion: Criterion, area: int) -> Index:
    return criterion.slots[criterion.entries_of(area)]


def _foreseen(
    rows: GridRules, stores: Stores, quantities: tuple[str, ...], table: str, area: int
) -> list[tuple[int, int]]:
    """When each forecast for the municipality was issued, and when it runs out."""
    found = []
    for series, store in stores.items():
        if series.quantity in quantities:
            columns = store.locations.columns[_slots(rows.criterion(series.kind, table), area)]
            for issue in store.figures:
                at = np.minimum(issue.columns.searchsorted(columns), len(issue.columns) - 1)
                if (issue.columns[at] == columns).any():
                    found.append((issue.issued, issue.spans[-1][1]))
    return found
