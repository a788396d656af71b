"""The judges of stations, municipalities and gauges, and the one name by which each such place goes."""

from dataclasses import replace
from typing import Any, TypeVar

from criteria.claims import Claim, Posting
from criteria.engine.binding import LAND_ZONES, Binder
from criteria.engine.forecasts import ForecastJudge
from criteria.engine.observed import ObservedJudge
from criteria.inputs import Forecast, GaugeHeights, Observations, Place
from criteria.model import OfficeCriteria
from criteria.quantities import SEA_QUANTITIES

T = TypeVar("T")


class Points:
    def __init__(self, criteria: OfficeCriteria) -> None:
        self.binder = Binder(criteria)
        self.observed = ObservedJudge(self.binder)
        self.forecasts = ForecastJudge(self.binder, self.observed.sites)

    def take(
        self, observations: list[Observations], forecasts: list[Forecast], clock: int, now: int
    ) -> list[Posting]:
        """A run of observations, or those of one instant with its forecasts."""
        placed = []
        for item in observations:
            if item.place.kind == "station" and item.place.zone == "land":
                placed.append(item)
            else:
                for place, columns in self._by_series(item.place, item.columns).items():
                    placed.append(replace(item, place=place, columns=columns))
        postings, changes = self.observed.take(placed, clock)
        if forecasts or (changes and self.forecasts.issues):
            voices = self.forecasts.store([
                replace(each, place=place, steps=steps)
                for forecast in forecasts
                for each in self._for_each_gauge(forecast)
                for place, steps in self._by_series(each.place, each.steps).items()
            ])  # fmt: skip
            postings += self.forecasts.follow(changes, clock, voices) + self.forecasts.judge(voices, now)
        return postings

    def _for_each_gauge(self, forecast: Forecast) -> list[Forecast]:
        """A cancelled flood telegram names only its river, and withdraws the forecasts of all its gauges."""
        place = forecast.place
        if place.kind != "gauge" or place.code != place.river or any(forecast.steps.values()):
            return [forecast]
        gauges = [code for code, river in self.binder.gauge_rivers.items() if river == place.river]
        return [replace(forecast, place=place._replace(code=code)) for code in gauges]

    def _by_series(self, place: Place, values: dict[str, T]) -> dict[Place, dict[str, T]]:
        """One series has one name, so that a newer value replaces the older however it was addressed."""
        if place.kind == "cell":
            return {}
        if place.kind == "gauge":
            if place.river and self.binder.gauge_rivers.get(place.code) != place.river:
                self.binder.gauge_rivers[place.code] = place.river
                self._rebind()
            return {Place("gauge", place.code): values}
        if place.kind == "station":
            return {Place("station", place.code, "mountain" if place.zone == "mountain" else "land"): values}
        area = self.binder.criteria.areas.get(place.code)
        sea = area.seas[0] if area and len(area.seas) == 1 else "sea"
        split: dict[Place, dict[str, T]] = {}
        for quantity, value in values.items():
            at_sea = place.zone == "sea" or (place.zone in LAND_ZONES and quantity in SEA_QUANTITIES)
            split.setdefault(Place("area", place.code, sea if at_sea else place.zone), {})[quantity] = value
        return split

    def learn(self, gauge: GaugeHeights) -> bool:
        """Take a gauge's heights from a telegram, and say whether they are news."""
        rivers, heights = self.binder.gauge_rivers, self.binder.gauge_heights
        known = heights.get(gauge.gauge, {})
        if rivers.get(gauge.gauge) == gauge.river and gauge.heights.items() <= known.items():
            return False
        rivers[gauge.gauge], heights[gauge.gauge] = gauge.river, known | gauge.heights
        self._rebind()
        return True

    def rejudge_gauges(self, now: int) -> list[Posting]:
        """Judge what gauges reported before their heights were known."""
        voices = {voice for voice in self.forecasts.issues if voice[0].kind == "gauge"}
        return self.observed.judge_gauges(now) + self.forecasts.judge(voices, now)

    def _rebind(self) -> None:
        self.observed.rebind()
        self.forecasts.rebind()

    def rejudge(self, criteria: OfficeCriteria, now: int) -> tuple[list[Posting], set[Claim]]:
        self.binder.criteria = criteria
        self._rebind()
        seen, seen_claims = self.observed.rejudge(now)
        foreseen, foreseen_claims = self.forecasts.rejudge(now)
        return seen + foreseen, seen_claims | foreseen_claims

    def save(self) -> dict[str, Any]:
        return {
            "gauges": [self.binder.gauge_rivers, self.binder.gauge_heights],
            "observed": self.observed.save(),
            "forecasts": self.forecasts.save(),
        }

    def restore(self, saved: dict[str, Any]) -> None:
        self.binder.gauge_rivers, self.binder.gauge_heights = saved["gauges"]
        self.observed.restore(saved["observed"])
        self.forecasts.restore(saved["forecasts"])
