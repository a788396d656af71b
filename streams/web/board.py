"""The state of the board, for one mode. Kafka or a playback writes to it; pages and the API read it."""

import asyncio
import secrets
import time
from collections.abc import Callable, Sequence
from datetime import datetime
from heapq import nlargest

from criteria.kinds import HAZARDS, RANK, Mode
from criteria.model import Criteria, OfficeCriteria
from criteria.status import AreaStatus
from criteria.times import MINUTE, to_datetime
from criteria.transition import Transition
from streams.messages.attribution import OPEN_METEO_CREDIT, OPEN_METEO_URL, is_open_meteo
from streams.messages.official import OfficialMessage
from streams.web.event_log import EventLog
from streams.web.jma import JmaWarnings
from streams.web.model import Detail, Link, Overview, Pulse, Row
from streams.web.municipality import Municipality

SILENT_AFTER = 15 * MINUTE
HISTORY = 200


def newest_first(transition: Transition) -> tuple[datetime, int, int, str, int]:
    """A key whose order does not depend on how the partitions happened to be read."""
    hazard = -HAZARDS.index(transition.hazard)
    return transition.time, transition.sequence, hazard, transition.area, RANK[transition.level]


def _worst_first(row: Row) -> tuple[list[int], bool, bool, str]:
    cells = row.hazards.values()
    highest = {hazard: RANK[cell.level or "none"] for hazard, cell in row.hazards.items()}
    highest |= {h: max(RANK[cell.level or "none"], highest.get(h, 0)) for h, cell in row.jma.items()}
    ranks = sorted(-rank for rank in highest.values() if rank)
    states = {cell.state for cell in cells}
    return [*ranks, 0], states.isdisjoint(("withdrawn", "stale", "unknown")), "quiet" not in states, row.area


class Board:
    """Every municipality's state, the log of transitions, and the link to the broker."""

    def __init__(
        self,
        criteria: Criteria,
        mode: Mode = "live",
        *,
        silent_after: int = SILENT_AFTER,
        wall_clock: Callable[[], float] = time.time,
    ) -> None:
        self.criteria = dict(criteria)
        self.mode = mode
        self.silent_after = silent_after
        self.link: Link = "starting"
        self.run: str | None = None
        self.closed = False
        self.changed = asyncio.Event()  # set once, then replaced
        self._wall_clock = wall_clock
        self._boot = secrets.token_hex(4)
        self._changes = 0
        self._overview: Overview | None = None
        self.reset()

    def reset(self, beginnings: Sequence[int] = (0,)) -> None:
        """Forget everything, to read a topic from these offsets."""
        self.event_log = EventLog(beginnings)
        self.jma = JmaWarnings(self.silent_after)
        self.credits: dict[str, str] = {}
        self._with_jma: dict[str, tuple[Row, object, Row]] = {}
        self.unreadable = 0
        self.event_time: int | None = None
        self.areas: dict[str, Municipality] = {}
        for office in list(self.criteria.values()):
            self.adopt(office)
        self.touch()

    def take_over(self, draft: "Board") -> None:
        self.criteria, self.areas, self.event_log = draft.criteria, draft.areas, draft.event_log
        self.run, self.event_time, self.unreadable = draft.run, draft.event_time, draft.unreadable
        self.jma, self.credits, self._with_jma = draft.jma, draft.credits, {}
        self.touch()

    def adopt(self, office: OfficeCriteria) -> None:
        """Show this table, and expect a status for each of its municipalities."""
        self.criteria[office.code] = office
        for area in office.areas.values():
            hazards = frozenset(rule.hazard for rule in area.rules)
            self.areas.setdefault(
                area.code, Municipality(area.code, area.name, area.name_en, office.code, hazards)
            )
        self._drop_departed()
        self.touch()

    def touch(self) -> None:
        self._changes += 1
        self.changed.set()
        self.changed = asyncio.Event()

    def close(self) -> None:
        self.closed = True
        self.touch()

    def set_link(self, link: Link) -> None:
        if link != self.link:
            self.link = link
            self.touch()

    def reach(self, event_time: int) -> None:
        if self.event_time is None or event_time > self.event_time:
            self.event_time = event_time
            self.touch()

    def add_transition(self, partition: int, offset: int, transition: Transition) -> None:
        if transition.mode != self.mode:
            self.event_log.skip(partition, offset)
        elif self.event_log.add(partition, offset, transition):
            self._municipality(transition).add_transition(transition)
            self._credit([transition.evidence.source])
            self.touch()

    def set_status(self, status: AreaStatus) -> None:
        if status.mode == self.mode:
            self._municipality(status).set_status(status)
            latest = (hazard.latest.evidence.source for hazard in status.hazards.values() if hazard.latest)
            self._credit([*status.forecast_sources, *latest])
            self.touch()

    def add_official(self, message: OfficialMessage) -> None:
        """JMA's warnings are of the present, so only a live board shows them."""
        if self.mode == "live":
            self.jma.add(message)
            self.touch()

    def _credit(self, sources: list[str]) -> None:
        if any(map(is_open_meteo, sources)):
            self.credits[OPEN_METEO_CREDIT] = OPEN_METEO_URL

    def forget_status(self, area: str) -> None:
        if area in self.areas:
            self.areas[area].set_status(None)
            self._drop_departed()
            self.touch()

    def _drop_departed(self) -> None:
        """Municipalities that have left their office's table, with nothing in force."""
        for area in list(self.areas.values()):
            office = self.criteria.get(area.office)
            if office and area.code not in office.areas and not area.status and not area.in_force():
                del self.areas[area.code]

    def _municipality(self, output: Transition | AreaStatus) -> Municipality:
        self.reach(int(output.time.timestamp()))
        if output.area not in self.areas:
            self.areas[output.area] = Municipality(
                output.area, output.area_name, output.area_name_en, output.office
            )
        return self.areas[output.area]

    def now(self) -> int | None:
        """Live, the board moves a minute at a time, so that all answers of one revision agree."""
        return int(self._wall_clock()) // MINUTE * MINUTE if self.mode == "live" else self.event_time

    def _is_silent(self, status: AreaStatus | None, now: int | None) -> bool:
        # The office's clock stands still both when its worker is gone and when it cannot keep up.
        if status is None:
            return True
        return self.mode == "live" and (now or 0) - status.time.timestamp() > self.silent_after

    def count_silent(self) -> int:
        """Safe to call from another thread."""
        now = self.now()
        return sum(self._is_silent(area.status, now) for area in list(self.areas.values()))

    def _row(self, area: Municipality, now: int | None) -> Row:
        linked = self.link == "following"
        ours = area.row(silent=self._is_silent(area.status, now), linked=linked)
        if not self.jma.followed:
            return ours
        stale = self.jma.stale_feeds(now or 0)
        as_of, cached = (stale, self.jma.changes[area.code]), self._with_jma.get(area.code)
        if cached is None or cached[0] is not ours or cached[1] != as_of:
            both = ours.model_copy(update={"jma": self.jma.cells(area.code, ours.hazards, stale, linked)})
            cached = self._with_jma[area.code] = ours, as_of, both
        return cached[2]

    def overview(self) -> Overview:
        now = self.now()
        revision = f"{self._boot}-{self._changes}-{now}"
        if self._overview is None or self._overview.board.revision != revision:
            rows = sorted((self._row(area, now) for area in self.areas.values()), key=_worst_first)
            checked, stale = self.jma.last_checked(), self.jma.stale_feeds(now or 0)
            pulse = Pulse(
                mode=self.mode,
                run=self.run,
                link=self.link,
                time=None if now is None else to_datetime(now),
                revision=revision,
                areas=len(rows),
                silent_areas=sum(row.silent for row in rows),
                unreadable=self.unreadable,
                jma="stale" if stale else "current" if self.jma.followed else "absent",
                jma_checked_at=None if checked is None else to_datetime(checked),
                credits=self.credits,
            )
            self._overview = Overview(board=pulse, areas=rows)
        return self._overview

    def pulse(self) -> Pulse:
        return self.overview().board

    def history(self, area: str | None = None) -> list[Transition]:
        """In no order. It includes each hazard's latest, which outlives the topic's retention."""
        areas = self.areas.values() if area is None else filter(None, [self.areas.get(area)])
        kept = [t for one in areas for t in one.latest.values() if not self.event_log.find(t.id)]
        return [*kept, *(self.event_log if area is None else self.event_log.of_area(area))]

    def detail(self, code: str) -> Detail:
        area = self.areas[code]
        return Detail(
            board=self.pulse(),
            area=self._row(area, self.now()),
            in_force=area.in_force(),
            upcoming=area.upcoming(),
            history=nlargest(HISTORY, self.history(code), key=newest_first),
            criteria_version=area.status.criteria_version if area.status else None,
            charts=area.status.charts if area.status else [],
        )

    def find(self, transition_id: str) -> Transition | None:
        latest = (t for area in self.areas.values() for t in area.latest.values() if t.id == transition_id)
        return self.event_log.find(transition_id) or next(latest, None)
