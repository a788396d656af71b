import json
import random

import numpy as np
from aiokafka import ConsumerRecord
from aiokafka.admin import NewTopic

from criteria import bundle
from criteria.inputs import Box, Grid
from criteria.load import load_criteria
from criteria.mesh.examples import Example, block, write_examples
from criteria.times import HOUR
from streams.kafka.criteria_topic import publish_criteria, read_schedules
from streams.kafka.parts import KEY_PREFIX, Assembler, split
from streams.kafka.publisher import Publisher
from streams.kafka.settings import KafkaSettings
from streams.kafka.topics import admin_client, public_topics, worker_topics
from tests.kafka_support import read, read_transitions, send, wait_for
from tests.streams.kafka.weather import NO_TICKS, PAST, changes, wind

LIMIT = 2**16


def as_records(parts, stamp=0):
    return [
        ConsumerRecord("t", 0, offset, stamp, 0, key, value, None, 0, 0, headers)
        for offset, (key, value, headers) in enumerate(parts)
    ]


def test_interleaved_values_are_joined_and_a_restart_resumes_from_their_first_parts():
    one, two = (random.Random(seed).randbytes(150_000) for seed in (1, 2))
    a, b = split(b"a", one, LIMIT, [("own", b"1")]), split(b"b", two, LIMIT, compacted=True)
    assert len({key for key, _, _ in b}) == 3 and all(len(value) < LIMIT for _, value, _ in a + b)
    records = as_records([a[0], b[0], *split(b"c", b"small", LIMIT), a[1], a[1], a[2], b[1], b[2]])
    assembler = Assembler()
    joined = [whole for record in records for whole in assembler.join([record])]
    assert [(each.offset, each.key, each.value) for each in joined] == [
        (2, b"c", b"small"), (5, b"a", one), (7, b"b", two),
    ]  # fmt: skip
    assert ("own", b"1") in joined[1].headers
    assert [assembler.resume_from(offset) for offset in (2, 6, 8)] == [0, 1, 8]


def test_a_value_with_a_part_missing_is_reported_and_an_abandoned_one_is_forgotten():
    first, _, last = split(b"a", b"x" * 150_000, LIMIT)
    lost = []
    assembler = Assembler(lost.append)
    newer = b"a", b"x", [("keiho-part", b"2 of a later format")]
    assert assembler.join(as_records([first, last, newer, split(b"a", b"x" * 150_000, LIMIT)[0]])) == []
    assert ([each.offset for each in lost], assembler.resume_from(4)) == ([1, 2], 3)
    assert len(assembler.join(as_records([(b"a", b"small", [])], stamp=2 * HOUR * 1000))) == 1
    assert assembler.resume_from(5) == 5


async def test_state_criteria_and_grids_pass_through_topics_that_take_small_records(
    broker, prefix, start_worker, tmp_path
):
    """The topics allow 64 KiB, so that a test of some seconds outgrows them as a nation outgrows 1 MB."""
    kafka = KafkaSettings(broker, f"{prefix}-small")
    async with admin_client(kafka) as admin:
        topics = public_topics(kafka) + worker_topics(kafka, 2)
        await admin.create_topics(
            [NewTopic(t.name, t.partitions, 1, None, t.settings(LIMIT)) for t in topics]
        )
    write_examples(tmp_path, [Example("1720100", block("54360000", 150, 150))])
    ishikawa = load_criteria(annexes_dir=tmp_path)["170000"]
    assert len(bundle.dumps(ishikawa)) > LIMIT
    worker = start_worker(*NO_TICKS, "--checkpoint-interval", 0.1, settings=kafka)
    await publish_criteria({"170000": ishikawa}, kafka)
    assert (await read_schedules(kafka))["170000"].in_force.version == ishikawa.version

    def grid(at, most):
        values = np.random.default_rng(at).uniform(0, most, (1, 150 * 150)).astype(np.float32)
        return Grid("surface_index", at, Box(54 * 80, 36 * 80, 150, 150), values)

    async with Publisher(kafka) as publisher:
        await publisher.publish([grid(PAST, 90)])
        (raised,) = await read_transitions(kafka, 1)
        assert (raised["area"], raised["hazard"]) == ("1720100", "heavy_rain")
        wait_for(lambda: worker.metric('keiho_checkpoint_bytes{office="170000"}') > LIMIT, "a checkpoint")
        worker.kill()
        worker = start_worker(*NO_TICKS, settings=kafka)
        for hour in range(1, 5):
            await publisher.publish([grid(PAST + hour * HOUR, 1)])
    await send(kafka, kafka.observations, wind(1, PAST + 5 * HOUR))
    transitions = await read_transitions(kafka, 2)
    assert changes(transitions, "1720100")[1:] == [("none", PAST + 3 * HOUR, "cleared")]
    assert worker.stop() == 0

    for topic in (kafka.observations, kafka.criteria, kafka.office_log, kafka.office_criteria):
        assert any(record.headers for record in await read(kafka, topic)), f"{topic} had no parts"
    assert [json.loads(each.value) for each in await read(kafka, kafka.rejected)] == []
    newest = {record.key: record.value for record in await read(kafka, kafka.office_state)}
    parts = [key for key in newest if key.startswith(KEY_PREFIX)]
    kept = {key.split(b"/")[2] for key in parts if newest[key]}
    assert len(kept) == 1 < len({key.split(b"/")[2] for key in parts}), "older checkpoints' parts are deleted"
