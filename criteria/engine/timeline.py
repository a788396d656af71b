"""A record's inputs in order of time, so that long runs of readings can be taken whole."""

from bisect import bisect_left
from collections import deque
from collections.abc import Sequence
from dataclasses import replace
from operator import attrgetter

from criteria.inputs import Column, CriteriaChange, Input, Observations

_TIME = attrgetter("time")


class Timeline:
    def __init__(self, record: Sequence[Input]) -> None:
        ordered = sorted(record, key=_TIME)
        self._observations = deque(item for item in ordered if isinstance(item, Observations))
        self._events = deque(item for item in ordered if not isinstance(item, Observations))
        # The last time that moves the clock; new criteria wait for the clock instead.
        self.end = max(
            (
                item.until if isinstance(item, Observations) else item.time
                for item in ordered
                if not isinstance(item, CriteriaChange)
            ),
            default=None,
        )

    def next_event(self) -> int | None:
        return self._events[0].time if self._events else None

    def events_at(self, time: int) -> list[Input]:
        taken: list[Input] = []
        while self._events and self._events[0].time == time:
            taken.append(self._events.popleft())
        return taken

    def observations_before(self, time: int | None) -> list[Observations]:
        taken, left = [], []
        while self._observations and (time is None or self._observations[0].time < time):
            item = self._observations.popleft()
            if time is None or item.until < time:
                taken.append(item)
            else:
                before, after = _split(item, time)
                taken += before
                left += after
        if left:
            self._observations = deque(sorted([*left, *self._observations], key=_TIME))
        return taken


def _split(item: Observations, time: int) -> tuple[list[Observations], list[Observations]]:
    before, after = {}, {}
    for quantity, (times, values) in item.columns.items():
        index = bisect_left(times, time)
        if index:
            before[quantity] = Column(times[:index], values[:index])
        if index < len(times):
            after[quantity] = Column(times[index:], values[index:])
    return _part(item, before), _part(item, after)


def _part(item: Observations, columns: dict[str, Column]) -> list[Observations]:
    if not columns:
        return []
    first = min(column.times[0] for column in columns.values())
    last = max(column.times[-1] for column in columns.values())
    return [replace(item, time=first, until=last, columns=columns)]
