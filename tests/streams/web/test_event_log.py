from hypothesis import given
from hypothesis import strategies as st

from streams.web.event_log import EventLog
from tests.transitions import transition

MADE = [transition(sequence=number) for number in range(12)]


def journal_of(records, beginnings=(0,), **options):
    event_log = EventLog(beginnings, **options)
    for record in records:
        event_log.add(*record)
    return event_log


def owed(event_log, event_id):
    cursor = event_log.resume(event_id)
    return cursor and [t for _, t in event_log.advance(cursor, 100)]


def numbered(transitions, start=0):
    return [(0, offset, t) for offset, t in enumerate(transitions, start)]


@given(st.lists(st.integers(0, 2), min_size=12, max_size=12), st.integers(0, 12))
def test_an_id_resumes_on_a_server_that_read_the_partitions_in_another_order(partitions, seen):
    records = [(p, partitions[:at].count(p), MADE[at]) for at, p in enumerate(partitions)]
    event_id = str(journal_of(records[:seen], (0, 0, 0)).head())
    restarted = journal_of(sorted(records, key=lambda record: -record[0]), (0, 0, 0))
    assert sorted(owed(restarted, event_id), key=MADE.index) == MADE[seen:]


def test_every_event_id_resumes_just_after_its_event_and_repeats_are_dropped():
    event_log = EventLog()
    cursor = event_log.head()
    for record in numbered([MADE[0], MADE[1], MADE[0], MADE[2]]):
        event_log.add(*record)
    ids = [event_id for event_id, _ in event_log.advance(cursor, 100)]
    assert [owed(event_log, event_id) for event_id in ids] == [MADE[1:3], MADE[2:3], []]


def test_an_id_is_refused_once_anything_after_it_is_gone():
    event_id = str(journal_of(numbered(MADE[:2])).head())
    assert owed(journal_of(numbered(MADE[3:], 3), (3,)), event_id) is None
    assert owed(journal_of(numbered(MADE), capacity=9), event_id) is None
    assert owed(journal_of(numbered(MADE), capacity=11), event_id) == MADE[2:]


def test_an_id_from_a_topic_that_was_made_anew_is_refused():
    event_id = str(journal_of(numbered(MADE[:2])).head())
    assert owed(journal_of(numbered(MADE[2:])), event_id) is None
    assert owed(journal_of(numbered(MADE[:1])), event_id) is None


@given(st.text() | st.from_regex(r"v1-[0-9.]{0,30}-[0-9a-f]{1,13}", fullmatch=True))
def test_a_made_up_id_is_refused(event_id):
    assert journal_of(numbered(MADE)).resume(event_id) is None
