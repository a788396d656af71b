"""Rain and snow given as running totals, turned into the amount of each period."""

from collections import defaultdict, deque
from collections.abc import Callable
from typing import NamedTuple

from criteria.inputs import Column, Observations, Place, Rejection
from criteria.times import DAY, HOUR, MINUTE, format_time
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
_NOISE = 2  # mm or cm by which a gauge's total may sink, as it evaporates or settles
_LONGEST_DROPOUT = 6 * HOUR
_NO_DOWNPOUR = 100  # mm or cm: a jump from nothing back to such a total is no new rain, whenever it comes


class _Fall(NamedTuple):
    """A reset that may yet turn out to be a dropout."""

    time: int
    total: float  # just before it
    at_turn_of_day: bool


class _Counter:
    """A total that may be reset, or drop out and return, seen as one that only rises."""

    def __init__(self, period: int) -> None:
        self._period = period
        self._highest: float | None = None
        self._carried = 0.0
        self._recent: deque[tuple[int, float]] = deque()
        self._fall: _Fall | None = None
        self.events: dict[str, list[int]] = defaultdict(list)  # the times at which it "was reset" and so on

    def _returns(self, time: int, reading: float, fall: _Fall) -> bool:
        """Whether the total has jumped straight back to where it was."""
        if reading < max(fall.total - _NOISE, 0.9 * fall.total) or (self._highest or 0) > 0.1 * fall.total:
            return False
        soon = time - fall.time <= _LONGEST_DROPOUT
        return fall.total >= _NO_DOWNPOUR or (soon and (not fall.at_turn_of_day or reading == fall.total))

    def _follow(self, time: int, reading: float, highest: float) -> None:
        if (fall := self._fall) and self._returns(time, reading, fall):
            self.events["dropped out and returned"].append(self.events["was reset"].pop())
            self._carried, self._highest, self._fall = self._carried - fall.total, fall.total, None
            before = [each for each in self._recent if each[0] < fall.time]
            # What fell meanwhile belongs to no known period, unless nothing did.
            same = [(when, self._carried + fall.total) for when, _ in self._recent if when >= fall.time]
            self._recent = deque(before + same * (reading <= fall.total))
        elif reading < highest / 2 or reading < highest - _NOISE:
            # Days turn at midnight, and for many rain gauges at 09:00, which is midnight in UTC.
            last = self._recent[-1][0] - _JITTER - 1
            turn = any((last + shift) // DAY < (time + _JITTER + shift) // DAY for shift in (0, 9 * HOUR))
            if reading < highest / 2 or (turn and reading < 0.9 * highest):
                self.events["was reset"].append(time)
                self._carried, self._fall = self._carried + highest, _Fall(time, highest, turn)
            else:  # Taken for a reset, it would pour the whole total again.
                self.events["fell too little for a reset, and gave no amount,"].append(time)
                self._recent.clear()
                self._fall = None
            self._highest = reading

    def rise(self, time: int, reading: float) -> float | None:
        """The rise over the period that ends now, if there was a reading at its start."""
        if self._highest is not None:
            self._follow(time, reading, self._highest)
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
        """Mention every reset and dropout."""
        for (place, _, _, name), counter in self._counters.items():
            for event, times in counter.events.items():
                if listed := ", ".join(map(format_time, times[:5])):
                    more = f" and {len(times) - 5:,} more times" * (len(times) > 5)
                    self._on_notice(
                        f"The running total for {name} of {place.code} {event} at {listed}{more}."
                    )
        if self._unknown:
            self._on_notice(
                f"Running totals with no reading a period earlier, and so no amount: {self._unknown:,}."
            )
