"""Grid states of earlier formats, brought to the present one."""

from typing import Any

import numpy as np

from criteria.engine.grid.comparison import NO_ENTRIES
from criteria.engine.grid.forecast.issues import GridIssue
from criteria.engine.grid.forecast.store import GridForecastStore, GridSeriesKey, IncomingIssue
from criteria.engine.grid.observed import gaps
from criteria.engine.grid.rules import GridRules
from criteria.engine.grid.tanks import STEP, STEPS_AN_HOUR
from criteria.times import DAY


def from_format_1(rows: GridRules, observed: list[Any], forecasts: list[Any]) -> tuple[list[Any], list[Any]]:
    """Format 1 kept only a series' newest issue, by slot, and not who reported a reading."""
    stores, emitted, waiting = forecasts
    stores = [[series, _store(rows, GridSeriesKey(*series), store).save()] for series, store in stores]
    posted = [[*key, [[area, [0, until]] for area, until in own], NO_ENTRIES] for *key, own in emitted]
    return [[kind, zone, _layer(*layer)] for kind, zone, layer in observed], [stores, posted, waiting]


def from_format_2(rows: GridRules, observed: list[Any]) -> list[Any]:
    """Format 2 kept only the fading shares of unknown rain, and not the last day's gaps.

    Each slot gets as many gaps as could have given its share, and as late as can be, so none is missed.
    """
    known = rows.policy.known_share
    fading = min(max(1 - known, 1e-3), 0.999) ** (1 / max(known * gaps.STEPS_A_DAY - 0.5, 6))
    # Row n is the least share that gaps in all but n steps of the day give.
    least = fading ** np.arange(gaps.STEPS_A_DAY) - fading**gaps.STEPS_A_DAY
    for _, _, (_, soil, *_) in observed:
        _, base, state, *_ = soil
        if state is not None:
            soil[2] = [state[:3], state[3:], gaps.of_day(least[:, None] <= state[3] + 1e-6, base)]
    return observed


def _layer(index: list[Any], soil: list[Any], latest: list[Any], states: dict[str, Any]) -> list[Any]:
    sources = {measure: source for measure, source, _ in latest}

    def frames(saved: list[Any], *measures: str) -> list[Any]:
        source = next((sources[measure] for measure in measures if measure in sources), "")
        return [[step, values, [[step * STEP, source, ~np.isnan(values)]]] for step, values in saved]

    head, base, state, (readings, earlier), supplied, heard = soil
    rain = [[frames(own, "landslide") for own in readings], earlier]
    # When a met period began is not known, so a correction takes it to be older than the readings kept.
    states = {
        name: [at, standing, [[*key, time, heard, 0, heard or time - 1] for *key, time, heard in emitted]]
        for name, (at, standing, emitted) in states.items()
    }
    soil = [head, base, state, rain, frames(supplied, "landslide"), heard]
    return [frames(index, "surface", "basin"), soil, latest, states]


def _store(rows: GridRules, series: GridSeriesKey, saved: list[Any]) -> GridForecastStore:
    issued, current, former, received, until = saved
    locations = rows.locations[series.kind]
    store = GridForecastStore.empty(locations)
    standing = np.zeros(locations.size, bool)
    for issues in (former, current):
        store.former = None
        for time, spans, falls, slots, _, rates in issues:
            columns, first = np.unique(locations.columns[slots], return_index=True)
            issue = GridIssue.of(time, tuple(map(tuple, spans)), columns, rates[:, first])
            grid_rain = series.quantity.startswith("rain") and falls != spans
            store.add(IncomingIssue(series, issue, tuple(map(tuple, falls)) if grid_rain else None), received)
            standing[slots] = True
    # A place that has an issue time and no figures was cancelled, or has run out.
    store.cancelled = store.cancelled.copy()
    store.cancelled[locations.columns[~standing]] = issued[~standing]
    store.issued, store.until = np.maximum(store.issued, store.cancelled), until
    if not former:
        store.former = None
    if series.quantity.startswith("rain"):
        store.base = (received - DAY) // STEP // STEPS_AN_HOUR * STEPS_AN_HOUR
    return store
