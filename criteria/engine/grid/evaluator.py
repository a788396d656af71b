"""The evaluator of every row that is read on the 1 km grid: heavy rain and landslides, levels 2 to 5."""

from collections.abc import Sequence
from itertools import groupby
from operator import attrgetter

from criteria.batches import ObservationBatch
from criteria.conditions import OnGrid
from criteria.engine.grid.coverage import cover_of
from criteria.engine.grid.forecast.evaluator import GridForecastEvaluator
from criteria.engine.grid.ingest import GridIngest, GridInput
from criteria.engine.grid.locations import Reindex
from criteria.engine.grid.migration import from_format_1, from_format_2
from criteria.engine.grid.observed.bulk import SHORTEST, take_in_bulk
from criteria.engine.grid.observed.evaluator import STATIONS, InstantResults, ObservedGridEvaluator
from criteria.engine.grid.rules import GridRules
from criteria.engine.results import Result, RowCoverage
from criteria.mesh.array_codec import Packer, unpack
from criteria.model import OfficeCriteria, Rule

_KIND, _FORMAT = "grid state", 3
_TIME = attrgetter("time")


class GridEvaluator:
    """Takes one office's grids, readings and forecasts, and reports which grid rows they meet."""

    def __init__(self, criteria: OfficeCriteria) -> None:
        self._rows = GridRules(criteria)
        self._ingest = GridIngest(self._rows)
        self._observed = ObservedGridEvaluator(self._rows)
        self._forecasts = GridForecastEvaluator(self._rows, self._observed)
        self._packer = Packer(_KIND, _FORMAT)

    def take(self, inputs: Sequence[GridInput], clock: int) -> list[Result]:
        """Evaluate inputs in order of time. `clock` is the office's before them."""
        forecasts, selected = self._forecasts, self._ingest.selections
        if not forecasts.waiting:  # while one waits for its partner, any batch may show that the wait is over
            inputs = [one for one in inputs if not isinstance(one, ObservationBatch) or selected(one.roster)]
        results: list[Result] = []
        done, tried = 0, False
        for time, together in groupby(inputs, _TIME):
            if not tried and len(inputs) - done >= SHORTEST and not forecasts.follows_tanks:
                if (rest := self._take_in_bulk(inputs[done:], clock)) is not None:
                    return [*results, *rest]
                tried = True
            own, now = list(together), max(clock, time)
            instant, done = self._ingest.instant(own), done + len(own)
            self._rows.set_time(now)
            forecasts.advance(now)
            taken = self._observed.take(instant.reports, time, now) if instant.reports else InstantResults()
            results += taken.results
            results += forecasts.take(instant.issues, taken, time, now)
        return results

    def _take_in_bulk(self, inputs: Sequence[GridInput], clock: int) -> Sequence[Result] | None:
        """The quick way, for many instants of nothing but station rain."""
        source = inputs[0].source
        batches = [item for item in inputs if isinstance(item, ObservationBatch) and item.source == source]
        if len(batches) < len(inputs) or batches[0].time == batches[-1].time:
            return None
        rain = self._ingest.station_rain(batches)
        results = rain and take_in_bulk(self._observed.layer(STATIONS), *rain, source, clock)
        if results is not None:
            self._forecasts.advance(batches[-1].time)
        return results

    def reevaluate(self, criteria: OfficeCriteria, now: int) -> list[Result]:
        """Keep the weather, and give a result under these criteria for every rule instance that has data."""
        rows = GridRules(criteria)
        rows.set_time(now)
        moves = {kind: Reindex(old, rows.locations[kind]) for kind, old in self._rows.locations.items()}
        self._rows, self._ingest = rows, GridIngest(rows)
        return [*self._observed.reevaluate(rows, moves, now), *self._forecasts.reevaluate(rows, moves, now)]

    def cover(self, area_code: str, rule: Rule) -> RowCoverage:
        assert isinstance(rule.when, OnGrid)
        return cover_of(self._rows, self._observed, self._forecasts.stores, area_code, rule.when)

    def save(self) -> bytes:
        return self._packer.pack([self._rows.annexes.digest, self._observed.save(), self._forecasts.save()])

    @classmethod
    def restore(cls, criteria: OfficeCriteria, saved: bytes) -> "GridEvaluator":
        """Raises ValueError for a state that is damaged, of a newer format, or saved under other annexes."""
        evaluator = cls(criteria)
        version, (digest, observed, forecasts) = unpack(_KIND, _FORMAT, saved)
        if digest != evaluator._rows.annexes.digest:
            raise ValueError(f"the {_KIND} of office {criteria.code} was saved under other annexes")
        if version == 1:
            observed, forecasts = from_format_1(evaluator._rows, observed, forecasts)
        if version <= 2:
            observed = from_format_2(evaluator._rows, observed)
        evaluator._observed.restore(observed)
        evaluator._forecasts.restore(forecasts)
        return evaluator
