"""JMA's warnings and notices of coverage on their way into a real queue file, with no broker."""

from dataclasses import replace
from datetime import timedelta

import pytest

from criteria.times import to_datetime
from streams.delivery.coverage import CoverageWatch
from streams.delivery.entries import IncomingTransition, Limits
from streams.delivery.official import OfficialRelay, notices_in
from streams.delivery.statuses import LiveStatuses, WrittenStatus
from streams.delivery.subscribers import Notify
from tests.streams.delivery.queues import KANAZAWA, subscriber
from tests.streams.web.boards import issued, status


def test_a_late_telegram_does_not_lift_a_warning_that_a_newer_one_has_continued(queue):
    def relay(minutes_ago, level):
        time = to_datetime(int(queue.now)) - timedelta(minutes=minutes_ago)
        notices = notices_in(issued(time=time, fields={"id": f"m{minutes_ago}"}, wave=level))
        incoming = [IncomingTransition(each, queue.now) for each in notices]
        OfficialRelay(queue.outbox, LiveStatuses(900)).accept(incoming, {})
        return [entry.item.event.level for entry in queue.drain()]

    queue.set_subscribers(replace(subscriber(), jma_warnings="always"))
    assert relay(30, "warning") == ["warning"]
    assert relay(10, "warning") == []
    queue.restart()
    assert relay(20, "none") == []
    assert relay(5, "none") == ["none"]


class Watched:
    """A watch on Kanazawa's wind, which has had input."""

    def __init__(self, queue, who):
        self._queue, self._statuses = queue, LiveStatuses(900)
        self._statuses.loaded = True
        queue.outbox.limits = Limits(coverage_gather=0)
        queue.set_subscribers(who)
        self._watch = CoverageWatch(queue.outbox, self._statuses, {})
        self.report("evaluated")

    def report(self, coverage):
        reported = status(time=to_datetime(int(self._queue.now)), wind={"coverage": coverage})
        self._statuses.by_area[KANAZAWA] = WrittenStatus(reported, self._queue.now)
        self._watch.update()

    def told(self, name="port"):
        return ["blind" if entry.item.event.blind else "restored" for entry in self._queue.drain(name)]


def test_a_recipient_who_gets_a_new_queue_hears_that_a_gap_has_closed(queue):
    alone = replace(subscriber(), coverage=True, address=Notify("mailto://", ("aaaaaa",)))
    watched = Watched(queue, alone)
    watched.report("stale")
    assert watched.told() == ["blind"]
    queue.set_subscribers(replace(alone, address=Notify("mailto://", ("aaaaaa", "bbbbbb"))))
    watched.report("evaluated")
    assert watched.told("port#aaaaaa") == ["restored"]


@pytest.mark.parametrize("mishap", ["410", "removed"])
def test_a_gap_is_told_again_if_its_notice_was_given_up(queue, mishap):
    who = replace(subscriber(), coverage=True)
    watched = Watched(queue, who)
    watched.report("stale")
    if mishap == "410":
        queue.outbox.mark_gone(queue.outbox.queues["port"])
    else:
        queue.set_subscribers()
    queue.set_subscribers(replace(who, address=replace(who.address, url="http://127.0.0.1/new")))
    watched.report("stale")
    watched.report("stale")
    assert watched.told() == ["blind"]
