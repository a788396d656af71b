"""Generated national criteria: 50 offices with Ishikawa's rows, 1,800 municipalities, 1,300 stations."""

import math
from pathlib import Path
from typing import Any

import yaml

import criteria
from criteria.times import DAY, format_time

OFFICES = range(50, 100)  # codes that no prefecture has
AREAS, STATIONS = 36, 26  # of each office; station n stands in municipality n


def area_code(office: int, number: int) -> str:
    return f"{office}2{number:02}00"


def station_code(office: int, number: int) -> str:
    return f"9{office}{number:02}"


def write_tables(folder: Path) -> Path:
    model = yaml.safe_load((Path(criteria.__file__).parent / "tables/ishikawa.yaml").read_bytes())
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


def report(office: int, number: int, time: int, wind: float, whole: bool = True) -> dict[str, Any]:
    """A station's reading as AMeDAS gives it, on a mild day with showers; or its wind alone."""
    values = {"wind_speed": wind}
    if whole:
        sun = math.sin(math.tau * (time % DAY) / DAY)
        rain = 0.5 * ((time // 7200 + number) % 9 == 0)
        values |= {
            "rain_10m": rain,
            "rain_1h": 6 * rain,
            "temperature": round(21 + 3 * sun + number / 10, 1),
            "humidity": round(70 - 15 * sun),
        }
    message = {"type": "observation", "station": station_code(office, number), "time": format_time(time)}
    return message | {"values": values, "source": "amedas"}
