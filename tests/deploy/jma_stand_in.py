"""All that `make up` asks of JMA, on a loopback server. Every figure is made up."""

import json
import time

import yaml
from yarl import URL

from criteria.mesh.codes import cell_at
from criteria.mesh.examples import Example, write_examples
from criteria.times import HOUR, day_date, day_of, day_start, format_time
from tests.streams.feeds.jma_samples import part, shipped, time_series
from tests.streams.report.made import r8
from tests.support import ROOT

FOLDERS = {"020000": "aomori", "030000": "iwate", "080000": "ibaraki", "170000": "ishikawa", "240000": "mie"}
AREAS = {code: area for office in shipped().values() for code, area in office.areas.items()}
COASTS = [code for code, area in AREAS.items() if area.seas]
FOGGY = "1720100"
NOTHING = [("", "発表警報・注意報はなし")]


def write_feeds(config, server):
    """The shipped feeds.yaml, with each address moved to the server."""
    feeds = yaml.safe_load((ROOT / "deploy/config/feeds.yaml").read_text())
    for feed in feeds["feeds"]:
        path = URL(feed["url"]).path.removeprefix("/bosai").removeprefix("/developer")
        feed |= {"url": server.url + path, "every": 1 if feed.get("name") == "jma-regular" else 60}
    (config / "feeds.yaml").write_text(json.dumps(feeds))


def fetch_variables(server):
    return {
        "KEIHO_ANNEX_URL": server.url + "/kijun/{n}_{pref}.csv",
        "KEIHO_TIDE_AREA_URL": f"{server.url}/tidelevel/const/tide_area.json",
    }


def serve_thresholds(server, folder):
    for code, name in FOLDERS.items():
        areas = shipped()[code].areas.values()
        examples = [Example(area.code, [cell_at(area.latitude, area.longitude)]) for area in areas]
        for path in write_examples(folder, examples, name):
            server.pages[f"/kijun/{path.name}"] = path.read_bytes()
        rows = "".join(f"{area.code},{area.name},,\r\n" for area in areas)
        header = "二次細分区域コード,市町村等,洪水予報区域,基準観測所\r\n"
        server.pages[f"/kijun/3_{name}.csv"] = (header + rows).encode("cp932")
    coast = {"standard": {"level4": 130, "level5": 250}, "stations": [{"code": "145602", "name": "輪島"}]}
    server.pages["/tidelevel/const/tide_area.json"] = json.dumps(
        {code: {"name": AREAS[code].name, "class30s": [coast | {"code": f"{code}0"}]} for code in COASTS}
    )


def serve_quiet_weather(server):
    now = int(time.time())
    last = now - now % 600
    stations = [code for office in shipped().values() for code in office.stations]
    dry = {"wind": [2, 0], "precipitation10m": [0, 0], "precipitation1h": [0, 0]}
    for past in range(last - 3 * HOUR, last + 1, 600):
        server.pages[server.map_path(past)] = json.dumps(dict.fromkeys(stations, dry))
    server.pages["/amedas/data/latest_time.txt"] = format_time(last)

    server.pages["/tidelevel/data/tide/tide_time.json"] = json.dumps({"time": format_time(now)})
    for day in (day_of(now) - 1, day_of(now)):
        samples = [30] * len(range(day_start(day), min(now, day_start(day + 1)), 15))
        server.pages[f"/tidelevel/data/tide/tide_obs_{day_date(day):%Y%m%d}_145602.json"] = json.dumps(
            {"time": format_time(day_start(day)), "interval": 15, "tide": samples}
        )

    for code, office in shipped().items():
        towns = {area: [("20", "発表")] if area == FOGGY else NOTHING for area in office.areas}
        server.pages[f"/warning/data/r8/{code}.json"] = r8("VPWW61", format_time(now - HOUR), towns)
    server.pages["/flood/data/r8/flood_xml.json"] = "[]"

    rain = part("１時間最大雨量", "mm", [0] * 8)
    entries = [forecast(server, area, rain, now - 60, now) for area in AREAS]
    for name in ("regular", "regular_l"):
        server.list_entries(now, *entries, name=name)
    for name in ("extra", "extra_l"):
        server.list_entries(now, name=name)


def forecast(server, area, parts, issued, start):
    text = time_series(area, parts, issued=format_time(issued), start=format_time(start))
    return server.add_telegram(issued, f"{area}_{start}_VPWP50_{area[:2]}0000", text)


def forecast_surge(server, area, hours_ahead):
    """Issue a forecast whose tide reaches the level-4 height so many hours from now."""
    now = int(time.time())
    tide = part("潮位", "m", [0.3, 1.5, 1.5, 1.5, 1.5, 1.5, 1.5, 1.5])
    server.list_entries(now, forecast(server, area, tide, now, now + (hours_ahead - 3) * HOUR))
