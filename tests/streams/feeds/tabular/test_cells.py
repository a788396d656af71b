import math
from datetime import UTC, datetime

import pytest
from hypothesis import given
from hypothesis import strategies as st

from streams.feeds.mapping import parse_zone
from streams.feeds.tabular.dates import Calendar, joined
from streams.feeds.tabular.numbers import Scale

SIX_PM = int(datetime(2018, 9, 4, 9, tzinfo=UTC).timestamp())


@pytest.mark.parametrize(
    "text",
    [
        *("2018-09-04T18:00:00+09:00", "2018-09-04 18:00", "2018-09-04T09:00Z", "2018-09-04 09:00:00 UTC"),
        *("2018/9/4 18:00:00", "2018.09.04 18:00 JST", "2018/09/04 04:00 -0500", "2018/9/4(火) 18:00"),
        *("2018年9月4日18時", "2018年9月4日 午後6時00分", "平成30年9月4日 18:00", "H30.9.4 18:00"),
        *(
            "２０１８／９／４　１８：００",
            "201809041800",
            "2018090418",
            "20180904T180000",
            "04.09.2018 18:00",
        ),
        *("4 Sep 2018 18:00", "September 4, 2018 6:00 PM", "Tue, 04 Sep 2018 09:00:00 GMT"),
        *("43347.75", "1536051600", "1536051600000", "2018-09-04 18:00:00.000"),
    ],
)
def test_spellings_of_one_time(text):
    assert Calendar().parse(text) == SIX_PM


@pytest.mark.parametrize(
    "cells", [("2018/9/4", "18:00"), ("2018", "9", "4", "18"), ("2018年", "9月", "4日", "18時", "0分")]
)
def test_a_time_in_parts(cells):
    assert Calendar().parse(joined(cells)) == SIX_PM


def test_31_december_24_00_is_1_january():
    assert Calendar().parse("2018/12/31 24:00") == Calendar().parse("2019-01-01T00:00+09:00")


def test_twelve_am_is_midnight():
    assert Calendar().parse("2018/9/4 12:00 AM") == SIX_PM - 18 * 3600


@pytest.mark.parametrize("zone", ["UTC", "+00:00", "Atlantic/Reykjavik"])
def test_a_zone_applies_only_where_the_time_gives_none(zone):
    calendar = Calendar(parse_zone(zone))
    assert calendar.parse("2018/9/4 9:00") == calendar.parse("2018-09-04T18:00+09:00") == SIX_PM


@pytest.mark.parametrize(
    "text",
    ["", "18:00", "2018-09", "2018-13-01", "2018-09-04 24:10", "2018-09-04 25:00", "0218-09-04", "18/9/4"],
)
def test_what_is_no_time_is_refused(text):
    with pytest.raises(ValueError, match="time"):
        Calendar().parse(text)


@pytest.mark.parametrize(
    ("scale", "text", "value"),
    [
        (Scale("temperature"), "−３．５", -3.5),
        (Scale("temperature"), "3,5", 3.5),
        (Scale("temperature"), "3.5 ℃", 3.5),
        (Scale("temperature"), "3.5 )", 3.5),
        (Scale("temperature", "°F"), "23", -5),
        (Scale("temperature", "K"), "273.15", 0),
        (Scale("humidity"), "77%", 77),
        (Scale("visibility"), "20,000", 20_000),
        (Scale("visibility", decimal=","), "20.000", 20_000),
        (Scale("visibility", "km"), "0.1", 100),
        (Scale("wind_speed", "km/h"), "72", 20),
        (Scale("wind_speed", "kt"), "36", 18.52),
        (Scale("wind_speed", decimal="either"), "20,125", 20.125),
        (Scale("tide_level", "cm", offset=-2.5), "410", 1.6),
        (Scale("snowing"), "TRUE", 1),
    ],
)
def test_spellings_of_values(scale, text, value):
    assert scale.parse(text) == value


@pytest.mark.parametrize("text", ["", " ", "NA", "NaN", "///", "×", "12.3 ]", "-999.0"])
def test_missing_is_not_zero(text):
    assert math.isnan(Scale("wind_speed", missing=frozenset({"-999"})).parse(text))


@pytest.mark.parametrize("text", ["inf", "1e999", "1_0", "12 kt", "1.2.3", "true", "-1", "120.1", "5-6"])
def test_what_is_no_wind_speed_is_refused_by_name(text):
    with pytest.raises(ValueError, match="wind_speed"):
        Scale("wind_speed").parse(text)


def test_a_figure_that_could_be_either_is_not_guessed():
    with pytest.raises(ValueError, match="--decimal"):
        Scale("visibility", decimal="either").parse("1.500")


@given(st.text("0123456789-+/.:, Te年月日時'Z", max_size=26))
def test_any_cell_gives_a_possible_value_or_a_named_fault(text):
    for parse, lowest, highest in (
        (Calendar(order="dmy").parse, -4e9, 8e9),
        (Scale("humidity").parse, 0, 100),
    ):
        try:
            value = parse(text)
        except ValueError as error:
            assert str(error).startswith(("time", "the time", "humidity"))
        else:
            assert math.isnan(value) or lowest <= value <= highest
