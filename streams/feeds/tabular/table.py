"""The rows of a tidy table, told apart from the units, notes and further headers among them."""

import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import zip_longest

from criteria.parsing.delimited import Row, is_blank, note_of
from criteria.parsing.stated_units import may_state_unit
from criteria.parsing.text import tidy
from criteria.parsing.units import is_unit
from criteria.quantities import QUANTITIES
from streams.feeds.base import ColumnUse, ReadOptions, Source
from streams.feeds.sorting.readings import ReadingTable
from streams.feeds.tabular.chunks import Chunk
from streams.feeds.tabular.header import tidy_layout
from streams.feeds.tabular.headings import BY_SPACING, is_header, meaning_of
from streams.feeds.tabular.layout import Layout
from streams.feeds.tabular.numbers import MISSING, TRUTHS
from streams.feeds.tabular.time_columns import HALF_OF_DAY, TIME_ROLES
from streams.feeds.tabular.time_zones import ZONE, zones_in_note

SAMPLE_CELLS = 200_000  # from which a table's times and periods are judged
_MOST_NOTES = 50
# What a row of units may have under the time: nothing, a label, a pattern or a zone.
_BELOW_TIME = re.compile(rf"[(\[]?(|-+|TS|(?i:units?|単位|[ymdhs:/ .-]+)|{ZONE}|[+-]\d\d:\d\d)[)\]]?")
_WHOLE_TIME = re.compile(r"\d{4}[-/]\d\d?[-/]\d\d?[T ]\d\d?:\d\d.*")
_PROCESSING = {
    "smp",
    "avg",
    "tot",
    "min",
    "max",
    "std",
    "wvc",
    "tmx",
    "tmn",
    "mean",
    "sum",
}  # TOA5's fourth row


class TidyTable:
    """Rows one by one: among them may be blanks, comments, units, and the header of a file joined on.

    The first rows under a header are held until there are enough to judge its columns by.
    """

    def __init__(
        self, above: Sequence[Row], header: Row, source: Source, options: ReadOptions, either_mark: bool
    ) -> None:
        self._source, self._options, self._either_mark = source, options, either_mark
        self._header: Row = (0, [])
        self._units: list[str] = []
        self._notes: list[str] = []
        self._pending = [row for row in above if note_of(row[1])]  # notes since the last row of data
        self._layout: Layout | None = None
        self._failed = False
        self._begin(header)

    def _begin(self, header: Row) -> None:
        self._inherited = self._units if header[1] == self._header[1] else []
        self._header, self._units, self._layout = header, [], None
        self._sample: list[Row] = []
        self._applied: set[tuple[str, ...]] = set()  # the notes below this header, but for their figures
        meanings = [meaning_of(cell, self._options.mapping) for cell in header[1]]
        self._roles = [meaning.role if meaning else "" for meaning in meanings]
        self._time = next(at for at, role in enumerate(self._roles) if role in TIME_ROLES[:6])
        self._values = [at for at, role in enumerate(self._roles) if role in QUANTITIES or role in BY_SPACING]
        above, self._pending = self._pending, []
        if notes := [note_of(cells) for _, cells in above if not self._take_units(cells, sure=False)]:
            self._notes = notes

    def layout_for(self, chunk: Chunk) -> Layout | None:
        """The layout, if these rows are all data and need not be looked at one by one."""
        if len(chunk.columns) != len(self._roles) or self._pending:
            return None
        if not self._layout and not self._sample:
            first = [cells[codes[0]] for cells, codes in chunk.columns.values()]
            if self._needs_no_sample(first):
                self._sample = [(chunk.lines[0], first)]
                self._lay_out()
        return self._layout if self._layout and self._layout.has_only_data(chunk) else None

    def _needs_no_sample(self, cells: list[str]) -> bool:
        """Whether this first row's time and the headings leave nothing to be judged."""
        return (
            sum(role in TIME_ROLES for role in self._roles) == 1
            and not any(
                role in BY_SPACING or re.search("snowing|_(m..|mean|24h)$", role) for role in self._roles
            )
            and not any(HALF_OF_DAY.fullmatch(cell.strip()) or "," in cell for cell in cells)
            and self._time < len(cells)
            and bool(_WHOLE_TIME.fullmatch(cells[self._time]))
            and "平均風速" not in "".join(self._header[1])
        )

    def read(self, rows: Iterable[Row]) -> Iterator[ReadingTable]:
        for row in rows:
            cells = row[1]
            if self._time >= len(cells) or not cells[self._time][:4].isdecimal() or cells[0].startswith("#"):
                if is_blank(cells):
                    if self._sample or not self._take_units(cells, sure=False):
                        self._note(row)
                    continue
                if not self._sample and self._take_units(cells, sure=True):
                    continue
                if is_header(cells, self._options.mapping):
                    yield from self._flush()
                    self._begin(row)
                    continue
                if sum(map(bool, cells)) == 1 and not re.match(r"\s*\d", "".join(cells)):
                    self._note(row)  # the title of a file joined on, though it is rejected as a row
                    yield from self._add(row)
                    continue
            if self._pending:
                yield from self._apply_notes()
            yield from self._add(row)
        if self._layout:
            yield from self._layout.flush()

    def close(self) -> Iterator[ReadingTable]:
        if not self._failed:
            yield from self._apply_notes()
            yield from self._flush()

    def _add(self, row: Row) -> Iterator[ReadingTable]:
        if self._layout:
            yield from self._layout.add(row)
            return
        self._sample.append(row)
        enough = len(self._sample) == 1 and self._needs_no_sample(row[1])
        if enough or len(self._sample) * len(self._roles) >= SAMPLE_CELLS:
            yield from self._flush()

    def _flush(self) -> Iterator[ReadingTable]:
        if not (layout := self._layout):
            layout = self._lay_out()
            for row in self._sample:
                yield from layout.add(row)
        yield from layout.flush()

    def _lay_out(self) -> Layout:
        self._units, self._failed = self._units or self._inherited, True
        self._layout = self._described(self._options)
        self._failed = False
        return self._layout

    def _described(self, options: ReadOptions) -> Layout:
        return tidy_layout(
            self._header, self._units, self._source, options, self._either_mark, self._notes, self._sample
        )

    def _take_units(self, cells: list[str], sure: bool) -> bool:
        """Take a row of units, if it is one. Unless `sure` that it is no note, it must fit the columns."""
        cells = [tidy(cell).lstrip("# ") for cell in cells]
        words = [cells[at] for at in self._values if at < len(cells) and cells[at].lower() not in MISSING]
        time = cells[self._time] if self._time < len(cells) else ""
        if sure:
            figures = any(re.match(r"\W*\d", word) and not re.match(r"0\.0?1 ?\D", word) for word in words)
            if figures or is_header(cells, self._options.mapping):
                return False
            if not _BELOW_TIME.fullmatch(time) and (re.search(r"\d", time) or not any(map(is_unit, words))):
                return False
            if any(word.lower() in TRUTHS for word in words):
                return False
        elif len(cells) != len(self._roles) or not words or not all(map(is_unit, words)):
            return False
        elif self._time == 0 and len(cells) == 2 and meaning_of(time, self._options.mapping):
            return False  # wind_speed,km/h
        kept = ["" if cell.lower() in _PROCESSING | MISSING else cell for cell in cells]
        pairs = zip_longest(self._units, kept, fillvalue="")
        self._units = [" ".join(dict.fromkeys(filter(None, pair))) for pair in pairs]
        return True

    def _note(self, row: Row) -> None:
        note = note_of(row[1])
        if note and len(self._pending) < _MOST_NOTES and (may_state_unit(note) or zones_in_note(note)):
            self._pending.append(row)

    def _apply_notes(self) -> Iterator[ReadingTable]:
        """A note among the rows counts from there on. If it changes anything, the rows above were misread."""
        pending, self._pending = self._pending, []
        for line, cells in pending:
            note = note_of(cells)
            if (key := (re.sub(r"\d", "", note), *zones_in_note(note))) in self._applied:
                continue
            self._applied.add(key)
            if len(self._applied) > _MOST_NOTES:
                self._source.reject_once(f"only {_MOST_NOTES} notes on units and zones are read", line)
                continue
            if not self._sample:
                self._notes = [*self._notes, note]
                continue
            yield from self._flush()
            before = self._reading()
            self._notes, self._failed = [*self._notes, note], True
            if self._reading() != before:
                self._source.reject(
                    "this note gives a unit or a zone, and the rows above were read without it", line
                )
            self._lay_out()

    def _reading(self) -> list[object]:
        """The zone and units under the notes so far."""
        found: list[object] = []

        def take(_: str, zone: str, columns: list[ColumnUse]) -> None:
            found.append(zone.partition(" (")[0])
            found.extend(
                (each.role, each.unit.lower() or QUANTITIES[each.role].unit.lower(), each.unused)
                for each in columns
                if each.role in QUANTITIES
            )

        self._described(replace(self._options, on_columns=take))
        return found
