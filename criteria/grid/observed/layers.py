"""What has been observed on one ground, and the watches over it."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from criteria.claims import Revision, Verdict
from criteria.grid import tanks
from criteria.grid.criterion import Figures
from criteria.grid.evidence import GAPS, NO_RAIN, RAIN_ELSEWHERE
from criteria.grid.grounds import Kind, Move
from criteria.grid.observed.frames import Change, Frames, Mask, Report, absent, partner_of, step_of, unmarked
from criteria.grid.observed.soil import Soil
from criteria.grid.observed.watch import Readings, Sample, Watch
from criteria.grid.rows import Rows
from criteria.grid.tanks import STEP, STEPS_AN_HOUR
from criteria.transition import Cause

AWAITS_SOIL = STEPS_AN_HOUR  # rain waits for a feed's soil index while its last is no older than this
_MOST_FRAMES = 36


def measures_of(kind: Kind) -> tuple[str, ...]:
    return ("basin", "compound") if kind == "reach" else ("surface", "landslide")


class Layer:
    def __init__(self, rows: Rows, kind: Kind, zone: str) -> None:
        self.rows, self.kind, self.zone = rows, kind, zone
        self.ground = rows.grounds[kind]
        self.index = Frames()  # the basin index of reaches, and the surface index of the rest
        self.soil = Soil(self.ground, rows.policy)
        self.latest: dict[str, Readings] = {}  # by measure, each slot's newest complete reading
        self.sources: dict[str, str] = {}
        self.watches = self._new_watches()

    def _new_watches(self) -> dict[str, dict[str, Watch]]:
        watches: dict[str, dict[str, Watch]] = {}
        for measure in measures_of(self.kind):
            own = {
                name: Watch(self.rows, self.kind, self.zone, measure, name)
                for name in self.rows.tables(measure)
            }
            watches[measure] = {name: watch for name, watch in own.items() if watch.in_use}
        return watches

    def put(self, quantity: str, report: Report, now: int) -> Change | None:
        if quantity not in ("surface_index", "basin_index"):
            return self.soil.take(quantity, report)
        step, oldest = step_of(report.time), (now - self.rows.policy.late_limit) // STEP
        self.index.forget_before(max(oldest, max(self.index, default=oldest) - _MOST_FRAMES))
        return self.index.put(step, report) if step >= oldest else None

    def judge(self, measure: str, sample: Sample, now: int, source: str) -> list[Verdict]:
        time, news, may_lower = sample
        policy, verdicts = self.rows.policy, []
        figures = Figures(news.first, news.second)
        if now - time > policy.late_limit or math.isnan(figures.highest):
            return []
        latest, late = self.latest.get(measure), None
        if latest is not None and latest.times.max() > time:
            overtaken = latest.times > time
            news, late = news.only(~overtaken), news.only(overtaken)
            figures = Figures(news.first, news.second)
        if may_lower:
            latest = self.remember(measure, news, source)
        for watch in self.watches[measure].values():
            verdicts += watch.update(news, figures, time, now, source, may_lower)
            if late is not None and latest is not None and now - time <= policy.hold:
                verdicts += watch.late(late, latest, time, source)
        return verdicts

    def revise(
        self, measure: str, history: list[Sample], changed: int, now: int, cause: Cause, source: str
    ) -> list[Verdict | Revision]:
        """`history` is every reading that is not too late to count, as it stands after a correction."""
        start = now - self.rows.policy.late_limit
        if latest := self.latest.get(measure):
            self.latest[measure] = latest.only(latest.times < start)._replace(
                times=np.where(latest.times < start, latest.times, 0)
            )
        for sample in history:
            if sample.may_lower:
                self.remember(measure, sample.readings, source)
        watches = self.watches[measure].values()
        return [
            each for watch in watches for each in watch.revise(history, start, changed, now, cause, source)
        ]

    def remember(self, measure: str, news: Readings, source: str) -> Readings:
        self.sources[measure] = source
        self.latest[measure] = news.over(self.latest.get(measure) or Readings.of(0, absent(self.ground.size)))
        return self.latest[measure]

    def landslide(self, time: int, touched: Mask) -> Readings:
        """Rain and soil index at a time, for the slots that have both."""
        soil, step, none = self.soil, step_of(time), absent(self.ground.size)
        hours = soil.rain.readings["rain_1h"]
        rain, marks = hours.get(step, none), unmarked(self.ground.size)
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
            index = np.where(modelled, tanks.in_tenths(tanks.index_of(state)), index)
            marks = marks | soil.marks(state[3:]) * modelled
        return Readings.of(time, index, rain, marks).only(paired)

    def landslides(self, time: int, touched: Mask, rain_elsewhere: Callable[[], Mask]) -> list[Sample]:
        """The pairs, and each supplied index that has no rain: for good, or until a feed's rain comes."""
        readings, step = self.landslide(time, touched), step_of(time)
        index = self.soil.supplied.get(step)
        if index is None or not (alone := touched & np.isnan(readings.first) & ~np.isnan(index)).any():
            return [Sample(time, readings)]
        awaited = self.soil.rain_heard >= step - self.rows.policy.stale_after // STEP
        marks = (NO_RAIN + RAIN_ELSEWHERE * rain_elsewhere()).astype(np.uint8)
        rainless = Readings.of(time, index, None, marks)
        return [
            Sample(time, readings.over(rainless.only(alone & ~awaited))),
            Sample(time, rainless.only(alone & awaited), may_lower=False),
        ]

    def refill(self, filled: Mask, time: int, now: int) -> list[Verdict]:
        """Late rain adds to the newest soil index too. That may raise a level, but not lower one."""
        latest, verdicts = self.latest.get("landslide"), []
        if latest is None:
            return []
        filled = filled & (latest.times > time) & (latest.times >= now - self.rows.policy.late_limit)
        for newest in np.unique(latest.times[filled]).tolist():
            news = self.landslide(newest, filled & (latest.times == newest))
            news = news.only((news.first != latest.first) | (news.second != latest.second))
            self.remember("landslide", news, self.sources["landslide"])
            for watch in self.watches["landslide"].values():
                verdicts += watch.update(
                    news,
                    Figures(news.first, news.second),
                    newest,
                    now,
                    self.sources["landslide"],
                    may_lower=False,
                )
        return verdicts

    def rejudge(self, rows: Rows, move: Move, now: int) -> list[Verdict]:
        stood = {name: w.standing_after(move) for own in self.watches.values() for name, w in own.items()}
        self.rows, self.ground = rows, move.ground
        self.index = self.index.moved(move)
        self.soil.move(move)
        self.soil.adopt(rows.policy)
        self.latest = {measure: readings.moved(move) for measure, readings in self.latest.items()}
        self.watches = self._new_watches()
        return [
            verdict
            for measure in sorted(self.latest)
            for name, watch in self.watches[measure].items()
            for verdict in watch.rejudge(stood.get(name), self.latest[measure], now, self.sources[measure])
        ]

    def save(self) -> list[Any]:
        watches = {name: watch.save() for own in self.watches.values() for name, watch in own.items()}
        latest = [[measure, self.sources[measure], self.latest[measure]] for measure in sorted(self.latest)]
        return [self.index.save(), self.soil.save(), latest, watches]

    def restore(self, saved: list[Any]) -> None:
        index, soil, latest, watches = saved
        self.index = Frames.restore(index)
        self.soil.restore(soil)
        for measure, source, readings in latest:
            self.sources[measure], self.latest[measure] = source, Readings(*readings)
        for own in self.watches.values():
            for name, watch in own.items():
                watch.restore(watches[name])
