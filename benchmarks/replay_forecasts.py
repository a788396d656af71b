"""Two real months with forecasts every three hours, whole process, beside release 84e9251 and `json.loads`.

One JSON Lines file holds the readings of January and February 2014, and a day's forecast for each of the 98
municipalities: what its nearest station went on to measure, with an error that grows with the lead.
"""

import compileall
import json
import math
import random
import statistics
import subprocess
import tempfile
import time
from bisect import bisect_right
from collections import defaultdict
from pathlib import Path
from typing import Any, NamedTuple

import orjson

from benchmarks import year
from benchmarks.rig import KEIHO, ROOT
from criteria.load import load_criteria
from criteria.times import HOUR, format_time, parse_time

RELEASE = "84e9251"
START, HOURS, AHEAD = parse_time("2014-01-01T01:00"), 59 * 24, 24
FORECAST = ("wind_speed", "rain_1h", "temperature", "snowfall_1h")
# 野々市市 has no station, so only its forecasts can raise its wind advisory.
TOWN, ADVISORY, LEAD = "1721200", 12, 6

Values = dict[str, float]


def _readings() -> dict[str, dict[int, Values]]:
    """By station, then by hour."""
    readings: dict[str, dict[int, Values]] = defaultdict(dict)
    for row in year.rows():
        if (hour := (parse_time(row.pop("time")) - START) // HOUR) >= HOURS + AHEAD:
            break
        station = row.pop("station")
        readings[station][hour] = {name: float(cell) for name, cell in row.items() if cell}
    return readings


def _nearest(readings: dict[str, dict[int, Values]]) -> dict[str, dict[str, str]]:
    """For each municipality and quantity, the nearest station that measures it."""
    offices = load_criteria().values()
    at = {code: (s.latitude, s.longitude) for office in offices for code, s in office.stations.items()}
    measuring = {
        name: [code for code in at if sum(name in own for own in readings.get(code, {}).values()) > HOURS / 2]
        for name in FORECAST
    }
    return {
        area.code: {
            name: min(codes, key=lambda code: math.dist(at[code], (area.latitude, area.longitude)))
            for name, codes in measuring.items()
        }
        for office in offices
        for area in office.areas.values()
    }


def write_input(file: Path) -> dict[int, list[float]]:
    """Gives the town's forecast winds, by time of issue."""
    readings, chance, winds = _readings(), random.Random(1), {}
    nearest, stamps = _nearest(readings), [format_time(START + h * HOUR) for h in range(HOURS + AHEAD)]

    def steps(stations: dict[str, str], issued: int) -> list[dict[str, Any]]:
        found: list[dict[str, Any]] = [{"time": stamp, "values": {}} for stamp in stamps[issued:][:AHEAD]]
        for name, station in stations.items():
            bias = chance.gauss(0, 1)
            for lead, step in enumerate(found):
                if (true := readings[station].get(issued + lead, {}).get(name)) is not None:
                    error = bias * (0.3 + lead / AHEAD)
                    value = true + error if name == "temperature" else true * math.exp(0.15 * error)
                    step["values"][name] = round(value, 1)
        return found

    with file.open("wb") as out:
        for hour in range(HOURS):
            messages: list[dict[str, Any]] = [
                {"type": "observation", "station": station, "time": stamps[hour], "values": own[hour]}
                for station, own in readings.items()
                if own.get(hour)
            ]
            for area, stations in nearest.items() if hour % 3 == 1 else ():
                ahead = steps(stations, hour)
                messages.append({"type": "forecast", "area": area, "issued": stamps[hour], "steps": ahead})
                if area == TOWN:
                    winds[START + hour * HOUR] = [step["values"].get("wind_speed", 0) for step in ahead]
            out.writelines(orjson.dumps(message) + b"\n" for message in messages)
    return winds


def _check(output: Path, winds: dict[int, list[float]]) -> int:
    """At each issue the town has a level if a gale is within the lead, and none if none is near."""
    transitions = [json.loads(line) for line in output.read_bytes().splitlines()]
    times, standing, levels = [0], [False], {}
    for each in transitions:
        if each["area"] == TOWN and each["hazard"] in ("wind", "snowstorm"):
            levels[each["hazard"]] = each["level"] != "none"
            times.append(parse_time(each["time"]))
            standing.append(any(levels.values()))
    checked = set()
    for issued, speeds in winds.items():
        due = max(speeds[: LEAD + 1]) >= ADVISORY
        calm = all(max(winds.get(issued - h * HOUR, [0])) < ADVISORY - 2 for h in (0, 3, 6))
        if due or calm:
            checked.add(due)
            if standing[bisect_right(times, issued) - 1] != due:
                raise AssertionError(f"{output.name}: {TOWN} has the wrong level at {format_time(issued)}")
    if checked != {True, False}:
        raise AssertionError("the town had no gale, or no calm")
    return len(transitions)


def _unpack_release(folder: Path) -> Path:
    folder.mkdir()
    archive = subprocess.check_output(["git", "-C", ROOT, "archive", RELEASE, "criteria", "streams"])
    subprocess.run(["tar", "-x", "-C", folder], input=archive, check=True)
    compileall.compile_dir(folder, quiet=1)
    return folder


def _parsing(file: Path) -> float:
    started = time.perf_counter()
    with file.open("rb") as lines:
        for line in lines:
            json.loads(line)
    return time.perf_counter() - started


class Figures(NamedTuple):
    """Seconds."""

    keiho: float
    release: float
    parsing: float
    transitions: tuple[int, int]

    @property
    def holds(self) -> bool:
        return self.release >= 4 * self.keiho

    def __str__(self) -> str:
        return "\n".join([
            f"Keiho            {self.keiho:5.1f} s  {self.transitions[0]:,} transitions",
            f"release {RELEASE}  {self.release:5.1f} s  {self.transitions[1]:,} transitions;"
            f" Keiho is {self.release / self.keiho:.1f}x faster (bar 4, goal 15)",
            f"json.loads       {self.parsing:5.1f} s  Keiho takes {self.keiho / self.parsing:.1f}x its time",
        ])  # fmt: skip


def measure() -> Figures:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        winds = write_input(file := folder / "input.jsonl")
        replay = [*KEIHO, "replay", file, "--format", "jsonl"]
        # The release's one long run lies between Keiho's, so that a drift in the machine's speed is shared.
        runs = [year.timed(replay, folder / "keiho").seconds]
        release = year.timed(replay, folder / "release", _unpack_release(folder / RELEASE)).seconds
        runs += (year.timed(replay, folder / "keiho").seconds for _ in range(2))
        counts = _check(folder / "keiho", winds), _check(folder / "release", winds)
        return Figures(statistics.median(runs), release, _parsing(file), counts)
