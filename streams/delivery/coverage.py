"""Telling subscribers when Keiho cannot evaluate their areas, and when it can again."""

import secrets
import time
from collections import Counter, defaultdict
from collections.abc import Iterable
from functools import cache

import orjson

from criteria.kinds import HAZARDS, Hazard
from criteria.model import Criteria
from criteria.times import to_datetime
from streams.delivery import metrics
from streams.delivery.entries import IncomingTransition
from streams.delivery.notices import CoverageGap, CoverageNotice
from streams.delivery.outbox import Outbox
from streams.delivery.silences import names_hazard
from streams.delivery.statuses import LiveStatuses
from streams.delivery.subscribers import Interest, Subscriber

Gap = tuple[str, str]  # an area and a hazard; with no hazard, the area has no current status

_LONGEST_GATHER = 60


class CoverageWatch:
    """Compares what cannot be evaluated with what each subscriber was last told.

    A hazard that never had input is a gap only for those who name it, since most have no feed by choice.
    """

    def __init__(self, outbox: Outbox, statuses: LiveStatuses, criteria: Criteria) -> None:
        self._outbox, self._store, self._statuses = outbox, outbox.store, statuses
        self._names = {
            code: (area.name, area.name_en)
            for office in criteria.values()
            for code, area in office.areas.items()
        }
        self._seen: set[Gap] = set(self._store.run("SELECT area, hazard FROM evaluated"))
        self._started = self._changed = self._sent = time.monotonic()
        self._gaps: set[Gap] = set()
        self.blind_offices: set[str] = set()  # that have had input, and can now evaluate nothing

    @property
    def areas(self) -> set[str]:
        """Those that workers have ever reported on."""
        return {area for area, hazard in self._seen if not hazard}

    def update(self) -> None:
        """Call every second or two."""
        limits, now = self._outbox.limits, time.monotonic()
        overdue = now - self._started > limits.silent_after
        if not (self._statuses.loaded or overdue):
            return
        gaps = self._find_gaps(overdue)
        if gaps != self._gaps:
            self._gaps, self._changed = gaps, now
        # An office's statuses come a few at a time.
        if now - self._changed >= limits.coverage_gather or now - self._sent >= _LONGEST_GATHER:
            self._sent = now
            self._tell(overdue)

    def _find_gaps(self, overdue: bool) -> set[Gap]:
        now, by_area = self._outbox.clock(), self._statuses.by_area
        seen: set[Gap] = {(area, "") for area in by_area}
        gaps: set[Gap] = {(area, "") for area in self._names.keys() | self.areas if overdue} - seen
        blind, seeing = Counter[tuple[str, str]](), set()
        for area, (status, _) in by_area.items():
            if not self._statuses.current(area, now):
                gaps.add((area, ""))
            for hazard, each in status.hazards.items():
                if each.coverage != "not_evaluated":
                    seen.add((area, hazard))
                if each.coverage == "evaluated":
                    seeing.add(status.office)
                else:
                    gaps.add((area, hazard))
                    blind[status.office, hazard] += (area, hazard) in self._seen
        if new := seen - self._seen:
            self._seen |= new
            with self._store.transaction():
                self._store.run_many("INSERT INTO evaluated VALUES (?, ?)", new)
        metrics.BLIND.clear()
        for labels, count in (+blind).items():
            metrics.BLIND.labels(*labels).set(count)
        self.blind_offices = {office for office, _ in +blind} - seeing
        return gaps

    def _tell(self, overdue: bool) -> None:
        now, reported = self._outbox.clock(), self.areas

        def concerns(asked: Interest, gap: Gap) -> bool:
            area, hazard = gap
            if area not in (asked.areas or reported or self._names):
                return False
            named = hazard in (asked.hazards or ())
            return not hazard or named or (gap in self._seen and names_hazard(asked.hazards, hazard))

        gaps_of = cache(lambda asked: frozenset(gap for gap in self._gaps if concerns(asked, gap)))
        # Read each time, since the outbox moves and deletes these rows as subscribers change.
        saved = {name: rest for name, *rest in self._store.run("SELECT * FROM told_gaps")}
        load = cache(lambda text: [(area, hazard) for area, hazard in orjson.loads(text)])
        for who in self._outbox.audience.of_coverage:
            episode, text = saved.get(who.name, ("", b"[]"))
            told = frozenset(gap for gap in load(text) if concerns(who.interest, gap))
            gaps = gaps_of(who.interest)
            # A gap that is silenced, or of which nothing is known now, stays as the subscriber knows it.
            changed = {
                (area, hazard)
                for area, hazard in gaps ^ told
                if not who.is_silenced(now, area, hazard, "advisory")
                and (area in self._statuses.by_area or (overdue and not hazard))
            }
            if changed:
                self._send(who, episode if told else secrets.token_hex(16), told, told ^ changed)

    def _send(self, who: Subscriber, episode: str, told: frozenset[Gap], gaps: frozenset[Gap]) -> None:
        now = self._outbox.clock()
        notice = CoverageNotice(
            id=secrets.token_hex(16), episode=episode, time=to_datetime(int(now)), blind=self._listed(gaps),
            lost=self._listed(gaps - told), restored=self._listed(told - gaps),
        )  # fmt: skip
        with self._store.transaction():
            self._outbox.send_to(who.name, IncomingTransition(notice, now))
            self._store.run(
                "REPLACE INTO told_gaps VALUES (?, ?, ?)", who.name, episode, orjson.dumps([*gaps])
            )

    def _listed(self, gaps: Iterable[Gap]) -> list[CoverageGap]:
        by_area = defaultdict(set)
        for area, hazard in gaps:
            by_area[area, bool(hazard)].add(hazard)
        listed = []
        for (area, _), own in sorted(by_area.items()):
            found = self._statuses.by_area.get(area)
            names = (found.status.area_name, found.status.area_name_en) if found else self._names.get(area)
            name, name_en = names or (area, "")
            hazards: tuple[Hazard, ...] = tuple(each for each in HAZARDS if each in own)
            listed.append(CoverageGap(area=area, area_name=name, area_name_en=name_en, hazards=hazards))
        return listed
