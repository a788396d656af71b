"""The criteria that input is routed by."""

import time
from dataclasses import replace
from itertools import compress
from typing import NamedTuple

from aiokafka import ConsumerRecord

from criteria import bundle
from criteria.batches import ObservationBatch, roster_for
from criteria.inputs import Weather
from criteria.model import OfficeCriteria
from criteria.routing import Routed, Router
from criteria.times import format_time
from streams.kafka.criteria_topic import not_withdrawn, office_and_version
from streams.kafka.settings import MAX_BUNDLE_BYTES
from streams.worker.office_log import Origin


class CriteriaVersion(NamedTuple):
    """One office's criteria, as they came from the topic."""

    origin: Origin
    criteria: OfficeCriteria
    bundle: str


class Withdrawal(NamedTuple):
    """The cancellation of criteria that wait for their date."""

    origin: Origin
    office: str
    version: str


def origin_of(record: ConsumerRecord) -> Origin:
    return Origin(f"{record.topic}[{record.partition}]", record.offset, record.timestamp)


def read_version(record: ConsumerRecord) -> CriteriaVersion:
    """Raises ValueError with the cause."""
    if len(record.value) > MAX_BUNDLE_BYTES:
        raise ValueError(f"criteria are over the limit of {MAX_BUNDLE_BYTES >> 20} MiB")
    return CriteriaVersion(origin_of(record), bundle.loads(record.value), record.value.decode())


def standing_versions(history: list[ConsumerRecord]) -> list[CriteriaVersion]:
    """Each office's criteria in force and those yet to come, in order, without reading the older ones."""
    versions: list[CriteriaVersion] = []
    settled: dict[str, str] = {}  # by office, the day on which its criteria in force were published
    for record in reversed(not_withdrawn(history)):
        # A version starts with its effective date.
        office, version = office_and_version(record)
        if office in settled and version[:10] <= settled[office]:
            continue
        try:
            found = read_version(record)
        except ValueError:
            continue  # rejected when it came
        versions.append(found)
        if found.criteria.effective <= time.time():
            settled.setdefault(found.criteria.code, format_time(record.timestamp // 1000)[:10])
    return versions[::-1]


class RoutingCriteria:
    """Splits input by office, under the criteria in force and those that wait for their date."""

    def __init__(self) -> None:
        self._versions: dict[str, list[OfficeCriteria]] = {}
        self._routers: tuple[Router, dict[str, list[Router]]] | None = None
        self.future_limit = 0

    def __contains__(self, office: str) -> bool:
        return office in self._versions

    def __len__(self) -> int:
        return len(self._versions)

    def add(self, criteria: OfficeCriteria, published: int) -> None:
        earlier = self._versions.get(criteria.code, [])
        if criteria.effective <= time.time():
            earlier = [each for each in earlier if each.effective > published]
        self._versions[criteria.code] = [*earlier, criteria]
        self._routers = None
        self.future_limit = min(versions[-1].policy.future_limit for versions in self._versions.values())

    def withdraw(self, office: str, version: str) -> None:
        own = self._versions[office]
        self._versions[office] = [
            each for each in own if each.version != version or each.effective <= time.time()
        ] or own
        self._routers = None

    def _ready_routers(self) -> tuple[Router, dict[str, list[Router]]]:
        """One for the newest criteria of all; and for an office with several versions, one for each."""
        if self._routers is None:
            several = {code: own for code, own in self._versions.items() if len(own) > 1}
            self._routers = (
                Router({code: own[-1] for code, own in self._versions.items()}),
                {code: [Router({code: each}) for each in reversed(own)] for code, own in several.items()},
            )
        return self._routers

    def split(self, inputs: list[Weather | ObservationBatch]) -> Routed[Weather | ObservationBatch]:
        newest, changing = self._ready_routers()
        routed = newest.split(inputs)
        # Until new criteria take effect, the old ones still need the places that the new ones drop.
        for office, routers in changing.items():
            if parts := [part for each in inputs for part in _parts(each, routers, office)]:
                routed.by_office[office] = parts
        return routed


def _parts(
    whole: Weather | ObservationBatch, routers: list[Router], office: str
) -> list[Weather | ObservationBatch]:
    """What the office needs of an input, by any of its criteria."""
    parts = [part for router in routers for part in router.split([whole]).by_office.get(office, ())]
    if not parts or not isinstance(whole, ObservationBatch):
        return parts[:1]
    needed = {entry for part in parts if isinstance(part, ObservationBatch) for entry in part.roster.entries}
    kept = [entry in needed for entry in whole.roster.entries]
    roster = roster_for(tuple(compress(whole.roster.entries, kept)))
    return [replace(whole, roster=roster, values=[*compress(whole.values, kept)])]
