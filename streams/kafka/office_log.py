"""The office log: all that the engine folds, in the one order in which it folds it.

A Kafka record holds as many entries as were waiting. Their input is valid, and is not checked again.
"""

import base64
import zlib
from collections.abc import Iterator, Mapping
from itertools import chain
from typing import Any, NamedTuple

import cramjam
import numpy as np
import orjson
from numpy.typing import NDArray

from criteria.inputs import (
    Box,
    Cells,
    Column,
    Fix,
    Forecast,
    GaugeHeights,
    Grid,
    Observations,
    Place,
    Step,
    Tick,
    Typhoon,
    Weather,
)
from criteria.rounds import Round, read_roster
from streams.kafka.settings import BrokerError

FORMAT = 2
# Twice as fast as calling a named tuple's class.
_make = tuple.__new__


class Origin(NamedTuple):
    """The Kafka record that an entry came from."""

    source: str  # TOPIC[PARTITION]
    offset: int
    stamp: int  # the record's time in milliseconds

    def __str__(self) -> str:
        return f"{self.source}@{self.offset}"


class Entry(NamedTuple):
    """One input record's weather, by office; a tick for every office; or one office's criteria.

    A replay's entry has weather and a tick together, and the number of its beat.
    """

    origin: Origin | None
    weather: Mapping[str, list[Weather] | Round]
    tick: Tick | None = None
    criteria: tuple[str, str] | None = None  # office and bundle
    beat: int | None = None


def partition_of(office: str, partitions: int) -> int:
    """Prefectures are dealt out in turn, and so are Hokkaido's and Okinawa's several offices."""
    if office.isascii() and office.isdigit() and len(office) >= 4:
        return (int(office[:2]) + int(office[2:4])) % partitions
    return zlib.crc32(office.encode()) % partitions


def seal(body: bytes) -> bytes:
    """The format's number in one byte, then Zstandard."""
    return bytes([FORMAT]) + bytes(cramjam.zstd.compress(body, level=1))


def unseal(raw: bytes | None, what: str) -> bytes:
    try:
        if raw and 1 <= raw[0] <= FORMAT:
            return bytes(cramjam.zstd.decompress(raw[1:]))
    except cramjam.DecompressionError:
        pass
    raise BrokerError(f"{what} is not in format 1 to {FORMAT}: a newer Keiho wrote it, or something else did")


def write_entry(entry: Entry) -> bytes:
    origin, weather, tick, criteria, beat = entry
    packed = {
        office: _pack_round(inputs) if isinstance(inputs, Round) else [*map(_pack, inputs)]
        for office, inputs in weather.items()
    }
    return orjson.dumps((origin and tuple(origin), packed, tick and (tick.time, tick.final), criteria, beat))


def write_record(entries: list[bytes]) -> bytes:
    return seal(b"\n".join(entries))


def read_record(raw: bytes | None, where: str = "a record of the office log") -> Iterator[Entry]:
    for line in unseal(raw, where).split(b"\n"):
        origin, packed, tick, criteria, beat = orjson.loads(line)
        weather = {
            office: _unpack_round(inputs) if type(inputs) is dict else [*map(_unpack, inputs)]
            for office, inputs in packed.items()
        }
        yield Entry(
            origin and _make(Origin, origin),
            weather,
            tick and Tick(*tick),
            criteria and tuple(criteria),
            beat,
        )


def _pack_round(reports: Round) -> dict[str, Any]:
    return {"round": (reports.time, reports.roster.text, reports.values, reports.source)}


def _unpack_round(packed: dict[str, Any]) -> Round:
    time, roster, values, source = packed["round"]
    return Round(time, read_roster(roster), values, source)


def _pack(weather: Weather) -> tuple[Any, ...]:
    if isinstance(weather, Observations):
        columns = weather.columns
        return (
            "observations", weather.time, weather.source, weather.drill, weather.until,
            [*weather.place], [*columns], [*chain.from_iterable(columns.values())], *weather.retractions,
        )  # fmt: skip
    common = weather.time, weather.source, weather.drill
    if isinstance(weather, Forecast):
        steps = {name: list(map(tuple, series)) for name, series in weather.steps.items()}
        return "forecast", *common, tuple(weather.place), steps, sorted(weather.partial)
    if isinstance(weather, Typhoon):
        return "typhoon", *common, weather.id, list(map(tuple, weather.fixes)), weather.name
    if isinstance(weather, GaugeHeights):
        return "gauge_heights", *common, weather.gauge, weather.river, weather.heights, weather.name
    layout = (
        list(weather.layout) if isinstance(weather.layout, Box) else list(map(_pack_array, weather.layout))
    )
    return "grid", *common, weather.quantity, layout, _pack_array(weather.values), weather.spans


def _unpack(packed: list[Any]) -> Weather:
    if packed[0] == "observations":
        _, time, source, drill, until, place, names, lists, *retractions = packed
        columns = {}
        halves = iter(lists)
        for name in names:
            columns[name] = _make(Column, (next(halves), next(halves)))
        return Observations(
            _make(Place, place), time, until, columns, source, drill, (*map(tuple, retractions),)
        )
    kind, time, source, drill, *own = packed
    if kind == "forecast":
        place, steps, partial = own
        steps = {name: [Step(*step) for step in series] for name, series in steps.items()}
        return Forecast(Place(*place), time, steps, source, drill, frozenset(partial))
    if kind == "typhoon":
        number, fixes, name = own
        return Typhoon(number, time, [Fix(*fix) for fix in fixes], name, source, drill)
    if kind == "gauge_heights":
        gauge, river, heights, name = own
        return GaugeHeights(gauge, river, time, heights, name, source, drill)
    quantity, layout, values, spans = own
    cells = Box(*layout) if len(layout) == len(Box._fields) else Cells(*map(_unpack_array, layout))
    return Grid(quantity, time, cells, _unpack_array(values), tuple(map(tuple, spans)), source, drill)


def _pack_array(array: NDArray[Any] | None) -> tuple[str, tuple[int, ...], str] | None:
    return (
        None if array is None else (array.dtype.str, array.shape, base64.b64encode(array.tobytes()).decode())
    )


def _unpack_array(packed: list[Any] | None) -> Any:
    if packed is None:
        return None
    kind, shape, data = packed
    return np.frombuffer(bytearray(base64.b64decode(data)), kind).reshape(shape)
