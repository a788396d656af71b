"""Writing weather to the input topics."""

import asyncio
from collections import deque
from collections.abc import AsyncIterator, Iterator, Sequence
from contextlib import asynccontextmanager, contextmanager
from dataclasses import replace
from typing import Any, Self

from aiokafka.errors import KafkaError

from criteria.inputs import Forecast, Grid, Observations, Typhoon, Weather
from criteria.slicing import between, last_time
from streams.errors import BrokerError
from streams.kafka.clients import TopicProducer
from streams.kafka.connection import explain, own_cancellations_only
from streams.kafka.parts import split
from streams.kafka.settings import KafkaSettings
from streams.kafka.topics import ensure_topics
from streams.messages import MOST_BYTES, encode
from streams.messages.codec import MOST_CONTAINERS, MOST_ITEMS
from streams.messages.grids import MOST_VALUES
from streams.messages.official import OfficialMessage

# One key is one partition, where a correction cannot overtake what it corrects.
_KEY = b"keiho"
_MOST_IN_FLIGHT = 1000


class Publisher:
    """`async with Publisher(settings) as publisher: await publisher.publish(inputs)`. Raises BrokerError.

    It may be used again after a failure. Sending the same input twice does no harm.
    """

    def __init__(self, settings: KafkaSettings, patience: float = 15) -> None:
        self._settings = settings
        self._patience = patience
        self._producer: TopicProducer | None = None
        self._in_flight: deque[asyncio.Future[Any]] = deque()
        self._topic = ""
        self._turn = asyncio.Lock()
        self._record_bytes: dict[str, int] = {}  # by topic, once it has been checked

    async def __aenter__(self) -> Self:
        await self._check(self._patience, self._settings.observations, self._settings.forecasts)
        return self

    async def _check(self, patience: float, *topics: str) -> None:
        fitted = await ensure_topics(self._settings, patience, only=topics)
        self._record_bytes |= dict.fromkeys(topics, fitted.max_record_bytes)

    async def __aexit__(self, kind: type[BaseException] | None, *_: object) -> None:
        try:
            if kind is None:
                await self.flush()
        finally:
            await self._close()

    async def publish(self, inputs: Sequence[Weather]) -> None:
        """Returns once the broker holds them all. Several tasks may call it at once."""
        async with self._acknowledged():
            await self.send(inputs)

    async def publish_official(self, messages: Sequence[OfficialMessage]) -> None:
        """As `publish`, for JMA's own warnings."""
        async with self._acknowledged():
            for each in messages:
                await self.send_record(
                    self._settings.official, each.model_dump_json().encode(), key=each.area.encode()
                )

    @asynccontextmanager
    async def _acknowledged(self) -> AsyncIterator[None]:
        async with self._turn:
            try:
                yield
                await self.flush()
            except BrokerError:
                # An idempotent producer that has lost a batch cannot go on with its sequence.
                await self._close()
                self._record_bytes.clear()  # the topics may have to be made again
                raise

    async def publish_paced(self, inputs: Sequence[Weather], rate: float) -> None:
        """At most `rate` readings a second, in records so small that live input hardly waits."""
        for piece in _pieces(inputs, max(1, int(rate / 10))):
            await asyncio.gather(self.publish(piece), asyncio.sleep(sum(map(_readings, piece)) / rate))

    async def send(self, inputs: Sequence[Weather]) -> None:
        """Queue the inputs as one record, to be judged together. `flush` waits for the broker."""
        topic = self._settings.forecasts if all(map(_looks_ahead, inputs)) else self._settings.observations
        for record in records_of(inputs):
            await self.send_record(topic, record)

    async def send_record(
        self, topic: str, record: bytes, headers: Sequence[tuple[str, bytes]] = (), key: bytes = _KEY
    ) -> None:
        # Kafka keeps no order between topics, so one topic's records land before the other's are sent.
        if topic != self._topic or len(self._in_flight) >= _MOST_IN_FLIGHT:
            await self.flush()
        self._topic = topic
        if topic not in self._record_bytes:
            await self._close()
            await self._check(0, topic)
        with self._explained():
            if self._producer is None:
                fitted = replace(self._settings, max_record_bytes=min(self._record_bytes.values()))
                self._producer = TopicProducer(fitted, max_batch_size=2**19)
                await self._producer.start()
            for part_key, value, own in split(key, record, self._record_bytes[topic], headers):
                self._in_flight.append(await self._producer.send(topic, value, part_key, headers=own))

    async def flush(self) -> None:
        with self._explained():
            while self._in_flight:
                await asyncio.shield(self._in_flight.popleft())

    @contextmanager
    def _explained(self) -> Iterator[None]:
        try:
            with own_cancellations_only():
                yield
        except (KafkaError, ConnectionError) as error:
            raise BrokerError(
                f"{self._settings.broker} did not take a record for {self._topic}: {explain(error)}"
            ) from None

    async def _close(self) -> None:
        producer, self._producer = self._producer, None
        self._in_flight.clear()
        if producer is not None:
            await asyncio.gather(producer.stop(), return_exceptions=True)


def _readings(weather: Weather) -> int:
    if isinstance(weather, Observations):
        return sum(len(column.times) for column in weather.columns.values())
    return weather.values.size // 100 + 1 if isinstance(weather, Grid) else 1  # cells are judged as arrays


def _pieces(inputs: Sequence[Weather], most: int) -> Iterator[Sequence[Weather]]:
    """In order of time, each of at most `most` readings unless it is one input of one instant."""
    halves: list[Sequence[Weather]] = []
    if sum(map(_readings, inputs)) > most:
        first, last = min(each.time for each in inputs), last_time(inputs)
        if first < last:
            middle = (first + last) // 2
            halves = [between(inputs, first - 1, middle), between(inputs, middle, last)]
        elif len(inputs) > 1:
            halves = [inputs[: len(inputs) // 2], inputs[len(inputs) // 2 :]]
    for half in halves:
        yield from _pieces(half, most)
    if inputs and not halves:
        yield inputs


def _looks_ahead(weather: Weather) -> bool:
    return isinstance(weather, Forecast | Typhoon) or (isinstance(weather, Grid) and bool(weather.spans))


def records_of(inputs: Sequence[Weather]) -> Iterator[bytes]:
    """One record, or as few as a worker will accept."""
    if len(inputs) <= 1:
        yield from [encode(inputs)] if inputs else []
    elif (
        sum(weather.values.size for weather in inputs if isinstance(weather, Grid)) <= MOST_VALUES
        and len(record := encode(inputs)) <= MOST_BYTES
        and record.count(b"[") + record.count(b"{") <= MOST_CONTAINERS
        and record.count(b",") <= MOST_ITEMS
    ):
        yield record
    else:
        yield from records_of(inputs[: len(inputs) // 2])
        yield from records_of(inputs[len(inputs) // 2 :])
