"""Following AMeDAS: `latest_time.txt`, and the national map of every ten minutes up to it."""

import contextlib
from collections import defaultdict
from hashlib import sha256

from criteria.inputs import Observations
from criteria.parsing.text import decode
from criteria.times import MINUTE, format_time, parse_time, to_datetime
from streams.feeds.documents import parse_json
from streams.feeds.formats.amedas import read_map
from streams.poll.config import AmedasConfig
from streams.poll.feed import Feed
from streams.poll.http import FeedError, label

STEP = 10 * MINUTE
# A map can be written again with late or corrected stations, so the newest few are looked at again.
REVISITED = 3


class AmedasFeed(Feed[AmedasConfig]):
    async def poll(self) -> None:
        mark = self.bookmark
        latest = await self._latest()
        mark.newest = max(mark.newest or 0, latest)
        if mark.through is None:
            mark.through = latest - STEP * (int(self.config.backfill) // STEP + 1)
        earliest = latest - STEP * (int(self.config.max_gap) // STEP + 1)
        if mark.through < earliest:
            self.lose(f"maps after {format_time(mark.through)} up to {format_time(earliest)}, past max_gap")
            mark.through = earliest

        owed = list(mark.owed)
        recent = sorted(mark.seen, key=int)
        for key in recent if latest > mark.through else recent[-1:]:
            with contextlib.suppress(FeedError):  # it has been published once
                await self._take(key)
        for time in range(mark.through + STEP, latest + 1, STEP):
            if time == latest:  # It holds nothing back, so its absence is the feed's failure.
                await self._take(str(time))
            else:
                await self.take_in_turn(str(time), self._take)
            mark.through = time
            await self.save()
        await self.take_owed(owed, self._take)

    async def _latest(self) -> int:
        url = self.url / "data/latest_time.txt"
        try:
            latest = parse_time(decode(await self.http.get(url)))
        except ValueError as error:
            raise FeedError(f"{label(url)}: {error}") from None
        if latest > self.context.now() + STEP:
            raise FeedError(f"{label(url)} says {format_time(latest)}, which has not come yet")
        return latest - latest % STEP

    async def _take(self, key: str) -> None:
        url = self.url / f"data/map/{to_datetime(int(key)):%Y%m%d%H%M%S}.json"
        body = await self.http.get(url)
        digest, seen = sha256(body).hexdigest(), self.bookmark.seen
        if seen.get(key) == digest:
            return
        try:
            readings = list(read_map(parse_json(body), int(key), self.rejecter(label(url))))
            if not readings:
                raise ValueError("holds no usable reading")
        except ValueError as error:
            raise FeedError(f"{label(url)}: {error}", status=200) from None
        await self.publish(self._by_office(readings), label(url))
        seen[key] = digest
        for old in sorted(seen, key=int)[:-REVISITED]:
            del seen[old]

    def _by_office(self, readings: list[Observations]) -> list[list[Observations]]:
        offices = {code: office.code for office in self.context.criteria.values() for code in office.stations}
        records = defaultdict(list)
        for reading in readings:
            if reading.place.code in offices or self.context.everywhere:
                # Without a table, the first two digits of a station's number tell its prefecture.
                records[offices.get(reading.place.code, reading.place.code[:2])].append(reading)
        return list(records.values())
