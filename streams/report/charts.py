"""An episode's charts: one for each figure that its evidence names."""

from collections import defaultdict
from collections.abc import Sequence
from datetime import datetime
from itertools import pairwise
from typing import Any, NamedTuple

from criteria.catalogue import LANGUAGES, say, section
from criteria.catalogue.phrases import Phrase
from criteria.engine.points.binding import Binder
from criteria.inputs import Column, Place, Step
from criteria.kinds import RANK, Hazard
from criteria.model import Area, OfficeCriteria
from criteria.quantities import FIGURES, FLAGS, INDICES
from criteria.times import DAY
from criteria.transition import Measure, Transition
from streams.i18n.transitions import is_lowering, plain, zone_name
from streams.report import thresholds
from streams.report.archive import Archive
from streams.report.availability import element, is_daily, same_ground
from streams.report.periods import Period
from streams.report.series import ArchivedSeries, ChartedForecast

_MOST_PANELS, _MOST_PLACES, _MOST_FORECASTS = 4, 4, 4
_NOT_FROM_ZERO = ("temperature", "water_level", "tide_level", "central_pressure", "humidity")
_COMPOUND = section("report")["compound"]

Panel = dict[str, Any]
Points = list[tuple[int, float | None]]


def seconds(moment: datetime) -> int:
    return int(moment.timestamp())


class Cited(NamedTuple):
    """A figure, and the transition whose evidence names it."""

    measure: Measure
    transition: Transition

    @property
    def raises(self) -> bool:
        return not is_lowering(self.transition)


class Charts:
    """Makes the charts of one office's episodes from the archive."""

    def __init__(self, office: OfficeCriteria, archive: Archive, with_forecasts: bool) -> None:
        self._office, self._archive, self._with_forecasts = office, archive, with_forecasts
        self._series, self._binder = ArchivedSeries(office, archive), Binder(office)

    def of(self, area: Area, transitions: list[Transition], window: Period, end: int) -> list[Panel]:
        groups: dict[tuple[str, str], list[Cited]] = defaultdict(list)
        for transition in transitions:
            for measure in (transition.evidence, *transition.evidence.also):
                where = measure.zone if measure.place_kind in ("station", "area") else measure.place
                key = measure.quantity, where
                # A lowering may name any cell that fell short; the story is of those that rose.
                if measure.quantity in FIGURES and (key in groups or not is_lowering(transition)):
                    groups[key].append(Cited(measure, transition))
        # Several cells may have raised a level in turn. That of the highest level tells the story.
        ranked = sorted(groups.values(), key=lambda cited: -max(RANK[c.transition.level] for c in cited))
        cell = next((c[0].measure.place for c in ranked if c[0].measure.place_kind == "cell"), None)
        panels = [
            self._cited_panel(area, transitions[0].hazard, cited, window, end)
            for cited in ranked
            if cited[0].measure.place_kind != "cell" or cited[0].measure.place == cell
        ]
        # A count of cells, say, has no course through time. The evidence gives it in words.
        drawn = [panel for panel in panels if panel["observed"] or panel["forecasts"]]
        return (drawn or panels)[:_MOST_PANELS]

    def _cited_panel(self, area: Area, hazard: Hazard, cited: list[Cited], window: Period, end: int) -> Panel:
        figure = cited[0].measure.quantity
        places = self._places(area, cited)
        issues = {seconds(issued) for each in cited if (issued := each.transition.evidence.issued)}
        panel, shown = self._panel(figure, places, window, end, issues)
        panel["decided"] = [
            (seconds(each.measure.time), each.measure.value, RANK[each.transition.level])
            for each in cited
            if each.raises and window[0] <= seconds(each.measure.time) <= window[1]
        ]
        if figure not in FLAGS:
            panel["thresholds"] = self._thresholds(area, hazard, shown or places[:1], cited, window, end)
        notes = {
            "daily": is_daily(figure),
            "tanks": any(Phrase("tank_model") in each.measure.note_codes for each in cited),
            "line": figure == "soil_index",
            "cluster": figure in INDICES
            and any(line["rank"] == RANK["emergency"] for line in panel["thresholds"]),
        }
        return panel | {"notes": [name for name, applies in notes.items() if applies]}

    def _places(self, area: Area, cited: list[Cited]) -> list[Place]:
        """Those of the evidence, then others that speak of the same ground."""
        first = cited[0].measure
        named = [Place(each.measure.place_kind, each.measure.place, each.measure.zone) for each in cited]  # type: ignore[arg-type]
        sites: list[tuple[str, str]] = [(place.kind, place.code) for place in named]
        if first.place_kind == "cell":
            return [named[0]._replace(river=self._river(first))]
        if first.quantity in INDICES:  # each cell has thresholds of its own
            return named[:1]
        if first.place_kind == "area" or first.place in area.stations:
            owner = self._office.areas.get(first.place, area)
            sites += [("area", owner.code), *(("station", code) for code in owner.stations)]
        known = [place for site in sites for place in self._archive.places.get(site, ())]
        # A named sea has thresholds of its own, also for waves.
        alike = [p for p in known if same_ground(self._office, named[0], p, first.quantity)]
        alike = [p for p in alike if p.zone == first.zone or {p.zone, first.zone} & {"land", "plain", "sea"}]
        return list(dict.fromkeys(alike)) or named[:1]

    def _river(self, measure: Measure) -> str:
        grid = self._office.grid
        names = grid.river_names if grid and measure.quantity == "basin_index" else {}
        return next((river for river in names if river in measure.note), "")

    def _panel(
        self, figure: str, places: list[Place], window: Period, end: int, issues: set[int]
    ) -> tuple[Panel, list[Place]]:
        """With the places that it shows."""
        observed: list[dict[str, Any]] = []
        forecasts, shown = [], []
        limit = DAY if is_daily(figure) else self._office.policy.stale_after
        for place in places:
            column = self._series.observed(place, figure, (window[0], min(window[1], end)))
            if column.times and len(observed) < _MOST_PLACES:
                observed.append({"name": self._name(place), **_packed(_broken(column, limit))})
                shown.append(place)
        for place in places if self._with_forecasts else ():
            past = place if place in shown or not shown else shown[0]
            for issue in self._series.forecasts(place, figure, window, past):
                if issue.time <= end and (points := _stepped(issue.steps, window)):
                    forecasts.append((issue._replace(steps=[]), place, points))
        forecasts = _chosen(forecasts, issues)
        known = FIGURES[figure]
        panel = {
            "quantity": figure,
            "name": [known.name_ja, known.name_en],
            "unit": known.unit,
            "flag": figure in FLAGS,
            "from_zero": element(figure) not in _NOT_FROM_ZERO,
            "observed": observed,
            "forecasts": [
                {"name": self._name(place), "issued": issue.time, "source": plain(issue.source)}
                | _packed(points)
                for issue, place, points in forecasts
            ],
            "thresholds": [],
            "decided": [],
        }
        return panel, list(dict.fromkeys([*shown, *(place for _, place, _ in forecasts)]))

    def _thresholds(
        self, area: Area, hazard: Hazard, places: list[Place], cited: list[Cited], window: Period, end: int
    ) -> list[dict[str, Any]]:
        figure = cited[0].measure.quantity
        if figure == "rain_1h" and hazard in ("landslide", "heavy_rain"):
            # Rain only says where a line is read, except at level 5, which needs heavy rain to go on.
            top = any(each.transition.level == "emergency" for each in cited)
            return [{"rank": RANK["emergency"], "values": [self._office.policy.heavy_rain_rate]}] * top
        if figure in INDICES and (lines := self._cell_lines(area, places[0], cited, window, end)):
            return lines
        values = {each.measure.threshold for each in cited}
        holders: dict[tuple[float, int], list[Place]] = defaultdict(list)
        for place in places:
            for line in thresholds.of_place(self._binder, area, hazard, place, figure, values).items():
                holders[line].append(place)
        if not holders:  # a telegram's gauge heights, or a typhoon's strength
            ranks = {each.measure.threshold: RANK[each.transition.level] for each in cited if each.raises}
            holders = dict.fromkeys(ranks.items(), places)
        return [
            {"rank": rank, "values": [value], "name": self._names(own) if len(own) < len(places) else None}
            for (value, rank), own in holders.items()
        ]

    def _cell_lines(
        self, area: Area, place: Place, cited: list[Cited], window: Period, end: int
    ) -> list[dict[str, Any]]:
        figure = cited[0].measure.quantity
        # A station's or a municipality's figure is held against the line of a cell that the note names.
        named = next((note.args for note in cited[0].measure.note_codes if note.code == "for_cell"), None)
        slot = self._series.slot(Place("cell", str(named[0])) if named else place, figure)
        if slot is None:
            return []
        rain = self._series.observed(place, "rain_1h", (window[0], min(window[1], end)))
        if figure != "soil_index":
            rain = Column([], [])
        times = sorted({window[0], *rain.times})
        lines: list[dict[str, Any]] = [
            {"rank": rank, "values": values[:1]}
            if len(set(values)) == 1
            else {"rank": rank, **_packed(list(zip(times, values, strict=True)))}
            for rank, values in thresholds.of_cell(self._office, area, figure, slot, times, rain)
        ]
        drawn = {round(value, 3) for line in lines for value in line["values"]}
        compound = {
            each.measure.threshold: RANK[each.transition.level]
            for each in cited
            if each.raises and figure != "soil_index" and each.measure.threshold not in drawn
        }
        return lines + [{"rank": rank, "values": [v], "name": _COMPOUND} for v, rank in compound.items()]

    def _names(self, places: list[Place]) -> list[str]:
        return [", ".join(names) for names in zip(*map(self._name, places), strict=True)]

    def _name(self, place: Place) -> list[str]:
        office = self._office
        named: dict[str, Any] = {"station": office.stations, "area": office.areas, "gauge": office.gauges}
        known = named.get(place.kind, {}).get(place.code)
        if known:
            names = [known.name, getattr(known, "name_en", "") or known.name]
        else:
            names = [
                say(f"common.place_{place.kind}", each, place.code, default=place.code) for each in LANGUAGES
            ]
        zones = ["" if place.zone == "land" else zone_name(place.zone, each) for each in LANGUAGES]
        return [plain(f"{name} {zone}".strip()) for name, zone in zip(names, zones, strict=True)]


def _broken(column: Column, limit: int) -> Points:
    """With a break wherever readings stopped, so that no line is drawn across a gap."""
    points: Points = []
    for time, value in zip(*column, strict=True):
        if points and time - points[-1][0] > limit:
            points.append((points[-1][0] + 1, None))
        points.append((time, value))
    return points


def _stepped(steps: list[Step], window: Period) -> Points:
    points: dict[int, float | None] = {}
    for start, end, value in steps:
        start, end = max(start, window[0]), min(end, window[1])
        if start < end - 1:
            if start in points:  # the step before runs on into this one, so it needs no end of its own
                del points[start], points[start - 1]
            points |= {start: value, end - 1: value, end: None}
    return list(points.items())


def _chosen(
    forecasts: list[tuple[ChartedForecast, Place, Points]], cited: set[int]
) -> list[tuple[ChartedForecast, Place, Points]]:
    """Those that the evidence cites, and others spread evenly over the rest."""
    forecasts.sort(key=lambda each: each[0].time)
    kept = [at for at, each in enumerate(forecasts) if each[0].time in cited][:_MOST_FORECASTS]
    others = [at for at in range(len(forecasts)) if at not in kept]
    room = min(_MOST_FORECASTS - len(kept), len(others))
    kept += [others[(2 * n + 1) * len(others) // (2 * room)] for n in range(room)]
    return [forecasts[at] for at in sorted(kept)]


def _packed(points: Sequence[tuple[int, float | None]]) -> dict[str, Any]:
    """Times as differences, which shrink to almost nothing."""
    return {
        "times": [time - before for before, time in pairwise([0, *(time for time, _ in points)])],
        "values": [value and round(value, 3) for _, value in points],
    }
