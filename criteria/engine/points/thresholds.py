"""Checks that set a figure against a value: a reading, a sum over a window, or a figure of the day."""

from bisect import bisect_left, bisect_right
from collections.abc import Iterable
from dataclasses import dataclass, field
from math import inf, nextafter

from criteria.catalogue.phrases import Phrase, phrase
from criteria.engine.points.aggregates import (
    DAILY,
    WINDOWS,
    Bound,
    Figure,
    figure_named,
    normal_of,
    quantities_of,
    running_totals,
    series_of,
    window_end,
)
from criteria.engine.points.bounds import (
    FOREVER,
    NO_VALUE,
    UNBOUNDED,
    Bounds,
    ValueRange,
    within,
)
from criteria.engine.points.checks import UNKNOWN, Answer, Check, Need
from criteria.engine.points.history import PlaceHistory
from criteria.engine.results import Finding
from criteria.needs import feed_of
from criteria.policy import Policy
from criteria.times import DAY, HOUR, day_of, day_start
from criteria.transition import Comparison

_WINDOW_GAPS = (phrase("window_gaps"),)


@dataclass(frozen=True, slots=True)
class Threshold(Check):
    """A figure set against a value."""

    figure: str
    comparison: Comparison
    threshold: float
    policy: Policy = field(compare=False)
    notes: tuple[Phrase, ...] = ()
    illustrative: bool = False
    estimate: Figure = field(init=False, compare=False)

    def __post_init__(self) -> None:
        object.__setattr__(self, "estimate", figure_named(self.figure))

    def passes(self, value: float) -> bool:
        if self.comparison == "at_least":
            return value >= self.threshold
        return value <= self.threshold if self.comparison == "at_most" else value > self.threshold

    def _each_passes(self, values: Iterable[float]) -> list[bool | None]:
        low, high = self._failing(self.threshold)
        return [not low < value < high for value in values]

    def _any_passes(self, values: list[float], threshold: float) -> bool:
        low, high = self._failing(threshold)
        return bool(values) and (min(values) <= low if self.comparison == "at_most" else max(values) >= high)

    def _failing(self, threshold: float) -> ValueRange:
        if self.comparison == "at_most":
            return threshold, inf
        return -inf, threshold if self.comparison == "at_least" else nextafter(threshold, inf)

    def evaluate(self, history: PlaceHistory, time: int) -> Answer:
        estimate = self.estimate(history, time, self.policy)
        if estimate is None:
            return UNKNOWN
        value, bound, read_at = estimate
        met: bool | None = bool(self.passes(value))  # a caller's readings may be numpy's
        notes, illustrative = self.notes, self.illustrative
        if bound is not Bound.EXACT:
            can_only_worsen = bound is (Bound.CEILING if self.comparison == "at_most" else Bound.FLOOR)
            if met != can_only_worsen:
                met = None
            if self.figure in WINDOWS:
                notes += _WINDOW_GAPS
        if history.normals and self.figure.endswith("departure"):
            illustrative = history.normals.illustrative
        finding = Finding(
            history.place, self.figure, value, self.comparison, self.threshold, read_at, notes, illustrative
        )
        return met, (finding,)

    def needs(self) -> list[Need]:
        return [(None, quantity) for quantity in series_of(self.figure)]

    def lacks(self, history: PlaceHistory) -> list[Phrase]:
        lacking = []
        if history.series.keys().isdisjoint((*quantities_of(self.figure), *series_of(self.figure))):
            lacking.append(phrase("feed", feed_of(self.figure)))
        if self.figure.endswith("departure") and history.normals is None:
            lacking.append(phrase("normals"))
        return lacking


class Reading(Threshold):
    """On a quantity as it is reported."""

    def answers(self, history: PlaceHistory, times: list[int]) -> list[bool | None]:
        if series := history.series.get(self.figure):
            first = bisect_left(series.times, times[0])
            if series.times[first : first + len(times)] == times:
                return self._each_passes(series.values[first : first + len(times)])
        return super().answers(history, times)

    def bounds(self, answer: bool, history: PlaceHistory, first: int, last: int) -> Bounds | None:
        if not answer:
            return None
        series = history.series.get(self.figure)
        if series is None:
            return UNBOUNDED
        times = series.times
        start = bisect_right(times, first)
        lifetime = 0 if self.figure in history.forecast else self.policy.withdraw_after
        if start and first - times[start - 1] <= lifetime:
            start -= 1  # the reading that stands at first
        if self._any_passes(series.values[start : bisect_right(times, last + HOUR)], self.threshold):
            return None
        return within({self.figure: self._failing(self.threshold)})


class Total(Threshold):
    """On rain or snow added up over a window."""

    def answers(self, history: PlaceHistory, times: list[int]) -> list[bool | None]:
        totals = running_totals(*WINDOWS[self.figure], history, times)
        return super().answers(history, times) if totals is None else self._each_passes(totals)

    def bounds(self, answer: bool, history: PlaceHistory, first: int, last: int) -> Bounds | None:
        if not answer or self.comparison == "at_most":
            return None
        parts, window = WINDOWS[self.figure]
        # The first window ends at the reading that then stands.
        after = min(window_end(parts, history, first, self.policy) or first, first) - window
        most = fastest = 0.0
        for quantity, span in parts:
            if values := history.between(quantity, after, last + HOUR):
                most += sum(values)
                fastest = max(fastest, max(values) / span)
        limit = self.threshold - 1e-4
        # Either no hour is heavy enough to get there, or new hours may share what is still lacking.
        rate = (limit if fastest * window < limit else limit - most) / window
        return within({quantity: (-inf, rate * span) for quantity, span in parts}) if rate > 0 else None


class OfDay(Threshold):
    """On a figure of the Japanese day."""

    def answers(self, history: PlaceHistory, times: list[int]) -> list[bool | None]:

        def answer_at(time: int) -> bool | None:
            return self.evaluate(history, time)[0]

        # Through a day its figure moves one way or not at all, so hours between like answers share them.
        found: list[bool | None] = []
        while len(found) < len(times):
            first = len(found)
            last = bisect_right(times, day_start(day_of(times[first]) + 1)) - 1
            answer, final = answer_at(times[first]), answer_at(times[last])
            while answer is not final:
                turn = bisect_left(times, True, first + 1, last, key=lambda t: answer_at(t) is not answer)
                found += [answer] * (turn - first)
                first, answer = turn, final if turn == last else answer_at(times[turn])
            found += [answer] * (last + 1 - first)
        return found

    def bounds(self, answer: bool, history: PlaceHistory, first: int, last: int) -> Bounds | None:
        if not answer:
            return self._bounds_while_met(history, first)
        series = series_of(self.figure)
        stated = series[1:]
        departure = self.figure.endswith("departure")
        if (departure and history.normals is None) or history.series.keys().isdisjoint(series):
            return UNBOUNDED
        if self.figure in ("effective_humidity", "rain_day"):
            return None
        days = range(day_of(first), day_of(last) + 1)
        start = day_start(days[0])
        last = day_start(days[-1] + 1) if history.forecast else last
        if self.figure != "temperature_mean_rise":
            # A day's lowest, highest and mean all lie within its readings.
            limit, until = self.threshold, FOREVER
            if departure:
                normals = [normal_of(stated[0], history, day_start(day + 1)) for day in days]
                known = [normal for normal in normals if normal is not None] or [0.0]
                limit += max(known) + 1e-5 if self.comparison == "at_most" else min(known) - 1e-5
                until = day_start(days[-1] + 1)
            if not any(self._any_passes(history.between(name, start, last), limit) for name in series):
                return Bounds(-FOREVER, until, dict.fromkeys(series, self._failing(limit)))
        side = self.figure.split("_")[1]
        at_close = side == "mean" or (side, self.comparison) == ("max", "at_most")
        if not at_close or not history.series.keys().isdisjoint(stated):
            return None
        closes = range(start + DAY, last + 1, DAY)
        if any(self.evaluate(history, close)[0] for close in closes):
            return None
        after = closes[-1] if closes else start
        return Bounds(after, after + DAY - 1, {})

    def _bounds_while_met(self, history: PlaceHistory, time: int) -> Bounds | None:
        """A minimum temperature can only fall, and is not known to fail before the morning is over."""
        if not self.figure.startswith("temperature_min") or self.comparison != "at_most":
            return None
        met, start = self.evaluate(history, time)[0], day_start(day_of(time))
        if met:
            return Bounds(time, start + DAY, {})
        until = start + self.policy.morning_ends - 1
        return Bounds(time, until, {"temperature_min": NO_VALUE}) if met is None and time < until else None


def threshold_kind(figure: str) -> type[Reading | Total | OfDay]:
    return OfDay if figure in DAILY else Total if figure in WINDOWS else Reading
