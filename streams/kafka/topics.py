"""Reaching the broker, and making and checking the topics."""

import asyncio
import logging
import time
from collections.abc import AsyncIterator, Callable, Collection
from contextlib import asynccontextmanager
from dataclasses import replace
from typing import Any, NamedTuple

from aiokafka import errors
from aiokafka.admin import AIOKafkaAdminClient, NewTopic
from aiokafka.admin.config_resource import ConfigResource, ConfigResourceType

from criteria.times import DAY
from streams.errors import BrokerError
from streams.kafka.connection import connect, explain
from streams.kafka.settings import MIN_RECORD_BYTES, KafkaSettings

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

    def settings(self, record_bytes: int) -> dict[str, str]:
        return {key: str(value) for key, value in (self.config | {"max.message.bytes": record_bytes}).items()}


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
        # A withdrawal is a tombstone, which must outlast any stop of the workers.
        Topic(settings.criteria, _COMPACTED | _STAMPED | {"delete.retention.ms": 14 * DAY * 1000}),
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


async def ensure_topics(
    settings: KafkaSettings, patience: float = 15, only: Collection[str] | None = None
) -> KafkaSettings:
    """Wait for the broker, check the public topics or `only` these, and make the missing. Raises BrokerError.

    It waits `settings.wait` seconds if that is set, or else `patience`; a service passes `math.inf`.
    Returns the settings, with a record size that each of those topics takes.
    """
    topics = [topic for topic in public_topics(settings) if only is None or topic.name in only]
    return (await _ensure(settings, patience, lambda _: topics))[0]


async def ensure_worker_topics(settings: KafkaSettings, partitions: int | None, patience: float = 15) -> int:
    """As `ensure_topics`, for a worker's. Returns the number of partitions of the office log."""
    return (await prepare_worker(settings, partitions, patience))[1]


async def prepare_worker(
    settings: KafkaSettings, partitions: int | None, patience: float
) -> tuple[KafkaSettings, int]:
    """What `ensure_topics` and `ensure_worker_topics` return."""

    def topics(existing: dict[str, int]) -> list[Topic]:
        count = existing.get(settings.office_log) or partitions or DEFAULT_PARTITIONS
        public = [topic for topic in public_topics(settings) if topic.name in settings.worker_topics]
        return public + worker_topics(settings, count)

    fitted, counts = await _ensure(settings, patience, topics)
    count = counts[settings.office_log]
    for topic in worker_topics(settings, count):
        if counts[topic.name] != (partitions or count):
            raise BrokerError(
                f"{topic.name} has {counts[topic.name]} partitions, not {partitions or count}. The office "
                "log and its two tables need the same number, which cannot change once offices have state"
            )
    if counts[settings.criteria] != 1:
        raise BrokerError(f"{settings.criteria} must have one partition, so that criteria have one order")
    return fitted, count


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
        raise BrokerError(f"the broker at {settings.broker} failed a request: {explain(error)}") from error
    finally:
        await admin.close()


async def _ensure(
    settings: KafkaSettings, patience: float, topics_for: Callable[[dict[str, int]], list[Topic]]
) -> tuple[KafkaSettings, dict[str, int]]:
    """Also returns the number of partitions of each topic, which `topics_for` is given too."""
    started = time.monotonic()
    deadline = started + (patience if settings.wait is None else settings.wait)
    while True:
        try:
            async with admin_client(settings, patience) as admin:
                existing = await _describe(admin)
                topics = topics_for({name: len(partitions) for name, partitions in existing.items()})
                present = [topic for topic in topics if topic.name in existing]
                limit = await _check_settings(admin, settings, present)
                if missing := [topic for topic in topics if topic.name not in existing]:
                    await _create(admin, settings, missing, deadline)
                existing = await _wait_for_leaders(admin, topics)
                _report_copies(settings.copies(await _brokers(admin)), existing)
                counts = {name: len(partitions) for name, partitions in existing.items()}
                return replace(settings, max_record_bytes=limit), counts
        except BrokerError as error:
            # Requests go to any broker, and one that hangs stays listed until Kafka has noticed.
            in_time = time.monotonic() < max(deadline, started + _SETTLE_SECONDS)
            if not (in_time and getattr(error.__cause__, "retriable", False)):
                raise
            await asyncio.sleep(0.3)


async def _describe(admin: AIOKafkaAdminClient) -> dict[str, list[Any]]:
    # Asks for all topics, since naming one can make the broker create it with its own defaults.
    return {
        topic["topic"]: topic["partitions"] for topic in await admin.describe_topics() if topic["partitions"]
    }


async def _brokers(admin: AIOKafkaAdminClient) -> int:
    return len((await admin.describe_cluster())["brokers"])


async def _wait_for_leaders(admin: AIOKafkaAdminClient, topics: list[Topic]) -> dict[str, list[Any]]:
    deadline = time.monotonic() + _SETTLE_SECONDS
    while True:
        existing = await _describe(admin)
        led = {name for name, own in existing.items() if all(each["leader"] >= 0 for each in own)}
        if not (absent := [topic.name for topic in topics if topic.name not in led]):
            return {topic.name: existing[topic.name] for topic in topics}
        if time.monotonic() > deadline:
            raise BrokerError(f"the broker shows no leader for {', '.join(absent)}")
        await asyncio.sleep(0.05)


def _report_copies(wanted: int, topics: dict[str, list[Any]]) -> None:
    copies = {name: min(len(each["replicas"]) for each in partitions) for name, partitions in topics.items()}
    if few := [f"{name} has {count}" for name, count in copies.items() if count < wanted]:
        log.warning("too few copies: there should be %d, but %s", wanted, ", ".join(few))


async def _create(
    admin: AIOKafkaAdminClient, settings: KafkaSettings, topics: list[Topic], deadline: float
) -> None:
    mention_at = time.monotonic() + 1
    while (brokers := await _brokers(admin)) < (copies := settings.copies(brokers)):
        trouble = f"new topics need {copies} brokers, and the cluster has {brokers} (see --replication)"
        if time.monotonic() > deadline:
            raise BrokerError(trouble)
        if time.monotonic() > mention_at:
            log.warning("waiting for more brokers: %s", trouble)
            mention_at = time.monotonic() + 30
        await asyncio.sleep(0.3)
    in_sync = {"min.insync.replicas": "2" if copies > 2 else "1"}
    size = settings.max_record_bytes
    new = [NewTopic(t.name, t.partitions, copies, topic_configs=t.settings(size) | in_sync) for t in topics]
    answers = sorted((await admin.create_topics(new)).topic_errors)
    if hidden := [name for name, code, *_ in answers if code == errors.TopicAuthorizationFailedError.errno]:
        raise BrokerError(
            f"the ACLs refuse this account {', '.join(hidden)}: it may neither see nor make them"
        )
    for name, code, *message in answers:
        error = errors.for_code(code)
        if error.retriable:
            raise error(name)
        if error not in (errors.NoError, errors.TopicAlreadyExistsError):
            cause = (message and message[0]) or error.__name__
            raise BrokerError(
                f"cannot create the topic {name}: {cause} (see --max-record-bytes, --replication)"
            )


async def _check_settings(admin: AIOKafkaAdminClient, settings: KafkaSettings, topics: list[Topic]) -> int:
    """Returns the largest record that the settings and all these topics allow."""
    limit, by_name = settings.max_record_bytes, {topic.name: topic for topic in topics}
    asked = [ConfigResource(ConfigResourceType.TOPIC, name) for name in by_name]
    for response in await admin.describe_configs(asked):
        for *_, name, entries in response.resources:
            # An account that may not read settings gets none, and its topics are taken on trust.
            if not entries:
                continue
            # A topic with no settings of its own was made by the broker, when some client first named it.
            bare = not any(source == _SET_ON_TOPIC for _, _, _, source, *_ in entries)
            if bare and await _adopt(admin, name, by_name[name].settings(settings.max_record_bytes)):
                continue
            config = {key: value for key, value, *_ in entries}
            if by_name[name].compacted and config["cleanup.policy"] != "compact":
                raise BrokerError(f"{name} needs cleanup.policy=compact, or Kafka will delete what it holds")
            if not by_name[name].compacted and config["cleanup.policy"] != "delete":
                raise BrokerError(f"{name} needs cleanup.policy=delete, or Kafka will thin out its records")
            limit = min(limit, int(config.get("max.message.bytes") or limit))
            if limit < MIN_RECORD_BYTES:
                raise BrokerError(
                    f"{name} needs max.message.bytes of at least {MIN_RECORD_BYTES}, not {limit}"
                )
    return limit


async def _adopt(admin: AIOKafkaAdminClient, name: str, config: dict[str, str]) -> bool:
    responses = await admin.alter_configs([ConfigResource(ConfigResourceType.TOPIC, name, config)])
    return not any(code for response in responses for code, *_ in response.resources)
