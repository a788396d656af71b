"""One instant's observations, put on their layers and paired into readings."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from criteria.claims import Revision, Verdict
from criteria.grid.criterion import Values
from criteria.grid.grounds import NOWHERE, Kind, Move
from criteria.grid.observed.frames import Change, Frames, Mask, Report, partner_of, step_of
from criteria.grid.observed.layers import Layer
from criteria.grid.observed.watch import Readings, Sample
from criteria.grid.rows import Rows
from criteria.grid.tanks import STEP, STEPS_AN_HOUR
from criteria.transition import Cause

LayerKey = tuple[Kind, str]  # and the zone
CELLS: LayerKey = ("cell", "land")
REACHES: LayerKey = ("reach", "land")
STATIONS: LayerKey = ("station", "land")
_INDICES = ("surface_index", "basin_index")


Reports = list[tuple[LayerKey, str, Report]]  # each with its layer and quantity


@dataclass(slots=True)
class Touched:
    """The slots of a layer at which an instant changed a measure's figures."""

    slots: Mask
    source: str
    cause: Cause | None = None  # if it changed readings that were already there


@dataclass(slots=True)
class Taken:
    """What an instant's observations led to."""

    postings: list[Verdict | Revision] = field(default_factory=list)
    tanks_changed: bool = False
    tanks_revised: set[int] = field(default_factory=set)  # the municipalities


class Observed:
    def __init__(self, rows: Rows) -> None:
        self.rows = rows
        self.layers: dict[LayerKey, Layer] = {}

    def layer(self, key: LayerKey) -> Layer:
        if key not in self.layers:
            self.layers = dict(sorted({**self.layers, key: Layer(self.rows, *key)}.items()))
        return self.layers[key]

    def take(self, reports: Reports, time: int, now: int) -> Taken:
        taken, touched = Taken(), dict[tuple[LayerKey, str], Touched]()
        for key, quantity, report in self._with_lent_soil(reports, step_of(time)):
            layer = self.layer(key)
            if (change := layer.put(quantity, report, now)) is None:
                continue
            measure = quantity.removesuffix("_index") if quantity in _INDICES else "landslide"
            _touch(touched, (key, measure), change, report)
            if measure == "landslide":
                taken.tanks_changed = True
                if change.revised is not None:
                    taken.tanks_revised |= layer.ground.areas_at(change.revised)
            elif key in (CELLS, REACHES) and self.layers.keys() >= {CELLS, REACHES}:
                if key == CELLS:
                    cells = self.layers[REACHES].ground.cells
                    change = Change(change.slots.take(cells), change.revised)
                _touch(touched, (REACHES, "compound"), change, report)
        for (key, measure), own in sorted(touched.items()):
            taken.postings += self._judge(self.layers[key], measure, own, time, now)
        return taken

    def _with_lent_soil(self, reports: Reports, step: int) -> Reports:
        """A feed's index for a cell is also that of the points in it, in place of their own tanks'."""
        soil = [report for key, quantity, report in reports if (key, quantity) == (CELLS, "soil_index")]
        if not soil and CELLS not in self.layers:
            return reports
        lent: Reports = []
        for key in sorted({STATIONS, *self.layers, *(key for key, _, _ in reports)}):
            ground, own = self.rows.grounds[key[0]], soil
            if ground.areas is None or not ground.size:
                continue
            if key not in self.layers and CELLS in self.layers:
                supplied = self.layers[CELLS].soil.supplied  # it may have come first within this instant
                own = [Report(supplied.time_of(step), "", supplied[step]), *own] if step in supplied else own
            for time, source, values, retracted in own:
                gone = None if retracted is None else retracted.take(ground.cells) & (ground.cells != NOWHERE)
                lent.append((key, "soil_index", Report(time, source, ground.from_cells(values), gone)))
        return reports + lent

    def _judge(
        self, layer: Layer, measure: str, own: Touched, time: int, now: int
    ) -> list[Verdict | Revision]:
        watches, cause = layer.watches[measure].values(), own.cause
        if cause is None:
            told = [(watch, dict(watch.told)) for watch in watches]
            verdicts = self._add(layer, measure, own, time, now)
            # A partner of the same instant can show that what was just said to be met never was.
            if all(verdict.met for verdict in verdicts) or not any(
                last.met_heard == time and not watch.told.get(key, last).met_heard
                for watch, before in told
                for key, last in before.items()
            ):
                return list(verdicts)
            for watch, before in told:
                watch.told = before
        every, start = np.ones(layer.ground.size, bool), now - self.rows.policy.late_limit
        history = [
            sample
            for each in self._times(layer, measure, start, now + STEP)
            for sample in self._samples(layer, measure, each, every)
        ]
        return layer.revise(measure, history, time, now, cause or "corrected", own.source)

    def _add(self, layer: Layer, measure: str, own: Touched, time: int, now: int) -> list[Verdict]:
        verdicts, step = [], step_of(time)
        if now - time <= self.rows.policy.late_limit:
            for sample in self._samples(layer, measure, time, own.slots):
                verdicts += layer.judge(measure, sample, now, own.source)
        if time == now or measure in ("surface", "basin"):
            return verdicts
        # Figures of a feed that is out of step may have been waiting for these.
        for later in self._times(layer, measure, step * STEP + 1, (step + STEPS_AN_HOUR - 1) * STEP):
            latest = layer.latest.get(measure)
            waiting = own.slots if latest is None else own.slots & (latest.times < later)
            for sample in self._samples(layer, measure, later, waiting)[:1]:
                verdicts += layer.judge(measure, sample, now, own.source)
        if measure == "landslide" and step < layer.soil.head:
            verdicts += layer.refill(own.slots, time, now)
        return verdicts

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
            return [Sample(time, Readings.of(time, layer.index[step]).only(slots))]
        by_cell = self.layers[CELLS].index

        def surface_at(at: int) -> Values | None:
            return by_cell[at].take(layer.ground.cells) if at in by_cell else None

        own = [values for values in (layer.index.get(step), surface_at(step)) if values is not None]
        slots = slots & ~np.isnan(np.fmax(own[0], own[-1]))
        basin = partner_of(surface_at, layer.index.get, step, slots)
        surface = partner_of(layer.index.get, surface_at, step, slots)
        return [Sample(time, Readings.of(time, basin, surface).only(slots & ~np.isnan(surface)))]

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


def _touch(
    touched: dict[tuple[LayerKey, str], Touched], key: tuple[LayerKey, str], change: Change, report: Report
) -> None:
    own = touched.setdefault(key, Touched(change.slots, report.source))
    if own.slots is not change.slots:
        own.slots, own.source = own.slots | change.slots, max(own.source, report.source)
    if change.revised is not None:
        own.cause = "corrected" if report.retracted is None else "retracted"
