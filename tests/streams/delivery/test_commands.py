"""`keiho subscribers`, and the rehearsal behind `keiho replay --subscribers`."""

import json
import os
import time
from contextlib import closing

import pytest

from streams.delivery.dry_run import dry_run
from streams.delivery.entries import IncomingTransition, Limits
from streams.delivery.outbox import Outbox
from streams.delivery.store import Store
from streams.delivery.subscriber_file import SubscribersError, load_subscribers
from tests.streams.delivery.receivers import ids, write_subscribers
from tests.support import ROOT, keiho
from tests.transitions import course

pytestmark = pytest.mark.slow

EXAMPLE = ROOT / "deploy/examples/subscribers.yaml"


def test_check_passes_a_file_with_a_fresh_secret_and_names_a_missing_one():
    secret = keiho("subscribers", "secret").stdout.strip()
    passed = keiho("subscribers", "check", EXAMPLE, env=os.environ | {"PORT_OFFICE_SECRET": secret})
    assert (passed.returncode, passed.stdout.split("\t")[:3]) == (0, ["port-office", "webhook", "金沢市"])
    assert "note:" not in passed.stderr and secret not in passed.stdout + passed.stderr
    failed = keiho("subscribers", "check", "--subscribers", EXAMPLE)
    assert failed.returncode == 2 and "PORT_OFFICE_SECRET is not set" in failed.stderr


def test_check_points_out_a_subscriber_who_would_hear_nothing(file, receivers):
    write_subscribers(file, receivers.webhook("inland", areas=["盛岡市"], hazards=["wave"]))
    assert "inland will hear nothing" in keiho("subscribers", "check", file).stderr


@pytest.mark.parametrize(
    ("question", "status", "answer"),
    [
        (["石川県", "snowstorm", "警報"], 0, "port-office\twebhook\t金沢市\n"),
        (["金沢市", "wind", "advisory"], 0, ""),
        (["金沢市", "wind", "warning", "--mode", "test"], 0, ""),
        (["金沢市", "fog", "warning"], 2, ""),
    ],
)
def test_who_would_hear(question, status, answer):
    result = keiho("subscribers", "who", "--subscribers", EXAMPLE, *question)
    assert (result.returncode, result.stdout) == (status, answer)


def test_test_sends_one_drill_and_reports_a_failure(file, receivers, mailbox):
    receivers.answers["down"] = 503
    write_subscribers(
        file, *map(receivers.webhook, ("port", "down")), {"name": "duty", "notify": mailbox.url}
    )
    results = [
        keiho("subscribers", "test", name, "--subscribers", file) for name in ("port", "duty", "down", "no")
    ]
    assert [result.returncode for result in results] == [0, 0, 1, 2]
    assert "HTTP 503" in results[2].stderr
    assert [(body["mode"], body["area"]) for body in receivers.taken["port"]] == [("test", "0000000")]
    assert mailbox.messages[0][0].startswith("【訓練】")


def test_what_was_given_up_is_listed_and_resent_beside_a_running_deliverer(
    file, receivers, shipped, tmp_path
):
    queue, storm = tmp_path / "queue", course("advisory", "warning")
    with closing(Store(queue)) as store:
        outbox = Outbox(store, Limits())
        outbox.set_subscribers(load_subscribers(write_subscribers(file, receivers.webhook("port")), shipped))
        outbox.accept(IncomingTransition(each, time.time()) for each in storm)
        outbox.mark_gone(outbox.queues["port"])
        store.flush()
        listed = keiho("subscribers", "given-up", "--queue", queue, "--format", "jsonl").stdout.splitlines()
        assert [json.loads(line)["transition"]["id"] for line in listed] == ids(storm)
        assert keiho("subscribers", "resend", "port", "no-such-id", "--queue", queue).returncode == 2
        assert keiho("subscribers", "resend", "port", "--latest", "--queue", queue).returncode == 0
        outbox.resend_asked()
        assert [entry.item.transition for entry in outbox.queues["port"].all()] == storm[1:]


def test_a_rehearsal_ends_though_a_receiver_is_dead_and_spares_live_subscribers(file, receivers, shipped):
    receivers.answers["dead"] = 500
    write_subscribers(
        file,
        receivers.webhook("live"),
        *(receivers.webhook(name, modes=["replay"]) for name in ("port", "dead")),
    )
    storm = course("advisory", "warning", "none", mode="replay")
    summary = dry_run(iter(storm), file, shipped, patience=0.5)
    assert receivers.ids("port") == ids(storm) and "live" not in receivers.attempts
    assert summary.given_up == 3
    assert "Gave up 3 for dead: HTTP 500" in str(summary) and "`modes`: live" in str(summary)


def test_a_rehearsal_sends_while_the_storm_is_still_playing_and_stops_with_it(file, receivers, shipped):
    def storm():
        yield from course("warning", mode="replay")
        deadline = time.monotonic() + 60
        while not receivers.taken["port"] and time.monotonic() < deadline:
            time.sleep(0.01)
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        dry_run(storm(), write_subscribers(file, receivers.webhook("port", modes=["replay"])), shipped)
    assert receivers.levels("port") == ["warning"]


def test_a_rehearsal_with_a_bad_file_takes_no_transition(file, shipped):
    storm = iter(course("warning", mode="replay"))
    with pytest.raises(SubscribersError, match="cannot be read"):
        dry_run(storm, file, shipped)
    assert len(list(storm)) == 1


def test_replay_rehearses_typhoon_jebi(file, receivers, shared):
    write_subscribers(
        file, receivers.webhook("port", hazards=["wind"], min_level="warning", modes=["replay"])
    )
    result = keiho("replay", shared / "data/storms/2018-09-jebi-kanazawa.csv", "--subscribers", file)
    assert result.returncode == 0, result.stderr
    assert [(body["level"], body["time"][5:16]) for body in receivers.taken["port"]] == [
        ("warning", "09-04T18:00"), ("advisory", "09-04T21:00"),
    ]  # fmt: skip
