"""A generated nation for the grid benchmark: 50 offices of 36 municipalities, their annexes, and a storm."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from criteria.inputs import Box, Cells, Grid
from criteria.load import load_criteria
from criteria.mesh import codes as mesh
from criteria.mesh.annex_csv import MOST_RAIN, AnnexFile
from criteria.mesh.thresholds import assemble
from criteria.model import Criteria
from criteria.times import HOUR

OFFICE_ROWS, OFFICE_COLUMNS = 76, 100
TOWNS = 6  # along each side of an office
FORECAST_HOURS = 6
RIVER = 81000001

Field = NDArray[np.float32]


@dataclass
class Nation:
    """Thresholds by cell, in the order of the box. Every cell has lines and a river of its own."""

    box: Box
    criteria: Criteria
    towns: dict[str, NDArray[np.intp]]  # neighbours in an office share the cells along their border
    offices: list[tuple[slice, slice]]
    surface: dict[int, Field]
    basin: dict[int, Field]
    compound: dict[int, tuple[Field, Field]]
    lines: dict[int, NDArray[np.uint16]]  # [rain, cell]
    targets: NDArray[np.bool_]  # of level 4


def _texture(random: np.random.Generator, shape: tuple[int, int], km: float) -> Field:
    """Smooth noise with a deviation of 1."""
    waves = np.fft.fftfreq(shape[0])[:, None] ** 2 + np.fft.rfftfreq(shape[1]) ** 2
    gaussian = np.exp(-2 * (np.pi * km) ** 2 * waves)
    noise = np.fft.irfft2(np.fft.rfft2(random.standard_normal(shape, np.float32)) * gaussian, shape)
    return np.asarray(noise / noise.std(), np.float32)


def build_nation(office_rows: int = 10, office_columns: int = 5) -> Nation:
    random = np.random.default_rng(1)
    box = Box(3900, 2700, office_rows * OFFICE_ROWS, office_columns * OFFICE_COLUMNS)
    shape = (box.rows, box.columns)

    def sturdiness() -> Field:
        own = 1 + 0.1 * _texture(random, shape, 6) + 0.03 * random.standard_normal(shape, np.float32)
        return np.clip(own, 0.7, 1.4).ravel()

    ground, river, slope = sturdiness(), sturdiness(), sturdiness()
    falling = 1 - 0.5 * np.minimum(np.arange(MOST_RAIN + 1) / 100, 1) ** 2
    nation = Nation(
        box, {}, {}, [],
        surface={level: np.round(ground * value) for level, value in {5: 32, 4: 24, 3: 16, 2: 10}.items()},
        basin={level: np.round(river * value, 1) for level, value in {5: 30, 4: 24, 3: 18, 2: 12}.items()},
        compound={n: (np.round(river * a, 1), np.round(ground * b)) for n, a, b in ((3, 15, 12), (2, 9, 6))},
        lines={
            level: np.array([(slope * (dry * share)).astype(np.uint16) for share in falling])
            for level, dry in {5: 300, 4: 200, 2: 120}.items()
        },
        targets=random.random(len(ground)) < 0.3,
    )  # fmt: skip
    model = load_criteria()["170000"]
    cells, codes = np.arange(box.rows * box.columns).reshape(shape), mesh.box_codes(box)
    for number, (row, column) in enumerate(np.ndindex(office_rows, office_columns), 10):
        own = np.s_[
            row * OFFICE_ROWS : (row + 1) * OFFICE_ROWS,
            column * OFFICE_COLUMNS : (column + 1) * OFFICE_COLUMNS,
        ]
        rows, columns = (
            np.linspace(0, side, TOWNS + 1).astype(int) for side in (OFFICE_ROWS, OFFICE_COLUMNS)
        )
        towns = {
            f"{number}2{i}{j}00": cells[own][
                rows[i] : rows[i + 1] + 1, columns[j] : columns[j + 1] + 1
            ].ravel()
            for i, j in np.ndindex(TOWNS, TOWNS)
        }
        areas = {code: replace(model.areas["1720100"], code=code, stations=()) for code in towns}
        grid = assemble(_sheets(nation, towns, codes), towns)
        code = f"{number}0000"
        nation.criteria[code] = replace(model, code=code, version=code, areas=areas, stations={}, grid=grid)
        nation.towns |= towns
        nation.offices.append(own)
    return nation


def _sheets(nation: Nation, towns: dict[str, NDArray[np.intp]], codes: NDArray[np.int32]) -> list[AnnexFile]:
    cells = np.concatenate(list(towns.values()))
    areas = np.repeat([int(code) for code in towns], [len(own) for own in towns.values()]).astype(np.int32)
    basin, compound = nation.basin, nation.compound
    columns = {
        "1-1": list(nation.surface.values()),
        "1-2": [basin[5], basin[4], basin[3], *compound[3], basin[2], *compound[2]],
        "1-3": [],
        "1-4": [],
        "2-1": list(nation.lines[5]),
        "2-2": list(nation.lines[4]),
        "2-3": list(nation.lines[2]),
    }
    sheets = []
    for annex, own in columns.items():
        rows = np.arange(len(cells)) if own else np.flatnonzero(nation.targets[cells])
        values = np.array([column[cells] for column in own]) if own else np.empty((0, len(rows)), np.uint16)
        rivers = np.full(len(rows), RIVER if annex in ("1-2", "1-4") else 0)
        lines = rows.astype(np.int32)
        sheets.append(
            AnnexFile(annex, annex, True, lines, areas[rows], codes[cells[rows]], rivers, values, {})
        )
    return sheets


class Storm(NamedTuple):
    rain: float
    soaking: float
    breadth: float


QUIET = Storm(0, 0, 1)
# In JMA's forecast for typhoon Noru (2017-08-07), the soil index reaches 120 in 10.5 % of Japan's cells and
# 200 in 1.3 %. The first of these storms is sized to match, and the second takes a tenth of them past 200.
TYPHOON = Storm(0.7, 0.74, 0.25)
DISASTER = Storm(1, 1, 0.33)


class Weather:
    """Showers everywhere, and a typhoon's rain band some 200 km wide that moves north at 25 km an hour."""

    def __init__(self, nation: Nation) -> None:
        self._box = box = nation.box
        random = np.random.default_rng(2)
        self._showers, self._cores = (_texture(random, (box.rows, box.columns), km) for km in (4, 9))
        codes = mesh.box_codes(box)
        self._reaches = Cells(codes, np.full(len(codes), RIVER))

    def fields(self, hours: float, storm: Storm) -> dict[str, Field]:
        """`[step, cell]`: the analysis, then the forecast hours."""
        box = self._box
        rows, columns = np.ogrid[: box.rows, : box.columns]
        fields: dict[str, list[Field]] = {}
        for ahead in range(FORECAST_HOURS + 1):
            moved = round(27 * (hours + ahead))
            across = np.exp(-(((columns - 0.45 * box.columns) / (storm.breadth * box.columns)) ** 2))
            along = rows - 0.25 * box.rows - moved
            band, wake = (
                (np.exp(-(((along + lag) / 80) ** 2)) * across).astype(np.float32) for lag in (0, 25)
            )
            showers, cores = np.roll(self._showers, moved, 0), np.roll(self._cores, moved // 2, 0)
            rain = np.maximum(storm.rain * band * (42 + 14 * cores + 8 * showers) + 2 * (showers - 1), 0)
            soaked = storm.soaking * wake * (1 + 0.16 * cores)
            step = {
                "rain_1h": np.round(rain),
                "soil_index": np.round(np.maximum(25 + 5 * showers + 205 * soaked, 0)),
                "surface_index": np.round(0.42 * rain, 1),
                "basin_index": np.round(np.maximum(2 + 0.4 * showers + 21 * soaked, 0), 1),
            }
            for quantity, values in step.items():
                fields.setdefault(quantity, []).append(values.ravel())
        return {quantity: np.array(steps, np.float32) for quantity, steps in fields.items()}

    def grids(self, time: int, fields: dict[str, Field]) -> list[Grid]:
        spans = tuple((time + n * HOUR, time + (n + 1) * HOUR) for n in range(1, FORECAST_HOURS + 1))
        grids = []
        for quantity, values in fields.items():
            layout = self._reaches if quantity == "basin_index" else self._box
            grids += [
                Grid(quantity, time, layout, values[:1]),
                Grid(quantity, time, layout, values[1:], spans),
            ]
        return grids
