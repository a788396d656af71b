"""The evaluator of JMA's river flood forecasts (指定河川洪水予報), which state a level outright."""

from collections.abc import Iterator
from dataclasses import astuple, dataclass
from typing import Any, cast

from criteria.catalogue.phrases import phrase
from criteria.engine.points.evaluator import PointEvaluator
from criteria.engine.results import Finding, Result, RowCoverage, RuleInstance, StatedResult
from criteria.inputs import FloodLevels, Place, PlaceKind, RiverLevel
from criteria.kinds import KINDS, LEVELS
from criteria.model import Area, OfficeCriteria
from criteria.times import NEVER
from criteria.transition import Cause


@dataclass(slots=True)
class _RiverStatement:
    """A river's level, and where JMA said so."""

    stated: RiverLevel
    time: int
    source: str
    listed: bool = False  # it comes from the list of floods in force, not from a telegram


@dataclass(slots=True)
class _RiverState:
    """What stands for one river. `previous` stands again if that is cancelled."""

    standing: _RiverStatement
    sent: int  # nothing sent before this can change it
    previous: _RiverStatement | None = None


class FloodEvaluator:
    """Keeps JMA's latest word on each river, and reports it for each municipality that it concerns."""

    def __init__(self, criteria: OfficeCriteria, points: PointEvaluator) -> None:
        self.criteria, self._points = criteria, points
        self._rivers: dict[str, _RiverState] = {}
        self._listed_at: int | None = None  # of the newest whole list
        self._list_source = ""

    def take(self, messages: list[FloodLevels], now: int) -> list[Result]:
        """The messages of one instant."""
        results: list[Result] = []
        for message in sorted(messages, key=lambda each: (not each.is_list, each.sent)):
            if message.is_list:
                results += self._take_list(message, now)
            else:
                for stated in message.rivers:
                    results += self._take_telegram(message, stated, now)
        return results

    def _as_of(self, listed_at: int | None) -> int:
        """A list may lag the telegrams, so it speaks only for a time somewhat before it was fetched."""
        return NEVER if listed_at is None else listed_at - self.criteria.policy.feed_delay

    def _state(self, river: str) -> _RiverState:
        if river not in self._rivers:
            quiet = _RiverStatement(
                RiverLevel(river), self._listed_at or NEVER, self._list_source, listed=True
            )
            self._rivers[river] = _RiverState(quiet, self._as_of(self._listed_at))
        return self._rivers[river]

    def _take_list(self, message: FloodLevels, now: int) -> Iterator[Result]:
        if self._listed_at is not None and message.time < self._listed_at:
            return
        listed = {stated.river: stated for stated in message.rivers}
        if message.kind == "list":
            listed = {river: RiverLevel(river) for river in self._rivers} | listed
        for river, stated in listed.items():
            state, as_of = self._state(river), self._as_of(message.time)
            if as_of < state.sent:
                continue
            old = state.standing
            # Where the two agree, the telegram knows better which municipality has which level.
            if stated.level != old.stated.level or (old.listed and stated != old.stated):
                state.standing, state.previous = (
                    _RiverStatement(stated, message.time, message.source, True),
                    None,
                )
                state.sent = as_of
                yield from self._results(state.standing, old, now)
        if message.kind == "list":
            self._listed_at, self._list_source = message.time, message.source

    def _take_telegram(self, message: FloodLevels, stated: RiverLevel, now: int) -> Iterator[Result]:
        state = self._state(stated.river)
        old, new = state.standing, _RiverStatement(stated, message.time, message.source)
        # A newer list has settled the level. A telegram of that level may still say where it holds.
        outdated = message.sent < self._as_of(self._listed_at)
        if message.kind == "cancelled":
            if not outdated and (
                message.sent > state.sent or (message.sent == state.sent and state.previous)
            ):
                state.standing = state.previous or _RiverStatement(
                    RiverLevel(stated.river), new.time, new.source
                )
                state.sent, state.previous = message.sent, None
                yield from self._results(state.standing, old, now, "cancelled")
            return
        corrects = message.kind == "corrected" and not old.listed
        if not corrects:
            self._points.supersede_gauges(stated.river, message.time)
        if outdated and stated.level != old.stated.level:
            pass
        elif message.sent > state.sent:
            state.standing, state.sent = new, message.sent
            state.previous = state.previous if corrects else old
        elif message.sent == state.sent and (state.previous or old.listed):  # not one already cancelled
            state.standing, state.previous = new, state.previous or old
        yield from self._results(state.standing, old, now, "corrected" if corrects else None)

    def _on_river(self, river: str) -> set[str]:
        """The municipalities that the criteria put on a river."""
        criteria = self.criteria
        gauged = (code for gauge in criteria.gauges.values() if gauge.river == river for code in gauge.areas)
        return {*gauged, *(code for code, area in criteria.areas.items() if river in area.rivers)}

    def _concerned(self, *statements: _RiverStatement | None) -> set[str]:
        stated = [each.stated for each in statements if each]
        named = {code for code in self.criteria.areas if any(each.named(code) is not None for each in stated)}
        return named | self._on_river(stated[0].river)

    def _results(
        self, statement: _RiverStatement, old: _RiverStatement | None, now: int, cause: Cause | None = None
    ) -> Iterator[StatedResult]:
        stated = statement.stated
        river, on_river = stated.river, self._on_river(stated.river)
        place = Place(cast(PlaceKind, "river"), river)
        name = self.criteria.rivers.get(river) or stated.name or river
        notes = (phrase("flood_list" if statement.listed else "flood_telegram", name),)
        gauges, until = self._points.gauges.superseded_on(river)
        time = now if statement.time == NEVER else statement.time
        for code in sorted(self._concerned(statement, old)):
            number = stated.level_at(code, code in on_river)
            level = LEVELS[max(0, number - 1)]
            row = KINDS["flood", level].name_ja if number else ""
            instance = RuleInstance(code, "flood", level, row, "printed", 0, None, f"river {river}")
            finding = Finding(place, "flood_level", float(number), "at_least", float(number), time, notes)
            yield StatedResult(now, instance, finding, statement.source, cause, gauges, until)

    def cover(self, area: Area) -> list[RowCoverage]:
        """When JMA last spoke of a municipality's rivers. Its list speaks of all of them."""
        standing = [self._rivers[river].standing for river in area.rivers if river in self._rivers]
        times = [each.time for each in standing if each.time != NEVER]
        if self._listed_at is not None and area.rivers:
            times.append(self._listed_at)
        return [RowCoverage(max(times))] if times else []

    def reevaluate(self, criteria: OfficeCriteria, now: int) -> list[Result]:
        self.criteria = criteria
        standing = (state.standing for state in self._rivers.values())
        results = (result for each in standing for result in self._results(each, None, now))
        return [result for result in results if result.instance.level != "none"]

    def prune(self, before: int) -> None:
        """Every office hears of every river in Japan. It keeps its own for good, to know a late repeat."""
        for river, state in list(self._rivers.items()):
            if state.standing.time < before and not self._concerned(state.standing, state.previous):
                del self._rivers[river]

    def save(self) -> dict[str, Any]:
        rivers = [astuple(state) for state in self._rivers.values()]
        return {"rivers": rivers, "list": [self._listed_at, self._list_source]}

    def restore(self, saved: dict[str, Any]) -> None:
        def statement(fields: list[Any]) -> _RiverStatement:
            return _RiverStatement(RiverLevel(*fields[0]), *fields[1:])

        self._listed_at, self._list_source = saved["list"]
        for standing, sent, previous in saved["rivers"]:
            state = _RiverState(statement(standing), sent, previous and statement(previous))
            self._rivers[state.standing.stated.river] = state
