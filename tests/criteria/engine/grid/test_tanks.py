"""The tank model against a third party's workbook, and the mesh against its definition."""

import json

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from criteria.engine.grid import tanks
from criteria.inputs import Box
from criteria.mesh import codes as mesh
from tests.criteria.engine.grid.harness import soil_by_hand

RAINS = st.lists(st.sampled_from([0, 0, 0, 0.5, 3, 12.5, 30]), min_size=1, max_size=300)


def test_the_tanks_match_the_oracle(shared):
    cases = json.loads((shared / "data/soil/tank_oracle.json").read_text())
    assert len(cases) == 205
    for case in cases:
        depths = np.array([[case["s1"]], [case["s2"]], [case["s3"]]])
        indices = [tanks.index_of(depths).item()]
        for rain in case["rain_mm"]:
            depths = tanks.step(depths, rain, hours=case["dt_hours"])
            indices.append(tanks.index_of(depths).item())
        assert indices == pytest.approx(case["swi"], abs=1e-5), case["mesh"]


@given(RAINS)
def test_both_ways_of_running_the_tanks_agree_and_follow_the_recurrence(rains):
    depths, stepped = np.zeros((3, 1)), []
    for rain in rains:
        depths = tanks.step(depths, rain)
        stepped.append(tanks.index_of(depths).item())
    for places in (1, 200):
        indices, last = tanks.run(
            np.zeros((3, places)), np.array(rains, float)[:, None].repeat(places, axis=1)
        )
        assert indices[:, -1] == pytest.approx(stepped, rel=0, abs=1e-10)
        assert last[:, -1] == pytest.approx(depths.ravel(), rel=0, abs=1e-10)
    assert stepped == pytest.approx(soil_by_hand(rains))


@pytest.mark.parametrize(("index", "expected"), [(30, [15, 10, 5]), (60, [30, 20, 10]), (160, [70, 50, 40])])
def test_tanks_are_fitted_to_a_supplied_index(index, expected):
    fitted = tanks.fitted(np.array([[30.0], [20.0], [10.0]]), np.array([index]))
    assert fitted.ravel() == pytest.approx(expected)


def test_a_point_lies_in_the_cell_that_the_standard_gives():
    assert mesh.cell_at(36.5883, 136.6333) == "54367500"
    assert mesh.cell_at(36.0, 140.0) == "54400000"
    assert mesh.centre("54400000") == pytest.approx((36 + 1 / 240, 140 + 1 / 160))
    with pytest.raises(ValueError, match="outside Japan"):
        mesh.cell_at(136.6, 36.5)


def test_neighbours_across_a_seam_have_distant_codes():
    corner = Box(54 * 80 - 1, 37 * 80 - 1, 2, 2)
    assert mesh.box_codes(corner).tolist() == [53367799, 53377090, 54360709, 54370000]


@given(st.integers(2400, 5999), st.integers(1600, 4799))
def test_codes_and_positions_are_inverse(row, column):
    code = mesh.code_of(row, column)
    assert mesh.is_cell(str(code))
    assert mesh.row_column(code) == (row, column)
    assert mesh.cell_at(*mesh.centre(str(code))) == str(code)


@pytest.mark.parametrize(
    "code", ["5436750", "543675000", "54368500", "54367800", "５４３６７５００", "5436750x"]
)
def test_what_is_no_cell(code):
    assert not mesh.is_cell(code)
