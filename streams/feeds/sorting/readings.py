"""Observations as arrays: the form in which tables are read and sorted."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from criteria.inputs import Place


class Sensor(NamedTuple):
    """All that sets one `Observations` apart from another."""

    place: Place
    source: str = ""
    drill: bool = False
    running_total: bool = False  # the values accumulate, and only their rises are rain or snow


class ReadingTable(NamedTuple):
    """Rows in any order: `sensors[which[row]]` read `values[row, quantity]` at `times[row]`.

    NaN is missing. A row with nothing in it still says that time has passed.
    """

    sensors: list[Sensor]
    quantities: list[str]
    which: NDArray[np.int32]
    times: NDArray[np.int64]
    values: NDArray[np.float64]
