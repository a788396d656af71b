"""What every kind of feed has: an HTTP client, a publisher, a saved cursor and a retry list."""

import asyncio
import logging
import time
from abc import ABC, abstractmethod
from collections import Counter, defaultdict
from collections.abc import Awaitable, Callable, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Generic, TypeVar

from yarl import URL

from criteria.inputs import Forecast, Observations, Weather
from criteria.model import Criteria
from criteria.times import HOUR, MINUTE, format_time, parse_time
from streams.feeds.documents import Reject
from streams.feeds.telegrams.warnings import Bulletin
from streams.messages.official import OfficialMessage
from streams.poll.config import FeedConfig
from streams.poll.cursor import load_cursor, save_cursor
from streams.poll.http import FeedError, Fetcher, label, reading
from streams.poll.official import OfficialWriter

log = logging.getLogger(__name__)

# One document that keeps failing must not hold back the newer ones, nor be asked for for ever.
TRIES_BEFORE_DEFERRING = 3
RETRIED_FOR = 6 * HOUR
FAILED_RETRIES_PER_POLL = 3
_MOST_AHEAD = 10 * MINUTE  # a server's clock may lead ours by this much
_MOST_COMPLAINTS = 20  # logged for one document

Config = TypeVar("Config", bound=FeedConfig)
Part = TypeVar("Part")


async def _discard(messages: Sequence[OfficialMessage]) -> None:
    """For a context that was given nowhere to send JMA's own warnings."""


@dataclass(frozen=True)
class Context:
    """What all the feeds of one poller share."""

    criteria: Criteria
    publish: Callable[[Sequence[Weather]], Awaitable[None]]  # returns once Kafka has acknowledged
    folder: Path
    everywhere: bool = False
    now: Callable[[], float] = time.time
    publish_official: Callable[[Sequence[OfficialMessage]], Awaitable[None]] = _discard
    # Each polls a list of what is in force, unless that has just been done.
    snapshots: list[Callable[[], Awaitable[None]]] = field(default_factory=list)

    @cached_property
    def official(self) -> OfficialWriter:
        return OfficialWriter(self.criteria, self.publish_official, self.folder, self.now)


class Feed(ABC, Generic[Config]):
    """One remote source of weather. A subclass says in `poll` how to find and publish what is new."""

    is_snapshot = False  # whether it gives what is in force, rather than what has happened

    def __init__(self, config: Config, context: Context) -> None:
        self.config = config
        self.context = context
        self.url = URL(config.url)
        self.http = Fetcher(config)
        self.counts = Counter(published=0, rejected=0, lost=0)
        self._path = context.folder / f"{config.name}.json"
        self.cursor = load_cursor(self._path, label(self.url))
        self._saved = self.cursor.model_copy(deep=True)
        self._failures = Counter[str]()

    @abstractmethod
    async def poll(self) -> None:
        """Publish what is new. Raises FeedError or BrokerError, keeping what was done until then."""

    def log(self, level: int, message: str, **fields: object) -> None:
        log.log(level, message, extra={"feed": self.config.name, **fields})

    def rejecter(self, origin: str) -> Reject:
        """A callback that counts the unusable pieces of one document, and logs the first few."""
        before = self.counts["rejected"]

        def reject(cause: str) -> None:
            self.counts["rejected"] += 1
            if self.counts["rejected"] - before <= _MOST_COMPLAINTS:
                self.log(logging.WARNING, "rejected", origin=origin, cause=cause)

        return reject

    def give_up(self, what: str) -> None:
        self.counts["lost"] += 1
        self.log(logging.ERROR, "gave up", what=what)

    async def latest_time(self, url: URL, text_of: Callable[[bytes], str]) -> int:
        """The time of the newest data, from a document that states it. Raises FeedError."""
        with reading(url):
            latest = parse_time(text_of(await self.http.get(url)))
        if latest > self.context.now() + _MOST_AHEAD:
            raise FeedError(f"{label(url)} says {format_time(latest)}, which has not come yet")
        return latest

    async def publish(self, records: Sequence[Sequence[Weather]], origin: str) -> None:
        for record in filter(None, records):
            await self.context.publish(record)
            self.counts["published"] += len(record)
        if inputs := sum(map(len, records)):
            self.log(logging.INFO, "published", origin=origin, inputs=inputs)

    async def publish_by_office(self, inputs: Sequence[Observations | Forecast], origin: str) -> None:
        """One record for each office. Places with no table are left out, unless `everywhere` is set."""
        tables, records = self.context.criteria.values(), defaultdict(list)
        offices = {code: office.code for office in tables for code in (*office.stations, *office.areas)}
        for each in inputs:
            if each.place.code in offices or self.context.everywhere:
                # Without a table, the first two digits of a code tell its prefecture.
                records[offices.get(each.place.code, each.place.code[:2])].append(each)
        await self.publish(list(records.values()), origin)

    async def publish_official(self, bulletins: Sequence[Bulletin], origin: str) -> None:
        # One wrong date would outrank every telegram that follows it.
        ahead = [each for each in bulletins if max(each.time, each.sent) > self.context.now() + HOUR]
        for each in ahead:
            self.rejecter(origin)(
                f"{each.product} is dated {format_time(max(each.time, each.sent))}, in the future"
            )
        if messages := await self.context.official.take(each for each in bulletins if each not in ahead):
            self.counts["published"] += messages
            self.log(logging.INFO, "published JMA's levels", origin=origin, messages=messages)

    async def for_each(
        self, parts: Sequence[Part], fetch: Callable[[Part], Awaitable[None]], at_least_one: bool = False
    ) -> None:
        """Fetch every part, though some fail. The poll then fails, unless `at_least_one` is enough."""
        errors = []
        for part in parts:
            try:
                await fetch(part)
            except FeedError as error:
                if error.throttled or not error.status:  # the server's fault, and not this part's
                    raise
                errors.append(error)
        if errors and (not at_least_one or len(errors) == len(parts)):
            raise errors[0]
        for each in errors:
            self.rejecter(label(self.url))(str(each))

    async def save(self) -> None:
        if self.cursor == self._saved:
            return
        snapshot = self.cursor.model_copy(deep=True)
        try:
            await asyncio.to_thread(save_cursor, self._path, snapshot)
        except OSError as error:
            # A full disk is no reason to stop publishing. A restart will only repeat more.
            self.log(logging.ERROR, "cannot save its place", file=str(self._path), cause=error.strerror)
        else:
            self._saved = snapshot

    async def fetch_or_defer(self, key: str, fetch: Callable[[str], Awaitable[None]]) -> None:
        """Fetch a document. If it alone is at fault, defer it, so that the caller may go on to the next."""
        try:
            await fetch(key)
        except FeedError as error:
            self._failures[key] += 1
            may_pass = error.status not in (200, 404, 410) and self._failures[key] < TRIES_BEFORE_DEFERRING
            if error.throttled or may_pass:
                raise
            self.log(logging.WARNING, "passed over, to be tried again", cause=str(error))
            self.cursor.deferred.setdefault(key, self.context.now())
        self._failures.pop(key, None)

    async def retry_deferred(self, keys: Sequence[str], fetch: Callable[[str], Awaitable[None]]) -> None:
        """Try deferred documents again, until a few have failed. Those go to the back of the queue."""
        deferred, failed = self.cursor.deferred, 0
        for key in keys:
            try:
                await fetch(key)
            except FeedError as error:
                if error.throttled:
                    raise
                failed += 1
                deferred[key] = deferred.pop(key)
                if self.context.now() - deferred[key] > RETRIED_FOR:
                    del deferred[key]
                    self.give_up(str(error))
            else:
                del deferred[key]
            await self.save()
            if failed == FAILED_RETRIES_PER_POLL:
                break
