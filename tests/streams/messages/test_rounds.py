"""The quick reader either agrees with the full one, or declines."""

import json
import random

import pytest

from streams.messages import decode
from streams.messages.rounds import read_round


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


def test_a_feeds_record_is_a_round():
    raw = json.dumps(reports()).encode()
    found = read_round(raw)
    assert (found.time, found.source) == (1788220800, "amedas")
    assert found.reports()["56276"] == {"wind_speed": 12.5, "humidity": 70, "temperature": -1.5, "rain_1h": 0}
    assert repr((found.observations(), [])) == repr(decode(raw, "here"))


@pytest.mark.parametrize(
    "change",
    [
        {"mode": "test"},
        {"zone": "mountain"},
        {"type": "series"},
        {"station": "56227"},
        {"station": "５６２７６"},
        {"station": "5627"},
        {"station": "a b"},
        {"station": 56276},
        {"time": "2026-09-01T09:10:00+09:00"},
        {"source": "other"},
        {"values": {}},
        {"values": {"wind_speed": -1}},
        {"values": {"wind_speed": 10**400}},
        {"values": {"wind_speed": float("nan")}},
        {"values": {"wind_speed": None}},
        {"values": {"wind_speed": True}},
        {"values": {"wind_speed": "3"}},
        {"values": {"thunder": 1}},
        {"values": {"wind": 3}},
    ],
)
def test_a_record_with_one_odd_message_is_declined(change):
    messages = reports()
    messages[1] |= change
    assert read_round(json.dumps(messages).encode()) is None


def test_whatever_is_done_to_its_bytes_a_round_is_what_the_full_reader_finds():
    chance, clean, rounds = random.Random(1), json.dumps(reports()).encode(), 0
    for _ in range(5000):
        raw = bytearray(clean)
        at = chance.randrange(len(raw))
        raw[at : at + chance.randint(0, 2)] = chance.choice(
            [b"", b"\xff", *(b"%c" % c for c in b'019-.e ,"]\\')]
        )
        if found := read_round(bytes(raw)):
            rounds += 1
            assert (found.observations(), []) == decode(bytes(raw), "here")
    assert 100 < rounds < 2500
