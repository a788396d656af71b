"""Forecast messages."""

from bisect import bisect_right
from collections import defaultdict
from collections.abc import Sequence
from typing import Any

from criteria.inputs import Forecast, Step
from criteria.quantities import FLAGS, QUANTITIES
from criteria.times import HOUR, format_time
from streams.messages.checks import check_value, shown, unknown_quantity
from streams.messages.models import MOST_STEPS, ForecastMessage, ForecastStep, Span
from streams.messages.observations import MOST_PROBLEMS
from streams.messages.problems import validated


def periods(spans: Sequence[Span]) -> list[tuple[int, int]]:
    """Each step's start and end: its `until`, or else the next step, or one hour for the last."""
    starts = sorted({span.time for span in spans})
    found = []
    for span in spans:
        end = span.until
        if end is None:
            after = bisect_right(starts, span.time)
            end = starts[after] if after < len(starts) else span.time + HOUR
        found.append((span.time, end))
    return found


def read_forecast(obj: dict[str, Any], problems: list[str]) -> Forecast:
    message, lost_steps = _with_sound_steps(obj, problems)
    if not message.steps and not message.cancels:
        raise ValueError(
            problems[0] if problems else "has no steps; to withdraw one, name its quantities in cancels"
        )
    by_start: dict[str, dict[int, Step]] = defaultdict(dict)
    # A lost value may have been the peak. What is left may raise a level, but must not replace that peak.
    partial = set()
    for step, (start, end) in zip(message.steps, periods(message.steps), strict=True):
        for name, value in step.values.items():
            if value is None and name in QUANTITIES:
                continue
            try:
                if end <= start:
                    raise ValueError(f"{shown(name)} has an until that is not after its time")
                by_start[name][start] = Step(start, end, check_value(name, value))
            except ValueError as error:
                if name not in partial or (name in QUANTITIES and len(problems) < MOST_PROBLEMS):
                    problems.append(f"step {format_time(start)}: {error}")
                partial.add(name)
                if len(partial) > MOST_PROBLEMS + len(QUANTITIES):
                    raise ValueError("too many of its values are unusable") from None

    steps = {
        name: _apart(name, sorted(found.values()), problems) for name, found in by_start.items() if found
    }
    misspelt = not partial <= QUANTITIES.keys()
    partial.update(name for name in steps if lost_steps or misspelt or len(steps[name]) < len(by_start[name]))
    for name in (*message.cancels, *message.partial):
        if name not in QUANTITIES:
            raise ValueError(unknown_quantity(name))
    for name in message.cancels:
        if name in by_start:
            problems.append(f"cancels names {name}, which the steps forecast")
    steps |= {name: [] for name in message.cancels if name not in by_start}
    return Forecast(
        message.place(),
        message.issued,
        steps,
        message.source or "",
        message.mode == "test",
        frozenset(name for name in (*partial, *message.partial) if steps.get(name)),
    )


def _with_sound_steps(obj: dict[str, Any], problems: list[str]) -> tuple[ForecastMessage, bool]:
    """The message, without any step that is malformed, and whether there was one."""
    try:
        return validated(ForecastMessage, obj), False
    except ValueError:
        given = obj.get("steps")
        if not isinstance(given, list) or len(given) > MOST_STEPS:
            raise
    message = validated(ForecastMessage, obj | {"steps": []})
    steps: list[ForecastStep] = []
    cut_short = []
    for number, step in enumerate(given, 1):
        try:
            steps.append(validated(ForecastStep, step))
        except ValueError as error:
            problems.append(f"step {number}: {error}")
            if len(problems) > MOST_PROBLEMS:
                raise ValueError(f"too many of its steps are unusable; {problems[0]}") from None
            cut_short += steps[-1:]
    # The step before a lost one must not stretch over the lost one's time.
    for step, (start, end) in zip(steps, periods(steps), strict=True):
        if step.until is None and any(step is other for other in cut_short):
            step.until = start + min(HOUR, (end - start + 1) // 2)
    message.steps = steps
    return message, True


def _apart(name: str, series: list[Step], problems: list[str]) -> list[Step]:
    kept = series[:1]
    for step in series[1:]:
        if step.start >= kept[-1].end:
            kept.append(step)
        elif len(problems) < MOST_PROBLEMS:
            problems.append(f"step {format_time(step.start)}: {name} overlaps the step before")
    return kept


def write_forecast(forecast: Forecast) -> dict[str, Any]:
    by_period: dict[tuple[int, int], dict[str, float]] = defaultdict(dict)
    for name, series in forecast.steps.items():
        for start, end, value in series:
            by_period[start, end][name] = bool(value) if name in FLAGS else value
    steps = [
        {"time": format_time(start), "until": format_time(end), "values": values}
        for (start, end), values in sorted(by_period.items())
    ]
    message = {"type": "forecast", "issued": format_time(forecast.time), "steps": steps}
    if forecast.partial:
        message["partial"] = sorted(forecast.partial)
    if cancels := [name for name, series in forecast.steps.items() if not series]:
        message["cancels"] = cancels
    elif not steps:
        message["steps"] = [{"time": message["issued"], "values": {}}]
    return message
