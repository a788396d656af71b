"""Rain and snow given as running totals, turned into the amount of each period."""

from collections import deque
from collections.abc import Callable

from criteria.inputs import Column, Observations, Place, Rejection
from criteria.times import HOUR, MINUTE, format_time
from streams.messages.checks import check_range

PERIODS = {
    "rain_10m": 10 * MINUTE,
    "rain_1h": HOUR,
    "rain_24h": 24 * HOUR,
    "snowfall_1h": HOUR,
    "snowfall_6h": 6 * HOUR,
    "snowfall_12h": 12 * HOUR,
    "snowfall_24h": 24 * HOUR,
}
_JITTER = 30  # seconds by which a logger's stamps may wander


class _Counter:
    """A total that may be reset, seen as one that only rises."""

    def __init__(self, period: int) -> None:
        self._period = period
        self._highest: float | None = None
        self._carried = 0.0
        self._recent: deque[tuple[int, float]] = deque()

    def rise(self, time: int, reading: float) -> float | None:
        """The rise over the period that ends now, if there was a reading at its start."""
        # A small fall is a gauge's noise or evaporation. Taken for a reset, it would pour the total again.
        if self._highest is not None and reading < self._highest / 2:
            self._carried += self._highest
            self._highest = reading
        self._highest = reading if self._highest is None else max(self._highest, reading)
        total = self._carried + self._highest
        self._recent.append((time, total))
        while self._recent[0][0] < time - self._period - _JITTER:
            self._recent.popleft()
        then, earlier = self._recent[0]
        return round(total - earlier, 6) if then <= time - self._period + _JITTER else None


class Totals:
    """Turns every sensor's running totals into amounts."""

    def __init__(self, on_rejection: Callable[[Rejection], None], on_notice: Callable[[str], None]) -> None:
        self._on_rejection = on_rejection
        self._on_notice = on_notice
        self._counters: dict[tuple[Place, str, bool, str], _Counter] = {}
        self._unknown = 0

    def amounts(self, totals: Observations) -> Observations:
        """Call it in time order."""
        columns = {}
        for name, (times, values) in totals.columns.items():
            counter = self._counters.setdefault(
                (totals.place, totals.source, totals.drill, name), _Counter(PERIODS[name])
            )
            column = Column([], [])
            for time, reading in zip(times, values, strict=True):
                if (rise := counter.rise(time, reading)) is None:
                    self._unknown += 1
                    continue
                try:
                    column.values.append(check_range(name, rise))
                    column.times.append(time)
                except ValueError as error:
                    origin = f"the running total of {totals.place.code} at {format_time(time)}"
                    self._on_rejection(Rejection(origin, str(error)))
            if column.times:
                columns[name] = column
        return Observations(totals.place, totals.time, totals.until, columns, totals.source, totals.drill)

    def close(self) -> None:
        if self._unknown:
            self._on_notice(
                f"Running totals with no reading a period earlier, and so no amount: {self._unknown:,}."
            )
