"""The forecasts in force, put together into the figures that each measure compares."""

from collections.abc import Iterator
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from criteria.grid.criterion import Values, greatest
from criteria.grid.forecast.books import Book, Issue, Series, laid_out, timeline, within
from criteria.grid.forecast.outlooks import Prospect
from criteria.grid.forecast.projection import Origin, most_soil, origin_of, projected
from criteria.grid.grounds import Kind
from criteria.grid.observed.frames import Mask, blank
from criteria.grid.observed.instants import Observed
from criteria.grid.rows import Rows

Named = tuple[Kind, str, Prospect]
_RAIN = ("rain_1h", "rain_10m")


class Prospects:
    """Good for one instant."""

    def __init__(self, rows: Rows, books: dict[Series, Book], observed: Observed, now: int) -> None:
        self._rows, self._books, self._observed, self.now = rows, books, observed, now
        self.waiting: set[str] = set()
        self.held_back: set[Series] = set()

    @cached_property
    def _origin(self) -> Origin:
        return origin_of(self._rows, self._observed.layers.values(), self.now)

    def _live(self, *quantities: str) -> list[Series]:
        books = self._books.items()
        return [series for series, book in books if series.quantity in quantities and book.live(self.now)]

    def _partner(self, series: Series, quantity: str) -> Series | None:
        """The other figure's forecast: for the same places or else by cell, from the same feed if any."""
        places = (series[:2], ("cell", "land"))
        others = [other for other in self._live(quantity) if other[:2] in places]

        def fitness(other: Series) -> tuple[bool, bool, int]:
            return (
                other[:2] == series[:2],
                other.source == series.source,
                int(self._books[other].issued.max()),
            )

        return max(others, key=fitness, default=None)

    def needs_tanks(self) -> bool:
        """Whether some forecast rain lacks a forecast of the soil index to go with it."""
        for rain in self._live(*_RAIN):
            soil = self._partner(rain, "soil_index")
            if soil is None or soil.kind != rain.kind:
                return True
            own, other = self._books[rain].current, self._books[soil].current
            if len(own) > 1 or len(other) > 1 or own[0].spans != other[0].spans:
                return True
            if not np.array_equal(own[0].slots, other[0].slots) or np.isnan(other[0].values).any():
                return True
        return False

    def of(self, measure: str, eager: bool) -> Iterator[Named]:
        """Unless `eager`, rain that could not bring any tank near a line is passed over."""
        if measure == "rain":
            for series in self._live(*_RAIN):
                issues = [issue._replace(spans=issue.falls) for issue in self._books[series].live(self.now)]
                yield from self._single(series, issues)
        elif measure == "compound":
            for series in self._live("basin_index"):
                yield from self._compound(series)
        elif measure == "landslide":
            yield from self._landslides(eager)
        else:
            for series in self._live(f"{measure}_index"):
                yield from self._single(series, self._books[series].live(self.now))

    def _single(self, series: Series, issues: list[Issue], rainless: bool = False) -> Iterator[Named]:
        if steps := timeline([issue.spans for issue in issues], self.now):
            first = laid_out(issues, steps, self._rows.grounds[series.kind].size)
            second = blank(*first.shape) if rainless else None
            yield _named(
                series, Prospect(series.zone, series.source, steps, first, second, self._books[series].issued)
            )

    def _matched(self, measure: str, one: Series, other: Series) -> tuple[list[Issue], list[Issue]]:
        """Two figures that were issued together stay together: a new issue of one waits for the other's."""
        ground, books = self._rows.grounds[one.kind], [self._books[one], self._books[other]]
        ahead: list[Mask | None] = [None, None]
        together = (
            books[0].issued.min() == books[0].issued.max() == books[1].issued.min() == books[1].issued.max()
        )
        if not together and (books[0].former or books[1].former):
            if one.kind == other.kind:
                ahead = [books[0].ahead_of(books[1].issued), books[1].ahead_of(books[0].issued)]
            elif one.kind == "reach":
                by_cell = np.zeros_like(books[1].issued)
                by_cell[ground.cells] = books[0].issued
                ahead = [books[0].ahead_of(books[1].issued[ground.cells]), books[1].ahead_of(by_cell)]
        issues = []
        for series, book, held in zip((one, other), books, ahead, strict=True):
            if held is not None and self.now - book.received < self._rows.policy.feed_delay:
                self.waiting.add(measure)
                self.held_back.add(series)
            else:
                held = None
            issues.append(book.live(self.now, held))
        return issues[0], issues[1]

    def _compound(self, basin: Series) -> Iterator[Named]:
        surface = self._partner(basin, "surface_index")
        if surface is None:
            return
        own, other = self._matched("compound", basin, surface)
        if own and other and (steps := timeline([issue.spans for issue in own + other], self.now)):
            reaches, cells = self._rows.grounds["reach"], self._rows.grounds["cell"]
            first, second = (
                laid_out(own, steps, reaches.size),
                reaches.from_cells(laid_out(other, steps, cells.size)),
            )
            yield _named(
                basin, Prospect("land", basin.source, steps, first, second, self._issued(basin, own))
            )

    def _landslides(self, eager: bool) -> Iterator[Named]:
        paired = set()
        for rain in self._live(*_RAIN):
            soil = self._partner(rain, "soil_index")
            other: list[Issue]
            if soil is None:
                own, other = self._books[rain].live(self.now), []
            else:
                own, other = self._matched("landslide", rain, soil)
                paired |= {soil} if soil.kind == rain.kind else set()
            if other or (own and (eager or self._might_reach(rain.kind, own))):
                yield from self._landslide(rain, own, soil, other)
        for soil in self._live("soil_index"):
            if soil not in paired:
                yield from self._single(soil, self._books[soil].live(self.now), rainless=True)

    def _might_reach(self, kind: Kind, rain: list[Issue]) -> bool:
        heaviest = max(np.nan_to_num(greatest(issue.values)) for issue in rain)
        lines = (self._rows.criterion(kind, table) for table in self._rows.tables("landslide"))
        return most_soil(self._origin, rain) >= min(line.lowest(heaviest) for line in lines)

    def _landslide(
        self, rain: Series, own: list[Issue], soil: Series | None, other: list[Issue]
    ) -> Iterator[Named]:
        steps = timeline([issue.spans for issue in own + other], self.now)
        if not steps:
            return
        ground = self._rows.grounds[rain.kind]
        amounts, issued = laid_out(own, steps, ground.size), self._issued(rain, own)
        index: Values = (
            blank(*amounts.shape) if soil is None else laid_out(other, steps, len(self._books[soil].issued))
        )
        if soil is not None and soil.kind != rain.kind:
            index = np.where(np.isnan(amounts), amounts, ground.from_cells(index))
        elif soil is not None:
            issued = np.maximum(issued, self._issued(soil, other))
        marks = None
        if (lacking := np.isnan(index)).any() and (lacking := lacking & ~np.isnan(amounts)).any():
            runs = [
                projected(self._origin, ground, each, self.now)
                for each in within(own, np.logical_or.reduce(lacking))
            ]
            index = np.where(lacking, laid_out(runs, steps, ground.size), index)
            marks = lacking * self._origin.marks[ground.cells]
        yield _named(rain, Prospect(rain.zone, rain.source, steps, index, amounts, issued, marks))

    def _issued(self, series: Series, issues: list[Issue]) -> NDArray[np.int64]:
        issued = self._books[series].issued
        if series in self.held_back:
            issued = issued.copy()
            for issue in issues:
                issued[issue.slots] = issue.issued
        return issued


def _named(series: Series, prospect: Prospect) -> Named:
    """Soil and rain share a name, so that the pair replaces what the soil index showed alone."""
    tens = " 10-minute" if series.quantity == "rain_10m" else ""
    return series.kind, f"forecast{tens} {series.kind} {series.zone} {series.source}", prospect
