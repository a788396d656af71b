"""Ten years against one: a replay's time and memory. And an office's saved state, month by month."""

import gzip
import tempfile
from pathlib import Path
from typing import NamedTuple

from benchmarks import year
from benchmarks.rig import KEIHO
from criteria.inputs import Rejection
from criteria.load import load_criteria
from criteria.times import parse_time
from streams.feeds import read_records
from streams.feeds.base import ReadOptions
from streams.replay.run import Offices
from streams.replay.steps import steps_of


def _write_years(file: Path, years: int) -> Path:
    header, _, body = gzip.decompress(year.YEAR.read_bytes()).partition(b"\n")
    with gzip.open(file, "wb", compresslevel=1) as out:
        out.write(header + b"\n")
        for n in range(years):
            out.write(body.replace(b"2015-", b"%d-" % (2015 + n)).replace(b"2014-", b"%d-" % (2014 + n)))
    return file


def _refuse(rejection: Rejection) -> None:
    raise AssertionError(str(rejection))


def _state_sizes(file: Path, annexes: Path, *times: int) -> list[int]:
    """The bytes of all offices' saved state once the input has reached each time."""
    criteria, sizes = load_criteria(annexes_dir=annexes), []
    for until in times:
        offices = Offices(criteria)
        for step in steps_of(read_records([file], ReadOptions(criteria), _refuse), criteria, until):
            offices.fold(step)
        sizes.append(sum(len(office.save()) for office in offices.folds.values()))
    return sizes


class Figures(NamedTuple):
    one: year.Run
    ten: year.Run
    state: list[int]  # bytes on one day of the year, after a month of input, then 13 months

    @property
    def holds(self) -> bool:
        flat = self.ten.peak_mb <= 1.1 * self.one.peak_mb
        return self.ten.seconds <= 10 * self.one.seconds and flat and self.state[1] <= 1.05 * self.state[0]

    def __str__(self) -> str:
        return "\n".join([
            f"one year   {self.one.seconds:5.1f} s, {self.one.peak_mb:.0f} MB",
            f"ten years  {self.ten.seconds:5.1f} s, {self.ten.peak_mb:.0f} MB"
            f"  ({self.ten.seconds / self.one.seconds:.1f}x the time,"
            f" {self.ten.peak_mb / self.one.peak_mb:.2f}x the memory)",
            f"saved state on 1 February: {self.state[0]:,} bytes after a month of input,"
            f" {self.state[1]:,} after thirteen ({self.state[1] / self.state[0]:.3f}x)",
        ])  # fmt: skip


def measure() -> Figures:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        runs, lines = [], []
        for years in (1, 10):
            file = _write_years(folder / f"{years}.csv.gz", years)
            runs.append(year.timed([*KEIHO, "replay", file, "--format", "jsonl"], folder / "out"))
            lines.append((folder / "out").read_bytes().count(b'"hazard":"wind"'))
        # The same weather each year, give or take a gale across New Year.
        if abs(lines[1] - 10 * lines[0]) > lines[0] / 2 or not lines[0]:
            raise AssertionError(f"{lines[0]} wind transitions in one year, but {lines[1]} in ten")
        # The same day of the same weather, since a snowy week's state is larger than a calm one's.
        times = parse_time("2014-02-01T00:00"), parse_time("2015-02-01T00:00")
        sizes = _state_sizes(file, year.write_annexes(folder / "annexes"), *times)
    return Figures(runs[0], runs[1], sizes)
