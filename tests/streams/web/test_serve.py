"""`keiho serve` as a process, on Apache Kafka."""

import asyncio
import json
import socket

import aiohttp
import pytest
from aiokafka import AIOKafkaProducer, TopicPartition
from aiokafka.admin import RecordsToDelete

from streams.kafka import reader
from streams.kafka.settings import KafkaSettings
from streams.kafka.topics import admin_client, delete_topics, ensure_topics
from streams.service import Service
from streams.web import consumer
from streams.web.board import Board
from tests.kafka_support import read, send
from tests.streams.web.boards import KANAZAWA, KOMATSU, get, gust, next_event
from tests.support import free_port, keiho
from tests.transitions import course

pytestmark = pytest.mark.slow


async def send_transitions(kafka, *transitions):
    await send(kafka, kafka.transitions, *(t.model_dump_json().encode() for t in transitions))


async def test_a_restart_shows_the_same_state_also_when_the_transitions_are_gone(
    kafka, start_worker, start_server
):
    worker = start_worker()
    server = start_server(kafka)
    await send(kafka, kafka.observations, gust(13, minutes_ago=20), gust(25, minutes_ago=10))
    page = f"api/areas/{KOMATSU}"
    server.wait_for(page, lambda got: got["area"]["level"] == "warning" and got["upcoming"])
    assert worker.stop() == 0
    server.stop()

    def state():
        server = start_server(kafka)
        shown = server.json("api/areas")["areas"], server.json(page), get(server.url + "cap/index.atom")[1]
        assert server.stop() == 0
        del shown[1]["board"]
        return shown

    rows, detail, _ = state()
    assert (rows[0]["area"], rows[0]["hazards"]["wind"]["state"]) == (KOMATSU, "in_force")
    assert [t["level"] for t in detail["history"]] == ["warning", "advisory"]
    assert state()[:2] == (rows, detail)

    end = (await read(kafka, kafka.transitions))[-1].offset + 1
    async with admin_client(kafka) as admin:
        await admin.delete_records({TopicPartition(kafka.transitions, 0): RecordsToDelete(before_offset=end)})
    assert await read(kafka, kafka.transitions) == []
    rows_after, detail_after, feed = state()
    assert (rows_after, detail_after) == (rows, detail | {"history": detail["history"][:1]})
    assert detail["in_force"][0]["id"] in feed


async def test_an_event_id_resumes_after_a_restart(kafka, start_server):
    first, second, third = course("advisory", "warning", "none")
    server = start_server(kafka)
    async with aiohttp.ClientSession(read_bufsize=2**22) as client:
        async with client.get(server.url + "api/events") as stream:
            await next_event(stream, "snapshot")
            await send_transitions(kafka, first)
            _, event_id, _ = await next_event(stream, "transition")
            assert server.stop() == 0, "an open stream must not hold up a stop"
        await send_transitions(kafka, first, second, third)
        server = start_server(kafka)
        async with client.get(server.url + "api/events", headers={"Last-Event-ID": event_id}) as stream:
            resumed = [await next_event(stream, "snapshot", "transition") for _ in range(2)]
    assert [data["id"] for *_, data in resumed] == [second.id, third.id]


async def test_topics_that_vanish_and_return_are_read_afresh(kafka, start_server):
    await send_transitions(kafka, *course("advisory", "warning"))
    server = start_server(kafka)
    await delete_topics(kafka)
    detail = server.wait_for(f"api/areas/{KANAZAWA}", lambda got: got["board"]["link"] == "lost")
    assert detail["area"]["level"] == "warning"
    assert get(server.health + "readyz")[0] == 503
    await ensure_topics(kafka)
    await send_transitions(kafka, *course("emergency", area=KOMATSU))
    rows = server.wait_for("api/areas", lambda got: got["areas"][0]["area"] == KOMATSU)["areas"]
    assert [row["level"] for row in rows[:2]] == ["emergency", None]


async def test_a_server_that_cannot_keep_up_says_so_until_it_has(kafka, monkeypatch):
    monkeypatch.setattr(consumer, "BATCH", 1)
    monkeypatch.setattr(consumer, "BEHIND_AFTER", 0)
    monkeypatch.setattr(reader, "_PROBE_EVERY", 0)
    board, service = Board({}), Service("serve")

    async def until_link_is(link):
        async with asyncio.timeout(60):
            while board.link != link:
                await board.changed.wait()

    async with asyncio.TaskGroup() as tasks:
        following = tasks.create_task(consumer.BoardConsumer(board, kafka, service).follow())
        await until_link_is("following")
        sending = tasks.create_task(send_transitions(kafka, *course(*["advisory", "warning"] * 15)))
        await until_link_is("behind")
        assert "behind" in service.why_not_ready()
        await sending
        await until_link_is("following")
        following.cancel()


def test_a_replay_through_the_broker_shows_only_on_a_replay_board(kafka, kafka_flags, start_server, tmp_path):
    (tmp_path / "storm.csv").write_text("time,station,wind_speed\n2018-09-04T18:00,56276,24.9\n")
    assert keiho("replay", tmp_path / "storm.csv", *kafka_flags).returncode == 0
    replayed, live = start_server(kafka, "--mode", "replay", wait=False), start_server(kafka)
    shown = replayed.wait_until_ready().json(f"api/areas/{KOMATSU}")
    assert (shown["area"]["hazards"]["wind"]["state"], shown["area"]["level"]) == ("in_force", "warning")
    assert (shown["board"]["time"], shown["board"]["silent_areas"]) == ("2018-09-04T18:00:00+09:00", 0)
    assert live.json("api/transitions")["transitions"] == []
    assert live.json("api/board")["silent_areas"] == 98


async def test_metrics_and_json_logs_tell_of_a_bad_record_and_never_of_the_token(
    kafka, start_server, tmp_path
):
    async with AIOKafkaProducer(**kafka.producer_options()) as producer:
        await producer.send_and_wait(kafka.transitions, b"\xff not JSON")
    (tmp_path / "token").write_text("sesame-4711\r\n", encoding="utf-8-sig")
    server = start_server(kafka, "--token-file", tmp_path / "token", "--log-level", "debug")
    assert server.json("api/board?token=sesame-4711")["unreadable"] == 1
    assert get(server.url + "api/board?token=sesame-4712")[0] == 401
    assert {
        "keiho_board_following 1.0",
        "keiho_board_silent_areas 98.0",
        "keiho_board_unreadable_records 1.0",
        'keiho_board_requests_total{route="/api/board",status="401"} 1.0',
    } <= set(get(server.health + "metrics")[1].splitlines())
    assert server.stop() == 0
    lines = [json.loads(line) for line in server.log_text().splitlines()]
    assert [line["origin"] for line in lines if "origin" in line] == [f"{kafka.transitions}/0@0"]
    assert "sesame" not in server.log_text()


def test_with_no_broker_the_server_is_live_but_not_ready_and_says_so(start_server):
    server = start_server(KafkaSettings(f"127.0.0.1:{free_port()}"), wait=False)
    page = server.wait_while_running(lambda: get(server.url + "?lang=en")[1], "the page")
    assert "The server is catching up" in page and 'class="quiet"' not in page
    assert [get(server.health + path)[0] for path in ("healthz", "readyz")] == [200, 503]
    assert server.stop() == 0


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        (["--token", " "], "a token is 1 to 512 printable ASCII characters"),
        (["--boundaries", "absent.geojson"], "absent.geojson: No such file"),
        (["--public-url", "town.example"], "--public-url is an http or https address"),
        ([], "cannot listen on 127.0.0.1:"),
    ],
)
def test_a_setting_that_cannot_work_is_refused_with_its_cause(flags, cause):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        done = keiho(
            "serve", "--broker", f"127.0.0.1:{free_port()}", "--port", taken.getsockname()[1], *flags
        )
    assert (done.returncode, cause in done.stderr, "Traceback" in done.stderr) == (2, True, False), (
        done.stderr
    )


def test_an_empty_token_variable_does_not_open_the_board(monkeypatch):
    monkeypatch.setenv("KEIHO_SERVE_TOKEN", "")
    done = keiho("serve", "--broker", f"127.0.0.1:{free_port()}", "--port", 0, "--broker-wait", 0)
    assert (done.returncode, "KEIHO_SERVE_TOKEN is set but empty" in done.stderr) == (2, True)
