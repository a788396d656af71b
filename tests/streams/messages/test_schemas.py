import json
from unittest.mock import Mock

import pytest
from jsonschema import Draft202012Validator
from referencing import Registry, Resource

from criteria import bundle
from criteria.engine import Office
from criteria.inputs import Rejection
from streams.kafka.settings import KafkaSettings
from streams.messages import encode, parse_message
from streams.messages.schemas import schemas
from streams.worker.output import OutputBuffer
from tests.streams.feeds.tabular.reading import read, shipped
from tests.streams.messages.test_codec import EXAMPLES, OBSERVATION
from tests.support import ROOT

PUBLISHED = {path.name: json.loads(path.read_text()) for path in (ROOT / "schemas").glob("*.schema.json")}
REGISTRY = Registry().with_resources((name, Resource.from_contents(each)) for name, each in PUBLISHED.items())


def faults(name, message):
    validator = Draft202012Validator(PUBLISHED[f"{name}.schema.json"], registry=REGISTRY)
    return [error.message for error in validator.iter_errors(json.loads(message))]


def test_the_published_schemas_are_current():
    assert schemas() == PUBLISHED, "run: python -m streams.messages.schemas schemas"
    for schema in PUBLISHED.values():
        Draft202012Validator.check_schema(schema)


def test_the_examples_validate_as_written_and_as_sent():
    assert faults("record", json.dumps(EXAMPLES)) == []
    assert faults("record", encode([parse_message(example) for example in EXAMPLES])) == []


@pytest.mark.parametrize(
    "change", [{"values": {"humidity": 101}}, {"values": {"humid": 1}}, {"area": "1720100"}, {"zoen": "sea"}]
)
def test_what_keiho_rejects_does_not_validate(change):
    assert faults("record", json.dumps(OBSERVATION | change))


@pytest.mark.parametrize(
    "name",
    [
        "storms/2018-09-jebi-kanazawa.csv",
        "amedas/point_44132_20241123_18.json",
        "telegrams/81_01_01_250630_VPWP50.xml",
        "telegrams/10_04_04_170913_VPTW60.xml",
        "telegrams/16_02_01_220728_VXKOii.xml",
    ],
)
def test_real_inputs_validate(shared, name):
    inputs = read(shared / "data" / name).inputs[:8]
    assert inputs and faults("record", encode(inputs)) == []


def test_transitions_statuses_and_criteria_validate():
    criteria = shipped()["170000"]
    office = Office(criteria, "live")
    (transition,) = office.fold([parse_message(OBSERVATION | {"values": {"wind_speed": 21}})])
    status = next(area for area in office.status() if area.area == transition.area)
    assert faults("transition", transition.model_dump_json()) == []
    assert faults("status", status.model_dump_json()) == []
    assert faults("criteria", bundle.dumps(criteria)) == []


def test_a_workers_rejection_validates():
    outbox = OutputBuffer(None, KafkaSettings(), Mock())
    outbox.add = Mock()
    outbox.reject(Rejection("here", "why"), b"{")
    assert faults("rejected", outbox.add.call_args.args[2]) == []
