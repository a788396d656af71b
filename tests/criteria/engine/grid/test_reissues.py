"""Forecasts as feeds send them: again and again, with future steps only, and in any order."""

import random
from dataclasses import replace
from itertools import permutations

import numpy as np
import pytest

from criteria.engine import Office
from criteria.engine.grid.evaluator import GridEvaluator
from criteria.inputs import Forecast
from tests.criteria.engine.grid.harness import (
    CELL,
    EAST,
    KANAZAWA,
    STATION,
    analysis,
    at,
    end,
    field,
    foreseen,
    hourly_soil_by_hand,
    outlook,
    place,
    play,
    seen,
    series,
    story,
    take,
)  # fmt: skip


def issue_of(form, hours, rain):
    """The rain that falls from these hours on."""
    return outlook("rain_1h", hours, *rain) if form == "grid" else foreseen(form, hours, hours, rain_1h=rain)


def first_spell(ishikawa, *inputs):
    """The landslide spell at the level-4 line, by the last outlook."""
    judge, clock, outlooks = GridEvaluator(ishikawa), at(-99), []
    for item in inputs:
        judge = GridEvaluator.restore(ishikawa, judge.save())
        outlooks += [
            each
            for each in take(judge, item, clock)
            if (each.instance.area, each.instance.level) == (KANAZAWA, "urgent") and hasattr(each, "spans")
        ]
        clock = max(clock, item.time)
    return next((span for each in outlooks[-1:] for span in each.spans if span.met), None)


@pytest.mark.parametrize("form", [KANAZAWA, STATION, CELL, "grid"])
@pytest.mark.parametrize("every", [1, 3, 6])
def test_reissuing_an_unchanged_forecast_changes_no_level(ishikawa, form, every):
    choose = random.Random(f"{form}{every}")
    rain = [*(choose.choice([0, 8, 14]) for _ in range(30)), *[25] * 9, *[0] * 21]
    once = story(play(ishikawa, issue_of(form, 0, rain), end(70)))
    assert "urgent" in [level for _, level, _ in once]
    issues = [issue_of(form, hours, rain[hours:]) for hours in range(0, len(rain), every)]
    assert story(play(ishikawa, *issues, end(70))) == once


@pytest.mark.parametrize("hours", [3, 40])
def test_elapsed_hours_stand_in_the_tanks_as_estimates(ishikawa, hours):
    past = [0] * (hours - 3) + [30] * 3 if hours < 9 else [12] * hours
    first, second = foreseen(KANAZAWA, 0, 0, rain_1h=past), foreseen(KANAZAWA, hours, hours, rain_1h=[99])
    (soil, _) = first_spell(ishikawa, first, second).findings
    assert soil.value == pytest.approx(hourly_soil_by_hand([*past, 99])[-1], abs=0.1)
    assert soil.estimated


@pytest.mark.parametrize("observer", [STATION, KANAZAWA, "radar"])
@pytest.mark.parametrize("hours", [3, 30])
def test_elapsed_hours_give_way_to_observed_rain(ishikawa, observer, hours):
    observed = [
        analysis("rain_1h", n, 5) if observer == "radar" else seen(observer, n, rain_1h=5)
        for n in range(1, hours + 1)
    ]
    first = foreseen(KANAZAWA, 0, 0, rain_1h=[40] * hours)
    spell = first_spell(ishikawa, first, *observed, foreseen(KANAZAWA, hours, hours, rain_1h=[0, 0, 120]))
    assert spell.start == at(hours + 2)
    assert spell.findings[0].value == pytest.approx(
        hourly_soil_by_hand([5] * hours + [0, 0, 120])[-1], abs=0.1
    )
    assert not spell.findings[0].estimated


@pytest.mark.parametrize(("quantity", "elsewhere"), [("rain_1h", 0), ("soil_index", 10)])
def test_elapsed_hours_stand_in_for_the_one_cell_that_a_grid_leaves_out(ishikawa, quantity, elsewhere):
    grids = [analysis(quantity, n, field(elsewhere, np.nan)) for n in range(1, 13)]
    first, second = foreseen(CELL, 0, 0, rain_1h=[8] * 12), foreseen(CELL, 12, 12, rain_1h=[120])
    soil = first_spell(ishikawa, first, *grids, second).findings[0]
    assert soil.value == pytest.approx(hourly_soil_by_hand([8] * 12 + [120])[-1], abs=0.1)
    assert soil.estimated


def test_elapsed_hours_fill_a_gauges_gap_until_its_readings_come_late(ishikawa):
    inputs = [
        foreseen(KANAZAWA, 0, 0, rain_1h=[20] * 9),
        *(seen(STATION, n, rain_1h=4) for n in (1, 2, 8, 9)),
    ]
    inputs.append(foreseen(KANAZAWA, 9, 9, rain_1h=[120]))
    soil = first_spell(ishikawa, *inputs).findings[0]
    assert soil.value == pytest.approx(hourly_soil_by_hand([4, 4, *[20] * 5, 4, 4, 120])[-1], abs=0.1)
    soil = first_spell(ishikawa, *inputs, series(STATION, 3, rain_1h=[4] * 5)).findings[0]
    assert (soil.value, soil.estimated) == (
        pytest.approx(hourly_soil_by_hand([4] * 9 + [120])[-1], abs=0.1),
        False,
    )


def test_a_supplied_index_replaces_the_estimates_before_it(ishikawa):
    first, second = foreseen(KANAZAWA, 0, 0, rain_1h=[12] * 40), foreseen(KANAZAWA, 40, 40, rain_1h=[120])
    soil = first_spell(ishikawa, first, analysis("soil_index", 40, 100), second).findings[0]
    assert soil.value == pytest.approx(hourly_soil_by_hand([120], (40, 30, 30))[0], abs=0.1)


@pytest.mark.parametrize("seed", range(12))
def test_each_hour_has_the_figure_of_the_newest_issue_that_covers_it(ishikawa, seed):
    choose, cells, newest, issues = random.Random(seed), EAST[:3], {}, []
    for issued in range(-8, 0):
        for cell in choose.sample(cells, choose.randint(1, 3)):
            first = choose.randint(0, 6)
            values = [choose.choice([1, 1, 1, 17]) for _ in range(choose.randint(0, 6))]
            issues.append(foreseen(cell, issued, first, surface_index=values))
            newest = {key: value for key, value in newest.items() if values or key[0] != cell}
            newest |= {(cell, first + n): value for n, value in enumerate(values)}
    choose.shuffle(issues)
    judge, spans = GridEvaluator(ishikawa), []
    for issue in issues:
        for posting in judge.take([issue], at(0)):
            if (posting.instance.area, posting.instance.level) == (KANAZAWA, "warning"):
                spans = posting.spans
    met = {
        hour for hour in range(12) if any(each.met and each.start <= at(hour) < each.end for each in spans)
    }
    assert met == {hour for (_, hour), value in newest.items() if value == 17}


def test_a_newer_issue_that_skips_the_peak_clears_nothing(ishikawa):
    first = outlook("surface_index", 0, 0, 0, field(0, 17), 0, 0, 0)
    for later in (outlook("surface_index", 1, 0), outlook("surface_index", 3, 0, 0)):
        played = play(ishikawa, first, later, end(9))
        assert story(played) == [(0, "warning", "forecast"), (6, "none", "cleared")]


def test_a_cancellation_withdraws_the_elapsed_hours_and_an_older_issue(ishikawa):
    wet, cancel = foreseen(STATION, 0, 0, rain_1h=[30] * 3), Forecast(place(STATION), at(3), {"rain_1h": []})
    later = foreseen(STATION, 4, 4, rain_1h=[80])
    assert first_spell(ishikawa, wet, later)
    for order in permutations([wet, cancel, later]):
        assert not first_spell(ishikawa, *order)


def test_a_calm_neighbour_does_not_clear_a_cell_whose_forecast_is_gone(ishikawa):
    calm, high = foreseen(EAST[0], 0, 0, surface_index=[1] * 12), foreseen(CELL, 0, 4, surface_index=[17])
    cancel = Forecast(high.place, at(1), {"surface_index": []})
    for inputs in ([calm, high], [calm, high, cancel]):
        assert story(play(ishikawa, *inputs, end(12)))[-1][1:] == ("none", "expired")


def test_a_soil_index_that_some_rain_would_bring_to_the_line_is_undecided(ishikawa):
    (posting,) = GridEvaluator(ishikawa).take([foreseen(CELL, 0, 0, soil_index=[120, 70, 59])], at(0))
    assert [span.met for span in posting.spans] == [True, None, False]


@pytest.mark.parametrize("order", [1, -1])
def test_a_new_soil_forecast_above_the_whole_line_does_not_wait_for_its_rain(ishikawa, order):
    first = [outlook("soil_index", 0, 50, 50), outlook("rain_1h", 0, 0, 0)]
    soil, rain = outlook("soil_index", 1, 200, 50), outlook("rain_1h", 1, 0, 0)
    assert story(play(ishikawa, first, soil)) == [(1, "urgent", "forecast")]
    together = story(play(ishikawa, first, [soil, rain], end(9)))
    assert story(play(ishikawa, first, *[soil, rain][::order], end(9)))[-1] == together[-1]


def test_outlooks_go_on_with_the_nearest_miss_until_the_hold_after_the_last_spell(ishikawa):
    judge = GridEvaluator(ishikawa)
    judge.take([outlook("surface_index", 0, 0, 0, field(0, 10))], at(0))
    near = outlook("surface_index", 1, 0, np.maximum(field(2), field(0, 9.7)), 0)
    for posting in judge.take([near], at(0)):
        (span,) = posting.spans
        assert (span.met, span.findings[0].place.code, span.findings[0].value) == (False, CELL, 9.7)
    posted = [bool(judge.take([outlook("surface_index", hours, 0, 0)], at(hours))) for hours in range(2, 9)]
    assert posted == [True] * 5 + [False] * 2


def test_a_step_says_when_it_was_issued_if_that_is_not_the_newest_issue(ishikawa):
    judge = GridEvaluator(ishikawa)
    judge.take([foreseen(CELL, 0, 4, surface_index=[10])], at(0))
    posting = judge.take([foreseen(CELL, 1, 5, surface_index=[0])], at(0))[0]
    assert (posting.issued, [span.issued for span in posting.spans]) == (at(1), [at(0), None])


@pytest.mark.parametrize("wrong", ["issue", "reading"])
def test_a_correction_ends_a_forecast_level_at_once(ishikawa, wrong):
    if wrong == "issue":
        inputs = [foreseen(CELL, 1, 3, surface_index=[value] * 4) for value in (17, 1)]
    else:
        inputs = [[foreseen(STATION, 1, 3, rain_1h=[40, 40, 0]), seen(STATION, 1, rain_1h=50)]]
        inputs.append(seen(STATION, 1, rain_1h=5))
    played = play(ishikawa, inputs[0], end(1.5), inputs[1], end(9), office=Office(ishikawa, "test"))
    assert [(hours, level) for hours, level, _ in story(played)][1:] == [(1.5, "none")]
    assert played[-1].cause == "corrected"


def test_sources_are_series_of_their_own(ishikawa):
    first, second = foreseen(STATION, 0, 0, rain_1h=[30] * 3), foreseen(STATION, 3, 3, rain_1h=[80])
    assert first_spell(ishikawa, first, second)
    assert not first_spell(ishikawa, first, replace(second, source="other"))
