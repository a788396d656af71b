"""A change of level, written out as transitions with their evidence."""

from hashlib import blake2b
from typing import Any, NamedTuple

from criteria.catalogue.phrases import english
from criteria.engine.levels.interval import ActiveInterval
from criteria.engine.levels.state import Deciding, LevelChange, rank_of
from criteria.engine.results import Finding
from criteria.inputs import Place
from criteria.kinds import KINDS, LEVELS, Hazard, Mode
from criteria.model import Area, OfficeCriteria
from criteria.quantities import FIGURES
from criteria.times import HOUR, to_datetime
from criteria.transition import Action, Cause, Evidence, Measure, Reason, Transition

# The codes repeat `note`, and transitions had their ids before they had codes.
_NOT_IN_ID: Any = {
    "evidence": {"note_codes": True, "also": {"__all__": {"note_codes"}}, "ended": {"note_codes"}}
}


class Move(NamedTuple):
    """What a change means for one hazard. `deciding` is None on a lifting."""

    hazard: Hazard
    old_rank: int
    rank: int
    reason: Reason
    deciding: Deciding | None
    cause: Cause | None = None


def moves(change: LevelChange, reevaluated: bool = False) -> list[Move]:
    """One move, or two where wind and snowstorm change places."""
    deciding, rank = change.deciding, rank_of(change.deciding)
    hazard = change.hazard
    if hazard != change.old_hazard and change.old_rank:
        # The new one first, so that no reader sees a moment with neither.
        return [
            Move(hazard, 0, rank, "replaced", deciding),
            Move(change.old_hazard, change.old_rank, 0, "replaced", None),
        ]
    reason: Reason
    cause = None
    if reevaluated:
        reason = "criteria_changed"
    elif change.ended:
        reason, cause = change.ended.ending, change.ended.cause
    else:
        assert deciding
        reason = "observed" if _awaited(deciding).issued is None else "forecast"
    return [Move(hazard, change.old_rank, rank, reason, deciding, cause)]


def _awaited(deciding: Deciding) -> ActiveInterval:
    interval, proviso = deciding
    if proviso and proviso.instance.part == "arrival" and proviso.expected > interval.expected:
        return proviso
    return interval


def expected_time(deciding: Deciding) -> int:
    return _awaited(deciding).expected


def _digest(text: str) -> str:
    return blake2b(text.encode(), digest_size=16).hexdigest()


def announce(
    change: LevelChange,
    move: Move,
    area: Area,
    criteria: OfficeCriteria,
    mode: Mode,
    sequence: int,
    episode: str,
) -> Transition:
    """`episode` is that of the level in force; an issue starts a new one."""
    action: Action
    if not move.old_rank:
        action = "issued"
        episode = _digest(f"{mode} {area.code} {move.hazard} {sequence} {change.time}")
    elif move.rank:
        action = "upgraded" if move.rank > move.old_rank else "downgraded"
    else:
        action = "lifted"
    kind = KINDS[move.hazard, LEVELS[move.rank or move.old_rank]]
    evidence = _evidence(change, area, criteria)
    expected = expected_time(move.deciding) if move.deciding else None
    transition = Transition(
        id="",
        episode=episode,
        sequence=sequence,
        office=criteria.code,
        area=area.code,
        area_name=area.name,
        area_name_en=area.name_en,
        hazard=move.hazard,
        level=LEVELS[move.rank],
        previous=LEVELS[move.old_rank],
        action=action,
        kind_code=kind.code,
        name_ja=kind.name_ja,
        name_en=kind.name_en,
        alert_level=kind.alert_level if move.rank else None,
        time=to_datetime(change.time),
        expected_at=None if expected is None else to_datetime(expected),
        lead_hours=None if expected is None else round(max(0, expected - change.time) / HOUR, 2),
        issuance_lead_hours=move.deciding.interval.instance.issuance_lead_hours if move.deciding else None,
        reason=move.reason,
        cause=move.cause,
        evidence=evidence,
        illustrative=evidence.illustrative,
        criteria_version=criteria.version,
        mode=mode,
    )
    # Naming a transition by its content means that one id can never stand for two things.
    # The model is frozen, but nothing else has seen it yet.
    noted = evidence.note or evidence.also or evidence.ended
    vars(transition)["id"] = _digest(transition.model_dump_json(exclude=_NOT_IN_ID if noted else None))
    return transition


def _evidence(change: LevelChange, area: Area, criteria: OfficeCriteria) -> Evidence:
    ended = None
    if change.deciding:
        interval, proviso = change.deciding
        findings = interval.findings + (proviso.findings if proviso else ())
        if change.ended:
            ended = (change.ended.failed or change.ended.findings)[0]
    else:
        assert change.ended
        interval = change.ended
        findings = interval.failed or interval.findings
    place = findings[0].place
    station = criteria.stations.get(place.code) if place.kind == "station" else None
    rested_on = findings + interval.findings + (change.ended.findings if change.ended else ())
    return Evidence(
        **_measure(findings[0], criteria),
        row=interval.instance.row,
        standing=interval.instance.standing,
        source=interval.source,
        issued=None if interval.issued is None else to_datetime(interval.issued),
        proxy=station is not None and station.area != area.code and station.code in area.stations,
        illustrative=interval.instance.standing == "illustrative"
        or any(each.illustrative for each in rested_on),
        also=tuple(Measure(**_measure(finding, criteria)) for finding in findings[1:]),
        ended=Measure(**_measure(ended, criteria)) if ended else None,
    )


def place_name(place: Place, criteria: OfficeCriteria) -> str:
    """Its Japanese name, if the criteria know one."""
    if str(place.kind) == "river":
        return criteria.rivers.get(place.code, "")
    places: dict[str, Any] = {"station": criteria.stations, "area": criteria.areas, "gauge": criteria.gauges}
    known = places[place.kind].get(place.code) if place.kind in places else None
    return known.name if known else criteria.name if place.code == criteria.code else ""


def _measure(finding: Finding, criteria: OfficeCriteria) -> dict[str, Any]:
    place = finding.place
    figure = FIGURES.get(finding.quantity)
    return {
        "place": place.code,
        "place_kind": place.kind,
        "place_name": place_name(place, criteria),
        "zone": place.zone,
        "quantity": finding.quantity,
        "value": round(finding.value, 3),
        "unit": figure.unit if figure else "",
        "comparison": finding.comparison,
        "threshold": round(finding.threshold, 3),
        "time": to_datetime(finding.time),
        "note": english(finding.notes) if finding.notes else "",
        "note_codes": finding.notes,
        "estimated": finding.estimated,
    }
