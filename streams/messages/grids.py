"""Grid messages: arrays as JSON lists, or packed."""

import base64
import zlib
from dataclasses import replace
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray

from criteria.inputs import Box, Cells, Grid
from criteria.mesh import codes as mesh
from criteria.quantities import FLAGS, QUANTITIES
from criteria.times import format_time
from streams.messages.checks import check_range, shown, unknown_quantity
from streams.messages.errors import validated
from streams.messages.forecasts import periods
from streams.messages.models import GridMessage, Packed

# JMA's national mesh is 8.6 million cells, sea included, and a forecast has six steps.
MOST_VALUES = 64_000_000
MOST_CELLS = 2_000_000


def read_grid(obj: dict[str, Any], problems: list[str], allowance: int = MOST_VALUES) -> Grid:
    message = validated(GridMessage, obj)
    if message.quantity not in QUANTITIES or message.quantity in FLAGS:
        raise ValueError(unknown_quantity(message.quantity) + " on a grid")
    layout = _layout(message, min(MOST_CELLS, allowance))
    cells = layout.rows * layout.columns if isinstance(layout, Box) else len(layout.codes)
    spans = tuple(periods(message.steps))
    if any(end <= start for start, end in spans) or any(b[0] < a[1] for a, b in pairwise(spans)):
        raise ValueError("steps must be in order of time, and not overlap")
    count = cells * (len(spans) or 1)
    if count > allowance:
        raise ValueError(f"takes the record past {MOST_VALUES:,} grid values, the limit")
    values = _array("values", message.values, "<f4", count)
    if len(values) != count:
        raise ValueError(f"has {len(values):,} values, and its cells and steps need {count:,}")
    values = _possible(message.quantity, values, problems).reshape(len(spans) or 1, cells)
    return Grid(message.quantity, message.time, layout, values, spans, *message.feed)


def _layout(message: GridMessage, most: int) -> Box | Cells:
    if (message.box is None) == (message.cells is None):
        raise ValueError("needs either box or cells")
    if box := message.box:
        if message.rivers is not None:
            raise ValueError("rivers go with cells, not with a box")
        return Box(box.row, box.column, box.rows, box.columns)
    codes = _array("cells", message.cells, "<i4", most)
    wrong = ~mesh.are_cells(codes)
    if wrong.any():
        raise ValueError(f"cell {codes[wrong][0]} is not an 8-digit code of the 1 km mesh")
    if message.rivers is None:
        return Cells(codes)
    rivers = _array("rivers", message.rivers, "<i8", len(codes))
    if len(rivers) != len(codes):
        raise ValueError(f"has {len(codes):,} cells and {len(rivers):,} rivers")
    return Cells(codes, rivers)


def _array(name: str, given: object, dtype: str, most: int) -> NDArray[Any]:
    try:
        if not isinstance(given, list):
            return _unpack(validated(Packed, given), np.dtype(dtype), most)
        if len(given) > most:
            raise ValueError(f"more than the {most:,} expected")
        allowed = (int, float, type(None)) if name == "values" else (int, str)
        for item in given:
            if type(item) not in allowed or (type(item) is str and not item.isdecimal()):
                raise ValueError(f"{shown(item)} is not a {'number' if name == 'values' else 'code'}")
        with np.errstate(over="ignore"):
            return np.array(given if name == "values" else list(map(int, given)), dtype=dtype)
    except (ValueError, OverflowError, zlib.error) as error:
        raise ValueError(f"{name}: {error}") from None


def _unpack(packed: Packed, dtype: np.dtype[Any], most: int) -> NDArray[Any]:
    data = base64.b64decode(packed.data, validate=True)
    limit = most * dtype.itemsize
    if packed.compression == "zlib":
        inflater = zlib.decompressobj()
        data = inflater.decompress(data, limit + 1)
        if len(data) <= limit and not inflater.eof:
            raise ValueError("the zlib data is cut short")
    if len(data) > limit:
        raise ValueError(f"more than the {most:,} expected")
    if len(data) % dtype.itemsize:
        raise ValueError(f"not a whole number of {dtype.name} values")
    return np.frombuffer(data, dtype)


def _possible(quantity: str, values: NDArray[np.float32], problems: list[str]) -> NDArray[np.float32]:
    _, lowest, highest, *_ = QUANTITIES[quantity]
    if (
        np.fmin.reduce(values, initial=lowest) >= lowest
        and np.fmax.reduce(values, initial=highest) <= highest
    ):
        return values
    wrong = (values < lowest) | (values > highest)
    first = int(wrong.argmax())
    try:
        check_range(quantity, float(values[first]))
    except ValueError as error:
        problems.append(f"values.{first}: {error}; {int(wrong.sum()):,} such taken as missing")
    return np.where(wrong, np.float32("nan"), values)


def _pack(array: NDArray[Any], dtype: str) -> dict[str, str]:
    data = zlib.compress(np.ascontiguousarray(array, dtype).reshape(-1).data, 1)
    return {"data": base64.b64encode(data).decode()}


def _without_sea(grid: Grid) -> Grid:
    """A large box as a list of the cells that have values, if those are few: a tenth of JMA's soil grid."""
    box = grid.layout
    if not isinstance(box, Box) or box.rows * box.columns <= MOST_CELLS:
        return grid
    known = np.flatnonzero(~np.isnan(np.fmax.reduce(grid.values)))
    if not 0 < len(known) <= MOST_CELLS // 2:
        return grid
    rows, columns = np.divmod(known.astype(np.int32), box.columns)
    codes = mesh.code_of(rows + box.row, columns + box.column)
    if not mesh.are_cells(codes).all() or box.column + box.columns > 100 * mesh.COLUMNS_PER_DEGREE:
        return grid
    return replace(grid, layout=Cells(codes), values=grid.values.take(known, axis=1))


def write_grid(grid: Grid) -> dict[str, Any]:
    grid = _without_sea(grid)
    message: dict[str, Any] = {"type": "grid", "quantity": grid.quantity, "time": format_time(grid.time)}
    if isinstance(grid.layout, Box):
        message["box"] = grid.layout._asdict()
    else:
        message["cells"] = _pack(grid.layout.codes, "<i4")
        if grid.layout.rivers is not None:
            message["rivers"] = _pack(grid.layout.rivers, "<i8")
    if grid.spans:
        message["steps"] = [
            {"time": format_time(start), "until": format_time(end)} for start, end in grid.spans
        ]
    message["values"] = _pack(grid.values, "<f4")
    return message
