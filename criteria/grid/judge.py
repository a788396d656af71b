"""The judge of every row that is read on the 1 km grid: heavy rain and landslides, levels 2 to 5."""

from collections.abc import Sequence
from itertools import groupby
from operator import attrgetter

from criteria.claims import Cover, Posting
from criteria.conditions import OnGrid
from criteria.grid.coverage import cover_of
from criteria.grid.forecast.forecasts import Forecasts
from criteria.grid.grounds import Move
from criteria.grid.intake import Intake
from criteria.grid.migration import from_format_1
from criteria.grid.observed.instants import STATIONS, Observed, Taken
from criteria.grid.observed.stretches import SHORTEST, take_stretch
from criteria.grid.packing import Packer, unpack
from criteria.grid.rows import Rows
from criteria.inputs import Forecast, Grid
from criteria.model import OfficeCriteria, Rule
from criteria.rounds import Round

_KIND, _FORMAT = "grid state", 2
_TIME = attrgetter("time")


class GridJudge:
    """One office's grid: it takes the weather, and posts what is met to the ledger."""

    def __init__(self, criteria: OfficeCriteria) -> None:
        self._rows = Rows(criteria)
        self._intake = Intake(self._rows)
        self._observed = Observed(self._rows)
        self._forecasts = Forecasts(self._rows, self._observed)
        self._packer = Packer(_KIND, _FORMAT)

    def take(self, inputs: Sequence[Round | Forecast | Grid], clock: int) -> list[Posting]:
        """Judge inputs in order of time. `clock` is the office's before them."""
        forecasts, selections = self._forecasts, self._intake.selections
        every = bool(forecasts.waiting)  # any round shows that the wait for a partner is over
        given = [item for item in inputs if every or not isinstance(item, Round) or selections(item.roster)]
        postings: list[Posting] = []
        done, tried = 0, False
        for time, together in groupby(given, _TIME):
            if not tried and len(given) - done >= SHORTEST and not forecasts.follows_tanks:
                if (verdicts := self._take_stretch(given[done:], clock)) is not None:
                    return postings + verdicts
                tried = True
            own, now = list(together), max(clock, time)
            instant, done = self._intake.instant(own), done + len(own)
            self._rows.set_time(now)
            forecasts.advance(now)
            taken = self._observed.take(instant.reports, time, now) if instant.reports else Taken()
            postings += taken.postings
            postings += forecasts.take(instant.issues, taken, time, now)
        return postings

    def _take_stretch(self, inputs: list[Round | Forecast | Grid], clock: int) -> list[Posting] | None:
        """The quick way, for many instants of nothing but station rain."""
        rounds = [item for item in inputs if isinstance(item, Round) and item.source == inputs[0].source]
        if len(rounds) < len(inputs) or rounds[0].time == rounds[-1].time:
            return None
        rain = self._intake.station_rain(rounds)
        verdicts = rain and take_stretch(self._observed.layer(STATIONS), *rain, rounds[0].source, clock)
        if verdicts is None:
            return None
        self._forecasts.advance(rounds[-1].time)
        return list(verdicts)

    def rejudge(self, criteria: OfficeCriteria, now: int) -> list[Posting]:
        """Keep the weather, and post every claim that has data as these criteria see it."""
        old, rows = self._rows, Rows(criteria)
        rows.set_time(now)
        moves = {kind: Move(ground, rows.grounds[kind]) for kind, ground in old.grounds.items()}
        self._rows, self._intake = rows, Intake(rows)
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
        version, (digest, observed, forecasts) = unpack(_KIND, _FORMAT, saved)
        if digest != judge._rows.annexes.digest:
            raise ValueError(f"the {_KIND} of office {criteria.code} was saved under other annexes")
        if version == 1:
            observed, forecasts = from_format_1(judge._rows, observed, forecasts)
        judge._observed.restore(observed)
        judge._forecasts.restore(forecasts)
        return judge
