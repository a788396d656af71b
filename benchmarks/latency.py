"""From input record to transition at national load, beside a bare aiokafka round trip of the same records.

A live worker holds 1,800 municipalities with a day's forecast each, and three hours of readings from 1,300
stations. Offices then report in turn, 20 a second (240 times AMeDAS's pace). Each record raises a level.
"""

import asyncio
import statistics
import tempfile
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple

import orjson
from aiokafka import AIOKafkaConsumer, AIOKafkaProducer

from benchmarks import nation, rig
from streams.kafka.settings import KafkaSettings

PER_SECOND = 20


def _record(office: int, now: int, gales: int) -> bytes:
    """The office's reports, with a gale at its first few stations."""
    return orjson.dumps(
        [nation.report(office, n, now, 22 if n < gales else 3) for n in range(nation.STATIONS)]
    )


def _forecasts(office: int, now: int) -> bytes:
    return orjson.dumps([nation.forecast(office, n, now) for n in range(nation.AREAS)])


async def _delays(
    settings: KafkaSettings, output: AIOKafkaConsumer, rounds: int, answers: Callable[[Any], str]
) -> list[float]:
    """`answers` names the municipality whose gale a record of the output tells of."""
    sent: dict[str, float] = {}
    delays: list[float] = []

    async def listen() -> None:
        while len(delays) < rounds * len(nation.OFFICES):
            record = await output.getone()
            heard = time.perf_counter()
            delays.append(heard - sent.pop(answers(orjson.loads(record.value))))

    async with AIOKafkaProducer(**settings.producer_options()) as producer, asyncio.TaskGroup() as tasks:
        await producer.partitions_for(settings.observations)
        tasks.create_task(asyncio.wait_for(listen(), rig.PATIENCE))
        for number in range(1, rounds + 1):
            for office in nation.OFFICES:
                record = _record(office, int(time.time()), gales=number + 1)
                sent[nation.area_code(office, number)] = time.perf_counter()
                await producer.send(settings.observations, record)
                await asyncio.sleep(1 / PER_SECOND)
    return delays


def _warned(transition: Any) -> str:
    if (transition["hazard"], transition["level"]) != ("wind", "warning"):
        raise AssertionError(f"a transition that nothing should have caused: {transition}")
    return str(transition["area"])


def _last_gale(reports: Any) -> str:
    station = [report["station"] for report in reports if report["values"]["wind_speed"] > 20][-1]
    return nation.area_code(int(station[1:3]), int(station[3:]))


async def _keiho(address: str, folder: Path, rounds: int) -> list[float]:
    tables = nation.write_tables(folder / "tables")
    async with rig.topics(address) as settings, rig.reading(settings, settings.transitions) as output:
        with rig.running(rig.worker(settings, tables), folder / "worker.log"):
            now = int(time.time())
            async with AIOKafkaProducer(**settings.producer_options()) as producer:
                for then in range(now - 17 * 600, now, 600):
                    for office in nation.OFFICES:
                        await producer.send(settings.observations, _record(office, then, gales=0))
                for office in nation.OFFICES:
                    await producer.send(settings.forecasts, _forecasts(office, now - 60))
                    await producer.send(settings.observations, _record(office, now, gales=1))
            await rig.read_until(output, lambda values: len(values) == len(nation.OFFICES))
            await asyncio.sleep(15)
            return await _delays(settings, output, rounds, _warned)


async def _bare(address: str, rounds: int) -> list[float]:
    async with rig.topics(address) as settings, rig.reading(settings, settings.observations) as output:
        await asyncio.sleep(1)
        return await _delays(settings, output, rounds, _last_gale)


class Figures(NamedTuple):
    """The 50th and 99th percentiles, in milliseconds."""

    records: int
    keiho: tuple[float, float]
    bare: tuple[float, float]

    @property
    def holds(self) -> bool:
        return self.keiho[1] <= 20 * self.bare[1]

    def __str__(self) -> str:
        return "\n".join([
            f"{self.records:,} records, {PER_SECOND} a second",
            f"Keiho            median {self.keiho[0]:6.1f} ms, 99th percentile {self.keiho[1]:6.1f} ms",
            f"bare round trip  median {self.bare[0]:6.1f} ms, 99th percentile {self.bare[1]:6.1f} ms",
            f"Keiho takes {self.keiho[1] / self.bare[1]:.1f}x at the 99th percentile (bar 20, goal 5)",
        ])  # fmt: skip


def measure(rounds: int = 12) -> Figures:
    def percentiles(delays: list[float]) -> tuple[float, float]:
        cuts = statistics.quantiles(delays, n=100)
        return cuts[49] * 1000, cuts[98] * 1000

    with tempfile.TemporaryDirectory() as name, rig.broker(folder := Path(name)) as address:
        # Keiho first, so that the bare client has the warmer broker.
        keiho = asyncio.run(_keiho(address, folder, rounds))
        bare = asyncio.run(_bare(address, rounds))
    return Figures(len(keiho), percentiles(keiho), percentiles(bare))
