"""Messages for the tests. At 小松 the wind advisory is 12 m/s and the warning 20, with a lead of 6 hours."""

import time

from criteria.load import SHIPPED_TABLES
from criteria.times import format_time, parse_time

KOMATSU_STATION, KOMATSU = "56276", "1720300"
KIHO_STATION, KIHO = "65276", "2456200"
PAST = parse_time("2026-09-01T00:00")
NO_TICKS = ("--tick-interval", 0)


def now():
    return int(time.time())


def wind(speed, at, station=KOMATSU_STATION, **more):
    values = {"wind_speed": speed}
    return {"type": "observation", "station": station, "time": format_time(at), "values": values, **more}


def gale(speed, issued, at, area=KOMATSU):
    steps = [{"time": format_time(at), "values": {"wind_speed": speed}}]
    return {"type": "forecast", "area": area, "issued": format_time(issued), "steps": steps}


def changes(transitions, area=KOMATSU):
    """Level, time and reason of an area's transitions."""
    return [
        (each["level"], parse_time(each["time"]), each["reason"])
        for each in transitions
        if each["area"] == area
    ]


def ishikawa_with(folder, warning, effective="2026-05-28"):
    """A criteria folder in which Kaga's wind warning on land is changed."""
    table = (SHIPPED_TABLES / "ishikawa.yaml").read_text(encoding="utf-8")
    before, row, after = table.partition("- row: 暴風警報")
    assert "land: 20" in after
    after = after.replace("land: 20", f"land: {warning}", 1)
    before = before.replace("effective: 2026-05-28", f"effective: {effective}")
    folder.mkdir(exist_ok=True)
    (folder / "ishikawa.yaml").write_text(before + row + after, encoding="utf-8")
    return folder
