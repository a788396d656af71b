"""Brings an office's saved state from an older format to the present one."""

import re
from typing import Any

from criteria.engine.points.forecast_store import ForecastStore
from criteria.engine.points.history import REPORTED_DEPTH
from criteria.inputs import Forecast, Place, Step
from criteria.times import day_of

# Format 1 had a forecast series for each station that it carried on from.
_CARRIED_ON = re.compile(r"^((?:station|area|gauge) .* by .*) after [^']+('*)$", re.DOTALL)


def from_format_1(state: dict[str, Any], hold: int) -> dict[str, Any]:
    """Format 2 keeps each reading's source and reported depth, forecasts by the hour, and flood telegrams."""
    observed, forecasts = state["points"]["observed"], state["points"]["forecasts"]
    answers = [[[instance], time, None] for instance, time in observed["met"]]
    met = {tuple(instance) for instance, _ in observed["met"]}
    expected: dict[tuple[Any, ...], int] = {}
    for _, fields, _, intervals in state["ledger"]["tracks"]:
        fields.append([fields[3]] * fields[1])  # each rank is taken to date from the last change
        for instance, _, met_until, end, *rest in intervals:
            if rest[4] is None and tuple(instance) not in met:
                answers.append([[instance], None, met_until])
            elif rest[4] is not None:
                instance[7] = _CARRIED_ON.sub(r"\1\2", instance[7])
                expected[tuple(instance)] = max(end + hold, expected.get(tuple(instance), end))
    store = ForecastStore()
    for place, source, issues in forecasts["issues"]:
        for quantity, (time, steps) in issues.items():
            store.put(
                Forecast(Place(*place), time, {quantity: [Step(*step) for step in steps]}, source),
                day_of(state["clock"]),
                {},
            )
    state["points"]["observed"] = {"places": list(map(_history, observed["sites"])), "answers": answers}
    state["points"] |= {"telegrams": {}, "risen": {}}
    state["floods"] = {"rivers": [], "list": [None, ""]}
    state["points"]["forecasts"] = store.save() | {
        "expected": [[instance, [0, until]] for instance, until in expected.items()]
    }
    return state


def _history(saved: list[Any]) -> list[Any]:
    place, source, series, days = saved
    series = {quantity: column for quantity, column in series.items() if column[0]}
    if "snow_depth" in series:
        series[REPORTED_DEPTH] = [list(half) for half in series["snow_depth"]]
    sources = {quantity: [[source, len(times)]] for quantity, (times, _) in series.items()}
    return [place, sources, series, days, {}, -(2**62)]
