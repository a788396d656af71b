"""The made-up weather: smooth curves that peak as the typhoon passes each place. None of it was observed."""

from math import exp, sin, tau

import numpy as np
from numpy.typing import NDArray

from criteria.engine.grid import tanks
from criteria.inputs import Fix
from criteria.model import Area
from criteria.times import HOUR, parse_time

START = parse_time("2030-09-10T00:00")
HOURS = 54
WAJIMA = "1720400"


def passing(area: Area) -> float:
    """The hour at which the storm is nearest: 28 in the south of the prefecture, 31 at the tip of Noto."""
    return 28 + (area.latitude - 36.25) * 2.5


def _exposure(area: Area) -> float:
    """0 for the sheltered south, 1 for the tip of Noto."""
    return (area.latitude - 36.25) / 1.2


def _bell(hour: float, peak: float, width: float) -> float:
    return exp(-(((hour - peak) / width) ** 2))


def fix(hour: int, hours_ahead: int) -> Fix:
    """North-east along the coast, at emergency strength until it has passed Noto."""
    pressure = 925 + max(0, hour - 31) * 3
    wind = 50 - max(0, hour - 31)
    latitude, longitude = 37.75 + (hour - 31) * 0.24, 136.5 + (hour - 31) * 0.22
    return Fix(
        START + hour * HOUR, round(latitude, 1), round(longitude, 1), pressure, wind, 70, 1.5 * hours_ahead
    )


def wind(area: Area, hour: float, at_sea: bool = False) -> float:
    peak = (12 + 14 * _exposure(area)) * (1.25 if at_sea else 1 if area.seas else 0.8)
    return 4 + peak * _bell(hour, passing(area), 6)


def wave(area: Area, hour: float) -> float:
    return 0.8 + (3.6 + 4 * _exposure(area)) * _bell(hour, passing(area) + 1, 7)


def tide(area: Area, hour: float) -> float:
    return 0.35 + 0.1 * sin(tau * hour / 12.4) + (0.7 + 0.8 * _exposure(area)) * _bell(hour, passing(area), 4)


def rain(area: Area, hour: float) -> float:
    """mm in the hour that ends then. A band of rain stalls over 輪島."""
    peak = 62 if area.code == WAJIMA else 14 + 26 * _exposure(area)
    return peak * _bell(hour, passing(area) - 2, 5.5)


def rain_over_cells(area: Area, spread: NDArray[np.float64]) -> dict[str, NDArray[np.float64]]:
    """Rain and its indices by `[hour, cell]`, where each cell gets `spread` times the town's rain."""
    hourly = np.outer([rain(area, hour) for hour in range(HOURS + 7)], spread)
    depths = np.full((3, len(spread)), 10.0)
    soil = []
    for fallen in hourly:
        for _ in range(tanks.STEPS_AN_HOUR):
            depths = tanks.step(depths, fallen / tanks.STEPS_AN_HOUR)
        soil.append(tanks.index_of(depths))
    # JMA's surface index has parameters that we lack, so this one is simply in step with the rain.
    return {"rain_1h": hourly, "soil_index": np.array(soil), "surface_index": hourly * 0.42}


def river(hour: float) -> float:
    return 1 + 3.4 * _bell(hour, 31, 6)
