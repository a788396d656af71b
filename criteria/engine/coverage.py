"""Each municipality's status: its levels, and how well each hazard can be judged."""

from collections import defaultdict

from criteria import conditions as forms
from criteria.catalogue.phrases import Phrase, phrase, render
from criteria.engine.floods import FloodEvaluator
from criteria.engine.grid.evaluator import GridEvaluator
from criteria.engine.levels.emit import expected_time, moves, place_name
from criteria.engine.levels.interval import ActiveInterval
from criteria.engine.levels.state import Deciding, LevelState, rank_of
from criteria.engine.levels.table import LevelTable, state_key
from criteria.engine.points.bound_check import BoundCheck
from criteria.engine.points.evaluator import PointEvaluator
from criteria.engine.points.forecast_check import ForecastCheck
from criteria.engine.points.history import SNOW, PlaceHistory
from criteria.engine.points.observed import ObservedCheck
from criteria.engine.points.sensors import faults_of
from criteria.engine.points.thresholds import Threshold
from criteria.engine.results import RowCoverage, RuleInstance
from criteria.engine.typhoons import TyphoonEvaluator
from criteria.inputs import Place
from criteria.kinds import HAZARDS, LEVELS, Hazard
from criteria.model import Area, OfficeCriteria, Rule
from criteria.policy import Policy
from criteria.quantities import LAND_ZONES
from criteria.status import AreaStatus, Coverage, Doubt, HazardStatus, Unjudged, Upcoming
from criteria.times import to_datetime

Row = tuple[str, Hazard, str, str]


def _row(area: str, rule: Rule | RuleInstance) -> Row:
    return area, rule.hazard, rule.level, rule.row


def _lacking(*missing: Phrase) -> RowCoverage:
    return RowCoverage(None, missing)


def doubts_of(history: PlaceHistory, criteria: OfficeCriteria) -> list[Doubt]:
    """The faults that a place's sensors have shown."""
    place = history.place
    return [
        Doubt(
            place=place.code,
            place_kind=place.kind,
            place_name=place_name(place, criteria),
            quantity=quantity,
            fault=kind,
            value=value,
            time=to_datetime(time),
        )
        for kind, (time, quantity, value) in faults_of(history, criteria.policy)
    ]


class StatusBuilder:
    """Works out the statuses of some of an office's municipalities, as of `now`."""

    def __init__(
        self,
        levels: LevelTable,
        points: PointEvaluator,
        typhoons: TyphoonEvaluator,
        floods: FloodEvaluator,
        grid: GridEvaluator | None,
        now: int,
        areas: set[str],
    ) -> None:
        self.levels, self.points, self.typhoons, self.grid, self.now = levels, points, typhoons, grid, now
        self.policy, self.areas, self.floods = levels.criteria.policy, areas, floods
        self.covers: dict[Row, list[RowCoverage]] = defaultdict(list)
        self.out_of_season: set[Row] = set()
        self.places: dict[Row, set[Place]] = defaultdict(set)  # whose input lets each row be judged
        self.doubts: dict[tuple[str, Hazard], list[Doubt]] = defaultdict(list)
        self.sources: dict[str, set[str]] = defaultdict(set)
        self._doubts_at: dict[Place, list[Doubt]] = {}
        for seen in points.observed.states:
            if not areas.isdisjoint(seen.check.areas):
                self._note(seen.check, seen.history.place, self._observed_cover(seen))
        for forecast, checks in points.forecasts.checks.items():
            for foreseen in checks:
                if not areas.isdisjoint(foreseen.check.areas) and (cover := self._forecast_cover(foreseen)):
                    self._note(foreseen.check, forecast.place, cover)
                    for area in foreseen.check.areas:
                        self.sources[area].add(forecast.source)

    def statuses(self) -> list[AreaStatus]:
        return [self._status(area) for code, area in self.levels.criteria.areas.items() if code in self.areas]

    def _status(self, area: Area) -> AreaStatus:
        criteria = self.levels.criteria
        rules: dict[Hazard, list[Rule]] = defaultdict(list)
        for rule in area.rules:
            rules[rule.hazard].append(rule)
        if (flood := self.levels.states.get((area.code, "flood"))) and flood.rank:
            rules.setdefault("flood", [])  # a telegram may name a municipality that has no river
        return AreaStatus(
            office=criteria.code,
            area=area.code,
            area_name=area.name,
            area_name_en=area.name_en,
            time=to_datetime(self.now),
            criteria_version=criteria.version,
            mode=self.levels.mode,
            forecast_sources=sorted(self.sources[area.code] - {""}),
            hazards={
                hazard: self._hazard(area, hazard, rules[hazard]) for hazard in HAZARDS if hazard in rules
            },
        )

    def _note(self, check: BoundCheck, place: Place, cover: RowCoverage) -> None:
        rows = [_row(instance.area, instance) for instance in check.instances if instance.part == "whole"]
        for row in rows:
            self.covers[row].append(cover)
            if self._coverage(cover) != "not_evaluated":
                self.places[row].add(place)
        if check.daily and not check.in_season(self.now):
            self.out_of_season.update(rows)

    def _doubts(self, place: Place) -> list[Doubt]:
        if place not in self._doubts_at:
            history = self.points.observed.histories.get(place)
            found = doubts_of(history, self.levels.criteria) if history else []
            since = self.now - self.policy.doubt_lasts
            self._doubts_at[place] = [doubt for doubt in found if doubt.time.timestamp() >= since]
        return self._doubts_at[place]

    def _observed_cover(self, state: ObservedCheck) -> RowCoverage:
        history, check = state.history, state.check
        doubts = [
            doubt
            for buffer in state.subjects
            for doubt in self._doubts(buffer.place)
            if doubt.quantity == buffer.quantity or (buffer.quantity == SNOW and doubt.fault != "frozen")
        ]
        for instance in check.instances if doubts else ():
            own = self.doubts[instance.area, instance.hazard]
            own += (doubt for doubt in doubts if doubt not in own)
        if lacks := check.check.lacks(history):
            return _lacking(*lacks)
        newest = state.newest(state.subjects)
        if newest is None:
            return _too_few_readings(check)
        met, findings = check.evaluate(history, newest, state.met_at, state.failed_at)
        if met is None and state.met_at is None:
            return _too_few_readings(check)
        frozen = any(doubt.fault == "frozen" for doubt in doubts)
        return RowCoverage(newest if check.daily or not findings else findings[0].time, frozen=frozen)

    def _forecast_cover(self, state: ForecastCheck) -> RowCoverage | None:
        if not state.timing or all(state.check.check.lacks(each) for _, each in state.projections(self.now)):
            return None
        return RowCoverage(
            state.issued(self.now), forecast_until=max(each.times[-1] for each in state.timing)
        )

    def _covers(self, area: Area, rule: Rule) -> list[RowCoverage]:
        when, depths = rule.when, self.levels.criteria.record_depths
        if isinstance(when, forms.OnGrid):
            return [self.grid.cover(area.code, rule) if self.grid else _lacking(phrase("grid_annexes"))]
        if isinstance(when, forms.ByTyphoon):
            given, need = bool(self.typhoons.heard), phrase("typhoon_tracks")
        elif isinstance(when, forms.RecordSnow):
            given, need = len(depths) >= self.policy.record_snow_stations, phrase("record_depths")
        else:
            return self.covers.get(_row(area.code, rule)) or [self._unwatched(area, rule)]
        return [_lacking() if given else _lacking(phrase("for_emergency", need))]

    def _unwatched(self, area: Area, rule: Rule) -> RowCoverage:
        """A row that no place has yet reported for."""
        binder = self.points.binder
        if rule.hazard == "storm_surge" and area.surge is None:
            return _lacking(phrase("surge_heights"))
        if rule.hazard == "flood":
            # A gauge that has reported, and still left the row unwatched, lacks its heights.
            rivers = binder.gauge_rivers.items()
            reported = any(river in area.rivers and code != river for code, river in rivers)
            if not reported and any(area.code in gauge.areas for gauge in binder.criteria.gauges.values()):
                return _lacking(phrase("feed", "water_level"))
            return _lacking(phrase("gauge_heights"))
        on_land = binder.check_for(area, rule, "land")
        check = on_land or binder.check_for(area, rule, "mountain")
        normals = next(filter(None, map(binder.criteria.normals.get, area.stations)), None)
        lacks = (
            check.lacks(PlaceHistory(Place("area", area.code), {}, normals))
            if check
            else [phrase("row_value", rule.row)]
        )
        if check and not on_land:
            lacks = [phrase("in_mountains", lack) for lack in lacks]
        elif rule.read_at:
            lacks = [phrase("at_station", lack, ",".join(rule.read_at)) for lack in lacks]
        return _lacking(*lacks)

    def _coverage(self, cover: RowCoverage) -> Coverage:
        if cover.forecast_until > self.now:
            return "evaluated"
        if cover.heard is None or self.now - cover.heard >= self.policy.withdraw_after:
            return "not_evaluated"
        late = self.now - cover.heard >= self.policy.stale_after
        return "stale" if cover.forecast_until or cover.frozen or late else "evaluated"

    def _hazard(self, area: Area, hazard: Hazard, rules: list[Rule]) -> HazardStatus:
        in_season = [rule for rule in rules if _row(area.code, rule) not in self.out_of_season]
        found: set[Coverage] = set()
        missing: list[Phrase] = []
        heard = []
        unjudged = []
        stated = self.floods.cover(area) if hazard == "flood" else []
        found.update(map(self._coverage, stated))
        for rule in in_season or rules:
            covers = self._covers(area, rule) + stated
            own = {self._coverage(cover) for cover in covers}
            heard += [cover.heard for cover in covers if cover.heard is not None]
            # That an emergency can be judged says nothing of the levels below it.
            if rule.level != "emergency":
                found |= own
                zones = [""] if own == {"not_evaluated"} else self._unjudged_zones(area, rule)
                unjudged += [Unjudged(row=rule.row, level=rule.level, zone=zone) for zone in zones]
            if own == {"not_evaluated"}:
                silent = any(cover.heard is not None for cover in covers)
                least: tuple[Phrase, ...] = min((cover.missing for cover in covers), key=len)
                missing += [phrase("silent_feed")] if silent else least
            elif self.grid and isinstance(rule.when, forms.OnGrid):
                missing += covers[0].missing
        coverage: Coverage = (
            "evaluated" if "evaluated" in found else "stale" if "stale" in found else "not_evaluated"
        )
        state = self.levels.states.get(state_key(area.code, hazard))
        rank = state.rank if state and state.hazard == hazard else 0
        candidates = self._in_force(state) if state and rank else []
        if candidates:
            coverage = "stale" if all(self._gone_quiet(each.interval) for each in candidates) else "evaluated"
        missing = list(dict.fromkeys(missing))
        return HazardStatus(
            level=LEVELS[rank],
            coverage=coverage,
            missing=list(map(render, missing)),
            missing_codes=missing,
            heard_at=to_datetime(max(heard)) if heard else None,
            expected_at=to_datetime(min(map(expected_time, candidates))) if candidates else None,
            latest=self.levels.latest.get((area.code, hazard)),
            upcoming=_upcoming(state, hazard, self.policy) if state and state.intervals else [],
            unjudged=[] if coverage == "not_evaluated" else unjudged,
            doubts=self.doubts.get((area.code, hazard), []),
        )

    def _unjudged_zones(self, area: Area, rule: Rule) -> list[str]:
        """The zones that have a value of their own in a row, and no input."""
        zones = [
            zone
            for when in (rule.when.all if isinstance(rule.when, forms.AllOf) else (rule.when,))
            if isinstance(when, forms.Compare)
            and isinstance(when.threshold, dict)
            and len(when.threshold) > 1
            for zone in when.threshold
            if zone in LAND_ZONES or zone in area.seas
        ]
        for place in self.places.get(_row(area.code, rule), ()) if zones else ():
            station = self.levels.criteria.stations.get(place.code) if place.kind == "station" else None
            zone = (station and station.terrain) or place.zone if place.zone == "land" else place.zone
            judged = {"sea": area.seas, "land": ("land", "plain"), "plain": ("land", "plain")}.get(
                zone, (zone,)
            )
            zones = [each for each in zones if each not in judged]
        return zones

    def _in_force(self, state: LevelState) -> list[Deciding]:
        time = self.now if state.waiting is None else state.waiting - 1
        return [
            deciding for deciding in state.candidates(time, state.rank) if rank_of(deciding) == state.rank
        ]

    def _gone_quiet(self, interval: ActiveInterval) -> bool:
        place, quantity = interval.findings[0][:2]
        stuck = [doubt.quantity for doubt in self._doubts(place) if doubt.fault == "frozen"]
        if interval.issued is None and quantity in stuck:
            return True
        heard = interval.end - self.policy.withdraw_after
        return interval.ending == "no_data" and self.now - heard >= self.policy.stale_after


def _too_few_readings(check: BoundCheck) -> RowCoverage:
    leaves = (leaf for leaf in check.check.leaves() if isinstance(leaf, Threshold))
    return _lacking(phrase("enough_readings", ",".join(dict.fromkeys(leaf.figure for leaf in leaves))))


def _upcoming(state: LevelState, hazard: Hazard, policy: Policy) -> list[Upcoming]:
    return [
        Upcoming(
            time=to_datetime(change.time),
            hazard=hazard,
            level=LEVELS[move.rank],
            reason=move.reason,
            cause=move.cause,
            expected_at=to_datetime(expected_time(move.deciding)) if move.deciding else None,
        )
        for change in state.foresee(policy)
        for move in moves(change)
        if move.hazard == hazard
    ]
