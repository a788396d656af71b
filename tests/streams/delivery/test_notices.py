"""JMA's warnings and notices of coverage on their way into a real queue file, with no broker."""

from dataclasses import replace
from datetime import timedelta

import pytest

from criteria.times import to_datetime
from streams.delivery.entries import IncomingTransition
from streams.delivery.official import OfficialRelay, notices_in
from streams.delivery.statuses import LiveStatuses
from tests.streams.delivery.test_outbox import Queue, subscriber
from tests.streams.web.boards import issued


@pytest.fixture
def queue(tmp_path):
    opened = Queue(tmp_path / "queue.sqlite")
    yield opened
    opened.store.close()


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
