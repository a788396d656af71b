"""What a file format implements, and what it is given.

A format is a module in `streams/feeds/formats/` with the two functions of `Format`. It is found by itself.
"""

import gzip
import io
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import IO, TYPE_CHECKING, NamedTuple, Protocol

from criteria.batches import ObservationBatch
from criteria.gazetteer import Gazetteer
from criteria.inputs import Place, Rejection, Weather
from criteria.model import Criteria
from criteria.parsing.text import decode, encoding_of, to_utf8
from criteria.routing import Router
from streams.feeds.mapping import Mapping

if TYPE_CHECKING:
    from streams.feeds.sorting.overwrites import Overwrites
    from streams.feeds.sorting.readings import ReadingTable

MIB = 1 << 20
HEAD_SIZE = 64 * 1024
HEADER_WITHIN = 100  # lines
WHOLE_FILE_LIMIT = 64 * MIB
# Weather data shrinks 5 to 50 times. Deflate's limit, which bombs approach, is about 1,000.
EXPANSION_LIMIT = 300
_GZIP = b"\x1f\x8b"


def _ignore(*_: object) -> None:
    pass


class ColumnUse(NamedTuple):
    """How a reader took one column of a table."""

    heading: str
    role: str = ""  # a quantity, "time" or a part of the place; empty if the heading is not known
    unit: str = ""  # as the file or the mapping states it
    example: str = ""
    unused: str = ""  # why, if it was left out


@dataclass
class ReadOptions:
    """What a user can tell the readers, and where the readers can tell the user."""

    criteria: Criteria = field(default_factory=dict)
    place: Place | None = None  # for files that name none
    tide_datum: float | None = None  # metres of the tide station's zero above Tokyo Bay mean sea level
    issued: int | None = None  # for forecast files that give no issue time
    mapping: Mapping = field(default_factory=Mapping)
    record_size: int = 150_000  # readings in a record; one instant is never split
    on_notice: Callable[[str], None] = _ignore  # worth knowing, and no error
    on_progress: Callable[[str, float], None] = _ignore  # "reading", then "playing", each from 0 to 1
    unplaced: set[str] = field(default_factory=set)  # filled with the names that no loaded table has
    on_format: Callable[[str, str], None] = _ignore  # a file, and the title of its format
    on_columns: Callable[[str, str, list[ColumnUse]], None] = _ignore  # a header's origin, zone and columns
    as_arrays: bool = False  # a Column's two lists may be `array`s, which are far cheaper to make and pickle

    @cached_property
    def gazetteer(self) -> Gazetteer:
        return Gazetteer(self.criteria)

    @cached_property
    def router(self) -> Router:
        """Asked while the line is still known, so that a refusal can name it."""
        return Router(self.criteria)


class Source:
    """One file, gzipped or not. Its methods raise ValueError with a cause that a user can act on."""

    def __init__(
        self,
        path: Path,
        on_rejection: Callable[[Rejection], None],
        on_notice: Callable[[str], None] = _ignore,
        name: str | None = None,
    ) -> None:
        self.path = path
        self.name = name or str(path)
        self._on_rejection = on_rejection
        self._on_notice = on_notice
        self.reported = False  # whether anything has been rejected or noticed
        self.overwrites: Overwrites | None = None  # is shown every row of the file's tables
        self._noticed: set[str] = set()
        self._file: IO[bytes] | None = None

    def part(self, name: str) -> "Source":
        """The same file, with a sheet's name in all that is said of it."""
        part = Source(self.path, self._on_rejection, self._on_notice, f"{self.name}[{name}]")
        part.overwrites = self.overwrites
        return part

    def origin(self, line: int | None = None) -> str:
        return self.name if line is None else f"{self.name}:{line}"

    def reject(self, cause: str, line: int | None = None) -> None:
        """Name a piece that cannot be used. Reading goes on."""
        self.reported = True
        self._on_rejection(Rejection(self.origin(line), cause))

    def reject_once(self, cause: str, line: int) -> None:
        """For a fault of a header, which a file may repeat."""
        if cause not in self._noticed:
            self._noticed.add(cause)
            self.reject(cause, line)

    def notice(self, text: str) -> None:
        """Say something that is no error, once however often it is called."""
        if text not in self._noticed:
            self.reported = True
            self._noticed.add(text)
            self._on_notice(f"{self.name}: {text}")

    @cached_property
    def head(self) -> bytes:
        """The first 64 KiB, decompressed."""
        with self.open() as stream:
            head = b""
            while len(head) < HEAD_SIZE:
                try:
                    more = stream.read1(HEAD_SIZE - len(head))
                except ValueError:
                    if head:  # The reader will meet the damage, after what is sound.
                        break
                    raise
                if not more:
                    break
                head += more
            return head

    @cached_property
    def head_text(self) -> str:
        """The head as text, in whichever encoding it was saved, without a byte-order mark."""
        return self.head.decode(encoding_of(self.head), errors="replace")

    @cached_property
    def head_lines(self) -> list[str]:
        """The lines among which a table's header must be."""
        wide = encoding_of(self.head)[:6] in ("utf-16", "utf-32")
        lines = (self.head_text.encode() if wide else self.head).splitlines()[:HEADER_WITHIN]
        return to_utf8(b"\n".join(lines)).decode().split("\n")

    @property
    def position(self) -> int:
        """How many bytes of the stored file have been read."""
        with suppress(OSError, ValueError):  # It may have been closed.
            return self._file.tell() if self._file else 0
        return 0

    @contextmanager
    def open(self) -> Iterator[io.BufferedReader]:
        """The decompressed bytes, as a stream."""
        with self.path.open("rb") as file:
            self._file = file
            if file.peek(2).startswith(_GZIP):
                limit = max(WHOLE_FILE_LIMIT, EXPANSION_LIMIT * self.path.stat().st_size)
                yield io.BufferedReader(_Gunzip(file, limit))
            else:
                yield file

    def read_bytes(self, limit: int = WHOLE_FILE_LIMIT) -> bytes:
        """The whole file, decompressed, for formats that cannot be read piece by piece."""
        with self.open() as stream:
            data = stream.read(limit + 1)
        if len(data) > limit:
            raise ValueError(f"larger than {limit // MIB} MiB, the limit for this format")
        return data

    def read_text(self, limit: int = WHOLE_FILE_LIMIT) -> str:
        return decode(self.read_bytes(limit))


class _Gunzip(io.RawIOBase):
    def __init__(self, file: IO[bytes], limit: int) -> None:
        self._stream = gzip.GzipFile(fileobj=file)
        self._limit = limit
        self._given = 0

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: "memoryview") -> int:  # type: ignore[override]
        try:
            data = self._stream.read1(len(buffer))
        except (EOFError, zlib.error, gzip.BadGzipFile):
            raise ValueError("the gzip data is damaged or cut short") from None
        self._given += len(data)
        if self._given > self._limit:
            raise ValueError(f"expands more than {EXPANSION_LIMIT} times, the limit for a gzipped file")
        buffer[: len(data)] = data
        return len(data)


class Format(Protocol):
    """What a module of `streams.feeds.formats` defines."""

    TITLE: str  # as a user would call it

    def recognises(self, source: Source) -> bool:
        """Whether the file is of this format, judged by `source.head` or `source.head_text`."""

    def read(
        self, source: Source, options: ReadOptions
    ) -> Iterator["Weather | ObservationBatch | ReadingTable"]:
        """The file's content, in any order: the caller sorts it and gathers observations by place.

        A bad piece goes to `source.reject`. A ValueError rejects the rest of the file with that cause.
        """
