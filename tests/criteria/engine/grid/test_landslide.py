"""Rain against soil index on each cell's line, from a feed's index or from the tanks."""

from dataclasses import replace

import numpy as np
import pytest

from criteria.engine import Office
from criteria.inputs import CriteriaChange, Forecast, Step
from criteria.mesh.examples import Example, block
from criteria.model import Provisional
from tests.criteria.engine.grid.harness import (
    CELL,
    EAST,
    KANAZAWA,
    KOMATSU,
    STATION,
    STATION_CELL,
    analysis,
    at,
    criteria_with,
    end,
    field,
    foreseen,
    hourly_soil_by_hand,
    outlook,
    place,
    play,
    seen,
    series,
    soil_by_hand,
    status,
    story,
)  # fmt: skip

DRY_WEEK = [0] * 180


def pair(hours, soil, rain, code=CELL):
    return seen(code, hours, soil_index=soil, rain_1h=rain)


def last_level(transitions):
    return transitions[-1].level if transitions else "none"


# The example lines: 120 and 200 with no rain, 105 and 175 at 50 mm, 60 and 100 from 100 mm on.
@pytest.mark.parametrize(
    ("soil", "rain", "expected"),
    [
        (119.9, 0, "none"), (120, 0, "advisory"), (104.9, 50, "none"), (105, 50, "advisory"),
        (199.9, 0, "advisory"), (200, 0, "urgent"), (175, 50, "urgent"), (175, 49.9, "advisory"),
        (174.9, 50.9, "advisory"), (100, 180, "urgent"), (99.9, 180, "advisory"),
    ],
)  # fmt: skip
def test_a_line_is_met_at_its_value(ishikawa, soil, rain, expected):
    grids = [analysis("soil_index", 0, field(0, soil)), analysis("rain_1h", 0, field(0, rain))]
    gauge = [seen(STATION_CELL, 0, soil_index=soil), seen(STATION, 0, rain_1h=rain)]
    for record in (
        grids,
        gauge,
        pair(0, soil, rain),
        pair(0, soil, rain, STATION),
        pair(0, soil, rain, KANAZAWA),
    ):
        assert last_level(play(ishikawa, record)) == expected


def test_the_level_4_line_gives_level_3_six_hours_ahead_and_level_4_two(ishikawa):
    played = play(ishikawa, foreseen(CELL, 0, 9, soil_index=[50, 180], rain_1h=[0, 50]), end(9))
    assert story(played) == [(4, "warning", "forecast"), (8, "urgent", "forecast")]
    assert [(each.lead_hours, each.issuance_lead_hours) for each in played] == [(6, 6), (2, 2)]
    evidence = played[0].evidence
    assert (evidence.value, evidence.threshold, evidence.also[0].value) == (180, 175, 50)


@pytest.mark.parametrize("order", [1, -1])
def test_records_of_one_time_pair_in_either_order_and_never_across_times(ishikawa, order):
    def records(*cycles):
        return [
            grid
            for hours, (soil, rain) in enumerate(cycles)
            for grid in [analysis("soil_index", hours, soil), analysis("rain_1h", hours, rain)][::order]
        ]

    assert not play(ishikawa, *records((110, 0), (60, 70), (110, 0)), end(9))
    assert story(play(ishikawa, *records((110, 0), (110, 70)))) == [(1, "advisory", "observed")]


def test_a_rain_feed_that_lags_the_soil_feed_still_pairs(ishikawa):
    soil = [analysis("soil_index", n / 6, value) for n, value in enumerate((50, 110, 110, 110))]
    played = play(ishikawa, analysis("rain_1h", 0, 0), *soil, analysis("rain_1h", 1 / 6, 70))
    assert story(played) == [(0.17, "advisory", "observed")]


@pytest.mark.parametrize("order", [1, -1])
def test_forecasts_of_one_issue_pair_in_either_order_and_not_across_issues(ishikawa, order):
    def issue(hours, soil, rain):
        return [outlook("soil_index", hours, *[soil] * 3), outlook("rain_1h", hours, *[rain] * 3)][::order]

    assert not play(ishikawa, *issue(0, 110, 0), *issue(1, 60, 70), *issue(2, 110, 0), end(9))
    assert story(play(ishikawa, *issue(0, 110, 0), *issue(1, 110, 70))) == [(1, "advisory", "forecast")]


def test_a_new_issue_stops_waiting_for_a_partner_that_does_not_come(ishikawa):
    both = foreseen(CELL, 0, 3, soil_index=[110], rain_1h=[0])
    played = play(ishikawa, both, foreseen(CELL, 1, 3, rain_1h=[70]), seen(STATION, 1.5, rain_1h=0))
    assert story(played) == [(1.5, "advisory", "forecast")]


def test_without_rain_an_index_decides_only_what_no_rain_could_change(ishikawa):
    office = Office(ishikawa, "test")
    assert not play(ishikawa, analysis("soil_index", 0, 119), office=office)
    assert status(office, "landslide").coverage == "not_evaluated"
    # 70 would meet the level-2 line in heavy rain, and 59 in none.
    played = play(ishikawa, *(analysis("soil_index", *each) for each in ((0, 120), (1, 70), (5, 59))), end(9))
    assert story(played) == [(0, "advisory", "observed"), (7, "none", "cleared")]
    assert "no 60-minute rain" in played[0].evidence.note


def test_a_station_clears_what_its_cells_index_raised(ishikawa):
    records = [seen(STATION_CELL, 0, soil_index=125), seen(STATION, 0, rain_1h=0)]
    records += [seen(STATION_CELL, 1, soil_index=110), seen(STATION, 1, rain_1h=0)]
    assert story(play(ishikawa, *records, end(9))) == [(0, "advisory", "observed"), (3, "none", "cleared")]


def test_an_excluded_cell_has_no_line(tmp_path):
    others = [code for code in EAST if code != STATION_CELL]
    excluded = Example(KANAZAWA, [STATION_CELL], soil={level: [999] * 151 for level in (2, 4, 5)})
    criteria = criteria_with(tmp_path, Example(KANAZAWA, others), excluded)
    office = Office(criteria, "test")
    assert not play(
        criteria, pair(0, 1500, 100, STATION_CELL), series(STATION, 1, rain_1h=[90] * 9), office=office
    )
    assert status(office, "landslide").coverage == "not_evaluated"


def storm_by(form):
    """30 mm an hour for eight hours, as each kind of feed would send it."""
    hourly = [seen(STATION, n, rain_1h=30) for n in range(1, 9)]
    tens = [seen(STATION, n / 6, rain_10m=5) for n in range(1, 49)]
    return {
        "station": hourly,
        "one record": [series(STATION, 1, rain_1h=[30] * 8)],
        "cell": [seen(CELL, n, rain_1h=30) for n in range(1, 9)],
        "municipality": [seen(KANAZAWA, n, rain_1h=30) for n in range(1, 9)],
        "grid": [analysis("rain_1h", n, field(0, 30)) for n in range(1, 9)],
        "ten-minute": tens,
        "both": sorted(tens + hourly, key=lambda each: each.time),
        "radar": [analysis("rain_1h", n / 6, field(0, min(5 * n, 30))) for n in range(49)],
    }[form]


@pytest.mark.parametrize(
    "form", ["station", "one record", "cell", "municipality", "grid", "ten-minute", "both", "radar"]
)
def test_tanks_follow_the_rain_however_it_is_reported(ishikawa, form):
    soil = soil_by_hand([5] * 48)
    every = 1 if form in ("ten-minute", "both", "radar") else 6
    due = next(n for n in range(every, 49, every) if soil[n - 1] >= 115)  # the level-2 line at 30 mm
    raised = play(ishikawa, *storm_by(form))[0]
    assert story([raised]) == [(round(due / 6, 2), "advisory", "observed")]
    assert raised.evidence.value == pytest.approx(soil[due - 1], abs=0.1)
    assert "still filling" in raised.evidence.note


def test_a_gauge_and_the_radar_over_it_are_not_added(ishikawa):
    records = [[seen(STATION, n, rain_1h=20), analysis("rain_1h", n, 20)] for n in range(1, 6)]
    assert hourly_soil_by_hand([20] * 5)[-1] < 100 < 120 < hourly_soil_by_hand([40] * 5)[-1]
    assert not play(ishikawa, *records)


def test_tanks_are_said_to_be_filling_for_a_week(ishikawa):
    office = Office(ishikawa, "test")
    play(ishikawa, series(STATION, 1, rain_1h=[0] * 167), office=office)
    assert any("still filling" in each for each in status(office, "landslide").missing)
    (raised,) = play(ishikawa, series(STATION, 168, rain_1h=[0, 50, 50, 50]), office=office)[:1]
    assert not any("filling" in each for each in status(office, "landslide").missing)
    assert raised.evidence.note == f"for cell {STATION_CELL}; from the tank model"


def test_warm_tanks_clear_at_the_line_and_cold_ones_only_well_under_it_after_most_of_a_day(ishikawa):
    storm = [50, 50, 50] + [0] * 40
    soil = hourly_soil_by_hand(storm)
    under = next(n for n in range(3, 43) if soil[n] < 120) + 1
    warm = play(ishikawa, series(STATION, -179, rain_1h=DRY_WEEK + storm))
    assert story(warm)[-1] == (under + 2, "none", "cleared")
    cold = play(ishikawa, series(STATION, 1, rain_1h=storm))
    assert story(cold)[-1] == (20 + 2, "none", "cleared")
    assert "still filling" in cold[-1].evidence.note
    late = play(ishikawa, series(STATION, -23, rain_1h=[0] * 24 + storm))
    assert story(late)[-1] == (next(n for n in range(3, 43) if soil[n] < 96) + 1 + 2, "none", "cleared")


def test_a_gap_in_the_rain_is_no_all_clear(ishikawa):
    rain = [*DRY_WEEK, 50, 50, 50, *[None] * 8, *[0] * 30]
    played = story(play(ishikawa, series(STATION, -179, rain_1h=rain)))
    assert hourly_soil_by_hand([50, 50, 50] + [0] * 9)[-1] < 120, (
        "counting the gap as dry would clear at 14:00"
    )
    # Four fifths of a day are next known at hour 31, which is over a day after the line was last met.
    assert played[-1] == (27, "none", "no_data")


def test_three_hours_just_missed_hold_a_level_though_most_of_the_day_is_known(ishikawa):
    storm = [*[50] * 5, *[0] * 20]
    under = next(hour for hour in range(6, 24) if hourly_soil_by_hand(storm)[hour - 1] < 120)
    assert story(play(ishikawa, series(STATION, -179, rain_1h=DRY_WEEK + storm)))[-1][0] == under + 2
    assert storm[under - 4 : under - 1] == [0] * 3
    storm[under - 4 : under - 1] = [None] * 3
    assert story(play(ishikawa, series(STATION, -179, rain_1h=DRY_WEEK + storm)))[-1][0] > under + 2


@pytest.mark.parametrize("packed", [False, True])
@pytest.mark.parametrize("missed", [5, 9, 16])
def test_a_gap_counts_in_full_for_a_day(ishikawa, missed, packed):
    """The gap ends at hour -1, so the 24 hours up to hour 19 are the first with no more than 4 missing."""
    storm = [0, 50, 50, 50, *[0] * 30]
    assert hourly_soil_by_hand(storm)[12] < 120 <= hourly_soil_by_hand(storm)[3]
    rain = [*DRY_WEEK, *[None] * missed, *storm]
    first = -len(DRY_WEEK) - missed
    hours = [seen(STATION, hour, rain_1h=mm) for hour, mm in enumerate(rain, first) if mm is not None]
    records = [series(STATION, first, rain_1h=rain)] if packed else [hours[:170], *hours[170:]]
    assert story(play(ishikawa, *records))[-1] == (19 + 2, "none", "cleared")


@pytest.mark.parametrize("code", [STATION, CELL])
def test_late_rain_fills_the_tanks_and_a_correction_takes_it_out(ishikawa, code):
    hours = [seen(code, n, rain_1h=value) for n, value in enumerate((50, 70, 30, 30), 1)]
    expected = hourly_soil_by_hand([50, 70, 30, 30])[-1]
    (raised,) = play(ishikawa, hours[0], hours[3], hours[2], end(4.2), hours[1])
    assert story([raised]) == [(4, "advisory", "observed")]
    assert raised.evidence.value == pytest.approx(expected, abs=0.1)
    assert not play(ishikawa, hours[0], seen(code, 1, rain_1h=6), *hours[1:])


def test_rain_far_behind_the_clock_still_fills_a_stations_tanks(ishikawa):
    rains = [50, 50, 0, 0, 0, 0, 0, 0, 50]
    records = [seen(STATION, n, rain_1h=value) for n, value in enumerate(rains, 1)]
    (raised,) = play(ishikawa, *records[2:8], *records[:2], records[8])
    assert raised.evidence.value == pytest.approx(hourly_soil_by_hand(rains)[-1], abs=0.1)


@pytest.mark.parametrize("observed_at", [STATION, STATION_CELL])
@pytest.mark.parametrize("forecast_for", [STATION, STATION_CELL, KANAZAWA])
def test_tanks_run_on_through_forecast_rain(ishikawa, observed_at, forecast_for):
    past, ahead = [20, 20, 20], [10, 10, 10, 10, 40, 40, 40, 40, 40]
    soil = hourly_soil_by_hand(past + ahead)[3:]
    step = next(n for n, value in enumerate(soil) if value >= 184)  # the level-4 line at 40 mm
    forecast = foreseen(forecast_for, 3, 3, rain_1h=ahead)
    played = play(ishikawa, series(observed_at, 1, rain_1h=past), forecast, end(11))
    assert story(played)[-2:] == [(3 + step - 6, "warning", "forecast"), (3 + step - 2, "urgent", "forecast")]
    assert played[-1].evidence.value == pytest.approx(soil[step], abs=0.1)
    assert not story(played, KOMATSU), "one municipality's rain is not its neighbour's"


def test_a_forecast_grids_rain_has_fallen_by_the_time_that_it_is_valid(ishikawa):
    soil = hourly_soil_by_hand([50] * 6)
    step = next(n for n, value in enumerate(soil) if value >= 175)
    played = play(ishikawa, outlook("rain_1h", 0, *[field(0, 50)] * 6), end(5))
    assert story(played) == [(0, "warning", "forecast"), (step + 1 - 2, "urgent", "forecast")]
    assert played[-1].evidence.value == pytest.approx(soil[step], abs=0.1)


def test_ten_minute_forecasts_run_the_tanks_too(ishikawa):
    steps = [Step(at(n / 6), at((n + 1) / 6), 15) for n in range(6)]
    (raised,) = play(ishikawa, Forecast(place(CELL), at(0), {"rain_10m": steps}))
    assert raised.evidence.value == pytest.approx(soil_by_hand([15] * 6)[-1], abs=0.1)
    assert raised.evidence.also[0].value == 90


def test_observed_rain_brings_a_standing_forecast_to_the_line(ishikawa):
    forecast = foreseen(STATION, 0, 3, rain_1h=[40, 40])
    assert not play(ishikawa, forecast, seen(STATION, 1, rain_1h=0))
    assert story(play(ishikawa, forecast, seen(STATION, 1, rain_1h=50))) == [(1, "advisory", "forecast")]


def test_tanks_run_on_from_a_supplied_index(ishikawa):
    depths = (40, 30, 30)  # the stated shares of 100
    played = play(ishikawa, analysis("soil_index", 0, 100), foreseen(KANAZAWA, 0, 0, rain_1h=[30]))
    assert played[0].evidence.value == pytest.approx(hourly_soil_by_hand([30], depths)[0], abs=0.1)
    assert "filling" not in played[0].evidence.note
    # When the feed stops, observed rain waits an hour for it, and then the tanks go on from its last value.
    played = play(ishikawa, analysis("soil_index", 0, 100), *(seen(STATION, n, rain_1h=30) for n in (1, 2)))
    assert story(played) == [(2, "advisory", "observed")]
    assert played[0].evidence.value == pytest.approx(hourly_soil_by_hand([30, 30], depths)[1], abs=0.1)


def test_a_supplied_index_is_preferred_to_the_tanks(ishikawa):
    records = [[seen(STATION, n, rain_1h=40), analysis("soil_index", n, 50)] for n in range(1, 9)]
    assert not play(ishikawa, *records)


def test_a_proxy_station_stands_for_the_nearest_cell_with_a_line(tmp_path):
    yokohama, cells = "0240600", block("61415200", 5, 1)
    criteria = criteria_with(tmp_path, Example(yokohama, cells), office="020000")
    for station, nearest in (("31111", cells[-1]), ("31332", cells[0])):  # むつ lies north, 野辺地 south
        raised = play(criteria, series(station, 1, rain_1h=[50] * 3))[0]
        assert (raised.area, raised.evidence.place, raised.evidence.proxy) == (yokohama, station, True)
        assert f"for cell {nearest}" in raised.evidence.note


@pytest.mark.parametrize(("soil", "expected"), [(140, "urgent"), (139.9, "advisory"), (83.9, "none")])
def test_provisional_criteria_lower_the_line(ishikawa, soil, expected):
    lowered = replace(ishikawa, provisional=(Provisional("soil_index", 0.7, (KANAZAWA,), at(-9)),))
    assert last_level(play(lowered, pair(0, soil, 0))) == expected


def test_new_annexes_keep_the_water_in_the_tanks(ishikawa, tmp_path):
    other = criteria_with(tmp_path, Example(KANAZAWA, block(STATION_CELL, 3, 3), soil={2: 90, 4: 300}))
    soil = hourly_soil_by_hand([20] * 6)
    for code in (STATION, STATION_CELL):
        records = [
            series(code, 1, rain_1h=[20] * 3),
            CriteriaChange(at(3.5), other),
            series(code, 4, rain_1h=[20] * 3),
        ]
        (raised,) = play(ishikawa, *records, office=Office(ishikawa, "test"))
        assert raised.evidence.value == pytest.approx(soil[int(np.searchsorted(soil, 88))], abs=0.1)
