"""One check on one source's forecast for a place, answered step by step."""

from bisect import bisect_left
from collections.abc import Iterable, Mapping
from itertools import groupby
from math import inf
from typing import NamedTuple

from criteria.catalogue.phrases import Phrase, phrase
from criteria.engine.points.aggregates import period_start, series_of
from criteria.engine.points.bound_check import BoundCheck
from criteria.engine.points.bounds import FOREVER, Dependent, SeriesFilter, joint
from criteria.engine.points.forecast_store import SourceForecast
from criteria.engine.points.history import SNOW, PlaceHistory
from criteria.engine.points.overlay import Overlay, Slot
from criteria.engine.points.projection import project, unobserved
from criteria.engine.results import Finding, ForecastPeriod
from criteria.inputs import Place
from criteria.model import OfficeCriteria

Projection = tuple[PlaceHistory, PlaceHistory]  # what was observed, and the same carried on by the forecast


class LastMet(NamedTuple):
    """What a check last found: a level may rest on it until `until`, so every change is reported."""

    first: int  # the start of the first step that was met
    until: int


class ForecastCheck(Dependent):
    """The forecast carries on from each of `pasts` that reports what the check reads. Any one can meet it."""

    __slots__ = (
        "_criteria", "_elsewhere", "_histories", "_lead", "_overlays", "_steps_from", "_subjects", "check",
        "expected", "forecast", "pasts", "quantities", "read_elsewhere", "timing",
    )  # fmt: skip

    def __init__(
        self,
        forecast: SourceForecast,
        check: BoundCheck,
        pasts: list[Place],
        histories: Mapping[Place, PlaceHistory],
        criteria: OfficeCriteria,
    ) -> None:
        super().__init__()
        self.forecast, self.check, self._histories, self._criteria = forecast, check, histories, criteria
        self.pasts = pasts if check.looks_back else []
        self.quantities = [name for place, name in check.needs if place is None]
        self._subjects = [name for place, name in check.subjects if place is None]
        self.read_elsewhere: dict[Place, list[str]] = {}
        for place, name in check.check.subjects():
            if place:
                self.read_elsewhere.setdefault(place, []).append(name)
        self._lead = min(instance.lead for instance in check.instances)
        self.expected: LastMet | None = None

    def link(
        self,
        overlays: dict[str, Overlay],
        elsewhere: dict[Place, dict[str, Overlay]],
        filters: Iterable[SeriesFilter],
    ) -> None:
        self._overlays, self._elsewhere = overlays, elsewhere
        own = self.forecast.overlays
        # The overlays for whose hours it has something to say. Borrowed ones only help.
        self.timing = [own[name] for name in self._subjects if name in own]
        self.timing += dict.fromkeys(each for other in elsewhere.values() for each in other.values())
        self._steps_from = [*self.timing, *(overlays[name] for name in self.quantities if name in overlays)]
        self.depend_on(filters if self.timing else ())

    def issued(self, otherwise: int) -> int:
        return max([overlay.issued for overlay in self.timing], default=otherwise)

    def evaluate(self, now: int) -> list[ForecastPeriod] | None:
        """The answers for the steps that are not over. None where no level does or could rest on it."""
        if self.expected and self.expected.until < now:
            self.expected = None
        first, last = FOREVER, now + 1
        for overlay in self.timing:
            if overlay.times[-1] > now:
                first, last = min(first, overlay.times[overlay.under_way(now)]), max(last, overlay.times[-1])
        if not self.timing:
            return None if self.expected is None else []
        projections = self.projections(now)
        if self.expected is None:
            since = min(first, now + 1)
            bounds = joint([self.check.bounds_while_unmet(each, since, last) for _, each in projections])
            if bounds and bounds.until >= last:
                self.set_bounds(bounds)
                return None
        self.set_bounds(None)
        return self._spans(projections, now) if first <= last else self._note_expected([])

    def projections(self, now: int) -> list[Projection]:
        place = self.forecast.place
        known = filter(None, map(self._histories.get, self.pasts))
        pasts = [past for past in known if not past.series.keys().isdisjoint(self._subjects)]
        if len(pasts) > 1 and SNOW in self._subjects:
            # Where the town's snow is measured, a station without a gauge must not fall back on the forecast.
            pasts = [past for past in pasts if SNOW in past.series] or pasts
        found = [
            (past, project(place, past, self._overlays, self.quantities, now))
            for past in pasts or self._unobserved()
        ]
        if self._elsewhere:
            neighbours = {
                other: project(other, self._history(other), overlays, self.read_elsewhere[other], now)
                for other, overlays in self._elsewhere.items()
            }
            for _, projection in found:
                projection.neighbours = neighbours
        return found

    def _unobserved(self) -> list[PlaceHistory]:
        """For a forecast that has no readings to carry on from. Only a station has normals."""
        place, normals = self.forecast.place, self._criteria.normals
        codes = [past.code for past in self.pasts if past.code in normals] if self.check.daily else []
        return [PlaceHistory(place, {}, normals[code]) for code in codes] or [PlaceHistory(place, {})]

    def _history(self, place: Place) -> PlaceHistory:
        return self._histories.get(place) or PlaceHistory(place, {}, self._criteria.normals.get(place.code))

    def _hours(self, now: int) -> tuple[list[int], list[Slot]]:
        """The end of each hour to answer for, and a slot that is the latest of those that cover it."""
        layouts: list[tuple[list[int], list[Slot]]] = []
        timing = 0
        for number, overlay in enumerate(self._steps_from):
            first = overlay.under_way(now)
            layout = overlay.times[first:], overlay.slots[first:]
            if layout[0] and layout not in layouts:
                layouts.append(layout)
                timing += number < len(self.timing)
        if len(layouts) == 1:
            return layouts[0]
        hours = sorted({time for times, _ in layouts[:timing] for time in times})
        merged = []
        for time in hours:
            covering = [
                slots[n]
                for times, slots in layouts
                if (n := bisect_left(times, time)) < len(times) and slots[n].start < time
            ]
            merged.append(covering[0] if len(set(covering)) == 1 else Slot(*map(max, *covering)))
        return hours, merged

    def _spans(self, projections: list[Projection], now: int) -> list[ForecastPeriod] | None:
        times, slots = self._hours(now)
        under_way = self.expected is not None and self.expected.first <= now
        answers = [self.check.answers(projection, times, under_way) for _, projection in projections]
        if self.expected is None and not any(map(any, answers)):
            return None
        combined = answers[0]
        for other in answers[1:]:
            pairs = zip(combined, other, strict=True)
            combined = [a or b or (None if None in (a, b) else False) for a, b in pairs]
        periods = [each for each in _periods(times, slots, combined, merge=True) if each.end > now]
        first_met = next((each.start for each in periods if each.met), FOREVER)
        if self.expected and first_met > max(self.expected.first, now + self._lead):
            # A danger is put off or withdrawn: the level table will look for the step that misses least.
            periods = [each for each in _periods(times, slots, combined, merge=False) if each.end > now]
        spans = []
        for start, end, met, hour in periods:
            findings: tuple[Finding, ...] = ()
            if met is not None:
                found = [
                    (self._findings(projection, times[hour], met), past)
                    for (past, projection), own in zip(projections, answers, strict=True)
                    if own[hour] is met
                ]
                findings, past = found[0] if met or len(found) == 1 else min(found, key=_shortfall)
                findings = tuple([self._as_evidence(each, start, past, met, now) for each in findings])
            spans.append(ForecastPeriod(start, end, met if findings else None, findings, slots[hour].issued))
        return self._note_expected(spans)

    def _findings(self, projection: PlaceHistory, time: int, met: bool) -> tuple[Finding, ...]:
        if met:
            return self.check.evaluate_alone(projection, time)[1]
        return self.check.evaluate(projection, time, None, None)[1]

    def _note_expected(self, spans: list[ForecastPeriod]) -> list[ForecastPeriod] | None:
        first, met_until = FOREVER, None
        for span in spans:
            if span.met or (span.met is None and met_until == span.start):
                first, met_until = min(first, span.start), span.end
        until = self.expected.until if self.expected else None
        if met_until is not None:
            until = max(until or 0, met_until + self._criteria.policy.hold)
        self.expected = None if until is None else LastMet(first, until)
        return None if until is None else spans

    def _as_evidence(self, finding: Finding, start: int, past: PlaceHistory, met: bool, now: int) -> Finding:
        place, quantity, value, comparison, threshold, time, notes, illustrative, _ = finding
        estimated = False
        if met and (since := period_start(quantity, time)) is not None and since < now:
            past_there = past if place == self.forecast.place else self._history(place)
            overlays = self._elsewhere.get(place, self._overlays)
            estimated = any(
                hour > since
                for name in series_of(quantity)
                if name in overlays
                for hour in unobserved(past_there, overlays[name], now)[-1:]
            )
        if time > now:
            time, notes = start, notes or self._notes(past.place)
        return Finding(place, quantity, value, comparison, threshold, time, notes, illustrative, estimated)

    def _notes(self, past: Place) -> tuple[Phrase, ...]:
        if past == self.forecast.place:
            return ()
        station = self._criteria.stations[past.code]
        code = "continues_station" if station.area == self.forecast.place.code else "continues_proxy"
        return (phrase(code, station.name, station.code),)


def _shortfall(found: tuple[tuple[Finding, ...], PlaceHistory]) -> float:
    return abs(found[0][0].value - found[0][0].threshold) if found[0] else inf


class _Period(NamedTuple):
    """Steps with one answer, and the position of the hour that speaks for them."""

    start: int
    end: int
    met: bool | None
    hour: int


def _periods(times: list[int], slots: list[Slot], answers: list[bool | None], merge: bool) -> list[_Period]:
    """The answer by step, or with `merge` by run of like steps. A step is met if any of its hours is."""
    starts, step_starts, _, _ = zip(*slots, strict=True)
    periods: list[_Period] = []
    if merge and starts == step_starts and list(starts[1:]) == times[:-1]:
        # Each hour is a step, and there is no gap.
        first = 0
        for met, run in groupby(answers):
            last = first + len(list(run))
            periods.append(_Period(starts[first], times[last - 1], met, first))
            first = last
        return periods
    for hour, (time, slot, met) in enumerate(zip(times, slots, answers, strict=True)):
        if not periods or slots[hour - 1][1:] != slot[1:] or periods[-1].end < slot.start:
            start = max(slot.start, periods[-1].end) if periods else slot.start
            periods.append(_Period(start, time, met, hour))
        else:
            start, _, before, telling = periods[-1]
            periods[-1] = _Period(start, time, True, telling) if before else _Period(start, time, met, hour)
    runs = periods[:1]
    for period in periods[1:]:
        if merge and period.met is runs[-1].met and period.start == runs[-1].end:
            runs[-1] = runs[-1]._replace(end=period.end)
        else:
            runs.append(period)
    return runs
