"""Hits, misses, false alarms and leads.

The truth is the same engine folded over the observations alone. Without forecasts it goes straight to the
level whose criterion is reached, so surge levels 2 and 3 and landslide level 3, which only announce the
level-4 criterion, are set against reaching that.
"""

from collections import Counter, defaultdict
from collections.abc import Iterator
from statistics import median
from typing import Literal, NamedTuple

from criteria.conditions import ByTyphoon, OnGrid, RecordSnow
from criteria.kinds import HAZARDS, RANK, Hazard, Level
from criteria.model import Area, Rule
from criteria.times import HOUR
from streams.report.availability import DataAvailability
from streams.report.levels import LevelEvent, LevelPeriod, Levels, periods_at
from streams.report.periods import holds, length, union, within

Outcome = Literal["hit", "miss", "false_alarm", "unverified", "no_forecast"]


class VerificationCase(NamedTuple):
    """One time at or above a level in one municipality."""

    area: str
    hazard: Hazard
    level: Level
    outcome: Outcome
    raised_at: int | None
    ended_at: int | None
    reached_at: int | None
    lead_hours: float | None
    table_lead_hours: int | None
    policy_lead_hours: float | None  # where the table sets none


class Score(NamedTuple):
    """The verification cases of one hazard and level, counted, with the leads achieved."""

    hazard: Hazard
    level: Level
    hits: int
    misses: int
    false_alarms: int
    unverified: int
    no_forecast: int
    detection: float | None  # hits / (hits + misses)
    false_alarm_ratio: float | None  # false alarms / (hits + false alarms)
    table_lead_hours: int | None
    policy_lead_hours: float | None
    hits_in_time: int
    shortest_lead_hours: float | None
    median_lead_hours: float | None
    longest_lead_hours: float | None


def cases_of(
    area: Area, ours: Levels, truth: Levels, availability: DataAvailability, end: int
) -> Iterator[VerificationCase]:
    """Set the levels raised in one municipality against those that observations alone reached."""
    rows: dict[tuple[Hazard, Level], list[Rule]] = defaultdict(list)
    for rule in area.rules:
        # A gale that was forecast dry and came with snow is a hit, not a miss and a false alarm.
        rows["wind" if rule.hazard == "snowstorm" else rule.hazard, rule.level].append(rule)
    for (hazard, level), rules in rows.items():
        family = dict.fromkeys(rule.hazard for rule in rules)
        raised = periods_at(ours.highest(area.code, family), RANK[level], end)
        reached = periods_at(truth.highest(area.code, family), RANK[level], end)
        if not raised and not reached:
            continue
        forecast = union(
            period for each in family for period in availability.of_hazard(area, each, "forecast")
        )
        foreseeable = _foreseeable(rules, reached, truth.highest(area.code, family), end)
        table = max(rule.issuance_lead_hours or 0 for rule in rules) or None
        policy = None if table else max(rule.lead for rule in rules) / HOUR
        for alert, onset in _pair(raised, reached):
            outcome: Outcome
            lead = None
            if onset is None:
                assert alert is not None
                refuted = _observable(rules) and _verifiable(area, alert, availability)
                outcome = "false_alarm" if refuted else "unverified"
            elif alert and alert.start < onset:
                outcome, lead = "hit", (onset - alert.start) / HOUR
            else:
                missed = onset in foreseeable and onset > availability.first_issue and holds(forecast, onset)
                outcome, lead = "miss" if missed else "no_forecast", 0.0
            raised_at = alert.start if alert else None
            ended_at = alert.end if alert and not alert.open else None
            yield VerificationCase(
                area.code, hazard, level, outcome, raised_at, ended_at, onset, lead, table, policy
            )


def _pair(
    raised: list[LevelPeriod], reached: list[LevelPeriod]
) -> Iterator[tuple[LevelPeriod | None, int | None]]:
    """Each alert with the first time that the criterion was reached under it, and what no alert covered."""
    at = 0
    for alert in raised:
        while at < len(reached) and reached[at].start < alert.start and reached[at].end <= alert.start:
            yield None, reached[at].start
            at += 1
        onset = None
        while at < len(reached) and (alert.open or reached[at].start < max(alert.end, alert.start + 1)):
            onset = reached[at].start if onset is None else onset
            at += 1
        yield alert, onset
    for event in reached[at:]:
        yield None, event.start


def _foreseeable(
    rules: list[Rule], reached: list[LevelPeriod], truth: list[LevelEvent], end: int
) -> set[int]:
    """The onsets that a right forecast would have announced.

    A river's level 4 waits for the reading, and its level 3 takes only a forecast of the level-4 height.
    """
    bases = {rule.basis for rule in rules}
    if "any" in bases:
        return {event.start for event in reached}
    higher = [each[:2] for each in periods_at(truth, RANK[rules[0].level] + 1, end)]
    return {event.start for event in reached if "forecast" in bases and within(higher, *event[:2])}


def _observable(rules: list[Rule]) -> bool:
    """Some rows speak of what is still to come, so observations alone can never meet them."""
    return any(
        rule.basis != "forecast"
        and not isinstance(rule.when, ByTyphoon | RecordSnow)
        and not (isinstance(rule.when, OnGrid) and rule.when.cluster)
        for rule in rules
    )


def _verifiable(area: Area, alert: LevelPeriod, availability: DataAvailability) -> bool:
    """Whether the right thing was observed from the expected time to the alert's end."""
    if alert.open or alert.forecast is None:
        return False
    observed = availability.observed_like(area, alert.forecast.place, alert.forecast.quantity)
    start, end = sorted((alert.forecast.expected_at, alert.end))
    known = length(within(observed, start, end))
    enough = known >= availability.office.policy.known_share * (end - start)
    return enough and holds(observed, alert.forecast.expected_at)


def tally(cases: list[VerificationCase]) -> list[Score]:
    """A line for each hazard and level, and for each lead where tables differ."""
    groups: dict[tuple[int, int, int, float], list[VerificationCase]] = defaultdict(list)
    for case in cases:
        leads = case.table_lead_hours or 0, case.policy_lead_hours or 0
        groups[HAZARDS.index(case.hazard), RANK[case.level], *leads].append(case)
    return [_score(group) for _, group in sorted(groups.items())]


def _score(cases: list[VerificationCase]) -> Score:
    first, count = cases[0], Counter(case.outcome for case in cases)
    hits, misses, false_alarms = count["hit"], count["miss"], count["false_alarm"]
    leads = [case.lead_hours for case in cases if case.outcome == "hit" and case.lead_hours]
    demanded = first.table_lead_hours or first.policy_lead_hours or 0
    return Score(
        first.hazard, first.level, hits, misses, false_alarms, count["unverified"], count["no_forecast"],
        hits / (hits + misses) if hits + misses else None,
        false_alarms / (hits + false_alarms) if hits + false_alarms else None,
        first.table_lead_hours, first.policy_lead_hours, sum(lead >= demanded for lead in leads),
        min(leads, default=None), median(leads) if leads else None, max(leads, default=None),
    )  # fmt: skip
