"""Many rows at once, each column as its distinct cells and an index into them.

Only distinct cells are ever parsed, and by the same functions whether numpy or `csv` split the lines.
"""

import re
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from criteria.parsing.delimited import Row
from streams.feeds.lines import LineBlock

_LONGEST_CELL = 128  # in bytes; every row of a column costs as much as its longest
_QUOTED = re.compile(r'"([^"]*)"')
_FIRST_BYTES = np.array([(1 << 8 * count) - 1 for count in range(9)], np.uint64)  # masks of a 64-bit word
_MIXER = np.uint64(0x9E3779B97F4A7C15)


class Coded(NamedTuple):
    """A dictionary-encoded column: row `n` holds `cells[codes[n]]`."""

    cells: list[str]
    codes: NDArray[np.int32]


class Chunk(NamedTuple):
    """Some rows: their line numbers, and their columns by position."""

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


def chunk_of_block(block: LineBlock, delimiter: str, width: int) -> Chunk | None:
    """Split as arrays, or None unless every line is `width` short cells, each bare or simply quoted."""
    if not block.data or not delimiter.isascii() or len(block.data) <= block.count * width:
        return None
    data = np.frombuffer(block.data + bytes(_LONGEST_CELL + 8), np.uint8)
    ends = np.flatnonzero((data == ord(delimiter)) | (data == ord("\n")))
    if len(ends) != block.count * width or (data[ends[width - 1 :: width]] != ord("\n")).any():
        return None
    starts = np.append(0, ends[:-1] + 1)
    # The eight bytes from each position, as one number.
    words = np.ndarray(len(data) - 7, "<u8", data, strides=(1,))
    coded = {}
    for column in range(width):
        first = starts[column::width].copy()
        sizes = ends[column::width] - first
        if not (found := _distinct(words, first, sizes)):
            return None
        rows, codes = found
        spans = zip(first[rows].tolist(), sizes[rows].tolist(), strict=True)
        cells = [block.data[start : start + size].decode() for start, size in spans]
        for number, cell in enumerate(cells):
            if '"' in cell:
                if not (quoted := _QUOTED.fullmatch(cell)):
                    return None
                cells[number] = quoted[1]
        coded[column] = Coded(cells, codes)
    return Chunk(range(block.line, block.line + block.count), coded)


def _distinct(
    words: NDArray[np.uint64], starts: NDArray[np.intp], sizes: NDArray[np.intp]
) -> tuple[NDArray[np.intp], NDArray[np.int32]] | None:
    """The row where each distinct cell first appears, in that order, and which of them each row has."""
    if (longest := int(sizes.max())) > _LONGEST_CELL:
        return None
    parts = [words[starts + at] & _FIRST_BYTES.take(sizes - at, mode="clip") for at in range(0, longest, 8)]
    hashes = np.zeros(len(starts), np.uint64)
    for part in parts:
        hashes = (hashes ^ hashes >> np.uint64(32) ^ part) * _MIXER
    first = _first_alike(hashes)
    if any((part != part.take(first)).any() for part in (sizes, *parts)):
        return None
    rows = np.flatnonzero(first == np.arange(len(first)))
    codes = np.empty(len(first), np.int32)
    codes[rows] = np.arange(len(rows))
    return rows, codes.take(first)


def _first_alike(hashes: NDArray[np.uint64]) -> NDArray[np.intp]:
    """For each hash, the first row that has it: by a hash table, which takes half as long as sorting."""
    slots = (hashes >> np.uint64(50)).view(np.intp)
    table = np.full(1 << 14, len(hashes))
    np.minimum.at(table, slots, np.arange(len(hashes)))
    first = table.take(slots)
    collided = np.flatnonzero(hashes.take(first) != hashes)
    _, earliest, inverse = np.unique(hashes[collided], return_index=True, return_inverse=True)
    first[collided] = collided[earliest[inverse]]
    return first
