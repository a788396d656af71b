"""`keiho poll` as a process, between a loopback feed and Apache Kafka."""

import asyncio
import json
import time
import urllib.request

import pytest

from criteria.times import HOUR, format_time
from streams.messages import decode
from tests.kafka_support import Process, read, read_transitions
from tests.streams.feeds.jma_samples import part, time_series
from tests.streams.poll.rig import KOMATSU
from tests.support import KEIHO, free_port, keiho


@pytest.fixture
def arguments(feed_server, kafka_flags, tmp_path):
    feeds = [
        {"kind": "amedas", "url": f"{feed_server.url}/amedas", "every": 0.1, "backfill": 0},
        {"kind": "jma_xml", "url": f"{feed_server.url}/xml/feed/regular.xml", "every": 0.1, "backfill": 0},
    ]
    (tmp_path / "feeds.yaml").write_text(json.dumps({"feeds": feeds}))
    return ["poll", "--feeds", tmp_path / "feeds.yaml", "--data-dir", tmp_path / "data", *kafka_flags]


@pytest.fixture
def start_poller(arguments, tmp_path):
    pollers = []

    def start(*flags):
        pollers.append(Process([*KEIHO, *arguments, *flags], tmp_path / f"poll-{len(pollers)}.log"))
        return pollers[-1]

    yield start
    for poller in pollers:
        poller.kill()
        print(poller.log_text())


def waves(server, sent, height, start, **head):
    text = time_series(
        "1720100", part("波高", "m", [height]), issued=format_time(sent), start=format_time(start), **head
    )
    return server.add_telegram(sent, "VPWP50_170000", text)


def changes(transitions, area, hazard, mode="live"):
    return [
        (each["time"], each["level"])
        for each in transitions
        if (each["area"], each["hazard"], each["mode"]) == (area, hazard, mode)
    ]


def test_nothing_is_missed_through_a_feed_outage_and_a_restart(
    feed_server, kafka, start_worker, start_poller
):
    start = (int(time.time()) - 5 * HOUR) // 600 * 600
    # The advisory and the warning each show in one map only, which the poller does not see at the time.
    winds = [5, 5, 13, 5, 5, 21, *[5] * 15]
    times = [start + 600 * step for step in range(len(winds))]

    def add_maps(first, last):
        for step in range(first, last + 1):
            feed_server.add_map(times[step], {KOMATSU: winds[step]})

    def published(step):
        return lambda: feed_server.map_path(times[step]) in poller.log_text()

    add_maps(0, 0)
    feed_server.list_entries(start)
    start_worker("--tick-interval", 0)
    poller = start_poller()
    poller.wait_while_running(published(0), "the first map")

    # AMeDAS fails, and the other feed goes on.
    feed_server.down = "/amedas"
    add_maps(1, 3)
    advisory = waves(feed_server, start + 60, 3, start + 6 * HOUR + 60)
    feed_server.list_entries(start + 60, advisory)
    assert changes(asyncio.run(read_transitions(kafka, 1)), "1720100", "wave") == [
        (format_time(start + 60), "advisory")
    ]
    poller.wait_while_running(lambda: "answered 503" in poller.log_text(), "the outage to be reported")
    feed_server.down = ()
    asyncio.run(read_transitions(kafka, 2))

    # While the poller is dead, a telegram comes and leaves the short feed, and so does a drill.
    poller.kill()
    add_maps(4, 20)
    warning = waves(feed_server, times[10], 5, start + 6 * HOUR + 60)
    drill = waves(feed_server, times[11], 3, start + 6 * HOUR + 60, status="訓練")
    feed_server.list_entries(times[20], advisory, warning, drill, name="regular_l")
    feed_server.list_entries(times[20])
    poller = start_poller()

    transitions = asyncio.run(read_transitions(kafka, 6))
    assert [level for _, level in changes(transitions, "1720300", "wind")] == ["advisory", "warning", "none"]
    assert changes(transitions, "1720300", "wind")[2][0] == format_time(times[6] + 2 * HOUR)
    assert [level for _, level in changes(transitions, "1720100", "wave")] == ["advisory", "warning"]
    assert [level for _, level in changes(transitions, "1720100", "wave", "test")] == ["advisory"]
    poller.wait_while_running(published(20), "the last map")
    assert poller.stop() == 0
    readings = [
        each
        for record in asyncio.run(read(kafka, kafka.observations))
        for each in decode(record.value, "")[0]
    ]
    assert list(dict.fromkeys(reading.time for reading in readings)) == times


def test_health_and_metrics_tell_a_stale_feed_from_a_failing_one(feed_server, arguments, start_poller):
    feed_server.add_map((int(time.time()) - 3 * HOUR) // 600 * 600, {KOMATSU: 5})
    port = free_port()
    poller = start_poller("--health-port", port)

    def get(path):
        try:
            with urllib.request.build_opener(urllib.request.ProxyHandler({})).open(
                f"http://127.0.0.1:{port}{path}"
            ) as page:
                return page.read().decode()
        except OSError as error:
            return error.read().decode() if hasattr(error, "read") else ""

    poller.wait_while_running(
        lambda: "amedas: stale" in get("/readyz") and "404" in get("/readyz"), "both feeds"
    )
    metrics = dict(line.split(" ") for line in get("/metrics").splitlines() if line.startswith("keiho_feed"))
    assert 3 * HOUR <= float(metrics['keiho_feed_age_seconds{feed="amedas"}']) < 4 * HOUR
    assert [metrics[f'keiho_feed_up{{feed="{name}"}}'] for name in ("amedas", "jma-xml")] == ["1.0", "0.0"]
    assert (metrics['keiho_feed_stale{feed="amedas"}'], get("/healthz")) == ("1.0", "ok\n")

    second = keiho(*arguments, "--once")
    assert (second.returncode, "another keiho poll" in second.stderr) == (2, True)

    feed_server.list_entries(int(time.time()))
    poller.wait_while_running(lambda: get("/readyz") == "ok\n", "readiness")
    assert poller.stop() == 0
    assert "stopped" in [json.loads(line)["message"] for line in poller.log_text().splitlines()]


def test_once_says_by_its_status_how_much_worked(feed_server, arguments):
    assert keiho(*arguments, "--once").returncode == 2
    feed_server.add_map(int(time.time()) // 600 * 600, {KOMATSU: 5})
    assert keiho(*arguments, "--once").returncode == 1
    feed_server.list_entries(int(time.time()))
    assert keiho(*arguments, "--once").returncode == 0
