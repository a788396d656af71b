import json

import pytest
from hypothesis import given
from hypothesis import strategies as st

from criteria import bundle
from criteria.load import load_criteria
from criteria.mesh.examples import Example, block, write_examples
from tests.criteria.tables.support import shipped, write


def test_everything_survives_the_journey(tmp_path):
    write(
        tmp_path,
        surge_csv="# illustrative\narea,level4,level5\n金沢市,1.3,2\n",
        rivers_csv="gauge,river,level2,level3,level4\ng,手取川,1,2,3\n",
        normals_csv="station,month,day,temperature_min\n金沢,1,2,0.5\n",
        snow_depths_csv="station,depth\n金沢,120\n",
        provisional_yaml="format: 1\nprovisional:\n"
        "- {index: soil_index, factor: 0.8, areas: 金沢市, from: 2024-01-01}",
    )
    write_examples(tmp_path, [Example("1720100", block("54367500"))])
    for office in load_criteria(None, tmp_path).values():
        arrived = bundle.loads(bundle.dumps(office))
        for name in office.__slots__:
            assert name == "grid" or getattr(arrived, name) == getattr(office, name), name
        assert bundle.stamped(arrived).version == office.version
        assert (
            (office.version != shipped()[office.code].version)
            == bool(arrived.grid)
            == (office.code == "170000")
        )


def test_the_version_changes_with_one_cell_of_an_annex(tmp_path):
    versions = set()
    for value in (10, 11):
        write_examples(tmp_path, [Example("1720100", ["54367500"], surface={2: value})])
        versions.add(load_criteria(None, tmp_path)["170000"].version)
    assert len(versions) == 2


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ('"format":1', '"format":2', "format 2; this Keiho reads 1"),
        ('"land":13.0', '"land":33.0', "the advisory (33) is above its warning (20)"),
        ('"hold":7200', '"hold":-1', "hold should be from"),
        ('"hazard":"fog"', '"hazard":"smog"', "malformed at"),
        ('"stations":["65276"]', '"stations":["1"]', "unknown station 1"),
        ('"rules":[0,', '"rules":[999,', "malformed or incomplete"),
        ('"late_frost":[[3,20]', '"late_frost":[[13,20]', "season late_frost"),
        ('"surge":null', '"surge":{"levels":{"level4":3,"level5":2},"quantity":"tide_level"}', "rise with"),
        ('"cell":"50354727"', '"cell":"north"', "has no cell"),
        ('"grid":null', '"grid":"AAAA"', "grid annexes"),
        ('{"type"', '["type"', "not JSON"),
    ],
)
def test_a_bad_bundle_is_refused_with_the_cause(old, new, cause):
    text = bundle.dumps(shipped()["240000"]).decode()
    assert old in text
    with pytest.raises(ValueError) as caught:
        bundle.loads(text.replace(old, new).encode())
    assert cause in str(caught.value)


@given(
    st.lists(st.integers(0, 999), min_size=1, max_size=5),
    st.sampled_from([None, -1, 1e300, "x", [], {}, [[]]]),
)
def test_any_part_replaced_loads_or_raises_value_error(path, value):
    document = node = json.loads(bundle.dumps(shipped()["240000"]))
    for step in path:
        parent, key = node, list(node if isinstance(node, dict) else range(len(node)))[step % len(node)]
        node = parent[key]
        if not node or not isinstance(node, dict | list):
            break
    parent[key] = value
    try:
        assert bundle.loads(json.dumps(document).encode()).areas
    except ValueError as error:
        assert str(error)
