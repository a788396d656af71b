"""Grid states of earlier formats, brought to the present one."""

from typing import Any

import numpy as np

from criteria.grid.criterion import NO_ENTRIES
from criteria.grid.forecast.books import Book, Issued, Series
from criteria.grid.forecast.issues import Issue
from criteria.grid.rows import Rows
from criteria.grid.tanks import STEP, STEPS_AN_HOUR
from criteria.times import DAY


def from_format_1(rows: Rows, observed: list[Any], forecasts: list[Any]) -> tuple[list[Any], list[Any]]:
    """Format 1 kept only a series' newest issue, by slot, and not who reported a reading."""
    books, told, waiting = forecasts
    books = [[series, _book(rows, Series(*series), *book).save()] for series, book in books]
    posted = [[*key, [[area, [0, until]] for area, until in own], NO_ENTRIES] for *key, own in told]
    return [[kind, zone, _layer(*layer)] for kind, zone, layer in observed], [books, posted, waiting]


def _layer(index: list[Any], soil: list[Any], latest: list[Any], watches: dict[str, Any]) -> list[Any]:
    sources = {measure: source for measure, source, _ in latest}

    def frames(saved: list[Any], *measures: str) -> list[Any]:
        source = next((sources[measure] for measure in measures if measure in sources), "")
        return [[step, values, [[step * STEP, source, ~np.isnan(values)]]] for step, values in saved]

    head, base, state, (readings, earlier), supplied, heard = soil
    rain = [[frames(own, "landslide") for own in readings], earlier]
    # When a spell began is not known, so a correction takes it to be older than the readings kept.
    watches = {
        name: [at, standing, [[*key, time, heard, 0, heard or time - 1] for *key, time, heard in told]]
        for name, (at, standing, told) in watches.items()
    }
    soil = [head, base, state, rain, frames(supplied, "landslide"), heard]
    return [frames(index, "surface", "basin"), soil, latest, watches]


def _book(
    rows: Rows, series: Series, issued: Any, current: list[Any], former: list[Any], received: int, until: int
) -> Book:
    ground = rows.grounds[series.kind]
    book = Book.empty(ground)
    standing = np.zeros(ground.size, bool)
    for issues in (former, current):
        book.former = None
        for time, spans, falls, slots, _, rates in issues:
            columns, first = np.unique(ground.columns[slots], return_index=True)
            issue = Issue.of(time, tuple(map(tuple, spans)), columns, rates[:, first])
            grid_rain = series.quantity.startswith("rain") and falls != spans
            book.add(Issued(series, issue, tuple(map(tuple, falls)) if grid_rain else None), received)
            standing[slots] = True
    # A place that has an issue time and no figures was cancelled, or has run out.
    book.cancelled = book.cancelled.copy()
    book.cancelled[ground.columns[~standing]] = issued[~standing]
    book.issued, book.until = np.maximum(book.issued, book.cancelled), until
    if not former:
        book.former = None
    if series.quantity.startswith("rain"):
        book.base = (received - DAY) // STEP // STEPS_AN_HOUR * STEPS_AN_HOUR
    return book
