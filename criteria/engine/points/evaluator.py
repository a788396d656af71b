"""The evaluators of stations, municipalities and gauges, and the one name by which each such place goes."""

from dataclasses import replace
from typing import Any

from criteria.batches import ObservationBatch
from criteria.engine.points.binding import Binder
from criteria.engine.points.bounds import Dependent
from criteria.engine.points.forecast_check import ForecastCheck
from criteria.engine.points.forecast_store import ForecastStore
from criteria.engine.points.forecasts import ForecastEvaluator
from criteria.engine.points.gauges import GaugeContext
from criteria.engine.points.observed import ObservedCheck, ObservedEvaluator
from criteria.engine.results import Result, RuleInstance
from criteria.inputs import Forecast, GaugeHeights, Place
from criteria.model import OfficeCriteria
from criteria.quantities import LAND_ZONES, SEA_QUANTITIES


class PointEvaluator:
    """Evaluates every row that is not read on the grid or from a typhoon's track, an instant at a time."""

    def __init__(self, criteria: OfficeCriteria) -> None:
        self.binder = Binder(criteria)
        store = ForecastStore()
        self.gauges = GaugeContext(self.binder, store)
        self.observed = ObservedEvaluator(self.binder, self.gauges)
        self.forecasts = ForecastEvaluator(self.binder, self.observed, store)

    def take(
        self, batches: list[ObservationBatch], forecasts: list[Forecast], clock: int, now: int
    ) -> list[Result]:
        """The input of one instant. `clock` is the office's before it, and `now` after."""
        issues = forecasts and [part for forecast in forecasts for part in self._by_series(forecast)]
        for readings in batches:
            if not self.observed.ingest.knows(readings):
                for place, _ in readings.roster.entries:
                    self._learn_river(place)
        ingest = self.observed.ingest
        for readings in batches:
            if not ingest.knows(readings):
                ingest.bind(readings, [self._series_place(*entry) for entry in readings.roster.entries])
            ingest.store(readings, clock)
        results: list[Result] = []
        affected: dict[Dependent, bool] = {}
        for state, update in ingest.take_updates().items():
            if isinstance(state, ObservedCheck):
                self.observed.evaluate(state, update, clock, results)
            elif update.hourly:
                affected[state] = update.cause is not None
            else:
                state.set_bounds(None)
        if issues:
            self.forecasts.put(issues, now, affected)
            if gauges := {issue.place for issue in issues if issue.place.kind == "gauge"}:
                self.observed.follow_forecasts(gauges, now, results)
        for check, corrected in affected.items():
            time = (batches or forecasts)[0].time
            assert isinstance(check, ForecastCheck)
            self.forecasts.evaluate(check, now, time if corrected else None, results)
        return results

    def _by_series(self, forecast: Forecast) -> list[Forecast]:
        place = forecast.place
        if place.kind == "gauge" and place.code == place.river and not any(forecast.steps.values()):
            # A cancelled flood telegram names only its river, and withdraws the forecasts of all its gauges.
            gauges = [code for code, river in self.binder.gauge_rivers.items() if river == place.river]
            return [replace(forecast, place=Place("gauge", code)) for code in gauges]
        if place.kind == "area" and place.zone in LAND_ZONES and SEA_QUANTITIES.isdisjoint(forecast.steps):
            return [forecast]
        self._learn_river(place)
        split: dict[Place, Forecast] = {}
        for quantity, steps in forecast.steps.items():
            if own := self._series_place(place, quantity):
                if own not in split:
                    split[own] = Forecast(own, forecast.time, {}, forecast.source)
                split[own].steps[quantity] = steps
        return list(split.values())

    def _series_place(self, place: Place, quantity: str) -> Place | None:
        """One series has one name, so that a newer value replaces the older however it was addressed."""
        if place.kind == "cell":
            return None
        if place.kind == "gauge":
            return Place("gauge", place.code)
        if place.kind == "station":
            return Place("station", place.code, "mountain" if place.zone == "mountain" else "land")
        if place.zone == "sea" or (place.zone in LAND_ZONES and quantity in SEA_QUANTITIES):
            area = self.binder.criteria.areas.get(place.code)
            seas = area.seas + area.other_seas if area else ()
            return Place("area", place.code, seas[0] if len(seas) == 1 else "sea")
        return Place("area", place.code, place.zone)

    def _learn_river(self, place: Place) -> None:
        if place.kind == "gauge" and place.river and self.binder.gauge_rivers.get(place.code) != place.river:
            self.binder.gauge_rivers[place.code] = place.river
            self._rebind()

    def learn(self, gauge: GaugeHeights) -> bool:
        """Take a gauge's heights from a telegram, and say whether they are news."""
        rivers, heights = self.binder.gauge_rivers, self.binder.gauge_heights
        known = heights.get(gauge.gauge, {})
        if rivers.get(gauge.gauge) == gauge.river and gauge.heights.items() <= known.items():
            return False
        rivers[gauge.gauge], heights[gauge.gauge] = gauge.river, known | gauge.heights
        self._rebind()
        return True

    def supersede_gauges(self, river: str, time: int) -> None:
        """A flood telegram takes the place of what the river's gauges have said up to its time."""
        self.gauges.telegram_times[river] = max(time, self.gauges.telegram_times.get(river, time))
        self.observed.forget_superseded()

    def reevaluate_gauges(self, now: int) -> list[Result]:
        """Evaluate what gauges reported before their heights were known."""
        return self.observed.evaluate_gauges(now) + self.forecasts.evaluate_all(now, "gauge")

    def _rebind(self) -> None:
        self.observed.rebind()
        self.forecasts.rebind()

    def reevaluate(self, criteria: OfficeCriteria, now: int) -> tuple[list[Result], set[RuleInstance]]:
        """Every result under these criteria, and the rule instances that still exist."""
        self.binder.criteria = criteria
        self._rebind()
        results, instances = self.observed.reevaluate(now)
        return results + self.forecasts.evaluate_all(now), instances | self.forecasts.instances()

    def save(self) -> dict[str, Any]:
        return {
            "gauges": [self.binder.gauge_rivers, self.binder.gauge_heights],
            "telegrams": self.gauges.telegram_times,
            "risen": self.observed.risen_at,
            "observed": self.observed.save(),
            "forecasts": self.forecasts.save(),
        }

    def restore(self, saved: dict[str, Any]) -> None:
        self.binder.gauge_rivers, self.binder.gauge_heights = saved["gauges"]
        self.gauges.telegram_times, self.observed.risen_at = saved["telegrams"], saved["risen"]
        self.observed.restore(saved["observed"])
        self.forecasts.restore(saved["forecasts"])
