"""VXKO, 指定河川洪水予報: a river's gauges, with their levels, forecasts and heights."""

from collections import defaultdict
from collections.abc import Iterator
from itertools import pairwise

from criteria.inputs import Column, Forecast, GaugeHeights, Observations, Place, Step
from criteria.times import HOUR
from streams.feeds.documents import Reject, number
from streams.feeds.telegrams.xml import Element, Telegram, text_at, time_at
from streams.messages.checks import check_range, make_place, shown

SOURCE = "jma-vxko"

_FLOODING = ("51", "53")
_NOT_FLOODING = ("10", "20", "21", "22", "30", "31", "40", "41")
_HEIGHTS = {"氾濫注意水位": "level2", "避難判断水位": "level3", "氾濫危険水位": "level4"}


def read_flood(telegram: Telegram, reject: Reject) -> Iterator[Observations | Forecast | GaugeHeights]:
    if not telegram.event:
        raise ValueError("the flood telegram has no Head/EventID to name its river")
    # Flooding and cancellation concern the whole river, which stands as a gauge of its own code.
    river = make_place("gauge", telegram.event, river=telegram.event)
    if telegram.cancelled:
        yield Forecast(river, telegram.effective, {"water_level": []}, SOURCE, telegram.drill)
        yield _reading(river, telegram.effective, "flooding", 0, telegram)
        return

    _tell_gauges_apart(telegram.root)
    series = telegram.root.findall("Body/MeteorologicalInfos[@type='水位・流量情報']/TimeSeriesInfo")
    # Heights are dated with the first reading, so that they are known when it is judged.
    first = min([telegram.issued, *(time for info in series for time, _ in _times(info).values())])
    for part in telegram.root.iterfind("Body/AdditionalInfo//HydrometricStationPart"):
        try:
            yield from _heights(part, river, first, telegram)
        except ValueError as error:
            reject(f"gauge {shown(text_at(part, 'Area/Name'))}: {error}")
    for info in series:
        for item in info.iterfind("Item"):
            try:
                yield from _levels(item, _times(info), river, telegram, reject)
            except ValueError as error:
                reject(f"gauge {shown(text_at(item, 'Station/Name'))}: {error}")

    code = text_at(telegram.root, "Head/Headline/Information/Item/Kind/Code")
    name = text_at(telegram.root, "Head/Headline/Information/Item/Kind/Name")
    if code not in _FLOODING + _NOT_FLOODING:
        reject(f"unknown flood kind {shown(code)} ({shown(name)})")
        return
    yield _reading(river, telegram.effective, "flooding", code in _FLOODING, telegram)
    if not series and code not in (*_FLOODING, "10"):
        reject(f"announces {shown(name)} for river {river.code}, but gives no water level to judge it by")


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


def _reading(place: Place, time: int, quantity: str, value: float, telegram: Telegram) -> Observations:
    return Observations(place, time, time, {quantity: Column([time], [float(value)])}, SOURCE, telegram.drill)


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
    for (lower, low), (higher, high) in pairwise(heights.items()):
        if low > high:
            raise ValueError(f"its {lower} height ({low:g} m) is above its {higher} height ({high:g} m)")
    if heights:
        code, name = make_place("gauge", text_at(part, "Area/Code")).code, text_at(part, "Area/Name")
        yield GaugeHeights(code, river.code, time, heights, name[:64], SOURCE, telegram.drill)


def _levels(
    item: Element, times: dict[str, tuple[int, bool]], river: Place, telegram: Telegram, reject: Reject
) -> Iterator[Observations | Forecast]:
    gauge = make_place("gauge", text_at(item, "Station/Code"), river=river.code)
    elements = item.findall("Kind/Property/WaterLevelPart/WaterLevel[@type='水位']")
    if not elements:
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
                yield _reading(gauge, time, "water_level", _metres(element), telegram)
            else:
                steps[time] = Step(time, ends[time], _metres(element))
        except ValueError as error:
            reject(f"gauge {shown(text_at(item, 'Station/Name'))}: {error}")
    # Where there is no new forecast the last one stands: a broken gauge is no all-clear.
    if steps:
        partial = frozenset({"water_level"} if len(steps) < len(ahead) else ())
        levels = {"water_level": sorted(steps.values())}
        yield Forecast(gauge, telegram.effective, dict(levels), SOURCE, telegram.drill, partial)
