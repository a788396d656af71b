"""What the headings of a tidy table mean."""

import re
from functools import lru_cache

from criteria.parsing.stated_units import split_heading
from criteria.parsing.text import tidy
from criteria.parsing.units import is_unit
from criteria.quantities import QUANTITIES
from streams.feeds.mapping import ROLES, Mapping, Meaning, column_key
from streams.feeds.tabular.time_zones import ZONE
from streams.messages.checks import PLACE_KINDS

_OTHER_NAMES = {
    "time": "datetime timestamp unixtime epoch hhmm 日時 年月日時 年月日時分 観測日時 時刻 時分 観測時刻",
    "date": "date 日付 年月日 観測日 年月",
    "year": "year 年",
    "month": "month 月",
    "day": "day 日",
    "hour": "hour 時",
    "clock": "時間",
    "minute": "minute 分",
    "half": "ampm am/pm 午前午後 午前/午後",
    "time_zone": "timezone tz utcoffset タイムゾーン",
    "station": "地点 地点名 地点番号 観測所 観測所名 観測所番号",
    "prefecture": "prefecture 都道府県 都府県 府県",
    "area": "municipality 市町村 市町村名 市町村コード",
    "cell": "mesh 格子番号",
    "unit": "unit units 単位",
    "wind_speed": "風速",
    "humidity": "相対湿度",
    "snow_depth": "積雪",
    "wave_height": "波高",
    "issued": "issued",
}
# JMA's and Campbell's words, whose quantity depends on the time between rows. They yield to any other column.
BY_SPACING = {
    "rain": "降水量 雨量 rainmmtot rainintot",
    "snowfall": "降雪量 降雪の深さ 雪降雪",
    "wind": "風向・風速風速 wsms wsmsavg wsmsswvt wsmphavg wskphavg",
    "air_temperature": "airtc airtcavg airtf airtfavg",
    "relative_humidity": "rh rhavg",
    "depth": "積雪の深さ 最深積雪 雪積雪",
    "day_wind": "最大風速",
    "day_rain": "降水量の合計 日降水量",
    "day_snowfall": "降雪量合計",
    "day_temperature": "平均気温",
    "day_humidity": "平均湿度",
}
_ROLES = (
    {column_key(name): name for name in (*QUANTITIES, *ROLES) if name not in ("place", "ignore")}
    | {column_key(quantity.name_ja): name for name, quantity in QUANTITIES.items()}
    | {word: role for role, words in (_OTHER_NAMES | BY_SPACING).items() for word in words.split()}
)


def meaning_of(heading: str, mapping: Mapping) -> Meaning | None:
    """By the mapping, or else by the usual names, whatever unit or zone the heading adds."""
    if len(heading) > 200:
        return None
    if mapping.columns and (key := mapped_key(heading, mapping)):
        return mapping.columns[key]
    role = _role(heading)
    return Meaning(role) if role else None


def mapped_key(heading: str, mapping: Mapping) -> str | None:
    keys = column_key(heading), column_key(split_heading(heading)[0])
    return next((key for key in keys if key in mapping.columns), None)


@lru_cache(maxsize=4096)
def _role(heading: str) -> str | None:
    name = split_heading(heading)[0]
    if role := _ROLES.get(column_key(name)):
        return role
    if not tidy(name).strip("0123456789.,:/-+TZ "):
        return None
    role = _ROLES.get(column_key(re.sub(ZONE, "", name).strip(" ,")))
    if role in ("time", "date", "hour", "clock"):
        return role
    if re.fullmatch(r"(?i).+[ _]units?|.+単位", name):
        return "unit"
    for end in range(max(1, len(name) - 12), len(name)):  # wind_speed_kmh, 気温°C
        role = _ROLES.get(column_key(name[:end].rstrip(" ,")))
        parted = name[end - 1] in " _," or not name[end - 1].isascii()
        if parted and (role in QUANTITIES or role in BY_SPACING) and is_unit(name[end:]):
            return role
    return None


def roles(cells: list[str], mapping: Mapping) -> set[str]:
    return {meaning.role for cell in cells[:20_000] if (meaning := meaning_of(cell, mapping))}


def is_header(cells: list[str], mapping: Mapping) -> bool:
    found = roles(cells, mapping)
    return bool(found & {"time", "date", "day", "clock"} and found & {*QUANTITIES, *BY_SPACING, *PLACE_KINDS})
