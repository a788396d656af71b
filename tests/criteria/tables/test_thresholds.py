"""Every value of wind, snow, waves and fog, just short of it and at it, in every municipality and zone.

The figures here are typed from JMA's tables, as (advisory, warning). None is read from our YAML.
"""

import json
from typing import NamedTuple

import pytest

from criteria.engine import Office
from criteria.inputs import Column, Observations, Place
from criteria.times import HOUR, parse_time
from tests.criteria.tables.support import shipped

NOW = parse_time("2027-01-10T12:00")


class Region(NamedTuple):
    towns: int
    wind: tuple
    plain: tuple
    mountain: tuple
    seas: dict = {}  # noqa: RUF012  (wind, waves) by name


def iwate_coast(towns, warning):
    return Region(towns, (10, warning), (15, 30), (20, 50), {"海上": ((15, 20), (3.0, 6.0))})


def ibaraki(towns, coast):
    return Region(towns, (12, 20), (5, 10), (5, 10), {"海上": ((15, 25), (2.5, 6.0))} if coast else {})


def ishikawa(towns, plain, mountain, **waves):
    return Region(towns, (12, 20), plain, mountain, {sea: ((15, 25), (m, 5.0)) for sea, m in waves.items()})


REGIONS = {
    "上北": Region(1, (13, 18), (15, 35), (25, 50), {"陸奥湾": ((18, 25), (1.5, 2.5))}),
    "盛岡地域": Region(8, (11, 16), (15, 40), (20, 50)),
    "二戸地域": Region(4, (11, 16), (15, 40), (20, 50)),
    "花北地域": Region(3, (11, 16), (15, 40), (25, 50)),
    "奥州金ケ崎地域": Region(2, (10, 15), (15, 40), (25, 50)),
    "両磐地域": Region(2, (10, 15), (15, 40), (15, 40)),
    "遠野地域": Region(1, (10, 15), (15, 40), (15, 40)),
    "宮古地域": iwate_coast(4, 16),
    "久慈地域": iwate_coast(4, 16),
    "釜石地域": iwate_coast(2, 15),
    "大船渡地域": iwate_coast(3, 15),
    "県央地域": ibaraki(6, True),
    "県北地域": ibaraki(9, True),
    "鹿行地域": ibaraki(5, True),
    "県南地域": ibaraki(14, False),
    "県西地域": ibaraki(10, False),
    "加賀北部": ishikawa(4, (15, 25), (35, 55), 海上=3.0),
    "加賀南部": ishikawa(6, (20, 30), (35, 55), 海上=3.0),
    "能登北部": ishikawa(4, (20, 30), (30, 45), 北海上=3.0, 東海上=2.0),
    "能登南部": ishikawa(5, (15, 30), (30, 45), 東海上=2.0, 西海上=3.0),
    "紀勢・東紀州": Region(1, (13, 20), (5, 10), (5, 10), {"海上": ((15, 25), (3.0, 6.0))}),
}
FOOTNOTES = {"56227": (15, 20), "56052": (15, 20)}
FACING_EAST = ("珠洲市", "能登町", "穴水町", "七尾市")
COASTAL = """横浜町 宮古市 山田町 岩泉町 田野畑村 久慈市 普代村 野田村 洋野町 釜石市 大槌町 大船渡市
陸前高田市 大洗町 日立市 高萩市 北茨城市 ひたちなか市 東海村 鹿嶋市 神栖市 鉾田市 金沢市 かほく市 内灘町
小松市 加賀市 白山市 能美市 輪島市 珠洲市 穴水町 能登町 七尾市 羽咋市 志賀町 宝達志水町 紀宝町""".split()  # noqa: SIM905


def members(region):
    found = [(office, area) for office in shipped().values() for area in office.areas.values()]
    own = [(office, area) for office, area in found if area.region_name == region]
    assert len(own) == REGIONS[region].towns
    return own[0][0], [area for _, area in own]


def levels(office, places, columns):
    inputs = [Observations(place, NOW - 11 * HOUR, NOW, columns) for place in places]
    return {(each.area, each.hazard): each.level for each in Office(office, "test").fold(inputs)}


def reading(quantity, **flags):
    return lambda value: {name: Column([NOW], [each]) for name, each in {quantity: value, **flags}.items()}


def snow_over_twelve_hours(total):
    return {
        "snowfall_1h": Column([NOW - hours * HOUR for hours in range(11, -1, -1)], [1, *[0] * 10, total - 1])
    }


def assert_steps(office, areas, places, hazard, columns, values, step):
    below = None
    for level, value in zip(("advisory", "warning"), values, strict=False):
        for sent, expected in ((round(value - step, 2), below), (value, level)):
            found = levels(office, places, columns(sent))
            assert [found.get((area.code, hazard)) for area in areas] == [expected] * len(areas), (
                places,
                sent,
            )
        below = level


def assert_wind_and_fog(office, areas, places, wind, fog):
    assert_steps(office, areas, places, "wind", reading("wind_speed"), wind, 0.1)
    assert_steps(office, areas, places, "snowstorm", reading("wind_speed", snowing=1), wind, 0.1)
    assert_steps(office, areas, places, "fog", reading("visibility"), [fog], -1)


@pytest.mark.parametrize("zone", ["land", "plain", "mountain"])
@pytest.mark.parametrize("name", REGIONS)
def test_each_value_on_land(name, zone):
    region, (office, areas) = REGIONS[name], members(name)
    places = [Place("area", area.code, zone) for area in areas]
    assert_wind_and_fog(office, areas, places, region.wind, 100)
    snow = region.mountain if zone == "mountain" else region.plain
    assert_steps(office, areas, places, "heavy_snow", snow_over_twelve_hours, snow, 0.1)


@pytest.mark.parametrize("name", [name for name, region in REGIONS.items() if region.seas])
def test_each_value_at_sea_and_the_lowest_for_a_sea_not_named(name):
    seas, (office, areas) = REGIONS[name].seas, members(name)
    coastal = [area for area in areas if area.name in COASTAL]
    cases = [(zone, values, coastal) for zone, values in seas.items()]
    for facing in (True, False):
        lowest = min(values for zone, values in seas.items() if facing or zone != "東海上")
        cases.append(("sea", lowest, [area for area in coastal if (area.name in FACING_EAST) == facing]))
    for zone, (wind, waves), towns in (case for case in cases if case[2]):
        places = [Place("area", area.code, zone) for area in towns]
        assert_wind_and_fog(office, towns, places, wind, 500)
        assert_steps(office, towns, places, "wave", reading("wave_height"), waves, 0.01)


@pytest.mark.parametrize("name", REGIONS)
def test_each_station_with_its_footnote(name):
    region, (office, areas) = REGIONS[name], members(name)
    stations = [(area, code) for area in areas for code in area.stations]
    assert stations
    for area, code in stations:
        places = [Place("station", code)]
        assert_wind_and_fog(office, [area], places, FOOTNOTES.get(code, region.wind), 100)
        assert_steps(office, [area], places, "heavy_snow", snow_over_twelve_hours, region.plain, 0.1)


def test_only_the_38_coastal_municipalities_have_seas_waves_and_surge():
    areas = [area for office in shipped().values() for area in office.areas.values()]
    assert (len(areas), len(COASTAL)) == (98, 38) == (sum(r.towns for r in REGIONS.values()), 38)
    for area in areas:
        at_sea = {rule.hazard for rule in area.rules} & {"wave", "storm_surge"}
        mentions_sea = any("海上" in repr(rule.when) or "陸奥湾" in repr(rule.when) for rule in area.rules)
        assert (bool(area.seas), len(at_sea) == 2, bool(at_sea), mentions_sea) == (area.name in COASTAL,) * 4


def test_municipalities_are_those_of_jmas_lists(shared):
    listed = json.loads((shared / "data/areas/municipalities.json").read_text(encoding="utf-8"))
    assert len(listed) == 98
    for town in listed:
        area = shipped()[town["office"]].areas[town["class20"]]
        assert (area.name, area.name_en, area.region, area.subdivision) == (
            town["name"], town["en"], town["class15"], town["class10"],
        )  # fmt: skip
        assert bool(area.seas) == town["wave"] == town["storm_surge"]
        assert list(area.rivers) == town["flood_forecast_areas"]
        assert any(rule.hazard == "flood" for rule in area.rules) == bool(area.rivers)
