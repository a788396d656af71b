"""Which offices an input concerns."""

from collections import Counter, defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, field
from functools import lru_cache
from itertools import groupby
from typing import Any, Generic, NamedTuple, TypeVar

from criteria.batches import ObservationBatch, Roster, read_roster, roster_for
from criteria.inputs import FloodLevels, Forecast, GaugeHeights, Grid, Observations, Place, Typhoon, Weather
from criteria.model import Criteria, OfficeCriteria

Item = TypeVar("Item", bound=Weather | ObservationBatch)


@dataclass(slots=True)
class Routed(Generic[Item]):
    """Inputs sorted by office, with those that no table covers and those that are refused."""

    by_office: dict[str, list[Item]] = field(default_factory=dict)
    outside: Counter[str] = field(default_factory=Counter)  # a sentence for each place that no table covers
    refused: list[tuple[Weather, str]] = field(default_factory=list)


class _Plan(NamedTuple):
    """How every batch with one roster is routed."""

    shares: list[tuple[str, Roster, list[int] | None]]  # an office, its roster, and its positions unless all
    outside: Counter[str]
    refused: list[tuple[Place, str]]


def stations_read(office: OfficeCriteria) -> set[str]:
    """The stations that some row of the office reads."""
    named = {code for area in office.areas.values() for rule in area.rules for code in rule.read_at}
    own = {code for area in office.areas.values() for code in area.stations}
    return named | own | office.record_depths.keys()


class Router:
    """Sends each input to the offices whose criteria read its place."""

    def __init__(self, criteria: Criteria) -> None:
        self._criteria = criteria
        self._areas = {code: area for office in criteria.values() for code, area in office.areas.items()}
        self._stations = {code: each for o in criteria.values() for code, each in o.stations.items()}
        self._offices: dict[tuple[str, str], list[str]] = defaultdict(list)
        for office in criteria.values():
            rivers = {river for area in office.areas.values() for river in area.rivers}
            rivers.update(gauge.river for gauge in office.gauges.values())
            places: list[Iterable[str]] = [stations_read(office), office.areas, office.gauges, rivers]
            for kind, codes in zip(("station", "area", "gauge", "river"), places, strict=True):
                for code in codes:
                    self._offices[kind, code].append(office.code)
        self._plan = lru_cache(maxsize=4096)(self._make_plan)
        self._with_rivers = sorted(c for c, o in criteria.items() if any(a.rivers for a in o.areas.values()))

    def refusal(self, item: Weather) -> str | None:
        """Why an input that is well formed cannot be judged as it is addressed."""
        return self._refusal(item.place) if isinstance(item, Observations | Forecast) else None

    def _refusal(self, place: Place) -> str | None:
        area, zone = self._areas.get(place.code) if place.kind == "area" else None, place.zone
        if area is None or zone in area.zones:
            return None
        return f"{area.name} ({area.code}) has no zone {zone!r}; it has {', '.join(area.zones)}"

    def split(self, inputs: Iterable[Item]) -> Routed[Item]:
        """Sort inputs by office. A batch or a grid is cut down to the part that each office reads."""
        routed: Routed[Any] = Routed()
        by_office = routed.by_office
        for item in inputs:
            if isinstance(item, ObservationBatch):
                self._share(item, routed)
                continue
            if isinstance(item, Grid):
                self._cut(item, routed)
                continue
            if isinstance(item, Typhoon):
                offices = list(self._criteria)
            elif isinstance(item, FloodLevels):
                offices = self._of_floods(item, routed.outside)
            elif isinstance(item, GaugeHeights):
                offices = self._of_gauge(Place("gauge", item.gauge, river=item.river), routed.outside)
            elif cause := self._refusal(item.place):
                routed.refused.append((item, cause))
                continue
            else:
                offices = self._of_place(item.place, routed.outside)
            for office in offices:
                by_office.setdefault(office, []).append(item)
        return routed

    def share(self, reports: ObservationBatch) -> dict[str, ObservationBatch] | None:
        """Each office's part of a batch. None if a place is refused or in no table; `split` says which."""
        routed = self.split([reports])
        parts = {office: own for office, (own,) in routed.by_office.items()}
        return None if routed.outside or routed.refused else parts

    def _share(self, whole: ObservationBatch, routed: Routed[ObservationBatch]) -> None:
        shares, outside, refused = self._plan(whole.roster.text)
        for office, roster, positions in shares:
            part = whole
            if positions is not None:
                values = [whole.values[n] for n in positions]
                part = ObservationBatch(whole.time, roster, values, whole.source, whole.drill)
            routed.by_office.setdefault(office, []).append(part)
        if outside:
            routed.outside.update(outside)
        if refused:
            found = {each.place: each for each in whole.observations()}
            routed.refused += ((found[place], cause) for place, cause in refused if place in found)

    def _make_plan(self, text: str) -> _Plan:
        roster, plan = read_roster(text), _Plan([], Counter(), [])
        positions: dict[str, list[int]] = defaultdict(list)
        for place, run in groupby(range(len(roster.entries)), lambda n: roster.entries[n][0]):
            if cause := self._refusal(place):
                plan.refused.append((place, cause))
                continue
            own = list(run)
            for office in self._of_place(place, plan.outside):
                positions[office] += own
        for office, own in positions.items():
            if len(own) == len(roster.entries):
                plan.shares.append((office, roster, None))
            else:
                plan.shares.append((office, roster_for(tuple(roster.entries[n] for n in own)), own))
        return plan

    def _cut(self, grid: Grid, routed: Routed[Grid]) -> None:
        cuts = {code: office.grid.cut(grid) for code, office in self._criteria.items() if office.grid}
        for code, cut in cuts.items():
            if cut is not None:
                routed.by_office.setdefault(code, []).append(cut)
        if all(cut is None for cut in cuts.values()):
            routed.outside[f"a grid of {grid.quantity} has no cell in any loaded annex (別紙1, 別紙2)"] += 1

    def _of_place(self, place: Place, outside: Counter[str]) -> list[str]:
        if place.kind == "gauge":
            return self._of_gauge(place, outside)
        if place.kind == "cell":
            offices = [code for code, o in self._criteria.items() if o.grid and o.grid.has_cell(place.code)]
        else:
            offices = self._offices.get((place.kind, place.code), [])
        if not offices:
            outside[self._outside(place)] += 1
        return offices

    def _of_gauge(self, place: Place, outside: Counter[str]) -> list[str]:
        known = self._offices.get
        if offices := {*known(("gauge", place.code), ()), *known(("river", place.river), ())}:
            return sorted(offices)
        if place.river:
            outside[f"gauge {place.code} is on a river ({place.river}) of no loaded municipality"] += 1
            return []
        # A telegram may have told an office of this gauge, and only that office would know.
        outside[f"gauge {place.code} is in no table or rivers.csv, so a telegram must give heights"] += 1
        return self._with_rivers

    def _of_floods(self, floods: FloodLevels, outside: Counter[str]) -> list[str]:
        """Every office: an earlier telegram may have named a municipality that this one no longer does."""
        for stated in () if floods.is_list else floods.rivers:
            named = any(stated.named(code) is not None for code in self._areas)
            if not named and ("river", stated.river) not in self._offices:
                outside[f"river {stated.name or stated.river} concerns no loaded municipality"] += 1
        return list(self._criteria)

    def _outside(self, place: Place) -> str:
        if place.kind == "cell":
            return f"cell {place.code} is in no loaded annex (別紙1, 別紙2)"
        station = self._stations.get(place.code) if place.kind == "station" else None
        if station:
            named = f"station {station.name} ({station.code})"
            return f"{named} is in {station.area_name}, which has no table loaded"
        return f"{place.kind} {place.code} is in no loaded table"
