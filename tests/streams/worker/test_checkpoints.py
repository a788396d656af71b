import asyncio
from collections import UserDict
from types import SimpleNamespace

from prometheus_client import CollectorRegistry

from streams.worker import checkpoints
from streams.worker.metrics import WorkerMetrics


def test_a_backlog_puts_off_saving_for_fifty_times_as_long_as_the_last_save_took(monkeypatch):
    wall = SimpleNamespace(now=0.0)
    monkeypatch.setattr(checkpoints, "time", SimpleNamespace(monotonic=lambda: wall.now))

    def save(_):
        wall.now += 1
        return b"state"

    class Table(UserDict):
        changelog_topic = SimpleNamespace(send_soon=lambda **_: asyncio.sleep(0))

    states = Table({"170000": SimpleNamespace(criteria_keys=set, offset=0, save=save)})
    saved = checkpoints.Checkpoints(Table(), states, 1, 30, WorkerMetrics(CollectorRegistry()))
    assert saved.due(idle=False, behind=True) == ["170000"], "a new office never waits"
    asyncio.run(saved.save("170000"))
    states["170000"].offset = 1
    saved.changed("170000", by_transition=True)
    wall.now = 49
    assert (saved.due(idle=False), saved.due(idle=False, behind=True)) == (["170000"], [])
    wall.now = 51
    assert saved.due(idle=False, behind=True) == ["170000"]
