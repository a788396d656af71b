"""Writing weather to the input topics."""

import asyncio
from collections import deque
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any, Self

from aiokafka import AIOKafkaProducer
from aiokafka.errors import KafkaError

from criteria.inputs import Forecast, Grid, Typhoon, Weather
from streams.errors import BrokerError
from streams.kafka.connection import own_cancellations_only
from streams.kafka.settings import KafkaSettings
from streams.kafka.topics import ensure_topics
from streams.messages import MOST_BYTES, encode
from streams.messages.codec import MOST_CONTAINERS, MOST_ITEMS
from streams.messages.grids import MOST_VALUES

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
        self._producer: AIOKafkaProducer | None = None
        self._in_flight: deque[asyncio.Future[Any]] = deque()
        self._topic = ""
        self._turn = asyncio.Lock()

    async def __aenter__(self) -> Self:
        await ensure_topics(self._settings, self._patience)
        return self

    async def __aexit__(self, kind: type[BaseException] | None, *_: object) -> None:
        try:
            if kind is None:
                await self.flush()
        finally:
            await self._close()

    async def publish(self, inputs: Sequence[Weather]) -> None:
        """Returns once the broker holds them all. Several tasks may call it at once."""
        async with self._turn:
            try:
                await self.send(inputs)
                await self.flush()
            except BrokerError:
                # An idempotent producer that has lost a batch cannot go on with its sequence.
                await self._close()
                raise

    async def send(self, inputs: Sequence[Weather]) -> None:
        """Queue the inputs as one record, to be judged together. `flush` waits for the broker."""
        topic = self._settings.forecasts if all(map(_looks_ahead, inputs)) else self._settings.observations
        for record in records_of(inputs):
            await self.send_record(topic, record)

    async def send_record(self, topic: str, record: bytes, headers: Sequence[tuple[str, bytes]] = ()) -> None:
        # Kafka keeps no order between topics, so one topic's records land before the other's are sent.
        if topic != self._topic or len(self._in_flight) >= _MOST_IN_FLIGHT:
            await self.flush()
        self._topic = topic
        with self._explained():
            if self._producer is None:
                self._producer = AIOKafkaProducer(**self._settings.producer_options(), max_batch_size=2**19)
                await self._producer.start()
            self._in_flight.append(await self._producer.send(topic, record, _KEY, headers=list(headers)))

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
                f"{self._settings.broker} did not take a record for {self._topic}: {error}"
            ) from None

    async def _close(self) -> None:
        producer, self._producer = self._producer, None
        self._in_flight.clear()
        if producer is not None:
            await asyncio.gather(producer.stop(), return_exceptions=True)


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
