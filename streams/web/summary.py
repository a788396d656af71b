"""Many rows at a glance: the headline, the counts, and what changes next."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime
from typing import NamedTuple

from criteria.kinds import HAZARDS, RANK, Hazard, Level
from criteria.status import Doubt, Upcoming
from criteria.transition import Transition
from streams.web.board import Board, newest_first
from streams.web.model import Cell, JmaCell, Row, State, highest
from streams.web.template_text import jma_look, look

DOUBTS = ("withdrawn", "stale", "unknown")


def shade(rows: Iterable[Row]) -> str:
    """One colour for some rows: their highest level, or else what stands in the way of "quiet"."""
    cells = [cell for row in rows for cell in row.hazards.values()]
    if level := highest(cell.level for cell in cells):
        return level
    looks = {look(cell) for cell in cells}
    if doubt := next((state for state in DOUBTS if state in looks), None):
        return doubt
    return "quiet" if looks == {"quiet"} else "partial" if looks & {"quiet", "partial"} else "not_evaluated"


def tally(row: Row) -> list[tuple[str, int]]:
    """How many hazards are in each state that a narrow screen does not spell out."""
    counts = Counter(look(cell) for cell in row.hazards.values() if not cell.raised)
    counts["doubted"] = len(faulty_sensors([row]))
    states = ("doubted", "unknown", "stale", "quiet", "partial", "not_evaluated")
    return [(state, counts[state]) for state in states if counts[state]]


def jma_tally(row: Row) -> list[tuple[str, int]]:
    """The same for JMA's levels."""
    return sorted(
        Counter(jma_look(cell) for cell in row.jma.values() if not (cell.raised or cell.differs)).items()
    )


def _where(
    level: Level | None, rows: list[tuple[Row, Mapping[Hazard, Cell | JmaCell]]]
) -> dict[Hazard, list[Row]]:
    """Each hazard that stands at the level, with its municipalities."""
    found = {
        h: [row for row, cells in rows if h in cells and cells[h].level == level] for h in HAZARDS if level
    }
    return {hazard: own for hazard, own in found.items() if own}


class JmaSummary(NamedTuple):
    """JMA's highest level in some rows, and how often its levels differ from ours."""

    level: Level | None
    where: dict[Hazard, list[Row]]
    current: bool  # every level of JMA's is known now
    differences: int
    higher: int

    @classmethod
    def of(cls, rows: Sequence[Row]) -> "JmaSummary":
        level = highest(row.jma_level for row in rows)
        cells = [cell for row in rows for cell in row.jma.values()]
        return cls(
            level=level,
            where=_where(level, [(row, row.jma) for row in rows]),
            current=all(cell.state == "current" for cell in cells),
            differences=sum(cell.differs for cell in cells),
            higher=sum(cell.difference == "jma_higher" for cell in cells),
        )


def faulty_sensors(rows: Iterable[Row]) -> list[tuple[Doubt, list[Row]]]:
    """Each sensor's fault once, the newest first, with the municipalities that read the sensor."""
    found: dict[tuple[str, str, str], tuple[Doubt, dict[str, Row]]] = {}
    for row in rows:
        for doubt in (doubt for cell in row.hazards.values() for doubt in cell.doubts):
            found.setdefault((doubt.place, doubt.quantity, doubt.fault), (doubt, {}))[1][row.area] = row
    newest = sorted(found.values(), key=lambda pair: pair[0].time, reverse=True)
    return [(doubt, list(readers.values())) for doubt, readers in newest]


@dataclass(frozen=True, slots=True)
class BoardSummary:
    """The headline and the counts of some rows."""

    level: Level | None
    where: dict[Hazard, list[Row]]  # each hazard that stands at that level
    counts: Counter[Level | None]
    in_doubt: int
    illustrative: bool
    cells: Counter[State]
    verdict: str  # the phrase for when no level is in force
    current: bool  # the highest level is known to stand now

    @classmethod
    def of(cls, rows: Sequence[Row]) -> "BoardSummary":
        level = highest(row.level for row in rows)
        where = _where(level, [(row, row.hazards) for row in rows])
        looks = [{look(cell) for cell in row.hazards.values()} for row in rows]
        seen = set[str]().union(*looks)
        in_doubt = sum(not states.isdisjoint(DOUBTS) for states in looks)
        if seen.isdisjoint(("quiet", "partial")):
            verdict = "sum_unknown" if in_doubt else "sum_blind"
        else:
            verdict = "sum_doubt" if in_doubt else "sum_quiet" if seen == {"quiet"} else "sum_partly"
        return cls(
            level=level,
            where=where,
            counts=Counter(row.level for row in rows),
            in_doubt=in_doubt,
            illustrative=any(cell.illustrative for row in rows for cell in row.hazards.values()),
            cells=Counter(cell.state for row in rows for cell in row.hazards.values()),
            verdict=verdict,
            current=any(row.hazards[h].state != "unknown" for h, found in where.items() for row in found),
        )


class Due(NamedTuple):
    """A change that falls due, the level before it, and the municipalities that share it."""

    change: Upcoming
    before: Level | None
    rows: list[Row]

    @property
    def rises(self) -> bool:
        return RANK[self.change.level] > RANK[self.before or "none"]


def dues(row: Row, upcoming: Iterable[Upcoming]) -> list[Due]:
    """Each change, with the level that it will start from."""
    levels = {hazard: cell.level for hazard, cell in row.hazards.items() if cell.raised}
    found = []
    for change in upcoming:
        found.append(Due(change, levels.get(change.hazard), [row]))
        levels[change.hazard] = None if change.level == "none" else change.level
    return found


def next_raises(board: Board, rows: Sequence[Row], limit: int) -> list[Due]:
    """Only rises, and one entry for all the municipalities that share one."""
    groups: dict[tuple[datetime, int, Hazard], Due] = {}
    for row in rows:
        for due in () if row.silent else dues(row, board.areas[row.area].upcoming()):
            if due.rises:
                key = due.change.time, -RANK[due.change.level], due.change.hazard
                groups.setdefault(key, due._replace(rows=[])).rows.append(row)
    return [groups[key] for key in sorted(groups)[:limit]]


def latest_changes(board: Board, rows: Sequence[Row], limit: int) -> list[list[Transition]]:
    """Each hazard's latest transition, grouped likewise, newest first."""
    groups: dict[tuple[object, ...], list[Transition]] = defaultdict(list)
    for row in rows:
        for t in board.areas[row.area].latest.values():
            groups[t.time, t.hazard, t.level, t.previous, t.reason, t.cause].append(t)
    newest = sorted(groups.values(), key=lambda g: (g[0].time, RANK[g[0].level], newest_first(g[0])))
    return newest[::-1][:limit]
