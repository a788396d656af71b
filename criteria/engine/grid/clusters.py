"""Clusters (まとまり): cells that touch by a side or a corner."""

import numpy as np
from numpy.typing import NDArray

from criteria.mesh.cells import Index

_ROW = 2**16  # wider than the mesh, so that no run of cells goes on into the next row


def cluster_labels(rows: NDArray[np.int32], columns: NDArray[np.int32]) -> Index:
    """A number from 1 for each cell, the same for all cells of one cluster.

    Cells are gathered into runs along their rows, and runs that touch across rows are merged.
    """
    if len(rows) < 2:
        return np.ones(len(rows), np.intp)
    keys = rows.astype(np.intp) * _ROW + columns
    ordered = np.sort(keys)
    breaks = np.flatnonzero(np.diff(ordered) > 1)
    firsts, lasts = ordered[np.append(0, breaks + 1)], ordered[np.append(breaks, -1)]
    # The runs of the next row that each one touches are consecutive.
    begin, end = lasts.searchsorted(firsts + _ROW - 1), firsts.searchsorted(lasts + _ROW + 1, "right")
    counts = end - begin
    lower = np.repeat(np.arange(len(firsts)), counts)
    upper = np.arange(len(lower)) + np.repeat(end - counts.cumsum(), counts)
    roots = np.arange(len(firsts))
    while not np.array_equal(one := roots[lower], other := roots[upper]):
        np.minimum.at(roots, np.maximum(one, other), np.minimum(one, other))
        while not np.array_equal(further := roots[roots], roots):
            roots = further
    return np.asarray(roots[firsts.searchsorted(keys, "right") - 1] + 1, np.intp)
