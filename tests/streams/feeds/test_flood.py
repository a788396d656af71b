from criteria.inputs import Forecast, GaugeHeights, Observations
from criteria.times import parse_time
from tests.streams.feeds.jma_samples import read, read_text, span, telegram, values

FIRST, SECOND, THIRD = (f"12345678901234567 {mark * 3}水位観測所" for mark in "○△□")


def sample(shared, name):
    return next((shared / "data/telegrams").glob(f"{name}_*VXKOii.xml"))


def observed(result, quantity):
    return {
        each.place.code: each.columns[quantity].values[0]
        for each in result.inputs
        if isinstance(each, Observations) and quantity in each.columns
    }


def test_levels_forecasts_and_heights_of_three_gauges_that_share_a_code(shared):
    result = read(sample(shared, "16_02_01"))
    heights = {each.gauge: each for each in result.inputs if isinstance(each, GaugeHeights)}
    assert not result.causes
    assert observed(result, "water_level") == {FIRST: 143.0, SECOND: 46.6, THIRD: 20.1}
    assert heights[FIRST].heights == {"level2": 142.5, "level3": 144.6, "level4": 144.9}
    assert (heights[THIRD].heights["level4"], heights[THIRD].river) == (23.1, "123456789012")
    steps = result.forecast(FIRST)["water_level"]
    assert values(steps) == [144.8, 145.0, 144.8, 144.9, 145.0, 145.0]
    assert (span(steps[0]), span(steps[-1])) == (
        ("05-27T10:00", "05-27T11:00"),
        ("05-27T15:00", "05-27T16:00"),
    )
    # The second gauge is 未計算.
    assert {each.place.code for each in result.inputs if isinstance(each, Forecast)} == {FIRST, THIRD}
    assert observed(result, "flooding") == {"123456789012": 0}


def test_gauges_that_are_down_give_nothing_and_a_reading_keeps_its_own_time(shared):
    result = read(sample(shared, "16_01_01"))
    ((gauge, level),) = observed(result, "water_level").items()
    assert (level, values(result.forecast(gauge)["water_level"])) == (
        46.7,
        [46.8, 47.0, 47.2, 47.3, 47.8, 47.8],
    )
    times = {type(each): each.time for each in result.inputs if getattr(each, "place", "  ")[1] == gauge}
    assert times == {Observations: parse_time("2019-05-09T20:00"), Forecast: parse_time("2019-05-09T20:40")}


def test_flooding_concerns_the_river(shared):
    assert observed(read(sample(shared, "16_04_01")), "flooding") == {"123456789012": 1}


def test_a_warning_with_no_levels_is_reported(shared):
    (cause,) = read(sample(shared, "16_05_01")).causes
    assert "氾濫警戒情報" in cause
    assert "no water level" in cause


def test_an_unknown_kind_is_reported_and_the_levels_go_on(shared, tmp_path):
    text = sample(shared, "16_02_01").read_text(encoding="utf-8").replace("<Code>30<", "<Code>77<")
    result = read_text(tmp_path, text)
    assert "unknown flood kind '77'" in result.causes[0]
    assert (len(observed(result, "water_level")), observed(result, "flooding")) == (3, {})


def test_a_cancellation_withdraws_the_rivers_forecasts_and_its_flooding(tmp_path):
    text = telegram("指定河川洪水予報", "", "2026-09-01T04:00:00+09:00", info="取消", event="860601000102")
    result = read_text(tmp_path, text)
    assert result.forecast("860601000102") == {"water_level": []}
    assert observed(result, "flooding") == {"860601000102": 0}
