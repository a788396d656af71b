"""JMA's own warnings as the board has read them, and whether the poller still vouches for them."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping
from typing import Literal

from criteria.kinds import HAZARDS, RANK, Hazard
from criteria.times import DAY
from streams.feeds.telegrams.warnings import Statement
from streams.messages.official import LevelInForce, OfficialMessage, OfficialState
from streams.report.levels import Key
from streams.report.official import statements_of
from streams.report.periods import Periods, union
from streams.web.model import Cell, Difference, JmaCell

KEPT = 30 * DAY  # as the topics
# JMA publishes floods apart from its other warnings, so either can go stale alone.
JmaFeed = Literal["floods", "warnings"]


def feed_for(hazard: Hazard) -> JmaFeed:
    return "floods" if hazard == "flood" else "warnings"


class JmaWarnings:
    """The live messages of the topic `official`: present levels, their history, and the poller's checks."""

    def __init__(self, stale_after: int) -> None:
        self.stale_after = stale_after
        self.checked: dict[JmaFeed, Periods] = {}  # from the first to the last of each unbroken run of checks
        self.changes: Counter[str] = Counter()  # by municipality, for caches
        self._feeds: set[JmaFeed] = set()
        self._state = OfficialState()
        self._history: dict[Key, dict[tuple[int, int], Statement]] = defaultdict(dict)
        self._doubted: set[Key] = set()

    def add(self, message: OfficialMessage) -> None:
        if message.mode != "live":
            return
        if message.cause == "checked":
            time = int(message.time.timestamp())
            feed: JmaFeed = "floods" if message.product == "flood_list" else "warnings"
            runs = union([*self.checked.get(feed, ()), (time, time)], self.stale_after)
            self.checked[feed] = [run for run in runs if run[1] >= time - KEPT]
            self._feeds.add(feed)
            return
        self._state.apply(message)
        self.changes[message.area] += 1
        for statement in statements_of(message):
            key = statement.area, statement.hazard
            self._feeds.add(feed_for(statement.hazard))
            self._doubted.discard(key)
            history = self._history[key]
            # A daily copy has the times of its original, which alone says whether the level began then.
            held = history.get((statement.time, statement.sent))
            if held is None or held.rank != statement.rank:
                history[statement.time, statement.sent] = statement
            for old in sorted(times for times in history if times[0] < statement.time - KEPT)[:-1]:
                del history[old]

    def doubt(self, area: str) -> None:
        """An unreadable record may have been a warning, so each level is unknown until it is stated again."""
        self._doubted.update((area, hazard) for hazard in HAZARDS)
        self.changes[area] += 1

    @property
    def followed(self) -> bool:
        """Whether a poller has ever written to the topic."""
        return bool(self._feeds)

    def last_checked(self) -> int | None:
        """Of the feed that was checked longest ago."""
        return min((runs[-1][1] for runs in self.checked.values()), default=None)

    def stale_feeds(self, now: int) -> frozenset[JmaFeed]:
        fresh = {feed for feed, runs in self.checked.items() if now - runs[-1][1] <= self.stale_after}
        return frozenset(self._feeds - fresh)

    def statements(self) -> Iterator[Statement]:
        return (each for history in self._history.values() for each in history.values())

    def cells(
        self, area: str, ours: Mapping[Hazard, Cell], stale: frozenset[JmaFeed], linked: bool
    ) -> dict[Hazard, JmaCell]:
        """For each hazard that our table has there, or that JMA has raised all the same."""
        cells = {}
        for hazard in HAZARDS if self.followed else ():
            held = self._state.get(area, hazard)
            if hazard in ours or (held and held.level not in (None, "none")):
                known = linked and (area, hazard) not in self._doubted
                cells[hazard] = _cell(held, ours.get(hazard), known, feed_for(hazard) in stale)
        return cells


def _cell(held: LevelInForce | None, ours: Cell | None, known: bool, stale: bool) -> JmaCell:
    if held is None or held.level is None:
        return JmaCell(state="unknown", level=None)
    difference: Difference | None = None
    if known and not stale and ours and ours.level and ours.state in ("in_force", "quiet"):
        gap = RANK[held.level] - RANK[ours.level]
        difference = "jma_higher" if gap > 0 else "ours_higher" if gap < 0 else "same"
    return JmaCell(
        state="unknown" if not known else "stale" if stale else "current",
        level=held.level if held.level != "none" or (known and not stale) else None,
        issued=held.message.time,
        difference=difference,
    )
