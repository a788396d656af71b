"""AMeDAS ten-minute JSON from JMA's site: all stations at one time (map), or one station (point)."""

import re
from collections.abc import Iterator
from typing import Any

from criteria.inputs import Column, Observations, Place
from criteria.parsing.text import tidy
from criteria.times import parse_time
from streams.feeds.base import ReadOptions, Source
from streams.feeds.documents import MAX_JSON_BYTES, Reject, number, parse_json
from streams.messages.checks import check_range, make_place, shown

TITLE = "AMeDAS map or point JSON"
SOURCE = "amedas"

_ELEMENTS = {
    "wind": "wind_speed",
    "precipitation10m": "rain_10m",
    "precipitation1h": "rain_1h",
    "precipitation24h": "rain_24h",
    "snow": "snow_depth",
    "snow1h": "snowfall_1h",
    "snow6h": "snowfall_6h",
    "snow12h": "snowfall_12h",
    "snow24h": "snowfall_24h",
    "temp": "temperature",
    "humidity": "humidity",
    "visibility": "visibility",
}
# Normal (正常) and nearly so (準正常). With any other flag, or none, JMA often still writes a 0.
_USABLE = (0, 1)
# A sum with too many readings missing (資料不足値) is still a lower bound.
_INCOMPLETE = 4
_AS_LOWER_BOUND = {"snow12h": "snowfall_12h_partial", "snow24h": "snowfall_24h_partial"}

_OPENING = re.compile(r'\s*\{\s*"(\d{5}|\d{14})"\s*:\s*\{')
_STAMP = re.compile(r"(?<!\d)(\d{4})(\d\d)(\d\d)[T_-]?(\d\d)(\d\d)(00)?(?!\d)")


def recognises(source: Source) -> bool:
    return _OPENING.match(source.head_text) is not None


def read(source: Source, options: ReadOptions) -> Iterator[Observations]:
    document = parse_json(source.read_bytes(MAX_JSON_BYTES))
    key, first = next(iter(document.items()))
    if len(key) == 14:
        return _read_point(document, options.place, source.reject)
    if isinstance(first, dict) and "kjName" in first:
        raise ValueError("is AMeDAS's table of stations, which holds no observations")
    time = _stamp(source.path.name) if _STAMP.search(source.path.name) else options.issued
    if time is None:
        raise ValueError(
            "an AMeDAS map has its time only in its name: "
            "keep JMA's name, such as 20250628180000.json, or give the time with --issued"
        )
    return read_map(document, time, source.reject)


def read_map(document: object, time: int, reject: Reject) -> Iterator[Observations]:
    if not isinstance(document, dict):
        raise ValueError(f"an AMeDAS map is a JSON object, not {shown(document)}")
    for code, elements in document.items():
        try:
            yield from _observations(make_place("station", code), time, elements, reject, f"station {code}")
        except ValueError as error:
            reject(str(error))


def _read_point(document: dict[str, Any], given: Place | None, reject: Reject) -> Iterator[Observations]:
    for stamp, elements in document.items():
        try:
            yield from _observations(_station(elements, given), _stamp(stamp), elements, reject, stamp)
        except ValueError as error:
            reject(f"{shown(stamp)}: {error}")


def _stamp(text: str) -> int:
    match = _STAMP.search(tidy(text))
    if match is None:
        raise ValueError("not a time in the form YYYYMMDDHHMMSS")
    return parse_time("{}-{}-{}T{}:{}".format(*match.groups()))


def _station(elements: Any, given: Place | None) -> Place:
    if isinstance(elements, dict) and "prefNumber" in elements:
        prefecture, station = (number(elements.get(key), key) for key in ("prefNumber", "observationNumber"))
        return make_place("station", f"{prefecture:02.0f}{station:03.0f}")
    if given is None:
        raise ValueError("names no station; give one with --station")
    return given


def _observations(
    place: Place, time: int, elements: Any, reject: Reject, label: str
) -> Iterator[Observations]:
    if not isinstance(elements, dict):
        raise ValueError(f"{label} holds {shown(elements)}, not an object of elements")
    columns = {}
    for element, quantity in _ELEMENTS.items():
        pair = elements.get(element)
        try:
            if pair is None:
                continue
            if not isinstance(pair, list) or len(pair) != 2:
                raise ValueError(f"{element} must be [value, quality], not {shown(pair)}")
            quality = None if None in pair else number(pair[1], f"the quality of {element}")
            is_bound = quality == _INCOMPLETE and element in _AS_LOWER_BOUND and number(pair[0], element) > 0
            if quality in _USABLE or is_bound:
                value = check_range(quantity, number(pair[0], element))
                columns[_AS_LOWER_BOUND[element] if is_bound else quantity] = Column([time], [value])
        except ValueError as error:
            reject(f"{label}: {error}")
    if columns:
        yield Observations(place, time, time, columns, SOURCE)
