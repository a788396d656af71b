"""Office state saved by 84e9251 in mid-storm. Thresholds are Ishikawa's, and the made-up annexes'."""

import pytest

from criteria.engine import Office
from criteria.mesh.examples import RIVER, block
from tests.criteria.engine.grid.harness import hourly_soil_by_hand
from tests.released.stored import V2, Storm, criteria_by_version, stored_criteria, stored_transitions

KOMATSU, HAKUI, KANAZAWA, NANAO, WAJIMA, SUZU = (
    {"station": code} for code in ("56276", "56176", "56227", "56146", "56052", "56036")
)
CELLS = block("54367500", 3, 3)


@pytest.fixture(params=["as stored", "saved again"])
def restore(request):
    def restored(name):
        storm = Storm(name)
        if request.param == "saved again":
            storm.office = Office.restore(storm.office.save(), criteria_by_version())
        return storm

    return restored


@pytest.fixture
def typhoon(restore):
    return restore("typhoon")


@pytest.fixture
def snow(restore):
    return restore("snow")


def analysis(storm, hour, quantity, value, **layout):
    values = {"cells": CELLS, "values": [value] * len(CELLS)}
    return {"type": "grid", "quantity": quantity, "time": storm.time(hour)} | values | layout


@pytest.mark.parametrize("name", ["typhoon", "snow"])
def test_every_level_stands_and_none_is_announced_again(restore, name):
    storm = restore(name)
    storm.wait_until(12.5)
    assert storm.transitions == []
    hazards = [each for area in storm.office.status() for each in area.hazards.values()]
    standing = {each.latest.id: each.level for each in hazards if each.level != "none"}
    assert standing == {each.id: each.level for each in stored_transitions(name) if each.mode == "live"}


def test_a_hold_that_had_begun_ends_on_time_in_the_same_episode(typhoon):
    for hour in (13, 14):
        typhoon.observe(hour, HAKUI, wind_speed=4 + hour / 10)
    assert typhoon.changes("羽咋市", "wind") == [(13, "none", "cleared")]  # calm since 11:00
    (lifted,), issued = typhoon.of("羽咋市", "wind"), stored_transitions("typhoon")[0]
    assert (lifted.episode, lifted.sequence) == (issued.episode, issued.sequence + 1)


def test_a_gust_within_that_hold_keeps_the_level(typhoon):
    for hour, speed in ((12.5, 20), (13, 21), (14, 22)):
        typhoon.observe(hour, HAKUI, wind_speed=speed)
    assert typhoon.changes("羽咋市", "wind") == []


def test_a_level_that_was_met_falls_two_hours_after_the_first_calm_reading(typhoon):
    for hour, speed in ((13, 21), (14, 5), (15, 4), (16, 3), (17, 2)):
        typhoon.observe(hour, KOMATSU, wind_speed=speed)
    assert typhoon.changes("小松市", "wind") == [(16, "none", "cleared")]


def test_a_level_whose_station_falls_silent_is_withdrawn_after_a_day(typhoon):
    typhoon.wait_until(37)
    assert typhoon.changes("小松市", "wind")[-1] == (36, "none", "no_data")


def test_lead_times_fall_due_with_no_input(typhoon):
    typhoon.wait_until(22)  # the level-4 height is expected at 27:00
    assert typhoon.changes("輪島市", "storm_surge") == [
        (15, "warning", "forecast"),
        (21, "urgent", "forecast"),
    ]


def test_a_newer_forecast_withdraws_a_forecast_level(typhoon):
    typhoon.forecast(12.5, {"area": "1720500", "zone": "北海上"}, "wave_height", [0.5] * 24)
    typhoon.wait_until(15)
    assert typhoon.changes("珠洲市", "wave") == [(14.5, "none", "cleared")]


def test_left_alone_that_level_lasts_through_its_peak(typhoon):
    typhoon.wait_until(21)  # 6 m from 16:00 to 18:00
    assert typhoon.changes("珠洲市", "wave") == [(20, "none", "cleared")]


def test_a_track_raises_its_emergency_twelve_hours_before_arrival(typhoon):
    typhoon.forecast(13, {"area": "1720600"}, "wind_speed", [25] * 30)
    typhoon.wait_until(28)
    _, raised = typhoon.of("加賀市", "wind")
    assert (raised.level, raised.lead_hours) == ("emergency", 12)
    assert 38 <= typhoon.hour(raised.expected_at) <= 39  # the centre is there at 39:00, at about 50 km/h


def test_a_gauge_keeps_the_heights_that_it_was_told(typhoon):
    typhoon.observe(13, {"gauge": "example-1", "river": "840412000100"}, water_level=6.0)
    assert typhoon.changes("能美市", "flood") == [(13, "urgent", "observed")]


def test_a_grid_forecast_brings_level_4_two_hours_ahead(typhoon):
    # With 40 mm the line is at 184, and with 60 mm at 164.
    *_, at_16, at_17 = hourly_soil_by_hand([10] * 15 + [40, 60])
    assert at_16 < 184 and at_17 > 164
    typhoon.wait_until(15.5)
    assert typhoon.changes("金沢市", "landslide") == [(15, "urgent", "forecast")]


def test_the_tanks_hold_the_mornings_rain(typhoon):
    typhoon.send(analysis(typhoon, 13, "rain_1h", 80))
    (raised,) = typhoon.of("金沢市", "landslide")
    assert (raised.level, raised.reason) == ("urgent", "observed")
    assert raised.evidence.value == pytest.approx(hourly_soil_by_hand([10] * 12 + [80])[-1], abs=0.1)


def dry_after_format_2(name):
    storm = Storm("typhoon", Office.restore((V2 / f"{name}.office").read_bytes(), criteria_by_version()))
    for hour in range(6, 31):
        storm.observe(hour, {"cell": CELLS[0]}, rain_1h=0)
    return storm.changes("金沢市", "landslide")


def test_tanks_of_format_2_clear_a_level_on_time():
    soil = hourly_soil_by_hand([50] * 3 + [0] * 20)
    under_the_line = next(hour for hour in range(4, 24) if soil[hour - 1] < 120)
    assert dry_after_format_2("rain") == [(under_the_line + 2, "none", "cleared")]


def test_tanks_of_format_2_with_a_gap_clear_nothing_before_most_of_a_day_is_known():
    ((hour, level, _),) = dry_after_format_2("rain-with-gap")
    assert level == "none" and hour >= 19 + 2


def test_a_grid_level_falls_after_its_hold(typhoon):
    for hour in (13, 14, 15, 16):
        typhoon.send(
            analysis(typhoon, hour, "surface_index", 1),
            analysis(typhoon, hour, "basin_index", 1, rivers=[RIVER] * len(CELLS)),
        )
    assert typhoon.changes("金沢市", "heavy_rain") == [(15, "none", "cleared")]


def test_snowfall_from_depth_counts_the_mornings_rise(snow):
    for hour, depth in ((13, 32), (14, 36), (15, 41)):  # from 10 cm at 06:00; the warning is at 30
        snow.observe(hour, NANAO, snow_depth=depth)
    assert snow.changes("七尾市", "heavy_snow") == [(15, "warning", "observed")]
    assert snow.of("七尾市", "heavy_snow")[0].evidence.value == 31


@pytest.mark.parametrize("observed", [(13, 14, 15), ()])
def test_a_reissued_forecast_is_still_added_to_the_snow_before_it(snow, observed):
    # 12 cm by noon and 3 cm an hour to 18:00 keep the 12-hour sum at 25 cm or more until 20:00.
    for hour in observed:
        snow.observe(hour, KANAZAWA, snowfall_1h=3)
    snow.forecast(15, {"area": "1720100"}, "snowfall_1h", [3] * 3 + [0] * 21)
    snow.wait_until(20)
    assert snow.changes("金沢市", "heavy_snow") == []


def test_a_snowstorm_falls_as_a_snowstorm(snow):
    for hour in (13, 14, 15, 16):
        snow.observe(hour, SUZU, wind_speed=hour / 4, snowing=True)
    assert snow.changes("珠洲市", "snowstorm") == [(15, "none", "cleared")]
    assert snow.changes("珠洲市", "wind") == []


def test_daily_rows_carry_on_into_the_next_days(snow):
    for hour in range(13, 60):
        snow.observe(hour, KOMATSU, humidity=30 + hour % 5)
        snow.observe(hour, WAJIMA, temperature=2 + hour % 5)
    assert snow.changes("小松市", "dry_air") == []
    assert snow.status("小松市", "dry_air").coverage == "evaluated"
    ((hour, *change),) = snow.changes("輪島市", "low_temperature")
    assert change == ["none", "cleared"] and 24 <= hour <= 36  # by the end of the first mild morning


def test_criteria_that_were_waiting_take_effect_on_their_date(snow):
    snow.wait_until(23)
    assert snow.office.criteria.version == stored_criteria("plain").version
    snow.wait_until(24)
    assert snow.office.criteria.version == stored_criteria("pending").version
