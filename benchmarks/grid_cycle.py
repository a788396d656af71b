"""One national grid cycle, beside bare numpy looking up each cell's thresholds and comparing.

    python -m benchmarks.grid_cycle

A cycle is an analysis and six forecast hours of rain and the three indices on 380,000 cells. Keiho's time
runs from those arrays to the transitions: `Router.split`, then `Office.fold` for each of 50 offices, with
clusters and evidence. Numpy stops at an array of true and false for each threshold, and is tuned: its lines
are transposed, so that cells with the same rain are neighbours in memory. Both are timed in CPU seconds, and
the bar is for the worst case. Cycles are ten minutes apart: five quiet hours fill the tanks' history, then
come a typhoon and a disaster. Every cycle's levels are checked against numpy's answer.
"""

import gc
import resource
import statistics
import sys
import time
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from benchmarks.grid_nation import DISASTER, QUIET, TYPHOON, Field, Nation, Storm, Weather, build_nation
from criteria.engine import Office
from criteria.kinds import RANK
from criteria.routing import Router
from criteria.times import MINUTE, parse_time

BAR, GOAL, MEMORY_BAR = 4, 1, 2048
# The storms fit in the two-hour hold, so the check never has to lower a level.
CYCLES = {QUIET: 32, TYPHOON: 6, DISASTER: 6}
START = parse_time("2026-09-01T00:00")

Met = dict[tuple[str, int], NDArray[np.bool_]]  # by measure and level, [step, cell]
Levels = dict[tuple[str, str], int]  # by municipality and hazard, the alert level


class Cycle(NamedTuple):
    """Median seconds, and the transitions of one cycle."""

    keiho: float
    numpy: float
    transitions: int
    in_force: int  # pairs of municipality and hazard, at the end

    @property
    def ratio(self) -> float:
        return self.keiho / self.numpy

    def __str__(self) -> str:
        times = f"{self.keiho * 1000:4.0f} ms  {self.numpy * 1000:4.0f} ms {self.ratio:4.1f}x"
        return f"{times}  {self.transitions:11}  {self.in_force:8}"


class Figures(NamedTuple):
    """In `onset`, one cycle, the whole typhoon arrives on a quiet nation."""

    cells: int
    offices: int
    quiet: Cycle
    onset: Cycle
    typhoon: Cycle
    disaster: Cycle
    peak_mb: float  # of the whole process, with numpy's own copy of the thresholds

    @property
    def holds(self) -> bool:
        return (
            max(self.quiet.ratio, self.onset.ratio, self.typhoon.ratio, self.disaster.ratio) <= BAR
            and self.peak_mb < MEMORY_BAR
        )

    def __str__(self) -> str:
        return "\n".join([
            f"{self.cells:,} cells in {self.offices} offices; bar {BAR}x numpy's time, goal {GOAL}x",
            f"{'Keiho':>17}  {'tuned numpy':>13}  transitions  in force",
            *(f"{name:10}{getattr(self, name)}" for name in ("quiet", "onset", "typhoon", "disaster")),
            f"peak memory {self.peak_mb:.0f} MB (bar {MEMORY_BAR})",
        ])  # fmt: skip


def bare_numpy(nation: Nation, fields: dict[str, Field]) -> Met:
    surface, basin, soil = fields["surface_index"], fields["basin_index"], fields["soil_index"]
    rain, cells = np.minimum(fields["rain_1h"], 150).astype(np.intp), np.arange(soil.shape[1])
    at = rain * len(cells) + cells
    met = {("landslide", level): soil >= lines.take(at) for level, lines in nation.lines.items()}
    met |= {("surface", level): surface >= values for level, values in nation.surface.items()}
    met |= {("basin", level): basin >= values for level, values in nation.basin.items()}
    met |= {
        ("compound", n): (basin >= one) & (surface >= other) for n, (one, other) in nation.compound.items()
    }
    return met


def levels_due(nation: Nation, met: Met, rain: Field) -> Levels:
    """What the table's wording makes of numpy's answer, with none of the engine's code."""
    ever = {key: np.logical_or.reduce(own) for key, own in met.items()}
    flooding = {n: ever["surface", n] | ever["basin", n] for n in (2, 3, 4)}
    cells = {
        ("heavy_rain", 2): flooding[2] | ever["compound", 2],
        ("heavy_rain", 3): flooding[3] | ever["compound", 3],
        ("heavy_rain", 4): flooding[4] & nation.targets,
        ("heavy_rain", 5): _clustered(nation, met["surface", 5], 30)
        | _clustered(nation, met["basin", 5], 20),
        ("landslide", 2): ever["landslide", 2],
        ("landslide", 3): ever["landslide", 4],
        ("landslide", 4): met["landslide", 4][:3].any(axis=0),
        ("landslide", 5): _clustered(nation, met["landslide", 5], 10),
    }
    downpour = rain[1:5].max(axis=0) >= 30  # the fourth hour's rain begins three hours from now
    return {
        (town, hazard): level
        for (hazard, level), reached in cells.items()
        for town, own in nation.towns.items()
        if reached[own].any() and (level < 5 or downpour[own].any())
    }


def _clustered(nation: Nation, met: NDArray[np.bool_], size: int) -> NDArray[np.bool_]:
    """Of the analysis, by a flood fill."""
    analysis = met[0].reshape(nation.box.rows, nation.box.columns)
    found: NDArray[np.bool_] = np.zeros_like(analysis)
    for office in nation.offices:
        left = set(map(tuple, np.argwhere(analysis[office]).tolist()))
        while left:
            cluster = [left.pop()]
            for row, column in cluster:
                near = left & {(row + north, column + east) for north in (-1, 0, 1) for east in (-1, 0, 1)}
                left -= near
                cluster += near
            found[office][tuple(np.transpose(cluster))] = len(cluster) >= size
    return found.ravel()


def measure(office_rows: int = 10, office_columns: int = 5) -> Figures:
    nation = build_nation(office_rows, office_columns)
    weather, router = Weather(nation), Router(nation.criteria)
    offices = {code: Office(criteria, "test") for code, criteria in nation.criteria.items()}
    gc.freeze()  # as the worker does
    gc.set_threshold(50_000, 20, 100)
    expected: Levels = {}
    in_force: Levels = {}
    timed: dict[Storm, list[Cycle]] = {storm: [] for storm in CYCLES}
    for number, storm in enumerate(each for each, count in CYCLES.items() for _ in range(count)):
        steps = number - CYCLES[QUIET]
        if changed := storm != QUIET or number == 0:
            fields = weather.fields(steps / 6, storm)
        grids = weather.grids(START + steps * 10 * MINUTE, fields)
        gc.collect()
        marks = [time.process_time()]
        records = router.split(grids).by_office
        transitions = [each for code, record in records.items() for each in offices[code].fold(record)]
        marks.append(time.process_time())
        met = bare_numpy(nation, fields)
        marks.append(time.process_time())

        in_force |= {(each.area, each.hazard): RANK[each.level] + 1 for each in transitions}
        for key, level in levels_due(nation, met, fields["rain_1h"]).items() if changed else ():
            expected[key] = max(level, expected.get(key, 0))
        if in_force != expected:
            wrong = sorted(in_force.items() ^ expected.items())
            raise AssertionError(f"cycle {number}: levels differ from numpy's, first at {wrong[:4]}")
        keiho, numpy = np.diff(marks).tolist()
        timed[storm].append(Cycle(keiho, numpy, len(transitions), len(in_force)))
    if set(in_force.values()) != {2, 3, 4, 5}:
        raise AssertionError("the storms did not reach every level, so the check was too easy")

    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)
    quiet, typhoon, disaster = (_median(own[1:]) for own in timed.values())
    return Figures(len(nation.targets), len(offices), quiet, timed[TYPHOON][0], typhoon, disaster, peak)


def _median(cycles: list[Cycle]) -> Cycle:
    keiho, numpy, transitions, _ = map(statistics.median, zip(*cycles, strict=True))
    return Cycle(keiho, numpy, round(transitions), cycles[-1].in_force)


if __name__ == "__main__":
    figures = measure()
    print(figures)
    raise SystemExit(not figures.holds)
