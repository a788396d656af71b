"""The header of a tidy table."""

import re
from collections import defaultdict
from collections.abc import Callable
from dataclasses import replace
from functools import lru_cache

from criteria.inputs import Place
from criteria.parsing.delimited import Row
from criteria.parsing.text import name_key, tidy
from criteria.quantities import QUANTITIES
from streams.feeds.base import ReadOptions, Source
from streams.feeds.mapping import ROLES, Mapping, Meaning, column_key, parse_zone
from streams.feeds.places import Outside, named_place, plain_code
from streams.feeds.sorting.readings import Sensor
from streams.feeds.tabular.dates import Calendar, joined
from streams.feeds.tabular.layout import ColumnGroup, Layout, Value
from streams.feeds.tabular.numbers import Scale, conversion
from streams.messages.checks import PLACE_KINDS, shown, suggestion

_OTHER_NAMES = {
    "time": "datetime timestamp 日時 年月日時 年月日時分 観測日時 時刻 時分 観測時刻",
    "date": "date 日付 年月日 観測日",
    "year": "year 年",
    "month": "month 月",
    "day": "day 日",
    "hour": "hour 時",
    "minute": "minute 分",
    "station": "地点 地点名 地点番号 観測所 観測所名 観測所番号",
    "area": "municipality 市町村 市町村名 市町村コード",
    "cell": "mesh 格子番号",
    "wind_speed": "風速",
    "humidity": "相対湿度",
    "snow_depth": "積雪",
    "wave_height": "波高",
    "issued": "issued",
}
_ROLES = (
    {column_key(name): name for name in (*QUANTITIES, *ROLES) if name not in ("place", "ignore")}
    | {column_key(quantity.name_ja): name for name, quantity in QUANTITIES.items()}
    | {word: role for role, words in _OTHER_NAMES.items() for word in words.split()}
)
_TIME_PARTS = ("year", "month", "day", "date", "time", "hour", "minute")
_SENSOR_PARTS = (*PLACE_KINDS, "place", "zone", "river", "source", "mode")
_WITH_UNIT = re.compile(r"(.+?)\s*[(\[](.*)[)\]]")
_DAILY = re.compile(r".*_(min|max|mean)|effective_humidity")


def _meaning(heading: str, mapping: Mapping) -> Meaning | None:
    if len(heading) > 200:
        return None
    key = column_key(heading)
    if key in mapping.columns or key in _ROLES:
        return mapping.columns.get(key) or Meaning(_ROLES[key])
    found = _WITH_UNIT.fullmatch(tidy(heading))
    if found and column_key(found[1]) in _ROLES:
        return Meaning(_ROLES[column_key(found[1])], unit=found[2])
    return None


def roles(cells: list[str], mapping: Mapping) -> set[str]:
    return {meaning.role for cell in cells[:20_000] if (meaning := _meaning(cell, mapping))}


def is_header(cells: list[str], mapping: Mapping) -> bool:
    found = roles(cells, mapping)
    return bool(found & {"time", "date", "day"} and found & {*QUANTITIES, *PLACE_KINDS})


def tidy_layout(
    header: Row, units: list[str], source: Source, options: ReadOptions, semicolons: bool
) -> Layout:
    """Raises ValueError if no row under this header could be used."""
    line, cells = header
    mapping = options.mapping
    meanings = _meanings(header, source, mapping)
    for column, unit in enumerate(units):
        if column in meanings and not meanings[column].unit:
            meanings[column] = replace(meanings[column], unit=unit)
    by_role: dict[str, list[int]] = defaultdict(list)
    for column, meaning in meanings.items():
        by_role[meaning.role].append(column)
    if "issued" in by_role:
        raise ValueError("a table with an issued column holds forecasts; give forecasts as JSON Lines")
    quantities = [role for role in by_role if role in QUANTITIES]
    if not quantities:
        raise ValueError(f"the header on line {line} names no quantity, such as wind_speed; see --mapping")

    time_columns = _time_columns(by_role, mapping, cells)
    zones = [meanings[at].unit for at in time_columns if re.match("(?i)UTC|GMT|JST", meanings[at].unit)]
    daily = any(map(_DAILY.fullmatch, quantities)) or all(name.endswith("_24h") for name in quantities)
    calendar = Calendar(
        parse_zone(zones[0]) if zones else mapping.time_zone, mapping.date_order, mapping.time_format, daily
    )
    time = lru_cache(maxsize=16_384)(lambda *parts: calendar.parse(joined(parts)))

    groups: dict[tuple[Place | None, bool], ColumnGroup] = {}
    for column, meaning in meanings.items():
        if meaning.role not in QUANTITIES:
            continue
        key = meaning.place, meaning.running_total
        if key not in groups:
            groups[key] = ColumnGroup(time_columns, time, *_sensors(by_role, meaning, source, options))
        try:
            conversion(meaning.role, meaning.unit)
            if any(value.quantity == meaning.role for value in groups[key].values):
                raise ValueError(f"an earlier column gives {meaning.role}")
        except ValueError as error:
            source.reject_once(f"column {shown(cells[column])} is not used: {error}", line)
            continue
        decimal = mapping.decimal or ("either" if semicolons else ".")
        scale = Scale(
            meaning.role, meaning.unit, decimal, mapping.missing, meaning.offset, meaning.running_total
        )
        groups[key].values.append(Value(meaning.role, (column,), lru_cache(maxsize=2048)(scale.parse)))
    if not (usable := [group for group in groups.values() if group.values]):
        raise ValueError("no column of values can be used")
    return Layout(len(cells), usable, source.reject)


def _meanings(header: Row, source: Source, mapping: Mapping) -> dict[int, Meaning]:
    line, cells = header
    found = {column: meaning for column, cell in enumerate(cells) if (meaning := _meaning(cell, mapping))}
    absent = {*QUANTITIES, "time", "station", "zone", "mode"} - {meaning.role for meaning in found.values()}
    unused: list[str] = []
    for column, cell in enumerate(cells):
        if column in found or not tidy(cell):
            continue
        name = re.sub(r"\s*[(\[].*", "", tidy(cell[:200]))
        hint = suggestion(name, sorted(absent)) if len(unused) < 50 else ""
        if hint and not mapping.columns:
            source.reject_once(f"column {shown(cell)} is not a known name{hint}", line)
        else:
            unused.append(shown(cell))
    if unused:
        listed = ", ".join(unused[:8]) + f" and {len(unused) - 8} more" * (len(unused) > 8)
        source.notice(f"columns not used: {listed}; --mapping can give them a meaning")
    if mapping.columns and (lacking := sorted(mapping.columns.keys() - set(map(column_key, cells)))):
        source.notice(f"the mapping names columns that this file lacks: {', '.join(map(shown, lacking[:8]))}")
    return found


def _time_columns(by_role: dict[str, list[int]], mapping: Mapping, cells: list[str]) -> tuple[int, ...]:
    """A whole time, a date and a time of day, or year, month, day and so on."""
    stated = [column for column in by_role.get("time", []) if column_key(cells[column]) in mapping.columns]
    if len(stated) > 1:
        return tuple(stated)
    first = {part: by_role[part][0] for part in _TIME_PARTS if part in by_role}
    if stated:
        first["time"] = stated[0]
    clock = ["time"] if "time" in first else ["hour", "minute"] if "hour" in first else []
    if "date" in first:
        parts = ["date", *clock]
    elif {"year", "month", "day"} <= first.keys():
        parts = ["year", "month", "day", *clock]
    elif "time" in first:
        parts = ["time"]
    else:
        raise ValueError("the header has no time column; see --mapping")
    return tuple(first[part] for part in parts if part in first)


def _sensors(
    by_role: dict[str, list[int]], meaning: Meaning, source: Source, options: ReadOptions
) -> tuple[tuple[int, ...], Callable[..., Sensor | None]]:
    mapping = options.mapping
    parts = [part for part in (("source", "mode") if meaning.place else _SENSOR_PARTS) if part in by_role]
    kinds = [part for part in parts if part in (*PLACE_KINDS, "place")]
    default = meaning.place or options.place or mapping.place
    if not kinds and not default:
        raise ValueError(
            "the header has no station, area, cell or gauge column; give --station, --area, --cell or --gauge"
        )

    def place(cells: dict[str, str]) -> Place:
        for kind in kinds:
            if own := mapping.places.get(name_key(plain_code(cells[kind]))):
                return own
        if tidy(cells.get("place", "")):
            raise ValueError(f"place {shown(cells['place'])} is not among the mapping's places")
        if default and not kinds:
            given = {part: cells[part] for part in ("zone", "river") if tidy(cells.get(part, ""))}
            cells = {default.kind: default.code, "zone": default.zone, "river": default.river} | given
        return named_place(cells, options)

    @lru_cache(maxsize=16_384)
    def sensor(*row: str) -> Sensor | None:
        cells = dict(zip(parts, row, strict=True))
        mode = tidy(cells.get("mode", "")).lower()
        if mode not in ("", "live", "test"):
            raise ValueError(f"mode {shown(mode)} is neither live nor test")
        feed = tidy(cells.get("source", ""))[:200] or mapping.source
        try:
            return Sensor(place(cells), feed, mode == "test", meaning.running_total)
        except Outside as error:
            options.unplaced.add(str(error))
            source.notice(f"{error} (its rows are passed over)")
            return None

    return tuple(by_role[part][0] for part in parts), sensor
