"""aiokafka lets cancellations of its own escape when it loses its broker."""

import asyncio
from contextlib import closing
from types import SimpleNamespace

import pytest

from streams.delivery import service as deliverer
from streams.delivery.entries import Limits
from streams.delivery.outbox import Outbox
from streams.delivery.store import Store
from streams.kafka.settings import KafkaSettings
from streams.service import Service
from tests.streams.delivery.receivers import write_subscribers


@pytest.mark.parametrize(
    "faults",
    [
        {"connect": [asyncio.CancelledError]},
        {"follow": [asyncio.CancelledError]},
        {"follow": [ConnectionError], "connect": [None, asyncio.CancelledError]},
    ],
    ids=["at the start", "while reading", "while reconnecting"],
)
async def test_a_stray_cancellation_neither_ends_the_deliverer_nor_leaves_it_deaf(
    faults, monkeypatch, file, shipped
):
    waiting = {step: iter(each) for step, each in faults.items()}
    reading = asyncio.Event()

    def fail_if_due(step):
        if fault := next(waiting.get(step, iter(())), None):
            raise fault

    async def connect(settings, _, only):
        if only == [settings.transitions]:
            fail_if_due("connect")

    class Source:
        def __init__(self, *_):
            pass

        async def follow(self, on_progress):
            fail_if_due("follow")
            on_progress(SimpleNamespace(lag=0, probed_at=0, caught_up=True))
            reading.set()
            await asyncio.Event().wait()

    monkeypatch.setattr(deliverer.LiveStatuses, "follow", lambda *_: asyncio.Event().wait())
    monkeypatch.setattr(deliverer, "ensure_topics", connect)
    monkeypatch.setattr(deliverer, "TransitionConsumer", Source)
    service, watched = Service("deliver"), deliverer.WatchedSubscribers(write_subscribers(file), shipped)
    with closing(Store(None)) as store:
        running = asyncio.create_task(
            deliverer.Deliverer(
                service, KafkaSettings("127.0.0.1:9"), watched, Outbox(store, Limits()), None
            ).run()
        )
        try:
            await asyncio.wait_for(reading.wait(), 8)
            assert service.why_not_ready() is None and not running.done()
        finally:
            service.stopping.set()
            await asyncio.wait_for(running, 8)
