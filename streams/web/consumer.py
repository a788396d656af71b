"""Follow the broker's topics from their start, and tell the board how far it can be trusted.

There is no consumer group and no stored offset: a restart reads everything again, and so arrives at the
same state. The compacted status topic holds each hazard's latest transition once retention has taken it.
"""

import asyncio
import logging
import math
import time

from aiokafka import AIOKafkaConsumer, TopicPartition
from aiokafka.errors import KafkaError

from streams.kafka.connection import own_cancellations_only
from streams.kafka.settings import BrokerError, KafkaSettings
from streams.kafka.topics import ensure_topics
from streams.service import Service
from streams.web.apply import BoardUpdater
from streams.web.board import Board
from streams.web.model import Link

log = logging.getLogger(__name__)

PROBE_EVERY = 2.0
ANSWER_WITHIN = 10.0
BEHIND_AFTER = 20.0
RETRY_AFTER = 1.0
BATCH = 500
Offsets = dict[TopicPartition, int]


async def _discard(consumer: AIOKafkaConsumer) -> None:
    """With the broker gone, `stop` can raise its own task's CancelledError, and leave sockets open."""
    for close in (consumer.stop, consumer._client.close):
        await asyncio.gather(asyncio.wait_for(close(), ANSWER_WITHIN), return_exceptions=True)


class BoardConsumer:
    def __init__(
        self, board: Board, settings: KafkaSettings, service: Service, run: str | None = None
    ) -> None:
        self.lag = 0
        self._board = board
        self._settings = settings
        self._service = service
        self._run = run
        self._positions: Offsets = {}

    async def follow(self) -> None:
        """Until cancelled. It raises BrokerError only at the start: at a refusal, or after --broker-wait."""
        await ensure_topics(self._settings, patience=math.inf)
        while True:
            self._service.progress("following")
            consumer = AIOKafkaConsumer(
                **self._settings.client_options(),
                client_id="keiho-board",
                auto_offset_reset="none",
                fetch_max_wait_ms=100,  # a probe waits behind a fetch, on the same connection
            )
            try:
                with own_cancellations_only():
                    await self._keep_up(consumer, await self._catch_up(consumer))
            except (KafkaError, BrokerError, OSError) as error:
                self._set_link("lost", str(error) or "it did not answer in time")
            finally:
                await _discard(consumer)
            await asyncio.sleep(RETRY_AFTER)

    def _set_link(self, link: Link, cause: str = "") -> None:
        if link != self._board.link:
            level = logging.INFO if link == "following" else logging.WARNING
            log.log(level, "the link to the broker changed", extra={"link": link, "cause": cause})
        self._board.set_link(link)
        if link == "following":
            self._service.ready()
        else:
            self._service.not_ready(f"the link to the broker is: {link}")

    async def _catch_up(self, consumer: AIOKafkaConsumer) -> BoardUpdater:
        """From the beginning, also after a loss: the topics may not be the ones that were left.

        It fills a draft, so that pages keep the levels last known and never show an old one as the latest.
        """
        async with asyncio.timeout(ANSWER_WITHIN):
            await consumer.start()
            partitions = await self._partitions(consumer)
            consumer.assign(partitions)
            self._positions = await consumer.beginning_offsets(partitions)
        for partition, position in self._positions.items():
            consumer.seek(partition, position)
        draft = Board(self._board.criteria, self._board.mode)
        draft.reset([self._positions[p] for p in partitions if p.topic == self._settings.transitions])
        intake = BoardUpdater(draft, self._run)
        ends = await self._probe(consumer)
        while self._short_of(ends):
            if not await self._take(consumer, intake):
                await self._probe(consumer)
        await intake.settle()
        self._board.take_over(draft)
        intake.board = self._board
        self._set_link("following")
        return intake

    async def _keep_up(self, consumer: AIOKafkaConsumer, intake: BoardUpdater) -> None:
        """A silent consumer proves nothing, so ask the broker for its ends, and see that they are reached."""
        goal, goal_set, probed = self._positions, time.monotonic(), time.monotonic()
        while True:
            await self._take(consumer, intake)
            await intake.settle()
            if time.monotonic() - probed >= PROBE_EVERY:
                ends, probed = await self._probe(consumer), time.monotonic()
                if not self._short_of(goal):
                    if probed - goal_set <= BEHIND_AFTER or not self._short_of(ends):
                        self._set_link("following")
                    goal, goal_set = ends, probed
                elif probed - goal_set > BEHIND_AFTER:
                    self._set_link("behind", f"{self.lag} records wait")

    async def _partitions(self, consumer: AIOKafkaConsumer) -> list[TopicPartition]:
        # All topics are asked for, since naming a missing one can make the broker create it wrongly.
        cluster = await consumer._client.fetch_all_metadata()
        partitions = []
        for topic in (self._settings.transitions, self._settings.status, self._settings.criteria):
            if not (numbers := cluster.partitions_for_topic(topic)):
                raise BrokerError(f"the topic {topic} is gone")
            partitions += [TopicPartition(topic, number) for number in sorted(numbers)]
        return partitions

    async def _probe(self, consumer: AIOKafkaConsumer) -> Offsets:
        async with asyncio.timeout(ANSWER_WITHIN):
            if set(await self._partitions(consumer)) != set(self._positions):
                raise BrokerError("a topic's partitions have changed")
            ends: Offsets = await consumer.end_offsets(list(self._positions))
        if any(ends[partition] < position for partition, position in self._positions.items()):
            raise BrokerError("a topic has been made anew")
        self.lag = self._short_of(ends)
        return ends

    def _short_of(self, ends: Offsets) -> int:
        return sum(max(0, end - self._positions[partition]) for partition, end in ends.items())

    async def _take(self, consumer: AIOKafkaConsumer, intake: BoardUpdater) -> bool:
        """One batch; False if there was none."""
        takers = {
            self._settings.transitions: intake.transition,
            self._settings.status: intake.status,
            self._settings.criteria: intake.criteria,
        }
        batches = await consumer.getmany(timeout_ms=500, max_records=BATCH)
        for partition, records in batches.items():
            for record in records:
                takers[partition.topic](record)
        # Not the last record's offset: compaction leaves gaps.
        async with asyncio.timeout(ANSWER_WITHIN):
            self._positions = {partition: await consumer.position(partition) for partition in self._positions}
        self._service.progress("following")
        await asyncio.sleep(0)
        return bool(batches)
