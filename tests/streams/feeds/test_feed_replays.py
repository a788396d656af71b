"""Feeds' files through the engine: the transitions that a forecaster would expect of them."""

import json
import re

import pytest

from criteria.load import load_criteria
from streams.feeds.base import ReadOptions
from streams.feeds.files import read_records
from streams.replay.run import replay
from tests.streams.feeds.jma_samples import part, shipped, telegram, time_series, wind
from tests.support import ROOT, keiho

KIHO, KANAZAWA, WAJIMA = "2456200", "1720100", "1720400"


def table_for(folder, area, name, at):
    """Kiho's criteria in another town: wind at 13 and 20 on land and 15 and 25 at sea, waves at 3 and 6."""
    text = (ROOT / "criteria/tables/mie-kiho.yaml").read_text(encoding="utf-8")
    text = re.sub(r'"24(00\d\d)"', rf'"{area[:2]}\1"', text).replace(KIHO, area).replace("紀宝町", name)
    text = text.replace("[33.771, 135.971]", str(list(at))).replace(', proxies: ["65276"]', "")
    (folder / "tables").mkdir()
    (folder / "tables/test.yaml").write_text(text[: text.index("\nstations:")], encoding="utf-8")
    return load_criteria(folder / "tables")


def played(*paths, criteria=None):
    criteria, rejections = criteria or shipped(), []
    transitions = list(replay(read_records(paths, ReadOptions(criteria), rejections.append), criteria))
    assert not rejections
    return transitions


def story(transitions, area, hazard):
    return [
        (each["time"][5:16], each["level"], each["reason"])
        for each in (transition.model_dump(mode="json") for transition in transitions)
        if (each["area"], each["hazard"]) == (area, hazard)
    ]


def saved(folder, *texts):
    paths = [folder / f"{len(texts) - number}.xml" for number in range(len(texts))]  # names out of order
    for path, text in zip(paths, texts, strict=True):
        path.write_text(text, encoding="utf-8")
    return sorted(paths)


def test_the_soya_time_series_raises_snowstorm_and_waves_and_then_expires(shared, tmp_path):
    criteria = table_for(tmp_path, "0121400", "稚内市", (45.4, 141.7))
    transitions = played(*(shared / "data/telegrams").glob("81_*"), criteria=criteria)
    # 15 m/s with snow and 3 m waves from 06:00 until the 24th; humidity of 35 % is above the 30 of the row.
    assert {each.hazard for each in transitions} == {"snowstorm", "wave"}
    for hazard in ("snowstorm", "wave"):
        issue, lifting = story(transitions, "0121400", hazard)
        assert (issue, lifting[1:]) == (("06-22T05:00", "advisory", "forecast"), ("none", "expired"))


def test_the_first_flood_sample_raises_level_2_along_its_river(shared):
    transitions = played(shared / "data/telegrams/16_01_01_220728_VXKOii.xml")
    rivers = json.loads((shared / "data/codes/river_to_cities.json").read_text(encoding="utf-8"))
    towns = {city["code"] for city in rivers["830303020300"]["cities"] if city["code"].startswith("08")}
    assert {(each.area, each.hazard, each.alert_level) for each in transitions} == {
        (town, "flood", 2) for town in towns
    }


@pytest.mark.parametrize(("name", "level"), [("16_02_01", "warning"), ("16_04_01", "emergency")])
def test_flood_samples_reach_the_level_that_jma_announced(shared, tmp_path, name, level):
    text = next((shared / "data/telegrams").glob(f"{name}*")).read_text(encoding="utf-8")
    paths = saved(tmp_path, text.replace(">123456789012<", ">860601000102<"))  # Kiho's river
    assert story(played(*paths), KIHO, "flood")[0][:2] == ("05-27T09:00", level)


def test_a_cancelled_flood_forecast_takes_its_readings_with_it(shared, tmp_path):
    text = (shared / "data/telegrams/16_02_01_220728_VXKOii.xml").read_text(encoding="utf-8")
    cancellation = telegram(
        "指定河川洪水予報", "", "2019-05-27T09:10:00+09:00", info="取消", event="860601000102"
    )
    transitions = played(*saved(tmp_path, text.replace(">123456789012<", ">860601000102<"), cancellation))
    told = story(transitions, KIHO, "flood")
    assert told == [("05-27T09:00", "warning", "observed"), ("05-27T09:10", "none", "expired")]


@pytest.mark.parametrize(("pressure", "level"), [(940, "warning"), (930, "emergency")])
def test_talim_makes_a_warning_an_emergency_only_at_930_hpa(shared, tmp_path, pressure, level):
    criteria = table_for(tmp_path, "4721400", "宮古島市", (24.8, 125.3))
    track = (shared / "data/telegrams/10_04_04_170913_VPTW60.xml").read_text(encoding="utf-8")
    gale = time_series(
        "4721400", wind([35] * 4), issued="2017-09-13T17:00:00+09:00", start="2017-09-14T00:00:00+09:00"
    )
    paths = saved(tmp_path, gale, re.sub(r">94[05]<", f">{pressure}<", track))
    raised = [
        each[:2]
        for each in story(played(*paths, criteria=criteria), "4721400", "wind")
        if each[2] == "forecast"
    ]
    assert raised[0] == ("09-13T18:00", "warning")
    assert raised[1:2] == ([("09-13T21:41", level)] if level == "emergency" else [])


def test_snow_in_columns_adds_up_to_twelve_hours_by_terrain(tmp_path):
    # 金沢: the plain's warning is 25 cm and the mountains' 55. 12 + 12 is an advisory, and 12 + 13 a warning.
    for second, level in ((12, "advisory"), (13, "warning")):
        plain = part("６時間最大降雪量", "cm", [12, 12, second, second], "平地")
        mountain = part("６時間最大降雪量", "cm", [17, 17, 17, 17], "山地")
        told = story(played(*saved(tmp_path, time_series(KANAZAWA, plain, mountain))), KANAZAWA, "heavy_snow")
        assert [each[1] for each in told if each[2] == "forecast"][-1] == level


def test_a_named_sea_is_judged_by_its_own_threshold(tmp_path):
    # 能登北部: the advisory is 3 m on 北海上 and 2 m on 東海上.
    for sea, count in (("北海上", 0), ("東海上", 1)):
        transitions = played(*saved(tmp_path, time_series(WAJIMA, part("波高", "m", [2.5], sea))))
        assert sum(each.action == "issued" for each in transitions) == count


def test_a_correction_replaces_and_a_cancellation_withdraws(tmp_path):
    first = time_series(KANAZAWA, wind([13] * 8))
    correction = time_series(KANAZAWA, wind([21] * 8), info="訂正", sent="2026-09-01T05:10:00+09:00")
    cancellation = time_series(KANAZAWA, info="取消", sent="2026-09-01T05:30:00+09:00")
    told = story(played(*saved(tmp_path, first, correction, cancellation)), KANAZAWA, "wind")
    assert [each[:2] for each in told[:2]] == [("09-01T05:00", "advisory"), ("09-01T05:10", "warning")]
    assert (told[2][1], told[2][0] <= "09-01T07:30") == ("none", True)


def test_a_bad_step_at_the_peak_is_no_all_clear(tmp_path):
    first = time_series(KANAZAWA, wind([5, 25, 5, 5]))
    second = time_series(KANAZAWA, wind([5, "?", 5, 5]), issued="2026-09-01T05:30:00+09:00")
    records = read_records(saved(tmp_path, first, second), ReadOptions(shipped()), lambda rejection: None)
    issue, lifting = story(list(replay(records, shipped())), KANAZAWA, "wind")
    assert issue[1] == "warning"
    assert lifting[0] >= "09-01T12:00"


def test_telegrams_on_different_hazards_are_both_in_force(tmp_path):
    gale = time_series(KANAZAWA, wind([21] * 8))
    waves = time_series(KANAZAWA, part("波高", "m", [5] * 8), issued="2026-09-01T05:05:00+09:00")
    transitions = played(*saved(tmp_path, gale, waves))
    for hazard in ("wind", "wave"):
        issue, *rest = story(transitions, KANAZAWA, hazard)
        assert issue[1] == "warning"
        assert all(time >= "09-02T06:00" for time, *_ in rest)


def test_a_drill_stays_apart(tmp_path):
    transitions = played(*saved(tmp_path, time_series(KANAZAWA, wind([21]), status="訓練")))
    assert {each.mode for each in transitions} == {"test"}


def test_flagged_zeros_raise_no_dry_air_and_lift_no_snow(tmp_path):
    for hour in range(20):
        snow = {"snow12h": [30, 0]} if hour == 0 else {"snow1h": [0, 6], "snow12h": [0, None]}
        elements = {"humidity": [None, 6], "wind": [5, 0], **snow}
        (tmp_path / f"20260201{hour:02}0000.json").write_text(json.dumps({"56227": elements}))
    assert [(each.hazard, each.level) for each in played(tmp_path)] == [("heavy_snow", "warning")]


def test_the_command_takes_every_kind_in_one_run(shared):
    patterns = (
        "amedas/*0.json",
        "amedas/point*",
        "open-meteo",
        "telegrams/10_*",
        "telegrams/16_01*",
        "telegrams/81_*",
        "grids/*2023*",
    )
    result = keiho(
        "replay", *(path for each in patterns for path in (shared / "data").glob(each)), "--format", "jsonl"
    )
    assert result.returncode == 0, result.stderr
    assert "flood" in {json.loads(line)["hazard"] for line in result.stdout.splitlines()}
