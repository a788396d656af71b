import csv
from collections import defaultdict

import pytest

from criteria.gazetteer import AmbiguousPlace, Gazetteer, UnknownPlace
from criteria.namesakes import _PREFECTURES, _namesakes, find_station
from criteria.parsing.text import name_key
from tests.streams.feeds.tabular.reading import shipped


def find(*given):
    return find_station(Gazetteer(shipped()), *given)


@pytest.mark.parametrize(
    ("name", "listed"),
    [("山形", r"33136 \(岩手\) or 35426 \(山形\)"), ("Kashima", r"40406 \(茨城\) or 68091")],
)
def test_a_name_that_fits_two_places_is_not_guessed_though_one_is_loaded(name, listed):
    with pytest.raises(AmbiguousPlace, match=listed):
        find(name)


def test_the_prefecture_tells_namesakes_apart():
    assert find("山形", "岩手県") == find("山形（岩手）") == find("33136", "山形県") == "33136"
    assert find("つくば（館野）") == "40336"
    for given in (("山形", "山形県"), ("金沢", "上川地方")):
        with pytest.raises(UnknownPlace):
            find(*given)


def test_every_shared_name_and_prefecture_agrees_with_jmas_list(shared):
    with (shared / "data/amedas/ame_master_20260324.csv").open(encoding="utf-8-sig") as file:
        rows = list(csv.reader(file))[1:]
    by_name = defaultdict(set)
    for row in rows:
        by_name[name_key(row[3])].add(row[1])
    assert all(codes <= set(_namesakes()[name]) for name, codes in by_name.items() if len(codes) > 1)
    # Hokkaido is listed by its districts, and one station on a border under its neighbour.
    assert [row[3] for row in rows if row[1] > "3" and _PREFECTURES[row[1][:2]] != row[0]] == ["竜王山"]
