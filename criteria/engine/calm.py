"""Rounds that stir no watch: checked a whole round at a time, and stored many rounds at a time."""

from collections.abc import Callable, Collection
from itertools import compress, count
from operator import and_, lt, not_
from typing import NamedTuple

from criteria.engine.lulls import FOREVER, NO_VALUE, Band
from criteria.engine.site import SUMMARISED, Site
from criteria.inputs import Place
from criteria.rounds import Round
from criteria.times import day_of


class Calm(NamedTuple):
    """The new readings of a series that concern no watch: later than `after`, up to `until`, in the band."""

    site: Site | None
    after: int
    until: int
    band: Band


NEVER_CALM = Calm(None, -FOREVER, FOREVER, NO_VALUE)


class CalmRounds:
    """Successive rounds of one roster and source. The sites lack their values until `settle` is called."""

    def __init__(
        self, first: Round, followed: Collection[Place], calm_of: Callable[[Place, str], Calm]
    ) -> None:
        self._roster, self._source, self._followed = first.roster, first.source, set(followed)
        self._calm_of, size = calm_of, len(first.values)
        self._positions = dict(zip(first.roster.entries, count()))
        self._outdated = set(range(size))
        self._series: list[tuple[list[int], list[float]]] = [([], [])] * size
        self._summarised: dict[int, Site] = {}
        self._sites: dict[Site, None] = {}
        self._afters, self._untils = [0] * size, [0] * size
        self._lows, self._highs = [0.0] * size, [0.0] * size
        self._after = self._until = 0  # of all the series together
        self._last = -FOREVER
        self._times: list[int] = []
        self._rows: list[list[float]] = []

    def continues_with(self, reports: Round, followed: Collection[Place]) -> bool:
        same_feed = reports.roster.text == self._roster.text and reports.source == self._source
        return same_feed and reports.time > self._last and self._followed == set(followed)

    def reconsider(self, place: Place, quantity: str) -> None:
        if (position := self._positions.get((place, quantity))) is not None:
            self._outdated.add(position)

    def take(self, reports: Round) -> list[int]:
        """The positions of the values that are not calm. If there are any, the rest are on their sites."""
        if self._outdated:
            self._update()
        time, values = reports.time, reports.values
        self._last = time
        self._times.append(time)
        self._rows.append(values)
        timely = self._after < time <= self._until
        if timely and all(map(lt, self._lows, values)) and all(map(lt, values, self._highs)):
            return []
        calm = list(map(and_, map(lt, self._lows, values), map(lt, values, self._highs)))
        if not timely:
            spans = zip(calm, self._afters, self._untils, strict=True)
            calm = [in_band and after < time <= until for in_band, after, until in spans]
        stirring = list(compress(count(), map(not_, calm)))
        self.settle()
        for position in stirring:
            times, stored = self._series[position]
            del times[-1], stored[-1]
        self._outdated.update(stirring)
        return stirring

    def settle(self) -> None:
        new = self._times
        if not new:
            return
        for (times, values), column in zip(self._series, zip(*self._rows, strict=True), strict=True):
            times += new
            values += column
        days = range(day_of(new[0]), day_of(new[-1]) + 1)
        for position, site in self._summarised.items():
            for day in days if site.days else ():
                site.days.pop((self._roster.entries[position][1], day), None)
        for site in self._sites:
            site.source = self._source
        self._times, self._rows = [], []

    def _update(self) -> None:
        for position in self._outdated:
            place, quantity = self._roster.entries[position]
            # A forecast that carries on from a place's readings must hear of every one.
            site, after, until, band = (
                NEVER_CALM if place in self._followed else self._calm_of(place, quantity)
            )
            self._afters[position], self._untils[position] = after, until
            self._lows[position], self._highs[position] = band
            self._series[position] = (*site.series[quantity],) if site else ([], [])
            if site:
                self._sites[site] = None
                if quantity in SUMMARISED:
                    self._summarised[position] = site
        self._after, self._until = max(self._afters), min(self._untils)
        self._outdated.clear()
