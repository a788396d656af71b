"""The status topic: what stands in each municipality, written when it changes and every few minutes."""

import math
import time
from collections import defaultdict
from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, field

from criteria.engine import Office
from criteria.status import AreaStatus
from criteria.transition import Transition
from streams.worker.office_state import OfficeState
from streams.worker.output import OutputBuffer

# Seconds from one sweep of an office to the next. With ticks alone, a status changes only by going stale.
_AFTER_INPUT = 5.0
_AFTER_TICKS = 60.0
_HEARTBEAT = 110.0
# A transition's municipality goes before any sweep that is less overdue than this.
_HEAD_START = 30.0
# Input waits while statuses are built, so they are built few at a time, in only a share of the time.
_AREAS_AT_ONCE = 6
_SHARE_WHEN_BEHIND, _SHARE_WHEN_BUSY, _SHARE_WHEN_IDLE = 0.02, 0.05, 0.4
_LONGEST_TURN = 0.1


@dataclass
class _OfficeProgress:
    areas: dict[bytes, AreaStatus] = field(default_factory=dict)
    swept_at: float = -math.inf
    all_at: float = -math.inf
    wait: float = 0.0
    unswept: list[str] = field(default_factory=list)
    sweep_due: float = 0.0  # of the sweep under way
    everything: bool = False  # whether it also writes what has not changed
    moved: dict[str, float] = field(default_factory=dict)  # municipalities, and when they had a transition

    def next_sweep(self) -> float:
        return self.sweep_due if self.unswept else self.swept_at + self.wait

    def next_move(self) -> float:
        return next(iter(self.moved.values()), math.inf) - _HEAD_START


class StatusWriter:
    """Writes statuses between fetches, a few municipalities at a time."""

    def __init__(self, output: OutputBuffer, topic: str, clock: Callable[[], float] = time.monotonic) -> None:
        self._output, self._topic, self._clock = output, topic, clock
        self._written: defaultdict[str, _OfficeProgress] = defaultdict(_OfficeProgress)
        self._all_at = -math.inf
        self._turn_at, self._allowance = clock(), 0.0

    def changed(self, code: str, transitions: list[Transition]) -> None:
        written = self._written[code]
        written.wait = min(written.wait, _AFTER_INPUT)
        for transition in transitions:
            written.moved.setdefault(transition.area, self._clock())

    def write_due(self, states: Mapping[str, OfficeState], idle: bool, behind: bool = False) -> None:
        """What is longest due, for as long as this turn's share of the time lasts."""
        now, share = (
            self._clock(),
            _SHARE_WHEN_IDLE if idle else _SHARE_WHEN_BEHIND if behind else _SHARE_WHEN_BUSY,
        )
        deadline = now + min(self._allowance + share * (now - self._turn_at), _LONGEST_TURN)
        started = [code for code, state in states.items() if state.real.clock is not None or state.drill]
        while started and self._clock() < deadline:
            due, code = min(
                (min(self._written[code].next_move(), self._written[code].next_sweep()), code)
                for code in started
            )
            if due > now:
                break
            self._write_some(states[code], self._written[code])
        self._turn_at = self._clock()
        self._allowance = min(0.0, deadline - self._turn_at)

    def write_all(self, states: Mapping[str, OfficeState], final: bool) -> None:
        """In a replay: all offices, at its end and at most once a second before."""
        if final or self._clock() - self._all_at >= 1:
            for code, state in states.items():
                written = self._written[code]
                self._start_sweep(state, written)
                self._write(state, written, written.unswept, final or written.everything)
            self._all_at = self._clock()

    def _write_some(self, state: OfficeState, written: _OfficeProgress) -> None:
        if written.next_move() < written.next_sweep():
            self._write(state, written, list(written.moved)[:_AREAS_AT_ONCE], everything=False)
            return
        if not written.unswept:
            self._start_sweep(state, written)
        areas, written.unswept = written.unswept[:_AREAS_AT_ONCE], written.unswept[_AREAS_AT_ONCE:]
        self._write(state, written, areas, written.everything)

    def _start_sweep(self, state: OfficeState, written: _OfficeProgress) -> None:
        now = self._clock()
        written.sweep_due = written.swept_at + written.wait
        written.swept_at, written.wait = now, _AFTER_TICKS
        written.everything = now - written.all_at >= _HEARTBEAT
        if written.everything:
            written.all_at = now
        keys = {_key(each.mode, area): area for each in state.offices() for area in each.criteria.areas}
        written.unswept = list(dict.fromkeys(keys.values()))
        for dropped in written.areas.keys() - keys.keys():
            del written.areas[dropped]
            self._output.add(self._topic, dropped, None)

    def _write(
        self, state: OfficeState, written: _OfficeProgress, areas: Collection[str], everything: bool
    ) -> None:
        for area in areas:
            written.moved.pop(area, None)
        for office in state.offices():
            statuses = office.status(areas) if office.clock is not None else []
            if office.mode == "live":
                _add_charts(office, statuses, {} if everything else written.areas)
            for status in statuses:
                key = _key(status.mode, status.area)
                last, written.areas[key] = written.areas.get(key), status
                if everything or last is None or _differs(last, status):
                    self._output.add(self._topic, key, status.model_dump_json().encode())


def _add_charts(office: Office, statuses: list[AreaStatus], earlier: dict[bytes, AreaStatus]) -> None:
    """Charts cost more than the rest of a status, so those of the earlier one are kept if it has any."""
    for status in statuses:
        if last := earlier.get(_key(status.mode, status.area)):
            status.charts = last.charts
    if bare := [status for status in statuses if not status.charts]:
        charts = office.charts(status.area for status in bare)
        for status in bare:
            status.charts = charts.get(status.area, [])


def _differs(one: AreaStatus, other: AreaStatus) -> bool:
    return (one.criteria_version, one.hazards) != (other.criteria_version, other.hazards)


def _key(mode: str, area: str) -> bytes:
    return f"{mode}/{area}".encode()
