"""Weather delivered as feeds deliver it, against a plain calculation of every hazard.

KEIHO_TEST_SEEDS=20 runs twenty seeds in place of one, and KEIHO_TEST_SEEDS=7:8 runs the seventh alone.
"""

import os
from random import Random
from typing import get_args

import pytest

from criteria.kinds import Hazard
from tests.live.feeds import Disorder, by_hour, issues, readings, span
from tests.live.reference import LATEST, WITHDRAWN_AFTER, allowed, breaches
from tests.live.towns import LEVELS, SITES
from tests.live.weather import generated, read_stations, stamp
from tests.live.worker import run

SEEDS = range(*map(int, os.environ.get("KEIHO_TEST_SEEDS", "1").split(":")))
# The file, its first and last day, and the station whose readings each site is given.
STORMS = {
    "jebi": ("2018-09-jebi-kanazawa.csv", "2018", "2019", {"金沢": "56227"}),
    "snow-2018": ("2018-02-snow-kanazawa.csv", "2018", "2019", {"金沢": "56227"}),
    "spring-2017": ("2016-2019-kanazawa.csv.gz", "2017-03-20", "2017-04-10", {"金沢": "56227"}),
    "snow-2014": ("2014-02-snowstorms.csv.gz", "2014", "2015", {"宮古": "33472", "区界": "33441"}),
    "typhoons-2014": ("2014-10-phanfone-vongfong.csv.gz", "2014", "2015", {"宮古": "33472", "区界": "33441"}),
    "rain-2023": (
        "2023-summer-rains.csv.gz",
        "2023-08-05",
        "2023-08-19",
        {"radar": "33336", "town rain": "33336"},
    ),
}

pytestmark = pytest.mark.slow
seeded = pytest.mark.parametrize("seed", SEEDS)


def hours_and_silence_after(weather):
    hours = span(weather)
    return range(hours[0] - 1, hours[-1] + WITHDRAWN_AFTER + 6)


def assert_none(faults):
    assert not faults, f"{len(faults)} in all:\n" + "\n".join(faults[:40])


def differences(expected, found):
    return [
        f"{stamp(hour)[:16]} {' '.join(key)}: {LEVELS[other.get(key, 0)]}, not {LEVELS[levels.get(key, 0)]}"
        for hour, (levels, _) in expected.items()
        for other in [found[hour][0]]
        for key in sorted({*levels, *other})
        if levels.get(key) != other.get(key)
    ]


def hazards_that(course, **fields):
    changes = (change for _, transitions in course.values() for change in transitions)
    return {each.hazard for each in changes if all(getattr(each, k) == v for k, v in fields.items())}


def assert_all_hazards_came_and_went(course):
    assert hazards_that(course, action="issued") == set(get_args(Hazard))
    # Which of wind and snowstorm is the last to stand depends on the seed.
    cleared = hazards_that(course, reason="cleared")
    assert cleared & {"wind", "snowstorm"}
    assert cleared | hazards_that(course, reason="replaced") == set(get_args(Hazard))


def tidy_and_disordered(criteria, weather, facts, random, late=None, forecasts_vary=False):
    """Both deliveries keep within the rules' bounds, and give the same levels. Returns the tidy one."""
    # A changed forecast that comes late may rightly find a level raised by the one before it.
    deliver = Disorder(random, apart=True, out_of_step=not forecasts_vary, repeats=True, corrections=True)
    hours, arriving = hours_and_silence_after(weather), by_hour(facts, late)
    bounds = allowed(weather, arriving, hours, forecasts_vary)
    tidy = run(criteria, arriving, hours)
    assert_none(breaches(tidy, bounds))
    disordered = run(criteria, arriving, hours, deliver, restarts=random)
    assert_none(breaches(disordered, bounds))
    assert_none(differences(tidy, disordered))
    return tidy


@seeded
def test_readings_with_outages_and_late_stations(annexed, seed):
    random = Random(f"readings {seed}")
    weather = generated(random)
    late = {site.observed: random.randint(0, LATEST) for site in SITES.values()}
    course = tidy_and_disordered(annexed, weather, readings(weather, random), random, late)
    assert_all_hazards_came_and_went(course)


@seeded
def test_reissuing_an_unchanged_forecast_changes_nothing(annexed, seed):
    random = Random(f"forecasts {seed}")
    weather = generated(random)
    del weather["区界"]  # the town has one forecast
    hours, arriving = hours_and_silence_after(weather), by_hour(issues(weather))
    once = run(annexed, arriving, hours)
    assert_none(breaches(once, allowed(weather, arriving, hours)))
    assert_all_hazards_came_and_went(once)
    deliver = Disorder(random, apart=seed % 2, out_of_step=True, repeats=True)
    arriving = by_hour(issues(weather, random.sample([1, 3, 6], 3)))
    assert_none(differences(once, run(annexed, arriving, hours, deliver, restarts=random)))


@seeded
def test_readings_and_forecasts_together(annexed, seed):
    """With an even seed the forecasts change from issue to issue, and with an odd one they are perfect."""
    random, vary = Random(f"both {seed}"), seed % 2 == 0
    weather = generated(random)
    forecasts = issues(weather, random.sample([3, 6], 2), random if vary else None, horizon=36)
    # The town's forecast is that of its first station, so it cannot be perfect for a second.
    if not vary:
        del weather["区界"]
    facts = readings(weather, random) + forecasts
    assert_all_hazards_came_and_went(
        tidy_and_disordered(annexed, weather, facts, random, forecasts_vary=vary)
    )


@seeded
@pytest.mark.parametrize("storm", STORMS)
def test_real_storms(annexed, shared, storm, seed):
    random = Random(f"{storm} {seed}")
    name, first, last, stations = STORMS[storm]
    observed = read_stations(shared / "data/storms" / name, first, last, set(stations.values()))
    weather = {site: dict(observed[station]) for site, station in stations.items()}
    if storm == "rain-2023":
        weather = {site: {"rain_1h": series["rain_1h"]} for site, series in weather.items()}
    assert hazards_that(tidy_and_disordered(annexed, weather, readings(weather), random), reason="cleared")
    weather.pop("区界", None)
    tidy_and_disordered(
        annexed, weather, readings(weather) + issues(weather, [random.choice([3, 6])], horizon=36), random
    )
