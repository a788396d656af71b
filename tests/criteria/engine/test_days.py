"""Rows on the figures of a Japanese day."""

from dataclasses import replace

import pytest

from criteria.engine.points.trace import trace
from criteria.inputs import Place
from criteria.model import Normals
from criteria.times import DAY, HOUR, day_date, day_of, parse_time
from tests.criteria.engine.harness import (
    KANAZAWA,
    KOMATSU,
    START,
    end,
    foreseen,
    ishikawa,
    run,
    seen,
    series,
    shipped,
    status,
    story,
)  # fmt: skip

MORIOKA = Place("station", "33431")


def test_hour_24_closes_the_old_year():
    midnight = parse_time("2026-12-31T24:00")
    assert midnight == parse_time("2027-01-01T00:00+09:00") == parse_time("2026-12-31T15:00Z")
    assert [day_date(day_of(time)).isoformat() for time in (midnight, midnight + 1)] == [
        "2026-12-31",
        "2027-01-01",
    ]


def test_cold_is_raised_by_the_reading_and_stands_until_a_morning_fails():
    days = [0, 0, 0, -4] + [2] * 20 + [1] * 24
    assert story(run(*series("01:00", temperature=days))) == [
        "04:00 low_temperature advisory observed",
        "35:00 low_temperature none cleared",
    ]


def test_two_cold_nights_are_one_advisory():
    assert len(run(*series("01:00", temperature=([0] * 5 + [-5] + [2] * 18) * 2))) == 1


def test_a_morning_with_too_few_readings_cannot_lower():
    days = [-4] + [2] * 23 + [None] * 7 + [1] * 10
    assert len(run(*series("01:00", temperature=days))) == 1


def test_a_cold_night_in_the_forecast_is_due_a_day_ahead():
    (advisory,) = run(foreseen("00:00", "01:00", temperature=[0] * 28 + [-4, 0]), end("06:00"))
    assert (story([advisory]), advisory.lead_hours) == (["05:00 low_temperature advisory forecast"], 24)


def test_a_mean_is_judged_when_its_day_closes():
    def melt(temperatures):
        return story(
            run(*series("01:00", temperature=temperatures, snow_depth=[5] * len(temperatures))), "snowmelt"
        )

    assert melt([12, 14] * 12) == ["24:00 snowmelt advisory observed"]
    # Twenty-four warm hours, but across midnight.
    assert melt([0] * 12 + [15] * 24 + [0] * 12) == []


def test_effective_humidity_follows_its_formula():
    means = [80, 70, 90, 60, 50, 40, 55, 65, 45, 75, 85, 35, 50, 60, 42]
    readings = series("01:00", KANAZAWA, humidity=[mean + swing for mean in means for swing in (-5, 5) * 12])
    expected = 0.3 * sum(0.7**age * mean for age, mean in enumerate(reversed(means)))
    # The formula's tail beyond fifteen days is worth under half a point.
    assert trace(ishikawa(), readings, KANAZAWA, "effective_humidity").values[-1] == pytest.approx(
        expected, abs=0.3
    )


def test_one_dry_afternoon_with_no_history_is_not_dry_air():
    readings = series("01:00", KANAZAWA, humidity=[38] * 24)
    assert run(*readings) == []
    dry_air = status(readings, Place("area", "1720100"))["dry_air"]
    assert dry_air.coverage == "not_evaluated"
    assert "effective humidity" in dry_air.missing[0]


DRY_WEEK = series("01:00", KANAZAWA, humidity=[55] * (6 * 24 + 13) + [40])


def test_dry_air_is_raised_in_the_afternoon_that_makes_it():
    # Were the last ten hours saturated, the day's mean would be 73 and the effective humidity 61.
    assert story(run(*DRY_WEEK)) == [f"{6 * 24 + 14}:00 dry_air advisory observed"]


def test_dry_air_is_not_raised_on_a_day_that_ends_up_failing():
    # The day's mean is 77, so the effective humidity is 68.
    assert run(series("01:00", KANAZAWA, humidity=[64] * (6 * 24 + 13) + [40] + [98] * 10)) == []


def test_rain_ends_dry_air_at_once_and_it_does_not_come_back_overnight():
    evening = series(f"{6 * 24 + 15}:00", KANAZAWA, humidity=[60] * 20, rain_1h=[0.5, 0.5] + [0] * 18)
    _, lifting = run(DRY_WEEK, *evening)
    assert (story([lifting]), lifting.cause) == ([f"{6 * 24 + 16}:00 dry_air none cleared"], "rain")


def test_rain_in_the_night_does_not_prevent_a_dry_afternoon():
    assert story(run([*DRY_WEEK, seen(f"{6 * 24 + 3}:00", KANAZAWA, rain_1h=4)])) == story(run(DRY_WEEK))


def test_iwates_wind_must_last_two_hours():
    def dry(winds):
        history = series("01:00", MORIOKA, humidity=[62] * (6 * 24 + 11))
        today = series(f"{6 * 24 + 12}:00", MORIOKA, humidity=[40] * len(winds), wind_speed=winds)
        # The wind has dropped before the day is sure to be dry.
        evening = series(today[-1].time + HOUR, MORIOKA, humidity=[62] * 8, wind_speed=[1] * 8)
        return len(run(history, *today, *evening, criteria=shipped()["030000"]))

    assert (dry([7, 7, 7]), dry([7, 7]), dry([7, 6.9, 7, 7])) == (1, 0, 0)


def test_a_departure_needs_normals_and_says_so():
    iwate, cold = shipped()["030000"], seen("05:00", MORIOKA, temperature=-11)
    assert run(cold, criteria=iwate) == []
    low = status([cold], Place("area", "0320100"), iwate)["low_temperature"]
    assert low.coverage == "not_evaluated"
    assert any("normals" in missing for missing in low.missing)

    normals = {"33431": Normals({"temperature_min": {(1, 10): -6.0}})}
    assert story(run(cold, criteria=replace(iwate, normals=normals))) == [
        "05:00 low_temperature advisory observed"
    ]


def test_daily_figures_from_a_download_raise_and_lower():
    readings = series(START + DAY, KOMATSU, every=DAY, temperature_min=[-4, -5, 0, 0])
    assert story(run(*readings)) == [
        "24:00 low_temperature advisory observed",
        "74:00 low_temperature none cleared",
    ]


def test_frost_ends_with_its_season():
    transitions = run(*series("2027-06-10T01:00", temperature=[3] * 30))
    assert [(t.hazard, t.level, t.time.isoformat()) for t in transitions] == [
        ("frost", "advisory", "2027-06-10T01:00:00+09:00"),
        ("frost", "none", "2027-06-11T03:00:00+09:00"),
    ]
