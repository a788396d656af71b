import json

import pytest

from criteria.times import DAY, HOUR, format_time
from streams.poll.cursor import CursorError
from tests.streams.poll.rig import KOMATSU, NOON, Rig

LATEST = "/amedas/data/latest_time.txt"


@pytest.fixture
async def rig(feed_server, tmp_path):
    """A poller that has published noon's map."""
    feed_server.add_map(NOON, {KOMATSU: 0})
    async with Rig(tmp_path, kind="amedas", url=f"{feed_server.url}/amedas", backfill=0, max_gap="2h") as rig:
        assert winds(await rig.poll()) == [0]
        rig.now += 30 * 60
        yield rig


def winds(readings):
    return [reading.columns["wind_speed"].values[0] for reading in readings]


def add_maps(server, *steps):
    """Maps so many steps after noon, each with its number as its wind."""
    for step in steps:
        server.add_map(NOON + 600 * step, {KOMATSU: step})


@pytest.mark.parametrize(("everywhere", "count"), [(False, 5), (True, None)])
async def test_the_real_map_goes_as_one_record_for_each_office(
    shared, feed_server, tmp_path, everywhere, count
):
    feed_server.pages[LATEST] = "2025-06-28T18:00:00+09:00"
    feed_server.pages["/amedas/data/map/20250628180000.json"] = (
        shared / "data/amedas/20250628180000.json"
    ).read_bytes()
    async with Rig(
        tmp_path, kind="amedas", url=f"{feed_server.url}/amedas/", backfill=0, everywhere=everywhere
    ) as rig:
        codes = {reading.place.code for reading in await rig.poll()}
    (ishikawa,) = [record for record in rig.records if any(each.place.code == KOMATSU for each in record)]
    assert {reading.place.code[:2] for reading in ishikawa} == {"56"}
    assert ("65276" in codes, "44132" in codes) == (True, everywhere)
    assert len(rig.records) == count if count else len(codes) == 1285


async def test_a_first_start_goes_back_by_backfill(feed_server, tmp_path):
    add_maps(feed_server, 0, 1, 2, 3)
    async with Rig(tmp_path, kind="amedas", url=f"{feed_server.url}/amedas", backfill="20m") as rig:
        rig.now += HOUR
        assert winds(await rig.poll()) == [1, 2, 3]


async def test_with_nothing_new_requests_are_conditional_and_nothing_is_sent(feed_server, rig):
    assert await rig.poll() == []
    assert feed_server.statuses(LATEST) == feed_server.statuses(feed_server.map_path(NOON)) == [200, 304]


async def test_a_restart_repeats_nothing_and_fills_the_gap_in_order(feed_server, rig):
    await rig.restart()
    assert await rig.poll() == []
    add_maps(feed_server, 1, 2, 3)
    await rig.restart()
    assert winds(await rig.poll()) == [1, 2, 3]


async def test_the_place_does_not_move_until_kafka_has_taken_the_map(feed_server, rig):
    add_maps(feed_server, 1, 2)
    rig.broker_down = True
    for _ in range(5):
        assert await rig.poll() == []
    rig.broker_down = False
    assert winds(await rig.poll()) == [1, 2]  # although the server now answers 304


async def test_failures_back_off_to_a_limit_and_one_success_ends_it(feed_server, rig):
    feed_server.down = "/"
    for least in (60, 120, 240, 480, 600, 600):
        await rig.poll()
        assert least <= rig.delay <= least * 1.2
    assert "answered 503" in rig.scheduler.error
    feed_server.down = ()
    await rig.poll()
    assert (rig.delay, rig.scheduler.error) == (60, None)


async def test_a_rewritten_map_is_published_as_a_correction(feed_server, rig):
    feed_server.add_map(NOON, {KOMATSU: 21})
    add_maps(feed_server, 1)
    readings = await rig.poll()
    assert (winds(readings), readings[0].time) == ([21, 1], NOON)


@pytest.mark.parametrize(
    ("page", "polls"), [((404, {}, ""), 1), ("<html>Sorry</html>", 1), ("{}", 1), ((500, {}, ""), 3)]
)
async def test_one_bad_map_holds_back_no_newer_one_and_is_fetched_later(feed_server, rig, page, polls):
    add_maps(feed_server, 1, 2, 3)
    feed_server.pages[feed_server.map_path(NOON + 1200)] = page
    assert [wind for _ in range(polls) for wind in winds(await rig.poll())] == [1, 3]
    feed_server.add_map(NOON + 1200, {KOMATSU: 2}, latest=False)
    await rig.restart()
    assert (winds(await rig.poll()), rig.feed.cursor.deferred) == ([2], {})


async def test_a_map_that_never_comes_is_given_up_aloud(feed_server, rig, caplog):
    add_maps(feed_server, 2)
    await rig.poll()
    rig.now += 7 * HOUR
    await rig.poll()
    assert (rig.feed.counts["lost"], rig.feed.cursor.deferred) == (1, {})
    assert ["20260901121000.json" in each.what for each in caplog.records if each.message == "gave up"] == [
        True
    ]


async def test_a_gap_past_the_limit_is_cut_and_reported(feed_server, rig):
    add_maps(feed_server, *range(1, 31))
    rig.now += 5 * HOUR
    assert (winds(await rig.poll()), rig.feed.counts["lost"]) == (list(range(18, 31)), 1)


async def test_a_feed_that_answers_with_the_same_old_data_is_stale(feed_server, rig, caplog):
    assert not rig.scheduler.stale
    rig.now = NOON + 3 * DAY
    await rig.restart()
    await rig.poll()
    await rig.poll()
    assert (rig.scheduler.error, rig.scheduler.stale, rig.scheduler.age) == (None, True, 3 * DAY)
    assert [each.newest for each in caplog.records if each.message.startswith("stale")] == [format_time(NOON)]


async def test_a_latest_time_in_the_future_does_not_move_the_place(feed_server, rig):
    feed_server.pages[LATEST] = "2062-09-01T12:10:00+09:00"
    await rig.poll()
    assert "has not come yet" in rig.scheduler.error
    add_maps(feed_server, 1)
    assert winds(await rig.poll()) == [1]


async def test_a_newer_saved_place_is_refused_and_a_damaged_one_starts_afresh(rig, tmp_path):
    (tmp_path / "amedas.json").write_text(json.dumps({"format": 2}))
    with pytest.raises(CursorError, match="format 2, newer than 1"):
        await rig.restart()
    (tmp_path / "amedas.json").write_text('{"format": 1, "thr')
    await rig.restart()
    assert winds(await rig.poll()) == [0]
