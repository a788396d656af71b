"""Faults on real Kafka. For a long run: pytest tests/faults --kills 100 --fault-seed N"""

import asyncio
import itertools
import json
import shutil
import signal
import time
from dataclasses import replace

import pytest
from aiokafka import AIOKafkaConsumer, AIOKafkaProducer, TopicPartition
from aiokafka.admin import NewPartitions

from criteria.load import load_criteria
from criteria.times import HOUR, MINUTE
from streams.kafka.criteria_topic import publish_criteria
from streams.kafka.topics import admin_client, ensure_topics
from tests.faults.audit import audit
from tests.faults.forked import ForkedWorker
from tests.faults.storm import Feed, storm
from tests.kafka_support import Worker, read, read_transitions, send, wait_for
from tests.streams.kafka.weather import KIHO_STATION, PAST, changes, gale, ishikawa_with, now, wind


def at_work(worker):
    """Wait until it has delivered one more transition."""
    before = len(worker.logged("transition"))
    worker.wait_while_running(lambda: len(worker.logged("transition")) > before, "a transition")
    return worker


def sharing(*workers):
    def shared_out():
        assert all(worker.running() for worker in workers)
        shares = [worker.offices() for worker in workers]
        return all(shares) and sum(map(len, shares)) == len(set().union(*shares)) == 5

    wait_for(shared_out, "the offices to be shared out")


async def preload(settings, records):
    for topic in ("observations", "forecasts"):
        await send(settings, getattr(settings, topic), *(raw for name, raw in records if name == topic))


@pytest.mark.timeout(0)
def test_kills_at_random_moments_lose_nothing(kafka, start, seed, chance, request, tmp_path):
    editions = itertools.cycle([load_criteria(ishikawa_with(tmp_path / "criteria", 15)), load_criteria()])
    # Forked workers share one hash seed, and output must not depend on it.
    kinds = itertools.cycle([Worker, *[ForkedWorker] * 6])

    def another():
        return start("--session-timeout", 1.5, wait=False, kind=next(kinds))

    with Feed(kafka, storm(seed)):
        workers = [another()]
        for kill in range(request.config.getoption("--kills")):
            if kill % 10 == 2:
                workers.append(another())
            victim = workers.pop(chance.randrange(len(workers)))
            # One in four dies while it starts, joins or restores.
            if chance.random() < 0.75:
                at_work(victim)
            if kill % 3 == 1:
                asyncio.run(publish_criteria(next(editions), kafka))
            time.sleep(chance.uniform(0, 1.5))
            assert victim.running(), victim.log_text()
            victim.kill()
            if not workers or kill % 10 != 7:
                workers.append(another())
        for worker in workers:
            at_work(worker)
    assert len(audit(kafka, *workers)) > 100


def test_lead_times_fall_due_once_while_workers_come_and_go(kafka, start, chance):
    areas = [code for office in load_criteria().values() for code in office.areas]
    chance.shuffle(areas)
    first = start("--tick-interval", 0.1)
    issued = now()
    forecasts = [
        gale(40, issued, issued + 6 * HOUR + 1 + number // 8, area) for number, area in enumerate(areas)
    ]
    asyncio.run(send(kafka, kafka.forecasts, *forecasts))
    second = start("--tick-interval", 0.1)
    first.kill()
    asyncio.run(read_transitions(kafka, len(areas)))
    assert sorted(json.loads(each)["area"] for each in audit(kafka, second).values()) == sorted(areas)


def test_two_workers_give_the_same_output_as_one(kafka, start, seed):
    records = list(itertools.islice(storm(seed), 1500))
    alone = replace(kafka, prefix=f"{kafka.prefix}-alone")
    asyncio.run(ensure_topics(alone))
    # One topic, so that both runs have the same order whatever their timing.
    asyncio.run(send(alone, alone.observations, *(raw for _, raw in records)))
    single, first, second = start(settings=alone, wait=False), start(wait=False), start(wait=False)
    sharing(first, second)
    asyncio.run(send(kafka, kafka.observations, *(raw for _, raw in records)))

    assert audit(kafka, first, second) == audit(alone, single)
    assert first.logged("transition") and second.logged("transition")


def test_a_second_worker_joins_and_leaves(kafka, start, seed):
    with Feed(kafka, storm(seed)):
        first = at_work(start())
        second = start()
        sharing(first, second)
        at_work(second)
        assert first.stop() == 0
        sharing(second)
        at_work(second)
    assert len(audit(kafka, second)) > 50


def test_a_paused_worker_wakes_after_losing_its_partitions(kafka, start, seed):
    with Feed(kafka, storm(seed)):
        workers = [start(wait=False), start(wait=False)]
        # In turn, so that the one that routes is paused too.
        for sleeper, other in (workers, workers[::-1]):
            sharing(*workers)
            at_work(sleeper).signal(signal.SIGSTOP)
            sharing(other)
            at_work(other)
            sleeper.signal(signal.SIGCONT)
        sharing(*workers)
        for worker in workers:
            at_work(worker).kill()
        last = at_work(start())
    assert len(audit(kafka, last)) > 50


def test_a_stale_checkpoint_or_none_at_all_only_causes_repeats(kafka, start, seed):
    records = storm(seed)

    async def put_back_the_first_checkpoints():
        saved = await read(kafka, kafka.office_state)
        async with AIOKafkaProducer(**kafka.producer_options()) as producer:
            for record in list({record.key: record for record in reversed(saved)}.values())[:3]:
                await producer.send_and_wait(kafka.office_state, record.value, record.key, record.partition)

    async def delete_the_tables():
        async with admin_client(kafka) as admin:
            await admin.delete_topics([kafka.office_state, kafka.office_criteria])

    counts = []
    for mishap in (None, put_back_the_first_checkpoints, delete_the_tables):
        if mishap:
            asyncio.run(mishap())
        worker = start()
        asyncio.run(preload(kafka, list(itertools.islice(records, 300))))
        counts.append(len(audit(kafka, worker)))
    assert 0 < counts[0] < counts[1] < counts[2]


async def test_input_routed_again_does_not_undo_its_correction(kafka, start):
    worker = start()
    # The correction starts the hold. The old value, if it came again, would start it afresh.
    await send(kafka, kafka.observations, wind(21, PAST), wind(22, PAST + 10 * MINUTE))
    await send(kafka, kafka.forecasts, wind(3, PAST + 10 * MINUTE))
    await send(kafka, kafka.forecasts, wind(30, PAST + 10 * MINUTE, KIHO_STATION))
    await read_transitions(kafka, 2)
    assert worker.stop() == 0
    async with AIOKafkaConsumer(
        **kafka.client_options(), group_id=kafka.worker_group, enable_auto_commit=False
    ) as consumer:
        consumer.assign([TopicPartition(kafka.observations, 0)])
        await consumer.commit({TopicPartition(kafka.observations, 0): 0})

    worker = start()
    await send(kafka, kafka.observations, *(wind(3, PAST + hour * HOUR) for hour in range(1, 5)))
    assert changes(await read_transitions(kafka, 3))[1] == ("none", PAST + 130 * MINUTE, "cleared")
    assert worker.metric("keiho_repeats_total") == 2


def test_the_broker_is_killed_and_comes_back(kafka, start, seed, own_broker):
    with Feed(kafka, storm(seed)):
        workers = [start(wait=False), start(wait=False)]
        sharing(*workers)
        at_work(workers[0])
        own_broker.server.kill()
        wait_for(lambda: workers[0].get("/readyz") == (503, "the broker does not answer\n"), "it to notice")
        assert workers[0].get("/healthz")[0] == 200
        own_broker.start()
        for worker in workers:
            at_work(worker.wait_until_ready())
    assert len(audit(kafka, *workers)) > 50


def test_a_wiped_data_folder_stops_the_worker_and_the_next_starts_afresh(kafka, start, seed, own_broker):
    records = list(itertools.islice(storm(seed), 300))
    worker = start()
    asyncio.run(preload(kafka, records))
    asyncio.run(read_transitions(kafka, 10))
    own_broker.server.kill()
    shutil.rmtree(own_broker.folder / "data")
    own_broker.start()
    wait_for(lambda: not worker.running(), "the worker to find its state gone")
    assert worker.process.returncode != 0 and worker.logged("cannot go on")

    worker = start()
    asyncio.run(preload(kafka, records))
    assert len(audit(kafka, worker)) > 10


async def test_two_workers_read_every_input_partition(kafka, start):
    async with admin_client(kafka) as admin:
        await admin.create_partitions({kafka.observations: NewPartitions(2)})
    workers = start(wait=False), start(wait=False)
    sharing(*workers)
    await send(kafka, kafka.observations, wind(25, PAST), partition=0)
    await send(kafka, kafka.observations, wind(30, PAST, KIHO_STATION), partition=1)
    assert len(await read_transitions(kafka, 2)) == 2
    assert sorted(worker.metric("keiho_input_records_total") for worker in workers) == [0, 2]


@pytest.mark.parametrize("topic", ["office_log", "rejected"], ids=["read", "written"])
async def test_a_deleted_topic_is_not_made_again(kafka, start, topic):
    worker = start()
    async with admin_client(kafka) as admin:
        await admin.delete_topics([getattr(kafka, topic)])
        await send(kafka, kafka.observations, b"rubbish")
        await asyncio.to_thread(wait_for, lambda: not worker.running(), "the worker to miss its topic")
        assert getattr(kafka, topic) not in await admin.list_topics()
    assert worker.logged("cannot go on")
