"""Who is due what, on a real queue file with a clock that the test moves."""

import sqlite3

import pytest
from hypothesis import given
from hypothesis import strategies as st

from criteria.kinds import LEVELS, RANK
from streams.delivery.store import QueueError, Store
from tests.streams.delivery.queues import KANAZAWA, KOMATSU, Queue, subscriber
from tests.transitions import course, transition

HOUR = 3600


def test_the_first_fall_below_the_minimum_is_heard_and_then_nothing_until_it_rises(queue):
    queue.set_subscribers(subscriber(min_level="warning"))
    queue.take(*course("advisory", "warning", "emergency", "advisory", "none", "advisory", "warning", "none"))
    assert queue.levels() == ["warning", "emergency", "advisory", "warning", "none"]


def test_areas_hazards_and_modes_each_narrow_who_hears(queue):
    queue.set_subscribers(
        subscriber("all"),
        subscriber("komatsu", areas=[KOMATSU]),
        subscriber("waves", hazards=["wave"]),
        subscriber("drills", modes=["test"]),
        subscriber("replays", modes=["replay"]),
    )
    wind, komatsu, wave = transition(), transition(area=KOMATSU), transition(hazard="wave")
    drill, replay = transition(mode="test"), transition(mode="replay")
    queue.take(wind, komatsu, wave, drill, replay)
    heard = {name: [entry.item.transition for entry in queue.drain(name)] for name in queue.outbox.queues}
    assert heard == {
        "all": [wind, komatsu, wave], "komatsu": [komatsu], "waves": [wave], "drills": [drill],
        "replays": [replay],
    }  # fmt: skip


@pytest.mark.parametrize("asked", ["wind", "snowstorm"])
def test_a_subscriber_to_wind_or_snowstorm_hears_of_both(queue, asked):
    queue.set_subscribers(subscriber(hazards=[asked]))
    queue.take(
        transition(), transition(hazard="snowstorm", reason="replaced"),
        transition("none", "warning", reason="replaced"),
    )  # fmt: skip
    assert queue.levels() == ["warning", "warning", "none"]


def test_repeats_are_dropped_across_a_restart_but_a_second_replay_is_heard(queue):
    queue.set_subscribers(subscriber(modes=["live", "replay"]))
    live, replayed = transition(), transition(mode="replay")
    queue.take(live, live)
    queue.take(replayed, run="first")
    queue.restart()
    queue.take(live)
    queue.take(replayed, run="first")
    queue.take(replayed, run="second")
    assert [entry.item.run for entry in queue.drain()] == ["", "first", "second"]
    queue.restart()
    assert queue.drain() == []


def test_a_first_start_tells_of_old_history_only_what_still_stands(queue):
    queue.set_subscribers(subscriber(modes=["live", "replay"]))
    queue.take(
        *course("advisory", "warning", "none"), *course("advisory", "warning", area=KOMATSU), age=9 * HOUR
    )
    queue.take(transition(mode="replay"), age=9 * HOUR, run="old")
    queue.take(*course("advisory", "none", hazard="wave"), age=60)
    queue.restart()
    queue.outbox.announce_history()
    queue.outbox.announce_history()
    assert queue.told() == [("advisory", "change"), ("none", "change"), ("warning", "standing")]
    assert queue.lost() == []


def test_a_newcomer_is_told_once_what_is_in_force(queue):
    queue.take(*course("advisory", "warning"), *course("advisory", area=KOMATSU), transition(mode="test"))
    for _ in range(2):
        queue.set_subscribers(subscriber(min_level="warning", modes=["live", "test"]))
    queue.restart()
    assert queue.told() == [("warning", "standing")]


def test_a_widened_interest_is_told_only_what_is_new_to_it(queue):
    queue.set_subscribers(subscriber(areas=[KANAZAWA]))
    queue.take(transition(), transition("advisory", area=KOMATSU))
    queue.drain()
    queue.set_subscribers(subscriber())
    assert queue.told() == [("advisory", "standing")]


@pytest.mark.parametrize(
    "narrower", [{"areas": [KOMATSU]}, {"hazards": ["wave"]}, {"min_level": "emergency"}]
)
def test_a_narrowed_interest_still_hears_the_end_of_what_it_heard(queue, narrower):
    raised, lifted, raised_again = course("warning", "none", "warning")
    queue.set_subscribers(subscriber())
    queue.take(raised)
    queue.set_subscribers(subscriber(**narrower))
    queue.restart()
    queue.take(lifted, raised_again)
    assert queue.levels() == ["warning", "none"]


def test_someone_removed_and_put_back_learns_of_the_lifting_they_missed(queue):
    raised, lifted = course("warning", "none")
    queue.set_subscribers(subscriber())
    queue.take(raised)
    queue.drain()
    queue.set_subscribers()
    queue.take(lifted)
    queue.set_subscribers(subscriber())
    assert queue.told() == [("none", "standing")]


def test_leaving_a_mode_stops_what_was_waiting_in_it(queue):
    queue.set_subscribers(subscriber(modes=["live", "test"]))
    queue.take(transition("emergency", mode="test"), transition())
    queue.set_subscribers(subscriber())
    assert queue.levels() == ["warning"]
    assert queue.lost() == [("emergency", "removed")]


def test_only_what_is_both_old_and_superseded_is_given_up(queue):
    first, second, third, fourth = course("advisory", "warning", "emergency", "warning")
    queue.set_subscribers(subscriber())
    queue.take(first, second, transition("advisory", hazard="wave"))
    queue.now += HOUR
    queue.take(third, fourth)
    queue.now += 1
    entries = queue.drain()
    assert [(entry.item.transition.level, entry.after_gap) for entry in entries] == [
        ("advisory", False), ("emergency", True), ("warning", False),
    ]  # fmt: skip
    assert queue.lost() == [("advisory", "superseded"), ("warning", "superseded")]


def test_a_fall_is_not_superseded_by_a_transition_that_the_subscriber_will_not_hear(queue):
    raised, *rest = course("warning", "advisory", "none")
    queue.set_subscribers(subscriber(min_level="warning"))
    queue.take(raised)
    queue.drain()
    queue.take(*rest)
    queue.now += 100 * HOUR
    assert queue.levels() == ["advisory"]


def test_an_old_level_sent_again_is_marked_and_followed_by_the_present_one(queue):
    storm = course("advisory", "warning", "none")
    queue.set_subscribers(subscriber())
    queue.take(*storm)
    queue.now += 2 * HOUR
    queue.drain()
    queue.resend(ids=[storm[1].id])
    assert queue.told() == [("warning", "superseded"), ("none", "restated")]
    assert queue.lost() == [("advisory", "superseded")]


def test_after_a_410_nothing_is_queued_until_a_new_address_gets_the_last_word(queue):
    raised, upgraded, lifted = course("advisory", "warning", "none")
    queue.set_subscribers(subscriber())
    queue.take(raised)
    queue.outbox.mark_gone(queue.outbox.queues["port"])
    queue.restart()
    queue.take(upgraded, lifted)
    assert queue.drain() == []
    assert [cause for _, cause in queue.lost()] == ["gone"] * 3
    queue.set_subscribers(subscriber(url="http://127.0.0.1/new"))
    assert queue.told() == [("none", "resent")]


def test_old_records_are_forgotten_but_not_what_stands_or_waits(queue):
    queue.set_subscribers(subscriber(hazards=["wave"]))
    queue.take(*course("advisory", "warning"), *course("advisory", "warning", hazard="wave"))
    queue.take(transition(mode="replay"), run="old")
    queue.now += 40 * 24 * HOUR
    queue.outbox.forget_old()
    assert queue.store.value("SELECT count(*) FROM transitions") == 3
    queue.restart()
    queue.set_subscribers(subscriber(hazards=["wave"]), subscriber("new"))
    assert (queue.levels(), queue.levels("new")) == (["warning"], ["warning", "warning"])


STEPS = st.one_of(
    st.tuples(st.just("level"), st.sampled_from(LEVELS)),
    st.tuples(st.just("level"), st.sampled_from(LEVELS)),
    st.tuples(st.just("minimum"), st.sampled_from(LEVELS[1:])),
    st.tuples(st.sampled_from(["wait", "drain", "one", "resend", "remove", "gone"]), st.none()),
)


@given(st.lists(STEPS, min_size=8, max_size=40))
def test_whatever_happens_nobody_ends_up_believing_a_stale_level(steps):
    queue, level, minimum, heard, address = Queue(None), "none", "advisory", [], 0
    queue.set_subscribers(subscriber())
    for count, (step, value) in enumerate([*steps, ("minimum", None), ("drain", None)]):
        waiting = queue.outbox.queues.get("port")
        if step == "level" and value != level:
            queue.take(transition(value, level, hazard="storm_surge", sequence=count))
            level = value
        elif step == "minimum":
            minimum = value or minimum
            queue.set_subscribers(subscriber(min_level=minimum, url=f"http://127.0.0.1/{address}"))
        elif step == "remove":
            queue.set_subscribers()
        elif step == "gone" and waiting:
            queue.outbox.mark_gone(waiting)
            address += 1
        elif step == "wait":
            queue.now += 2 * HOUR
        elif step == "resend" and queue.lost():
            queue.resend()
        elif step == "one" and waiting:
            heard.append(waiting.head.item.transition.level)
            queue.outbox.delivered(waiting, [waiting.head])
        elif step == "drain":
            heard += queue.levels()
    believed = heard[-1] if heard else "none"
    assert believed == level or max(RANK[believed], RANK[level]) < RANK[minimum]
    queue.store.close()


def test_a_second_deliverer_is_turned_away_but_a_look_is_allowed(queue):
    with pytest.raises(QueueError, match="another `keiho deliver` is using"):
        Store(queue.path)
    Store(queue.path, owner=False).close()


def test_a_newer_queue_or_some_other_file_is_refused(tmp_path):
    Store(tmp_path / "newer").close()
    for name, statement in (("newer", "PRAGMA user_version = 3"), ("other", "CREATE TABLE t (x)")):
        database = sqlite3.connect(tmp_path / name)
        database.execute(statement)
        database.close()
    (tmp_path / "text").write_text("subscribers: []\n" * 100)
    for name, cause in (
        ("newer", "format 3 is newer"),
        ("other", "not a Keiho queue"),
        ("text", "not a database"),
    ):
        with pytest.raises(QueueError, match=cause):
            Store(tmp_path / name)
