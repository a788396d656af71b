"""Records to inputs and back. A record is one JSON message or an array of them."""

import json
from collections.abc import Callable, Iterable, Sequence
from typing import Any

import orjson

from criteria.inputs import (
    FloodLevels,
    Forecast,
    GaugeHeights,
    Grid,
    Observations,
    Rejection,
    Typhoon,
    Weather,
)
from criteria.parsing import text
from streams.messages import observations, typhoons_gauges
from streams.messages.checks import shown, suggestion
from streams.messages.floods import read_floods, write_floods
from streams.messages.forecasts import read_forecast, write_forecast
from streams.messages.grids import MOST_VALUES, read_grid, write_grid
from streams.messages.models import MESSAGES

MOST_BYTES = 16 << 20
# Parsed JSON takes up to 30 times its bytes, so its parts are counted before they are built.
MOST_CONTAINERS = 300_000
MOST_ITEMS = 2_000_000
MOST_REJECTIONS = 1000

_READERS: dict[str, Callable[[dict[str, Any], list[str]], Weather]] = {
    "observation": observations.read_observation,
    "series": observations.read_series,
    "forecast": read_forecast,
    "typhoon": typhoons_gauges.read_typhoon,
    "gauge_heights": typhoons_gauges.read_gauge_heights,
    "floods": read_floods,
}
_WRITERS: dict[type, Callable[[Any], dict[str, Any]]] = {
    Observations: observations.write_observations,
    Forecast: write_forecast,
    Grid: write_grid,
    Typhoon: typhoons_gauges.write_typhoon,
    GaugeHeights: typhoons_gauges.write_gauge_heights,
    FloodLevels: write_floods,
}


def decode(raw: bytes, origin: str) -> tuple[list[Weather], list[Rejection]]:
    """All that is usable in a record, and a rejection for each piece that is not. Never raises."""
    try:
        parsed = parse_json(raw)
    except ValueError as error:
        return [], [Rejection(origin, str(error))]
    batch = type(parsed) is list
    inputs, rejections = read_messages(enumerate(parsed if batch else (parsed,), 1), origin, batch)
    return list(inputs.values()), rejections


def read_messages(
    messages: Iterable[tuple[int, object]], origin: str, batch: bool
) -> tuple[dict[int, Weather], list[Rejection]]:
    """Parsed messages of one record as inputs, both by their number in it, and the rejections."""
    inputs: dict[int, Weather] = {}
    rejections: list[Rejection] = []
    allowance = MOST_VALUES
    unnamed = 0
    for number, obj in messages:
        problems: list[str] = []
        try:
            weather = _read(obj, problems, allowance)
        except ValueError as error:
            problems = [str(error)]
        else:
            if type(weather) is Grid:
                allowance -= weather.values.size
            if not problems or not _is_empty(weather):
                inputs[number] = weather
        if problems:
            if len(rejections) < MOST_REJECTIONS:
                where = f"{origin}, message {number}" if batch else origin
                rejections += [Rejection(where, cause) for cause in problems]
            else:
                unnamed += 1
    if unnamed:
        rejections.append(Rejection(origin, f"{unnamed:,} more of its messages have faults"))
    return inputs, rejections


def parse_message(obj: dict[str, Any]) -> Weather:
    """One message, all or nothing. Raises ValueError with the cause."""
    problems: list[str] = []
    weather = _read(obj, problems, MOST_VALUES)
    if problems:
        raise ValueError("; ".join(problems))
    return weather


def parse_json(raw: bytes) -> Any:
    """A record within the limits, parsed. Raises ValueError with the cause."""
    if len(raw) > MOST_CONTAINERS:
        if len(raw) > MOST_BYTES:
            raise ValueError(f"the record is larger than {MOST_BYTES >> 20} MiB, the limit")
        if raw.count(b"[") + raw.count(b"{") > MOST_CONTAINERS or raw.count(b",") > MOST_ITEMS:
            raise ValueError(
                f"the record has more than {MOST_CONTAINERS:,} arrays and objects or {MOST_ITEMS:,} items"
            )
    try:
        return orjson.loads(raw)
    except orjson.JSONDecodeError:
        pass
    # The slower parser reads NaN and other encodings, so that one such value does not cost its batch.
    try:
        return json.loads(text.decode(raw))
    except RecursionError:
        raise ValueError("the JSON is nested too deeply") from None
    except json.JSONDecodeError as error:
        line = f"line {error.lineno}, " if error.lineno > 1 else ""
        raise ValueError(f"not JSON: {error.msg.removesuffix(' at')} at {line}column {error.colno}") from None
    except ValueError as error:
        raise ValueError(f"not JSON: {str(error).partition(';')[0]}") from None


def _read(obj: object, problems: list[str], allowance: int) -> Weather:
    if not isinstance(obj, dict):
        raise ValueError(f"a message is a JSON object, not {shown(obj)}")
    kind = obj.get("type")
    if type(kind) is str:
        if reader := _READERS.get(kind):
            return reader(obj, problems)
        if kind == "grid":
            return read_grid(obj, problems, allowance)
    found = "type is missing" if kind is None else f"unknown type {shown(kind)}"
    hint = suggestion(kind, MESSAGES) if isinstance(kind, str) else ""
    raise ValueError(found + (hint or f"; it is one of {', '.join(MESSAGES)}"))


def _is_empty(weather: Weather) -> bool:
    if isinstance(weather, Observations):
        return not weather.columns and not weather.retractions
    return isinstance(weather, Forecast) and not weather.steps


def to_message(weather: Weather) -> dict[str, Any]:
    """One input as one message. A series has no place for retractions, which only `encode` keeps."""
    message = body = _WRITERS[type(weather)](weather)
    if isinstance(weather, Observations | Forecast):
        kind, code, zone, river = weather.place
        message = {"type": body["type"], kind: code}
        if zone != "land":
            message["zone"] = zone
        if river:
            message["river"] = river
        message |= body
    if weather.source:
        message["source"] = weather.source
    if weather.drill:
        message["mode"] = "test"
    return message


def encode(inputs: Sequence[Weather]) -> bytes:
    """One record, which `decode` turns back into the same facts."""
    messages = [
        to_message(part)
        for each in inputs
        for part in (observations.with_retractions_apart(each) if isinstance(each, Observations) else (each,))
    ]
    return orjson.dumps(messages[0] if len(messages) == 1 else messages, option=orjson.OPT_SERIALIZE_NUMPY)
