import csv
import gzip
import struct

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from criteria.inputs import Box
from criteria.times import HOUR, parse_time
from streams.feeds.grib2 import fields
from tests.streams.feeds.jma_samples import read

# From ecCodes 2.50, given each field with the plain product template in place of JMA's own:
# the cells that have a value, then for each step the maximum and the sum.
ORACLE = {
    "20161121010000": ("rain_1h", "2016-11-21T10:00", 2305035, [115], [1078816.6]),
    "20170807001000": (
        "rain_1h", "2017-08-07T09:10", 2384190, [52, 43, 40, 40, 44, 44],
        [1594013.4, 1687162.8, 1663524.4, 1654149.4, 1597741.6, 1487073.8],
    ),
    "20170807152000": (
        "soil_index", "2017-08-08T00:20", 423780, [260, 300, 330, 340, 350, 360],
        [16299060, 16602630, 16939050, 17254530, 17564190, 17836230],
    ),
    "20170807170000": ("soil_index", "2017-08-08T02:00", 423780, [265], [16280970]),
    "20230602000000": ("soil_index", "2023-06-02T09:00", 377427, [245], [18772393]),
}  # fmt: skip


def sample(shared, stamp):
    (path,) = (shared / "data/grids").glob(f"*_{stamp}_*")
    return path


@pytest.mark.parametrize("stamp", ORACLE)
def test_each_sample_agrees_with_eccodes(shared, stamp):
    quantity, time, cells, maxima, sums = ORACLE[stamp]
    result = read(sample(shared, stamp))
    (grid,) = result.inputs
    assert (grid.quantity, grid.time, result.causes) == (quantity, parse_time(time), [])
    hours = range(1, 7) if len(maxima) > 1 else ()
    assert grid.spans == tuple((grid.time + n * HOUR, grid.time + (n + 1) * HOUR) for n in hours)
    known = [row[~np.isnan(row)] for row in grid.values]
    assert [(len(row), row.max()) for row in known] == [(cells, most) for most in maxima]
    assert [row.sum(dtype=float) for row in known] == pytest.approx(sums, abs=0.1)


def test_the_2023_grid_equals_the_decoded_csv_cell_by_cell(shared):
    (grid,) = read(sample(shared, "20230602000000")).inputs
    box, values = grid.layout, grid.values.reshape(grid.layout.rows, -1)
    with (shared / "data/soil/swi_20230602T0000Z_five_prefs.csv").open() as file:
        rows = list(csv.DictReader(file))
    decoded = [
        values[
            80 * int(code[:2]) + 10 * int(code[4]) + int(code[6]) - box.row,
            80 * int(code[2:4]) + 10 * int(code[5]) + int(code[7]) - box.column,
        ]
        for code in (row["mesh"] for row in rows)
    ]
    expected = np.array([float(row["swi"] or "nan") for row in rows], np.float32)
    assert len(rows) > 40_000
    assert len(np.unique(expected)) > 20
    np.testing.assert_array_equal(decoded, expected)


def section(number, body):
    return struct.pack(">IB", len(body) + 5, number) + body


def message(*steps, parameter=200, status=0):
    """Two rows of 150 cells. A step is (hours ahead, hours of rain, packed levels of 0, 10, 20, 30 mm)."""
    corner = (
        round(degrees * 1e6) for degrees in (4391.5 / 120, 100 + 2930.5 / 80, 4390.5 / 120, 100 + 3079.5 / 80)
    )
    body = section(1, struct.pack(">7xH5BBx", 2026, 9, 1, 0, 0, 0, status))
    body += section(3, struct.pack(">25xII8xIIxII8xB", 150, 2, *corner, 0))
    for ahead, period, packed in steps:
        end = (2026, 9, 1, ahead, 0, 0)
        body += section(4, struct.pack(">2xHBB23xH5B7xBI5x", 8, 1, parameter, *end, 1, period))
        body += section(5, struct.pack(">IHBHHB4H", 300, 200, 8, 4, 4, 1, 0, 100, 200, 300))
        body += section(6, b"\xff") + section(7, bytes(packed))
    return b"GRIB\0\0\0\2" + struct.pack(">Q", len(body) + 20) + body + b"7777"


def everywhere(level):
    return [level, 5 + 48, 5 + 1]  # 1 + 48 + 1 * 251 cells


def read_bytes(folder, data):
    (folder / "grid").write_bytes(data)
    return read(folder / "grid")


def test_rows_run_from_the_south_and_empty_margins_are_cut(tmp_path):
    # North: 30 mm, then missing. South: missing, 10 mm twice, then missing.
    (grid,) = read_bytes(tmp_path, message((0, 1, [4, 0, 5 + 149, 2, 5 + 1, 0, 5 + 146]))).inputs
    assert grid.layout == Box(4390, 2930, 2, 3)
    np.testing.assert_array_equal(grid.values, [[np.nan, 10, 10, 30, np.nan, np.nan]])


def test_a_running_total_gives_each_hours_own_rain(tmp_path):
    (grid,) = read_bytes(tmp_path, message(*[(n, n, everywhere(n + 1)) for n in (1, 2, 3)])).inputs
    assert [set(row) for row in grid.values.tolist()] == [{10}, {10}, {10}]


def test_gzipped_and_joined_messages_are_all_read_and_a_test_product_is_a_drill(tmp_path):
    data = message((0, 1, everywhere(2))) + message((1, 1, everywhere(3)), status=1)
    grids = read_bytes(tmp_path, gzip.compress(data)).inputs
    assert [(grid.values.max(), len(grid.spans), grid.drill) for grid in grids] == [
        (10, 0, False),
        (20, 1, True),
    ]


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (message((0, 1, everywhere(2)))[:-9], "cut short"),
        (message((0, 1, [2, 5 + 47, 5 + 1])), "does not fill"),
        (message((0, 1, [2] + [255] * 200)), "does not fill"),
        (message((0, 1, everywhere(2)), parameter=77), "parameter 0.1.77"),
        (message((3, 3, everywhere(2))), "180 minutes"),
    ],
    ids=["truncated", "short run", "endless run", "unknown parameter", "three-hour rain"],
)
def test_what_cannot_be_read_is_named(tmp_path, data, cause):
    result = read_bytes(tmp_path, data)
    assert not result.inputs
    assert cause in result.causes[0]


@given(st.lists(st.tuples(st.integers(0, 230), st.integers(0, 255)), min_size=1, max_size=4))
def test_damage_gives_a_whole_grid_or_a_cause(changes):
    data = bytearray(message((0, 1, everywhere(2))))
    for at, byte in changes:
        data[at % len(data)] = byte
    try:
        shapes = [(field.levels()[0].shape, field.box[2:]) for field in fields(bytes(data))]
    except ValueError as error:
        assert str(error)
    else:
        assert all(found == stated for found, stated in shapes)
