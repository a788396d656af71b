"""Seeded weather that keeps crossing thresholds, with corrections, repeats, drills and rubbish in it."""

import asyncio
import itertools
import json
import random
import threading

from aiokafka import AIOKafkaProducer

from criteria.times import DAY, HOUR, MINUTE
from tests.streams.kafka.weather import PAST, gale, wind

# From all five offices.
STATIONS = ("31111", "33431", "33877", "40201", "40341", "56227", "56276", "65276")
AREAS = ("0240600", "0320200", "0820200", "1720400", "2456200")
RUBBISH = (b"", b"\xff\x00", b'{"type":"observation"', b"[" * 5000, b'{"type":"forecast"}')


def storm(seed):
    """Topics (observations or forecasts) and records, without end."""
    chance = random.Random(seed)
    recent = []
    # Ten hours pass each second, and a long run must not reach the future, which workers refuse.
    for at in itertools.count(PAST - 3650 * DAY, 30 * MINUTE):
        messages = [wind(chance.choice((2, 3, 4, 5, 6, 7, 16, 26)), at, station) for station in STATIONS]
        # All eight in one record are enough to travel as a round.
        batched = chance.choice((5, 8))
        records = [("observations", each) for each in (messages[:batched], *messages[batched:])]
        if chance.random() < 0.3:
            mistaken = chance.choice(messages)
            records.append(("observations", mistaken | {"values": {"wind_speed": chance.choice((1, 30))}}))
        if chance.random() < 0.3:
            ahead = at + chance.randint(1, 9) * HOUR
            records.append(("forecasts", gale(chance.choice((5, 16, 26)), at, ahead, chance.choice(AREAS))))
        if chance.random() < 0.1:
            records.append(("observations", wind(chance.choice((2, 26)), at, mode="test")))
        records = [(topic, json.dumps(message).encode()) for topic, message in records]
        recent = [*recent, *records][-20:]
        yield from records
        if chance.random() < 0.2:
            yield chance.choice(recent)
        if chance.random() < 0.1:
            yield chance.choice(("observations", "forecasts")), chance.choice(RUBBISH)


class Feed:
    """Publishes records in the background, about a hundred a second, for as long as the `with` lasts."""

    def __init__(self, settings, records):
        self._stopping = threading.Event()
        self._thread = threading.Thread(target=lambda: asyncio.run(self._run(settings, records)), daemon=True)
        self._ended_well = False

    def __enter__(self):
        self._thread.start()
        return self

    def __exit__(self, kind, *_):
        self._stopping.set()
        if kind is None:
            self._thread.join()
            assert self._ended_well, "the feed itself failed"

    async def _run(self, settings, records):
        async with AIOKafkaProducer(**settings.producer_options(), request_timeout_ms=200_000) as producer:
            for topic, record in records:
                await producer.send_and_wait(getattr(settings, topic), record)
                await asyncio.sleep(0.01)
                if self._stopping.is_set():
                    break
        self._ended_well = True
