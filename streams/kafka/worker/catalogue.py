"""The criteria that input is routed by."""

import time
from collections.abc import Iterable
from typing import NamedTuple

from aiokafka import ConsumerRecord

from criteria import bundle
from criteria.inputs import Grid, Weather
from criteria.model import OfficeCriteria
from criteria.rounds import Round
from criteria.routing import Routed, Router
from criteria.times import format_time
from streams.kafka.office_log import Origin
from streams.kafka.settings import MAX_BUNDLE_BYTES


class Edition(NamedTuple):
    """One office's criteria, as they came from the topic."""

    origin: Origin
    criteria: OfficeCriteria
    bundle: str


def origin_of(record: ConsumerRecord) -> Origin:
    return Origin(f"{record.topic}[{record.partition}]", record.offset, record.timestamp)


def read_edition(record: ConsumerRecord) -> Edition:
    """Raises ValueError with the cause."""
    if len(record.value) > MAX_BUNDLE_BYTES:
        raise ValueError(f"criteria are over the limit of {MAX_BUNDLE_BYTES >> 20} MiB")
    return Edition(origin_of(record), bundle.loads(record.value), record.value.decode())


def standing_editions(history: list[ConsumerRecord]) -> list[Edition]:
    """Each office's criteria in force and those yet to come, in order, without reading the older ones."""
    editions: list[Edition] = []
    settled: dict[str, str] = {}  # by office, the day on which its criteria in force were published
    for record in reversed(history):
        # A version starts with its effective date.
        office, _, version = (record.key or b"").decode(errors="replace").partition("/")
        if office in settled and version[:10] <= settled[office]:
            continue
        try:
            edition = read_edition(record)
        except ValueError:
            continue  # rejected when it came
        editions.append(edition)
        if edition.criteria.effective <= time.time():
            settled.setdefault(edition.criteria.code, format_time(record.timestamp // 1000)[:10])
    return editions[::-1]


class Catalogue:
    def __init__(self) -> None:
        self._versions: dict[str, list[OfficeCriteria]] = {}
        self._routers: list[Router] = []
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
        self._routers = []
        self.future_limit = min(versions[-1].policy.future_limit for versions in self._versions.values())

    def _ready_routers(self) -> list[Router]:
        if not self._routers:
            self._routers = [Router({code: versions[-1] for code, versions in self._versions.items()})]
            self._routers += (
                Router({code: each}) for code, versions in self._versions.items() for each in versions[:-1]
            )
        return self._routers

    def share(self, reports: Round) -> dict[str, Round] | None:
        """None where the round must go through `split`."""
        routers = self._ready_routers()
        return routers[0].share(reports) if len(routers) == 1 else None

    def split(self, inputs: list[Weather]) -> Routed:
        routed = self._ready_routers()[0].split(inputs)
        # Until new criteria take effect, the old ones still need the places that the new ones drop.
        for router in self._routers[1:]:
            for office, needed in router.split(inputs).by_office.items():
                routed.by_office[office] = _union(routed.by_office.get(office, []), needed)
        return routed


def _union(routed: list[Weather], needed: Iterable[Weather]) -> list[Weather]:
    def identity(weather: Weather) -> object:
        # Each router cuts its own copy of a grid.
        if isinstance(weather, Grid):
            return weather.quantity, weather.time, weather.spans, weather.source, weather.drill
        return id(weather)

    present = set(map(identity, routed))
    return [*routed, *(weather for weather in needed if identity(weather) not in present)]
