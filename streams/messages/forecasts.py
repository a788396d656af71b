"""Forecast messages."""

from collections import defaultdict
from collections.abc import Sequence
from functools import lru_cache
from itertools import compress, pairwise, repeat
from operator import itemgetter, le, lt
from typing import Any, TypedDict

import msgspec

from criteria.inputs import Forecast, Place, Step, Steps
from criteria.quantities import FLAGS, QUANTITIES
from criteria.times import HOUR, format_time
from streams.messages.checks import check_value, shown, unknown_quantity
from streams.messages.errors import MALFORMED, read_heading, validated
from streams.messages.models import MOST_STEPS, ForecastMessage, ForecastStep, Span, checked_time
from streams.messages.observations import MOST_PROBLEMS, VALUE_TYPES

_Times = tuple[int, ...]


_Columns = TypedDict("_Columns", {name: list[kind] for name, kind in VALUE_TYPES.items()}, total=False)  # type: ignore[misc, valid-type]
_STEP_KEYS = frozenset(ForecastStep.model_fields)
_TIME, _VALUES = itemgetter("time"), itemgetter("values")


def periods(spans: Sequence[Span]) -> list[tuple[int, int]]:
    """Each step's start and end: its `until`, or else the next step, or one hour for the last."""
    return _periods([span.time for span in spans], [span.until for span in spans])


def _periods(times: Sequence[int], untils: Sequence[int | None]) -> list[tuple[int, int]]:
    starts = sorted(set(times))
    following = dict(pairwise(starts))
    return [
        (time, following.get(time, time + HOUR) if until is None else until)
        for time, until in zip(times, untils, strict=True)
    ]


def read_forecast(obj: dict[str, Any], problems: list[str]) -> Forecast:
    try:
        return _read_columns(obj)
    except (*MALFORMED, msgspec.ValidationError):
        return _read_step_by_step(obj, problems)


def _read_columns(obj: dict[str, Any]) -> Forecast:
    """A forecast with no fault, whose steps are in order. Any other raises, without saying why."""
    heading = obj.copy()
    issued, given = checked_time(heading.pop("issued")), heading.pop("steps")
    place, source, drill, cancels, partial = _heading(msgspec.msgpack.encode(heading))
    if not 0 < len(given) <= MOST_STEPS:
        raise ValueError("no steps, or too many")
    times, rows = tuple(map(_TIME, given)), [*map(_VALUES, given)]
    keys = set().union(*given)
    untils = tuple(map(dict.get, given, repeat("until"))) if "until" in keys else ()
    names = dict.fromkeys((*rows[0], *sorted(set().union(*rows))))
    if not (keys <= _STEP_KEYS and names and names.keys() <= QUANTITIES.keys()):
        raise ValueError("a key or a quantity is unknown")
    if not names.keys().isdisjoint(cancels):
        raise ValueError("a quantity is cancelled too")
    columns: Any = msgspec.convert({name: [*map(dict.get, rows, repeat(name))] for name in names}, _Columns)
    every_step = _step_times(times, untils, None)
    steps: dict[str, Sequence[Step]] = {}
    for name, values in columns.items():
        periods = every_step
        if None in values or periods is None:
            known = tuple([value is not None for value in values])
            periods, values = _step_times(times, untils, known), [*compress(values, known)]
        if periods is None:
            raise ValueError("steps overlap, or are out of order")
        if values:
            steps[name] = Steps(*periods, [*map(float, values)] if name in FLAGS else values)
    partial = partial.intersection(steps)
    return Forecast(place, issued, steps | {name: [] for name in cancels}, source, drill, partial)


@lru_cache(maxsize=8192)
def _heading(packed: bytes) -> tuple[Place, str, bool, tuple[str, ...], frozenset[str]]:
    message = read_heading(ForecastMessage, packed, issued="2000-01-01")
    if not QUANTITIES.keys() >= {*message.cancels, *message.partial}:
        raise ValueError("a quantity is unknown")
    return message.place(), *message.feed, tuple(message.cancels), frozenset(message.partial)


@lru_cache(maxsize=64)
def _step_times(
    times: tuple[str, ...], untils: tuple[str | None, ...], wanted: tuple[bool, ...] | None
) -> tuple[_Times, _Times] | None:
    """The starts and ends of the wanted steps, or None unless they follow one another."""
    found = _periods(
        [*map(checked_time, times)],
        [each if each is None else checked_time(each) for each in untils or repeat(None, len(times))],
    )
    kept = found if wanted is None else [*compress(found, wanted)]
    starts, ends = tuple(start for start, _ in kept), tuple(end for _, end in kept)
    return (starts, ends) if all(map(lt, starts, ends)) and all(map(le, ends, starts[1:])) else None


def _read_step_by_step(obj: dict[str, Any], problems: list[str]) -> Forecast:
    """The slow way: put the steps in order, name each fault, and keep the rest."""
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

    steps: dict[str, Sequence[Step]] = {
        name: _disjoint(name, sorted(found.values()), problems) for name, found in by_start.items() if found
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
    incomplete = frozenset(name for name in (*partial, *message.partial) if steps.get(name))
    return Forecast(message.place(), message.issued, steps, *message.feed, incomplete)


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


def _disjoint(name: str, series: list[Step], problems: list[str]) -> list[Step]:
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
