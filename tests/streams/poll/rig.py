"""One feed, polled by hand, with a clock that a test sets and a list in place of Kafka."""

from contextlib import AsyncExitStack

from criteria.times import parse_time
from streams.kafka.settings import BrokerError
from streams.poll.config import PollConfig
from streams.poll.feed import Context
from streams.poll.scheduler import schedulers_for
from tests.streams.feeds.jma_samples import shipped

NOON = parse_time("2026-09-01T12:00")
KOMATSU = "56276"


class Rig(AsyncExitStack):
    def __init__(self, folder, *, everywhere=False, **feed):
        super().__init__()
        self.now = NOON
        self.records = []
        self.broker_down = False
        self.config = PollConfig.model_validate({"feeds": [feed]}, context=shipped())
        self.context = Context(shipped(), self._publish, folder, everywhere, lambda: self.now)

    async def _publish(self, record):
        if self.broker_down:
            raise BrokerError("the broker is down")
        self.records.append(record)

    async def __aenter__(self):
        await self.restart()
        return self

    async def restart(self):
        (self.scheduler,) = schedulers_for(self.config, self.context)
        self.feed = self.scheduler.feed
        await self.enter_async_context(self.feed.http)

    async def poll(self):
        """The inputs that this poll published."""
        before = len(self.records)
        self.delay = await self.scheduler.poll()
        return [weather for record in self.records[before:] for weather in record]
