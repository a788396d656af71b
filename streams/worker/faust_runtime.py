"""How records reach the Faust agents: a fetch at a time, from offsets that the agents name.

Faust's own loop costs more for each record than judging it does, and it fetches ahead of what has been
processed. In a rebalance it drops fetched records and empties its queues while the fetch position moves on,
which is how its table recovery comes to wait for ever. Here, each assignment is one straight line: restore
the tables, take over, feed the agents, hand over. Nothing is fetched while an agent works.
"""

import asyncio
import concurrent.futures
import contextlib
import logging
import time
from collections.abc import Callable, Coroutine, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple, Protocol, TypeVar

from aiokafka import AIOKafkaConsumer, ConsumerRecord, TopicPartition
from aiokafka.errors import KafkaError
from faust.transport.drivers import aiokafka as driver
from faust.types import TP
from faust.types.tuples import Message

from streams.kafka.settings import KafkaSettings
from streams.worker.monitor import LagMonitor
from streams.worker.options import WorkerOptions

log = logging.getLogger(__name__)
# Subclasses would otherwise report each start and stop as our own news.
FAUST_LOG = logging.getLogger("faust")
T = TypeVar("T")
Offsets = dict[TopicPartition, int]

# With nothing to read, the agents are still woken this often, for ticks, checkpoints and status.
_IDLE_SECONDS = 0.1
# And this often while only the other has records.
_BUSY_SECONDS = 0.5


class PartitionBatch(NamedTuple):
    records: Sequence[ConsumerRecord]
    position: int  # the offset to read next
    end: int  # of the partition, as the broker last said


@dataclass
class FetchedBatch:
    """An agent's event. Leaving `with delivery:` lets the worker go on, or stops it with the error."""

    batches: dict[TopicPartition, PartitionBatch]
    idle: bool  # no agent has records this time
    done: asyncio.Future[None] = field(default_factory=asyncio.Future)

    def __enter__(self) -> None:
        pass

    def __exit__(self, kind: object, error: BaseException | None, traceback: object) -> bool:
        # Faust would acknowledge the event and restart the agent, as though the work had been done.
        if self.done.done():
            pass
        elif error is None:
            self.done.set_result(None)
        else:
            self.done.set_exception(
                error if isinstance(error, Exception) else RuntimeError("agent cancelled")
            )
        return isinstance(error, Exception)


class Reader(Protocol):
    """The work behind an agent."""

    async def take_over(self, assigned: set[TopicPartition]) -> None: ...

    def wanted(self) -> Offsets:
        """The partitions to fetch now, each with its next offset."""

    async def hand_over(self) -> None: ...


@dataclass
class WorkerContext:
    """What the transport needs of the worker."""

    settings: KafkaSettings
    options: WorkerOptions
    lookout: LagMonitor
    on_failure: Callable[[BaseException], None]
    readers: Sequence[Reader] = ()


class _Thread(driver.AIOKafkaConsumerThread):
    """The consumer has a thread of its own, so that a long fold does not stop its heartbeats."""

    logger = FAUST_LOG

    def _create_consumer(self, loop: asyncio.AbstractEventLoop) -> AIOKafkaConsumer:
        wiring: WorkerContext = self.transport.wiring  # type: ignore[attr-defined]
        self._positions: Offsets = {}
        self._positions_of: object = None
        return AIOKafkaConsumer(
            **wiring.settings.client_options(),
            client_id="keiho-worker",
            group_id=wiring.settings.worker_group,
            partition_assignment_strategy=[self.app.assignor],
            enable_auto_commit=False,
            auto_offset_reset="earliest",
            isolation_level="read_committed",
            # A partition that is resumed or moved waits for the fetch in flight.
            fetch_max_wait_ms=200,
            max_partition_fetch_bytes=2**22,
            session_timeout_ms=int(wiring.options.session_timeout * 1000),
            heartbeat_interval_ms=500,
            rebalance_timeout_ms=30_000,
            request_timeout_ms=40_000 + int(wiring.options.session_timeout * 1000),
            metadata_max_age_ms=30_000,
        )

    async def run(self, work: Coroutine[Any, Any, T]) -> T:
        return await asyncio.wrap_future(asyncio.run_coroutine_threadsafe(work, self.thread_loop))

    async def try_commit(self, offsets: Offsets) -> None:
        try:
            await asyncio.wait_for(self._ensure_consumer().commit(offsets), 3)
        except (KafkaError, TimeoutError) as error:
            log.debug("commit failed: %r", error)

    async def poll(self, wanted: Offsets) -> dict[TopicPartition, PartitionBatch]:
        consumer = self._ensure_consumer()
        assignment = consumer._subscription.subscription.assignment
        if assignment is not self._positions_of:
            self._positions, self._positions_of = {}, assignment
        for partition in assignment.tps:
            state = assignment.state_value(partition)
            if partition not in wanted:
                state.pause()
                continue
            state.resume()
            if self._positions.get(partition) != wanted[partition]:
                consumer.seek(partition, wanted[partition])
                self._positions[partition] = wanted[partition]
        if not wanted:
            await asyncio.sleep(_IDLE_SECONDS)
        fetched = await consumer.getmany(*wanted, timeout_ms=_IDLE_SECONDS * 1000 if wanted else 0)
        batches = {}
        for partition, offset in wanted.items():
            state = assignment.state_value(partition)
            # The position also moves with no records: over transaction markers, and what has been deleted.
            if partition in fetched or (state.has_valid_position and state.position != offset):
                self._positions[partition] = state.position
                batches[partition] = PartitionBatch(
                    fetched.get(partition, ()), state.position, state.lso or 0
                )
        return batches


class Consumer(driver.Consumer):
    logger = FAUST_LOG
    _thread: _Thread

    def __init__(self, transport: "Transport", *args: Any, **kwargs: Any) -> None:
        self._wiring = transport.wiring
        self._term: asyncio.Task[None] | None = None
        self._working = asyncio.Lock()
        self._holding = self._leaving = False
        self._commit_under_way: concurrent.futures.Future[None] | None = None
        self._woken_at: dict[Reader, float] = {}
        super().__init__(transport, *args, **kwargs)

    def _new_consumer_thread(self) -> _Thread:
        return _Thread(self, loop=self.loop, beacon=self.beacon)

    async def on_partitions_revoked(self, revoked: set[TP]) -> None:
        await self._end_term()

    async def on_partitions_assigned(self, assigned: set[TP], generation_id: int = 0) -> None:
        await self._end_term()
        if not self._leaving:
            self._term = asyncio.create_task(self._serve(assigned))
        self.app.rebalancing = False

    async def leave(self) -> None:
        """Finish the work in hand and save it, for good."""
        self._leaving = True
        await self._end_term()

    async def committed(self, partitions: Iterable[TopicPartition]) -> Offsets:
        consumer = self._thread._ensure_consumer()
        return {each: await self._thread.run(consumer.committed(each)) or 0 for each in partitions}

    def commit_soon(self, offsets: Offsets) -> None:
        """A commit only saves work after a restart, so nothing waits for it, and it may fail."""
        self._commit_under_way = asyncio.run_coroutine_threadsafe(
            self._thread.try_commit(offsets), self._thread.thread_loop
        )

    def topic_partitions(self, topic: str) -> int:
        """Faust's own answer comes from a snapshot that only the group's leader is sure to have."""
        return len(self._thread._ensure_consumer().partitions_for_topic(topic) or ())

    def verify_event_path(self, now: float, tp: TP) -> None:
        """Faust would take paused partitions for stalled ones. The lookout watches progress instead."""

    async def _serve(self, assigned: set[TP]) -> None:
        partitions = {TopicPartition(*each) for each in assigned}
        try:
            self._wiring.lookout.on_assigned(partitions)
            await self.app.topics.on_partitions_assigned(assigned)
            self.app.flow_control.resume()
            await self._restore_tables(partitions)
            for reader in self._wiring.readers:
                await reader.take_over(partitions)
            self._holding = True
            self._wiring.lookout.on_working()
            while True:
                await self._feed()
        except Exception as error:
            self._holding = False
            self._wiring.on_failure(error)

    async def _restore_tables(self, assigned: set[TopicPartition]) -> None:
        for table in self.app.tables.values():
            table.data._clear()
        tables = {table.changelog_topic.get_topic_name(): table for table in self.app.tables.values()}
        ends = await self._wiring.lookout.ends(each for each in assigned if each.topic in tables)
        positions = dict.fromkeys(ends, 0)
        while behind := {each: at for each, at in positions.items() if at < ends[each]}:
            for partition, batch in (await self._thread.run(self._thread.poll(behind))).items():
                table = tables[partition.topic]
                messages = (self._to_message(TP(*partition), record) for record in batch.records)
                table.apply_changelog_batch([await table.changelog_topic.decode(each) for each in messages])
                positions[partition] = batch.position
                self._wiring.lookout.on_progress()

    async def _feed(self) -> None:
        shares = {reader: wanted for reader in self._wiring.readers if (wanted := reader.wanted())}
        wanted = {partition: offset for share in shares.values() for partition, offset in share.items()}
        batches = await self._thread.run(self._thread.poll(wanted))
        async with self._working:
            pending, now = [], time.monotonic()
            for reader, share in shares.items():
                own = {each: batches[each] for each in share if each in batches}
                # One agent's chores would delay the other's records.
                if own or not batches or now - self._woken_at.get(reader, 0) > _BUSY_SECONDS:
                    self._woken_at[reader] = now
                    delivery = FetchedBatch(own, idle=not batches)
                    await self.callback(self._message(next(iter(share)), delivery))
                    pending.append(delivery.done)
            await asyncio.gather(*pending)
        self._wiring.lookout.on_fed(wanted, {each: batch.position for each, batch in batches.items()})

    def _message(self, partition: TopicPartition, delivery: Any) -> Message:
        generation = self.app.consumer_generation_id
        topic, number = partition
        return Message(topic, number, 0, 0.0, 0, None, None, delivery, None, generation_id=generation)

    async def _end_term(self) -> None:
        async with self._working:
            term, self._term = self._term, None
            if term is None:
                return
            term.cancel()
            with contextlib.suppress(asyncio.CancelledError):
                await term
            self._wiring.lookout.on_revoked()
            holding, self._holding = self._holding, False
            try:
                for reader in self._wiring.readers if holding else ():
                    await reader.hand_over()
                if self._commit_under_way:
                    await asyncio.wait([asyncio.wrap_future(self._commit_under_way)])
            except Exception as error:
                self._wiring.on_failure(error)


class Producer(driver.Producer):
    logger = FAUST_LOG

    def _settings_default(self) -> Mapping[str, Any]:
        settings: KafkaSettings = self.transport.wiring.settings  # type: ignore[attr-defined]
        return settings.producer_options() | {"client_id": "keiho-worker", "max_batch_size": 2**18}

    def _settings_auth(self) -> Mapping[str, Any]:
        return {}


class Transport(driver.Transport):
    Consumer = Consumer
    Producer = Producer
    wiring: WorkerContext
