"""VPWP50, 気象警報・注意報時系列情報: the forecast for each municipality, by three hours and by day."""

import re
from collections import defaultdict
from collections.abc import Iterator
from itertools import pairwise

from criteria.inputs import Forecast, Place, Step
from criteria.model import Area, Criteria
from criteria.parsing.text import tidy
from criteria.quantities import QUANTITIES
from criteria.times import HOUR, day_start
from streams.feeds.documents import Reject
from streams.feeds.telegrams.maxima import TOTALS, capped
from streams.feeds.telegrams.xml import Element, Telegram, parse_duration, text_at, time_at
from streams.feeds.telegrams.zones import zone_of
from streams.messages.checks import check_range, make_place, shown

SOURCE = "jma-vpwp50"
MOST_PERIODS = 256

# By the `type` of a value.
_FIGURES = {
    "最大風速": "wind_speed",
    "波高": "wave_height",
    "潮位": "tide_level",
    "最高潮位": "tide_level",
    "うちあげ高水位": "water_level",
    "最高うちあげ高水位": "water_level",
    "1時間最大雨量": "rain_1h",
    "24時間最大雨量": "rain_24h",
    "6時間最大降雪量": "snowfall_6h",
    "12時間最大降雪量": "snowfall_12h",
    "24時間最大降雪量": "snowfall_24h",
    "最小湿度": "humidity_min",
    "実効湿度": "effective_humidity",
}
_FLAGS = {
    "雷危険度": "thunder",
    "融雪危険度": "snowmelt_damage",
    "着氷危険度": "ice_accretion",
    "着雪危険度": "snow_accretion",
}
# JMA's own verdicts on rows that are computed here from figures.
_IGNORED = frozenset({
    "大雨浸水危険度", "土砂災害危険度", "風危険度", "雪危険度", "波危険度", "高潮危険度",
    "濃霧危険度", "乾燥危険度", "なだれ危険度", "低温危険度", "霜危険度", "風向",
})  # fmt: skip
_SIGNIFICANCY = {"00": None, "01": 0.0, "11": 0.0} | dict.fromkeys(
    ("10", "20", "21", "22", "30", "31", "41", "50", "51"), 1.0
)
_LOWER_IS_WORSE = ("humidity_min", "effective_humidity")
_SUMMED = {"snowfall_6h": 6 * HOUR}

_NUMBER = r"[+-]?\d+(?:\.\d+)?"
_FIGURE = re.compile(rf"({_NUMBER})(?:\s*(?:から|~|〜)\s*({_NUMBER}))?\s*(以上|以下|未満)?")

Series = tuple[Place, str]


def read_time_series(telegram: Telegram, criteria: Criteria, reject: Reject) -> Iterator[Forecast]:
    areas = {code: area for office in criteria.values() for code, area in office.areas.items()}
    problems: dict[str, None] = {}  # an unknown kind comes in every municipality, and is named once
    found, incomplete = _collect(telegram.root, areas, problems)
    for problem in problems:
        reject(problem)
    if telegram.cancelled:
        found = {series: [] for series in (*found, *_all_series(telegram, criteria))}
        incomplete = set()
    elif not found and not problems:
        raise ValueError("the time series holds no forecast")
    forecasts: dict[Place, dict[str, list[Step]]] = defaultdict(dict)
    for (place, quantity), steps in found.items():
        if steps or (place, quantity) not in incomplete:
            forecasts[place][quantity] = _worst(quantity, steps)
    for place, by_quantity in forecasts.items():
        for quantity, total in TOTALS.items():
            if by_quantity.get(quantity):
                totals = found.get((place, total)) or found.get((place._replace(zone="land"), total), [])
                by_quantity[quantity] = capped(quantity, by_quantity[quantity], totals)
        partial = frozenset(quantity for quantity in by_quantity if (place, quantity) in incomplete)
        yield Forecast(place, telegram.ordered_at, dict(by_quantity), SOURCE, telegram.drill, partial)


def _collect(
    root: Element, areas: dict[str, Area], problems: dict[str, None]
) -> tuple[dict[Series, list[Step]], set[Series]]:
    """Every series' steps, and the series with a step that could not be read."""
    found: dict[Series, list[Step]] = defaultdict(list)
    incomplete: set[Series] = set()
    for info in root.iterfind("Body/MeteorologicalInfos/TimeSeriesInfo"):
        periods = _periods(info)
        for item in info.iterfind("Item"):
            try:
                code = make_place("area", text_at(item, "Area/Code")).code
            except ValueError as error:
                problems[str(error)] = None
                continue
            for element in item.iterfind("Kind/Property//*[@refID]"):
                kind = tidy(element.get("type", element.tag))
                quantity = _FIGURES.get(kind) or _FLAGS.get(kind)
                if quantity is None:
                    if kind not in _IGNORED:
                        problems[f"unknown kind of forecast {shown(kind)}"] = None
                    continue
                place = Place("area", code, zone_of(_local_name(element), quantity, areas.get(code)))
                try:
                    _add(found, place, quantity, element, periods)
                except ValueError as error:
                    incomplete.add((place, quantity))
                    problems[f"area {code}: {error}"] = None
    return found, incomplete | {
        (place, "snowing") for place, quantity in incomplete if quantity == "wind_speed"
    }


def _periods(info: Element) -> dict[str, tuple[int, int]]:
    periods: dict[str, tuple[int, int]] = {}
    for define in info.iterfind("TimeDefines/TimeDefine"):
        start, length = time_at(define, "DateTime"), parse_duration(text_at(define, "Duration"))
        if not length or len(periods) == MOST_PERIODS:
            raise ValueError(f"a time series needs periods of some length, and at most {MOST_PERIODS}")
        periods[tidy(define.get("timeId", ""))] = (start, start + length)
    return periods


def _local_name(element: Element) -> str:
    part = element.getparent()
    # The name comes first, so this need not search every sibling of every value.
    return text_at(part[0]) if part is not None and part[0].tag == "AreaName" else ""


def _add(
    found: dict[Series, list[Step]],
    place: Place,
    quantity: str,
    element: Element,
    periods: dict[str, tuple[int, int]],
) -> None:
    reference = tidy(element.get("refID", ""))
    if reference not in periods:
        raise ValueError(f"refID {shown(reference)} has no TimeDefine")
    value = _flag(element) if quantity in _FLAGS.values() else _figure(element, quantity)
    steps = found[place, quantity]  # a series of 値なし alone withdraws the one before
    if value is not None:
        steps.append(Step(*periods[reference], value))
        if quantity == "wind_speed":
            snowing = "風雪" in element.get("condition", "")
            found[place, "snowing"].append(Step(*periods[reference], float(snowing)))


def _flag(element: Element) -> float | None:
    code = text_at(element, "Code").zfill(2)
    if code not in _SIGNIFICANCY:
        raise ValueError(f"unknown significancy code {shown(code)}")
    return _SIGNIFICANCY[code]


def _figure(element: Element, quantity: str) -> float | None:
    """A range gives its worse end, and 以上 or 以下 its bound. 未満 does not reach its bound."""
    text = text_at(element) or "~".join(filter(None, (text_at(element, "From"), text_at(element, "To"))))
    if not text:
        if re.search(r"\d", description := tidy(element.get("description", ""))):
            raise ValueError(f"{quantity} is given only in words, as {shown(description)}")
        return None
    match = _FIGURE.fullmatch(text)
    if match is None:
        raise ValueError(f"{quantity} {shown(text)} is not a number")
    unit = tidy(element.get("unit", QUANTITIES[quantity].unit))
    if unit != QUANTITIES[quantity].unit:
        raise ValueError(f"{quantity} is in {shown(unit)}, not {QUANTITIES[quantity].unit}")
    ends = [check_range(quantity, float(end)) for end in match.groups()[:2] if end]
    value = min(ends) if quantity in _LOWER_IS_WORSE else max(ends)
    if "未満" in (match[3], element.get("condition")):
        return max(round(value - 0.01, 2), QUANTITIES[quantity].lowest)
    return value


def _worst(quantity: str, steps: list[Step]) -> list[Step]:
    """One series from periods that overlap: sub-areas of one zone, or JMA's two 24-hour periods."""
    if window := _SUMMED.get(quantity):
        # JMA states the 6-hour snow in each 3-hour column. Added as they stand, they would count twice.
        steps = [_widened(step, window) for step in steps]
    worse = min if quantity in _LOWER_IS_WORSE else max
    by_period: dict[tuple[int, int], float] = {}
    for start, end, value in steps:
        by_period[start, end] = worse(value, by_period.get((start, end), value))
    merged = []
    for start, end in pairwise(sorted({edge for period in by_period for edge in period})):
        if values := [value for (first, last), value in by_period.items() if first <= start < last]:
            merged.append(Step(start, end, worse(values)))
    return merged


def _widened(step: Step, window: int) -> Step:
    if step.end - step.start >= window:
        return step
    start = step.start - (step.start - day_start(0)) % window
    return Step(start, start + window, step.value)


def _all_series(telegram: Telegram, criteria: Criteria) -> Iterator[Series]:
    """A cancellation need have no body, so its heading must tell whose forecasts it takes back."""
    heading = text_at(telegram.root, "Head/Title")
    for office in criteria.values():
        if heading.startswith(office.name):
            for area in office.areas.values():
                for quantity in dict.fromkeys((*_FIGURES.values(), *_FLAGS.values(), "snowing")):
                    for zone in area.zones:
                        yield Place("area", area.code, zone), quantity
