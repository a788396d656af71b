import json
from dataclasses import replace

import pytest
from aiokafka import ConsumerRecord
from hypothesis import given
from hypothesis import strategies as st

from criteria import bundle
from streams.messages.outputs import read_transition
from streams.web.apply import BoardUpdater
from tests.streams.web.boards import KANAZAWA, KOMATSU, Fed, status, tables
from tests.transitions import transition

WIRE = transition().model_dump(mode="json")


def record(value, key=KANAZAWA, *, run=None, timestamp=0, offset=0):
    raw = value if value is None or isinstance(value, bytes) else value.model_dump_json().encode()
    headers = [("keiho-run", run.encode())] if run else []
    return ConsumerRecord("topic", 0, offset, timestamp, 0, key.encode(), raw, None, 0, 0, headers)


@pytest.mark.parametrize(
    ("raw", "cause"),
    [
        (json.dumps(WIRE | {"format": 2}), "format 2 is newer"),
        (json.dumps(WIRE | {"level": "dire"}), "level: "),
        (json.dumps(WIRE | {"time": "2018-09-04T16:00:00"}), "needs an offset"),
        (" " * 2**21, "over the limit"),
        ("[" * 100_000, ""),
    ],
    ids=range(5),
)
async def test_an_unreadable_transition_is_logged_and_leaves_its_area_unknown(raw, cause, caplog):
    board = Fed(status(), status(KOMATSU))
    updater = BoardUpdater(board)
    updater.transition(record(raw.encode(), offset=7))
    assert caplog.records[0].origin == "topic/0@7" and cause in caplog.records[0].cause
    assert (board.cell(), board.cell(area=KOMATSU)) == (("unknown", None), ("quiet", "none"))
    assert board.pulse().unreadable == 1
    updater.status(record(status(), f"live/{KANAZAWA}"))
    await updater.settle()
    assert board.cell() == ("quiet", "none")


@pytest.mark.parametrize("value", [None, b'{"format": 2}'])
async def test_a_deleted_or_unreadable_status_does_not_leave_the_old_one_standing(value):
    board = Fed(status())
    updater = BoardUpdater(board)
    updater.status(record(value, f"live/{KANAZAWA}"))
    await updater.settle()
    assert board.cell() == ("unknown", None)


@given(st.sampled_from(sorted(WIRE)), st.none() | st.integers() | st.text() | st.lists(st.booleans()))
def test_any_field_with_any_value_is_read_or_refused(field, value):
    try:
        assert read_transition(json.dumps(WIRE | {field: value}).encode()).time.tzinfo
    except ValueError as error:
        assert "\n" not in str(error)


@pytest.mark.parametrize(("pinned", "shown"), [(None, "second"), ("first", "first")])
def test_replays_do_not_mix_with_each_other(pinned, shown):
    board = Fed(mode="replay")
    updater = BoardUpdater(board, pinned)
    for at, run in enumerate(["first", "second", "first", "second"]):
        made = transition(mode="replay", sequence=at, criteria_version=run)
        updater.transition(record(made, run=run, timestamp=at, offset=at))
    assert board.pulse().run == shown
    assert [t.criteria_version for t in board.history()] == [shown, shown]


def test_a_drill_inside_a_replay_is_not_on_the_drill_board():
    board = Fed(mode="test")
    BoardUpdater(board).transition(record(transition(mode="test"), run="storm"))
    assert board.history() == []


async def test_the_table_shown_is_the_one_that_workers_judge_by():
    board = Fed(criteria=tables())
    updater = BoardUpdater(board)
    changed = bundle.stamped(replace(tables()["170000"], name_en="Changed"))
    updater.criteria(record(bundle.dumps(changed), f"170000/{changed.version}"))
    await updater.settle()
    assert board.criteria["170000"] is tables()["170000"]
    updater.status(record(status(version=changed.version), f"live/{KANAZAWA}"))
    await updater.settle()
    assert board.criteria["170000"].name_en == "Changed"


async def test_a_municipality_that_has_left_the_tables_leaves_the_board():
    board = Fed(status("1799900"), criteria=tables())
    updater = BoardUpdater(board)
    updater.status(record(None, "live/1799900"))
    assert board.pulse().areas == 99
    await updater.settle()
    assert board.pulse().areas == 98
