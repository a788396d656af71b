"""A text file of any size and encoding, as blocks of whole lines in UTF-8."""

import codecs
from collections.abc import Iterator
from typing import NamedTuple

from criteria.parsing.delimited import LONGEST_CELL
from criteria.parsing.text import encoding_of, to_utf8
from streams.feeds.base import MIB, Source

BLOCK_SIZE = 1 * MIB


class LineBlock(NamedTuple):
    """About a mebibyte of whole lines."""

    line: int  # the number of its first
    count: int  # type: ignore[assignment]
    data: bytes | None  # ends with a newline; None stands for one line that is past the limit


def _pieces(source: Source) -> Iterator[bytes]:
    """Bytes in which a newline is one byte, however the lines ended."""
    encoding = encoding_of(source.head)
    wide = codecs.getincrementaldecoder(encoding)("replace") if encoding[:6] in ("utf-16", "utf-32") else None
    after_return = False
    with source.open() as stream:
        while piece := stream.read1(BLOCK_SIZE):
            if wide:
                piece = wide.decode(piece).encode()
            if after_return:
                piece = piece.removeprefix(b"\n")
            after_return = piece.endswith(b"\r")
            yield piece.replace(b"\r\n", b"\n").replace(b"\r", b"\n") if b"\r" in piece else piece


def _outside_quotes(data: bytes, end: int) -> int:
    """The nearest line end at or before `end` that is not within a quoted cell."""
    if b'"' not in data:
        return end
    cut, quotes = end, data.count(b'"', 0, end)
    for _ in range(LONGEST_CELL):
        if quotes % 2 == 0:
            return cut or end
        earlier = data.rfind(b"\n", 0, cut - 1) + 1
        quotes -= data.count(b'"', earlier, cut)
        cut = earlier
    return end


def blocks(source: Source, longest_line: int) -> Iterator[LineBlock]:
    """If the file turns out to be damaged, the whole lines before the damage come first."""
    line = 1

    def block(data: bytes | None) -> LineBlock:
        nonlocal line
        count = 1 if data is None else data.count(b"\n")
        line += count
        return LineBlock(line - count, count, data and to_utf8(data))

    held = bytearray()
    skipping = False
    try:
        for piece in _pieces(source):
            if skipping:
                _, newline, piece = piece.partition(b"\n")
                skipping = not newline
            held += piece
            if len(held) < BLOCK_SIZE:
                continue
            if end := held.rfind(b"\n") + 1:
                data = bytes(held)
                end = _outside_quotes(data, end)
                yield block(data[:end])
                del held[:end]
            elif len(held) > longest_line:
                yield block(None)
                held.clear()
                skipping = True
    except ValueError as error:
        if end := held.rfind(b"\n") + 1:
            yield block(bytes(held[:end]))
        raise ValueError(f"{error} at line {line}") from None
    if held:
        yield block(bytes(held) if held.endswith(b"\n") else bytes(held) + b"\n")
