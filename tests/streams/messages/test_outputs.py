import json

import pytest
from hypothesis import given
from hypothesis import strategies as st

from streams.messages.outputs import UnreadableOutputError, read_status, read_transition
from tests.transitions import transition

WIRE = transition().model_dump(mode="json")
NO_OFFSET = "2026-09-01T00:00:00"


def status_of(latest):
    hazards = {WIRE["hazard"]: {"level": WIRE["level"], "coverage": "evaluated", "latest": latest}}
    same = {key: WIRE[key] for key in ("office", "area", "area_name", "time", "criteria_version", "mode")}
    return json.dumps(same | {"hazards": hazards}).encode()


def test_a_sound_transition_is_read_alone_and_within_a_status():
    assert read_transition(json.dumps(WIRE).encode()) == transition()
    assert read_status(status_of(WIRE)).hazards[WIRE["hazard"]].latest == transition()


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"time": NO_OFFSET}, "time: a time needs an offset"),
        ({"expected_at": "9999-01-01T00:00:00+09:00"}, "expected_at: .* 1870 to 2199"),
        ({"evidence": WIRE["evidence"] | {"time": NO_OFFSET}}, "needs an offset"),
        ({"evidence": WIRE["evidence"] | {"value": "NaN"}}, "value: not a finite number"),
        ({"evidence": WIRE["evidence"] | {"also": [WIRE["evidence"] | {"value": "inf"}]}}, "not a finite"),
        ({"level": "purple"}, "level: "),
    ],
)
def test_a_fault_is_refused_alike_in_a_transition_and_in_a_status(change, cause):
    with pytest.raises(UnreadableOutputError, match=cause):
        read_transition(json.dumps(WIRE | change).encode())
    with pytest.raises(UnreadableOutputError, match=cause):
        read_status(status_of(WIRE | change))


@pytest.mark.parametrize(
    ("change", "cause"),
    [({"format": 2}, "format 2 is newer"), ({"area_name": "x" * 2**18}, "over the limit")],
)
def test_a_newer_or_oversized_record_is_refused(change, cause):
    with pytest.raises(UnreadableOutputError, match=cause):
        read_transition(json.dumps(WIRE | change).encode())


@given(st.none() | st.binary() | st.just(b"[" * 100_000))
def test_bytes_that_are_no_transition_are_refused(raw):
    with pytest.raises(UnreadableOutputError):
        read_transition(raw)
