"""One municipality's criteria as plain data, for people: wording, standing, and what each hazard needs."""

from collections.abc import Iterator
from typing import TypedDict

from criteria import conditions as forms
from criteria.catalogue.phrases import render
from criteria.conditions import comparisons, parts
from criteria.explain.rule_text import RuleText
from criteria.kinds import HAZARD_NAMES, HAZARDS, KINDS, RANK, Hazard, Level
from criteria.model import Area, OfficeCriteria, Rule
from criteria.needs import DEPTHS, GAUGES, NORMALS, SURGE, each_feed, feeds_of, files_of, missing_files
from criteria.quantities import FLAGS
from criteria.tablefiles.policy import duration_text
from criteria.tablefiles.schema import STANDINGS
from criteria.tablefiles.validate import lead_name
from criteria.times import HOUR, format_time


class RowDescription(TypedDict):
    """One row of the table, in words."""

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
    missing_ja: list[str]


class HazardNeeds(TypedDict):
    """The feeds and files without which a hazard cannot be judged."""

    name_ja: str
    name_en: str
    feeds: list[str]
    files: list[str]
    missing: list[str]  # the files that are not loaded; whether feeds arrive shows in an area's status


class OurFigure(TypedDict):
    """A figure of the policy that a row uses, with its reason."""

    value: str
    reason: str


class StationDescription(TypedDict):
    """A station that the municipality's rows read."""

    code: str
    name: str
    name_en: str
    proxy: bool


class ProvisionalDescription(TypedDict):
    """A period of provisional criteria (暫定基準)."""

    index: str
    factor: float
    start: str
    end: str | None


class AreaDescription(TypedDict):
    """A municipality's criteria, as `keiho criteria show` and the board give them."""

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
    gauge_sources: dict[str, str]  # for a table's gauges: the source, date and standing of their heights
    coasts: dict[str, dict[str, float]]  # surge heights, by the code that input gives as its zone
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
            files=sorted({render(file) for rule in own for file in files_of(rule)}),
            missing=sorted({render(lack) for rule in own for lack in missing_files(office, area, rule)}),
        )
    stations = [office.stations[code] for code in area.stations]
    gauges = [gauge for gauge in office.gauges.values() if area.code in gauge.areas]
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
        gauges={each.name: each.heights.levels for each in gauges},
        gauge_sources={g.name: f"{g.source}, {g.date}, {g.standing}" for g in gauges if g.source},
        coasts={coast.code: coast.heights.levels if coast.heights else {} for coast in area.coasts},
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
    missing = list(missing_files(office, area, rule))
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
        missing=list(map(render, missing)),
        missing_ja=[render(lack, "ja") for lack in missing],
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


def _feeds(office: OfficeCriteria, area: Area, rule: Rule) -> Iterator[str]:
    """What to send, by the names that messages use."""
    for feed in each_feed(feeds_of(area, rule)):
        names = (name + " (true or false)" * (name in FLAGS) for name in feed.quantities)
        text = ("a {} forecast" if feed.forecast else "{}").format(" or ".join(names))
        where = " or ".join(office.stations[code].name for code in feed.stations)
        yield text + f" at {where}" * bool(where) + " (emergency only)" * feed.emergency_only


def _illustrative(office: OfficeCriteria, area: Area, rule: Rule) -> Iterator[bool]:
    files = set(files_of(rule))
    if isinstance(rule.when, forms.OnGrid) and office.grid and not office.grid.lacks(area.code, rule.when):
        yield office.grid.is_illustrative(rule.when)
    if SURGE in files and area.surge:
        yield area.surge.illustrative
    if GAUGES in files:
        yield from (
            gauge.heights.illustrative for gauge in office.gauges.values() if area.code in gauge.areas
        )
    if DEPTHS in files:
        yield from (depth.illustrative for depth in office.record_depths.values())
    if NORMALS in files:
        yield from (office.normals[code].illustrative for code in area.stations if code in office.normals)
