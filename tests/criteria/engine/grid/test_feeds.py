"""Observations as feeds send them: out of step, in any packing, corrected and retracted."""

import json
import random
from dataclasses import replace

import numpy as np
import pytest

from criteria.engine import Office
from criteria.inputs import Observations
from tests.criteria.engine.grid.harness import (
    CELL,
    CODES,
    EAST,
    KANAZAWA,
    STATION,
    analysis,
    at,
    end,
    field,
    foreseen,
    outlook,
    place,
    play,
    seen,
    story,
)  # fmt: skip
from tests.support import keiho

MINUTES = 1 / 60


def retraction(code, hours, quantity, source=""):
    return Observations(place(code), at(hours), at(hours), {}, source, retractions=((at(hours), quantity),))


def levels(transitions):
    return [(hours, level) for hours, level, _ in story(transitions)]


def test_an_index_above_the_whole_line_does_not_wait_for_its_rain(ishikawa):
    cycles = [[analysis("soil_index", n / 6, 50), analysis("rain_1h", n / 6, 0)] for n in range(3)]
    assert levels(play(ishikawa, *cycles, analysis("soil_index", 0.5, 200))) == [(0.5, "urgent")]


def test_rain_that_lags_does_not_lower_what_a_newer_index_raised(ishikawa):
    soil = [analysis("soil_index", n / 6, value) for n, value in enumerate((50, 50, 200))]
    played = play(ishikawa, analysis("rain_1h", 0, 0), *soil, analysis("rain_1h", 1 / 6, 0), end(9))
    assert levels(played) == [(0.33, "urgent")]


@pytest.mark.parametrize("late", [False, True])
@pytest.mark.parametrize(
    ("first", "second", "level"),
    [
        (("rain_1h", 0, 50), ("soil_index", 50, 175), "urgent"),
        (("soil_index", 50, 175), ("rain_1h", 0, 50), "urgent"),
        (("surface_index", 0, 6), ("basin_index", 0, 9), "advisory"),
        (("basin_index", 0, 9), ("surface_index", 0, 6), "advisory"),
    ],
)
def test_hourly_feeds_ten_minutes_apart_pair(ishikawa, first, second, level, late):
    def readings(own, offset):
        return [analysis(own[0], n + offset, value) for n, value in enumerate([own[1], own[1], own[2]])]

    cycles = zip(readings(first, 0), readings(second, 10 * MINUTES), strict=True)
    played = play(ishikawa, *(grid for cycle in cycles for grid in cycle[:: -1 if late else 1]))
    assert levels(played)[-1] == (2.17, level)


@pytest.mark.parametrize("seed", range(8))
def test_packing_and_order_within_an_instant_change_no_level(ishikawa, seed):
    choose, noise = random.Random(seed), np.random.default_rng(seed)
    highest = {"rain_1h": 70, "soil_index": 230, "surface_index": 20, "basin_index": 20}
    every = choose.choice([1 / 6, 1])

    def values(quantity):
        return (noise.random(CODES.shape) * highest[quantity] * choose.choice([0.1, 0.1, 0.6, 1])).round()

    def levels_after(pack):
        office, standing, found = Office(ishikawa, "test"), {}, []
        for instant in instants:
            for each in play(ishikawa, *pack(instant), office=office):
                standing[each.area, each.hazard] = each.level
            found.append({key: level for key, level in standing.items() if level != "none"})
        return found

    instants = []
    for hours in np.arange(30) * every:
        instant = [seen(code, hours, rain_1h=choose.choice([0, 0, 40])) for code in (STATION, KANAZAWA)]
        for quantity in highest:
            instant.append(analysis(quantity, hours, values(quantity).astype(np.float32)))
            if seed % 2:
                instant.append(outlook(quantity, hours, *(values(quantity).astype(np.float32) for _ in "12")))
        instants.append(instant)
    together = levels_after(lambda instant: [instant])
    assert any(together)
    assert levels_after(lambda instant: choose.sample(instant, len(instant))) == together


def test_a_partner_of_the_same_instant_ends_what_the_tanks_raised_without_it(ishikawa):
    rain, soil = seen(STATION, 1, rain_1h=120), analysis("soil_index", 1, 30)
    assert not play(ishikawa, [rain, soil])
    assert levels(play(ishikawa, rain, soil)) == [(1, "urgent"), (1, "none")]


def test_a_first_soil_forecast_ends_what_the_rain_of_its_issue_raised_through_the_tanks(ishikawa):
    rain, soil = outlook("rain_1h", 0, *[70] * 6), outlook("soil_index", 0, *[50] * 6)
    for records in ([[rain, soil]], [soil, rain]):
        assert not play(ishikawa, *records, end(12))
    played = play(ishikawa, rain, soil, end(12))
    assert levels(played) == [(0, "warning"), (0, "none")]
    assert played[-1].cause == "corrected"


@pytest.mark.parametrize("code", [CELL, STATION, KANAZAWA])
@pytest.mark.parametrize("cause", ["corrected", "retracted"])
@pytest.mark.parametrize(
    ("quantity", "value"), [("surface_index", 16), ("rain_1h", 160), ("soil_index", 200)]
)
def test_a_level_that_rested_on_a_wrong_reading_ends_at_once(ishikawa, code, cause, quantity, value):
    right = seen(code, 1, **{quantity: 1}) if cause == "corrected" else retraction(code, 1, quantity)
    played = play(ishikawa, seen(code, 1, **{quantity: value}), end(1.5), right, end(30))
    assert levels(played)[1:] == [(1.5, "none")]
    assert played[-1].cause == cause


def test_a_corrected_reading_in_the_hold_ends_the_level_at_once(ishikawa):
    readings = [seen(CELL, hours, surface_index=value) for hours, value in ((0, 1), (1, 16), (2, 1), (1, 1))]
    assert levels(play(ishikawa, *readings, end(9))) == [(1, "warning"), (2, "none")]


def test_after_a_correction_the_hold_runs_from_the_first_reading_that_now_fails(ishikawa):
    readings = [seen(CELL, hours, surface_index=16) for hours in range(-6, 3)]
    played = play(
        ishikawa, *readings, seen(CELL, 2.5, surface_index=1), seen(CELL, 2, surface_index=1), end(9)
    )
    assert levels(played) == [(-6, "warning"), (4, "none")]


def test_a_level_stands_on_what_a_retraction_leaves(ishikawa):
    wrong, gone = seen(CELL, 1, surface_index=16), retraction(CELL, 1, "surface_index")
    for other in (seen(CELL, 0, surface_index=16), seen(EAST[-1], 1, surface_index=16)):
        assert levels(play(ishikawa, other, wrong, gone, end(9)))[-1][1] == "warning"
    assert levels(play(ishikawa, wrong, replace(gone, source="other"), end(9))) == [(1, "warning")]


@pytest.mark.parametrize("right", [seen(CELL, 1, surface_index=16), retraction(CELL, 1, "surface_index")])
def test_taking_back_a_failing_reading_takes_back_its_all_clear(ishikawa, right):
    readings = [seen(CELL, 0, surface_index=16), seen(CELL, 1, surface_index=1)]
    assert levels(play(ishikawa, *readings, right, end(9))) == [(0, "warning")]
    played = play(ishikawa, *readings, seen(CELL, 2, surface_index=1), right, end(9))
    assert levels(played) == [(0, "warning"), (4, "none")]


def test_a_later_reading_in_the_same_ten_minutes_is_no_correction(ishikawa):
    readings = [seen(CELL, 5 * MINUTES, surface_index=16), seen(CELL, 10 * MINUTES, surface_index=1)]
    assert levels(play(ishikawa, *readings, end(9))) == [(0.08, "warning"), (2.17, "none")]


@pytest.mark.parametrize("quantity", ["rain_1h", "rain_10m"])
def test_rain_that_is_taken_back_hours_later_leaves_the_tanks(ishikawa, quantity):
    every = 1 if quantity == "rain_1h" else 1 / 6
    dry = [seen(STATION, n * every, **{quantity: 0}) for n in range(-round(25 / every), round(4 / every) + 1)]
    wrong = [seen(STATION, 0, **{quantity: 250 if quantity == "rain_1h" else 50})]
    wrong += [seen(STATION, -n / 6, rain_10m=50) for n in range(1, 5) if quantity == "rain_10m"][::-1]
    readings = sorted({each.time: each for each in dry + wrong}.values(), key=lambda each: each.time)
    gone = [retraction(STATION, (each.time - at(0)) / 3600, quantity) for each in wrong]
    assert levels(play(ishikawa, readings))[-1][1] == "urgent"
    assert levels(play(ishikawa, readings, gone))[-1] == (4, "none")


def test_a_corrected_grid_ends_level_5_at_once(ishikawa):
    rain, wrong = foreseen(STATION, 0, 0, rain_1h=[30, 0]), analysis("surface_index", 0, 32)
    played = play(ishikawa, [rain, wrong], end(0.5), analysis("surface_index", 0, field(0, 32)))
    assert levels(played) == [(0, "emergency"), (0.5, "urgent")]


def replayed(shared, name):
    folder = shared / "faults/live"
    result = keiho("replay", folder / f"{name}.jsonl", "--annexes", folder / "annexes", "--format", "jsonl")
    assert result.returncode == 0, result.stderr
    transitions = map(json.loads, result.stdout.splitlines())
    return [(each["time"][8:16], each["level"]) for each in transitions if each["hazard"] == "landslide"]


def test_the_reissued_rain_gives_what_it_gives_once(shared):
    found = replayed(shared, "rain-reissued")
    assert found == replayed(shared, "rain-once")
    assert found[1:3] == [("01T17:00", "warning"), ("01T21:00", "urgent")]


@pytest.mark.parametrize("name", ["soil-out-of-step", "soil-rain-stops"])
def test_a_soil_index_whose_rain_is_elsewhere_in_time_raises_level_4(shared, name):
    assert replayed(shared, name)[-1] == ("01T01:10", "urgent")


@pytest.mark.parametrize("name", ["grid-forecast", "municipal-forecast", "municipal-reading"])
def test_no_level_5_without_an_analysed_cluster(shared, name):
    found = replayed(shared, f"level5-{name}")
    assert found
    assert "emergency" not in [level for _, level in found]
