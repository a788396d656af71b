import pytest
from aiokafka.admin import NewTopic
from aiokafka.admin.config_resource import ConfigResource, ConfigResourceType

from streams.errors import BrokerError
from streams.kafka.settings import KafkaSettings
from streams.kafka.topics import admin_client, ensure_topics, ensure_worker_topics


async def create(settings, name, partitions=1, **config):
    async with admin_client(settings) as admin:
        await admin.create_topics([NewTopic(name, partitions, 1, topic_configs=config)])
        while name not in await admin.list_topics():
            pass


async def config_of(settings, name):
    async with admin_client(settings) as admin:
        (response,) = await admin.describe_configs([ConfigResource(ConfigResourceType.TOPIC, name)])
        return {key: value for key, value, *_ in response.resources[0][-1]}


async def test_a_topic_with_no_settings_gets_ours_and_an_operators_are_kept(broker, prefix):
    settings = KafkaSettings(broker, prefix)
    await create(settings, settings.status)
    await create(settings, settings.transitions, **{"retention.ms": "1234567"})
    await ensure_topics(settings)
    while (await config_of(settings, settings.status))["cleanup.policy"] != "compact":
        pass
    assert (await config_of(settings, settings.transitions))["retention.ms"] == "1234567"
    assert (await config_of(settings, settings.observations))["message.timestamp.type"] == "LogAppendTime"


@pytest.mark.parametrize(
    ("topic", "partitions", "policy", "cause"),
    [
        ("office_state", 8, "delete", "needs cleanup.policy=compact"),
        ("observations", 1, "compact", "needs cleanup.policy=delete"),
        ("office_state", 3, "compact", "has 3 partitions, not 8"),
        ("criteria", 2, "compact", "must have one partition"),
    ],
)
async def test_a_topic_that_would_lose_data_is_refused(broker, prefix, topic, partitions, policy, cause):
    settings = KafkaSettings(broker, prefix)
    await create(settings, getattr(settings, topic), partitions, **{"cleanup.policy": policy})
    with pytest.raises(BrokerError, match=cause):
        await ensure_worker_topics(settings, None)


async def test_the_office_log_keeps_its_first_number_of_partitions(kafka):
    assert await ensure_worker_topics(kafka, 3) == 3
    assert await ensure_worker_topics(kafka, None) == 3
    with pytest.raises(BrokerError, match="has 3 partitions, not 4"):
        await ensure_worker_topics(kafka, 4)
