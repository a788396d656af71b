import json

import pytest

from criteria.times import parse_time
from tests.streams.feeds.jma_samples import assert_survives_kafka, read, read_text

MAP = "20260201090000.json"


def figures(reading):
    return {quantity: column.values[0] for quantity, column in reading.columns.items()}


def test_the_national_map_gives_each_station_at_the_time_of_its_name(shared):
    result = read(shared / "data/amedas/20250628180000.json")
    stations = {reading.place.code: figures(reading) for reading in result.inputs}
    assert not result.causes
    assert {reading.time for reading in result.inputs} == {parse_time("2025-06-28T18:00")}
    assert stations["56227"] == {
        "wind_speed": 3, "temperature": 24.1, "humidity": 78, "visibility": 20000,
        "rain_10m": 0, "rain_1h": 0, "rain_24h": 0,
    }  # fmt: skip
    assert sum("wind_speed" in each for each in stations.values()) == 915
    assert not any(name.startswith("snow") for each in stations.values() for name in each)
    assert "humidity" not in stations["63071"]
    assert "rain_24h" in stations["33566"]  # quality 1
    assert "rain_24h" not in stations["12501"]  # quality 4
    assert_survives_kafka(result.inputs)


def test_a_point_file_gives_three_hours_of_one_station(shared):
    readings = read(shared / "data/amedas/point_44132_20241123_18.json").inputs
    assert {reading.place.code for reading in readings} == {"44132"}
    assert [reading.time for reading in readings] == [
        parse_time("2024-11-23T18:00") + 600 * n for n in range(18)
    ]
    assert [figures(reading)["wind_speed"] for reading in readings[:2]] == [3.2, 2.8]
    assert (figures(readings[2])["temperature"], figures(readings[2])["humidity"]) == (11.6, 46)


def test_the_station_table_is_refused_by_name(shared):
    assert "table of stations" in read(shared / "data/amedas/amedastable.json").causes[0]


@pytest.mark.parametrize(
    "flagged", [{"humidity": [None, 6]}, {"snow1h": [0, 6]}, {"snow1h": [0, None]}, {"snow": [None, 0]}]
)
def test_a_flagged_value_is_missing_and_not_zero(tmp_path, flagged):
    result = read_text(tmp_path, json.dumps({"56276": {"wind": [21, 0], **flagged}}), MAP)
    assert ([figures(reading) for reading in result.inputs], result.causes) == ([{"wind_speed": 21}], [])


def test_snow_comes_as_depth_and_as_sums(tmp_path):
    elements = {"snow": [40, 0], "snow1h": [3, 0], "snow6h": [11, 1], "snow12h": [26, 0], "snow24h": [31, 0]}
    (reading,) = read_text(tmp_path, json.dumps({"56227": elements}), MAP).inputs
    assert figures(reading) == {
        "snow_depth": 40, "snowfall_1h": 3, "snowfall_6h": 11, "snowfall_12h": 26, "snowfall_24h": 31,
    }  # fmt: skip


def test_a_bad_value_is_named_and_costs_only_itself(tmp_path):
    document = {
        "56276": {"wind": [999, 0], "temp": [5, 0], "humidity": "wet"},
        "56286": [],
        "56227": {"wind": [4, 0]},
    }
    result = read_text(tmp_path, json.dumps(document), MAP)
    assert [figures(reading) for reading in result.inputs] == [{"temperature": 5}, {"wind_speed": 4}]
    assert result.causes[0].startswith("station 56276: wind_speed 999 is beyond what is physically possible")
    assert len(result.causes) == 3


def test_a_renamed_map_needs_its_time(tmp_path):
    text = json.dumps({"56276": {"wind": [21, 0]}})
    assert "--issued" in read_text(tmp_path, text, "map.json").causes[0]
    assert read_text(tmp_path, text, "map.json", issued=1_800_000_000).inputs[0].time == 1_800_000_000
    assert read_text(tmp_path, text, "20260201090000 (1).json").inputs[0].time == parse_time(
        "2026-02-01T09:00"
    )
