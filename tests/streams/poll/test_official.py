"""JMA's own warnings and floods, from its telegrams and lists to the topic `official`."""

import json

import pytest

from criteria.engine import Office
from criteria.inputs import FloodLevels
from criteria.kinds import HAZARDS
from criteria.times import DAY, HOUR, format_time, parse_time
from streams.messages.official import OfficialState
from streams.report.official import OfficialLevels, statements_of
from tests.streams.feeds.jma_samples import shipped, time_series, wind
from tests.streams.poll.rig import NOON, Rig
from tests.streams.report.made import r8, telegram

KANAZAWA, KOMATSU, KAKEHASHI = "1720100", "1720300", "840412000100"
NOTHING = [("", "発表警報・注意報はなし")]
ISHIKAWA = {"170000": shipped()["170000"]}


def set_in_force(server, time, kinds=NOTHING):
    towns = dict.fromkeys(ISHIKAWA["170000"].areas, NOTHING) | {KANAZAWA: kinds}
    server.pages["/r8/170000.json"] = r8("VPWW58", format_time(time), towns)


@pytest.fixture
async def rig(feed_server, tmp_path):
    """The Atom feed, which a test polls, and the two lists beside it. Nothing has been polled yet."""
    feed_server.list_entries(NOON)
    feed_server.list_entries(NOON, name="regular_l")
    set_in_force(feed_server, NOON - DAY)
    feed_server.pages["/floods.json"] = "[]"
    lists = [
        {"kind": "jma_warnings", "url": f"{feed_server.url}/r8"},
        {"kind": "jma_floods", "url": f"{feed_server.url}/floods.json"},
    ]
    url = f"{feed_server.url}/xml/feed/regular.xml"
    async with Rig(tmp_path, criteria=ISHIKAWA, also=lists, kind="jma_xml", url=url) as rig:
        yield rig


async def poll_lists(rig):
    for each in rig.others:
        await each.poll()


async def send(server, rig, minutes, kinds, issued=None, **head):
    rig.now, sent = max(rig.now, NOON + 60 * minutes), format_time(NOON + 60 * minutes)
    time = sent if issued is None else format_time(NOON + 60 * issued)
    text = telegram("暴風", time, {KANAZAWA: kinds} if kinds else {}, sent=sent, **head)
    server.list_entries(rig.now, server.add_telegram(NOON + 60 * minutes, "VPWW58_170000", text))
    await rig.poll()


def news(rig, mode="live"):
    return [
        (each.area, hazard, change.previous, change.level)
        for each in rig.official
        if each.mode == mode
        for hazard, change in each.changes().items()
    ]


def state_of(messages):
    state = OfficialState()
    for each in messages:
        state.apply(each)
    return state


def confirmed(rig):
    return [each.product for each in rig.official if each.cause == "checked"]


async def test_a_first_start_gives_every_hazard_of_every_municipality(feed_server, rig):
    set_in_force(feed_server, NOON - 3 * DAY, [("05", "継続")])
    await poll_lists(rig)
    state = state_of(rig.official)
    levels = [state.get(area, hazard).level for area in ISHIKAWA["170000"].areas for hazard in HAZARDS]
    assert (len(levels), levels.count("none")) == (19 * 17, 19 * 17 - 1)
    assert news(rig) == [(KANAZAWA, "wind", None, "warning")]
    assert not state.get(KANAZAWA, "wind").message.hazards["wind"].exact
    assert confirmed(rig) == ["VPWW", "flood_list"]


async def test_each_change_is_sent_once_whichever_feed_hears_of_it_first(feed_server, rig):
    await poll_lists(rig)
    await send(feed_server, rig, 1, [("15", "発表")])
    await poll_lists(rig)  # the site still has the telegram before
    set_in_force(feed_server, NOON + 120, [("05", "発表")])
    await poll_lists(rig)
    await rig.restart()
    await send(feed_server, rig, 2, [("05", "発表")])
    await send(feed_server, rig, 3, [("05", "解除")])
    steps = [("none", "advisory"), ("advisory", "warning"), ("warning", "none")]
    assert news(rig) == [(KANAZAWA, "wind", *step) for step in steps]
    statements = [statement for each in rig.official for statement in statements_of(each)]
    raised = OfficialLevels.of(statements, {KANAZAWA}, NOON + HOUR).raised[KANAZAWA, "wind"]
    assert raised == {(NOON + 60, 1), (NOON + 120, 2)}


async def test_warnings_long_over_are_no_news_at_a_start(feed_server, rig):
    old = telegram("暴風", format_time(NOON - 5 * HOUR), {KANAZAWA: [("05", "発表")]})
    feed_server.list_entries(NOON, feed_server.add_telegram(NOON - 5 * HOUR, "VPWW58_170000", old))
    set_in_force(feed_server, NOON - HOUR)
    await rig.poll()
    assert (news(rig), state_of(rig.official).get(KANAZAWA, "wind").level) == ([], "none")


async def test_corrections_cancellations_and_late_telegrams(feed_server, rig):
    await send(feed_server, rig, 1, [("15", "発表")])
    await send(feed_server, rig, 5, [("35", "発表")])
    await send(feed_server, rig, 6, [("05", "発表")], issued=5, info="訂正")
    await send(feed_server, rig, 3, [("15", "解除")])
    await send(feed_server, rig, 7, [("15", "解除")], issued=1, info="訂正")
    await send(feed_server, rig, 8, None, issued=5, info="取消")
    assert [(each.hazards["wind"].level, each.cause) for each in rig.official] == [
        ("advisory", None), ("emergency", None), ("warning", "corrected"), ("advisory", "cancelled"),
    ]  # fmt: skip


async def test_a_drill_and_a_wrong_date_leave_the_live_level_alone(feed_server, rig):
    await send(feed_server, rig, 1, [("35", "発表")], status="訓練")
    await send(feed_server, rig, 2, [("05", "解除")], issued=DAY)
    await send(feed_server, rig, 3, [("15", "発表")])
    assert news(rig, "test") == [(KANAZAWA, "wind", None, "emergency")]
    assert (news(rig), rig.feed.counts["rejected"]) == ([(KANAZAWA, "wind", None, "advisory")], 1)


async def test_a_change_that_kafka_refuses_holds_nothing_back_and_is_sent_later(feed_server, rig):
    rig.official_refused, time = True, format_time(NOON)
    feed_server.list_entries(
        NOON,
        feed_server.add_telegram(
            NOON - 60, "VPWW58_170000", telegram("暴風", time, {KANAZAWA: [("05", "発表")]})
        ),
        feed_server.add_telegram(NOON, "VPWP50_170000", time_series(KANAZAWA, wind([21]))),
    )
    assert [each.source for each in await rig.poll()] == ["jma-vpwp50"]
    rig.official_refused = False
    await rig.poll()
    assert news(rig) == [(KANAZAWA, "wind", None, "warning")]


async def test_a_day_later_the_topic_is_given_everything_again_as_no_news(feed_server, rig):
    set_in_force(feed_server, NOON, [("05", "発表")])
    await poll_lists(rig)
    rig.official.clear()
    rig.now += DAY
    await poll_lists(rig)
    assert sum(len(each.hazards) for each in rig.official) == 19 * 17
    assert (news(rig), state_of(rig.official).get(KANAZAWA, "wind").level) == ([], "warning")


@pytest.mark.parametrize(
    "page",
    [
        "<html>", "[]", (503, {}, ""), r8("VPWW99", format_time(NOON), {KANAZAWA: NOTHING}),
        r8("VPWW58", format_time(NOON), {"1310100": NOTHING}),
        json.dumps({"reportDatetime": format_time(NOON), "areaTypes": []}),
    ],
    ids=["error page", "empty", "down", "unknown type", "another office", "frozen older form"],
)  # fmt: skip
async def test_a_page_that_cannot_be_read_is_no_all_clear(feed_server, rig, page):
    feed_server.pages["/r8/170000.json"] = page
    await rig.others[0].poll()
    assert (rig.official, bool(rig.others[0].error)) == ([], True)


async def test_an_unknown_kind_is_an_unknown_level_and_confirms_nothing(feed_server, rig):
    set_in_force(feed_server, NOON, [("45", "発表")])
    await rig.others[0].poll()
    assert (state_of(rig.official).get(KANAZAWA, "wind").level, confirmed(rig)) == (None, [])


def list_flood(server, code):
    listed = [{"riverCode": KAKEHASHI, "class20Codes": [KOMATSU], "item": {"code": code}}]
    server.pages["/floods.json"] = json.dumps(listed if code else [])


def add_flood(server, shared, name):
    time = parse_time("2026-08-04T10:00")
    entry = server.add_telegram(time, "VXKO50_170000", (shared / "faults/feeds" / name).read_bytes())
    server.list_entries(time + 5 * HOUR, entry)
    return time


def floods(rig):
    return [(before, level) for area, _, before, level in news(rig) if area == KOMATSU]


@pytest.mark.parametrize(("code", "expected"), [("51", [(None, "emergency")]), (None, [])])
async def test_after_an_outage_the_list_says_whether_a_flood_still_stands(
    shared, feed_server, rig, code, expected
):
    rig.now = add_flood(feed_server, shared, "flood-5.xml") + 5 * HOUR
    set_in_force(feed_server, rig.now)
    list_flood(feed_server, code)
    kinds = [each.kind for each in await rig.poll() if isinstance(each, FloodLevels)]
    assert (kinds, floods(rig)) == (["list", "issued"], expected)
    transitions = [each for each in replay_in_order(rig) if (each.area, each.hazard) == (KOMATSU, "flood")]
    assert [each.level for each in transitions] == [level for _, level in expected]


def replay_in_order(rig):
    office = Office(ISHIKAWA["170000"], "live")
    return [each for record in rig.records for each in office.fold(record)]


async def test_a_lagging_list_undoes_no_telegram_and_a_later_one_ends_the_flood(shared, feed_server, rig):
    rig.now = add_flood(feed_server, shared, "flood-4-on-forecast.xml") + 60
    await rig.poll()
    await rig.others[1].poll()
    assert floods(rig) == [(None, "urgent")]
    assert state_of(rig.official).get(KOMATSU, "flood").message.rivers == ("梯川",)
    rig.now += HOUR
    feed_server.down = "/floods"
    await rig.others[1].poll()
    assert floods(rig) == [(None, "urgent")]
    feed_server.down = ()
    await rig.others[1].poll()
    assert floods(rig) == [(None, "urgent"), ("urgent", "none")]
