"""Reaching the broker, and making and checking the topics."""

import asyncio
import logging
import time
from collections.abc import AsyncIterator, Iterable
from contextlib import asynccontextmanager
from typing import Any, NamedTuple

from aiokafka import errors
from aiokafka.admin import AIOKafkaAdminClient, NewTopic
from aiokafka.admin.config_resource import ConfigResource, ConfigResourceType

from criteria.times import DAY
from streams.errors import BrokerError
from streams.kafka.connection import connect
from streams.kafka.settings import MAX_RECORD_BYTES, KafkaSettings

log = logging.getLogger(__name__)

DEFAULT_PARTITIONS = 8
_SETTLE_SECONDS = 60
_SET_ON_TOPIC = 1  # Kafka's ConfigSource.DYNAMIC_TOPIC_CONFIG


class Topic(NamedTuple):
    """A topic as Keiho makes it."""

    name: str
    config: dict[str, Any]
    partitions: int = 1

    @property
    def compacted(self) -> bool:
        return bool(self.config["cleanup.policy"] == "compact")

    def settings(self) -> dict[str, str]:
        return {
            key: str(value) for key, value in (self.config | {"max.message.bytes": MAX_RECORD_BYTES}).items()
        }


def _kept(days: int) -> dict[str, Any]:
    return {"cleanup.policy": "delete", "retention.ms": days * DAY * 1000}


# Only closed segments are compacted, and a start reads all that is not.
_COMPACTED = {"cleanup.policy": "compact", "segment.bytes": 64 * 2**20, "segment.ms": 3600 * 1000}
# The broker's stamp says when input came, the same on every reading of it.
_STAMPED = {"message.timestamp.type": "LogAppendTime"}


def public_topics(settings: KafkaSettings) -> list[Topic]:
    return [
        Topic(settings.observations, _kept(7) | _STAMPED),
        Topic(settings.forecasts, _kept(7) | _STAMPED),
        Topic(settings.criteria, _COMPACTED | _STAMPED),
        Topic(settings.transitions, _kept(30)),
        Topic(settings.official, _kept(30)),
        Topic(settings.rejected, _kept(7)),
        Topic(settings.status, _COMPACTED),
    ]


def worker_topics(settings: KafkaSettings, partitions: int) -> list[Topic]:
    return [
        Topic(settings.office_log, _kept(14), partitions),
        Topic(settings.office_criteria, _COMPACTED, partitions),
        Topic(settings.office_state, _COMPACTED, partitions),
    ]


async def ensure_topics(settings: KafkaSettings, patience: float = 15) -> None:
    """Wait for the broker, and make the public topics that are missing. Raises BrokerError.

    It waits `settings.wait` seconds if that is set, or else `patience`; a service passes `math.inf`.
    """
    async with admin_client(settings, patience) as admin:
        await _ensure(admin, settings, public_topics(settings))


async def ensure_worker_topics(settings: KafkaSettings, partitions: int | None, patience: float = 15) -> int:
    """As `ensure_topics`, with the workers' own too. Returns the number of partitions of the office log."""
    async with admin_client(settings, patience) as admin:
        existing = await _partition_counts(admin)
        count = existing.get(settings.office_log) or partitions or DEFAULT_PARTITIONS
        own = worker_topics(settings, count)
        counts = await _ensure(admin, settings, public_topics(settings) + own)
    for topic in own:
        if counts[topic.name] != (partitions or count):
            raise BrokerError(
                f"{topic.name} has {counts[topic.name]} partitions, not {partitions or count}. The office "
                "log and its two tables need the same number, which cannot change once offices have state"
            )
    if counts[settings.criteria] != 1:
        raise BrokerError(f"{settings.criteria} must have one partition, so that criteria have one order")
    return count


async def delete_topics(settings: KafkaSettings) -> None:
    """Delete every topic of this prefix, with all state."""
    names = {topic.name for topic in public_topics(settings) + worker_topics(settings, 1)}
    async with admin_client(settings) as admin:
        if present := names & set(await admin.list_topics()):
            await admin.delete_topics(sorted(present))


@asynccontextmanager
async def admin_client(settings: KafkaSettings, patience: float = 15) -> AsyncIterator[AIOKafkaAdminClient]:
    admin = await connect(settings, patience)
    try:
        yield admin
    except errors.KafkaError as error:
        raise BrokerError(f"the broker at {settings.broker} failed a request: {error}") from None
    finally:
        await admin.close()


async def _partition_counts(admin: AIOKafkaAdminClient) -> dict[str, int]:
    # Asks for all topics, since naming one can make the broker create it with its own defaults.
    return {
        topic["topic"]: len(topic["partitions"])
        for topic in await admin.describe_topics()
        if topic["partitions"] and all(partition["leader"] >= 0 for partition in topic["partitions"])
    }


async def _ensure(admin: AIOKafkaAdminClient, settings: KafkaSettings, topics: list[Topic]) -> dict[str, int]:
    counts = await _partition_counts(admin)
    await _check_settings(admin, [topic for topic in topics if topic.name in counts])
    if missing := [topic for topic in topics if topic.name not in counts]:
        await _create(admin, settings, missing)
    deadline = time.monotonic() + _SETTLE_SECONDS
    while absent := [topic.name for topic in topics if topic.name not in counts]:
        if time.monotonic() > deadline:
            raise BrokerError(f"the broker shows no leader for {', '.join(absent)}")
        await asyncio.sleep(0.05)
        counts = await _partition_counts(admin)
    return counts


async def _create(admin: AIOKafkaAdminClient, settings: KafkaSettings, topics: Iterable[Topic]) -> None:
    copies = settings.replication or min(3, len((await admin.describe_cluster())["brokers"]))
    in_sync = {"min.insync.replicas": "2" if copies > 2 else "1"}
    response = await admin.create_topics(
        [
            NewTopic(each.name, each.partitions, copies, topic_configs=each.settings() | in_sync)
            for each in topics
        ]
    )
    for name, code, *message in response.topic_errors:
        error = errors.for_code(code)
        if error is errors.NoError:
            log.debug("created a topic", extra={"topic": name})
        elif error is not errors.TopicAlreadyExistsError:
            raise BrokerError(f"cannot create the topic {name}: {(message and message[0]) or error.__name__}")


async def _check_settings(admin: AIOKafkaAdminClient, topics: list[Topic]) -> None:
    if not topics:
        return
    by_name = {topic.name: topic for topic in topics}
    asked = [ConfigResource(ConfigResourceType.TOPIC, name) for name in by_name]
    for response in await admin.describe_configs(asked):
        for *_, name, entries in response.resources:
            # An account that may not read settings gets none, and its topics are taken on trust.
            if not entries:
                continue
            # A topic with no settings of its own was made by the broker, when some client first named it.
            bare = not any(source == _SET_ON_TOPIC for _, _, _, source, *_ in entries)
            if bare and await _adopt(admin, by_name[name]):
                continue
            policy = next(value for key, value, *_ in entries if key == "cleanup.policy")
            if by_name[name].compacted and policy != "compact":
                raise BrokerError(f"{name} needs cleanup.policy=compact, or Kafka will delete what it holds")
            if not by_name[name].compacted and policy != "delete":
                raise BrokerError(f"{name} needs cleanup.policy=delete, or Kafka will thin out its records")


async def _adopt(admin: AIOKafkaAdminClient, topic: Topic) -> bool:
    resource = ConfigResource(ConfigResourceType.TOPIC, topic.name, topic.settings())
    responses = await admin.alter_configs([resource])
    return not any(code for response in responses for code, *_ in response.resources)
