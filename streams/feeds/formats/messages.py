"""Keiho's own messages: JSON Lines, or one JSON document."""

import re
from collections.abc import Iterator, Sequence
from itertools import islice
from typing import Any

import orjson

from criteria.batches import ObservationBatch
from criteria.inputs import Forecast, Observations, Weather
from streams.feeds.base import MIB, ReadOptions, Source
from streams.feeds.lines import blocks
from streams.feeds.places import by_amedas_number
from streams.messages import MOST_BYTES
from streams.messages.batches import gather_batches
from streams.messages.codec import parse_json, read_messages

TITLE = "JSON messages"

_TYPE = re.compile(r'"type"\s*:\s*"(observation|series|forecast|grid|typhoon|gauge_heights|floods)"')
_PADDING = b" \t\x1a\x1e"
_MOST_HELD = 2000


def recognises(source: Source) -> bool:
    return bool(_TYPE.search(source.head_text) and re.search(r"^\s*[\[{]", source.head_text, re.MULTILINE))


def read(source: Source, options: ReadOptions) -> Iterator[Weather | ObservationBatch]:
    held: dict[int, Any] = {}  # observation messages by their line, to be checked together
    try:
        for line, raw in _documents(source) if _is_indented(source) else _lines(source):
            try:
                parsed = parse_json(raw)
            except ValueError as error:
                parsed = error
            plain = _is_plain_observation(parsed)
            if held and (not plain or line in held or len(held) >= _MOST_HELD):
                yield from _rounds(held, source, options)
            if plain:
                held[line] = parsed
            elif isinstance(parsed, ValueError):
                source.reject(str(parsed), line)
            else:
                yield from _inputs(parsed, line, source, options)
    except ValueError:
        yield from _rounds(held, source, options)
        raise
    yield from _rounds(held, source, options)


def _is_plain_observation(parsed: Any) -> bool:
    """With no zone, which a table could refuse, and no station number that `_inputs` would translate."""
    return (
        type(parsed) is dict
        and parsed.get("type") == "observation"
        and "zone" not in parsed
        and type(station := parsed.get("station", "")) is str
        and (not station or (station.isascii() and station.isalnum() and not station.startswith("47")))
    )


def _rounds(
    held: dict[int, Any], source: Source, options: ReadOptions
) -> Iterator[Weather | ObservationBatch]:
    """Empties `held`."""
    lines, messages = list(held), list(held.values())
    held.clear()
    rounds, others, faulty = gather_batches(messages)
    found: dict[int, Sequence[Weather | ObservationBatch]] = {
        number: [each] for number, each in rounds.items()
    }
    for number in sorted({*others, *faulty}):
        inputs = list(_inputs(messages[number - 1], lines[number - 1], source, options))
        if number in others:
            found[number] = inputs
    for number in sorted(found):
        yield from found[number]


def _inputs(parsed: Any, line: int, source: Source, options: ReadOptions) -> Iterator[Weather]:
    batch = type(parsed) is list
    inputs, rejections = read_messages(enumerate(parsed if batch else (parsed,), 1), "", batch)
    for within, cause in rejections:
        source.reject(f"{within.removeprefix(', ')}: {cause}" if within else cause, line)
    for weather in inputs.values():
        if isinstance(weather, Observations | Forecast) and weather.place.kind == "station":
            weather.place = by_amedas_number(weather.place, options)
        if refusal := options.router.refusal(weather):
            source.reject(refusal, line)
        else:
            yield weather


def _lines(source: Source) -> Iterator[tuple[int, bytes]]:
    for first, _, data in blocks(source, MOST_BYTES):
        if data and data.isspace():
            continue
        if data is None:
            source.reject(f"the line is longer than {MOST_BYTES // MIB} MiB, the limit", first)
            continue
        for line, raw in enumerate(data.split(b"\n"), first):
            raw = raw.strip(_PADDING)
            if raw and not raw.startswith((b"#", b"//")):
                yield line, raw


def _is_indented(source: Source) -> bool:
    """Whether a value spans lines. A first line that is merely broken is followed by whole ones."""
    lines = list(islice(filter(None, map(str.strip, source.head_text.splitlines())), 20))
    if len(lines) < 2 or not lines[0].startswith(("[", "{")):
        return False
    if lines[0] in ("[", "{", "[{"):
        return True
    if lines[0].endswith((",", "[", "{")) and lines[0].startswith("["):
        return not lines[0].endswith("],")
    return lines[0].endswith((",", "[", "{")) and not any(
        line.startswith("{") and _is_message(line) for line in lines
    )


def _is_message(line: str) -> bool:
    try:
        return "type" in orjson.loads(line)
    except orjson.JSONDecodeError:
        return False


def _documents(source: Source) -> Iterator[tuple[int, bytes]]:
    """Each outermost object with the line that it starts on, whether or not an array holds them."""
    depth = start = size = 0
    pieces: list[bytes] = []
    for line, raw in _lines(source):
        begun = 0
        for token in re.finditer(rb'"(?:[^"\\]++|\\.)*+"?|[{}]|[^\s,\[\]]', raw):
            if token[0] == b"{":
                if not depth:
                    start, begun, size = line, token.start(), 0
                depth += 1
                if depth > 100:
                    raise ValueError(f"the JSON is nested too deeply at line {line}")
            elif not depth:
                source.reject("not JSON: expected an object", line)
                break
            elif token[0] == b"}":
                depth -= 1
                if not depth:
                    yield start, b"\n".join([*pieces, raw[begun : token.end()]])
                    pieces.clear()
        if depth:
            pieces.append(raw[begun:])
            size += len(raw) + 1
            if size > MOST_BYTES:
                raise ValueError(
                    f"the message at line {start} is larger than {MOST_BYTES // MIB} MiB, the limit"
                )
    if depth:
        source.reject("not JSON: the object that starts here never ends", start)
