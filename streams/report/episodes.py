"""A municipality's episodes for the page: each transition in words, and the charts."""

from collections import defaultdict
from typing import Any

from criteria.catalogue import LANGUAGES
from criteria.kinds import RANK
from criteria.model import Area
from criteria.times import HOUR
from criteria.transition import Transition
from streams.i18n.transitions import caveats, change, evidence, is_lowering, is_unresolved, lead, reason
from streams.report.availability import is_daily
from streams.report.charts import Charts, seconds

_BEFORE, _AFTER = 12 * HOUR, 6 * HOUR


def episodes_of(
    area: Area, transitions: list[Transition], panels: Charts, start: int, end: int
) -> list[dict[str, Any]]:
    """`start` and `end` are the replay's."""
    grouped: dict[tuple[str, str], list[Transition]] = defaultdict(list)
    for transition in transitions:
        grouped[transition.hazard, transition.episode].append(transition)
    episodes = []
    for own in grouped.values():
        first = seconds(own[0].time)
        last = seconds(own[-1].time) if own[-1].level == "none" else max(end, first)
        expected = [seconds(each.expected_at) for each in own if each.expected_at]
        before = 2 * _BEFORE if is_daily(own[0].evidence.quantity) else _BEFORE
        window = max(start - HOUR, first - before), max(min(end + HOUR, last + _AFTER), max(expected) + HOUR)
        episodes.append({
            "hazard": own[0].hazard,
            "start": first,
            "end": last,
            "rank": max(RANK[each.level] for each in own),
            "window": window,
            "steps": list(map(_step, own)),
            "panels": panels.of(area, own, window, end),
        })  # fmt: skip
    return episodes


def _step(transition: Transition) -> dict[str, Any]:
    # The page says once that all of it is a replay.
    unmarked = transition.model_copy(update={"mode": "live"})
    tellers = (change, reason, lead, evidence)
    return {
        "time": seconds(transition.time),
        "rank": RANK[transition.level],
        "raised": not is_lowering(transition),
        "unresolved": is_unresolved(transition),
        "expected": transition.expected_at and seconds(transition.expected_at),
        "table_lead": transition.issuance_lead_hours,
        "row": transition.evidence.row,
        "words": [
            [*(tell(transition, language) for tell in tellers), *caveats(unmarked, language)]
            for language in LANGUAGES
        ],
    }
