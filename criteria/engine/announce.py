"""A change of level, written out as transitions with their evidence."""

from hashlib import blake2b
from typing import Any, NamedTuple

from criteria.claims import Finding
from criteria.engine.support import Support
from criteria.engine.track import Change, Standing, rank_of
from criteria.kinds import KINDS, LEVELS, Hazard, Mode
from criteria.model import Area, OfficeCriteria
from criteria.quantities import FIGURES
from criteria.times import HOUR, to_datetime
from criteria.transition import Action, Evidence, Measure, Reason, Transition


class Move(NamedTuple):
    """What a change means for one hazard. `standing` is None on a lifting."""

    hazard: Hazard
    old_rank: int
    rank: int
    reason: Reason
    standing: Standing | None


def moves(change: Change, rejudged: bool = False) -> list[Move]:
    standing, rank = change.standing, rank_of(change.standing)
    hazard = standing.support.claim.hazard if standing else change.old_hazard
    if hazard != change.old_hazard and change.old_rank:
        # The new one first, so that no reader sees a moment with neither.
        return [
            Move(hazard, 0, rank, "replaced", standing),
            Move(change.old_hazard, change.old_rank, 0, "replaced", None),
        ]
    reason: Reason
    if rejudged:
        reason = "criteria_changed"
    elif change.ended:
        reason = change.ended.ending
    else:
        assert standing
        reason = "observed" if _awaited(standing).issued is None else "forecast"
    return [Move(hazard, change.old_rank, rank, reason, standing)]


def _awaited(standing: Standing) -> Support:
    support, proviso = standing
    if proviso and proviso.claim.part == "arrival" and proviso.expected > support.expected:
        return proviso
    return support


def expected_time(standing: Standing) -> int:
    return _awaited(standing).expected


def _digest(text: str) -> str:
    return blake2b(text.encode(), digest_size=16).hexdigest()


def announce(
    change: Change, move: Move, area: Area, criteria: OfficeCriteria, mode: Mode, sequence: int, episode: str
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
    expected = expected_time(move.standing) if move.standing else None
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
        issuance_lead_hours=move.standing.support.claim.issuance_lead_hours if move.standing else None,
        reason=move.reason,
        evidence=evidence,
        illustrative=evidence.illustrative,
        criteria_version=criteria.version,
        mode=mode,
    )
    # Naming a transition by its content means that one id can never stand for two things.
    return transition.model_copy(update={"id": _digest(transition.model_dump_json())})


def _evidence(change: Change, area: Area, criteria: OfficeCriteria) -> Evidence:
    ended = None
    if change.standing:
        support, proviso = change.standing
        findings = support.findings + (proviso.findings if proviso else ())
        if change.ended:
            ended = (change.ended.failed or change.ended.findings)[0]
    else:
        assert change.ended
        support = change.ended
        findings = support.failed or support.findings
    place = findings[0].place
    station = criteria.stations.get(place.code) if place.kind == "station" else None
    rested_on = findings + support.findings + (change.ended.findings if change.ended else ())
    return Evidence(
        **_measure(findings[0], criteria),
        row=support.claim.row,
        standing=support.claim.standing,
        source=support.source,
        issued=None if support.issued is None else to_datetime(support.issued),
        proxy=station is not None and station.area != area.code and station.code in area.stations,
        illustrative=support.claim.standing == "illustrative" or any(each.illustrative for each in rested_on),
        also=tuple(Measure(**_measure(finding, criteria)) for finding in findings[1:]),
        ended=Measure(**_measure(ended, criteria)) if ended else None,
    )


def _measure(finding: Finding, criteria: OfficeCriteria) -> dict[str, Any]:
    place = finding.place
    places: dict[str, Any] = {"station": criteria.stations, "area": criteria.areas, "gauge": criteria.gauges}
    known = places.get(place.kind, {}).get(place.code)
    name = known.name if known else criteria.name if place.code == criteria.code else ""
    figure = FIGURES.get(finding.quantity)
    return {
        "place": place.code,
        "place_kind": place.kind,
        "place_name": name,
        "zone": place.zone,
        "quantity": finding.quantity,
        "value": round(finding.value, 3),
        "unit": figure.unit if figure else "",
        "comparison": finding.comparison,
        "threshold": round(finding.threshold, 3),
        "time": to_datetime(finding.time),
        "note": finding.note,
    }
