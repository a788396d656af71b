"""Delimited text, row by row."""

import csv
import re
from collections.abc import Callable, Iterator
from itertools import islice

from criteria.parsing.text import encoding_of
from streams.feeds.base import MIB, Source
from streams.feeds.lines import LONGEST_CELL, LineBlock, blocks, to_utf8

Row = tuple[int, list[str]]  # with its line number

DELIMITERS = (",", "\t", ";", "|", "，")
LONGEST_LINE = 1 * MIB
HEADER_WITHIN = 100  # lines


def is_blank(cells: list[str]) -> bool:
    """Empty, or a comment."""
    text = "".join(cells).strip(" \t\u3000\xa0\x1a\0")
    return not text or (text.startswith("#") and not text.startswith(("##", "#N/A", "#VALUE", "#REF")))


def block_rows(block: LineBlock, delimiter: str, reject: Callable[[str, int], None]) -> Iterator[Row]:
    if block.data is None:
        reject(f"the line is longer than {LONGEST_LINE // MIB} MiB, the limit", block.line)
        return
    lines = block.data.decode().split("\n")[:-1]
    index = 0
    while index < len(lines):
        quoted = '"' in lines[index]
        cells, used = _quoted(lines, index, delimiter) if quoted else (lines[index].split(delimiter), 1)
        yield block.line + index, cells
        index += used


def _quoted(lines: list[str], index: int, delimiter: str) -> tuple[list[str], int]:
    """A row and how many lines it spans. A quote that never closes costs no other line."""
    reader = csv.reader(
        (line + "\n" for line in lines[index : index + LONGEST_CELL]),
        delimiter=delimiter,
        skipinitialspace=True,
        strict=True,
    )
    try:
        return next(reader), reader.line_num
    except csv.Error:
        return [re.sub(r'^\s*"(.*)"\s*$', r"\1", cell[:200]) for cell in lines[index].split(delimiter)], 1


def text_rows(source: Source, delimiter: str) -> Iterator[Row]:
    for block in blocks(source, LONGEST_LINE):
        yield from block_rows(block, delimiter, source.reject)


def head_rows(source: Source, delimiter: str) -> list[Row]:
    wide = encoding_of(source.head)[:6] in ("utf-16", "utf-32")
    data = source.head_text.encode() if wide else source.head
    lines = data.splitlines()[: HEADER_WITHIN + LONGEST_CELL]
    block = LineBlock(1, len(lines), to_utf8(b"\n".join(lines) + b"\n"))
    return list(islice(block_rows(block, delimiter, source.reject), HEADER_WITHIN))


def find_header(source: Source, is_header: Callable[[list[str]], bool]) -> tuple[str, Row] | None:
    """The delimiter and the header row, below any title."""
    for delimiter in DELIMITERS:
        for row in head_rows(source, delimiter):
            if len(row[1]) > 1 and is_header(row[1]):
                return delimiter, row
    return None
