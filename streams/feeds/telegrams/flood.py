"""指定河川洪水予報: the VXKO telegram with a river's level and gauges, and the list of floods in force."""

import re
from collections import defaultdict
from collections.abc import Iterator

from criteria.inputs import (
    QUOTED_BY_TELEGRAM,
    Column,
    FloodKind,
    FloodLevels,
    Forecast,
    GaugeHeights,
    Observations,
    Place,
    RiverLevel,
    Step,
)
from criteria.model import rising
from criteria.parsing.text import tidy
from criteria.times import DAY, HOUR
from streams.feeds.documents import Reject, number, parse_json
from streams.feeds.telegrams.xml import Element, Telegram, text_at, time_at
from streams.messages.checks import check_range, make_place, shown

SOURCE = "jma-vxko"
LIST_SOURCE = "jma-flood-list"

_LEVELS = {"10": 0, "20": 2, "21": 2, "22": 2, "30": 3, "31": 3, "40": 4, "41": 4, "51": 5, "53": 5}
_HEIGHTS = {"氾濫注意水位": "level2", "避難判断水位": "level3", "氾濫危険水位": "level4"}
_KIND = "Head/Headline/Information/Item/Kind"
_SECTION_LEVEL = re.compile(r"【警戒レベル([2-5])")
_MUNICIPALITY = re.compile(r"(?!00)[0-9]{7}")  # JMA's samples write 0000000
_MOST_RIVERS, _MOST_AREAS = 1000, 2000


def read_flood(
    telegram: Telegram, reject: Reject
) -> Iterator[Observations | Forecast | GaugeHeights | FloodLevels]:
    """The level that the telegram states, and the gauge figures that it quotes."""
    if not telegram.event:
        raise ValueError("the flood telegram has no Head/EventID to name its river")
    # Flooding and cancellation concern the whole river, which stands as a gauge of its own code.
    river = make_place("gauge", telegram.event, river=telegram.event)
    time, sent, drill = telegram.effective, min(telegram.sent, telegram.effective + DAY), telegram.drill
    if telegram.cancelled:
        yield FloodLevels(time, sent, "cancelled", [RiverLevel(river.code)], SOURCE, drill)
        for source in (SOURCE, QUOTED_BY_TELEGRAM):
            yield Forecast(river, time, {"water_level": []}, source, drill)
        yield _reading(river, time, "flooding", 0, QUOTED_BY_TELEGRAM, drill)
        return
    try:
        stated = river_level(telegram)
    except ValueError as error:
        reject(str(error))
        yield from _gauges(telegram, river, SOURCE, reject)  # with no level stated, they are judged
        return
    kind: FloodKind = "corrected" if telegram.info_type == "訂正" else "issued"
    yield FloodLevels(time, sent, kind, [stated], SOURCE, drill)
    yield from _gauges(telegram, river, QUOTED_BY_TELEGRAM, reject)
    yield _reading(river, time, "flooding", stated.level == 5, QUOTED_BY_TELEGRAM, drill)


def river_level(telegram: Telegram) -> RiverLevel:
    """The headline's level, and each municipality's. Raises ValueError for an unknown kind.

    A section (主文) gives the level of one gauge's stretch of river, and 浸水想定地区 the municipalities of
    each stretch. The level of a section that has none goes to all that the tables put on the river.
    """
    root = telegram.root
    code = text_at(root, f"{_KIND}/Code")
    if code not in _LEVELS:
        raise ValueError(f"unknown flood kind {shown(code)} ({shown(text_at(root, f'{_KIND}/Name'))})")
    level = _LEVELS[code]
    by_gauge: dict[str, set[str]] = defaultdict(set)
    flooded: set[str] = set()
    sections: list[tuple[int, list[str]]] = []
    for item in root.iterfind("Body/Warning/Item"):
        kind = text_at(item, "Kind/Property/Type")
        if kind == "主文" and (found := _SECTION_LEVEL.search(text_at(item, "Kind/Property/Text"))):
            gauges = [text_at(each, "Name") for each in item.iterfind("Stations/Station")]
            sections += [(min(level, int(found[1])), gauges)]
        for area in item.iterfind("Areas/Area") if kind.startswith("浸水想定地区") else ():
            if _MUNICIPALITY.fullmatch(town := text_at(area, "CityCode")):
                (flooded if "氾濫発生" in kind else by_gauge[text_at(area, "Name")]).add(town)
    if all(own < level for own, _ in sections):
        sections.append((level, list(by_gauge)))  # the text does not say where, so everywhere
    areas: dict[str, int] = {}
    others = 0
    for own, gauges in sorted(sections):
        towns = {town for gauge in gauges for town in by_gauge.get(gauge, ())}
        towns |= flooded if own == 5 else set()
        if not towns or (any(gauge not in by_gauge for gauge in gauges) and not (own == 5 and flooded)):
            others = own
        areas |= dict.fromkeys(sorted(towns), own)
    if len(areas) > _MOST_AREAS:
        raise ValueError(f"names more than {_MOST_AREAS:,} municipalities")
    name = text_at(root, "Head/Headline/Information/Item/Areas/Area/Name")[:64]
    return RiverLevel(telegram.event, level, areas if level else {}, others, name)


def read_flood_list(body: bytes, time: int, reject: Reject) -> FloodLevels:
    """JMA's list of the floods in force, as fetched at `time`. Raises ValueError if it is no such list."""
    entries = parse_json(body)
    if not isinstance(entries, list) or len(entries) > _MOST_RIVERS:
        raise ValueError(f"the list of floods should be an array of up to {_MOST_RIVERS:,} rivers")
    rivers: dict[str, RiverLevel] = {}
    kind: FloodKind = "list"
    for position, entry in enumerate(entries, 1):
        try:
            river, level, towns = _listed(entry)
        except ValueError as error:
            reject(f"entry {position}: {error}")
            kind = "partial_list"  # the entry may be of a river in flood, which must not be dropped
            continue
        if level:
            known = rivers.get(river, RiverLevel(river))
            areas = {**known.areas, **{town: max(level, known.areas.get(town, 0)) for town in towns}}
            others = max(known.others, 0 if towns else level)
            rivers[river] = RiverLevel(river, max(level, known.level), areas, others)
    return FloodLevels(time, time, kind, list(rivers.values()), LIST_SOURCE)


def _listed(entry: object) -> tuple[str, int, list[str]]:
    if not isinstance(entry, dict) or not isinstance(entry.get("item"), dict):
        raise ValueError("should be an object with riverCode, class20Codes and item")
    river, code = tidy(str(entry.get("riverCode"))), tidy(str(entry["item"].get("code")))
    towns = entry.get("class20Codes") or []
    if not re.fullmatch("[0-9]{12}", river):
        raise ValueError(f"riverCode {shown(entry.get('riverCode'))} is not a code of 12 digits")
    if code not in _LEVELS:
        raise ValueError(f"unknown flood kind {shown(code)} for river {river}")
    if not isinstance(towns, list) or len(towns) > _MOST_AREAS:
        raise ValueError(f"class20Codes of river {river} should be an array of municipalities")
    return river, _LEVELS[code], [make_place("area", str(town)).code for town in towns]


def _gauges(
    telegram: Telegram, river: Place, source: str, reject: Reject
) -> Iterator[Observations | Forecast | GaugeHeights]:
    _tell_gauges_apart(telegram.root)
    series = telegram.root.findall("Body/MeteorologicalInfos[@type='水位・流量情報']/TimeSeriesInfo")
    try:
        times = [_times(info) for info in series]
    except ValueError as error:  # the stated level does not depend on them
        reject(str(error))
        return
    # Heights are dated with the first reading, so that they are known when it is judged.
    first = min([telegram.issued, *(time for own in times for time, _ in own.values())])
    for part in telegram.root.iterfind("Body/AdditionalInfo//HydrometricStationPart"):
        try:
            yield from _heights(part, river, first, telegram)
        except ValueError as error:
            reject(f"gauge {shown(text_at(part, 'Area/Name'))}: {error}")
    for info, own in zip(series, times, strict=True):
        for item in info.iterfind("Item"):
            try:
                yield from _levels(item, own, river, telegram, source, reject)
            except ValueError as error:
                reject(f"gauge {shown(text_at(item, 'Station/Name'))}: {error}")


def _tell_gauges_apart(root: Element) -> None:
    """JMA's samples give all gauges one code, which would judge one's level by another's heights."""
    names: dict[str, set[str]] = defaultdict(set)
    gauges = [
        *root.iterfind(".//TimeSeriesInfo/Item/Station"),
        *root.iterfind(".//HydrometricStationPart/Area"),
    ]
    for gauge in gauges:
        names[text_at(gauge, "Code")].add(text_at(gauge, "Name"))
    for gauge in gauges:
        for code in gauge.iterfind("Code"):
            if len(names[text_at(code)]) > 1:
                code.text = f"{text_at(code)} {text_at(gauge, 'Name')}"


def _reading(place: Place, time: int, quantity: str, value: float, source: str, drill: bool) -> Observations:
    return Observations(place, time, time, {quantity: Column([time], [float(value)])}, source, drill)


def _times(info: Element) -> dict[str, tuple[int, bool]]:
    """By id: the time, and whether it is of an observation."""
    return {
        define.get("timeId", ""): (time_at(define, "DateTime"), text_at(define, "Name") == "現況")
        for define in info.iterfind("TimeDefines/TimeDefine")
    }


def _metres(element: Element) -> float:
    if element.get("unit") != "m":
        raise ValueError(f"a level in {shown(element.get('unit'))} is not in metres")
    return check_range("water_level", number(text_at(element), "water_level"))


def _heights(part: Element, river: Place, time: int, telegram: Telegram) -> Iterator[GaugeHeights]:
    heights = {
        level: _metres(element)
        for name, level in _HEIGHTS.items()
        for element in part.iterfind("Criteria/WaterLevel")
        if element.get("type", "").endswith(name) and text_at(element) and element.get("condition") != "無効"
    }
    if rising(heights):
        code, name = make_place("gauge", text_at(part, "Area/Code")).code, text_at(part, "Area/Name")
        yield GaugeHeights(code, river.code, time, heights, name[:64], SOURCE, telegram.drill)


def _levels(
    item: Element,
    times: dict[str, tuple[int, bool]],
    river: Place,
    telegram: Telegram,
    source: str,
    reject: Reject,
) -> Iterator[Observations | Forecast]:
    gauge = make_place("gauge", text_at(item, "Station/Code"), river=river.code)
    elements = item.findall("Kind/Property/WaterLevelPart/WaterLevel[@type='水位']")
    if not elements and source == SOURCE:
        raise ValueError("gives no water level; a gauge that is judged by discharge (流量) is not read")
    ahead = sorted({time for time, observed in times.values() if not observed})
    ends = dict(zip(ahead, [*ahead[1:], *(time + HOUR for time in ahead[-1:])], strict=True))
    steps = {}
    for element in elements:
        try:
            if (reference := element.get("refID", "")) not in times:
                raise ValueError(f"refID {shown(reference)} has no TimeDefine")
            time, observed = times[reference]
            if not text_at(element):  # 欠測 or 未計算
                continue
            if observed:
                yield _reading(gauge, time, "water_level", _metres(element), source, telegram.drill)
            else:
                steps[time] = Step(time, ends[time], _metres(element))
        except ValueError as error:
            reject(f"gauge {shown(text_at(item, 'Station/Name'))}: {error}")
    # Where there is no new forecast the last one stands: a broken gauge is no all-clear.
    if steps:
        partial = frozenset({"water_level"} if len(steps) < len(ahead) else ())
        levels = {"water_level": sorted(steps.values())}
        yield Forecast(gauge, telegram.effective, dict(levels), source, telegram.drill, partial)
