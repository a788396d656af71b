"""Writing JMA's own levels to the topic `official`: each change once, and all of them once a day."""

import asyncio
import logging
from collections import defaultdict
from collections.abc import Awaitable, Callable, Iterable, Sequence
from hashlib import sha256
from pathlib import Path
from typing import NamedTuple

from pydantic import BaseModel

from criteria.inputs import FloodLevels
from criteria.kinds import LEVELS, Hazard
from criteria.model import Criteria
from criteria.times import DAY, MINUTE, to_datetime
from streams.feeds.issued_levels import IssuedLevels
from streams.feeds.telegrams.warnings import Bulletin, Statement
from streams.messages.official import OfficialLevel, OfficialMessage
from streams.poll.cursor import FORMAT, load_state, save_state

log = logging.getLogger(__name__)

FILE_NAME = "_official.json"  # no feed's name starts so
_CONFIRM_EVERY = 4 * MINUTE
_CAUSES = {"訂正": "corrected", "取消": "cancelled"}


class SentLevel(NamedTuple):
    """The last level that the topic was given for one municipality and hazard."""

    product: str
    time: int
    sent: int
    rank: int | None
    exact: bool


class OfficialRecord(BaseModel):
    """What JMA has issued, and how much of it the topic has."""

    format: int = FORMAT
    issued: IssuedLevels = IssuedLevels()
    published: dict[str, dict[Hazard, SentLevel]] = {}  # by municipality


class OfficialWriter:
    """Shared by the feeds that hear of JMA's warnings, so that each change is sent once, whichever is first.

    Its methods return the number of messages that Kafka took, and raise BrokerError.
    """

    def __init__(
        self,
        criteria: Criteria,
        publish: Callable[[Sequence[OfficialMessage]], Awaitable[None]],
        folder: Path,
        now: Callable[[], float],
    ) -> None:
        self._criteria, self._publish, self._path, self._now = criteria, publish, folder / FILE_NAME, now
        self._areas = {
            code: (office, area) for office in criteria.values() for code, area in office.areas.items()
        }
        self._live = load_state(self._path, OfficialRecord) or OfficialRecord()
        self._drills = OfficialRecord()
        self._saved = self._live.model_dump_json()
        self._repeated_at = -float(DAY)
        self._confirmed: dict[str, int] = {}
        self._lock = asyncio.Lock()

    def knows(self, area: str, hazard: Hazard) -> bool:
        return hazard in self._live.published.get(area, ())

    async def take(self, bulletins: Iterable[Bulletin]) -> int:
        async with self._lock:
            count = await self._repeat()
            for each in bulletins:
                record = self._drills if each.drill else self._live
                standing = record.issued.apply(each)
                count += await self._send(record, each.product, standing, _CAUSES.get(each.info_type))
            await self._save()
            return count

    async def take_flood_list(self, floods: FloodLevels) -> int:
        async with self._lock:
            count = await self._repeat()
            standing = self._live.issued.apply_list(floods, self._criteria)
            count += await self._send(self._live, "flood_list", standing, None)
            await self._save()
            return count

    async def confirm(self, product: str) -> None:
        """Tell readers that a product's levels are current, so that they notice when that stops."""
        now = int(self._now())
        if now >= self._confirmed.get(product, 0) + _CONFIRM_EVERY:
            time = to_datetime(now)
            message = OfficialMessage(
                id=f"{product}-{now}", office="", area="", area_name="", product=product,
                time=time, sent=time, cause="checked", hazards={},
            )  # fmt: skip
            await self._publish([message])
            self._confirmed[product] = now

    async def _send(
        self, record: OfficialRecord, product: str, standing: list[Statement], cause: str | None
    ) -> int:
        changes: dict[str, dict[Hazard, SentLevel]] = defaultdict(dict)
        for each in standing:
            before = record.published.get(each.area, {}).get(each.hazard)
            if each.area in self._areas and (before is None or before.rank != each.rank):
                # A town's rivers are out of step with one another, and its messages must not be.
                time, sent = (
                    (max(each.time, before.time), max(each.sent, before.sent)) if before else each[:2]
                )
                rose = (
                    each.changed and not each.lowered and (each.rank or 0) > ((before and before.rank) or 0)
                )
                changes[each.area][each.hazard] = SentLevel(product, time, sent, each.rank, rose)
        count = await self._publish_levels(record, changes, cause)
        for area, levels in changes.items():
            record.published.setdefault(area, {}).update(levels)
        return count

    async def _repeat(self) -> int:
        """At a start and daily, so that neither retention nor a new topic leaves a level out."""
        if self._now() < self._repeated_at + DAY:
            return 0
        known = {area: levels for area, levels in self._live.published.items() if area in self._areas}
        count = await self._publish_levels(self._live, known, "repeated")
        self._repeated_at, self._drills = self._now(), OfficialRecord()
        return count

    async def _publish_levels(
        self, record: OfficialRecord, by_area: dict[str, dict[Hazard, SentLevel]], cause: str | None
    ) -> int:
        messages = [one for area in by_area for one in self._messages(record, area, by_area[area], cause)]
        if messages:
            await self._publish(messages)
        return len(messages)

    def _messages(
        self, record: OfficialRecord, code: str, levels: dict[Hazard, SentLevel], cause: str | None
    ) -> Iterable[OfficialMessage]:
        """One for each telegram that these levels of a municipality come from."""
        (office, area), before = self._areas[code], record.published.get(code, {})
        groups: dict[tuple[str, int, int], dict[Hazard, OfficialLevel]] = defaultdict(dict)
        for hazard, each in levels.items():
            ranks = each.rank, before[hazard].rank if hazard in before else None
            level, previous = (None if rank is None else LEVELS[rank] for rank in ranks)
            groups[each[:3]][hazard] = OfficialLevel(level=level, previous=previous, exact=each.exact)
        for (product, time, sent), hazards in groups.items():
            rivers = record.issued.rivers_at(code, levels["flood"].rank) if "flood" in hazards else {}
            message = OfficialMessage(
                id="", office=office.code, area=code, area_name=area.name, area_name_en=area.name_en,
                product=product, time=to_datetime(time), sent=to_datetime(sent), cause=cause, hazards=hazards,
                rivers=tuple(office.rivers.get(river) or name or river for river, name in rivers.items()),
                mode="live" if record is self._live else "test",
            )  # fmt: skip
            yield message.model_copy(
                update={"id": sha256(message.model_dump_json().encode()).hexdigest()[:32]}
            )

    async def _save(self) -> None:
        if (text := self._live.model_dump_json()) == self._saved:
            return
        try:
            await asyncio.to_thread(save_state, self._path, text)
        except OSError as error:
            log.error("cannot save JMA's levels", extra={"file": str(self._path), "cause": error.strerror})
        else:
            self._saved = text
