"""The fold. One office's state takes a record and gives transitions, with no I/O and no wall clock."""

from collections.abc import Iterable, Mapping, Sequence
from itertools import groupby
from operator import attrgetter
from typing import TYPE_CHECKING

from criteria.claims import Posting
from criteria.engine import snapshot
from criteria.engine.ledger import Ledger
from criteria.engine.points import Points
from criteria.engine.site import DAYS_OF_READINGS
from criteria.engine.survey import Survey
from criteria.engine.timeline import Timeline
from criteria.engine.typhoons import TyphoonJudge
from criteria.inputs import CriteriaChange, Forecast, GaugeHeights, Grid, Input, Observations, Tick, Typhoon
from criteria.kinds import Mode
from criteria.model import OfficeCriteria
from criteria.rounds import Round
from criteria.status import AreaStatus
from criteria.times import day_of, day_start
from criteria.transition import Transition

if TYPE_CHECKING:
    from criteria.grid.judge import GridJudge

_NEVER = -(2**40)
_TIME = attrgetter("time")


def _grid_judge() -> "type[GridJudge]":
    from criteria.grid.judge import GridJudge  # only offices with grid annexes pay for the import

    return GridJudge


class Office:
    """The state of one prefecture. The same records always give the same transitions."""

    def __init__(self, criteria: OfficeCriteria, mode: Mode = "live") -> None:
        self.criteria = criteria
        self.mode = mode
        self._clock = _NEVER
        self._settled = _NEVER  # lowerings due up to here can no longer be cancelled by input
        self._pending: dict[int, OfficeCriteria] = {}  # by the time at which they take effect
        self._ledger = Ledger(criteria, mode)
        self._points = Points(criteria)
        self._typhoons = TyphoonJudge(criteria)
        self._grid = _grid_judge()(criteria) if criteria.grid else None

    @property
    def clock(self) -> int | None:
        """The latest observation time, issue time or tick."""
        return None if self._clock == _NEVER else self._clock

    def fold(self, record: Sequence[Input]) -> list[Transition]:
        """Take a record in order of time, with the inputs of each instant together."""
        self._points.observed.settle()
        timeline = Timeline(record)
        day = day_of(self._clock)
        while True:
            event, turn = timeline.next_event(), self._next_turn(timeline.end)
            time = event if turn is None else turn if event is None else min(event, turn)
            if observations := timeline.observations_before(time):
                self._take_run(observations, observations, max(item.until for item in observations))
            if time is None:
                break
            events = timeline.events_at(time)
            for change in events:
                if isinstance(change, CriteriaChange):
                    self._schedule(change)
            events = [item for item in events if not isinstance(item, CriteriaChange)]
            if self._next_turn(timeline.end) == time:
                self._turn(time)
            observations = timeline.observations_before(time + 1)
            if events or observations:
                self._take_instant(time, observations, events)
        return self._close(day)

    def fold_round(self, reports: Round) -> list[Transition]:
        """The same as folding its observations."""
        if self._next_turn(reports.time) is not None:
            return self.fold(reports.observations())
        day = day_of(self._clock)
        stirring = self._points.observed.take_calm(reports, self._clock, self._points.forecasts.followers)
        self._take_run(stirring, reports.observations() if self._grid else [], reports.time)
        return self._close(day)

    def _close(self, day_before: int) -> list[Transition]:
        if day_of(self._clock) != day_before:
            self._prune()
        return self._ledger.take_transitions()

    def _take_run(self, observations: list[Observations], for_grid: list[Observations], last: int) -> None:
        postings = self._points.take(observations, [], self._clock, max(self._clock, last))
        if self._grid:
            postings += self._grid.take(list(for_grid), self._clock)
        self._post(postings, observed_until=last)
        self._move_clock(last, last - 1)

    def _take_instant(self, time: int, observations: list[Observations], events: list[Input]) -> None:
        now = max(self._clock, time)
        forecasts = [item for item in events if isinstance(item, Forecast)]
        grids = [item for item in events if isinstance(item, Grid)]
        # Observations show that the feeds have come this far. Anything else may be ahead of them.
        observed = bool(observations) or any(not grid.spans for grid in grids)
        settled = time - (1 if observed else self.criteria.policy.feed_delay)
        self._settled = max(self._settled, settled)
        postings: list[Posting] = []
        if [item for item in events if isinstance(item, GaugeHeights) and self._points.learn(item)]:
            postings += self._points.rejudge_gauges(now)
        if observations or forecasts:
            postings += self._points.take(observations, forecasts, self._clock, now)
        if typhoons := [item for item in events if isinstance(item, Typhoon)]:
            postings += self._typhoons.take(typhoons, now)
        if self._grid and (observations or forecasts or grids):
            postings += self._grid.take([*observations, *forecasts, *grids], self._clock)
        self._post(postings, observed_until=_NEVER)
        final = any(isinstance(item, Tick) and item.final for item in events)
        self._move_clock(time, time if final else settled)

    def _post(self, postings: list[Posting], observed_until: int) -> None:
        """Instant by instant: what fell due before it, then its input, then what that raises."""
        ledger = self._ledger
        postings.sort(key=_TIME)
        for time, together in groupby(postings, _TIME):
            self._settled = max(self._settled, min(time, observed_until) - 1)
            ledger.advance(time - 1, self._settled)
            for posting in together:
                ledger.post(posting)
            ledger.advance(time, min(self._settled, time - 1))

    def _move_clock(self, time: int, settled: int) -> None:
        self._clock, self._settled = max(self._clock, time), max(self._settled, settled)
        self._ledger.advance(self._clock, self._settled)

    def _schedule(self, change: CriteriaChange) -> None:
        criteria = change.criteria
        # An edit of the edition in force need not wait for a date that this office already goes by.
        dated = criteria.effective > max(self.criteria.effective, change.time)
        time = criteria.effective if dated else change.time
        if time > self._clock and (dated or self._clock != _NEVER):
            self._pending[time] = criteria
        elif criteria.version != self.criteria.version:
            self._adopt(criteria, self._clock)

    def _next_turn(self, until: int | None) -> int | None:
        """The next time, up to `until`, at which the criteria change by the calendar."""
        if until is None or not (self._pending or self.criteria.provisional):
            return None
        times = [*self._pending, *self._provisional_edges()]
        return min((time for time in times if self._clock < time <= until), default=None)

    def _provisional_edges(self) -> list[int]:
        return [edge for period in self.criteria.provisional for edge in (period.start, period.end) if edge]

    def _turn(self, time: int) -> None:
        criteria = self._pending.pop(time, self.criteria)
        if criteria.version != self.criteria.version or time in self._provisional_edges():
            self._adopt(criteria, time)
        self._clock = time

    def _adopt(self, criteria: OfficeCriteria, now: int) -> None:
        """Judge everything again under these criteria."""
        self._move_clock(now - 1, now - 1)
        self.criteria = criteria
        postings, claims = self._points.rejudge(criteria, now)
        storm_postings, storm_claims = self._typhoons.rejudge(criteria, now)
        if criteria.grid is None:
            self._grid = None
        elif self._grid:
            postings += self._grid.rejudge(criteria, now)
        else:
            self._grid = _grid_judge()(criteria)
        postings += storm_postings
        self._ledger.rejudge(criteria, postings, claims | storm_claims, now)

    def _prune(self) -> None:
        self._points.observed.settle(only_to_read=True)  # dropping old readings disturbs no round
        today = day_of(self._clock)
        before = day_start(today - DAYS_OF_READINGS)
        self._points.observed.prune(today)
        self._points.forecasts.prune(before)
        self._typhoons.prune(before)
        self._ledger.forget_before(before)

    def status(self, areas: Iterable[str] | None = None) -> list[AreaStatus]:
        """What stands in each municipality, or in those given. Asking changes nothing."""
        self._points.observed.settle(only_to_read=True)
        wanted = set(self.criteria.areas if areas is None else areas)
        survey = Survey(self._ledger, self._points, self._typhoons, self._grid, self.clock or 0, wanted)
        return survey.statuses()

    def criteria_versions(self) -> list[str]:
        """The criteria that `restore` will need: those in force, then those that wait for their date."""
        return [self.criteria.version, *(self._pending[time].version for time in sorted(self._pending))]

    def save(self) -> bytes:
        self._points.observed.settle(only_to_read=True)
        state = {
            "mode": self.mode,
            "criteria": self.criteria.version,
            "pending": [[time, criteria.version] for time, criteria in self._pending.items()],
            "clock": self._clock,
            "settled": self._settled,
            "ledger": self._ledger.save(),
            "points": self._points.save(),
            "typhoons": self._typhoons.save(),
        }
        return snapshot.pack(state, self._grid.save() if self._grid else b"")

    @classmethod
    def restore(cls, saved: bytes, criteria_by_version: Mapping[str, OfficeCriteria]) -> "Office":
        state, grid = snapshot.unpack(saved)
        office = cls(criteria_by_version[state["criteria"]], state["mode"])
        office._pending = {time: criteria_by_version[version] for time, version in state["pending"]}
        office._clock, office._settled = state["clock"], state["settled"]
        office._ledger.restore(state["ledger"])
        office._points.restore(state["points"])
        office._typhoons.restore(state["typhoons"])
        if office._grid:
            office._grid = _grid_judge().restore(office.criteria, grid)
        return office
