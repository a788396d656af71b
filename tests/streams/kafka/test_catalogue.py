from dataclasses import replace

from criteria.load import load_criteria
from criteria.times import DAY
from streams.kafka.worker.catalogue import Catalogue
from streams.messages import parse_message
from tests.streams.kafka.weather import KOMATSU, gale, now


def test_a_place_is_routed_until_the_criteria_that_drop_it_take_effect():
    old = load_criteria()["170000"]
    new = replace(old, areas={code: area for code, area in old.areas.items() if code != KOMATSU})
    inputs = [parse_message(gale(30, now(), now(), area)) for area in ("1720100", KOMATSU)]
    catalogue = Catalogue()
    catalogue.add(old, now())
    catalogue.add(replace(new, effective=now() + DAY), now())
    assert catalogue.split(inputs).by_office == {"170000": inputs}
    catalogue.add(new, now())
    assert catalogue.split(inputs).by_office == {"170000": inputs[:1]}
