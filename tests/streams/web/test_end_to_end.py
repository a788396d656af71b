"""Chromium on the real thing: Kafka, a worker and `keiho serve`; and a storm played with no broker."""

import asyncio
import signal
import sys
from concurrent.futures import ThreadPoolExecutor

import pytest
from playwright.sync_api import expect

from streams.kafka.settings import KafkaSettings
from streams.kafka.topics import ensure_topics
from tests.kafka_support import LocalKafka, Process, send
from tests.streams.web.boards import KANAZAWA, KOMATSU, get, gust
from tests.support import free_port

PLAY = """
import sys
from criteria.load import load_criteria
from streams.messages import parse_message
from streams.web.playback import play_on_board

forecast = parse_message({"type": "forecast", "area": "1720100", "issued": "2026-09-01T00:00",
    "steps": [{"time": "2026-09-01T08:00", "values": {"wind_speed": 26}}]})
play_on_board([[forecast]], load_criteria(), port=int(sys.argv[1]), speed=7200, title="<b>Storm",
    until=forecast.time + 5 * 3600)
"""


def run(work):
    """Playwright has this thread's event loop."""
    with ThreadPoolExecutor(1) as thread:
        return thread.submit(asyncio.run, work).result()


@pytest.fixture
def own_broker(tmp_path):
    """One that can be stopped."""
    with LocalKafka(tmp_path / "kafka") as local:
        yield local


@pytest.fixture
def kafka(own_broker):
    settings = KafkaSettings(own_broker.address)
    run(ensure_topics(settings))
    return settings


def test_a_reading_reaches_the_open_board_which_outlives_its_server_and_its_broker(
    page, own_broker, kafka, start_worker, start_server
):
    worker = start_worker()
    server = start_server(kafka)
    page.goto(server.url + "?lang=ja")
    page.evaluate("window.neverReloaded = true")
    wind = page.locator(f"#a{KOMATSU} [data-hazard=wind]")

    run(send(kafka, kafka.observations, gust(13, minutes_ago=20)))
    expect(wind).to_have_attribute("title", "強風注意報")
    expect(page.locator("tbody th a").first).to_have_text("小松市")

    server.kill()
    expect(page.locator("#offline")).to_be_visible()
    run(send(kafka, kafka.observations, gust(25, minutes_ago=10)))
    start_server(kafka, port=server.port)
    expect(wind).to_have_attribute("title", "暴風警報")
    expect(page.locator("#offline")).to_be_hidden()

    worker.kill()
    own_broker.server.kill()
    expect(page.locator("#alarms")).to_contain_text("ブローカーに接続できません")
    expect(wind).to_have_attribute("title", "暴風警報（不明）")
    own_broker.start()
    expect(wind).to_have_attribute("title", "暴風警報")
    assert page.evaluate("window.neverReloaded")


def test_a_storm_plays_with_no_broker_on_its_own_clock_and_is_labelled(page, tmp_path):
    port = free_port()
    player = Process([sys.executable, "-c", PLAY, port], tmp_path / "play.log")
    try:
        player.wait_while_running(lambda: "The board is at" in player.log_text(), "the address")
        page.goto(f"http://127.0.0.1:{port}/areas/{KANAZAWA}?lang=en")
        expect(page.locator(".rehearsal")).to_contain_text("The replay has ended")
        expect(page.locator(".rehearsal")).to_contain_text("<b>Storm The data is generated")
        expect(page.locator(".mode")).to_have_text("Synthetic replay")
        # 26 m/s at 08:00 is due six hours ahead, and the storm's clock stopped at 05:00.
        expect(page.locator("#wind")).to_contain_text("2026-09-01 02:00 JST")
        expect(page.locator("#wind .countdown b")).to_have_text("3 h")
        assert "[REPLAY] Kanazawa City" in get(f"http://127.0.0.1:{port}/cap/index.atom?lang=en")[1]
        player.signal(signal.SIGINT)
        assert player.process.wait(60) == 0
        assert "Traceback" not in player.log_text()
    finally:
        player.kill()
