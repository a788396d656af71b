import pytest

from criteria.inputs import Place
from tests.streams.feeds.tabular.reading import read_text

STATION = "水系名,梯川\n河川名,梯川\n観測所名,例橋\n観測所記号,304121284400000\n#\n"
MONTH = STATION + "#日付,1時データ,1時フラグ,,,,24時データ,24時フラグ\n,{}\n2026/09/30,{}\n".format(
    ",".join(f"{hour}時," for hour in range(1, 25)),
    ",".join(["    1.50, ", "-9999.99,$", "    0.00,-", *[" , "] * 20, "    4.70,*"]),
)
LIST = (
    STATION
    + "#日付,時刻,データ,フラグ\n2026/09/30,23:50,2.0,*\n2026/09/30,24:00,1.0,*\n2026/10/01,00:10,9,#\n"
)


@pytest.mark.parametrize("copies", [1, 2])
def test_a_month_has_24_hours_a_row_and_flagged_figures_are_missing(tmp_path, copies):
    result = read_text(tmp_path, ("時刻水位月表検索結果\n" + MONTH).encode("cp932") * copies, place=None)
    assert result.readings == {
        ("304121284400000", "water_level", "2026-09-30 01:00"): 1.5,
        ("304121284400000", "water_level", "2026-10-01 00:00"): 4.7,
    }
    assert result.rejections == []


def test_the_title_says_what_a_list_holds(tmp_path):
    rain = read_text(tmp_path, "リアルタイム10分雨量一覧表\n" + LIST, place=Place("area", "1720300"))
    level = read_text(tmp_path, "水位一覧表\n# 単位：cm\n" + LIST, "places: {例橋: {gauge: g1}}", place=None)
    assert (rain.values, level.values) == ({"rain_10m": [2, 1]}, {"water_level": [0.02, 0.01]})
    assert level.inputs[0].place.code == "g1"


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("時刻流量月表検索結果\n" + MONTH, "MLIT's file of 流量"),
        ("日水位年表検索結果\n" + STATION + ",1日,,2日,\n2026年\n1月,1.0, ,1.1, \n", "too coarse"),
        (LIST, "水位 or 雨量 is missing"),
        ("時刻雨量月表検索結果\n" + MONTH, "give its --cell or --area"),
        ("水位\n" + LIST.replace("*", "?"), "the flag '?' is none of MLIT's"),
    ],
)
def test_what_cannot_be_read_says_why(tmp_path, text, cause):
    result = read_text(tmp_path, text, place=None)
    assert not result.readings and cause in result.causes[0]
