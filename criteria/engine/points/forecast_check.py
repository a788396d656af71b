"""One check on one source's forecast for a place, answered step by step."""

from bisect import bisect_left
from collections.abc import Iterable, Mapping

from criteria.claims import Finding, Span
from criteria.engine.points.aggregates import period_start, series_of
from criteria.engine.points.bound_check import BoundCheck
from criteria.engine.points.bounds import Dependent, SeriesFilter, joint
from criteria.engine.points.checks import Answer
from criteria.engine.points.forecast_store import SourceForecast
from criteria.engine.points.history import SNOW, PlaceHistory
from criteria.engine.points.overlay import Overlay, Slot
from criteria.engine.points.projection import project, unobserved
from criteria.inputs import Place
from criteria.model import OfficeCriteria

Projection = tuple[PlaceHistory, PlaceHistory]  # what was observed, and the same carried on by the forecast


class ForecastCheck(Dependent):
    """The forecast carries on from each of `pasts` that reports what the check reads. Any one can meet it."""

    __slots__ = (
        "_criteria", "_elsewhere", "_histories", "_overlays", "_steps_from", "_subjects", "check",
        "expected_until", "forecast", "pasts", "quantities", "read_elsewhere", "timing",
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
        # Until then a level may rest on what it found, so the level table hears of every change.
        self.expected_until: int | None = None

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

    def evaluate(self, now: int) -> list[Span] | None:
        """The answer for each step that is not over. None where no level does or could rest on it."""
        if self.expected_until is not None and self.expected_until < now:
            self.expected_until = None
        first, last = 2**62, now + 1
        for overlay in self.timing:
            if overlay.times[-1] > now:
                first, last = min(first, overlay.times[overlay.under_way(now)]), max(last, overlay.times[-1])
        if not self.timing:
            return None if self.expected_until is None else []
        projections = self.projections(now)
        if self.expected_until is None:
            since = min(first, now + 1)
            bounds = joint([self.check.bounds_while_unmet(each, since, last) for _, each in projections])
            if bounds and bounds.until >= last:
                self.set_bounds(bounds)
                return None
        self.set_bounds(None)
        spans = self._spans(projections, now) if first <= last else []
        met_until = None
        for span in spans:
            if span.met or (span.met is None and met_until == span.start):
                met_until = span.end
        if met_until is not None:
            self.expected_until = max(self.expected_until or 0, met_until + self._criteria.policy.hold)
        return None if self.expected_until is None else spans

    def projections(self, now: int) -> list[Projection]:
        place = self.forecast.place
        pasts = [
            past
            for past in map(self._histories.get, self.pasts)
            if past and not past.series.keys().isdisjoint(self._subjects)
        ]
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
        normals = self._criteria.normals
        places = [past for past in self.pasts if past.code in normals] if self.check.daily else []
        return [PlaceHistory(self.forecast.place, {}, normals.get(each.code)) for each in places] or [
            PlaceHistory(self.forecast.place, {})
        ]

    def _history(self, place: Place) -> PlaceHistory:
        return self._histories.get(place) or PlaceHistory(place, {}, self._criteria.normals.get(place.code))

    def _hours(self, now: int) -> list[tuple[int, Slot]]:
        """The end of each hour to answer for, with a slot that is the latest of those that cover it."""
        layouts: list[tuple[list[int], list[Slot]]] = []
        timing = 0
        for number, overlay in enumerate(self._steps_from):
            first = overlay.under_way(now)
            layout = overlay.times[first:], overlay.slots[first:]
            if layout[0] and layout not in layouts:
                layouts.append(layout)
                timing += number < len(self.timing)
        if len(layouts) == 1:
            return list(zip(*layouts[0], strict=True))
        hours = []
        for time in sorted({time for times, _ in layouts[:timing] for time in times}):
            covering = [
                slots[n]
                for times, slots in layouts
                if (n := bisect_left(times, time)) < len(times) and slots[n].start < time
            ]
            hours.append((time, Slot(*map(max, zip(*covering, strict=True)))))
        return hours

    def _spans(self, projections: list[Projection], now: int) -> list[Span]:
        """A step is met if any of its hours is."""
        hours = self._hours(now)
        best: list[tuple[Answer, PlaceHistory]] = []
        for past, projection in projections:
            met_at = failed_at = None
            answers = []
            for time, _ in hours:
                answer = self.check.evaluate(projection, time, met_at, failed_at)
                if answer[0]:
                    met_at, failed_at = time, None
                elif answer[0] is False and met_at is not None:
                    met_at, failed_at = None, time
                answers.append((answer, past))
            best = [max(pair, key=_severity) for pair in zip(best, answers, strict=True)] if best else answers
        steps: list[tuple[int, int, Slot, tuple[Answer, PlaceHistory]]] = []
        for (time, slot), found in zip(hours, best, strict=True):
            if steps and steps[-1][2][1:] == slot[1:] and steps[-1][1] >= slot.start:
                start, _, _, before = steps[-1]
                steps[-1] = start, time, slot, before if before[0][0] else _later(before, found)
            else:
                steps.append((max(slot.start, steps[-1][1]) if steps else slot.start, time, slot, found))
        spans: list[Span] = []
        for start, end, slot, ((met, findings), past) in steps:
            if end > now:
                # Evidence is drawn only from a run's first step, and from failing steps while a level stands.
                if not (met and spans and spans[-1].met and spans[-1].end == start):
                    findings = tuple(
                        self._as_evidence(each, start, past, bool(met), now) for each in findings
                    )
                spans.append(Span(start, end, met, findings, slot.issued))
        return spans

    def _as_evidence(self, finding: Finding, start: int, past: PlaceHistory, met: bool, now: int) -> Finding:
        place, quantity, value, comparison, threshold, time, note, illustrative, _ = finding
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
            time, note = start, note or self._note(past.place)
        return Finding(place, quantity, value, comparison, threshold, time, note, illustrative, estimated)

    def _note(self, past: Place) -> str:
        if past == self.forecast.place:
            return ""
        station = self._criteria.stations[past.code]
        proxy = "" if station.area == self.forecast.place.code else ", a proxy"
        return f"carried on from the readings of {station.name} ({station.code}{proxy})"


def _severity(found: tuple[Answer, PlaceHistory]) -> tuple[int, float]:
    """Met before unknown before unmet, and of two that are unmet the nearer to its threshold."""
    (met, findings), _ = found
    if met is False:
        return 0, -abs(findings[0].value - findings[0].threshold) if findings else 0.0
    return (2 if met else 1), 0.0


def _later(
    before: tuple[Answer, PlaceHistory], after: tuple[Answer, PlaceHistory]
) -> tuple[Answer, PlaceHistory]:
    """Of two hours of a step that is not met so far, the one that speaks for it."""
    return max(before, after, key=_severity) if before[0][0] is after[0][0] is False else after
