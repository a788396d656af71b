"""The evaluator of typhoon tracks: when a municipality lies in the path of a storm of emergency strength."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from itertools import groupby, pairwise
from math import asin, cos, radians, sin, sqrt
from typing import Any, cast

from criteria.catalogue.phrases import phrase
from criteria.conditions import ByTyphoon
from criteria.engine.results import Finding, ForecastPeriod, ForecastResult, Result, RuleInstance
from criteria.inputs import Fix, Place, PlaceKind, Typhoon
from criteria.model import Area, OfficeCriteria
from criteria.times import DAY, HOUR

_EARTH_RADIUS_KM = 6371
_LONGEST_LEG = 5 * DAY


def distance_km(fix: Fix, area: Area) -> float:
    north, east = radians(area.latitude - fix.latitude), radians(area.longitude - fix.longitude)
    narrowing = cos(radians(fix.latitude)) * cos(radians(area.latitude))
    chord = sin(north / 2) ** 2 + narrowing * sin(east / 2) ** 2
    return 2 * _EARTH_RADIUS_KM * asin(min(1.0, sqrt(chord)))


def hourly(fixes: list[Fix]) -> Iterator[Fix]:
    """The track hour by hour, in straight lines between its fixes."""
    for first, last in pairwise(fixes):
        # An analysed position has no forecast circle, and 179°E is next to 179°W.
        first = first._replace(circle_radius=first.circle_radius or 0.0)
        last = last._replace(longitude=first.longitude + (last.longitude - first.longitude + 180) % 360 - 180)
        for time in range(first.time, min(last.time, first.time + _LONGEST_LEG), HOUR):
            share = (time - first.time) / (last.time - first.time)
            between: list[Any] = [
                a if b is None else b if a is None else a + share * (b - a)
                for a, b in zip(first[1:], last[1:], strict=True)
            ]
            yield Fix(time, *between)
    yield from fixes[-1:]


def _series(typhoon: Typhoon) -> str:
    return f"typhoon {typhoon.id} by {typhoon.source}"


class TyphoonEvaluator:
    """Keeps each typhoon's newest track, and reports when each municipality is in its path."""

    def __init__(self, criteria: OfficeCriteria) -> None:
        self._read(criteria)
        self.storms: dict[tuple[str, str], Typhoon] = {}
        self.heard: int | None = None
        self._expecting: set[RuleInstance] = set()

    def _read(self, criteria: OfficeCriteria) -> None:
        self.criteria = criteria
        self._rows = [
            (area, rule, rule.when)
            for area in criteria.areas.values()
            for rule in area.rules
            if isinstance(rule.when, ByTyphoon)
        ]
        self._strengths = {when for _, _, when in self._rows}

    def take(self, typhoons: list[Typhoon], now: int) -> list[Result]:
        fresh = {}
        for typhoon in typhoons:
            key = (typhoon.id, typhoon.source)
            old, typhoon = self.storms.get(key), replace(typhoon, drill=False)
            if old is None or (old.time <= typhoon.time and old != typhoon):
                fresh[key] = self.storms[key] = typhoon
                self.heard = max(self.heard or typhoon.time, typhoon.time)
        return [result for typhoon in fresh.values() for result in self._results(typhoon, now)]

    def _instances(self, typhoon: Typhoon) -> Iterator[tuple[Area, ByTyphoon, RuleInstance]]:
        series = _series(typhoon)
        for area, rule, when in self._rows:
            yield area, when, RuleInstance.of(area.code, rule, series, "arrival")

    def _results(self, typhoon: Typhoon, now: int) -> Iterator[ForecastResult]:
        track = list(hourly(typhoon.fixes))
        last = self.criteria.policy.typhoon_fix_lasts if len(track) == 1 else HOUR
        ends = [fix.time for fix in track[1:]] + [fix.time + last for fix in track[-1:]]
        legs = [(fix, end) for fix, end in zip(track, ends, strict=True) if end > now]
        # Most storms are too weak to matter anywhere.
        strong = any(self._strong(fix, when) for when in self._strengths for fix, _ in legs)
        if not strong and _series(typhoon) not in {instance.series for instance in self._expecting}:
            return
        for (area, when), own in groupby(self._instances(typhoon), key=lambda entry: entry[:2]):
            instances = [instance for _, _, instance in own]
            in_path = any(self._strong(f, when) and distance_km(f, area) <= self._reach(f) for f, _ in legs)
            if in_path or not self._expecting.isdisjoint(instances):
                (self._expecting.update if in_path else self._expecting.difference_update)(instances)
                spans = [self._span(typhoon, fix, end, area, when) for fix, end in legs]
                for instance in instances:
                    yield ForecastResult(now, instance, spans, typhoon.time, typhoon.source)

    def _reach(self, fix: Fix) -> float:
        """暴風警戒域: the storm area, around anywhere in the forecast circle."""
        return (fix.storm_radius or self.criteria.policy.typhoon_reach_km) + (fix.circle_radius or 0)

    @staticmethod
    def _strong(fix: Fix, when: ByTyphoon) -> bool:
        by_pressure = fix.pressure is not None and fix.pressure <= when.typhoon_pressure
        return by_pressure or (fix.max_wind is not None and fix.max_wind >= when.typhoon_wind)

    def _span(self, typhoon: Typhoon, fix: Fix, end: int, area: Area, when: ByTyphoon) -> ForecastPeriod:
        place, time = Place(cast(PlaceKind, "typhoon"), typhoon.id), fix.time
        distance, reach = distance_km(fix, area), self._reach(fix)
        name = (phrase("text", typhoon.name),) if typhoon.name else ()
        finding = partial(Finding, place, time=time)
        position = finding("typhoon_distance", round(distance, 1), "at_most", round(reach, 1), notes=name)
        strength = []
        if fix.pressure is not None:
            strength.append(finding("central_pressure", fix.pressure, "at_most", when.typhoon_pressure))
        if fix.max_wind is not None:
            strength.append(finding("maximum_wind", fix.max_wind, "at_least", when.typhoon_wind))
        if distance > reach:
            return ForecastPeriod(time, end, False, (position, *strength))
        return ForecastPeriod(time, end, self._strong(fix, when), (*strength, position))

    def reevaluate(self, criteria: OfficeCriteria, now: int) -> tuple[list[Result], set[RuleInstance]]:
        self._read(criteria)
        storms = self.storms.values()
        instances = {instance for storm in storms for _, _, instance in self._instances(storm)}
        self._expecting &= instances
        return [result for storm in storms for result in self._results(storm, now)], instances

    def prune(self, before: int) -> None:
        for key, typhoon in list(self.storms.items()):
            if max([typhoon.time, *(fix.time for fix in typhoon.fixes)]) < before:
                self._expecting.difference_update(instance for _, _, instance in self._instances(typhoon))
                del self.storms[key]

    def save(self) -> dict[str, Any]:
        storms = [[each.id, each.time, each.fixes, each.name, each.source] for each in self.storms.values()]
        return {"storms": storms, "heard": self.heard, "expecting": sorted(self._expecting, key=str)}

    def restore(self, saved: dict[str, Any]) -> None:
        for id, time, fixes, name, source in saved["storms"]:
            self.storms[id, source] = Typhoon(id, time, [Fix(*fix) for fix in fixes], name, source)
        self.heard = saved["heard"]
        self._expecting = {RuleInstance(*instance) for instance in saved["expecting"]}
