"""The evaluate agent's work: fold the office log, and deliver what comes of it."""

import logging
import time
from typing import Any

from aiokafka import TopicPartition

from criteria.inputs import Rejection
from criteria.transition import Transition
from streams.errors import BrokerError
from streams.worker.checkpoints import Checkpoints
from streams.worker.faust_runtime import Consumer, FetchedBatch, Offsets, PartitionBatch, WorkerContext
from streams.worker.metrics import Metrics
from streams.worker.office_log import LogEntry, partition_of, read_record
from streams.worker.office_state import OfficeState, load_bundle
from streams.worker.output import OutputBuffer
from streams.worker.replay_header import END_OF_BEAT
from streams.worker.status_writer import StatusWriter

log = logging.getLogger(__name__)

# Seconds. A fetch that takes longer to fold is a backlog, which goes before checkpoints and statuses.
_BACKLOG = 0.03


class Evaluation:
    def __init__(
        self,
        wiring: WorkerContext,
        consumer: Consumer,
        outbox: OutputBuffer,
        partitions: int,
        metrics: Metrics,
        criteria_table: Any,
        state_table: Any,
    ) -> None:
        self._settings, self._replay, self._lookout = wiring.settings, wiring.options.replay, wiring.lookout
        self._consumer, self._outbox, self._partitions, self._metrics = consumer, outbox, partitions, metrics
        interval = wiring.options.checkpoint_interval
        self._checkpoints = Checkpoints(criteria_table, state_table, partitions, interval, metrics)
        self._positions: Offsets = {}

    async def step(self, delivery: FetchedBatch) -> None:
        """A crash anywhere in here loses nothing, because of the order of these steps."""
        # 1. Fold. This changes only memory.
        started = time.monotonic()
        transitions = [each for item in delivery.batches.items() for each in self._fold_batch(*item)]
        behind = time.monotonic() - started > _BACKLOG
        # 2. Deliver the transitions, and wait until the broker holds them.
        await self._outbox.deliver()
        self._mention(transitions)
        # 3. Only then save state that reflects them, with its log offset. A start folds again from there, and
        #    so repeats, with the same ids, whatever has been delivered since.
        await self._save(self._checkpoints.due(self._desks, delivery.idle, behind))
        # 4. Say what stands, but not while folding again what a worker before this one has reported.
        if not self._replay and all(self._positions[each] >= end for each, end in self._ends.items()):
            self._statuses.write_due(self._desks, delivery.idle, behind)
            await self._outbox.deliver()

    async def take_over(self, assigned: set[TopicPartition]) -> None:
        if (count := self._consumer.topic_partitions(self._settings.office_log)) != self._partitions:
            raise BrokerError(
                f"{self._settings.office_log} had {self._partitions} partitions, and now has {count}"
            )
        self._desks = self._checkpoints.restore()
        self._ends = await self._lookout.ends(
            each for each in assigned if each.topic == self._settings.office_log
        )
        self._codes: dict[int, list[str]] = {each.partition: [] for each in self._ends}
        for code in sorted(self._desks):
            self._codes[partition_of(code, self._partitions)].append(code)
            self._show(code)
        self._positions = {
            each: min((self._desks[code].offset for code in self._codes[each.partition]), default=0)
            for each in self._ends
        }
        # A replay reads all that its worker says from one topic, in one order.
        self._statuses = StatusWriter(
            self._outbox, self._settings.transitions if self._replay else self._settings.status
        )
        log.info("evaluating", extra={"partitions": sorted(self._codes), "offices": sorted(self._desks)})

    def wanted(self) -> Offsets:
        return self._positions

    async def hand_over(self) -> None:
        await self._save(self._checkpoints.unsaved(self._desks))
        self._positions = {}
        self._metrics.stop_evaluating()

    async def _save(self, codes: list[str]) -> None:
        offsets = {}
        for code in codes:
            await self._checkpoints.save(code, self._desks[code], partition_of(code, self._partitions))
        for number in {partition_of(code, self._partitions) for code in codes}:
            partition = TopicPartition(self._settings.office_log, number)
            offsets[partition] = min(map(self._checkpoints.offset, self._codes[number]))
        # Only for Kafka's tools to show: a start resumes from the checkpoints.
        if offsets:
            self._consumer.commit_soon(offsets)

    def _fold_batch(self, partition: TopicPartition, batch: PartitionBatch) -> list[Transition]:
        name, expected = f"{partition.topic}[{partition.partition}]", self._positions[partition]
        first = batch.records[0].offset if batch.records else batch.position
        if first < expected:
            raise BrokerError(
                f"{name} is shorter than its offices' state: was it deleted without its tables?"
            )
        if first > expected:
            log.error(
                "log records were deleted before they were folded",
                extra={"log": name, "count": first - expected},
            )
        transitions = []
        codes = self._codes[partition.partition]
        for record in batch.records:
            for entry in read_record(record.value, f"{name}@{record.offset}"):
                if entry.criteria and entry.criteria[0] not in self._desks:
                    self._open(entry, record.offset)
                for code in codes if entry.tick else entry.criteria[:1] if entry.criteria else entry.weather:
                    # Offices are saved one by one, so some may be past this record already.
                    if (desk := self._desks.get(code)) and desk.offset <= record.offset:
                        transitions += self._fold(code, desk, entry)
                    elif desk is None:
                        self._outbox.reject(Rejection(str(entry.origin), f"office {code} has no criteria"))
                if entry.beat is not None:
                    if entry.tick:
                        self._statuses.write_beat(self._desks, entry.tick.final)
                    self._outbox.add(self._settings.transitions, END_OF_BEAT, str(entry.beat).encode())
        for code in codes:
            self._desks[code].offset = max(self._desks[code].offset, batch.position)
            self._show(code)
        self._positions[partition] = batch.position
        return transitions

    def _open(self, entry: LogEntry, offset: int) -> None:
        assert entry.criteria
        code, bundle = entry.criteria
        self._desks[code] = OfficeState.open(
            load_bundle(bundle.encode()), "replay" if self._replay else "live", offset
        )
        codes = self._codes[partition_of(code, self._partitions)]
        codes.append(code)
        codes.sort()

    def _fold(self, code: str, desk: OfficeState, entry: LogEntry) -> list[Transition]:
        if entry.origin and not desk.is_new(entry.origin):
            self._metrics.repeats.inc(not entry.criteria)
            return []
        try:
            if entry.criteria:
                criteria = load_bundle(entry.criteria[1].encode())
                transitions = desk.change_criteria(criteria)
                log.info("took criteria", extra={"office": code, "version": criteria.version})
            else:
                transitions = desk.fold(entry.weather.get(code, []), entry.tick)
        except Exception as error:
            if self._replay or entry.criteria or isinstance(error, MemoryError):
                raise
            # A restart would meet the same entry again, and no office here would ever be judged.
            log.exception(
                "the engine failed", extra={"office": code, "origin": str(entry.origin or "a tick")}
            )
            self._metrics.engine_failures.inc()
            self._outbox.reject(
                Rejection(str(entry.origin or "a tick"), f"the engine failed: {error!r:.200}")
            )
            return []
        for transition in transitions:
            value = transition.model_dump_json().encode()
            self._outbox.add(self._settings.transitions, transition.area.encode(), value)
        if transitions or entry.origin:
            self._checkpoints.changed(code, bool(transitions))
            self._statuses.changed(code, transitions)
        return transitions

    def _mention(self, transitions: list[Transition]) -> None:
        for each in transitions:
            self._metrics.transitions.labels(each.mode, each.hazard, each.level).inc()
            fields = {
                "id": each.id,
                "mode": each.mode,
                "area": each.area,
                "hazard": each.hazard,
                "to": each.level,
            }
            log.info("transition", extra=fields | {"reason": each.reason, "at": each.time.isoformat()})

    def _show(self, code: str) -> None:
        office = self._desks[code].real
        if office.clock is not None:
            self._metrics.clock.labels(code).set(office.clock)
        self._metrics.show_criteria(code, office.criteria.version)
