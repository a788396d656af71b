"""A value too large for one Kafka record, written as several and joined again when read.

Each part has the header `keiho-part: FORMAT ID INDEX COUNT`. The last part has the value's own key and
headers, and its offset stands for the whole. Other records may come between the parts.
"""

import logging
import re
import uuid
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace

from aiokafka import ConsumerRecord

log = logging.getLogger(__name__)

Headers = Sequence[tuple[str, bytes]]
HEADER = "keiho-part"
# Starts the keys of parts in a compacted topic, where they would otherwise replace each other.
KEY_PREFIX = b"part/"
MOST_BYTES = 256 * 2**20  # of the parts that wait for their last, in one partition
_FORMAT_1 = re.compile(rb"1 ([0-9a-f]{32}) ([0-9]{1,6}) ([0-9]{1,6})")
_OVERHEAD = 1024  # for the key, the headers and Kafka's framing
_ABANDONED_AFTER_MS = 3600 * 1000


def split(
    key: bytes | None, value: bytes, limit: int, headers: Headers = (), compacted: bool = False
) -> list[tuple[bytes | None, bytes, Headers]]:
    """Key, value and headers of records under `limit` bytes, to be written in order to one partition."""
    size = limit - _OVERHEAD
    if len(value) <= size:
        return [(key, value, list(headers))]
    name, count = uuid.uuid4().hex.encode(), -(-len(value) // size)
    parts: list[tuple[bytes | None, bytes, Headers]] = []
    for index in range(count):
        last = index == count - 1
        own_key = key if last or not compacted else b"%b%b/%b/%d" % (KEY_PREFIX, key or b"", name, index)
        header = HEADER, b"1 %b %d %d" % (name, index, count)
        parts.append(
            (own_key, value[index * size : (index + 1) * size], [header, *(headers if last else ())])
        )
    return parts


@dataclass
class _Unfinished:
    offset: int
    stamp: int
    parts: dict[int, bytes] = field(default_factory=dict)


def key_of(record: ConsumerRecord) -> str:
    return (record.key or b"").decode(errors="replace")


def origin_of(record: ConsumerRecord) -> str:
    return f"{record.topic}[{record.partition}]@{record.offset}"


def log_lost(record: ConsumerRecord) -> None:
    log.error("a record in parts cannot be joined", extra={"origin": origin_of(record)})


class Assembler:
    """Joins the parts in one partition. `on_lost` gets a last part whose others are missing or unreadable."""

    def __init__(self, on_lost: Callable[[ConsumerRecord], None] = log_lost) -> None:
        self._on_lost = on_lost
        self._unfinished: dict[bytes, _Unfinished] = {}
        self._first_offsets: dict[int, int] = {}  # of joined values, by the offset of their last part
        self._held = 0

    def join(self, records: Sequence[ConsumerRecord]) -> Sequence[ConsumerRecord]:
        if not self._unfinished and not any(record.headers for record in records):
            return records
        return [whole for whole in map(self._take, records) if whole is not None]

    def resume_from(self, offset: int) -> int:
        """Where to read again from, to get every value from `offset` on. Offsets asked for must not fall."""
        self._first_offsets = {last: first for last, first in self._first_offsets.items() if last >= offset}
        return min(
            [offset, *self._first_offsets.values(), *(each.offset for each in self._unfinished.values())]
        )

    def _take(self, record: ConsumerRecord) -> ConsumerRecord | None:
        # A writer that died between its parts never sends the last.
        while self._unfinished:
            name, oldest = next(iter(self._unfinished.items()))
            if self._held <= MOST_BYTES and record.timestamp - oldest.stamp <= _ABANDONED_AFTER_MS:
                break
            self._pop(name)
        headers = dict(record.headers)
        if HEADER not in headers:
            return record
        if match := _FORMAT_1.fullmatch(headers[HEADER] or b""):
            name, index, count = match[1], int(match[2]), int(match[3])
            value = self._unfinished.setdefault(name, _Unfinished(record.offset, record.timestamp))
            if index not in value.parts:
                value.parts[index] = record.value or b""
                self._held += len(value.parts[index])
            if index < count - 1:
                return None
            self._pop(name)
            if len(value.parts) == count == index + 1:
                self._first_offsets[record.offset] = value.offset
                return replace(record, value=b"".join(part for _, part in sorted(value.parts.items())))
        self._on_lost(record)
        return None

    def _pop(self, name: bytes) -> None:
        self._held -= sum(map(len, self._unfinished.pop(name).parts.values()))
