"""One municipality's criteria as plain data, for people: wording, standing, and what each hazard needs."""

from collections.abc import Iterator
from typing import TypedDict

from criteria import conditions as forms
from criteria.explain.rule_text import RuleText, annex_of, targets_of
from criteria.kinds import HAZARD_NAMES, HAZARDS, KINDS, RANK, Hazard, Level
from criteria.model import Area, OfficeCriteria, Rule
from criteria.tablefiles.policy import duration_text
from criteria.tablefiles.schema import STANDINGS
from criteria.tablefiles.validate import comparisons, lead_name, parts
from criteria.times import HOUR, format_time

_GRID_FEEDS = {
    "surface": ["surface_index"],
    "basin": ["basin_index"],
    "compound": ["surface_index", "basin_index"],
    "landslide": ["rain_1h", "soil_index (or else worked out from rain)"],
}
_SNOW = "snowfall_1h or snow_depth"
_NORMALS = "temperature normals (normals.csv or nml_amd_d_*.csv)"
_DEPTHS = "50-year snow depths (snow_depths.csv)"
_GAUGES = "gauge heights (rivers.csv, or flood telegrams)"
_SURGE = "surge heights (別紙4, as surge.csv)"


class RowDescription(TypedDict):
    row: str
    hazard: Hazard
    level: Level
    name_ja: str
    name_en: str
    wording_ja: str
    wording_en: str
    standing: str
    standing_ja: str
    standing_en: str
    illustrative: bool
    lead_hours: float
    lead_is_ours: bool
    note: str
    ours: list[str]  # keys of the description's `ours`
    missing: list[str]


class HazardNeeds(TypedDict):
    name_ja: str
    name_en: str
    feeds: list[str]
    files: list[str]
    missing: list[str]  # the files that are not loaded; whether feeds arrive shows in an area's status


class OurFigure(TypedDict):
    value: str
    reason: str


class StationDescription(TypedDict):
    code: str
    name: str
    name_en: str
    proxy: bool


class ProvisionalDescription(TypedDict):
    index: str
    factor: float
    start: str
    end: str | None


class AreaDescription(TypedDict):
    area: str
    name: str
    name_en: str
    region: str
    subdivision: str
    office: str
    version: str
    effective: str
    seas: list[str]
    rivers: list[str]
    gauges: dict[str, dict[str, float]]
    stations: list[StationDescription]
    rows: list[RowDescription]  # by hazard, highest level first
    hazards: dict[Hazard, HazardNeeds]
    absent: list[Hazard]  # hazards that the table has no row for here
    ours: dict[str, OurFigure]
    provisional: list[ProvisionalDescription]


def describe_area(office: OfficeCriteria, area_code: str) -> AreaDescription:
    area = office.areas[area_code]
    rules = sorted(area.rules, key=lambda rule: (HAZARDS.index(rule.hazard), -RANK[rule.level]))
    hazards: dict[Hazard, HazardNeeds] = {}
    for hazard in dict.fromkeys(rule.hazard for rule in rules):
        own = [rule for rule in reversed(rules) if rule.hazard == hazard]
        hazards[hazard] = HazardNeeds(
            name_ja=HAZARD_NAMES[hazard][0],
            name_en=HAZARD_NAMES[hazard][1],
            feeds=list(dict.fromkeys(feed for rule in own for feed in _feeds(office, area, rule))),
            files=sorted({file for rule in own for file in _files(rule)}),
            missing=sorted({lack for rule in own for lack in _missing(office, area, rule)}),
        )
    stations = [office.stations[code] for code in area.stations]
    return AreaDescription(
        area=area.code,
        name=area.name,
        name_en=area.name_en,
        region=area.region_name,
        subdivision=area.subdivision_name,
        office=office.name,
        version=office.version,
        effective=format_time(office.effective),
        seas=list(area.seas),
        rivers=[office.rivers.get(river, river) for river in area.rivers],
        gauges={each.name: each.heights.levels for each in office.gauges.values() if area.code in each.areas},
        stations=[
            StationDescription(
                code=each.code, name=each.name, name_en=each.name_en, proxy=each.area != area.code
            )
            for each in stations
        ],
        rows=[_row(office, area, rule) for rule in rules],
        hazards=hazards,
        absent=[hazard for hazard in HAZARDS if hazard not in hazards],
        ours={name: _our_figure(office, name) for rule in rules for name in _ours(rule)},
        provisional=[
            ProvisionalDescription(
                index=each.index,
                factor=each.factor,
                start=format_time(each.start),
                end=None if each.end is None else format_time(each.end),
            )
            for each in office.provisional
            if area.code in each.areas
        ],
    )


def _row(office: OfficeCriteria, area: Area, rule: Rule) -> RowDescription:
    kind, words = KINDS[rule.hazard, rule.level], RuleText(office, area).rule(rule)
    standing_ja, standing_en = STANDINGS.get(rule.standing, (rule.standing, rule.standing))
    return RowDescription(
        row=rule.row,
        hazard=rule.hazard,
        level=rule.level,
        name_ja=kind.name_ja,
        name_en=kind.name_en,
        wording_ja=words.ja,
        wording_en=words.en,
        standing=rule.standing,
        standing_ja=standing_ja,
        standing_en=standing_en,
        illustrative=rule.standing == "illustrative" or any(_illustrative(office, area, rule)),
        lead_hours=0 if rule.basis == "observed" else rule.lead / HOUR,
        lead_is_ours=rule.issuance_lead_hours is None,
        note=rule.note,
        ours=_ours(rule),
        missing=list(_missing(office, area, rule)),
    )


def _ours(rule: Rule) -> list[str]:
    """The policy's figures on which a rule rests."""
    names = [*rule.ours, *(part.season for part in parts(rule.when) if isinstance(part, forms.InSeason))]
    when = rule.when
    if isinstance(when, forms.OnGrid) and when.cluster:
        names += ["heavy_rain_rate", "heavy_rain_within"]
    if isinstance(when, forms.RecordSnow):
        names += ["record_snow_share", "record_snow_stations"]
    if any(part.figure == "effective_humidity" for part in comparisons(when)):
        names.append("humidity_decay")
    if isinstance(when, forms.ByTyphoon):
        names.append("typhoon_reach_km")
    if rule.issuance_lead_hours is None and rule.basis != "observed":
        names.append(lead_name(when))
    return names


def _our_figure(office: OfficeCriteria, name: str) -> OurFigure:
    policy = office.policy
    if name in policy.seasons:
        value = " to ".join(f"{month:02}-{day:02}" for month, day in policy.seasons[name])
    elif name.endswith(("_lead", "_within")) and name not in policy.figures:
        value = duration_text(getattr(policy, name))
    else:
        value = f"{policy.figures[name] if name in policy.figures else getattr(policy, name):g}"
    return OurFigure(value=value, reason=policy.reasons.get(name, ""))


def _feed(figure: str, area: Area) -> str:
    """What to send for a figure. A daily or summed one is worked out from plain readings."""
    if figure.startswith("snowfall"):
        return _SNOW
    if figure == "tide_level" and area.surge and area.surge.quantity == "water_level":
        return "water_level or tide_level"
    base = next((base for base in ("temperature", "humidity") if base in figure), figure)
    return "rain_1h" if figure == "rain_day" else base


def _feeds(office: OfficeCriteria, area: Area, rule: Rule) -> Iterator[str]:
    for part in parts(rule.when):
        match part:
            case forms.Compare():
                stations = [part.read_at] if part.read_at else rule.read_at
                where = " or ".join(office.stations[code].name for code in stations)
                yield _feed(part.figure, area) + (f" at {where}" if where else "")
            case forms.Flag(flag="snowing"):
                yield f"snowing, {_SNOW}"
            case forms.Flag():
                yield f"{part.flag} (true or false)"
            case forms.Meets():
                for other in area.rules:
                    if (other.hazard, other.level) == (part.meets, part.level):
                        yield from _feeds(office, area, other)
            case forms.ByTyphoon():
                yield "typhoon tracks (emergency only)"
            case forms.RecordSnow():
                yield "snow_depth and a snowfall forecast (emergency only)"
            case forms.OnGrid():
                yield from _GRID_FEEDS[part.grid]
                if part.cluster:
                    yield "a rain_1h forecast (emergency only)"


def _files(rule: Rule) -> Iterator[str]:
    when = rule.when
    if isinstance(when, forms.OnGrid):
        yield from (f"annex {annex}" for annex in (annex_of(when), targets_of(when)) if annex)
    if isinstance(when, forms.RecordSnow):
        yield _DEPTHS
    if any(part.figure.endswith("departure") for part in comparisons(when)):
        yield _NORMALS
    if any(isinstance(part.threshold, str) for part in comparisons(when)):
        yield _GAUGES if rule.hazard == "flood" else _SURGE


def _missing(office: OfficeCriteria, area: Area, rule: Rule) -> Iterator[str]:
    if isinstance(rule.when, forms.OnGrid):
        yield from office.grid.missing(area.code, rule.when) if office.grid else _files(rule)
        return
    heights = {part.threshold for part in comparisons(rule.when) if isinstance(part.threshold, str)}
    gauges = [gauge for gauge in office.gauges.values() if area.code in gauge.areas]
    present = {
        _DEPTHS: len(office.record_depths) >= office.policy.record_snow_stations,
        _NORMALS: any(code in office.normals for code in rule.read_at or area.stations),
        _GAUGES: any(heights <= gauge.heights.levels.keys() for gauge in gauges),
        _SURGE: area.surge is not None,
    }
    for file in _files(rule):
        if not present[file]:
            yield file
        elif file == _SURGE and area.surge:
            yield from (f"{level} in surge.csv" for level in sorted(heights - area.surge.levels.keys()))


def _illustrative(office: OfficeCriteria, area: Area, rule: Rule) -> Iterator[bool]:
    files = set(_files(rule))
    if isinstance(rule.when, forms.OnGrid) and office.grid and not office.grid.missing(area.code, rule.when):
        yield office.grid.is_illustrative(rule.when)
    if _SURGE in files and area.surge:
        yield area.surge.illustrative
    if _GAUGES in files:
        yield from (
            gauge.heights.illustrative for gauge in office.gauges.values() if area.code in gauge.areas
        )
    if _DEPTHS in files:
        yield from (depth.illustrative for depth in office.record_depths.values())
    if _NORMALS in files:
        yield from (office.normals[code].illustrative for code in area.stations if code in office.normals)
