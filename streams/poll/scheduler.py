"""Each feed in a loop of its own, with back-off, and what the loops tell health checks and metrics."""

import asyncio
import logging
import random
from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import AsyncExitStack
from typing import Any

from prometheus_client.core import CounterMetricFamily, GaugeMetricFamily, Metric
from prometheus_client.registry import Collector

from criteria.times import HOUR, MINUTE, format_time
from streams.kafka.settings import BrokerError
from streams.poll.amedas import AmedasFeed
from streams.poll.atom import AtomFeed
from streams.poll.config import PollConfig
from streams.poll.feed import Context, Feed
from streams.poll.http import FeedError
from streams.poll.in_force import FloodsFeed, WarningsFeed
from streams.poll.open_meteo import OpenMeteoFeed
from streams.poll.tide import TideFeed
from streams.service import Service

log = logging.getLogger(__name__)

_KINDS: dict[str, Callable[[Any, Context], Feed[Any]]] = {
    "amedas": AmedasFeed,
    "jma_xml": AtomFeed,
    "jma_warnings": WarningsFeed,
    "jma_floods": FloodsFeed,
    "jma_tide": TideFeed,
    "open_meteo": OpenMeteoFeed,
}
_LONGEST_BACKOFF = 10  # times the first
_TIME_TO_PUBLISH = 5 * MINUTE


class FeedScheduler:
    """Polls one feed, decides when to poll next, and knows whether the feed is failing or stale."""

    def __init__(self, feed: Feed[Any]) -> None:
        self.feed = feed
        self.name: str = feed.config.name
        self.polls = Counter(ok=0, failed=0)
        self.failures = 0  # in a row
        self.error: str | None = "not polled yet"
        self._started = feed.context.now()
        self._was_stale = False
        self._lock = asyncio.Lock()
        self._rest_until = 0.0
        if feed.is_snapshot:
            feed.context.snapshots.append(self._refresh)

    @property
    def age(self) -> float:
        """Seconds since the feed's newest data; since our start, if it has given none."""
        return max(self.feed.context.now() - (self.feed.cursor.newest or self._started), 0)

    @property
    def stale(self) -> bool:
        return bool(self.age > self.feed.config.stale_after)

    async def poll(self) -> float:
        """Poll once, whatever goes wrong, and return how long to wait."""
        async with self._lock:
            return await self._poll()

    async def _refresh(self) -> None:
        """Poll out of turn, but no more than once a minute, nor sooner than the server has asked."""
        async with self._lock:
            if self.feed.context.now() >= self._rest_until:
                await self._poll()

    async def _poll(self) -> float:
        feed, delay = self.feed, float(self.feed.config.every)
        self._rest_until = feed.context.now() + MINUTE
        try:
            await feed.poll()
        except Exception as error:
            self.polls["failed"] += 1
            self.failures += 1
            self.error = str(error) or type(error).__name__
            backoff = min(delay, MINUTE) * min(2 ** min(self.failures - 1, 10), _LONGEST_BACKOFF)
            delay = max(backoff * random.uniform(1, 1.2), getattr(error, "retry_after", 0))
            self._rest_until += getattr(error, "retry_after", 0)
            if isinstance(error, FeedError | BrokerError):
                feed.log(logging.WARNING, "poll failed", cause=self.error, retry_in=round(delay, 1))
            else:  # A fault of ours in one feed leaves the others running.
                log.exception("poll failed", extra={"feed": self.name})
        else:
            self.polls["ok"] += 1
            if self.failures:
                feed.log(logging.INFO, "recovered", failed_polls=self.failures)
            self.failures, self.error = 0, None
        await feed.save()
        stale, newest = self.stale, feed.cursor.newest and format_time(int(feed.cursor.newest))
        if stale and not self._was_stale:
            feed.log(logging.WARNING, "stale: it has stopped moving", newest=newest)
        elif self._was_stale and not stale:
            feed.log(logging.INFO, "moving again")
        self._was_stale = stale
        return delay


def schedulers_for(config: PollConfig, context: Context) -> list[FeedScheduler]:
    return [FeedScheduler(_KINDS[feed.kind](feed, context)) for feed in config.feeds]


async def follow(schedulers: list[FeedScheduler], service: Service, once: bool = False) -> None:
    """Until cancelled. The service is ready while any feed answers and moves."""

    async def loop(scheduler: FeedScheduler) -> None:
        config = scheduler.feed.config
        allowance = config.timeout + config.pause + _TIME_TO_PUBLISH
        # A snapshot can be polled out of turn, and must not then be expected before its next.
        waiting = max(config.every, HOUR) if scheduler.feed.is_snapshot else 0
        scheduler.feed.http.on_request = lambda: service.progress(scheduler.name, within=waiting + allowance)
        while True:
            delay = await scheduler.poll()
            if any(not each.error and not each.stale for each in schedulers):
                service.ready()
            else:
                service.not_ready("; ".join(f"{each.name}: {each.error or 'stale'}" for each in schedulers))
            if once:
                return
            service.progress(scheduler.name, within=delay + allowance)
            await asyncio.sleep(delay)

    service.registry.register(_Metrics(schedulers))
    async with AsyncExitStack() as clients, asyncio.TaskGroup() as tasks:
        for scheduler in schedulers:  # all of them first, since one feed may poll another
            await clients.enter_async_context(scheduler.feed.http)
        for scheduler in schedulers:
            tasks.create_task(loop(scheduler))


class _Metrics(Collector):
    def __init__(self, schedulers: list[FeedScheduler]) -> None:
        self._schedulers = schedulers

    def collect(self) -> Iterator[Metric]:
        gauge, counter = GaugeMetricFamily, CounterMetricFamily
        figures: list[tuple[Any, str, str, Callable[[FeedScheduler], float]]] = [
            (gauge, "age_seconds", "Age of the feed's newest data.", lambda each: each.age),
            (gauge, "stale", "1 while the age is past stale_after.", lambda each: each.stale),
            (gauge, "up", "1 if the last poll succeeded.", lambda each: each.error is None),
            (gauge, "owed", "Documents to be tried again.", lambda each: len(each.feed.cursor.deferred)),
            (counter, "polls", "Polls made.", lambda each: each.polls.total()),
            (counter, "failures", "Polls that failed.", lambda each: each.polls["failed"]),
            (counter, "published", "Inputs that Kafka took.", lambda each: each.feed.counts["published"]),
            (counter, "rejected", "Pieces that were unusable.", lambda each: each.feed.counts["rejected"]),
            (counter, "lost", "Documents and gaps given up.", lambda each: each.feed.counts["lost"]),
        ]
        for kind, name, meaning, figure in figures:
            family = kind(f"keiho_feed_{name}", meaning, labels=["feed"])
            for scheduler in self._schedulers:
                family.add_metric([scheduler.name], float(figure(scheduler)))
            yield family
