"""Many rows at once, each column as its distinct cells and an index into them.

Only distinct cells are ever parsed, and by the same functions whether Arrow or Python split the lines.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from streams.feeds.lines import Block
from streams.feeds.tabular.rows import Row


class Coded(NamedTuple):
    cells: list[str]
    codes: NDArray[np.int32]


class Chunk(NamedTuple):
    lines: Sequence[int]
    columns: dict[int, Coded]

    def combinations(self, columns: Sequence[int]) -> tuple[list[tuple[str, ...]], NDArray[np.int32]]:
        """The distinct combinations of some columns' cells, and which of them each row has."""
        found: list[tuple[str, ...]] = [()]
        index = np.zeros(len(self.lines), np.int32)
        for cells, codes in map(self.columns.__getitem__, columns):
            if len(found) == 1:
                found, index = [(*found[0], cell) for cell in cells], codes
            else:
                pairs, inverse = np.unique(index.astype(np.int64) * len(cells) + codes, return_inverse=True)
                found = [(*found[pair // len(cells)], cells[pair % len(cells)]) for pair in pairs.tolist()]
                index = inverse.astype(np.int32)
        return found, index


def chunk_of_rows(rows: Sequence[Row], columns: Sequence[int]) -> Chunk:
    coded = {}
    for column in columns:
        numbers: dict[str, int] = {}
        index = [numbers.setdefault(cells[column], len(numbers)) for _, cells in rows]
        coded[column] = Coded(list(numbers), np.array(index, np.int32))
    return Chunk([line for line, _ in rows], coded)


def chunk_of_block(block: Block, delimiter: str, width: int) -> Chunk | None:
    """Split by Arrow, or None unless every line is one row of `width` cells."""
    import pyarrow as pa
    from pyarrow import csv

    if block.data is None or not delimiter.isascii():
        return None
    if b'"' in block.data and (b' "' in block.data or block.data.count(b'"') % 2):
        return None
    names = [str(column) for column in range(width)]
    try:
        table = csv.read_csv(
            pa.BufferReader(block.data),
            csv.ReadOptions(column_names=names, use_threads=False, block_size=len(block.data) + 1),
            csv.ParseOptions(delimiter=delimiter, ignore_empty_lines=False),
            csv.ConvertOptions(
                column_types=dict.fromkeys(names, pa.dictionary(pa.int32(), pa.string())), check_utf8=False
            ),
            memory_pool=pa.system_memory_pool(),
        )
    except pa.ArrowInvalid:
        return None
    if table.num_rows != block.count or table.column(0).num_chunks != 1:
        return None
    coded = {}
    for number, column in enumerate(table.columns):
        array = column.chunk(0)
        index = np.frombuffer(array.indices.buffers()[1], np.int32, len(array))
        coded[number] = Coded(array.dictionary.to_pylist(), index)
    return Chunk(range(block.line, block.line + block.count), coded)
