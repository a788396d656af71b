"""Readings a second from input topics to output topic, beside Quix Streams and a bare Faust agent.

A reading is one station's report for one instant. Keiho and its peer get the very same records. Both are
started and warmed, then frozen. They take turns at each period of weather: it is loaded into the topics, and
the process is timed from its thaw to its last output. The period with the median ratio is reported.
"""

import asyncio
import os
import signal
import subprocess
import sys
import tempfile
import time
from collections.abc import AsyncIterator, Callable
from contextlib import asynccontextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

import orjson
from aiokafka import AIOKafkaConsumer, AIOKafkaProducer

from benchmarks import nation, rig
from benchmarks.national_weather import Change, Record, Weather
from streams.kafka.settings import KafkaSettings

QUIX = Path(os.environ.get("KEIHO_BENCH_QUIX", rig.ROOT / ".venv/quix/bin/python"))
PEERS = Path(__file__).parent / "peers"


def _change(value: bytes) -> Change:
    said = orjson.loads(value)
    if "place" in said:
        return said["place"], said["time"], said["high"]
    if said["hazard"] != "wind" or said["level"] not in ("warning", "none"):
        raise AssertionError(f"a transition that nothing should have caused: {said}")
    return said["area"], said["time"], said["level"] == "warning"


@dataclass
class _Processor:
    settings: KafkaSettings
    process: "subprocess.Popen[bytes]"
    output: AIOKafkaConsumer
    said: set[Change] = field(default_factory=set)

    async def load(self, records: list[Record]) -> None:
        settings = self.settings
        async with AIOKafkaProducer(**settings.producer_options(), linger_ms=20) as producer:
            for is_forecast, key, value in records:
                await producer.send(settings.forecasts if is_forecast else settings.observations, value, key)

    async def run(self, expected: set[Change], settle: float = 0) -> float:
        """Seconds from the thaw until all that is expected has been said, once each and with nothing else."""
        started = time.perf_counter()
        self.process.send_signal(signal.SIGCONT)
        async with asyncio.timeout(rig.PATIENCE):
            while len(self.said) < len(expected):
                change = _change((await self.output.getone()).value)
                if change in self.said or change not in expected:
                    raise AssertionError(f"{self.process.args!s:.200} gave the wrong output: {change}")
                self.said.add(change)
        elapsed = time.perf_counter() - started
        await asyncio.sleep(settle)
        self.process.send_signal(signal.SIGSTOP)
        return elapsed


@asynccontextmanager
async def _started(
    address: str, folder: Path, command: Callable[[KafkaSettings], list[object]]
) -> AsyncIterator[_Processor]:
    async with rig.topics(address) as settings, rig.reading(settings, settings.transitions) as output:
        with rig.running(command(settings), folder / f"{settings.prefix}.log") as process:
            yield _Processor(settings, process, output)


class Rates(NamedTuple):
    """Readings a second."""

    keiho: float
    peer: float

    @property
    def ratio(self) -> float:
        return self.keiho / self.peer


async def _compare(address: str, folder: Path, weather: Weather, python: object, script: str) -> Rates:
    def worker(settings: KafkaSettings) -> list[object]:
        frozen = "--session-timeout", 120, "--broker-timeout", 160  # its pauses are no fault of the broker
        return rig.worker(settings, folder / "tables", "--tick-interval", 0, *frozen)

    def other(own: KafkaSettings) -> list[object]:
        topics = own.observations, own.forecasts, own.transitions
        return [python, PEERS / script, own.broker, *topics, folder / own.prefix]

    async with _started(address, folder, worker) as keiho, _started(address, folder, other) as peer:
        sides = (keiho, weather.warnings), (peer, weather.crossings)
        for side, _ in sides:
            await side.load(list(weather.records(0)))
        await asyncio.gather(*(side.run(expected(0), settle=4) for side, expected in sides))
        periods = []
        for period in range(1, weather.periods + 1):
            records, rates = list(weather.records(period)), []
            for side, expected in sides:
                await side.load(records)
                rates.append(weather.readings / await side.run(expected(period), settle=0.5))
            periods.append(Rates(*rates))
    return sorted(periods, key=lambda rates: rates.ratio)[len(periods) // 2]


class Case(NamedTuple):
    work: str
    peer: str
    bar: float
    goal: float


CASES = (
    Case("readings, and forecasts every 3 h", "Quix", 0.4, 2),
    Case("readings alone", "Quix", 0.9, 2),
    Case("one reading a record", "bare Faust", 0.4, 1),
)


class Figures(NamedTuple):
    rates: dict[Case, Rates]

    @property
    def holds(self) -> bool:
        return all(rates.ratio >= case.bar for case, rates in self.rates.items())

    def __str__(self) -> str:
        return "\n".join(
            f"{case.work:34} Keiho {rates.keiho:>7,.0f} readings a second, {case.peer} {rates.peer:>7,.0f}:"
            f" {rates.ratio:.2f}x (bar {case.bar}, goal {case.goal})"
            for case, rates in self.rates.items()
        )


def measure(periods: int = 3) -> Figures:
    runs = (
        (Weather(periods, 144, forecasts=True), QUIX, "quix.py"),
        (Weather(periods, 288), QUIX, "quix.py"),
        (Weather(periods, 24, batched=False), sys.executable, "bare_faust.py"),
    )
    with tempfile.TemporaryDirectory() as name, rig.broker(folder := Path(name)) as address:
        nation.write_tables(folder / "tables")
        rates = [asyncio.run(_compare(address, folder, *run)) for run in runs]
    return Figures(dict(zip(CASES, rates, strict=True)))
