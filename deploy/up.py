"""`make up`: Apache Kafka and Keiho's services on this machine, under Supervisor. See docs/operations.md."""

import asyncio
import configparser
import os
import re
import shlex
import signal
import socket
import subprocess
import sys
import tempfile
import threading
import time
import urllib.request
from collections import Counter
from collections.abc import Callable
from pathlib import Path

from criteria.kinds import HAZARDS
from streams.errors import BrokerError
from streams.kafka.reader import follow
from streams.kafka.settings import KafkaSettings
from streams.messages.outputs import read_status

HERE = Path(__file__).resolve().parent
KEIHO = [sys.executable, "-m", "streams"]
FIRST_POLLS = 120  # seconds to wait for them before saying what is evaluated
STATUS_DELAY = 6  # seconds from input to the statuses that show it
MOST_STATUS_READS = 10


class StartError(Exception):
    """The system cannot start. The message says why."""


def say(text: str) -> None:
    print(text, flush=True)


def free_port(wanted: str = "0", variable: str = "") -> int:
    with socket.socket() as probe:
        probe.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, bool(variable))
        try:
            probe.bind(("127.0.0.1", int(wanted)))
        except (OSError, ValueError, OverflowError) as error:
            raise StartError(f"cannot use port {wanted} ({error}); {variable} names another") from None
        return int(probe.getsockname()[1])


def get(port: int, path: str) -> str:
    """A page of a service's health port, or nothing unless it answers 200."""
    opener = urllib.request.build_opener(urllib.request.ProxyHandler({}))
    try:
        with opener.open(f"http://127.0.0.1:{port}{path}", timeout=5) as answer:
            return str(answer.read().decode())
    except OSError:
        return ""


class Supervisor:
    """Supervisor, running Kafka and the services. It restarts one that fails, and stops Kafka last."""

    def __init__(self, data: Path, kafka_port: int, commands: dict[str, list[str]]) -> None:
        self.logs = data / "logs"
        self.logs.mkdir(parents=True, exist_ok=True)
        self.ports = {name: free_port() for name in commands if name != "replay"}
        self.started = False
        self._failed = ""
        kafka = [HERE / "local-kafka", "--port", kafka_port, "--dir", data / "kafka"]
        # With no replica to fall back on, what has been acknowledged must be on the disk.
        kafka += ["--set", "log.flush.interval.messages=1", "--set", "auto.create.topics.enable=false"]
        sections: dict[str, dict[str, object]] = {
            "supervisord": {
                "nodaemon": True,
                "user": os.getuid(),
                "logfile": "logs/supervisor.log",
                "pidfile": "supervisor.pid",
                "childlogdir": "logs",
            },
            "program:kafka": self._program("kafka", kafka) | {"priority": 1},
            "group:keiho": {"programs": ",".join(commands)},
        }
        for name, command in commands.items():
            health = ["--health-port", self.ports[name]] if name in self.ports else []
            sections[f"program:{name}"] = self._program(name, [*KEIHO, *command, *health])
        config = configparser.RawConfigParser()
        for section, values in sections.items():
            config[section] = {key: str(value).replace("%", "%%") for key, value in values.items()}
        with (data / "supervisor.conf").open("w", encoding="utf-8") as file:
            config.write(file)
        # A session of its own, so that Ctrl-C reaches only this script, which then stops it in order.
        self.process = subprocess.Popen(
            [sys.executable, "-m", "supervisor.supervisord", "--configuration", "supervisor.conf"],
            cwd=data, stdin=subprocess.DEVNULL, stdout=subprocess.PIPE, text=True, start_new_session=True,
        )  # fmt: skip
        threading.Thread(target=self._watch, daemon=True).start()

    def _program(self, name: str, command: list[object]) -> dict[str, object]:
        once = name == "replay"
        return {
            "command": shlex.join(map(str, command)),
            "directory": Path.cwd(),
            "stdout_logfile": f"logs/{name}.log",
            "redirect_stderr": True,
            "autorestart": not once,
            "startsecs": 0 if once else 10,
            "startretries": 1000,
            "stopwaitsecs": 30,
            "killasgroup": True,
        }

    def _watch(self) -> None:
        for line in self.process.stdout or ():
            if ended := re.search(r" exited: (\w+) \((.*); (?:not )?expected\)", line):
                name, how = ended.groups()
                if name == "replay" and how == "exit status 0":
                    say("The typhoon has passed. The board stays up until Ctrl-C.")
                elif self.started and name != "replay":
                    say(f"{name} ended ({how}) and is being restarted; see {self.logs / name}.log")
                else:
                    self._failed = self._failed or name

    def wait_for(self, condition: Callable[[], object], seconds: float = float("inf")) -> None:
        """Raises StartError if meanwhile a service fails to start, or Supervisor ends."""
        deadline = time.monotonic() + seconds
        while not condition() and time.monotonic() < deadline:
            if self._failed:
                log = self.logs / f"{self._failed}.log"
                last = "\n".join(log.read_text(errors="replace").splitlines()[-5:])
                raise StartError(f"{self._failed} failed. The end of {log}:\n{last}")
            if self.process.poll() is not None:
                raise StartError(f"Supervisor ended; see {self.logs / 'supervisor.log'}")
            time.sleep(0.5)

    def stop(self) -> None:
        self.process.terminate()
        self.process.wait()


def fetch_thresholds() -> None:
    say(f"Fetching JMA's thresholds into {os.environ['KEIHO_ANNEXES']}")
    if status := subprocess.run([*KEIHO, "criteria", "fetch"]).returncode:
        cause = "Some thresholds" if status == 1 else "JMA's thresholds"
        say(f"{cause} could not be fetched. Starting with those in hand; the next `make up` tries again.")


def report_feeds(supervisor: Supervisor) -> None:
    """Once each feed has been polled, name those that do not work."""

    def metric(name: str) -> dict[str, float]:
        found = re.findall(
            rf'^keiho_feed_{name}{{feed="(.+)"}} (.+)$', get(supervisor.ports["poll"], "/metrics"), re.M
        )
        return {feed: float(value) for feed, value in found}

    supervisor.wait_for(lambda: min(metric("polls_total").values(), default=0), FIRST_POLLS)
    polled = metric("polls_total")
    failing = [feed for feed, up in metric("up").items() if not up and polled.get(feed)]
    if failing:
        say(f"These feeds cannot be reached or read, and will be tried again: {', '.join(failing)}.")
    if busy := [feed for feed, polls in polled.items() if not polls]:
        say(f"Still catching up: {', '.join(busy)}.")


async def coverage(kafka: KafkaSettings) -> tuple[Counter[str], Counter[str]]:
    """By hazard, the number of municipalities in which it is evaluated, and to which it applies."""
    latest = {record.key: record.value async for record in follow(kafka, kafka.status)}
    evaluated, applies = Counter[str](), Counter[str]()
    for status in map(read_status, filter(None, latest.values())):
        for hazard, each in status.hazards.items() if status.mode == "live" else ():
            applies[hazard] += 1
            evaluated[hazard] += each.coverage == "evaluated"
    return evaluated, applies


def report_coverage(supervisor: Supervisor) -> None:
    """Once the first input has reached the statuses, which is when they stop changing."""
    kafka = KafkaSettings(os.environ["KEIHO_BROKER"], os.environ.get("KEIHO_PREFIX", "keiho"))
    counts = Counter[str](), Counter[str]()
    for _ in range(MOST_STATUS_READS):
        supervisor.wait_for(lambda: False, STATUS_DELAY)
        try:
            before, counts = counts, asyncio.run(coverage(kafka))
        except (BrokerError, ValueError) as error:
            return say(f"Cannot tell what is evaluated: {error}")
        if counts[1] and counts == before:
            break
    evaluated, applies = counts
    say("Municipalities in which each hazard is evaluated now. The board says what the others lack.")
    for hazard in filter(applies.get, HAZARDS):
        say(f"  {hazard:<16} {evaluated[hazard]:>3} of {applies[hazard]}")


def run(data: Path, demo: bool) -> None:
    environment, config = os.environ, Path(os.environ.get("KEIHO_CONFIG", HERE / "config")).resolve()
    kafka_port = free_port(environment.get("KEIHO_KAFKA_PORT", "9092"), "KEIHO_KAFKA_PORT")
    board_port = free_port(environment.get("KEIHO_SERVE_PORT", "8080"), "KEIHO_SERVE_PORT")
    environment |= {"KEIHO_BROKER": f"127.0.0.1:{kafka_port}", "KEIHO_SERVE_PORT": str(board_port)}
    environment |= {"KEIHO_DATA_DIR": str(data), "KEIHO_HEALTH_HOST": "127.0.0.1"}
    environment.setdefault("KEIHO_LOG_FORMAT", "text")
    if subprocess.run([HERE / "local-kafka", "--fetch"]).returncode:
        raise StartError("Kafka cannot be set up")
    if demo:
        say("SYNTHETIC: a made-up typhoon over Ishikawa, with illustrative annexes. None of this happened.")
        if subprocess.run([*KEIHO, "demo", "--save", data], capture_output=True).returncode:
            raise StartError(f"cannot write the demo to {data}")
        environment["KEIHO_ANNEXES"] = str(data / "annexes")
        for name in ("KEIHO_SUBSCRIBERS", "KEIHO_CRITERIA"):
            environment.pop(name, None)
        speed = environment.get("KEIHO_DEMO_SPEED", "1800")
        commands = {
            "serve": ["serve", "--mode", "replay"],
            "replay": ["replay", str(data / "storm.jsonl"), "--speed", speed, "--broker-wait", "600"],
        }
    else:
        paths = {"FEEDS": "feeds.yaml", "SUBSCRIBERS": "subscribers.yaml", "ANNEXES": "annexes"}
        for name, path in paths.items():
            environment.setdefault(f"KEIHO_{name}", str(config / path))
        if (config / "criteria").is_dir():
            environment.setdefault("KEIHO_CRITERIA", str(config / "criteria"))
        environment.setdefault("KEIHO_QUEUE", str(data / "delivery.sqlite"))
        fetch_thresholds()
        commands = {name: [name] for name in ("worker", "poll", "deliver", "serve")}

    say(f"Starting Apache Kafka, {', '.join(commands)}. Their logs are in {data / 'logs'}")
    supervisor = Supervisor(data, kafka_port, commands)
    try:
        # The poller is not ready while JMA is away, and the rest must start all the same.
        pages = {port: "/healthz" if name == "poll" else "/readyz" for name, port in supervisor.ports.items()}
        supervisor.wait_for(lambda: all(get(port, path) for port, path in pages.items()))
        supervisor.started = True
        say(f"The board is at http://127.0.0.1:{board_port}/ and Kafka at {environment['KEIHO_BROKER']}")
        if not demo:
            report_feeds(supervisor)
            report_coverage(supervisor)
        say("Ctrl-C stops it all.")
        supervisor.wait_for(lambda: False)
    finally:
        on_stop_signals(signal.SIG_IGN)
        supervisor.stop()


def on_stop_signals(handler: Callable[..., object] | signal.Handlers) -> None:
    for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
        signal.signal(number, handler)


def main() -> int:
    on_stop_signals(signal.default_int_handler)
    try:
        if "--demo" in sys.argv[1:]:  # apart from live state, and gone afterwards
            with tempfile.TemporaryDirectory(prefix="keiho-demo-") as folder:
                run(Path(folder), demo=True)
        else:
            run(Path(os.environ.get("KEIHO_DATA_DIR", "keiho-data")).resolve(), demo=False)
    except KeyboardInterrupt:
        say("Stopped.")
    except (StartError, OSError) as error:
        print(f"keiho: {error}", file=sys.stderr)
        return 2
    return 0


if __name__ == "__main__":
    sys.exit(main())
