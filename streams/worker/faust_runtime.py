"""All that Keiho changes in Faust. Each override says why, and what fails without it.

Faust's are the app, its agents, streams and tables, the changelog writes, the producer, and the thread and
callbacks of the consumer group. Ours are fetching, assignment, commits and reading the changelogs back.
Three private names are overridden, for client settings that Faust does not offer: `_create_consumer`,
`_new_consumer_thread` and `_new_producer`.
"""

import asyncio
import concurrent.futures
import contextlib
import logging
import math
import time
from collections.abc import AsyncIterator, Callable, Coroutine, Iterable, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple, Protocol, TypeAlias, TypeVar, cast

import faust
from aiokafka import AIOKafkaConsumer, ConsumerRecord, TopicPartition
from aiokafka.coordinator.assignors.roundrobin import RoundRobinPartitionAssignor
from aiokafka.coordinator.protocol import ConsumerProtocolMemberAssignment
from aiokafka.errors import KafkaError
from faust.transport.drivers import aiokafka as driver
from faust.types import TP
from faust.types.tuples import Message

from streams.kafka.clients import Offsets, TopicProducer, exactly
from streams.kafka.settings import KafkaSettings
from streams.worker.metrics import WorkerMetrics
from streams.worker.monitor import LagMonitor
from streams.worker.options import WorkerOptions

log = logging.getLogger(__name__)
# Subclasses would otherwise report each start and stop as our own news.
_FAUST_LOG = logging.getLogger("faust")
T = TypeVar("T")
Table: TypeAlias = "faust.Table[str, Any]"

# With nothing to read, the agents are still woken this often, for ticks, checkpoints and status.
_IDLE_SECONDS = 0.1
# And this often while only the other has records.
_BUSY_SECONDS = 0.5


class PartitionBatch(NamedTuple):
    """What one fetch brought from one partition."""

    records: Sequence[ConsumerRecord]
    position: int  # the offset to read next
    end: int  # of the partition, as the broker last said


@dataclass
class FetchedBatch:
    """An agent's event: one fetch. Leaving `with event:` lets the worker go on, or stops it with the error.

    Faust would acknowledge a failed event and restart the agent, as though the work had been done
    (test_input_is_judged_after_its_topic_has_been_made_again).
    """

    batches: dict[TopicPartition, PartitionBatch]
    idle: bool  # no agent has records this time
    done: asyncio.Future[None] = field(default_factory=asyncio.Future)

    def __enter__(self) -> None:
        pass

    def __exit__(self, kind: object, error: BaseException | None, traceback: object) -> bool:
        if self.done.done():
            pass
        elif error is None:
            self.done.set_result(None)
        else:
            self.done.set_exception(error if isinstance(error, Exception) else RuntimeError("cancelled"))
        return isinstance(error, Exception)


class Processor(Protocol):
    """The work behind an agent."""

    async def take_over(self, assigned: set[TopicPartition]) -> None: ...

    def wanted(self) -> Offsets:
        """The partitions to fetch now, each with its next offset."""

    async def hand_over(self) -> None: ...


@dataclass
class WorkerContext:
    """What the parts of one worker share."""

    settings: KafkaSettings
    options: WorkerOptions
    partitions: int  # of the office log
    metrics: WorkerMetrics
    monitor: LagMonitor
    on_failure: Callable[[BaseException], None]
    processors: Sequence[Processor] = ()


def _assignor(settings: KafkaSettings) -> type:
    class Assignor(RoundRobinPartitionAssignor):  # type: ignore[misc]
        """Deals out the office log with its tables, and gives all input to one worker.

        Faust's spreads the input, but only a router that sees all of it can merge it by time, and knows that
        none waits behind a tick (test_two_workers_read_every_input_partition).
        """

        name = "faust"  # a group takes no other name while a killed worker of 84e9251 is still a member

        @classmethod
        def assign(cls, cluster: Any, members: Any) -> Any:
            def share(topics: Iterable[str], turn: int, of: int) -> list[tuple[str, list[int]]]:
                return [(each, sorted(cluster.partitions_for_topic(each) or ())[turn::of]) for each in topics]

            names = sorted(members)
            shares = {
                name: share(settings.office_topics, turn, len(names)) for turn, name in enumerate(names)
            }
            shares[names[-1]] += share(settings.routed_topics, 0, 1)
            return {name: ConsumerProtocolMemberAssignment(0, own, b"") for name, own in shares.items()}

    return Assignor


class _ConsumerThread(driver.AIOKafkaConsumerThread):
    logger = _FAUST_LOG

    def _create_consumer(self, loop: asyncio.AbstractEventLoop) -> AIOKafkaConsumer:
        """Faust's reads aborted transactions (test_compressed_and_transactional_producers_are_read)."""
        context = cast(WorkerApp, self.app).context
        self.client = AIOKafkaConsumer(
            **context.settings.failover_options(),
            client_id="keiho-worker",
            group_id=context.settings.worker_group,
            partition_assignment_strategy=[_assignor(context.settings)],
            enable_auto_commit=False,
            auto_offset_reset="earliest",
            isolation_level="read_committed",
            fetch_max_wait_ms=200,  # a partition that is resumed or moved waits for the fetch in flight
            max_partition_fetch_bytes=2**22,
            session_timeout_ms=int(context.options.session_timeout * 1000),
            heartbeat_interval_ms=500,
            rebalance_timeout_ms=30_000,
            metadata_max_age_ms=30_000,
        )
        return self.client

    async def subscribe(self, topics: Iterable[str]) -> None:
        """By pattern, since Faust names the topics (test_a_deleted_topic_is_not_made_again)."""
        settings = cast(WorkerApp, self.app).context.settings
        pattern = exactly([*topics, *settings.office_topics])
        listener = driver.ConsumerRebalanceListener(self)
        await self.call_thread(self.client.subscribe, pattern=pattern, listener=listener)

    async def run(self, work: Coroutine[Any, Any, T]) -> T:
        return await asyncio.wrap_future(asyncio.run_coroutine_threadsafe(work, self.thread_loop))

    async def try_commit(self, offsets: Offsets) -> None:
        try:
            await asyncio.wait_for(self.client.commit(offsets), 3)
        except (KafkaError, TimeoutError) as error:
            log.debug("commit failed: %r", error)

    async def poll(self, wanted: Offsets, positions: Offsets) -> dict[TopicPartition, PartitionBatch]:
        """Fetch from the offsets in `wanted`. `positions` keeps where the client stands, to save seeks."""
        client = self.client
        assigned, paused = client.assignment(), client.paused()
        client.pause(*assigned - wanted.keys() - paused)
        client.resume(*paused & wanted.keys())
        # A deleted topic ends the assignment a moment before the rebalance begins.
        if not wanted or not assigned >= wanted.keys():
            await client.getmany(*paused - wanted.keys())  # gives nothing, but counts as a sign of life
            return await asyncio.sleep(_IDLE_SECONDS, {})
        for partition, offset in wanted.items() - positions.items():
            client.seek(partition, offset)
        fetched = await client.getmany(*wanted, timeout_ms=_IDLE_SECONDS * 1000)
        batches = {}
        for partition in wanted.keys() & client.assignment():
            # The position also moves with no records: over transaction markers, and what has been deleted.
            position = positions[partition] = await client.position(partition)
            if partition in fetched or position != wanted[partition]:
                end = client.last_stable_offset(partition) or 0
                batches[partition] = PartitionBatch(fetched.get(partition, ()), position, end)
        return {partition: batches[partition] for partition in wanted if partition in batches}


class BatchConsumer(driver.Consumer):
    """Gives the agents a fetch at a time, from offsets that they name, and fetches nothing while they work.

    Faust's loop costs more for each record than judging it does (benchmarks/throughput.py). It also starts
    from the group's offsets, whereas state is right only from the offset that was saved with it
    (test_a_stale_checkpoint_or_none_at_all_only_causes_repeats). So each assignment is one straight line
    here: take over, feed the agents, hand over. Faust's recovery never hears of it; see `read_changelog`.
    """

    logger = _FAUST_LOG

    def __init__(self, transport: Any, *args: Any, **kwargs: Any) -> None:
        self._context: WorkerContext = transport.app.context
        self._serving: asyncio.Task[None] | None = None
        self._working = asyncio.Lock()
        self._holding = self._leaving = False
        self._commit_under_way: concurrent.futures.Future[None] | None = None
        self._woken_at: dict[Processor, float] = {}
        self._positions: Offsets = {}
        super().__init__(transport, *args, **kwargs)

    def _new_consumer_thread(self) -> _ConsumerThread:
        self._kafka = _ConsumerThread(self, loop=self.loop, beacon=self.beacon)
        return self._kafka

    async def on_partitions_revoked(self, revoked: set[TP]) -> None:
        await self._stop_serving()

    async def on_partitions_assigned(self, assigned: set[TP], generation_id: int = 0) -> None:
        await self._stop_serving()
        if not self._leaving:
            self._serving = asyncio.create_task(self._serve(assigned))
        self.app.rebalancing = False

    async def leave(self) -> None:
        """Finish the work in hand and save it, for good."""
        self._leaving = True
        await self._stop_serving()

    async def committed(self, partitions: Iterable[TopicPartition]) -> Offsets:
        return {each: await self._kafka.run(self._kafka.client.committed(each)) or 0 for each in partitions}

    def commit_soon(self, offsets: Offsets) -> None:
        """Faust commits what an agent has seen, which may not be delivered yet. This one may fail."""
        self._commit_under_way = asyncio.run_coroutine_threadsafe(
            self._kafka.try_commit(offsets), self._kafka.thread_loop
        )

    def partition_count(self, topic: str) -> int:
        return len(self._kafka.client.partitions_for_topic(topic) or ())

    async def read_changelog(
        self, table: Table, assigned: set[TopicPartition]
    ) -> AsyncIterator[Sequence[ConsumerRecord]]:
        """This worker's share of a table's changelog, a batch of one partition at a time."""
        topic = table.changelog_topic.get_topic_name()
        ends = await self._context.monitor.ends(each for each in assigned if each.topic == topic)
        positions = dict.fromkeys(ends, 0)
        while behind := {each: at for each, at in positions.items() if at < ends[each]}:
            for partition, batch in (await self._poll(behind)).items():
                if batch.records:
                    yield batch.records
                positions[partition] = batch.position
                self._context.monitor.on_progress()

    async def _poll(self, wanted: Offsets) -> dict[TopicPartition, PartitionBatch]:
        return await self._kafka.run(self._kafka.poll(wanted, self._positions))

    async def _serve(self, assigned: set[TP]) -> None:
        self._positions = {}
        try:
            self._context.monitor.on_assigned()
            await self.app.topics.on_partitions_assigned(assigned)
            self.app.flow_control.resume()
            for processor in self._context.processors:
                await processor.take_over({TopicPartition(*each) for each in assigned})
            self._holding = True
            self._context.monitor.on_working()
            while True:
                await self._feed()
        except Exception as error:
            self._holding = False
            self._context.on_failure(error)

    async def _feed(self) -> None:
        shares = {each: wanted for each in self._context.processors if (wanted := each.wanted())}
        wanted = {partition: offset for share in shares.values() for partition, offset in share.items()}
        batches = await self._poll(wanted)
        async with self._working:
            pending, now, generation = [], time.monotonic(), self.app.consumer_generation_id
            for processor, share in shares.items():
                own = {each: batches[each] for each in share if each in batches}
                # One agent's chores would delay the other's records.
                if own or not batches or now - self._woken_at.get(processor, 0) > _BUSY_SECONDS:
                    self._woken_at[processor] = now
                    event: Any = FetchedBatch(own, idle=not batches)
                    topic, number = next(iter(share))
                    await self.callback(
                        Message(topic, number, 0, 0.0, 0, None, None, event, None, generation_id=generation)
                    )
                    pending.append(event.done)
            await asyncio.gather(*pending)
        self._context.monitor.on_fed(wanted, {each: batch.position for each, batch in batches.items()})

    async def _stop_serving(self) -> None:
        async with self._working:
            serving, self._serving = self._serving, None
            if serving is None:
                return
            serving.cancel()
            with contextlib.suppress(asyncio.CancelledError):
                await serving
            self._context.monitor.on_revoked()
            holding, self._holding = self._holding, False
            try:
                for processor in self._context.processors if holding else ():
                    await processor.hand_over()
                if self._commit_under_way:
                    await asyncio.wait([asyncio.wrap_future(self._commit_under_way)])
            except Exception as error:
                self._context.on_failure(error)


class _FaustProducer(driver.Producer):
    logger = _FAUST_LOG

    def _new_producer(self, transactional_id: str | None = None) -> TopicProducer:
        """Faust's is not idempotent, and names its topics (test_a_deleted_topic_is_not_made_again)."""
        return TopicProducer(cast(WorkerApp, self.app).context.settings, 2**18, patience=math.inf)


class _Transport(driver.Transport):
    Consumer = BatchConsumer
    Producer = _FaustProducer


class WorkerApp(faust.App):
    """A Faust app with the overrides above."""

    logger = _FAUST_LOG
    consumer: BatchConsumer

    def __init__(self, context: WorkerContext) -> None:
        super().__init__(
            context.settings.worker_group,
            broker=[f"kafka://{server}" for server in context.settings.servers],
            store="memory://",
            web_enabled=False,
            topic_allow_declare=False,
            topic_disable_leader=True,
            stream_wait_empty=False,
            broker_commit_interval=10**9,  # which also ends its watch on its own fetch loop; see LagMonitor
            key_serializer="raw",
            value_serializer="raw",
            loop=asyncio.get_running_loop(),
        )
        self.context = context
        self.transport = self.producer_transport = _Transport(self.conf.broker_consumer, self)

    async def on_first_start(self) -> None:
        """Faust would make data folders, and a worker's file system may be read-only
        (test_a_worker_writes_nothing_to_its_working_folder).
        """

    def batches(self, *topics: str) -> Any:
        """A source for an agent, whose events are each a FetchedBatch. The raw codec passes one through."""
        return self.topic(*topics, acks=False)

    def table_on(self, name: str, topic: str) -> Table:
        changelog = self.topic(topic, key_type=bytes, value_type=bytes, acks=False)
        return cast(Table, self.Table(name, key_type=bytes, value_type=bytes, changelog_topic=changelog))
