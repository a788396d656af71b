"""What every kind of feed has: a way to fetch, to publish, to keep its place and to complain."""

import asyncio
import logging
import time
from abc import ABC, abstractmethod
from collections import Counter
from collections.abc import Awaitable, Callable, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Generic, TypeVar

from yarl import URL

from criteria.inputs import Weather
from criteria.model import Criteria
from criteria.times import HOUR
from streams.feeds.documents import Reject
from streams.poll import cursor as bookmark
from streams.poll.config import FeedConfig
from streams.poll.http import FeedError, Fetcher, label

log = logging.getLogger(__name__)

# One document that keeps failing must not hold back the newer ones, nor be asked for for ever.
TRIES_IN_TURN = 3
OWED_FOR = 6 * HOUR
OWED_PER_POLL = 3
_MOST_COMPLAINTS = 20  # logged for one document

Config = TypeVar("Config", bound=FeedConfig)


@dataclass(frozen=True)
class Context:
    criteria: Criteria
    publish: Callable[[Sequence[Weather]], Awaitable[None]]  # returns once Kafka has acknowledged
    folder: Path
    everywhere: bool = False
    now: Callable[[], float] = time.time


class Feed(ABC, Generic[Config]):
    def __init__(self, config: Config, context: Context) -> None:
        self.config = config
        self.context = context
        self.url = URL(config.url)
        self.http = Fetcher(config)
        self.counts = Counter(published=0, rejected=0, lost=0)
        self._path = context.folder / f"{config.name}.json"
        self.bookmark = bookmark.load(self._path, label(self.url))
        self._saved = self.bookmark.model_copy(deep=True)
        self._failures = Counter[str]()

    @abstractmethod
    async def poll(self) -> None:
        """Publish what is new. Raises FeedError or BrokerError, keeping what was done until then."""

    def say(self, level: int, message: str, **fields: object) -> None:
        log.log(level, message, extra={"feed": self.config.name, **fields})

    def rejecter(self, origin: str) -> Reject:
        return partial(self._reject, origin, self.counts["rejected"])

    def _reject(self, origin: str, before: int, cause: str) -> None:
        self.counts["rejected"] += 1
        if self.counts["rejected"] - before <= _MOST_COMPLAINTS:
            self.say(logging.WARNING, "rejected", origin=origin, cause=cause)

    def lose(self, what: str) -> None:
        self.counts["lost"] += 1
        self.say(logging.ERROR, "gave up", what=what)

    async def publish(self, records: Sequence[Sequence[Weather]], origin: str) -> None:
        for record in filter(None, records):
            await self.context.publish(record)
            self.counts["published"] += len(record)
        if inputs := sum(map(len, records)):
            self.say(logging.INFO, "published", origin=origin, inputs=inputs)

    async def save(self) -> None:
        if self.bookmark == self._saved:
            return
        snapshot = self.bookmark.model_copy(deep=True)
        try:
            await asyncio.to_thread(bookmark.save, self._path, snapshot)
        except OSError as error:
            # A full disk is no reason to stop publishing. A restart will only repeat more.
            self.say(logging.ERROR, "cannot save its place", file=str(self._path), cause=error.strerror)
        else:
            self._saved = snapshot

    async def take_in_turn(self, key: str, take: Callable[[str], Awaitable[None]]) -> None:
        """Take a document. If it alone is at fault, owe it, so that the caller may go on to the next."""
        try:
            await take(key)
        except FeedError as error:
            self._failures[key] += 1
            told_to_wait = error.status == 429 or error.retry_after > 0
            if told_to_wait or (error.status not in (200, 404, 410) and self._failures[key] < TRIES_IN_TURN):
                raise
            self.say(logging.WARNING, "passed over, to be tried again", cause=str(error))
            self.bookmark.owed.setdefault(key, self.context.now())
        self._failures.pop(key, None)

    async def take_owed(self, keys: Sequence[str], take: Callable[[str], Awaitable[None]]) -> None:
        """Try owed documents again, until a few have failed. Those go to the back of the queue."""
        owed, failed = self.bookmark.owed, 0
        for key in keys:
            try:
                await take(key)
            except FeedError as error:
                if error.status == 429 or error.retry_after:
                    raise
                failed += 1
                owed[key] = owed.pop(key)
                if self.context.now() - owed[key] > OWED_FOR:
                    del owed[key]
                    self.lose(str(error))
            else:
                del owed[key]
            await self.save()
            if failed == OWED_PER_POLL:
                break
