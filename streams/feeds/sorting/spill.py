"""Sorting more readings than memory holds: sorted runs in a temporary file, read back by period."""

from collections.abc import Sequence
from typing import IO, Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

STRIDE = 256  # readings between the marks of a run's index


class ReadingArrays(NamedTuple):
    """One reading at each index."""

    times: NDArray[np.int64]
    series: NDArray[np.int32]
    values: NDArray[np.float64]

    def take(self, index: NDArray[Any] | slice) -> "ReadingArrays":
        return ReadingArrays(self.times[index], self.series[index], self.values[index])


_TYPES: tuple[np.dtype[Any], ...] = (np.dtype(np.int64), np.dtype(np.int32), np.dtype(np.float64))


def in_time_order(batches: Sequence[ReadingArrays]) -> ReadingArrays:
    """One batch, in which readings of one time keep the order that they came in."""
    batch = ReadingArrays(*map(np.concatenate, zip(*batches, strict=True))) if batches[1:] else batches[0]
    if (batch.times[1:] >= batch.times[:-1]).all():
        return batch
    return batch.take(np.argsort(batch.times, kind="stable"))


class SortedRun:
    """A sorted batch on disk. Only every 256th time stays in memory."""

    def __init__(self, file: IO[bytes], batch: ReadingArrays) -> None:
        self._file = file
        self._count = len(batch.times)
        self._start = file.seek(0, 2)
        self.marks = batch.times[::STRIDE].copy()
        self.first, self.last = int(batch.times[0]), int(batch.times[-1])
        for array, dtype in zip(batch, _TYPES, strict=True):
            file.write(np.ascontiguousarray(array, dtype).data)

    def read(self, start: int, end: int) -> ReadingArrays:
        """The readings from `start` up to, but not including, `end`."""
        low, high = np.searchsorted(self.marks, (start, end)).tolist()
        low, high = max(0, low - 1) * STRIDE, min(self._count, high * STRIDE)
        arrays: list[Any] = []
        offset = self._start
        for dtype in _TYPES:
            self._file.seek(offset + low * dtype.itemsize)
            arrays.append(np.frombuffer(self._file.read((high - low) * dtype.itemsize), dtype))
            offset += self._count * dtype.itemsize
        batch = ReadingArrays(*arrays)
        return batch.take(slice(*np.searchsorted(batch.times, (start, end)).tolist()))
