"""Which offices an input concerns."""

from collections import Counter, defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, field

from criteria.inputs import Forecast, GaugeHeights, Grid, Observations, Place, Typhoon, Weather
from criteria.model import Criteria, OfficeCriteria
from criteria.rounds import Round

_LAND_ZONES = ("land", "plain", "mountain")


@dataclass(slots=True)
class Routed:
    by_office: dict[str, list[Weather]] = field(default_factory=dict)
    outside: Counter[str] = field(default_factory=Counter)  # a sentence for each place that no table covers
    refused: list[tuple[Weather, str]] = field(default_factory=list)


def stations_read(office: OfficeCriteria) -> set[str]:
    """The stations that some row of the office reads."""
    named = {code for area in office.areas.values() for rule in area.rules for code in rule.read_at}
    own = {code for area in office.areas.values() for code in area.stations}
    return named | own | office.record_depths.keys()


class Router:
    def __init__(self, criteria: Criteria) -> None:
        self._criteria = criteria
        self._areas = {code: area for office in criteria.values() for code, area in office.areas.items()}
        self._stations = {
            code: each for office in criteria.values() for code, each in office.stations.items()
        }
        self._offices: dict[tuple[str, str], list[str]] = defaultdict(list)
        for office in criteria.values():
            rivers = {river for area in office.areas.values() for river in area.rivers}
            for kind, codes in (
                ("station", stations_read(office)),
                ("area", office.areas),
                ("gauge", office.gauges),
                ("river", rivers),
            ):
                for code in codes:
                    self._offices[kind, code].append(office.code)
        self._sole_stations: dict[str, set[str]] = defaultdict(set)  # that no other office reads
        for (kind, code), own in self._offices.items():
            if kind == "station" and len(own) == 1:
                self._sole_stations[own[0]].add(code)
        self._with_rivers = sorted(
            {o for (kind, _), own in self._offices.items() if kind == "river" for o in own}
        )

    def refusal(self, item: Weather) -> str | None:
        """Why an input that is well formed cannot be judged as it is addressed."""
        if not isinstance(item, Observations | Forecast) or item.place.kind != "area":
            return None
        area, zone = self._areas.get(item.place.code), item.place.zone
        if area is None or zone in _LAND_ZONES or zone in area.seas or (zone == "sea" and area.seas):
            return None
        zones = ", ".join((*_LAND_ZONES, *(("sea", *area.seas) if area.seas else ())))
        return f"{area.name} ({area.code}) has no zone {zone!r}; it has {zones}"

    def split(self, inputs: Iterable[Weather]) -> Routed:
        routed = Routed()
        by_office = routed.by_office
        for item in inputs:
            if isinstance(item, Grid):
                self._cut(item, routed)
                continue
            if isinstance(item, Typhoon):
                offices = list(self._criteria)
            elif isinstance(item, GaugeHeights):
                offices = self._of_gauge(Place("gauge", item.gauge, river=item.river), routed)
            elif item.place.kind == "area" and (cause := self.refusal(item)):
                routed.refused.append((item, cause))
                continue
            else:
                offices = self._of_place(item.place, routed)
            for office in offices:
                by_office.setdefault(office, []).append(item)
        return routed

    def share(self, reports: Round) -> dict[str, Round] | None:
        """A round for each office. None if a station is in no table, which `split` would explain."""
        stations = reports.roster.stations
        first = self._offices.get(("station", stations[0]), ())
        if len(first) == 1 and self._sole_stations[first[0]].issuperset(stations):
            return {first[0]: reports}
        shares: dict[str, dict[str, dict[str, float]]] = defaultdict(dict)
        for station, values in reports.reports().items():
            if not (offices := self._offices.get(("station", station))):
                return None
            for office in offices:
                shares[office][station] = values
        return {office: Round.of(reports.time, own, reports.source) for office, own in shares.items()}

    def _cut(self, grid: Grid, routed: Routed) -> None:
        cuts = {code: office.grid.cut(grid) for code, office in self._criteria.items() if office.grid}
        for code, cut in cuts.items():
            if cut is not None:
                routed.by_office.setdefault(code, []).append(cut)
        if all(cut is None for cut in cuts.values()):
            routed.outside[f"a grid of {grid.quantity} has no cell in any loaded annex (別紙1, 別紙2)"] += 1

    def _of_place(self, place: Place, routed: Routed) -> list[str]:
        if place.kind == "gauge":
            return self._of_gauge(place, routed)
        if place.kind == "cell":
            offices = [code for code, o in self._criteria.items() if o.grid and o.grid.has_cell(place.code)]
        else:
            offices = self._offices.get((place.kind, place.code), [])
        if not offices:
            routed.outside[self._outside(place)] += 1
        return offices

    def _of_gauge(self, place: Place, routed: Routed) -> list[str]:
        offices = {
            *self._offices.get(("gauge", place.code), ()),
            *self._offices.get(("river", place.river), ()),
        }
        if offices:
            return sorted(offices)
        if place.river:
            routed.outside[f"gauge {place.code} is on a river ({place.river}) of no loaded municipality"] += 1
            return []
        # A telegram may have told an office of this gauge, and only that office would know.
        routed.outside[f"gauge {place.code} is not in rivers.csv, so a telegram must give heights"] += 1
        return self._with_rivers

    def _outside(self, place: Place) -> str:
        if place.kind == "cell":
            return f"cell {place.code} is in no loaded annex (別紙1, 別紙2)"
        station = self._stations.get(place.code) if place.kind == "station" else None
        if station:
            named = f"station {station.name} ({station.code})"
            return f"{named} is in {station.area_name}, which has no table loaded"
        return f"{place.kind} {place.code} is in no loaded table"
