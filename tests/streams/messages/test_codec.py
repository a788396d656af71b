import base64
import json
import re
import tracemalloc
import zlib

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from criteria.inputs import (
    Box,
    Cells,
    Column,
    Fix,
    Forecast,
    GaugeHeights,
    Grid,
    Observations,
    Place,
    Step,
    Typhoon,
)
from criteria.quantities import QUANTITIES
from streams.messages import MOST_BYTES, decode, encode, grids, parse_message
from tests.support import ROOT

T = 1_788_188_400  # 2026-09-01 00:00 in Japan
HOUR = 3600
KOMATSU = Place("station", "56276")
OBSERVATION = {
    "type": "observation",
    "station": "56276",
    "time": "2026-09-01T00:00",
    "values": {"humidity": 50},
}
GRID = {"type": "grid", "quantity": "soil_index", "time": "2026-09-01", "cells": ["54367500"], "values": [1]}
DOCS = (ROOT / "docs/messages.md").read_text()
EXAMPLES = [json.loads(text) for text in re.findall(r"```json\n(.*?)```", DOCS, re.DOTALL)]


def decoded(message):
    inputs, rejections = decode(json.dumps(message).encode(), "here")
    return inputs, [str(rejection) for rejection in rejections]


def forecast(*steps, **more):
    return {"type": "forecast", "area": "1720100", "issued": "2026-09-01", "steps": list(steps), **more}


def step(hour, **values):
    return {"time": f"2026-09-01T{hour:02}:00", "values": values}


def test_an_observation():
    message = OBSERVATION | {
        "time": "2026-08-31T24:00",
        "values": {"wind_speed": 21, "snowing": True, "humidity": None},
    }
    columns = {"wind_speed": Column([T], [21.0]), "snowing": Column([T], [1.0])}
    assert parse_message(message) == Observations(KOMATSU, T, T, columns, retractions=((T, "humidity"),))
    assert parse_message(message | {"mode": "test", "source": "訓練"}) == Observations(
        KOMATSU, T, T, columns, "訓練", True, ((T, "humidity"),)
    )


@pytest.mark.parametrize("code", ["0320100", "320100", 320100, "０３２０１００"])
def test_an_area_code_that_lost_its_zero_is_morioka(code):
    assert parse_message(forecast(step(1, wind_speed=1), area=code)).place == Place("area", "0320100")


@pytest.mark.parametrize(
    ("name", "value", "cause"),
    [
        ("wind_speed", 121, "wind_speed 121 is beyond what is physically possible"),
        ("wind_speed", 10**400, "beyond what is physically possible"),
        ("wind_speed", "21", "wind_speed must be a number, not '21'"),
        ("wind_speed", True, "wind_speed must be a number, not true"),
        ("wind_speed", float("nan"), "wind_speed is NaN"),
        ("snowing", 1, "snowing must be true or false"),
        ("windspeed", 21, "did you mean wind_speed?"),
        ("windspeed", None, "did you mean wind_speed?"),
    ],
)
def test_a_bad_value_costs_only_itself(name, value, cause):
    message = OBSERVATION | {"values": {name: value, "humidity": 50}}
    (weather,), (rejection,) = decoded(message)
    assert list(weather.columns) == ["humidity"] and cause in rejection
    with pytest.raises(ValueError, match=re.escape(cause)):
        parse_message(message)


def test_a_message_with_no_usable_value_does_not_move_the_clock():
    assert decoded(OBSERVATION | {"values": {"humidity": 101}})[0] == []


@pytest.mark.parametrize(
    ("message", "cause"),
    [
        (OBSERVATION | {"zoen": "sea"}, "unknown key zoen (did you mean zone?)"),
        (OBSERVATION | {"area": "1720100"}, "this has station and area"),
        (OBSERVATION | {"station": "5627"}, "5-digit AMeDAS number"),
        (OBSERVATION | {"time": "yesterday"}, "not an ISO 8601 time"),
        (OBSERVATION | {"time": T}, "not an ISO 8601 time"),
        (OBSERVATION | {"mode": "drill"}, "mode should be 'live' or 'test'"),
        (OBSERVATION | {"format": 2}, "newer"),
        (OBSERVATION | {"type": "observations"}, "did you mean observation?"),
        (OBSERVATION | {"type": "series", "offsets": [5, 5]}, "offsets must rise"),
        ({"station": "56276"}, "type is missing"),
        (None, "a JSON object, not null"),
        (forecast(), "has no steps"),
        (forecast(cancels=["tide"]), "'tide' is not a known quantity"),
        (GRID | {"values": []}, "need 1"),
        (GRID | {"values": [True]}, "true is not a number"),
        (GRID | {"cells": ["54368800"]}, "1 km mesh"),
        (GRID | {"rivers": []}, "1 cells and 0 rivers"),
        (GRID | {"values": {"data": "!"}}, "values: "),
        (EXAMPLES[-2] | {"heights": {"level2": 5, "level4": 4}}, "level2 (5 m) is above level4"),
        (EXAMPLES[-3] | {"fixes": [{"time": "2026-09-01", "latitude": 134, "longitude": 30}]}, "latitude"),
    ],
)
def test_a_bad_message_is_named_and_the_rest_of_its_batch_goes_on(message, cause):
    inputs, (rejection,) = decoded([OBSERVATION, message, OBSERVATION])
    assert len(inputs) == 2
    assert rejection.startswith("here, message 2: ") and cause in rejection


def test_a_step_holds_until_its_end_the_next_step_or_for_an_hour():
    message = forecast(
        step(9, wind_speed=3),
        step(0, wind_speed=1),
        step(3, wind_speed=None),
        step(6, wind_speed=2) | {"until": "2026-09-01T07:00"},
    )
    hours = [
        ((start - T) / HOUR, (end - T) / HOUR, value)
        for start, end, value in parse_message(message).steps["wind_speed"]
    ]
    assert hours == [(0, 3, 1), (6, 7, 2), (9, 10, 3)]


@pytest.mark.parametrize(
    "bad",
    [
        step(6, wind_speed="26"),
        step(6, wind_sped=26),
        step(6, wind_speed=26) | {"until": "2026-09-01T05:00"},
        {"time": "six", "values": {"wind_speed": 26}},
        {"time": "2026-09-01T06:00", "vaules": {"wind_speed": 26}},
    ],
)
def test_a_bad_step_leaves_a_gap_in_a_partial_forecast(bad):
    (weather,), (_,) = decoded(forecast(step(3, wind_speed=5), bad, step(9, wind_speed=21)))
    before, after = weather.steps["wind_speed"]
    assert weather.partial == {"wind_speed"}
    assert before.end <= T + 6 * HOUR and after == Step(T + 9 * HOUR, T + 10 * HOUR, 21)


def test_a_quantity_with_no_good_step_is_not_cancelled():
    (weather,), _ = decoded(forecast(step(3, wind_speed=-1, tide_level=1, wave_height=None)))
    assert (list(weather.steps), weather.partial) == (["tide_level"], frozenset())


@pytest.mark.parametrize(
    "weather",
    [
        Observations(KOMATSU, T, T, {}),
        Observations(
            Place("cell", "54367500", river="85050001"), T, T, {"basin_index": Column([T], [0.1 + 0.2])}
        ),
        Observations(
            KOMATSU, T, T + 9, {"snowing": Column([T + 1], [1]), "rain_1h": Column([T, T + 2], [0, 1.5])}
        ),
        Forecast(KOMATSU, T, {}),
        Forecast(
            Place("area", "1720400", "北海上"),
            T,
            {"thunder": [Step(T, T + 60, 0)], "snowfall_6h": [Step(T, T + 6 * HOUR, 9)], "tide_level": []},
            "model",
            True,
            frozenset({"thunder"}),
        ),
        Typhoon("2621", T, [Fix(T, 30.1, 134, 925), Fix(T + HOUR, 31, 135, None, 50, 0, 70)], "JEBI"),
        Typhoon("2621", T, []),
        GaugeHeights("123", "860601000102", T, {"level2": 4, "level4": 6.1}, "成川", drill=True),
    ],
)
def test_encoding_loses_nothing(weather):
    assert decode(encode([weather]), "") == ([weather], [])
    assert decode(encode([weather] * 2), "") == ([weather] * 2, [])


@pytest.mark.parametrize(
    "layout", [Box(4390, 2930, 1, 2), Cells(np.array([54367500] * 2, np.int32), np.array([1, 2**40]))]
)
def test_a_grid_comes_back_bit_for_bit(layout):
    values = np.array([[0.1, np.nan], [399.9, 0]], np.float32)
    spans = ((T + HOUR, T + 2 * HOUR), (T + 2 * HOUR, T + 3 * HOUR))
    (grid,), rejections = decode(encode([Grid("rain_1h", T, layout, values, spans)]), "")
    assert (grid.values.tobytes(), grid.values.shape, grid.spans, rejections) == (
        values.tobytes(),
        (2, 2),
        spans,
        [],
    )
    assert type(grid.layout) is type(layout) and np.array_equal(grid.layout, layout)


def test_an_impossible_cell_becomes_missing():
    (grid,), (rejection,) = decoded(GRID | {"cells": [54367500, 54367501], "values": [9999, 7]})
    assert np.isnan(grid.values[0, 0]) and grid.values[0, 1] == 7 and "soil_index 9999" in rejection


def test_the_grids_of_one_record_share_one_allowance():
    side = int((grids.MOST_VALUES) ** 0.5)
    huge = GRID | {"cells": None, "box": {"row": 0, "column": 0, "rows": side, "columns": side}}
    inputs, (rejection,) = decoded([GRID, huge])
    assert len(inputs) == 1 and "the limit" in rejection


def _bomb():
    return json.dumps(
        GRID | {"values": {"data": base64.b64encode(zlib.compress(bytes(50_000_000))).decode()}}
    )


@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (lambda: " " * (MOST_BYTES + 1), "larger than 16 MiB"),
        (lambda: "[" * 100_000 + "]" * 100_000, "nested too deeply"),
        (lambda: "[" + "[]," * 3_000_000 + "[]]", "arrays and objects"),
        (lambda: "[" + "1," * 3_000_000 + "1]", "items"),
        (_bomb, "more than the 1 expected"),
    ],
)
def test_a_record_past_a_limit_is_refused_in_little_memory(make, cause):
    raw = make().encode()
    tracemalloc.start()
    try:
        inputs, (rejection,) = decode(raw, "")
        assert tracemalloc.get_traced_memory()[1] < 10_000_000
    finally:
        tracemalloc.stop()
    assert not inputs and cause in rejection.cause


def test_a_flood_of_faults_is_counted():
    _, rejections = decoded([0] * 5000)
    assert len(rejections) == 1001 and "4,000 more" in rejections[-1]


def test_the_docs_name_every_quantity_and_their_examples_are_sound():
    assert [name for name in QUANTITIES if f"`{name}`" not in DOCS] == []
    inputs, rejections = decoded(EXAMPLES)
    assert (len(inputs), rejections) == (10, [])
    assert inputs[6].values.tolist() == [[30, 50]]


@pytest.mark.parametrize(
    ("changes", "river", "cause"),
    [
        ({}, {"level": 1}, "level should be 0, 2, 3, 4 or 5"),
        ({}, {"level": False}, "level"),
        ({}, {"level": None}, "level is missing"),
        ({}, {"river": ""}, "not a gauge's code"),
        ({}, {"areas": {"1720300": 3}}, "should be the highest"),
        ({}, {"areas": {"小松市": 4}}, "not a 7-digit municipality code"),
        ({"sent": "2062-09-01"}, {}, "more than a day after"),
    ],
)
def test_a_flood_message_with_a_fault_is_refused_whole(changes, river, cause):
    rivers = [{"river": "840411000100", "level": 2}, {"river": "840412000100", "level": 4} | river]
    inputs, (rejection,) = decoded({"type": "floods", "time": "2026-09-01", "rivers": rivers} | changes)
    assert not inputs and cause in rejection


JSON = st.recursive(
    st.none() | st.booleans() | st.integers() | st.floats() | st.text(max_size=8) | st.just("\ud800"),
    lambda inner: st.lists(inner, max_size=3) | st.dictionaries(st.text(max_size=5), inner, max_size=3),
    max_leaves=4,
)


@pytest.mark.parametrize("example", EXAMPLES, ids=lambda example: example["type"])
@given(data=st.data())
def test_whatever_is_accepted_of_a_damaged_message_can_be_sent_on(example, data):
    node = message = json.loads(json.dumps(example | {"source": "feed"}))
    while True:
        key = data.draw(st.sampled_from(list(node) if isinstance(node, dict) else range(len(node))))
        if not isinstance(node[key], dict | list) or data.draw(st.integers(0, 3)) == 0:
            break
        node = node[key]
    node[key] = data.draw(JSON)
    inputs, rejections = decoded(message)
    assert inputs or rejections
    again, faults = decode(encode(inputs), "")
    assert (encode(again), faults) == (encode(inputs), [])


@given(st.binary(max_size=60))
def test_any_bytes_are_rejected_without_an_exception(raw):
    assert decode(b"{" + raw, "")[1]


def test_forecasts_for_the_same_hours_share_their_times_and_a_null_leaves_a_gap():
    steps = step(3, wind_speed=5, thunder=True, rain_1h=None), step(6, wind_speed=6, thunder=False, rain_1h=2)
    (one, other), _ = decoded([forecast(*steps), forecast(*steps) | {"source": "other"}])
    assert one.steps["wind_speed"].starts is other.steps["thunder"].starts
    assert one.steps["thunder"] == [Step(T + 3 * HOUR, T + 6 * HOUR, 1), Step(T + 6 * HOUR, T + 7 * HOUR, 0)]
    assert one.steps["rain_1h"] == [Step(T + 6 * HOUR, T + 7 * HOUR, 2)]
