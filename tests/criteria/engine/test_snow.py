"""Twelve-hour snow, and wind with snow."""

from dataclasses import replace

import numpy as np

from criteria.inputs import Forecast, Place, Step
from criteria.model import RecordDepth
from criteria.times import HOUR, MINUTE
from tests.criteria.engine.harness import (
    KANAZAWA,
    KANAZAWA_CITY,
    KOMATSU_CITY,
    at,
    clock_of,
    end,
    fold,
    foreseen,
    ishikawa,
    run,
    seen,
    series,
    story,
    tick,
)  # fmt: skip


def snow(*records, **options):
    return story(run(*records, **options), "heavy_snow")


def test_snow_is_summed_over_twelve_hours():
    readings = series("01:00", KANAZAWA, snowfall_1h=[5, 5, 5] + [0] * 14)
    assert snow(*readings) == ["03:00 heavy_snow advisory observed", "15:00 heavy_snow none cleared"]


def test_tenths_add_up_to_the_threshold():
    assert snow(*series("01:00", KANAZAWA, snowfall_1h=[1.3] * 10 + [2])) == [
        "11:00 heavy_snow advisory observed"
    ]


def test_snowfall_is_the_sum_of_the_rises_in_depth():
    transitions = run(*series("01:00", KANAZAWA, snow_depth=[10, 15, 14, 18, 24]))
    assert [(clock_of(t.time), t.evidence.value) for t in transitions] == [("05:00", 15)]


def test_depth_fills_only_the_hours_with_no_snowfall():
    readings = series("01:00", KANAZAWA, snowfall_1h=[0, 7, None, 1], snow_depth=[0, 7, 14, 15])
    assert [t.evidence.value for t in run(*readings)] == [15]


def test_depth_between_the_hours_adds_nothing():
    assert run(*series("01:00", KANAZAWA, every=10 * MINUTE, snow_depth=[10, 14] * 30)) == []


def test_a_ten_minute_feed_does_not_count_an_hour_six_times():
    readings = series("01:00", KANAZAWA, every=10 * MINUTE, snowfall_1h=[3] * 25)
    assert snow(*readings) == ["05:00 heavy_snow advisory observed"]


def test_a_window_with_gaps_cannot_lower():
    sparse = series("05:00", KANAZAWA, every=2 * HOUR, snowfall_1h=[0] * 11)
    assert snow(seen("03:00", KANAZAWA, snowfall_1h=16), *sparse) == ["03:00 heavy_snow advisory observed"]


def test_ten_known_hours_of_twelve_can_lower_and_nine_cannot():
    def lowered(gaps):
        return snow(
            *series("01:00", KANAZAWA, snowfall_1h=[16] + [None] * gaps + [0] * (12 - gaps)), end("15:00")
        )[1:]

    assert (lowered(2), lowered(3)) == (["15:00 heavy_snow none cleared"], [])


def test_a_very_late_reading_fills_the_sum():
    records = [seen("09:00", KANAZAWA, snowfall_1h=5), seen("02:00", KANAZAWA, snowfall_1h=10)]
    assert snow(*records) == ["09:00 heavy_snow advisory observed"]


def test_what_has_fallen_at_a_station_adds_to_its_towns_forecast():
    fallen = series("01:00", KANAZAWA, snowfall_1h=[4, 4, 4])
    transitions = run(*fallen, foreseen("03:00", "03:00", KANAZAWA_CITY, snowfall_1h=[2] * 7), tick("04:00"))
    assert [(clock_of(t.time), t.level, clock_of(t.expected_at), t.evidence.value) for t in transitions] == [
        ("03:00", "warning", "09:00", 26)
    ]
    assert "金沢" in transitions[0].evidence.note


def test_what_falls_replaces_what_was_forecast_for_that_hour():
    forecast = foreseen("00:00", "00:00", KANAZAWA, snowfall_1h=[2] * 7)
    assert snow(forecast, *series("01:00", KANAZAWA, snowfall_1h=[2] * 7)) == []
    assert snow(forecast, seen("01:00", KANAZAWA, snowfall_1h=3)) == ["01:00 heavy_snow advisory forecast"]


def test_two_six_hour_figures_make_twelve_hours():
    steps = [Step(at("06:00"), at("12:00"), 13), Step(at("12:00"), at("13:00"), 12)]
    (warning,) = run(Forecast(KANAZAWA_CITY, at("06:00"), {"snowfall_6h": steps}))
    assert (warning.level, clock_of(warning.expected_at), warning.evidence.value) == ("warning", "12:00", 25)


def test_a_24_hour_figure_decides_no_12_hour_row():
    assert snow(foreseen("00:00", "00:00", KANAZAWA_CITY, every=24 * HOUR, snowfall_24h=[90])) == []
    assert snow(seen("00:00", KANAZAWA, snowfall_24h=90)) == []


def test_mountains_have_their_own_value():
    mountain = KANAZAWA_CITY._replace(zone="mountain")
    assert snow(seen("01:00", mountain, snowfall_12h=34)) == []
    assert snow(seen("01:00", mountain, snowfall_12h=35)) == ["01:00 heavy_snow advisory observed"]


def test_wind_becomes_snowstorm_at_once_and_goes_back_after_the_hold_with_the_new_one_first():
    readings = series("10:00", wind_speed=[21] * 6, snowfall_1h=[0, 1, 0, 0, 0, 0])
    assert story(run(*readings)) == [
        "10:00 wind warning observed",
        "11:00 snowstorm warning replaced",
        "11:00 wind none replaced",
        "14:00 wind warning replaced",
        "14:00 snowstorm none replaced",
    ]


def test_snow_that_starts_after_the_wind_has_dropped_is_no_snowstorm():
    readings = series("10:00", wind_speed=[21, 3, 3, 3, 3], snowing=[False] + [True] * 4)
    assert story(run(*readings)) == ["10:00 wind warning observed", "13:00 wind none cleared"]


def test_a_snowstorm_that_dies_down_is_lifted_as_a_snowstorm():
    readings = series("10:00", wind_speed=[21, 3, 3, 3, 3], snowing=[True] + [False] * 4)
    assert story(run(*readings)) == ["10:00 snowstorm warning observed", "13:00 snowstorm none cleared"]


def test_snow_reported_for_the_town_counts_at_its_station():
    assert story(run(seen("10:00", KOMATSU_CITY, snowing=True), seen("10:10", wind_speed=12))) == [
        "10:10 snowstorm advisory observed"
    ]


def test_wind_at_sea_borrows_the_snow_forecast_for_the_plain():
    wind = foreseen("00:00", "06:00", KOMATSU_CITY._replace(zone="sea"), wind_speed=[25])
    plain = foreseen("00:00", "06:00", KOMATSU_CITY._replace(zone="plain"), every=6 * HOUR, snowfall_6h=[3])
    assert story(run([wind, plain])) == ["00:00 snowstorm warning forecast"]


def test_snow_forecast_for_after_the_wind_is_no_snowstorm():
    forecast = foreseen("00:00", "03:00", wind_speed=[21, None, None], snowfall_1h=[0, 1, 1])
    assert story(run(forecast, end())) == ["00:00 wind warning forecast", "04:00 wind none expired"]


def emergencies(depths, hours):
    records = {code: RecordDepth(100) for code in ("56227", "56052", "56036", "56146")}
    readings = [
        seen("00:00", Place("station", code), snow_depth=cm) for code, cm in zip(records, depths, strict=True)
    ]
    forecast = foreseen("00:00", "00:00", KANAZAWA_CITY, snowfall_1h=[2.1] * hours)
    transitions = run(readings, forecast, criteria=replace(ishikawa(), record_depths=records))
    return [t.area_name for t in transitions if t.level == "emergency"]


def test_the_snow_emergency_needs_record_depths_across_the_prefecture_and_a_day_more():
    assert emergencies([100, 100, 0, 0], hours=24) == ["金沢市"]
    assert emergencies([100, 99, 0, 0], hours=24) == []
    assert emergencies([100, 100, 0, 0], hours=22) == []


def test_numpy_readings_meet_a_row_of_several_conditions():
    reading = seen("10:00", wind_speed=30, snowing=True)
    reading.columns["wind_speed"].values[0] = np.float64(30)
    assert story(fold([reading])[0]) == ["10:00 snowstorm warning observed"]
