"""Thresholds are those of Ishikawa's table: wind on land 12 and 20 m/s, at sea 15 and 25."""

from criteria.engine import Office
from criteria.times import HOUR, MINUTE, format_time, parse_time
from streams.messages import parse_message
from tests.criteria.engine.harness import shipped

KOMATSU = "1720300"
NOON = parse_time("2026-01-10T12:00")


def reading(time, **values):
    return {"type": "observation", "station": "56276", "time": format_time(time), "values": values}


def forecast(issued, quantity, values, zone="land"):
    steps = [{"time": format_time(issued + n * HOUR), "values": {quantity: v}} for n, v in enumerate(values)]
    return {"type": "forecast", "area": KOMATSU, "zone": zone, "issued": format_time(issued), "steps": steps}


def charts(*messages):
    office = Office(shipped()["170000"], "live")
    for message in messages:
        office.fold([parse_message(message)])
    before = office.save()
    found = office.charts([KOMATSU])[KOMATSU]
    assert office.save() == before
    return found


def lines(chart):
    return {each.level: each.value for each in chart.thresholds}


def test_the_last_day_keeps_its_peaks_and_the_newest_issue_follows_it():
    gusts = [
        reading(NOON - minutes * MINUTE, wind_speed=v)
        for minutes, v in [(1500, 9), (20, 4), (10, 11), (0, 5)]
    ]
    issues = forecast(NOON - HOUR, "wind_speed", [1, 2, 3, 4]), forecast(NOON, "wind_speed", [7, 8])
    land, sea = charts(*gusts, *issues, forecast(NOON, "wind_speed", [14], "sea"))
    assert (lines(land), lines(sea)) == ({"advisory": 12, "warning": 20}, {"advisory": 15, "warning": 25})
    assert [(each.forecast, each.points) for each in land.series] == [
        (False, [(NOON - 10 * MINUTE, 11)]),
        (True, [(NOON, 7), (NOON + HOUR, 8), (NOON + 2 * HOUR, 4)]),
    ]


def test_snow_is_charted_as_the_sum_that_the_table_sets_and_runs_on_into_the_forecast():
    fallen = [reading(NOON - hours * HOUR, snowfall_1h=1) for hours in range(11, -1, -1)]
    (snow,) = charts(*fallen, forecast(NOON, "snowfall_1h", [3, 3]))
    observed, foreseen = ([value for _, value in each.points] for each in snow.series)
    assert (snow.quantity, observed, foreseen) == ("snowfall_12h", list(range(1, 13)), [14, 16])
