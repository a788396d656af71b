import pytest

from criteria.times import HOUR, format_time
from tests.streams.feeds.jma_samples import telegram, time_series, wind
from tests.streams.poll.rig import NOON, Rig

LONG = "/xml/feed/regular_l.xml"


@pytest.fixture
async def rig(feed_server, tmp_path):
    """A poller that has followed an empty feed up to noon."""
    feed_server.list_entries(NOON)
    async with Rig(
        tmp_path, kind="jma_xml", url=f"{feed_server.url}/xml/feed/regular.xml", backfill=0
    ) as rig:
        assert await rig.poll() == []
        yield rig


def forecast(server, minutes, speed, office="170000", **head):
    time = NOON + 60 * minutes
    head = {"issued": format_time(time), "start": format_time(NOON + 6 * HOUR)} | head
    return server.add_telegram(time, f"VPWP50_{office}", time_series("1720100", wind([speed]), **head))


def winds(forecasts):
    return [each.steps["wind_speed"][0].value for each in forecasts]


def fetched(server):
    return [request.path for request in server.requests if "/data/" in request.path]


async def test_telegrams_go_oldest_first_and_are_fetched_once_across_a_restart(feed_server, rig):
    rig.now += 300
    feed_server.list_entries(rig.now, forecast(feed_server, 1, 11), forecast(feed_server, 2, 22))
    assert winds(await rig.poll()) == [11, 22]
    assert await rig.poll() == []
    await rig.restart()
    assert await rig.poll() == []
    assert (len(fetched(feed_server)), feed_server.statuses(LONG)) == (2, [])


async def test_only_useful_telegrams_are_fetched(shared, feed_server, rig):
    names = {"VPTW60_010000": "10_04_04*", "VXKO50_240000": "16_02_01*", "VPWW55_320000": "15_17_01*55.xml"}
    entries = [
        feed_server.add_telegram(NOON, name, next((shared / "data/telegrams").glob(pattern)).read_bytes())
        for name, pattern in names.items()
    ]
    feed_server.list_entries(NOON, *entries, forecast(feed_server, 0, 30, office="130000"))
    assert {each.source[:8] for each in await rig.poll()} == {"jma-vptw", "jma-vxko"}
    assert len(fetched(feed_server)) == 2


async def test_an_outage_is_filled_from_the_long_feed_even_when_that_lags(feed_server, rig):
    early, between, late = (forecast(feed_server, minutes, minutes // 10) for minutes in (30, 90, 115))
    rig.now += 2 * HOUR
    feed_server.list_entries(NOON + HOUR, early, name="regular_l")
    feed_server.list_entries(rig.now, late)
    assert winds(await rig.poll()) == [3, 11]
    await rig.restart()
    feed_server.list_entries(rig.now, early, between, late, name="regular_l")
    assert winds(await rig.poll()) == [9]
    await rig.poll()
    assert len(feed_server.statuses(LONG)) == 2


async def test_a_failing_long_feed_delays_nothing_new_and_the_gap_stays_open(feed_server, rig):
    early, late = forecast(feed_server, 30, 3), forecast(feed_server, 115, 11)
    rig.now += 2 * HOUR
    feed_server.list_entries(rig.now, late)
    assert (winds(await rig.poll()), rig.delay) == ([11], 60)
    feed_server.list_entries(rig.now, early, late, name="regular_l")
    assert winds(await rig.poll()) == [3]


async def test_a_telegram_that_kafka_did_not_take_is_sent_later(feed_server, rig):
    feed_server.list_entries(NOON, forecast(feed_server, 0, 22))
    rig.broker_down = True
    await rig.poll()
    rig.broker_down = False
    await rig.restart()
    assert winds(await rig.poll()) == [22]


async def test_a_telegram_cut_short_is_fetched_again_after_it_has_left_the_feed(feed_server, rig):
    feed_server.list_entries(NOON, forecast(feed_server, -1, 22), forecast(feed_server, 0, 5))
    path = f"/xml/data/{NOON - 60}_0_VPWP50_170000.xml"
    whole, feed_server.pages[path] = feed_server.pages[path], feed_server.pages[path][:300]
    assert winds(await rig.poll()) == [5]
    feed_server.pages[path] = whole
    feed_server.list_entries(NOON)
    assert winds(await rig.poll()) == [22]


async def test_an_unknown_title_is_reported_once_and_the_next_telegram_goes_on(feed_server, rig, caplog):
    unknown = feed_server.add_telegram(
        NOON - 60, "VPWP50_170000", telegram("新しい情報", "", format_time(NOON))
    )
    feed_server.list_entries(NOON, unknown, forecast(feed_server, 0, 22, status="訓練"))
    assert [each.drill for each in await rig.poll()] == [True]
    await rig.poll()
    assert ["新しい情報" in each.cause for each in caplog.records if each.message == "rejected"] == [True]


async def test_a_link_to_another_server_is_not_followed(feed_server, rig):
    # The same test server under another name.
    feed_server.list_entries(NOON, forecast(feed_server, 0, 22).replace("127.0.0.1", "localhost"))
    assert (await rig.poll(), fetched(feed_server), rig.feed.counts["rejected"]) == ([], [], 1)


async def test_a_forecast_sent_before_its_nominal_hour_is_not_dated_in_the_future(feed_server, rig):
    feed_server.list_entries(NOON, forecast(feed_server, 0, 22, issued=format_time(NOON + 1200)))
    assert [each.time for each in await rig.poll()] == [NOON]


async def test_a_fresh_stamp_over_old_entries_is_stale(feed_server, rig):
    entry = forecast(feed_server, 0, 22)
    rig.now += 7 * HOUR
    feed_server.list_entries(rig.now, entry)
    await rig.poll()
    assert (rig.scheduler.error, rig.scheduler.stale) == (None, True)
