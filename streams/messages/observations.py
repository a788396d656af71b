"""Observation and series messages."""

from dataclasses import replace
from itertools import groupby, pairwise
from operator import itemgetter
from typing import Annotated, Any

import msgspec

from criteria.inputs import Column, Observations
from criteria.quantities import FLAGS, QUANTITIES
from criteria.times import format_time
from streams.messages.checks import check_value, make_place, unknown_quantity
from streams.messages.errors import validated
from streams.messages.models import ObservationMessage, SeriesMessage, cached_time

BOUNDS = {name: (float(q.lowest), float(q.highest)) for name, q in QUANTITIES.items() if name not in FLAGS}
# The same limits for msgspec, which checks sound messages quickly but cannot say all that is wrong with one.
VALUE_TYPES: dict[str, Any] = dict.fromkeys(QUANTITIES, bool | None) | {
    name: Annotated[float, msgspec.Meta(ge=low, le=high)] | None for name, (low, high) in BOUNDS.items()
}
_NO_NUMBER = (1, 0)
MOST_PROBLEMS = 20


def read_observation(obj: dict[str, Any], problems: list[str]) -> Observations:
    station, stamp, values = obj.get("station"), obj.get("time"), obj.get("values")
    source = obj.get("source", "")
    # Most messages have this one shape, so it skips the model.
    if (
        len(obj) == 4 + ("source" in obj)
        and type(station) is str
        and type(stamp) is str
        and type(values) is dict
        and type(source) is str
        and source.isascii()
        and len(station) + len(stamp) + len(source) <= 64
    ):
        place, time, drill = make_place("station", station), cached_time(stamp), False
    else:
        message = validated(ObservationMessage, obj)
        place, time, values = message.place(), message.time, message.values
        source, drill = message.feed

    columns, retractions = {}, []
    for name, value in values.items():
        if value is None and name in QUANTITIES:
            retractions.append((time, name))
        else:
            try:
                columns[name] = Column([time], [check_value(name, value)])
            except ValueError as error:
                problems.append(str(error))
                if len(problems) > MOST_PROBLEMS + len(QUANTITIES):
                    raise ValueError("too many of its values are unusable") from None
    return Observations(place, time, time, columns, source, drill, tuple(retractions))


def read_series(obj: dict[str, Any], problems: list[str]) -> Observations:
    message = validated(SeriesMessage, obj)
    if any(later <= earlier for earlier, later in pairwise(message.offsets)):
        raise ValueError("offsets must rise")
    if len(message.values) > MOST_PROBLEMS + len(QUANTITIES):
        raise ValueError("too many of its values are unusable")
    times = [message.time + offset for offset in message.offsets]
    columns = {}
    for name, values in message.values.items():
        if name not in QUANTITIES:
            problems.append(unknown_quantity(name))
        elif not isinstance(values, list) or len(values) != len(times):
            problems.append(f"{name} must be an array of {len(times)} values, one for each offset")
        elif (column := _column(name, times, values, problems)).times:
            columns[name] = column
    return Observations(message.place(), times[0], times[-1], columns, *message.feed)


def _column(name: str, times: list[int], values: list[Any], problems: list[str]) -> Column:
    lowest, highest = BOUNDS.get(name, _NO_NUMBER)
    column = Column([], [])
    bad = 0
    for time, value in zip(times, values, strict=True):
        if value is None:
            continue
        if not (type(value) is float and lowest <= value <= highest):
            try:
                value = check_value(name, value)
            except ValueError as error:
                bad += 1
                if bad <= MOST_PROBLEMS:
                    problems.append(f"at {format_time(time)}, {error}")
                continue
        column.times.append(time)
        column.values.append(value)
    if bad > MOST_PROBLEMS:
        problems.append(f"{bad - MOST_PROBLEMS} more values of {name} are unusable")
    return column


def with_retractions_apart(readings: Observations) -> list[Observations]:
    """A series cannot retract, so its retractions become an observation for each instant."""
    if not readings.retractions or readings.time == readings.until:
        return [readings]
    apart = [
        replace(readings, time=time, until=time, columns={}, retractions=tuple(own))
        for time, own in groupby(sorted(readings.retractions), itemgetter(0))
    ]
    return [replace(readings, retractions=()), *apart]


def write_observations(readings: Observations) -> dict[str, Any]:
    first, columns = readings.time, readings.columns
    if first == readings.until:
        values = {
            name: bool(column.values[0]) if name in FLAGS else column.values[0]
            for name, column in columns.items()
            if column.times
        }
        nulls = {name: None for _, name in readings.retractions}
        return {"type": "observation", "time": format_time(first), "values": values | nulls}

    times = sorted({first, readings.until}.union(*(column.times for column in columns.values())))
    series = {}
    for name, column in columns.items():
        known: list[Any] = [bool(value) for value in column.values] if name in FLAGS else column.values
        if len(known) < len(times):
            known = list(map(dict(zip(column.times, known, strict=True)).get, times))
        series[name] = known
    offsets = [time - times[0] for time in times]
    return {"type": "series", "time": format_time(times[0]), "offsets": offsets, "values": series}
