"""Users' files that release 84e9251 misread or refused."""

from dataclasses import replace

import pytest

from criteria.inputs import Box, Place
from criteria.load import load_criteria
from streams.feeds import ReadOptions
from streams.feeds.mapping import Mapping
from streams.feeds.mapping_file import load_mapping
from streams.feeds.tabular import rows
from streams.replay.run import replay
from tests.streams.feeds.tabular.reading import read, saved, shipped

KANAZAWA = Place("station", "56227")
WIND, RAIN = "wind_speed", "rain_1h"


@pytest.fixture
def files(shared):
    return shared / "faults/files"


def levels(result, criteria, hazard):
    found = replay(result.records, criteria)
    return {(f"{each.time:%m-%d %H:%M}", each.level) for each in found if each.hazard == hazard}


@pytest.mark.parametrize(
    ("name", "mapping", "expected"),
    [
        (
            "mapped-unit.csv",
            "mapped-unit",
            {(WIND, "09-01 10:00"): 10, ("visibility", "09-01 10:00"): 20_000},
        ),
        ("unit-row.csv", None, {(WIND, "09-01 10:00"): 15.433333}),
        ("mapped-zone.csv", "mapped-zone", {(WIND, "09-01 19:00"): 22}),
        (
            "hour-column.csv",
            None,
            {(WIND, "09-01 01:00"): 8, (WIND, "09-01 02:00"): 24, (WIND, "09-01 03:00"): 5},
        ),
        ("hour24.xlsx", None, {(WIND, "09-01 23:00"): 5, (WIND, "09-02 00:00"): 24}),
        ("hhmm.csv", None, {(WIND, "09-01 00:10"): 21.5, (WIND, "09-01 01:00"): 5}),
        (
            "daily-midnight.csv",
            None,
            {("temperature_min", f"04-{d} 00:00"): v for d, v in ((11, 1), (12, 8))},
        ),
        (
            "daily-mean-wind.csv",
            None,
            {
                (name, "09-02 00:00"): v
                for name, v in ((WIND, 22.1), ("temperature_max", 28), ("temperature_min", 21))
            },
        ),
        (
            "snowfall-as-flag.csv",
            None,
            {("snowfall_1h", f"01-10 0{h}:00"): v for h, v in enumerate((1, 1, 6), 1)},
        ),
        (
            "midnight-reset.csv",
            "total",
            {(RAIN, f"09-02 0{h}:00"): v for h, v in enumerate((20, 35, 20, 15))},
        ),
        ("dropout.csv", "total", {(RAIN, f"09-01 {hour}:00"): 0 for hour in (11, 12, 13)}),
        ("toa5.dat", "toa5", {(WIND, "09-01 10:00"): 21.5, ("temperature", "09-01 10:00"): 20.1}),
        ("am-pm-letter.csv", None, {(WIND, "09-01 00:30"): 9, (WIND, "09-01 13:00"): 22}),
        ("rain-heading.csv", None, {(RAIN, "09-01 10:00"): 55}),
    ],
)
def test_a_table_gives_its_true_readings(files, name, mapping, expected):
    given = load_mapping(files / f"{mapping}.yaml", ReadOptions(shipped())) if mapping else Mapping()
    result = read(files / name, place=KANAZAWA, mapping=replace(given, date_order="mdy"))
    assert {(quantity, time[5:]): value for (_, quantity, time), value in result.readings.items()} == expected
    assert result.rejections == []


@pytest.mark.parametrize(
    ("name", "time"), [("hour-column.csv", "09-01 02:00"), ("daily-mean-wind.csv", "09-02 00:00")]
)
def test_a_gale_that_was_lost_raises_its_warning(files, name, time):
    assert (time, "warning") in levels(read(files / name, place=KANAZAWA), shipped(), "wind")


@pytest.mark.parametrize(("name", "time"), [("levels.csv", "09-01 11:00"), ("mlit.dat", "09-02 00:00")])
def test_gauge_heights_in_centimetres_raise_a_flood(files, name, time):
    criteria = load_criteria(annexes_dir=files / "annex-cm")
    result = read(files / name, criteria=criteria, place=Place("gauge", "g1"))
    assert (time, "urgent") in levels(result, criteria, "flood")
    assert result.rejections == []


def test_another_prefectures_namesake_is_passed_over(files):
    result = read(files / "prefecture-row.csv")
    assert (result.readings, result.rejections) == ({}, [])
    assert "山形(山形県) is passed over" in result.notices[0]


def test_thousands_kept_as_text_in_a_workbook_are_asked_about(files):
    path = files / "text-thousands.xlsx"
    assert "'12.000' may be 12000 or 12; give --decimal" in read(path).causes[0]
    assert read(path, mapping=Mapping(decimal=",")).values["visibility"][:3] == [12_000, 80, 1500]


def test_a_grid_whose_last_corner_is_rounded_is_the_national_mesh(files):
    (grid,) = read(files / "grib-corner.bin").inputs
    assert grid.layout == Box(20 * 120, 18 * 80, 3360, 2560)


def test_blank_lines_are_not_taken_one_by_one(files, monkeypatch):
    split, taken = rows.delimited.rows, []
    monkeypatch.setattr(
        rows.delimited, "rows", lambda *given: taken.extend(found := list(split(*given))) or found
    )
    assert read(files / "blank-lines.csv.gz").values == {WIND: [22]}
    assert 0 < len(taken) < 100


@pytest.mark.parametrize(
    ("text", "what"),
    [
        ('[{"publishingOffice":"x","timeSeries":[{"areas":[{"weatherCodes":["100"]}]}]}]', "府県天気予報"),
        ('{"publishingOffice":"x","targetArea":"石川県","text":""}', "天気概況"),
        ("二次細分区域コード,格子番号\n1720100,54366573\n", "--annexes"),
    ],
)
def test_a_jma_file_that_is_not_weather_to_judge_is_named(tmp_path, text, what):
    (cause,) = read(saved(tmp_path, text)).causes
    assert what in cause


@pytest.mark.parametrize(
    ("name", "what"),
    [
        ("issued/120000.json", "--against"),
        ("issued-before-2026/170000.json", "--against"),
        ("areas/area.json", "list of areas"),
        ("amedas/ame_master_20260324.csv", "list of AMeDAS stations"),
    ],
)
def test_jmas_real_files_of_other_kinds_are_named(shared, name, what):
    (cause,) = read(shared / "data" / name).causes
    assert what in cause
