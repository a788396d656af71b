"""A worker and a deliverer of 84e9251 are stopped in mid-storm, and today's carry on. On Apache Kafka."""

import asyncio
import io
import sqlite3
import subprocess
import tarfile
from contextlib import closing

import pytest

from criteria.load import load_criteria
from criteria.times import HOUR, format_time
from tests.kafka_support import Process, get, read, read_transitions, send
from tests.released.stored import DAYS, ISHIKAWA, V1
from tests.streams.delivery.receivers import Receivers, write_subscribers
from tests.support import KEIHO, ROOT, free_port

RELEASE = "84e9251"
DAY = DAYS["typhoon"]
SURGE = "# illustrative\narea,level4,level5\n1720400,1.5,2.5\n"
# Hour, municipality, hazard and level, by Ishikawa's table. The upgrade comes at noon.
MORNING = [
    (9, "羽咋市", "wind", "warning"),
    (9, "輪島市", "storm_surge", "advisory"),
    (10, "小松市", "wind", "warning"),
    (11, "珠洲市", "wave", "warning"),
    (11, "小松市", "flood", "advisory"),
    (11, "能美市", "flood", "advisory"),
]
LAST_BEFORE = [(12, "志賀町", "wind", "warning")]
AFTERNOON = [
    (13, "羽咋市", "wind", "none"),
    (13, "かほく市", "wind", "advisory"),
    (15, "輪島市", "storm_surge", "warning"),
    (16, "小松市", "wind", "none"),
    (20, "珠洲市", "wave", "none"),
    (21, "輪島市", "storm_surge", "urgent"),
    (22, "七尾市", "wind", "advisory"),
]


@pytest.fixture(scope="session")
def release(tmp_path_factory):
    """The release's code, from this repository's history."""
    command = ["git", "-C", ROOT, "archive", RELEASE, "criteria", "streams"]
    archive = subprocess.run(command, capture_output=True)
    if archive.returncode:
        pytest.skip(f"needs a clone that has {RELEASE}")
    folder = tmp_path_factory.mktemp("release")
    with tarfile.open(fileobj=io.BytesIO(archive.stdout)) as files:
        files.extraction_filter = getattr(tarfile, "data_filter", None)
        files.extractall(folder)
    return folder


@pytest.fixture
def start(kafka_flags, tmp_path):
    """`start(code, service)` runs `keiho worker` or `keiho deliver` from that folder of code."""
    (tmp_path / "annexes").mkdir()
    (tmp_path / "annexes/surge.csv").write_text(SURGE)
    flags = {
        # A long interval, so that a kill leaves log to be folded again.
        "worker": ["--tick-interval", 0, "--checkpoint-interval", 600, "--annexes", tmp_path / "annexes"],
        "deliver": ["--subscribers", tmp_path / "subscribers.yaml", "--queue", tmp_path / "queue"],
    }
    started = []

    def run(code, service):
        port = free_port()
        command = [*KEIHO, service, *kafka_flags, "--health-port", port, *flags[service]]
        process = Process(
            command,
            tmp_path / f"{len(started)}.log",
            {"PYTHONPATH": str(code), "KEIHO_BACKLOG_WAIT": "0"},
            cwd=code,
        )
        process.port = port
        started.append(process)
        process.wait_while_running(lambda: get(port, "/readyz")[0] == 200, f"{service} to be ready")
        return process

    yield run
    for process in started:
        process.kill()
        print(process.log_text())


def winds(hour, speeds):
    time = format_time(DAY + hour * HOUR)
    return [
        {"type": "observation", "station": code, "time": time, "values": {"wind_speed": speed + hour / 100}}
        for code, speed in speeds.items()
    ]


def afternoon(hour):
    komatsu, nanao = 21 if hour == 13 else 5, 13 if hour == 22 else 3
    return winds(hour, {"56276": komatsu, "56176": 5, "56186": 13, "56146": nanao, "56116": 25})


def waiting(queue, subscriber):
    with closing(sqlite3.connect(queue)) as database:
        return database.execute("SELECT count(*) FROM pending WHERE subscriber = ?", [subscriber]).fetchone()[
            0
        ]


def outline(transitions):
    hours = {format_time(DAY + hour * HOUR): hour for hour in range(24)}
    return sorted((hours[t["time"]], t["area_name"], t["hazard"], t["level"]) for t in transitions)


@pytest.mark.parametrize("how", ["stop", "kill"])
def test_the_new_services_carry_on_with_no_repeat_and_no_loss(release, start, kafka, tmp_path, how):
    def publish(*records):
        asyncio.run(send(kafka, kafka.observations, *records, partition=0))

    with Receivers() as receivers:
        write_subscribers(tmp_path / "subscribers.yaml", receivers.webhook("up"), receivers.webhook("down"))
        receivers.answers["down"] = 503
        worker, deliverer = start(release, "worker"), start(release, "deliver")
        publish(*(V1 / "typhoon.input.jsonl").read_bytes().splitlines())
        deliverer.wait_while_running(lambda: len(receivers.taken["up"]) >= len(MORNING), "the morning")
        state = f"{kafka.prefix}.office-state"

        def saved(records):
            newest = max(record.timestamp for record in sent)
            return any(each.key == ISHIKAWA.encode() and each.timestamp >= newest for each in records)

        sent = asyncio.run(read(kafka, kafka.transitions))
        asyncio.run(read(kafka, state, until=saved))
        # A request whose answer has not been recorded is sent again after a kill, as the guarantee allows.
        deliverer.wait_while_running(lambda: not waiting(tmp_path / "queue", "up"), "the answers' record")
        assert getattr(deliverer, how)() in (0, None)

        # The worker goes as soon as this is on the topic: unread by the deliverer, and on a kill unsaved.
        publish(winds(12, {"56116": 25}))
        worker.wait_while_running(lambda: worker.log_text().count('"1738400"') == 2, "志賀町's warning")
        assert getattr(worker, how)() in (0, None)
        publish(afternoon(13))

        del receivers.answers["down"]
        deliverer, worker = start(ROOT, "deliver"), start(ROOT, "worker")
        today = load_criteria(annexes_dir=tmp_path / "annexes")[ISHIKAWA].version
        worker.wait_while_running(lambda: today in get(worker.port, "/metrics")[1], "today's criteria")
        publish(*map(afternoon, range(14, 23)))
        deliverer.wait_while_running(
            lambda: all(
                any(body["area_name"] == "七尾市" for body in receivers.taken[name])
                for name in ("up", "down")
            ),
            "the storm's last transition",
        )
        expected = sorted(MORNING + LAST_BEFORE + AFTERNOON)
        on_topic = [each for each in asyncio.run(read_transitions(kafka)) if each["mode"] == "live"]
        assert outline(on_topic) == expected
        deliverer.wait_while_running(
            lambda: all(len(receivers.taken[name]) >= len(expected) for name in ("up", "down")), "the rest"
        )
        assert worker.stop() == deliverer.stop() == 0
        for name in ("up", "down"):
            assert outline(receivers.taken[name]) == expected, name
        versions = [body["criteria_version"] for body in receivers.taken["up"]]
        assert versions[0] != today == versions[-1], "the release must have run its own code"
        assert asyncio.run(read(kafka, kafka.rejected)) == []
