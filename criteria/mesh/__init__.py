"""The 1 km mesh, and the thresholds that the annexes give its cells."""

import re

# Here, so that a folder can be searched for grid annexes without importing numpy.
GRID_ANNEX_NAME = re.compile(r"(1[_-][1-4]|2[_-][1-3])(?:[_ (-].*)?\.csv$", re.IGNORECASE)
