"""`make up` as a user runs it, with every address on loopback."""

import json
import os
import re
import shutil
import signal
import socket
import subprocess
import sys
from pathlib import Path

import pytest

from tests.deploy import jma_stand_in as jma
from tests.kafka_support import get, wait_for
from tests.streams.delivery.receivers import SECRET, Receivers
from tests.support import ROOT, free_port

pytestmark = pytest.mark.slow
expect = pytest.importorskip("playwright.sync_api").expect
WAJIMA = "1720400"


class MakeUp:
    def __init__(self, folder, server):
        self.config = shutil.copytree(
            ROOT / "deploy/config", folder / "config", ignore=lambda *_: ["annexes"]
        )
        jma.write_feeds(self.config, server)
        self.log, self.board, self.kafka = folder / "output", free_port(), free_port()
        self.variables = jma.fetch_variables(server) | {
            "KEIHO_CONFIG": str(self.config),
            "KEIHO_DATA_DIR": str(folder / "my data 100%"),
            "KEIHO_SERVE_PORT": str(self.board),
            "KEIHO_KAFKA_PORT": str(self.kafka),
            "KEIHO_DEMO_SPEED": "20000",
        }
        self.process = None

    def start(self, *arguments):
        inherited = {name: value for name, value in os.environ.items() if not name.startswith("KEIHO_")}
        inherited |= {name: value for name, value in os.environ.items() if name.startswith("KEIHO_KAFKA_")}
        # With this Python, and without installing anything.
        command = ["make", "--old-file=.venv/.up", "up", f"BIN={Path(sys.executable).parent}", *arguments]
        with self.log.open("wb") as output:
            self.process = subprocess.Popen(
                command,
                cwd=ROOT,
                env=inherited | self.variables,
                stdout=output,
                stderr=output,
                process_group=0,
            )

    def wait_to_say(self, text):
        def said():
            ended, output = self.process.poll() is not None, self.log.read_text()
            assert text in output or not ended, output
            return text in output and output

        return wait_for(said, repr(text), 400)

    def ctrl_c(self):
        os.killpg(self.process.pid, signal.SIGINT)
        self.process.wait(120)

    def assert_stops_cleanly(self):
        self.ctrl_c()
        assert "Stopped." in self.log.read_text()
        assert "Traceback" not in self.log.read_text()
        for port in (self.board, self.kafka):
            with socket.socket() as probe:
                assert probe.connect_ex(("127.0.0.1", port)) != 0


@pytest.fixture
def up(tmp_path, feed_server):
    if not all(map(shutil.which, ("make", "java", "mvn"))):
        pytest.skip("`make up` needs make, Java 17 and Maven")
    system = MakeUp(tmp_path, feed_server)
    yield system
    if system.process.poll() is None:
        system.ctrl_c()
    for log in (system.log, *tmp_path.glob("*/logs/*.log")):
        print(log.name, log.read_text()[-3000:])


def test_from_jma_to_a_webhook_and_the_board(up, feed_server, page, tmp_path):
    jma.serve_thresholds(feed_server, tmp_path / "jma")
    jma.serve_quiet_weather(feed_server)
    with Receivers() as receivers:
        port = {
            "name": "port",
            "hazards": ["storm_surge"],
            "webhook": {"url": receivers.url("port"), "secret": SECRET},
        }
        (up.config / "subscribers.yaml").write_text(json.dumps({"subscribers": [port]}))
        up.start()
        output = up.wait_to_say("Ctrl-C")
        assert f"http://127.0.0.1:{up.board}/" in output
        assert "could not be fetched" not in output
        assert "cannot be reached" not in output
        assert re.search(r"^  landslide +98 of 98$", output, re.MULTILINE), output
        assert re.search(r"^  storm_surge +38 of 38$", output, re.MULTILINE), output

        for count, hours in enumerate((17, 11, 5), 1):
            jma.forecast_surge(feed_server, WAJIMA, hours)
            wait_for(lambda count=count: len(receivers.taken["port"]) == count, f"the surge {hours} h ahead")
        sent = receivers.taken["port"]
        assert [(each["area"], each["alert_level"], each["issuance_lead_hours"]) for each in sent] == [
            (WAJIMA, 2, 18), (WAJIMA, 3, 12), (WAJIMA, 4, 6),
        ]  # fmt: skip

    page.goto(f"http://127.0.0.1:{up.board}/?lang=en")
    expect(page.locator(f"#a{WAJIMA} [data-hazard=storm_surge] .chip.urgent")).to_be_visible()
    expect(page.locator(f"#j{jma.FOGGY} [data-jma=fog] .chip.advisory")).to_be_visible()
    expect(page.locator(f"#a{jma.FOGGY} [data-hazard=fog].not_evaluated")).to_be_visible()
    stated = page.eval_on_selector_all(
        "td[data-jma].unissued, td[data-jma].raised:not(:has(.held))",
        "cells => cells.map(cell => [cell.parentNode.id.slice(1), cell.dataset.jma])",
    )
    wanted = {(code, rule.hazard) for code, area in jma.AREAS.items() for rule in area.rules}
    assert wanted <= set(map(tuple, stated))
    page.close()

    up.assert_stops_cleanly()
    logs = Path(up.variables["KEIHO_DATA_DIR"]) / "logs"
    stopped = re.findall(r"stopped: (\w+) \((.*)\)", (logs / "supervisor.log").read_text())
    assert sorted(stopped[:4]) == [(name, "exit status 0") for name in ("deliver", "poll", "serve", "worker")]
    assert stopped[4][0] == "kafka"


def test_it_starts_when_jma_cannot_be_reached_and_says_so(up, feed_server):
    feed_server.down = "/"
    up.start()
    output = up.wait_to_say("Ctrl-C")
    assert "JMA's thresholds could not be fetched" in output
    assert re.search("cannot be reached.*amedas, jma-regular", output)
    assert re.search(r"^  landslide +0 of 98$", output, re.MULTILINE), output
    assert get(up.board, "/")[0] == 200
    up.assert_stops_cleanly()


def test_a_service_that_cannot_start_is_named_and_the_rest_is_stopped(up):
    (up.config / "subscribers.yaml").write_text("subscribers: [{nmae: port}]")
    up.start()
    assert "nmae" in up.wait_to_say("deliver failed")
    assert (up.process.wait(120), get(up.board, "/")[0]) == (2, 0)


def test_the_demo_goes_through_kafka_to_the_board_and_fetches_nothing(up, feed_server):
    up.start("DEMO=1")
    assert "SYNTHETIC" in up.wait_to_say("The typhoon has passed")
    up.wait_to_say("Ctrl-C stops")
    wait_for(lambda: '"emergency"' in get(up.board, f"/api/transitions?area={WAJIMA}")[1], "the board")
    up.assert_stops_cleanly()
    assert feed_server.requests == []
