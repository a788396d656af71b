"""`python -m benchmarks [NAME...]`. Exits with 1 if a bar is missed."""

import compileall
import subprocess
import sys
from importlib import import_module
from pathlib import Path

NAMES = (
    "replay_year",
    "replay_forecasts",
    "scaling",
    "throughput",
    "latency",
    "grid_cycle",
    "grib_cycle",
    "fan_out",
)


def main(names: list[str]) -> int:
    if unknown := set(names) - set(NAMES):
        sys.exit(f"no benchmark {', '.join(sorted(unknown))}; there are {', '.join(NAMES)}")
    if len(names) != 1:
        # A process each, so that one's memory is not counted against the next.
        return max(subprocess.call([sys.executable, "-m", "benchmarks", name]) for name in names or NAMES)
    print(f"== {names[0]}", flush=True)
    # As pip does. With PYTHONDONTWRITEBYTECODE set, every timed process would otherwise compile the source.
    for package in ("criteria", "streams"):
        compileall.compile_dir(Path(__file__).parent.parent / package, quiet=1)
    figures = import_module(f"benchmarks.{names[0]}").measure()
    print(figures, "The bar holds." if figures.holds else "THE BAR IS MISSED.", "", sep="\n", flush=True)
    return 0 if figures.holds else 1


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
