import pytest

from criteria.inputs import Place
from tests.streams.feeds.tabular.reading import read, saved

KIHO = Place("area", "2456200")
DAY = " 95-12999   " + "400" * 20 + "26 9 1XX" + "9" * 56 + "\n"


def test_toba_in_metres_above_tokyo_bay(shared):
    result = read(shared / "data/tide/toba_TB_2018.txt", place=KIHO, tide_datum=-2.8)
    assert [
        result.readings["2456200", "tide_level", f"2018-01-01 {hour}:00"] for hour in ("00", "05", "23")
    ] == [
        -1.21,
        0.63,
        -1.49,
    ]
    assert len(result.readings) > 8700 and result.rejections == []


@pytest.mark.parametrize(
    ("options", "flag"), [({"place": KIHO}, "--tide-datum"), ({"tide_datum": 0}, "--area")]
)
def test_it_is_refused_without_datum_or_place(tmp_path, options, flag):
    result = read(saved(tmp_path, DAY), **options)
    assert not result.records and flag in result.causes[0]


@pytest.mark.parametrize("content", [DAY, DAY.lstrip(), DAY[:80], ("潮位\r\n\r\n" + DAY).encode("utf-16")])
def test_low_negative_and_missing_heights(tmp_path, content):
    result = read(saved(tmp_path, content), place=KIHO, tide_datum=-2)
    hours = {time[11:13]: value for (_, _, time), value in result.readings.items()}
    assert (list(hours.items())[:3], len(hours)) == ([("00", -1.05), ("01", -2.12), ("04", 2)], 22)
    assert result.rejections == []


def test_bad_lines_are_named(tmp_path):
    content = DAY + DAY.replace("26 9 1", "26 931") + DAY.replace("XX", "YY") + DAY[:40] + "\n" + DAY[30:]
    result = read(saved(tmp_path, content), place=KIHO, tide_datum=-2)
    assert [cause[:2] for cause in result.causes] == ["2:", "3:", "4:", "5:"]
    assert len(result.readings) == 22
