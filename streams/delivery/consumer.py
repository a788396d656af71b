"""Reading the transitions topic into the outbox.

There is no consumer group. Offsets are saved in the queue, in the transaction that queues their records,
so no crash can leave one without the other.
"""

import heapq
import logging
import time
import zlib
from collections.abc import Callable, Iterable, Mapping

from aiokafka import ConsumerRecord, TopicPartition

from streams.delivery import metrics
from streams.delivery.entries import IncomingTransition
from streams.delivery.notices import Event
from streams.delivery.official import notices_in
from streams.delivery.outbox import Outbox
from streams.kafka.parts import origin_of
from streams.kafka.reader import TopicFollower
from streams.kafka.settings import RUN_HEADER, KafkaSettings
from streams.messages.official import decode_official
from streams.messages.outputs import read_transition

log = logging.getLogger(__name__)

_MOST_QUEUED_AT_ONCE = 50_000  # entries: one transaction must not stall the sending for long

Accept = Callable[[Iterable[IncomingTransition], Mapping[str, str]], None]


def _mark_name(partition: TopicPartition) -> str:
    return f"offset:{partition.topic}:{partition.partition}"


def _mark(record: ConsumerRecord) -> str:
    return f"{record.offset}:{record.timestamp}:{zlib.crc32(record.value or b'')}"


class TransitionConsumer:
    """One connection's reading of the transitions, from where the queue says the last one stopped."""

    def __init__(self, settings: KafkaSettings, outbox: Outbox, accept: Accept, topic: str = "") -> None:
        self._outbox, self._accept = outbox, accept
        self._follower = TopicFollower(settings, topic or settings.transitions, start=self._resume)
        self._unverified: dict[TopicPartition, str] = {}

    async def follow(self, on_progress: Callable[[TopicFollower], None]) -> None:
        """Call `on_progress` after every poll. Ends only by raising BrokerError."""
        async with self._follower as follower:
            while True:
                on_progress(follower)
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
            log.error("%d records of %s expired before they were read", first - last - 1, partition.topic)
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
            partitions.append(
                [each for record in records[bool(mark) :] for each in self._read(partition, record)]
            )
        if marks:
            # Each partition keeps its order, and those of one moment come together.
            self._accept(heapq.merge(*partitions, key=lambda each: each.transition.time), marks)

    def _read(self, partition: TopicPartition, record: ConsumerRecord) -> list[IncomingTransition]:
        try:
            events = self._decode(record.value)
        except ValueError as error:
            metrics.RECORDS.labels("unreadable").inc()
            log.error("%s cannot be delivered: %s", origin_of(record), error)
            return []
        # What lay on the topic while nobody read it has been waiting all that time.
        waited = record.offset < self._follower.backlog[partition] and record.timestamp > 0
        since = min(time.time(), record.timestamp / 1000) if waited else time.time()
        run = (dict(record.headers).get(RUN_HEADER) or b"")[:200].decode(errors="replace")
        return [IncomingTransition(each, since, "" if each.mode == "live" else run) for each in events]

    def _decode(self, raw: bytes | None) -> list[Event]:
        return [read_transition(raw)]


class OfficialConsumer(TransitionConsumer):
    """The same reading, of JMA's own warnings."""

    def _decode(self, raw: bytes | None) -> list[Event]:
        return [*notices_in(decode_official(raw))]
