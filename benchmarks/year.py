"""The real year of 2014, and example annexes with which every row that it bears on is judged."""

import csv
import gzip
import math
import os
import subprocess
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from benchmarks.rig import ROOT
from criteria.load import load_criteria
from criteria.mesh.examples import Example, write_examples

YEAR = Path(os.environ.get("KEIHO_BENCH_YEAR", ROOT.parent / "shared/data/storms/2014-year.csv.gz"))
YEAR = YEAR.absolute()


def rows() -> Iterator[dict[str, str]]:
    with gzip.open(YEAR, "rt", encoding="utf-8") as file:
        yield from csv.DictReader(file)


def write_annexes(folder: Path) -> Path:
    """Landslide lines for each station's cell, so that the tanks run; normals; and 50-year depths."""
    offices = load_criteria().values()
    examples = [
        Example(area.code, sorted({office.stations[code].cell for code in area.stations}), {}, {}, {})
        for office in offices
        for area in office.areas.values()
    ]
    write_examples(folder, examples)
    stations = {code: station for office in offices for code, station in office.stations.items()}
    normals = ["# illustrative", "station,month,temperature_mean,temperature_max,temperature_min"]
    for code, station in stations.items():
        for month in range(1, 13):
            mean = 14 - 1.1 * (station.latitude - 36) - 11.5 * math.cos(math.tau * (month - 1.3) / 12)
            normals.append(f"{code},{month},{mean:.1f},{mean + 4.5:.1f},{mean - 4.5:.1f}")
    (folder / "normals.csv").write_text("\n".join(normals), encoding="utf-8")
    depths = ["# illustrative", "station,depth", *(f"{code},150" for code in stations)]
    (folder / "snow_depths.csv").write_text("\n".join(depths), encoding="utf-8")
    return folder


class Run(NamedTuple):
    seconds: float
    peak_mb: float


# A child's peak memory starts from its parent's, so a small process stands between.
_STOPWATCH = """
import os, sys, time
started = time.perf_counter()
_, status, usage = os.wait4(os.posix_spawnp(sys.argv[2], sys.argv[2:], os.environ), 0)
print(time.perf_counter() - started, usage.ru_maxrss / 1024, file=open(sys.argv[1], "w"), flush=True)
sys.exit(os.waitstatus_to_exitcode(status))
"""


def timed(command: list[object], output: Path, checkout: Path = ROOT) -> Run:
    """A whole process, from its start to its exit. Keiho is imported from `checkout`."""
    figures, errors = output.with_suffix(".run"), output.with_suffix(".err")
    with output.open("wb") as out, errors.open("wb") as err:
        arguments = [sys.executable, "-c", _STOPWATCH, figures, *command]
        failed = subprocess.call(list(map(str, arguments)), stdout=out, stderr=err, cwd=checkout)
    if failed:
        said = errors.read_text(errors="replace") + output.read_text(errors="replace")
        raise AssertionError(f"{command[:4]} failed: {said[:2000]}")
    return Run(*map(float, figures.read_text().split()))
