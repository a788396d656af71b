"""The forecasts in hand for stations, municipalities and gauges."""

from bisect import bisect_right
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any

from criteria.engine.points.bounds import Dependent
from criteria.engine.points.history import SNOW
from criteria.engine.points.overlay import SNOW_ORIGINS, HourlyIssue, Overlay, Slot, hourly_issues
from criteria.inputs import Forecast, Place
from criteria.times import DAY, day_start

ForecastKey = tuple[Place, str]  # a place and zone, and the source that forecasts for it

# Days before today for which elapsed hours are kept: as far back as rows look, with nothing observed.
_DAYS_KEPT = {"humidity": 7, "temperature": 3, "effective": 3}


def family(quantity: str) -> str:
    """Quantities of one family are forms of the same forecast, such as hourly and daily temperature."""
    if quantity == SNOW:
        return "snowfall"
    return quantity if quantity == "snow_depth" else quantity.split("_")[0]


@dataclass(slots=True, eq=False)
class SourceForecast:
    """All that one source forecasts for one place and zone."""

    place: Place
    source: str
    overlays: dict[str, Overlay] = field(default_factory=dict)  # none is empty
    cancelled: dict[str, int] = field(default_factory=dict)  # when, by quantity


class ForecastStore:
    """Lays issues over one another, and tells what must be evaluated again."""

    def __init__(self) -> None:
        self.forecasts: dict[ForecastKey, SourceForecast] = {}
        self.by_code: dict[str, list[SourceForecast]] = {}
        self.reshaped: set[str] = set()  # codes of the places that have gained or lost a series

    def _open(self, place: Place, source: str) -> SourceForecast:
        own = self.forecasts.get((place, source))
        if own is None:
            own = self.forecasts[place, source] = SourceForecast(place, source)
            self.by_code.setdefault(place.code, []).append(own)
        return own

    def put(self, forecast: Forecast, today: int, affected: dict[Dependent, bool]) -> None:
        """Adds to `affected`, with whether an issue was corrected."""
        own, given = self._open(forecast.place, forecast.source), forecast.steps
        yesterday = day_start(today - 1)
        if cancelled := own.cancelled:
            given = {name: steps for name, steps in given.items() if cancelled.get(name, 0) <= forecast.time}
        for quantity, steps in given.items():
            if not steps:
                self._cancel(own, quantity, forecast.time)
        for quantity, issue in hourly_issues(given, forecast.time):
            # A repeat must not bring back hours that have been pruned.
            if issue.times[0] <= yesterday and (old := bisect_right(issue.times, _oldest(quantity, today))):
                if old == len(issue.times):
                    continue
                issue = HourlyIssue(issue.times[old:], issue.values[old:], issue.slots[old:], issue.unbroken)
            overlay = own.overlays.get(quantity)
            if overlay is None:
                overlay = own.overlays[quantity] = Overlay(quantity)
                self.reshaped.add(own.place.code)
            changed, corrected = overlay.put(issue)
            first, last = issue.times[0], issue.times[-1]
            lowest, highest = min(issue.values), max(issue.values)
            in_range = overlay.low < lowest and highest < overlay.high
            if changed and not (in_range and overlay.after < first and last <= overlay.until):
                for dependent in overlay.affected(first, last, lowest, highest):
                    affected[dependent] = corrected or affected.get(dependent, False)

    def _cancel(self, own: SourceForecast, quantity: str, time: int) -> None:
        own.cancelled[quantity] = time
        if quantity in own.overlays:
            own.overlays[quantity].remove(lambda slot: slot.issued <= time)
        if quantity in SNOW_ORIGINS and SNOW in own.overlays:
            origin = SNOW_ORIGINS[quantity]
            own.overlays[SNOW].remove(lambda slot: slot.issued <= time and slot.origin == origin)
        own.overlays = {name: overlay for name, overlay in own.overlays.items() if overlay.times}
        self.reshaped.add(own.place.code)

    def overlays_for(self, own: SourceForecast) -> dict[str, Overlay]:
        """Wind comes by land and sea, snow by plain and mountain: a zone borrows what it is not given."""
        zones = (own.place.zone, "land", "plain")
        same_code = self.by_code[own.place.code]
        others = [each for each in same_code if each is not own and each.place.zone in zones]
        return _first_of_each_family([own, *_by_preference(others, own.source, own.place.zone)])

    def overlays_on_land(self, codes: Iterable[str], source: str) -> dict[str, Overlay]:
        """For the first of these places that has each quantity, by this source if it can."""
        found: list[SourceForecast] = []
        for code in codes:
            found += _by_preference(self.by_code.get(code, []), source, "land")
        return _first_of_each_family(each for each in found if each.place.zone in ("land", "plain"))

    def prune(self, today: int) -> list[SourceForecast]:
        """Forget old hours, and give back the forecasts that have nothing left."""
        gone = []
        for key, own in list(self.forecasts.items()):
            for quantity, overlay in list(own.overlays.items()):
                overlay.prune(_oldest(quantity, today))
                if not overlay.times:
                    del own.overlays[quantity]
                    self.reshaped.add(own.place.code)
            if not own.overlays and max(own.cancelled.values(), default=0) < day_start(today - 2):
                gone.append(self.forecasts.pop(key))
                self.by_code[own.place.code].remove(own)
        return gone

    def save(self) -> dict[str, Any]:
        # Most series have the same times and slots as another, so each such layout is written once.
        layouts: list[tuple[list[int], list[Slot]]] = []
        forecasts = []
        for own in self.forecasts.values():
            overlays = {}
            for quantity, overlay in own.overlays.items():
                layout, recent = (overlay.times, overlay.slots), max(0, len(layouts) - 16)
                if layout not in layouts[recent:]:
                    layouts.append(layout)
                overlays[quantity] = [layouts.index(layout, recent), overlay.issued, overlay.values]
            forecasts.append([own.place, own.source, own.cancelled, overlays])
        return {"layouts": layouts, "forecasts": forecasts}

    def restore(self, saved: dict[str, Any]) -> None:
        layouts = [(times, [Slot(*slot) for slot in slots]) for times, slots in saved["layouts"]]
        for place, source, cancelled, overlays in saved["forecasts"]:
            own = self._open(Place(*place), source)
            own.cancelled = cancelled
            for quantity, (layout, issued, values) in overlays.items():
                overlay = own.overlays[quantity] = Overlay(quantity)
                times, slots = layouts[layout]
                overlay.times, overlay.values, overlay.slots = list(times), values, list(slots)
                overlay.issued, overlay.top = issued, max(slot.precedence for slot in slots)


def _oldest(quantity: str, today: int) -> int:
    return day_start(today - _DAYS_KEPT.get(family(quantity), 1)) - DAY // 2


def _by_preference(forecasts: list[SourceForecast], source: str, zone: str) -> list[SourceForecast]:
    return sorted(
        forecasts, key=lambda each: (each.source != source, each.place.zone != zone, each.place, each.source)
    )


def _first_of_each_family(forecasts: Iterable[SourceForecast]) -> dict[str, Overlay]:
    found: dict[str, Overlay] = {}
    for each in forecasts:
        given = set(map(family, found))
        found |= {name: overlay for name, overlay in each.overlays.items() if family(name) not in given}
    return found
