"""The criteria topic: every version of each office's criteria, in the order in which they were given.

A key is OFFICE/VERSION, so that compaction never drops a good table in favour of a bad one. A tombstone
withdraws criteria that wait for their date.
"""

import hashlib
import logging
import time
from collections import defaultdict
from collections.abc import AsyncIterator, Collection, Iterable
from contextlib import asynccontextmanager, suppress
from dataclasses import dataclass, field
from functools import cache

import orjson
from aiokafka import ConsumerRecord
from aiokafka.errors import KafkaError

from criteria import bundle
from criteria.load import SHIPPED_POLICY, SHIPPED_TABLES
from criteria.model import Criteria, OfficeCriteria
from streams.errors import BrokerError
from streams.kafka.clients import TopicProducer
from streams.kafka.connection import explain
from streams.kafka.parts import Headers, key_of, split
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


def office_and_version(record: ConsumerRecord) -> tuple[str, str]:
    office, _, version = key_of(record).removeprefix(_STARTED_WITH.decode()).partition("/")
    return office, version


def not_withdrawn(records: Iterable[ConsumerRecord]) -> list[ConsumerRecord]:
    """The bundles that no tombstone follows, in order."""
    bundles: list[ConsumerRecord] = []
    for record in records:
        if record.value is None:
            bundles = [each for each in bundles if each.key != record.key]
        elif is_bundle(record):
            bundles.append(record)
    return bundles


@dataclass
class CriteriaSchedule:
    """One office's published criteria, by the wall clock."""

    in_force: OfficeCriteria
    waiting: list[OfficeCriteria]  # by date
    # Of every record dated ahead, also one that another of its date has replaced.
    keys_ahead: list[bytes | None]


async def read_schedules(settings: KafkaSettings, only: Collection[str] = ()) -> dict[str, CriteriaSchedule]:
    """By office, for all or `only` these. Raises BrokerError."""
    await ensure_topics(settings, only=[settings.criteria])
    now = time.time()
    published: dict[str, list[tuple[ConsumerRecord, OfficeCriteria]]] = defaultdict(list)
    for record in not_withdrawn([record async for record in follow(settings, settings.criteria)]):
        if not only or office_and_version(record)[0] in only:
            with suppress(ValueError):  # the workers have rejected it too
                criteria = bundle.loads(record.value)
                published[criteria.code].append((record, criteria))
    schedules = {}
    for code, own in sorted(published.items()):
        # Criteria start when published or on their date, whichever is later. An office's first start at once.
        begun = [
            (max(record.timestamp / 1000, each.effective), record.offset, each)
            for record, each in own
            if each.effective <= now
        ]
        first = [each for _, each in own if each.effective <= own[0][1].effective]
        in_force = max(begun)[2] if begun else first[-1]
        ahead = [(record, each) for record, each in own if each.effective > max(now, in_force.effective)]
        by_date = {each.effective: each for _, each in ahead}
        waiting = [by_date[date] for date in sorted(by_date)]
        schedules[code] = CriteriaSchedule(in_force, waiting, [record.key for record, _ in ahead])
    return schedules


async def withdraw_waiting(schedule: CriteriaSchedule, settings: KafkaSettings) -> None:
    """Cancel the criteria that wait for their date. Raises BrokerError."""
    settings = await ensure_topics(settings, only=[settings.criteria])
    async with _producer(settings) as producer:
        for key in dict.fromkeys(schedule.keys_ahead):
            await producer.send_and_wait(settings.criteria, None, key, partition=0)
        # In case the date has just come; and so that a worker's unchanged files do not bring them back.
        await _send(producer, settings, schedule.in_force)


async def publish_criteria(criteria: Criteria, settings: KafkaSettings) -> None:
    """Give the workers these offices' criteria. Returns once the broker holds them. Raises BrokerError."""
    settings = await ensure_topics(settings, only=[settings.criteria])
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
                await _send(producer, settings, office, [_FROM_FILES])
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
        code, version = office_and_version(record)
        if code in histories and (is_bundle(record) or record.value is None):
            bundles[code].append(record)
        elif code in histories and record.value == _release_note():
            histories[code].started_with.add(version)
    for code, records in bundles.items():
        for record in reversed(not_withdrawn(records)):
            try:
                is_ours = record.key == _key(criteria[code]) and _FROM_FILES in record.headers
                histories[code].current = (criteria[code] if is_ours else bundle.loads(record.value)).version
            except ValueError:
                continue
            histories[code].from_files = _FROM_FILES in record.headers
            break
    return histories


@asynccontextmanager
async def _producer(settings: KafkaSettings) -> AsyncIterator[TopicProducer]:
    try:
        async with TopicProducer(settings) as producer:
            yield producer
    except KafkaError as error:
        raise BrokerError(f"{settings.broker} did not take the criteria: {explain(error)}") from None


def _key(office: OfficeCriteria) -> bytes:
    return f"{office.code}/{office.version}".encode()


async def _send(
    producer: TopicProducer, settings: KafkaSettings, office: OfficeCriteria, headers: Headers = ()
) -> None:
    raw = bundle.dumps(office)
    if len(raw) > MAX_BUNDLE_BYTES:
        raise BrokerError(f"the criteria of {office.name} take {len(raw) >> 20} MiB, over the limit")
    for key, value, own in split(_key(office), raw, settings.max_record_bytes, headers, compacted=True):
        await producer.send_and_wait(settings.criteria, value, key, partition=0, headers=own)
