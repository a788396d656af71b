"""From records to each office's log. A replay folds this same log with a broker and without one."""

import math
import time
from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from typing import NamedTuple

from criteria.inputs import Input, Rejection, Tick, Weather
from criteria.kinds import Mode
from criteria.model import Criteria
from criteria.routing import Router
from criteria.slicing import between, horizon, last_time
from criteria.times import format_time, to_datetime
from criteria.transition import Transition

# In a paced replay, the seconds on the wall between ticks: how late a lead time can be seen to fall due.
TICK_INTERVAL = 0.2


class OfficeInput(NamedTuple):
    """One record of an office's log. Drills have a log of their own, with the mode `test`."""

    office: str
    mode: Mode
    inputs: list[Input]


class ReplayStep(NamedTuple):
    """One record of a replay: each office's input, ending with a tick at `time`, and the weather in it."""

    time: int
    entries: list[OfficeInput]
    weather: list[Weather]
    outside: Counter[str]
    refused: list[Rejection]
    final: bool = False


def steps_of(
    records: Iterable[list[Weather]],
    criteria: Criteria,
    until: int | None = None,
    speed: float | None = None,
) -> Iterator[ReplayStep]:
    """Route records that follow one another in time. With a `speed`, each step waits for its moment."""
    router = Router(criteria)
    logs: list[tuple[Mode, str]] = [("replay", office) for office in sorted(criteria)]
    moments = _moments(records, until, max(1, round(speed * TICK_INTERVAL)) if speed else None)
    for now, weather, final in _paced(moments, speed) if speed else moments:
        routed = router.split(weather)
        inputs: dict[tuple[Mode, str], list[Input]] = {log: [] for log in logs}
        for office, items in routed.by_office.items():
            for item in items:
                inputs.setdefault(("test" if item.drill else "replay", office), []).append(item)
        logs = sorted(inputs)
        entries = [
            OfficeInput(office, mode, [*inputs[mode, office], Tick(now, final)]) for mode, office in logs
        ]
        refused = [Rejection(f"input of {format_time(item.time)}", cause) for item, cause in routed.refused]
        yield ReplayStep(now, entries, weather, routed.outside, refused, final)


_Moment = tuple[int, list[Weather], bool]


def _moments(records: Iterable[list[Weather]], until: int | None, interval: int | None) -> Iterator[_Moment]:
    clock = end = None
    for record in records:
        if not record:
            continue
        first = min(weather.time for weather in record)
        if until is not None:
            if first > until:
                break
            record = between(record, first - 1, until)
        last, reach = last_time(record), max(map(horizon, record))
        end = reach if end is None else max(end, reach)
        if interval:
            done = first - 1
            for now in range(first if clock is None else clock + interval, last, interval):
                yield now, between(record, done, now), False
                done = max(done, now)
            record = between(record, done, last)
        clock = last if clock is None else max(clock, last)
        yield clock, record, False
    if clock is None or end is None:
        return
    end = end if until is None else until
    if interval:
        yield from ((now, [], False) for now in range(clock + interval, end, interval))
    yield end, [], True


def _paced(moments: Iterable[_Moment], speed: float) -> Iterator[_Moment]:
    offset = math.nan
    for moment in moments:
        if math.isnan(offset):
            offset = time.monotonic() - moment[0] / speed
        time.sleep(max(0.0, offset + moment[0] / speed - time.monotonic()))
        yield moment


def time_orderer(
    criteria: Criteria, paced: bool
) -> Callable[[ReplayStep, Iterable[Transition]], list[Transition]]:
    """A function that takes each step's transitions and gives back those that are ready, in time order.

    A lowering is released after its stamp, so the newest transitions wait for the next step. A paced replay
    holds nothing back.
    """
    delay = max((office.policy.feed_delay for office in criteria.values()), default=0)
    waiting: list[Transition] = []

    def ready(step: ReplayStep, transitions: Iterable[Transition]) -> list[Transition]:
        found = sorted([*waiting, *transitions], key=lambda change: (change.time, change.area, change.mode))
        limit = to_datetime(step.time - delay)
        count = len(found) if paced or step.final else sum(change.time < limit for change in found)
        waiting[:] = found[count:]
        return found[:count]

    return ready
