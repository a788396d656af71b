import asyncio
import json
import signal

import pytest

from criteria.load import load_criteria
from criteria.times import HOUR
from streams.kafka import publisher
from streams.kafka.topics import admin_client
from streams.messages import parse_message
from streams.replay.broker import replay_through_broker
from streams.replay.run import replay
from tests.kafka_support import Process, read, read_transitions, send, wait_for
from tests.streams.kafka.weather import KIHO, KOMATSU, NO_TICKS, PAST, gale, ishikawa_with, wind
from tests.support import KEIHO, keiho

STORMS = [
    ["2018-09-jebi-kanazawa.csv", "2018-02-snow-kanazawa.csv"],
    ["2014-02-snowstorms.csv.gz", "2014-10-phanfone-vongfong.csv.gz"],
]


def private_topics(kafka):
    async def listed():
        async with admin_client(kafka) as admin:
            return [name for name in await admin.list_topics() if name.startswith(f"{kafka.prefix}.replay-")]

    return asyncio.run(listed())


@pytest.mark.parametrize("names", STORMS, ids=["2018", "2014"])
def test_storms_give_the_same_bytes_with_and_without_kafka(shared, kafka, kafka_flags, names):
    arguments = ["replay", *(shared / "data/storms" / name for name in names), "--format", "jsonl"]
    alone, through = keiho(*arguments), keiho(*arguments, *kafka_flags)
    assert (alone.returncode, through.returncode) == (0, 0), through.stderr
    assert through.stdout == alone.stdout
    assert '"level":"warning"' in through.stdout

    records = asyncio.run(read(kafka, kafka.transitions))
    assert [record.value.decode() for record in records] == through.stdout.splitlines()
    assert len({dict(record.headers)["keiho-run"] for record in records}) == 1
    wait_for(lambda: not private_topics(kafka), "the replay's topics to go")


def test_a_paced_replay_uses_the_callers_criteria_and_leaves_a_live_worker_alone(
    kafka, start_worker, tmp_path, monkeypatch
):
    start_worker(*NO_TICKS)
    criteria = load_criteria(ishikawa_with(tmp_path / "lower", 17))
    later = PAST + 48 * HOUR
    first = [
        wind(13, later, "56227"),
        wind(18, later, "56232"),
        wind(18, later),
        wind(30, later, mode="test"),
    ]
    records = [
        list(map(parse_message, each)) for each in (first, [gale(30, later + HOUR, later + 9 * HOUR, KIHO)])
    ]
    # So that a beat travels in parts.
    monkeypatch.setattr(publisher, "MOST_BYTES", 200)

    through = list(replay_through_broker(records, criteria, kafka, speed=20_000))
    assert through == list(replay(records, criteria, speed=20_000))
    assert {(each.mode, each.level) for each in through if each.area == KOMATSU} == {
        ("replay", "warning"),
        ("test", "warning"),
    }

    asyncio.run(send(kafka, kafka.observations, wind(18, PAST)))
    live = asyncio.run(read_transitions(kafka, len(through) + 1))[-1]
    assert (live["mode"], live["previous"], live["level"]) == ("live", "none", "advisory")
    statuses = {
        record.key.decode(): json.loads(record.value) for record in asyncio.run(read(kafka, kafka.status))
    }
    assert statuses[f"replay/{KOMATSU}"]["hazards"]["wind"]["level"] == "warning"
    assert f"test/{KOMATSU}" not in statuses


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGKILL], ids=["SIGINT", "SIGKILL"])
def test_an_interrupted_replay_leaves_no_topics(kafka, kafka_flags, tmp_path, number):
    storm = tmp_path / "storm.jsonl"
    storm.write_text("\n".join(json.dumps(wind(25, PAST + hour * HOUR)) for hour in range(2)))
    run = Process(
        [*KEIHO, "replay", storm, "--speed", 1, "--format", "jsonl", *kafka_flags], tmp_path / "replay.log"
    )
    try:
        run.wait_while_running(lambda: '"warning"' in run.log_text(), "the first transition")
        assert private_topics(kafka)
        run.signal(number)
        wait_for(lambda: not run.running() and not private_topics(kafka), "the replay's topics to go")
    finally:
        run.kill()
    assert "Traceback" not in run.log_text()
