"""A small CSV annex, however it was saved: any encoding or delimiter, with titles and comments."""

import re
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import TypeVar

from criteria.errors import Diagnostics, Rejection
from criteria.gazetteer import UnknownPlace
from criteria.parsing import delimited
from criteria.parsing.stated_units import ValueColumn, column_unit
from criteria.parsing.text import decode, is_garbled, read_bytes, tidy
from criteria.parsing.units import conversion, is_unit, unit_name
from criteria.quantities import FIGURES
from criteria.tablefiles.validate import impossible

MAX_BYTES = 32 * 2**20
MAX_PROBLEMS = 20  # in one file
_MISSING = ("", "-", "--", "―", "—", "ー", "n/a", "na", "null")

# The columns that hold figures. Tides and river levels share a unit, which is all that matters here.
_FIGURES = {f"level{level}": "water_level" for level in range(2, 6)} | {"depth": "snow_depth"}
_FIGURES |= {name: name for name in FIGURES if name.startswith("temperature")}
# No figure here has a thousands mark, so a comma before one or two digits is a decimal mark.
_NUMBER = re.compile(
    r"([-+]?(?:[0-9]+(?:\.[0-9]*|,[0-9]{1,2})?|\.[0-9]+)(?:[eE][-+]?[0-9]{1,2})?)( .*|[^0-9.,]*)"
)

Record = dict[str, str]
Content = TypeVar("Content")  # of one row: its cells, or its record


def _heading(cell: str) -> str:
    """`Level 4 (m)` and `level4_cm` are `level4`."""
    name = re.sub(r"[(\[].*", "", cell).strip()
    *start, last = re.split("[ _]", name)
    key = re.sub("[ _-]", "", ("".join(start) if start and is_unit(last) else name).casefold())
    return "unit" if key in ("units", "単位") else key


def number(record: Record, column: str, figure: str) -> float | None:
    """A cell, which may end in a unit, as a possible value of `figure` in its own. None if it is empty."""
    quantity = FIGURES[figure]
    text = record.get(column, "")
    if text.removesuffix(quantity.unit).strip().casefold() in _MISSING:
        return None
    try:
        found = _NUMBER.findall(text)[0] if _NUMBER.fullmatch(text) else ("", "")
        offset, factor = conversion(figure, found[1])
        value = float(found[0].replace(",", "."))
    except ValueError:
        raise ValueError(f"{column} {text[:40]!r} is not a number (in {quantity.unit})") from None
    if (offset, factor) != (0, 1):
        value = round((value + offset) * factor, 6)
    if cause := next(impossible(figure, value), None):
        raise ValueError(f"{column} {cause}")
    return value


def whole(text: str, what: str) -> int:
    if not re.fullmatch(r"[-+]?[0-9]{1,9}(\.0*)?", text):
        raise ValueError(f"{what} {text[:40]!r} is not a whole number")
    return int(float(text))


def identifier(text: str, what: str) -> str:
    """A code or a name. A spreadsheet's 8.4E+11 has lost its digits and cannot be repaired."""
    if re.fullmatch(r"[0-9][.,][0-9]+[eE]\+?[0-9]+", text):
        raise ValueError(f"{what} {text[:40]} was rounded by a spreadsheet; format the column as text")
    if text.startswith(delimited.SPREADSHEET_ERRORS):
        raise ValueError(f"{what} {text[:40]!r} is a spreadsheet's error")
    if not text:
        raise ValueError(f"{what} is empty")
    if len(text) > 100 or not text.isprintable():
        raise ValueError(f"{what} {text[:40]!r} is over 100 characters, or holds one that cannot be printed")
    if re.fullmatch(r"[0-9]{1,3}([,. '][0-9]{3})+", text):  # a code formatted as an amount
        return re.sub("[^0-9]", "", text)
    return text.removesuffix(".0") if text[:-2].isdigit() else text


def _are_units(row: list[str], figures: dict[int, str]) -> bool:
    words = [row[at] for at in figures if at < len(row) and row[at].casefold() not in _MISSING]
    return any(map(is_unit, words)) and not any(re.search("[0-9]", word) for word in words)


def _with_unit(name: str, cell: str, *stated: str) -> str:
    """A figure followed by the unit that its column or its row states. A height of -1 means none, in any."""
    found = _NUMBER.fullmatch(cell)
    if found and name.startswith("level") and float(found[1].replace(",", ".")) == -1:
        return "-1"
    if not found or not any(stated):
        return cell
    units = [unit for unit in (*stated, found[2].strip()) if unit]
    if len({conversion(_FIGURES[name], unit) for unit in units}) > 1:
        raise ValueError(f"{name} is said to be in {' and in '.join(units)}; make them agree")
    return f"{found[1]} {unit_name(units[0])}"


@dataclass(slots=True)
class AnnexRows:
    """A file's rows, by line. `illustrative` is set by that word in a comment or a title."""

    origin: str
    findings: Diagnostics
    rows: list[delimited.Row]
    illustrative: bool = False
    notes: list[str] = field(default_factory=list)  # comments and titles, which may give a unit
    garbled: set[str] = field(default_factory=set)  # cells that may be in another encoding

    @classmethod
    def read(cls, path: Path, findings: Diagnostics) -> "AnnexRows":
        annex = cls(str(path), findings, [])
        try:
            text = decode(read_bytes(path, MAX_BYTES))
        except ValueError as error:
            findings.problems.append(Rejection(str(path), str(error)))
            return annex
        lines = delimited.split_lines(text)
        for line, row in delimited.rows(lines, delimited.commonest_delimiter(lines)):
            cells = [tidy(cell).strip("\x1a\ufeff\u200b").removeprefix("'") for cell in row]
            annex.garbled.update(cell for cell, raw in zip(cells, row, strict=True) if is_garbled(raw))
            if delimited.is_comment(lines[line - 1]):
                annex._note(cells)
            elif any(cells) and not cells[0].startswith("sep="):
                annex.rows.append((line, cells))
        if not annex.rows:
            annex.complain(1, "holds no rows")
        return annex

    def complain(self, line: int, cause: str) -> None:
        self.findings.problems.append(Rejection(f"{self.origin}:{line}", cause))

    def _remark(self, line: int, text: str) -> None:
        self.findings.remarks.append(Rejection(f"{self.origin}:{line}", text))

    def _note(self, cells: list[str]) -> None:
        self.illustrative |= "illustrative" in " ".join(cells).casefold()
        self.notes.append(delimited.note_of(cells))

    def skip_titles(self, count: int) -> None:
        for _, cells in self.rows[:count]:
            self._note(cells)
        del self.rows[:count]

    def records(self, required: Sequence[str], optional: Sequence[str] = ()) -> Iterator[tuple[int, Record]]:
        """Rows by column name, each figure with any unit stated for it. Other columns get a remark."""
        names = {_heading(name): name for name in (*required, *optional, "unit")}
        scores = [sum(_heading(cell) in names for cell in row) for _, row in self.rows[:50]]
        if not scores:
            return
        self.skip_titles(scores.index(max(scores)))
        line, header = self.rows[0]
        columns = [names.get(_heading(cell)) for cell in header]
        if lacking := [name for name in required if name not in columns]:
            self.complain(line, f"no column {', '.join(lacking)}; the header should be {','.join(required)}")
            return
        if twice := [name for name, count in Counter(filter(None, columns)).items() if count > 1]:
            self.complain(line, f"two columns are named {twice[0]}")
            return
        if unused := [cell[:40] for cell, name in zip(header, columns, strict=True) if cell and not name]:
            known = ", ".join(names.values())
            self._remark(line, f"not used: the column {', '.join(unused[:5])}; known: {known}")
        body = [row for row in self.rows[1:] if row[1] != header]
        figures = {at: name for at, name in enumerate(columns) if name and name in _FIGURES}
        below = [""] * len(header)
        if body and _are_units(body[0][1], figures):
            below = body.pop(0)[1] + below
        if (units := self._units(line, header, figures, below)) is None:
            return
        for line, row in body:
            if any(row[len(header) :]):
                self.complain(line, f"the row has {len(row)} columns and the header {len(header)}")
                continue
            given = {name: cell for name, cell in zip(columns, row, strict=False) if name}
            try:
                for name in units.keys() & given.keys():
                    given[name] = _with_unit(name, given[name], units[name], given.get("unit", ""))
            except ValueError as error:
                self.complain(line, str(error))
            else:
                yield line, dict.fromkeys(required, "") | given

    def _units(
        self, line: int, header: list[str], figures: dict[int, str], below: list[str]
    ) -> dict[str, str] | None:
        """The unit stated for each column of figures. None, with a complaint, if any cannot be used."""
        remark = partial(self._remark, line)
        table = {
            name: ValueColumn(header[at], _FIGURES[name], below[at], "", True) for at, name in figures.items()
        }
        units = {}
        for name, column in table.items():
            try:
                units[name] = column_unit(column, list(table.values()), self.notes[:200], remark)
            except ValueError as error:
                self.complain(line, f"the column {column.heading[:40]} cannot be used: {error}")
        return units if len(units) == len(table) else None

    def each(self, records: Iterable[tuple[int, Content]], take: Callable[[Content], None]) -> None:
        """Hand over each record. A ValueError is a problem; a place that no table has is only counted."""
        outside: list[tuple[int, str]] = []
        before = len(self.findings.problems)
        for line, record in records:
            try:
                take(record)
            except UnknownPlace as error:
                outside.append((line, str(error)))
            except (ValueError, LookupError) as error:
                self.complain(line, str(error))
            if len(self.findings.problems) - before >= MAX_PROBLEMS:
                self.complain(line, "too many faults; the rest of the file was not checked")
                break
        if outside:
            line, cause = outside[0]
            more = f" (and {len(outside) - 1:,} more rows)" if len(outside) > 1 else ""
            self._remark(line, f"not used: {cause}{more}")
