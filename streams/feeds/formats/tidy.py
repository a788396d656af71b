"""Tidy CSV: a time, a place and quantities in each row. Campbell's TOA5 is one, with rows of units."""

import re
from collections import Counter, deque
from collections.abc import Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from itertools import starmap

from criteria.parsing.delimited import Row, is_blank
from criteria.parsing.text import tidy
from criteria.parsing.units import is_unit
from criteria.quantities import QUANTITIES
from streams.feeds.base import ColumnUse, ReadOptions, Source
from streams.feeds.lines import LineBlock, blocks
from streams.feeds.mapping import Mapping
from streams.feeds.sorting.readings import ReadingTable
from streams.feeds.tabular.chunks import Chunk, chunk_of_block
from streams.feeds.tabular.headings import is_header, meaning_of, roles
from streams.feeds.tabular.rows import LONGEST_LINE, block_rows, find_header, head_rows
from streams.feeds.tabular.table import TidyTable

TITLE = "tidy CSV"
ADVICE = "a table needs a time, a place and a quantity such as wind_speed; `keiho inspect` drafts a --mapping"


def recognises(source: Source) -> bool:
    if source.head_text.lstrip().startswith(("{", "[{", "<")):
        return False
    return find_header(source, lambda cells: is_header(cells, Mapping())) is not None


def read(source: Source, options: ReadOptions) -> Iterator[ReadingTable]:
    found = find_header(source, lambda cells: is_header(cells, options.mapping))
    if not found:
        describe_unknown(head_rows(source), source, options)
        if near := find_header(source, lambda cells: bool(roles(cells, options.mapping) & QUANTITIES.keys())):
            raise ValueError(f"the header on line {near[1][0]} has no time column; see --mapping")
        raise ValueError(f"not a format that Keiho reads; {ADVICE}")
    delimiter, header = found
    above = [row for row in head_rows(source, delimiter) if row[0] < header[0]]
    table = TidyTable(above, header, source, options, either_mark=delimiter == ";")
    body = _below(header[0], blocks(source, LONGEST_LINE))
    try:
        for block, chunk in _split_ahead(body, delimiter, len(header[1])):
            if chunk and (layout := table.layout_for(chunk)):
                yield from layout.read(chunk)
            else:
                yield from table.read(block_rows(block, delimiter, source.reject))
    except ValueError:
        yield from table.close()
        raise
    yield from table.close()


def read_rows(
    rows: Iterator[Row], source: Source, options: ReadOptions, either_mark: bool = False
) -> Iterator[ReadingTable]:
    """`either_mark` says that a point or a comma may be the decimal mark."""
    above: list[Row] = []
    for row in rows:
        if is_header(row[1], options.mapping):
            table = TidyTable(above, row, source, options, either_mark)
            try:
                yield from table.read(rows)
            except ValueError:
                yield from table.close()
                raise
            yield from table.close()
            return
        above.append(row)


def describe_unknown(head: Sequence[Row], source: Source, options: ReadOptions) -> None:
    """Pass on the columns of a table with no known header: the first full row of words, above figures."""
    rows = [row for row in head if len(row[1]) > 1 and not is_blank(row[1])]
    data = [row for row in rows if sum(bool(re.match(r"\s*-?\d", cell)) for cell in row[1]) * 2 > len(row[1])]
    if not data:
        return
    width = Counter(len(cells) for _, cells in data).most_common(1)[0][0]
    line, first = next(row for row in data if len(row[1]) == width)
    above = [row for row in rows if row[0] < line and len(row[1]) == width and row[1][0] != "TOA5"]
    if above:
        line, headings = max(above, key=lambda row: sum(bool(tidy(cell)) for cell in row[1][1:]))
        units = next((cells for at, cells in above if at > line and any(map(is_unit, cells))), [""] * width)
        meanings = [meaning_of(cell, options.mapping) for cell in headings]
        known = [each.role if each else "" for each in meanings]
        options.on_columns(source.origin(line), "", list(map(ColumnUse, headings, known, units, first)))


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
    """Splitting releases the interpreter, so one block is split while its neighbours are read."""
    with ThreadPoolExecutor(1) as pool:
        ahead: deque[tuple[LineBlock, Future[Chunk | None]]] = deque()
        try:
            for block in found:
                ahead.append((block, pool.submit(chunk_of_block, block, delimiter, width)))
                if len(ahead) > 1:
                    yield _split(*ahead.popleft())
        except (OSError, ValueError):  # what came before the fault is sound
            yield from starmap(_split, ahead)
            raise
        yield from starmap(_split, ahead)


def _split(block: LineBlock, chunk: Future[Chunk | None]) -> tuple[LineBlock, Chunk | None]:
    return block, chunk.result()
