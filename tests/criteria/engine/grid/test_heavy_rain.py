"""Levels 2 to 4 of heavy rain, and the rules of time cell by cell."""

from dataclasses import replace

import numpy as np
import pytest

from criteria.engine import Office
from criteria.engine.grid.evaluator import GridEvaluator
from criteria.inputs import Cells, CriteriaChange, Forecast, Grid, Place
from criteria.mesh.examples import RIVER, Example
from criteria.model import Provisional
from tests.criteria.engine.grid.harness import (
    CELL,
    CODES,
    EAST,
    KANAZAWA,
    KOMATSU,
    SHARED_CELL,
    STATION,
    WEST,
    analysis,
    at,
    by_river,
    criteria_with,
    end,
    field,
    foreseen,
    outlook,
    play,
    seen,
    status,
    story,
)  # fmt: skip

REACH = Place("cell", CELL, river=RIVER)


def surface(hours, peak, background=0):
    return analysis("surface_index", hours, field(background, peak))


def level(transitions):
    return transitions[-1].level if transitions else "none"


@pytest.mark.parametrize(
    ("value", "expected"),
    [(9.9, "none"), (10, "advisory"), (15.9, "advisory"), (16, "warning"), (23.9, "warning"), (24, "urgent")],
)
def test_the_surface_index_meets_each_level_at_its_value(ishikawa, value, expected):
    for given in (
        surface(0, value),
        seen(CELL, 0, surface_index=value),
        seen(STATION, 0, surface_index=value),
    ):
        assert level(play(ishikawa, given)) == expected


@pytest.mark.parametrize(
    ("value", "expected"),
    [
        (11.9, "none"),
        (12, "advisory"),
        (17.9, "advisory"),
        (18, "warning"),
        (23.9, "warning"),
        (24, "urgent"),
    ],
)
def test_the_basin_index_meets_each_level_at_its_value(ishikawa, value, expected):
    grid = analysis("basin_index", 0, field(0, value))
    for given in (grid, by_river(grid), seen(REACH, 0, basin_index=value), seen(CELL, 0, basin_index=value)):
        assert level(play(ishikawa, given)) == expected


@pytest.mark.parametrize(
    ("basin", "index", "expected"),
    [(9, 6, "advisory"), (8.9, 6, "none"), (9, 5.9, "none"), (15, 12, "warning"), (15, 11.9, "advisory")],
)
def test_the_compound_criterion_needs_both_indices_in_any_order(ishikawa, basin, index, expected):
    halves = [seen(REACH, 0, basin_index=basin), seen(CELL, 0, surface_index=index)]
    for records in ([halves], halves, halves[::-1]):
        assert level(play(ishikawa, *records)) == expected


def test_the_compound_criterion_pairs_neither_other_times_nor_other_cells(ishikawa):
    assert not play(ishikawa, seen(REACH, 0, basin_index=9), seen(CELL, 1, surface_index=6))
    assert not play(ishikawa, [seen(REACH, 0, basin_index=9), seen(EAST[0], 0, surface_index=6)])


def test_a_compound_forecast_does_not_pair_a_new_issue_with_an_old_one(ishikawa):
    first = [outlook("basin_index", 0, 9, 9, 9), outlook("surface_index", 0, 1, 1, 1)]
    later = [outlook("surface_index", 1, 6, 6), outlook("basin_index", 1, 1, 1)]
    assert not play(ishikawa, first, *later)
    both = play(ishikawa, first, later[0], outlook("basin_index", 1, 9, 9))
    assert story(both) == [(1, "advisory", "forecast")]
    assert [each.quantity for each in both[0].evidence.also] == ["surface_index"]


def test_level_4_comes_only_from_the_target_cells_and_rivers(tmp_path):
    others = [code for code in EAST if code != CELL]
    criteria = criteria_with(tmp_path, Example(KANAZAWA, [CELL], targeted=False), Example(KANAZAWA, others))
    for quantity in ("surface_index", "basin_index"):
        assert level(play(criteria, seen(CELL, 0, **{quantity: 29}))) == "warning"
        assert level(play(criteria, seen(others[0], 0, **{quantity: 29}))) == "urgent"


def test_each_river_of_a_cell_has_its_own_thresholds(tmp_path):
    large = Example(
        KANAZAWA, [CELL], surface={}, soil={}, compound={}, basin={2: 50, 3: 70}, river="81000002"
    )
    criteria = criteria_with(tmp_path, Example(KANAZAWA, [CELL]), large)
    assert not play(criteria, seen(REACH._replace(river="81000002"), 0, basin_index=49))
    assert not play(criteria, seen(CELL, 0, basin_index=49)), "which river's index this is cannot be guessed"
    (raised,) = play(criteria, seen(REACH._replace(river="81000002"), 0, basin_index=50))
    assert (raised.level, raised.evidence.threshold) == ("advisory", 50)
    assert "81000002" in raised.evidence.note


def test_the_evidence_is_the_worst_cell_and_is_marked_illustrative(ishikawa):
    (raised,) = play(ishikawa, analysis("surface_index", 0, np.where(CODES % 100 == 3, 17, field(0, 19))))[:1]
    evidence = raised.evidence
    assert (evidence.place, evidence.value, evidence.threshold) == (CELL, 19, 16)
    assert raised.illustrative


def test_a_shared_cell_is_judged_by_each_municipality_on_its_own_value(tmp_path):
    criteria = criteria_with(tmp_path, Example(KANAZAWA, EAST), Example(KOMATSU, WEST, surface={2: 5, 3: 12}))
    raised = play(criteria, seen(SHARED_CELL, 0, surface_index=12))
    assert {each.area: each.level for each in raised} == {KANAZAWA: "advisory", KOMATSU: "warning"}


def test_a_missing_threshold_is_never_met_and_is_reported(tmp_path):
    criteria = criteria_with(tmp_path, Example(KANAZAWA, EAST, surface={2: 10, 3: 999}))
    office = Office(criteria, "test")
    assert level(play(criteria, surface(0, 1000), office=office)) == "advisory"
    assert "a surface value for level 3 in annex 1-1" in status(office, "heavy_rain").missing
    elsewhere = status(office, "heavy_rain", KOMATSU)
    assert (elsewhere.coverage, elsewhere.missing[0]) == ("not_evaluated", "annex 1-1")


def test_a_level_falls_two_hours_after_its_last_cell(ishikawa):
    played = play(ishikawa, surface(0, 16), surface(1, 15), surface(2, 3), end(9))
    assert story(played) == [(0, "warning", "observed"), (3, "advisory", "cleared"), (4, "none", "cleared")]
    assert (played[-1].evidence.place, played[-1].evidence.value) == (CELL, 3)


@pytest.mark.parametrize(
    "gap",
    [
        lambda hours: surface(hours, np.nan),
        lambda hours: seen(EAST[-1], hours, surface_index=0),
        lambda hours: Grid("surface_index", at(hours), Cells(CODES[3]), np.zeros((1, 13), np.float32)),
    ],
)
def test_a_grid_that_leaves_out_the_cell_is_no_all_clear(ishikawa, gap):
    office = Office(ishikawa, "test")
    played = play(ishikawa, surface(0, 16), *map(gap, range(1, 6)), office=office)
    assert status(office, "heavy_rain").coverage == "stale"
    played += play(ishikawa, *map(gap, range(6, 30)), end(30), office=office)
    assert story(played) == [(0, "warning", "observed"), (24, "none", "no_data")]


def test_a_duplicate_posts_nothing(ishikawa):
    judge = GridEvaluator(ishikawa)
    grids = [surface(0, 16), surface(1, 0)]
    assert [bool(judge.take([grid], grid.time)) for grid in grids] == [True, True]
    assert [judge.take([grid], at(1)) for grid in grids] == [[], []]


def test_an_older_reading_never_lowers(ishikawa):
    assert story(play(ishikawa, surface(1, 16), surface(0.5, 0), end(9))) == [(1, "warning", "observed")]


def test_an_older_reading_raises_only_within_the_hold(ishikawa):
    played = play(ishikawa, surface(3, 0), surface(2, 16), end(9))
    assert story(played) == [(2, "warning", "observed"), (5, "none", "cleared")]
    assert not play(ishikawa, surface(3, 0), surface(0.5, 16), end(9))


def test_a_reading_far_behind_the_clock_raises_nothing(ishikawa):
    assert not play(ishikawa, end(4), surface(0.5, 16))
    assert level(play(ishikawa, end(4), surface(1, 16))) == "warning"


def test_a_forecast_falls_due_six_hours_ahead_and_expires(ishikawa):
    played = play(ishikawa, foreseen(CELL, 0, 8, surface_index=[5, 17, 17]), end(20))
    assert story(played) == [(3, "warning", "forecast"), (11, "none", "expired")]
    assert (played[0].lead_hours, played[0].evidence.value) == (6, 17)


def test_a_newer_forecast_replaces_the_hours_that_it_covers_and_an_older_overrides_nothing(ishikawa):
    high, low = outlook("surface_index", 0, 0, *[field(0, 17)] * 5), outlook("surface_index", 1, *[0] * 6)
    assert story(play(ishikawa, high, low, high, end(9))) == [
        (0, "warning", "forecast"),
        (3, "none", "cleared"),
    ]
    assert not play(ishikawa, low, high, end(9))


def test_a_forecast_stands_where_a_newer_one_has_no_value_or_another_source(ishikawa):
    high = outlook("surface_index", 0, *[field(0, 17)] * 6)
    holed = outlook("surface_index", 1, *[field(0, np.nan)] * 5)
    other = replace(outlook("surface_index", 1, *[0] * 6), source="other")
    for newer in (holed, other):
        assert story(play(ishikawa, high, newer, end(9))) == [
            (0, "warning", "forecast"),
            (7, "none", "expired"),
        ]


def test_an_empty_forecast_cancels(ishikawa):
    cancel = Forecast(Place("cell", CELL), at(1), {"surface_index": []})
    played = play(ishikawa, foreseen(CELL, 0, 4, surface_index=[17]), cancel, end(9))
    assert story(played) == [(0, "warning", "forecast"), (1, "none", "expired")]


def test_provisional_criteria_hold_for_their_index_places_and_period(ishikawa):
    lowered = replace(ishikawa, provisional=(Provisional("surface_index", 0.7, (KANAZAWA,), at(1), at(3)),))
    played = play(lowered, *(analysis("surface_index", hours, 11.2) for hours in (0, 2)), end(4))
    changed = [(1, "warning", "criteria_changed"), (3, "advisory", "criteria_changed")]
    assert story(played) == [(0, "advisory", "observed"), *changed]
    assert story(played, KOMATSU) == [(0, "advisory", "observed")]
    evidence = next(each.evidence for each in played if each.level == "warning")
    assert (evidence.threshold, "70 %" in evidence.note) == (11.2, True)
    assert not play(lowered, seen(REACH, 2, basin_index=11.9))


def test_new_annexes_judge_standing_readings_and_forecasts_at_once(ishikawa, tmp_path):
    fewer = criteria_with(tmp_path, Example(KANAZAWA, EAST[5:], surface={2: 4, 3: 8}))
    for given in (surface(0, 9), outlook("surface_index", 0, 0, field(0, 9))):
        changes = [CriteriaChange(at(1), fewer), end(1.2), CriteriaChange(at(1.5), ishikawa), end(1.7)]
        played = play(ishikawa, given, *changes, office=Office(ishikawa, "test"))
        assert story(played) == [(1, "warning", "criteria_changed"), (1.5, "none", "criteria_changed")]
        assert played[0].evidence.place == CELL


def test_a_hole_in_a_newer_forecast_is_filled_by_the_older(ishikawa):
    rows = [0, 0, field(0, 17), 0, 0]
    holed = outlook("surface_index", 0.5, 0, field(0, np.nan), field(0, np.nan), 0)
    stood = [(0, "warning", "forecast"), (6, "none", "cleared")]
    assert story(play(ishikawa, outlook("surface_index", 0, *rows), holed, end(9))) == stood

    first, second = (foreseen(CELL, issued, 2, surface_index=[0, 17, 0, 0]) for issued in (0, 1))
    del second.steps["surface_index"][1]
    assert story(play(ishikawa, first, second, end(9))) == stood
    lost = Forecast(first.place, at(1), {"surface_index": []}, partial=frozenset({"surface_index"}))
    assert story(play(ishikawa, first, lost, end(9))) == stood


def test_a_criteria_change_in_one_office_hides_no_reading_from_another(ishikawa):
    changed = replace(ishikawa, version="changed")
    busy = Office(ishikawa, "test")
    busy.fold([analysis("surface_index", 48, 25)])
    busy.fold([CriteriaChange(at(48), changed)])
    earlier = play(
        ishikawa,
        seen(CELL, 0, surface_index=1),
        analysis("surface_index", 1, 25),
        office=Office(ishikawa, "test"),
    )
    assert story(earlier, KOMATSU) == [(1, "urgent", "observed")]
