import csv
import re

import pytest

from criteria.errors import YamlError
from criteria.inputs import Place
from streams.feeds import ReadOptions
from streams.feeds.mapping_file import load_mapping
from tests.streams.feeds.tabular.reading import read, saved, shipped
from tests.support import ROOT

TOTALS = "columns: {total: {quantity: rain_1h, running_total: true}}\nplace: {station: 小松}"


def mapping(folder, text):
    return load_mapping(saved(folder, text, "mapping.yaml"), ReadOptions(shipped()))


def rain(folder, totals):
    content = "time,total\n" + "".join(f"2026-01-01 {time},{total}\n" for time, total in totals.items())
    result = read(saved(folder, content), mapping=mapping(folder, TOTALS), record_size=1)
    return {time[11:]: value for (_, _, time), value in result.readings.items()}, result


def test_the_mapping_of_the_docs_reads_a_logger(tmp_path):
    text = re.search(r"```yaml\n(.*?)```", (ROOT / "docs/files.md").read_text(), re.DOTALL)[1]
    content = (
        "Stamp,Mast,WS,Rain,Battery\n2026-01-01 0:00,Pier 3,36,100,\n2026-01-01 1:00,Pier 3,-999,104.5,\n"
    )
    result = read(saved(tmp_path, content), mapping=mapping(tmp_path, text))
    assert result.readings == {
        ("1720100", "wind_speed", "2026-01-01 09:00"): 18.52,
        ("1720100", "rain_1h", "2026-01-01 10:00"): 4.5,
    }
    assert {(w.place, w.source) for w in result.inputs} == {
        (Place("area", "1720100", "sea"), "harbour logger")
    }
    assert result.rejections == []


def test_a_running_total_of_10_20_30_is_10_mm_a_step_in_any_row_order(tmp_path):
    amounts, _ = rain(tmp_path, {"03:00": 30, "01:00": 10, "00:00": 0, "02:00": 20})
    assert amounts == {"01:00": 10, "02:00": 10, "03:00": 10}


def test_a_reset_is_no_negative_rain_and_noise_is_no_reset(tmp_path):
    amounts, _ = rain(tmp_path, {"00:00": 900, "01:00": 899.9, "02:00": 905, "03:00": 2})
    assert amounts == {"01:00": 0, "02:00": 5, "03:00": 2}


def test_the_rise_over_a_gap_is_not_one_hour_of_rain(tmp_path):
    amounts, result = rain(tmp_path, {"00:00": 0, "05:00": 100, "05:30": 101, "06:00": 103})
    assert amounts == {"06:00": 3}
    assert "no amount: 3" in result.notices[-1]


def test_an_impossible_rise_is_rejected(tmp_path):
    amounts, result = rain(tmp_path, {"00:00": 0, "01:00": 5000})
    assert not amounts and "rain_1h 5000 is beyond" in result.rejections[0].cause


def test_a_pattern_reads_a_time_in_two_columns(tmp_path):
    text = "time_format: '%Y %j %H%M'\ncolumns: {yd: time, hm: time, t: temperature}\nplace: {station: 56276}"
    result = read(saved(tmp_path, "yd,hm,t\n2026 32,0930,4\n"), mapping=mapping(tmp_path, text))
    assert result.readings == {("56276", "temperature", "2026-02-01 09:30"): 4}


def test_real_river_levels_with_a_column_for_each_gauge(tmp_path, shared):
    path = shared / "data/river/riverlog_201910.csv"
    gauges = ("303031283301010", "303031283303010")
    text = "columns:\n" + "".join(
        f"  s{g}: {{quantity: water_level, place: {{gauge: '{g}'}}}}\n" for g in gauges
    )
    readings = read(path, mapping=mapping(tmp_path, text)).readings
    with path.open() as file:
        row = next(row for row in csv.DictReader(file) if row["datetime"] == "2019/10/13 03:00")
    assert [readings[g, "water_level", "2019-10-13 03:00"] for g in gauges] == [
        float(row[f"s{g}"]) for g in gauges
    ]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("columns:\n  WS: wind_sped", r":2: .*did you mean wind_speed"),
        ("columns:\n  WS: {quantity: wind_speed, unit: mm}", r":2: .*cannot be in 'mm'"),
        ("columns:\n  T: {quantity: temperature, running_total: true}", r":2: .*a running total gives"),
        ("source: x\ntime_zone: Mars", r":2: .*not a time zone"),
        ("place: {area: 石川県}", r":1: .*19 municipalities"),
        ("colums: {}", r":1: colums is not a known key"),
        ("format: 2", "newer"),
    ],
)
def test_a_bad_mapping_names_its_line(tmp_path, text, cause):
    with pytest.raises(YamlError, match=cause):
        mapping(tmp_path, text)


@pytest.mark.parametrize(
    ("totals", "amounts", "mention"),
    [
        ({"08:00": 50, "09:00": 60, "10:00": 40}, [10, 40], "was reset at 2026-01-01T10:00"),
        ({"00:00": 20, "01:00": 0, "02:00": 25}, [0, 25], "was reset at 2026-01-01T01:00"),
        (
            {"12:00": 30, "13:00": 0, "14:00": 0, "15:00": 45, "16:00": 47},
            [0, 0, 2],
            "dropped out and returned",
        ),
        ({"12:00": 300, "13:00": 200, "14:00": 204}, [4], "fell too little for a reset"),
    ],
    ids=["reset at 09:00", "a downpour after a reset", "rain during a dropout", "partly emptied"],
)
def test_a_fall_in_a_running_total_pours_no_rain_and_is_mentioned(tmp_path, totals, amounts, mention):
    found, result = rain(tmp_path, totals)
    assert list(found.values()) == amounts
    assert mention in result.notices[0]
