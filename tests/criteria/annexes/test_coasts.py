"""Each municipality's own seas, and its coasts from `tide_area.json`."""

import json

import pytest

from criteria import bundle
from criteria.inputs import Place
from criteria.load import SHIPPED_TABLES, CriteriaError, load_criteria
from criteria.routing import Router
from tests.criteria.engine.harness import run, seen, shipped
from tests.streams.feeds.test_feed_replays import played

SUZU, WAJIMA = "1720500", "1720400"


def coast(code, level4=None, level5=None, **more):
    return {"code": code, "standard": {"level4": level4, "level5": level5}, **more}


STATIONS = [{"code": "135001", "name": "能登", "lat": 37.5, "lon": 137.15}]
COASTS = [coast("17000100", 110, 260, stations=STATIONS), coast("17000200", 160, 200), {"code": "17000300"}]


def loaded(folder, coasts=COASTS, text=None):
    document = {SUZU: {"name": "珠洲市", "class30s": coasts}, "0120200": "not loaded, so not checked"}
    (folder / "tide_area.json").write_text(json.dumps(document) if text is None else text, encoding="utf-8")
    return load_criteria(None, folder)


def level(criteria, area, zone, **values):
    reading = seen("01:00", Place("area", area, zone), **values)
    assert not Router(criteria).split([reading]).refused
    return next((each.level for each in run(reading, criteria=criteria["170000"])), "none")


def test_a_figure_takes_its_coasts_heights_or_else_the_lowest(tmp_path):
    criteria = loaded(tmp_path)
    for zone, metres, expected in [
        ("land", 1.09, "none"), ("land", 1.1, "urgent"), ("sea", 2.0, "emergency"), ("北海上", 1.1, "urgent"),
        ("17000100", 2.59, "urgent"), ("17000200", 1.59, "none"), ("17000200", 1.6, "urgent"),
        ("17000300", 3, "none"),
    ]:  # fmt: skip
        assert level(criteria, SUZU, zone, tide_level=metres) == expected, (zone, metres)
    assert level(criteria, SUZU, "17000200", wave_height=2) == "advisory"


def test_coasts_and_gauges_reach_a_worker_and_no_surge_height_is_shipped(tmp_path):
    office = loaded(tmp_path)["170000"]
    sent = bundle.loads(bundle.dumps(office))
    assert (sent.areas, sent.gauges) == (office.areas, office.gauges)
    assert sent.areas[SUZU].coasts[0].stations == {"135001": "能登"}
    assert not any(area.surge for each in shipped().values() for area in each.areas.values())


def test_the_users_surge_heights_hold_for_every_coast(tmp_path):
    (tmp_path / "surge.csv").write_text(f"area,level4,level5\n{SUZU},0.9,3\n")
    assert level(loaded(tmp_path), SUZU, "17000200", tide_level=0.9) == "urgent"


@pytest.mark.parametrize(
    ("coasts", "cause"),
    [
        ([coast("1", 1.3, 1.8)], "珠洲市 .* coast 1: level4 '1.3' should be from 20 to 2000 cm"),
        ([coast("1", 200, 100)], "level4 .* is above level5"),
        ([coast("1", True)], "level4 'true'"),
        ([coast("1", 100), coast("1", 110)], "given twice"),
        ({"code": "1"}, "class30s should be an array"),
    ],
)
def test_a_faulty_coast_is_named(tmp_path, coasts, cause):
    with pytest.raises(CriteriaError, match=cause):
        loaded(tmp_path, coasts)


@pytest.mark.parametrize("text", ["", "<html>", "[]", '{"areas": []}', "[" * 100_000], ids=range(5))
def test_a_file_of_another_layout_is_named(tmp_path, text):
    with pytest.raises(CriteriaError, match=r"tide_area\.json: "):
        loaded(tmp_path, text=text)


def test_waves_of_no_named_sea_take_the_seas_that_the_town_faces():
    noto = [area for area in shipped()["170000"].areas.values() if area.seas and "能登" in area.region_name]
    raised = {area.name for area in noto if level(shipped(), area.code, "sea", wave_height=2.5) != "none"}
    assert (len(noto), raised) == (8, {"珠洲市", "能登町", "穴水町", "七尾市"})


def test_input_for_the_regions_other_sea_is_still_judged_by_that_sea():
    assert level(shipped(), WAJIMA, "東海上", wave_height=2) == "advisory"


def test_jmas_wave_forecast_raises_nothing_in_towns_that_face_north_or_west(shared):
    assert played(shared / "faults/feeds/noto-waves.xml") == []


def test_a_town_cannot_face_a_sea_that_its_region_lacks(tmp_path):
    text = (SHIPPED_TABLES / "ishikawa.yaml").read_text(encoding="utf-8")
    (tmp_path / "t.yaml").write_text(text.replace("seas: [北海上]}", "seas: [西海上]}"), encoding="utf-8")
    with pytest.raises(CriteriaError, match=r"輪島市 needs .* among 北海上, 東海上"):
        load_criteria(tmp_path)
