"""Made-up transitions, for testing whatever consumes them."""

import hashlib
from datetime import datetime, timedelta

from criteria.kinds import KINDS, RANK
from criteria.quantities import FIGURES
from criteria.times import JST
from criteria.transition import Evidence, Transition

START = datetime(2018, 9, 4, 16, tzinfo=JST)
AREAS = {
    "1720100": ("金沢市", "Kanazawa City"),
    "1720300": ("小松市", "Komatsu City"),
    "1720400": ("輪島市", "Wajima City"),
    "0320100": ("盛岡市", "Morioka City"),
    "0820100": ("水戸市", "Mito City"),
}
# The quantity, and its value and threshold while a level stands.
_FIGURES = {
    "heavy_snow": ("snowfall_12h", 27, 25),
    "storm_surge": ("tide_level", 1.6, 1.3),
    "wave": ("wave_height", 5.5, 5),
    "fog": ("visibility", 80, 100),
    "landslide": ("soil_index", 210, 200),
}


def transition(level="warning", previous="none", *, hazard="wind", area="1720100", evidence=None, **fields):
    """金沢市's wind warning, unless told otherwise. Any field may be given; `evidence` is a dict of changes.

    With `lead_hours` it rests on a forecast. The id follows from the content.
    """
    lifted = level == "none"
    lowered = RANK[level] < RANK[previous]
    kind = KINDS[hazard, previous if lifted else level]
    time = fields.setdefault("time", START)
    lead = fields.setdefault("lead_hours", None if lifted else 0)
    expected_at = fields.setdefault("expected_at", None if lead is None else time + timedelta(hours=lead))
    name, name_en = AREAS.get(area, (f"町{area}", f"Town {area}"))
    quantity, value, threshold = _FIGURES.get(hazard, ("wind_speed", 24.9, 20))
    if lifted and fields.get("reason", "cleared") == "cleared":
        value = threshold * 2 if hazard == "fog" else threshold / 2
    figure = {
        "place": "56227", "place_kind": "station", "place_name": "金沢", "quantity": quantity, "value": value,
        "unit": FIGURES[quantity].unit, "threshold": threshold, "time": expected_at or time,
        "comparison": "at_most" if hazard == "fog" else "at_least", "row": kind.name_ja,
        "standing": "printed", "issued": time if lead else None,
        "illustrative": fields.get("illustrative", False),
    }  # fmt: skip
    action = (
        "lifted" if lifted else "downgraded" if lowered else "issued" if previous == "none" else "upgraded"
    )
    content = {
        "episode": f"{area}-{hazard}-1", "sequence": 1, "office": area[:2] + "0000", "area": area,
        "area_name": name, "area_name_en": name_en, "hazard": hazard, "level": level, "previous": previous,
        "action": action, "kind_code": kind.code, "name_ja": kind.name_ja, "name_en": kind.name_en,
        "alert_level": None if lifted else kind.alert_level, "issuance_lead_hours": None,
        "reason": "cleared" if lowered else "forecast" if lead else "observed",
        "evidence": Evidence(**figure | (evidence or {})), "criteria_version": "test", "mode": "live",
    } | fields  # fmt: skip
    return Transition(
        **{"id": hashlib.sha256(repr(sorted(content.items())).encode()).hexdigest()[:24]} | content
    )


def course(*levels, start=START, step=timedelta(hours=1), sequence=1, **fields):
    """One area and hazard going from none through `levels`, a step apart, in proper episodes."""
    made, previous, episode = [], "none", ""
    for count, level in enumerate(levels):
        if previous == "none":
            episode = f"{fields.get('area', '1720100')}-{fields.get('hazard', 'wind')}-{sequence + count}"
        time = start + count * step
        made.append(
            transition(level, previous, time=time, sequence=sequence + count, episode=episode, **fields)
        )
        previous = level
    return made


def ended_by(cause, level="none", previous="warning", **fields):
    """A lowering with a finer cause, and the reason that goes with it."""
    reason = {"retracted": "no_data", "cancelled": "expired", "season_ended": "expired"}.get(cause, "cleared")
    return transition(level, previous, reason=reason, cause=cause, **fields)
