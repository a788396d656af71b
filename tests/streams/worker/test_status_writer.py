"""Which statuses are written when, on a clock by which each takes two milliseconds."""

import json

import pytest

from streams.worker.office_state import OfficeState
from streams.worker.status_writer import StatusWriter
from tests.criteria.engine.harness import seen, shipped

KOMATSU = "1720300"


class Bench:
    def __init__(self):
        self.now, self.written = 0.0, []
        self.state = OfficeState.open(shipped(), "170000", "live", 0)
        self.statuses = StatusWriter(self, "status", self.clock)

    def clock(self):
        return self.now

    def add(self, topic, key, value):
        self.now += 0.002
        self.written.append(json.loads(value))

    def hear(self, reading):
        self.statuses.changed("170000", self.state.fold([reading], None))

    def run(self, seconds, idle=False):
        self.written, end = [], self.now + seconds
        while self.now < end:
            self.now += 0.1
            self.statuses.write_due({"170000": self.state}, idle)
        return [each["area"] for each in self.written]


@pytest.fixture
def bench():
    bench = Bench()
    assert bench.run(1) == [], "an office that has heard nothing has no clock"
    bench.hear(seen("10:00", wind_speed=3))
    return bench


def test_a_busy_worker_writes_every_municipality_a_few_at_a_time(bench):
    first = bench.run(0.1)
    assert 0 < len(first) < 19
    assert sorted(first + bench.run(2)) == sorted(shipped()["170000"].areas)


def test_a_transition_is_followed_at_once_by_its_status(bench):
    bench.run(2)
    bench.hear(seen("10:10", wind_speed=25))
    assert bench.run(0.1) == [KOMATSU]
    assert bench.written[0]["hazards"]["wind"]["level"] == "warning"


def test_what_has_not_changed_is_written_again_within_three_minutes_and_not_at_each_sweep(bench):
    bench.run(2)
    assert bench.run(100, idle=True) == []
    assert len(bench.run(70, idle=True)) == 19


def test_a_live_status_carries_charts_that_are_renewed_with_the_heartbeat(bench):
    def charted():
        (status,) = [each for each in bench.written if each["charts"]]
        return [value for _, value in status["charts"][0]["series"][0]["points"]]

    bench.run(3)
    assert charted() == [3]
    bench.hear(seen("11:00", wind_speed=5))
    bench.run(10)
    assert charted() == [3]
    bench.run(170)
    assert charted() == [3, 5]
