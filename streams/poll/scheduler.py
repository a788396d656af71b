"""Each feed in a loop of its own, with back-off, and what the loops tell health checks and metrics."""

import asyncio
import logging
import random
from collections import Counter
from collections.abc import Callable, Iterator
from typing import Any

from prometheus_client.core import CounterMetricFamily, GaugeMetricFamily, Metric
from prometheus_client.registry import Collector

from criteria.times import MINUTE, format_time
from streams.kafka.settings import BrokerError
from streams.poll.amedas import AmedasFeed
from streams.poll.atom import AtomFeed
from streams.poll.config import PollConfig
from streams.poll.feed import Context, Feed
from streams.poll.http import FeedError
from streams.poll.open_meteo import OpenMeteoFeed
from streams.service import Service

log = logging.getLogger(__name__)

_KINDS: dict[str, Callable[[Any, Context], Feed[Any]]] = {
    "amedas": AmedasFeed,
    "jma_xml": AtomFeed,
    "open_meteo": OpenMeteoFeed,
}
_LONGEST_BACKOFF = 10  # times the first
_TIME_TO_PUBLISH = 5 * MINUTE


class FeedScheduler:
    def __init__(self, feed: Feed[Any]) -> None:
        self.feed = feed
        self.name: str = feed.config.name
        self.polls = Counter(ok=0, failed=0)
        self.failures = 0  # in a row
        self.trouble: str | None = "not polled yet"
        self._started = feed.context.now()
        self._said_stale = False

    @property
    def age(self) -> float:
        """Seconds since the feed's newest data; since our start, if it has given none."""
        return max(self.feed.context.now() - (self.feed.bookmark.newest or self._started), 0)

    @property
    def stale(self) -> bool:
        return bool(self.age > self.feed.config.stale_after)

    async def poll(self) -> float:
        """Poll once, whatever goes wrong, and return how long to wait."""
        feed, delay = self.feed, float(self.feed.config.every)
        try:
            await feed.poll()
        except Exception as error:
            self.polls["failed"] += 1
            self.failures += 1
            self.trouble = str(error) or type(error).__name__
            backoff = min(delay, MINUTE) * min(2 ** min(self.failures - 1, 10), _LONGEST_BACKOFF)
            delay = max(backoff * random.uniform(1, 1.2), getattr(error, "retry_after", 0))
            if isinstance(error, FeedError | BrokerError):
                feed.say(logging.WARNING, "poll failed", cause=self.trouble, retry_in=round(delay, 1))
            else:  # A fault of ours in one feed leaves the others running.
                log.exception("poll failed", extra={"feed": self.name})
        else:
            self.polls["ok"] += 1
            if self.failures:
                feed.say(logging.INFO, "recovered", failed_polls=self.failures)
            self.failures, self.trouble = 0, None
        await feed.save()
        self._report_staleness()
        return delay

    def _report_staleness(self) -> None:
        stale, newest = self.stale, self.feed.bookmark.newest
        if stale and not self._said_stale:
            self.feed.say(
                logging.WARNING, "stale: it has stopped moving", newest=newest and format_time(int(newest))
            )
        elif self._said_stale and not stale:
            self.feed.say(logging.INFO, "moving again")
        self._said_stale = stale


def followers_of(config: PollConfig, context: Context) -> list[FeedScheduler]:
    return [FeedScheduler(_KINDS[feed.kind](feed, context)) for feed in config.feeds]


async def follow(followers: list[FeedScheduler], service: Service, once: bool = False) -> None:
    """Until cancelled. The service is ready while any feed answers and moves."""

    async def loop(follower: FeedScheduler) -> None:
        config = follower.feed.config
        allowance = config.timeout + config.pause + _TIME_TO_PUBLISH
        async with follower.feed.http as http:
            http.on_request = lambda: service.progress(follower.name, within=allowance)
            while True:
                delay = await follower.poll()
                if any(not each.trouble and not each.stale for each in followers):
                    service.ready()
                else:
                    service.not_ready(
                        "; ".join(f"{each.name}: {each.trouble or 'stale'}" for each in followers)
                    )
                if once:
                    return
                service.progress(follower.name, within=delay + allowance)
                await asyncio.sleep(delay)

    service.registry.register(_Metrics(followers))
    async with asyncio.TaskGroup() as tasks:
        for follower in followers:
            tasks.create_task(loop(follower))


class _Metrics(Collector):
    def __init__(self, followers: list[FeedScheduler]) -> None:
        self._followers = followers

    def collect(self) -> Iterator[Metric]:
        gauge, counter = GaugeMetricFamily, CounterMetricFamily
        figures: list[
            tuple[type[GaugeMetricFamily | CounterMetricFamily], str, str, Callable[[FeedScheduler], float]]
        ] = [
            (gauge, "age_seconds", "Age of the feed's newest data.", lambda each: each.age),
            (gauge, "stale", "1 while the age is past stale_after.", lambda each: each.stale),
            (gauge, "up", "1 if the last poll succeeded.", lambda each: each.trouble is None),
            (gauge, "owed", "Documents that will be tried again.", lambda each: len(each.feed.bookmark.owed)),
            (counter, "polls", "Polls made.", lambda each: each.polls.total()),
            (counter, "failures", "Polls that failed.", lambda each: each.polls["failed"]),
            (counter, "published", "Inputs that Kafka took.", lambda each: each.feed.counts["published"]),
            (counter, "rejected", "Pieces that were unusable.", lambda each: each.feed.counts["rejected"]),
            (counter, "lost", "Documents and gaps given up.", lambda each: each.feed.counts["lost"]),
        ]
        for kind, name, meaning, figure in figures:
            family = kind(f"keiho_feed_{name}", meaning, labels=["feed"])
            for follower in self._followers:
                family.add_metric([follower.name], float(figure(follower)))
            yield family
