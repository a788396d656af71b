"""From a wrong value or a faulty sensor, through the real engine, to what people are told."""

import asyncio
from concurrent.futures import ThreadPoolExecutor

import pytest
from playwright.sync_api import expect

from criteria.times import HOUR, format_time, parse_time
from streams.messages import decode, parse_message
from streams.replay.run import replay
from streams.report.request import Request
from streams.report.review import replay_and_report
from tests.kafka_support import send
from tests.streams.delivery.receivers import Mailbox, Receivers, write_subscribers
from tests.streams.delivery.test_on_kafka import Deliverer
from tests.streams.web.boards import KOMATSU, Fed, gust, serving_in_thread, tables
from tests.support import keiho

FAULTS = [
    ("depth-spike", "0820100", "heavy_snow", "水戸", "Snow piles up in air too warm"),
    ("stuck-anemometer", KOMATSU, "wind", "小松", "The value has stopped changing"),
]


@pytest.mark.parametrize(
    ("value", "cause", "all_clear"), [(6, "corrected", True), (None, "retracted", False)]
)
def test_a_mistyped_60_m_s_reaches_subscribers_as_an_error(
    kafka, kafka_flags, start_worker, tmp_path, value, cause, all_clear
):
    def publish(message):
        with ThreadPoolExecutor(1) as thread:  # Playwright may have this thread's event loop
            thread.submit(asyncio.run, send(kafka, kafka.observations, message)).result()

    with Receivers() as receivers, Mailbox() as mailbox:
        duty = {"name": "duty", "notify": mailbox.url}
        file = write_subscribers(tmp_path / "s.yaml", receivers.webhook("port", min_level="warning"), duty)
        start_worker()
        flags = ["--subscribers", file, "--queue", tmp_path / "queue", "--gather", 0, *kafka_flags]
        deliverer = Deliverer(tmp_path / "deliver.log", *flags)
        try:
            mistyped = gust(60, minutes_ago=5)
            for count, message in enumerate((mistyped, mistyped | {"values": {"wind_speed": value}}), 1):
                publish(message)
                deliverer.until(lambda n=count: len(receivers.taken["port"]) == len(mailbox.messages) == n)
        finally:
            deliverer.kill()
    raised, ended = receivers.taken["port"]
    assert (raised["level"], raised["in_error"], ended["level"]) == ("warning", False, "none")
    assert (ended["cause"], ended["in_error"], ended["all_clear"]) == (cause, True, all_clear)
    subject, text = mailbox.messages[1]
    assert subject.startswith("小松市：暴風警報 誤りのため取消")
    assert ("平均風速 6 m/s" if value else "撤回前の値 小松") in text


@pytest.mark.parametrize(("name", "area", "hazard", "station", "words"), FAULTS)
def test_a_replay_names_a_faulty_sensor_and_succeeds(shared, name, area, hazard, station, words):
    result = keiho("replay", shared / f"faults/live/{name}.jsonl")
    assert result.returncode == 0 and words not in result.stdout
    (line,) = (line for line in result.stderr.splitlines() if words in line)
    assert station in line


def test_a_replay_through_kafka_names_it_too(shared, kafka_flags):
    result = keiho("replay", shared / "faults/live/stuck-anemometer.jsonl", *kafka_flags)
    assert result.returncode == 0 and "mean wind 23.4 m/s. The value has stopped changing" in result.stderr


@pytest.mark.parametrize(("name", "area", "hazard", "station", "words"), FAULTS)
def test_the_board_shows_a_faulty_sensor(shared, page, name, area, hazard, station, words):
    lines = (shared / f"faults/live/{name}.jsonl").read_bytes().splitlines()
    board = Fed(mode="replay", criteria=tables())
    records = (decode(line, name)[0] for line in lines)
    list(
        replay(records, tables(), on_beat=lambda beat, offices: beat.final and board.feed(*offices.status()))
    )
    with serving_in_thread(board) as (url, _):
        page.goto(url + "?lang=en")
        expect(page.locator(f"#a{area} td.doubted[data-hazard={hazard}]")).to_be_visible()
        expect(page.locator("#sensors li", has_text=words)).to_contain_text(station)


def readings(start, quantity, values):
    return [
        [
            parse_message(
                {"type": "observation", "station": "56276", "values": {quantity: value}} | {"time": time}
            )
        ]
        for hour, value in values
        for time in [format_time(parse_time(start) + hour * HOUR)]
    ]


@pytest.mark.parametrize(
    ("records", "words"),
    [
        (
            readings("2026-11-15T00:00", "temperature", [(hour, hour % 3) for hour in range(1, 36)]),
            "Frost Advisory withdrawn: its season has ended",
        ),
        (
            readings("2026-09-01T00:00", "wind_speed", [(0, 3), (1, 60), (1, 6), (2, 4), (3, 3)]),
            "Storm Warning was an error: the value was corrected",
        ),
    ],
)
def test_the_report_gives_the_cause(page, tmp_path, records, words):
    replay_and_report(records, tables(), Request(report=tmp_path / "report.html"))
    page.goto((tmp_path / "report.html").as_uri() + "?lang=en")
    expect(page.locator(".steps").first).to_contain_text(words)
