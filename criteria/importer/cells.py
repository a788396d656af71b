"""JMA's wording into conditions. A cell is read only if the whole of it is understood."""

import re
from collections.abc import Callable
from functools import partial
from typing import Any

from criteria.kinds import HAZARD_NAMES, Hazard

Data = dict[str, Any]

HAZARD_OF = {japanese: hazard for hazard, (japanese, _) in HAZARD_NAMES.items() if hazard != "flood"}
HAZARD_OF |= {"強風": "wind", "風雪": "snowstorm", "着氷・着雪": "ice_accretion"}
GRID_OF = {"表面雨量指数基準": "surface", "流域雨量指数基準": "basin", "複合基準": "compound"}
_ZONES = {"陸上": "land", "平地": "plain", "平野部": "plain", "山地": "mountain", "山沿い": "mountain"}
_N = r"(-?\d{1,4}(?:\.\d{1,2})?)"
_GOING_ON = "さらに激しい雨が降り続くと予想される場合"
_EXPECTED = "に到達することが予想される場合"


class Unreadable(ValueError):
    """Wording that no pattern covers."""


def _number(text: str) -> float:
    return float(text) if "." in text else int(text)


def _ge(figure: str, value: Any, **more: Any) -> Data:
    return {"figure": figure, "at_least": value, **more}


def _le(figure: str, value: Any) -> Data:
    return {"figure": figure, "at_most": value}


def _all(*parts: Data) -> Data:
    return {"all": list(parts)}


def _cell(when: Data, case: str = "", **more: Any) -> Data:
    return {**({"case": case} if case else {}), **more, "when": when}


def _fit(pattern: str, text: str) -> list[Any] | None:
    """The groups of a pattern that covers all of the text, with numbers as numbers. `#` is a number."""
    match = re.fullmatch(pattern.replace("#", _N), text)
    if not match:
        return None
    return [_number(each) if each and re.fullmatch(_N, each) else each for each in match.groups()]


def _by_zone(text: str, before: str, unit: str, after: str = "") -> Any:
    """`陸上20m/s,海上25m/s`, or one value for every zone."""
    zone = r"(陸上|平地|平野部|山地|山沿い|[^\W\d]{0,8}?(?:海上|[湾灘海](?!上)))?"
    part = re.compile(rf"{zone}{before}{_N}{unit}{after}[,、]?")
    values, at = {}, 0
    while at < len(text):
        match = part.match(text, at)
        name = match and _ZONES.get(match[1], match[1])
        if not match or name in values:
            raise Unreadable
        values[name], at = _number(match[2]), match.end()
    if not values or (None in values and len(values) > 1):
        raise Unreadable
    return values.get(None, values)


def _wind(text: str) -> list[Data]:
    return [_cell(_ge("wind_speed", _by_zone(text, "", "m/s")))]


def _snowstorm(text: str) -> list[Data]:
    if not text.endswith("雪を伴う"):
        raise Unreadable
    return [_cell(_all(_ge("wind_speed", _by_zone(text, "", "m/s", "(?:雪を伴う)?")), {"flag": "snowing"}))]


def _typhoon(text: str) -> list[Data]:
    storm = "中心気圧#hPa以下又は最大風速#m/s以上の台風[やと]同程度の温帯低気圧により"
    if found := _fit(storm + "(?:(?:雪を伴う)?暴風が吹く|高波になる)と予想される場合", text):
        return [_cell({"typhoon_pressure": found[0], "typhoon_wind": found[1]})]
    raise Unreadable


def _record_snow(text: str) -> list[Data]:
    depth = "府県程度の広がりをもって50年に一度の積雪深となり、"
    if text == depth + "かつ、その後も警報級の降雪が丸一日程度以上続くと予想される場合":
        return [_cell({"record_snow_for_hours": 24})]
    raise Unreadable


def on_grid(grid: str, level: int, **more: Any) -> Data:
    name = {"surface": "表面雨量指数", "basin": "流域雨量指数", "compound": "複合基準"}[grid]
    return _cell({"grid": grid, "annex": f"level{level}", **more}, name)


def _rain(text: str, level: int, case: str) -> list[Data]:
    on = partial(on_grid, level=level)
    value = f"レベル{level}大雨(?:特別|危険)?(?:警報|注意報)の基準値"
    cluster = f"{value}以上となる1km格子がおおむね#個以上まとまって出現"
    if grid := GRID_OF.get(case):
        annex = "別紙1-1の" if grid == "surface" else "別紙1-2の"
        targets = "別紙1-3の対象格子において" if grid == "surface" else "別紙1-4の対象河川の格子において"
        if level == 5 and (found := _fit(f"{annex}{cluster}し、{_GOING_ON}", text)):
            return [on(grid, cluster=found[0])]
        if level < 5 and re.fullmatch(f"{targets * (level == 4)}{annex}{value}{_EXPECTED}", text):
            return [on(grid)]
    either = (
        f"以下の①又は②を満たし、{_GOING_ON}①表面雨量指数が別紙1-1の{cluster}②流域雨量指数が別紙1-2の{cluster}"
    )
    if level == 5 and (found := _fit(either, text)):
        return [on("surface", cluster=found[0]), on("basin", cluster=found[1])]
    either = (
        f"以下の①又は②が予想される場合①表面雨量指数が別紙1-3の対象格子において別紙1-1の{value}に到達すること"
        f"②流域雨量指数が別紙1-4の対象河川の格子において別紙1-2の{value}に到達すること"
    )
    if level == 4 and re.fullmatch(either, text):
        return [on("surface"), on("basin")]
    either = f"表面雨量指数又は流域雨量指数が別紙1-1又は別紙1-2の{value}{_EXPECTED}"
    if level < 4 and re.fullmatch(either, text):
        return [on("surface"), on("basin"), {"standing": "inferred", **on("compound")}]
    raise Unreadable


def _landslide(text: str) -> list[Data]:
    text = text.removeprefix("60分雨量及び土壌雨量指数の組み合わせが")
    cluster = f"別紙2-1の基準値以上となる1km格子がおおむね#個以上まとまって出現し、{_GOING_ON}"
    if found := _fit(cluster, text):
        return [_cell({"grid": "landslide", "annex": "level5", "cluster": found[0]})]
    lead = rf"\(おおむね(?:\d~)?#時間先(?:まで)?に基準値{_EXPECTED}に発表\)"
    if found := _fit(f"別紙2-2のレベル4土砂災害危険警報の基準値{_EXPECTED}{lead}", text):
        return [_cell({"grid": "landslide", "annex": "level4"}, lead_hours=found[0])]
    if text == f"別紙2-3のレベル2土砂災害注意報の基準値{_EXPECTED}":
        return [_cell({"grid": "landslide", "annex": "level2"})]
    raise Unreadable


def _surge(text: str) -> list[Data]:
    start = r"水位\(高潮予報区間に限る\)又は潮位が?別紙4の"
    if re.fullmatch(f"{start}レベル5高潮特別警報の基準値{_EXPECTED}", text):
        return [_cell(_ge("tide_level", "level5"))]
    lead = rf"\(基準値{_EXPECTED}に、おおむね#時間前までに発表\)"
    if found := _fit(f"{start}レベル4高潮危険警報の基準値{_EXPECTED}{lead}", text):
        return [_cell(_ge("tide_level", "level4"), lead_hours=found[0])]
    raise Unreadable


def _numbered(text: str, read: Callable[[str], list[Data]], prefix: str = "") -> list[Data]:
    """Each of ①, ② as a case of its own."""
    first, *rest = re.split("([①-⑨])", text)
    if first and rest:
        raise Unreadable
    cells = []
    for mark, wording in zip(rest[::2], rest[1::2], strict=True) if rest else [("", first)]:
        for cell in read(wording):
            case = f"{prefix}{mark} {cell.pop('case', '')}".strip()
            cells.append(_cell(cell.pop("when"), case, **cell))
    return cells


def _snowmelt(text: str) -> list[Data]:
    if text == "融雪により被害が予想される場合":
        return [_cell({"flag": "snowmelt_damage"})]
    if found := _fit("積雪地域の日平均気温が#℃以上(?:、かつ日降水量が#mm以上)?", text):
        rain = [] if found[1] is None else [_ge("rain_day", found[1])]
        return [_cell(_all({"figure": "snow_depth", "above": 0}, _ge("temperature_mean", found[0]), *rain))]
    raise Unreadable


def _dry_air(text: str) -> list[Data]:
    if found := _fit("最小湿度#%で?、実効湿度#%(?:、風速#m/s以上が#時間継続)?", text):
        wind = [] if found[2] is None else [{"for_hours": found[3], "when": _ge("wind_speed", found[2])}]
        return [_cell(_all(_le("humidity_min", found[0]), _le("effective_humidity", found[1]), *wind))]
    if found := _fit("実効湿度#%、このほか県内気象官署の風速、最小湿度など考慮する", text):
        note = "JMA also weighs wind and minimum humidity, with no figures given."
        return [_cell(_le("effective_humidity", found[0]), note=note)]
    raise Unreadable


def _avalanche(text: str) -> list[Data]:
    if found := _fit("(山沿いで)?24時間降雪の深さが#cm以上", text):
        return [_cell(_ge("snowfall_24h", {"mountain": found[1]} if found[0] else found[1]))]
    if found := _fit("積雪が#cm以上で、日平均気温#℃以上の日が継続", text):
        mild = {"for_days": "ours.continuing_days", "when": _ge("temperature_mean", found[1])}
        return [_cell(_all(_ge("snow_depth", found[0]), mild))]
    if found := _fit(r"24時間降雪の深さが#cm以上あって気温の変化の大きい場合\(昇温\)", text):
        warmer = _ge("temperature_mean_rise", "ours.marked_warming")
        return [_cell(_all(_ge("snowfall_24h", found[0]), warmer))]
    rise = r"又は昇温率\(\+#℃/日\)が大きいとき\(ただし、#℃以上\)"
    if found := _fit(rf"積雪が#cm以上あって(\D+)の日平均気温#℃以上、{rise}", text):
        depth, at = _ge("snow_depth", found[0]), {"read_at": found[1]}
        warming = _ge("temperature_mean_rise", found[3], **at), _ge("temperature_mean", found[4], **at)
        return [
            _cell(_all(depth, _ge("temperature_mean", found[2], **at)), "日平均気温"),
            _cell(_all(depth, *warming), "昇温率", standing="inferred"),
        ]
    raise Unreadable


def _cool_summer(text: str) -> Data:
    if found := _fit("最低気温が?#℃以下が#日以上継続", text):
        run = {"for_days": found[1], "when": _le("temperature_min", found[0])}
        return _all({"season": "high_summer"}, run)
    if re.fullmatch("最高・最低・平均気温のいずれかが、?平年より4~5℃以上低い日が数日以上続くとき", text):
        departure = "ours.cool_summer_departure"
        cool = [_le(f"temperature_{side}_departure", departure) for side in ("max", "min", "mean")]
        return _all({"season": "summer"}, {"for_days": "ours.several_days", "when": {"any": cool}})
    raise Unreadable


def _cold_winter(text: str) -> list[Data]:
    text, winter = text.replace("氷点下", "-"), {"season": "winter"}
    if found := _fit("最低気温が?#℃以下(?:のとき)?", text):
        return [_cell(_all(winter, _le("temperature_min", found[0])))]
    if found := _fit("最低気温が#℃以下であって、最低気温が平年より#℃以上低い(日が数日続く)?とき", text):
        cold = _le("temperature_min", found[0]), _le("temperature_min_departure", -found[1])
        run = {"for_days": "ours.several_days", "when": _all(*cold)}
        return [_cell(_all(winter, run) if found[2] else _all(winter, *cold))]
    proviso = r"\(ただし前日の最高気温が#℃以下、又は#℃以下が#日以上継続\)"
    if found := _fit(f"最低気温が#℃以下のとき{proviso}", text):
        night = _le("temperature_min", found[0])
        run = {"for_days": found[3], "when": _le("temperature_max", found[2])}
        return [
            _cell(_all(winter, night, {"day_before": _le("temperature_max", found[1])}), "前日の最高気温"),
            _cell(_all(winter, night, {"day_before": run}), f"{found[2]}℃以下の継続", standing="inferred"),
        ]
    raise Unreadable


def _low_temperature(text: str) -> list[Data]:
    match = re.fullmatch("(?:夏期:(.+?))?(?:冬期:(.+))?", text)
    if not match:
        raise Unreadable
    summer = [_cell(_cool_summer(match[1]), "夏期")] if match[1] else []
    return summer + (_numbered(match[2], _cold_winter, "冬期") if match[2] else [])


def _frost(text: str) -> list[Data]:
    crops = r"(?:\(早霜期は農作物の生育を考慮し実施する\))?"
    found = _fit(f"(早霜期?[・、]?)?(晩霜期)?に(?:おおむね)?最低気温#℃以下{crops}", text)
    if not found or not (found[0] or found[1]):
        raise Unreadable
    seasons = (("早霜期", "early_frost", found[0]), ("晩霜期", "late_frost", found[1]))
    cold = _le("temperature_min", found[2])
    return [_cell(_all({"season": name}, cold), case) for case, name, on in seasons if on]


def _accretion(text: str, name: str) -> list[Data]:
    hazards = [HAZARD_OF[each] for each in name.split("・")]
    if re.fullmatch(r"著しい着[氷雪](\(雪\))?が予想される場合", text):
        return [_cell({"flag": hazard}, hazard=hazard) for hazard in hazards]
    if found := _fit("大雪注意報の条件下で気温が#℃より高い場合", text):
        snow = {"meets": "heavy_snow", "level": "advisory"}
        mild = {"figure": "temperature", "above": found[0]}
        return [_cell(_all(snow, mild), hazard=hazard) for hazard in hazards]
    raise Unreadable


def _thunder(text: str) -> list[Data]:
    if text == "落雷等により被害が予想される場合":
        return [_cell({"flag": "thunder"})]
    raise Unreadable


_READERS: dict[str, Callable[[str], list[Data]]] = {
    "landslide": _landslide,
    "storm_surge": _surge,
    "wind": _wind,
    "snowstorm": _snowstorm,
    "heavy_snow": lambda text: [_cell(_ge("snowfall_12h", _by_zone(text, "12時間降雪の深さ", "cm")))],
    "wave": lambda text: [_cell(_ge("wave_height", _by_zone(text, "", "m")))],
    "thunder": _thunder,
    "snowmelt": lambda text: _numbered(text, _snowmelt),
    "fog": lambda text: [_cell(_le("visibility", _by_zone(text, "", "m")))],
    "dry_air": lambda text: _numbered(text, _dry_air),
    "avalanche": lambda text: _numbered(text, _avalanche),
    "low_temperature": _low_temperature,
    "frost": _frost,
}


def hazard_of(row_name: str) -> Hazard:
    return HAZARD_OF[re.sub(r"レベル\d", "", row_name)]


def read_cell(row_name: str, emergency: bool, case: str, text: str) -> list[Data]:
    """One cell of JMA's page as cells of a table file, one for each case. Raises Unreadable."""
    hazard = hazard_of(row_name)
    if len(text) > 1000:
        raise Unreadable
    if hazard == "heavy_rain":
        return _rain(text, int(row_name[3]), case)
    if hazard.endswith("accretion"):
        return _accretion(text, row_name)
    if emergency and not row_name.startswith("レベル"):
        return _record_snow(text) if hazard == "heavy_snow" else _typhoon(text)
    return _READERS[hazard](text)
