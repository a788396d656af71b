from dataclasses import replace

from criteria.batches import ObservationBatch, roster_for
from criteria.inputs import Place
from criteria.load import load_criteria
from criteria.times import DAY
from streams.messages import parse_message
from streams.worker.routing_criteria import RoutingCriteria
from tests.streams.kafka.weather import KOMATSU, gale, now


def test_a_place_is_routed_until_the_criteria_that_drop_it_take_effect():
    old = load_criteria()["170000"]
    new = replace(old, areas={code: area for code, area in old.areas.items() if code != KOMATSU})
    inputs = [parse_message(gale(30, now(), now(), area)) for area in ("1720100", KOMATSU)]
    routing = RoutingCriteria()
    routing.add(old, now())
    routing.add(replace(new, effective=now() + DAY), now())
    assert routing.split(inputs).by_office == {"170000": inputs}
    routing.add(new, now())
    assert routing.split(inputs).by_office == {"170000": inputs[:1]}


def test_a_round_keeps_the_places_of_both_old_and_new_criteria():
    whole = load_criteria()["170000"]
    old, new = (replace(whole, areas={code: whole.areas[code]}) for code in ("1720100", KOMATSU))
    entries = tuple((Place("area", code), "wind_speed") for code in ("1720100", "1720400", KOMATSU))
    routing = RoutingCriteria()
    routing.add(old, now())
    routing.add(replace(new, effective=now() + DAY), now())
    routed = routing.split([ObservationBatch(0, roster_for(entries), [1.0, 2.0, 3.0])])
    assert routed.by_office == {"170000": [ObservationBatch(0, roster_for(entries[::2]), [1.0, 3.0])]}
