"""A replay through Kafka and Faust. It has a worker and topics of its own, so live state never meets it."""

import asyncio
import contextlib
import dataclasses
import subprocess
import sys
import uuid
from collections import deque
from collections.abc import AsyncIterator, Callable, Iterable, Iterator
from typing import IO

import orjson
from aiokafka import AIOKafkaConsumer, TopicPartition
from aiokafka.errors import KafkaError

from criteria.inputs import Tick, Weather
from criteria.model import Criteria
from criteria.status import AreaStatus
from criteria.transition import Transition
from streams.errors import BrokerError
from streams.kafka.clients import TopicProducer
from streams.kafka.criteria_topic import publish_criteria
from streams.kafka.publisher import Publisher, records_of
from streams.kafka.settings import RUN_HEADER, KafkaSettings
from streams.kafka.topics import delete_topics, ensure_topics, ensure_worker_topics
from streams.replay.steps import ReplayStep, steps_of, time_orderer
from streams.worker.replay_header import END_OF_STEP, step_header

# Steps under way at once, so that reading files, routing and folding overlap.
_AHEAD = 4
_SILENCE_SECONDS = 300


def replay_through_broker(
    records: Iterable[list[Weather]],
    criteria: Criteria,
    settings: KafkaSettings,
    until: int | None = None,
    speed: float | None = None,
    on_beat: Callable[[ReplayStep, "BrokerReplay"], None] | None = None,
) -> Iterator[Transition]:
    """The transitions of `streams.replay.run.replay`, each also written to the transitions topic.

    `on_beat` is called once a step's transitions have been given out. Raises BrokerError.
    """
    ready = time_orderer(criteria, paced=bool(speed))
    under_way: deque[ReplayStep] = deque()
    stack = contextlib.AsyncExitStack()
    with asyncio.Runner() as loop:

        def finish(keep: int) -> Iterator[Transition]:
            while len(under_way) > keep:
                step = under_way.popleft()
                transitions = ready(step, loop.run(run.receive()))
                loop.run(run.share(transitions))
                yield from transitions
                if on_beat:
                    on_beat(step, run)

        try:
            run = loop.run(stack.enter_async_context(_open_run(criteria, settings)))
            for step in steps_of(records, criteria, until, speed):
                loop.run(run.send(step.weather, Tick(step.time, step.final)))
                under_way.append(step)
                yield from finish(0 if speed else _AHEAD)
            yield from finish(0)
        except KafkaError as error:
            raise BrokerError(f"the replay lost the broker at {settings.broker}: {error}") from None
        finally:
            loop.run(stack.aclose())


@dataclasses.dataclass
class BrokerReplay:
    """One replay's worker and clients."""

    name: str
    public: KafkaSettings
    private: KafkaSettings
    worker: subprocess.Popen[bytes]
    publisher: Publisher
    consumer: AIOKafkaConsumer
    producer: TopicProducer
    sent: int = 0
    received: int = 0
    ids: set[str] = dataclasses.field(default_factory=set)
    statuses: dict[bytes, bytes] = dataclasses.field(default_factory=dict)
    unshared: list[tuple[str, bytes, bytes]] = dataclasses.field(default_factory=list)

    def status(self) -> list[AreaStatus]:
        """As the worker last reported it, which after the final step is how the replay ended."""
        return [AreaStatus.model_validate_json(value) for value in self.statuses.values()]

    async def send(self, weather: list[Weather], tick: Tick | None) -> None:
        # All on one topic and partition, so that the worker folds what a replay with no broker does.
        *parts, last = list(records_of(weather)) or [b"[]"]
        for part in parts:
            await self.publisher.send_record(self.private.observations, part)
        self.sent += 1
        await self.publisher.send_record(self.private.observations, last, [step_header(self.sent, tick)])
        await self.publisher.flush()

    async def receive(self) -> list[Transition]:
        """The next step's transitions. A worker that rejoins its group repeats some, which are dropped."""
        transitions = []
        silent = 0
        while True:
            fetched = await self.consumer.getmany(timeout_ms=1000, max_records=1)
            silent = 0 if fetched else silent + 1
            if silent and self.worker.poll() is not None:
                raise BrokerError(f"the replay's worker stopped with status {self.worker.returncode}")
            if silent > _SILENCE_SECONDS:
                raise BrokerError(f"nothing has come from the replay's worker for {_SILENCE_SECONDS} s")
            for (record,) in fetched.values():
                if b"/" in record.key:
                    self.statuses[record.key] = record.value
                    # A drill's status has the same key here as live, and must not replace the live one.
                    if record.key.startswith(b"replay/"):
                        self.unshared.append((self.public.status, record.value, record.key))
                elif record.key != END_OF_STEP:
                    transition = Transition.model_validate_json(record.value)
                    if transition.id not in self.ids:
                        self.ids.add(transition.id)
                        transitions.append(transition)
                elif int(record.value) > self.received:
                    self.received += 1
                    return transitions

    async def share(self, transitions: list[Transition]) -> None:
        """Copy to the public topics."""
        records = [
            (self.public.transitions, each.model_dump_json().encode(), each.area.encode())
            for each in transitions
        ]
        records, self.unshared = records + self.unshared, []
        headers = [(RUN_HEADER, self.name.encode())]
        await asyncio.gather(*[await self.producer.send(*record, headers=headers) for record in records])


@contextlib.asynccontextmanager
async def _open_run(criteria: Criteria, settings: KafkaSettings) -> AsyncIterator[BrokerReplay]:
    name = uuid.uuid4().hex[:12]
    private = dataclasses.replace(settings, prefix=f"{settings.prefix[:120]}.replay-{name}")
    await ensure_topics(settings, only=[settings.transitions, settings.status])
    async with contextlib.AsyncExitStack() as stack:
        stack.push_async_callback(delete_topics, private)
        worker = stack.enter_context(_worker_process())
        await ensure_worker_topics(private, partitions=1)
        await publish_criteria(criteria, private)
        _tell(worker.stdin, private)
        consumer = AIOKafkaConsumer(**private.failover_options(), auto_offset_reset="earliest")
        await stack.enter_async_context(consumer)
        consumer.assign([TopicPartition(private.transitions, 0)])
        producer = await stack.enter_async_context(TopicProducer(settings))
        publisher = await stack.enter_async_context(Publisher(private))
        run = BrokerReplay(name, settings, private, worker, publisher, consumer, producer)
        # An empty step, so that pacing starts with a worker that is ready.
        await run.send([], None)
        await run.receive()
        yield run


@contextlib.contextmanager
def _worker_process() -> Iterator[subprocess.Popen[bytes]]:
    command = [sys.executable, "-P", "-m", "streams.replay.broker_worker"]
    # In a session of its own, so that Ctrl-C reaches only this process, which then clears up in order.
    with subprocess.Popen(
        command, stdin=subprocess.PIPE, stdout=subprocess.DEVNULL, start_new_session=True
    ) as worker:
        try:
            yield worker
        finally:
            worker.kill()


def _tell(pipe: IO[bytes] | None, settings: KafkaSettings) -> None:
    """By a pipe, since arguments would show the password to anyone who lists processes."""
    assert pipe
    with contextlib.suppress(BrokenPipeError):
        pipe.write(orjson.dumps(settings, default=str) + b"\n")
        pipe.flush()
