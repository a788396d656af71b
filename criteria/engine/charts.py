"""The last day's readings and the forecast against the thresholds, for rows that rest on one figure."""

from collections import defaultdict
from collections.abc import Callable, Collection, Iterable
from functools import partial

from criteria.engine.levels.emit import place_name
from criteria.engine.points.bound_check import BoundCheck
from criteria.engine.points.evaluator import PointEvaluator
from criteria.engine.points.forecast_check import ForecastCheck
from criteria.engine.points.observed import ObservedCheck
from criteria.engine.points.thresholds import Threshold
from criteria.inputs import Place
from criteria.kinds import HAZARDS, RANK, Hazard, Level
from criteria.model import OfficeCriteria
from criteria.quantities import FLAGS
from criteria.status import Chart, ChartSeries, ChartThreshold
from criteria.times import DAY, HOUR, to_datetime

PAST, AHEAD = DAY, 2 * DAY
MOST_SERIES = 6
Points = list[tuple[int, float]]
# A place, the source of its forecast (None for its readings), and a figure.
SeriesKey = tuple[Place, str | None, str]


def _sole_threshold(check: BoundCheck) -> Threshold | None:
    leaves = [leaf for leaf in check.check.leaves() if isinstance(leaf, Threshold)]
    elsewhere = any(place for place, _ in check.subjects)
    return None if len(leaves) != 1 or check.daily or elsewhere or leaves[0].figure in FLAGS else leaves[0]


def _observed(state: ObservedCheck, leaf: Threshold, now: int) -> Points:
    """The worst reading of each half hour, so that thinning hides no peak."""
    sign = -1 if leaf.comparison == "at_most" else 1
    worst: dict[int, tuple[int, float]] = {}
    for time in sorted({time for each in state.subjects for time in each.times if now - PAST <= time <= now}):
        if found := leaf.estimate(state.history, time, leaf.policy):
            held = worst.get(half := (time - 1) // (HOUR // 2))
            if held is None or sign * found[0] >= sign * held[1]:
                worst[half] = time, round(found[0], 2)
    return list(worst.values())


def _forecast(state: ForecastCheck, leaf: Threshold, now: int) -> Points:
    """Where it carries on from several stations' sums, the highest."""
    projections = [projection for _, projection in state.projections(now)]
    overlay, points = state.timing[0], []
    for end, slot in zip(overlay.times, overlay.slots, strict=True):
        if now < end <= now + AHEAD:
            found = filter(None, (leaf.estimate(each, end, leaf.policy) for each in projections))
            if (value := max((each[0] for each in found), default=None)) is not None:
                points.append((slot.start, round(value, 2)))
    return points


class ChartBuilder:
    """Works out the charts of some municipalities. Series that share their thresholds share a chart."""

    def __init__(
        self, points: PointEvaluator, criteria: OfficeCriteria, now: int, areas: Collection[str]
    ) -> None:
        self._criteria, self._now, self._areas = criteria, now, areas
        self._points: dict[SeriesKey, Points] = {}
        self._lines: dict[tuple[str, Hazard, SeriesKey], dict[Level, Threshold]] = defaultdict(dict)
        for seen in points.observed.states:
            self._add(seen.check, seen.history.place, None, partial(_observed, seen))
        for forecast, checks in points.forecasts.checks.items():
            for each in (each for each in checks if each.timing):
                self._add(each.check, forecast.place, forecast.source, partial(_forecast, each))

    def _add(
        self, check: BoundCheck, place: Place, source: str | None, read: Callable[[Threshold, int], Points]
    ) -> None:
        if check.areas.isdisjoint(self._areas) or not (leaf := _sole_threshold(check)):
            return
        key = place, source, leaf.figure
        if key not in self._points:
            self._points[key] = read(leaf, self._now)
        for row in check.instances if self._points[key] else ():
            if row.area in self._areas and row.part == "whole":
                self._lines[row.area, row.hazard, key][row.level] = leaf

    def charts(self) -> dict[str, list[Chart]]:
        charts: dict[str, dict[object, Chart]] = defaultdict(dict)
        for (area, hazard, key), lines in sorted(
            self._lines.items(), key=lambda pair: HAZARDS.index(pair[0][1])
        ):
            place, source, figure = key
            if place.kind == "gauge":  # its forecast is drawn against the gauge's own heights
                lines = self._lines.get((area, hazard, (place, None, figure)), lines)
            # Levels that differ only in their lead share a line, which takes the highest one's name.
            levels = {lines[level].threshold: level for level in sorted(lines, key=RANK.__getitem__)}
            alike = figure, *levels.items()
            chart = charts[area].setdefault(alike, self._empty(hazard, lines.values(), levels))
            # A snowstorm's chart is left out where it would repeat the wind's.
            if chart.hazard == hazard and len(chart.series) < MOST_SERIES:
                series = ChartSeries(
                    place=place.code,
                    place_kind=place.kind,
                    place_name=place_name(place, self._criteria),
                    zone=place.zone,
                    forecast=source is not None,
                    source=source or "",
                    points=self._points[key],
                )
                chart.series.append(series)
        return {area: list(own.values()) for area, own in charts.items()}

    def _empty(self, hazard: Hazard, leaves: Iterable[Threshold], levels: dict[float, Level]) -> Chart:
        first, *others = leaves
        return Chart(
            hazard=hazard,
            quantity=first.figure,
            time=to_datetime(self._now),
            comparison=first.comparison,
            illustrative=any(leaf.illustrative for leaf in (first, *others)),
            thresholds=[ChartThreshold(level=level, value=value) for value, level in levels.items()],
            series=[],
        )
