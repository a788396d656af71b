"""Whole seasons of real readings through `keiho replay`, against plain calculations on the same files."""

import csv
import json
from bisect import bisect_right
from collections import defaultdict
from functools import cache

import pytest

from tests.live.feeds import Issue, messages
from tests.live.figures import DECAY, day_of, hours_of
from tests.live.towns import KANAZAWA, LEVELS
from tests.live.weather import hour_of, read_stations, stamp
from tests.support import SHARED, keiho

YEAR, KANAZAWA_YEARS = "2014-year.csv.gz", "2016-2019-kanazawa.csv.gz"
# By region: the advisory and the warning for wind on land, then for twelve hours' snow on the plain.
THRESHOLDS = {
    region: values
    for regions, values in {
        "盛岡地域 二戸地域 花北地域": (11, 16, 15, 40),
        "奥州金ケ崎地域 両磐地域 遠野地域": (10, 15, 15, 40),
        "宮古地域 久慈地域": (10, 16, 15, 30),
        "釜石地域 大船渡地域": (10, 15, 15, 30),
        "県央地域 県北地域 鹿行地域 県南地域 県西地域": (12, 20, 5, 10),
        "加賀北部": (12, 20, 15, 25),
        "加賀南部 能登北部": (12, 20, 20, 30),
        "能登南部": (12, 20, 15, 30),
    }.items()
    for region in regions.split()
}
FOOTNOTES = {"56227": 15, "56052": 15}

pytestmark = [pytest.mark.slow, pytest.mark.usefixtures("shared")]


def transitions_of(*arguments):
    result = keiho("replay", *arguments, "--format", "jsonl")
    assert result.returncode == 0, result.stderr
    return [json.loads(line) for line in result.stdout.splitlines()]


class Levels:
    """The transitions of a replay, and the level that they give at any hour."""

    def __init__(self, transitions):
        self.transitions, self._changes = transitions, defaultdict(list)
        for each in transitions:
            self._changes[each["area"], each["hazard"]].append(
                (hour_of(each["time"]), LEVELS.index(each["level"]))
            )

    def at(self, area, hour, *hazards):
        found = [0]
        for changes in (self._changes[area, hazard] for hazard in hazards):
            if count := bisect_right(changes, hour, key=lambda change: change[0]):
                found.append(changes[count - 1][1])
        return max(found)

    def of(self, hazard, **fields):
        wanted = {"hazard": hazard} | fields
        return [each for each in self.transitions if all(each.get(k) == v for k, v in wanted.items())]


@cache
def replayed(name):
    return Levels(transitions_of(SHARED / "data/storms" / name))


@cache
def observed(name):
    return read_stations(SHARED / "data/storms" / name)


@cache
def stations():
    """The municipality and the thresholds of each station in Iwate, Ibaraki and Ishikawa."""
    towns = json.loads((SHARED / "data/areas/municipalities.json").read_text("utf-8"))
    regions = {town["class20"]: town["class15_name"] for town in towns}
    with (SHARED / "data/areas/stations.csv").open(encoding="utf-8") as file:
        areas = {row["station"]: row["city_code5"] + "00" for row in csv.DictReader(file)}
    return {
        code: (area, THRESHOLDS[regions[area]])
        for code, area in areas.items()
        if area[:2] in ("03", "08", "17")
    }


def reporting(name):
    return [
        (code, series, *stations()[code]) for code, series in observed(name).items() if code in stations()
    ]


def level_of(value, advisory, warning):
    return (value >= advisory) + (value >= warning)


@pytest.mark.parametrize("name", [YEAR, KANAZAWA_YEARS])
def test_no_wind_or_snow_level_is_lost(name):
    levels, lost, due = replayed(name), [], 0
    for code, series, area, (advisory, warning, *snow) in reporting(name):
        fallen = series["snowfall_1h"]
        gales = {
            h: level_of(v, FOOTNOTES.get(code, advisory), warning) for h, v in series["wind_speed"].items()
        }
        snows = {h: level_of(sum(fallen.get(h - back, 0) for back in range(12)), *snow) for h in fallen}
        for hazards, by_hour in ((("wind", "snowstorm"), gales), (("heavy_snow",), snows)):
            for hour, level in by_hour.items():
                due += level > 0
                if level and levels.at(area, hour, *hazards) < level:
                    lost.append((stamp(hour), code, hazards[0], LEVELS[level]))
    assert due > 100
    assert lost == []


def test_wind_with_precipitation_near_freezing_is_a_snowstorm():
    levels, cases = replayed(YEAR), []
    for code, series, area, (advisory, warning, *_) in reporting(YEAR):
        for hour, speed in series["wind_speed"].items():
            level = level_of(speed, FOOTNOTES.get(code, advisory), warning)
            if level and series["rain_1h"].get(hour) and series["temperature"].get(hour, 99) <= 0.5:
                cases.append((stamp(hour), code, levels.at(area, hour, "snowstorm") >= level))
    assert len(cases) >= 10
    assert [case for case in cases if not case[-1]] == []


def test_the_end_of_the_frost_season_is_no_all_clear():
    levels, morning = replayed(YEAR), hours_of(day_of(hour_of("2014-11-16T09:00")))[:9]
    freezing = {
        area
        for _, series, area, _ in reporting(YEAR)
        if any(series["temperature"].get(hour, 99) <= 2 for hour in morning)
        and levels.at(area, morning[0] - 2, "frost")
    }
    lifted = {
        each["area"]: (each["reason"], each.get("cause"))
        for each in levels.of("frost", action="lifted")
        if each["time"].startswith("2014-11-16")
    }
    assert len(freezing) >= 9
    assert {area: lifted.get(area) for area in freezing} == dict.fromkeys(
        freezing, ("expired", "season_ended")
    )


def humidity_of(day):
    humidity = observed(KANAZAWA_YEARS)["56227"]["humidity"]
    return {hour: humidity[hour] for hour in hours_of(day) if hour in humidity}


def effective_humidity(day):
    days = [(DECAY**back, humidity_of(day - back).values()) for back in range(30)]
    return sum(weight * sum(v) / len(v) for weight, v in days if v) / sum(weight for weight, v in days if v)


def test_dry_air_is_raised_on_the_days_that_end_up_dry_and_on_no_others():
    levels, rain = replayed(KANAZAWA_YEARS), observed(KANAZAWA_YEARS)["56227"]["rain_1h"]
    raised = {day_of(hour_of(each["time"])) for each in levels.of("dry_air", action="issued")}
    assert len(raised) > 50
    failing = [day for day in raised if min(humidity_of(day).values()) > 40 or effective_humidity(day) > 65.5]
    assert [stamp(24 * day) for day in failing] == []
    dry = [
        day
        for day in range(day_of(min(rain)) + 10, day_of(max(rain)))
        if len(humidity_of(day)) == 24
        and min(humidity_of(day).values()) <= 40
        and effective_humidity(day) <= 64.5
        if sum(rain.get(hour, 0) for hour in hours_of(day)) < 1
    ]
    assert len(dry) > 100
    assert [stamp(24 * day) for day in dry if not levels.at(KANAZAWA, hours_of(day)[-1], "dry_air")] == []


def test_dry_air_does_not_stand_through_rain():
    levels, rain = replayed(KANAZAWA_YEARS), observed(KANAZAWA_YEARS)["56227"]["rain_1h"]
    soaked = [hour for hour, fallen in rain.items() if fallen >= 1 and levels.at(KANAZAWA, hour, "dry_air")]
    assert [stamp(hour) for hour in soaked] == []
    assert len(levels.of("dry_air", reason="cleared", cause="rain")) >= 30


@pytest.fixture(scope="module")
def snow_forecasts(tmp_path_factory):
    """Each snow station's winter as perfect three-hourly forecasts: without past steps, and with them."""
    first, last = hour_of("2014-01-01T00:00"), hour_of("2014-04-01T00:00")
    folder = tmp_path_factory.mktemp("snow")
    snowfall = {code: series["snowfall_1h"] for code, series, *_ in reporting(YEAR) if series["snowfall_1h"]}
    for name, back in (("future", 0), ("past", 12)):
        with (folder / f"{name}.jsonl").open("w") as file:
            for issued in range(first, last, 3):
                for code, fallen in snowfall.items():
                    if steps := {h: fallen[h] for h in range(issued + 1 - back, issued + 25) if h in fallen}:
                        print(
                            json.dumps(messages(Issue(("station", code), issued, {"snowfall_1h": steps}))),
                            file=file,
                        )
    return folder / "future.jsonl", folder / "past.jsonl"


@cache
def forecast_levels(path):
    return Levels(transitions_of(path))


def outline(levels):
    fields = "time", "area", "hazard", "level", "reason", "expected_at"
    return [tuple(each[field] for field in fields) for each in levels.transitions]


def test_a_winters_forecasts_need_no_past_steps(snow_forecasts):
    future, past = map(forecast_levels, snow_forecasts)
    assert outline(future) == outline(past)
    late, warnings = [], 0
    for code, series, area, (_, _, *snow) in reporting(YEAR):
        fallen = series["snowfall_1h"]
        for end in (hour for hour in fallen if "2014-01-02" < stamp(hour) < "2014-04"):
            level = level_of(sum(fallen.get(end - back, 0) for back in range(12)), *snow)
            warnings += level == 2
            # The step starts an hour before its reading, and the level is due six hours before that.
            if level and min(future.at(area, hour, "heavy_snow") for hour in range(end - 7, end)) < level:
                late.append((stamp(end), code, LEVELS[level]))
    assert warnings > 30
    assert late == []


def test_a_winters_forecasts_give_the_same_through_kafka(snow_forecasts, kafka_flags):
    alone = forecast_levels(snow_forecasts[0])
    assert alone.of("heavy_snow", level="warning")
    assert transitions_of(snow_forecasts[0], *kafka_flags) == alone.transitions
