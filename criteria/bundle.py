"""One office's criteria as one JSON document, to travel to workers and to be stored."""

import base64
import hashlib
import re
from collections.abc import Iterator
from dataclasses import fields, replace
from functools import cache
from itertools import chain
from typing import Any

import orjson
from pydantic import BaseModel, TypeAdapter, ValidationError

from criteria.mesh.thresholds import GridAnnexes
from criteria.model import Area, Gauge, Normals, OfficeCriteria, Provisional, RecordDepth, Rule, Station
from criteria.policy import Policy
from criteria.quantities import INDICES
from criteria.tablefiles.policy import faults as policy_faults
from criteria.tablefiles.schema import CELL
from criteria.tablefiles.validate import rule_faults, set_faults
from criteria.times import DAY, format_time, parse_time, to_datetime

FORMAT = 1
MAX_BYTES = 64 * 2**20


def _fields(value: Any) -> dict[str, Any]:
    if isinstance(value, BaseModel):
        return value.model_dump(exclude_defaults=True)
    return {each.name: getattr(value, each.name) for each in fields(value)}


def _json(value: Any) -> bytes:
    return orjson.dumps(value, default=_fields, option=orjson.OPT_PASSTHROUGH_DATACLASS)


@cache
def _day_key(day: tuple[int, int]) -> str:
    return "{:02}-{:02}".format(*day)


def _document(office: OfficeCriteria) -> dict[str, Any]:
    # Municipalities share most rules, so each is written once and referred to by its position.
    rules: dict[bytes, int] = {}
    positions: dict[int, int] = {}
    for area in office.areas.values():
        for rule in area.rules:
            if id(rule) not in positions:
                positions[id(rule)] = rules.setdefault(_json(rule), len(rules))
    return {
        "type": "criteria",
        "format": FORMAT,
        **_fields(office),
        "effective": format_time(office.effective),
        "rules": [orjson.Fragment(rule) for rule in rules],
        "areas": {
            code: _fields(area) | {"rules": [positions[id(rule)] for rule in area.rules]}
            for code, area in office.areas.items()
        },
        "normals": {
            code: {
                "days": {
                    figure: dict(zip(map(_day_key, days), days.values(), strict=True))
                    for figure, days in normals.days.items()
                },
                "illustrative": normals.illustrative,
            }
            for code, normals in office.normals.items()
        },
    }


def stamped(office: OfficeCriteria) -> OfficeCriteria:
    """The criteria with the version that their content gives: the effective date and a hash.

    The policy's reasons and the rows' notes decide nothing, so the hash leaves them out.
    """
    rules = {id(rule): rule for area in office.areas.values() for rule in area.rules}
    bare = {key: replace(rule, note="") if rule.note else rule for key, rule in rules.items()}
    areas = {
        code: replace(area, rules=tuple(bare[id(rule)] for rule in area.rules))
        for code, area in office.areas.items()
    }
    decisive = replace(office, areas=areas, policy=replace(office.policy, reasons={}))
    content = _document(decisive) | {"version": "", "grid": office.grid.digest if office.grid else None}
    digest = hashlib.sha256(_json(content)).hexdigest()[:10]
    return replace(office, version=f"{to_datetime(office.effective):%Y-%m-%d}+{digest}")


def dumps(office: OfficeCriteria) -> bytes:
    grid = base64.b64encode(office.grid.dumps()).decode() if office.grid else None
    return _json(_document(office) | {"grid": grid})


def loads(raw: bytes) -> OfficeCriteria:
    """Read what `dumps` wrote, and check it as a table file is. Raises ValueError with the cause."""
    if len(raw) > MAX_BYTES:
        raise ValueError(f"criteria are over the limit of {MAX_BYTES:,} bytes")
    try:
        document = orjson.loads(raw)
    except orjson.JSONDecodeError as error:
        raise ValueError(f"criteria are not JSON: {error}") from None
    if not isinstance(document, dict) or document.get("type") != "criteria":
        raise ValueError("not a criteria message; send tables with `keiho criteria publish`")
    if document.get("format") != FORMAT:
        raise ValueError(f"criteria have format {document.get('format')!r:.20}; this Keiho reads {FORMAT}")
    try:
        office = _office(document)
    except ValidationError as error:
        first = error.errors()[0]
        place = ".".join(map(str, first["loc"]))
        raise ValueError(f"criteria are malformed at {place}: {first['msg']}") from None
    except (LookupError, TypeError, AttributeError) as error:
        raise ValueError(f"criteria are malformed or incomplete: {error!s:.100}") from None
    if fault := next(chain(_faults(office), _annex_faults(office)), None):
        raise ValueError(f"criteria of {office.name}: {fault}")
    return office


@cache
def _adapter(kind: Any) -> TypeAdapter[Any]:
    return TypeAdapter(kind)


def _office(document: dict[str, Any]) -> OfficeCriteria:
    def read(kind: Any, key: str) -> Any:
        return _adapter(kind).validate_python(document[key])

    rules = dict(enumerate(read(list[Rule], "rules")))
    areas = {
        code: replace(
            _adapter(Area).validate_python(area | {"rules": ()}),
            rules=tuple(rules[position] for position in area["rules"]),
        )
        for code, area in document["areas"].items()
    }
    for normals in document["normals"].values():
        normals["days"] = {
            figure: {tuple(day.split("-")): value for day, value in days.items()}
            for figure, days in normals["days"].items()
        }
    grid = None
    if document["grid"] is not None:
        grid = GridAnnexes.loads(base64.b64decode(document["grid"], validate=True))
    kinds = {
        "policy": Policy,
        "stations": dict[str, Station],
        "gauges": dict[str, Gauge],
        "normals": dict[str, Normals],
        "record_depths": dict[str, RecordDepth],
        "provisional": tuple[Provisional, ...],
        "rivers": dict[str, str],
    } | dict.fromkeys(("code", "name", "name_en", "version"), str)
    plain = {key: read(kind, key) for key, kind in kinds.items()}
    return OfficeCriteria(effective=parse_time(document["effective"]), areas=areas, grid=grid, **plain)


def _faults(office: OfficeCriteria) -> Iterator[str]:
    if not office.areas or not office.version:
        yield "they have no municipality or no version"
    yield from (cause for _, cause in policy_faults(office.policy))
    checked = set()
    for code, area in office.areas.items():
        if code != area.code:
            yield f"{area.name} is filed under {code}"
        yield from (f"{area.name}: unknown station {s}" for s in area.stations if s not in office.stations)
        seas = area.seas + area.other_seas
        if (kind := (seas, *map(id, area.rules))) in checked:
            continue
        checked.add(kind)
        for rule in area.rules:
            if not 0 <= rule.lead <= 3 * DAY:
                yield f"{area.name}: {rule.row}: a lead should be from 0 to 72 hours"
            for cause in rule_faults(rule, seas, office.stations, office.policy):
                yield f"{area.name}: {rule.row}: {cause}"
        yield from (f"{area.name}: {rule.row}: {cause}" for rule, cause in set_faults(area.rules))


def _annex_faults(office: OfficeCriteria) -> Iterator[str]:
    coasts = [area.surge for area in office.areas.values() if area.surge]
    coasts += (c.heights for area in office.areas.values() for c in area.coasts if c.heights)
    for heights in (*coasts, *(gauge.heights for gauge in office.gauges.values())):
        metres = [height for _, height in sorted(heights.levels.items())]
        if heights.quantity not in ("tide_level", "water_level") or metres != sorted(metres):
            yield "heights should be of tide_level or water_level, and rise with their level"
    for code, station in office.stations.items():
        if code != station.code or not re.fullmatch(CELL, station.cell):
            yield f"station {code} is filed under another code, or has no cell of the 1 km mesh"
    for entry in office.provisional:
        if entry.index not in INDICES or not 0 < entry.factor <= 1:
            yield "provisional criteria need an index and a factor above 0 and up to 1"
    for named in [each.areas for each in office.provisional] + [g.areas for g in office.gauges.values()]:
        yield from (f"unknown area {code}" for code in named if code not in office.areas)
