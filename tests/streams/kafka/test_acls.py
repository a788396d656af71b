"""A broker that allows each account only what docs/kafka.md says that its service needs."""

import asyncio
import json

import pytest
from aiokafka import AIOKafkaClient
from aiokafka.protocol.admin import CreateAclsRequest

from streams.kafka.settings import KafkaSettings
from streams.kafka.topics import ensure_topics, ensure_worker_topics
from tests.kafka_support import LocalKafka, Process, Worker, get, wait_for
from tests.streams.kafka.weather import now, wind
from tests.support import KEIHO, free_port, keiho

pytestmark = pytest.mark.slow

TOPIC, GROUP, LITERAL, ALLOW, READ, WRITE = 2, 3, 3, 3, 3, 4
OWN = "criteria office-log office-criteria office-state"
WORKER = {READ: f"observations forecasts {OWN}", WRITE: f"transitions rejected status {OWN}"}
ACCOUNTS = {
    "worker": WORKER,
    "no_group": WORKER,
    "no_output": WORKER | {READ: WORKER[READ] + " transitions", WRITE: f"rejected status {OWN}"},
    "publish": {WRITE: "observations forecasts"},
    "tail": {READ: "transitions"},
    "deliver": {READ: "transitions status"},
    "serve": {READ: "transitions status criteria official"},
}


@pytest.fixture(scope="module")
def guarded(tmp_path_factory):
    plain, sasl = free_port(), free_port()
    listeners = f"PLAINTEXT://127.0.0.1:{plain},SASL_PLAINTEXT://127.0.0.1:{sasl}"
    users = " ".join(f'user_{name}="test"' for name in ACCOUNTS)
    local = LocalKafka(
        tmp_path_factory.mktemp("acls"),
        f"listeners={listeners},@CONTROLLER@",
        f"advertised.listeners={listeners}",
        "listener.security.protocol.map=PLAINTEXT:PLAINTEXT,CONTROLLER:PLAINTEXT,SASL_PLAINTEXT:SASL_PLAINTEXT",
        "sasl.enabled.mechanisms=PLAIN",
        "listener.name.sasl_plaintext.plain.sasl.jaas.config="
        f"org.apache.kafka.common.security.plain.PlainLoginModule required {users};",
        "authorizer.class.name=org.apache.kafka.metadata.authorizer.StandardAuthorizer",
        "super.users=User:ANONYMOUS",
        port=plain,
    )

    async def prepare(admin):
        await ensure_topics(admin)
        await ensure_worker_topics(admin, 1)
        acls = [(GROUP, admin.worker_group, name, READ) for name in ("worker", "no_output")] + [
            (TOPIC, f"keiho.{topic}", name, operation)
            for name, rights in ACCOUNTS.items()
            for operation, topics in rights.items()
            for topic in topics.split()
        ]
        client = AIOKafkaClient(**admin.client_options())
        await client.bootstrap()
        for kind, resource, name, operation in acls:
            request = CreateAclsRequest(kind, resource, LITERAL, f"User:{name}", "*", operation, ALLOW)
            assert (await client.send(1, request)).creation_responses[0][0] == 0
        await client.close()

    with local:
        asyncio.run(prepare(KafkaSettings(local.address)))
        yield KafkaSettings(f"127.0.0.1:{sasl}")


def sign_in(name):
    return "--sasl-username", name, "--sasl-password", "test"


def publish(guarded, tmp_path, account, *message):
    (tmp_path / "wind.jsonl").write_text(json.dumps(wind(*message)))
    return keiho("publish", tmp_path / "wind.jsonl", "--broker", guarded.broker, *sign_in(account))


def test_each_service_works_with_just_its_own_topics(guarded, tmp_path):
    subscribers = tmp_path / "subscribers.yaml"
    subscribers.write_text("subscribers: []")
    worker = Worker(guarded, tmp_path / "worker.log", *sign_in("worker"))
    others = {}
    for name, *flags in (("deliver", "--subscribers", subscribers), ("serve", "--port", free_port())):
        command = [*KEIHO, name, *flags, "--broker", guarded.broker, *sign_in(name)]
        port = free_port()
        others[port] = Process([*command, "--health-port", port], tmp_path / f"{name}.log", cwd=tmp_path)
    try:
        worker.wait_until_ready()
        assert publish(guarded, tmp_path, "publish", 25, now()).returncode == 0
        assert "↑ warning" in keiho("tail", "--count", 1, "--broker", guarded.broker, *sign_in("tail")).stdout
        for port, service in others.items():
            service.wait_while_running(lambda port=port: get(port, "/readyz")[0] == 200, "it to be ready")
        assert worker.stop() == 0
    finally:
        for service in (worker, *others.values()):
            service.kill()


@pytest.mark.parametrize(
    ("account", "refused"),
    [
        ("no_group", "Read on the group keiho.workers"),
        ("no_output", "the topic keiho.transitions"),
        ("serve", "keiho.forecasts, keiho.observations, keiho.office-criteria"),
    ],
)
def test_a_worker_names_what_it_is_refused(guarded, tmp_path, account, refused):
    publish(guarded, tmp_path, "publish", 30, now(), "56227")
    worker = Worker(guarded, tmp_path / "worker.log", *sign_in(account))
    try:
        wait_for(lambda: not worker.running(), "the worker to give up")
    finally:
        worker.kill()
    assert worker.process.returncode == 2
    assert f"the ACLs refuse this account {refused}" in worker.log_text()
