"""Where an office's indices are read: its cells, and the reaches (a river in a cell) of its basin index."""

from dataclasses import replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from criteria.mesh import codes as mesh
from criteria.mesh.grids import Box, Cells, Grid

Index = NDArray[np.intp]

RIVER_LIMIT = 10**10
_LAYOUTS_KEPT = 6


def reach_keys(codes: NDArray[Any], rivers: NDArray[Any]) -> NDArray[np.int64]:
    """One number for each pair of mesh code and river number, in the order of the codes."""
    return np.asarray(codes.astype(np.int64) * RIVER_LIMIT + rivers, np.int64)


def find(ordered: NDArray[Any], wanted: NDArray[Any]) -> tuple[Index, Index]:
    """Positions in `wanted` of the keys that `ordered` holds, and their positions in it."""
    if not len(ordered):
        return np.empty(0, np.intp), np.empty(0, np.intp)
    near = np.flatnonzero((wanted >= ordered[0]) & (wanted <= ordered[-1]))
    at = np.searchsorted(ordered, wanted[near])
    held = ordered[at] == wanted[near]
    return near[held], at[held]


class Gather(NamedTuple):
    """Column `source[i]` of a grid belongs to site `slots[i]`. Slots rise strictly."""

    source: Index
    slots: Index
    layout: Cells


class CellIndex:
    """Cells and reaches, both in rising order. A site's position in that order is its slot."""

    def __init__(self, cells: NDArray[np.int32], reaches: NDArray[np.int64]) -> None:
        self.cells = cells
        self.reaches = reaches
        codes, rivers = np.divmod(reaches, RIVER_LIMIT)
        self.reach_cells: Index = np.searchsorted(cells, codes)
        self.rivers: NDArray[np.int64] = rivers
        self._layouts = {False: Cells(cells), True: Cells(codes.astype(np.int32), rivers)}
        self._gathers: list[tuple[Box | Cells, bool, Gather]] = []

    @cached_property
    def rows_columns(self) -> tuple[NDArray[np.int32], NDArray[np.int32]]:
        return mesh.row_column(self.cells)

    @cached_property
    def _default_reaches(self) -> Index:
        """For each cell, the reach that a basin index with no river number belongs to, or -1.

        A large river's index would far exceed a brook's threshold, so among several none is guessed.
        """
        default = np.full(len(self.cells), -1, np.intp)
        alone = np.bincount(self.reach_cells, minlength=len(self.cells))[self.reach_cells] == 1
        chosen = np.flatnonzero(alone | (self.rivers % 1000 == 0))
        default[self.reach_cells[chosen]] = chosen
        return default

    def cell_slot(self, code: str) -> int | None:
        return _position(self.cells, int(code)) if mesh.is_cell(code) else None

    def reach_slot(self, code: str, river: str) -> int | None:
        cell = self.cell_slot(code)
        if cell is None:
            return None
        if not river:
            reach = int(self._default_reaches[cell])
            return reach if reach >= 0 else None
        if not river.isdecimal() or len(river) > 10:
            return None
        return _position(self.reaches, int(code) * RIVER_LIMIT + int(river))

    def cut(self, grid: Grid) -> Grid | None:
        gather = self._gather(grid.layout, grid.quantity == "basin_index")
        if not len(gather.slots):
            return None
        values = grid.values.take(gather.source, axis=1, mode="wrap")
        return replace(grid, layout=gather.layout, values=values)

    def spread(self, grid: Grid) -> NDArray[np.float32] | None:
        """A grid's values as `[step, slot]`, NaN where it has none; None if it misses the office."""
        by_river = grid.quantity == "basin_index"
        if _same(grid.layout, self._layouts[by_river]):
            return grid.values.astype(np.float32, copy=False)
        gather = self._gather(grid.layout, by_river)
        if not len(gather.slots):
            return None
        values = np.full((len(grid.values), len(self._layouts[by_river].codes)), np.nan, np.float32)
        values[:, gather.slots] = grid.values[:, gather.source]
        return values

    def _gather(self, layout: Box | Cells, by_river: bool) -> Gather:
        """A feed sends the same layout every cycle, so the search is kept."""
        for at, (known, known_by_river, gather) in enumerate(self._gathers):
            if known_by_river == by_river and _same(known, layout):
                self._gathers[at] = (layout, by_river, gather)
                return gather
        source, slots = self._search(layout, by_river)
        own = self._layouts[by_river]
        if len(slots) < len(own.codes):
            own = Cells(own.codes[slots], None if own.rivers is None else own.rivers[slots])
        gather = Gather(source, slots, own)
        self._gathers = [(layout, by_river, gather), *self._gathers[: _LAYOUTS_KEPT - 1]]
        return gather

    def _search(self, layout: Box | Cells, by_river: bool) -> tuple[Index, Index]:
        if isinstance(layout, Box):
            rows, columns = self.rows_columns
            rows, columns = rows - layout.row, columns - layout.column
            inside = (rows >= 0) & (rows < layout.rows) & (columns >= 0) & (columns < layout.columns)
            slots = np.flatnonzero(inside)
            source = rows[slots].astype(np.intp) * layout.columns + columns[slots]
        elif by_river and layout.rivers is not None:
            source, slots = find(self.reaches, reach_keys(layout.codes, layout.rivers))
        else:
            source, slots = find(self.cells, layout.codes)
        if by_river and (isinstance(layout, Box) or layout.rivers is None):
            slots = self._default_reaches[slots]
            source, slots = source[slots >= 0], slots[slots >= 0]
        # Of a site listed twice, the later value stands, as with any correction.
        slots, last = np.unique(slots[::-1], return_index=True)
        return source[::-1][last], slots


def _position(ordered: NDArray[Any], key: int) -> int | None:
    at = int(ordered.searchsorted(ordered.dtype.type(key)))
    return at if at < len(ordered) and ordered[at] == key else None


def _same(one: Box | Cells, other: Box | Cells) -> bool:
    if one is other:
        return True
    if isinstance(one, Box) or isinstance(other, Box):
        return isinstance(one, Box) and isinstance(other, Box) and one == other
    if one.rivers is None or other.rivers is None:
        return one.rivers is other.rivers and np.array_equal(one.codes, other.codes)
    return np.array_equal(one.codes, other.codes) and np.array_equal(one.rivers, other.rivers)
