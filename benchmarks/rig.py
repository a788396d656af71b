"""A broker, processes and plain clients for the Kafka benchmarks."""

import asyncio
import os
import socket
import subprocess
import sys
import time
import uuid
from collections.abc import AsyncIterator, Callable, Iterator
from contextlib import asynccontextmanager, contextmanager
from pathlib import Path

from aiokafka import AIOKafkaConsumer, TopicPartition

from streams.kafka.settings import KafkaSettings
from streams.kafka.topics import delete_topics, ensure_topics

ROOT = Path(__file__).resolve().parent.parent
KEIHO = [sys.executable, "-m", "streams"]
PATIENCE = 240


@contextmanager
def running(command: list[object], log: Path) -> Iterator["subprocess.Popen[bytes]"]:
    with log.open("wb") as output:
        process = subprocess.Popen(
            list(map(str, command)), stdout=output, stderr=output, stdin=subprocess.DEVNULL
        )
    try:
        yield process
    except BaseException:
        print(log.read_text(errors="replace")[-3000:], file=sys.stderr)
        raise
    finally:
        process.kill()
        process.wait()


@contextmanager
def broker(folder: Path) -> Iterator[str]:
    """The broker in KEIHO_TEST_BROKER, or else one of our own."""
    if given := os.environ.get("KEIHO_TEST_BROKER"):
        yield given
        return
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        port = probe.getsockname()[1]
    log = folder / "broker.log"
    with running([ROOT / "deploy/local-kafka", "--port", port, "--dir", folder / "kafka"], log) as process:
        deadline = time.monotonic() + PATIENCE
        while "Kafka Server started" not in log.read_text(errors="replace"):
            if process.poll() is not None or time.monotonic() > deadline:
                raise RuntimeError("the broker did not start")
            time.sleep(0.2)
        yield f"127.0.0.1:{port}"


@asynccontextmanager
async def topics(address: str) -> AsyncIterator[KafkaSettings]:
    settings = KafkaSettings(address, f"bench-{uuid.uuid4().hex[:8]}")
    await ensure_topics(settings)
    try:
        yield settings
    finally:
        await delete_topics(settings)


def worker(settings: KafkaSettings, tables: Path, *flags: object) -> list[object]:
    return [
        *KEIHO,
        "worker",
        "--broker",
        settings.broker,
        "--prefix",
        settings.prefix,
        "--criteria",
        tables,
        *flags,
    ]


@asynccontextmanager
async def reading(settings: KafkaSettings, topic: str) -> AsyncIterator[AIOKafkaConsumer]:
    async with AIOKafkaConsumer(**settings.client_options(), auto_offset_reset="earliest") as consumer:
        consumer.assign([TopicPartition(topic, 0)])
        yield consumer


async def read_until(consumer: AIOKafkaConsumer, enough: Callable[[list[bytes]], bool]) -> list[bytes]:
    values: list[bytes] = []
    async with asyncio.timeout(PATIENCE):
        while not enough(values):
            values.append((await consumer.getone()).value)
    return values
