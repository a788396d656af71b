"""Flood messages: the levels that JMA states for rivers."""

from typing import Any

from criteria.inputs import FloodLevels, RiverLevel
from criteria.times import DAY, format_time
from streams.messages.checks import make_place
from streams.messages.errors import validated
from streams.messages.models import FloodsMessage, RiverEntry


def read_floods(obj: dict[str, Any], problems: list[str]) -> FloodLevels:
    # A list with a river left out would lift that river's level, so a bad entry costs the whole message.
    message = validated(FloodsMessage, obj)
    sent = message.time if message.sent is None else message.sent
    if sent > message.time + DAY:
        raise ValueError("sent is more than a day after time, and would hold back every later telegram")
    rivers = [_river(entry, message.kind == "cancelled") for entry in message.rivers]
    if len({each.river for each in rivers}) < len(rivers):
        raise ValueError("rivers: a river is given twice")
    return FloodLevels(message.time, sent, message.kind, rivers, *message.feed)


def _river(entry: RiverEntry, cancelled: bool) -> RiverLevel:
    river = make_place("gauge", entry.river, river=entry.river).river
    if entry.level is None and not cancelled:
        raise ValueError(f"river {river}: level is missing")
    level = entry.level or 0
    areas: dict[str, int] = {make_place("area", code).code: own for code, own in entry.areas.items()}
    others = (0 if areas else level) if entry.others is None else entry.others
    if max([others, *areas.values()]) != level:
        raise ValueError(f"river {river}: its level ({level}) should be the highest of areas and others")
    return RiverLevel(river, level, areas, others, entry.name)


def write_floods(floods: FloodLevels) -> dict[str, Any]:
    return {
        "type": "floods",
        "kind": floods.kind,
        "time": format_time(floods.time),
        "sent": format_time(floods.sent),
        "rivers": [river._asdict() for river in floods.rivers],
    }
