"""JMA's own warnings beside ours."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field
from functools import partial
from typing import Literal, NamedTuple

from criteria.kinds import KINDS, LEVELS, RANK, Hazard, Level
from criteria.times import HOUR
from streams.feeds.telegrams.warnings import Statement
from streams.messages.official import OfficialMessage
from streams.report.levels import Key, LevelEvent, LevelPeriod, Levels, periods_at
from streams.report.periods import Periods, length, union, within

Agreement = Literal["both", "jma_only", "ours_only", "not_evaluated"]


class OfficialComparison(NamedTuple):
    """One time at or above a level, JMA's or ours."""

    area: str
    hazard: Hazard
    level: Level
    agreement: Agreement
    jma_from: int | None = None
    jma_from_exact: bool = False  # false where our first telegram finds it already in force
    jma_until: int | None = None
    ours_from: int | None = None
    ours_until: int | None = None
    ours_later_hours: float | None = None


@dataclass
class OfficialLevels:
    """JMA's levels. A statement stands until the next of its hazard; before the first, none is known."""

    levels: Levels = field(default_factory=Levels)
    known: dict[Key, Periods] = field(default_factory=dict)
    raised: dict[Key, set[tuple[int, int]]] = field(default_factory=dict)  # time and rank, where seen to rise
    older: set[Key] = field(default_factory=set)  # told in a form that had no level 4 for rain or landslides
    outside: set[str] = field(default_factory=set)  # municipalities with no table
    later: int = 0  # telegram times after the replay's end

    @classmethod
    def of(cls, statements: Iterable[Statement], areas: set[str], end: int) -> "OfficialLevels":
        official = cls()
        by_key: dict[Key, dict[int, Statement]] = defaultdict(dict)
        later = set()
        for statement in sorted(statements, key=lambda each: (each.time, each.sent)):
            if statement.area not in areas:
                official.outside.add(statement.area)
            elif statement.time > end:
                later.add(statement.time)
            else:
                by_key[statement.area, statement.hazard][statement.time] = statement
        official.later = len(later)
        for key, by_time in by_key.items():
            said = list(by_time.values())
            ends = [*(each.time for each in said[1:]), end]
            official.known[key] = union(
                (each.time, until) for each, until in zip(said, ends, strict=True) if each.rank is not None
            )
            official.levels.changes[key] = [LevelEvent(each.time, each.rank or 0) for each in said]
            official.raised[key] = _rises(said)
            if key[1] in ("heavy_rain", "landslide") and all(each.older_form for each in said):
                official.older.add(key)
        return official


def statements_of(message: OfficialMessage) -> Iterator[Statement]:
    """A message of the topic `official` as `OfficialLevels.of` takes it. A drill gives nothing."""
    time, sent = int(message.time.timestamp()), int(message.sent.timestamp())
    for hazard, each in message.hazards.items() if message.mode == "live" else ():
        rank = None if each.level is None else RANK[each.level]
        lowered = (rank or 0) < RANK[each.previous or "none"]
        yield Statement(time, sent, message.area, hazard, rank, each.exact, lowered)


def _rises(said: list[Statement]) -> set[tuple[int, int]]:
    rises, before = set(), None
    for each in said:
        if each.rank and each.changed and not each.lowered:
            # With nothing known before it, a warning may have followed an advisory.
            lowest = each.rank if before is None else before + 1
            rises |= {(each.time, rank) for rank in range(lowest, each.rank + 1)}
        before = each.rank
    return rises


def compare(
    official: OfficialLevels, ours: Levels, evaluable: Callable[[str, Hazard], Periods], start: int, end: int
) -> Iterator[OfficialComparison]:
    """Where JMA's level is known within the replay. `evaluable` says when ours could be evaluated."""
    for (area, hazard), known in sorted(official.known.items()):
        known = within(known, start, end)
        for rank, level in enumerate(LEVELS):
            if (hazard, level) not in KINDS or (level == "urgent" and (area, hazard) in official.older):
                continue
            theirs = periods_at(official.levels.of(area, hazard), rank, end)
            theirs = [each for each in theirs if each.end > start or each.open]
            mine = periods_at(ours.of(area, hazard), rank, end)
            row = partial(OfficialComparison, area, hazard, level)
            for each in theirs:
                exact = (each.start, rank) in official.raised[area, hazard]
                jma = each.start, exact, _until(each)
                if beside := [one for one in mine if _overlap(one, each)]:
                    later = (beside[0].start - each.start) / HOUR if exact else None
                    yield row("both", *jma, beside[0].start, _until(beside[-1]), later)
                else:
                    seen = length(within(evaluable(area, hazard), each.start, each.end))
                    yield row("jma_only" if seen else "not_evaluated", *jma)
            for one in mine:
                if length(within(known, one.start, one.end)) and not any(_overlap(one, e) for e in theirs):
                    yield row("ours_only", ours_from=one.start, ours_until=_until(one))


def _overlap(one: LevelPeriod, other: LevelPeriod) -> bool:
    return (one.open and other.open) or (one.start < other.end and other.start < one.end)


def _until(period: LevelPeriod) -> int | None:
    return None if period.open else period.end
