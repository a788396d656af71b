"""Evaluates the grid's observations an instant at a time, pairing each index with its rain."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from criteria.engine.grid.comparison import Values
from criteria.engine.grid.locations import NOWHERE, Kind, Reindex
from criteria.engine.grid.observed.exceedance import GridReadings, Results, Sample
from criteria.engine.grid.observed.frames import FrameChange, FrameInput, Frames, Mask, partner_of, step_of
from criteria.engine.grid.observed.layers import Layer
from criteria.engine.grid.rules import GridRules
from criteria.engine.grid.tanks import STEP, STEPS_AN_HOUR
from criteria.engine.results import ObservedResult, Revision
from criteria.transition import Cause

LayerKey = tuple[Kind, str]  # and the zone
CELLS: LayerKey = ("cell", "land")
REACHES: LayerKey = ("reach", "land")
STATIONS: LayerKey = ("station", "land")
_INDICES = ("surface_index", "basin_index")


Reports = list[tuple[LayerKey, str, FrameInput]]  # each with its layer and quantity


@dataclass(slots=True)
class ChangedSlots:
    """The slots of a layer at which an instant changed a measure's figures."""

    slots: Mask
    source: str
    cause: Cause | None = None  # if it changed readings that were already there


Touched = dict[tuple[LayerKey, str], ChangedSlots]  # by layer and measure


@dataclass(slots=True)
class InstantResults:
    """What an instant's observations led to."""

    results: list[ObservedResult | Revision] = field(default_factory=list)
    tanks_changed: bool = False
    tanks_revised: set[int] = field(default_factory=set)  # the municipalities


class ObservedGridEvaluator:
    """Holds a layer of observations for each kind of place, and reports which rows they meet."""

    def __init__(self, rows: GridRules) -> None:
        self.rows = rows
        self.layers: dict[LayerKey, Layer] = {}

    def layer(self, key: LayerKey) -> Layer:
        if key not in self.layers:
            self.layers = dict(sorted({**self.layers, key: Layer(self.rows, *key)}.items()))
        return self.layers[key]

    def take(self, reports: Reports, time: int, now: int) -> InstantResults:
        taken, touched = InstantResults(), Touched()
        for key, quantity, report in self._with_lent_soil(reports, step_of(time)):
            layer = self.layer(key)
            if (change := layer.put(quantity, report, now)) is None:
                continue
            measure = quantity.removesuffix("_index") if quantity in _INDICES else "landslide"
            _touch(touched, (key, measure), change, report)
            if measure == "landslide":
                taken.tanks_changed = True
                if change.revised is not None:
                    taken.tanks_revised |= layer.locations.areas_at(change.revised)
            elif key in (CELLS, REACHES) and self.layers.keys() >= {CELLS, REACHES}:
                if key == CELLS:
                    cells = self.layers[REACHES].locations.cells
                    change = FrameChange(change.slots.take(cells), change.revised)
                _touch(touched, (REACHES, "compound"), change, report)
        for (key, measure), own in sorted(touched.items()):
            taken.results += self._evaluate(self.layers[key], measure, own, time, now)
        return taken

    def _with_lent_soil(self, reports: Reports, step: int) -> Reports:
        """A feed's index for a cell is also that of the points in it, in place of their own tanks'."""
        soil = [report for key, quantity, report in reports if (key, quantity) == (CELLS, "soil_index")]
        if not soil and CELLS not in self.layers:
            return reports
        lent: Reports = []
        for key in sorted({STATIONS, *self.layers, *(key for key, _, _ in reports)}):
            locations, own = self.rows.locations[key[0]], soil
            if locations.areas is None or not locations.size:
                continue
            if key not in self.layers and CELLS in self.layers:
                supplied = self.layers[CELLS].soil.supplied  # it may have come first within this instant
                if step in supplied:
                    own = [FrameInput(supplied.time_of(step), "", supplied[step]), *own]
            for time, source, values, gone in own:
                if gone is not None:
                    gone = gone.take(locations.cells) & (locations.cells != NOWHERE)
                lent.append((key, "soil_index", FrameInput(time, source, locations.from_cells(values), gone)))
        return reports + lent

    def _evaluate(
        self, layer: Layer, measure: str, own: ChangedSlots, time: int, now: int
    ) -> list[ObservedResult | Revision]:
        states, cause = layer.states[measure].values(), own.cause
        if cause is None:
            emitted = [(state, dict(state.emitted)) for state in states]
            results = self._add(layer, measure, own, time, now)
            # A partner of the same instant can show that what was just said to be met never was.
            if all(result.met for result in results) or not any(
                last.met_heard == time and not state.emitted.get(key, last).met_heard
                for state, before in emitted
                for key, last in before.items()
            ):
                return list(results)
            for state, before in emitted:
                state.emitted = before
        every, start = np.ones(layer.locations.size, bool), now - self.rows.policy.late_limit
        history = [
            sample
            for each in self._times(layer, measure, start, now + STEP)
            for sample in self._samples(layer, measure, each, every)
        ]
        return layer.revise(measure, history, time, now, cause or "corrected", own.source)

    def _add(self, layer: Layer, measure: str, own: ChangedSlots, time: int, now: int) -> Results:
        results, step = [], step_of(time)
        if now - time <= self.rows.policy.late_limit:
            for sample in self._samples(layer, measure, time, own.slots):
                results += layer.evaluate(measure, sample, now, own.source)
        if time == now or measure in ("surface", "basin"):
            return results
        # Figures of a feed that is out of step may have been waiting for these.
        for later in self._times(layer, measure, step * STEP + 1, (step + STEPS_AN_HOUR - 1) * STEP):
            latest = layer.latest.get(measure)
            waiting = own.slots if latest is None else own.slots & (latest.times < later)
            for sample in self._samples(layer, measure, later, waiting)[:1]:
                results += layer.evaluate(measure, sample, now, own.source)
        if measure == "landslide" and step < layer.soil.head:
            results += layer.refill(own.slots, time, now)
        return results

    def _times(self, layer: Layer, measure: str, first: int, last: int) -> list[int]:
        """When a measure has readings."""
        own: list[Frames] = [layer.index]
        if measure == "landslide":
            own = [layer.soil.supplied, *layer.soil.rain.readings.values()]
        elif measure == "compound":
            own.append(self.layers[CELLS].index)
        times = {step: frames.time_of(step) for frames in own for step in frames if step * STEP >= first}
        return sorted(time for time in times.values() if first <= time <= last)

    def _samples(self, layer: Layer, measure: str, time: int, slots: Mask) -> list[Sample]:
        step = step_of(time)
        if measure == "landslide":
            return layer.landslides(time, slots, lambda: self._rain_elsewhere(layer, step))
        if measure != "compound":
            return [Sample(time, GridReadings.of(time, layer.index[step]).only(slots))]
        by_cell = self.layers[CELLS].index

        def surface_at(at: int) -> Values | None:
            return by_cell[at].take(layer.locations.cells) if at in by_cell else None

        own = [values for values in (layer.index.get(step), surface_at(step)) if values is not None]
        slots = slots & ~np.isnan(np.fmax(own[0], own[-1]))
        basin = partner_of(surface_at, layer.index.get, step, slots)
        surface = partner_of(layer.index.get, surface_at, step, slots)
        return [Sample(time, GridReadings.of(time, basin, surface).only(slots & ~np.isnan(surface)))]

    def _rain_elsewhere(self, layer: Layer, step: int) -> Mask:
        """The cells for which a station or a municipality reports rain, so that its layer evaluates them."""
        oldest = step - self.rows.policy.stale_after // STEP
        covered = np.zeros(layer.locations.size, bool)
        for other in self.layers.values() if layer.kind == "cell" else ():
            if other.locations.areas is not None:
                cells = other.locations.cells[other.soil.rain_heard >= oldest]
                covered[cells[cells != NOWHERE]] = True
        return covered

    def reevaluate(self, rows: GridRules, moves: dict[Kind, Reindex], now: int) -> Results:
        self.rows = rows
        layers = self.layers.values()
        return [each for layer in layers for each in layer.reevaluate(rows, moves[layer.kind], now)]

    def save(self) -> list[Any]:
        return [[*key, layer.save()] for key, layer in self.layers.items()]

    def restore(self, saved: list[Any]) -> None:
        for kind, zone, layer in saved:
            self.layer((kind, zone)).restore(layer)


def _touch(touched: Touched, key: tuple[LayerKey, str], change: FrameChange, report: FrameInput) -> None:
    own = touched.setdefault(key, ChangedSlots(change.slots, report.source))
    if own.slots is not change.slots:
        own.slots, own.source = own.slots | change.slots, max(own.source, report.source)
    if change.revised is not None:
        own.cause = "corrected" if report.retracted is None else "retracted"
