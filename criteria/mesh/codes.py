"""The 1 km mesh of JIS X 0410.

Code `ppuuqvrw` is row `80 pp + 10 q + r` and column `80 uu + 10 v + w`. The cell's south-west corner is
row/120 N, 100 + column/80 E. Codes jump at the 10 km and 80 km seams; rows and columns do not.
"""

import math
import re
from typing import TypeVar

import numpy as np
from numpy.typing import NDArray

from criteria.mesh.grids import Box

ROWS_PER_DEGREE = 120
COLUMNS_PER_DEGREE = 80

Whole = TypeVar("Whole", int, NDArray[np.int32])

_CODE = re.compile(r"[1-9][0-9]{3}[0-7]{2}[0-9]{2}")


def is_cell(code: str) -> bool:
    """Whether this is an 8-digit mesh code. The fifth and sixth digits run from 0 to 7 only."""
    return _CODE.fullmatch(code) is not None


def are_cells(codes: NDArray[np.int32]) -> NDArray[np.bool_]:
    return (codes >= 10**7) & (codes < 10**8) & (codes // 1000 % 10 < 8) & (codes // 100 % 10 < 8)


def row_column(code: Whole) -> tuple[Whole, Whole]:
    """The row and column of one code, or of an array of them."""
    row = code // 10**6 * 80 + code // 1000 % 10 * 10 + code // 10 % 10
    column = code // 10**4 % 100 * 80 + code // 100 % 10 * 10 + code % 10
    return row, column


def code_of(row: Whole, column: Whole) -> Whole:
    """The inverse of `row_column`."""
    of_row = row // 80 * 10**6 + row % 80 // 10 * 1000 + row % 10 * 10
    return of_row + column // 80 * 10**4 + column % 80 // 10 * 100 + column % 10


def cell_at(latitude: float, longitude: float) -> str:
    """The cell that holds a point, in degrees. A point on an edge belongs to the north or east."""
    if not (20 <= latitude < 50 and 120 <= longitude < 160):
        raise ValueError(f"{latitude} N, {longitude} E is outside Japan's mesh")
    # Rounded first, because an edge such as 36.6 is not exact in binary.
    row = math.floor(round(latitude * ROWS_PER_DEGREE, 7))
    column = math.floor(round((longitude - 100) * COLUMNS_PER_DEGREE, 7))
    return str(code_of(row, column))


def centre(code: str) -> tuple[float, float]:
    """A cell's latitude and longitude, in degrees."""
    row, column = row_column(int(code))
    return (row + 0.5) / ROWS_PER_DEGREE, 100 + (column + 0.5) / COLUMNS_PER_DEGREE


def box_codes(box: Box) -> NDArray[np.int32]:
    """The codes of a box, in the order of its values."""
    rows, columns = np.divmod(np.arange(box.rows * box.columns, dtype=np.int32), box.columns)
    return code_of(rows + box.row, columns + box.column)


def box_around(code: str, rows: int, columns: int) -> Box:
    """A box of that size with this cell in its middle."""
    row, column = row_column(int(code))
    return Box(row - rows // 2, column - columns // 2, rows, columns)
