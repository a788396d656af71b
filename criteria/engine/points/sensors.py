"""Quality control: snow readings that physics rules out, and sensors that have stuck."""

from bisect import bisect_left, bisect_right

from criteria.engine.points.history import REPORTED_DEPTH, PlaceHistory, SensorFault
from criteria.inputs import Column
from criteria.policy import Policy
from criteria.quantities import QUANTITIES
from criteria.times import HOUR

SNOW_REPORTS = ("snowfall_1h", REPORTED_DEPTH)
SNOW_WITNESSES = ("temperature", "rain_1h", "rain_10m")
MUST_VARY = ("wind_speed", "temperature", "tide_level")
_MOST_IN_AN_HOUR = QUANTITIES["snowfall_1h"].highest
_NOTHING = Column([], [])


def _at(series: Column, time: int) -> float | None:
    times = series.times
    index = bisect_left(times, time)
    return series.values[index] if index < len(times) and times[index] == time else None


def screen_snow(history: PlaceHistory, time: int, policy: Policy) -> tuple[float | None, float | None]:
    """The hour's snowfall and the depth to believe at `time`, given those before it. Notes any fault."""
    series = history.series
    falls, depths = series.get("snowfall_1h", _NOTHING), series.get(REPORTED_DEPTH, _NOTHING)
    reported, reported_depth = _at(falls, time), _at(depths, time)
    snowfall, depth = reported, reported_depth
    if snowfall is None and depth is not None:
        snowfall = _rise(falls, depths, time, depth, policy)
    believed = history.reading("snow_depth", time - 1, policy.dropout_lasts - 1)
    fault = None
    if believed and depth is not None and depth != believed[1]:
        since, before = believed
        following = bisect_right(depths.times, since)
        soon = depths.times[following] - since <= policy.depth_gap
        dropped = soon and _is_dropout(before, depths.values[following], policy)
        if dropped and _is_dropout(before, depth, policy):
            fault, snowfall, depth = "depth_dropout", snowfall or None, None
    if snowfall and snowfall >= policy.depth_dropout and believed and depth is not None:
        since, before = believed
        since_then = history.between(REPORTED_DEPTH, since, time - 1)
        if any(_is_dropout(before, each, policy) for each in since_then):
            snowfall = min(snowfall, max(0.0, depth - before))  # the depth has returned
    if snowfall and snowfall > _MOST_IN_AN_HOUR:
        fault, snowfall = "depth_dropout", None
    if snowfall or (believed and depth is not None and depth > believed[1]):
        history.snow_rose_at = max(history.snow_rose_at, time)
        if _too_warm(history, time, policy):
            fault, snowfall = "warm_snow", snowfall and 0.0
            depth = min(depth, believed[1]) if believed and depth is not None else depth
    if fault or history.faults:
        quantity = "snowfall_1h" if reported_depth is None else "snow_depth"
        value = reported if reported_depth is None else reported_depth
        _note(history, fault, SensorFault(time, quantity, value or 0.0))
    return snowfall, depth


def _rise(falls: Column, depths: Column, time: int, depth: float, policy: Policy) -> float | None:
    """Snowfall from depth. A rise across a gap longer than `depth_gap` is not counted."""
    # Depth counts on the hour; at other minutes only for a sensor that never reports on it.
    if time % HOUR and _at(depths, time - time % HOUR) is not None:
        return None
    between = 0.0
    for earlier in range(time - HOUR, time - policy.depth_gap - 1, -HOUR):
        if (before := _at(depths, earlier)) is not None:
            return max(0.0, depth - before - between)
        between += _at(falls, earlier) or 0.0
    return None


def _is_dropout(before: float, depth: float, policy: Policy) -> bool:
    return before - depth >= max(policy.depth_dropout, before / 2)


def _too_warm(history: PlaceHistory, time: int, policy: Policy) -> bool:
    """Throughout the last hour. Where the thermometer is silent, snow is believed."""
    coldest = min(history.between("temperature", time - HOUR - 1, time), default=None)
    if coldest is None or coldest < min(policy.warm_dry_air, policy.warm_air):
        return False
    rain = [value for name in SNOW_WITNESSES[1:] for value in history.between(name, time - HOUR - 1, time)]
    return coldest >= policy.warm_air or (bool(rain) and not any(rain))


def _note(history: PlaceHistory, kind: str | None, reading: SensorFault) -> None:
    for other, noted in list(history.faults.items()):
        if noted.time == reading.time:
            del history.faults[other]
    if kind and (kind not in history.faults or history.faults[kind].time < reading.time):
        history.faults[kind] = reading


def faults_of(history: PlaceHistory, policy: Policy) -> list[tuple[str, SensorFault]]:
    """The place's latest fault of each kind, and each sensor whose newest readings are frozen."""
    found = sorted(history.faults.items())
    for quantity in MUST_VARY:
        if (series := history.series.get(quantity)) is None:
            continue
        times, values = series
        first = bisect_right(times, times[-1] - policy.frozen_after) - 1
        if first < 0 or values[first] != values[-1]:
            continue
        # A few readings far apart may agree by chance.
        count = len(times) - first
        if count * policy.stale_after > policy.frozen_after and values[first:].count(values[-1]) == count:
            found.append(("frozen", SensorFault(times[-1], quantity, values[-1])))
    return found
