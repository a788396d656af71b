"""Clients that never name a topic in a request for metadata.

A broker answers such a request by making a missing topic with its own defaults. A service that outlived its
topics would then write half its state into topics with the wrong settings.
"""

import asyncio
import re
import time
from collections import defaultdict
from collections.abc import Iterable
from typing import Any

from aiokafka import AIOKafkaClient, AIOKafkaProducer, TopicPartition, errors
from aiokafka.protocol.offset import OffsetRequest

from streams.errors import BrokerError
from streams.kafka.settings import KafkaSettings

Offsets = dict[TopicPartition, int]
_NEW_TOPIC_SECONDS = 3  # for every broker to learn of a topic


def exactly(topics: Iterable[str]) -> str:
    """A pattern for a consumer to subscribe with, in place of the topics' names."""
    return f"({'|'.join(map(re.escape, topics))})$"


async def require_topics(client: AIOKafkaClient, topics: set[str]) -> None:
    """Raises BrokerError if the broker says that any is missing, and KafkaError if it says nothing."""
    deadline = time.monotonic() + _NEW_TOPIC_SECONDS
    while missing := topics - client.cluster.topics():
        if time.monotonic() > deadline:
            raise BrokerError(f"{', '.join(sorted(missing))}: deleted, or the broker has lost its data")
        if not await client.force_metadata_update():
            raise errors.KafkaConnectionError("no broker answers")
        await asyncio.sleep(0.1 if topics - client.cluster.topics() else 0)


class TopicProducer(AIOKafkaProducer):  # type: ignore[misc]
    """A producer whose records are replicated when acknowledged, and stay in order over retries."""

    def __init__(self, settings: KafkaSettings, max_batch_size: int = 2**14, patience: float = 40) -> None:
        """`send` waits `patience` seconds for room in a full queue."""
        super().__init__(
            **settings.producer_options() | settings.failover_options() | {"max_request_size": 2**30},
            client_id="keiho",
            max_batch_size=min(max_batch_size, settings.max_record_bytes - 1024),
        )
        self._patience = patience
        self._known: set[str] = set()
        self.client.cluster.add_listener(lambda cluster: setattr(self, "_known", cluster.topics()))

    async def send(self, topic: str, *args: Any, **kwargs: Any) -> Any:
        deadline = time.monotonic() + self._patience
        while True:
            try:
                if topic not in self._known:
                    await require_topics(self.client, {topic})
                return await super().send(topic, *args, **kwargs)
            except (errors.KafkaTimeoutError, errors.KafkaConnectionError):  # nothing has been queued
                if time.monotonic() > deadline:
                    raise
                await asyncio.sleep(0.1)


async def end_offsets(
    client: AIOKafkaClient, partitions: Iterable[TopicPartition], committed: bool = True
) -> Offsets:
    """Each partition's end or, if `committed`, the start of an open transaction. Raises KafkaError."""
    asked: dict[int, dict[str, list[tuple[int, int]]]] = defaultdict(lambda: defaultdict(list))
    for each in partitions:
        asked[client.cluster.leader_for_partition(each)][each.topic].append((each.partition, -1))
    if asked.keys() & {None, -1}:
        raise errors.LeaderNotAvailableError
    requests = (
        client.send(node, OffsetRequest(-1, int(committed), [*topics.items()]))
        for node, topics in asked.items()
    )
    ends = {}
    for response in await asyncio.gather(*requests):
        for topic, answers in response.topics:
            for number, code, _, offset, *_ in answers:
                if code:
                    raise errors.for_code(code)(topic)
                ends[TopicPartition(topic, number)] = offset
    return ends
