"""Reading the transitions topic into the outbox.

There is no consumer group. Offsets are saved in the queue, in the transaction that queues their records,
so no crash can leave one without the other.
"""

import asyncio
import heapq
import logging
import time
import zlib
from collections.abc import Callable
from typing import Any

from aiokafka import AIOKafkaConsumer, ConsumerRecord, TopicPartition

from streams.delivery import metrics
from streams.delivery.entries import IncomingTransition
from streams.delivery.outbox import Outbox
from streams.kafka.settings import MAX_RECORD_BYTES, RUN_HEADER, KafkaSettings
from streams.messages.outputs import read_transition

log = logging.getLogger(__name__)

_CHECK_EVERY = 5
_ANSWER_WITHIN = 20
_MOST_QUEUED_AT_ONCE = 50_000  # entries: one transaction must not stall the sending for long


def _mark_name(partition: TopicPartition) -> str:
    return f"offset:{partition.topic}:{partition.partition}"


def _mark(record: "ConsumerRecord[Any, Any]") -> str:
    return f"{record.offset}:{record.timestamp}:{zlib.crc32(record.value or b'')}"


class TransitionConsumer:
    """One connection's reading, from where the queue says the last one stopped."""

    def __init__(self, settings: KafkaSettings, outbox: Outbox) -> None:
        self._topic, self._outbox = settings.transitions, outbox
        self._consumer = AIOKafkaConsumer(
            self._topic,
            **settings.client_options(),
            metadata_max_age_ms=_CHECK_EVERY * 1000,
            enable_auto_commit=False,
            auto_offset_reset="earliest",
            isolation_level="read_committed",
            max_partition_fetch_bytes=MAX_RECORD_BYTES,
        )
        self._backlog_ends: dict[TopicPartition, int] = {}
        self._unverified: dict[TopicPartition, str] = {}

    async def follow(self, on_progress: Callable[[bool], None]) -> None:
        """Call `on_progress(caught_up)` at every poll, until the partitions change. Raises KafkaError."""
        try:
            async with asyncio.timeout(_ANSWER_WITHIN):
                await self._consumer.start()
                await self._resume()
            caught_up, next_check = False, 0.0
            while True:
                if not caught_up and await self._lag(self._backlog_ends) == 0:
                    self._outbox.announce_history()
                    caught_up = True
                on_progress(caught_up)
                if time.monotonic() >= next_check:
                    # A poll is as quiet when the broker is away as when the weather is fine.
                    async with asyncio.timeout(_ANSWER_WITHIN):
                        ends = await self._consumer.end_offsets(list(self._backlog_ends))
                    metrics.LAG.set(await self._lag(ends))
                    next_check = time.monotonic() + _CHECK_EVERY
                most = min(500, max(1, _MOST_QUEUED_AT_ONCE // (len(self._outbox.audience.by_name) or 1)))
                batches = await self._consumer.getmany(timeout_ms=500, max_records=most)
                if self._consumer.assignment() != self._backlog_ends.keys():
                    return
                self._take(batches)
                await asyncio.sleep(0)
        finally:
            # With the broker away, aiokafka's stop raises a CancelledError that is not ours.
            await asyncio.gather(self._consumer.stop(), return_exceptions=True)

    async def _lag(self, ends: dict[TopicPartition, int]) -> int:
        async with asyncio.timeout(_ANSWER_WITHIN):
            return sum([max(0, end - await self._consumer.position(each)) for each, end in ends.items()])

    async def _resume(self) -> None:
        partitions = self._consumer.assignment()
        if not partitions:
            raise ConnectionError(f"the broker shows no partition of {self._topic}")
        starts = await self._consumer.beginning_offsets(list(partitions))
        self._backlog_ends = await self._consumer.end_offsets(list(partitions))
        for partition, start in starts.items():
            mark = self._outbox.store.mark(_mark_name(partition))
            last = int(mark.partition(":")[0]) if mark else -1
            if start <= last < self._backlog_ends[partition]:
                # Read the last record again: only if it is the same one is this still the same topic.
                self._unverified[partition] = mark
            elif mark and start > last + 1:
                log.error("%d transitions passed their retention before they were read", start - last - 1)
            self._consumer.seek(partition, last if partition in self._unverified else start)

    def _take(self, batches: "dict[TopicPartition, list[ConsumerRecord[Any, Any]]]") -> None:
        lines, marks = [], {}
        for partition, records in batches.items():
            marks[_mark_name(partition)] = _mark(records[-1])
            if mark := self._unverified.pop(partition, None):
                if mark != _mark(records[0]):
                    log.warning("%s was made anew, and is read from its start", self._topic)
                    del marks[_mark_name(partition)]
                    self._consumer.seek(partition, 0)
                    continue
                records = records[1:]
            lines.append(list(filter(None, (self._arrival(partition, record) for record in records))))
        if marks:
            # Each partition keeps its order, and those of one moment come together.
            self._outbox.accept(heapq.merge(*lines, key=lambda arrival: arrival.transition.time), marks)

    def _arrival(
        self, partition: TopicPartition, record: "ConsumerRecord[Any, Any]"
    ) -> IncomingTransition | None:
        try:
            transition = read_transition(record.value)
        except ValueError as error:
            metrics.RECORDS.labels("unreadable").inc()
            origin = f"{record.topic}[{record.partition}]@{record.offset}"
            log.error("%s is not a transition that can be delivered: %s", origin, error)
            return None
        run = b"" if transition.mode == "live" else dict(record.headers).get(RUN_HEADER) or b""
        # What lay on the topic while nobody read it has been waiting all that time.
        waited = record.offset < self._backlog_ends[partition] and record.timestamp > 0
        since = min(time.time(), record.timestamp / 1000) if waited else time.time()
        return IncomingTransition(transition, since, run[:200].decode(errors="replace"))
