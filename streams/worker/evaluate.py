"""The evaluate agent's work: fold the office log, and deliver what comes of it."""

import bisect
import logging
import time

from aiokafka import ConsumerRecord, TopicPartition

from criteria.inputs import Rejection
from criteria.transition import Transition
from streams.errors import BrokerError
from streams.kafka.clients import Offsets
from streams.kafka.parts import Assembler, log_lost
from streams.worker.checkpoints import Checkpoints
from streams.worker.faust_runtime import FetchedBatch, PartitionBatch, Table, WorkerApp
from streams.worker.office_log import LogEntry, partition_of, read_record
from streams.worker.office_state import OfficeState, criteria_key, load_bundle
from streams.worker.output import OutputBuffer
from streams.worker.replay_header import END_OF_STEP
from streams.worker.status_writer import StatusWriter

log = logging.getLogger(__name__)

# Seconds. A fetch that takes longer to fold is a backlog, which goes before checkpoints and statuses.
_BACKLOG = 0.03


class Evaluation:
    """Folds this worker's partitions of the office log, with criteria and state from the two Faust tables."""

    def __init__(self, app: WorkerApp, criteria: Table, state: Table) -> None:
        context = app.context
        self._settings, self._replay, self._monitor = (
            context.settings,
            context.options.replay,
            context.monitor,
        )
        self._consumer, self._partitions, self._metrics = app.consumer, context.partitions, context.metrics
        self._output = OutputBuffer(app.producer, self._settings, self._metrics)
        self._criteria, self._state = criteria, state
        interval = context.options.checkpoint_interval
        self._checkpoints = Checkpoints(
            criteria, state, self._partitions, interval, self._metrics, self._settings.internal_record_bytes
        )
        self._positions: Offsets = {}

    async def step(self, event: FetchedBatch) -> None:
        """A crash anywhere in here loses nothing, because of the order of these steps."""
        # 1. Fold. This changes only memory.
        started = time.monotonic()
        transitions = [each for item in event.batches.items() for each in self._fold_batch(*item)]
        behind = time.monotonic() - started > _BACKLOG
        # 2. Deliver the transitions, and wait until the broker holds them.
        await self._output.deliver()
        self._log_transitions(transitions)
        # 3. Only then save state that reflects them, with its log offset. A start folds again from there, and
        #    so repeats, with the same ids, whatever has been delivered since.
        await self._save(self._checkpoints.due(event.idle, behind))
        # 4. Say what stands, but not while folding again what a worker before this one has reported.
        if not self._replay and all(self._positions[each] >= end for each, end in self._ends.items()):
            self._statuses.write_due(self._state, event.idle, behind)
            await self._output.deliver()

    async def take_over(self, assigned: set[TopicPartition]) -> None:
        if (count := self._consumer.partition_count(self._settings.office_log)) != self._partitions:
            raise BrokerError(
                f"{self._settings.office_log} had {self._partitions} partitions, and now has {count}"
            )
        await self._checkpoints.restore(lambda table: self._consumer.read_changelog(table, assigned))
        self._ends = await self._monitor.ends(
            each for each in assigned if each.topic == self._settings.office_log
        )
        self._codes: dict[int, list[str]] = {each.partition: [] for each in self._ends}
        for code in sorted(self._state):
            self._codes[partition_of(code, self._partitions)].append(code)
            self._update_metrics(code)
        self._positions = {
            each: min((self._state[code].resume_offset for code in self._codes[each.partition]), default=0)
            for each in self._ends
        }
        self._assemblers = {each: Assembler(self._log_lost) for each in self._ends}
        # A replay reads all that its worker says from one topic, in one order.
        self._statuses = StatusWriter(
            self._output, self._settings.transitions if self._replay else self._settings.status
        )
        log.info("evaluating", extra={"partitions": sorted(self._codes), "offices": sorted(self._state)})

    def wanted(self) -> Offsets:
        return self._positions

    async def hand_over(self) -> None:
        await self._save(self._checkpoints.unsaved())
        self._positions = {}
        self._metrics.stop_evaluating()

    async def _save(self, codes: list[str]) -> None:
        offsets = {}
        for code in codes:
            await self._checkpoints.save(code)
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
        states = {code: self._state[code] for code in codes}
        for record in self._assemblers[partition].join(batch.records):
            for entry in read_record(record.value, f"{name}@{record.offset}"):
                if entry.criteria and entry.criteria[0] not in states:
                    states[entry.criteria[0]] = self._open(*entry.criteria, record.offset)
                about = entry.criteria or entry.withdrawn
                for code in codes if entry.tick else about[:1] if about else entry.weather:
                    # Offices are saved one by one, so some may be past this record already.
                    if (state := states.get(code)) and state.offset <= record.offset:
                        transitions += self._fold(code, state, entry)
                    elif state is None:
                        self._output.reject(Rejection(str(entry.origin), f"office {code} has no criteria"))
                if entry.step is not None:
                    if entry.tick:
                        self._statuses.write_all(self._state, entry.tick.final)
                    self._output.add(self._settings.transitions, END_OF_STEP, str(entry.step).encode())
        resume = self._assemblers[partition].resume_from(batch.position)
        for code, state in states.items():
            if batch.position >= state.offset:
                state.offset, state.parts_from = batch.position, resume if resume < batch.position else None
            self._update_metrics(code)
        self._positions[partition] = batch.position
        return transitions

    def _log_lost(self, record: ConsumerRecord) -> None:
        # A start may fall between the parts of a record that has been folded already.
        if any(self._state[code].offset <= record.offset for code in self._codes[record.partition]):
            log_lost(record)

    def _store_criteria(self, code: str, bundle: str) -> str:
        """Returns its key. Writes go to a table's `data`, since Checkpoints writes the changelog."""
        criteria = load_bundle(bundle.encode())
        self._criteria.data[key := criteria_key(code, criteria.version)] = criteria
        return key

    def _open(self, code: str, bundle: str, offset: int) -> OfficeState:
        key = self._store_criteria(code, bundle)
        state = OfficeState.open(self._criteria, key, "replay" if self._replay else "live", offset)
        self._state.data[code] = state
        bisect.insort(self._codes[partition_of(code, self._partitions)], code)
        return state

    def _fold(self, code: str, state: OfficeState, entry: LogEntry) -> list[Transition]:
        if entry.origin and not state.is_new(entry.origin):
            self._metrics.repeats.inc(not (entry.criteria or entry.withdrawn))
            return []
        try:
            if entry.criteria:
                transitions = state.change_criteria(key := self._store_criteria(*entry.criteria))
                log.info("took criteria", extra={"office": code, "version": self._criteria[key].version})
            elif entry.withdrawn:
                transitions = []
                for office in state.offices():
                    office.withdraw(entry.withdrawn[1])
                log.info("criteria were withdrawn", extra={"office": code, "version": entry.withdrawn[1]})
            else:
                transitions = state.fold(entry.weather.get(code, []), entry.tick)
        except Exception as error:
            if self._replay or entry.criteria or isinstance(error, MemoryError):
                raise
            # A restart would meet the same entry again, and no office here would ever be judged.
            log.exception(
                "the engine failed", extra={"office": code, "origin": str(entry.origin or "a tick")}
            )
            self._metrics.engine_failures.inc()
            self._output.reject(
                Rejection(str(entry.origin or "a tick"), f"the engine failed: {error!r:.200}")
            )
            return []
        for transition in transitions:
            value = transition.model_dump_json().encode()
            self._output.add(self._settings.transitions, transition.area.encode(), value)
        if transitions or entry.origin:
            self._checkpoints.changed(code, bool(transitions))
            self._statuses.changed(code, transitions)
        return transitions

    def _log_transitions(self, transitions: list[Transition]) -> None:
        for each in transitions:
            self._metrics.transitions.labels(each.mode, each.hazard, each.level).inc()
            fields = {name: getattr(each, name) for name in ("id", "mode", "area", "hazard", "reason")}
            log.info("transition", extra=fields | {"to": each.level, "at": each.time.isoformat()})

    def _update_metrics(self, code: str) -> None:
        office = self._state[code].real
        if office.clock is not None:
            self._metrics.clock.labels(code).set(office.clock)
        if not self._metrics.shows_criteria(code, versions := office.criteria_versions()):
            dates = {each: self._criteria[criteria_key(code, each)].effective for each in versions[1:]}
            self._metrics.show_criteria(code, versions[0], dates)
