import csv

import pytest

from criteria.gazetteer import Gazetteer
from criteria.load import load_criteria
from tests.criteria.tables.support import TOBA, shipped, write


@pytest.mark.parametrize(
    ("asked", "count", "first"),
    [
        ("1720100", 1, "金沢市"),
        ("金沢", 1, "金沢市"),
        ("kanazawa city", 1, "金沢市"),
        ("石川県金沢市", 1, "金沢市"),
        ("320100", 1, "盛岡市"),
        ("０３２０１００", 1, "盛岡市"),
        ("龍ヶ崎市", 1, "龍ケ崎市"),
        ("奥州金ヶ崎地域", 2, "奥州市"),
        ("遠野", 1, "遠野市"),
        ("能登", 9, "七尾市"),
        ("Iwate", 33, "盛岡市"),
        ("080000", 44, "水戸市"),
    ],
)
def test_areas_are_found_by_code_or_name(asked, count, first):
    areas = Gazetteer(shipped()).areas(asked)
    assert (len(areas), areas[0].name) == (count, first)


@pytest.mark.parametrize(
    ("asked", "named"),
    [
        ("南部", ["080020", "240020"]),
        ("盛岡", ["0320100", "030011"]),
        ("Kanazwa City", ["金沢市"]),
        ("9999999", ["石川県"]),
    ],
)
def test_a_doubtful_area_lists_the_candidates(asked, named):
    with pytest.raises(LookupError) as caught:
        Gazetteer(shipped()).areas(asked)
    assert all(each in str(caught.value) for each in named)


@pytest.mark.parametrize(
    ("asked", "code"),
    [("金沢", "56227"), ("47605", "56227"), ("Wajima", "56052"), ("鳥羽", "53257"), ("六ヶ所", "31336"),
     ("つくば（館野）", "40336"), ("加賀菅谷", "56301"), ("新宮", "65276")],
)  # fmt: skip
def test_stations_are_found_by_name_or_other_number(asked, code):
    assert Gazetteer(shipped()).station(asked) == code


def test_the_station_named_yokohama_is_not_in_yokohama_town():
    with pytest.raises(LookupError, match="no loaded table lists a station '横浜'"):
        Gazetteer(shipped()).station("横浜")


def test_a_name_that_two_stations_share_lists_both(tmp_path):
    twin = 'stations: {pier-1: {name: 小松, area: "2421100", at: [34.5, 136.8]}}'
    with pytest.raises(LookupError, match=r"56276 \(小松, 小松市\) or pier-1 \(小松, 鳥羽市\)"):
        Gazetteer(load_criteria(write(tmp_path, toba_yaml=TOBA + twin))).station("小松")


def test_every_station_of_the_five_prefectures_is_listed_where_it_stands(shared):
    ours = {code: station for office in shipped().values() for code, station in office.stations.items()}
    with (shared / "data/areas/stations.csv").open(encoding="utf-8") as file:
        listed = {
            row["station"]: (row["name"], row["city_code5"], row["mesh"]) for row in csv.DictReader(file)
        }
    assert {code: (s.name, s.area[:5], s.cell) for code, s in ours.items() if code != "65276"} == listed
