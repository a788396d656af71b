"""What a table's columns mean, and the readings that its rows make."""

import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple, TypeVar

import numpy as np
from numpy.typing import NDArray

from criteria.parsing.delimited import Row
from streams.feeds.base import Source
from streams.feeds.sorting.readings import ReadingTable, Sensor
from streams.feeds.tabular.chunks import Chunk, Coded, chunk_of_rows
from streams.messages.checks import shown

T = TypeVar("T")
CELLS_A_CHUNK = 100_000


class Value(NamedTuple):
    """A quantity read from the cells of `columns`: the value's own, and any that qualify it."""

    quantity: str
    columns: tuple[int, ...]
    parse: Callable[..., float]


@dataclass
class ColumnGroup:
    """Values that share their time and place. A tidy table has one group; a wide table, one a place."""

    time_columns: tuple[int, ...]
    time: Callable[..., int]
    sensor_columns: tuple[int, ...]
    sensor: Callable[..., Sensor | None]  # None leaves the row out without complaint
    values: list[Value] = field(default_factory=list)


class Layout:
    """The columns under one header. It takes rows, and gives their readings a chunk at a time."""

    def __init__(
        self, width: int, groups: list[ColumnGroup], source: Source, headings: Sequence[str] = ()
    ) -> None:
        self.width = width
        self.groups = groups
        parts = (part for group in groups for part in (group.time_columns, group.sensor_columns))
        values = (value.columns for group in groups for value in group.values)
        self.columns = sorted({column for used in (*parts, *values) for column in used})  # those in use
        self._source, self._headings = source, headings
        self._faults: list[tuple[int, str]] = []
        self._rows: list[Row] = []

    def add(self, row: Row) -> Iterable[ReadingTable]:
        """Take one row. Its readings come when a chunk is full, or from `flush`."""
        line, cells = row
        if len(cells) < self.width:
            self._source.notice(
                "some rows have fewer cells than the header; their last values count as missing"
            )
            self._rows.append((line, cells + [""] * (self.width - len(cells))))
        elif len(cells) > self.width and "".join(cells[self.width :]).strip():
            self._faults.append((line, f"the row has {len(cells)} cells and the header {self.width}"))
        else:
            self._rows.append(row)
        return self.flush() if (len(self._rows) + len(self._faults)) * self.width >= CELLS_A_CHUNK else ()

    def flush(self) -> list[ReadingTable]:
        rows, self._rows = self._rows, []
        comparing = self._source.overwrites and self._source.overwrites.comparing
        return self.read(chunk_of_rows(rows, range(self.width) if comparing else self.columns))

    def has_only_data(self, chunk: Chunk) -> bool:
        """False if any row lacks a time, and so may be a blank, a comment or another header."""
        try:
            for group in self.groups[:1]:
                for cells in chunk.combinations(group.time_columns)[0]:
                    group.time(*cells)
        except ValueError:
            return False
        return True

    def read(self, chunk: Chunk) -> list[ReadingTable]:
        found = [readings for group in self.groups if chunk.lines for readings in self._group(chunk, group)]
        for line, cause in sorted(dict.fromkeys(self._faults), key=lambda fault: fault[0]):
            self._source.reject(cause, line)
        self._faults.clear()
        return found

    def _group(self, chunk: Chunk, group: ColumnGroup) -> Iterator[ReadingTable]:
        everything = np.ones(len(chunk.lines), bool)
        times, when, bad = self._parsed(chunk, group.time_columns, group.time, 0, everything)
        sound = ~bad
        sensors, which, _ = self._parsed(chunk, group.sensor_columns, group.sensor, None, sound)
        placed = [sensor is not None for sensor in sensors]
        if not all(placed):
            sound &= np.array(placed)[which]

        values = np.empty((len(chunk.lines), len(group.values)))
        spoilt = ~everything
        for number, value in enumerate(group.values):
            figures, index, bad = self._parsed(chunk, value.columns, value.parse, math.nan, sound)
            values[:, number] = np.array(figures).take(index)
            spoilt |= bad
        if spoilt.any():
            sound &= ~(spoilt & np.isnan(values).all(axis=1))

        stamps = np.array(times, np.int64).take(when)
        if not sound.all():
            renumbered = np.cumsum(placed, dtype=np.int32) - 1
            which, stamps, values = renumbered[which[sound]], stamps[sound], values[sound]
        if len(stamps):
            quantities = [value.quantity for value in group.values]
            table = ReadingTable([sensor for sensor in sensors if sensor], quantities, which, stamps, values)
            self._check_overwrites(table, chunk, sound)
            yield table

    def _check_overwrites(self, table: ReadingTable, chunk: Chunk, rows: NDArray[np.bool_]) -> None:
        if not (overwrites := self._source.overwrites):
            return
        lines, unused = np.empty(0, np.intp), {}
        if overwrites.comparing:
            lines = np.array(chunk.lines)[rows]
            unused["the sheet's name"] = Coded([self._source.name], np.zeros(len(lines), np.int32))
            for at in sorted(set(range(len(self._headings))) - set(self.columns))[:50]:
                name = shown(self._headings[at]) if self._headings[at].strip() else at + 1
                cells, codes = chunk.columns[at]
                unused[f"the unused column {name}"] = Coded(cells, codes[rows])
        overwrites.add(table, self._source.name, lines, unused)

    def _parsed(
        self,
        chunk: Chunk,
        columns: Sequence[int],
        parse: Callable[..., T],
        nothing: T,
        rows: NDArray[np.bool_],
    ) -> tuple[list[T], NDArray[np.int32], NDArray[np.bool_]]:
        """Each distinct result, which one each row has, and those of `rows` that have none."""
        combinations, index = chunk.combinations(columns)
        results: list[T] = []
        causes: dict[int, str] = {}
        for number, cells in enumerate(combinations):
            try:
                results.append(parse(*cells))
            except ValueError as error:
                results.append(nothing)
                causes[number] = str(error)
        faulty = np.isin(index, list(causes)) & rows if causes else np.zeros(len(rows), bool)
        self._faults += [(chunk.lines[row], causes[index[row]]) for row in np.flatnonzero(faulty).tolist()]
        return results, index, faulty
