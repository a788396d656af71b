"""JMA's lists of what is in force. They give the levels that were issued before the poller was listening."""

from collections.abc import Iterator

from criteria.model import OfficeCriteria
from streams.feeds.documents import parse_json
from streams.feeds.telegrams.flood import read_flood_list
from streams.feeds.telegrams.warnings import OLDER, TYPES, Bulletin, Statement, read_warning_json
from streams.poll.config import JmaFloodsConfig, JmaWarningsConfig
from streams.poll.feed import Feed
from streams.poll.http import label, reading


class WarningsFeed(Feed[JmaWarningsConfig]):
    """Reads each office's warnings from JMA's site, which holds the latest telegram of each type."""

    is_snapshot = True

    async def poll(self) -> None:
        rejected = self.counts["rejected"]
        await self.for_each(list(self.context.criteria.values()), self._fetch)
        if self.counts["rejected"] == rejected:
            await self.context.official.confirm("VPWW")

    async def _fetch(self, office: OfficeCriteria) -> None:
        url = self.url / f"{office.code}.json"
        body, rejected = await self.http.get(url), self.counts["rejected"]
        with reading(url, status=200):
            bulletins = list(read_warning_json(parse_json(body), self.rejecter(label(url))))
            if any(each.product == OLDER for each in bulletins):
                raise ValueError("is the older form, which JMA has not updated since 2026-05-28")
            if not any(each.area in office.areas for one in bulletins for each in one.statements):
                raise ValueError(f"names no municipality of {office.name}")
        await self.publish_official(bulletins, label(url))
        if self.counts["rejected"] == rejected:  # or what is absent may be what was not understood
            await self.publish_official(list(self._never_issued(office, bulletins)), label(url))
        newest = min(max(each.sent for each in bulletins), self.context.now())
        self.cursor.newest = max(self.cursor.newest or 0, newest)

    def _never_issued(self, office: OfficeCriteria, bulletins: list[Bulletin]) -> Iterator[Bulletin]:
        """No level, for a type that the office has yet to issue, and for an inland town's waves and surge."""
        oldest, listed = min(bulletins, key=lambda each: each.sent), {each.product for each in bulletins}
        for product, (_, hazards) in TYPES.items():
            statements = [
                Statement(oldest.time, oldest.sent, area.code, hazard, 0, False)
                for area in office.areas.values()
                for hazard in hazards
                if not self.context.official.knows(area.code, hazard)
                and (product not in listed or all(rule.hazard != hazard for rule in area.rules))
            ]
            if statements:
                yield oldest._replace(product=product, info_type="発表", statements=statements)


class FloodsFeed(Feed[JmaFloodsConfig]):
    """Publishes the list of floods in force at every poll: an empty one says that there are none."""

    is_snapshot = True

    async def poll(self) -> None:
        body, now, origin = await self.http.get(self.url), int(self.context.now()), label(self.url)
        with reading(self.url, status=200):
            floods = read_flood_list(body, now, self.rejecter(origin))
        await self.publish([[floods]], origin)
        self.counts["published"] += await self.context.official.take_flood_list(floods)
        if floods.kind == "list":
            await self.context.official.confirm("flood_list")
        self.cursor.newest = now
