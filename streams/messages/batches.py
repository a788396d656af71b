"""Observation messages, decoded straight to batches, whatever else their record holds."""

from dataclasses import dataclass, field
from functools import lru_cache
from itertools import chain, compress
from math import nan
from operator import attrgetter
from typing import Any, Literal

import msgspec

from criteria.batches import ObservationBatch, Roster, SeriesKey, roster_for
from criteria.inputs import Rejection, Weather
from criteria.quantities import QUANTITIES
from streams.messages.codec import MOST_CONTAINERS, parse_json, read_messages
from streams.messages.errors import MALFORMED, read_heading
from streams.messages.models import ObservationMessage, checked_time
from streams.messages.observations import BOUNDS, MOST_PROBLEMS, VALUE_TYPES

# Rosters are cached, so their size is limited. An instant with more values takes several batches.
_MOST_VALUES = 1500
_Limits = tuple[Any, Any, float, float]  # float if it is a number, its other JSON type, its bounds
_LIMITS: dict[str, _Limits] = {
    name: (float, int, *BOUNDS[name]) if name in BOUNDS else (None, bool, 0, 1) for name in QUANTITIES
}
_pack = msgspec.msgpack.Encoder().encode


_Figures = msgspec.defstruct(
    "_Figures",
    [(name, kind | msgspec.UnsetType, msgspec.UNSET) for name, kind in VALUE_TYPES.items()],
    forbid_unknown_fields=True,
    gc=False,
)


class _StationReport(msgspec.Struct, forbid_unknown_fields=True, gc=False):
    type: Literal["observation"]
    station: str
    time: str
    values: _Figures  # type: ignore[valid-type]
    source: str = ""


_decode_reports = msgspec.json.Decoder(list[_StationReport]).decode
_STATION, _TIME, _VALUES, _SOURCE = map(attrgetter, ("station", "time", "values", "source"))


@dataclass(frozen=True, slots=True, eq=False)
class _MessageShape:
    """An observation message without its time and figures. A feed repeats it, so it is checked once."""

    feed: tuple[str, bool]  # the source, and whether it is a drill
    entries: tuple[SeriesKey, ...]


@dataclass(slots=True)
class _RawBatch:
    """A batch whose values have yet to be checked."""

    time: int
    numbers: list[int] = field(default_factory=list)  # of its messages in the record
    shapes: list[_MessageShape] = field(default_factory=list)
    values: list[Any] = field(default_factory=list)


def decode_batches(raw: bytes, origin: str) -> tuple[list[ObservationBatch | Weather], list[Rejection]]:
    """The inputs and rejections that `decode` gives, with observation messages as batches. Never raises."""
    if len(raw) <= MOST_CONTAINERS and (batch := _station_batch(raw)):
        return [batch], []
    try:
        parsed = parse_json(raw)
    except ValueError as error:
        return [], [Rejection(origin, str(error))]
    messages = parsed if type(parsed) is list else [parsed]
    batches, others, faulty = gather_batches(messages)
    if not others and not faulty:
        return list(batches.values()), []
    numbered = ((number, messages[number - 1]) for number in sorted({*others, *faulty}))
    read, rejections = read_messages(numbered, origin, messages is parsed)
    inputs = batches | {number: read[number] for number in others if number in read}
    return [inputs[number] for number in sorted(inputs)], rejections


def gather_batches(messages: list[Any]) -> tuple[dict[int, ObservationBatch], list[int], list[int]]:
    """The sound values of parsed observation messages, as batches by the number of their first message.

    Also the numbers of the messages that are in no batch, and of those that lost a value. Numbers start at 1.
    """
    drafts, others, faulty = _sort_out(messages)
    batches = {draft.numbers[0]: readings for draft in drafts if (readings := _checked(draft, faulty))}
    return batches, others, faulty


def read_batch(raw: bytes) -> ObservationBatch | None:
    """The record's batch, if it holds just one and has no fault."""
    match decode_batches(raw, ""):
        case [ObservationBatch() as readings], []:
            return readings
    return None


def _station_batch(raw: bytes) -> ObservationBatch | None:
    """The batch that `gather_batches` gives for one feed's sound station reports of one instant.

    That is the usual record, and msgspec checks its figures as it parses. None for any other.
    """
    try:
        reports = _decode_reports(raw)
        (stamp,), (source,) = set(map(_TIME, reports)), set(map(_SOURCE, reports))
        rows = msgspec.to_builtins([*map(_VALUES, reports)])
        roster = _station_roster(source, tuple(map(_STATION, reports)), *map(tuple, rows))
        values = [nan if value is None else value * 1.0 for row in rows for value in row.values()]
        return ObservationBatch(checked_time(stamp), roster, values, source)
    except (*MALFORMED, msgspec.DecodeError):
        return None


def _sort_out(messages: list[Any]) -> tuple[list[_RawBatch], list[int], list[int]]:
    """Unchecked batches; the numbers of the messages in none; and of those with an unknown quantity."""
    drafts, others, faulty = [], [], []
    filling: dict[tuple[int, tuple[str, bool]], _RawBatch] = {}
    for number, message in enumerate(messages, 1):
        try:
            heading = message.copy()
            values, time = heading.pop("values"), checked_time(heading.pop("time"))
            if heading["type"] != "observation":
                filling.clear()  # What follows a series may correct it, and so must stay behind it.
                raise ValueError("another type")
            figures = values.values()
            try:
                shape = _shape(_pack(heading), *values)
            except KeyError:
                if len(values.keys() - QUANTITIES.keys()) > MOST_PROBLEMS:
                    filling.clear()
                    raise
                known = {name: value for name, value in values.items() if name in QUANTITIES}
                shape, figures = _shape(_pack(heading), *known), known.values()
                faulty.append(number)
        except MALFORMED:
            others.append(number)
            continue
        draft = filling.get((time, shape.feed))
        if draft is None or len(draft.values) > _MOST_VALUES:
            drafts.append(draft := _RawBatch(time))
            filling[time, shape.feed] = draft
        draft.numbers.append(number)
        draft.shapes.append(shape)
        draft.values += figures
    return drafts, others, faulty


@lru_cache(maxsize=16_384)
def _shape(heading: bytes, *quantities: str) -> _MessageShape:
    if not quantities or not QUANTITIES.keys() >= set(quantities):
        raise KeyError("no quantity, or an unknown one")
    message = read_heading(ObservationMessage, heading, time="2000-01-01", values={})
    place = message.place()
    return _MessageShape(message.feed, tuple((place, name) for name in quantities))


@lru_cache(maxsize=1024)
def _station_roster(source: str, stations: tuple[str, ...], *quantities: tuple[str, ...]) -> Roster:
    if sum(map(len, quantities)) > _MOST_VALUES:
        raise ValueError("not one batch")
    headings = (_pack({"type": "observation", "station": each, "source": source}) for each in stations)
    return _layout(*(_shape(heading, *own) for heading, own in zip(headings, quantities, strict=True)))[0]


@lru_cache(maxsize=4096)
def _layout(*shapes: _MessageShape) -> tuple[Roster, list[_Limits]]:
    entries = tuple(chain.from_iterable(shape.entries for shape in shapes))
    return roster_for(entries), [_LIMITS[name] for _, name in entries]


def _checked(draft: _RawBatch, faulty: list[int]) -> ObservationBatch | None:
    """The batch of the sound values. The messages that had others are added to `faulty`."""
    roster, limits = _layout(*draft.shapes)
    values: list[Any] = [
        value if type(value) is plain and lowest <= value <= highest
        else value * 1.0 if type(value) is other and lowest <= value <= highest
        else nan if value is None
        else None
        for value, (plain, other, lowest, highest) in zip(draft.values, limits, strict=True)
    ]  # fmt: skip
    try:
        sum(values)  # the quickest way to find a None
    except TypeError:
        owners = (n for n, shape in zip(draft.numbers, draft.shapes, strict=True) for _ in shape.entries)
        faulty += (number for number, value in zip(owners, values, strict=True) if value is None)
        sound = [value is not None for value in values]
        roster, values = roster_for(tuple(compress(roster.entries, sound))), list(compress(values, sound))
    return ObservationBatch(draft.time, roster, values, *draft.shapes[0].feed) if values else None
