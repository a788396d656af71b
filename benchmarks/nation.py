"""Generated national criteria: 50 offices with Ishikawa's rows, 1,800 municipalities, 1,300 stations."""

import math
import random
from functools import lru_cache
from pathlib import Path
from typing import Any

import yaml

import criteria
from criteria.times import DAY, HOUR, format_time

OFFICES = range(50, 100)  # codes that no prefecture has
AREAS, STATIONS = 36, 26  # of each office; station n stands in municipality n
FORECAST_HOURS = 24

_stamp = lru_cache(maxsize=256)(format_time)


def area_code(office: int, number: int) -> str:
    return f"{office}2{number:02}00"


def station_code(office: int, number: int) -> str:
    return f"9{office}{number:02}"


def write_tables(folder: Path) -> Path:
    model = yaml.safe_load((Path(criteria.__file__).parent / "tables/ishikawa.yaml").read_bytes())
    del model["gauges"]
    folder.mkdir(exist_ok=True)
    for office in OFFICES:
        regions = [
            region
            | {
                "code": f"{office}{region['code'][2:]}",
                "subdivision": region["subdivision"] | {"code": f"{office}{region['code'][2:5]}0"},
                "municipalities": [
                    {"code": area_code(office, n), "name": f"町{office}-{n}", "name_en": f"Town {office}-{n}",
                     "at": [36.5, 136.7], "coastal": n % 3 == 0}
                    for n in range(turn, AREAS, len(model["regions"]))
                ],
            }
            for turn, region in enumerate(model["regions"])
        ]  # fmt: skip
        stations = {
            station_code(office, n): {
                "name": f"局{office}-{n}", "area": area_code(office, n),
                "at": [36.5883, 136.6333], "cell": "54367500",
            }
            for n in range(STATIONS)
        }  # fmt: skip
        header = {"code": f"{office}0000", "name": f"県{office}", "name_en": f"Prefecture {office}"}
        table = model | {"office": header, "regions": regions, "stations": stations, "rivers": {}}
        text = yaml.dump(table, Dumper=yaml.CSafeDumper, allow_unicode=True, sort_keys=False)
        # The footnotes' stations become each office's own.
        for footnoted, own in (("56227", 0), ("56052", 2)):
            text = text.replace(f"'{footnoted}'", f"'{station_code(office, own)}'")
        (folder / f"{office}.yaml").write_text(text, encoding="utf-8")
    return folder


def _mild(number: int, time: int) -> tuple[float, float, float]:
    """Rain in mm an hour, temperature and humidity, on a mild day with showers."""
    sun = math.sin(math.tau * (time % DAY) / DAY)
    return 3.0 * ((time // 7200 + number) % 9 == 0), 22 + 3 * sun + number / 10, 72 - 15 * sun


def report(office: int, number: int, time: int, wind: float) -> dict[str, Any]:
    """A station's reading.

    One station in four also sends a flag. One report in fifty has a null, and one station in a hundred is
    without its humidity, for six hours at a time.
    """
    rain, temperature, humidity = _mild(number, time)
    station = office * STATIONS + number
    values: dict[str, Any] = {"wind_speed": wind, "rain_10m": rain / 6, "rain_1h": rain}
    values["temperature"] = round(temperature, 1) if (station + time // 600 * 7) % 50 else None
    if (station + time // (6 * HOUR) * 37) % 100:
        values["humidity"] = round(humidity)
    if number % 4 == 0:
        values["snowing"] = False
    message = {"type": "observation", "station": station_code(office, number), "time": _stamp(time)}
    return message | {"values": values, "source": "amedas"}


def forecast(office: int, number: int, issued: int, gale: int | None = None) -> dict[str, Any]:
    """A municipality's day by the hour, with a gale in the step that starts at `gale`.

    Each issue has an error of its own that grows with the lead, so that most figures differ from the last's.
    """
    chance, steps = random.Random(issued * 10_000 + office * 100 + number), []
    bias = chance.uniform(-1, 1)
    for lead in range(FORECAST_HOURS):
        time = issued - issued % HOUR + lead * HOUR
        error = (bias + chance.uniform(-0.5, 0.5)) * (0.3 + lead / FORECAST_HOURS / 2)
        rain, temperature, humidity = _mild(number, time)
        values = {
            "wind_speed": round((24 if time == gale else 5) + 2 * error, 1),
            "rain_1h": round(rain * (1 + error / 2), 1),
            "snowfall_1h": 0,
            "temperature": round(temperature + error, 1),
            "humidity": round(humidity + 3 * error),
        }
        steps.append({"time": _stamp(time), "values": values})
    message = {"type": "forecast", "area": area_code(office, number), "issued": _stamp(issued)}
    return message | {"steps": steps, "source": "model"}
