"""VPTW60-65, 台風解析・予報情報: a storm's position and strength now, and its forecast circles."""

import re

from criteria.inputs import Fix, Typhoon
from criteria.parsing.text import tidy
from criteria.quantities import DERIVED
from criteria.times import format_time
from streams.feeds.documents import number
from streams.feeds.telegrams.xml import Element, Telegram, text_at, time_at
from streams.messages.checks import shown

SOURCE = "jma-vptw"

_DEGREES = re.compile(r"([+-]\d+(?:\.\d+)?)([+-]\d+(?:\.\d+)?)/?")
_BOUNDS = {
    "latitude": (-90.0, 90.0),
    "longitude": (-180.0, 360.0),
    "pressure": (DERIVED["central_pressure"].lowest, DERIVED["central_pressure"].highest),
    "max_wind": (DERIVED["maximum_wind"].lowest, DERIVED["maximum_wind"].highest),
    "storm_radius": (0.0, 3000.0),
    "circle_radius": (0.0, 3000.0),
}


def read_typhoon(telegram: Telegram) -> Typhoon:
    """A track with a fix left out could miss the landfall, so one bad fix costs the whole telegram."""
    if not telegram.event:
        raise ValueError("the typhoon telegram has no Head/EventID")
    fixes = {}
    if not telegram.cancelled:
        for info in telegram.root.iterfind("Body/MeteorologicalInfos/MeteorologicalInfo"):
            time = time_at(info, "DateTime")
            try:
                fixes[time] = checked(_fix(time, info))
            except ValueError as error:
                raise ValueError(f"the position at {format_time(time)}: {error}") from None
        if not fixes:
            raise ValueError("the typhoon telegram has no position")
    name = text_at(telegram.root, ".//TyphoonNamePart/Name")
    track = [fixes[time] for time in sorted(fixes)]
    return Typhoon(telegram.event[:64], telegram.ordered_at, track, name[:64], SOURCE, telegram.drill)


def checked(fix: Fix) -> Fix:
    """The same position, or ValueError if one of its figures is impossible."""
    for name, (lowest, highest) in _BOUNDS.items():
        value = getattr(fix, name)
        if value is not None and not lowest <= value <= highest:
            raise ValueError(f"{name} {value:g} is beyond what is physically possible")
    return fix


def _fix(time: int, info: Element) -> Fix:
    points = [*info.iterfind(".//CenterPart/Coordinate"), *info.iterfind(".//ProbabilityCircle/BasePoint")]
    centre = next((text_at(point) for point in points if tidy(point.get("type", "")) == "中心位置(度)"), "")
    degrees = _DEGREES.fullmatch(centre)
    if degrees is None:
        raise ValueError(f"the centre {shown(centre)} is not a latitude and longitude in degrees")
    circle = _largest(info, ".//ProbabilityCircle//Radius[@unit='km']")
    storm = _largest(info, ".//WarningAreaPart[@type='暴風域']//Radius[@unit='km']")
    # 暴風警戒域 is where storm winds may reach with the centre anywhere in the circle.
    warned = _largest(info, ".//WarningAreaPart[@type='暴風警戒域']//Radius[@unit='km']")
    return Fix(
        time=time,
        latitude=float(degrees[1]),
        longitude=float(degrees[2]),
        pressure=_largest(info, ".//CenterPart/Pressure[@unit='hPa']"),
        max_wind=_largest(info, ".//WindPart/WindSpeed[@type='最大風速'][@unit='m/s']") or None,
        storm_radius=storm if warned is None else max(warned - (circle or 0), 0.0),
        circle_radius=circle,
    )


def _largest(info: Element, path: str) -> float | None:
    """A lopsided area has a radius for each side. なし says that there is no such area."""
    figures = []
    for element in info.iterfind(path):
        if text := text_at(element):
            figures.append(number(text, element.tag))
        elif element.tag == "Radius" and element.get("condition") == "なし":
            figures.append(0.0)
    return max(figures, default=None)
