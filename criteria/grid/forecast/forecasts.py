"""Outlooks: which forecasts go together, and what the ledger was last told of each."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from criteria.claims import Outlook
from criteria.grid.forecast.books import UNHEARD, Book, Issued, Series
from criteria.grid.forecast.outlooks import Foreseen, Prospect, in_any_cell, in_clusters
from criteria.grid.forecast.prospects import Prospects
from criteria.grid.grounds import Kind, Move
from criteria.grid.observed.instants import Observed
from criteria.grid.rows import ANY_CELL, HEAVY_RAIN, Group, Rows

_MEASURES_OF = {
    "surface_index": ("surface", "compound"),
    "basin_index": ("basin", "compound"),
    "soil_index": ("landslide",),
    "rain_1h": ("landslide", HEAVY_RAIN),
    "rain_10m": ("landslide", HEAVY_RAIN),
}
_ALL_MEASURES = ("surface", "basin", "compound", "landslide", HEAVY_RAIN)

# By series' name, table and cluster size, then by municipality: when the outlook that was met runs out.
Told = dict[tuple[str, str, int], dict[int, int]]


class Forecasts:
    def __init__(self, rows: Rows, observed: Observed) -> None:
        self._rows, self._observed = rows, observed
        self.books: dict[Series, Book] = {}
        self._told: dict[str, Told] = {measure: {} for measure in _ALL_MEASURES}
        self._waiting: set[str] = set()  # measures that await the other half of an issue

    def follows_tanks(self, now: int) -> bool:
        """Whether an observation could change an outlook."""
        rain = (book for series, book in self.books.items() if series.quantity.startswith("rain"))
        return bool(self._waiting) or any(book.live(now) for book in rain)

    def take(self, issues: list[Issued], tanks_changed: bool, now: int) -> list[Outlook]:
        if not issues and not self.books:
            return []
        due = set(self._waiting)
        self._forget(now)
        for series, issue, partial in issues:
            book = self.books.get(series) or Book(np.full(self._rows.grounds[series.kind].size, UNHEARD))
            if book.add(issue, now, partial):
                due.update(_MEASURES_OF[series.quantity])
                if series not in self.books:
                    self.books = dict(sorted({**self.books, series: book}.items()))
        prospects = Prospects(self._rows, self.books, self._observed, now)
        if tanks_changed and "landslide" not in due and prospects.needs_tanks():
            due.add("landslide")
        outlooks = [
            each for measure in _ALL_MEASURES if measure in due for each in self._judge(measure, prospects)
        ]
        self._waiting = prospects.waiting
        for series, book in self.books.items():
            if series not in prospects.held_back:
                book.former = []
        return outlooks

    def _forget(self, now: int) -> None:
        """A book outlives its steps by a day, so that an older issue that turns up is still known for one."""
        for series, book in list(self.books.items()):
            book.current = book.live(now)
            if book.until + self._rows.policy.withdraw_after <= now:
                del self.books[series]

    def rejudge(self, rows: Rows, moves: dict[Kind, Move], now: int) -> list[Outlook]:
        self._rows, self._told = rows, {measure: {} for measure in _ALL_MEASURES}
        self.books = {series: book.moved(moves[series.kind]) for series, book in self.books.items()}
        prospects = Prospects(rows, self.books, self._observed, now)
        outlooks = [
            each for measure in _ALL_MEASURES for each in self._judge(measure, prospects, everywhere=True)
        ]
        self._waiting = prospects.waiting
        return outlooks

    def _judge(self, measure: str, prospects: Prospects, everywhere: bool = False) -> Iterator[Outlook]:
        now = prospects.now
        before = {
            key: live
            for key, own in self._told[measure].items()
            if (live := {area: until for area, until in own.items() if until >= now})
        }
        told = self._told[measure] = {}
        groups = self._groups(measure)
        for kind, name, prospect in prospects.of(measure, eager=everywhere or bool(before)) if groups else ():
            for group in groups:
                key = (name, group.table, group.cluster)
                earlier = before.get(key, {})
                found = self._foresee(kind, group, prospect, group.rules if everywhere else earlier)
                claims = self._rows.claims(group, name, observed=False) if found else {}
                for area, met, issued, spans in found:
                    earlier.pop(area, None)
                    if met:
                        told.setdefault(key, {})[area] = spans[-1].end
                    for claim in claims.get(area, ()):
                        yield Outlook(now, claim, spans, issued, prospect.source)
        # What is left was cancelled, or has run out. The ledger knows of the second by itself.
        for (name, table, cluster), left in sorted(before.items()):
            group = next(group for group in groups if (group.table, group.cluster) == (table, cluster))
            for area in sorted(area for area, until in left.items() if until > now):
                for claim in self._rows.claims(group, name, observed=False).get(area, ()):
                    yield Outlook(now, claim, [], now)

    def _groups(self, measure: str) -> list[Group]:
        rows = self._rows
        if measure == HEAVY_RAIN:
            return [Group(HEAVY_RAIN, ANY_CELL, rows.with_proviso)] if rows.with_proviso else []
        return [group for own in rows.tables(measure).values() for group in own.values()]

    def _foresee(self, kind: Kind, group: Group, prospect: Prospect, asked: dict[int, Any]) -> list[Foreseen]:
        criterion = self._rows.criterion(kind, group.table)
        if group.cluster == ANY_CELL:
            return in_any_cell(criterion, prospect, asked)
        return [] if kind == "station" else in_clusters(self._rows, criterion, group.cluster, prospect, asked)

    def save(self) -> list[Any]:
        told = [
            [measure, *key, sorted(own.items())]
            for measure, by_key in self._told.items()
            for key, own in sorted(by_key.items())
        ]
        return [[[series, book.save()] for series, book in self.books.items()], told, sorted(self._waiting)]

    def restore(self, saved: list[Any]) -> None:
        books, told, waiting = saved
        self.books = {Series(*series): Book.restore(book) for series, book in books}
        for measure, name, table, cluster, own in told:
            self._told[measure][name, table, cluster] = dict(own)
        self._waiting = set(waiting)
