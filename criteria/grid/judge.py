"""The judge of every row that is read on the 1 km grid: heavy rain and landslides, levels 2 to 5."""

from criteria.claims import Cover, Posting
from criteria.conditions import OnGrid
from criteria.grid.coverage import cover_of
from criteria.grid.forecast.forecasts import Forecasts
from criteria.grid.grounds import Move
from criteria.grid.intake import QUANTITIES, RAIN, instants_of
from criteria.grid.observed.instants import STATIONS, Observed
from criteria.grid.observed.stretches import take_stretch
from criteria.grid.packing import Packer, unpack
from criteria.grid.rows import Rows
from criteria.grid.tanks import STEP
from criteria.inputs import Forecast, Grid, Observations
from criteria.model import OfficeCriteria, Rule

_KIND, _FORMAT = "grid state", 1


class GridJudge:
    def __init__(self, criteria: OfficeCriteria) -> None:
        self._rows = Rows(criteria)
        self._observed = Observed(self._rows)
        self._forecasts = Forecasts(self._rows, self._observed)
        self._packer = Packer(_KIND, _FORMAT)

    def take(self, inputs: list[Observations | Forecast | Grid], clock: int) -> list[Posting]:
        """Judge inputs in order of time. `clock` is the office's before them."""
        if (verdicts := self._take_stretch(inputs, clock)) is not None:
            return verdicts
        postings: list[Posting] = []
        for time, instant in instants_of(inputs, self._rows):
            now, tanks_changed = max(clock, time), False
            self._rows.set_time(now)
            if instant.readings:
                observed, tanks_changed = self._observed.take(instant.given(self._rows), time, now)
                postings += observed
            postings += self._forecasts.take(instant.issues(), tanks_changed, now)
        return postings

    def _take_stretch(self, inputs: list[Observations | Forecast | Grid], clock: int) -> list[Posting] | None:
        """The quick way, for many instants of nothing but station rain."""
        rain = []
        for item in inputs:
            if not isinstance(item, Observations):
                return None
            if own := QUANTITIES.intersection(item.columns):
                if item.place.kind != "station" or not own <= RAIN:
                    return None
                if self._rows.grounds["station"].slots_of(item.place):
                    rain.append(item)
        if not rain or all(item.time == item.until for item in rain) or self._forecasts.follows_tanks(clock):
            return None
        verdicts = take_stretch(self._observed.layer(STATIONS), rain, clock)
        if verdicts is None:
            return None
        self._forecasts.take([], False, self._observed.layer(STATIONS).soil.head * STEP)
        return list(verdicts)

    def rejudge(self, criteria: OfficeCriteria, now: int) -> list[Posting]:
        """Keep the weather, and post every claim that has data as these criteria see it."""
        old, rows = self._rows, Rows(criteria)
        rows.set_time(now)
        moves = {kind: Move(ground, rows.grounds[kind]) for kind, ground in old.grounds.items()}
        self._rows = rows
        return [*self._observed.rejudge(rows, moves, now), *self._forecasts.rejudge(rows, moves, now)]

    def cover(self, area_code: str, rule: Rule) -> Cover:
        assert isinstance(rule.when, OnGrid)
        return cover_of(self._rows, self._observed, self._forecasts.books, area_code, rule.when)

    def save(self) -> bytes:
        return self._packer.pack([self._rows.annexes.digest, self._observed.save(), self._forecasts.save()])

    @classmethod
    def restore(cls, criteria: OfficeCriteria, saved: bytes) -> "GridJudge":
        """Raises ValueError for a state that is damaged, of a newer format, or saved under other annexes."""
        judge = cls(criteria)
        digest, observed, forecasts = unpack(_KIND, _FORMAT, saved)
        if digest != judge._rows.annexes.digest:
            raise ValueError(f"the {_KIND} of office {criteria.code} was saved under other annexes")
        judge._observed.restore(observed)
        judge._forecasts.restore(forecasts)
        return judge
