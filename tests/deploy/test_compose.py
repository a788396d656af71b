"""docker-compose.yml's services as plain processes: its commands and settings, with local ports and paths."""

import asyncio
import json
import os
import re
import shutil
import subprocess
import sys
from contextlib import ExitStack
from pathlib import Path
from types import SimpleNamespace

import pytest
import yaml

from criteria.times import MINUTE
from streams.kafka.settings import KafkaSettings
from tests.deploy import jma_stand_in as jma
from tests.kafka_support import LocalKafka, Process, get, read_transitions, wait_for
from tests.streams.delivery.receivers import SECRET, Receivers
from tests.streams.kafka.weather import KOMATSU, KOMATSU_STATION, now
from tests.support import KEIHO, ROOT, free_port

pytestmark = pytest.mark.slow

SERVICES = yaml.safe_load((ROOT / "docker-compose.yml").read_text())["services"]


def localised(text, folder, ports):
    """Addresses become loopback, and the container's paths go under `folder`."""
    text = re.sub(
        r"(?:kafka|localhost|127\.0\.0\.1)?:(\d{4,5})\b|^(\d{4})$",
        lambda found: ("127.0.0.1:" if found[1] else "") + str(ports[found[1] or found[2]]),
        text.replace("0.0.0.0", "127.0.0.1"),
    )
    return re.sub(r"^/(?=etc|var)", f"{folder}/", text)


@pytest.fixture
def system(tmp_path, feed_server):
    ports = {port: free_port() for port in ("9092", "9093", "19092", "8080")}
    properties = [
        f"{name.removeprefix('KAFKA_').lower().replace('_', '.')}={localised(value, tmp_path, ports)}"
        for name, value in SERVICES["kafka"]["environment"].items()
    ]
    with ExitStack() as stack:
        receivers = stack.enter_context(Receivers())
        feeds = {"format": 1, "feeds": [{"kind": "amedas", "url": f"{feed_server.url}/amedas"}]}
        webhook = {"url": f"http://127.0.0.1:{receivers.port}/port", "secret": SECRET}
        feed_server.add_map(now() - now() % (10 * MINUTE), {KOMATSU_STATION: 21})
        running = {}
        for name in ("worker", "poll", "deliver", "serve"):
            folder, own = tmp_path / name, ports | {"9100": free_port()}
            config = shutil.copytree(ROOT / "deploy/config", folder / "etc/keiho")
            (config / "feeds.yaml").write_text(json.dumps(feeds))
            (config / "subscribers.yaml").write_text(
                json.dumps({"subscribers": [{"name": "port", "webhook": webhook}]})
            )
            service = SERVICES[name]
            variables = {key: localised(value, folder, own) for key, value in service["environment"].items()}
            process = Process([*KEIHO, *service["command"]], folder / "log", variables, cwd=config)
            stack.callback(process.kill)
            check = localised(service["healthcheck"]["test"][-1], folder, own)
            running[name] = SimpleNamespace(process=process, port=own["9100"], check=check, config=config)
        # Last, since the services must wait for it.
        stack.enter_context(LocalKafka(tmp_path / "kafka", *properties, port=ports["9092"]))
        yield SimpleNamespace(running=running, receivers=receivers, ports=ports)


def test_a_reading_goes_from_the_feed_to_a_subscriber_and_the_board(system):
    for name, each in system.running.items():
        each.process.wait_while_running(lambda each=each: get(each.port, "/readyz")[0] == 200, name)
        subprocess.run([sys.executable, "-c", each.check], check=True)
    (warning,) = asyncio.run(read_transitions(KafkaSettings(f"127.0.0.1:{system.ports['9092']}"), 1))
    assert (warning["area"], warning["level"]) == (KOMATSU, "warning")
    wait_for(lambda: warning["id"] in str(system.receivers.taken["port"]), "the webhook")
    wait_for(lambda: warning["id"] in get(system.ports["8080"], "/api/in-force")[1], "the board")

    # An alert on a metric that nothing exports would never fire.
    alerted = set(re.findall(r"keiho_\w+", (ROOT / "deploy/prometheus/alerts.yml").read_text()))

    def exported():
        text = "".join(get(each.port, "/metrics")[1] for each in system.running.values())
        # A labelled gauge is declared before it has any sample.
        return set(re.findall(r"^(?:# TYPE )?(keiho_\w+)", text, re.MULTILINE))

    wait_for(lambda: alerted <= exported(), f"the metrics {alerted - exported()}", 30)

    shipped = {path.name for path in (ROOT / "deploy/config").iterdir()}
    for each in system.running.values():
        assert each.process.stop() == 0, each.process.log_text()
        assert {path.name for path in each.config.iterdir()} == shipped, "only the volumes can be written"
        assert all(json.loads(line)["message"] for line in each.process.log_text().splitlines())


@pytest.mark.slow
@pytest.mark.parametrize("reachable", [True, False])
def test_the_thresholds_are_fetched_first_and_a_failure_stops_nothing(tmp_path, feed_server, reachable):
    if reachable:
        jma.serve_thresholds(feed_server, tmp_path / "jma")
    config, fetch = (
        shutil.copytree(ROOT / "deploy/config/criteria", tmp_path / "etc/keiho/criteria").parent,
        SERVICES["fetch"],
    )
    variables = {
        key: localised(fetch["environment"][key], tmp_path, {}) for key in ("KEIHO_CRITERIA", "KEIHO_ANNEXES")
    }
    variables |= jma.fetch_variables(feed_server) | {
        "PATH": f"{Path(sys.executable).parent}:{os.environ['PATH']}"
    }
    subprocess.run(fetch["entrypoint"], env=os.environ | variables, check=True)
    assert (config / "annexes/tide_area.json").exists() == reachable
    assert all("fetch" in SERVICES[name]["depends_on"] for name in ("worker", "poll", "serve"))
