"""The fold. One office's state takes a record and gives transitions, with no I/O and no wall clock."""

from collections.abc import Iterable, Mapping, Sequence
from itertools import groupby
from operator import attrgetter

from criteria.batches import ObservationBatch
from criteria.engine import migrations, snapshot
from criteria.engine.charts import ChartBuilder
from criteria.engine.coverage import StatusBuilder, doubts_of
from criteria.engine.floods import FloodEvaluator
from criteria.engine.grid.evaluator import GridEvaluator
from criteria.engine.levels.table import LevelTable
from criteria.engine.points.evaluator import PointEvaluator
from criteria.engine.points.history import DAYS_OF_READINGS
from criteria.engine.results import Result
from criteria.engine.timeline import Instant, instants_of
from criteria.engine.typhoons import TyphoonEvaluator
from criteria.inputs import CriteriaChange, FloodLevels, Forecast, GaugeHeights, Grid, Input, Tick, Typhoon
from criteria.kinds import Mode
from criteria.model import OfficeCriteria
from criteria.status import AreaStatus, Chart, Doubt
from criteria.times import NEVER, day_of, day_start
from criteria.transition import Transition

_TIME = attrgetter("time")


def _end_of(instants: list[tuple[int, Instant]]) -> int:
    """The last time of a record that moves the clock."""
    return max((time for time, instant in instants if instant.batches or instant.events), default=NEVER)


class Office:
    """The state of one prefecture. The same records always give the same transitions."""

    def __init__(self, criteria: OfficeCriteria, mode: Mode = "live") -> None:
        self.criteria = criteria
        self.mode = mode
        self._clock = NEVER
        self._settled = NEVER  # lowerings due up to here can no longer be cancelled by input
        self._pending: dict[int, OfficeCriteria] = {}  # by the time at which they take effect
        self._levels = LevelTable(criteria, mode)
        self._points = PointEvaluator(criteria)
        self._typhoons = TyphoonEvaluator(criteria)
        self._floods = FloodEvaluator(criteria, self._points)
        self._grid = GridEvaluator(criteria) if criteria.grid else None

    @property
    def clock(self) -> int | None:
        """The latest observation time, issue time or tick."""
        return None if self._clock == NEVER else self._clock

    def fold(self, record: Sequence[Input | ObservationBatch]) -> list[Transition]:
        """Take a record in order of time, with the inputs of each instant together."""
        day = day_of(self._clock)
        instants = instants_of(record)
        run: list[tuple[int, list[ObservationBatch]]] = []
        for time, (batches, events, changes) in instants:
            if not events and not changes and self._next_turn(time) is None:
                run.append((time, batches))
                continue
            self._take_run(run)
            run = []
            # New criteria wait for the clock, and do not move it.
            end = time if batches or events else min(time, _end_of(instants))
            while (turn := self._next_turn(min(end, time - 1))) is not None:
                self._turn(turn)
            for change in changes:
                self._schedule(change)
            if self._next_turn(end) == time:
                self._turn(time)
            if batches or events:
                self._take_instant(time, batches, events)
        self._take_run(run)
        if day_of(self._clock) != day:
            self._prune()
        return self._levels.take_transitions()

    def fold_round(self, reports: ObservationBatch) -> list[Transition]:
        """The same as folding its observations."""
        return self.fold([reports])

    def _take_run(self, run: list[tuple[int, list[ObservationBatch]]]) -> None:
        """Instants of nothing but observations, which the grid can take all at once."""
        if not run:
            return
        results: list[Result] = []
        clock, last = self._clock, run[-1][0]
        for time, batches in run:
            now = max(clock, time)
            results += self._close_day(clock, now)
            results += self._points.take(batches, [], clock, now)
            clock = now
        if self._grid:
            results += self._grid.take([each for _, batches in run for each in batches], self._clock)
        self._post(results, observed_until=last)
        self._move_clock(last, last - 1)

    def _take_instant(self, time: int, batches: list[ObservationBatch], events: list[Input]) -> None:
        now = max(self._clock, time)
        forecasts = [item for item in events if isinstance(item, Forecast)]
        grids = [item for item in events if isinstance(item, Grid)]
        results = self._close_day(self._clock, now)
        # Observations show that the feeds have come this far. Anything else may be ahead of them.
        observed = bool(batches) or any(not grid.spans for grid in grids)
        settled = time - (1 if observed else self.criteria.policy.feed_delay)
        self._settled = max(self._settled, settled)
        if floods := [item for item in events if isinstance(item, FloodLevels)]:
            results += self._floods.take(floods, now)
        if [item for item in events if isinstance(item, GaugeHeights) and self._points.learn(item)]:
            results += self._points.reevaluate_gauges(now)
        if batches or forecasts:
            results += self._points.take(batches, forecasts, self._clock, now)
        if typhoons := [item for item in events if isinstance(item, Typhoon)]:
            results += self._typhoons.take(typhoons, now)
        if self._grid and (batches or forecasts or grids):
            results += self._grid.take([*batches, *forecasts, *grids], self._clock)
        self._post(results, observed_until=NEVER)
        final = any(isinstance(item, Tick) and item.final for item in events)
        self._move_clock(time, time if final else settled)

    def _close_day(self, clock: int, now: int) -> list[Result]:
        """What is due as the clock passes midnight, however the input is packed into records."""
        if day_of(now) == day_of(clock):
            return []
        self._points.forecasts.prune(day_of(now))
        return self._points.observed.renew()

    def _renew(self) -> None:
        for result in self._points.observed.renew():
            self._levels.post(result)

    def _post(self, results: list[Result], observed_until: int) -> None:
        """Instant by instant: what fell due before it, then its input, then what that raises."""
        levels = self._levels
        results.sort(key=_TIME)
        for time, together in groupby(results, _TIME):
            self._settled = max(self._settled, min(time, observed_until) - 1)
            levels.advance(time - 1, self._settled)
            for result in together:
                levels.post(result)
            levels.advance(time, min(self._settled, time - 1))

    def _move_clock(self, time: int, settled: int) -> None:
        self._clock, self._settled = max(self._clock, time), max(self._settled, settled)
        self._levels.advance(self._clock, self._settled)

    def _schedule(self, change: CriteriaChange) -> None:
        criteria = change.criteria
        # An edit of the edition in force need not wait for a date that this office already goes by.
        dated = criteria.effective > max(self.criteria.effective, change.time)
        time = criteria.effective if dated else change.time
        if time > self._clock and (dated or self._clock != NEVER):
            self._pending[time] = criteria
        elif criteria.version != self.criteria.version:
            self._adopt(criteria, self._clock)

    def _next_turn(self, until: int) -> int | None:
        """The next time, up to `until`, at which the criteria change by the calendar."""
        if not (self._pending or self.criteria.provisional):
            return None
        times = [*self._pending, *self._provisional_edges()]
        return min((time for time in times if self._clock < time <= until), default=None)

    def _provisional_edges(self) -> list[int]:
        return [edge for period in self.criteria.provisional for edge in (period.start, period.end) if edge]

    def _turn(self, time: int) -> None:
        criteria = self._pending.pop(time, self.criteria)
        if criteria.version != self.criteria.version or time in self._provisional_edges():
            self._adopt(criteria, time)
        self._post(self._close_day(self._clock, time), observed_until=NEVER)
        self._clock = time

    def _adopt(self, criteria: OfficeCriteria, now: int) -> None:
        """Evaluate everything again under these criteria."""
        self._renew()
        self._move_clock(now - 1, now - 1)
        self.criteria = criteria
        results, instances = self._points.reevaluate(criteria, now)
        storm_results, storm_instances = self._typhoons.reevaluate(criteria, now)
        if criteria.grid is None:
            self._grid = None
        elif self._grid:
            results += self._grid.reevaluate(criteria, now)
        else:
            self._grid = GridEvaluator(criteria)
        results += storm_results + self._floods.reevaluate(criteria, now)
        self._levels.reevaluate(criteria, results, instances | storm_instances, now)

    def _prune(self) -> None:
        today = day_of(self._clock)
        before = day_start(today - DAYS_OF_READINGS)
        self._points.observed.prune(today)
        self._typhoons.prune(before)
        self._floods.prune(before)
        self._levels.forget_before(before)

    def status(self, areas: Iterable[str] | None = None) -> list[AreaStatus]:
        """What stands in each municipality, or in those given. Asking changes nothing."""
        self._renew()
        wanted = set(self.criteria.areas if areas is None else areas)
        builder = StatusBuilder(
            self._levels, self._points, self._typhoons, self._floods, self._grid, self.clock or 0, wanted
        )
        return builder.statuses()

    def charts(self, areas: Iterable[str] | None = None) -> dict[str, list[Chart]]:
        """By municipality: the last day's readings and the forecast, against the thresholds."""
        wanted = set(self.criteria.areas if areas is None else areas)
        return ChartBuilder(self._points, self.criteria, self.clock or 0, wanted).charts()

    def doubts(self) -> list[Doubt]:
        """The latest fault of each kind that any sensor has shown, however long ago."""
        histories = self._points.observed.histories.values()
        return [doubt for history in histories for doubt in doubts_of(history, self.criteria)]

    def withdraw(self, version: str) -> None:
        """Drop these criteria, if they still wait for their date."""
        self._pending = {time: each for time, each in self._pending.items() if each.version != version}

    def criteria_versions(self) -> list[str]:
        """The criteria that `restore` will need: those in force, then those that wait for their date."""
        return [self.criteria.version, *(self._pending[time].version for time in sorted(self._pending))]

    def save(self) -> bytes:
        self._renew()
        state = {
            "mode": self.mode,
            "criteria": self.criteria.version,
            "pending": [[time, criteria.version] for time, criteria in self._pending.items()],
            "clock": self._clock,
            "settled": self._settled,
            "ledger": self._levels.save(),
            "points": self._points.save(),
            "typhoons": self._typhoons.save(),
            "floods": self._floods.save(),
        }
        return snapshot.pack(state, self._grid.save() if self._grid else b"")

    @classmethod
    def restore(cls, saved: bytes, criteria_by_version: Mapping[str, OfficeCriteria]) -> "Office":
        version, state, grid = snapshot.unpack(saved)
        office = cls(criteria_by_version[state["criteria"]], state["mode"])
        if version == 1:
            state = migrations.from_format_1(state, office.criteria.policy.hold)
        office._pending = {time: criteria_by_version[version] for time, version in state["pending"]}
        office._clock, office._settled = state["clock"], state["settled"]
        office._levels.restore(state["ledger"])
        office._points.restore(state["points"])
        office._typhoons.restore(state["typhoons"])
        office._floods.restore(state["floods"])
        if office._grid:
            office._grid = GridEvaluator.restore(office.criteria, grid)
        return office
