"""The whole deliverer inside a test's event loop, on a real broker, with short time limits."""

import asyncio
import time
from contextlib import asynccontextmanager, closing
from dataclasses import replace
from datetime import datetime, timedelta

from criteria.times import JST
from streams.delivery.cap_folder import CapFolder
from streams.delivery.entries import Limits
from streams.delivery.outbox import Outbox
from streams.delivery.service import Deliverer, WatchedSubscribers
from streams.delivery.store import Store
from streams.footprints import footprints
from streams.service import Service
from tests.kafka_support import send
from tests.streams.delivery.receivers import write_subscribers

QUICK = Limits(
    first_retry=0.05,
    longest_retry=0.2,
    gather=0,
    timeout=60,
    reconcile_after=1,
    coverage_gather=0,
    refusal=0.3,
)


def ago(**time):
    return datetime.now(JST).replace(microsecond=0) - timedelta(**time)


class Running:
    """`async with running(*subscribers)` runs a deliverer. Each has the same queue and CAP folder."""

    def __init__(self, kafka, criteria, folder):
        self.kafka, self._criteria = kafka, criteria
        self.file, self.queue, self.cap = folder / "subscribers.yaml", folder / "queue", folder / "cap"
        self.ahead = 0  # seconds by which the deliverer's wall clock is moved on

    def clock(self):
        return time.time() + self.ahead

    @asynccontextmanager
    async def __call__(self, *subscribers, heartbeat=None, **limits):
        watched = WatchedSubscribers(write_subscribers(self.file, *subscribers), self._criteria)
        service = Service("deliver")
        with closing(Store(self.queue)) as store:
            self.outbox = Outbox(store, replace(QUICK, **limits), self.clock)
            cap = CapFolder(self.cap, store, footprints=footprints(self._criteria), clock=self.clock)
            self._task = asyncio.create_task(
                Deliverer(service, self.kafka, watched, self.outbox, cap, heartbeat).run()
            )
            try:
                await self.until(lambda: not service.why_not_ready())
                yield
            finally:
                service.stopping.set()
                await self._task

    async def until(self, condition):
        async with asyncio.timeout(120):
            while not condition():
                assert not self._task.done(), self._task.result()
                await asyncio.sleep(0.05)

    async def publish(self, *transitions):
        await send(
            self.kafka, self.kafka.transitions, *(each.model_dump(mode="json") for each in transitions)
        )

    async def report(self, *statuses):
        for each in statuses:
            key = f"{each.mode}/{each.area}".encode()
            await send(self.kafka, self.kafka.status, each.model_dump(mode="json"), key=key)
