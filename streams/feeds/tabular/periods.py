"""The quantity of a column, such as 降水量, whose heading leaves its period to the spacing of the rows."""

from collections import defaultdict
from collections.abc import Iterable
from itertools import pairwise

from criteria.times import DAY, HOUR, MINUTE

_TEN_MINUTES = 10 * MINUTE
_AMOUNTS = {
    "rain": {_TEN_MINUTES: "rain_10m", HOUR: "rain_1h", DAY: "rain_24h"},
    "snowfall": {
        HOUR: "snowfall_1h",
        6 * HOUR: "snowfall_6h",
        12 * HOUR: "snowfall_12h",
        DAY: "snowfall_24h",
    },
}
_ANY_SPACING = {
    "wind": "wind_speed",
    "air_temperature": "temperature",
    "relative_humidity": "humidity",
    "depth": "snow_depth",
}
_OF_A_DAY = {
    "day_wind": "wind_speed",
    "day_rain": "rain_24h",
    "day_snowfall": "snowfall_24h",
    "day_temperature": "temperature_mean",
    "day_humidity": "humidity_mean",
}


def spacings(rows: Iterable[tuple[object, int]]) -> set[int]:
    """The shortest step of each place's times, to the minute. A lone reading on the hour counts as hourly."""
    by_place = defaultdict(set)
    for place, time in rows:
        by_place[place].add(round(time / MINUTE) * MINUTE)
    steps = {min(b - a for a, b in pairwise(sorted(times))) for times in by_place.values() if len(times) > 1}
    return steps or {_TEN_MINUTES if time % HOUR else HOUR for times in by_place.values() for time in times}


def quantity_by_spacing(role: str, whole_days: bool, steps: set[int]) -> str | None:
    """None for a day's figure among shorter rows. Raises ValueError if no quantity has the rows' period."""
    if role not in _AMOUNTS:
        return _ANY_SPACING.get(role) or (_OF_A_DAY[role] if whole_days else None)
    steps = {DAY} if whole_days else steps or {HOUR}
    if len(steps) > 1 or min(steps) not in _AMOUNTS[role]:
        apart = " and ".join(f"{step // MINUTE:,}" for step in sorted(steps)[:3])
        names = ", ".join(_AMOUNTS[role].values())
        raise ValueError(
            f"its period is not stated, and rows are {apart} minutes apart; name it one of {names}"
        )
    return _AMOUNTS[role][min(steps)]


def only_rises(values: list[float]) -> bool:
    """Whether some amounts look like a running total: they rise three times or more, and never fall."""
    steps = [b - a for a, b in pairwise(values)]
    return len(values) >= 12 and min(steps) >= 0 and sum(step > 0 for step in steps) >= 3
