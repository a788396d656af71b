import json
import multiprocessing
import os
import signal
import subprocess
import sys

import pytest

from criteria.times import DAY, HOUR, format_time, parse_time
from streams.feeds import ReadOptions, read_records
from streams.replay.parallel import replay_in_parallel
from tests.streams.feeds.tabular.reading import shipped
from tests.support import KEIHO, keiho

pytestmark = [
    pytest.mark.slow,
    pytest.mark.skipif(sys.platform != "linux", reason="only Linux spreads a replay"),
]
START = parse_time("2026-01-01T00:00")


def gales(path, days):
    """Each day in three prefectures: a gale, a drill of one, and a forecast of one."""
    messages = []
    for time in range(START, START + days * DAY, 2 * HOUR):
        stamp, values = format_time(time), {"wind_speed": 26 if (time - START) % DAY == 0 else time % 7}
        seen = {"type": "observation", "time": stamp, "values": values}
        steps = [{"time": stamp, "values": values}]
        messages += (seen | {"station": "56276"}, seen | {"station": "33751", "mode": "test"})
        messages.append({"type": "forecast", "area": "0820100", "issued": stamp, "steps": steps})
        if time > START + (days - 2) * DAY:  # and at the end a thermometer that is stuck
            messages.append(seen | {"station": "56276", "values": {"temperature": 12.5}})
    path.write_text("\n".join(map(json.dumps, messages)))
    return path


def test_the_output_is_the_same_in_one_process_and_in_several(tmp_path):
    file = gales(tmp_path / "gales.jsonl", 70)
    one, several = (keiho("replay", file, "--format", "jsonl", "--processes", n) for n in (1, 3))
    assert (several.returncode, several.stdout, several.stderr) == (0, one.stdout, one.stderr)
    assert "Sensors that seem faulty" in several.stderr
    assert {json.loads(line)["office"] for line in one.stdout.splitlines()} == {"030000", "080000", "170000"}


def test_a_sensor_fault_of_long_ago_is_named_by_several_processes_too(tmp_path):
    file = gales(tmp_path / "gales.jsonl", 70)
    spike = [
        {"type": "observation", "station": "40201", "time": format_time(START + hour * HOUR)}
        | {"values": {"snow_depth": depth, "temperature": 18 + hour}}
        for hour, depth in enumerate((0, 0, 40, 0))
    ]
    file.write_text("\n".join([*map(json.dumps, spike), file.read_text()]))
    assert "Snow piles up in air too warm" in keiho("replay", file, "--processes", 3).stderr


def test_a_process_that_dies_ends_the_replay_with_an_error_and_takes_the_others_along(tmp_path):
    records = read_records([gales(tmp_path / "gales.jsonl", 130)], ReadOptions(), print)
    transitions = replay_in_parallel(records, shipped(), None, lambda *_: None, 2)
    next(transitions)
    children = multiprocessing.active_children()
    assert len(children) == 2
    children[0].kill()
    with pytest.raises(ChildProcessError):
        list(transitions)
    assert not multiprocessing.active_children()


@pytest.mark.parametrize("stop", ["ctrl-c", "kill"])
def test_no_process_outlives_a_replay_that_is_stopped(tmp_path, stop):
    command = [
        *KEIHO,
        "replay",
        gales(tmp_path / "gales.jsonl", 200),
        "--format",
        "jsonl",
        "--processes",
        "2",
    ]
    with subprocess.Popen(
        command,
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        start_new_session=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as process:
        process.stdout.readline()
        if stop == "ctrl-c":
            os.killpg(process.pid, signal.SIGINT)
        else:
            process.kill()
        # The pipes close only once every process that shares them has ended.
        _, errors = process.communicate(timeout=60)
    assert process.returncode != 0 and b"Traceback" not in errors
