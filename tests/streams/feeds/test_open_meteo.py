import json

import pytest

from criteria.inputs import Place
from criteria.times import parse_time
from tests.streams.feeds.jma_samples import assert_survives_kafka, read, read_text, shipped, span, values

KANAZAWA = Place("area", "1720100")


def response(variable, unit, figures, **more):
    return {
        "latitude": 36.59,
        "longitude": 136.63,
        "utc_offset_seconds": 32400,
        "hourly_units": {variable: unit},
        "hourly": {"time": [f"2026-09-01T{hour:02}:00" for hour in range(len(figures))], variable: figures},
    } | more


def read_response(folder, document, **options):
    return read_text(folder, json.dumps(document), **{"place": KANAZAWA} | options)


def test_the_sample(shared):
    result = read(shared / "data/open-meteo/forecast.json", place=KANAZAWA)
    steps = result.forecast("1720100")
    assert (result.inputs[0].time, result.causes) == (parse_time("2024-05-20T01:00"), [])
    assert (span(steps["temperature"][0]), len(steps["temperature"])) == (("05-20T01:00", "05-20T02:00"), 167)
    assert values(steps["humidity"][:2]) == [95, 90]
    # 0.7 mm is stamped 02:00, and fell in the hour before.
    assert (span(steps["rain_1h"][0]), steps["rain_1h"][0].value) == (("05-20T01:00", "05-20T02:00"), 0.7)
    assert values(steps["temperature_min"][:3]) == [14.1, 15.4, 15.8]
    assert span(steps["temperature_max"][1]) == ("05-21T00:00", "05-22T00:00")
    assert values(steps["wind_speed"]) == [0.61]
    assert_survives_kafka(result.inputs)


def test_tokyo_is_given_to_no_municipality_with_a_table(shared):
    result = read(shared / "data/open-meteo/forecast.json", criteria=shipped())
    assert result.inputs[0].place == Place("cell", "53394640")
    assert "--area" in result.notices[0]


def test_coordinates_find_the_municipality_and_say_so(tmp_path):
    komatsu = response("wind_speed_10m", "m/s", [2], latitude=36.38, longitude=136.44)
    result = read_response(
        tmp_path, [response("wind_speed_10m", "m/s", [1]), komatsu], place=None, criteria=shipped()
    )
    assert [each.place.code for each in result.inputs] == ["1720100", "1720300"]
    assert "金沢市" in result.notices[0]


@pytest.mark.parametrize(
    ("variable", "unit", "given", "quantity", "expected"),
    [
        ("wind_speed_10m", "km/h", 72, "wind_speed", 20),
        ("windspeed_10m", "kn", 50, "wind_speed", 25.72),
        ("wind_speed_10m", "mp/h", 50, "wind_speed", 22.35),
        ("temperature_2m", "°F", 23, "temperature", -5),
        ("precipitation", "inch", 2, "rain_1h", 50.8),
        ("snowfall", "inch", 2, "snowfall_1h", 5.08),
        ("snow_depth", "m", 0.45, "snow_depth", 45),
        ("visibility", "ft", 300, "visibility", 91.44),
        ("wave_height", "m", 6.1, "wave_height", 6.1),
        ("weather_code", "wmo code", 73, "snowing", 1),
        ("weather_code", "wmo code", 95, "thunder", 1),
        ("weather_code", "wmo code", 63, "snowing", 0),
    ],
)
def test_units(tmp_path, variable, unit, given, quantity, expected):
    steps = read_response(tmp_path, response(variable, unit, [given, given])).forecast("1720100")
    assert steps[quantity][-1].value == expected


def test_times_are_in_the_responses_zone_and_foreign_days_are_left_out(tmp_path):
    daily = {
        "daily": {"time": ["2026-09-01"], "temperature_2m_min": [3]},
        "daily_units": {"temperature_2m_min": "°C"},
    }
    document = response("wind_speed_10m", "m/s", [5, 6], utc_offset_seconds=0, **daily)
    steps = read_response(tmp_path, document).forecast("1720100")
    assert (list(steps), span(steps["wind_speed"][0])) == (["wind_speed"], ("09-01T09:00", "09-01T10:00"))
    document["hourly"]["time"] = [1788220800, 1788224400]
    assert read_response(tmp_path, document).forecast("1720100") == steps


def test_three_hourly_rain_is_a_rate_over_the_three_hours_before(tmp_path):
    document = response("precipitation", "mm", [0, 30])
    document["hourly"]["time"][1] = "2026-09-01T03:00"
    (step,) = read_response(tmp_path, document).forecast("1720100")["rain_1h"]
    assert (span(step), step.value) == (("09-01T00:00", "09-01T03:00"), 10)


def test_each_model_is_a_source_and_lookalike_variables_are_not_read(tmp_path):
    document = response("wind_speed_10m_jma_msm", "m/s", [21])
    document["hourly"] |= {"wind_speed_10m_gfs_seamless": [9], "precipitation_probability": [90]}
    document["hourly_units"] |= {"wind_speed_10m_gfs_seamless": "m/s", "precipitation_probability": "%"}
    result = read_response(tmp_path, document)
    assert [(each.source, list(each.steps)) for each in result.inputs] == [
        ("open-meteo jma_msm", ["wind_speed"]),
        ("open-meteo gfs_seamless", ["wind_speed"]),
    ]


@pytest.mark.parametrize("lost", [None, 900, "gale"])
def test_a_lost_step_leaves_a_gap_for_the_older_forecast(tmp_path, lost):
    result = read_response(tmp_path, response("wind_speed_10m", "m/s", [5, lost, 25]))
    assert (values(result.forecast("1720100")["wind_speed"]), result.inputs[0].partial) == (
        [5, 25],
        {"wind_speed"},
    )
    assert len(result.causes) == (lost is not None)
    assert_survives_kafka(result.inputs)


def test_an_unknown_unit_is_never_guessed(tmp_path):
    result = read_response(tmp_path, response("wind_speed_10m", "bft", [9]))
    assert not result.inputs
    assert "hourly.wind_speed_10m: its unit 'bft' cannot be made into m/s" in result.causes[0]
