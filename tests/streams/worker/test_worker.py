import asyncio
import json

from aiokafka import AIOKafkaProducer
from aiokafka.admin import NewPartitions

from criteria.times import DAY, HOUR, MINUTE, format_time
from streams.kafka.topics import admin_client
from streams.messages import decode
from tests.kafka_support import Process, read, read_transitions, send, wait_for
from tests.streams.kafka.weather import (
    KIHO,
    KIHO_STATION,
    KOMATSU,
    NO_TICKS,
    PAST,
    changes,
    gale,
    now,
    wind,
)
from tests.support import KEIHO


async def test_a_plain_client_gets_its_warning_and_the_status_follows(kafka, start_worker):
    worker = start_worker()
    at = now()
    async with AIOKafkaProducer(bootstrap_servers=kafka.broker) as producer:
        await producer.send_and_wait(kafka.observations, json.dumps(wind(25, at, source="port")).encode())

    (record,) = await read(kafka, kafka.transitions, until=len)
    transition = json.loads(record.value)
    assert record.key == KOMATSU.encode()
    assert (transition["hazard"], transition["level"], transition["mode"]) == ("wind", "warning", "live")
    assert (transition["evidence"]["value"], transition["evidence"]["threshold"]) == (25, 20)

    def winds(records):
        return {each.key.decode(): json.loads(each.value)["hazards"]["wind"] for each in records}

    def complete(records):
        return len(areas := winds(records)) == 98 and areas[f"live/{KOMATSU}"]["level"] == "warning"

    statuses = winds(await read(kafka, kafka.status, until=complete))
    assert statuses[f"live/{KOMATSU}"]["latest"]["id"] == transition["id"]
    assert statuses[f"live/{KIHO}"]["coverage"] == "not_evaluated"

    assert worker.get("/healthz") == (200, "ok\n")
    assert worker.metric('keiho_transitions_total{hazard="wind",level="warning",mode="live"}') == 1
    assert 0 < worker.metric('keiho_input_age_seconds{source="port"}') <= now() + 1 - at
    assert worker.stop() == 0
    assert [line["id"] for line in worker.logged("transition")] == [transition["id"]]
    assert all(json.loads(line) for line in worker.log_text().splitlines())


def test_a_worker_writes_nothing_to_its_working_folder(start_worker, tmp_path, monkeypatch):
    (folder := tmp_path / "working").mkdir()
    monkeypatch.chdir(folder)
    assert start_worker().stop() == 0
    assert not list(folder.iterdir())


async def test_bad_input_is_rejected_with_cause_and_origin_and_the_rest_goes_on(kafka, start_worker):
    worker = start_worker()
    at = now()
    await send(
        kafka,
        kafka.observations,
        b"\xff\xfe{not json",
        b"[" * 200_000,
        b'"' + b"x" * (17 * 2**20) + b'"',
        wind(30, at + DAY),
        {
            "type": "observation",
            "area": KOMATSU,
            "zone": "陸奥湾",
            "time": wind(0, at)["time"],
            "values": {"wind_speed": 40},
        },
        wind(30, at, station="99999"),
        [wind(999, at), wind(13, at)],
    )
    assert [level for level, *_ in changes(await read_transitions(kafka, 1))] == ["advisory"]

    records = await read(kafka, kafka.rejected, until=lambda got: len(got) >= 6)
    causes = {each["origin"]: each["cause"] for each in (json.loads(record.value) for record in records)}
    expected = {
        "0": "not JSON",
        "1": "nested",
        "2": "16 MiB",
        "3": "future",
        "4": "陸奥湾",
        "6, message 1": "wind_speed",
    }
    assert causes.keys() == {f"{kafka.observations}[0]@{place}" for place in expected}
    for place, words in expected.items():
        assert words in causes[f"{kafka.observations}[0]@{place}"]
    assert worker.metric("keiho_outside_total") == 1
    assert worker.metric('keiho_office_clock_timestamp_seconds{office="170000"}') <= now()


async def test_compressed_and_transactional_producers_are_read(kafka, start_worker):
    async with AIOKafkaProducer(**kafka.client_options(), transactional_id=kafka.prefix) as producer:
        await producer.begin_transaction()
        await producer.send_and_wait(kafka.observations, json.dumps(wind(40, PAST, KIHO_STATION)).encode())
        await producer.abort_transaction()
        async with producer.transaction():
            await producer.send(kafka.forecasts, json.dumps(gale(3, PAST, PAST + HOUR)).encode())
    for hour, (codec, speed) in enumerate({"gzip": 1, "snappy": 2, "lz4": 13, "zstd": 21}.items()):
        await send(kafka, kafka.observations, wind(speed, PAST + hour * HOUR), compression_type=codec)
    start_worker(*NO_TICKS)
    transitions = await read_transitions(kafka, 2)
    assert [(each["area"], each["level"]) for each in transitions] == [
        (KOMATSU, "advisory"),
        (KOMATSU, "warning"),
    ]


async def test_a_lead_time_falls_due_on_the_clock_even_across_a_kill(kafka, start_worker):
    worker = start_worker("--tick-interval", 0.5)
    issued = now()
    first, second = issued + 3, issued + 8
    await send(
        kafka, kafka.forecasts, gale(21, issued, first + 6 * HOUR), gale(30, issued, second + 6 * HOUR, KIHO)
    )
    await read_transitions(kafka, 1)
    worker.kill()
    start_worker("--tick-interval", 0.5)

    transitions = await read_transitions(kafka, 2)
    assert now() >= second
    assert changes(transitions) == [("warning", first, "forecast")]
    assert changes(transitions, KIHO) == [("warning", second, "forecast")]


async def test_a_restart_gives_no_second_notice_and_exactly_one_lifting(kafka, start_worker):
    worker = start_worker(*NO_TICKS)
    await send(kafka, kafka.observations, wind(21, PAST))
    await read_transitions(kafka, 1)
    assert worker.stop() == 0
    start_worker(*NO_TICKS)
    calm = [wind(3, PAST + hour * HOUR) for hour in range(1, 6)]
    await send(kafka, kafka.observations, wind(21, PAST + 10 * MINUTE), *calm)

    await read_transitions(kafka, 2)
    written = [json.loads(record.value) for record in await read(kafka, kafka.transitions)]
    assert changes(written) == [("warning", PAST, "observed"), ("none", PAST + 3 * HOUR, "cleared")]


async def test_a_backlog_on_several_partitions_is_judged_in_order_before_the_first_tick(kafka, start_worker):
    async with admin_client(kafka) as admin:
        await admin.create_partitions({kafka.observations: NewPartitions(3)})
    start = now() - 20 * HOUR
    # Each record fills a fetch, so that the partitions come in at different speeds.
    padding = b" " * 2**20
    speeds = {4: 21, 12: 13}
    for partition in range(3):
        hours = range(partition, 19, 3)
        records = [json.dumps(wind(speeds.get(hour, 2), start + hour * HOUR)).encode() for hour in hours]
        await send(
            kafka,
            kafka.observations,
            *(each + padding * (partition == 1) for each in records),
            partition=partition,
        )
    await send(kafka, kafka.forecasts, gale(30, start + 9 * HOUR, start + 10 * HOUR, KIHO))
    start_worker("--tick-interval", 0.1)

    transitions = await read_transitions(kafka, 6)
    assert [(level, (at - start) / HOUR) for level, at, _ in changes(transitions)] == [
        ("warning", 4), ("none", 7), ("advisory", 12), ("none", 15),
    ]  # fmt: skip
    assert changes(transitions, KIHO)[0] == ("warning", start + 9 * HOUR, "forecast")


async def test_a_drill_never_touches_live_state(kafka, start_worker):
    worker = start_worker(*NO_TICKS)
    await send(kafka, kafka.observations, wind(25, PAST + 12 * HOUR, mode="test"))
    await read_transitions(kafka, 1)
    assert worker.stop() == 0
    start_worker(*NO_TICKS)
    await send(kafka, kafka.observations, wind(26, PAST + 13 * HOUR, mode="test"), wind(13, PAST))

    transitions = await read_transitions(kafka, 2)
    assert [(each["mode"], each["previous"], each["level"]) for each in transitions] == [
        ("test", "none", "warning"),
        ("live", "none", "advisory"),
    ]


async def test_input_is_judged_after_its_topic_has_been_made_again(kafka, start_worker):
    worker = start_worker(*NO_TICKS)
    await send(kafka, kafka.observations, wind(1, PAST), wind(2, PAST + MINUTE), wind(13, PAST + 2 * MINUTE))
    await read_transitions(kafka, 1)
    assert worker.stop() == 0
    async with admin_client(kafka) as admin:
        await admin.delete_topics([kafka.observations])
    worker = start_worker(*NO_TICKS)
    await send(kafka, kafka.observations, wind(21, PAST + HOUR))
    assert changes(await read_transitions(kafka, 2))[1] == ("warning", PAST + HOUR, "observed")
    assert worker.stop() == 0

    async with admin_client(kafka) as admin:
        await admin.delete_topics([kafka.office_log])
    worker = start_worker(*NO_TICKS, wait=False)
    wait_for(lambda: not worker.running(), "the worker to refuse a log that its state does not belong to")
    assert worker.process.returncode == 2
    assert "deleted without its tables" in worker.log_text()


async def test_an_open_transaction_counts_as_lag_and_holds_the_clock(kafka, start_worker):
    worker = start_worker("--tick-interval", 0.2)
    clock = 'keiho_office_clock_timestamp_seconds{office="170000"}'
    async with (
        AIOKafkaProducer(**kafka.client_options(), transactional_id=kafka.prefix) as producer,
        producer.transaction(),
    ):
        await producer.send_and_wait(kafka.observations, json.dumps(wind(13, now())).encode())
        opened = now()
        await send(kafka, kafka.observations, wind(25, opened + 1))
        held = f'keiho_transaction_open_seconds{{partition="0",topic="{kafka.observations}"}}'
        await asyncio.to_thread(wait_for, lambda: worker.metric(held) >= 4, "the metric")
        assert worker.metric(f'keiho_lag_records{{partition="0",topic="{kafka.observations}"}}') == 2
        assert worker.metric(clock) <= opened < now() - 2
        assert worker.get("/healthz")[0] == 200
    assert changes(await read_transitions(kafka, 1))[-1][2] == "observed"
    wait_for(lambda: worker.metric(clock) > opened + 2 and not worker.metric(held), "the clock to go on")


async def test_live_input_passes_a_back_fill_that_is_sent_at_a_rate(
    kafka, kafka_flags, start_worker, tmp_path
):
    start_worker()
    first = now() - 2100 * DAY
    rows = (f"{format_time(first + step * 10 * MINUTE)},56227,3\n" for step in range(300_000))
    (tmp_path / "old.csv").write_text("time,station,wind_speed\n" + "".join(rows))
    command = [*KEIHO, "publish", tmp_path / "old.csv", "--rate", 2000, *kafka_flags]
    back_fill = Process(command, tmp_path / "publish.log")
    try:
        await read(kafka, kafka.observations, until=lambda got: len(got) >= 10)
        await send(kafka, kafka.forecasts, gale(30, now(), now() + HOUR, KIHO))
        assert changes(await read_transitions(kafka, 1), KIHO)[0][0] == "warning"
        assert back_fill.running(), "the warning came before the back-fill had ended"
    finally:
        back_fill.kill()
    pieces = [decode(each.value, "")[0] for each in await read(kafka, kafka.observations)]
    times = [[at for each in piece for at in each.columns["wind_speed"].times] for piece in pieces]
    assert max(map(len, times)) <= 200
    sent = [at for piece in times for at in piece]
    assert sent == list(range(first, first + len(sent) * 10 * MINUTE, 10 * MINUTE))
