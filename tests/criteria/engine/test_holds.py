"""Raise at once, lower slowly, and never take silence for calm."""

from criteria.inputs import Place
from criteria.times import MINUTE
from tests.criteria.engine.harness import (
    clock_of,
    end,
    fold,
    foreseen,
    run,
    seen,
    series,
    status,
    story,
    tick,
)

TEN = 10 * MINUTE


def test_a_reading_raises_without_waiting_for_more_input():
    (warning,) = run(seen("10:00", wind_speed=25))
    assert (warning.area, warning.area_name, warning.action) == ("1720300", "小松市", "issued")
    assert (warning.kind_code, warning.name_ja, warning.alert_level) == ("05", "暴風警報", None)
    assert (warning.expected_at, warning.lead_hours, warning.issuance_lead_hours) == (warning.time, 0, None)
    evidence = warning.evidence
    assert (evidence.place, evidence.quantity, evidence.value, evidence.threshold) == (
        "56276",
        "wind_speed",
        25,
        20,
    )
    assert "暴風" in evidence.row


def test_wobbling_about_the_threshold_is_one_transition():
    readings = series("10:00", every=TEN, wind_speed=[20.1, 19.9, 20.0, 19.8])
    assert story(run(*readings)) == ["10:00 wind warning observed"]


def test_each_level_falls_two_hours_after_its_first_failing_reading():
    transitions = run(*series("10:00", wind_speed=[21, 15, 3, 3, 3, 3]))
    assert story(transitions) == [
        "10:00 wind warning observed",
        "13:00 wind advisory cleared",
        "14:00 wind none cleared",
    ]
    _, downgrade, lifting = transitions
    assert [t.sequence for t in transitions] == [1, 2, 3]
    assert len({t.episode for t in transitions}) == 1
    assert (downgrade.evidence.ended.value, downgrade.evidence.ended.threshold) == (15, 20)
    assert (lifting.evidence.value, lifting.evidence.threshold, lifting.kind_code) == (3, 12, "15")
    assert (lifting.expected_at, lifting.lead_hours) == (None, None)


def test_a_new_issue_starts_a_new_episode():
    first, lifting, second = run(*series("10:00", wind_speed=[21, 3, 3, 3, 21]))
    assert first.episode == lifting.episode != second.episode
    assert second.sequence == 3


def test_a_break_starts_the_hold_again():
    readings = series("10:00", wind_speed=[21, 3, 21, 3, 3, 3, 3])
    assert story(run(*readings))[1:] == ["15:00 wind none cleared"]


def test_input_at_the_very_instant_of_a_lowering_counts_first():
    elsewhere = seen("13:00", Place("station", "56227"), wind_speed=1)
    records = [*series("10:00", wind_speed=[21, 3, 3]), elsewhere, seen("13:00", wind_speed=21)]
    assert story(run(*records, end("13:00"))) == ["10:00 wind warning observed"]


def test_a_tick_releases_a_lowering_twenty_minutes_late_with_its_due_stamp():
    records = series("10:00", wind_speed=[21, 3])
    assert len(run(*records, tick("13:19"))) == 1
    assert story(run(*records, tick("13:20")))[1:] == ["13:00 wind none cleared"]


def test_a_reading_that_runs_ten_minutes_late_still_cancels_the_lowering():
    records = [
        *series("10:00", wind_speed=[21, 3]),
        tick("13:10"),
        seen("13:00", wind_speed=22),
        tick("14:00"),
    ]
    assert story(run(*records)) == ["10:00 wind warning observed"]


def test_a_prompt_forecast_does_not_release_a_lowering_ahead_of_the_feeds():
    prompt = foreseen("13:05", "14:00", Place("area", "1720400"), wind_speed=[1])
    records = [*series("10:00", wind_speed=[21, 3]), prompt, seen("13:00", wind_speed=22), tick("14:00")]
    assert story(run(*records)) == ["10:00 wind warning observed"]


def test_a_late_running_feed_keeps_its_own_stamp():
    assert story(run(tick("10:10"), seen("10:00", wind_speed=21))) == ["10:00 wind warning observed"]


def test_silence_holds_the_warning_and_shows_as_stale():
    records = series("10:00", wind_speed=[21, 21])
    assert status([*records, tick("13:59")])["wind"].coverage == "evaluated"
    wind = status([*records, tick("14:00")])["wind"]
    assert (wind.level, wind.coverage) == ("warning", "stale")
    assert story(run(*records, tick("34:59"))) == ["10:00 wind warning observed"]


def test_a_day_of_silence_withdraws_the_level_as_no_data():
    records = [*series("10:00", wind_speed=[21, 21]), end()]
    assert story(run(*records))[1:] == ["35:00 wind none no_data"]
    wind = status(records)["wind"]
    assert (wind.coverage, wind.latest.reason, clock_of(wind.heard_at)) == (
        "not_evaluated",
        "no_data",
        "11:00",
    )


def test_other_quantities_do_not_keep_a_silent_anemometer_alive():
    records = [seen("10:00", wind_speed=21, snowing=True), *series("11:00", snowing=[True] * 30)]
    assert story(run(*records)) == ["10:00 snowstorm warning observed", "34:00 snowstorm none no_data"]


def test_a_calm_station_does_not_clear_a_silent_one():
    records = [seen("10:00", wind_speed=21), *series("11:00", Place("area", "1720300"), wind_speed=[1] * 6)]
    wind = status(records)["wind"]
    assert (wind.level, wind.coverage) == ("warning", "stale")


def test_an_older_reading_never_lowers():
    assert story(run(seen("10:20", wind_speed=21), seen("10:10", wind_speed=3), end("20:00"))) == [
        "10:20 wind warning observed"
    ]


def test_an_older_reading_raises_within_the_hold():
    records = [seen("10:20", wind_speed=3), seen("10:10", wind_speed=21), end("20:00")]
    assert story(run(*records)) == ["10:10 wind warning observed", "12:20 wind none cleared"]


def test_an_older_reading_beyond_the_hold_raises_nothing():
    assert run(seen("13:00", wind_speed=3), seen("10:30", wind_speed=21), end("20:00")) == []


def test_a_reading_more_than_three_hours_behind_the_clock_raises_nothing():
    assert run(tick("13:01"), seen("10:00", wind_speed=25), seen("13:01", snowing=True)) == []
    assert len(run(tick("13:00"), seen("10:00", wind_speed=25))) == 1


def test_time_never_runs_backwards():
    records = [seen("10:20", wind_speed=13), seen("10:00", Place("area", "1720300"), wind_speed=21)]
    assert story(run(*records)) == ["10:20 wind advisory observed", "10:20 wind warning observed"]


def test_a_correction_replaces_the_reading():
    down = [seen("10:00", wind_speed=25), seen("10:00", wind_speed=2.5), end("20:00")]
    assert story(run(*down)) == ["10:00 wind warning observed", "10:00 wind none cleared"]
    assert story(run(seen("10:00", wind_speed=2.5), seen("10:00", wind_speed=25))) == [
        "10:00 wind warning observed"
    ]


def test_a_gap_filled_in_one_record_is_judged_in_order():
    gap = series("10:00", every=30 * MINUTE, wind_speed=[21, 3, 3, 21, 3, 3])
    assert story(run(tick("12:55"), gap)) == ["10:00 wind warning observed"]


def test_asking_for_the_status_changes_nothing():
    records = [*series("10:00", wind_speed=[21, 3]), foreseen("11:00", "20:00", wind_speed=[13])]
    expected = run(*records, end())
    transitions, office = fold(records)
    office.status()
    assert transitions + office.fold([end()]) == expected
