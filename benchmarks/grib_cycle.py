"""A real national GRIB2 cycle, from `keiho publish` to the last transition, beside decoding the files alone.

The four files are JMA's analyses and six-hour forecasts of rain and of the soil index. They are of different
hours, so they are dated anew as one cycle. One worker holds illustrative landslide lines for every cell that
has a soil index, in 50 offices of 36 municipalities. The levels are checked against numpy's answer.
"""

import asyncio
import calendar
import os
import re
import statistics
import struct
import sys
import tempfile
import time
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np
import orjson
from aiokafka import AIOKafkaConsumer
from numpy.typing import NDArray

from benchmarks import rig, year
from criteria.inputs import Box, Grid
from criteria.load import load_criteria
from criteria.mesh import codes as mesh
from criteria.mesh.annex_csv import MOST_RAIN, AnnexFile
from criteria.mesh.examples import falling_line
from criteria.mesh.thresholds import assemble
from criteria.model import Criteria
from criteria.times import DAY, parse_time
from streams.feeds import ReadOptions, read_records
from streams.feeds.grib2 import fields
from streams.kafka.criteria_topic import publish_criteria

FOLDER = Path(os.environ.get("KEIHO_BENCH_GRIDS", rig.ROOT.parent / "shared/data/grids"))
FILES = ("*_20161121*_Prr60lv_A*", "*_20170807*_Psw_A*", "*_20170807*_Prr60lv_F*", "*_20170807*_Psw_F*")
START, CYCLES, GOAL = parse_time("2017-08-08T00:00"), 3, 2
OFFICES, TOWNS = 50, 36
LINES = {
    annex: np.array(falling_line(dry), np.uint16) for annex, dry in (("2-1", 300), ("2-2", 200), ("2-3", 120))
}
_DECODE = """
import sys
from pathlib import Path
from streams.feeds.base import ReadOptions, Source
from streams.feeds.formats.grib import read
for name in sys.argv[1:]:
    assert list(read(Source(Path(name), sys.exit, print, name), ReadOptions()))
"""

Codes = NDArray[np.int32]


def _dated(folder: Path, reference: int) -> list[Path]:
    """Copies of the files, with every time moved so that all have this reference time."""
    paths = []
    for number, pattern in enumerate(FILES):
        (original,) = FOLDER.glob(pattern)
        data = bytearray(original.read_bytes())
        shift, at = reference - next(fields(bytes(data))).reference, data.index(b"GRIB") + 16
        while data[at : at + 4] != b"7777":
            length, section = struct.unpack_from(">IB", data, at)
            over_a_period = section == 4 and data[at + 7 : at + 9] != b"\0\0"
            if section == 1 or over_a_period:
                place = at + (34 if over_a_period else 12)
                then = calendar.timegm(struct.unpack_from(">H5B", data, place))
                struct.pack_into(">H5B", data, place, *time.gmtime(then + shift)[:6])
            at += length
        paths.append(folder / f"{number}.bin")
        paths[-1].write_bytes(data)
    return paths


def _criteria(towns: dict[str, Codes]) -> Criteria:
    model, criteria = load_criteria()["170000"], {}
    town = model.areas["1720100"]
    rules = tuple(rule for rule in town.rules if rule.hazard == "landslide")
    for office in sorted({f"{code[:2]}0000" for code in towns}):
        own = {code: cells for code, cells in towns.items() if code[:2] == office[:2]}
        cells = np.concatenate(list(own.values()))
        areas = np.repeat(np.array(list(own), np.int32), [len(each) for each in own.values()])
        rows, rivers = np.arange(len(cells), dtype=np.int32), np.zeros(len(cells), np.int64)
        sheets = [
            AnnexFile(annex, annex, True, rows, areas, cells, rivers, line[:, None].repeat(len(cells), 1), {})
            for annex, line in LINES.items()
        ]
        places = {code: replace(town, code=code, stations=(), rules=rules, rivers=()) for code in own}
        grid = assemble(sheets, own)
        criteria[office] = replace(
            model, code=office, version=office, areas=places, stations={}, gauges={}, grid=grid
        )
    return criteria


def _levels_due(towns: dict[str, Codes], grids: list[Grid]) -> dict[str, str]:
    """The landslide level of each municipality that has one. No cluster comes near level 5."""

    def at(quantity: str, cells: Codes) -> NDArray[np.float32]:
        rows, columns = mesh.row_column(cells)
        own = sorted((grid for grid in grids if grid.quantity == quantity), key=lambda grid: grid.spans)
        boxes = [(grid, grid.layout) for grid in own if isinstance(grid.layout, Box)]
        return np.concatenate(
            [grid.values[:, (rows - box.row) * box.columns + columns - box.column] for grid, box in boxes]
        )

    levels = {}
    for town, cells in towns.items():
        soil, rain = at("soil_index", cells), np.fmin(np.fmax(at("rain_1h", cells), 0), MOST_RAIN).astype(int)
        high, low = (soil >= LINES[annex][rain] for annex in ("2-2", "2-3"))
        if low.any():
            levels[town] = "urgent" if high[:3].any() else "warning" if high.any() else "advisory"
    return levels


class Figures(NamedTuple):
    """Median seconds, and peak memory in MB."""

    cells: int
    levels: int
    seconds: float
    publish: year.Run
    worker: year.Run  # its seconds are of CPU
    decoding: year.Run

    @property
    def holds(self) -> bool:
        return True  # there is only a goal; wrong levels raise

    def __str__(self) -> str:
        ratio = self.seconds / self.decoding.seconds
        return "\n".join([
            f"{self.cells:,} cells with lines, {self.levels} municipalities with a level; goal {GOAL}x",
            f"to the last transition {self.seconds:5.2f} s, {ratio:.1f}x decoding alone",
            f"  keiho publish        {self.publish.seconds:5.2f} s, {self.publish.peak_mb:.0f} MB",
            f"  worker (CPU)         {self.worker.seconds:5.2f} s, {self.worker.peak_mb:.0f} MB",
            f"decoding alone         {self.decoding.seconds:5.2f} s, {self.decoding.peak_mb:.0f} MB",
        ])  # fmt: skip


def _usage(process: int) -> year.Run:
    ticks = Path(f"/proc/{process}/stat").read_text().rpartition(")")[2].split()[11:13]
    (peak,) = re.findall(r"VmHWM:\s+(\d+)", Path(f"/proc/{process}/status").read_text())
    return year.Run(sum(map(int, ticks)) / os.sysconf("SC_CLK_TCK"), int(peak) / 1024)


def _median(runs: list[year.Run]) -> year.Run:
    return year.Run(statistics.median(run.seconds for run in runs), max(run.peak_mb for run in runs))


async def _reached(output: AIOKafkaConsumer, reference: int, due: dict[str, str]) -> float:
    """When the transitions of this cycle add up to the levels that are due."""
    levels: dict[str, str] = {}
    try:
        async with asyncio.timeout(rig.PATIENCE):
            while levels != due:
                transition = orjson.loads((await output.getone()).value)
                if parse_time(transition["time"]) == reference:
                    levels[transition["area"]] = transition["level"]
                    if transition["level"] == "none":
                        del levels[transition["area"]]
    except TimeoutError:
        wrong = sorted(levels.items() ^ due.items())
        raise AssertionError(f"{len(wrong)} levels differ from numpy's, first at {wrong[:4]}") from None
    return time.perf_counter()


async def _measure(address: str, folder: Path) -> Figures:
    records = read_records(_dated(folder, START), ReadOptions(), lambda rejection: sys.exit(str(rejection)))
    grids = [grid for record in records for grid in record if isinstance(grid, Grid)]
    soil = next(grid for grid in grids if grid.quantity == "soil_index")
    assert isinstance(soil.layout, Box)
    land = np.sort(mesh.box_codes(soil.layout)[~np.isnan(soil.values[0])])
    codes = [f"{50 + office}2{town:02}00" for office in range(OFFICES) for town in range(TOWNS)]
    towns = dict(zip(codes, np.array_split(land, len(codes)), strict=True))
    due = _levels_due(towns, grids)
    del grids, soil
    seconds, publishing, working, decoding = [], [], [], []
    async with rig.topics(address) as settings, rig.reading(settings, settings.transitions) as output:
        await publish_criteria(_criteria(towns), settings)
        command = rig.worker(
            settings, rig.ROOT / "criteria/tables", "--tick-interval", 0, "--session-timeout", 120
        )
        publish = [*rig.KEIHO, "publish", "--broker", address, "--prefix", settings.prefix]
        with rig.running(command, folder / "worker.log") as worker:
            # Cycles are a month apart, so each raises all its levels. The first only warms the worker.
            for reference in (START + cycle * 31 * DAY for cycle in range(CYCLES + 1)):
                files = _dated(folder, reference)
                decoding.append(year.timed([sys.executable, "-c", _DECODE, *files], folder / "decoded"))
                before, started = _usage(worker.pid), time.perf_counter()
                sent, ended = await asyncio.gather(
                    asyncio.to_thread(year.timed, [*publish, *files], folder / "sent"),
                    _reached(output, reference, due),
                )
                seconds.append(ended - started)
                after = _usage(worker.pid)
                working.append(after._replace(seconds=after.seconds - before.seconds))
                publishing.append(sent)
                await asyncio.sleep(3)
    runs = (_median(own[1:]) for own in (publishing, working, decoding))
    return Figures(len(land), len(due), statistics.median(seconds[1:]), *runs)


def measure() -> Figures:
    with tempfile.TemporaryDirectory() as name, rig.broker(Path(name)) as address:
        return asyncio.run(_measure(address, Path(name)))
