"""Scores, on cases worked out on paper. Wind has our own lead of 6 h, and every level a hold of 2 h."""

from dataclasses import replace

import pytest

from criteria.inputs import Fix, Place, Typhoon
from criteria.load import load_criteria
from tests.streams.report.made import (
    ISHIKAWA,
    KOMATSU,
    SEA,
    STATION,
    TOWN,
    at,
    forecast,
    hourly,
    observed,
    reviewed,
    stamp,
)  # fmt: skip

GALE_AT_10 = forecast(TOWN, wind_speed=hourly(3, 24, _13=(10, 12)))  # so the advisory runs 04:00 to 14:00


def outcomes(document, hazard="wind"):
    fields = ("level", "outcome", "raised_at", "reached_at", "lead_hours")
    own = [case for case in document["cases"] if (case["area"], case["hazard"]) == (KOMATSU, hazard)]
    return {tuple(case[field] for field in fields) for case in own}


@pytest.mark.parametrize(("came", "lead"), [(10, 6), (7, 3), (13, 9)])
def test_a_hit_has_the_lead_to_when_the_wind_really_came(tmp_path, came, lead):
    wind = observed(STATION, wind_speed=hourly(3, 24, _13=(came, came + 1)))
    document = reviewed(tmp_path, GALE_AT_10, wind)
    assert outcomes(document) == {("advisory", "hit", stamp(4), stamp(came), lead)}
    assert document["scores"][0]["hits_in_time"] == (lead >= 6)
    assert document["forecasts"] == "given"


def test_a_gale_that_never_came_is_a_false_alarm(tmp_path):
    document = reviewed(tmp_path, GALE_AT_10, observed(STATION, wind_speed=hourly(11.9, 24)))
    assert outcomes(document) == {("advisory", "false_alarm", stamp(4), None, None)}


def test_a_storm_forecast_as_a_gale_hits_the_advisory_and_misses_the_warning(tmp_path):
    document = reviewed(tmp_path, GALE_AT_10, observed(STATION, wind_speed=hourly(3, 24, _21=(11, 12))))
    assert outcomes(document) == {
        ("advisory", "hit", stamp(4), stamp(11), 7),
        ("warning", "miss", stamp(11), stamp(11), 0),
    }


@pytest.mark.parametrize(
    "readings",
    [
        observed(STATION, temperature=hourly(20, 24)),
        observed(STATION, wind_speed=hourly(3, 9)),
        observed(STATION, wind_speed={hour: 3 for hour in range(24) if not 10 < hour < 15}),
        observed(Place("station", "56227"), wind_speed=hourly(3, 24)),
    ],
    ids=["another quantity", "ended before", "a gap", "another town"],
)
def test_a_level_that_nothing_could_verify_is_no_false_alarm(tmp_path, readings):
    document = reviewed(tmp_path, GALE_AT_10, readings)
    assert outcomes(document) == {("advisory", "unverified", stamp(4), None, None)}
    assert document["scores"][0]["false_alarm_ratio"] is None


@pytest.mark.parametrize(("place", "outcome"), [(STATION, "unverified"), (SEA, "false_alarm")])
def test_only_the_sea_can_refute_a_forecast_for_the_sea(tmp_path, place, outcome):
    at_sea = forecast(SEA, wind_speed=hourly(3, 24, _16=(10, 12)))
    document = reviewed(tmp_path, at_sea, observed(place, wind_speed=hourly(3, 24)))
    assert outcomes(document) == {("advisory", outcome, stamp(4), None, None)}


def test_a_replay_that_stops_before_the_danger_leaves_the_level_unverified(tmp_path):
    wind = observed(STATION, wind_speed=hourly(3, 24, _13=(10, 11)))
    document = reviewed(tmp_path, GALE_AT_10, wind, until=at(8))
    assert outcomes(document) == {("advisory", "unverified", stamp(4), None, None)}


def test_observations_alone_give_no_lead_and_no_misses(tmp_path):
    document = reviewed(tmp_path, observed(STATION, wind_speed=hourly(3, 24, _13=(10, 11))))
    assert outcomes(document) == {("advisory", "no_forecast", stamp(10), stamp(10), 0)}
    assert (document["forecasts"], document["scores"][0]["detection"]) == ("none", None)
    assert "Observations alone give no lead" in document["note"]


def test_a_storm_under_way_at_the_first_forecast_is_no_miss(tmp_path):
    document = reviewed(tmp_path, observed(STATION, wind_speed=hourly(13, 3)), perfect_forecast=True)
    assert outcomes(document) == {("advisory", "no_forecast", stamp(0), stamp(0), 0)}


def test_every_surge_level_verifies_against_the_level_4_height(tmp_path):
    # Forecast for 20:00, so due at 02:00, 08:00 and 14:00. The tide came an hour early.
    expected = forecast(TOWN, tide_level=hourly(0.5, 30, _1_6=(20, 22)))
    document = reviewed(tmp_path, expected, observed(TOWN, tide_level=hourly(0.5, 30, _1_5=(19, 21))))
    assert outcomes(document, "storm_surge") == {
        ("advisory", "hit", stamp(2), stamp(19), 17),
        ("warning", "hit", stamp(8), stamp(19), 11),
        ("urgent", "hit", stamp(14), stamp(19), 5),
    }
    leads = [(s["table_lead_hours"], s["median_lead_hours"], s["hits_in_time"]) for s in document["scores"]]
    assert leads == [(18, 17, 0), (12, 11, 0), (6, 5, 0)]
    assert document["illustrative"]


def test_a_tide_just_short_of_level_4_makes_all_three_levels_false_alarms(tmp_path):
    expected = forecast(TOWN, tide_level=hourly(0.5, 30, _1_6=(20, 22)))
    document = reviewed(tmp_path, expected, observed(TOWN, tide_level=hourly(1.49, 30)))
    assert [case["outcome"] for case in document["cases"]] == ["false_alarm"] * 3


def test_a_gale_that_came_with_snow_is_one_hit(tmp_path):
    came = observed(STATION, wind_speed=hourly(3, 24, _13=(10, 13)), snowing=hourly(0, 24, _1=(9, 12)))
    document = reviewed(tmp_path, GALE_AT_10, came)
    assert [(case["hazard"], case["outcome"], case["lead_hours"]) for case in document["cases"]] == [
        ("wind", "hit", 6)
    ]


def test_a_typhoon_emergency_cannot_be_refuted_by_readings(tmp_path):
    track = Typhoon("2601", at(0), [Fix(at(hour), 36.3, 136.5, pressure=925) for hour in (10, 12)])
    storm = forecast(TOWN, wind_speed=hourly(3, 24, _30=(10, 12)))
    document = reviewed(tmp_path, track, storm, observed(STATION, wind_speed=hourly(3, 24, _30=(10, 12))))
    assert {level: outcome for level, outcome, *_ in outcomes(document)} == {
        "advisory": "hit",
        "warning": "hit",
        "emergency": "unverified",
    }


@pytest.mark.parametrize(("crest", "outcome"), [(3.5, "no_forecast"), (4.5, "miss")])
def test_a_river_s_level_3_is_missed_only_if_the_level_4_height_came(tmp_path, crest, outcome):
    (tmp_path / "rivers.csv").write_text("gauge,river,level2,level3,level4\nG1,梯川,2,3,4\n")
    gauge, criteria = Place("gauge", "G1"), {ISHIKAWA: load_criteria(None, tmp_path)[ISHIKAWA]}
    came = observed(gauge, water_level=hourly(1, 24) | {10: 3.2, 11: crest})
    document = reviewed(tmp_path, forecast(gauge, water_level=hourly(1, 24)), came, criteria=criteria)
    by_level = {level: found for level, found, *_ in outcomes(document, "flood")}
    assert (by_level["advisory"], by_level["warning"]) == ("miss", outcome)
    assert by_level.get("urgent") == ("no_forecast" if crest > 4 else None)


def test_the_tally_of_five_days(tmp_path):
    # Gales forecast for 10:00 on days 0 to 3. They came at 10:00, 08:00, 11:00, never, and on day 4.
    expected = hourly(3, 120) | {24 * day + 10: 13 for day in range(4)}
    came = hourly(3, 120) | {10: 13, 24 + 8: 13, 48 + 11: 13, 96 + 10: 13}
    document = reviewed(tmp_path, forecast(TOWN, wind_speed=expected), observed(STATION, wind_speed=came))
    assert document["scores"] == [{
        "hazard": "wind", "level": "advisory", "hits": 3, "misses": 1, "false_alarms": 1, "unverified": 0,
        "no_forecast": 0, "detection": 0.75, "false_alarm_ratio": 0.25, "table_lead_hours": None,
        "policy_lead_hours": 6, "hits_in_time": 2, "shortest_lead_hours": 4, "median_lead_hours": 6,
        "longest_lead_hours": 7,
    }]  # fmt: skip


def test_a_drill_is_not_scored(tmp_path):
    document = reviewed(
        tmp_path, replace(GALE_AT_10, drill=True), observed(STATION, wind_speed=hourly(3, 24))
    )
    assert (document["cases"], document["forecasts"]) == ([], "none")


def test_a_perfect_forecast_gives_each_level_its_whole_lead_across_days(tmp_path):
    tide = observed(TOWN, tide_level=hourly(0.5, 80, _1_6=(50, 52)))
    wind = observed(STATION, wind_speed=hourly(3, 80, _21=(26, 27)))
    document = reviewed(tmp_path, tide, wind, GALE_AT_10, perfect_forecast=True)
    assert outcomes(document, "storm_surge") == {
        ("advisory", "hit", stamp(32), stamp(50), 18),
        ("warning", "hit", stamp(38), stamp(50), 12),
        ("urgent", "hit", stamp(44), stamp(50), 6),
    }
    # The real forecast, which would have been a false alarm, is set aside.
    assert outcomes(document) == {
        (level, "hit", stamp(20), stamp(26), 6) for level in ("advisory", "warning")
    }
    assert document["forecasts"] == "perfect"


@pytest.mark.parametrize(
    ("each_hour", "expected"), [(2, {("advisory", "hit", stamp(22), stamp(29), 7)}), (1.9, set())]
)
def test_a_perfect_forecast_counts_no_snow_twice(tmp_path, each_hour, expected):
    # Ten hours of 2 cm reach the 20 cm of 加賀南部 in the hour that begins at 28:00.
    snow = observed(STATION, snowfall_1h=hourly(0, 60) | dict.fromkeys(range(20, 30), each_hour))
    assert outcomes(reviewed(tmp_path, snow, perfect_forecast=True), "heavy_snow") == expected
