"""The input partitions, merged by event time.

Kafka keeps no order between partitions. After a stop, hours of observations could be fetched before the
forecasts among them, which would then be judged hours late; the other way round, the observations would be.
"""

from collections import deque
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

from aiokafka import TopicPartition

from criteria.batches import ObservationBatch
from criteria.inputs import Tick, Weather
from criteria.times import MINUTE
from streams.worker.office_log import Origin

# How far input may move the clock before the broker is asked whether anything older waits elsewhere.
STRIDE = 15 * MINUTE


class InputRecord(NamedTuple):
    """An input record, decoded."""

    time: int  # of its earliest input
    origin: Origin
    weather: list[Weather | ObservationBatch]
    raw: bytes = b""
    tick: Tick | None = None
    step: int | None = None


@dataclass(slots=True)
class _PartitionBuffer:
    fetched: int  # the next offset to fetch
    end: int  # as far as is known
    waiting: deque[InputRecord] = field(default_factory=deque)

    @property
    def routed(self) -> int:
        return self.waiting[0].origin.offset if self.waiting else self.fetched


class EventTimeMerge:
    """Buffers each partition's records, and gives them out earliest first."""

    def __init__(self, starts: dict[TopicPartition, int]) -> None:
        self._buffers = {partition: _PartitionBuffer(start, start) for partition, start in starts.items()}
        self._newest = 0
        self._cleared = -STRIDE
        self.time = 0  # of the last record given out

    def wanted(self) -> dict[TopicPartition, int]:
        """A partition is read again once its last fetch has been routed, which bounds the memory."""
        return {
            partition: buffer.fetched for partition, buffer in self._buffers.items() if not buffer.waiting
        }

    def routed(self) -> dict[TopicPartition, int]:
        return {partition: buffer.routed for partition, buffer in self._buffers.items()}

    def add(self, partition: TopicPartition, records: list[InputRecord], position: int, end: int) -> None:
        buffer = self._buffers[partition]
        buffer.waiting += records
        buffer.fetched, buffer.end = position, max(buffer.end, end) if position >= buffer.fetched else end
        self._newest = max((self._newest, *(record.time for record in records)))

    def needs_ends(self) -> bool:
        """Whether what waits would take the clock a stride past the last look at the partitions' ends."""
        return self._newest > self._cleared + STRIDE

    def set_ends(self, ends: dict[TopicPartition, int]) -> None:
        for partition, buffer in self._buffers.items():
            buffer.end = ends[partition]
        self._cleared = self._newest
        self._newest = 0

    def has_routed(self, ends: dict[TopicPartition, int]) -> bool:
        return all(buffer.routed >= ends[partition] for partition, buffer in self._buffers.items())

    def is_empty(self) -> bool:
        return all(buffer.routed >= buffer.end for buffer in self._buffers.values())

    def in_order(self) -> Iterator[InputRecord]:
        """The earliest of the partitions' first records, for as long as no partition's first is unread."""
        while buffers := [
            buffer for buffer in self._buffers.values() if buffer.routed < buffer.end or buffer.waiting
        ]:
            if not all(buffer.waiting for buffer in buffers):
                return
            while all(buffer.waiting for buffer in buffers):
                buffer = buffers[0] if len(buffers) == 1 else min(buffers, key=_order)
                record = buffer.waiting.popleft()
                self.time = record.time
                yield record


def _order(buffer: _PartitionBuffer) -> tuple[int, int]:
    return buffer.waiting[0].time, buffer.waiting[0].origin.stamp
