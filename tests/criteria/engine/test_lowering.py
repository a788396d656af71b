"""What may be called an all-clear, and what ends a level at once."""

from dataclasses import replace

from criteria.inputs import Forecast, Observations
from tests.criteria.engine.harness import (
    KANAZAWA,
    KANAZAWA_CITY,
    KOMATSU,
    WAJIMA_CITY,
    at,
    clock_of,
    end,
    foreseen,
    run,
    seen,
    series,
    status,
    story,
    tick,
)


def told(transitions, *hazards):
    own = [t for t in transitions if not hazards or t.hazard in hazards]
    return [f"{clock_of(t.time)} {t.level} {t.reason} {t.cause or ''}".strip() for t in own]


def retraction(time, quantity, source=""):
    return Observations(KOMATSU, at(time), at(time), {}, source, retractions=((at(time), quantity),))


def surge(issued, peak):
    return foreseen(issued, "19:00", WAJIMA_CITY, tide_level=[1, peak, 1, 1, 1])


def test_a_correction_leaves_the_level_that_the_new_value_meets():
    transitions = run(seen("10:00", wind_speed=60), seen("10:00", wind_speed=16))
    assert told(transitions)[1:] == ["10:00 advisory cleared corrected"]


def test_the_end_of_an_error_quotes_the_corrected_reading():
    _, lifting = run(*series("09:00", wind_speed=[2, 60]), seen("10:00", wind_speed=6))
    assert (clock_of(lifting.evidence.time), lifting.evidence.value) == ("10:00", 6)


def test_a_correction_leaves_the_hold_of_an_earlier_reading():
    records = [*series("09:00", wind_speed=[21, 60]), seen("10:00", wind_speed=3), end("20:00")]
    assert told(run(*records))[1:] == ["12:00 none cleared"]


def test_a_correction_that_comes_during_the_hold_ends_it():
    records = [*series("10:00", wind_speed=[60, 3]), seen("10:00", wind_speed=6)]
    assert told(run(*records))[1:] == ["11:00 none cleared corrected"]


def test_a_retraction_counts_however_late_and_only_from_the_same_source():
    wrong = [seen("10:00", wind_speed=60), tick("20:00")]
    assert told(run(*wrong, retraction("10:00", "wind_speed")))[1:] == ["20:00 none no_data retracted"]
    assert told(run(*wrong, retraction("10:00", "wind_speed", source="other")))[1:] == []


def test_a_corrected_reading_ends_the_level_of_a_forecast_that_carried_on_from_it():
    records = [
        series("01:00", KANAZAWA, snowfall_1h=[0] * 11),
        foreseen("11:00", "11:00", KANAZAWA_CITY, snowfall_1h=[1] * 9),
        seen("12:00", KANAZAWA, snowfall_1h=10),
        tick("12:10"),
        seen("12:00", KANAZAWA, snowfall_1h=1),
    ]
    assert told(run(*records)) == ["12:00 advisory forecast", "12:10 none cleared corrected"]


def test_a_forecast_sent_again_with_its_issue_time_and_other_values_is_a_correction():
    transitions = run(surge("03:00", 1.9), tick("03:30"), surge("03:00", 0.9))
    assert told(transitions)[1:] == ["03:30 none cleared corrected"]


def test_a_near_miss_lowers_only_when_the_next_issue_misses_too():
    first, near = surge("00:00", 1.52), surge("03:00", 1.48)
    assert told(run(first, near, tick("07:00")))[1:] == []
    assert told(run(first, near, surge("06:00", 1.48), tick("07:00")))[1:] == ["06:00 none cleared"]
    assert told(run(first, surge("03:00", 1.44), tick("07:00")))[1:] == ["05:00 none cleared"]


def test_a_forecast_that_stops_within_the_hold_is_no_all_clear():
    def lifting(calm_hours):
        return told(run(foreseen("10:00", "10:00", wind_speed=[22] + [3] * calm_hours), end()))[1:]

    assert (lifting(1), lifting(2)) == (["13:00 none expired"], ["13:00 none cleared"])


def test_a_level_kept_for_a_second_peak_falls_after_the_hold_once_that_peak_is_withdrawn():
    peaks = foreseen("00:00", "00:00", wind_speed=[22] + [3] * 12 + [22] + [3] * 4)
    calm = foreseen("05:00", "05:00", wind_speed=[3] * 13)
    assert told(run(peaks, calm, end())) == ["00:00 warning forecast", "07:00 none cleared"]


def test_a_cancelled_series_is_not_brought_back_by_an_older_issue():
    cancel = Forecast(WAJIMA_CITY, at("04:00"), {"tide_level": []})
    transitions = run(surge("00:00", 1.6), cancel, surge("03:00", 1.6), end())
    assert told(transitions)[1:] == ["04:00 none expired cancelled"]


def test_an_older_issue_that_comes_late_fills_the_hours_that_the_newer_leaves_out():
    short = foreseen("01:00", "01:00", WAJIMA_CITY, tide_level=[1] * 3)
    assert story(run(short, surge("00:00", 1.6), end())) == story(run(surge("00:00", 1.6), short, end()))


def test_a_level_that_fell_due_at_the_instant_of_its_withdrawal_is_not_held():
    storm, calm = (
        foreseen(issued, "09:00", wind_speed=[speed]) for issued, speed in (("00:00", 25), ("03:00", 5))
    )
    assert run(storm, calm, seen("03:00", wind_speed=3)) == []
    assert told(run(storm, seen("03:00", wind_speed=3), calm))[1:] == ["03:00 none cleared corrected"]


def test_snow_that_stops_is_no_all_clear_for_a_silent_anemometer():
    snow = series("11:00", snowing=[True] * 22 + [False] * 5)
    assert told(run(seen("10:00", wind_speed=21, snowing=True), *snow))[-1] == "35:00 none no_data"


def test_a_snowstorm_that_eases_without_snow_eases_to_wind():
    readings = series("00:00", wind_speed=[22, 22, 22, 17, 5, 5, 5, 5], snowfall_1h=[2] + [0] * 7)
    assert story(run(*readings))[1:] == [
        "05:00 wind advisory replaced",
        "05:00 snowstorm none replaced",
        "06:00 wind none cleared",
    ]


def test_the_status_names_the_zones_that_have_no_input():
    land = seen("10:00", KANAZAWA, wind_speed=3)
    wind = status([land], KANAZAWA_CITY)["wind"]
    assert (wind.coverage, {part.zone for part in wind.unjudged}) == ("evaluated", {"海上"})
    sea = replace(land, place=KANAZAWA_CITY._replace(zone="sea"))
    assert status([land, sea], KANAZAWA_CITY)["wind"].unjudged == []


def test_a_silent_stations_old_minimum_raises_nothing_when_it_comes_back():
    records = [*series("01:00", temperature=[-8, -7]), *series("32:00", temperature=[14, 15, 16])]
    assert told(run(*records)) == ["01:00 advisory observed", "26:00 none no_data"]


def test_a_forecast_does_not_keep_a_level_that_only_an_error_raised():
    coming = foreseen("00:00", "10:00", wind_speed=[25])
    records = [coming, seen("01:00", wind_speed=60), seen("01:00", wind_speed=3), tick("04:00")]
    assert told(run(*records))[1:] == ["01:00 none cleared corrected", "04:00 warning forecast"]


def test_a_correction_does_not_cut_the_hold_of_a_forecast_level_that_stood_before_the_wrong_issue():
    records = [surge("00:00", 1.9), surge("03:00", 1.9), tick("03:30"), surge("03:00", 0.9), tick("06:00")]
    assert told(run(*records))[1:] == ["05:30 none cleared"]
