"""A scenario's inputs as wire messages. They are such messages already, but for a few short cuts."""

import re
from collections.abc import Iterator
from typing import Any, NamedTuple

from criteria.gazetteer import Gazetteer
from criteria.mesh import codes as mesh
from criteria.mesh import examples
from criteria.times import DAY, HOUR, MINUTE, format_time, parse_time

MAX_READINGS = 20_000  # from one input
_UNITS = {"d": DAY, "h": HOUR, "min": MINUTE, "m": MINUTE}
_SPAN = re.compile(r"(\d{1,5})(d|h|min|m)")
_TIMES = ("time", "until", "issued")
_WORDS = {"_": None, "none": None, "true": True, "false": False}

Message = dict[str, Any]


class ScenarioInput(NamedTuple):
    """A message, and when it arrives."""

    time: int
    message: Message


def duration(text: Any) -> int:
    """`1d9h`, `10min`."""
    if not isinstance(text, str) or not text or _SPAN.sub("", text):
        raise ValueError(f"{text!r:.40} is not a duration such as 10min, 2h or 1d9h")
    return sum(int(count) * _UNITS[unit] for count, unit in _SPAN.findall(text))


def moment(text: Any, start: int | None) -> int:
    """A time in full, or `+2h` from the scenario's start."""
    if not isinstance(text, str) or text[:1] not in ("+", "-"):
        return parse_time(str(text))
    if start is None:
        raise ValueError(f"the time {text[:40]} needs a `start`")
    return parse_time(format_time(start + duration(text[1:]) * int(text[0] + "1")))


def series(written: Any) -> list[Any]:
    """A list, one value, or text such as `0 5*3 _`: a zero, three fives and a gap."""
    if not isinstance(written, str):
        return written if isinstance(written, list) else [written]
    values: list[Any] = []
    for word in written.split():
        text, _, count = word.partition("*")
        try:
            value, times = _WORDS[text.lower()] if text.lower() in _WORDS else float(text), int(count or 1)
        except ValueError:
            raise ValueError(f"{word[:40]!r} is not a value, VALUE*COUNT or _") from None
        if not 0 <= times <= MAX_READINGS - len(values):
            raise ValueError(f"a series has from 0 to {MAX_READINGS:,} values")
        values += [value] * times
    return values


def arrivals(written: Message, start: int | None, gazetteer: Gazetteer) -> Iterator[ScenarioInput]:
    """The messages that one written input stands for. Raises ValueError or LookupError."""
    message = {key: value for key, value in written.items() if value is not None}
    arrives, every = message.pop("arrives", None), message.pop("every", None)
    kinds = {"quantity": "grid", "fixes": "typhoon", "heights": "gauge_heights", "steps": "forecast"}
    kinds["rivers"] = "floods"
    kind = next((kind for key, kind in kinds.items() if key in message), "observation")
    kind = message.setdefault("type", "forecast" if kind == "observation" and "issued" in message else kind)
    stamp = "issued" if kind in ("forecast", "typhoon") else "time"
    message.setdefault(stamp, "+0h")
    if "station" in message:
        message["station"] = gazetteer.station(message["station"])
    if "area" in message:
        areas = gazetteer.areas(message["area"])
        if len(areas) > 1:
            raise ValueError(f"{message['area']} has {len(areas)} municipalities; input is for one")
        message["area"] = areas[0].code
    if "block" in message:
        _lay_out(message)
    message = _timed(message, start)
    messages = [message] if every is None else _repeated(message, duration(every))
    for each in messages:
        yield ScenarioInput(parse_time(each[stamp]) if arrives is None else moment(arrives, start), each)


def _timed(message: Message, start: int | None) -> Message:
    timed = {key: format_time(moment(message[key], start)) for key in _TIMES if key in message}
    parts = {
        key: [_timed(part, start) if isinstance(part, dict) else part for part in message[key]]
        for key in ("steps", "fixes")
        if isinstance(message.get(key), list)
    }
    return message | timed | parts


def _repeated(message: Message, every: int) -> list[Message]:
    """Readings, or a forecast's steps, at even intervals from `time`."""
    if not isinstance(message.get("values"), dict) or not every or "steps" in message:
        raise ValueError("`every` needs a duration, and `values` with a series for each quantity")
    columns = {name: series(written) for name, written in message["values"].items()}
    first = parse_time(message["time" if "time" in message else "issued"])
    steps = [
        {
            "time": format_time(first + at * every),
            "values": {name: values[at] for name, values in columns.items() if at < len(values)},
        }
        for at in range(min(MAX_READINGS, max(map(len, columns.values()), default=0)))
    ]
    if not steps:
        raise ValueError("`values` holds no value")
    if message["type"] != "forecast":
        return [message | step for step in steps]
    steps[-1]["until"] = format_time(first + len(steps) * every)
    return [
        {key: value for key, value in message.items() if key not in ("time", "values")} | {"steps": steps}
    ]


def _lay_out(message: Message) -> None:
    """`block: {around: CELL, rows: 5, columns: 6}` lists a grid's cells, row by row from the south-west."""
    block = message.pop("block")
    if not isinstance(block, dict) or not mesh.is_cell(str(block.get("around"))):
        raise ValueError("`block` needs `around`, the 8-digit code of a cell")
    size = [block.get(side, 1) for side in ("rows", "columns")]
    if block.keys() - {"around", "rows", "columns"} or not all(
        type(n) is int and 1 <= n <= 100 for n in size
    ):
        raise ValueError("`block` takes `around`, and `rows` and `columns` from 1 to 100")
    message["cells"] = examples.block(str(block["around"]), *size)
    if "river" in message:
        message["rivers"] = [str(message.pop("river"))] * len(message["cells"])
    values = series(message.get("values"))
    steps = message["steps"] if isinstance(message.get("steps"), list) else []
    message["values"] = (
        values * len(message["cells"]) * max(1, len(steps[:100])) if len(values) == 1 else values
    )
