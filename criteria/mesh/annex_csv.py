"""Annexes 1-1 to 1-4 and 2-1 to 2-3 as CSV files: their columns, and how one file is read."""

import re
from array import array
from collections.abc import Iterator
from functools import cache, partial
from operator import itemgetter
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from criteria.errors import Rejection, YamlError
from criteria.kinds import KINDS
from criteria.mesh import codes as mesh
from criteria.parsing import delimited
from criteria.parsing.text import decode, tidy

MAX_FILE_BYTES = 128 * 2**20
MAX_PROBLEMS = 20  # a file's; after that many, the rest tell nothing new
NO_VALUE = 65535  # above any index, so never met
MOST_RAIN = 150  # mm: a line's last column

AREA, CELL, RIVER, RIVER_NAME = "二次細分区域コード", "格子番号", "河川番号", "河川名"
_KINDS = {kind.alert_level: kind.name_ja for (hazard, _), kind in KINDS.items() if hazard == "heavy_rain"}


def surface_column(level: int) -> str:
    return f"{_KINDS[level]}の表面雨量指数基準値"


def basin_column(level: int) -> str:
    return f"{_KINDS[level]}の流域雨量指数基準値"


def compound_columns(level: int) -> tuple[str, ...]:
    return tuple(f"{_KINDS[level]}の複合基準における{index}雨量指数基準値" for index in ("流域", "表面"))


LINE_COLUMNS = tuple(f"60分雨量{rain}ミリの時の土壌雨量指数" for rain in range(MOST_RAIN + 1))
VALUE_COLUMNS: dict[str, tuple[str, ...]] = {
    "1-1": tuple(map(surface_column, (5, 4, 3, 2))),
    "1-2": (*map(basin_column, (5, 4, 3)), *compound_columns(3), basin_column(2), *compound_columns(2)),
    "1-3": (),
    "1-4": (),
    "2-1": LINE_COLUMNS,
    "2-2": LINE_COLUMNS,
    "2-3": LINE_COLUMNS,
}
BY_RIVER = frozenset({"1-2", "1-4"})

GRID_ANNEX_NAME = re.compile(r"(1[_-][1-4]|2[_-][1-3])(?:[_ (-].*)?\.csv$", re.IGNORECASE)
_DASHES_AND_SPACE = re.compile(r"[\s#ー‐‑–—―─-]")
_NUMBER = re.compile(r"[+-]?([0-9]+\.?[0-9]*|\.[0-9]+)([eE][+-]?[0-9]+)?")
_CODE = re.compile(r"([0-9]{1,10})(\.0*)?")
_EXCLUDED = (-1, 999, 9999)


class AnnexFile(NamedTuple):
    """One file's rows. `values[column, row]` follows VALUE_COLUMNS."""

    annex: str
    origin: str
    illustrative: bool
    lines: NDArray[np.int32]
    areas: NDArray[np.int32]
    cells: NDArray[np.int32]
    rivers: NDArray[np.int64]
    values: NDArray[Any]
    river_names: dict[int, str]


class AnnexError(YamlError):
    """The faults of one or more grid annexes, each with its file and line."""


def annex_of(file_name: str) -> str | None:
    """Which grid annex a file of this name holds: `2_2_ishikawa.csv` is 2-2."""
    found = GRID_ANNEX_NAME.fullmatch(tidy(file_name))
    return found[1].replace("_", "-") if found else None


def read_annex(path: Path, annex: str) -> AnnexFile:
    try:
        if path.stat().st_size > MAX_FILE_BYTES:
            raise ValueError(f"an annex may be {MAX_FILE_BYTES >> 20} MB at most")
        text = decode(path.read_bytes())
    except OSError as error:
        raise AnnexError([Rejection(str(path), error.strerror or "cannot be read")]) from None
    except ValueError as error:
        raise AnnexError([Rejection(str(path), str(error))]) from None
    return parse_annex(text, annex, str(path))


def parse_annex(text: str, annex: str, origin: str) -> AnnexFile:
    return _Parser(annex, origin).parse(text)


def compact(values: NDArray[Any]) -> NDArray[Any]:
    """Whole numbers, as JMA's lines are, take half the memory."""
    whole = values.astype(np.uint16)
    return np.ascontiguousarray(whole if np.array_equal(whole, values) else values)


def _heading(cell: str) -> str:
    """JMA writes コード with a minus sign in some annexes and a long vowel in others."""
    return _DASHES_AND_SPACE.sub("", tidy(cell))


def _threshold(cell: str) -> float:
    text = tidy(cell).removeprefix("'")
    if not _DASHES_AND_SPACE.sub("", text) and "#" not in text:
        return NO_VALUE
    text = re.sub(r",(?=[0-9]{1,2}$)", ".", text)
    if not _NUMBER.fullmatch(text):
        raise ValueError(f"{cell[:20]!r} is not a number")
    value = float(text)
    if value in _EXCLUDED:
        return NO_VALUE
    if not 0 <= value <= 2000:
        raise ValueError(f"{text[:20]} is outside 0 to 2000")
    return value


def _code(cell: str, column: str, digits: range) -> int:
    found = _CODE.fullmatch(tidy(cell).lstrip("'=").strip('"'))
    if not found or len(found[1]) not in digits:
        raise ValueError(f"{column} {cell[:20]!r} is not a code of {digits[-1]} digits")
    return int(found[1])


class _Parser:
    def __init__(self, annex: str, origin: str) -> None:
        self.annex, self.origin = annex, origin
        self.names = [AREA, CELL, *([RIVER] if annex in BY_RIVER else []), *VALUE_COLUMNS[annex]]
        self.illustrative = False
        self.problems: list[Rejection] = []
        self.line = 1
        self.keys = array("q")
        self.values = array("f")
        self.river_names: dict[int, str] = {}
        # An annex has millions of cells but few different ones, so each is converted once.
        self.threshold = cache(_threshold)
        self.area = cache(partial(_code, column=AREA, digits=range(6, 8)))
        self.river = cache(partial(_code, column=RIVER, digits=range(1, 11)))

    def parse(self, text: str) -> AnnexFile:
        lines = delimited.split_lines(text)
        try:
            delimiter, header = self._header(lines)
            marked = [*lines[: self.line], *filter(delimited.is_comment, lines[self.line :])]
            self.illustrative = "illustrative" in tidy(" ".join(marked)).casefold()
            rows = delimited.rows(lines[self.line :], delimiter, self.line + 1)
            self._body((row for row in rows if not delimited.is_comment(lines[row[0] - 1])), header)
        except ValueError as error:
            self._complain(str(error))
        if self.problems:
            raise AnnexError(self.problems)
        line, area, cell, river = np.array(self.keys, np.int64).reshape(-1, 4).T
        values = np.array(self.values, np.float32).reshape(len(line), len(VALUE_COLUMNS[self.annex]))
        return AnnexFile(
            self.annex, self.origin, self.illustrative, line.astype(np.int32), area.astype(np.int32),
            cell.astype(np.int32), river.copy(), compact(values.T), self.river_names,
        )  # fmt: skip

    def _complain(self, cause: str) -> None:
        self.problems.append(Rejection(f"{self.origin}:{self.line}", cause))

    def _header(self, lines: list[str]) -> tuple[str, list[str]]:
        keys = {CELL, _heading(AREA)}
        found = delimited.find_header(lines[:1000], lambda cells: not keys.isdisjoint(map(_heading, cells)))
        if found is None:
            raise ValueError(f"no header line names the columns {AREA} and {CELL}")
        delimiter, (self.line, cells) = found
        header = list(map(_heading, cells))
        absent = [name for name in self.names if _heading(name) not in header]
        if absent:
            more = f" and {len(absent) - 4} more" if len(absent) > 4 else ""
            raise ValueError(f"annex {self.annex} lacks the columns {', '.join(absent[:4])}{more}")
        for name in self.names:
            if header.count(_heading(name)) > 1:
                raise ValueError(f"two columns are named {name}")
        return delimiter, header

    def _body(self, rows: Iterator[delimited.Row], header: list[str]) -> None:
        places = [header.index(_heading(name)) for name in self.names]
        pick, needed = itemgetter(*places), max(places) + 1
        name_at = header.index(RIVER_NAME) if RIVER_NAME in header else None
        for self.line, row in rows:
            try:
                if len(row) < needed or "".join(row[len(header) :]).strip():
                    raise ValueError(f"the row has {len(row)} columns and the header {len(header)}")
                river = self._row(pick(row))
            except ValueError as error:
                if not delimited.is_blank(row) and list(map(_heading, row)) != header:
                    self._complain(str(error))
                if len(self.problems) == MAX_PROBLEMS:
                    raise ValueError("too many faults; the rest of the file was not checked") from None
                continue
            if name_at is not None and name_at < len(row) and river not in self.river_names:
                self.river_names[river] = tidy(row[name_at])[:40]

    def _row(self, cells: tuple[str, ...]) -> int:
        area, cell = self.area(cells[0]), _code(cells[1], CELL, range(8, 9))
        if not mesh.is_cell(str(cell)):
            raise ValueError(f"{CELL} {cells[1]!r} is not a cell of the 1 km mesh")
        first = len(self.names) - len(VALUE_COLUMNS[self.annex])
        river = self.river(cells[2]) if self.annex in BY_RIVER else 0
        values: list[float] = []
        try:
            values.extend(map(self.threshold, cells[first:]))  # keeps those before a fault
        except ValueError as error:
            raise ValueError(f"{self.names[first + len(values)]}: {error}") from None
        self.values.fromlist(values)
        self.keys.extend((self.line, area, cell, river))
        return river
