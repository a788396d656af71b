import csv
import io

import pytest
from hypothesis import given
from hypothesis import strategies as st

from criteria.inputs import Place
from tests.streams.feeds.tabular.reading import read, saved

KOMATSU = Place("station", "56276")
TWO_STATIONS = """ダウンロードした時刻：2026/01/05 10:00:00

,金沢,金沢,金沢,金沢,金沢,金沢,金沢,小松,小松,小松
年月日時,降雪(cm),降雪(cm),降雪(cm),降雪(cm),視程(km),視程(km),視程(km),降雪(cm),降雪(cm),降雪(cm)
,,現象なし情報,品質情報,均質番号,,品質情報,均質番号,,品質情報,均質番号
2026/1/1 1:00:00,3,0,8,1,0.1,5,1,0,1,1
2026/1/1 2:00:00,0,1,8,1,20.0,2,1,4,5,1
"""
READINGS = {
    ("56227", "snowfall_1h", "2026-01-01 01:00"): 3,
    ("56227", "snowfall_1h", "2026-01-01 02:00"): 0,
    ("56227", "visibility", "2026-01-01 01:00"): 100,
    ("56276", "snowfall_1h", "2026-01-01 02:00"): 4,
}


@pytest.fixture
def downloads(shared):
    return shared / "data/downloads"


@pytest.mark.parametrize(
    "content",
    [
        TWO_STATIONS.encode("cp932"),
        TWO_STATIONS.encode("utf-8-sig"),
        TWO_STATIONS.replace(",", "\t").encode("utf-16"),
        TWO_STATIONS.replace(":00:00", ":00").replace("\n\n", "\n,,,,\n"),
        TWO_STATIONS.split("\n", 2)[2],
        TWO_STATIONS.replace(",金沢" * 7 + ",小松" * 3, ",金沢,,,,,,,小松,,"),
        TWO_STATIONS.replace("\n\n", "\n\n" + ",石川" * 10 + "\n") * 2,
    ],
    ids=[
        "as served",
        "utf-8",
        "unicode text",
        "by excel",
        "no title",
        "merged cells",
        "joined, with prefectures",
    ],
)
def test_columns_go_by_header_and_quality_8_and_5_are_usable(tmp_path, content):
    result = read(saved(tmp_path, content))
    assert (result.readings, result.rejections) == (READINGS, [])


def test_bad_rows_are_named_and_the_rest_is_read(tmp_path):
    result = read(saved(tmp_path, TWO_STATIONS + "2026/1/1 3:00:00,500,0,8,1,1,7,1,,0,1\n合計,3\n"))
    assert result.readings == READINGS
    assert [cause[:18] for cause in result.causes] == [
        "8: snowfall_1h 500",
        "8: visibility has ",
        "9: '合計,3' is not a",
    ]


def test_two_stations_of_one_name_are_not_mixed(tmp_path):
    result = read(saved(tmp_path, TWO_STATIONS.replace("小松", "金沢")))
    assert "share a name" in result.causes[0]
    assert {name for _, name, _ in result.readings} == {"visibility"}


@pytest.mark.parametrize(
    "content",
    [
        "集計開始,集計終了,金沢\n年月日,年月日,平均気温(℃)\n2026/1/1,2026/1/5,3\n",
        ",金沢\n年月日,降水量の合計(mm)\n2026/1/1,80\n2026/1/11,70\n2026/1/21,90\n2026/2/1,60\n",
    ],
)
def test_figures_of_several_days_are_too_coarse(tmp_path, content):
    result = read(saved(tmp_path, content))
    assert not result.records and "too coarse" in result.causes[0]


def test_toba_has_all_8760_hours(downloads):
    path = downloads / "toba_2018_hourly_wind.csv"
    winds = [float(row[1]) for row in list(csv.reader(io.StringIO(path.read_text("cp932"))))[6:]]
    result = read(path)
    assert (list(result.readings.values()), len(winds), result.rejections) == (winds, 8760, [])
    assert result.readings["53257", "wind_speed", "2019-01-01 00:00"] == 1.8


def test_split_dates_and_hour_24(downloads):
    readings = read(downloads / "sakata_hourly_temp_split_date_hour24.csv", place=KOMATSU).readings
    assert readings["56276", "temperature", "2022-10-01 01:00"] == 17.4
    assert readings["56276", "temperature", "2023-03-02 00:00"] == 6.7


def test_a_daily_maximum_wind_without_its_time_stands_at_24_00_and_says_so(downloads):
    result = read(downloads / "sakata_daily_maxwind_no_quality_cols.csv", place=KOMATSU)
    assert result.readings["56276", "wind_speed", "2018-12-31 00:00"] == 12.7
    assert ("56276", "wind_speed", "1997-01-02 00:00") not in result.readings
    assert any("not when it began or ended" in notice for notice in result.notices)


def test_many_daily_elements(downloads):
    result = read(downloads / "tokyo_daily_many_elements_2018_2019_cp932.csv", place=KOMATSU)
    first_day = {key[1:]: value for key, value in result.readings.items() if key[2] <= "2018-10-21 00:00"}
    figures = {"rain_24h": 9, "snowfall_24h": 0, "snow_depth": 0, "humidity_mean": 79, "humidity_min": 49}
    figures |= {"temperature_mean": 16.6, "temperature_max": 22, "temperature_min": 13}
    assert first_day == {("wind_speed", "2018-10-20 09:40"): 5.5} | {
        (name, "2018-10-21 00:00"): value for name, value in figures.items()
    }
    assert result.rejections == []


def test_normals_beside_the_values_are_left_out(downloads):
    path = downloads / "ishikawa_6stations_daily_snowfall_202011_202103.csv"
    row = next(line for line in path.read_text("cp932").split() if line.startswith("2021/1/9,")).split(",")
    readings = read(path).readings
    found = [
        readings[code, "snowfall_24h", "2021-01-10 00:00"] for code in ("56036", "56052", "56146", "56227")
    ]
    assert found == [float(row[column]) for column in (1, 9, 20, 28)]
    assert max(found) > 20


def test_monthly_figures_are_too_coarse(downloads):
    result = read(downloads / "two_stations_monthly.csv")
    assert not result.records and "monthly figures are too coarse" in result.causes[0]


@given(
    st.lists(st.tuples(st.integers(0, len(TWO_STATIONS)), st.integers(0, 40), st.text(',\n"年8', max_size=3)))
)
def test_a_damaged_download_never_fails_in_silence(tmp_path_factory, edits):
    text = TWO_STATIONS
    for start, length, new in edits[:3]:
        text = text[:start] + new + text[start + length :]
    result = read(saved(tmp_path_factory.mktemp("fuzz"), text))
    assert result.records or result.rejections or result.notices
