"""Brokers and workers as processes, and plain clients to talk to them."""

import asyncio
import json
import os
import re
import shutil
import signal
import subprocess
import time
import urllib.error
import urllib.request

import pytest
from aiokafka import AIOKafkaConsumer, AIOKafkaProducer, TopicPartition

from tests.support import KEIHO, ROOT, free_port

PATIENCE = 120


def wait_for(condition, what, timeout=PATIENCE):
    deadline = time.monotonic() + timeout
    while not (result := condition()):
        assert time.monotonic() < deadline, f"waited {timeout} s for {what}"
        time.sleep(0.05)
    return result


def get(port, path):
    """Status and text from a health port; status 0 if nothing answers."""
    opener = urllib.request.build_opener(urllib.request.ProxyHandler({}))
    try:
        with opener.open(f"http://127.0.0.1:{port}{path}", timeout=10) as response:
            return response.status, response.read().decode()
    except urllib.error.HTTPError as error:
        return error.code, error.read().decode()
    except OSError:
        return 0, ""


class Process:
    def __init__(self, command, log, variables=None, cwd=None):
        self.log = log
        environment = {name: value for name, value in os.environ.items() if name != "KEIHO_BROKER"}
        self.process = self.launch(list(map(str, command)), environment | (variables or {}), cwd)

    def launch(self, command, environment, cwd):
        with self.log.open("wb") as output:
            return subprocess.Popen(
                command, stdin=subprocess.DEVNULL, stdout=output, stderr=output, env=environment, cwd=cwd
            )

    def log_text(self):
        return self.log.read_text(errors="replace")

    def running(self):
        return self.process.poll() is None

    def wait_while_running(self, condition, what, timeout=PATIENCE):
        def check():
            assert self.running(), f"exited with {self.process.returncode}:\n{self.log_text()}"
            return condition()

        return wait_for(check, what, timeout)

    def signal(self, number):
        self.process.send_signal(number)

    def kill(self):
        self.process.kill()
        self.process.wait()

    def stop(self):
        """SIGTERM. Returns the exit status."""
        self.signal(signal.SIGTERM)
        return self.process.wait(PATIENCE)


class LocalKafka:
    """A broker from deploy/local-kafka. It can be stopped and started again on the same data."""

    def __init__(self, folder, *properties, port=None, node=None):
        """With `node`, it is that one of three brokers, which share the folder."""
        if not shutil.which("java") or not shutil.which("mvn"):
            pytest.skip("Kafka needs Java 17 and Maven, or a broker named in KEIHO_TEST_BROKER")
        self.folder, self.port, self.properties = folder, port or free_port(), properties
        self.address = f"127.0.0.1:{self.port}"
        self.node, self.server = node, None

    def start(self):
        self.folder.mkdir(exist_ok=True)
        command = [ROOT / "deploy/local-kafka", "--port", self.port, "--dir", self.folder]
        command += [word for setting in self.properties for word in ("--set", setting)]
        command += ["--brokers", 3, "--node", self.node] if self.node else []
        self.server = server = Process(command, self.folder / f"broker{self.node or ''}.log")
        server.wait_while_running(lambda: "Kafka Server started" in server.log_text(), "the broker", 500)

    def __enter__(self):
        try:
            self.start()
        except BaseException:
            self.__exit__()
            raise
        return self

    def __exit__(self, *_):
        if self.server:
            self.server.kill()


class Worker(Process):
    def __init__(self, settings, log, *flags):
        self.port = free_port()
        where = ["--broker", settings.broker, "--prefix", settings.prefix, "--health-port", self.port]
        super().__init__([*KEIHO, "worker", *where, *flags], log)

    def get(self, path):
        return get(self.port, path)

    def wait_until_ready(self):
        self.wait_while_running(lambda: self.get("/readyz")[0] == 200, "the worker to be ready")
        return self

    def metric(self, name):
        """The sum of the samples whose name and labels start so."""
        lines = self.get("/metrics")[1].splitlines()
        return sum(float(line.rpartition(" ")[2]) for line in lines if line.startswith(name))

    def offices(self):
        return set(re.findall(r'keiho_office_criteria_info{office="(\d+)"', self.get("/metrics")[1]))

    def logged(self, message):
        """The log lines whose message starts so."""
        lines = (json.loads(line) for line in self.log_text().split("\n")[:-1] if line.startswith("{"))
        return [line for line in lines if line["message"].startswith(message)]


async def send(settings, topic, *values, key=None, partition=None, **options):
    """Write records as any client would. Bytes go as they are, anything else as JSON."""
    async with AIOKafkaProducer(**settings.producer_options(), **options) as producer:
        receipts = []
        for value in values:
            raw = value if isinstance(value, bytes) else json.dumps(value).encode()
            receipts.append(await producer.send(topic, raw, key, partition))
        await asyncio.gather(*receipts)


async def read(settings, topic, until=None, patience=PATIENCE):
    """A topic's records from its start: all that it holds now, and more until `until(records)` is true."""
    records = []
    async with AIOKafkaConsumer(
        topic, **settings.client_options(), auto_offset_reset="earliest", fetch_max_wait_ms=100
    ) as consumer:
        partitions = [TopicPartition(topic, number) for number in consumer.partitions_for_topic(topic)]
        ends = await consumer.end_offsets(partitions)
        deadline = asyncio.get_running_loop().time() + patience
        while any([await consumer.position(tp) < end for tp, end in ends.items()]) or (
            until and not until(records)
        ):
            late = asyncio.get_running_loop().time() > deadline
            assert not late, f"{topic} holds only {[(record.value or b'')[:400] for record in records[-20:]]}"
            for batch in (await consumer.getmany(timeout_ms=100)).values():
                records += batch
    return records


async def read_transitions(settings, count=0, patience=PATIENCE):
    """Transitions as dicts, without repeats of an id, once there are at least `count`."""

    def distinct(records):
        return list({(each := json.loads(record.value))["id"]: each for record in records}.values())

    return distinct(
        await read(settings, settings.transitions, lambda got: len(distinct(got)) >= count, patience)
    )
