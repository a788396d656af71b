import json
import re
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from lxml import etree

from streams.web.boundaries import BoundaryError, parse_boundaries, read_boundaries
from streams.web.maps import draw_maps, schematic_maps
from tests.streams.web.boards import KANAZAWA, WAJIMA, tables


def square(west=136.5, south=36.5, **properties):
    ring = [[west, south], [west + 0.2, south], [west + 0.2, south + 0.2], [west, south + 0.2], [west, south]]
    return {
        "type": "Feature",
        "properties": properties,
        "geometry": {"type": "Polygon", "coordinates": [ring]},
    }


def collection(*features):
    return json.dumps({"type": "FeatureCollection", "features": features}, ensure_ascii=False)


def maps_of(*features, criteria=None):
    return draw_maps(parse_boundaries(collection(*features).encode()), criteria or tables())


def test_real_boundaries_cover_every_municipality(shared):
    maps = draw_maps(read_boundaries([shared / "data/areas/boundaries"]), tables())
    for code, office in tables().items():
        assert maps[code].pieces == [(area,) for area in sorted(office.areas)]
        assert all(path.get("d") for path in etree.fromstring(maps[code].svg) if path.get("id") != "rest")


def test_north_is_up_and_east_is_right():
    drawn = maps_of(square(N03_007="17201"), square(136.9, 37.3, N03_007="17204"))["170000"]
    assert drawn.pieces == [(KANAZAWA,), (WAJIMA,)]
    kanazawa, wajima = ([*map(int, start)] for start in re.findall(rb"M(\d+) (\d+)", drawn.svg))
    assert kanazawa[0] < wajima[0] < drawn.width and wajima[1] < kanazawa[1] < drawn.height
    # 0.6 degrees by 1.0, where a degree of longitude is cos 37° = 0.7986 of one of latitude.
    assert drawn.width / drawn.height == pytest.approx(0.479, abs=0.002)


@pytest.mark.parametrize(
    "properties", [{"N03_007": "03201"}, {"N03_007": 3201}, {"regioncode": "0320100"}, {"code": 320100}]
)
def test_codes_of_either_kind_are_read_even_without_their_zero(properties):
    assert maps_of(square(141, 39.6, **properties))["030000"].pieces == [("0320100",)]


def test_a_city_that_jma_splits_or_that_has_wards_finds_its_areas():
    office = tables()["170000"]
    names = {"1710000": "大市", "1720101": "金沢市東部", "1720102": "金沢市西部"}
    areas = {code: replace(office.areas[KANAZAWA], code=code, name=name) for code, name in names.items()}
    features = square(N03_007="17201"), square(N03_007="17101", N03_003="大市"), square(N03_007="17999")
    drawn = maps_of(*features, criteria={"170000": replace(office, areas=areas)})["170000"]
    assert drawn.pieces == [("1710000",), ("1720101", "1720102")]


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp932"])
def test_any_usual_encoding_reads_alike(encoding):
    (shape,) = parse_boundaries(collection(square(N03_007="１７２０１", N03_004="金沢市")).encode(encoding))
    assert (shape.code, shape.city) == ("17201", "金沢市")


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ('{\n"type": }', "line 2 is not JSON"),
        ("[" * 100_000, "nested too deeply"),
        ('{"type": "Topology"}', "TopoJSON"),
        ("[]", "not a GeoJSON FeatureCollection"),
        (collection(square(name="金沢")), "no feature has a 5- or 7-digit code"),
        (collection(square(code="17201"), square(-44000, 65000, code="17203")), "feature 2: .* in degrees"),
        (collection(square(code="17201") | {"geometry": {"type": "Point"}}), "feature 1: .* not a Polygon"),
    ],
    ids=range(7),
)
def test_a_bad_file_is_named_with_its_cause(tmp_path, text, cause):
    (tmp_path / "towns.geojson").write_text(text)
    with pytest.raises(BoundaryError, match=f"towns.geojson: .*{cause}"):
        read_boundaries([tmp_path])


anything = st.recursive(
    st.none() | st.floats() | st.integers() | st.text(max_size=3), st.lists, max_leaves=12
)
rings = st.lists(st.lists(st.lists(st.floats(-200, 200), min_size=1, max_size=3), max_size=5), max_size=2)


@given(anything | rings, st.sampled_from(["Polygon", "MultiPolygon"]))
def test_any_coordinates_are_drawn_or_refused(coordinates, kind):
    try:
        drawn = maps_of(square(code="17201") | {"geometry": {"type": kind, "coordinates": coordinates}})
    except ValueError as error:
        assert str(error).startswith(("feature 1: ", "no feature"))
    else:
        assert len(etree.fromstring(drawn["170000"].svg)) == 2


def test_with_no_boundaries_each_municipality_has_an_outline_that_holds_its_position_and_no_other():
    for code, drawn in schematic_maps(tables()).items():
        assert [area for (area,) in drawn.pieces] == sorted(tables()[code].areas)
        for (area,), path in zip(
            drawn.pieces, re.findall(r'id="p\d+"[^>]* d="([^"]+)"', drawn.svg.decode()), strict=True
        ):
            ring = np.array(re.findall(r"-?\d+", path), int).reshape(-1, 2).cumsum(axis=0)
            # Around a point inside, the directions to the corners turn through a full circle.
            turns = {
                other: np.ptp(np.unwrap(np.arctan2(*(ring - position).T)))
                for other, position in drawn.positions.items()
            }
            assert [other for other, turn in turns.items() if turn > 1.9 * np.pi] == [area]
