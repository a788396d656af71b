"""A year's replay, whole process, beside `promtool test rules` with four thresholds on the same data."""

import json
import statistics
import tempfile
from collections import defaultdict
from pathlib import Path
from typing import NamedTuple

import yaml

from benchmarks import year
from benchmarks.rig import KEIHO
from criteria.times import HOUR, format_time, parse_time

START, HOURS = parse_time("2014-01-01T01:00"), 8760
RULES = {
    "WindAdvisory": "wind_speed >= 12",
    "WindWarning": "wind_speed >= 20",
    "SnowAdvisory": "sum_over_time(snowfall_1h[11h30m]) >= 15",
    "SnowWarning": "sum_over_time(snowfall_1h[11h30m]) >= 25",
}
Series = dict[tuple[str, str], dict[int, float]]


def _series() -> Series:
    series: Series = defaultdict(dict)
    hours: dict[str, int] = {}
    for row in year.rows():
        if row["time"] not in hours:
            hours[row["time"]] = (parse_time(row["time"]) - START) // HOUR
        for quantity in ("wind_speed", "snowfall_1h"):
            if row[quantity]:
                series[quantity, row["station"]][hours[row["time"]]] = float(row[quantity])
    return series


def _write_promtool(folder: Path, series: Series) -> Path:
    """It must name the stations in a gale at the windiest hour, and run to the year's last."""
    rules = [{"alert": name, "expr": expression} for name, expression in RULES.items()]
    (folder / "rules.yml").write_text(yaml.safe_dump({"groups": [{"name": "jma", "rules": rules}]}))
    gales: dict[int, list[str]] = defaultdict(list)
    for (quantity, station), values in series.items():
        for hour, value in values.items():
            if quantity == "wind_speed" and value >= 12:
                gales[hour].append(station)
    checks = [
        {"eval_time": f"{hour}h", "alertname": "WindAdvisory",
         "exp_alerts": [{"exp_labels": {"station": station}} for station in gales[hour]]}
        for hour in (max(gales, key=lambda hour: len(gales[hour])), HOURS - 1)
    ]  # fmt: skip
    inputs = [
        {"series": f'{quantity}{{station="{station}"}}',
         "values": " ".join(f"{values[hour]:g}" if hour in values else "_" for hour in range(HOURS))}
        for (quantity, station), values in series.items()
    ]  # fmt: skip
    test = {"interval": "1h", "input_series": inputs, "alert_rule_test": checks}
    file = folder / "test.yml"
    file.write_text(json.dumps({"rule_files": ["rules.yml"], "evaluation_interval": "1h", "tests": [test]}))
    return file


def _check(output: Path, series: Series) -> int:
    """Towns with one anemometer must get an advisory at each gale that follows more than two calm hours."""
    transitions = [json.loads(line) for line in output.read_text(encoding="utf-8").splitlines()]
    for town, station, threshold in (
        ("金沢市", "56227", 15),
        ("羽咋市", "56176", 12),
        ("釜石市", "33751", 10),
    ):
        hours = sorted(hour for hour, speed in series["wind_speed", station].items() if speed >= threshold)
        expected = [
            format_time(START + h * HOUR)
            for h, last in zip(hours, [-9, *hours], strict=False)
            if h - last > 3
        ]
        issued = [
            t["time"]
            for t in transitions
            if t["area_name"] == town and t["hazard"] in ("wind", "snowstorm")
            and (t["action"], t["reason"]) == ("issued", "observed")
        ]  # fmt: skip
        if issued != expected or (town == "金沢市" and not expected):
            raise AssertionError(f"{town}: wind advisories at {issued}, and not at {expected}")
    return len(transitions)


class Figures(NamedTuple):
    """Medians, in seconds."""

    promtool: float
    keiho: float
    transitions: int

    @property
    def holds(self) -> bool:
        return self.promtool >= 2.5 * self.keiho

    def __str__(self) -> str:
        return "\n".join([
            f"promtool, 4 thresholds            {self.promtool:5.2f} s",
            f"Keiho, with annexes and normals   {self.keiho:5.2f} s  {self.promtool / self.keiho:.1f}x faster"
            f" (bar 2.5, goal 10); {self.transitions:,} transitions",
        ])  # fmt: skip


def measure(rounds: int = 3) -> Figures:
    series = _series()
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        replay = [*KEIHO, "replay", year.YEAR, "--format", "jsonl"]
        commands: dict[str, list[object]] = {
            "promtool": ["promtool", "test", "rules", _write_promtool(folder, series)],
            "keiho": [*replay, "--annexes", year.write_annexes(folder / "annexes")],
        }
        runs = [
            [year.timed(command, folder / case).seconds for case, command in commands.items()]
            for _ in range(rounds)
        ]
        count = _check(folder / "keiho", series)
    promtool, keiho = map(statistics.median, zip(*runs, strict=True))
    return Figures(promtool, keiho, count)
