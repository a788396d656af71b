"""Ishikawa's real table over illustrative annexes. 金沢 and 小松 share one column of cells."""

from dataclasses import replace
from functools import cache

import numpy as np

from criteria.batches import batches_of
from criteria.engine import Office
from criteria.inputs import Box, Cells, Column, Forecast, Grid, Observations, Place, Step, Tick
from criteria.load import load_criteria
from criteria.mesh import codes as mesh
from criteria.mesh.examples import RIVER, Example, write_examples
from criteria.mesh.thresholds import read_grid_annexes
from criteria.times import HOUR, parse_time

KANAZAWA, KOMATSU = "1720100", "1720300"
STATION, STATION_CELL = "56227", "54367500"
START = parse_time("2026-07-01T00:00")

# It lies across a seam of the 10 km mesh both ways, with the station's cell in 金沢's half.
_ROW, _COLUMN = mesh.row_column(int(STATION_CELL))
BOX = Box(_ROW - 4, _COLUMN - 8, 8, 13)
CODES = mesh.box_codes(BOX).reshape(BOX.rows, BOX.columns)
EAST = [str(code) for code in CODES[:, 6:].ravel()]
WEST = [str(code) for code in CODES[:, :7].ravel()]
CELL = str(CODES[1, 10])
SHARED_CELL = str(CODES[1, 6])


@cache
def shipped():
    return load_criteria()


def criteria_with(directory, *examples, office="170000", **changes):
    """By default the values are Example's: surface 10, 16, 24, 32; soil 120, 200, 300 with no rain."""
    write_examples(directory, examples or [Example(KANAZAWA, EAST), Example(KOMATSU, WEST)])
    table = shipped()[office]
    grid = read_grid_annexes(directory, table.areas)
    return replace(table, grid=grid, version=f"{grid.digest} {changes}", **changes)


def at(hours):
    return START + round(hours * HOUR)


def place(code):
    if isinstance(code, Place):
        return code
    return Place({5: "station", 7: "area", 8: "cell"}[len(code)], code)


def seen(code, hours, **values):
    columns = {name: Column([at(hours)], [value]) for name, value in values.items()}
    return Observations(place(code), at(hours), at(hours), columns)


def series(code, first, every=1.0, **values):
    """Readings at even intervals. None is a gap."""
    columns = {}
    for name, own in values.items():
        given = [(at(first + n * every), value) for n, value in enumerate(own) if value is not None]
        columns[name] = Column([time for time, _ in given], [value for _, value in given])
    times = [time for column in columns.values() for time in column.times]
    return Observations(place(code), min(times), max(times), columns)


def foreseen(code, issued, first, source="", **values):
    """Hourly steps from `first`."""
    steps = {
        name: [Step(at(first + n), at(first + n + 1), value) for n, value in enumerate(own)]
        for name, own in values.items()
    }
    return Forecast(place(code), at(issued), steps, source)


def field(background, peak=None, where=np.s_[1, 10]):
    values = np.full(CODES.shape, background, np.float32)
    if peak is not None:
        values[where] = peak
    return values


def analysis(quantity, hours, values):
    values = values if isinstance(values, np.ndarray) else field(values)
    return Grid(quantity, at(hours), BOX, values.reshape(1, -1))


def outlook(quantity, issued, *rows):
    """As in JMA's files, the rows are valid 1, 2, 3... hours after the issue."""
    values = np.array([row if isinstance(row, np.ndarray) else field(row) for row in rows])
    spans = tuple((at(issued + n + 1), at(issued + n + 2)) for n in range(len(rows)))
    return Grid(quantity, at(issued), BOX, values.reshape(len(rows), -1), spans)


def by_river(grid, river=RIVER):
    codes = CODES.ravel()
    return replace(grid, layout=Cells(codes, np.full(len(codes), int(river))))


def end(hours):
    return Tick(at(hours), final=True)


def play(criteria, *records, office=None):
    """Each argument is a record, or one input. Without `office`, the state is restored before each."""
    own, transitions = office or Office(criteria, "test"), []
    for record in records:
        if office is None:
            own = Office.restore(own.save(), {criteria.version: criteria})
        transitions += own.fold(record if isinstance(record, list) else [record])
    return [each for each in transitions if each.hazard in ("heavy_rain", "landslide")]


def take(judge, item, clock):
    """The judge's postings for one input, with observations as the rounds that an office makes of them."""
    return judge.take(batches_of([item]) if isinstance(item, Observations) else [item], clock)


def story(transitions, area=KANAZAWA):
    """(hours, level, reason)"""
    return [
        (round((each.time.timestamp() - START) / HOUR, 2), each.level, each.reason)
        for each in transitions
        if each.area == area
    ]


def status(office, hazard, area=KANAZAWA):
    return next(each for each in office.status() if each.area == area).hazards[hazard]


def soil_by_hand(ten_minute_rains, depths=(0.0, 0.0, 0.0)):
    """The published recurrence, written out apart from the code under test."""
    (s1, s2, s3), dt, indices = depths, 1 / 6, []
    for rain in ten_minute_rains:
        q1 = 0.10 * max(s1 - 15, 0) + 0.15 * max(s1 - 60, 0)
        q2, q3 = 0.05 * max(s2 - 15, 0), 0.01 * max(s3 - 15, 0)
        s1, s2, s3 = (
            s1 - (0.12 * s1 + q1) * dt + rain,
            s2 + (0.12 * s1 - 0.05 * s2 - q2) * dt,
            s3 + (0.05 * s2 - 0.01 * s3 - q3) * dt,
        )
        indices.append(s1 + s2 + s3)
    return indices


def hourly_soil_by_hand(hourly_rains, depths=(0.0, 0.0, 0.0)):
    return soil_by_hand([rain / 6 for rain in hourly_rains for _ in range(6)], depths)[5::6]
