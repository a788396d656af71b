import asyncio
import json

import pytest

from criteria.times import DAY, HOUR
from tests.kafka_support import Process, read, send
from tests.streams.kafka.weather import KIHO, KOMATSU, PAST, gale, now, wind
from tests.support import KEIHO, free_port, keiho

pytestmark = pytest.mark.slow


def jsonl(path, *messages):
    path.write_text("".join(f"{each if isinstance(each, str) else json.dumps(each)}\n" for each in messages))
    return path


def test_what_is_published_comes_out_of_tail(kafka, kafka_flags, start_worker, tmp_path):
    start_worker()
    tail = Process([*KEIHO, "tail", "--from-end", *kafka_flags], tmp_path / "tail.log")
    try:
        tail.wait_while_running(lambda: "Following" in tail.log_text(), "tail to start")
        result = keiho("publish", jsonl(tmp_path / "now.jsonl", wind(25, now())), *kafka_flags)
        assert result.returncode == 0 and "too old" not in result.stderr
        tail.wait_while_running(lambda: "小松市" in tail.log_text(), "the warning")
        assert tail.stop() == 0
    finally:
        tail.kill()

    assert (
        keiho(
            "publish", jsonl(tmp_path / "gale.jsonl", gale(30, now(), now() + HOUR, KIHO)), *kafka_flags
        ).returncode
        == 0
    )
    assert len(asyncio.run(read(kafka, kafka.forecasts))) == 1
    first, _ = asyncio.run(read(kafka, kafka.transitions, until=lambda got: len(got) == 2))
    asyncio.run(send(kafka, kafka.transitions, first.value, b"\x1b[2J"))
    result = keiho("tail", "--no-follow", "--format", "jsonl", *kafka_flags)
    assert [json.loads(line)["area"] for line in result.stdout.splitlines()] == [KOMATSU, KIHO]
    assert f"{kafka.transitions}[0]@3: not a record" in result.stderr
    assert keiho("tail", "--no-follow", "--format", "jsonl", "--mode", "replay", *kafka_flags).stdout == ""

    asyncio.run(send(kafka, kafka.observations, {"type": "\x1b[2J"}))
    result = keiho("tail", "--rejected", "--count", 1, *kafka_flags)
    assert f"{kafka.observations}[0]@1: unknown type" in result.stdout and "\x1b" not in result.stdout


def test_publish_names_what_it_cannot_send_and_what_is_too_old(kafka, kafka_flags, tmp_path):
    file = jsonl(tmp_path / "mixed.jsonl", wind(25, PAST), "{oops", wind(25, now() + DAY))
    result = keiho("publish", file, *kafka_flags)
    assert result.returncode == 1
    assert "mixed.jsonl:2" in result.stderr and "ahead of now" in result.stderr
    assert "too old" in result.stderr and "keiho replay" in result.stderr
    assert [json.loads(record.value) for record in asyncio.run(read(kafka, kafka.observations))] == [
        wind(25, PAST)
    ]

    assert (
        keiho("publish", jsonl(tmp_path / "future.jsonl", wind(25, now() + DAY)), *kafka_flags).returncode
        == 2
    )


@pytest.mark.parametrize("command", ["worker", "tail", "publish", "replay"])
def test_an_absent_broker_is_named(command, tmp_path):
    address = f"127.0.0.1:{free_port()}"
    files = [jsonl(tmp_path / "one.jsonl", wind(25, PAST))] * (command in ("publish", "replay"))
    result = keiho(command, *files, "--broker", address, "--broker-wait", 0)
    assert result.returncode == 2
    assert f"no Kafka broker answers at {address}: nothing listens there" in result.stderr
    assert "Traceback" not in result.stderr
