"""A worker's decoder finds the facts and the faults that `decode` finds."""

import json
import random

import pytest

from criteria.batches import ObservationBatch
from streams.messages import decode
from streams.messages.batches import decode_batches, read_batch

NINE = 1788220800


def reports():
    return [
        {
            "type": "observation",
            "station": station,
            "time": "2026-09-01T09:00:00+09:00",
            "values": {"wind_speed": 12.5, "humidity": 70, "temperature": -1.5, "rain_1h": 0},
            "source": "amedas",
        }
        for station in ("56227", "56276", "56052")
    ]


def facts(inputs):
    """The last word on each series and time, where None is a retraction; and every place and time named."""
    said, named = {}, set()
    for item in inputs:
        for each in item.observations() if isinstance(item, ObservationBatch) else [item]:
            feed = each.source, each.drill, each.place
            named.add((*feed, each.time))
            for name, column in getattr(each, "columns", {}).items():
                said |= {(*feed, name, time): repr(value) for time, value in zip(*column, strict=True)}
            said |= {(*feed, name, time): None for time, name in getattr(each, "retractions", ())}
    return said, named


def agreed(raw):
    inputs, rejections = decode_batches(raw, "here")
    expected, faults = decode(raw, "here")
    assert (facts(inputs), rejections) == (facts(expected), faults)
    return inputs


def test_a_feeds_record_is_a_round():
    found = read_batch(json.dumps(reports()).encode())
    assert (found.time, found.source) == (NINE, "amedas")
    assert found.reports()["56276"] == {"wind_speed": 12.5, "humidity": 70, "temperature": -1.5, "rain_1h": 0}


ODD = [
    ({"mode": "test"}, 2),
    ({"time": "2026-09-01T09:10:00+09:00"}, 2),
    ({"source": "訓練"}, 2),
    ({"time": "2026-09-01T00:00:00Z"}, 1),
    ({"zone": "mountain"}, 1),
    ({"station": None, "area": "1720100"}, 1),
    ({"station": None, "gauge": "a, b", "river": "86"}, 1),
    ({"station": "56227"}, 1),
    ({"station": "５６２７６"}, 1),
    ({"station": 56276}, 1),
    ({"station": 56276.0}, 1),
    ({"station": "5627"}, 1),
    ({"format": 1}, 1),
    ({"format": True}, 1),
    ({"source": float("nan")}, 1),
    ({"source": "\ud800"}, 1),
    ({"zones": "sea"}, 1),
    ({"time": [9]}, 1),
    ({"type": "series"}, 2),
    ({"values": [3]}, 1),
    ({"values": {"wind_speed": -1}}, 1),
    ({"values": {"wind_speed": 10**400, "humidity": 3}}, 1),
    ({"values": {"wind_speed": float("nan")}}, 1),
    ({"values": {"wind_speed": None}}, 1),
    ({"values": {"wind_speed": True}}, 1),
    ({"values": {"wind_speed": "3"}}, 1),
    ({"values": {"thunder": 1, "snowing": False}}, 1),
    ({"values": {"wind": 3}}, 1),
    ({"values": {"wind": 3, "humidity": 101, "wind_speed": 30}}, 1),
    ({"values": {"wind_speed": 30} | {f"q{n}": 1 for n in range(60)}}, 2),
]


@pytest.mark.parametrize(("change", "rounds"), ODD)
def test_an_odd_message_leaves_the_record_in_rounds(change, rounds):
    messages = reports()
    messages[1] |= change
    assert [type(each) for each in agreed(json.dumps(messages).encode())] == [ObservationBatch] * rounds
    assert all(type(each) is ObservationBatch for each in agreed(json.dumps(messages[1]).encode()))


def test_any_mixture_of_messages_keeps_its_corrections_in_order():
    chance = random.Random(1)
    series = {"type": "series", "offsets": [0, 600], "values": {"wind_speed": [1, 2]}}
    changes = [{}, {}, series, series, {"values": {}}, *(change for change, _ in ODD)]
    for _ in range(500):
        messages = [each | chance.choice(changes) for each in chance.choices(reports(), k=8)]
        agreed(json.dumps(messages).encode())


def test_a_large_instant_is_split_and_loses_nothing():
    messages = [reports()[0] | {"station": str(10000 + n)} for n in range(1000)]
    assert len(agreed(json.dumps(messages).encode())) == 3


def test_whatever_is_done_to_its_bytes_both_decoders_agree():
    chance, clean = random.Random(1), json.dumps(reports()).encode()
    for _ in range(2000):
        raw = bytearray(clean)
        at = chance.randrange(len(raw))
        raw[at : at + chance.randint(0, 2)] = chance.choice(
            [b"", b"\xff", *(b"%c" % c for c in b'019-.e ,"]\\')]
        )
        agreed(bytes(raw))
