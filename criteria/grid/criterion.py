"""One annex's thresholds laid over one ground, with any provisional factor."""

from collections.abc import Iterable, Mapping
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from criteria.claims import Finding
from criteria.grid.annexes import Table
from criteria.grid.grounds import NOWHERE, Ground
from criteria.grid.sheets import MOST_RAIN, NO_VALUE
from criteria.grid.sites import Index, find

Values = NDArray[np.float32]
Factors = Mapping[str, NDArray[np.float64]]  # by index, then by municipality

# What each measure compares: an index, and for some a second figure of the same place and time.
QUANTITIES: dict[str, tuple[str, str | None]] = {
    "surface": ("surface_index", None),
    "basin": ("basin_index", None),
    "compound": ("basin_index", "surface_index"),
    "landslide": ("soil_index", "rain_1h"),
    "rain": ("rain_1h", None),
}


class Tested(NamedTuple):
    """Figures beside their thresholds. The margin is 0 or more where met, and NaN where unknown."""

    first: Values
    second: Values | None
    threshold: Values
    second_threshold: Values | None
    margin: Values


def greatest(values: Values) -> float:
    """NaN only if all are."""
    return float(np.fmax.reduce(values, axis=None, initial=np.nan))


def runs_of(areas: Index) -> list[tuple[int, int, int]]:
    """Each municipality in an ordered array of them, with where it starts and ends."""
    if not len(areas):
        return []
    edges = [0, *(np.flatnonzero(areas[1:] != areas[:-1]) + 1).tolist(), len(areas)]
    return [(int(areas[start]), start, end) for start, end in pairwise(edges)]


class Criterion:
    """An entry is a slot in a municipality, with a threshold. Entries go by municipality."""

    def __init__(self, measure: str, table: Table, ground: Ground, factors: Factors) -> None:
        self.measure, self.table, self.ground = measure, table, ground
        self.quantity, self.partner = QUANTITIES[measure]
        self._columns: Index | None = None  # of the table, where entries are not the table's own
        self.slots, self.areas = table.slots, table.areas
        if ground.areas is not None and measure != "rain":
            count = len(ground.annexes.sites.cells)
            wanted = np.where(ground.cells == NOWHERE, -1, ground.areas * count + ground.cells)
            self.slots, self._columns = find(table.areas * count + table.slots, wanted)
            self.areas = ground.areas[self.slots]
        self.bounds: list[int] = self.areas.searchsorted(np.arange(len(ground.annexes.areas) + 1)).tolist()
        self._factor = factors.get(self.quantity)
        self._second_factor = factors.get(self.partner or "")
        self._least_factor = 1.0 if self._factor is None else float(self._factor.min()) * 0.9999

    @classmethod
    def of_heavy_rain(cls, ground: Ground, rate: float) -> "Criterion":
        own = ground.annexes.members if ground.areas is None else (ground.areas, np.arange(ground.size))
        table = Table(own[0], own[1], np.full((1, len(own[0])), rate, np.float32), illustrative=False)
        return cls("rain", table, ground, {})

    def lowest(self, rain: float = 0) -> float:
        """No index under this meets the criterion anywhere, at this much rain or less."""
        row = min(int(rain), MOST_RAIN) if self.measure == "landslide" and rain > 0 else 0
        return self.table.lowest[row] * self._least_factor

    def near(self, first: Values, second: Values | None) -> Index:
        """The entries that might be met, given each slot's greatest figures. Most days there are none."""
        lines = self.measure == "landslide" and second is not None
        least = self.lowest(greatest(second) if lines and second is not None else 0)
        if not greatest(first) >= least:
            return np.empty(0, np.intp)
        own = first.take(self.slots)
        at = np.flatnonzero(own >= least)
        columns = self._columns_of(at)
        if self.measure != "landslide":
            floor = self.table.values[0].take(columns)
        elif second is not None and self.table.falling:
            floor = self._line(columns, second.take(self.slots[at]))
        else:
            floor = self.table.extremes[0].take(columns)
        return at.compress(own[at] >= floor * np.float32(self._least_factor))

    def entries_in(self, areas: Iterable[int]) -> Index:
        own = [np.arange(self.bounds[area], self.bounds[area + 1]) for area in areas]
        return np.concatenate(own) if own else np.empty(0, np.intp)

    def test(self, at: Index, first: Values, second: Values | None) -> Tested:
        """Compare figures given by slot, on the last axis, at these entries."""
        slots = self.slots[at]
        return self.compare(at, first.take(slots, -1), None if second is None else second.take(slots, -1))

    def compare(self, at: Index, first: Values, second: Values | None) -> Tested:
        """The same, for figures given by entry."""
        columns, values = self._columns_of(at), self.table.values
        if self.measure == "landslide":
            assert second is not None
            line = self._line(columns, second)
            if (unknown := np.isnan(second)).any():
                # Without rain, only an index that is over the whole line is known to meet it.
                line = np.where(unknown, self.table.extremes[1].take(columns), line)
            threshold = self._scaled(np.where(line == NO_VALUE, np.float32(np.nan), line), self._factor, at)
        else:
            threshold = self._scaled(values[0].take(columns), self._factor, at)
        margin, other = first - threshold, None
        if self.measure == "compound":
            assert second is not None
            other = self._scaled(values[1].take(columns), self._second_factor, at)
            margin = np.minimum(margin, second - other)
        return Tested(first, second, threshold, other, margin)

    def floor(self, at: Index) -> Values:
        """The lowest point of each line."""
        return self._scaled(self.table.extremes[0].take(self._columns_of(at)), self._factor, at)

    def _columns_of(self, at: Index) -> Index:
        return at if self._columns is None else self._columns[at]

    def _line(self, columns: Index, rain: Values) -> NDArray[Any]:
        """The annex has a column for each whole millimetre: 12.5 mm is read at 12."""
        rows = np.fmin(np.fmax(rain, 0), MOST_RAIN).astype(np.intp)
        rows *= self.table.values.shape[1]
        rows += columns
        return self.table.values.take(rows)

    def _scaled(self, values: NDArray[Any], factor: NDArray[np.float64] | None, at: Index) -> Values:
        if factor is not None:
            values = np.round(values * factor[self.areas[at]], 4)  # 70 % of 170 must be 119, not a hair over
        return values.astype(np.float32, copy=False)

    def findings(
        self, at: Index, tested: Tested, step: int | None, pick: int, time: int, note: str, zone: str
    ) -> tuple[Finding, ...]:
        """The evidence of entry `at[pick]`."""
        entry, illustrative = at.item(pick), self.table.illustrative
        slot, area = self.slots.item(entry), self.areas.item(entry)
        where = (pick,) if step is None else (step, pick)
        place = self.ground.place(slot, zone)
        notes = [note] if note else []
        if place.kind != "cell" and self.measure != "rain":
            notes.insert(0, f"for cell {self.ground.cell_code(slot)}")
        elif place.river:
            notes.insert(
                0, f"river {place.river} {self.ground.annexes.river_names.get(place.river, '')}".strip()
            )
        threshold = tested.threshold.item(where if tested.threshold.ndim == len(where) else pick)
        first = Finding(
            place, self.quantity, round(tested.first.item(where), 3), "at_least", round(threshold, 3), time,
            "; ".join(notes + _provisional(self._factor, area)), illustrative,
        )  # fmt: skip
        if tested.second is None or self.partner is None:
            return (first,)
        value = round(tested.second.item(where), 3)
        if value != value:
            return (first,)
        if tested.second_threshold is None:
            other, about = float(min(int(value), MOST_RAIN)), "the line is read at this rain"
        else:
            other = round(tested.second_threshold.item(pick), 3)
            about = "".join(_provisional(self._second_factor, area))
        second = Finding(place, self.partner, value, "at_least", other, time, about, illustrative)
        # Of a compound criterion, the half that failed comes first.
        return (second, first) if value < other and first.value >= first.threshold else (first, second)


def _provisional(factor: NDArray[np.float64] | None, area: int) -> list[str]:
    if factor is None or factor[area] == 1:
        return []
    return [f"provisional criteria (暫定基準): {factor[area] * 100:g} % of the annex's value"]
