"""Feeds as they really come: maxima, early telegrams, incomplete sums, other models and high ground."""

import json

import pytest

from criteria.inputs import Place
from criteria.times import HOUR, format_time, parse_time
from streams.demo.storm import demo_criteria
from streams.feeds import ReadOptions, read_records
from streams.replay.run import replay
from tests.streams.feeds.jma_samples import part, read, read_text, shipped, span, time_series, values

KANAZAWA, HAKUSAN = "1720100", "1721000"


def changes(*paths, criteria=None, until=None, **options):
    criteria, rejected = criteria or shipped(), []
    records = read_records(list(paths), ReadOptions(criteria=criteria, **options), rejected.append)
    found = list(replay(records, criteria, until and parse_time(until)))
    assert rejected == []
    return [(f"{each.time:%d %H:%M}", each.hazard, each.level, each.reason) for each in found]


def raised(found):
    return [(hazard, level) for _, hazard, level, _ in found if level != "none"]


@pytest.fixture
def faults(shared):
    return shared / "faults/feeds"


def test_snow_that_spans_two_blocks_is_counted_once(faults):
    assert raised(changes(faults / "snow-across-blocks.xml")) == [("heavy_snow", "advisory")]


def test_a_telegram_sent_earlier_does_not_lift_a_gale(faults):
    assert changes(faults / "sent-order") == [
        ("18 16:58", "wind", "warning", "forecast"),
        ("19 12:00", "wind", "none", "expired"),
    ]


def test_an_incomplete_sum_raises_a_level(faults):
    assert changes(faults / "amedas-flag-4") == [("18 12:00", "heavy_snow", "warning", "observed")]


@pytest.mark.parametrize(("quality", "expected"), [(4, []), (0, [("18 03:00", "none")])])
def test_an_incomplete_sum_lowers_no_level(tmp_path, quality, expected):
    for hour in range(7):
        snow = [3, quality] if hour else [32, 0]
        (tmp_path / f"20261218{hour:02}0000.json").write_text(json.dumps({"56227": {"snow12h": snow}}))
    assert [(time, level) for time, _, level, _ in changes(tmp_path)] == [("18 00:00", "warning"), *expected]


def test_a_model_of_any_name_is_read(faults):
    found = changes(faults / "model-names.json", place=Place("area", KANAZAWA))
    assert raised(found) == [("wind", "warning")]


@pytest.mark.parametrize(("issued", "expected"), [("15:00", []), ("00:30", [("frost", "advisory")])])
def test_a_minimum_raises_frost_only_while_it_lies_ahead(faults, issued, expected):
    place, issued = Place("area", KANAZAWA), parse_time(f"2026-10-25T{issued}")
    assert raised(changes(faults / "past-minimum.json", place=place, issued=issued)) == expected


# 31 cm in 12 hours: 加賀南部 has its warning at 30 cm on the plain, and its advisory at 35 in the mountains.
@pytest.mark.parametrize(("zone", "warned"), [("land", False), ("plain", True)])
def test_a_high_point_is_in_the_mountains_unless_a_zone_is_named(faults, zone, warned):
    found = raised(changes(faults / "mountain-centre.json", place=Place("area", HAKUSAN, zone)))
    assert (("heavy_snow", "warning") in found, bool(found)) == (warned, warned)


def with_total(folder, hourly, total):
    """A VPWP50 with the rain of eight periods from 06:00, and of their 24 hours."""
    day = f"""<TimeSeriesInfo><TimeDefines><TimeDefine timeId="1"><Duration>PT24H</Duration>
<DateTime>2026-09-01T06:00:00+09:00</DateTime></TimeDefine></TimeDefines>
<Item>{part("２４時間最大雨量", "mm", [total])}<Area><Code>{KANAZAWA}</Code></Area></Item></TimeSeriesInfo>"""
    text = time_series(KANAZAWA, part("１時間最大雨量", "mm", hourly))
    return read_text(folder, text.replace("</MeteorologicalInfos>", f"{day}</MeteorologicalInfos>"))


def millimetres(steps):
    return sum(value * (end - start) / HOUR for start, end, value in steps)


def test_rain_is_capped_by_its_days_total_and_keeps_its_peaks(tmp_path):
    steps = with_total(tmp_path, [10, 50, 20, 0], 120).forecast(KANAZAWA)["rain_1h"]
    # The peak hours take 80 mm, and the other two hours of the heaviest period share the rest.
    assert values(steps) == [10, 0, 50, 20, 20, 0, 0, 0]
    assert (span(steps[2]), millimetres(steps)) == (("09-01T09:00", "09-01T10:00"), 120)


@pytest.mark.parametrize("total", [240, ""])
def test_rain_within_its_total_or_with_none_stays_as_stated(tmp_path, total):
    assert values(with_total(tmp_path, [10, 50, 20, 0], total).forecast(KANAZAWA)["rain_1h"]) == [
        10,
        50,
        20,
        0,
    ]


@pytest.mark.parametrize(("total", "level_4"), [(100, False), (700, True)])
def test_an_ordinary_wet_day_raises_no_landslide_warning(tmp_path, total, level_4):
    # The demo's level-4 line is a soil index of 200.
    with_total(tmp_path, [30] * 8, total)
    assert (("landslide", "urgent") in raised(changes(tmp_path, criteria=demo_criteria()))) == level_4


def test_the_time_series_of_2026(shared):
    result = read(shared / "data/telegrams-2026/81_01_01_260129_VPWP50.xml")
    rain = result.forecast("0121400")["rain_1h"]
    assert (result.causes, len({each.place.code for each in result.inputs})) == ([], 10)
    # 10 mm an hour in every period, and 80 mm in each 24 hours.
    first_day = [step for step in rain if step.end <= parse_time("2023-06-23T06:00")]
    assert (millimetres(first_day), max(values(rain))) == (80, 10)


def test_the_typhoon_of_2026_is_dated_when_it_was_sent(shared):
    (typhoon,) = read(shared / "data/telegrams-2026/vptw60_typhoon.xml").inputs
    assert (typhoon.name, format_time(typhoon.time)) == ("DOLPHIN", "2026-08-01T09:40:19+09:00")
    assert (len(typhoon.fixes), typhoon.fixes[0][1:6]) == (7, (20.2, 158.3, 925, 50, 150))
