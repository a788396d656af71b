"""One annex's thresholds laid over one location index, with any provisional factor."""

from collections.abc import Mapping
from functools import cached_property
from itertools import pairwise
from math import isnan
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from criteria.catalogue.phrases import Phrase, phrase
from criteria.engine.grid.locations import NOWHERE, LocationIndex
from criteria.mesh.annex_csv import MOST_RAIN, NO_VALUE
from criteria.mesh.cells import Index, find
from criteria.mesh.thresholds import ThresholdTable

Values = NDArray[np.float32]
Factors = Mapping[str, NDArray[np.float64]]  # by index, then by municipality

NO_ENTRIES: Index = np.empty(0, np.intp)

# What each measure compares: an index, and for some a second figure of the same place and time.
QUANTITIES: dict[str, tuple[str, str | None]] = {
    "surface": ("surface_index", None),
    "basin": ("basin_index", None),
    "compound": ("basin_index", "surface_index"),
    "landslide": ("soil_index", "rain_1h"),
    "rain": ("rain_1h", None),
}


class Peaks(NamedTuple):
    """The greatest of some figures for each slot and of all, and whether none of the figures is NaN."""

    by_slot: Values
    highest: float
    whole: bool

    @classmethod
    def of(cls, values: Values) -> "Peaks":
        peaks = values if values.ndim == 1 else np.maximum.reduce(values)
        if len(peaks) and not isnan(highest := peaks.item(peaks.argmax())):  # argmax finds any NaN
            return cls(peaks, highest, True)
        peaks = values if values.ndim == 1 else np.fmax.reduce(values)
        return cls(peaks, greatest(peaks), False)


class Figures:
    """A measure's figures by slot, or by step and slot. Its tables share the work of finding their peaks."""

    def __init__(self, first: Values, second: Values | None) -> None:
        self.first, self.second, self.peaks = first, second, Peaks.of(first)

    @cached_property
    def second_peaks(self) -> Peaks:
        assert self.second is not None
        return Peaks.of(self.second)


def greatest(values: Values) -> float:
    """NaN only if all are."""
    return float(np.fmax.reduce(values, axis=None, initial=np.nan))


def gather(values: NDArray[Any], at: Index) -> NDArray[Any]:
    """`values[..., at]` in half the time, since the positions are not checked."""
    return values.take(at, -1, mode="wrap")


def _row(rain: float) -> int:
    return min(int(rain), MOST_RAIN) if rain > 0 else 0


def runs_of(edges: Index) -> list[tuple[int, int, int]]:
    """Each municipality that has any items, with where they start and end. `edges` has every start."""
    return [(area, start, end) for area, (start, end) in enumerate(pairwise(edges.tolist())) if start < end]


class Criterion:
    """One table's thresholds for the slots of one location index. Its entries are ordered by municipality."""

    def __init__(
        self, measure: str, table: ThresholdTable, locations: LocationIndex, factors: Factors
    ) -> None:
        self.measure, self.table, self.locations = measure, table, locations
        self.quantity, self.partner = QUANTITIES[measure]
        self._columns: Index | None = None  # of the table, where entries are not the table's own
        self.slots, self.areas = table.slots, table.areas
        if locations.areas is not None and measure != "rain":
            count = len(locations.annexes.sites.cells)
            wanted = np.where(locations.cells == NOWHERE, -1, locations.areas * count + locations.cells)
            self.slots, self._columns = find(table.areas * count + table.slots, wanted)
            self.areas = locations.areas[self.slots]
        self._bounds: Index = self.areas.searchsorted(np.arange(len(locations.annexes.areas) + 1))
        self._factor = factors.get(self.quantity)
        self._second_factor = factors.get(self.partner or "")
        self.is_provisional = self._factor is not None or self._second_factor is not None
        self._least_factor = 1.0 if self._factor is None else float(self._factor.min()) * 0.9999

    @classmethod
    def of_heavy_rain(cls, locations: LocationIndex, rate: float) -> "Criterion":
        areas, slots = locations.annexes.members
        if locations.areas is not None:
            areas, slots = locations.areas, locations.slots
        table = ThresholdTable(areas, slots, np.full((1, len(areas)), rate, np.float32), illustrative=False)
        return cls("rain", table, locations, {})

    def by_area(self, at: Index) -> list[tuple[int, int, int]]:
        """The municipalities of some entries in rising order, each with its part of them."""
        return runs_of(at.searchsorted(self._bounds))

    def entries_of(self, area: int) -> Index:
        return np.arange(self._bounds.item(area), self._bounds.item(area + 1))

    def lowest(self, rain: float = 0) -> float:
        """No index under this meets the criterion anywhere, at this much rain or less."""
        return self.table.lowest[_row(rain) if self.measure == "landslide" else 0] * self._least_factor

    def near(self, figures: Figures) -> Index:
        """The entries that might be met. Most days a glance shows that there are none.

        For an index with no partner and no provisional factor, they are exactly those that are met.
        """
        table, rain = self.table, figures.second_peaks if self.measure == "landslide" else None
        if not figures.peaks.highest >= self.lowest(rain.highest if rain else 0):
            return NO_ENTRIES
        if rain and table.falling and figures.first.ndim > 1:
            floor = self._line(self._columns_of(np.arange(len(self.slots))), gather(rain.by_slot, self.slots))
        else:
            row = _row(rain.highest) if rain else 0
            floor = table.extremes[0] if rain and not table.falling else table.values[row]
            floor = floor if self._columns is None else floor.take(self._columns)
        floor = floor * np.float32(self._least_factor)
        return (gather(figures.peaks.by_slot, self.slots) >= floor).nonzero()[0]

    def margins(self, at: Index, first: Values, second: Values | None) -> Values:
        """How far figures given by slot are over these entries' thresholds: NaN where it is not known."""
        slots = gather(self.slots, at)
        own = None if second is None or self.partner is None else gather(second, slots)
        return self._subtract(at, gather(first, slots), own)

    def compare(self, at: Index, first: Values, second: Values) -> Values:
        """The same, for figures given by entry."""
        return self._subtract(at, first.copy(), second.copy() if self.partner else None)

    def _subtract(self, at: Index, first: Values, second: Values | None) -> Values:
        """In place, so that a forecast's arrays stay in the processor's cache."""
        threshold, other = self.thresholds(at, second)
        first -= threshold
        if other is not None and second is not None:
            second -= other
            np.minimum(first, second, out=first)
        return first

    def thresholds(self, at: Index, second: Values | None) -> tuple[Values, Values | None]:
        """The index's, and the surface index's of a compound criterion."""
        columns, values = self._columns_of(at), self.table.values
        if self.measure != "landslide":
            other = self._scaled(values[1].take(columns), self._second_factor, at) if self.partner else None
            return self._scaled(values[0].take(columns), self._factor, at), other
        assert second is not None
        line = self._line(columns, second)
        if self.table.has_holes:
            line = np.where(line == NO_VALUE, np.float32(np.nan), line)
        return self._scaled(line, self._factor, at), None

    def floor(self, at: Index) -> Values:
        """The lowest point of each line."""
        return self._scaled(self.table.extremes[0].take(self._columns_of(at)), self._factor, at)

    def _columns_of(self, at: Index) -> Index:
        return at if self._columns is None else self._columns[at]

    def _line(self, columns: Index, rain: Values) -> NDArray[Any]:
        """The annex has a column for each whole millimetre: 12.5 mm is read at 12.

        Without rain, only an index that is over the whole line is known to meet it.
        """
        if not 0 <= rain.min(initial=0) <= rain.max(initial=0) <= MOST_RAIN:
            line = self._line(columns, np.fmin(np.fmax(rain, 0), MOST_RAIN))
            return np.where(np.isnan(rain), self.table.extremes[1].take(columns), line)
        cells = rain.astype(np.int32)
        cells *= self.table.values.shape[1]
        cells += columns.astype(np.int32)
        return self.table.values.take(cells, mode="wrap")

    def _scaled(self, values: NDArray[Any], factor: NDArray[np.float64] | None, at: Index) -> Values:
        if factor is not None:
            values = np.round(values * factor[self.areas[at]], 4)  # 70 % of 170 must be 119, not a hair over
        return values.astype(np.float32, copy=False)

    def provisional(self, area: int) -> tuple[tuple[Phrase, ...], tuple[Phrase, ...]]:
        """A note for each of the two thresholds that is not the annex's own."""
        first, second = (
            () if factor is None or factor[area] == 1 else (phrase("provisional", f"{factor[area] * 100:g}"),)
            for factor in (self._factor, self._second_factor)
        )
        return first, second
