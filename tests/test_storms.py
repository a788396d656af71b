"""Real storms through the command, against transitions worked out from the readings and JMA's tables."""

import json
import os

from tests.support import keiho


def replayed(shared, name, area, hazard):
    result = keiho("replay", shared / "data/storms" / name, "--format", "jsonl")
    assert result.returncode == 0, result.stderr
    transitions = map(json.loads, result.stdout.splitlines())
    return [
        (t["time"][5:16], t["level"], t["evidence"]["value"])
        for t in transitions
        if (t["area_name"], t["hazard"]) == (area, hazard)
    ]


def test_jebi_at_kanazawa(shared):
    assert [entry[:2] for entry in replayed(shared, "2018-09-jebi-kanazawa.csv", "金沢市", "wind")] == [
        ("09-04T16:00", "advisory"),
        ("09-04T18:00", "warning"),
        ("09-04T21:00", "advisory"),
        ("09-04T22:00", "none"),
    ]


def test_the_snow_of_february_2018_at_kanazawa(shared):
    assert replayed(shared, "2018-02-snow-kanazawa.csv", "金沢市", "heavy_snow")[:2] == [
        ("02-05T09:00", "advisory", 17),
        ("02-05T23:00", "warning", 27),
    ]


def test_the_snow_of_february_2014_at_tsukuba(shared):
    snow = replayed(shared, "2014-02-snowstorms.csv.gz", "つくば市", "heavy_snow")
    assert [entry[:2] for entry in snow[:2]] == [("02-08T15:00", "advisory"), ("02-08T19:00", "warning")]


def test_wajimas_footnote_holds_back_the_advisory_in_phanfone(shared):
    wind = replayed(shared, "2014-10-phanfone-vongfong.csv.gz", "輪島市", "wind")
    assert wind[0] == ("10-06T10:00", "advisory", 15.3)


def test_the_machines_time_zone_changes_no_byte(shared):
    storm = shared / "data/storms/2014-02-snowstorms.csv.gz"
    utc, tokyo = (
        keiho("replay", storm, "--format", "jsonl", env=os.environ | {"TZ": zone}).stdout
        for zone in ("UTC", "Asia/Tokyo")
    )
    assert "low_temperature" in utc
    assert utc == tokyo
