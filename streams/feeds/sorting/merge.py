"""Inputs from any files, in any order, into records that follow one another in time."""

import pickle
from array import array
from collections.abc import Iterator, Sequence
from itertools import groupby, repeat
from operator import itemgetter, methodcaller
from typing import IO, Any, cast

import numpy as np
from numpy.typing import NDArray

from criteria.batches import ObservationBatch
from criteria.inputs import Column, Forecast, Grid, Observations, Weather
from criteria.quantities import QUANTITIES
from criteria.times import DAY
from streams.feeds.sorting.readings import ReadingTable, Sensor
from streams.feeds.sorting.spill import STRIDE, ReadingArrays, SortedRun, in_time_order
from streams.messages.packed import pack, unpack

RUN_SIZE = 200_000
LONGEST_RECORD = 31 * DAY

# A series is numbered by its sensor and its slot. The last slot holds the times of rows with no values.
_NAMES = (*QUANTITIES, "")
_SLOTS = {name: slot for slot, name in enumerate(_NAMES)}
_WIDTH = len(_NAMES)
_BLANK = _SLOTS[""]
_BYTES_A_READING = 10


class Merger:
    """An external sort of inputs by time. `file` must be private, since some of it is pickled."""

    def __init__(self, file: IO[bytes]) -> None:
        self._file = file
        self._sensors: dict[Sensor, int] = {}
        self._runs: list[SortedRun] = []
        self._batches: list[ReadingArrays] = []
        self._batched = 0
        self._times, self._series, self._values = array("q"), array("i"), array("d")
        self._issues = array("q")  # of all but observations: time, offset, size, weight

    def add(self, item: Weather | ObservationBatch | ReadingTable) -> None:
        if isinstance(item, ReadingTable):
            self._close_pending()
            self._add_batch(self._flatten(item))
        elif isinstance(item, ObservationBatch):
            self._add_observation_batch(item)
        elif isinstance(item, Observations):
            self._add_observations(item)
        else:
            data = pickle.dumps(pack(item) if isinstance(item, Forecast) else item, pickle.HIGHEST_PROTOCOL)
            weight = item.values.size if isinstance(item, Grid) else len(data) // _BYTES_A_READING
            self._issues.extend((item.time, self._file.tell(), len(data), weight + 1))
            self._file.write(data)
        if len(self._times) >= RUN_SIZE:
            self._close_pending()

    def records(
        self, size: int, as_arrays: bool = False
    ) -> Iterator[tuple[list[Weather], list[Observations], float]]:
        """Each record, the running totals of its period, and the share of the input given out so far."""
        self._close_pending()
        self._close_run()
        issues = np.array(self._issues, np.int64).reshape(-1, 4)
        issues = issues[np.argsort(issues[:, 0], kind="stable")]
        issued = issues[:, 0].copy()
        sensors = list(self._sensors)
        for start, end, share in self._periods(issues, size):
            record: list[Weather] = []
            totals: list[Observations] = []
            batches = [run.read(start, end) for run in self._runs if run.first < end and run.last >= start]
            if batches:
                for sensor, readings in _gather(in_time_order(batches), sensors, as_arrays):
                    (totals if sensor.running_total else record).append(readings)
            for _, offset, length, _ in issues[slice(*np.searchsorted(issued, (start, end)))].tolist():
                self._file.seek(offset)
                item = pickle.loads(self._file.read(length))
                record.append(cast(Forecast, unpack(item)) if type(item) is tuple else item)
            if record or totals:
                yield record, totals, share

    def _periods(self, issues: np.ndarray, size: int) -> Iterator[tuple[int, int, float]]:
        times = np.concatenate([issues[:, 0], *(run.marks for run in self._runs)])
        if not len(times):
            return
        weights = np.full(len(times), STRIDE)
        weights[: len(issues)] = issues[:, 3]
        order = np.argsort(times, kind="stable")
        times, before = times[order], np.concatenate([[0], np.cumsum(weights[order])])
        del weights, order  # they would otherwise last as long as the replay
        start, last = int(times[0]), max([int(times[-1]), *(run.last for run in self._runs)])
        while start <= last:
            full = np.searchsorted(before, before[np.searchsorted(times, start)] + size, "right") - 1
            end = int(times[full]) if full < len(times) else last + 1
            end = min(start + LONGEST_RECORD, max(start + 1, end))
            yield start, end, float(before[np.searchsorted(times, end)] / before[-1])
            start = end

    def _number(self, sensor: Sensor) -> int:
        return self._sensors.setdefault(sensor, len(self._sensors)) * _WIDTH

    def _flatten(self, readings: ReadingTable) -> ReadingArrays:
        rows = np.array([self._number(sensor) for sensor in readings.sensors], np.int32)[readings.which]
        slots = np.array([*(_SLOTS[name] for name in readings.quantities), _BLANK], np.int32)
        values = np.zeros((len(rows), len(slots)))
        values[:, :-1] = readings.values
        known = ~np.isnan(values)
        for column in known.T[:-1]:  # The last is known only in a row that has no other.
            known[:, -1] &= ~column
        index = np.flatnonzero(known)
        series = (rows[:, None] + slots).take(index)
        return ReadingArrays(readings.times.take(index // len(slots)), series, values.take(index))

    def _add_observation_batch(self, readings: ObservationBatch) -> None:
        """As decoded, with no None among its values."""
        self._times.extend(repeat(readings.time, len(readings.values)))
        self._values.extend(cast(Sequence[float], readings.values))
        for place, own in groupby(readings.roster.entries, itemgetter(0)):
            number = self._number(Sensor(place, readings.source, readings.drill))
            self._series.extend([number + _SLOTS[name] for _, name in own])

    def _add_observations(self, readings: Observations) -> None:
        number = self._number(Sensor(readings.place, readings.source, readings.drill))
        columns = list(readings.columns.items())
        columns += ((name, Column([time], [np.nan])) for time, name in readings.retractions)
        if readings.time != readings.until or not columns:
            columns.append(("", Column([readings.time, readings.until], [0.0, 0.0])))
        for name, (times, values) in columns:
            self._times.extend(times)
            self._series.extend([number + _SLOTS[name]] * len(times))
            self._values.extend(values)

    def _close_pending(self) -> None:
        if self._times:
            batch = ReadingArrays(np.array(self._times), np.array(self._series), np.array(self._values))
            del self._times[:], self._series[:], self._values[:]
            self._add_batch(batch)

    def _add_batch(self, batch: ReadingArrays) -> None:
        self._batches.append(batch)
        self._batched += len(batch.times)
        if self._batched >= RUN_SIZE:
            self._close_run()

    def _close_run(self) -> None:
        if self._batched:
            self._runs.append(SortedRun(self._file, in_time_order(self._batches)))
        self._batches, self._batched = [], 0


def _gather(
    batch: ReadingArrays, sensors: list[Sensor], as_arrays: bool
) -> list[tuple[Sensor, Observations]]:
    """One `Observations` for each sensor. Of two readings for one time, the later given is a correction.

    NaN is a retraction. It is passed on, since a live worker may have had the value from elsewhere.
    """
    if not len(batch.times):
        return []
    # Sixteen-bit keys get numpy's radix sort.
    keys = batch.series.astype(np.uint16) if len(sensors) * _WIDTH <= 1 << 16 else batch.series
    batch = batch.take(np.argsort(keys, kind="stable"))
    repeated = (batch.times[1:] == batch.times[:-1]) & (batch.series[1:] == batch.series[:-1])
    if repeated.any():
        batch = batch.take(np.append(~repeated, True))
    starts = np.flatnonzero(np.append(True, batch.series[1:] != batch.series[:-1]))
    ends = [*starts[1:].tolist(), len(batch.times)]

    found: dict[int, Observations] = {}
    listed = _as_array if as_arrays else methodcaller("tolist")
    retracts = np.isnan(batch.values).any()
    for series, start, end in zip(batch.series[starts].tolist(), starts.tolist(), ends, strict=True):
        number, slot = divmod(series, _WIDTH)
        times, values = batch.times[start:end], batch.values[start:end]
        first, last = times.item(0), times.item(-1)
        if (readings := found.get(number)) is None:
            place, source, drill, _ = sensors[number]
            readings = found[number] = Observations(place, first, last, {}, source, drill)
        readings.time, readings.until = min(readings.time, first), max(readings.until, last)
        if slot == _BLANK:
            continue
        name = _NAMES[slot]
        if retracts and (retracted := np.isnan(values)).any():
            readings.retractions += tuple((time, name) for time in times[retracted].tolist())
            times, values = times[~retracted], values[~retracted]
        if len(times):
            readings.columns[name] = Column(listed(times), listed(values))
    return [(sensors[number], found[number]) for number in sorted(found, key=sensors.__getitem__)]


def _as_array(values: NDArray[Any]) -> Any:
    return array("d" if values.dtype.kind == "f" else "q", values.tobytes())
