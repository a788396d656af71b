"""Forecast messages."""

from bisect import bisect_right
from collections import defaultdict
from collections.abc import Sequence
from itertools import pairwise
from typing import Any

from criteria.inputs import Forecast, Step
from criteria.quantities import FLAGS, QUANTITIES
from criteria.times import HOUR, format_time
from streams.messages.checks import check_value, unknown_quantity
from streams.messages.models import ForecastMessage, Span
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
    message = validated(ForecastMessage, obj)
    if not message.steps and not message.cancels:
        raise ValueError("has no steps; to withdraw a forecast, name its quantities in cancels")
    by_start: dict[str, dict[int, Step]] = defaultdict(dict)
    spoilt: dict[str, str] = {}
    for step, (start, end) in zip(message.steps, periods(message.steps), strict=True):
        for name, value in step.values.items():
            if value is None and name in QUANTITIES:
                continue
            try:
                if end <= start:
                    raise ValueError("until is not after time")
                by_start[name][start] = Step(start, end, check_value(name, value))
            except ValueError as error:
                spoilt.setdefault(name, f"step {format_time(start)}: {error}")
                if len(spoilt) > MOST_PROBLEMS + len(QUANTITIES):
                    raise ValueError("too many of its values are unusable") from None

    steps = {name: sorted(found.values()) for name, found in by_start.items() if found}
    for name, series in steps.items():
        for earlier, later in pairwise(series):
            if later.start < earlier.end:
                spoilt.setdefault(name, f"step {format_time(later.start)}: {name} overlaps the step before")
    # The lost step may have been the peak. Without it, the rest would replace the last forecast and lower.
    for name, cause in spoilt.items():
        steps.pop(name, None)
        problems.append(f"{cause}; the last forecast of {name} stands" if name in QUANTITIES else cause)
    for name in message.cancels:
        if name not in QUANTITIES:
            problems.append(f"cancels: {unknown_quantity(name)}")
        elif name in by_start or name in spoilt:
            problems.append(f"cancels names {name}, which the steps forecast")
        else:
            steps[name] = []
    return Forecast(message.place(), message.issued, steps, message.source or "", message.mode == "test")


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
    if cancels := [name for name, series in forecast.steps.items() if not series]:
        message["cancels"] = cancels
    elif not steps:
        message["steps"] = [{"time": message["issued"], "values": {}}]
    return message
