"""What must hold for any weather: batching, restoring and repeating change nothing."""

import random
from dataclasses import replace

import numpy as np
import pytest

from criteria.batches import batches_of
from criteria.engine import Office
from criteria.engine.grid import evaluator as grid_evaluator
from criteria.engine.grid.evaluator import GridEvaluator
from criteria.inputs import CriteriaChange, Forecast
from criteria.mesh.examples import Example, block
from criteria.model import Provisional
from tests.criteria.engine.grid.harness import (
    CELL,
    CODES,
    KANAZAWA,
    SHARED_CELL,
    STATION,
    STATION_CELL,
    analysis,
    at,
    by_river,
    criteria_with,
    end,
    foreseen,
    outlook,
    play,
    seen,
    series,
    take,
)  # fmt: skip

pytestmark = pytest.mark.slow

HIGHEST = {"rain_1h": 70, "rain_10m": 15, "soil_index": 330, "surface_index": 40, "basin_index": 36}


def weather(seed, count=70):
    """Inputs of every kind, with holes, late arrivals and corrections."""
    choose, noise = random.Random(seed), np.random.default_rng(seed)
    quantities = choose.sample(sorted(HIGHEST), choose.randint(2, 5))
    hours = 0.0

    def values(quantity):
        top = HIGHEST[quantity] * choose.choice([0.1, 0.5, 1, 1.3])
        grid = noise.uniform(0.7 * top, top, CODES.shape).round().astype(np.float32)
        return np.where(noise.random(CODES.shape) < choose.choice([0, 0, 0.3, 1]), np.float32("nan"), grid)

    for _ in range(count):
        hours += choose.choice([0, 0, 0, 1, 1, 1, 3, 6, 6, 20, 160 * (choose.random() < 0.1)]) / 6
        when = hours - choose.choice([0] * 6 + [1, 6, 15, 30]) / 6
        quantity = choose.choice(quantities)
        code = choose.choice([CELL, SHARED_CELL, STATION_CELL, STATION, STATION, KANAZAWA])
        figures = [round(choose.uniform(0, HIGHEST[quantity])) for _ in range(choose.randint(1, 9))]
        forecast = foreseen(
            code, when, when + choose.randint(0, 2), choose.choice("ab"), **{quantity: figures}
        )
        item = choose.choice([
            *[seen(code, when, **{quantity: figures[0]})] * 3,
            *[analysis(quantity, when, values(quantity))] * 3,
            outlook(quantity, when, *(values(quantity) for _ in range(3))),
            forecast,
            replace(forecast, partial=frozenset({quantity})),
            Forecast(forecast.place, at(when), {quantity: []}, "a",
                     partial=frozenset(choose.sample(quantities, 1))),
        ])  # fmt: skip
        yield by_river(item) if quantity == "basin_index" and hasattr(item, "layout") else item


@pytest.mark.parametrize("seed", range(25))
def test_a_judge_restored_before_every_input_posts_the_same(ishikawa, seed):
    steady, restored, clock, posted = GridEvaluator(ishikawa), GridEvaluator(ishikawa), at(-9), 0
    rules = [rule for rule in ishikawa.areas[KANAZAWA].rules if rule.hazard in ("landslide", "heavy_rain")]
    for item in weather(seed):
        restored = GridEvaluator.restore(ishikawa, restored.save())
        postings = take(steady, item, clock)
        assert take(restored, item, clock) == postings
        clock, posted = max(clock, item.time), posted + len(postings)
    assert [restored.cover(KANAZAWA, rule) for rule in rules] == [
        steady.cover(KANAZAWA, rule) for rule in rules
    ]
    assert restored.reevaluate(ishikawa, clock) == steady.reevaluate(ishikawa, clock)
    assert posted


@pytest.mark.parametrize("seed", range(25, 40))
def test_repeating_every_input_changes_no_transition(ishikawa, seed):
    inputs = list(weather(seed))
    once = play(ishikawa, *inputs, end(500), office=Office(ishikawa, "test"))
    twice = play(
        ishikawa, *(item for item in inputs for _ in "12"), end(500), office=Office(ishikawa, "test")
    )
    assert once
    assert twice == once


@pytest.mark.parametrize("seed", range(40, 50))
def test_criteria_can_change_at_any_point_and_every_level_ends(ishikawa, tmp_path, seed):
    other = criteria_with(tmp_path, Example(KANAZAWA, block(STATION_CELL, 9, 9), basin={}, compound={}))
    lowered = replace(
        ishikawa, version="low", provisional=(Provisional("soil_index", 0.7, (KANAZAWA,), at(5), at(30)),)
    )
    editions, choose = {each.version: each for each in (ishikawa, other, lowered)}, random.Random(seed)
    steady, restored, levels = Office(ishikawa, "test"), Office(ishikawa, "test"), {}
    for item in [*weather(seed), end(900)]:
        record = [item, CriteriaChange(item.time, choose.choice([*editions.values()]))][
            : choose.choice([1, 1, 2])
        ]
        restored = Office.restore(restored.save(), editions)
        transitions = steady.fold(record)
        assert restored.fold(record) == transitions
        levels |= {(each.area, each.hazard): each.level for each in transitions}
    assert set(levels.values()) == {"none"}


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.parametrize(
    ("quantities", "every"), [(["rain_1h"], 1), (["rain_10m"], 1 / 6), (["rain_1h", "rain_10m"], 1 / 6)]
)
def test_station_rain_gives_the_same_postings_however_it_is_batched(
    ishikawa, monkeypatch, seed, quantities, every
):
    choose = random.Random(seed)
    spells = [(choose.choice([None, 0, 0, 0, 3, 25, 60]), choose.randint(1, 16)) for _ in range(30)]
    rates = [
        rate and rate + choose.randint(0, 9) / 2
        for rate, length in [*spells, (60, 20)]
        for _ in range(length)
    ]
    readings = {"rain_1h": rates, "rain_10m": [rate and round(rate / 6, 1) for rate in rates]}
    quick, take_in_bulk = [], grid_evaluator.take_in_bulk
    monkeypatch.setattr(
        grid_evaluator, "take_in_bulk", lambda *given: quick.append(take_in_bulk(*given)) or quick[-1]
    )

    def postings(size):
        judge, clock, posted = GridEvaluator(ishikawa), at(-1), []
        for start in range(0, len(rates), size):
            if any(rate is not None for rate in rates[start : start + size]):
                batch = series(
                    STATION,
                    start * every,
                    every,
                    **{q: readings[q][start : start + size] for q in quantities},
                )
                posted += take(judge, batch, clock)
                judge, clock = (
                    (GridEvaluator.restore(ishikawa, judge.save()) if size > 1 else judge),
                    batch.until,
                )
        late = seen(STATION, (clock - at(0)) / 3600 - 1, **{quantities[0]: 99})
        return posted + take(judge, late, clock) + judge.reevaluate(ishikawa, clock)

    one_by_one = postings(1)
    assert any(posting.met for posting in one_by_one)
    for size in (5, 13, 170, len(rates)):
        assert postings(size) == one_by_one
    assert any(quick), "the quick way was never taken"


def test_the_state_stops_growing(ishikawa):
    judge, noise, sizes = GridEvaluator(ishikawa), np.random.default_rng(0), []
    for hours in range(150):
        record = [
            *batches_of([seen(STATION, hours, rain_1h=hours % 7)]),
            replace(foreseen(CELL, hours, hours, rain_1h=[9]), source=str(hours)),
        ]
        for quantity in ("rain_1h", "soil_index", "surface_index", "basin_index"):
            values = noise.uniform(0, HIGHEST[quantity], CODES.shape).astype(np.float32)
            record += [analysis(quantity, hours, values), outlook(quantity, hours, values, values)]
        judge.take(record, at(hours - 1))
        sizes.append(len(judge.save()))
    assert max(sizes[100:]) < 1.05 * max(sizes[30:60])


def test_a_state_is_refused_under_other_annexes_or_in_a_newer_format(ishikawa, tmp_path):
    saved = GridEvaluator(ishikawa).save()
    with pytest.raises(ValueError, match="other annexes"):
        GridEvaluator.restore(criteria_with(tmp_path, Example(KANAZAWA, [CELL])), saved)
    with pytest.raises(ValueError, match="format 4 cannot be read"):
        GridEvaluator.restore(ishikawa, saved.replace(b"state 3", b"state 4"))
