"""Which rows a place bears on, and with which of their values."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from math import ceil
from typing import NamedTuple

from criteria import conditions as forms
from criteria.catalogue.phrases import Phrase, phrase
from criteria.engine.points.checks import Check, RecordDepths, Season, Snowing
from criteria.engine.points.combinations import (
    Both,
    Either,
    Elsewhere,
    GoingOn,
    Lasting,
    OnDays,
    SometimeToday,
    UntilRain,
)
from criteria.engine.points.thresholds import Reading, Threshold, threshold_kind
from criteria.engine.results import Part
from criteria.inputs import Place
from criteria.kinds import Hazard, Level
from criteria.model import Area, Gauge, Heights, OfficeCriteria, Rule, Station
from criteria.quantities import LAND_ZONES, SEA_QUANTITIES
from criteria.times import HOUR


class Binding(NamedTuple):
    """A check at some place, and the row of the municipality that it speaks to."""

    area: str
    rule: Rule
    part: Part
    check: Check


@dataclass
class Binder:
    """Turns the rows of an office's table into checks for a given place."""

    criteria: OfficeCriteria
    # What flood telegrams have told us, for gauges that the user's file lacks.
    gauge_rivers: dict[str, str] = field(default_factory=dict)
    gauge_heights: dict[str, dict[str, float]] = field(default_factory=dict)

    def bindings(self, place: Place) -> Iterator[Binding]:
        for area, rule in self._rules_at(place):
            when = rule.when
            if isinstance(when, forms.RecordSnow) and not self.criteria.record_depths:
                continue
            if isinstance(when, forms.ByTyphoon | forms.RecordSnow):
                warning = self._row(area, rule.hazard, "warning", place, (rule.hazard, rule.level))
                if warning and isinstance(when, forms.RecordSnow):
                    warning = GoingOn(warning, when.record_snow_for_hours * HOUR)
                if warning:
                    yield Binding(area.code, rule, "trigger", warning)
                continue
            # A 高潮予報区間 is judged on water level; the tide alone reaching that height proves it too.
            by_water = rule.hazard == "storm_surge" and area.surge and area.surge.quantity == "water_level"
            for surge_figure in ("tide_level", "water_level") if by_water else ("tide_level",):
                if check := _CellBinder(self, area, rule.hazard, place, surge_figure).bind(when):
                    if rule.hazard == "dry_air":
                        check = UntilRain(check, self.criteria.policy.wetting_rain)
                    yield Binding(area.code, rule, "whole", check)
        if place == self.prefecture:
            yield from self._record_depths()

    def check_for(self, area: Area, rule: Rule, zone: str) -> Check | None:
        return _CellBinder(self, area, rule.hazard, Place("area", area.code, zone), "tide_level").bind(
            rule.when
        )

    def threshold(self, area: Area, rule: Rule, when: forms.Compare, place: Place) -> float | None:
        """The value that a place's figure is held against."""
        check = _CellBinder(self, area, rule.hazard, place, "tide_level").bind(when)
        leaf = check.leaves()[0] if check else None
        return leaf.threshold if isinstance(leaf, Threshold) else None

    def is_upland(self, station: Station | None) -> bool:
        """Whether a station of unstated terrain counts for rows that name only the mountains."""
        if station is None or station.altitude is None:
            return False
        return station.altitude >= self.criteria.policy.upland_altitude

    @property
    def prefecture(self) -> Place:
        """Where figures of the whole prefecture are judged."""
        return Place("area", self.criteria.code)

    def _record_depths(self) -> Iterator[Binding]:
        records, policy = self.criteria.record_depths, self.criteria.policy
        enough = max(policy.record_snow_stations, ceil(policy.record_snow_share * len(records)))
        check = RecordDepths(
            tuple((Place("station", code), record.cm) for code, record in sorted(records.items())),
            enough,
            any(record.illustrative for record in records.values()),
            policy,
        )
        for area in self.criteria.areas.values() if len(records) >= enough else ():
            for rule in area.rules:
                if isinstance(rule.when, forms.RecordSnow):
                    yield Binding(area.code, rule, "proviso", check)

    def _rules_at(self, place: Place) -> Iterator[tuple[Area, Rule]]:
        criteria = self.criteria
        if place.kind == "gauge":
            for area in self.areas_of_gauge(place.code):
                yield from ((area, rule) for rule in area.rules if rule.hazard == "flood")
            return
        # Input for a municipality also speaks for a footnote's station that stands in it.
        speaks_for = {place.code} if place.kind == "station" else set()
        if place.kind == "area" and place.zone in LAND_ZONES:
            speaks_for = {code for code, station in criteria.stations.items() if station.area == place.code}
        for area in criteria.areas.values():
            own = place.code in area.stations if place.kind == "station" else place.code == area.code
            for rule in area.rules:
                if not speaks_for.isdisjoint(rule.read_at) if rule.read_at else own:
                    yield area, rule

    def areas_of_gauge(self, code: str) -> list[Area]:
        gauge, river = self.criteria.gauges.get(code), self.gauge_rivers.get(code)
        return [
            area
            for area in self.criteria.areas.values()
            if (gauge and area.code in gauge.areas) or river in area.rivers
        ]

    def heights(self, area: Area, hazard: Hazard, place: Place) -> Heights | None:
        if place.kind != "gauge":
            coast = area.coast(place.zone)
            return None if hazard != "storm_surge" else coast.heights if coast else area.surge
        gauge = self.gauge_in_use(place.code)
        return gauge.heights if gauge else Heights(self.gauge_heights.get(place.code, {}), "water_level")

    def gauge_in_use(self, code: str) -> Gauge | None:
        """The gauge whose heights hold: the user's file goes before a telegram, and that before the table."""
        gauge = self.criteria.gauges.get(code)
        return None if gauge and gauge.standing and self.gauge_heights.get(code) else gauge

    def _row(
        self, area: Area, hazard: Hazard, level: Level, place: Place, *outer: tuple[Hazard, Level]
    ) -> Check | None:
        """Another row's condition. `outer` are the rows that asked, so that a circle of them ends."""
        if (hazard, level) in outer:
            return None
        cell = _CellBinder(self, area, hazard, place, "tide_level", (*outer, (hazard, level)))
        return cell.bind_any(
            [rule.when for rule in area.rules if (rule.hazard, rule.level) == (hazard, level)]
        )


class _CellBinder(NamedTuple):
    """A table cell as read for one place. Binding gives None where it says nothing for that place."""

    binder: Binder
    area: Area
    hazard: Hazard
    place: Place
    surge_figure: str
    outer: tuple[tuple[Hazard, Level], ...] = ()

    def bind(self, when: forms.Condition) -> Check | None:
        policy = self.binder.criteria.policy
        match when:
            case forms.Compare():
                return self._compare(when)
            case forms.Flag(flag="snowing"):
                whole_area = Place("area", self.area.code)
                return Snowing(() if self.place == whole_area else (whole_area,), policy)
            case forms.Flag():
                return Reading(when.flag, "at_least", 1, policy)
            case forms.InSeason():
                return Season(when.season, *policy.seasons[when.season])
            case forms.AllOf():
                checks = [check for check in map(self.bind, when.all) if check]
                if self.hazard == "dry_air":
                    # The day's humidity is often not certain until evening, when the wind has dropped.
                    checks = [SometimeToday(each) if isinstance(each, Lasting) else each for each in checks]
                # The season goes first: it is the cheapest way to rule a row out.
                checks.sort(key=lambda check: not all(isinstance(leaf, Season) for leaf in check.leaves()))
                return Both(tuple(checks)) if len(checks) == len(when.all) else None
            case forms.AnyOf():
                return self.bind_any(list(when.any))
            case forms.ForHours():
                inner = self.bind(when.when)
                return inner and Lasting(inner, round(when.for_hours * HOUR))
            case forms.ForDays():
                inner = self.bind(when.when)
                return inner and OnDays(inner, tuple(range(when.for_days)))
            case forms.DayBefore():
                inner = self.bind(when.day_before)
                return inner and OnDays(inner, (1,))
            case forms.Meets():
                return self.binder._row(self.area, when.meets, when.level, self.place, *self.outer)
        return None

    def bind_any(self, alternatives: list[forms.Condition]) -> Check | None:
        checks = tuple(check for check in map(self.bind, alternatives) if check)
        return Either(checks) if len(checks) > 1 else checks[0] if checks else None

    def _compare(self, when: forms.Compare) -> Check | None:
        criteria, place = self.binder.criteria, self.place
        figure = self.surge_figure if when.figure == "tide_level" else when.figure
        if figure in forms.DAILY_FIGURES and place.zone not in LAND_ZONES:
            return None
        notes: tuple[Phrase, ...] = ()
        illustrative = False
        value: float | None
        if place.kind == "station" and place.code in when.except_at:
            value, notes = when.except_at[place.code], (phrase("station_footnote"),)
        elif isinstance(when.threshold, str):
            heights = self.binder.heights(self.area, self.hazard, place)
            value = heights.levels.get(when.threshold) if heights else None
            illustrative = bool(heights and heights.illustrative)
            if place.kind == "gauge" and (gauge := self.binder.gauge_in_use(place.code)) and gauge.source:
                notes = (phrase("table_heights", gauge.date, gauge.source),)
        elif isinstance(when.threshold, dict):
            value = self._by_zone(when.threshold, figure, when.comparison == "at_most")
        else:
            value = when.threshold
        if value is None:
            return None
        check: Check = threshold_kind(figure)(
            figure, when.comparison, value, criteria.policy, notes, illustrative
        )
        if when.read_at:
            station = criteria.stations.get(when.read_at)
            places = [Place("station", when.read_at), *([Place("area", station.area)] if station else [])]
            if place not in places:
                check = Elsewhere(check, tuple(places))
        return check

    def _by_zone(self, values: dict[str, float], figure: str, at_most: bool) -> float | None:
        zone = self.place.zone
        if (figure in SEA_QUANTITIES and zone in LAND_ZONES) or self.area.coast(zone):
            zone = "sea"
        elif self.place.kind == "station" and zone == "land":
            station = self.binder.criteria.stations.get(self.place.code)
            zone = (station and station.terrain) or "land"
            if (
                zone == "land"
                and values.keys().isdisjoint(("land", "plain"))
                and self.binder.is_upland(station)
            ):
                zone = "mountain"
        if zone in values:
            return values[zone]
        if zone in LAND_ZONES:
            return values.get("land", values.get("plain"))
        seas = [value for name, value in values.items() if name not in (*LAND_ZONES, *self.area.other_seas)]
        if zone == "sea" and seas:
            return max(seas) if at_most else min(seas)  # whichever is met first
        return values.get("sea")
