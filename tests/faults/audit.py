"""The delivery guarantee as a check, made from the topics alone with none of the worker's logic."""

import asyncio
import json
import time
from collections import defaultdict

from criteria import bundle
from criteria.batches import ObservationBatch
from criteria.engine import Office
from criteria.inputs import CriteriaChange
from criteria.load import load_criteria
from criteria.routing import Router
from streams.kafka.parts import Assembler
from streams.messages import decode
from streams.worker.office_log import read_record
from tests.kafka_support import PATIENCE, read


def fold_logs(records):
    """The transitions by id that the logs give, and each office's weather by origin, in the logs' order."""
    offices, partitions, transitions = {}, defaultdict(list), {}
    routed = defaultdict(dict)

    def fold(code, mode, inputs):
        if (code, mode) not in offices:
            offices[code, mode] = Office(offices[code, "live"].criteria, mode)
        for transition in offices[code, mode].fold(inputs):
            transitions[transition.id] = transition.model_dump_json().encode()

    announced = set()
    assemblers = defaultdict(Assembler)
    for record in (whole for each in records for whole in assemblers[each.partition].join([each])):
        for entry in read_record(record.value):
            if entry.tick:
                for code, mode in [key for key in offices if key[0] in partitions[record.partition]]:
                    fold(code, mode, [entry.tick])
            if entry.criteria and entry.origin not in announced:
                announced.add(entry.origin)
                criteria = bundle.loads(entry.criteria[1].encode())
                for (code, mode), office in offices.items():
                    if code == criteria.code:
                        fold(code, mode, [CriteriaChange(office.clock or 0, criteria)])
                offices.setdefault((criteria.code, "live"), Office(criteria, "live"))
                partitions[record.partition].append(criteria.code)
            for code, weather in entry.weather.items():
                if entry.origin[:2] not in routed[code]:
                    routed[code][entry.origin[:2]] = [
                        part
                        for each in weather
                        for part in (each.observations() if isinstance(each, ObservationBatch) else [each])
                    ]
                    for mode, drill in (("live", False), ("test", True)):
                        if inputs := [each for each in weather if each.drill == drill]:
                            fold(code, mode, inputs)
    return transitions, routed


async def inputs_of(settings):
    """Each office's weather by origin, and the origins of the records with faults."""
    router, expected, faulty = Router(load_criteria()), defaultdict(dict), set()
    for topic in (settings.observations, settings.forecasts):
        for record in await read(settings, topic):
            source = f"{topic}[{record.partition}]"
            weather, rejections = decode(record.value, f"{source}@{record.offset}")
            faulty |= {rejection.origin for rejection in rejections}
            for code, share in router.split(weather).by_office.items():
                expected[code][source, record.offset] = share
    return expected, faulty


async def _audit(settings, workers):
    expected, faulty = await inputs_of(settings)
    deadline = time.monotonic() + PATIENCE
    while True:
        due, routed = fold_logs(await read(settings, settings.office_log))
        written = {json.loads(each.value)["id"] for each in await read(settings, settings.transitions)}
        if (routed == expected and written >= due.keys()) or time.monotonic() > deadline:
            break
        assert all(worker.running() for worker in workers)
        await asyncio.sleep(1)
    assert [worker.stop() for worker in workers] == [0] * len(workers)

    due, routed = fold_logs(await read(settings, settings.office_log))
    assert routed == expected, "the logs hold all the input"
    for origins in routed.values():
        by_source = sorted(origins, key=lambda origin: origin[0])
        assert by_source == sorted(origins), "in each partition's order"
    rejected = await read(
        settings, settings.rejected, until=lambda got: len({each.key for each in got}) >= len(faulty)
    )
    assert {json.loads(each.value)["origin"] for each in rejected} == faulty

    output, sequences = {}, defaultdict(list)
    records = await read(settings, settings.transitions)
    for record in records:
        transition = json.loads(record.value)
        if transition["id"] not in output:
            sequences[transition["mode"], transition["area"], transition["hazard"]].append(
                transition["sequence"]
            )
        assert output.setdefault(transition["id"], record.value) == record.value, "no id has two contents"
    assert due.keys() - output.keys() == set(), "nothing is lost"
    assert output == due, "nothing is extra"
    assert all(each == sorted(each) for each in sequences.values()), "first copies come in order"
    print(f"{len(output)} transitions, {len(records) - len(output)} repeats, {len(faulty)} rejections")
    return output


def audit(settings, *workers):
    """Wait for the workers to catch up, stop them, and check the output. Returns it by id."""
    return asyncio.run(_audit(settings, workers))
