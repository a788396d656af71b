"""When there was input for a hazard. It tells a quiet hour from a silent one, and judges no weather."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from functools import reduce
from itertools import chain
from typing import Literal

import numpy as np

from criteria import conditions as form
from criteria.inputs import Forecast, Grid, Input, Observations, Place
from criteria.kinds import Hazard
from criteria.model import Area, OfficeCriteria
from criteria.needs import FeedNeed, FeedNeeds, feeds_of
from criteria.quantities import LAND_ZONES, SEA_QUANTITIES
from criteria.times import DAY
from streams.report.periods import Period, Periods, common, union

Basis = Literal["observed", "forecast"]

_ALWAYS: Periods = [(-(2**40), 2**40)]


def element(figure: str) -> str:
    """What has to be measured for a figure: `snow` for a 12-hour snowfall, a depth, and so on."""
    if figure.startswith("snowfall") or figure == "snow_depth":
        return "snow"
    return next((name for name in ("temperature", "humidity", "rain") if name in figure), figure)


def is_daily(figure: str) -> bool:
    return figure in form.DAILY_FIGURES


def same_ground(office: OfficeCriteria, wanted: Place, place: Place, quantity: str) -> bool:
    """Whether a reading at `place` says anything of `wanted`. A station on land says nothing of the sea."""
    if quantity in SEA_QUANTITIES or quantity == "water_level":
        return True
    zone = place.zone
    if place.kind == "station" and zone == "land":
        station = office.stations.get(place.code)
        zone = (station and station.terrain) or "plain"
    if (wanted.zone in LAND_ZONES) != (zone in LAND_ZONES):
        return False
    return wanted.zone == zone or bool({wanted.zone, zone} & {"land", "sea"})


def sites_of(
    office: OfficeCriteria, area: Area, hazard: Hazard, read_at: tuple[str, ...] = ()
) -> list[tuple[str, str]]:
    """The kind and code of every place that speaks for a municipality, or for a footnote's stations."""
    if hazard == "flood":
        gauges = [("gauge", code) for code, gauge in office.gauges.items() if area.code in gauge.areas]
        return [*gauges, *(("river", code) for code in area.rivers), ("area", area.code)]
    areas = [office.stations[code].area for code in read_at if code in office.stations] or [area.code]
    return [*(("area", code) for code in areas), *(("station", code) for code in read_at or area.stations)]


class DataAvailability:
    """One office's input, as periods for each place and element."""

    def __init__(self, office: OfficeCriteria) -> None:
        self.office = office
        self.first_issue = 2**40  # of any forecast
        self._lasts = {"observed": office.policy.stale_after, "forecast": 0}  # past its own time
        self._periods: dict[tuple[Basis, str, str, str], dict[Place, Periods]] = defaultdict(dict)

    def note(self, weather: Input) -> None:
        if isinstance(weather, Observations):
            for quantity, column in weather.columns.items():
                self._note("observed", weather.place, quantity, self._runs(quantity, column.times))
        elif isinstance(weather, Forecast):
            for quantity, steps in weather.steps.items():
                ahead = self._ahead(weather.time, [step[:2] for step in steps])
                self._note("forecast", weather.place, quantity, ahead)
        elif isinstance(weather, Grid) and (annexes := self.office.grid):
            values = annexes.sites.spread(weather)
            if values is None:
                return
            slots = np.flatnonzero(~np.isnan(values).all(axis=0))
            cells = annexes.sites.reach_cells[slots] if weather.quantity == "basin_index" else slots
            basis: Basis = "forecast" if weather.spans else "observed"
            periods = [(weather.time, weather.time)]
            if weather.spans:
                periods = self._ahead(weather.time, weather.spans)
            for code in self._areas_with(cells):
                self._note(basis, Place("area", code), weather.quantity, periods)

    def of_hazard(self, area: Area, hazard: Hazard, *bases: Basis) -> Periods:
        """When some row of the hazard had all that it reads. A reading counts until it goes stale."""
        rules = [rule for rule in area.rules if rule.hazard == hazard]
        return union(
            period for rule in rules for period in self._fed(area, hazard, feeds_of(area, rule), bases)
        )

    def observed_like(self, area: Area, wanted: Place, quantity: str) -> Periods:
        """When there were observations that could bear out a forecast of this quantity at this place."""
        sites: list[tuple[str, str]] = [(wanted.kind, wanted.code)]
        if wanted.kind == "area":  # which is another municipality, where a footnote names its station
            sites += [("station", code) for code in self.office.areas.get(wanted.code, area).stations]
        elif wanted.kind == "cell":
            sites = [("area", area.code)]
        found = list(self._at("observed", sites, element(quantity)))
        if quantity == "soil_index":  # the tanks work a station's cell out from its rain
            stations = [self.office.stations[code] for code in area.stations]
            here = [("station", each.code) for each in stations if wanted.code in (each.cell, each.code)]
            found += self._at("observed", here, "rain")
        return union(
            period
            for place, periods in found
            if same_ground(self.office, wanted, place, quantity)
            for period in periods
        )

    def _ahead(self, issued: int, periods: Iterable[Period]) -> list[Period]:
        self.first_issue = min(self.first_issue, issued)
        return [(max(start, issued), end) for start, end in periods if end > issued]

    def _runs(self, quantity: str, times: list[int]) -> Periods:
        if is_daily(quantity):
            return [(time - DAY, time) for time in times]
        if len(times) < 2:
            return [(time, time) for time in times]
        breaks = np.flatnonzero(np.diff(times) > self.office.policy.stale_after).tolist()
        firsts, lasts = [0, *(at + 1 for at in breaks)], [*breaks, -1]
        return [(times[first], times[last]) for first, last in zip(firsts, lasts, strict=True)]

    def _note(self, basis: Basis, place: Place, quantity: str, periods: list[Period]) -> None:
        sites: list[tuple[str, str]] = [(place.kind, place.code)]
        if place.kind == "gauge" and place.river:
            sites.append(("river", place.river))
        elif place.kind == "cell" and self.office.grid:
            slot = self.office.grid.sites.cell_slot(place.code)
            sites = [("area", code) for code in self._areas_with(np.array([] if slot is None else [slot]))]
        for kind, code in sites:
            known = self._periods[basis, kind, code, element(quantity)].setdefault(place, [])
            # Input comes nearly in order, so only the last period is joined here; readers join the rest.
            known[-1:] = union([*known[-1:], *periods], self._lasts[basis])

    def _areas_with(self, cells: "np.typing.NDArray[np.intp]") -> list[str]:
        assert self.office.grid is not None
        areas, members = self.office.grid.members
        return [self.office.grid.areas[at] for at in np.unique(areas[np.isin(members, cells)])]

    def _at(self, basis: Basis, sites: list[tuple[str, str]], name: str) -> Iterator[tuple[Place, Periods]]:
        for kind, code in sites:
            for place, periods in self._periods.get((basis, kind, code, name), {}).items():
                yield place, union(periods, self._lasts[basis])

    def _fed(
        self, area: Area, hazard: Hazard, feed: FeedNeed | FeedNeeds, bases: tuple[Basis, ...]
    ) -> Periods:
        if isinstance(feed, FeedNeeds):
            parts = [self._fed(area, hazard, part, bases) for part in feed.parts]
            return reduce(common, parts, _ALWAYS) if feed.every else union(chain(*parts))
        sites = sites_of(self.office, area, hazard, feed.stations)
        return union(
            (start, end + self._lasts[basis])
            for basis in (() if feed.emergency_only else bases)
            for name in set(map(element, feed.quantities))
            for _, periods in self._at(basis, sites, name)
            for start, end in periods
        )
