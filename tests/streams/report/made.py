"""Small inputs for the report's tests. Times are hours from 1 September 2026, 00:00."""

import base64
import gzip
import json
import re
from dataclasses import replace
from functools import cache

from criteria.inputs import Column, Forecast, Observations, Place, Step
from criteria.load import load_criteria
from criteria.model import Heights
from criteria.times import HOUR, format_time, parse_time
from streams.report.request import Request
from streams.report.review import replay_and_report

START = parse_time("2026-09-01T00:00")
ISHIKAWA, KOMATSU, KANAZAWA = "170000", "1720300", "1720100"
STATION = Place("station", "56276")  # 小松: advisory at 12 m/s, warning at 20
TOWN, SEA = Place("area", KOMATSU), Place("area", KOMATSU, "sea")


@cache
def ishikawa():
    """With example surge heights for 小松市: 1.5 m for level 4, and 2.5 m for level 5."""
    office = load_criteria()[ISHIKAWA]
    surge = Heights({"level4": 1.5, "level5": 2.5}, "tide_level", illustrative=True)
    areas = office.areas | {KOMATSU: replace(office.areas[KOMATSU], surge=surge)}
    return {ISHIKAWA: replace(office, areas=areas)}


def at(hour):
    return START + round(hour * HOUR)


def stamp(hour):
    return format_time(at(hour))


def hourly(usual, hours, **spans):
    """`hourly(3, 24, _21=(10, 12))` is 21 at 10:00 and 11:00, and 3 at the other hours."""
    values = dict.fromkeys(range(hours), usual)
    for value, (first, end) in spans.items():
        values |= dict.fromkeys(range(first, end), float(value[1:].replace("_", ".")))
    return values


def observed(place, source="", **quantities):
    columns = {name: Column(list(map(at, own)), list(own.values())) for name, own in quantities.items()}
    times = [time for column in columns.values() for time in column.times]
    return Observations(place, min(times), max(times), columns, source)


def forecast(place, issued=0, source="", **quantities):
    steps = {name: [Step(at(h), at(h + 1), v) for h, v in own.items()] for name, own in quantities.items()}
    return Forecast(place, at(issued), steps, source)


def reviewed(tmp_path, *inputs, criteria=None, **asked):
    """The scores' JSON. The report is `report.html` beside it."""
    request = Request(report=tmp_path / "report.html", scores=tmp_path / "scores.json", **asked)
    replay_and_report([sorted(inputs, key=lambda each: each.time)], criteria or ishikawa(), request)
    return json.loads(request.scores.read_text())


def part(report, name):
    packed = re.search(f'id="part-{name}">([^<]*)<', report.read_text())[1]
    return json.loads(gzip.decompress(base64.b64decode(packed)))


def telegram(word, time, towns, region=(), status="通常", info="発表", sent=None):
    def item(code, kinds):
        listed = "".join(f"<Kind><Code>{c}</Code><Status>{s}</Status></Kind>" for c, s in kinds)
        return f"<Item>{listed}<Area><Code>{code}</Code></Area></Item>\n"

    return f"""<?xml version="1.0" encoding="UTF-8"?>
<Report xmlns="http://xml.kishou.go.jp/jmaxml1/">
<Control><Title>気象警報・注意報（Ｒ０６）（{word}）</Title><DateTime>{sent or time}</DateTime>
<Status>{status}</Status></Control>
<Head><ReportDateTime>{time}</ReportDateTime><InfoType>{info}</InfoType></Head>
<Body><Warning type="気象警報・注意報（市町村等をまとめた地域等）">{item("170011", region)}</Warning>
<Warning type="気象警報・注意報（市町村等）">{"".join(item(*town) for town in towns.items())}</Warning></Body>
</Report>"""


def r8(name, time, towns):
    items = [
        {"areaCode": code, "kinds": [{"code": c, "status": s} for c, s in kinds]}
        for code, kinds in towns.items()
    ]
    record = {"controlDatetime": time, "reportDatetime": time, "dataTypeCode": name}
    return json.dumps([record | {"warning": {"class20Items": items}}], ensure_ascii=False)
