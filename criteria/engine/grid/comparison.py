"""One annex's thresholds laid over one location index, with any provisional factor."""

from collections.abc import Mapping
from functools import cached_property
from itertools import pairwise
from typing import Any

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


class Figures:
    """A measure's figures by slot, or by step and slot. Its tables share the work of finding their peaks."""

    def __init__(self, first: Values, second: Values | None) -> None:
        self.first, self.second = first, second
        self.peaks: Values = first if first.ndim == 1 else np.fmax.reduce(first)
        self.highest = greatest(self.peaks)

    @cached_property
    def heaviest(self) -> float:
        return 0.0 if self.second is None else greatest(self.second_peaks)

    @cached_property
    def second_peaks(self) -> Values:
        assert self.second is not None
        return self.second if self.second.ndim == 1 else np.fmax.reduce(self.second)


def greatest(values: Values) -> float:
    """NaN only if all are."""
    return float(np.fmax.reduce(values, axis=None, initial=np.nan))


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
        self.bounds: Index = self.areas.searchsorted(np.arange(len(locations.annexes.areas) + 1))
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
        return runs_of(at.searchsorted(self.bounds))

    def lowest(self, rain: float = 0) -> float:
        """No index under this meets the criterion anywhere, at this much rain or less."""
        row = min(int(rain), MOST_RAIN) if self.measure == "landslide" and rain > 0 else 0
        return self.table.lowest[row] * self._least_factor

    def near(self, figures: Figures) -> Index:
        """The entries that might be met. Most days a glance shows that there are none."""
        lines, table = self.measure == "landslide", self.table
        if not figures.highest >= self.lowest(figures.heaviest if lines else 0):
            return NO_ENTRIES
        columns = self._columns
        if lines and table.falling and figures.first.ndim > 1:
            every = np.arange(len(self.slots)) if columns is None else columns
            floor = self._line(every, figures.second_peaks.take(self.slots))
        elif lines and table.falling:
            floor = table.values[min(int(figures.heaviest), MOST_RAIN) if figures.heaviest > 0 else 0]
            floor = floor if columns is None else floor.take(columns)
        else:
            floor = table.extremes[0] if lines else table.values[0]
            floor = floor if columns is None else floor.take(columns)
        if self._factor is not None:
            floor = floor * np.float32(self._least_factor)
        return (figures.peaks.take(self.slots, mode="clip") >= floor).nonzero()[0]

    def margins(self, at: Index, first: Values, second: Values | None) -> Values:
        """How far figures given by slot are over these entries' thresholds: NaN where it is not known."""
        slots = self.slots.take(at)
        own = None if second is None or self.partner is None else second.take(slots, -1, mode="clip")
        return self.compare(at, first.take(slots, -1, mode="clip"), own)

    def compare(self, at: Index, first: Values, second: Values | None) -> Values:
        """The same, for figures given by entry."""
        threshold, other = self.thresholds(at, second)
        margins: Values = first - threshold
        if other is not None and second is not None:
            np.minimum(margins, second - other, out=margins)
        return margins

    def thresholds(self, at: Index, second: Values | None) -> tuple[Values, Values | None]:
        """The index's, and the surface index's of a compound criterion."""
        columns, values = self._columns_of(at), self.table.values
        if self.measure != "landslide":
            other = self._scaled(values[1].take(columns), self._second_factor, at) if self.partner else None
            return self._scaled(values[0].take(columns), self._factor, at), other
        assert second is not None
        line = self._line(columns, second)
        if np.isnan(second.min(initial=0)):
            # Without rain, only an index that is over the whole line is known to meet it.
            line = np.where(np.isnan(second), self.table.extremes[1].take(columns), line)
        if self.table.has_holes:
            line = np.where(line == NO_VALUE, np.float32(np.nan), line)
        return self._scaled(line, self._factor, at), None

    def floor(self, at: Index) -> Values:
        """The lowest point of each line."""
        return self._scaled(self.table.extremes[0].take(self._columns_of(at)), self._factor, at)

    def _columns_of(self, at: Index) -> Index:
        return at if self._columns is None else self._columns[at]

    def _line(self, columns: Index, rain: Values) -> NDArray[Any]:
        """The annex has a column for each whole millimetre: 12.5 mm is read at 12."""
        if not 0 <= rain.min(initial=0) <= rain.max(initial=0) <= MOST_RAIN:
            rain = np.fmin(np.fmax(rain, 0), MOST_RAIN)
        rows = rain.astype(np.int32)
        rows *= self.table.values.shape[1]
        return self.table.values.take(rows + columns, mode="clip")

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
