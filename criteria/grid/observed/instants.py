"""One instant's observations, put on their layers and paired into readings."""

from collections.abc import Iterable
from functools import reduce
from typing import Any, NamedTuple

import numpy as np

from criteria.claims import Verdict
from criteria.grid.criterion import Values
from criteria.grid.grounds import NOWHERE, Kind, Move
from criteria.grid.observed.frames import Mask, step_of
from criteria.grid.observed.layers import Layer
from criteria.grid.observed.watch import Readings
from criteria.grid.rows import Rows
from criteria.grid.tanks import STEP

LayerKey = tuple[Kind, str]  # and the zone
CELLS: LayerKey = ("cell", "land")
REACHES: LayerKey = ("reach", "land")
STATIONS: LayerKey = ("station", "land")


class Given(NamedTuple):
    """What one instant brings to one layer: values by quantity and slot, and the feed of each."""

    values: dict[str, Values]
    sources: dict[str, str]

    def source(self, *quantities: str) -> str:
        return next((self.sources[each] for each in quantities if self.sources.get(each)), "")


class Observed:
    def __init__(self, rows: Rows) -> None:
        self.rows = rows
        self.layers: dict[LayerKey, Layer] = {}

    def layer(self, key: LayerKey) -> Layer:
        if key not in self.layers:
            self.layers = dict(sorted({**self.layers, key: Layer(self.rows, *key)}.items()))
        return self.layers[key]

    def take(self, given: dict[LayerKey, Given], time: int, now: int) -> tuple[list[Verdict], bool]:
        """The verdicts, and whether any tank has changed."""
        step = step_of(time)
        news = {key: self._put(self.layer(key), own.values, step, now) for key, own in given.items()}
        if "soil_index" in news.get(CELLS, ()):
            self._lend_soil(given[CELLS].values["soil_index"], step, news)
        verdicts, nothing = [], Given({}, {})
        for key in sorted(news):
            layer, own = self.layers[key], given.get(key, nothing)
            for measure in ("surface", "basin"):
                if (fresh := news[key].get(f"{measure}_index")) is not None:
                    readings = Readings.of(time, layer.index[step]).only(fresh)
                    verdicts += layer.judge(measure, readings, time, now, own.source(f"{measure}_index"))
            verdicts += self._landslide(
                layer, news[key], own.source("soil_index", "rain_1h", "rain_10m"), time, now
            )
        source = given.get(REACHES, nothing).source("basin_index") or given.get(CELLS, nothing).source(
            "surface_index"
        )
        verdicts += self._compound(news, source, time, now)
        return verdicts, any(own.keys() - {"surface_index", "basin_index"} for own in news.values())

    @staticmethod
    def _put(layer: Layer, given: dict[str, Values], step: int, now: int) -> dict[str, Mask]:
        news = {}
        for quantity, values in sorted(given.items()):
            if quantity in ("surface_index", "basin_index"):
                fresh = layer.put_index(step, values, now)
            else:
                fresh = layer.soil.put(quantity, step, values)
            if fresh is not None:
                news[quantity] = fresh
        return news

    def _lend_soil(self, values: Values, step: int, news: dict[LayerKey, dict[str, Mask]]) -> None:
        """A feed's index for a cell is also that of the stations in it, in place of their own tanks'."""
        self.layer(STATIONS)
        for key, layer in self.layers.items():
            if layer.ground.areas is not None and layer.ground.size:
                fresh = layer.soil.put("soil_index", step, layer.ground.from_cells(values))
                if fresh is not None:
                    news.setdefault(key, {})["lent"] = fresh

    def _landslide(
        self, layer: Layer, news: dict[str, Mask], source: str, time: int, now: int
    ) -> list[Verdict]:
        touched = _any(news.get(name) for name in ("rain_10m", "rain_1h", "soil_index", "lent"))
        if touched is None:
            return []
        step, verdicts = step_of(time), []
        if now - time <= self.rows.policy.late_limit:
            readings = layer.landslide(time, step, touched)
            if "soil_index" in news:
                alone = layer.soil_alone(
                    time, step, news["soil_index"], lambda: self._rain_elsewhere(layer, step)
                )
                readings = readings if alone is None else readings.over(alone)
            verdicts = layer.judge("landslide", readings, time, now, source)
        return verdicts + layer.refill(touched, time, now) if step < layer.soil.head else verdicts

    def _rain_elsewhere(self, layer: Layer, step: int) -> Mask:
        """The cells for which a station or a municipality reports rain, and so judges the landslide."""
        covered = np.zeros(layer.ground.size, bool)
        for other in self.layers.values() if layer.kind == "cell" else ():
            if other.ground.areas is not None:
                cells = other.ground.cells[
                    other.soil.rain_heard >= step - self.rows.policy.stale_after // STEP
                ]
                covered[cells[cells != NOWHERE]] = True
        return covered

    def _compound(
        self, news: dict[LayerKey, dict[str, Mask]], source: str, time: int, now: int
    ) -> list[Verdict]:
        basin_news, surface_news = (
            news.get(REACHES, {}).get("basin_index"),
            news.get(CELLS, {}).get("surface_index"),
        )
        if (basin_news is None and surface_news is None) or not self.layers.keys() >= {CELLS, REACHES}:
            return []
        reaches, step = self.layers[REACHES], step_of(time)
        basin, surface = reaches.index.get(step), self.layers[CELLS].index.get(step)
        if basin is None or surface is None:
            return []
        cells = reaches.ground.cells
        touched = _any([basin_news, None if surface_news is None else surface_news.take(cells)])
        surface = surface.take(cells)
        assert touched is not None
        readings = Readings.of(time, basin, surface).only(touched & ~np.isnan(surface))
        return reaches.judge("compound", readings, time, now, source)

    def rejudge(self, rows: Rows, moves: dict[Kind, Move], now: int) -> list[Verdict]:
        self.rows = rows
        return [
            each for layer in self.layers.values() for each in layer.rejudge(rows, moves[layer.kind], now)
        ]

    def save(self) -> list[Any]:
        return [[*key, layer.save()] for key, layer in self.layers.items()]

    def restore(self, saved: list[Any]) -> None:
        for kind, zone, layer in saved:
            self.layer((kind, zone)).restore(layer)


def _any(masks: Iterable[Mask | None]) -> Mask | None:
    given = [mask for mask in masks if mask is not None]
    return reduce(np.logical_or, given) if given else None
