"""JMA's 1 km GRIB2: radar rain (解析雨量, 降水短時間予報) and the soil water index (土壌雨量指数)."""

from collections import defaultdict
from collections.abc import Iterator
from itertools import islice

import numpy as np
from numpy.typing import NDArray

from criteria.inputs import Box, Grid
from criteria.quantities import QUANTITIES
from criteria.times import HOUR
from streams.feeds.base import ReadOptions, Source
from streams.feeds.grib2 import GribField, fields

TITLE = "JMA's 1 km GRIB2"
MOST_FIELDS = 2000
MOST_VALUES = 64_000_000  # in one grid, which is also what a record can carry

_QUANTITIES = {(0, 1, 200): "rain_1h", (0, 1, 8): "rain_1h", (0, 1, 206): "soil_index"}
_ONE_TANK = 201  # a soil file also has the first and second tanks, which no criterion uses


def recognises(source: Source) -> bool:
    # A bulletin's heading may come first.
    start = source.head.find(b"GRIB", 0, 128)
    return start >= 0 and source.head[start + 7 : start + 8] in (b"\x01", b"\x02")


def read(source: Source, options: ReadOptions) -> Iterator[Grid]:
    found = list(islice(fields(source.read_bytes()), MOST_FIELDS + 1))
    if len(found) > MOST_FIELDS:
        raise ValueError(f"has more than {MOST_FIELDS:,} fields, the limit")
    runs: dict[tuple[str, int, bool, bool], dict[int, GribField]] = defaultdict(dict)
    unknown = set()
    for field in found:
        if field.parameter not in _QUANTITIES:
            unknown.add(field.parameter)
        elif field.surface != _ONE_TANK:
            run = (_QUANTITIES[field.parameter], field.reference, field.valid > field.reference, field.drill)
            runs[run][field.valid] = field
    for parameter in sorted(unknown):
        source.reject(
            f"GRIB2 parameter {'.'.join(map(str, parameter))} is neither rain nor the soil water index"
        )
    for (quantity, _, is_forecast, _), by_time in runs.items():
        steps = [by_time[time] for time in sorted(by_time)]
        for group in [steps] if is_forecast else [[step] for step in steps]:
            yield _grid(quantity, group, source)


def _grid(quantity: str, steps: list[GribField], source: Source) -> Grid:
    first = steps[0]
    if any(step.box != first.box for step in steps):
        raise ValueError("the steps of one forecast lie on different grids")
    if len(steps) * first.box.rows * first.box.columns > MOST_VALUES:
        raise ValueError(f"the forecast has more than {MOST_VALUES:,} values, the limit")
    decoded = [step.levels() for step in steps]
    rows, columns = _extent([levels for levels, _ in decoded])
    box = Box(
        first.box.row + rows.start,
        first.box.column + columns.start,
        rows.stop - rows.start,
        columns.stop - columns.start,
    )
    values = np.empty((len(steps), box.rows * box.columns), np.float32)
    for row, (levels, meanings) in zip(values, decoded, strict=True):
        meanings.take(levels[rows, columns], out=row.reshape(box.rows, box.columns), mode="clip")
    if quantity == "rain_1h":
        _make_hourly(values, steps)
    _drop_impossible(quantity, values, source)
    if first.valid <= first.reference:
        return Grid(quantity, first.valid, box, values, source="jma-grib2", drill=first.drill)
    times = [step.valid for step in steps]
    ends = [
        min(later, time + HOUR) for time, later in zip(times, [*times[1:], times[-1] + HOUR], strict=True)
    ]
    spans = tuple(zip(times, ends, strict=True))
    return Grid(quantity, first.reference, box, values, spans, "jma-grib2", first.drill)


def _extent(steps: list[NDArray[np.uint8]]) -> tuple[slice, slice]:
    """The rows and columns that hold any value: much of the national mesh is empty sea."""
    rows = np.flatnonzero(np.any([levels.any(axis=1) for levels in steps], axis=0))
    columns = np.flatnonzero(np.any([levels.any(axis=0) for levels in steps], axis=0))
    if not len(rows):
        return slice(0, 1), slice(0, 1)
    return slice(int(rows[0]), int(rows[-1]) + 1), slice(int(columns[0]), int(columns[-1]) + 1)


def _make_hourly(values: NDArray[np.float32], steps: list[GribField]) -> None:
    """Turn totals that run from one start into each hour's own rain."""
    for index in reversed(range(len(steps))):
        step, before = steps[index], steps[index - 1]
        if step.period == HOUR:
            continue
        if not index or (before.valid, before.period) != (step.valid - HOUR, step.period - HOUR):
            raise ValueError(f"rain over {step.period // 60} minutes cannot be made into 60-minute rain")
        values[index] = np.maximum(values[index] - values[index - 1], 0)


def _drop_impossible(quantity: str, values: NDArray[np.float32], source: Source) -> None:
    _, lowest, highest, *_ = QUANTITIES[quantity]
    for row in values:
        if np.fmin.reduce(row) < lowest or np.fmax.reduce(row) > highest:
            wrong = (row < lowest) | (row > highest)
            source.reject(
                f"{quantity} {row[wrong][0]:g} is beyond what is physically possible; "
                f"{int(wrong.sum()):,} such cells taken as missing"
            )
            row[wrong] = np.nan
