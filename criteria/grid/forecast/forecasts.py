"""Outlooks: which forecasts go together, and what the ledger was last told of each."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from criteria.claims import Outlook
from criteria.grid.criterion import NO_ENTRIES
from criteria.grid.forecast.books import Book, Issued, Series
from criteria.grid.forecast.outlooks import Prospect, in_any_cell
from criteria.grid.forecast.projection import Projection
from criteria.grid.forecast.prospects import RAIN, Prospects
from criteria.grid.grounds import Kind, Move
from criteria.grid.observed.instants import Observed, Taken
from criteria.grid.rows import ANY_CELL, HEAVY_RAIN, Group, Rows
from criteria.grid.sites import Index

_MEASURES_OF = {
    "surface_index": ("surface", "compound"),
    "basin_index": ("basin", "compound"),
    "soil_index": ("landslide",),
    "rain_1h": ("landslide", HEAVY_RAIN),
    "rain_10m": ("landslide", HEAVY_RAIN),
}
_ALL_MEASURES = ("surface", "basin", "compound", "landslide", HEAVY_RAIN)

Key = tuple[str, str, int]  # a series' name, a table and a cluster size


@dataclass(slots=True)
class Posted:
    """By municipality, when a spell was first posted and when the last one ends; and the entries met."""

    spells: dict[int, tuple[int, int]] = field(default_factory=dict)
    entries: Index = field(default_factory=NO_ENTRIES.view)


class Forecasts:
    def __init__(self, rows: Rows, observed: Observed) -> None:
        self._rows, self._observed = rows, observed
        self.books: dict[Series, Book] = {}
        self._posted: dict[str, dict[Key, Posted]] = {measure: {} for measure in _ALL_MEASURES}
        self.waiting: set[str] = set()  # measures that await the other half of an issue

    @property
    def follows_tanks(self) -> bool:
        """Whether an observation could change an outlook."""
        return bool(self.waiting) or any(series.quantity in RAIN for series in self.books)

    def advance(self, now: int) -> None:
        """Forget what has elapsed. This comes before an instant's readings, which move the tanks on."""
        policy = self._rows.policy
        for series, book in list(self.books.items()):
            if series.quantity in RAIN and book.until + policy.tank_fill_time > now:
                Projection(book, self._observed.layers.values(), policy, now).settle()
            book.forget(now)
            # A book outlives its steps, so that an older issue that turns up is still known for one.
            if book.until + (policy.withdraw_after if book.excess is None else policy.tank_fill_time) <= now:
                del self.books[series]

    def take(self, issues: list[Issued], observed: Taken, time: int, now: int) -> list[Outlook]:
        if not issues and not (self.waiting or (observed.tanks_changed and self.books)):
            return []
        due, corrected = set(self.waiting), defaultdict[str, set[int]](set)
        corrected["landslide"] |= observed.tanks_revised
        for new in issues:
            book, measures = self._book(new.series, now), _MEASURES_OF[new.series.quantity]
            due.update(measures)
            if (columns := book.add(new, now)) is not None:
                for measure in measures:
                    corrected[measure] |= book.ground.areas_at(book.ground.by_slot(columns))
        prospects = Prospects(self._rows, self.books, self._observed, now)
        if observed.tanks_changed and "landslide" not in due and prospects.needs_tanks():
            due.add("landslide")
        outlooks = [
            each
            for measure in _ALL_MEASURES
            if measure in due
            for each in self._judge(measure, prospects, dict.fromkeys(corrected[measure], time))
        ]
        self.waiting = prospects.waiting
        for series, book in self.books.items():
            if series not in prospects.held_back:
                book.former = None
        return outlooks

    def _book(self, series: Series, now: int) -> Book:
        if series not in self.books:
            book = Book.empty(self._rows.grounds[series.kind])
            if series.quantity in RAIN:
                Projection(book, self._observed.layers.values(), self._rows.policy, now).settle()
            self.books = dict(sorted({**self.books, series: book}.items()))
        return self.books[series]

    def rejudge(self, rows: Rows, moves: dict[Kind, Move], now: int) -> list[Outlook]:
        self._rows, self._posted = rows, {measure: {} for measure in _ALL_MEASURES}
        grounded = ((series, book) for series, book in self.books.items() if rows.grounds[series.kind].size)
        self.books = {series: book.moved(moves[series.kind]) for series, book in grounded}
        self.advance(now)
        prospects = Prospects(rows, self.books, self._observed, now)
        outlooks = [
            each for measure in _ALL_MEASURES for each in self._judge(measure, prospects, {}, everywhere=True)
        ]
        self.waiting = prospects.waiting
        return outlooks

    def _judge(
        self, measure: str, prospects: Prospects, corrected: dict[int, int], everywhere: bool = False
    ) -> Iterator[Outlook]:
        """A municipality hears of every issue until the hold after its last spell has passed."""
        now, groups, before = prospects.now, self._groups(measure), self._posted[measure]
        oldest = now - self._rows.policy.hold
        for own in before.values():
            own.spells = {area: spell for area, spell in own.spells.items() if spell[1] >= oldest}
        eager = everywhere or any(own.spells for own in before.values())
        posted = self._posted[measure] = {}
        for prospect in prospects.of(measure, eager) if groups else ():
            for group in groups:
                if group.cluster == ANY_CELL:  # a cluster is of analysed cells
                    key = (prospect.name, group.table, group.cluster)
                    earlier, posted[key] = before.setdefault(key, Posted()), Posted()
                    yield from self._post(prospect, group, earlier, posted[key], corrected, now, everywhere)
        self._posted[measure] = {key: own for key, own in posted.items() if own.spells}
        # What is left was cancelled, or has run out. The ledger knows of the second by itself.
        for (name, table, cluster), left in sorted(before.items()):
            group = next(group for group in groups if (group.table, group.cluster) == (table, cluster))
            for area in sorted(area for area, (_, until) in left.spells.items() if until > now):
                for claim in self._rows.claims(group, name, observed=False).get(area, ()):
                    yield Outlook(now, claim, [], now)

    def _post(
        self, prospect: Prospect, group: Group, earlier: Posted, posted: Posted, corrected: dict[int, int],
        now: int, everywhere: bool,
    ) -> Iterator[Outlook]:  # fmt: skip
        """Moves each municipality that it speaks for from `earlier` to `posted`."""
        criterion = self._rows.criterion(prospect.series.kind, group.table)
        asked = group.rules if everywhere else earlier.spells
        found, entries = in_any_cell(criterion, prospect, asked, earlier.entries)
        if not found:
            return
        claims = self._rows.claims(group, prospect.name, observed=False)
        for area, met_until, issued, spans in found:
            spell = earlier.spells.pop(area, None)
            if met_until is not None:
                spell = (now, met_until) if spell is None else (spell[0], max(spell[1], met_until))
            if spell is not None:
                posted.spells[area] = spell
            shown = [span for span in spans if span.met] if prospect.awaits_partner else spans
            for claim in claims.get(area, ()):
                yield Outlook(now, claim, shown, issued, prospect.series.source, corrected.get(area))
        if not prospect.whole:
            still = np.isin(criterion.areas.take(earlier.entries), list(posted.spells))
            entries = np.union1d(entries, earlier.entries[still])
        posted.entries = entries

    def _groups(self, measure: str) -> list[Group]:
        rows = self._rows
        if measure == HEAVY_RAIN:
            return [Group(HEAVY_RAIN, ANY_CELL, rows.with_proviso)] if rows.with_proviso else []
        return [group for own in rows.tables(measure).values() for group in own.values()]

    def save(self) -> list[Any]:
        posted = [
            [measure, *key, sorted(own.spells.items()), own.entries]
            for measure, by_key in self._posted.items()
            for key, own in sorted(by_key.items())
        ]
        return [[[series, book.save()] for series, book in self.books.items()], posted, sorted(self.waiting)]

    def restore(self, saved: list[Any]) -> None:
        books, posted, waiting = saved
        self.books = {
            Series(*series): Book.restore(self._rows.grounds[series[0]], book) for series, book in books
        }
        for measure, name, table, cluster, spells, entries in posted:
            own = {area: (first, until) for area, (first, until) in spells}
            self._posted[measure][name, table, cluster] = Posted(own, entries)
        self.waiting = set(waiting)
