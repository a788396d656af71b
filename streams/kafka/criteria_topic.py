"""The criteria topic: every version of each office's criteria, in the order in which they were given.

A key is OFFICE/VERSION, so that compaction never drops a good table in favour of a bad one.
"""

import hashlib
import logging
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from dataclasses import dataclass, field
from functools import cache

import orjson
from aiokafka import AIOKafkaProducer, ConsumerRecord
from aiokafka.errors import KafkaError

from criteria import bundle
from criteria.load import SHIPPED_POLICY, SHIPPED_TABLES
from criteria.model import Criteria, OfficeCriteria
from streams.errors import BrokerError
from streams.kafka.reader import follow
from streams.kafka.settings import MAX_BUNDLE_BYTES, KafkaSettings
from streams.kafka.topics import ensure_topics

log = logging.getLogger(__name__)

# On a bundle that a worker took from its files.
_FROM_FILES = ("keiho-source", b"files")
# Starts the key of a note that some worker has started with that version.
_STARTED_WITH = b"started-with/"


@cache
def _release_note() -> bytes:
    """A new release changes every version, so files count as edited only beside those of the same release."""
    shipped = b"".join(path.read_bytes() for path in (SHIPPED_POLICY, *sorted(SHIPPED_TABLES.glob("*.yaml"))))
    return orjson.dumps({"shipped": hashlib.sha256(shipped).hexdigest()[:10]})


def is_bundle(record: ConsumerRecord) -> bool:
    return record.value is not None and not (record.key or b"").startswith(_STARTED_WITH)


async def publish_criteria(criteria: Criteria, settings: KafkaSettings) -> None:
    """Give the workers these offices' criteria. Returns once the broker holds them. Raises BrokerError."""
    await ensure_topics(settings)
    async with _producer(settings) as producer:
        for office in criteria.values():
            await _send(producer, settings, office)


@dataclass
class _OfficeHistory:
    """What the topic says of one office."""

    current: str = ""
    from_files: bool = False
    started_with: set[str] = field(default_factory=set)

    def gives_way_to(self, files_version: str) -> bool:
        if not self.current or self.from_files:
            return files_version != self.current
        # What an operator published gives way only to files that have been changed since.
        return bool(self.started_with) and files_version not in {self.current, *self.started_with}


async def offer_files(criteria: Criteria, settings: KafkaSettings) -> None:
    """Publish the criteria that a worker starts with, unless that would undo `keiho criteria publish`."""
    async with _producer(settings) as producer:
        histories = await _read_histories(settings, criteria)
        for code, office in criteria.items():
            history = histories[code]
            versions = {"office": code, "files": office.version, "in_topic": history.current}
            if history.gives_way_to(office.version):
                await _send(producer, settings, office, _FROM_FILES)
                if history.current:
                    log.warning("the files' criteria replace those in the topic", extra=versions)
            elif history.current != office.version:
                log.warning("published criteria stay in force, and the files' are not used", extra=versions)
            if office.version not in history.started_with:
                await producer.send_and_wait(settings.criteria, _release_note(), _STARTED_WITH + _key(office))


async def _read_histories(settings: KafkaSettings, criteria: Criteria) -> dict[str, _OfficeHistory]:
    histories = {code: _OfficeHistory() for code in criteria}
    bundles: dict[str, list[ConsumerRecord]] = {code: [] for code in criteria}
    async for record in follow(settings, settings.criteria):
        code, _, version = (
            (record.key or b"").removeprefix(_STARTED_WITH).decode(errors="replace").partition("/")
        )
        if code in histories and is_bundle(record):
            bundles[code].append(record)
        elif code in histories and record.value == _release_note():
            histories[code].started_with.add(version)
    for code, records in bundles.items():
        for record in reversed(records):
            try:
                is_ours = record.key == _key(criteria[code]) and _FROM_FILES in record.headers
                histories[code].current = (criteria[code] if is_ours else bundle.loads(record.value)).version
            except ValueError:
                continue
            histories[code].from_files = _FROM_FILES in record.headers
            break
    return histories


@asynccontextmanager
async def _producer(settings: KafkaSettings) -> AsyncIterator[AIOKafkaProducer]:
    try:
        async with AIOKafkaProducer(**settings.producer_options()) as producer:
            yield producer
    except KafkaError as error:
        raise BrokerError(f"{settings.broker} did not take the criteria: {error}") from None


def _key(office: OfficeCriteria) -> bytes:
    return f"{office.code}/{office.version}".encode()


async def _send(
    producer: AIOKafkaProducer, settings: KafkaSettings, office: OfficeCriteria, *headers: tuple[str, bytes]
) -> None:
    raw = bundle.dumps(office)
    if len(raw) > MAX_BUNDLE_BYTES:
        raise BrokerError(f"the criteria of {office.name} take {len(raw) >> 20} MiB, too much for one record")
    await producer.send_and_wait(settings.criteria, raw, _key(office), partition=0, headers=list(headers))
