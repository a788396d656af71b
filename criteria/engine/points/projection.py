"""A place's forecast, laid out as readings that carry on from what has been observed.

Forecasts are evaluated by the same checks as observations. That is how twelve-hour snow adds what has
fallen to what is forecast.
"""

from bisect import bisect_right, insort
from collections.abc import Iterable, Mapping

from criteria.engine.points.history import DAYS_OF_READINGS, SNOW, STATED_DAILY, SUMMARISED, PlaceHistory
from criteria.engine.points.overlay import Overlay
from criteria.inputs import Column, Place
from criteria.times import HOUR, day_of

# Observed series that take the place of a forecast's elapsed hours, besides the one of its own name.
_ALSO_OBSERVED_AS = {
    "rain_1h": ("rain_10m",),
    "rain_10m": ("rain_1h",),
    "rain_24h": ("rain_1h", "rain_10m"),
    "snowfall_12h": (SNOW,),
    "snowfall_24h": (SNOW,),
} | {name: ("humidity" if "humidity" in name else "temperature",) for name in STATED_DAILY}


def project(
    place: Place, past: PlaceHistory, overlays: Mapping[str, Overlay], quantities: Iterable[str], now: int
) -> PlaceHistory:
    """What `past` has observed of these quantities, and the forecast wherever it has observed nothing."""
    series, forecast, summarised = {}, [], False
    for quantity in quantities:
        observed, overlay = past.series.get(quantity), overlays.get(quantity)
        if overlay:
            column = _filled(past, observed, overlay, now)
            if column.times:
                series[quantity] = column
                forecast.append(quantity)
        elif observed:
            series[quantity] = observed
        summarised = summarised or quantity in SUMMARISED
    # Only days whose readings are gone: the forecast may fill gaps in later ones.
    kept = day_of(now) - DAYS_OF_READINGS
    projection = PlaceHistory(place, {}, past.normals, series, {}, forecast)
    if summarised:
        projection.days = {key: day for key, day in past.days.items() if key[1] < kept and day}
    return projection


def unobserved(past: PlaceHistory, overlay: Overlay, now: int) -> list[int]:
    """The ends of a forecast's elapsed hours for which nothing was observed."""
    elapsed = overlay.times[: bisect_right(overlay.times, now)]
    for name in (overlay.quantity, *_ALSO_OBSERVED_AS.get(overlay.quantity, ())):
        if elapsed and (observed := past.series.get(name)):
            times = observed.times[bisect_right(observed.times, elapsed[0] - HOUR) :]
            if times == elapsed:
                return []
            elapsed = [
                time
                for time in sorted(set(elapsed).difference(times))
                if bisect_right(times, time - HOUR // 2) == bisect_right(times, time + HOUR // 2)
            ]
    return elapsed


def _filled(past: PlaceHistory, observed: Column | None, overlay: Overlay, now: int) -> Column:
    if not past.series:
        return Column(overlay.times, overlay.values)
    ahead = bisect_right(overlay.times, now)
    times, values = observed or ([], [])
    times, values = times + overlay.times[ahead:], values + overlay.values[ahead:]
    for time in unobserved(past, overlay, now):
        values.insert(bisect_right(times, time), overlay.values[bisect_right(overlay.times, time) - 1])
        insort(times, time)
    return Column(times, values)
