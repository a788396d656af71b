"""Forecasts, lead times, and what time alone brings."""

from dataclasses import replace

from criteria.inputs import Forecast, Place
from criteria.times import HOUR
from tests.criteria.engine.harness import (
    KOMATSU_CITY,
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
)  # fmt: skip

SURGE = foreseen("00:00", "19:00", WAJIMA_CITY, tide_level=[1.0, 1.5, 1.0, 0.5, 0.5])


def test_surge_climbs_at_18_12_and_6_hours_with_no_further_input():
    transitions = run(SURGE, end())
    assert story(transitions) == [
        "02:00 storm_surge advisory forecast",
        "08:00 storm_surge warning forecast",
        "14:00 storm_surge urgent forecast",
        "23:00 storm_surge none cleared",
    ]
    raised = transitions[:3]
    assert [(t.alert_level, t.kind_code, t.lead_hours, t.issuance_lead_hours) for t in raised] == [
        (2, "19", 18, 18),
        (3, "08", 12, 12),
        (4, "48", 6, 6),
    ]
    assert {clock_of(t.expected_at) for t in raised} == {"20:00"}
    assert all(t.illustrative for t in transitions)


def test_a_lead_falls_due_on_the_tick_that_reaches_it():
    assert run(SURGE, tick("01:59")) == []
    assert story(run(SURGE, tick("02:00"))) == ["02:00 storm_surge advisory forecast"]


def test_late_notice_goes_straight_to_the_level_now_due():
    (warning,) = run(replace(SURGE, time=at("11:00")))
    assert (warning.level, warning.previous, warning.lead_hours, warning.issuance_lead_hours) == (
        "warning",
        "none",
        9,
        12,
    )


def test_a_forecast_that_arrives_late_reports_the_lead_really_achieved():
    (urgent,) = run(tick("15:30"), SURGE)
    assert (clock_of(urgent.time), urgent.level, urgent.lead_hours) == ("15:30", "urgent", 4.5)


def test_a_step_under_way_counts():
    (warning,) = run(foreseen("10:30", "10:00", wind_speed=[20]))
    assert (clock_of(warning.time), clock_of(warning.expected_at), warning.lead_hours) == (
        "10:30",
        "10:00",
        0,
    )


def test_a_forecast_with_no_successor_expires():
    assert story(run(foreseen("06:00", "15:00", every=3 * HOUR, wind_speed=[22]), end())) == [
        "09:00 wind warning forecast",
        "18:00 wind none expired",
    ]


def test_an_expiring_forecast_leaves_what_is_observed():
    records = [foreseen("10:00", "11:00", wind_speed=[22]), *series("10:00", wind_speed=[13] * 4)]
    assert story(run(*records))[1:] == ["12:00 wind advisory expired"]


def test_a_newer_forecast_withdraws_a_level_that_is_not_yet_due():
    calmer = foreseen("02:00", "19:00", WAJIMA_CITY, tide_level=[1.0, 1.49, 1.0])
    assert run(SURGE, calmer, end()) == []


def test_a_newer_forecast_lowers_after_the_hold():
    calmer = foreseen("09:00", "19:00", WAJIMA_CITY, tide_level=[1.0, 1.2, 1.0])
    transitions = run(SURGE, calmer, end())
    assert story(transitions)[2:] == ["11:00 storm_surge none cleared"]
    assert transitions[-1].evidence.value == 1.2


def test_a_postponed_danger_steps_down_only_if_it_would_not_climb_again_within_six_hours():
    def postponed(hours):
        later = foreseen("09:00", "20:00", WAJIMA_CITY, tide_level=[1] * hours + [1.6])
        return story(run(SURGE, later, tick("18:00")))[2:]

    # The hold ends at 11:00. Level 3 is due again 12 hours before the peak, and level 2 six hours sooner.
    assert postponed(9) == []
    assert postponed(10) == ["11:00 storm_surge advisory cleared", "18:00 storm_surge warning forecast"]


def test_an_hour_that_a_newer_forecast_leaves_out_keeps_its_older_figure():
    holed = foreseen("09:00", "19:00", WAJIMA_CITY, tide_level=[1.0, None, 1.0])
    assert story(run(SURGE, holed, end())) == story(run(SURGE, end()))


def test_a_forecast_that_lost_a_step_is_laid_over_the_older():
    holed = foreseen("09:00", "19:00", WAJIMA_CITY, tide_level=[1.0, None, 1.0])
    assert story(run(SURGE, replace(holed, partial=frozenset({"tide_level"})), end())) == story(
        run(SURGE, end())
    )


def test_an_older_forecast_that_arrives_late_overrides_nothing():
    calm = foreseen("01:00", "19:00", WAJIMA_CITY, tide_level=[1.0] * 3)
    assert run(calm, SURGE, end()) == []


def test_one_source_does_not_replace_another():
    other = foreseen("01:00", "19:00", WAJIMA_CITY, source="other", tide_level=[1.0] * 3)
    assert story(run(SURGE, other, end())) == story(run(SURGE, end()))


def test_a_forecast_of_another_quantity_replaces_nothing():
    wind = foreseen("01:00", "19:00", WAJIMA_CITY, wind_speed=[1] * 3)
    assert story(run(SURGE, wind, end())) == story(run(SURGE, end()))


def test_tide_is_one_series_whatever_zone_it_is_sent_for():
    calm = foreseen("01:00", "19:00", WAJIMA_CITY._replace(zone="sea"), tide_level=[1.0] * 3)
    assert run(SURGE, calm, end()) == []


def test_a_cancelled_forecast_expires_at_once():
    cancel = Forecast(WAJIMA_CITY, at("03:00"), {"tide_level": []})
    assert story(run(SURGE, cancel, end()))[1:] == ["03:00 storm_surge none expired"]


def test_a_successor_issued_in_time_but_delivered_late_keeps_the_level():
    first, second = (
        foreseen("10:00", "11:00", wind_speed=[22]),
        foreseen("12:00", "12:00", wind_speed=[22] * 3),
    )
    assert story(run(first, tick("12:05"), second, tick("14:00"))) == ["10:00 wind warning forecast"]


def test_a_raise_brings_out_the_lowering_that_waited_before_it():
    records = [*series("10:00", wind_speed=[21, 3]), tick("13:10"), seen("13:10", wind_speed=13)]
    assert story(run(*records))[1:] == ["13:00 wind none cleared", "13:10 wind advisory observed"]


def test_a_forecast_that_comes_while_an_all_clear_waits_keeps_the_level_that_it_foretells():
    records = [*series("10:00", wind_speed=[21, 3]), foreseen("13:10", "19:10", wind_speed=[13])]
    assert story(run(*records, tick("14:00")))[1:] == ["13:00 wind advisory cleared"]


def test_bare_sea_takes_the_lowest_of_the_named_seas():
    def levels(zone):
        return [t.level for t in run(seen("10:00", Place("area", "1720500", zone), wave_height=2.0))]

    assert (levels("北海上"), levels("東海上"), levels("sea"), levels("land")) == ([], *[["advisory"]] * 3)


def test_the_status_says_what_falls_due_next():
    surge = status([SURGE, tick("03:00")], WAJIMA_CITY)["storm_surge"]
    assert [(clock_of(step.time), step.level) for step in surge.upcoming] == [
        ("08:00", "warning"),
        ("14:00", "urgent"),
        ("23:00", "none"),
    ]


def test_a_step_of_a_century_is_judged_without_being_unrolled():
    assert story(run(foreseen("00:00", "00:00", KOMATSU_CITY, every=876_000 * HOUR, wind_speed=[20]))) == [
        "00:00 wind warning forecast"
    ]
