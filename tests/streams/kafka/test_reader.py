import pytest

from streams.errors import BrokerError
from streams.kafka.reader import TopicFollower, from_start
from streams.kafka.topics import admin_client, delete_topics, ensure_topics
from tests.kafka_support import send


@pytest.mark.parametrize(
    ("start", "expected"),
    [(from_start, b"abc"), (lambda _, first, end: end // 2, b"bc"), (lambda _, first, end: end, b"c")],
)
async def test_a_follower_starts_where_its_policy_says(kafka, start, expected):
    await ensure_topics(kafka)
    await send(kafka, kafka.transitions, b"a", b"b")
    async with TopicFollower(kafka, kafka.transitions, kafka.status, start=start) as follower:
        assert follower.lag == len(expected) - 1
        await send(kafka, kafka.transitions, b"c")
        read = b""
        while not read.endswith(b"c"):
            read += b"".join(each.value for records in (await follower.poll()).values() for each in records)
        assert (read, follower.caught_up) == (expected, True)


async def test_a_deleted_topic_is_an_error_and_is_not_made_again(kafka):
    await ensure_topics(kafka)
    async with TopicFollower(kafka, kafka.transitions) as follower:
        await delete_topics(kafka)
        with pytest.raises(BrokerError, match=kafka.transitions):
            for _ in range(100):
                await follower.poll()
    async with admin_client(kafka) as admin:
        assert kafka.transitions not in await admin.list_topics()
