"""Finds rows of one file that give one place, time and quantity different values.

Reading a file notes only a number for each row's place and time. If any repeats, the file is read again to
compare those rows, so that a sound file costs next to nothing.
"""

import tempfile
from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping
from typing import IO

import numpy as np
from numpy.typing import NDArray

from criteria.times import format_time
from streams.feeds.sorting.readings import ReadingTable, Sensor

_IN_MEMORY = 1 << 15  # keys
_FILES = 31  # a prime, so that regular times spread evenly
_SENSOR_BITS = 28

Cells = tuple[list[str], NDArray[np.int32]]  # the distinct cells of a column, and which each row has


class Overwrites:
    """Takes a file's rows with `add`. If `find_repeats`, it takes them all again, and gives `complaint`."""

    def __init__(self) -> None:
        self.comparing = False
        self._sensors: dict[Sensor, int] = {}
        self._keys = bytearray()
        self._files: list[IO[bytes]] = []
        self._repeated = np.empty(0, np.int64)
        self._last: dict[object, NDArray[np.float64]] = {}  # of each column, for each repeated key
        self._count = 0
        self._first: tuple[str, str] = ("", "")
        self._differing: Counter[str] = Counter()
        self._cells: dict[str, set[str]] = defaultdict(set)

    def add(
        self, table: ReadingTable, origin: str, lines: NDArray[np.intp], unused: Mapping[str, Cells]
    ) -> None:
        """`lines` and the file's `unused` columns, by heading, are needed only while `comparing`."""
        numbers = np.array([self._sensors.setdefault(each, len(self._sensors)) for each in table.sensors])
        keys = (table.times << _SENSOR_BITS) + numbers.take(table.which)
        if self.comparing:
            self._compare(keys, table, origin, lines, unused)
            return
        self._keys += keys.data
        if len(self._keys) > 8 * _IN_MEMORY:
            self._spill()

    def _spill(self) -> None:
        """Equal keys go to the same file, so that only one file need be in memory at a time."""
        self._files = self._files or [tempfile.TemporaryFile() for _ in range(_FILES)]  # noqa: SIM115
        keys, self._keys = np.frombuffer(self._keys, np.int64), bytearray()
        shares = keys % _FILES
        for number, file in enumerate(self._files):
            file.write(keys[shares == number].data)

    def _parts(self) -> Iterator[NDArray[np.int64]]:
        if not self._files:
            yield np.frombuffer(self._keys, np.int64)
            return
        self._spill()
        for file in self._files:
            with file:
                file.seek(0)
                yield np.fromfile(file, np.int64)

    def find_repeats(self) -> bool:
        """Whether two rows share a place and time."""
        repeats = []
        for part in self._parts():
            part.sort()
            repeats.append(part[1:][part[1:] == part[:-1]])
        if any(map(len, repeats)):
            self._repeated, self.comparing = np.unique(np.concatenate(repeats)), True
        return self.comparing

    def _compare(
        self,
        keys: NDArray[np.int64],
        table: ReadingTable,
        origin: str,
        lines: NDArray[np.intp],
        unused: Mapping[str, Cells],
    ) -> None:
        slots = np.searchsorted(self._repeated, keys).clip(max=len(self._repeated) - 1)
        rows = np.flatnonzero(self._repeated[slots] == keys)
        rows = rows[np.argsort(slots[rows], kind="stable")]
        slots = slots[rows]
        earlier_lines = self._earlier("line", slots, lines[rows].astype(float))
        changed = np.zeros(len(rows), bool)
        for quantity, values in zip(table.quantities, table.values[rows].T, strict=True):
            earlier = self._earlier(quantity, slots, values)
            differs = ~np.isnan(earlier) & (earlier != values)
            if differs.any() and not self._first[0]:
                at = int(differs.argmax())
                row = rows[at]
                where = (
                    f"{table.sensors[table.which[row]].place.code} at {format_time(int(table.times[row]))}"
                )
                was = f"{earlier[at]:g} on line {earlier_lines[at]:.0f}"
                self._first = f"{origin}:{lines[row]}", f"{quantity} of {where} is {values[at]:g}, and {was}"
            changed |= differs
        self._count += int(changed.sum())
        for heading, (cells, codes) in unused.items():
            hashes = np.array([hash(cell.strip()) for cell in cells], float)[codes[rows]]
            earlier = self._earlier(("unused", heading), slots, hashes)
            self._differing[heading] += int((changed & ~np.isnan(earlier) & (earlier != hashes)).sum())
            if len(self._cells[heading]) < 1000:
                self._cells[heading].update(cells)

    def _earlier(
        self, column: object, slots: NDArray[np.intp], values: NDArray[np.float64]
    ) -> NDArray[np.float64]:
        """For each value, the one that it replaces, or NaN. `slots` is sorted."""
        if column not in self._last:
            self._last[column] = np.full(len(self._repeated), np.nan)
        last, known = self._last[column], np.flatnonzero(~np.isnan(values))
        earlier = np.full(len(values), np.nan)
        if len(known):
            own, given = slots[known], values[known]
            starts = np.append(True, own[1:] != own[:-1])
            earlier[known] = np.where(starts, last[own], np.roll(given, 1))
            ends = np.roll(starts, -1)
            last[own[ends]] = given[ends]
        return earlier

    def complaint(self) -> tuple[str, str] | None:
        """The origin and cause of a rejection, if any row replaced another's value."""
        if not self._count:
            return None
        origin, example = self._first
        telling = [heading for heading, count in self._differing.items() if count >= 0.9 * self._count]
        # A sensor's name has few values; a row number or a battery's voltage has many.
        telling.sort(key=lambda heading: len(self._cells[heading]))
        advice = "no other column tells them apart"
        if telling:
            advice = f"{' or '.join(telling[:3])} would tell them apart: use it in the time, place or source"
        rows = "1 row replaces" if self._count == 1 else f"{self._count:,} rows replace"
        return origin, f"{rows} an earlier row's value for the same place and time ({example}); {advice}"
