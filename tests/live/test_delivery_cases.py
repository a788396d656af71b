"""The smallest inputs that show what the seeded runs have found. Times are hours from 2027-02-08 00:00."""

from itertools import permutations

import pytest

from tests.live.feeds import Issue, Reading, messages
from tests.live.towns import KANAZAWA, NONOICHI, UCHINADA, cell
from tests.live.weather import hour_of
from tests.live.worker import Worker, seconds

START = hour_of("2027-02-08T00:00")
STATION, TOWN, GAUGE = ("station", "56227"), ("area", KANAZAWA), ("gauge", "g1")


def reading(hour, place=STATION, **values):
    return Reading(place, START + hour, values)


def gale_forecast(issued, peak):
    speeds = {START + hour: 25 if hour == peak else 5 for hour in range(issued, 30)}
    return Issue(TOWN, START + issued, {"wind_speed": speeds})


@pytest.fixture
def told(annexed):
    """`told(facts, until)` gives a town's transitions as (hour, hazard, level, cause or reason)."""

    def told(facts, until, area=KANAZAWA):
        worker = Worker(annexed)
        for fact in facts:
            worker.send(messages(fact))
        worker.tick(seconds(START + until, 45))
        return [
            (hour_of(each.time.isoformat()) - START, each.hazard, each.level, each.cause or each.reason)
            for each in worker.transitions
            if each.area == area
        ]

    return told


@pytest.mark.parametrize("new_peak", [None, 10], ids=["dropped", "an hour later"])
def test_a_new_issue_counts_whether_it_comes_before_a_reading_or_after(told, new_peak):
    for facts in permutations([reading(3, wind_speed=3), gale_forecast(3, new_peak)]):
        assert [level for _, _, level, _ in told([gale_forecast(0, 9), *facts], 3)][-1:] in ([], ["none"])


def test_a_mistyped_gale_ends_at_once_though_a_real_one_is_forecast(told):
    assert told([gale_forecast(0, 10), reading(1, wind_speed=60), reading(1, wind_speed=3)], 5) == [
        (1, "wind", "warning", "observed"),
        (1, "wind", "none", "corrected"),
        (4, "wind", "warning", "forecast"),
    ]


def test_a_correction_leaves_the_level_that_was_being_held(told):
    # Two days of steady rain take the index over the advisory's line, and it then drains.
    rain = [reading(hour, cell(NONOICHI), rain_1h=10 * (hour < 48)) for hour in range(120)]
    *_, (lifted, _, level, _) = right = told(rain, 120, NONOICHI)
    assert level == "none"
    mistyped = reading(lifted - 1, cell(NONOICHI), rain_1h=140)
    corrected = told([*rain[: lifted - 1], mistyped, *rain[lifted - 1 :]], 120, NONOICHI)
    assert [each for each in corrected if each[2] == "none"] == right[-1:]


def test_a_snowstorm_advisory_does_not_rest_on_wind_without_snow(told):
    hours = [(22, 2), (22, 0), (22, 0), (17, 0), (5, 0), (4, 0), (5, 0), (4, 0)]
    found = told([reading(h, wind_speed=wind, snowfall_1h=snow) for h, (wind, snow) in enumerate(hours)], 8)
    assert ("snowstorm", "advisory") not in [each[1:3] for each in found]
    assert found[-1] == (6, "wind", "none", "cleared")


@pytest.mark.parametrize("every", [1, 3])
def test_reissuing_a_rivers_forecast_changes_nothing(told, every):
    heights = [1, 1.5, 2.2, 3.2, 4.5, 4.2, 3.7, 3.5, 3.2, 2.9, 2.7, 2.5, 2.3, 2.1, 1.8] + [1] * 25
    forecasts = [
        Issue(GAUGE, START + issued, {"water_level": {START + h: heights[h] for h in range(issued, 40)}})
        for issued in range(0, 20, every)
    ]
    once = told(forecasts[:1], 30)
    assert once[0] == (0, "flood", "warning", "forecast")
    assert told(forecasts, 30) == once


def test_a_station_that_comes_back_warm_does_not_raise_yesterdays_cold(told):
    facts = [reading(1, temperature=-8), reading(2, temperature=-7)]
    facts += [reading(hour, ("station", "56276"), wind_speed=hour % 5) for hour in range(3, 32)]
    facts += [reading(hour, temperature=14 + hour % 3) for hour in range(32, 62)]
    assert [each[1:] for each in told(facts, 62)] == [
        ("low_temperature", "advisory", "observed"),
        ("low_temperature", "none", "no_data"),
    ]


def test_a_correction_clears_no_level_that_filling_tanks_hold(told):
    # Tanks that are filling must be well under the line, so the level outlasts the last hour that met it.
    rain = [reading(hour, cell(NONOICHI), rain_1h=40 * (24 <= hour < 30)) for hour in range(70)]
    *_, (lifted, _, level, _) = right = told(rain, 70, NONOICHI)
    assert level == "none"
    at = lifted - 3
    corrected = told([*rain[:at], reading(at, cell(NONOICHI), rain_1h=140), *rain[at:]], 70, NONOICHI)
    assert [each for each in corrected if each[2] == "none"] == right[-1:]


def test_a_warning_that_clears_as_its_advisory_runs_out_is_no_all_clear(told):
    # The advisory is at 3 m and the warning at 5.
    waves = Issue((*TOWN, "sea"), START, {"wave_height": {START + 1: 5.1, START + 2: 4.5, START + 3: 3.8}})
    assert told([waves], 8) == [(0, "wave", "warning", "forecast"), (4, "wave", "none", "expired")]


def dry_days(humidities):
    """Hourly readings from 01:00 of days with these humidities and no rain. None is a day with an outage."""
    return [
        reading(24 * day + hour, humidity=humidity or 90, rain_1h=0)
        for day, humidity in enumerate(humidities)
        for hour in range(1, 25)
        if humidity or not 10 <= hour < 16
    ]


def test_mistyped_rain_does_not_cut_short_the_hold_of_dry_air(told):
    days = dry_days([30] * 7 + [70])
    after = [reading(8 * 24 + hour, humidity=70, rain_1h=0) for hour in (1, 2, 3)]
    mistyped = reading(8 * 24 + 1, humidity=70, rain_1h=90)
    assert told([*days, mistyped, *after], 8 * 24 + 3)[-1] == (8 * 24 + 2, "dry_air", "none", "cleared")


def test_a_hold_that_begins_a_day_after_the_last_dry_verdict_is_served_in_either_order(told):
    *days, last = dry_days([30] * 7 + [None, 70])
    for parts in permutations(last.values.items()):
        closing = [last._replace(values=dict([part])) for part in parts]
        assert told([*days, *closing], 9 * 24 + 3)[-1] == (9 * 24 + 2, "dry_air", "none", "cleared")


def test_a_mistyped_gale_does_not_turn_a_snowstorm_into_wind(told):
    # At 金沢 the advisory is at 15 m/s. The snow stops an hour before the wind does.
    hours = [reading(0, wind_speed=16, snowfall_1h=2), reading(1, wind_speed=16, snowfall_1h=0)]
    hours += [reading(2, wind_speed=5, snowfall_1h=0), reading(3, wind_speed=5, snowfall_1h=2)]
    mistyped = reading(3, wind_speed=60, snowfall_1h=2)
    assert {each[1] for each in told(hours, 8)} == {"snowstorm"}
    assert {each[1] for each in told([*hours[:3], mistyped, hours[3]], 8)} == {"snowstorm"}


def test_a_level_brought_forward_is_held_when_a_reading_comes_just_before_the_issue_that_drops_it(told):
    """The gale at hour 9 keeps the warning of hour 0 from lifting at 03:00, when it also falls due itself."""
    before = [reading(-1, wind_speed=25), gale_forecast(0, 9), reading(0, wind_speed=3)]
    before += [reading(hour, wind_speed=3) for hour in (1, 2)]
    repeat = gale_forecast(0, 9)._replace(hour=START + 3)
    straight = told([*before, reading(3, wind_speed=3), gale_forecast(3, None)], 8)
    assert told([*before, reading(3, wind_speed=3), repeat, gale_forecast(3, None)], 8) == straight


def test_a_correction_does_not_bring_back_a_level_that_was_withdrawn(told):
    # After the outage the index is under the line, but its gaps keep it from being known to be so.
    rain = [reading(hour, cell(NONOICHI), rain_1h=40 * (hour < 6)) for hour in (*range(6), *range(40, 50))]
    rain.insert(6, reading(35, cell(UCHINADA), rain_1h=0))  # another town's feed goes on meanwhile
    corrected = [*rain, reading(49, cell(NONOICHI), rain_1h=1)]
    assert told(corrected, 50, NONOICHI)[-1] == (5 + 24, "landslide", "none", "no_data")
    mistyped = [*rain[:-1], reading(49, cell(NONOICHI), rain_1h=140), rain[-1]]
    assert told(mistyped, 50, NONOICHI)[-1] == (49, "landslide", "none", "corrected")
