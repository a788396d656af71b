"""The demo's records and illustrative annexes."""

from collections.abc import Callable, Iterator, Sequence
from functools import cache, partial
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

from criteria.inputs import Cells, Column, Forecast, Grid, Observations, Place, Step, Typhoon, Weather
from criteria.load import load_criteria
from criteria.mesh import codes as mesh
from criteria.mesh.examples import Example, block, write_examples
from criteria.model import Area, Criteria
from criteria.times import HOUR
from streams.demo import weather
from streams.demo.weather import HOURS, START

OFFICE = "170000"
SOURCE = "synthetic"
TITLE = ("架空の台風（石川県）", "A synthetic typhoon over Ishikawa")
_GAUGE = Place("gauge", "demo-gauge")
_SIDE = 5  # of each town's block of cells
_MARK = "# illustrative: example values, not JMA's\n"
# Forecasts are not perfect: 加賀's surge is overdone, and 七尾's is missed.
_SURGE_ERRORS = {"1720600": 0.5, "1720200": -0.3}

Curves = dict[str, Callable[[float], float]]


def _cells(area: Area) -> list[str]:
    return block(mesh.cell_at(area.latitude, area.longitude), _SIDE, _SIDE)


def write_annexes(directory: Path) -> None:
    areas = load_criteria()[OFFICE].areas.values()
    soil = {2: 150, 4: 200, 5: 270}
    write_examples(
        directory, (Example(a.code, _cells(a), basin={}, compound={}, soil=soil) for a in areas), "demo"
    )
    coasts = "".join(f"{area.code},1.5,2.2\n" for area in areas if area.seas)
    (directory / "surge.csv").write_text(f"{_MARK}area,level4,level5\n{coasts}", encoding="utf-8")
    gauge = f"{_GAUGE.code},梯川,2.5,4.2,4.6,架空の観測所\n"
    (directory / "rivers.csv").write_text(
        f"{_MARK}gauge,river,level2,level3,level4,name\n{gauge}", encoding="utf-8"
    )


@cache
def demo_criteria() -> Criteria:
    with TemporaryDirectory() as directory:
        write_annexes(Path(directory))
        return {OFFICE: load_criteria(annexes_dir=Path(directory))[OFFICE]}


def _curves(area: Area, surge_error: float = 0) -> dict[Place, Curves]:
    curves: dict[Place, Curves] = {Place("area", area.code): {"wind_speed": partial(weather.wind, area)}}
    if area.seas:
        curves[Place("area", area.code, "sea")] = {
            "wind_speed": partial(weather.wind, area, at_sea=True),
            "wave_height": partial(weather.wave, area),
            "tide_level": lambda hour: weather.tide(area, hour) + surge_error,
        }
    return curves


def _value(quantity: str, value: float) -> float:
    return round(value, 2 if quantity.endswith("level") else 1)


def _observed(place: Place, curves: Curves, hour: int) -> Observations:
    time = START + hour * HOUR
    columns = {name: Column([time], [_value(name, curve(hour))]) for name, curve in curves.items()}
    return Observations(place, time, time, columns, SOURCE)


def _forecast(place: Place, curves: Curves, hour: int) -> Forecast:
    ahead = range(hour, min(hour + 36, HOURS))
    steps: dict[str, Sequence[Step]] = {
        name: [Step(START + h * HOUR, START + (h + 1) * HOUR, _value(name, curve(h))) for h in ahead]
        for name, curve in curves.items()
    }
    return Forecast(place, START + hour * HOUR, steps, SOURCE)


def demo_records() -> Iterator[list[Weather]]:
    """A record for each hour: readings and grids, with forecasts and the track every six."""
    areas = list(demo_criteria()[OFFICE].areas.values())
    true = {place: own for area in areas for place, own in _curves(area).items()}
    foreseen = {p: own for area in areas for p, own in _curves(area, _SURGE_ERRORS.get(area.code, 0)).items()}
    true[_GAUGE] = foreseen[_GAUGE] = {"water_level": weather.river}

    # Neighbouring towns' blocks can share cells, and a cell has one value.
    codes, first = np.unique([int(code) for area in areas for code in _cells(area)], return_index=True)
    cells = Cells(codes.astype(np.int32))
    over_towns = [weather.rain_over_cells(area, np.linspace(0.85, 1, _SIDE**2)) for area in areas]
    fields = {
        name: np.hstack([town[name] for town in over_towns])[:, first].round(1).astype(np.float32)
        for name in over_towns[0]
    }

    for hour in range(HOURS + 1):
        time = START + hour * HOUR
        record: list[Weather] = [_observed(place, own, hour) for place, own in true.items()]
        spans = tuple((time + h * HOUR, time + (h + 1) * HOUR) for h in range(1, 7))
        for name, values in fields.items():
            record.append(Grid(name, time, cells, values[hour : hour + 1], source=SOURCE))
            if hour + 7 <= HOURS:
                record.append(Grid(name, time, cells, values[hour + 1 : hour + 7], spans, SOURCE))
        if hour % 6 == 0 and hour < HOURS:
            record += [_forecast(place, own, hour) for place, own in foreseen.items()]
            fixes = [weather.fix(h, h - hour) for h in range(hour, HOURS, 3)]
            record.append(Typhoon("synthetic", time, fixes, "架空 (synthetic)", SOURCE))
        yield record
