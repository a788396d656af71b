"""`keiho deliver` as a process, on a real broker."""

import asyncio
import json
import time
import urllib.error
import urllib.request
from itertools import groupby

import pytest
from aiokafka import AIOKafkaProducer

from streams.kafka.settings import KafkaSettings
from streams.kafka.topics import admin_client, delete_topics, ensure_topics
from tests.kafka_support import LocalKafka, Process, send
from tests.streams.delivery.receivers import SECRET, ids, write_subscribers
from tests.streams.delivery.running import ago
from tests.streams.web.boards import status
from tests.support import KEIHO, free_port, keiho
from tests.transitions import AREAS, course, transition


class Deliverer(Process):
    def __init__(self, log, *flags):
        self.port = free_port()
        super().__init__([*KEIHO, "deliver", "--health-port", self.port, "--log-level", "debug", *flags], log)
        self.until(lambda: "following the transitions" in self.log_text())

    def until(self, condition):
        return self.wait_while_running(condition, f"the deliverer, whose log is {self.log}", 90)

    def get(self, path):
        opener = urllib.request.build_opener(urllib.request.ProxyHandler({}))
        try:
            response = opener.open(f"http://127.0.0.1:{self.port}{path}", timeout=30)
        except urllib.error.HTTPError as error:
            response = error
        with response:
            return response.read().decode()


@pytest.fixture
def deliver(kafka_flags, file, tmp_path):
    started = []

    def start(*flags):
        where = ["--subscribers", file, "--queue", tmp_path / "queue", "--backlog-wait", 0, *kafka_flags]
        started.append(Deliverer(tmp_path / f"deliver-{len(started)}.log", *where, *flags))
        return started[-1]

    yield start
    for process in started:
        process.kill()
        print(process.log_text())


def publish(kafka, *records, age=0):
    async def send():
        async with AIOKafkaProducer(**kafka.producer_options()) as producer:
            for each in records:
                raw = each if isinstance(each, bytes) else each.model_dump_json().encode()
                await producer.send(kafka.transitions, raw, timestamp_ms=int((time.time() - age) * 1000))

    asyncio.run(send())


def test_jebi_reaches_webhooks_and_mail_each_time_it_is_replayed(
    deliver, file, receivers, mailbox, kafka_flags, shared, tmp_path
):
    asked = {"areas": ["金沢市"], "hazards": ["wind"], "modes": ["replay"]}
    write_subscribers(
        file, receivers.webhook("port", **asked), receivers.webhook("live"),
        {"name": "duty", "notify": mailbox.url, "min_level": "warning"} | asked,
    )  # fmt: skip
    running = deliver("--cap-dir", tmp_path / "cap")
    for _ in range(2):
        result = keiho("replay", shared / "data/storms/2018-09-jebi-kanazawa.csv", *kafka_flags)
        assert result.returncode == 0, result.stderr
    running.until(lambda: len(receivers.taken["port"]) == 8 and len(mailbox.messages) == 4)
    assert [(body["level"], body["time"][5:16]) for body in receivers.taken["port"]] == [
        ("advisory", "09-04T16:00"), ("warning", "09-04T18:00"),
        ("advisory", "09-04T21:00"), ("none", "09-04T22:00"),
    ] * 2  # fmt: skip
    assert [subject for subject, _ in mailbox.messages] == [
        "【再現】金沢市：暴風警報に引き上げ", "【再現】金沢市：暴風警報から強風注意報に引き下げ",
    ] * 2  # fmt: skip
    assert "24.9 m/s" in mailbox.messages[0][1] and "live" not in receivers.attempts
    running.until(
        lambda: all((tmp_path / f"cap/replay/{each}.xml").exists() for each in receivers.ids("port"))
    )


def test_receivers_that_hang_fail_and_recover_get_everything_in_order_through_sigkill(
    deliver, file, receivers, kafka
):
    courses = [course(*["advisory", "warning", "advisory", "none"] * 4, area=area) for area in AREAS]
    storm = [each for moment in zip(*courses, strict=True) for each in moment]
    calls = iter(range(10**6))
    receivers.answers |= {
        "hangs": "hang",
        "fails": 500,
        "flaps": lambda _: 503 if next(calls) % 30 == 10 else 200,
        "stalls": lambda _: "hang" if len(receivers.taken["stalls"]) >= 17 else 200,
        "dead": 500,
    }
    recovering = ["well", "hangs", "fails", "flaps", "stalls"]
    write_subscribers(file, *map(receivers.webhook, [*recovering, "dead"]))
    first = deliver("--timeout", 2)
    publish(kafka, *storm[:50])
    first.until(lambda: len(receivers.taken["stalls"]) == 17 and receivers.attempts["hangs"])
    first.kill()
    publish(kafka, *storm[40:70])  # a worker that restarts repeats itself
    del receivers.answers["fails"]
    second = deliver("--timeout", 2)
    second.until(lambda: len(receivers.taken["fails"]) >= 5)
    second.kill()
    publish(kafka, *storm[70:])
    del receivers.answers["hangs"], receivers.answers["stalls"]
    third = deliver("--timeout", 2)
    third.until(lambda: all(storm[-1].id in receivers.ids(name) for name in recovering))
    for name in recovering:
        # Only the request under way at a kill may come twice, and then next to itself.
        assert [each for each, _ in groupby(receivers.ids(name))] == ids(storm), name
    assert set(receivers.ids("dead")) == set() and receivers.attempts["dead"]


def test_a_day_in_service(deliver, file, receivers, kafka, kafka_flags, tmp_path):
    """History at the first start, edits good and bad, junk on the topic, a rival, metrics and SIGTERM."""
    *history, lifted = course("advisory", "none", "advisory", "warning", "none")
    publish(kafka, *history, age=2 * 86400)
    write_subscribers(file, receivers.webhook("port"))
    running = deliver()
    running.until(lambda: receivers.taken["port"])
    write_subscribers(file, receivers.webhook("port"), receivers.webhook("late"))
    running.until(lambda: receivers.taken["late"])
    file.write_text(f"subscribers:\n  - {{name: port, webhook: {SECRET}}}\n")
    running.until(lambda: "the edit is refused" in running.log_text())
    publish(kafka, b"{", b'{"format": 2}', lifted)
    running.until(lambda: len(receivers.taken["port"]) == len(receivers.taken["late"]) == 2)
    for name in ("port", "late"):
        assert [(body["level"], body["occasion"]) for body in receivers.taken[name]] == [
            ("warning", "standing"), ("none", "change"),
        ]  # fmt: skip
    assert running.get("/readyz") == running.get("/healthz") == "ok\n"
    running.until(lambda: 'keiho_deliveries_total{channel="webhook"} 4.0' in running.get("/metrics"))
    metrics = running.get("/metrics").splitlines()
    assert 'keiho_delivery_records_total{result="unreadable"} 2.0' in metrics
    assert "keiho_delivery_subscribers_file_ok 0.0" in metrics

    other = write_subscribers(tmp_path / "other.yaml")
    rival = keiho("deliver", "--subscribers", other, "--queue", tmp_path / "queue", *kafka_flags)
    assert rival.returncode == 2 and "another `keiho deliver`" in rival.stderr
    assert running.stop() == 0
    messages = [json.loads(line)["message"] for line in running.log_text().splitlines()]
    assert messages[-1] == "stopped" and any("format 2 is newer" in message for message in messages)
    assert SECRET[6:] not in running.log_text()


def test_the_flags_for_cap_and_the_heartbeat(deliver, file, receivers, kafka, tmp_path):
    corners = [[136.6, 36.5], [136.7, 36.5], [136.7, 36.6], [136.6, 36.5]]
    shape = {"type": "Feature", "id": "17201", "geometry": {"type": "Polygon", "coordinates": [corners]}}
    (tmp_path / "shape.json").write_text(json.dumps(shape))
    raised, well = (
        transition(time=ago(minutes=1)),
        status("1720300", time=ago(minutes=1), wind={"heard_at": ago(minutes=5)}),
    )
    write_subscribers(file)
    publish(kafka, raised)
    asyncio.run(send(kafka, kafka.status, well.model_dump(mode="json"), key=b"live/1720300"))
    running = deliver(
        "--cap-dir", tmp_path / "cap", "--cap-board", "https://board.example/", "--heartbeat-every", 0.1,
        "--cap-boundaries", tmp_path / "shape.json", "--heartbeat-url", receivers.url("hush"),
    )  # fmt: skip
    message = tmp_path / f"cap/{raised.id}.xml"
    running.until(lambda: len(receivers.taken["hush"]) > 1 and message.exists())
    assert "<web>https://board.example/areas/1720100</web>" in message.read_text()
    assert "<polygon>36.500,136.600 36.500,136.700 36.600,136.700 36.500,136.600<" in message.read_text()
    assert running.stop() == 0 and "hush" not in running.log_text()


def test_a_topic_made_anew_is_read_from_its_start(deliver, file, receivers, kafka):
    storm = course("advisory", "warning", "emergency", "warning", "none")
    write_subscribers(file, receivers.webhook("port"))
    publish(kafka, *storm[:2])
    first = deliver()
    first.until(lambda: len(receivers.taken["port"]) == 2)
    assert first.stop() == 0

    async def make_anew():
        await delete_topics(kafka)
        async with admin_client(kafka) as admin, asyncio.timeout(60):
            while kafka.transitions in await admin.list_topics():  # noqa: ASYNC110
                await asyncio.sleep(0.05)
        await ensure_topics(kafka)

    asyncio.run(make_anew())
    publish(kafka, *storm[2:])
    deliver().until(lambda: storm[-1].id in receivers.ids("port"))
    assert receivers.ids("port") == ids(storm)


def test_while_the_broker_is_away_the_queue_drains_and_then_reading_resumes(
    deliver, file, receivers, tmp_path
):
    raised, lifted = course("warning", "none")
    receivers.answers["port"] = 503
    write_subscribers(file, receivers.webhook("port"))
    with LocalKafka(tmp_path / "kafka") as local:
        own = KafkaSettings(local.address)
        running = deliver("--broker", own.broker, "--prefix", own.prefix)
        publish(own, raised)
        running.until(lambda: receivers.attempts["port"])
        local.server.kill()
        del receivers.answers["port"]
        running.until(lambda: receivers.taken["port"] and "broker" in running.get("/readyz"))
        assert running.get("/healthz") == "ok\n"
        local.start()
        publish(own, lifted)
        running.until(lambda: len(receivers.taken["port"]) == 2 and running.get("/readyz") == "ok\n")
    assert receivers.ids("port") == [raised.id, lifted.id]
    assert running.stop() == 0
