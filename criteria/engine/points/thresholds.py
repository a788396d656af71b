"""Checks that set a figure against a value: a reading, a sum over a window, or a figure of the day."""

from bisect import bisect_left, bisect_right
from collections.abc import Iterable
from dataclasses import dataclass, field
from math import inf, nextafter

from criteria.catalogue.phrases import Phrase, phrase
from criteria.engine.points.aggregates import (
    DAILY,
    DEPARTURES,
    WINDOWS,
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

_MIDNIGHT = day_start(0)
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
    failing: ValueRange = field(init=False, compare=False)

    def __post_init__(self) -> None:
        object.__setattr__(self, "estimate", figure_named(self.figure))
        object.__setattr__(self, "failing", self._failing(self.threshold))

    def _failing(self, threshold: float) -> ValueRange:
        if self.comparison == "at_most":
            return float(threshold), inf
        return -inf, float(threshold) if self.comparison == "at_least" else nextafter(threshold, inf)

    def _each_passes(self, values: Iterable[float]) -> list[bool | None]:
        low, high = self.failing
        return [not low < value < high for value in values]

    def evaluate(self, history: PlaceHistory, time: int) -> Answer:
        estimate = self.estimate(history, time, self.policy)
        if estimate is None:
            return UNKNOWN
        (value, bound, read_at), (low, high) = estimate, self.failing
        met: bool | None = not low < value < high
        notes, illustrative = self.notes, self.illustrative
        if bound != "exact":
            can_only_worsen = bound == ("ceiling" if self.comparison == "at_most" else "floor")
            if met != can_only_worsen:
                met = None
            if self.figure in WINDOWS:
                notes += _WINDOW_GAPS
        if history.normals and self.figure in DEPARTURES:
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
        if self.figure in DEPARTURES and history.normals is None:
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
        if not _all_within(series.values[start : bisect_right(times, last + HOUR)], self.failing):
            return None
        return within({self.figure: self.failing})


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

    def evaluate(self, history: PlaceHistory, time: int) -> Answer:
        """Days that are over are asked about again and again, so their answers are kept."""
        if (time - _MIDNIGHT) % DAY:
            return Threshold.evaluate(self, history, time)
        key = self.estimate, self.failing, self.notes, self.illustrative, time
        if (answer := history.answers.get(key)) is None:
            answer = Threshold.evaluate(self, history, time)
            # As with a day's summary, a reading that comes in order must never outdate it.
            series = filter(None, map(history.series.get, series_of(self.figure)))
            if all(each.times[-1] >= time for each in series):
                history.answers[key] = answer
        return answer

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
        figure, series = self.figure, series_of(self.figure)
        given = [name for name in series if name in history.series]
        if not given or (figure in DEPARTURES and history.normals is None):
            return UNBOUNDED
        if figure in ("effective_humidity", "rain_day"):
            return None
        start, end = day_start(day_of(first)), day_start(day_of(last) + 1)
        last = end if history.forecast else last
        if figure != "temperature_mean_rise":
            # A day's lowest, highest and mean all lie within its readings.
            failing, until = self.failing, FOREVER
            if figure in DEPARTURES:
                normals = [normal_of(series[1], history, close) for close in range(end, start, -DAY)]
                known = [normal for normal in normals if normal is not None] or [0.0]
                normal = max(known) + 1e-5 if self.comparison == "at_most" else min(known) - 1e-5
                failing, until = self._failing(self.threshold + normal), end
            if _all_within(
                [value for name in given for value in history.between(name, start, last)], failing
            ):
                return Bounds(-FOREVER, until, dict.fromkeys(series, failing))
        at_close = "_mean" in figure or ("_max" in figure and self.comparison == "at_most")
        if not at_close or given != [series[0]]:
            return None
        for close in range(start + DAY, last + 1, DAY):
            if self.evaluate(history, close)[0]:
                return None
            start = close
        return Bounds(start, start + DAY - 1, {})

    def _bounds_while_met(self, history: PlaceHistory, time: int) -> Bounds | None:
        """A minimum temperature can only fall, and cannot fail before the morning is over.

        Nor can a mean before the day is, unless it is stated.
        """
        start = day_start(day_of(time))
        if self.figure in ("temperature_mean", "temperature_mean_departure"):
            stated, until = "temperature_mean", start + DAY - 1
        elif self.figure.startswith("temperature_min") and self.comparison == "at_most":
            stated, until = "temperature_min", start + self.policy.morning_ends - 1
        else:
            return None
        met = self.evaluate(history, time)[0]
        if met and stated == "temperature_min":
            return Bounds(time, start + DAY, {})
        return Bounds(time, until, {stated: NO_VALUE}) if met is None and time < until else None


def _all_within(values: list[float], limits: ValueRange) -> bool:
    low, high = limits
    return not values or (low < min(values) if high == inf else max(values) < high)


def threshold_kind(figure: str) -> type[Reading | Total | OfDay]:
    return OfDay if figure in DAILY else Total if figure in WINDOWS else Reading
