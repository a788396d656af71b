"""The route agent's work: validate input, and write it to the office log with the criteria and the ticks."""

import logging
import math
import time
from collections import defaultdict, deque
from collections.abc import Sequence
from operator import attrgetter
from typing import NamedTuple

from aiokafka import ConsumerRecord, TopicPartition

from criteria.batches import ObservationBatch
from criteria.inputs import Observations, Rejection, Tick, Weather
from criteria.slicing import between
from criteria.times import format_time
from streams.errors import BrokerError
from streams.kafka.clients import Offsets
from streams.kafka.criteria_topic import is_bundle, office_and_version
from streams.kafka.parts import MOST_BYTES, Assembler
from streams.messages import decode
from streams.messages.batches import decode_batches
from streams.worker import office_log
from streams.worker.faust_runtime import FetchedBatch, PartitionBatch, WorkerApp
from streams.worker.merge import STRIDE, EventTimeMerge, InputRecord
from streams.worker.office_log import LogEntry, Origin, partition_of
from streams.worker.output import OutputBuffer
from streams.worker.replay_header import read_step
from streams.worker.routing_criteria import (
    CriteriaVersion,
    RoutingCriteria,
    Withdrawal,
    origin_of,
    read_version,
    standing_versions,
)

log = logging.getLogger(__name__)

_COMMIT_WITHIN = 1.0
_RECORD_BYTES = 2**20
_MOST_LOGGED_PLACES = 200
_TIME = attrgetter("time")


class _PendingWatermark(NamedTuple):
    """What had come by `time`. The clock may go there once all of it has been routed."""

    time: int
    ends: Offsets
    changes: int  # offset in the criteria topic


class Routing:
    """Routes all input, in the one worker that is assigned the input topics."""

    def __init__(self, app: WorkerApp) -> None:
        context = app.context
        self._settings, self._options, self._monitor = context.settings, context.options, context.monitor
        self._consumer, self._partitions, self._metrics = app.consumer, context.partitions, context.metrics
        self._output = OutputBuffer(app.producer, self._settings, self._metrics)
        self._criteria_partition = TopicPartition(self._settings.criteria, 0)
        self._active = False
        self._logged_places: set[str] = set()

    async def take_over(self, assigned: set[TopicPartition]) -> None:
        self._active = self._criteria_partition in assigned
        if not self._active:
            return
        topics = self._settings.observations, self._settings.forecasts
        self._inputs = [partition for partition in assigned if partition.topic in topics]
        committed = await self._consumer.committed([self._criteria_partition, *self._inputs])
        self._assemblers = {partition: Assembler(self._reject_part) for partition in committed}
        self._commit_due = math.inf
        self._merge = EventTimeMerge({partition: committed[partition] for partition in self._inputs})
        self._criteria_known = committed[self._criteria_partition]
        self._criteria = RoutingCriteria()
        self._criteria_at = 0
        self._criteria_end = (await self._monitor.ends([self._criteria_partition]))[self._criteria_partition]
        self._history: list[ConsumerRecord] | None = []
        self._changes: deque[CriteriaVersion | Withdrawal] = deque()
        self._watermark: _PendingWatermark | None = None
        self._tick_due = 0.0
        self._parts: list[tuple[Origin, list[Weather]]] = []
        self._entries: defaultdict[int, list[bytes]] = defaultdict(list)
        self._metrics.routing.set(1)
        log.info("routing the input")

    def wanted(self) -> Offsets:
        if not self._active:
            return {}
        criteria = {self._criteria_partition: self._criteria_at}
        return criteria | self._merge.wanted() if self._history is None else criteria

    async def hand_over(self) -> None:
        if self._active and self._history is None:
            self._commit()
        self._active = False
        self._metrics.stop_routing()

    async def step(self, event: FetchedBatch) -> None:
        batches = dict(event.batches)
        self._take_criteria(batches.pop(self._criteria_partition, None))
        if self._history is not None:
            return
        for partition, batch in batches.items():
            self._take_input(partition, batch)
        await self._check_ends()
        for item in self._merge.in_order():
            while self._changes and self._changes[0].origin.stamp <= item.origin.stamp:
                self._announce(self._changes.popleft())
            self._route(item)
        passed = self._pass_watermark()
        # Input is committed only once it is in the log. What is routed twice, the offices know by its origin.
        self._close_records()
        await self._output.deliver()
        if event.batches or passed:
            self._commit_due = min(self._commit_due, time.monotonic() + _COMMIT_WITHIN)
        if time.monotonic() >= self._commit_due:
            self._commit()

    def _take_criteria(self, batch: PartitionBatch | None) -> None:
        whole = self._assemblers[self._criteria_partition].join(batch.records) if batch else []
        records = [record for record in whole if is_bundle(record) or record.value is None]
        self._criteria_at = batch.position if batch else self._criteria_at
        if self._history is not None:
            self._history += records
            if self._criteria_at < self._criteria_end:
                return
            known = self._criteria_known
            # The offices have had these, unless their state has been deleted.
            for change in standing_versions([record for record in self._history if record.offset < known]):
                self._announce(change)
            records, self._history = [record for record in self._history if record.offset >= known], None
        for record in records:
            if record.value is None:
                self._changes.append(Withdrawal(origin_of(record), *office_and_version(record)))
                continue
            try:
                change = read_version(record)
            except ValueError as error:
                self._output.reject(Rejection(str(origin_of(record)), str(error)), record.value)
                continue
            if change.criteria.code in self._criteria:
                self._changes.append(change)  # to follow the input that came before it
            else:
                self._announce(change)
        if not self._criteria:
            raise BrokerError(
                f"{self._settings.criteria} holds no criteria: a restart will publish the files'"
            )

    def _take_input(self, partition: TopicPartition, batch: PartitionBatch) -> None:
        source, now = f"{partition.topic}[{partition.partition}]", int(time.time() * 1000)
        items = []
        for record in self._assemblers[partition].join(batch.records):
            origin, raw = Origin(source, record.offset, record.timestamp), record.value or b""
            if self._options.replay:
                item = self._part_of_step(origin, raw, record)
            else:
                # By when the record came, so that it is no more acceptable for being read late or again.
                item = self._live(origin, raw, came=min(record.timestamp, now) // 1000)
            if item:
                items.append(item)
        self._merge.add(partition, items, batch.position, batch.end)
        self._metrics.records.labels(partition.topic).inc(len(batch.records))

    def _part_of_step(self, origin: Origin, raw: bytes, record: ConsumerRecord) -> InputRecord | None:
        """A step that is too large for one record comes in parts, and only the last is marked."""
        weather, rejections = decode(raw, str(origin))
        self._reject(rejections, raw)
        self._parts.append((origin, weather))
        tick, step = read_step(record.headers)
        if step is None:
            return None
        parts, self._parts = self._parts, []
        return InputRecord(0, parts[0][0], [each for _, part in parts for each in part], raw, tick, step)

    def _live(self, origin: Origin, raw: bytes, came: int) -> InputRecord | None:
        inputs, rejections = decode_batches(raw, str(origin))
        self._reject(rejections, raw)
        latest = came + self._criteria.future_limit
        kept: list[Weather | ObservationBatch] = []
        for item in inputs:
            last = item.until if type(item) is Observations else item.time
            if last <= latest:
                kept.append(item)
                if not item.drill:
                    self._metrics.note_input(item.source, type(item), last)
                continue
            cause = f"dated {format_time(last)}, in the future: it came at {format_time(came)}"
            ahead: Sequence[Weather] = item.observations() if isinstance(item, ObservationBatch) else [item]
            self._reject([Rejection(str(origin), cause)] * len(ahead), raw)
            kept += between(ahead, item.time - 1, latest)
        return InputRecord(min(map(_TIME, kept)), origin, kept, raw) if kept else None

    def _reject_part(self, record: ConsumerRecord) -> None:
        self._output.reject(Rejection(str(origin_of(record)), "a record in parts, of which some are missing"))

    def _reject(self, rejections: list[Rejection], raw: bytes) -> None:
        for rejection in rejections:
            self._output.reject(rejection, raw)

    async def _check_ends(self) -> None:
        tick_due = self._options.tick_interval and time.monotonic() >= self._tick_due
        to_start = self._watermark is None and (tick_due or self._changes)
        if to_start or self._merge.needs_ends():
            now = int(time.time())
            self._merge.set_ends(await self._monitor.ends(self._inputs))
            if to_start:
                # Input in an open transaction has come too, though it cannot be read yet.
                ends = await self._monitor.ends(self._inputs, committed=False)
                self._watermark = _PendingWatermark(now, ends, self._criteria_at)

    def _pass_watermark(self) -> bool:
        """Write the tick, and the criteria that waited with it, if their turn has come."""
        watermark = self._watermark
        if watermark is None or not self._merge.has_routed(watermark.ends):
            return False
        if self._options.tick_interval:
            # A feed that is still filling a gap goes first too.
            if not self._merge.is_empty() and self._merge.time < watermark.time - STRIDE:
                return False
            for partition in range(self._partitions):
                self._write(partition, LogEntry(None, {}, Tick(watermark.time)))
            self._tick_due = time.monotonic() + self._options.tick_interval
        while self._changes and self._changes[0].origin.offset < watermark.changes:
            self._announce(self._changes.popleft())
        self._watermark = None
        return True

    def _announce(self, change: CriteriaVersion | Withdrawal) -> None:
        if isinstance(change, Withdrawal):
            if change.office in self._criteria:
                self._criteria.withdraw(change.office, change.version)
                entry = LogEntry(change.origin, {}, withdrawn=(change.office, change.version))
                self._write(partition_of(change.office, self._partitions), entry)
            return
        office = change.criteria.code
        self._criteria.add(change.criteria, change.origin.stamp // 1000)
        entry = LogEntry(change.origin, {}, criteria=(office, change.bundle))
        self._write(partition_of(office, self._partitions), entry)

    def _route(self, item: InputRecord) -> None:
        shares: dict[int, dict[str, list[Weather | ObservationBatch]]] = {}
        if item.step is not None:
            shares = {partition: {} for partition in range(self._partitions)}
        for office, weather in self._by_office(item).items():
            shares.setdefault(partition_of(office, self._partitions), {})[office] = weather
        for partition, share in shares.items():
            self._write(partition, LogEntry(item.origin, share, item.tick, step=item.step))

    def _by_office(self, item: InputRecord) -> dict[str, list[Weather | ObservationBatch]]:
        routed = self._criteria.split(item.weather)
        for _, cause in routed.refused:
            self._output.reject(Rejection(str(item.origin), cause), item.raw)
        for place, count in routed.outside.items():
            self._metrics.outside.inc(count)
            if place not in self._logged_places and len(self._logged_places) < _MOST_LOGGED_PLACES:
                self._logged_places.add(place)
                log.info("input outside the tables", extra={"place": place})
        return routed.by_office

    def _write(self, partition: int, entry: LogEntry) -> None:
        written = office_log.write_entry(entry)
        if len(written) > MOST_BYTES // 2 and len(office_log.compress(written)) > MOST_BYTES // 2:
            self._output.reject(
                Rejection(str(entry.origin), "too large for the office log; send it in parts")
            )
        else:
            self._entries[partition].append(written)

    def _close_records(self) -> None:
        for partition, entries in self._entries.items():
            first = size = 0
            for last, entry in enumerate(entries, 1):
                size += len(entry)
                if size >= _RECORD_BYTES or last == len(entries):
                    record = office_log.write_record(entries[first:last])
                    self._output.add_to_log(record, partition)
                    first, size = last, 0
        self._entries.clear()

    def _commit(self) -> None:
        criteria = self._changes[0].origin.offset if self._changes else self._criteria_at
        if not self._parts:
            routed = {
                each: self._assemblers[each].resume_from(at) for each, at in self._merge.routed().items()
            }
            self._consumer.commit_soon(routed | {self._criteria_partition: criteria})
        self._commit_due = math.inf
