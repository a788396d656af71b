"""The observations of one kind of place: cells, rivers, stations or municipalities."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from criteria.engine.grid import tanks
from criteria.engine.grid.comparison import Figures
from criteria.engine.grid.evidence import GAPS, NO_RAIN, RAIN_ELSEWHERE
from criteria.engine.grid.locations import Kind, Reindex
from criteria.engine.grid.observed.exceedance import ExceedanceState, GridReadings, Results, Sample
from criteria.engine.grid.observed.frames import (
    FrameChange,
    FrameInput,
    Frames,
    Mask,
    absent,
    partner_of,
    step_of,
    unmarked,
)
from criteria.engine.grid.observed.soil import Soil
from criteria.engine.grid.rules import GridRules
from criteria.engine.grid.tanks import STEP, STEPS_AN_HOUR
from criteria.engine.results import ObservedResult, Revision
from criteria.transition import Cause

AWAITS_SOIL = STEPS_AN_HOUR  # rain waits for a feed's soil index while its last is no older than this
_MOST_FRAMES = 36


def measures_of(kind: Kind) -> tuple[str, ...]:
    return ("basin", "compound") if kind == "reach" else ("surface", "landslide")


class Layer:
    """The recent readings and soil tanks of one kind of place, and which thresholds they are over."""

    def __init__(self, rows: GridRules, kind: Kind, zone: str) -> None:
        self.rows, self.kind, self.zone = rows, kind, zone
        self.locations = rows.locations[kind]
        self.index = Frames()  # the basin index of reaches, and the surface index of the rest
        self.soil = Soil(self.locations, rows.policy)
        self.latest: dict[str, GridReadings] = {}  # by measure, each slot's newest complete reading
        self.sources: dict[str, str] = {}
        self.states = self._new_states()

    def _new_states(self) -> dict[str, dict[str, ExceedanceState]]:
        states: dict[str, dict[str, ExceedanceState]] = {}
        for measure in measures_of(self.kind):
            states[measure] = {}
            for table in self.rows.tables(measure):
                if (state := ExceedanceState(self.rows, self.kind, self.zone, measure, table)).in_use:
                    states[measure][table] = state
        return states

    def put(self, quantity: str, report: FrameInput, now: int) -> FrameChange | None:
        if quantity not in ("surface_index", "basin_index"):
            return self.soil.take(quantity, report)
        step, oldest = step_of(report.time), (now - self.rows.policy.late_limit) // STEP
        self.index.forget_before(max(oldest, max(self.index, default=oldest) - _MOST_FRAMES))
        return self.index.put(step, report) if step >= oldest else None

    def evaluate(self, measure: str, sample: Sample, now: int, source: str) -> Results:
        time, news, may_lower = sample
        policy, results = self.rows.policy, []
        figures = Figures(news.first, news.second)
        if now - time > policy.late_limit or math.isnan(figures.peaks.highest):
            return []
        latest, late = self.latest.get(measure), None
        if latest is not None and latest.times.max() > time:
            overtaken = latest.times > time
            news, late = news.only(~overtaken), news.only(overtaken)
            sample, figures = Sample(time, news, may_lower), Figures(news.first, news.second)
        if may_lower:
            latest = self.remember(measure, news, source)
        for state in self.states[measure].values():
            results += state.update(sample, now, source, figures)
            if late is not None and latest is not None and now - time <= policy.hold:
                results += state.late(late, latest, time, source)
        return results

    def revise(
        self, measure: str, history: list[Sample], changed: int, now: int, cause: Cause, source: str
    ) -> list[ObservedResult | Revision]:
        """`history` is every reading that is not too late to count, as it stands after a correction."""
        start = now - self.rows.policy.late_limit
        if latest := self.latest.get(measure):
            older = latest.times < start
            self.latest[measure] = latest.only(older)._replace(times=np.where(older, latest.times, 0))
        for sample in history:
            if sample.may_lower:
                self.remember(measure, sample.readings, source)
        states = self.states[measure].values()
        return [each for own in states for each in own.revise(history, start, changed, now, cause, source)]

    def remember(self, measure: str, news: GridReadings, source: str) -> GridReadings:
        older = self.latest.get(measure) or GridReadings.of(0, absent(self.locations.size))
        self.sources[measure], self.latest[measure] = source, news.over(older)
        return self.latest[measure]

    def landslide(self, time: int, touched: Mask) -> GridReadings:
        """Rain and soil index at a time, for the slots that have both."""
        soil, step, none = self.soil, step_of(time), absent(self.locations.size)
        hours = soil.rain.readings["rain_1h"]
        rain, marks = hours.get(step, none), unmarked(self.locations.size)
        if (tens := soil.rain.readings["rain_10m"].get(step)) is not None:
            summed = np.isnan(rain) & ~np.isnan(tens)
            total, whole = soil.rain.block(step + 1 - STEPS_AN_HOUR, step).hours_to(np.array([step]))
            rain, marks = np.where(summed, total[0], rain), marks + np.uint8(GAPS) * (summed & ~whole[0])
        index, paired = none, touched & ~np.isnan(rain)
        if soil.supplied:
            index = partner_of(hours.get, soil.supplied.get, step, paired)
            if (alone := touched & ~paired & ~np.isnan(index)).any():
                rain = np.where(alone, partner_of(soil.supplied.get, hours.get, step, alone), rain)
                paired = touched & ~np.isnan(rain)
        modelled = paired & np.isnan(index) & (soil.soil_heard < step - AWAITS_SOIL)
        if modelled.any():
            state = soil.state(step)
            index = np.where(modelled, tanks.in_tenths(tanks.index_of(state.depths)), index)
            marks = marks | soil.marks(state) * modelled
        return GridReadings.of(time, index, rain, marks).only(paired)

    def landslides(self, time: int, touched: Mask, rain_elsewhere: Callable[[], Mask]) -> list[Sample]:
        """The pairs, and each supplied index that has no rain: for good, or until a feed's rain comes."""
        readings, step = self.landslide(time, touched), step_of(time)
        index = self.soil.supplied.get(step)
        if index is None or not (alone := touched & np.isnan(readings.first) & ~np.isnan(index)).any():
            return [Sample(time, readings)]
        awaited = self.soil.rain_heard >= step - self.rows.policy.stale_after // STEP
        marks = (NO_RAIN + RAIN_ELSEWHERE * rain_elsewhere()).astype(np.uint8)
        rainless = GridReadings.of(time, index, None, marks)
        return [
            Sample(time, readings.over(rainless.only(alone & ~awaited))),
            Sample(time, rainless.only(alone & awaited), may_lower=False),
        ]

    def refill(self, filled: Mask, time: int, now: int) -> Results:
        """Late rain adds to the newest soil index too. That may raise a level, but not lower one."""
        latest, results = self.latest.get("landslide"), []
        if latest is None:
            return []
        filled = filled & (latest.times > time) & (latest.times >= now - self.rows.policy.late_limit)
        for newest in np.unique(latest.times[filled]).tolist():
            news = self.landslide(newest, filled & (latest.times == newest))
            news = news.only((news.first != latest.first) | (news.second != latest.second))
            self.remember("landslide", news, self.sources["landslide"])
            for state in self.states["landslide"].values():
                results += state.update(Sample(newest, news, may_lower=False), now, self.sources["landslide"])
        return results

    def reevaluate(self, rows: GridRules, move: Reindex, now: int) -> Results:
        stood = {table: state.standing_after(move) for table, state in self._by_table().items()}
        self.rows, self.locations = rows, move.locations
        self.index = self.index.moved(move)
        self.soil.move(move)
        self.soil.adopt(rows.policy)
        self.latest = {measure: readings.moved(move) for measure, readings in self.latest.items()}
        self.states = self._new_states()
        return [
            result
            for measure in sorted(self.latest)
            for name, state in self.states[measure].items()
            for result in state.reevaluate(stood.get(name), self.latest[measure], now, self.sources[measure])
        ]

    def save(self) -> list[Any]:
        states = {table: state.save() for table, state in self._by_table().items()}
        latest = [[measure, self.sources[measure], self.latest[measure]] for measure in sorted(self.latest)]
        return [self.index.save(), self.soil.save(), latest, states]

    def restore(self, saved: list[Any]) -> None:
        index, soil, latest, states = saved
        self.index = Frames.restore(index)
        self.soil.restore(soil)
        for measure, source, readings in latest:
            self.sources[measure], self.latest[measure] = source, GridReadings(*readings)
        for table, state in self._by_table().items():
            state.restore(states[table])

    def _by_table(self) -> dict[str, ExceedanceState]:
        return {table: state for own in self.states.values() for table, state in own.items()}
