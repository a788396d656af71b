"""Following topics outside any consumer group."""

import asyncio
import time
from collections import defaultdict
from collections.abc import AsyncGenerator, AsyncIterator, Callable
from contextlib import asynccontextmanager
from typing import Self

from aiokafka import AIOKafkaConsumer, ConsumerRecord, TopicPartition
from aiokafka.errors import KafkaError

from streams.errors import BrokerError
from streams.kafka.clients import Offsets as Offsets
from streams.kafka.clients import exactly
from streams.kafka.connection import explain, own_cancellations_only
from streams.kafka.parts import Assembler
from streams.kafka.settings import KafkaSettings

# Given a partition, its first offset and its end: the offset to read first.
StartPolicy = Callable[[TopicPartition, int, int], int]

_PROBE_EVERY = 2.0


def from_start(partition: TopicPartition, first: int, end: int) -> int:
    return first


class TopicFollower:
    """Reads the committed records of some topics: `async with TopicFollower(...) as follower`, then `poll`.

    Entering and polling raise BrokerError when the broker does not answer, or a topic is deleted, made anew
    or given more partitions. The follower is then of no more use, and the caller opens another.
    """

    def __init__(self, settings: KafkaSettings, *topics: str, start: StartPolicy = from_start) -> None:
        self._settings, self._topics, self._start = settings, topics, start
        self.firsts: Offsets = {}  # the oldest offsets that the broker held at the start
        self.backlog: Offsets = {}  # the ends at the start
        self.ends: Offsets = {}  # the ends at `probed_at`
        self.positions: Offsets = {}  # the offsets to read next
        self.probed_at = 0.0  # time.monotonic()
        self._assemblers: dict[TopicPartition, Assembler] = defaultdict(Assembler)

    async def __aenter__(self) -> Self:
        self._consumer = consumer = AIOKafkaConsumer(
            **self._settings.failover_options() | {"metadata_max_age_ms": 5000},
            client_id="keiho-follower",
            auto_offset_reset="earliest",
            isolation_level="read_committed",
            fetch_max_wait_ms=100,  # a probe waits behind a fetch, on the same connection
        )
        try:
            async with self._answered():
                await consumer.start()
                consumer.subscribe(pattern=exactly(self._topics))
                # Not at once: one broker may not yet know of a topic that another has just made.
                deadline = time.monotonic() + 1.5 * self._settings.timeout
                while missing := set(self._topics) - {each.topic for each in consumer.assignment()}:
                    await asyncio.sleep(0.005)
                    if time.monotonic() > deadline and missing - await consumer.topics():
                        raise BrokerError(f"{', '.join(sorted(missing))}: deleted, or hidden by the ACLs")
                partitions = sorted(consumer.assignment())
                self.firsts = await consumer.beginning_offsets(partitions)
                self.backlog = self.ends = await consumer.end_offsets(partitions)
            self.probed_at = time.monotonic()
            for each in partitions:
                self.seek(each, self._start(each, self.firsts[each], self.ends[each]))
        except BaseException:
            await self.__aexit__()
            raise
        return self

    async def __aexit__(self, *_: object) -> None:
        # With fetches under way to a lost broker, `stop` raises their cancellation and leaves sockets open.
        self._consumer.unsubscribe()
        await asyncio.sleep(0.01)
        await asyncio.gather(asyncio.wait_for(self._consumer.stop(), 5), return_exceptions=True)

    def seek(self, partition: TopicPartition, offset: int) -> None:
        self._consumer.seek(partition, offset)
        self.positions[partition] = offset

    def short_of(self, ends: Offsets) -> int:
        """How many offsets are still to be read before `ends`."""
        return sum(max(0, end - self.positions[partition]) for partition, end in ends.items())

    @property
    def lag(self) -> int:
        return self.short_of(self.ends)

    @property
    def caught_up(self) -> bool:
        """Whether all that the topics held at the start has been given out."""
        return not self.short_of(self.backlog)

    async def poll(self, most: int | None = 500) -> dict[TopicPartition, list[ConsumerRecord]]:
        """Up to `most` records, or none after half a second. A value written in parts comes as one."""
        consumer = self._consumer
        await asyncio.sleep(0)  # records in hand are given out without a wait, which would starve other tasks
        async with self._answered():
            # A poll is as quiet when the broker is away as when the weather is fine.
            if time.monotonic() - self.probed_at >= _PROBE_EVERY:
                self._check_partitions()
                self.ends, self.probed_at = await consumer.end_offsets(list(self.ends)), time.monotonic()
                self._check_not_behind(self.ends)
            batches: dict[TopicPartition, list[ConsumerRecord]]
            batches = await consumer.getmany(timeout_ms=500, max_records=most)
            self._check_partitions()
            self._check_not_behind({each: records[0].offset for each, records in batches.items()})
            # Not the last record's offset: compaction and transactions leave gaps.
            positions = {each: await consumer.position(each) for each in self.positions}
        self._check_not_behind(positions)
        self.positions = positions
        joined = {each: list(self._assemblers[each].join(records)) for each, records in batches.items()}
        return {each: records for each, records in joined.items() if records}

    def _check_partitions(self) -> None:
        if changed := self._consumer.assignment() ^ self.positions.keys():
            raise BrokerError(f"{min(changed).topic} is gone, or its partitions have changed")

    def _check_not_behind(self, offsets: Offsets) -> None:
        for partition, offset in offsets.items():
            if offset < self.positions[partition]:
                raise BrokerError(f"{partition.topic} has been made anew")

    @asynccontextmanager
    async def _answered(self) -> AsyncIterator[None]:
        try:
            with own_cancellations_only():
                async with asyncio.timeout(2 * self._settings.timeout):
                    yield
        except (KafkaError, OSError) as error:
            raise BrokerError(
                f"cannot read {', '.join(self._topics)} at {self._settings.broker}: {explain(error)}"
            ) from None


async def follow(
    settings: KafkaSettings,
    topic: str,
    from_beginning: bool = True,
    for_ever: bool = False,
    on_start: Callable[[], None] = lambda: None,
) -> AsyncGenerator[ConsumerRecord, None]:
    """The topic's records up to its present end, or for ever and across outages. Raises BrokerError."""
    reached: Offsets = {}

    def resume(partition: TopicPartition, first: int, end: int) -> int:
        offset = reached.get(partition, first if from_beginning or reached else end)
        return offset if first <= offset <= end else first

    while True:
        follower = TopicFollower(settings, topic, start=resume)
        try:
            async with follower:
                if not reached:
                    on_start()
                while for_ever or not follower.caught_up:
                    for records in (await follower.poll()).values():
                        for record in records:
                            yield record
                return
        except BrokerError:
            reached |= follower.positions
            if not (for_ever and reached):
                raise
            await asyncio.sleep(1)
