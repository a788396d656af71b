"""One feed (and `also` others), polled by hand, with a test's clock and lists in place of Kafka."""

from contextlib import AsyncExitStack

from criteria.times import parse_time
from streams.kafka.settings import BrokerError
from streams.messages.official import decode_official
from streams.poll.config import PollConfig
from streams.poll.feed import Context
from streams.poll.scheduler import schedulers_for
from tests.streams.feeds.jma_samples import shipped

NOON = parse_time("2026-09-01T12:00")
KOMATSU = "56276"


class Rig(AsyncExitStack):
    def __init__(self, folder, *, everywhere=False, criteria=None, also=(), **feed):
        super().__init__()
        self.now = NOON
        self.records, self.official = [], []
        self.broker_down = self.official_refused = False
        self.criteria, self.folder, self.everywhere = criteria or shipped(), folder, everywhere
        self.config = PollConfig.model_validate({"feeds": [feed, *also]}, context=self.criteria)

    async def _publish(self, record):
        if self.broker_down:
            raise BrokerError("the broker is down")
        self.records.append(record)

    async def _publish_official(self, messages):
        if self.broker_down or self.official_refused:
            raise BrokerError("the broker is down")
        self.official += (decode_official(each.model_dump_json().encode()) for each in messages)

    async def __aenter__(self):
        await self.restart()
        return self

    async def restart(self):
        context = Context(
            self.criteria,
            self._publish,
            self.folder,
            self.everywhere,
            lambda: self.now,
            self._publish_official,
        )
        self.scheduler, *self.others = schedulers_for(self.config, context)
        self.feed = self.scheduler.feed
        for each in (self.scheduler, *self.others):
            await self.enter_async_context(each.feed.http)

    async def poll(self):
        """The inputs that this poll published."""
        before = len(self.records)
        self.delay = await self.scheduler.poll()
        return [weather for record in self.records[before:] for weather in record]
