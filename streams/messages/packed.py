"""Inputs as tuples of plain values, which are quick to store. What is unpacked is not checked again."""

import base64
from collections.abc import Sequence
from functools import lru_cache
from itertools import chain
from typing import Any

import msgspec
import numpy as np
from numpy.typing import NDArray

from criteria.batches import ObservationBatch, read_roster
from criteria.inputs import (
    Column,
    Fix,
    FloodLevels,
    Forecast,
    GaugeHeights,
    Observations,
    Place,
    RiverLevel,
    Step,
    Steps,
    Typhoon,
    Weather,
)
from criteria.mesh.grids import Box, Cells, Grid

# Twice as fast as calling a named tuple's class.
_make = tuple.__new__
_Periods = tuple[tuple[int, ...], tuple[int, ...]]  # the starts and the ends of a forecast's steps


def pack(weather: Weather | ObservationBatch) -> tuple[Any, ...]:
    """A tag, the time, the source and the drill flag, and then what belongs to that tag."""
    common = weather.time, weather.source, weather.drill
    if isinstance(weather, ObservationBatch):
        return "round", *common, weather.roster.text, weather.values
    if isinstance(weather, Forecast):
        columns = {name: _pack_steps(steps) for name, steps in weather.steps.items()}
        return "steps", *common, tuple(weather.place), columns, sorted(weather.partial)
    if isinstance(weather, Observations):
        names, lists = [*weather.columns], [*chain.from_iterable(weather.columns.values())]
        return "observations", *common, weather.until, [*weather.place], names, lists, *weather.retractions
    if isinstance(weather, Typhoon):
        return "typhoon", *common, weather.id, weather.fixes, weather.name
    if isinstance(weather, GaugeHeights):
        return "gauge_heights", *common, weather.gauge, weather.river, weather.heights, weather.name
    if isinstance(weather, FloodLevels):
        return "floods", *common, weather.sent, weather.kind, weather.rivers
    layout = weather.layout if isinstance(weather.layout, Box) else list(map(_pack_array, weather.layout))
    return "grid", *common, weather.quantity, layout, _pack_array(weather.values), weather.spans


def unpack(packed: Sequence[Any]) -> Weather | ObservationBatch:
    tag, time, source, drill, *own = packed
    if tag == "round":
        return ObservationBatch(time, read_roster(own[0]), own[1], source, drill)
    if tag in ("steps", "forecast"):
        place, series, partial = own
        steps: dict[str, Sequence[Step]] = {
            # "forecast" is the older tag, with a row for each step.
            name: Steps(*_unpack_periods(each[0]), each[1]) if tag == "steps" else Steps.of(each)
            for name, each in series.items()
        }
        return Forecast(_make(Place, place), time, steps, source, drill, frozenset(partial))
    if tag == "observations":
        until, place, names, lists, *retractions = own
        halves = iter(lists)
        columns = {name: _make(Column, (next(halves), next(halves))) for name in names}
        return Observations(
            _make(Place, place), time, until, columns, source, drill, tuple(map(tuple, retractions))
        )
    if tag == "typhoon":
        number, fixes, name = own
        return Typhoon(number, time, [Fix(*fix) for fix in fixes], name, source, drill)
    if tag == "gauge_heights":
        gauge, river, heights, name = own
        return GaugeHeights(gauge, river, time, heights, name, source, drill)
    if tag == "floods":
        sent, kind, rivers = own
        return FloodLevels(time, sent, kind, [RiverLevel(*river) for river in rivers], source, drill)
    quantity, layout, values, spans = own
    cells = Box(*layout) if len(layout) == len(Box._fields) else Cells(*map(_unpack_array, layout))
    return Grid(quantity, time, cells, _unpack_array(values), tuple(map(tuple, spans)), source, drill)


def _pack_steps(steps: Sequence[Step]) -> tuple[bytes, Sequence[float]]:
    columns = Steps.of(steps)
    return _pack_periods(columns.starts, columns.ends), columns.values


@lru_cache(maxsize=64)
def _pack_periods(starts: tuple[int, ...], ends: tuple[int, ...]) -> bytes:
    return msgspec.msgpack.encode((starts, ends))


@lru_cache(maxsize=64)
def _unpack_periods(packed: bytes) -> _Periods:
    """Forecasts for the same hours get the very same tuples, which the engine then looks at once."""
    return msgspec.msgpack.decode(packed, type=_Periods)


def _pack_array(array: NDArray[Any] | None) -> tuple[str, tuple[int, ...], bytes] | None:
    return None if array is None else (array.dtype.str, array.shape, array.tobytes())


def _unpack_array(packed: Sequence[Any] | None) -> Any:
    if packed is None:
        return None
    kind, shape, data = packed
    data = base64.b64decode(data) if isinstance(data, str) else data  # as JSON held it
    return np.frombuffer(bytearray(data), kind).reshape(shape)
