"""Reading a whole topic, outside any consumer group."""

from collections.abc import AsyncGenerator, Callable

from aiokafka import AIOKafkaConsumer, ConsumerRecord, TopicPartition
from aiokafka.errors import KafkaError

from streams.kafka.settings import BrokerError, KafkaSettings


async def follow(
    settings: KafkaSettings,
    topic: str,
    from_beginning: bool = True,
    for_ever: bool = False,
    on_start: Callable[[], None] = lambda: None,
) -> AsyncGenerator[ConsumerRecord, None]:
    """The topic's records, up to its present end or else for ever. Raises BrokerError."""
    options = settings.client_options() | {"auto_offset_reset": "earliest", "fetch_max_wait_ms": 200}
    try:
        async with AIOKafkaConsumer(topic, **options) as consumer:
            partitions = [
                TopicPartition(topic, number) for number in consumer.partitions_for_topic(topic) or ()
            ]
            ends = await consumer.end_offsets(partitions)
            for partition in () if from_beginning else partitions:
                consumer.seek(partition, ends[partition])
            on_start()
            while for_ever or any([await consumer.position(each) < end for each, end in ends.items()]):
                for records in (await consumer.getmany(timeout_ms=1000)).values():
                    for record in records:
                        yield record
    except KafkaError as error:
        raise BrokerError(f"cannot read {topic} at {settings.broker}: {error}") from None
