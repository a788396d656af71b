"""Readings a second from input topic to output topic, beside Quix Streams and a bare Faust agent.

A reading is one station's report for one instant. Each process is started and warmed, then frozen while its
input is loaded, and timed from its thaw to its last output. The cases take turns, and medians are given.
"""

import asyncio
import os
import random
import signal
import statistics
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

import orjson
from aiokafka import AIOKafkaProducer

from benchmarks import nation, rig
from criteria.times import HOUR, format_time, parse_time
from streams.kafka.settings import KafkaSettings

START, STEP, GALE = parse_time("2025-09-20T00:00"), 600, 6
QUIX = Path(os.environ.get("KEIHO_BENCH_QUIX", rig.ROOT / ".venv/quix/bin/python"))
PEERS = Path(__file__).parent / "peers"

Change = tuple[str, str, bool]  # place, time, and whether the warning is on
Record = tuple[bytes, bytes]


class Load:
    """A gale of an hour at one station in five, and at one of each office at the first and last instants."""

    def __init__(self, instants: int) -> None:
        chance = random.Random(1)
        self.instants = instants
        self.gales = {
            (office, number): chance.randrange(1, instants)
            for office in nation.OFFICES
            for number in range(1, nation.STATIONS - 1, 5)
        }
        for office in nation.OFFICES:
            self.gales |= {(office, 0): 0, (office, nation.STATIONS - 1): instants - 1}
        self.timed_readings = (instants - 1) * len(nation.OFFICES) * nation.STATIONS

    def records(self, instants: range, batched: bool, whole: bool) -> list[Record]:
        records = []
        for instant in instants:
            for office in nation.OFFICES:
                reports = []
                for number in range(nation.STATIONS):
                    blowing = 0 <= instant - self.gales.get((office, number), -GALE) < GALE
                    wind = 22.5 if blowing else (instant * 7 + number) % 60 / 10
                    reports.append(nation.report(office, number, START + instant * STEP, wind, whole))
                if batched:
                    records.append((str(office).encode(), orjson.dumps(reports)))
                else:
                    records += [(report["station"].encode(), orjson.dumps(report)) for report in reports]
        return records

    def expected(self, by_keiho: bool) -> set[Change]:
        """Keiho speaks of municipalities, and lowers two hours later, once the input has passed that time."""
        name, last = nation.area_code if by_keiho else nation.station_code, START + (self.instants - 1) * STEP
        changes = set()
        for place, instant in self.gales.items():
            changes.add((name(*place), format_time(START + instant * STEP), True))
            calm = START + (instant + GALE) * STEP + 2 * HOUR * by_keiho
            if calm + by_keiho <= last:
                changes.add((name(*place), format_time(calm), False))
        return changes


def _change(value: bytes) -> Change:
    said = orjson.loads(value)
    if "station" in said:
        return said["station"], said["time"], said["high"]
    return said["area"], said["time"], (said["hazard"], said["level"]) == ("wind", "warning")


async def _send(settings: KafkaSettings, records: list[Record]) -> None:
    async with AIOKafkaProducer(**settings.producer_options(), linger_ms=20) as producer:
        for key, value in records:
            await producer.send(settings.observations, value, key)


async def _rate(
    address: str,
    folder: Path,
    command: Callable[[KafkaSettings], list[object]],
    load: Load,
    batched: bool,
    whole: bool,
) -> float:
    async with rig.topics(address) as settings, rig.reading(settings, settings.transitions) as output:
        arguments = command(settings)
        expected = load.expected(by_keiho="worker" in arguments)
        with rig.running(arguments, folder / "process.log") as process:
            await _send(settings, load.records(range(1), batched, whole))
            said = await rig.read_until(output, lambda values: len(values) == len(nation.OFFICES))
            await asyncio.sleep(5)
            records = load.records(range(1, load.instants), batched, whole)
            process.send_signal(signal.SIGSTOP)
            await _send(settings, records)
            started = time.perf_counter()
            process.send_signal(signal.SIGCONT)
            said += await rig.read_until(
                output, lambda values: len(values) + len(nation.OFFICES) == len(expected)
            )
            elapsed = time.perf_counter() - started
    if wrong := set(map(_change, said)) ^ expected:
        raise AssertionError(f"{arguments[:4]} gave the wrong output, first at {min(wrong)}")
    return load.timed_readings / elapsed


class Figures(NamedTuple):
    readings: int
    keiho_batched: float
    quix_single: float
    quix_batched: float
    keiho_single: float
    faust_single: float

    @property
    def holds(self) -> bool:
        return self.keiho_batched >= 3 * self.quix_single and self.keiho_single >= 0.4 * self.faust_single

    def __str__(self) -> str:
        return "\n".join([
            f"{self.readings:,} readings; readings a second",
            f"five values a reading   Keiho, an office a record {self.keiho_batched:>9,.0f}",
            f"                        Quix, one a record        {self.quix_single:>9,.0f}"
            f"  Keiho is {self.keiho_batched / self.quix_single:.2f}x (bar 3, goal 10)",
            f"                        Quix, an office a record  {self.quix_batched:>9,.0f}"
            f"  Keiho is {self.keiho_batched / self.quix_batched:.2f}x",
            f"wind alone              Keiho, one a record       {self.keiho_single:>9,.0f}",
            f"                        bare Faust, one a record  {self.faust_single:>9,.0f}"
            f"  Keiho is {self.keiho_single / self.faust_single:.2f}x (bar 0.4, goal 1)",
        ])  # fmt: skip


def measure(instants: int = 289, rounds: int = 3) -> Figures:
    load = Load(instants)
    with tempfile.TemporaryDirectory() as name, rig.broker(folder := Path(name)) as address:
        tables = nation.write_tables(folder / "tables")

        def keiho(settings: KafkaSettings) -> list[object]:
            return rig.worker(settings, tables, "--tick-interval", 0, "--session-timeout", 120)

        def peer(python: object, script: str) -> Callable[[KafkaSettings], list[object]]:
            return lambda s: [
                python,
                PEERS / script,
                s.broker,
                s.observations,
                s.transitions,
                folder / s.prefix,
            ]

        quix, faust = peer(QUIX, "quix.py"), peer(sys.executable, "bare_faust.py")
        cases = (
            (keiho, True, True),
            (quix, False, True),
            (quix, True, True),
            (keiho, False, False),
            (faust, False, False),
        )
        rates = [
            [asyncio.run(_rate(address, folder, command, load, *form)) for command, *form in cases]
            for _ in range(rounds)
        ]
    return Figures(load.timed_readings, *map(statistics.median, zip(*rates, strict=True)))
