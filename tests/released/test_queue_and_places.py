"""The delivery queue and the poller's places that 84e9251 left on disk."""

import shutil
from contextlib import closing

from criteria.times import HOUR, format_time
from streams.delivery import dead_letters
from streams.delivery.entries import IncomingTransition, Limits
from streams.delivery.outbox import Outbox
from streams.delivery.report import subscriber_statuses
from streams.delivery.store import Store
from streams.delivery.subscribers import Interest, Notify, Subscriber, Webhook
from tests.released.stored import V1, stored_transitions
from tests.streams.feeds.jma_samples import time_series, wind
from tests.streams.poll.rig import KOMATSU, NOON, Rig
from tests.transitions import transition

WRITTEN_AGAINST = "http://127.0.0.1:46401"


def test_the_queue_keeps_what_waited_and_drops_what_it_has_had(tmp_path):
    stored = stored_transitions("typhoon")
    live = [each.id for each in stored if each.mode == "live"]
    winds = [each.id for each in stored if (each.mode, each.hazard) == ("live", "wind")]
    address, lifted = Webhook("http://127.0.0.1:9/hook", (b"key",)), transition("none", "warning")
    wind_warnings = Interest(hazards=frozenset({"wind"}), min_level="warning")
    with closing(Store(shutil.copyfile(V1 / "queue.sqlite", tmp_path / "queue"))) as store:
        outbox = Outbox(store, Limits(), lambda: NOON + 60)
        outbox.set_subscribers(
            [Subscriber("everything", address), Subscriber("wind-warnings", address, wind_warnings)]
        )
        outbox.accept(IncomingTransition(each, NOON + 60) for each in [*stored, lifted])
        waiting = {name: [e.item.transition.id for e in queue.all()] for name, queue in outbox.queues.items()}
        assert waiting == {"everything": [*live[3:], lifted.id], "wind-warnings": [*winds, lifted.id]}
        assert store.mark("offset:keiho.transitions:0") == "11:0:0"
        assert [item.transition.id for item in store.items("SELECT item FROM given_up")] == live[:1]


def test_a_command_reads_the_queue_without_migrating_it_under_its_deliverer(tmp_path):
    with closing(Store(shutil.copyfile(V1 / "queue.sqlite", tmp_path / "queue"), owner=False)) as store:
        assert [each.name for each in subscriber_statuses(store)] == ["everything", "wind-warnings"]
        assert len(dead_letters.listed(store)) == 1 and store.value("PRAGMA user_version") == 1


def test_what_waited_for_an_address_with_two_recipients_waits_for_each_and_nothing_is_added(tmp_path):
    address = Notify("mailto://127.0.0.1:9", ("aaaaaa", "bbbbbb"))
    with closing(Store(shutil.copyfile(V1 / "queue.sqlite", tmp_path / "queue"))) as store:
        outbox = Outbox(store, Limits(), lambda: NOON + 60)
        before = [entry.item.number for entry in outbox.queues["everything"].all()]
        outbox.set_subscribers([Subscriber("everything", address)])
        reopened = Outbox(store, Limits()).queues
        after = {name: [entry.item.number for entry in queue.all()] for name, queue in reopened.items()}
    assert before and after == {"everything#aaaaaa": before, "everything#bbbbbb": before}


def poller(kind, path, server, folder):
    """With the stored place, whose server has to listen on another port now."""
    place = (V1 / f"{kind}.json").read_text()
    assert WRITTEN_AGAINST in place
    (folder / f"{kind}.json").write_text(place.replace(WRITTEN_AGAINST, server.url))
    rig = Rig(folder, kind=kind, name=kind, url=f"{server.url}/{path}", backfill=0)
    rig.now += HOUR // 2
    return rig


async def test_amedas_goes_on_with_the_maps_since_and_the_one_that_was_owed(feed_server, tmp_path):
    for step in range(-3, 3):
        feed_server.add_map(NOON + 600 * step, {KOMATSU: 20 + step})
    async with poller("amedas", "amedas", feed_server, tmp_path) as rig:
        assert sorted((each.time - NOON) // 600 for each in await rig.poll()) == [-2, 1, 2]


async def test_a_telegram_that_was_published_is_not_fetched_again(feed_server, tmp_path):
    def telegram(time, speed):
        text = time_series("1720100", wind([speed]), issued=format_time(time), start=format_time(time + HOUR))
        return feed_server.add_telegram(time, "VPWP50_170000", text)

    listed = telegram(NOON, 11), telegram(NOON + 600, 22)
    for name in ("regular", "regular_l"):
        feed_server.list_entries(NOON + 600, *listed, name=name)
    async with poller("jma_xml", "xml/feed/regular.xml", feed_server, tmp_path) as rig:
        assert [each.time for each in await rig.poll()] == [NOON + 600]
