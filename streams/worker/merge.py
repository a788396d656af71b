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
    beat: int | None = None


@dataclass(slots=True)
class _PartitionBuffer:
    fetched: int  # the next offset to fetch
    end: int  # as far as is known
    waiting: deque[InputRecord] = field(default_factory=deque)

    @property
    def routed(self) -> int:
        return self.waiting[0].origin.offset if self.waiting else self.fetched


class EventTimeMerge:
    def __init__(self, starts: dict[TopicPartition, int]) -> None:
        self._lanes = {partition: _PartitionBuffer(start, start) for partition, start in starts.items()}
        self._newest = 0
        self._cleared = -STRIDE
        self.time = 0  # of the last arrival given out

    def wanted(self) -> dict[TopicPartition, int]:
        """A partition is read again once its last fetch has been routed, which bounds the memory."""
        return {partition: lane.fetched for partition, lane in self._lanes.items() if not lane.waiting}

    def routed(self) -> dict[TopicPartition, int]:
        return {partition: lane.routed for partition, lane in self._lanes.items()}

    def add(self, partition: TopicPartition, arrivals: list[InputRecord], position: int, end: int) -> None:
        lane = self._lanes[partition]
        lane.waiting += arrivals
        lane.fetched, lane.end = position, max(lane.end, end) if position >= lane.fetched else end
        self._newest = max((self._newest, *(arrival.time for arrival in arrivals)))

    def must_look(self) -> bool:
        """Whether what waits would take the clock a stride past the last look at the partitions' ends."""
        return self._newest > self._cleared + STRIDE

    def looked(self, ends: dict[TopicPartition, int]) -> None:
        for partition, lane in self._lanes.items():
            lane.end = ends[partition]
        self._cleared = self._newest
        self._newest = 0

    def has_routed(self, ends: dict[TopicPartition, int]) -> bool:
        return all(lane.routed >= ends[partition] for partition, lane in self._lanes.items())

    def is_empty(self) -> bool:
        return all(lane.routed >= lane.end for lane in self._lanes.values())

    def in_order(self) -> Iterator[InputRecord]:
        """The earliest of the partitions' first records, for as long as no partition's first is unread."""
        while lanes := [lane for lane in self._lanes.values() if lane.routed < lane.end or lane.waiting]:
            if not all(lane.waiting for lane in lanes):
                return
            while all(lane.waiting for lane in lanes):
                lane = lanes[0] if len(lanes) == 1 else min(lanes, key=_turn)
                arrival = lane.waiting.popleft()
                self.time = arrival.time
                yield arrival


def _turn(lane: _PartitionBuffer) -> tuple[int, int]:
    return lane.waiting[0].time, lane.waiting[0].origin.stamp
