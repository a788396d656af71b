import base64
import json
import os
import pty
import re
import subprocess
import threading
from contextlib import suppress
from http.server import BaseHTTPRequestHandler, HTTPServer

import pytest

from tests.streams.feeds.tabular.reading import saved
from tests.support import KEIHO, ROOT, keiho

pytestmark = pytest.mark.slow

GALE = "time,station,wind_speed\n2026-09-01T10:00,56276,25\n"


@pytest.fixture(autouse=True)
def no_settings(monkeypatch):
    for name in [name for name in os.environ if name.startswith("KEIHO_")]:
        monkeypatch.delenv(name)


def changes(*arguments, area=None, hazard):
    done = keiho("replay", *arguments, "--format", "jsonl")
    assert done.returncode == 0, done.stderr
    found = map(json.loads, done.stdout.splitlines())
    return [
        (each["time"][5:16], each["level"], each["evidence"]["value"])
        for each in found
        if each["hazard"] == hazard and area in (None, each["area_name"])
    ]


def test_jebi_at_kanazawa(shared):
    found = changes(shared / "data/storms/2018-09-jebi-kanazawa.csv", area="金沢市", hazard="wind")
    assert [change[:2] for change in found] == [
        ("09-04T16:00", "advisory"),
        ("09-04T18:00", "warning"),
        ("09-04T21:00", "advisory"),
        ("09-04T22:00", "none"),
    ]


def test_the_snows_of_2018_and_2014(shared):
    storms = shared / "data/storms"
    assert changes(storms / "2018-02-snow-kanazawa.csv", hazard="heavy_snow")[:2] == [
        ("02-05T09:00", "advisory", 17),
        ("02-05T23:00", "warning", 27),
    ]
    found = changes(storms / "2014-02-snowstorms.csv.gz", area="つくば市", hazard="heavy_snow")
    assert [change[:2] for change in found[:2]] == [("02-08T15:00", "advisory"), ("02-08T19:00", "warning")]


def test_wajima_waits_for_its_footnote(shared):
    found = changes(shared / "data/storms/2014-10-phanfone-vongfong.csv.gz", area="輪島市", hazard="wind")
    assert found[0] == ("10-06T10:00", "advisory", 15.3)


def test_toba_without_a_table_and_with_that_of_the_docs(shared, tmp_path):
    path = shared / "data/downloads/toba_2018_hourly_wind.csv"
    done = keiho("replay", path)
    assert done.returncode == 0
    assert "8,760 readings" in done.stderr and "鳥羽市, which has no table loaded" in done.stderr

    saved(
        tmp_path,
        re.search(r"```yaml\n(.*?)```", (ROOT / "docs/your-town.md").read_text(), re.S)[1],
        "toba.yaml",
    )
    winds = [float(line.split(",")[1]) for line in path.read_text("cp932").splitlines()[6:]]
    found = changes(path, "--criteria", tmp_path, area="鳥羽市", hazard="wind")
    assert found[0][2] == next(speed for speed in winds if speed >= 10)
    assert any(level == "warning" for _, level, _ in found) == (max(winds) >= 15)


def test_the_same_bytes_in_any_time_zone_and_locale(shared):
    path = shared / "data/storms/2018-02-snow-kanazawa.csv"
    ascii_only = {"TZ": "UTC", "LC_ALL": "C", "PYTHONCOERCECLOCALE": "0", "PYTHONUTF8": "0"}
    outputs = {
        keiho("replay", path, "--format", "csv", env=os.environ | settings).stdout
        for settings in (ascii_only, {"TZ": "Asia/Tokyo"})
    }
    assert len(outputs) == 1 and "大雪警報" in outputs.pop()


def test_some_rejected_is_status_1_and_the_summary_says_what_was_not_evaluated():
    done = keiho("replay", "-", input=GALE + "2026-09-01T11:00,56276,999\n")
    assert done.returncode == 1
    assert "小松市" in done.stdout and "not an official warning" in done.stdout
    assert "standard input:3: wind_speed 999" in done.stderr
    assert re.search(r"without surge heights.*: storm_surge", done.stderr)


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["absent.csv"], "absent.csv: No such file"),
        (["file", "--until", "soon"], "--until"),
        (["file", "--until", "2020-01-01"], "before the first input"),
        (["file", "--speed", "0"], "--speed"),
        (["file", "--area", "Atlantis"], "unknown area"),
        (["file", "--tide-datum", "-250"], "JMA lists it in cm"),
        (["file", "--mapping", "absent.yaml"], "absent.yaml"),
        (["file", "--subscribers", "absent.yaml"], "absent.yaml"),
    ],
)
def test_nothing_usable_is_status_2(tmp_path, arguments, cause):
    saved(tmp_path, GALE)
    done = keiho("replay", *arguments, cwd=tmp_path, env=os.environ | {"PYTHONPATH": str(ROOT)})
    assert (done.returncode, done.stdout) == (2, "")
    assert cause in done.stderr and "Traceback" not in done.stderr


def test_a_terminal_gets_a_progress_bar_and_the_pipe_only_results(tmp_path):
    master, terminal = pty.openpty()
    command = [*KEIHO, "replay", saved(tmp_path, GALE), "--format", "jsonl"]
    with subprocess.Popen(
        command, stdout=subprocess.PIPE, stderr=terminal, env=os.environ | {"TERM": "xterm"}
    ) as run:
        os.close(terminal)
        shown = b""
        with suppress(OSError):
            while more := os.read(master, 4096):
                shown += more
        os.close(master)
        assert json.loads(run.stdout.read())["level"] == "warning"
    assert b"Playing" in shown and b"100%" in shown


def test_a_rehearsal_reaches_only_those_who_take_replays(tmp_path):
    heard = []

    class Receiver(BaseHTTPRequestHandler):
        def do_POST(self):
            heard.append(
                (self.path, "小松市" in self.rfile.read(int(self.headers["Content-Length"])).decode())
            )
            self.send_response(204)
            self.end_headers()

    with HTTPServer(("127.0.0.1", 0), Receiver) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        secret = "whsec_" + base64.b64encode(b"x" * 32).decode()
        subscribers = [
            {
                "name": mode,
                "modes": [mode],
                "webhook": {"url": f"http://127.0.0.1:{server.server_port}/{mode}", "secret": secret},
            }
            for mode in ("live", "replay")
        ]
        listed = saved(tmp_path, json.dumps({"subscribers": subscribers}), "subscribers.yaml")
        done = keiho("replay", saved(tmp_path, GALE), "--subscribers", listed)
        server.shutdown()
    assert (done.returncode, heard) == (0, [("/replay", True)]), done.stderr
    assert "小松市" in done.stdout
