"""The header of a JMA download.

Above it is a row of stations. Below it are rows that mark some columns as a wind direction, a normal, a
time of occurrence or a flag.
"""

import math
import re
from collections import defaultdict
from collections.abc import Sequence
from functools import partial
from itertools import zip_longest
from typing import NamedTuple

from criteria.inputs import Place
from criteria.parsing.delimited import Row
from criteria.parsing.text import name_key, tidy
from criteria.parsing.units import conversion
from criteria.times import DAY
from streams.feeds.base import ColumnUse, ReadOptions, Source
from streams.feeds.places import Outside, find_place
from streams.feeds.sorting.readings import Sensor
from streams.feeds.tabular.dates import Calendar, joined
from streams.feeds.tabular.layout import ColumnGroup, Layout, Value
from streams.feeds.tabular.numbers import Scale
from streams.messages.checks import shown

_HOURLY = {
    "風速": "wind_speed",
    "降水量": "rain_1h",
    "降雪": "snowfall_1h",
    "降雪の深さ": "snowfall_1h",
    "積雪": "snow_depth",
    "積雪の深さ": "snow_depth",
    "気温": "temperature",
    "相対湿度": "humidity",
    "視程": "visibility",
}
_DAILY = {
    "最大風速": "wind_speed",
    "降水量の合計": "rain_24h",
    "降雪量合計": "snowfall_24h",
    "最深積雪": "snow_depth",
    "平均気温": "temperature_mean",
    "最高気温": "temperature_max",
    "最低気温": "temperature_min",
    "平均湿度": "humidity_mean",
    "最小相対湿度": "humidity_min",
}
DAILY_LIMITS = {
    "wind_speed": "a day's maximum wind (最大風速) shows which level the day reached, "
    "not when it began or ended; it stands at its time (起時) if the file gives one, and otherwise at 24:00",
    "snowfall_24h": "a day's snowfall (降雪量合計) decides no 12-hour row, "
    "so heavy snow needs hourly values (時別値)",
}
TIME_HEADINGS = ("年月日時", "年月日", "年月", "年月旬", "年", "月", "旬", "日", "時", "集計開始", "集計終了")
_ELEMENT = re.compile(r"(.+?)\s*\((.*)\)")
_QUALITY, _OCCURRED = "品質情報", "時分"
# 8 is normal and 5 nearly so. 4 has too few readings behind it, 2 is doubtful, 1 missing, 0 not observed.
_USABLE = {"": True, "8": True, "5": True, "4": False, "2": False, "1": False, "0": False}
TOO_COARSE = "too coarse for warning criteria; download hourly (時別値) or daily (日別値) values"


def is_header(cells: list[str]) -> bool:
    filled = [text for cell in cells[:12] if (text := tidy(cell[:100]))]
    if not filled or filled[0] not in TIME_HEADINGS:
        return False
    others = [text for text in filled if text not in TIME_HEADINGS]
    return bool(others) and bool(_ELEMENT.fullmatch(others[0]) or others[0] == "天気")


class _Element(NamedTuple):
    station: str
    heading: str


def _columns(
    stations: list[str], heading: list[Row]
) -> tuple[list[int], dict[_Element, dict[str, list[int]]]]:
    """The time columns, and for each station's element its columns by the marks below the header."""
    header = [tidy(cell) for cell in heading[0][1]]
    times = [column for column, text in enumerate(header) if text in TIME_HEADINGS]
    elements: dict[_Element, dict[str, list[int]]] = defaultdict(lambda: defaultdict(list))
    station = text = ""
    for column in range(times[-1] + 1, max(len(cells) for _, cells in heading)):
        below = (tidy(cells[column]) for _, cells in heading[1:] if column < len(cells))
        marks = " ".join(filter(None, below))
        named = header[column] if column < len(header) else ""
        # Cells that a spreadsheet has merged keep their text in the first alone.
        if named or marks:
            station = (tidy(stations[column]) if column < len(stations) else "") or station
            text = named or text
            elements[_Element(station, text)][marks].append(column)
    return times, elements


def download_layout(
    stations: list[str],
    heading: list[Row],
    source: Source,
    options: ReadOptions,
    prefectures: Sequence[str] = (),
) -> Layout:
    line, header = heading[0]
    # Two stations may share a name, so each goes with its prefecture if the file has a row of them.
    stations = [
        f"{name}({within})" if tidy(name) and tidy(within) else name
        for name, within in zip_longest(stations, prefectures, fillvalue="")
    ]
    times, elements = _columns(stations, heading)
    unit_of_time = "".join(tidy(header[column]) for column in times)
    if unit_of_time not in ("年月日", "年月日時") or any(
        tidy(cell).startswith("集計開始") for cell in stations
    ):
        raise ValueError(f"{'monthly' if unit_of_time == '年月' else 'multi-day'} figures are {TOO_COARSE}")
    daily = unit_of_time == "年月日"
    calendar = Calendar(order=options.mapping.date_order, daily=daily)

    def time(*cells: str) -> int:
        # A spreadsheet may have added 00:00 to a date.
        return calendar.parse(re.sub(r"[T ]0?0:00(:00)?\s*$", "", joined(cells)) if daily else joined(cells))

    def occurred(*cells: str) -> int:
        *day, moment = cells
        if not tidy(moment).strip("/-×"):
            return time(*day)
        if re.fullmatch(r"\d{1,2}:\d\d(:\d\d)?", tidy(moment)):
            return time(*day) - DAY + Calendar().parse(f"1970-01-01 {tidy(moment)}Z")
        return Calendar(order=options.mapping.date_order).parse(moment)

    names = list(dict.fromkeys(each.station for each in elements if _ELEMENT.fullmatch(each.heading)))
    places = {name: jma_station(name, "", len(names), line, source, options) for name in names}
    if taken := [f"{name} {place.code}" for name, place in places.items() if place]:
        source.notice(f"stations taken as {', '.join(taken)}")
    groups: dict[tuple[Sensor, tuple[int, ...]], ColumnGroup] = {}
    unused: dict[str, None] = {}
    uses = [ColumnUse(header[column], "time") for column in times]
    for (station, text), marked in elements.items():
        found = _ELEMENT.fullmatch(text)
        quantity = (_DAILY if daily else _HOURLY).get(found[1]) if found else None
        if not found or not quantity or "" not in marked:
            unused[found[1] if found else text] = None
            uses.append(ColumnUse(f"{station} {text}", unused="no criterion reads it"))
            continue
        if not (place := places[station]):
            uses.append(ColumnUse(f"{station} {text}", unused="its station is not known"))
            continue
        try:
            conversion(quantity, found[2])
            if len(marked[""]) > 1:
                raise ValueError(
                    "several columns hold it, as when two stations share a name; download them apart"
                )
        except ValueError as error:
            source.reject(f"{station} {text} is not used: {error}", line)
            continue
        if daily and quantity in DAILY_LIMITS:
            source.notice(DAILY_LIMITS[quantity])
        peak = daily and quantity == "wind_speed"
        sensor = Sensor(place, "JMA daily maximum" if peak else "")
        when = (*times, *(marked[_OCCURRED][:1] if peak else ()))
        group = groups.setdefault(
            (sensor, when),
            ColumnGroup(when, time if len(when) == len(times) else occurred, (), partial(_same, sensor)),
        )
        read_value = partial(jma_value, Scale(quantity, found[2]))
        group.values.append(Value(quantity, (marked[""][0], *marked[_QUALITY][:1]), read_value))
        uses.append(ColumnUse(f"{station} {text}", quantity, found[2]))
    options.on_columns(source.origin(line), "JST (JMA's own)", uses)
    if len(unused) == len({element.heading for element in elements}):
        wanted = "、".join(dict.fromkeys(_DAILY if daily else _HOURLY))
        raise ValueError(f"no criterion reads {'、'.join(unused)}; download any of {wanted}")
    if unused:
        source.notice(f"not used, since no criterion reads them: {'、'.join(unused)}")
    return Layout(max(len(cells) for _, cells in heading), list(groups.values()), source)


def _same(sensor: Sensor) -> Sensor:
    return sensor


def jma_station(
    name: str, prefecture: str, count: int, line: int, source: Source, options: ReadOptions
) -> Place | None:
    """A download gives only the name. For a file of one station, the user's own word comes first."""
    key = name_key(name)
    if own := options.mapping.places.get(key) or options.mapping.places.get(key.rpartition("(")[0]):
        return own
    if count == 1 and options.place and options.place.kind == "station":
        return options.place
    try:
        return find_place("station", name, "", "", options, prefecture)
    except Outside as error:
        options.unplaced.add(str(error))
        source.notice(f"{name} is passed over; --station or --mapping can give its AMeDAS number")
    except ValueError as error:
        source.reject_once(f"{error} with --station", line)
    return None


def jma_value(scale: Scale, cell: str, quality: str = "") -> float:
    """A cell with JMA's marks, and its quality flag (品質情報). NaN if missing or doubtful."""
    flag = tidy(quality).removesuffix(".0")
    if flag not in _USABLE:
        raise ValueError(f"{scale.quantity} has the quality flag {shown(quality)}, which is none of JMA's")
    if not _USABLE[flag]:
        return math.nan
    # No rain or snow at all, or a trace.
    if tidy(cell).rstrip(" )") in ("--", "0+", "0.0+") and scale.quantity.startswith(("rain", "snow")):
        return 0.0
    return scale.parse(cell)
