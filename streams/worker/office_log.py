"""The office log: all that the engine folds, in the one order in which it folds it.

A Kafka record holds as many entries as were waiting. Their input is valid, and is not checked again.
Format 2 has them in a MessagePack array. Format 1, which is still read, has them in lines of JSON.
"""

import zlib
from collections.abc import Iterator, Mapping, Sequence
from functools import lru_cache
from typing import Any, NamedTuple

import cramjam
import msgspec
import orjson

from criteria.batches import ObservationBatch
from criteria.inputs import Tick, Weather
from streams.errors import BrokerError
from streams.messages.packed import pack, unpack

FORMAT = 2
_encode = msgspec.msgpack.Encoder().encode


class Origin(NamedTuple):
    """The Kafka record that an entry came from."""

    source: str  # TOPIC[PARTITION]
    offset: int
    stamp: int  # the record's time in milliseconds

    def __str__(self) -> str:
        return f"{self.source}@{self.offset}"


class LogEntry(NamedTuple):
    """One input record's weather, by office; a tick for all; or an office's criteria or their withdrawal.

    A replay's entry has weather and a tick together, and the number of its step.
    """

    origin: Origin | None
    weather: Mapping[str, Sequence[Weather | ObservationBatch] | ObservationBatch]
    tick: Tick | None = None
    criteria: tuple[str, str] | None = None  # office and bundle
    step: int | None = None
    withdrawn: tuple[str, str] | None = None  # office and version


@lru_cache(maxsize=1024)
def partition_of(office: str, partitions: int) -> int:
    """Prefectures are dealt out in turn, and so are Hokkaido's and Okinawa's several offices."""
    if office.isascii() and office.isdigit() and len(office) >= 4:
        return (int(office[:2]) + int(office[2:4])) % partitions
    return zlib.crc32(office.encode()) % partitions


def compress(body: bytes) -> bytes:
    """The format's number in one byte, then Zstandard."""
    return bytes([FORMAT]) + bytes(cramjam.zstd.compress(body, level=1))


def decompress(raw: bytes | None, what: str) -> bytes:
    try:
        if raw and 1 <= raw[0] <= FORMAT:
            return bytes(cramjam.zstd.decompress(raw[1:]))
    except cramjam.DecompressionError:
        pass
    raise BrokerError(f"{what} is not in format 1 to {FORMAT}: a newer Keiho wrote it, or something else did")


def write_entry(entry: LogEntry) -> bytes:
    origin, weather, tick, criteria, step, withdrawn = entry
    packed = {
        office: [pack(inputs)] if isinstance(inputs, ObservationBatch) else [*map(pack, inputs)]
        for office, inputs in weather.items()
    }
    fields = origin, packed, tick and (tick.time, tick.final), criteria, step
    return _encode((*fields, withdrawn) if withdrawn else fields)


def write_record(entries: list[bytes]) -> bytes:
    return compress(_encode([*map(msgspec.Raw, entries)]))


def read_record(raw: bytes | None, where: str = "a record of the office log") -> Iterator[LogEntry]:
    body = decompress(raw, where)
    entries = _read_format_1(body) if raw and raw[0] == 1 else msgspec.msgpack.decode(body)
    for entry in entries:
        origin, packed, tick, criteria, step = entry if len(entry) == 5 else entry[:5]
        yield LogEntry(
            origin and Origin(*origin),
            {office: [*map(unpack, inputs)] for office, inputs in packed.items()},
            tick and Tick(*tick),
            criteria and tuple(criteria),
            step,
            None if len(entry) == 5 else tuple(entry[5]),
        )


def _read_format_1(body: bytes) -> Iterator[list[Any]]:
    for entry in map(orjson.loads, body.split(b"\n")):
        for office, inputs in entry[1].items():
            if isinstance(inputs, dict):
                time, roster, values, source = inputs["round"]
                entry[1][office] = [("round", time, source, False, roster, values)]
        yield entry
