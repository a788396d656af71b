"""Weather on the 1 km mesh, as it comes in."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray


class Box(NamedTuple):
    """A rectangle of the 1 km mesh, row by row from its south-west cell (row/120 N, 100 + column/80 E)."""

    row: int
    column: int
    rows: int
    columns: int


class Cells(NamedTuple):
    """Listed cells by 8-digit mesh code, with a river number for each where the index is a basin's."""

    codes: NDArray[np.int32]
    rivers: NDArray[np.int64] | None = None


@dataclass(slots=True)
class Grid:
    """One quantity on the 1 km mesh: `values[step, cell]`, NaN where missing.

    An analysis has no `spans` and one row of values. A forecast is issued at `time` and has a (start, end)
    for each row; as in JMA's files, a row is valid at its start, so its rain fell in the hour before.
    """

    quantity: str
    time: int
    layout: Box | Cells
    values: NDArray[np.float32]
    spans: tuple[tuple[int, int], ...] = ()
    source: str = ""
    drill: bool = False
