"""Clusters of cells, with heavy rain forecast to go on."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from criteria.engine import Office
from criteria.engine.grid.clusters import cluster_labels
from criteria.engine.grid.evaluator import GridEvaluator
from criteria.inputs import Box
from criteria.mesh import codes as mesh
from criteria.mesh.examples import Example
from tests.criteria.engine.grid.harness import (
    CELL,
    CODES,
    EAST,
    KANAZAWA,
    KOMATSU,
    STATION,
    WEST,
    analysis,
    at,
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

DOWNPOUR = outlook("rain_1h", 0, 30, 30, 0)


def brute_force(cells):
    """Clusters, by comparing every pair of cells' centres."""
    left, clusters = {code: mesh.centre(code) for code in map(str, cells)}, []
    while left:
        members = [left.popitem()]
        for _, (north, east) in members:
            near = [
                c for c, (n, e) in left.items() if abs(n - north) < 1.5 / 120 and abs(e - east) < 1.5 / 80
            ]
            members += [(code, left.pop(code)) for code in near]
        clusters.append(frozenset(code for code, _ in members))
    return set(clusters)


def patch(count, value):
    """That many touching cells, all east of the shared column."""
    east = np.zeros(8 * 6, np.float32)
    east[:count] = value
    return field(0, east.reshape(8, 6), np.s_[:, 7:])


def emergencies(transitions, hazard="heavy_rain"):
    return [each for each in transitions if (each.level, each.hazard) == ("emergency", hazard)]


@given(st.integers(0, 2**32), st.floats(0.02, 0.7))
def test_clusters_match_a_brute_force_search_across_the_80_km_seams(seed, density):
    codes = mesh.box_codes(Box(54 * 80 - 11, 37 * 80 - 12, 22, 24))
    cells = codes[np.random.default_rng(seed).random(len(codes)) < density]
    labels = cluster_labels(*mesh.row_column(cells))
    assert {frozenset(map(str, cells[labels == label])) for label in labels} == brute_force(cells)


@given(seed=st.integers(0, 2**32), density=st.floats(0.2, 0.6))
def test_the_judge_raises_the_municipalities_that_a_brute_force_search_does(ishikawa, seed, density):
    met = np.random.default_rng(seed).random(CODES.shape) < density
    large = [cluster for cluster in brute_force(CODES[met]) if len(cluster) >= 20]
    expected = {
        area: max(len(cluster) for cluster in large if cluster & set(cells))
        for area, cells in ((KANAZAWA, EAST), (KOMATSU, WEST))
        if any(cluster & set(cells) for cluster in large)
    }
    values = np.where(met, 30, 29.9).astype(np.float32)
    grid = analysis("basin_index", 0, values)
    raised = emergencies(play(ishikawa, [grid, DOWNPOUR], end(1)))
    assert {each.area: each.evidence.value for each in raised} == expected


@pytest.mark.parametrize(
    ("quantity", "value", "cells", "hazard"),
    [
        ("surface_index", 32, 30, "heavy_rain"),
        ("basin_index", 30, 20, "heavy_rain"),
        ("soil_index", 300, 10, "landslide"),
    ],
)
def test_a_cluster_is_met_at_its_size_and_value(ishikawa, quantity, value, cells, hazard):
    def raised(values):
        record = [
            analysis(quantity, 0, values),
            analysis("rain_1h", 0, 0),
            foreseen(STATION, 0, 1, rain_1h=[30]),
        ]
        return emergencies(play(ishikawa, record), hazard)

    assert not raised(patch(cells - 1, value))
    assert not raised(patch(cells, value - 0.1))
    (emergency,) = raised(patch(cells, value))
    evidence = emergency.evidence
    assert (evidence.quantity, evidence.value, evidence.threshold) == ("cluster_cells", cells, cells)
    assert (evidence.also[0].quantity, evidence.also[-1].quantity) == (quantity, "rain_1h")


@pytest.mark.parametrize("code", [CELL, STATION, KANAZAWA])
def test_heavy_rain_must_be_forecast_within_three_hours(ishikawa, code):
    cluster = analysis("surface_index", 0, patch(30, 32))
    assert not emergencies(play(ishikawa, cluster, foreseen(code, 0, 1, rain_1h=[29.9]), end(9)))
    raised = emergencies(play(ishikawa, cluster, foreseen(code, 0, 5, rain_1h=[30]), end(9)))
    assert [hours for hours, *_ in story(raised)] == [2]


def test_a_cluster_with_no_forecast_of_rain_is_level_4_and_says_what_it_lacks(ishikawa):
    office = Office(ishikawa, "test")
    played = play(ishikawa, [analysis("surface_index", 0, 40), analysis("rain_1h", 0, 80)], office=office)
    assert not emergencies(played)
    assert status(office, "heavy_rain").level == "urgent"
    assert "a forecast of 60-minute rain, for level 5" in status(office, "heavy_rain").missing


def test_a_cluster_crosses_a_border_where_neither_side_has_enough(ishikawa):
    across = analysis("surface_index", 0, field(0, 32, np.s_[:6, 4:9]))
    assert {each.area for each in emergencies(play(ishikawa, [across, DOWNPOUR]))} == {KANAZAWA, KOMATSU}


def test_a_cell_counts_once_however_many_municipalities_and_rivers_it_has(tmp_path):
    second = Example(KANAZAWA, EAST, surface={}, soil={}, river="81000002")
    criteria = criteria_with(tmp_path, Example(KANAZAWA, EAST), Example(KOMATSU, EAST), second)
    place = seen(CELL, 0, basin_index=30).place

    def record(count):
        rivers = ("81000001", "81000002")
        return [
            seen(place._replace(code=c, river=river), 0, basin_index=30)
            for c in EAST[:count]
            for river in rivers
        ]

    assert not emergencies(play(criteria, DOWNPOUR, record(19)))
    assert len(emergencies(play(criteria, DOWNPOUR, record(20)))) == 2


def test_single_cells_in_separate_records_make_a_cluster(ishikawa):
    cells = [seen(code, 0, soil_index=300, rain_1h=0) for code in map(str, CODES[:5, 8:10].ravel())]
    rain = foreseen(STATION, 0, 1, rain_1h=[30])
    assert not emergencies(play(ishikawa, rain, *cells[:9]), "landslide")
    assert emergencies(play(ishikawa, rain, *cells), "landslide")


def test_level_5_falls_two_hours_after_its_cluster_breaks_up(ishikawa):
    rain = foreseen(STATION, 0, 0, rain_1h=[30] * 9)
    grids = [analysis("surface_index", hours, patch(count, 32)) for hours, count in ((0, 30), (1, 29))]
    played = [
        each for each in play(ishikawa, [rain, grids[0]], grids[1], end(8)) if each.hazard == "heavy_rain"
    ]
    assert story(played) == [(0, "emergency", "observed"), (3, "urgent", "cleared")]
    assert (played[1].evidence.ended.quantity, played[1].evidence.ended.value) == ("cluster_cells", 29)


@pytest.mark.parametrize(
    "figures",
    [
        outlook("surface_index", 0, 40, 40),
        outlook("soil_index", 0, 400, 400),
        foreseen(KANAZAWA, 0, 0, rain_1h=[90] * 9),
        seen(KANAZAWA, 0, soil_index=400, surface_index=40, rain_1h=40),
        seen(STATION, 0, soil_index=400, surface_index=40, rain_1h=40),
    ],
)
def test_forecasts_stations_and_municipal_figures_make_no_cluster(ishikawa, figures):
    played = play(ishikawa, [figures, outlook("rain_1h", 0, *[40] * 6)], end(9))
    assert {"urgent", "emergency"} & {each.level for each in played} == {"urgent"}


def test_postings_are_by_municipality_and_a_quiet_day_has_none(ishikawa):
    judge = GridEvaluator(ishikawa)
    assert judge.take([analysis("surface_index", 0, 9), outlook("surface_index", 0, 9, 9)], at(0)) == []
    assert len(judge.take([analysis("surface_index", 1, 10)], at(0))) == 2
