"""How an interval ends. Every ending is set by `end_interval`, which alone may say `cleared`."""

from collections.abc import Iterable

from criteria.engine.levels.interval import ActiveInterval
from criteria.engine.results import Finding, ForecastPeriod, StatedResult
from criteria.kinds import RANK
from criteria.policy import Policy
from criteria.transition import Cause, Reason

ERRORS = ("corrected", "retracted")


def end_interval(
    interval: ActiveInterval,
    time: int,
    hold: int,
    failed: tuple[Finding, ...] = (),
    cause: Cause | None = None,
) -> None:
    """End it `hold` after `time`. It is an all-clear only if `failed` shows the criterion to be unmet."""
    unknown: Reason = "no_data" if interval.issued is None and cause != "cancelled" else "expired"
    ending: Reason = "cleared"
    figure = failed[0].quantity if failed else None
    if figure == "season":
        ending, cause = "expired", cause or "season_ended"
    elif figure == "rain_since_driest":
        hold, cause = 0, cause or "rain"
    elif figure is None or cause == "retracted" or (figure == "snowing" and cause is None):
        ending = unknown  # that the snow has stopped says nothing of the wind
    interval.met_until, interval.end = time, time + hold
    interval.ending, interval.failed, interval.cause = ending, failed, cause


def end_by_criteria(interval: ActiveInterval, time: int, failed: tuple[Finding, ...] = ()) -> None:
    """End it at once, because new criteria no longer raise it."""
    end_interval(interval, time, 0, failed)
    interval.ending, interval.cause = "criteria_changed", None


def end_by_statement(interval: ActiveInterval, result: StatedResult, cause: Cause | None) -> None:
    """End it at once, on JMA's word. A cancellation says nothing of the river, so it is no all-clear."""
    failed = result.finding._replace(threshold=float(RANK[interval.instance.level] + 1))
    end_interval(interval, result.time, 0, () if cause == "cancelled" else (failed,), cause)
    interval.source, interval.at_once = result.source, True


def covers(spans: Iterable[ForecastPeriod], start: int, end: int) -> bool:
    """Whether a forecast gives a definite answer for the whole of a period."""
    for span in spans:
        if span.end > start:
            if span.start > start or span.met is None:
                return False
            if span.end >= end:
                return True
            start = span.end
    return False


def only_just_misses(span: ForecastPeriod, policy: Policy) -> bool:
    """Whether a failing step is within the policy's margin of its threshold."""
    if span.met is not False or not span.findings:
        return False
    finding = span.findings[0]
    margin = policy.margins.get(finding.quantity)
    # The allowance is for float32, in which grids come.
    return margin is not None and abs(finding.value - finding.threshold) <= margin + 1e-4
