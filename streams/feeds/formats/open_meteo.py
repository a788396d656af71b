"""Open-Meteo's JSON, from its forecast and marine APIs, for one location or several."""

import math
import re
from collections import defaultdict
from collections.abc import Callable, Iterator
from itertools import pairwise
from typing import Any

from criteria.inputs import Forecast, Place, Step
from criteria.mesh.codes import cell_at
from criteria.model import Criteria
from criteria.parsing.text import tidy
from criteria.parsing.units import conversion, unit_name, units_of
from criteria.quantities import QUANTITIES
from criteria.times import DAY, HOUR, format_time, parse_time
from streams.feeds.base import ReadOptions, Source
from streams.feeds.documents import MAX_JSON_BYTES, Reject, number, parse_json
from streams.messages.attribution import OPEN_METEO
from streams.messages.checks import check_range, make_place, shown

TITLE = "Open-Meteo JSON"
SOURCE = OPEN_METEO
NEAR_KM = 10

_JAPAN = 9 * HOUR
_HOURLY = {
    "wind_speed_10m": "wind_speed",
    "windspeed_10m": "wind_speed",
    "temperature_2m": "temperature",
    "relative_humidity_2m": "humidity",
    "relativehumidity_2m": "humidity",
    "rain": "rain_1h",
    "precipitation": "rain_1h",  # later, so that it wins: JMA's 降水量 counts melted snow too
    "snowfall": "snowfall_1h",
    "snow_depth": "snow_depth",
    "visibility": "visibility",
    "wave_height": "wave_height",
    "weather_code": "weather",
    "weathercode": "weather",
}
_DAILY = {
    "temperature_2m_min": "temperature_min",
    "temperature_2m_max": "temperature_max",
    "temperature_2m_mean": "temperature_mean",
    "relative_humidity_2m_min": "humidity_min",
    "relative_humidity_2m_mean": "humidity_mean",
}
_SUMS = ("rain_1h", "snowfall_1h")
_WEATHER = {"snowing": (71, 73, 75, 77, 85, 86), "thunder": (95, 96, 99)}  # WMO codes
# With several models, each variable has a model's name after it. These endings make another variable.
_OTHER_VARIABLES = (
    "probability|type|height|water_equivalent|sum|hours|min|max|mean|spread|anomaly|previous_day"
)
_MODEL = re.compile(rf"(?:_(?!(?:{_OTHER_VARIABLES})(?![a-z]))(\w{{1,50}}))?")
_MINIMA = {"temperature_min": "temperature", "humidity_min": "humidity"}


def recognises(source: Source) -> bool:
    text = source.head_text.lstrip()
    marks = ('"generationtime_ms"', '"utc_offset_seconds"', '"hourly_units"')
    return text.startswith(("{", "[")) and any(mark in text for mark in marks)


def read(source: Source, options: ReadOptions) -> Iterator[Forecast]:
    for location in locations(source.read_bytes(MAX_JSON_BYTES)):
        try:
            place = options.place or _place_near(location, options.criteria, source.notice)
            issued = _issue_time(location, source.notice) if options.issued is None else options.issued
            if (placed := by_elevation(place, location, options.criteria)) != place:
                source.notice("the point is high, so it is taken as mountain; --zone plain overrides that")
            yield from read_location(location, placed, issued, source.reject)
        except ValueError as error:
            source.reject(str(error))


def locations(data: bytes) -> list[dict[str, Any]]:
    document = parse_json(data)
    found = document if isinstance(document, list) else [document]
    for location in found:
        if not isinstance(location, dict):
            raise ValueError(f"an Open-Meteo forecast is a JSON object, not {shown(location)}")
        if location.get("error"):
            raise ValueError(f"Open-Meteo answered with an error: {shown(location.get('reason'))}")
    return found


def by_elevation(place: Place, location: dict[str, Any], criteria: Criteria) -> Place:
    """A municipality's place in the zone `mountain`, if it names no zone and its point is that high."""
    elevation = location.get("elevation")
    if place.kind == "area" and place.zone == "land" and isinstance(elevation, int | float):
        for office in criteria.values():
            if place.code in office.areas and elevation >= office.policy.mountain_altitude:
                return place._replace(zone="mountain")
    return place


def read_location(location: dict[str, Any], place: Place, issued: int, reject: Reject) -> list[Forecast]:
    """What lies ahead of `issued`, as one forecast for each model."""
    forecasts: dict[str, Forecast] = {}
    whole: dict[tuple[str, str], list[Step]] = {}  # by model and quantity, with the elapsed hours
    for block, name, quantity, model, times, values in _columns(location):
        try:
            series, faults = _series(quantity, values, _unit(location, block, name), times, block)
        except ValueError as error:
            series, faults = {}, [str(error)]
        if faults:
            reject(f"{block}.{name}: {faults[0]}" + (f", and {len(faults) - 1} more" if faults[1:] else ""))
        for key, steps in series.items():
            whole[model, key] = steps
            if key in _MINIMA:
                steps = _minima_ahead(steps, whole.get((model, _MINIMA[key]), []), issued)
            if ahead := [step for step in steps if step.end > issued]:
                source = f"{SOURCE} {model}".strip()
                forecast = forecasts.setdefault(source, Forecast(place, issued, {}, source))
                forecast.steps[key] = ahead
                if faults or any(step.end < later.start for step, later in pairwise(ahead)):
                    forecast.partial |= {key}
    if not forecasts:
        raise ValueError(f"holds no forecast that Keiho uses beyond {format_time(issued)}")
    return list(forecasts.values())


def _minima_ahead(days: list[Step], hours: list[Step], issued: int) -> list[Step]:
    """Daily minima. Today's, once it has passed, gives way to the lowest of the hours that are left."""
    kept = []
    for day in days:
        own = [hour for hour in hours if day.start <= hour.start < day.end]
        left = [hour.value for hour in own if hour.end > issued]
        if left and len(own) > 1:
            passed = day.start < issued and min(left) > min(hour.value for hour in own)
            kept.append(day._replace(value=min(left)) if passed else day)
        elif issued < day.start + DAY // 2:  # with no hours to tell by, it is over at noon
            kept.append(day)
    return kept


def _columns(location: dict[str, Any]) -> Iterator[tuple[str, str, str, str, list[int], object]]:
    """Block, name, quantity, model, times and values. A later column replaces an earlier of its quantity."""
    for block in ("current", "hourly", "daily"):
        # Days of another time zone are not the Japanese days that the tables mean.
        if block not in location or (block == "daily" and _offset(location) != _JAPAN):
            continue
        times, columns = _table(location, block)
        for variable, quantity in (_DAILY if block == "daily" else _HOURLY).items():
            if block == "current" and quantity in _SUMS:  # of the last quarter of an hour
                continue
            for name, values in columns.items():
                if name.startswith(variable) and (suffix := _MODEL.fullmatch(name, len(variable))):
                    yield block, name, quantity, suffix[1] or "", times, values


def current_time(location: dict[str, Any]) -> int | None:
    """A response does not say when it was made. Its current conditions, if any, are the nearest sign."""
    return _table(location, "current")[0][0] if "current" in location else None


def _offset(location: dict[str, Any]) -> int:
    offset = number(location.get("utc_offset_seconds"), "utc_offset_seconds")
    if abs(offset) > DAY:
        raise ValueError(f"utc_offset_seconds {offset:g} is more than a day")
    return int(offset)


def _table(location: dict[str, Any], block: str) -> tuple[list[int], dict[str, Any]]:
    columns = location[block]
    if not isinstance(columns, dict):
        raise ValueError(f"{block} is {shown(columns)}, not an object")
    if block == "current":
        columns = {name: [value] for name, value in columns.items()}
    if not isinstance(columns.get("time"), list):
        raise ValueError(f"{block} has no times")
    offset = _offset(location)
    times = [_time(value, offset) for value in columns["time"]]
    if any(later <= earlier for earlier, later in pairwise(times)):
        raise ValueError(f"{block}.time is not in order")
    return times, columns


def _time(value: object, offset: int) -> int:
    if isinstance(value, str) and not value.isdecimal():
        has_offset = re.search(r"[T ].*[Z+-]", value.strip())
        return parse_time(tidy(value).replace("/", "-")) + (0 if has_offset else _JAPAN - offset)
    seconds = number(value, "time")
    if not 0 <= seconds < 2**32:
        raise ValueError(f"time {shown(value)} is not in Unix seconds")
    return int(seconds)


def _unit(location: dict[str, Any], block: str, name: str) -> str:
    units = location.get(f"{block}_units")
    return str(units.get(name, "")) if isinstance(units, dict) else ""


def _series(
    quantity: str, values: object, unit: str, times: list[int], block: str
) -> tuple[dict[str, list[Step]], list[str]]:
    """Steps by quantity, and the fault of each value that was left out."""
    if not isinstance(values, list) or len(values) != len(times):
        raise ValueError("does not have one value for each time")
    spacing = min((later - earlier for earlier, later in pairwise(times)), default=HOUR)
    length = DAY if block == "daily" else spacing
    series: dict[str, list[Step]] = defaultdict(list)
    faults = []
    for time, given in zip(times, values, strict=True):
        if given is None:
            continue
        try:
            figure = number(given, quantity)
            if quantity == "weather":
                for flag, codes in _WEATHER.items():
                    series[flag].append(Step(time, time + length, float(figure in codes)))
                continue
            value, start = _converted(figure, unit, quantity), time
            if quantity in _SUMS:  # Open-Meteo's sum is of the step before its time
                value, start = value * HOUR / length, time - length
            series[quantity].append(Step(start, start + length, check_range(quantity, round(value, 2))))
        except ValueError as error:
            faults.append(f"{error}, at {format_time(time)}")
    return series, faults


def _converted(value: float, unit: str, quantity: str) -> float:
    wanted = QUANTITIES[quantity].unit
    # The degree sign does not survive every encoding, so a temperature's last letter decides.
    name = tidy(unit)[-1:] if wanted == "°C" else unit.replace("mp/h", "mph")
    if unit_name(name) not in units_of(quantity):
        raise ValueError(f"its unit {shown(unit)} cannot be made into {wanted}")
    offset, factor = conversion(quantity, name)
    return (value + offset) * factor


def _issue_time(location: dict[str, Any], notice: Callable[[str], None]) -> int:
    if (current := current_time(location)) is not None:
        return current
    for block in ("hourly", "daily"):
        if block in location and (times := _table(location, block)[0]):
            notice(f"taken as issued at its first time, {format_time(times[0])}; --issued sets another")
            return times[0]
    raise ValueError("holds no current, hourly or daily forecast")


def _place_near(location: dict[str, Any], criteria: Criteria, notice: Callable[[str], None]) -> Place:
    """The municipality with the nearest centre or station, or else the 1 km cell."""
    latitude, longitude = (number(location.get(key), key) for key in ("latitude", "longitude"))
    if not (20 <= latitude < 50 and 120 <= longitude < 155):
        raise ValueError(f"{latitude:g}, {longitude:g} is not in Japan")
    marks = []
    for office in criteria.values():
        marks += [(area.latitude, area.longitude, area.code, area.name) for area in office.areas.values()]
        marks += [
            (mark.latitude, mark.longitude, mark.area, mark.area_name) for mark in office.stations.values()
        ]
    shrink = math.cos(math.radians(latitude))
    km, code, name = min(
        (
            (111.2 * math.hypot(y - latitude, (x - longitude) * shrink), code, name)
            for y, x, code, name in marks
        ),
        default=(math.inf, "", ""),
    )
    if km <= NEAR_KM:
        notice(f"{latitude:g} N, {longitude:g} E is taken as {name}, {km:.0f} km off; --area sets another")
        return make_place("area", code)
    notice(f"{latitude:g} N, {longitude:g} E is near no municipality with a table; --area names one")
    return make_place("cell", cell_at(latitude, longitude))
