import json
import math

import pytest

from criteria.load import load_criteria
from criteria.times import DAY, HOUR, MINUTE, format_time, to_datetime
from tests.criteria.tables.support import write
from tests.streams.poll.rig import NOON, Rig

MIDNIGHT, WAJIMA = NOON - 12 * HOUR, "1720400"
STATIONS = ("145602", "145605")


@pytest.fixture(scope="module")
def criteria(tmp_path_factory):
    folder = tmp_path_factory.mktemp("annexes")
    coast = {
        "code": "17020400",
        "standard": {"level4": 130, "level5": 180},
        "stations": [{"code": code, "name": "輪島"} for code in STATIONS],
    }
    (folder / "tide_area.json").write_text(json.dumps({WAJIMA: {"name": "輪島市", "class30s": [coast]}}))
    return load_criteria(annexes_dir=folder)


@pytest.fixture
async def rig(feed_server, tmp_path, criteria):
    async with Rig(tmp_path, criteria=criteria, kind="jma_tide", url=feed_server.url, backfill=0) as rig:
        yield rig


def observe(server, station, until, centimetres, start=MIDNIGHT, interval=15):
    times = range(start, min(until + 1, start + DAY), interval)
    day = {"time": format_time(start), "interval": 15, "tide": [centimetres(time) for time in times]}
    server.pages[f"/data/tide/tide_obs_{to_datetime(start):%Y%m%d}_{station}.json"] = json.dumps(day)
    server.pages["/data/tide/tide_time.json"] = json.dumps({"time": format_time(until)})


def levels(readings):
    return [(format_time(each.time)[11:16], *each.columns["tide_level"].values) for each in readings]


async def test_a_coast_takes_its_highest_station_in_metres_once_in_ten_minutes(feed_server, rig):
    observe(feed_server, STATIONS[0], NOON, lambda _: 40)
    observe(feed_server, STATIONS[1], NOON, lambda _: 55)
    (reading,) = await rig.poll()
    assert (reading.place[:3], levels([reading])) == (("area", WAJIMA, "17020400"), [("12:00", 0.55)])
    await rig.restart()
    assert await rig.poll() == []


async def test_waves_a_tsunami_and_a_spike_do_not_reach_the_surge_height(feed_server, rig):
    def rough(time):
        return (
            9999 if time == NOON else round(50 + 150 * math.sin(time * math.tau / 900) + time % 30 * 4 - 30)
        )

    observe(feed_server, STATIONS[0], NOON, rough)
    ((_, level),) = levels(await rig.poll())
    assert level == pytest.approx(0.5, abs=0.1)


async def test_a_station_that_is_away_corrects_no_earlier_reading(feed_server, rig):
    observe(feed_server, STATIONS[0], NOON + HOUR, lambda _: 40)
    observe(feed_server, STATIONS[1], NOON, lambda _: 140)
    await rig.poll()
    rig.now += 10 * MINUTE
    feed_server.down = f"/data/tide/tide_obs_20260901_{STATIONS[1]}"
    observe(feed_server, STATIONS[0], rig.now, lambda _: 40)
    assert (levels(await rig.poll()), rig.feed.counts["rejected"]) == ([("12:10", 0.4)], 1)


async def test_an_outage_over_midnight_is_filled_from_both_days(feed_server, rig):
    rig.now = MIDNIGHT + DAY - 10 * MINUTE
    observe(feed_server, STATIONS[0], rig.now, lambda _: 40)
    await rig.poll()
    rig.now += 30 * MINUTE
    observe(feed_server, STATIONS[0], rig.now, lambda _: 40)
    observe(feed_server, STATIONS[0], rig.now, lambda _: 60, MIDNIGHT + DAY)
    assert levels(await rig.poll()) == [("00:00", 0.4), ("00:10", 0.4), ("00:20", 0.6)]


@pytest.mark.parametrize(
    ("centimetres", "interval"),
    [(lambda time: None if time > NOON - 20 * MINUTE else 40, 15), (lambda _: 40, 15 * MINUTE)],
    ids=["gap", "minutes"],
)
async def test_too_few_recent_samples_give_no_reading(feed_server, rig, centimetres, interval):
    observe(feed_server, STATIONS[0], NOON, centimetres, interval=interval)
    assert (await rig.poll(), "no station has a recent reading" in rig.scheduler.error) == ([], True)


async def test_without_the_annex_it_says_what_to_do(feed_server, tmp_path):
    async with Rig(tmp_path, kind="jma_tide", url=feed_server.url) as rig:
        await rig.poll()
    assert ("keiho criteria fetch" in rig.scheduler.error, feed_server.requests) == (True, [])


@pytest.mark.parametrize(("own", "zone"), [(STATIONS[:1], "17020401"), ((), "land")])
async def test_a_coast_with_no_height_speaks_only_for_one_with_no_station(feed_server, tmp_path, own, zone):
    coasts = [
        {"code": "17020400", "standard": {"level4": 130}, "stations": [{"code": code} for code in own]},
        {"code": "17020401", "stations": [{"code": STATIONS[1]}]},
    ]
    folder = write(tmp_path / "annexes", tide_area_json=json.dumps({WAJIMA: {"class30s": coasts}}))
    observe(feed_server, STATIONS[0], NOON, lambda _: 40)
    observe(feed_server, STATIONS[1], NOON, lambda _: 150)
    criteria = load_criteria(annexes_dir=folder)
    async with Rig(tmp_path, criteria=criteria, kind="jma_tide", url=feed_server.url, backfill=0) as rig:
        zones = {each.columns["tide_level"].values[0]: each.place.zone for each in await rig.poll()}
    assert zones[1.5] == zone
