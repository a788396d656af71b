import json

import pytest

from criteria.inputs import FloodLevels, Forecast, GaugeHeights, Observations, RiverLevel
from criteria.times import parse_time
from streams.feeds.telegrams.flood import read_flood_list
from tests.streams.feeds.jma_samples import assert_survives_kafka, read, read_text, span, telegram, values

FIRST, SECOND, THIRD = (f"12345678901234567 {mark * 3}水位観測所" for mark in "○△□")


def sample(shared, name):
    return next((shared / "data/telegrams").glob(f"{name}_*VXKOii.xml"))


def observed(result, quantity):
    return {
        each.place.code: each.columns[quantity].values[0]
        for each in result.inputs
        if isinstance(each, Observations) and quantity in each.columns
    }


def test_levels_forecasts_and_heights_of_three_gauges_that_share_a_code(shared):
    result = read(sample(shared, "16_02_01"))
    heights = {each.gauge: each for each in result.inputs if isinstance(each, GaugeHeights)}
    assert not result.causes
    assert observed(result, "water_level") == {FIRST: 143.0, SECOND: 46.6, THIRD: 20.1}
    assert heights[FIRST].heights == {"level2": 142.5, "level3": 144.6, "level4": 144.9}
    assert (heights[THIRD].heights["level4"], heights[THIRD].river) == (23.1, "123456789012")
    steps = result.forecast(FIRST)["water_level"]
    assert values(steps) == [144.8, 145.0, 144.8, 144.9, 145.0, 145.0]
    assert (span(steps[0]), span(steps[-1])) == (
        ("05-27T10:00", "05-27T11:00"),
        ("05-27T15:00", "05-27T16:00"),
    )
    # The second gauge is 未計算.
    assert {each.place.code for each in result.inputs if isinstance(each, Forecast)} == {FIRST, THIRD}
    assert observed(result, "flooding") == {"123456789012": 0}


def test_gauges_that_are_down_give_nothing_and_a_reading_keeps_its_own_time(shared):
    result = read(sample(shared, "16_01_01"))
    ((gauge, level),) = observed(result, "water_level").items()
    assert (level, values(result.forecast(gauge)["water_level"])) == (
        46.7,
        [46.8, 47.0, 47.2, 47.3, 47.8, 47.8],
    )
    times = {type(each): each.time for each in result.inputs if getattr(each, "place", "  ")[1] == gauge}
    assert times == {Observations: parse_time("2019-05-09T20:00"), Forecast: parse_time("2019-05-09T20:40")}


def test_flooding_concerns_the_river(shared):
    assert observed(read(sample(shared, "16_04_01")), "flooding") == {"123456789012": 1}


def test_a_warning_with_no_water_levels_still_states_its_level(shared):
    result = read(sample(shared, "16_05_01"))
    (stated,) = (each for each in result.inputs if isinstance(each, FloodLevels))
    assert (result.causes, stated.rivers) == ([], [RiverLevel("123456789012", 3, {}, 3, "○○川上流")])
    assert_survives_kafka(result.inputs)


def test_an_unknown_kind_is_reported_and_the_levels_go_on(shared, tmp_path):
    text = sample(shared, "16_02_01").read_text(encoding="utf-8").replace("<Code>30<", "<Code>77<")
    result = read_text(tmp_path, text)
    assert "unknown flood kind '77'" in result.causes[0]
    assert (len(observed(result, "water_level")), observed(result, "flooding")) == (3, {})


def test_a_cancellation_withdraws_the_rivers_forecasts_and_its_flooding(tmp_path):
    text = telegram("指定河川洪水予報", "", "2026-09-01T04:00:00+09:00", info="取消", event="860601000102")
    result = read_text(tmp_path, text)
    assert [each.kind for each in result.inputs if isinstance(each, FloodLevels)] == ["cancelled"]
    assert [each.steps for each in result.inputs if isinstance(each, Forecast)] == [{"water_level": []}] * 2
    assert observed(result, "flooding") == {"860601000102": 0}


TOZAWA, OISHIDA, MURAYAMA, SHINJO = "0636700", "0634100", "0620800", "0620500"
HORIUCHI = [OISHIDA, "0621200", "0636300", "0636500", SHINJO]  # the stretch of 堀内, without 戸沢村


# The levels are read from each telegram's own text.
@pytest.mark.parametrize(
    ("name", "level", "areas", "others"),
    [
        ("16_08_02*", 2, dict.fromkeys(["1620700", "1634200", "1634300"], 2), 0),  # judged by discharge
        ("16_09_02*", 3, {TOZAWA: 3}, 0),
        ("16_11_01*", 5, {TOZAWA: 5, MURAYAMA: 2} | dict.fromkeys(HORIUCHI, 3), 0),
        ("16_11_02*", 5, {TOZAWA: 5}, 3),  # only the flooded town is named
        ("16_11_03*", 5, {TOZAWA: 5} | dict.fromkeys(HORIUCHI, 2), 0),
        ("vxko_flood_lv2*", 2, dict.fromkeys(["0636100", "0636400", "0636600", SHINJO, TOZAWA], 2), 0),
        ("vxko_flood_lv3*", 3, {"0520100": 3}, 0),
        ("vxko_flood_cancellation*", 0, {}, 0),
    ],
)
def test_the_telegrams_of_2026_give_each_stretch_its_level(shared, name, level, areas, others):
    result = read(next((shared / "data/telegrams-2026").glob(name)))
    ((stated,),) = (each.rivers for each in result.inputs if isinstance(each, FloodLevels))
    assert (result.causes, stated.level, stated.areas, stated.others) == ([], level, areas, others)
    assert_survives_kafka(result.inputs)


def listed(*entries):
    causes = []
    return read_flood_list(json.dumps(entries).encode(), 60, causes.append), causes


def entry(code, towns=(), river="840412000100"):
    return {"riverCode": river, "class20Codes": towns, "item": {"code": code}}


def test_the_list_of_floods_gives_each_river_its_highest_level():
    floods, causes = listed(entry("40", ["1720300"]), entry(30, [820400]), entry("10", river="840411000100"))
    assert (floods.kind, causes) == ("list", [])
    assert floods.rivers == [RiverLevel("840412000100", 4, {"1720300": 4, "0820400": 3}, 0)]
    assert listed(entry("51"))[0].rivers == [RiverLevel("840412000100", 5, {}, 5)]
    assert_survives_kafka([floods, listed()[0]])


@pytest.mark.parametrize("bad", [entry("77"), entry("40", river="8.4E+11"), entry("40", "1720300"), None])
def test_a_list_with_an_unreadable_entry_drops_no_river(bad):
    floods, (cause,) = listed(bad, entry("20", river="840411000100"))
    assert (floods.kind, len(floods.rivers), cause[:8]) == ("partial_list", 1, "entry 1:")


@pytest.mark.parametrize("body", [b"", b"{}", b"null", b"<html>Maintenance</html>", b"[{"])
def test_what_is_no_list_is_refused(body):
    with pytest.raises(ValueError, match=r"JSON|array"):
        read_flood_list(body, 60, print)
