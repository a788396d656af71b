"""What a forecast's result does to the active intervals of its series."""

from criteria.conditions import DAILY_FIGURES
from criteria.engine.levels.interval import ActiveInterval
from criteria.engine.levels.lowering import covers, end_by_criteria, end_interval, only_just_misses
from criteria.engine.results import Finding, ForecastPeriod, ForecastResult
from criteria.policy import Policy
from criteria.transition import Cause


def intervals_of(result: ForecastResult, earliest: int, policy: Policy) -> list[ActiveInterval]:
    """An interval for each unbroken run of forecast steps that meet the criterion."""
    now, instance, spans, newest, source, _ = result
    intervals, after = [], 0
    for index, (expected, end, met, findings, issued) in enumerate(spans):
        if met and end > now and index >= after:
            start = expected - instance.lead if expected - instance.lead > earliest else earliest
            issued = newest if issued is None else issued
            new = ActiveInterval(instance, start, end, end, "expired", findings, expected, source, issued)
            after = _end_with_run(new, spans, index, policy)
            intervals.append(new)
    return intervals


def _end_with_run(interval: ActiveInterval, spans: list[ForecastPeriod], index: int, policy: Policy) -> int:
    """End it where the steps from `index` on first fail or break off, and return that position.

    A step that cannot tell carries the run on, as a reading stands until it is replaced.
    """
    end = spans[index].end
    for start, until, met, failed, _ in spans[index + 1 :]:
        if start > end:
            break
        index += 1
        if met is False:
            # A day's figure that has failed is known for good, and a season's end explains itself.
            known = until >= end + policy.hold or covers(spans[index:], end, end + policy.hold)
            end_interval(interval, end, policy.hold, failed if known or _is_of_day(failed) else ())
            return index
        end = until
    end_interval(interval, end, 0)
    return index + 1


def _is_of_day(failed: tuple[Finding, ...]) -> bool:
    return bool(failed) and (
        failed[0].quantity in DAILY_FIGURES or failed[0].quantity in ("season", "rain_since_driest")
    )


def supersede(
    old: ActiveInterval, result: ForecastResult, policy: Policy, reevaluating: bool
) -> ActiveInterval:
    """What is left of an interval that has begun, once a newer forecast no longer has its level due."""
    now, spans, left = result.time, result.spans, old.copy()
    if old.met_until < now or (old.met_until == now and old.end > now):
        # In its hold. A later issue may reach the end of it, where the earlier stopped short.
        if not old.failed and old.cause is None and covers(spans, now, old.end):
            end_interval(left, old.met_until, old.end - old.met_until, _failing(spans, now))
        return left
    start = max(now, old.expected)
    end = max(old.met_until, start + 1)
    failed = _failing(spans, start)
    unknown = [
        n for n, span in enumerate(spans) if span.met is None and span.start < end and span.end > start
    ]
    in_error = result.corrected is not None and old.start >= result.corrected
    if reevaluating:
        end_by_criteria(left, now, failed)
    elif not spans:
        end_interval(left, now, 0, cause="cancelled" if old.met_until > now else None)
    elif in_error or old.start == now:
        # What fell due at this very instant would not have, had the instant's input come in another order.
        cause: Cause | None = "corrected" if in_error or not old.cap else None
        end_interval(left, now, 0, failed if covers(spans, start, end) else (), cause)
    elif unknown:
        _end_with_run(left, spans, unknown[0], policy)
    elif not covers(spans, start, end):
        end_interval(left, now, policy.hold)
    elif old.near_miss:
        issued, since = old.near_miss
        if result.issued > issued:
            end_interval(left, now, max(0, since + policy.hold - now), failed)
    elif old.met_until > now and _nearly_due(result, max(end, now + old.instance.lead), policy):
        left.near_miss = result.issued, now
    else:
        end_interval(left, now, policy.hold, failed)
    return left


def _nearly_due(result: ForecastResult, until: int, policy: Policy) -> bool:
    return any(span.start <= until and only_just_misses(span, policy) for span in result.spans)


def _failing(spans: list[ForecastPeriod], expected: int) -> tuple[Finding, ...]:
    """The step that best shows why the danger is no longer expected at that time."""
    failing = [span for span in spans if span.met is False and span.findings]
    if not failing:
        return ()
    return next((span for span in failing if span.end > expected), failing[-1]).findings
