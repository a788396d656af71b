"""Ours beside JMA's warnings, and beside other criteria; through the command."""

import json

import pytest

from criteria.load import SHIPPED_TABLES
from tests.streams.report.made import (
    KOMATSU,
    STATION,
    TOWN,
    hourly,
    observed,
    part,
    r8,
    reviewed,
    stamp,
    telegram,
)
from tests.support import keiho

pytestmark = pytest.mark.slow

# Ours: an advisory from 10:00, a warning from 12:00 to 15:00, and lifted at 18:00.
STORM = observed(STATION, wind_speed=hourly(3, 24, _13=(10, 16), _21=(12, 13)))


def issue(folder, word, hour, code, status, **more):
    folder.mkdir(exist_ok=True)
    text = telegram(word, stamp(hour), {KOMATSU: [(code, status)]}, **more)
    (folder / f"{len(list(folder.iterdir()))}.xml").write_text(text)


def compared(tmp_path, *inputs):
    document = reviewed(tmp_path, *inputs, against=[tmp_path / "jma"])
    return {(row["hazard"], row["level"]): row for row in document["against"]["comparisons"]}


def test_jma_earlier_than_us_and_a_warning_of_ours_alone(tmp_path):
    issue(tmp_path / "jma", "暴風", 20, "15", "解除")
    issue(tmp_path / "jma", "暴風", 7.5, "15", "発表")
    issue(tmp_path / "jma", "暴風", 11, "15", "継続")
    rows = compared(tmp_path, STORM)
    assert rows["wind", "advisory"] == {
        "area": KOMATSU, "area_name": "小松市", "hazard": "wind", "level": "advisory", "agreement": "both",
        "jma_from": stamp(7.5), "jma_from_exact": True, "jma_until": stamp(20), "ours_from": stamp(10),
        "ours_until": stamp(18), "ours_later_hours": 2.5,
    }  # fmt: skip
    assert rows["wind", "warning"]["agreement"] == "ours_only"
    assert len(rows) == 2


def test_rain_and_waves_in_separate_telegrams_are_both_in_force(tmp_path):
    issue(tmp_path / "jma", "大雨", 10, "03", "発表")
    issue(tmp_path / "jma", "波浪", 10 + 5 / 60, "07", "発表")
    rows = compared(tmp_path, observed(TOWN, wave_height=hourly(1, 24)))
    rain, waves = rows["heavy_rain", "warning"], rows["wave", "warning"]
    assert (rain["jma_from"][11:16], rain["jma_until"]) == ("10:00", None)
    assert (waves["jma_from"][11:16], waves["jma_until"]) == ("10:05", None)
    # We watched the waves and saw none. We had no annex for rain, which is not a disagreement.
    assert (waves["agreement"], rain["agreement"]) == ("jma_only", "not_evaluated")


def test_before_the_first_telegram_jma_is_unknown_not_quiet(tmp_path):
    issue(tmp_path / "jma", "暴風", 16, "15", "警報から注意報")
    rows = compared(tmp_path, STORM)
    assert list(rows) == [("wind", "advisory")]
    assert (rows["wind", "advisory"]["jma_from_exact"], rows["wind", "advisory"]["ours_later_hours"]) == (
        False,
        None,
    )
    index = part(tmp_path / "report.html", "index")
    lane = next(area for area in index["areas"] if area["code"] == KOMATSU)["hazards"]["wind"]["jma"]
    assert lane["gaps"] == [[index["start"], index["start"] + 16 * 3600]]


def test_a_correction_replaces_its_telegram(tmp_path):
    issue(tmp_path / "jma", "暴風", 9, "15", "発表", info="訂正", sent=stamp(9.2))
    issue(tmp_path / "jma", "暴風", 9, "05", "発表")
    assert compared(tmp_path, STORM)["wind", "warning"]["agreement"] == "ours_only"


def test_real_telegrams_of_ishikawa(tmp_path, shared):
    storm = tmp_path / "october.csv"
    storm.write_text("time,station,wind_speed\n2026-10-21T12:00,56227,3\n2026-10-22T03:00,56227,3\n")
    done = keiho("replay", storm, "--against", shared / "data/issued", "--scores", tmp_path / "s.json")
    assert done.returncode == 0
    against = json.loads((tmp_path / "s.json").read_text())["against"]
    assert [
        (row["hazard"], row["level"], row["agreement"], row["jma_from"]) for row in against["comparisons"]
    ] == [("heavy_rain", "advisory", "not_evaluated", "2026-10-21T15:11:00+09:00")] * 19
    assert len(against["areas_with_no_table"]) == 19 + 54 + 62
    assert "JMA's but not evaluated here 19" in done.stderr


@pytest.fixture
def storm(tmp_path):
    rows = (f"{stamp(hour)},56276,{value}\n" for hour, value in enumerate(STORM.columns["wind_speed"].values))
    (tmp_path / "storm.csv").write_text("time,station,wind_speed\n" + "".join(rows))
    return tmp_path / "storm.csv"


def test_an_unknown_code_makes_the_command_exit_1_and_the_report_is_still_written(tmp_path, storm):
    (tmp_path / "jma.json").write_text(r8("VPWW58", stamp(9), {KOMATSU: [("99", "発表")]}))
    done = keiho("replay", storm, "--against", tmp_path / "jma.json", "--report", tmp_path / "new" / "r.html")
    assert done.returncode == 1
    assert "jma.json: record 1: 1720300 has the kind code '99'" in done.stderr
    assert part(tmp_path / "new" / "r.html", "index")["against"]["comparisons"] == []


def test_what_if_the_warning_came_at_13(tmp_path, storm):
    (tmp_path / "other").mkdir()
    table = (SHIPPED_TABLES / "ishikawa.yaml").read_text().replace("{land: 20,", "{land: 13,")
    (tmp_path / "other" / "ishikawa.yaml").write_text(
        table.replace('"56227": 15', '"56227": 12').replace('"56052": 15', '"56052": 12')
    )
    done = keiho("replay", storm, "--what-if", tmp_path / "other", "--scores", tmp_path / "s.json")
    assert json.loads((tmp_path / "s.json").read_text())["what_if"]["differences"] == [{
        "area": KOMATSU, "area_name": "小松市", "hazard": "wind", "level": "warning", "times": 1,
        "what_if_times": 1, "first_at": stamp(12), "what_if_first_at": stamp(10), "hours": 3,
        "what_if_hours": 8, "evaluated": True, "what_if_evaluated": True,
    }]  # fmt: skip
    assert "小松市 Storm Warning: 3 h from 2026-09-01 12:00 -> 8 h from 2026-09-01 10:00" in done.stderr
    assert done.stdout == keiho("replay", storm).stdout


def test_what_if_there_were_an_annex(tmp_path):
    (tmp_path / "surge.csv").write_text(f"area,level4,level5\n{KOMATSU},1.0,3.0\n")
    tide = observed(TOWN, tide_level=hourly(0.5, 24, _1_2=(10, 11)))
    rows = reviewed(tmp_path, tide, what_if_annexes=tmp_path)["what_if"]["differences"]
    assert [(row["level"], row["first_at"], row["what_if_first_at"]) for row in rows] == [
        (level, None, stamp(10)) for level in ("advisory", "warning", "urgent")
    ]


@pytest.mark.parametrize(
    ("flag", "name", "cause"),
    [
        ("--report", "storm.csv", "would overwrite an input"),
        ("--scores", ".", "is a folder"),
        ("--report", "storm.csv/r.html", "cannot make its folder"),
        ("--what-if", "nowhere", "no such folder"),
    ],
)
def test_what_cannot_be_done_is_refused_before_the_replay(tmp_path, storm, flag, name, cause):
    done = keiho("replay", storm, flag, tmp_path / name)
    assert (done.returncode, done.stdout) == (2, "")
    assert cause in done.stderr
    assert storm.read_text().startswith("time,station")
