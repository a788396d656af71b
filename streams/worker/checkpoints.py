"""Writing the two Faust tables to their changelogs, and filling them from there."""

import asyncio
import time
from collections import defaultdict
from collections.abc import AsyncIterator, Callable, Sequence
from dataclasses import dataclass

from aiokafka import ConsumerRecord

from criteria import bundle
from streams.errors import BrokerError
from streams.kafka.parts import KEY_PREFIX, Assembler, split
from streams.worker.faust_runtime import Table
from streams.worker.metrics import WorkerMetrics
from streams.worker.office_log import partition_of
from streams.worker.office_state import OfficeState, load_bundle

# Soon after a transition, so that a crash seldom repeats it.
_AFTER_TRANSITION = 1.0
# Ticks alone are quick to fold again.
_QUIET_FACTOR = 10
# How long saving may be put off while records keep coming.
_GRACE = 2.0
# The share of its time that a worker with a backlog spends on saving.
_SHARE_WHEN_BEHIND = 0.02


@dataclass
class _LastSave:
    offset: int
    at: float
    wait: float


class Checkpoints:
    """Decides when each office is saved. The tables change with every record, too often to log each change.

    A checkpoint names the log offset that it reflects, so any checkpoint will do, however old. That makes a
    worker harmless that wakes after losing its partitions and writes an old one.
    """

    def __init__(
        self,
        criteria: Table,
        state: Table,
        partitions: int,
        interval: float,
        metrics: WorkerMetrics,
        record_bytes: int = 10**6,
    ) -> None:
        self._criteria, self._state = criteria, state
        self._partitions, self._interval, self._metrics = partitions, interval, metrics
        self._saved: dict[str, _LastSave] = {}
        self._saved_criteria: set[str] = set()
        self._record_bytes = record_bytes
        self._part_keys: set[bytes] = set()  # in the state's changelog
        self._next_when_behind = 0.0

    async def restore(self, read: Callable[[Table], AsyncIterator[Sequence[ConsumerRecord]]]) -> None:
        """Fill the tables from their changelogs' newest values. Criteria that no office needs stay unread."""
        bundles, _ = await _newest(read(self._criteria))
        states, self._part_keys = await _newest(read(self._state))

        def load(key: str) -> None:
            if key not in bundles:
                raise BrokerError(f"saved state needs the criteria {key}, which have been deleted")
            self._criteria.data[key] = load_bundle(bundles[key])

        self._criteria.data.clear()  # `clear` would delete them from the changelog too
        self._state.data.clear()
        self._saved, self._saved_criteria = {}, set(bundles)
        for code, saved in states.items():
            self._state.data[code] = OfficeState.restore(code, saved, self._partitions, self._criteria, load)
            self._note_saved(code)

    def changed(self, code: str, by_transition: bool) -> None:
        if saved := self._saved.get(code):
            saved.wait = min(saved.wait, self._interval, _AFTER_TRANSITION if by_transition else saved.wait)

    def offset(self, code: str) -> int:
        return self._saved[code].offset

    def unsaved(self) -> list[str]:
        """New offices come first: a start resumes from the offices that it finds, and would miss them."""
        states = self._state.data
        moved = [code for code, saved in self._saved.items() if states[code].offset != saved.offset]
        return [code for code in states if code not in self._saved] + moved

    def due(self, idle: bool, behind: bool = False) -> list[str]:
        """Every new office, or else the one that is longest due, so that input never waits for many."""
        unsaved = self.unsaved()
        if new := [code for code in unsaved if code not in self._saved]:
            return new
        if behind and time.monotonic() < self._next_when_behind:
            return []
        now = time.monotonic() - (0 if idle else _GRACE)
        late = [
            (due, code) for code in unsaved if (due := self._saved[code].at + self._saved[code].wait) <= now
        ]
        return [min(late)[1]] if late else []

    async def save(self, code: str) -> None:
        """Returns once the changelogs hold the office's criteria, and after them its state."""
        state, partition = self._state[code], partition_of(code, self._partitions)
        needed = state.criteria_keys()
        for key in needed - self._saved_criteria:
            await self._write(self._criteria, partition, key, bundle.dumps(self._criteria[key]))
            self._saved_criteria.add(key)
        for key in [key for key in self._criteria if key.startswith(f"{code}/") and key not in needed]:
            del self._criteria.data[key]  # the changelog keeps it, for older checkpoints
        started = time.monotonic()
        saved = state.save(self._partitions)
        self._next_when_behind = started + (time.monotonic() - started) / _SHARE_WHEN_BEHIND
        replaced = {key for key in self._part_keys if key.startswith(KEY_PREFIX + f"{code}/".encode())}
        self._part_keys |= await self._write(self._state, partition, code, saved)
        # Only now, so that one whole checkpoint is there at any moment.
        await asyncio.gather(*(self._state.send_changelog(partition, key, None) for key in replaced))
        self._part_keys -= replaced
        self._note_saved(code)
        self._metrics.checkpoint.labels(code).set(len(saved))

    async def _write(self, table: Table, partition: int, key: str, value: bytes) -> set[bytes]:
        """Returns the keys of the parts before the last."""
        parts = split(key.encode(), value, self._record_bytes, compacted=True)
        for own_key, part, headers in parts:
            await table.changelog_topic.send_soon(
                key=own_key, value=part, partition=partition, headers=list(headers)
            )
        return {own_key for own_key, _, _ in parts[:-1] if own_key}

    def _note_saved(self, code: str) -> None:
        wait = self._interval * _QUIET_FACTOR
        self._saved[code] = _LastSave(self._state[code].offset, time.monotonic(), wait)


async def _newest(changelog: AsyncIterator[Sequence[ConsumerRecord]]) -> tuple[dict[str, bytes], set[bytes]]:
    """Each key's newest value, and the keys of the parts that have not been deleted."""
    assemblers: dict[int, Assembler] = defaultdict(Assembler)
    values: dict[str, bytes | None] = {}
    parts: dict[bytes, bool] = {}
    async for records in changelog:
        parts |= {each.key: each.value is not None for each in records if each.key.startswith(KEY_PREFIX)}
        values |= {each.key.decode(): each.value for each in assemblers[records[0].partition].join(records)}
    return {key: value for key, value in values.items() if value}, {
        key for key, kept in parts.items() if kept
    }
