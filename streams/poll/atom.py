"""Following one of JMA's Atom feeds, and the telegrams that it lists.

The short feed changes every minute and covers ten minutes at least. The long one changes hourly and
covers days; it is read only while there is a gap before the short one.
"""

import logging
import re
from typing import NamedTuple

from yarl import URL

from criteria.inputs import FloodLevels, Forecast, Typhoon, Weather
from criteria.parsing.text import tidy
from criteria.times import DAY, HOUR, MINUTE, format_time
from streams.errors import BrokerError
from streams.feeds.documents import Reject
from streams.feeds.issued_levels import LIST_LAG, flood_bulletin
from streams.feeds.telegrams import read_telegram
from streams.feeds.telegrams.warnings import TITLES, read_warnings
from streams.feeds.telegrams.xml import Telegram, parse_telegram, parse_xml, text_at, time_at
from streams.poll.config import JmaXmlConfig
from streams.poll.feed import Context, Feed
from streams.poll.http import FeedError, label, reading

SHORT_FEED_COVERS = 10 * MINUTE
REMEMBERED = DAY  # for entries that are listed late

_WANTED_NAME = re.compile(r"VPWP50|VPTW6[0-5]|VXKO|VPWW(5[5-9]|6[01])")
_WANTED_TITLE = re.compile(r"気象警報・注意報時系列情報|台風解析・予報情報|指定河川洪水予報")
_WARNINGS_OF = re.compile(r"_VPWW(?:5[5-9]|6[01])_(\d{6})\.xml$")
_TIME_SERIES_OF = re.compile(r"_VPWP50_(\d{6})\.xml$")


class AtomEntry(NamedTuple):
    """One telegram as an Atom feed lists it."""

    updated: int
    link: str
    title: str


class Listing(NamedTuple):
    """An Atom feed's entries, and the time up to which it is complete."""

    updated: int
    entries: list[AtomEntry]


class AtomFeed(Feed[JmaXmlConfig]):
    """Fetches each wanted telegram of an Atom feed once, oldest first."""

    def __init__(self, config: JmaXmlConfig, context: Context) -> None:
        super().__init__(config, context)
        long_name = self.url.name.removesuffix(".xml").removesuffix("_l") + "_l.xml"
        self._long_url = URL(config.long_url) if config.long_url else self.url.with_name(long_name)
        self._parsed: dict[URL, tuple[bytes, Listing]] = {}
        self._long_error = ""

    async def poll(self) -> None:
        cursor = self.cursor
        short = await self._listing(self.url)
        # A feed that stamps itself anew over the same old entries has stopped all the same.
        moved = max((entry.updated for entry in short.entries), default=short.updated)
        cursor.newest = max(cursor.newest or 0, min(moved, self.context.now()))
        if cursor.through is None or cursor.floor is None:
            cursor.through = cursor.floor = short.updated - int(self.config.backfill)
        elif cursor.through < (earliest := short.updated - int(self.config.max_gap)):
            self.give_up(
                f"telegrams from {format_time(cursor.through)} to {format_time(earliest)}, past max_gap"
            )
            cursor.through = cursor.floor = earliest

        entries, through = await self._entries_since(short, cursor.through, cursor.floor)
        deferred = list(cursor.deferred)
        wanted = sorted(filter(self._wanted, set(entries)))
        new = [entry for entry in wanted if int(cursor.seen.get(entry.link, 0)) < entry.updated]
        if new and new[0].updated < self.context.now() - LIST_LAG:
            # What is in force goes first, so that warnings and floods long over raise nothing.
            for refresh in self.context.snapshots:
                await refresh()
        for entry in new:
            await self.fetch_or_defer(entry.link, self._fetch)
            cursor.seen[entry.link] = str(entry.updated)
            await self.save()
        cursor.through = max(cursor.through, through)
        cursor.floor = floor = max(cursor.floor, cursor.through - REMEMBERED)
        listed = {entry.link for entry in short.entries}
        cursor.seen = {
            link: time for link, time in cursor.seen.items() if int(time) >= floor or link in listed
        }
        await self.retry_deferred(deferred, self._fetch)

    async def _entries_since(self, short: Listing, through: int, floor: int) -> tuple[list[AtomEntry], int]:
        """The entries since `through`, and the time up to which there is then no gap."""
        begins = min([short.updated - SHORT_FEED_COVERS, *(entry.updated for entry in short.entries)])
        if through >= begins:
            return short.entries, short.updated
        try:
            long = await self._listing(self._long_url)
        except FeedError as error:
            if error.throttled:
                raise
            if str(error) != self._long_error:
                self.log(
                    logging.WARNING, "cannot fill the gap yet", since=format_time(through), cause=str(error)
                )
            self._long_error = str(error)
            return short.entries, through
        self._long_error = ""
        entries = [entry for entry in long.entries if entry.updated >= floor] + short.entries
        # Until the long feed's next change, what came between the two is in neither.
        return entries, short.updated if long.updated >= begins else long.updated

    async def _listing(self, url: URL) -> Listing:
        body = await self.http.get(url)
        if url not in self._parsed or self._parsed[url][0] != body:
            with reading(url):
                self._parsed[url] = body, self._parse(body, url)
        return self._parsed[url][1]

    def _parse(self, body: bytes, url: URL) -> Listing:
        root, reject = parse_xml(body), self.rejecter(label(url))
        if root.tag != "feed":
            raise ValueError(f"XML with the root <{root.tag[:40]}> is not an Atom feed")
        entries = []
        for element in root.iterfind("entry"):
            try:
                hrefs = [link.get("href", "") for link in element.iterfind("link")]
                link = url.join(URL(tidy(next(filter(None, hrefs), text_at(element, "id")))))
                entry = AtomEntry(time_at(element, "updated"), str(link), text_at(element, "title"))
                if self._wanted(entry) and link.origin() != url.origin():
                    raise ValueError(f"an entry links to {label(link)[:120]}, which is not the feed's server")
                entries.append(entry)
            except ValueError as error:
                reject(str(error))
        stamps = [time_at(root, "updated")] if text_at(root, "updated") else []
        now = int(self.context.now())
        # One wrong date must not move the cursor past entries that are still to come.
        return Listing(min(max(stamps or [entry.updated for entry in entries], default=now), now), entries)

    def _wanted(self, entry: AtomEntry) -> bool:
        if office := _TIME_SERIES_OF.search(entry.link):
            return self.context.everywhere or office[1] in self.context.criteria
        if office := _WARNINGS_OF.search(entry.link):
            return office[1] in self.context.criteria
        return bool(_WANTED_NAME.search(entry.link.rpartition("/")[2]) or _WANTED_TITLE.match(entry.title))

    async def _fetch(self, link: str) -> None:
        url = URL(link)
        body, reject = await self.http.get(url, again=False), self.rejecter(label(url))
        with reading(url, status=200):  # an error page, or cut short: the next answer may be whole
            parse_xml(body)
        try:
            await self._publish(parse_telegram(body), reject, label(url))
        except ValueError as error:
            reject(str(error))

    async def _publish(self, telegram: Telegram, reject: Reject, origin: str) -> None:
        criteria = self.context.criteria
        if telegram.title in TITLES:
            bulletin = read_warnings(telegram, lambda cause, _: reject(cause))
        else:
            inputs = read_telegram(telegram, criteria, reject)
            await self.publish([[self._not_early(weather) for weather in inputs]], origin)
            if not any(isinstance(weather, FloodLevels) for weather in inputs):
                return
            bulletin = flood_bulletin(telegram, criteria)
        try:
            await self.publish_official([bulletin], origin)
        except BrokerError as error:  # A topic that is closed to us must not hold back floods and typhoons.
            raise FeedError(f"{origin}: {error}", status=200) from None

    def _not_early(self, weather: Weather) -> Weather:
        """JMA sends a forecast some minutes before its nominal hour, and a worker refuses the future."""
        now = int(self.context.now())
        if isinstance(weather, Forecast | Typhoon | FloodLevels) and now < weather.time <= now + HOUR:
            weather.time = now
        return weather
