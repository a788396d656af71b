"""Reading the transitions topic into the outbox.

There is no consumer group. Offsets are saved in the queue, in the transaction that queues their records,
so no crash can leave one without the other.
"""

import heapq
import logging
import time
import zlib
from collections.abc import Callable

from aiokafka import ConsumerRecord, TopicPartition

from streams.delivery import metrics
from streams.delivery.entries import IncomingTransition
from streams.delivery.outbox import Outbox
from streams.kafka.reader import TopicFollower
from streams.kafka.settings import RUN_HEADER, KafkaSettings
from streams.messages.outputs import read_transition

log = logging.getLogger(__name__)

_MOST_QUEUED_AT_ONCE = 50_000  # entries: one transaction must not stall the sending for long


def _mark_name(partition: TopicPartition) -> str:
    return f"offset:{partition.topic}:{partition.partition}"


def _mark(record: ConsumerRecord) -> str:
    return f"{record.offset}:{record.timestamp}:{zlib.crc32(record.value or b'')}"


class TransitionConsumer:
    """One connection's reading, from where the queue says the last one stopped."""

    def __init__(self, settings: KafkaSettings, outbox: Outbox) -> None:
        self._outbox = outbox
        self._follower = TopicFollower(settings, settings.transitions, start=self._resume)
        self._unverified: dict[TopicPartition, str] = {}

    async def follow(self, on_progress: Callable[[bool], None]) -> None:
        """Call `on_progress(caught_up)` at every poll. Ends only by raising BrokerError."""
        async with self._follower as follower:
            caught_up = False
            while True:
                if not caught_up and follower.caught_up:
                    self._outbox.announce_history()
                    caught_up = True
                on_progress(caught_up)
                metrics.LAG.set(follower.lag)
                most = min(500, max(1, _MOST_QUEUED_AT_ONCE // (len(self._outbox.audience.by_name) or 1)))
                self._take(await follower.poll(most))

    def _resume(self, partition: TopicPartition, first: int, end: int) -> int:
        mark = self._outbox.store.mark(_mark_name(partition))
        last = int(mark.partition(":")[0]) if mark else -1
        if first <= last < end:
            # Read the last record again: only if it is the same one is this still the same topic.
            self._unverified[partition] = mark
            return last
        if mark and first > last + 1:
            log.error("%d transitions passed their retention before they were read", first - last - 1)
        return first

    def _take(self, batches: dict[TopicPartition, list[ConsumerRecord]]) -> None:
        partitions, marks = [], {}
        for partition, records in batches.items():
            mark = self._unverified.pop(partition, None)
            if mark and mark != _mark(records[0]):
                log.warning("%s was made anew, and is read from its start", partition.topic)
                self._follower.seek(partition, self._follower.firsts[partition])
                continue
            marks[_mark_name(partition)] = _mark(records[-1])
            partitions.append(filter(None, [self._read(partition, each) for each in records[bool(mark) :]]))
        if marks:
            # Each partition keeps its order, and those of one moment come together.
            self._outbox.accept(heapq.merge(*partitions, key=lambda each: each.transition.time), marks)

    def _read(self, partition: TopicPartition, record: ConsumerRecord) -> IncomingTransition | None:
        try:
            transition = read_transition(record.value)
        except ValueError as error:
            metrics.RECORDS.labels("unreadable").inc()
            origin = f"{record.topic}[{record.partition}]@{record.offset}"
            log.error("%s is not a transition that can be delivered: %s", origin, error)
            return None
        run = b"" if transition.mode == "live" else dict(record.headers).get(RUN_HEADER) or b""
        # What lay on the topic while nobody read it has been waiting all that time.
        waited = record.offset < self._follower.backlog[partition] and record.timestamp > 0
        since = min(time.time(), record.timestamp / 1000) if waited else time.time()
        return IncomingTransition(transition, since, run[:200].decode(errors="replace"))
