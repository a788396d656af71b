"""Clusters (まとまり): cells that touch by a side or a corner."""

import numpy as np
from numpy.typing import NDArray

from criteria.grid.sites import Index


def cluster_labels(rows: NDArray[np.int32], columns: NDArray[np.int32]) -> Index:
    """A number from 1 for each cell, the same for all cells of one cluster."""
    if len(rows) < 2:
        return np.ones(len(rows), np.intp)
    from scipy import ndimage  # slow to import, and only a rare storm comes this far

    rows_at, columns_at = _closed_up(rows), _closed_up(columns)
    image = np.zeros((rows_at.max() + 1, columns_at.max() + 1), bool)
    image[rows_at, columns_at] = True
    labels, _ = ndimage.label(image, np.ones((3, 3), bool))
    return np.asarray(labels[rows_at, columns_at], np.intp)


def _closed_up(positions: NDArray[np.int32]) -> Index:
    """Empty stretches shrink to one line, or a prefecture's far islands would make a huge image."""
    offsets = positions - positions.min()
    used = np.zeros(offsets.max() + 1, bool)
    used[offsets] = True
    kept = used.copy()
    kept[1:] |= used[:-1]
    return np.asarray((np.cumsum(kept) - 1)[offsets], np.intp)
