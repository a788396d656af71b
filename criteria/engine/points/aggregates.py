"""Figures worked out from readings: sums over windows, and the figures of a day."""

from bisect import bisect_right
from collections.abc import Callable
from functools import cache, partial
from itertools import accumulate
from typing import Literal, NamedTuple

from criteria.engine.points.history import DAYS_OF_SUMMARIES, SNOW, PlaceHistory
from criteria.policy import Policy
from criteria.times import DAY, HOUR, MINUTE, day_of, day_start, month_day

# How a value stands to the true figure, where readings are missing or the day is not over.
Bound = Literal["exact", "floor", "ceiling"]


class Estimate(NamedTuple):
    """A figure, how far it can be trusted, and the time of its newest reading."""

    value: float
    bound: Bound
    time: int


Figure = Callable[[PlaceHistory, int, Policy], Estimate | None]

# Series that add up to a total, with the time that each reading covers.
SNOW_PARTS = (("snowfall_24h", DAY), ("snowfall_12h", 12 * HOUR), ("snowfall_6h", 6 * HOUR), (SNOW, HOUR))
RAIN_PARTS = (("rain_24h", DAY), ("rain_1h", HOUR), ("rain_10m", 10 * MINUTE))
# Incomplete sums: only lower bounds of the window that they end.
_PARTIAL = {"snowfall_12h_partial": 12 * HOUR, "snowfall_24h_partial": DAY}
Parts = tuple[tuple[str, int], ...]
WINDOWS: dict[str, tuple[Parts, int]] = {
    "snowfall_1h": (SNOW_PARTS[3:], HOUR),
    "snowfall_6h": (SNOW_PARTS[2:], 6 * HOUR),
    "snowfall_12h": ((*SNOW_PARTS[1:], ("snowfall_12h_partial", 12 * HOUR)), 12 * HOUR),
    "snowfall_24h": ((*SNOW_PARTS, *_PARTIAL.items()), DAY),
    "rain_1h": (RAIN_PARTS[1:], HOUR),
    "rain_24h": (RAIN_PARTS, DAY),
}


# So that ten readings of 0.1 meet a threshold of 1.
_DECIMALS = 6


def _exact(value: float) -> float:
    return round(value, _DECIMALS)


def _chain(readings: list[tuple[int, int, float]], start: int, end: int) -> tuple[float, int]:
    """Add readings, newest first, that do not overlap; so no snow or rain is counted twice."""
    total, known = 0.0, 0
    for time, span, value in readings:
        if time <= end and time - span >= start:
            total += value
            known += span
            end = time - span
    return total, known


def _total(history: PlaceHistory, parts: Parts, start: int, end: int) -> tuple[float, int]:
    """The sum over a window, and how many of its seconds are known."""
    used = []
    for quantity, span in parts:
        if (series := history.series.get(quantity)) and quantity not in _PARTIAL:
            first, last = bisect_right(series.times, start), bisect_right(series.times, end)
            if first < last:
                used.append((series.times[first:last], span, series.values[first:last]))
    if len(used) == 1:
        times, span, values = used[0]
        if times == list(range(start + span, times[-1] + 1, span)):
            return sum(values), len(values) * span
    readings = [
        (time, span, value) for times, span, values in used for time, value in zip(times, values, strict=True)
    ]
    if len(used) <= 1:
        return _chain(readings[::-1], start, end)
    # Where a stated total and its finer readings disagree, the larger is the one not to miss.
    coarse = _chain(sorted(readings, reverse=True), start, end)
    fine = _chain(sorted(readings, key=lambda reading: (-reading[0], reading[1])), start, end)
    return max(coarse[0], fine[0]), max(coarse[1], fine[1])


def rain_between(history: PlaceHistory, start: int, end: int) -> float:
    """The rain in mm that ten-minute and hourly readings show."""
    return _exact(_total(history, RAIN_PARTS[1:], start, end)[0])


def window_end(parts: Parts, history: PlaceHistory, time: int, policy: Policy) -> int | None:
    """A window ends with the newest reading, so that a total stands until it is replaced."""
    end = None
    for quantity, _ in parts:
        reading = quantity in history.series and history.reading(quantity, time, policy.withdraw_after)
        if reading and (end is None or reading[0] > end):
            end = reading[0]
    return end


def window_total(
    parts: Parts, window: int, history: PlaceHistory, time: int, policy: Policy
) -> Estimate | None:
    """The rain or snow of the window that ends at the reading which stands at `time`."""
    end = window_end(parts, history, time, policy)
    if end is None:
        return None
    total, known = _total(history, parts, end - window, end)
    for quantity, span in parts:
        if quantity in _PARTIAL and quantity in history.series:
            total = max([total, *history.between(quantity, end - window + span - 1, end)])
    return Estimate(_exact(total), "exact" if known >= policy.known_share * window else "floor", end)


def running_totals(parts: Parts, window: int, history: PlaceHistory, times: list[int]) -> list[float] | None:
    """`window_total` at each of these times, if they lie in one unbroken hourly series. Otherwise None."""
    given = [(name, span) for name, span in parts if name in history.series]
    if len(given) != 1 or given[0][1] != HOUR:
        return None
    series, hours = history.series[given[0][0]], window // HOUR
    first = bisect_right(series.times, times[0] - window)
    last = first + hours - 1 + len(times)
    own = series.times[first:last]
    if own[hours - 1 :] != times or own != list(range(times[0] - window + HOUR, times[-1] + 1, HOUR)):
        return None
    sums = list(accumulate(series.values[first:last], initial=0.0))
    return [round(after - before, _DECIMALS) for before, after in zip(sums, sums[hours:], strict=False)]


def latest(quantity: str, history: PlaceHistory, time: int, policy: Policy) -> Estimate | None:
    reading = history.reading(quantity, time, policy.withdraw_after)
    return reading and Estimate(reading[1], "exact", reading[0])


def _stated(history: PlaceHistory, quantity: str, time: int) -> list[float]:
    return history.between(quantity, day_start(day_of(time)), time) if quantity in history.series else []


def _extreme(
    base: str, stated: str, lowest: bool, history: PlaceHistory, time: int, policy: Policy
) -> Estimate | None:
    day = day_of(time)
    values = _stated(history, stated, time)
    known, start = bool(values), day_start(day)
    if time - start < (policy.morning_ends if stated == "temperature_min" else DAY):
        values += history.between(base, start, time)
    elif summary := history.day(base, day, time):
        values.append(summary.lowest if lowest else summary.highest)
        known = known or summary.hours * HOUR >= policy.known_share * (time - start)
    if not values:
        return None
    if lowest:
        return Estimate(min(values), "exact" if known else "ceiling", time)
    return Estimate(max(values), "exact" if known else "floor", time)


def _mean(base: str, history: PlaceHistory, time: int, policy: Policy) -> Estimate | None:
    """Observed, it is known at midnight. A forecast gives it for every hour of its day."""
    if stated := _stated(history, f"{base}_mean", time):
        return Estimate(stated[-1], "exact", time)
    day = day_of(time)
    close = day_start(day + 1)
    summary = history.day(base, day, close) if time == close or base in history.forecast else None
    if summary is None or summary.hours * HOUR < policy.known_share * DAY:
        return None
    return Estimate(_exact(summary.mean), "exact", time)


def _humidity_of_day(history: PlaceHistory, time: int, policy: Policy) -> Estimate | None:
    """The day's mean or, until that is known, the most that it can be: as if the rest were saturated."""
    if mean := _mean("humidity", history, time, policy):
        return mean
    day = day_of(time)
    hours = (time - day_start(day)) // HOUR
    summary = history.day("humidity", day, day_start(day) + hours * HOUR)
    if summary is None:
        return None
    # A few missing hours are left out of a mean, as they will be when the day is over.
    rest = 24 - (hours if summary.hours >= policy.known_share * 24 else summary.hours)
    highest = (summary.mean * summary.hours + 100 * rest) / (summary.hours + rest)
    return Estimate(highest, "ceiling", time)


def _mean_rise(history: PlaceHistory, time: int, policy: Policy) -> Estimate | None:
    today = _mean("temperature", history, time, policy)
    yesterday = today and _mean("temperature", history, day_start(day_of(time)), policy)
    return today._replace(value=_exact(today.value - yesterday.value)) if today and yesterday else None


def normal_of(figure: str, history: PlaceHistory, time: int) -> float | None:
    if not (normals := history.normals and history.normals.days.get(figure)):
        return None
    date = month_day(day_of(time))
    return normals.get((2, 28) if date == (2, 29) and date not in normals else date)


def _departure(figure: str, history: PlaceHistory, time: int, policy: Policy) -> Estimate | None:
    normal = normal_of(figure, history, time)
    if normal is None or (estimate := DAILY[figure](history, time, policy)) is None:
        return None
    return Estimate(_exact(estimate.value - normal), estimate.bound, time)


def _rain_of_day(history: PlaceHistory, time: int, policy: Policy) -> Estimate | None:
    start = day_start(day_of(time))
    total, known = _total(history, RAIN_PARTS, start, time)
    whole = time == start + DAY and known >= policy.known_share * DAY
    return Estimate(_exact(total), "exact" if whole else "floor", time) if known else None


def _effective_humidity(history: PlaceHistory, time: int, policy: Policy) -> Estimate | None:
    """実効湿度: (1 - r)(H0 + r H1 + r² H2 + ...) over daily means, in %."""
    if stated := _stated(history, "effective_humidity", time):
        return Estimate(stated[-1], "exact", time)
    today = _humidity_of_day(history, time, policy)
    if today is None:
        return None
    weight = known = 1 - policy.humidity_decay
    total = weight * today.value
    drier = 0.0  # than saturated, on the days that are only partly known
    for days_ago in range(DAYS_OF_SUMMARIES - 2):
        weight *= policy.humidity_decay
        mean = _humidity_of_day(history, day_start(day_of(time) - days_ago), policy)
        if mean and mean.bound == "exact":
            total += weight * mean.value
            known += weight
        elif mean:
            drier += weight * (100 - mean.value)
    if known >= policy.known_share:
        return Estimate(_exact(total / known), today.bound, time)
    # Too little history: the air is dry only if it would be so had every unknown hour been saturated.
    return Estimate(_exact(total + (1 - known) * 100 - drier), "ceiling", time)


DAILY: dict[str, Figure] = {
    "temperature_min": partial(_extreme, "temperature", "temperature_min", True),
    "temperature_max": partial(_extreme, "temperature", "temperature_max", False),
    "temperature_mean": partial(_mean, "temperature"),
    "temperature_mean_rise": _mean_rise,
    "temperature_min_departure": partial(_departure, "temperature_min"),
    "temperature_max_departure": partial(_departure, "temperature_max"),
    "temperature_mean_departure": partial(_departure, "temperature_mean"),
    "humidity_min": partial(_extreme, "humidity", "humidity_min", True),
    "humidity_mean": partial(_mean, "humidity"),
    "effective_humidity": _effective_humidity,
    "rain_day": _rain_of_day,
}
DEPARTURES = frozenset(name for name in DAILY if name.endswith("_departure"))


def figure_named(name: str) -> Figure:
    """The function that works out a figure of the tables from a place's history."""
    if name in WINDOWS:
        return partial(window_total, *WINDOWS[name])
    return DAILY.get(name) or partial(latest, name)


@cache
def quantities_of(figure: str) -> tuple[str, ...]:
    """The reported quantities that a figure is worked out from."""
    if figure in WINDOWS or figure == "rain_day":
        parts = WINDOWS[figure][0] if figure in WINDOWS else RAIN_PARTS
        names = tuple(quantity for quantity, _ in parts if quantity != SNOW)
        return (*names, "snowfall_1h", "snow_depth") if figure.startswith("snow") else names
    if figure == "effective_humidity":
        return "humidity", "humidity_mean", figure
    if figure in DAILY:
        base, side = figure.split("_")[:2]
        return base, f"{base}_{side}"
    return (figure,)


@cache
def series_of(figure: str) -> tuple[str, ...]:
    """The stored series that a figure reads."""
    return tuple(name for name, _ in WINDOWS[figure][0]) if figure in WINDOWS else quantities_of(figure)


def period_start(figure: str, time: int) -> int | None:
    """The start of the window or the day that a figure at `time` covers. None for a plain reading."""
    if figure in WINDOWS:
        return time - WINDOWS[figure][1]
    return day_start(day_of(time)) if figure in DAILY else None
