import pytest

from criteria.inputs import Fix
from criteria.times import parse_time
from tests.streams.feeds.jma_samples import read, read_text, telegram


def test_talim_with_its_forecast_circles(shared):
    (talim,) = read(shared / "data/telegrams/10_04_04_170913_VPTW60.xml").inputs
    assert (talim.id, talim.name, talim.time) == ("TC1725", "TALIM", parse_time("2017-09-13T21:41:39"))
    assert len(talim.fixes) == 14
    assert talim.fixes[0] == Fix(parse_time("2017-09-13T21:00"), 25.5, 125.5, 950, 45, 150)
    # The storm warning area of 190 km includes the circle.
    assert talim.fixes[2] == Fix(parse_time("2017-09-14T00:00"), 25.7, 125.1, 945, 45, 160, 30)
    assert talim.fixes[-1] == Fix(parse_time("2017-09-18T21:00"), 43.9, 146.3, 976, 30, 150, 650)


@pytest.mark.parametrize(
    ("name", "identity", "count", "first"),
    [
        ("10_04_01_170908", ("TC1725", ""), 3, (12.6, 146.8, 1006, 15, 0)),
        ("10_04_08_170918", ("TC1725", "TALIM"), 1, (47.0, 143.0, 976, None, None)),
        ("10_05_01_200826", ("TC2001", ""), 7, (17.8, 143.0, 1002, 15, 0)),
    ],
)
def test_depressions_before_and_after(shared, name, identity, count, first):
    (storm,) = read(shared / f"data/telegrams/{name}_VPTW60.xml").inputs
    assert ((storm.id, storm.name), len(storm.fixes), storm.fixes[0][1:6]) == (identity, count, first)


def test_a_cancellation_takes_the_track_back(tmp_path):
    text = telegram(
        "台風解析・予報情報（５日予報）（Ｈ３０）",
        "",
        "2026-09-01T04:00:00+09:00",
        info="取消",
        event="TC2601",
    )
    (storm,) = read_text(tmp_path, text).inputs
    assert (storm.id, storm.fixes) == ("TC2601", [])


def test_one_bad_fix_refuses_the_track_and_names_the_fix(shared, tmp_path):
    text = (shared / "data/telegrams/10_04_04_170913_VPTW60.xml").read_text(encoding="utf-8")
    result = read_text(tmp_path, text.replace(">960<", ">96<"))
    assert not result.inputs
    assert result.causes[0].startswith("the position at 2017-09-16T21:00:00+09:00: pressure 96 is beyond")
