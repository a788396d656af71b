"""What a river gauge's readings count for, beside flood telegrams and the gauge's own forecasts."""

from bisect import bisect_left, bisect_right

from criteria.engine.points.binding import Binder
from criteria.engine.points.forecast_store import ForecastStore
from criteria.engine.points.history import PlaceHistory
from criteria.engine.results import Finding
from criteria.inputs import QUOTED_BY_TELEGRAM
from criteria.times import NEVER


class GaugeContext:
    """A telegram supersedes all that its river's gauges said up to its time."""

    def __init__(self, binder: Binder, store: ForecastStore) -> None:
        self._binder, self._store = binder, store
        self.telegram_times: dict[str, int] = {}  # of the newest, by river

    def _river_of(self, gauge: str) -> str:
        known = self._binder.criteria.gauges.get(gauge)
        return self._binder.gauge_rivers.get(gauge) or (known.river if known else "")

    def superseded_until(self, gauge: str) -> int:
        return self.telegram_times.get(self._river_of(gauge), NEVER)

    def superseded_on(self, river: str) -> tuple[frozenset[str], int]:
        """A river's gauges, and the time up to which they no longer count."""
        gauges = (*self._binder.criteria.gauges, *self._binder.gauge_rivers)
        own = frozenset(code for code in gauges if self._river_of(code) == river)
        return own, self.telegram_times.get(river, NEVER)

    def counts(self, history: PlaceHistory, reading: Finding) -> bool:
        """Whether a reading may raise a level. One that a telegram quotes is judged by that telegram."""
        if reading.time <= self.superseded_until(history.place.code):
            return False
        sources = history.sources.get(reading.quantity)
        if not sources:
            return True
        index = bisect_right(history.series[reading.quantity].times, reading.time) - 1
        return sources[index] != QUOTED_BY_TELEGRAM

    def will_rise(self, reading: Finding) -> bool | None:
        """Whether the next forecast step is above a reading. None where no forecast can say."""
        policy, answers = self._binder.criteria.policy, []
        for forecast in self._store.by_code.get(reading.place.code, ()):
            overlay = forecast.overlays.get(reading.quantity)
            if overlay is None or forecast.place.kind != "gauge":
                continue
            slots, values = overlay.slots, overlay.values
            ahead = bisect_right(slots, reading.time, key=lambda slot: slot.step_start)
            if ahead == len(slots) or slots[ahead].start > reading.time + policy.stale_after:
                continue
            present = bisect_left(overlay.times, reading.time + 1)
            margin = policy.margins.get(reading.quantity, 0)
            # A forecast that the river has already overtaken cannot show that it will fall.
            overtaken = slots[ahead].issued < reading.time and values[present] < reading.value - margin
            if values[ahead] > reading.value or not overtaken:
                answers.append(values[ahead] > reading.value)
        return any(answers) if answers else None
