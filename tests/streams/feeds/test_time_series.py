import pytest

from criteria.routing import Router
from criteria.times import parse_time
from tests.streams.feeds.jma_samples import (
    assert_survives_kafka,
    part,
    read,
    read_text,
    shipped,
    span,
    time_series,
    values,
    wind,
)

WAJIMA, KANAZAWA, MORIOKA, YOKOHAMA = "1720400", "1720100", "0320100", "0240600"


def series(folder, area, *parts, **head):
    return read_text(folder, time_series(area, *parts, **head), criteria=shipped())


def test_the_morning_sample(shared):
    result = read(shared / "data/telegrams/81_01_01_250630_VPWP50.xml")
    assert not result.causes
    assert len({each.place.code for each in result.inputs}) == 10
    assert {each.time for each in result.inputs} == {parse_time("2023-06-22T05:00")}
    land, sea = result.forecast("0121400"), result.forecast("0121400", "sea")
    assert values(land["wind_speed"]) == values(sea["wind_speed"]) == [15] * 14
    assert span(land["wind_speed"][-1]) == ("06-23T21:00", "06-24T00:00")
    assert values(land["snowing"]) == [1] * 14
    # 10 mm in one hour of each period is all of the day's 80 mm.
    assert (values(land["rain_1h"]), values(land["thunder"])) == ([10, 0] * 14, [0] * 14)
    assert (values(sea["wave_height"]), values(sea["tide_level"][:4])) == ([3] * 14, [0.2, -0.3, 0.7, 1.1])
    assert (values(land["snowfall_6h"]), set(values(land["snowfall_24h"]))) == ([0] * 7, {0})
    assert set(values(land["rain_24h"])) == {80}
    # The third day is 値なし.
    assert (values(land["humidity_min"]), values(land["effective_humidity"])) == ([35, 35], [50, 50])
    assert span(land["humidity_min"][0]) == ("06-22T06:00", "06-23T00:00")


def test_the_noon_sample_counts_its_steps_from_three(shared):
    result = read(shared / "data/telegrams/81_01_02_250630_VPWP50.xml")
    tide = result.forecast("0121400", "sea")["tide_level"]
    assert (span(tide[0]), len(tide), result.causes) == (("06-22T12:00", "06-22T15:00"), 12, [])
    assert values(tide[:4]) == [0.7, 1.1, 0.2, -0.3]


@pytest.mark.parametrize(
    ("area", "local", "zone"),
    [
        (WAJIMA, "", "land"), (WAJIMA, "陸上", "land"), (WAJIMA, "北海上", "北海上"), (WAJIMA, "海上", "sea"),
        (WAJIMA, "西海上", "sea"), (WAJIMA, "舳倉島", "land"), (YOKOHAMA, "陸奥湾", "陸奥湾"),
        (YOKOHAMA, "外海", "sea"), (MORIOKA, "御所湖", "land"),
    ],
)  # fmt: skip
def test_wind_zones(tmp_path, area, local, zone):
    assert values(series(tmp_path, area, wind([21], local)).forecast(area, zone)["wind_speed"]) == [21]


@pytest.mark.parametrize(
    ("local", "zone"),
    [
        ("平地", "plain"),
        ("平野部", "plain"),
        ("山地", "mountain"),
        ("山沿い", "mountain"),
        ("陸奥湾", "land"),
    ],
)
def test_snow_zones(tmp_path, local, zone):
    result = series(tmp_path, KANAZAWA, part("６時間最大降雪量", "cm", [9, 9], local))
    assert values(result.forecast(KANAZAWA, zone)["snowfall_6h"]) == [9]


def test_no_name_of_a_sub_area_is_refused_in_any_municipality(tmp_path):
    router, names = (
        Router(shipped()),
        ["", "陸上", "海上", "北海上", "陸奥湾", "山間部", "（高潮予報区間以外）"],
    )
    parts = [wind([21], name) + part("波高", "m", [6], name) + part("潮位", "m", [2], name) for name in names]
    areas = [code for office in shipped().values() for code in office.areas]
    assert len(areas) == 98
    for code in areas:
        result = series(tmp_path, code, *parts)
        routed = router.split(result.inputs)
        assert (result.causes, routed.refused, len(routed.by_office)) == ([], [], 1)


def test_sub_areas_of_one_zone_merge_by_the_worse_value(tmp_path):
    result = series(
        tmp_path,
        KANAZAWA,
        part("潮位", "m", [1.9, 0.2], "北側"),
        part("潮位", "m", [0.4, 1.5], "南側"),
        part("最小湿度", "%", [30, 60], "北側"),
        part("最小湿度", "%", [50, 40], "南側"),
    )
    assert values(result.forecast(KANAZAWA, "sea")["tide_level"]) == [1.9, 1.5]
    assert values(result.forecast(KANAZAWA)["humidity_min"]) == [30, 40]


def test_six_hour_snow_in_three_hour_columns_is_counted_once(tmp_path):
    result = series(tmp_path, KANAZAWA, part("６時間最大降雪量", "cm", [10, 12, 15, 15]))
    assert [(span(step), step.value) for step in result.forecast(KANAZAWA)["snowfall_6h"]] == [
        (("09-01T06:00", "09-01T12:00"), 12),
        (("09-01T12:00", "09-01T18:00"), 15),
    ]


def test_run_up_is_a_water_level_and_no_wave(tmp_path):
    steps = series(tmp_path, KANAZAWA, part("うちあげ高水位", "m", [5.5], "金沢区間")).forecast(
        KANAZAWA, "sea"
    )
    assert {name: values(each) for name, each in steps.items()} == {"water_level": [5.5]}


@pytest.mark.parametrize(
    ("text", "condition", "expected"),
    [
        ("25", "以上", 25), ("２５以上", "", 25), ("20", "以下", 20), ("20", "未満", 19.99),
        ("15から22", "", 22), ("15～22", "", 22), ("<From>15</From><To>22</To>", "", 22),
    ],
)  # fmt: skip
def test_qualified_values(tmp_path, text, condition, expected):
    steps = series(tmp_path, KANAZAWA, wind([text], condition=condition)).forecast(KANAZAWA)
    assert values(steps["wind_speed"]) == [expected]


def test_judged_hazards_are_true_from_the_advisory_grade(tmp_path):
    codes = [f"<Code>{code}</Code>" for code in ("01", "20", "00", "30", "77")]
    result = series(tmp_path, KANAZAWA, part("雷危険度", "", codes), part("竜巻危険度", "", codes))
    assert values(result.forecast(KANAZAWA)["thunder"]) == [0, 1, 1]
    assert result.causes == [
        "area 1720100: unknown significancy code '77'",
        "unknown kind of forecast '竜巻危険度'",
    ]


def test_a_bad_step_costs_only_itself_and_marks_the_series_partial(tmp_path):
    result = series(tmp_path, KANAZAWA, wind([5, 500, 22]), part("１時間最大雨量", "inch", [2]))
    (forecast,) = result.inputs
    assert (values(forecast.steps["wind_speed"]), forecast.partial) == ([5, 22], {"wind_speed", "snowing"})
    assert "rain_1h" not in forecast.steps
    assert "wind_speed 500 is beyond" in result.causes[0]
    assert "rain_1h is in 'inch', not mm" in result.causes[1]
    assert_survives_kafka(result.inputs)


def test_a_cancellation_with_no_body_withdraws_its_prefectures_forecasts(tmp_path):
    result = series(tmp_path, "", info="取消", sent="2026-09-01T05:20:00+09:00")
    assert {each.place.code for each in result.inputs} == shipped()["170000"].areas.keys()
    assert {each.time for each in result.inputs} == {parse_time("2026-09-01T05:20")}
    assert result.forecast(WAJIMA, "北海上")["wave_height"] == []
    assert_survives_kafka(result.inputs)
