"""The status topic: what stands in each municipality, written when it changes and every few minutes."""

import math
import time
from collections import defaultdict
from dataclasses import dataclass, field

from criteria.status import AreaStatus
from streams.kafka.worker.desk import Desk
from streams.kafka.worker.outbox import Outbox

# Seconds from one survey of an office to the next. With ticks alone, a status changes only by going stale.
_AFTER_TRANSITION = 0.5
_AFTER_INPUT = 5.0
_AFTER_TICKS = 60.0
_HEARTBEAT = 110.0
# How long a survey may be put off while records keep coming.
_GRACE = 5.0


@dataclass
class _Written:
    areas: dict[bytes, AreaStatus] = field(default_factory=dict)
    at: float = -math.inf
    all_at: float = -math.inf
    wait: float = 0.0


class Statuses:
    def __init__(self, outbox: Outbox, topic: str) -> None:
        self._outbox, self._topic = outbox, topic
        self._written: defaultdict[str, _Written] = defaultdict(_Written)
        self._beat_at = -math.inf

    def changed(self, code: str, by_transition: bool) -> None:
        written = self._written[code]
        written.wait = min(written.wait, _AFTER_TRANSITION if by_transition else _AFTER_INPUT)

    def write_due(self, desks: dict[str, Desk], idle: bool) -> None:
        """The one office that is longest due, so that input never waits for many."""
        now = time.monotonic() - (0 if idle else _GRACE)
        late = [
            (due, code)
            for code, desk in desks.items()
            if (due := self._written[code].at + self._written[code].wait) <= now
            and (desk.real.clock is not None or desk.drill)
        ]
        if late:
            code = min(late)[1]
            self._write(desks[code], self._written[code])

    def write_beat(self, desks: dict[str, Desk], final: bool) -> None:
        """In a replay: all offices, at its end and at most once a second before."""
        if final or time.monotonic() - self._beat_at >= 1:
            for code, desk in desks.items():
                self._write(desk, self._written[code], everything=final)
            self._beat_at = time.monotonic()

    def _write(self, desk: Desk, written: _Written, everything: bool = False) -> None:
        now = time.monotonic()
        areas = {
            f"{status.mode}/{status.area}".encode(): status
            for office in desk.offices()
            if office.clock is not None
            for status in office.status()
        }
        if everything := everything or now - written.all_at >= _HEARTBEAT:
            written.all_at = now
        for key, status in areas.items():
            last = written.areas.get(key)
            same = last and (last.hazards, last.criteria_version) == (status.hazards, status.criteria_version)
            if everything or not same:
                self._outbox.add(self._topic, key, status.model_dump_json().encode())
        for key in written.areas.keys() - areas.keys():
            self._outbox.add(self._topic, key, None)
        written.areas, written.at, written.wait = areas, now, _AFTER_TICKS
