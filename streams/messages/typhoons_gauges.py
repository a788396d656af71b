"""Typhoon and gauge-height messages."""

from typing import Any

from criteria.inputs import Fix, GaugeHeights, Typhoon
from criteria.model import rising
from criteria.times import format_time
from streams.messages.checks import make_place
from streams.messages.errors import validated
from streams.messages.models import GaugeHeightsMessage, TyphoonMessage


def read_typhoon(obj: dict[str, Any], problems: list[str]) -> Typhoon:
    # A track with a fix left out could miss the landfall, so a bad fix costs the whole message.
    message = validated(TyphoonMessage, obj)
    fixes = {fix.time: Fix(**dict(fix)) for fix in message.fixes}
    track = [fixes[time] for time in sorted(fixes)]
    return Typhoon(message.id, message.issued, track, message.name, *message.feed)


def write_typhoon(typhoon: Typhoon) -> dict[str, Any]:
    fixes = [
        {key: value for key, value in fix._asdict().items() if value is not None}
        | {"time": format_time(fix.time)}
        for fix in typhoon.fixes
    ]
    issued = format_time(typhoon.time)
    return {"type": "typhoon", "id": typhoon.id, "name": typhoon.name, "issued": issued, "fixes": fixes}


def read_gauge_heights(obj: dict[str, Any], problems: list[str]) -> GaugeHeights:
    message = validated(GaugeHeightsMessage, obj)
    place = make_place("gauge", message.gauge, river=message.river)
    heights = rising({str(level): height for level, height in message.heights.items()}, "heights: ")
    return GaugeHeights(place.code, place.river, message.time, heights, message.name, *message.feed)


def write_gauge_heights(gauge: GaugeHeights) -> dict[str, Any]:
    return {
        "type": "gauge_heights",
        "gauge": gauge.gauge,
        "river": gauge.river,
        "name": gauge.name,
        "time": format_time(gauge.time),
        "heights": gauge.heights,
    }
