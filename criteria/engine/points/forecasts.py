"""Evaluates forecasts for stations, municipalities and gauges."""

from typing import Any

from criteria.engine.points.binding import Binder
from criteria.engine.points.bound_check import bind_checks
from criteria.engine.points.bounds import Dependent, SeriesFilter
from criteria.engine.points.forecast_check import ForecastCheck, LastMet
from criteria.engine.points.forecast_store import ForecastStore, SourceForecast
from criteria.engine.points.observed import ObservedEvaluator, series_name
from criteria.engine.results import ForecastResult, Result, RuleInstance
from criteria.inputs import QUOTED_BY_TELEGRAM, Forecast, Place
from criteria.quantities import LAND_ZONES
from criteria.times import day_of


class ForecastEvaluator:
    """Keeps a check for each row that a forecast bears on, linked to the series that it reads."""

    def __init__(self, binder: Binder, observed: ObservedEvaluator, store: ForecastStore) -> None:
        self.binder, self._observed = binder, observed
        self.store = store
        self.checks: dict[SourceForecast, list[ForecastCheck]] = {}
        self._reading: dict[str, dict[SourceForecast, None]] = {}  # by the code of each place that they read

    def rebind(self) -> None:
        """Take up the binder's present criteria, keeping the forecasts."""
        expected = self._expected()
        for checks in self.checks.values():
            for check in checks:
                check.depend_on(())
        self.checks, self._reading = {}, {}
        for forecast in self.store.forecasts.values():
            self._bind(forecast)
        self._set_expected(expected)

    def _bind(self, forecast: SourceForecast) -> None:
        place = forecast.place
        bindings = [binding for binding in self.binder.bindings(place) if binding.rule.basis != "observed"]
        if forecast.source == QUOTED_BY_TELEGRAM:
            bindings = []
        name = f"{series_name(place)} by {forecast.source}"
        pasts = [place, *self._stations_of(place)]
        self.checks[forecast] = [
            ForecastCheck(forecast, check, pasts, self._observed.histories, self.binder.criteria)
            for check in bind_checks(bindings, name, self.binder.criteria.policy)
        ]
        self._link(forecast)

    def _stations_of(self, place: Place) -> list[Place]:
        criteria = self.binder.criteria
        if place.kind != "area" or place.zone not in LAND_ZONES or place.code not in criteria.areas:
            return []
        return [
            Place("station", code)
            for code in criteria.areas[place.code].stations
            if (criteria.stations[code].terrain == "mountain") == (place.zone == "mountain")
        ]

    def _link(self, forecast: SourceForecast) -> None:
        """Point each check at the overlays and the observed series that it reads."""
        overlays, buffer = self.store.overlays_for(forecast), self._observed.ingest.buffer
        stations = self.binder.criteria.stations
        self._reading.setdefault(forecast.place.code, {})[forecast] = None
        for check in self.checks[forecast]:
            filters: list[SeriesFilter] = [overlays[name] for name in check.quantities if name in overlays]
            filters += (buffer(past, name) for past in check.pasts for name in check.quantities)
            elsewhere = {}
            for place, names in check.read_elsewhere.items():
                codes = [place.code, *([stations[place.code].area] if place.code in stations else [])]
                for code in codes:
                    self._reading.setdefault(code, {})[forecast] = None
                found = self.store.overlays_on_land(codes, forecast.source)
                if own := {name: found[name] for name in names if name in found}:
                    elsewhere[place] = own
                    filters += (*own.values(), *(buffer(place, name) for name in names))
            check.link(overlays, elsewhere, filters)

    def put(self, forecasts: list[Forecast], now: int, affected: dict[Dependent, bool]) -> None:
        """Store issues. Adds the checks that must look at them to `affected`, with whether as corrections."""
        for forecast in forecasts:
            self.store.put(forecast, day_of(now), affected)
        for check in self._relink():
            affected.setdefault(check, False)

    def _relink(self) -> list[ForecastCheck]:
        reshaped = self.store.reshaped
        if not reshaped:
            return []
        stale = {forecast: None for code in sorted(reshaped) for forecast in self._reading.get(code, ())}
        for forecast in stale:
            self._link(forecast)
        for code in sorted(reshaped):
            for forecast in self.store.by_code[code]:
                if forecast not in self.checks:
                    self._bind(forecast)
                    stale[forecast] = None
        reshaped.clear()
        return [check for forecast in stale for check in self.checks[forecast]]

    def evaluate(self, check: ForecastCheck, now: int, corrected: int | None, results: list[Result]) -> None:
        place = check.forecast.place
        if place.kind == "gauge" and check.issued(now) <= self._observed.gauges.superseded_until(place.code):
            return
        if (spans := check.evaluate(now)) is not None:
            issued, source = check.issued(now), check.forecast.source
            results += (
                ForecastResult(now, instance, spans, issued, source, corrected)
                for instance in check.check.instances
            )

    def evaluate_all(self, now: int, kind: str | None = None) -> list[Result]:
        """Every forecast, or those for one kind of place."""
        results: list[Result] = []
        for forecast, checks in self.checks.items():
            for check in checks if kind in (None, forecast.place.kind) else ():
                self.evaluate(check, now, None, results)
        return results

    def instances(self) -> set[RuleInstance]:
        return {
            instance for own in self.checks.values() for check in own for instance in check.check.instances
        }

    def prune(self, today: int) -> None:
        for forecast in self.store.prune(today):
            for check in self.checks.pop(forecast, ()):
                check.depend_on(())
            for readers in self._reading.values():
                readers.pop(forecast, None)
        self._relink()

    def _expected(self) -> dict[RuleInstance, LastMet]:
        return {
            instance: check.expected
            for own in self.checks.values()
            for check in own
            if check.expected
            for instance in check.check.instances
        }

    def _set_expected(self, expected: dict[RuleInstance, LastMet]) -> None:
        for own in self.checks.values() if expected else ():
            for check in own:
                found = [expected[instance] for instance in check.check.instances if instance in expected]
                check.expected = max(found, key=lambda each: each.until, default=None)

    def save(self) -> dict[str, Any]:
        return self.store.save() | {"expected": list(self._expected().items())}

    def restore(self, saved: dict[str, Any]) -> None:
        self.store.restore(saved)
        self.rebind()
        self._set_expected({RuleInstance(*instance): LastMet(*own) for instance, own in saved["expected"]})
