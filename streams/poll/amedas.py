"""Following AMeDAS: `latest_time.txt`, and the national map of every ten minutes up to it."""

import contextlib
from hashlib import sha256

from criteria.parsing.text import decode
from criteria.times import MINUTE, format_time, to_datetime
from streams.feeds.documents import parse_json
from streams.feeds.formats.amedas import read_map
from streams.poll.config import AmedasConfig
from streams.poll.feed import Feed
from streams.poll.http import FeedError, label, reading

STEP = 10 * MINUTE
# A map can be written again with late or corrected stations, so the newest few are looked at again.
REVISITED = 3


class AmedasFeed(Feed[AmedasConfig]):
    """Publishes each national map in time order, and again if JMA rewrites it."""

    async def poll(self) -> None:
        cursor = self.cursor
        latest = await self.latest_time(self.url / "data/latest_time.txt", decode)
        latest -= latest % STEP
        cursor.newest = max(cursor.newest or 0, latest)
        if cursor.through is None:
            cursor.through = latest - STEP * (int(self.config.backfill) // STEP + 1)
        earliest = latest - STEP * (int(self.config.max_gap) // STEP + 1)
        if cursor.through < earliest:
            self.give_up(
                f"maps after {format_time(cursor.through)} up to {format_time(earliest)}, past max_gap"
            )
            cursor.through = earliest

        deferred = list(cursor.deferred)
        recent = sorted(cursor.seen, key=int)
        for key in recent if latest > cursor.through else recent[-1:]:
            with contextlib.suppress(FeedError):  # it has been published once
                await self._fetch(key)
        for time in range(cursor.through + STEP, latest + 1, STEP):
            if time == latest:  # It holds nothing back, so its absence is the feed's failure.
                await self._fetch(str(time))
            else:
                await self.fetch_or_defer(str(time), self._fetch)
            cursor.through = time
            await self.save()
        await self.retry_deferred(deferred, self._fetch)

    async def _fetch(self, key: str) -> None:
        url = self.url / f"data/map/{to_datetime(int(key)):%Y%m%d%H%M%S}.json"
        body = await self.http.get(url)
        digest, seen = sha256(body).hexdigest(), self.cursor.seen
        if seen.get(key) == digest:
            return
        with reading(url, status=200):
            readings = list(read_map(parse_json(body), int(key), self.rejecter(label(url))))
            if not readings:
                raise ValueError("holds no usable reading")
        await self.publish_by_office(readings, label(url))
        seen[key] = digest
        for old in sorted(seen, key=int)[:-REVISITED]:
            del seen[old]
