"""Our levels scored against JMA's warnings, over what the topics hold."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from datetime import datetime
from statistics import median

from criteria.kinds import HAZARDS, RANK, Hazard, Level
from criteria.times import MINUTE, to_datetime
from streams.report.levels import LevelEvent, Levels
from streams.report.official import Agreement, OfficialComparison, OfficialLevels, compare
from streams.report.periods import Periods, common
from streams.web.board import Board
from streams.web.jma import KEPT, feed_for
from streams.web.model import HazardScore, Outcome, ScoredCase, Scores

MOST_CASES = 200
_OUTCOMES: dict[Agreement, Outcome] = {
    "both": "hit",
    "jma_only": "miss",
    "ours_only": "false_alarm",
    "not_evaluated": "not_evaluated",
}
_UNKNOWN_START = 0


class Scorer:
    """Works out the cases at most once for each minute, transition and message of JMA's."""

    def __init__(self, board: Board) -> None:
        self._board = board
        self._as_of: object = None
        self._cases: list[ScoredCase] = []

    def scores(self, office: str | None = None, area: str | None = None, hazard: str | None = None) -> Scores:
        board, since = self._board, self._since()
        as_of = board.now(), since, board.event_log, board.event_log.head().serial, board.jma.changes.total()
        if as_of != self._as_of:
            self._as_of, self._cases = as_of, [] if since is None else self._all_cases(since)
        cases = [
            case
            for case in self._cases
            if office in (None, case.office) and area in (None, case.area) and hazard in (None, case.hazard)
        ]
        by_kind: dict[tuple[Hazard, Level], list[ScoredCase]] = defaultdict(list)
        for case in sorted(cases, key=lambda case: (HAZARDS.index(case.hazard), -RANK[case.level])):
            by_kind[case.hazard, case.level].append(case)
        return Scores(
            board=board.pulse(),
            since=_time(since),
            total=_score(cases, None, None),
            scores=[_score(own, *kind) for kind, own in by_kind.items()],
            cases=cases[:MOST_CASES],
        )

    def _since(self) -> int | None:
        """From when both JMA's levels and ours are on record."""
        board = self._board
        first = min((runs[0][0] for runs in board.jma.checked.values()), default=None)
        if first is None:
            return None
        return max(first, (board.now() or 0) - KEPT, board.event_log.forgotten_until)

    def _all_cases(self, since: int) -> list[ScoredCase]:
        board, jma = self._board, self._board.jma
        end = (board.now() or 0) + MINUTE
        official = OfficialLevels.of(jma.statements(), set(board.areas), end)
        # While the poller was away, JMA's silence proves no false alarm.
        for key, known in official.known.items():
            official.known[key] = common(known, jma.checked.get(feed_for(key[1]), []))

        def evaluable(area: str, hazard: Hazard) -> Periods:
            return [(since, end)] if board.areas[area].had_input(hazard) else []

        cases = self._cases_of(compare(official, self._our_levels(), evaluable, since, end))
        return sorted(cases, key=_newest_first)

    def _our_levels(self) -> Levels:
        levels = Levels()
        for transition in sorted(self._board.history(), key=lambda each: (each.time, each.sequence)):
            key = transition.area, transition.hazard
            if not levels.of(*key):  # the level before it may have been raised by one that has expired
                levels.changes[key].append(LevelEvent(_UNKNOWN_START, RANK[transition.previous]))
            levels.add(transition)
        return levels

    def _cases_of(self, comparisons: Iterator[OfficialComparison]) -> Iterator[ScoredCase]:
        for each in comparisons:
            area = self._board.areas[each.area]
            later = None if each.ours_from == _UNKNOWN_START else each.ours_later_hours
            spans = (each.jma_from, each.jma_until), (each.ours_from, each.ours_until)
            yield ScoredCase(
                office=area.office,
                area=area.code,
                area_name=area.name,
                area_name_en=area.name_en,
                hazard=each.hazard,
                level=each.level,
                outcome=_OUTCOMES[each.agreement],
                open=any(start is not None and until is None for start, until in spans),
                jma_from=_time(each.jma_from),
                jma_until=_time(each.jma_until),
                ours_from=_time(each.ours_from),
                ours_until=_time(each.ours_until),
                ours_earlier_minutes=None if later is None else round(-later * 60),
            )


def _time(time: int | None) -> datetime | None:
    return to_datetime(time) if time else None


def _newest_first(case: ScoredCase) -> tuple[float, int, str]:
    began = case.jma_from or case.ours_from
    return -began.timestamp() if began else 0, -RANK[case.level], case.area


def _score(cases: Sequence[ScoredCase], hazard: Hazard | None, level: Level | None) -> HazardScore:
    outcomes = Counter(case.outcome for case in cases)
    leads = [case.ours_earlier_minutes for case in cases if case.ours_earlier_minutes is not None]
    return HazardScore(
        hazard=hazard,
        level=level,
        hits=outcomes["hit"],
        misses=outcomes["miss"],
        false_alarms=outcomes["false_alarm"],
        not_evaluated=outcomes["not_evaluated"],
        ours_first=sum(lead > 0 for lead in leads),
        jma_first=sum(lead < 0 for lead in leads),
        median_ours_earlier_minutes=round(median(leads)) if leads else None,
    )
