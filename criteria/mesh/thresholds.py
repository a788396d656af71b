"""One office's thresholds on the 1 km grid, from annexes 1-1 to 1-4 and 2-1 to 2-3."""

import hashlib
from collections.abc import Collection
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from criteria.catalogue.phrases import Phrase, phrase, render
from criteria.conditions import OnGrid
from criteria.errors import Rejection
from criteria.mesh import annex_csv
from criteria.mesh.annex_csv import NO_VALUE, AnnexError, AnnexFile
from criteria.mesh.array_codec import Packer, unpack
from criteria.mesh.cells import RIVER_LIMIT, CellIndex, Index, reach_keys
from criteria.mesh.grids import Grid

__all__ = ["AnnexError", "GridAnnexes", "ThresholdTable", "assemble", "read_grid_annexes"]

_KIND, _FORMAT = "grid annexes", 1
_SMALL_FILE = 2**20

Arrays = dict[str, NDArray[Any]]


class AnnexColumn(NamedTuple):
    """Where a criterion's values stand, and the annex that lists the only sites it applies to."""

    annex: str
    columns: tuple[str, ...]
    targets: str | None = None


SOURCES: dict[str, AnnexColumn] = {
    **{
        f"surface level{n}": AnnexColumn("1-1", (annex_csv.surface_column(n),), "1-3" if n == 4 else None)
        for n in (2, 3, 4, 5)
    },
    **{
        f"basin level{n}": AnnexColumn("1-2", (annex_csv.basin_column(n),), "1-4" if n == 4 else None)
        for n in (2, 3, 4, 5)
    },
    **{f"compound level{n}": AnnexColumn("1-2", annex_csv.compound_columns(n)) for n in (2, 3)},
    "landslide level2": AnnexColumn("2-3", annex_csv.LINE_COLUMNS),
    "landslide level4": AnnexColumn("2-2", annex_csv.LINE_COLUMNS),
    "landslide level5": AnnexColumn("2-1", annex_csv.LINE_COLUMNS),
}


def name_of(condition: OnGrid) -> str:
    """The name of the threshold table that a grid condition reads, such as `landslide level4`."""
    return f"{condition.grid} {condition.annex}"


@dataclass(frozen=True, eq=False)
class ThresholdTable:
    """One criterion's values. An entry is a site in one municipality, and entries go by municipality.

    `values[0, entry]` is the threshold. A compound criterion has the surface index's in row 1, and a
    landslide line has a row for each millimetre of rain. A site with no value has no entry.
    """

    areas: Index  # positions in GridAnnexes.areas
    slots: Index
    values: NDArray[Any]
    illustrative: bool

    @cached_property
    def served(self) -> frozenset[int]:
        return frozenset(np.unique(self.areas).tolist())

    @cached_property
    def lowest(self) -> list[float]:
        """For each row, the least value of any entry in it or in a row before it."""
        return [float(value) for value in np.minimum.accumulate(self.values.min(axis=1, initial=NO_VALUE))]

    @cached_property
    def extremes(self) -> tuple[NDArray[Any], NDArray[Any]]:
        """Each entry's least and greatest value."""
        values = self.values
        return (values[-1], values[0]) if self.falling else (values.min(axis=0), values.max(axis=0))

    @cached_property
    def has_holes(self) -> bool:
        """Whether some line lacks a value at some rain."""
        return bool((self.extremes[1] == NO_VALUE).any())

    @cached_property
    def falling(self) -> bool:
        """Whether no line rises with the rain."""
        return bool((self.values[1:] <= self.values[:-1]).all())


@dataclass(frozen=True, eq=False)
class GridAnnexes:
    """An office's cells, the municipalities that they lie in, and a threshold table for each criterion."""

    areas: tuple[str, ...]
    sites: CellIndex
    members: Index  # [2, n]: each municipality, and each cell that any annex puts in it
    tables: dict[str, ThresholdTable]
    listed: dict[str, list[str]]  # by annex, the municipalities that it speaks for
    river_names: dict[str, str]

    def missing(self, area_code: str, condition: OnGrid) -> list[str]:
        """`lacks`, in English."""
        return [render(lack) for lack in self.lacks(area_code, condition)]

    def lacks(self, area_code: str, condition: OnGrid) -> list[Phrase]:
        """What keeps this criterion from being evaluated in a municipality. Empty if nothing does."""
        source = SOURCES.get(name_of(condition))
        if source is None:
            return [phrase("no_such_annex", condition.grid, condition.annex)]
        needed = [source.annex, *([source.targets] if source.targets else [])]
        absent = [phrase("annex", annex) for annex in needed if area_code not in self.listed.get(annex, ())]
        if absent or self.areas.index(area_code) in self.tables[name_of(condition)].served:
            return absent
        if source.targets and area_code not in self.listed[f"{source.targets} targets"]:
            return []  # JMA names no target here, so the row is rightly never met
        return [phrase("annex_value", condition.grid, condition.annex[-1], source.annex)]

    def is_illustrative(self, condition: OnGrid) -> bool:
        table = self.tables.get(name_of(condition))
        return table is not None and table.illustrative

    def has_cell(self, code: str) -> bool:
        return self.sites.cell_slot(code) is not None

    def cut(self, grid: Grid) -> Grid | None:
        """This office's part of a grid, in the order that is quickest to evaluate. None if it has none."""
        return self.sites.cut(grid)

    @cached_property
    def digest(self) -> str:
        """Of the content: the same however the files were encoded, named or sorted."""
        facts, arrays = self._contents()
        digest = hashlib.sha256(repr([facts, [array.shape for array in arrays.values()]]).encode())
        for array in arrays.values():
            digest.update(array.tobytes())
        return digest.hexdigest()[:16]

    def dumps(self) -> bytes:
        facts, arrays = self._contents()
        for name, array in arrays.items():
            if array.dtype == np.uint16:
                # A line falls gently and neighbours often share one, so its steps deflate far better.
                arrays[name] = np.diff(array, axis=0, prepend=np.uint16(0)).T
        return Packer(_KIND, _FORMAT, effort=6).pack([facts, arrays])

    @classmethod
    def loads(cls, packed: bytes) -> "GridAnnexes":
        """Raises ValueError for anything that `dumps` did not write."""
        _, tree = unpack(_KIND, _FORMAT, packed)
        try:
            facts, arrays = tree
            tables = {}
            for name in SOURCES:
                values = arrays[f"{name} values"]
                if values.dtype == np.uint16:
                    values = np.ascontiguousarray(np.cumsum(values, axis=1, dtype=np.uint16).T)
                areas, slots = arrays[f"{name} entries"].astype(np.intp)
                tables[name] = ThresholdTable(areas, slots, values, name in facts["illustrative"])
            sites = CellIndex(arrays["cells"], arrays["reaches"])
            members = arrays["members"].astype(np.intp)
            loaded = cls(tuple(facts["areas"]), sites, members, tables, facts["listed"], facts["rivers"])
            loaded._check()
        except (LookupError, TypeError, ValueError, AttributeError) as error:
            raise ValueError(f"damaged {_KIND}: {error}") from None
        return loaded

    def _check(self) -> None:
        def within(positions: Index, count: int) -> bool:
            return bool(((positions >= 0) & (positions < count)).all())

        cells, areas = len(self.sites.cells), len(self.areas)
        fits = within(self.members[0], areas) and within(self.members[1], cells)
        fits &= within(self.sites.reach_cells, cells) and bool((np.diff(self.sites.cells) > 0).all())
        for name, table in self.tables.items():
            sites = len(self.sites.reaches) if SOURCES[name].annex in annex_csv.BY_RIVER else cells
            fits &= table.values.shape == (len(SOURCES[name].columns), len(table.slots))
            fits &= within(table.slots, sites) and within(table.areas, areas)
            fits &= bool((table.values >= 0).all() and (np.diff(table.areas) >= 0).all())
        if not fits:
            raise ValueError("the tables do not fit the cells")

    def _contents(self) -> tuple[dict[str, Any], Arrays]:
        facts = {
            "areas": self.areas,
            "listed": self.listed,
            "rivers": self.river_names,
            "illustrative": [name for name, table in self.tables.items() if table.illustrative],
        }
        arrays: Arrays = {"cells": self.sites.cells, "reaches": self.sites.reaches}
        arrays["members"] = self.members.astype(np.int32)
        for name, table in self.tables.items():
            arrays[f"{name} entries"] = np.array([table.areas, table.slots], np.int32)
            arrays[f"{name} values"] = table.values
        return facts, arrays


_last_read: dict[tuple[object, ...], AnnexFile | AnnexError] = {}


def read_grid_annexes(annexes_dir: Path, area_codes: Collection[str]) -> GridAnnexes | None:
    """The folder's thresholds for these municipalities; None if it has none. Raises AnnexError.

    Every office asks in turn, so the last folder's files stay parsed until they change.
    """
    read: dict[tuple[object, ...], AnnexFile | AnnexError] = {}
    try:
        for path in sorted(annexes_dir.iterdir()):
            if annex := annex_csv.annex_of(path.name):
                stamp = _stamp(path)
                try:
                    read[stamp] = _last_read.get(stamp) or annex_csv.read_annex(path, annex)
                except AnnexError as error:
                    read[stamp] = error
    except OSError as error:
        raise AnnexError([Rejection(str(error.filename), error.strerror or "cannot be read")]) from None
    _last_read.clear()
    _last_read.update(read)
    problems = [each for found in read.values() if isinstance(found, AnnexError) for each in found.problems]
    if problems:
        raise AnnexError(problems)
    return assemble([found for found in read.values() if isinstance(found, AnnexFile)], area_codes)


def _stamp(path: Path) -> tuple[object, ...]:
    stat = path.stat()
    # A small file can be rewritten within one tick of the file system's clock.
    content = hash(path.read_bytes()) if stat.st_size < _SMALL_FILE else None
    return path, stat.st_ino, stat.st_size, stat.st_mtime_ns, content


def assemble(files: list[AnnexFile], area_codes: Collection[str]) -> GridAnnexes | None:
    """One office's annexes, from files that may hold other offices' rows too."""
    areas = tuple(sorted(area_codes))
    numbers = np.array([int(code) for code in areas], np.int32)
    merged = {annex: _merge(annex, files, numbers) for annex in annex_csv.VALUE_COLUMNS}
    cells = np.unique(np.concatenate([sheet.cells for sheet in merged.values()]))
    if not len(cells):
        return None
    sites = CellIndex(cells, np.unique(reach_keys(merged["1-2"].cells, merged["1-2"].rivers)))
    keys, listed = {}, {}
    for annex, sheet in merged.items():
        keys[annex] = np.array([np.searchsorted(numbers, sheet.areas), reach_keys(sheet.cells, sheet.rivers)])
        listed[annex] = [areas[at] for at in np.unique(keys[annex][0])]
    for annex in ("1-3", "1-4"):
        # A list of targets speaks for its whole prefecture, also for a municipality that has none.
        own = [file for file in files if file.annex == annex]
        prefectures = {int(n) for file in own for n in np.unique(file.areas // 10**5)}
        listed[f"{annex} targets"] = listed[annex]
        listed[annex] = [code for code in areas if int(code[:2]) in prefectures]
    tables = {name: _table(source, merged, keys, sites) for name, source in SOURCES.items()}
    pairs = [keys[annex][0] * len(cells) + cells.searchsorted(sheet.cells) for annex, sheet in merged.items()]
    members = np.array(np.divmod(np.unique(np.concatenate(pairs)), len(cells)), np.intp)
    known = merged["1-2"].river_names
    names = {str(river): known[river] for river in np.unique(sites.rivers).tolist() if known.get(river)}
    return GridAnnexes(areas, sites, members, tables, listed, names)


def _table(
    source: AnnexColumn, merged: dict[str, AnnexFile], keys: Arrays, sites: CellIndex
) -> ThresholdTable:
    sheet, (areas, reaches) = merged[source.annex], keys[source.annex]
    first = annex_csv.VALUE_COLUMNS[source.annex].index(source.columns[0])
    values = sheet.values[first : first + len(source.columns)]
    given = values != NO_VALUE
    kept = np.asarray(given.any(axis=0) if source.columns is annex_csv.LINE_COLUMNS else given.all(axis=0))
    illustrative = sheet.illustrative
    if source.targets:
        targets = set(zip(*keys[source.targets].tolist(), strict=True))
        kept &= np.array([key in targets for key in zip(areas.tolist(), reaches.tolist(), strict=True)], bool)
        illustrative |= merged[source.targets].illustrative
    if source.annex in annex_csv.BY_RIVER:
        slots = np.searchsorted(sites.reaches, reaches[kept])
    else:
        slots = np.searchsorted(sites.cells, reaches[kept] // RIVER_LIMIT)
    return ThresholdTable(areas[kept], slots, annex_csv.compact(values.compress(kept, axis=1)), illustrative)


def _merge(annex: str, files: list[AnnexFile], areas: NDArray[np.int32]) -> AnnexFile:
    """An annex's rows for these municipalities, by municipality, cell and river, each once."""
    found = [(file, np.flatnonzero(np.isin(file.areas, areas))) for file in files if file.annex == annex]
    found = [(file, rows) for file, rows in found if len(rows)]

    def joined(field: str, empty: NDArray[Any]) -> NDArray[Any]:
        return np.concatenate([empty, *(getattr(file, field).take(rows, -1) for file, rows in found)], -1)

    no_codes = np.empty(0, np.int32)
    line, area, cell, river = (joined(name, no_codes) for name in ("lines", "areas", "cells", "rivers"))
    values = joined("values", np.empty((len(annex_csv.VALUE_COLUMNS[annex]), 0), np.uint16))
    file_of = np.repeat(np.arange(len(found)), [len(rows) for _, rows in found])
    order = np.lexsort((river, cell, area))
    kept = np.ones(len(order), bool)
    problems = []
    for at in np.flatnonzero(~np.diff([area[order], cell[order], river[order]]).any(axis=0)):
        one, other = order[at], order[at + 1]
        if np.array_equal(values[:, one], values[:, other]):
            kept[at + 1] = False
        elif annex != "1-2" or file_of[one] != file_of[other]:  # JMA's own 1-2 repeats reaches: either counts
            here, there = (f"{found[file_of[row]][0].origin}:{line[row]}" for row in (other, one))
            cause = f"cell {cell[one]} of {area[one]:07d} has other values at {there}"
            problems.append(Rejection(here, cause))
    if problems:
        raise AnnexError(problems[: annex_csv.MAX_PROBLEMS])
    order = order[kept]
    return AnnexFile(
        annex, "", any(file.illustrative for file, _ in found), line[order], area[order], cell[order],
        river[order].astype(np.int64), values.take(order, axis=1),
        {river: name for file, _ in found for river, name in file.river_names.items()},
    )  # fmt: skip
