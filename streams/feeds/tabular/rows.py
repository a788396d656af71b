"""The rows of a source that holds delimited text."""

from collections.abc import Callable, Iterator

from criteria.parsing import delimited
from criteria.parsing.delimited import Row
from streams.feeds.base import MIB, Source
from streams.feeds.lines import LineBlock, blocks

LONGEST_LINE = 1 * MIB


def block_rows(block: LineBlock, delimiter: str, reject: Callable[[str, int], None]) -> Iterator[Row]:
    if block.data is None:
        reject(f"the line is longer than {LONGEST_LINE // MIB} MiB, the limit", block.line)
    elif block.data.strip(b" \t\n,;"):
        yield from delimited.rows(block.data.decode().split("\n")[:-1], delimiter, block.line)


def text_rows(source: Source, delimiter: str = "") -> Iterator[Row]:
    """Every row. With no delimiter given, the commonest of the first lines is taken."""
    delimiter = delimiter or delimited.commonest_delimiter(source.head_lines)
    for block in blocks(source, LONGEST_LINE):
        yield from block_rows(block, delimiter, source.reject)


def head_rows(source: Source, delimiter: str = "") -> list[Row]:
    """The rows among which the header must be, split as by `text_rows`."""
    lines = source.head_lines
    return list(delimited.rows(lines, delimiter or delimited.commonest_delimiter(lines)))


def find_header(source: Source, is_header: Callable[[list[str]], bool]) -> tuple[str, Row] | None:
    return delimited.find_header(source.head_lines, is_header)
