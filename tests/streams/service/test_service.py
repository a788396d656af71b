import asyncio
import json
import logging
import signal
import socket
import threading
import time

import pytest

from streams.service import LogFormat, ServiceOptions, run_service
from tests.kafka_support import get
from tests.support import free_port

log = logging.getLogger("streams.test")


@pytest.fixture(autouse=True)
def logging_put_back():
    root = logging.getLogger()
    handlers, level = root.handlers[:], root.level
    yield
    root.handlers[:] = handlers
    root.setLevel(level)
    logging.getLogger("streams").setLevel(logging.NOTSET)
    logging.captureWarnings(False)


def test_health_follows_progress_even_while_the_event_loop_is_stuck():
    port, seen = free_port(), []

    def look():
        seen.append((get(port, "/healthz"), get(port, "/readyz")))

    async def main(service):
        look()
        service.ready()
        service.progress("polling", within=600)
        look()
        service.progress("polling", within=0)
        time.sleep(0.01)  # noqa: ASYNC251
        look()
        assert 'keiho_ready{service="test"} 0.0' in get(port, "/metrics")[1]

    run_service("test", main, ServiceOptions(port))
    ok, stalled = (200, "ok\n"), (503, "no progress in polling\n")
    assert seen == [(ok, (503, "starting\n")), (ok, ok), (stalled, stalled)]


def test_sigterm_ends_the_work_and_logs_are_json_lines(capsys):
    async def main(service):
        log.info("heard %s", "風\n速", extra={"feed": "amedas"})
        signal.raise_signal(signal.SIGTERM)
        await service.until_stopped(asyncio.Event().wait())

    run_service("test", main, ServiceOptions(log_format=LogFormat.JSON))
    lines = [json.loads(line) for line in capsys.readouterr().err.splitlines()]
    assert [line["message"] for line in lines] == ["heard 風\n速", "stopping", "stopped"]
    assert (lines[0]["feed"], lines[0]["service"], lines[0]["level"]) == ("amedas", "test", "info")
    armed = [each for each in threading.enumerate() if isinstance(each, threading.Timer)]
    assert all(each.finished.is_set() for each in armed), "the limit on stopping would end the caller later"


def test_text_logs_cannot_steer_a_terminal(capsys):
    async def main(service):
        log.warning("rejected", extra={"cause": "\x1b[2J"})

    run_service("test", main, ServiceOptions(log_format=LogFormat.TEXT))
    assert "rejected  cause=\\x1b[2J" in capsys.readouterr().err


def test_a_health_port_in_use_is_named(capsys):
    with socket.create_server(("127.0.0.1", 0)) as taken, pytest.raises(SystemExit) as stop:
        port = taken.getsockname()[1]
        run_service("test", lambda service: service.sleep(0), ServiceOptions(port))
    assert stop.value.code == 2
    assert f"cannot listen on 127.0.0.1:{port}" in capsys.readouterr().err
