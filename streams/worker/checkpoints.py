"""Offices' criteria and state in the two Faust tables, and when each office is due to be saved."""

import time
from dataclasses import dataclass
from typing import Any

from criteria import bundle
from streams.errors import BrokerError
from streams.worker.metrics import Metrics
from streams.worker.office_state import OfficeState

# Soon after a transition, so that a crash seldom repeats it.
_AFTER_TRANSITION = 1.0
# Ticks alone are quick to fold again.
_QUIET_FACTOR = 10
# How long saving may be put off while records keep coming.
_GRACE = 2.0
# The share of its time that a worker with a backlog spends on saving.
_SHARE_WHEN_BEHIND = 0.02


@dataclass
class _Saved:
    offset: int
    at: float
    wait: float


class Checkpoints:
    """A checkpoint names the log offset that it reflects, so any checkpoint will do, however old.

    That makes a worker harmless that wakes after losing its partitions and writes an old one.
    """

    def __init__(self, criteria: Any, state: Any, partitions: int, interval: float, metrics: Metrics) -> None:
        self._criteria, self._state = criteria, state
        self._partitions, self._interval, self._metrics = partitions, interval, metrics
        self._saved: dict[str, _Saved] = {}
        self._next_when_behind = 0.0

    def restore(self) -> dict[str, OfficeState]:
        desks = {key.decode(): self._restore(key.decode(), saved) for key, saved in self._state.items()}
        self._saved = {}
        for code, desk in desks.items():
            self._note_saved(code, desk.offset)
        return desks

    def _restore(self, code: str, saved: bytes) -> OfficeState:
        def bundle_of(version: str) -> bytes:
            if (key := f"{code}/{version}".encode()) not in self._criteria:
                raise BrokerError(
                    f"the state of office {code} needs criteria {version}, which have been deleted"
                )
            return bytes(self._criteria[key])

        return OfficeState.restore(code, saved, self._partitions, bundle_of)

    def changed(self, code: str, by_transition: bool) -> None:
        if saved := self._saved.get(code):
            saved.wait = min(saved.wait, self._interval, _AFTER_TRANSITION if by_transition else saved.wait)

    def offset(self, code: str) -> int:
        return self._saved[code].offset

    def unsaved(self, desks: dict[str, OfficeState]) -> list[str]:
        """New offices come first: a start resumes from the offices that it finds, and would miss them."""
        moved = [code for code, saved in self._saved.items() if desks[code].offset != saved.offset]
        return [code for code in desks if code not in self._saved] + moved

    def due(self, desks: dict[str, OfficeState], idle: bool, behind: bool = False) -> list[str]:
        """Every new office, or else the one that is longest due, so that input never waits for many."""
        unsaved = self.unsaved(desks)
        if new := [code for code in unsaved if code not in self._saved]:
            return new
        if behind and time.monotonic() < self._next_when_behind:
            return []
        now = time.monotonic() - (0 if idle else _GRACE)
        late = [
            (due, code) for code in unsaved if (due := self._saved[code].at + self._saved[code].wait) <= now
        ]
        return [min(late)[1]] if late else []

    async def save(self, code: str, desk: OfficeState, partition: int) -> None:
        for version, criteria in desk.versions.items():
            if (key := f"{code}/{version}".encode()) not in self._criteria:
                await _put(self._criteria, partition, key, bundle.dumps(criteria))
        started = time.monotonic()
        saved = desk.save(self._partitions)
        self._next_when_behind = started + (time.monotonic() - started) / _SHARE_WHEN_BEHIND
        await _put(self._state, partition, code.encode(), saved)
        self._note_saved(code, desk.offset)
        self._metrics.checkpoint.labels(code).set(len(saved))

    def _note_saved(self, code: str, offset: int) -> None:
        self._saved[code] = _Saved(offset, time.monotonic(), self._interval * _QUIET_FACTOR)


async def _put(table: Any, partition: int, key: bytes, value: bytes) -> None:
    """`table[key] = value`, but waiting until the changelog holds it."""
    await table.send_changelog(partition, key, value)
    table.data[key] = value
