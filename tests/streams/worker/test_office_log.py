from collections import Counter
from dataclasses import fields
from math import nan
from typing import get_args

import numpy as np
import pytest

from criteria.batches import ObservationBatch, roster_of
from criteria.inputs import (
    Box,
    Cells,
    Column,
    Fix,
    FloodLevels,
    Forecast,
    GaugeHeights,
    Grid,
    Observations,
    Place,
    RiverLevel,
    Step,
    Tick,
    Typhoon,
    Weather,
)
from streams.errors import BrokerError
from streams.worker.office_log import LogEntry, Origin, partition_of, read_record, write_entry, write_record

ORIGIN = Origin("keiho.observations[0]", 7, 1_000)


def through_the_log(*entries):
    return list(read_record(write_record([write_entry(entry) for entry in entries])))


def test_entries_come_back_as_they_went():
    weather = [
        Observations(
            Place("cell", "54366542", river="8"),
            0,
            600,
            {"basin_index": Column([0, 600], [0.1, 24.9])},
            "a\nb",
            True,
            ((300, "basin_index"),),
        ),
        Forecast(
            Place("area", "1720400", "北海上"),
            0,
            {"wind_speed": [Step(0, 3600, 26.0)], "tide_level": []},
            partial=frozenset({"wind_speed"}),
        ),
        Typhoon("1821", 0, [Fix(0, 33.5, 134.5, 950.0, None, 150.0)], "JEBI"),
        GaugeHeights("304061284414050", "8404060001", 0, {"level4": 3.5}, "鶴来"),
        FloodLevels(
            0, 60, "corrected", [RiverLevel("840412000100", 4, {"1720300": 4}, 2, "梯川")], "jma", True
        ),
    ]
    roster = roster_of({"56227": ["wind_speed", "humidity", "rain_1h"]})
    entries = [
        LogEntry(ORIGIN, {"170000": weather}),
        LogEntry(ORIGIN, {"170000": [ObservationBatch(0, roster, [3.0, None, nan], "amedas", True)]}),
        LogEntry(None, {}, Tick(5)),
        LogEntry(ORIGIN, {}, Tick(6, final=True), step=3),
        LogEntry(ORIGIN, {}, withdrawn=("170000", "2027-01-01+0123456789")),
        LogEntry(ORIGIN, {}, criteria=("170000", '{\n"name": "石川県"}')),
    ]
    # Tuples are equal whatever their class, and the engine goes by their fields' names.
    assert repr(through_the_log(*entries)) == repr(entries)


@pytest.mark.parametrize(
    "layout",
    [
        Box(4380, 2936, 1, 2),
        Cells(np.int32([54366542, 54366543])),
        Cells(np.int32([54366542] * 2), np.int64([2**33, 2])),
    ],
)
def test_a_grid_keeps_its_cells_and_its_gaps(layout):
    values = np.float32([[0.1, 0, np.nan], [250, 0, 3]])[:, ::2]
    grid = Grid("soil_index", 0, layout, values, ((0, 3600), (3600, 7200)))
    (entry,) = through_the_log(LogEntry(ORIGIN, {"170000": [grid]}))
    (back,) = entry.weather["170000"]
    assert repr(back) == repr(grid)
    np.testing.assert_array_equal(back.values, values, strict=True)


@pytest.mark.parametrize("raw", [b"\x03" + write_record([b"[]"])[1:], b"\x01junk", b"", None])
def test_another_format_is_refused(raw):
    with pytest.raises(BrokerError, match="not in format 1"):
        list(read_record(raw))


def test_the_log_knows_every_field_of_every_input():
    """A field that is added to an input must be added to the log, and to the tests above."""
    counts = {kind.__name__: len(fields(kind)) for kind in get_args(Weather)}
    assert counts == {
        "Observations": 7,
        "Forecast": 6,
        "Grid": 7,
        "Typhoon": 6,
        "GaugeHeights": 7,
        "FloodLevels": 6,
    }


def test_prefectures_are_spread_evenly():
    shares = Counter(partition_of(f"{prefecture:02}0000", 8) for prefecture in range(1, 48))
    assert sorted(shares) == list(range(8)) and set(shares.values()) == {5, 6}
