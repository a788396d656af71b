"""The forecasts in force, put together into the figures that each measure compares."""

from collections.abc import Iterator

import numpy as np

from criteria.engine.grid.comparison import Values
from criteria.engine.grid.forecast.exceedance import ForecastField
from criteria.engine.grid.forecast.issues import GridIssue, Spans, laid_out, timeline, within
from criteria.engine.grid.forecast.projection import TankProjection
from criteria.engine.grid.forecast.store import GridForecastStore, GridSeriesKey, Stores
from criteria.engine.grid.observed.evaluator import ObservedGridEvaluator
from criteria.engine.grid.observed.frames import Mask, blank
from criteria.engine.grid.rules import HEAVY_RAIN, GridRules
from criteria.times import HOUR

RAIN = ("rain_1h", "rain_10m")


class ForecastPairing:
    """Pairs each index forecast with its rain or second index. It is made anew for each instant."""

    def __init__(self, rows: GridRules, stores: Stores, observed: ObservedGridEvaluator, now: int) -> None:
        self._rows, self._stores, self._observed, self.now = rows, stores, observed, now
        self._live = [series for series, store in stores.items() if store.is_live(now)]
        self.waiting: set[str] = set()
        self.held_back: set[GridSeriesKey] = set()

    def _of(self, *quantities: str) -> list[GridSeriesKey]:
        return [series for series in self._live if series.quantity in quantities]

    def _partner(self, series: GridSeriesKey, quantity: str) -> GridSeriesKey | None:
        """The other figure's forecast: for the same places or else by cell, from the same feed if any."""
        others = [other for other in self._of(quantity) if other[:2] in (series[:2], ("cell", "land"))]

        def fitness(other: GridSeriesKey) -> tuple[bool, bool, int]:
            newest = self._stores[other].figures[-1]
            return other[:2] == series[:2], other.source == series.source, newest.issued

        return max(others, key=fitness, default=None)

    def needs_tanks(self) -> bool:
        """Whether some forecast rain lacks a forecast of the soil index to go with it."""
        for rain in self._of(*RAIN):
            soil = self._partner(rain, "soil_index")
            if soil is None or soil.kind != rain.kind:
                return True
            own, other = (
                [(each.spans, len(each.columns)) for each in self._stores[series].figures if each.whole]
                for series in (rain, soil)
            )
            if own != other or len(own) < len(self._stores[rain].figures):
                return True
        return False

    def of(self, measure: str, eager: bool) -> Iterator[ForecastField]:
        """Unless `eager`, figures that could not meet any threshold are passed over."""
        if measure == HEAVY_RAIN:
            for series in self._of(*RAIN):
                store = self._stores[series]
                yield from self._single(series, store.falls, self._rows.policy.heavy_rain_rate * (not eager))
        elif measure == "compound":
            for series in self._of("basin_index"):
                yield from self._compound(series, self._lowest(series, measure) * (not eager))
        elif measure == "landslide":
            yield from self._landslides(eager)
        else:
            for series in self._of(f"{measure}_index"):
                lowest = self._lowest(series, measure) * (not eager)
                yield from self._single(series, self._stores[series].figures, lowest)

    def _lowest(self, series: GridSeriesKey, measure: str, rain: float = 0) -> float:
        tables = self._rows.tables(measure)
        return min(self._rows.criterion(series.kind, table).lowest(rain) for table in tables)

    def _highest(self, series: GridSeriesKey, issues: list[GridIssue]) -> float:
        since = self.now - HOUR * (series.quantity == "rain_10m")
        return max([0, *(issue.highest for issue in issues if issue.spans[-1][1] > since)])

    def _figures(self, series: GridSeriesKey, issues: list[GridIssue], steps: Spans) -> Values:
        """`[step, slot]`. Ten-minute rain is summed over the hour up to each step's end."""
        locations = self._stores[series].locations
        values = laid_out(issues, steps, locations.width)
        if series.quantity == "rain_10m":
            pieces = timeline(issues, steps[0][0] - HOUR)
            (starts, ends), last = np.array(pieces).reshape(-1, 2).T, np.array(steps)[:, 1:]
            shares = np.maximum(np.minimum(ends, last) - np.maximum(starts, last - HOUR), 0) / HOUR
            hourly = shares @ np.fmax(laid_out(issues, pieces, locations.width), 0)
            values = np.where(np.isnan(values), values, hourly.round(2).astype(np.float32))
        return locations.by_slot(values)

    def _single(
        self, series: GridSeriesKey, issues: list[GridIssue], lowest: float
    ) -> Iterator[ForecastField]:
        if (not lowest or self._highest(series, issues) >= lowest) and (steps := timeline(issues, self.now)):
            first = self._figures(series, issues, steps)
            second = blank(*first.shape) if series.quantity == "soil_index" else None
            yield ForecastField(series, self._stores[series].locations, issues, steps, first, second)

    def _matched(
        self, measure: str, one: GridSeriesKey, other: GridSeriesKey
    ) -> tuple[list[GridIssue], list[GridIssue]]:
        """Two figures that were issued together stay together: a new issue of one waits for the other's."""
        found = []
        for series, partner in ((one, other), (other, one)):
            store = self._stores[series]
            held = self._ahead(store, self._stores[partner])
            if held is None or store.former is None:
                found.append(store.figures)
                continue
            self.waiting.add(measure)
            self.held_back.add(series)
            found.append(within(store.figures, ~held) + within(store.former.figures, held))
        return found[0], found[1]

    def _ahead(self, store: GridForecastStore, partner: GridForecastStore) -> Mask | None:
        """The columns whose last issue came with the partner's, and whose new one is not yet matched."""
        if store.former is None or self.now - store.former.replaced >= self._rows.policy.feed_delay:
            return None
        issued, kinds = partner.issued, (store.locations.kind, partner.locations.kind)
        if issued.min() >= store.issued.max():
            return None
        if kinds == ("reach", "cell"):
            issued = issued[store.locations.cells]
        elif kinds == ("cell", "reach"):
            issued = np.zeros_like(store.issued)
            issued[partner.locations.cells] = partner.issued
        elif kinds[0] != kinds[1]:
            return None
        ahead = (store.former.issued == issued) & (store.issued > issued) & (issued > partner.cancelled.min())
        return ahead if ahead.any() else None

    def _compound(self, basin: GridSeriesKey, lowest: float) -> Iterator[ForecastField]:
        surface = self._partner(basin, "surface_index")
        if surface is None:
            return
        own, other = self._matched("compound", basin, surface)
        could_meet = own and other and (not lowest or self._highest(basin, own) >= lowest)
        if could_meet and (steps := timeline(own + other, self.now)):
            reaches = self._rows.locations["reach"]
            second = reaches.from_cells(self._figures(surface, other, steps))
            yield ForecastField(basin, reaches, own, steps, self._figures(basin, own, steps), second)

    def _landslides(self, eager: bool) -> Iterator[ForecastField]:
        paired = set()
        for rain in self._of(*RAIN):
            soil = self._partner(rain, "soil_index")
            if soil and soil.kind == rain.kind:
                paired.add(soil)
            yield from self._landslide(rain, soil, eager)
        for soil in self._of("soil_index"):
            if soil not in paired or soil in self.held_back:
                lowest = self._lowest(soil, "landslide") * (not eager)
                for forecast in self._single(soil, self._stores[soil].figures, lowest):
                    forecast.awaits_partner = soil in paired
                    yield forecast

    def _landslide(
        self, rain: GridSeriesKey, soil: GridSeriesKey | None, eager: bool
    ) -> Iterator[ForecastField]:
        store = self._stores[rain]
        own, other = self._matched("landslide", rain, soil) if soil else (store.figures, [])
        tanks = TankProjection(store, self._observed.layers.values(), self._rows.policy, self.now)
        if not eager:
            lowest = self._lowest(rain, "landslide", self._highest(rain, own))
            if self._highest(soil or rain, other) < lowest and (
                (soil and not self.needs_tanks()) or tanks.most_soil() < lowest
            ):
                return
        if not (steps := timeline(own + other, self.now)):
            return
        amounts = self._figures(rain, own, steps)
        index = blank(*amounts.shape) if soil is None else self._figures(soil, other, steps)
        if soil is not None and soil.kind != rain.kind:
            index = np.where(np.isnan(amounts), amounts, store.locations.from_cells(index))
        elif soil is not None:
            own = sorted(own + other, key=lambda issue: issue.issued)
        marks = None
        if np.isnan(index.min()) and (lacking := np.isnan(index) & ~np.isnan(amounts)).any():
            modelled, marks = tanks.index(steps)
            index, marks = np.where(lacking, modelled, index), lacking * marks
        yield ForecastField(rain, store.locations, own, steps, index, amounts, marks)
