"""Tidy CSV: a time, a place and quantities in each row."""

import re
from collections.abc import Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor

from criteria.parsing.delimited import Row, is_blank
from criteria.quantities import QUANTITIES
from streams.feeds.base import ReadOptions, Source
from streams.feeds.lines import LineBlock, blocks
from streams.feeds.mapping import Mapping
from streams.feeds.sorting.readings import ReadingTable
from streams.feeds.tabular.chunks import Chunk, chunk_of_block
from streams.feeds.tabular.header import is_header, roles, tidy_layout
from streams.feeds.tabular.numbers import is_unit
from streams.feeds.tabular.rows import LONGEST_LINE, block_rows, find_header

TITLE = "tidy CSV"
ADVICE = "a table needs the columns time, a place and a quantity such as wind_speed, or else --mapping"


def recognises(source: Source) -> bool:
    if source.head_text.lstrip().startswith(("{", "[{", "<")):
        return False
    return find_header(source, lambda cells: is_header(cells, Mapping())) is not None


def read(source: Source, options: ReadOptions) -> Iterator[ReadingTable]:
    found = find_header(source, lambda cells: is_header(cells, options.mapping))
    if not found:
        if near := find_header(source, lambda cells: bool(roles(cells, options.mapping) & QUANTITIES.keys())):
            raise ValueError(f"the header on line {near[1][0]} has no time column; see --mapping")
        raise ValueError(f"not a format that Keiho reads; {ADVICE}")
    delimiter, header = found
    table = _Table(header, source, options, semicolons=delimiter == ";")
    body = _below(header[0], blocks(source, LONGEST_LINE))
    for block, chunk in _split_ahead(body, delimiter, table.layout.width):
        if chunk and len(chunk.columns) == table.layout.width and table.layout.has_only_data(chunk):
            yield from table.layout.read(chunk)
        else:
            yield from table.read(block_rows(block, delimiter, source.reject))


def read_rows(rows: Iterator[Row], source: Source, options: ReadOptions) -> Iterator[ReadingTable]:
    header = next(row for row in rows if is_header(row[1], options.mapping))
    yield from _Table(header, source, options).read(rows)


class _Table:
    """Rows one by one: among them may be blanks, comments, units, and the header of a file joined on."""

    def __init__(self, header: Row, source: Source, options: ReadOptions, semicolons: bool = False) -> None:
        self._source, self._options, self._semicolons = source, options, semicolons
        self._header = header
        self.layout = tidy_layout(header, [], source, options, semicolons)

    def read(self, rows: Iterable[Row]) -> Iterator[ReadingTable]:
        try:
            for row in rows:
                cells = row[1]
                time = self.layout.groups[0].time_columns[0]
                if time >= len(cells) or not cells[time][:4].isdecimal() or cells[0].startswith("#"):
                    if is_blank(cells):
                        continue
                    units = cells if row[0] == self._header[0] + 1 and _are_units(cells) else []
                    if units or is_header(cells, self._options.mapping):
                        yield from self.layout.flush()
                        self._header = self._header if units else row
                        self.layout = tidy_layout(
                            self._header, units, self._source, self._options, self._semicolons
                        )
                        continue
                yield from self.layout.add(row, self._source)
        except ValueError:
            yield from self.layout.flush()
            raise
        yield from self.layout.flush()


def _are_units(cells: list[str]) -> bool:
    """Loggers write a row of units under the header."""
    return any(map(is_unit, cells)) and not any(re.match(r"\W*\d", cell) for cell in cells)


def _below(line: int, found: Iterator[LineBlock]) -> Iterator[LineBlock]:
    """What follows the row that starts on `line`."""
    for block in found:
        if block.line <= line:
            if block.data is None or block.line + block.count <= line:
                continue
            rest = block.data.split(b"\n", line - block.line)[-1]
            end = rest.index(b"\n") + 1
            # A heading may hold a line break, within quotes.
            if rest.count(b'"', 0, end) % 2 and b'"' in rest[end:]:
                while rest.count(b'"', 0, end) % 2 and end < len(rest):
                    end = rest.index(b"\n", end) + 1
            first = line + rest.count(b"\n", 0, end)
            block = LineBlock(first, block.line + block.count - first, rest[end:])
        yield block


def _split_ahead(
    found: Iterator[LineBlock], delimiter: str, width: int
) -> Iterator[tuple[LineBlock, Chunk | None]]:
    """Inflating and splitting release the interpreter, so the next block is made ready meanwhile."""

    def following() -> tuple[LineBlock, Chunk | None] | None:
        if (block := next(found, None)) is None:
            return None
        return block, chunk_of_block(block, delimiter, width)

    with ThreadPoolExecutor(1) as pool:
        ahead = pool.submit(following)
        while ready := ahead.result():
            ahead = pool.submit(following)
            yield ready
