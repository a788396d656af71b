"""A cluster of three, of which the first is also the controller."""

import asyncio
import json
import signal
import time
from contextlib import ExitStack
from dataclasses import replace

import pytest
from aiokafka import AIOKafkaClient
from aiokafka.admin import NewTopic

from criteria.times import MINUTE
from streams.errors import BrokerError
from streams.kafka.publisher import Publisher
from streams.kafka.settings import KafkaSettings
from streams.kafka.topics import admin_client, ensure_topics, public_topics, worker_topics
from streams.messages import parse_message
from tests.faults.audit import audit
from tests.kafka_support import LocalKafka, Process, Worker, get, wait_for
from tests.streams.kafka.weather import KOMATSU, now, wind
from tests.support import KEIHO, free_port

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def cluster(tmp_path_factory):
    folder = tmp_path_factory.mktemp("cluster")
    nodes = [LocalKafka(folder, node=number) for number in (1, 2, 3)]
    with ExitStack() as stack:
        for node in nodes:
            stack.push(node)
        nodes[0].start()
        yield nodes


def start_the_others(cluster):
    for node in cluster[1:]:
        if not node.server:
            node.start()


@pytest.fixture
def settings(cluster):
    return KafkaSettings(",".join(node.address for node in cluster))


@pytest.fixture
def stopped_afterwards():
    with ExitStack() as stack:

        def keep(process):
            stack.callback(lambda: print(process.log_text()))
            stack.callback(process.kill)
            return process

        yield keep


async def topics_of(settings):
    async with admin_client(settings) as admin:
        return {each["topic"]: each["partitions"] for each in await admin.describe_topics()}


def test_a_start_with_one_of_three_brokers_waits_and_too_few_copies_are_reported(
    cluster, settings, stopped_afterwards, tmp_path
):
    with pytest.raises(BrokerError, match="need 3 brokers, and the cluster has 1"):
        asyncio.run(ensure_topics(replace(settings, wait=0)))
    asyncio.run(ensure_topics(replace(settings, replication=1), only=[settings.rejected]))
    worker = stopped_afterwards(Worker(settings, tmp_path / "worker.log"))
    worker.wait_while_running(lambda: worker.logged("waiting for more brokers"), "the worker to wait")
    assert worker.get("/readyz")[0] == 503

    start_the_others(cluster)
    worker.wait_until_ready()
    topics = asyncio.run(topics_of(settings))
    copies = {name: {len(each["replicas"]) for each in topics[name]} for name in settings.worker_topics}
    assert copies == {name: {3} for name in settings.worker_topics} | {settings.rejected: {1}}
    assert worker.logged(f"too few copies: there should be 3, but {settings.rejected} has 1")
    wait_for(lambda: worker.metric("keiho_topic_copies_wanted") == 3, "the metric")
    assert worker.metric(f'keiho_topic_copies{{topic="{settings.rejected}"}}') == 1


async def led_by_one_broker(settings):
    """Settings whose group and topics all have one leader, which is not the controller; and that leader."""
    async with admin_client(settings) as admin:
        for number in range(100):
            own = replace(settings, prefix=f"hung-{number}")
            try:
                if (leader := await admin.find_coordinator(own.worker_group)) != 1:
                    break
            except Exception:  # the first question makes the offsets topic
                await asyncio.sleep(0.3)
        replicas = [leader, 1, 5 - leader]
        await admin.create_topics(
            [
                NewTopic(
                    topic.name,
                    -1,
                    -1,
                    dict.fromkeys(range(topic.partitions), replicas),
                    topic.settings(own.max_record_bytes) | {"min.insync.replicas": "2"},
                )
                for topic in public_topics(own) + worker_topics(own, 2)
            ]
        )
    return own, leader


async def test_every_service_goes_on_within_30_seconds_of_kafka_when_a_broker_hangs(
    cluster, settings, stopped_afterwards, tmp_path
):
    start_the_others(cluster)
    settings, leader = await led_by_one_broker(settings)
    hung, board_port, subscribers = cluster[leader - 1], free_port(), tmp_path / "subscribers.yaml"
    hooked = []

    async def hook(reader, writer):
        head = await reader.readuntil(b"\r\n\r\n")
        hooked.append(await reader.readexactly(int(head.lower().split(b"content-length:")[1].split()[0])))
        writer.write(b"HTTP/1.1 204 No Content\r\nConnection: close\r\n\r\n")
        writer.close()

    server = await asyncio.start_server(hook, "127.0.0.1", 0)
    webhook = {
        "url": f"http://127.0.0.1:{server.sockets[0].getsockname()[1]}/",
        "secret": "whsec_" + "a" * 32,
    }
    subscribers.write_text(json.dumps({"subscribers": [{"name": "port", "webhook": webhook}]}))

    def run(name, *flags):
        command = [*KEIHO, name, "--broker", settings.broker, "--prefix", settings.prefix, *flags]
        return stopped_afterwards(Process(command, tmp_path / f"{name}.log", cwd=tmp_path))

    worker = stopped_afterwards(Worker(settings, tmp_path / "worker.log", "--tick-interval", 1))
    tail = run("tail", "--format", "jsonl")
    services = [
        worker,
        tail,
        run("deliver", "--subscribers", subscribers),
        run("serve", "--port", board_port),
    ]

    async def reaches_everyone(publisher, speed, at, name):
        await publisher.publish([parse_message(wind(speed, at))])

        def arrived():
            assert all(each.running() for each in services)
            board = get(board_port, f"/api/areas/{KOMATSU}")[1]
            return all(name in text for text in (tail.log_text(), board, b"".join(hooked).decode()))

        await asyncio.to_thread(wait_for, arrived, name)

    async with server, Publisher(settings) as publisher:  # the poller's client
        await reaches_everyone(publisher, 13, now() - MINUTE, "強風注意報")
        hung.server.signal(signal.SIGSTOP)
        try:
            frozen = time.monotonic()
            warning = asyncio.create_task(reaches_everyone(publisher, 25, now(), "暴風警報"))
            # Asks the controller alone, and only for the list, so that it is not held up itself.
            while leader in await brokers_up(cluster[0].address):  # noqa: ASYNC110
                await asyncio.sleep(0.2)
            failed_over = time.monotonic()
            await warning
            late = time.monotonic() - failed_over
        finally:
            hung.server.signal(signal.SIGCONT)
    print(f"Kafka failed over in {failed_over - frozen:.0f} s, and the warning came {late:.0f} s later")
    assert late < 30
    assert len(await asyncio.to_thread(audit, settings, worker)) == 2


async def brokers_up(address):
    client = AIOKafkaClient(bootstrap_servers=address)
    await client.bootstrap()
    await client.close()
    return {broker.nodeId for broker in client.cluster.brokers()}
