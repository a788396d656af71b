from criteria.inputs import Forecast, GaugeHeights, Place
from tests.criteria.engine.harness import at, end, foreseen, ishikawa, run, seen, series, status, story

# 梯川, which concerns 小松市 and 能美市 only.
AREAS = ishikawa().areas
(RIVER,) = set(AREAS["1720300"].rivers) - set(AREAS["1720100"].rivers)
GAUGE = Place("gauge", "1", river=RIVER)
HEIGHTS = GaugeHeights("1", RIVER, at("00:00"), {"level2": 2.5, "level3": 4.2, "level4": 4.6})


def komatsu(*records):
    return story(t for t in run(*records) if t.area == "1720300")


def test_a_rising_river_climbs_the_levels_in_each_town_on_it():
    records = [
        HEIGHTS,
        *series("01:00", GAUGE, water_level=[2.4, 2.5, 4.2, 4.6]),
        seen("05:00", GAUGE, flooding=True),
    ]
    assert [line.split()[2] for line in komatsu(*records)] == ["advisory", "warning", "urgent", "emergency"]
    assert {t.area_name for t in run(*records)} == {"小松市", "能美市"}


def test_a_river_that_stays_high_keeps_its_level_though_it_falls():
    assert komatsu(HEIGHTS, *series("01:00", GAUGE, water_level=[4, 4.5, 4.4, 4.3, 4.3, 4.2, 4.2]))[1:] == [
        "02:00 flood warning observed"
    ]


def test_the_danger_height_in_a_forecast_is_level_3():
    assert komatsu(HEIGHTS, foreseen("01:00", "03:00", GAUGE, water_level=[4.6])) == [
        "01:00 flood warning forecast"
    ]


def test_heights_that_come_after_the_reading_judge_it():
    late = GaugeHeights("1", RIVER, at("01:10"), HEIGHTS.heights)
    assert komatsu(seen("01:00", GAUGE, water_level=4.7), late) == ["01:10 flood urgent observed"]


def test_a_gauge_with_no_heights_is_not_evaluated():
    flood = status([seen("01:00", GAUGE, water_level=9)])["flood"]
    assert (flood.level, flood.coverage) == ("none", "not_evaluated")
    assert any("gauge heights" in missing for missing in flood.missing)


def test_cancelling_a_rivers_telegram_withdraws_its_gauges_forecasts():
    cancel = Forecast(Place("gauge", RIVER, river=RIVER), at("02:00"), {"water_level": []})
    forecast = foreseen("01:00", "03:00", GAUGE, water_level=[4.6])
    assert komatsu(HEIGHTS, forecast, cancel, end())[1:] == ["02:00 flood none expired"]


def test_a_falling_river_keeps_its_forecast_level_through_re_issues():
    levels = [1, 2.6, 4.7, 4.4, 4, 3.6, 3.2, 3, 2.8, 2.6, 2, 2, 2]
    issues = [foreseen(f"{hour}:00", f"{hour}:00", GAUGE, water_level=levels[hour:]) for hour in range(12)]
    assert komatsu(HEIGHTS, *issues, end()) == [
        "00:00 flood warning forecast",
        "05:00 flood advisory cleared",
        "12:00 flood none cleared",
    ]
