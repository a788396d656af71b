"""Real rain and real soil grids, against calculations that share no code with the judge."""

import csv
import gzip
import json
from collections import defaultdict
from dataclasses import replace
from datetime import datetime, timedelta

import numpy as np
import pytest

from criteria.engine import Office
from criteria.engine.grid.evaluator import GridEvaluator
from criteria.inputs import Cells, Grid
from criteria.mesh.examples import Example, falling_line, write_examples
from criteria.mesh.thresholds import read_grid_annexes
from criteria.routing import Router
from streams.feeds import ReadOptions, read_records
from streams.messages import decode, encode
from tests.criteria.engine.grid.harness import KANAZAWA, hourly_soil_by_hand, shipped
from tests.support import keiho

pytestmark = pytest.mark.slow

IWAIZUMI, HITACHI = "0348300", "0820200"
LINES = {"advisory": falling_line(120), "urgent": falling_line(200)}


def test_the_summer_rains_of_2023_raise_landslide_levels_where_and_when_they_fell(shared, tmp_path):
    """Every station gets the writer's default lines, which were not chosen with this rain in view."""
    stations = {
        station.code: station
        for office in shipped().values()
        for station in office.stations.values()
        if station.area in office.areas
    }
    write_examples(tmp_path, [Example(each.area, [each.cell]) for each in stations.values()])
    path = shared / "data/storms/2023-summer-rains.csv.gz"
    result = keiho("replay", path, "--annexes", tmp_path, "--format", "jsonl")
    assert result.returncode == 0, result.stderr
    transitions = [
        each for each in map(json.loads, result.stdout.splitlines()) if each["hazard"] == "landslide"
    ]
    assert all(each["illustrative"] for each in transitions)

    rains = defaultdict(dict)
    with gzip.open(path, "rt") as file:
        for row in csv.DictReader(file):
            if row["rain_1h"] and row["station"] in stations:
                rains[row["station"]][datetime.fromisoformat(row["time"])] = float(row["rain_1h"])
    expected = {}
    for code, own in rains.items():
        start = min(own)
        hours = [start + timedelta(hours=n) for n in range((max(own) - start) // timedelta(hours=1) + 1)]
        for hour, soil in zip(hours, hourly_soil_by_hand([own.get(hour, 0) for hour in hours]), strict=True):
            for level, line in LINES.items() if hour in own else ():
                if soil >= line[min(int(own[hour]), 150)]:
                    key = (stations[code].area, level)
                    expected[key] = min(hour, expected.get(key, hour))
    first = {}
    for each in transitions:
        for level in {"advisory": ["advisory"], "urgent": ["advisory", "urgent"]}.get(each["level"], ()):
            first.setdefault((each["area"], level), datetime.fromisoformat(each["time"]))
    assert first == expected

    urgent = {area: f"{time:%m-%d}" for (area, level), time in expected.items() if level == "urgent"}
    assert (urgent[IWAIZUMI], urgent[HITACHI]) == ("08-13", "09-08")
    assert len(urgent) < len({stations[code].area for code in rains}) / 4, "most towns stay under the line"
    for area in (IWAIZUMI, HITACHI):
        last = [each for each in transitions if each["area"] == area][-1]
        assert (last["level"], last["reason"]) == ("none", "cleared")


@pytest.fixture(scope="module")
def wakayama(shared):
    """By cell, its municipality and its real line from before 2026."""
    with gzip.open(shared / "data/soil/critical_lines_wakayama.csv.gz", "rt", encoding="cp932") as file:
        return {
            row["GRIDNO"]: (row["CITYCODE"], [int(row[f"LEVEL3_{rain:02}"]) for rain in range(151)])
            for row in csv.DictReader(file)
        }


@pytest.fixture(scope="module")
def noru(shared):
    """The forecast of 00:20 on 8 August 2017, and the analysis of 02:00."""
    paths = sorted((shared / "data/grids").glob("*_20170807*_Psw_*"))
    grids = [grid for record in read_records(paths, ReadOptions(), pytest.fail) for grid in record]
    assert [len(grid.spans) for grid in grids] == [6, 0]
    return grids


def office_of(directory, cells_by_area, lines):
    """Wakayama has no table, so each municipality gets 金沢's landslide rows."""
    nothing = {"surface": {}, "basin": {}, "compound": {}}
    write_examples(
        directory,
        [
            Example(area, [cell], soil={4: lines[cell][1]}, **nothing)
            for area, own in cells_by_area.items()
            for cell in own
        ],
    )
    model = shipped()["170000"]
    rules = tuple(rule for rule in model.areas[KANAZAWA].rules if rule.hazard == "landslide")
    areas = {
        code: replace(model.areas[KANAZAWA], code=code, stations=(), rules=rules) for code in cells_by_area
    }
    return replace(model, code="300000", areas=areas, stations={}, grid=read_grid_annexes(directory, areas))


def steps_met(grid, lines, rain):
    """By cell, the steps at which it meets its line. Its digits give its place in the box."""
    met = {}
    for cell, (_, line) in lines.items():
        row = int(cell[:2]) * 80 + int(cell[4]) * 10 + int(cell[6]) - grid.layout.row
        column = int(cell[2:4]) * 80 + int(cell[5]) * 10 + int(cell[7]) - grid.layout.column
        soil = grid.values[:, row * grid.layout.columns + column].tolist()
        if steps := [step for step, value in enumerate(soil) if line[rain] != 999 and value >= line[rain]]:
            met[cell] = steps
    return met


def with_rain(criteria, grid, rain):
    cells = Cells(criteria.grid.sites.cells)
    rains = Grid(
        "rain_1h",
        grid.time,
        cells,
        np.full((len(grid.values), len(cells.codes)), rain, np.float32),
        grid.spans,
    )
    return Router({criteria.code: criteria}).split([grid, rains]).by_office[criteria.code]


RAIN_RATES = (60, 70, 80, 90)  # mm/h. We hold no rain for those hours.


def test_typhoon_noru_meets_wakayamas_lines_cell_by_cell(wakayama, noru, tmp_path):
    # The judge speaks by municipality, so here every cell is one.
    cell_of = {f"30{number:05}": cell for number, cell in enumerate(wakayama)}
    criteria = office_of(tmp_path, {area: [cell] for area, cell in cell_of.items()}, wakayama)
    counts = []
    for grid in noru:
        for rain in RAIN_RATES:
            judged = {}
            for posting in GridEvaluator(criteria).take(with_rain(criteria, grid, rain), grid.time):
                spans = [span for span in getattr(posting, "spans", ()) if span.met]
                steps = [
                    n
                    for n, (start, _) in enumerate(grid.spans)
                    if any(s.start <= start < s.end for s in spans)
                ]
                judged[cell_of[posting.instance.area]] = steps if grid.spans else [0]
            assert judged == steps_met(grid, wakayama, rain)
            counts.append(len(judged))
    assert len({count for count in counts if 0 < count < len(wakayama)}) >= 4, counts


def test_typhoon_noru_raises_wakayamas_municipalities(wakayama, noru, tmp_path):
    cells_by_area = defaultdict(list)
    for cell, (area, _) in wakayama.items():
        cells_by_area[area].append(cell)
    criteria, forecast = office_of(tmp_path, cells_by_area, wakayama), noru[0]
    soonest = {}
    for cell, steps in steps_met(forecast, wakayama, 80).items():
        soonest[wakayama[cell][0]] = min(steps[0], soonest.get(wakayama[cell][0], 9))
    raised = Office(criteria, "test").fold(with_rain(criteria, forecast, 80))
    assert {each.area: (each.level, each.lead_hours) for each in raised} == {
        area: ("urgent" if step < 2 else "warning", step + 1) for area, step in soonest.items()
    }
    assert 0 < len(raised) < len(cells_by_area)


def test_a_national_soil_grid_travels_without_its_sea_and_loses_no_cell(wakayama, noru, tmp_path):
    annexes = office_of(tmp_path, {"3020100": list(wakayama)}, wakayama).grid
    for grid in noru:
        (received,), rejections = decode(encode([grid]), "")
        assert not rejections
        assert received.values.size == np.count_nonzero(~np.isnan(grid.values))
        np.testing.assert_array_equal(annexes.sites.spread(received), annexes.sites.spread(grid))
