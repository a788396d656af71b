"""The newest live status of each municipality, from the status topic."""

import asyncio
import logging
from typing import NamedTuple

from aiokafka import ConsumerRecord

from criteria.status import AreaStatus
from streams.delivery import metrics
from streams.kafka.parts import key_of, origin_of
from streams.kafka.reader import TopicFollower
from streams.kafka.settings import KafkaSettings
from streams.messages.outputs import UnreadableOutputError, read_status

log = logging.getLogger(__name__)


class WrittenStatus(NamedTuple):
    """A status, and when on the wall clock a worker wrote it."""

    status: AreaStatus
    written: float


class LiveStatuses:
    """What workers last said of each municipality. It outlasts a lost broker, and then only grows old."""

    def __init__(self, silent_after: float) -> None:
        self._silent_after = silent_after
        self.by_area: dict[str, WrittenStatus] = {}
        self.changed: set[str] = set()  # areas with a new status, until someone clears them
        self.clocks: dict[str, float] = {}  # each office's event time
        self.loaded = False  # the topic has been read to its end once

    def current(self, area: str, now: float) -> AreaStatus | None:
        """None if there is no status, or its office's clock has fallen too far behind."""
        found = self.by_area.get(area)
        return found.status if found and now - found.status.time.timestamp() < self._silent_after else None

    async def follow(self, settings: KafkaSettings) -> None:
        """Ends only by raising BrokerError."""
        async with TopicFollower(settings, settings.status) as follower:
            # Only an area's last status counts, and a start may read hours of them.
            newest: dict[str, ConsumerRecord] = {}
            while True:
                for records in (await follower.poll()).values():
                    for record in records:
                        mode, _, area = key_of(record).partition("/")
                        if mode == "live":
                            newest[area] = record
                if follower.caught_up:
                    while newest:
                        self._take(*newest.popitem())
                        await asyncio.sleep(0)
                    self.clocks = {}
                    for status, _written in self.by_area.values():
                        clock = max(status.time.timestamp(), self.clocks.get(status.office, 0))
                        self.clocks[status.office] = clock
                    self.loaded = True
                    metrics.TOPIC_OK.labels("status").set(1)

    def _take(self, area: str, record: ConsumerRecord) -> None:
        if record.value is None:
            self.by_area.pop(area, None)
            return
        try:
            status = read_status(record.value)
        except UnreadableOutputError as error:
            log.error("%s is no status: %s", origin_of(record), error)
            return
        if (status.mode, status.area) == ("live", area):
            self.by_area[area] = WrittenStatus(status, record.timestamp / 1000)
            self.changed.add(area)
