from hypothesis import given
from hypothesis import strategies as st

from streams.worker.merge import STRIDE, EventTimeMerge, InputRecord
from streams.worker.office_log import Origin

times = st.lists(st.integers(1, 100).map(lambda step: step * 2 * STRIDE), max_size=12).map(sorted)


@given(st.lists(times, min_size=2, max_size=4), st.randoms())
def test_a_backlog_comes_out_in_time_order_however_it_is_fetched(partitions, random):
    ends = {number: len(each) for number, each in enumerate(partitions)}
    merge, given_out = EventTimeMerge(dict.fromkeys(ends, 0)), []
    while not merge.has_routed(ends):
        number, start = random.choice(
            [(number, at) for number, at in merge.wanted().items() if at < ends[number]]
        )
        stop = random.randint(start + 1, ends[number])
        arrivals = [
            InputRecord(partitions[number][at], Origin(str(number), at, 0), []) for at in range(start, stop)
        ]
        merge.add(number, arrivals, stop, ends[number])
        if merge.needs_ends():
            merge.set_ends(ends)
        given_out += merge.in_order()
        for each, offset in merge.routed().items():
            assert offset == sum(arrival.origin.source == str(each) for arrival in given_out)
    assert [arrival.time for arrival in given_out] == sorted(time for each in partitions for time in each)


def test_live_input_waits_for_no_question_to_the_broker():
    merge = EventTimeMerge({0: 0, 1: 0})
    merge.add(0, [InputRecord(10_000, Origin("0", 0, 0), [])], 1, 1)
    merge.set_ends({0: 1, 1: 0})
    merge.add(0, [InputRecord(10_600, Origin("0", 1, 0), [])], 2, 2)
    assert not merge.needs_ends()
    assert len(list(merge.in_order())) == 2 and merge.is_empty()
