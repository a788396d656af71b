"""Recipients, fallbacks, rate limits and pagers, on a real broker and loopback receivers."""

import asyncio
import json
import time
from collections import Counter
from datetime import timedelta

import pytest

from streams.delivery import dead_letters
from tests.streams.delivery.receivers import SECRET, write_subscribers
from tests.streams.delivery.running import ago
from tests.support import keiho
from tests.transitions import course, transition

MINUTE = timedelta(minutes=1)
ISSUED, UPGRADED, LIFTED = (
    f"Kanazawa City: {change}"
    for change in ("Gale Advisory issued", "Gale Advisory upgraded to Storm Warning", "Storm Warning lifted")
)


def recent(*levels, **fields):
    return course(*levels, start=ago(minutes=10), step=MINUTE, **fields)


@pytest.fixture
def ntfy(receivers, monkeypatch):
    """Topics on a loopback server, at the one request a second that Apprise allows the public one."""
    monkeypatch.setattr("apprise.plugins.ntfy.NotifyNtfy.request_rate_per_sec", 1)
    address = f"ntfy://127.0.0.1:{receivers.port}/{{}}?mode=private"
    return lambda topics: {"name": "duty", "notify": address.format(topics), "language": "en"}


@pytest.mark.parametrize("more", [",gone@example.org", "&cc=gone@example.org"])
async def test_a_recipient_who_answers_550_costs_the_other_nothing(running, mailbox, more):
    mailbox.refused.add("gone@example.org")
    storm = recent("advisory", "warning", "none")
    async with running({"name": "duty", "notify": mailbox.url + more, "language": "en"}):
        await running.publish(*storm)
        await running.until(lambda: len(dead_letters.listed(running.outbox.store, "duty")) == 2)
        await running.until(lambda: len(mailbox.subjects["duty@example.org"]) == 3)
        mailbox.refused.clear()
        await running.until(lambda: mailbox.subjects["gone@example.org"])
    assert mailbox.subjects == {"duty@example.org": [ISSUED, UPGRADED, LIFTED], "gone@example.org": [LIFTED]}


async def test_a_topic_that_answers_403_costs_the_other_nothing_and_both_share_one_rate(
    running, receivers, ntfy
):
    times = []
    receivers.answers[""] = lambda body: (
        times.append(time.monotonic()) or (403 if body["topic"] == "shut" else 200)
    )
    async with running(ntfy("open/shut")):
        await running.publish(*recent("advisory", "warning"))
        await running.until(
            lambda: len(receivers.taken[""]) == 2 and dead_letters.listed(running.outbox.store)
        )
    assert [(body["topic"], body["title"]) for body in receivers.taken[""]] == [
        ("open", ISSUED),
        ("open", UPGRADED),
    ]
    # The first request may arrive late on a loaded machine.
    assert times[-1] - times[0] > (len(times) - 1) * 0.6


async def test_a_services_rate_limit_holds_from_one_message_to_the_next(running, receivers, ntfy):
    times = []
    receivers.answers[""] = lambda _: times.append(time.monotonic()) or 200
    async with running(ntfy("duty")):
        await running.publish(*recent("advisory", "warning", "advisory", "none"))
        await running.until(lambda: len(times) == 4)
    assert times[-1] - times[0] > 2


async def test_what_waits_follows_the_recipients_as_they_are_added_and_removed(running, mailbox):
    mailbox.refused |= {"duty@example.org", "gone@example.org"}
    alone = {"name": "duty", "notify": mailbox.url, "language": "en"}
    raised, upgraded, lifted = recent("advisory", "warning", "none")
    async with running(alone, refusal=600):
        await running.publish(raised)
        await running.until(lambda: running.outbox.queues.get("duty"))
    mailbox.refused.remove("duty@example.org")
    async with running(alone | {"notify": mailbox.url + ",gone@example.org"}, refusal=600):
        await running.publish(upgraded)
        await running.until(lambda: len(mailbox.messages) == 2)
    async with running(alone):
        await running.publish(lifted)
        await running.until(lambda: LIFTED in mailbox.subjects["duty@example.org"])
    assert mailbox.subjects == {"duty@example.org": [ISSUED, UPGRADED, LIFTED]}


def test_check_says_which_queue_is_whose_and_test_reaches_each(file, mailbox):
    mailbox.refused.add("gone@example.org")
    write_subscribers(file, {"name": "duty", "notify": mailbox.url + ",gone@example.org"})
    notes = keiho("subscribers", "check", file).stderr.splitlines()
    (refusing,) = (line.split()[1] for line in notes if line.endswith("the recipient go…@example.org"))
    result = keiho("subscribers", "test", "duty", "--subscribers", file)
    assert (result.returncode, len(mailbox.messages)) == (1, 1)
    assert f"{refusing} was not reached: E-Mail refused the recipient" in result.stderr


async def test_a_fallback_takes_over_after_its_time_and_follows_what_it_was_told_to_the_end(
    running, receivers
):
    def status():
        result = keiho("subscribers", "status", "--queue", running.queue, "--format", "jsonl")
        return {(row := json.loads(line))["name"]: row for line in result.stdout.splitlines()}

    receivers.answers["port"] = 503
    spare = {"after": "10m", "webhook": {"url": receivers.url("spare"), "secret": SECRET}}
    port = receivers.webhook("port", fallback=spare)
    raised, upgraded, lifted, again = recent("advisory", "warning", "none", "advisory")
    began = ago(seconds=0)
    async with running(port, receivers.webhook("other")):
        await running.publish(raised)
        await running.until(lambda: len(receivers.attempts["port"]) > 5)
    assert not receivers.attempts["spare"]

    running.ahead = 600  # the failure's age outlasts a restart
    async with running(port, receivers.webhook("other")):
        await running.until(lambda: receivers.taken["spare"])
        await running.publish(upgraded)
        await running.until(lambda: len(receivers.taken["spare"]) == 2)
        rows = await asyncio.to_thread(status)
        del receivers.answers["port"]
        await running.until(lambda: len(receivers.taken["port"]) == 2 and not running.outbox.diverted)
        await running.publish(lifted, again)
        await running.until(lambda: len(receivers.taken["port"]) == 4 and len(receivers.taken["spare"]) >= 3)
        await running.until(lambda: not running.outbox.queues["port#fallback"])
    assert receivers.levels("spare") == ["advisory", "warning", "none"]
    assert began.isoformat() <= rows["port"].pop("since") <= ago(seconds=0).isoformat()
    assert rows["port"] == {
        "name": "port", "state": "failing", "cause": "HTTP 503", "waiting": 2, "silenced": 0,
        "fallback_in_use": True,
    }  # fmt: skip
    assert (rows["other"]["state"], rows["other"]["since"]) == ("well", None)


async def test_after_a_410_the_fallback_is_used_at_once_and_says_why(running, receivers):
    receivers.answers["port"] = 410
    async with running(
        receivers.webhook("port", language="en", fallback={"notify": receivers.chat("spare")["notify"]})
    ):
        await running.publish(*recent("advisory", "warning"))
        await running.until(lambda: len(receivers.taken["spare"]) == 2)
    assert [body["title"] for body in receivers.taken["spare"]] == [ISSUED, UPGRADED]
    assert "the first one is failing" in receivers.taken["spare"][0]["message"]


@pytest.fixture
def pager(receivers, monkeypatch):
    """Apprise's PagerDuty plugin, pointed at a loopback stand-in for the Events API."""
    from apprise.plugins import pagerduty

    for region in pagerduty.PAGERDUTY_API_LOOKUP:
        monkeypatch.setitem(pagerduty.PAGERDUTY_API_LOOKUP, region, receivers.url("pagerduty"))
    monkeypatch.setattr(pagerduty.NotifyPagerDuty, "request_rate_per_sec", 0)
    return {"name": "pager", "notify": "pagerduty://routing@api", "min_level": "warning", "language": "en"}


def incidents(events):
    """The first line and state of each incident: a trigger opens one unless its key is open."""
    found, open_ones = [], {}
    for event in events:
        key = event["dedup_key"]
        if event["event_action"] == "resolve":
            open_ones.pop(key)[1] = "resolved"
        elif key not in open_ones:
            open_ones[key] = [event["payload"]["summary"].splitlines()[0], "open"]
            found.append(open_ones[key])
    return Counter(map(tuple, found))


async def test_a_pager_has_one_incident_an_episode_which_only_a_real_lifting_resolves(
    running, receivers, pager
):
    now, komatsu, wajima = ago(minutes=1), {"area": "1720300"}, {"area": "1720400"}
    twice = recent("warning", "advisory", "warning", "advisory", "none", "warning")
    withdrawn = [
        transition(time=now, **komatsu),
        transition("none", "warning", reason="no_data", time=now, **komatsu),
    ]
    swapped = [
        transition(time=now, **wajima),
        transition("none", "warning", reason="replaced", time=now, **wajima),
        transition(hazard="snowstorm", reason="replaced", time=now, **wajima),
        transition("none", "warning", hazard="snowstorm", time=now, **wajima),
    ]
    for part, total in (([*twice[:4], *withdrawn, *swapped[:3]], 9), ([*twice[4:], swapped[3]], 12)):
        async with running(pager):
            await running.publish(*part)
            await running.until(lambda total=total: len(receivers.taken["pagerduty"]) == total)
    assert incidents(receivers.taken["pagerduty"]) == {
        ("Kanazawa City: Storm Warning issued", "resolved"): 1,
        ("Kanazawa City: Storm Warning issued", "open"): 1,
        ("Komatsu City: Storm Warning issued", "open"): 1,
        ("Wajima City: Storm Warning issued", "resolved"): 1,
    }


async def test_a_late_lifting_resolves_its_incident_though_a_new_episode_has_begun(running, receivers, pager):
    raised, *rest = course("warning", "none", "warning", "none", "warning", start=ago(hours=9))
    async with running(pager, backlog_wait=0):
        await running.publish(raised)
        await running.until(lambda: receivers.taken["pagerduty"])
    await running.publish(*rest)
    async with running(pager, backlog_wait=1):
        await running.until(lambda: len(receivers.taken["pagerduty"]) == 4)
    first, resolved, never_opened, last = receivers.taken["pagerduty"]
    assert never_opened["event_action"] == "resolve"
    assert [state for _, state in incidents([first, resolved, last])] == ["resolved", "open"]
