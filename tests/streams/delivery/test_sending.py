"""The dispatcher and its channels, against loopback receivers."""

import asyncio
import io
import logging
import socket
import time
from contextlib import asynccontextmanager, closing
from dataclasses import replace
from email.utils import formatdate
from itertools import pairwise

import pytest
from hypothesis import given
from hypothesis import strategies as st

from criteria.transition import Transition
from streams.delivery import dead_letters
from streams.delivery import dispatcher as dispatching
from streams.delivery.channels.webhook import retry_after
from streams.delivery.entries import IncomingTransition, Limits
from streams.delivery.outbox import Outbox
from streams.delivery.store import Store
from streams.delivery.subscriber_file import load_subscribers
from tests.streams.delivery.receivers import SECRET, ids, write_subscribers
from tests.support import free_port
from tests.transitions import course, transition

pytestmark = pytest.mark.slow

QUICK = Limits(first_retry=0.02, longest_retry=0.1, gather=0, timeout=120)


class Sending:
    def __init__(self, store, limits, load):
        self.outbox = Outbox(store, limits)
        self.dispatcher = dispatching.Dispatcher(self.outbox)
        self._load = load

    def set_subscribers(self, *subscribers):
        self.dispatcher.set_subscribers(self._load(subscribers))

    def take(self, *transitions, run=""):
        self.outbox.accept(IncomingTransition(each, time.time(), run) for each in transitions)
        self.dispatcher.wake_changed()

    async def until(self, condition):
        async with asyncio.timeout(60):
            while not condition():
                await asyncio.sleep(0.01)
                self.dispatcher.maintain()

    async def drained(self):
        await self.until(lambda: not self.dispatcher.pending)

    def lost(self):
        return [(each.item.transition.id, each.cause) for each in dead_letters.listed(self.outbox.store)]


@pytest.fixture
def sending(file, shipped, tmp_path):
    @asynccontextmanager
    async def start(*subscribers, **limits):
        def load(listed):
            return load_subscribers(write_subscribers(file, *listed), shipped)

        with closing(Store(tmp_path / "queue.sqlite")) as store:
            running = Sending(store, replace(QUICK, **limits), load)
            running.set_subscribers(*subscribers)
            try:
                yield running
            finally:
                await running.dispatcher.close()

    return start


def in_turn(*answers):
    left = list(answers)
    return lambda _: left.pop(0) if left else 200


async def test_a_webhook_is_the_transition_signed_with_one_id_over_its_retries(sending, receivers):
    receivers.answers["port"] = in_turn(500, 404, 401, 400)
    storm = course("warning", "none")
    async with sending(receivers.webhook("port", language="en")) as running:
        running.take(*storm)
        await running.drained()
    assert [headers["webhook-id"] for headers, _ in receivers.attempts["port"]] == [storm[0].id] * 5 + [
        storm[1].id
    ]
    assert [Transition.model_validate(body) for body in receivers.taken["port"]] == storm
    raised, lifted = receivers.taken["port"]
    assert (raised["type"], raised["timestamp"]) == ("transition.issued", "2018-09-04T16:00:00+09:00")
    assert (raised["all_clear"], lifted["all_clear"]) == (False, True)
    assert "not an official warning" in raised["notice"]


async def test_while_a_secret_is_rotated_the_old_and_the_new_both_sign(sending, receivers):
    entry = receivers.webhook("port")
    entry["webhook"]["secret"] = ["whsec_bmV3", SECRET]
    async with sending(entry) as running:
        running.take(transition())
        await running.drained()
    ((headers, _),) = receivers.attempts["port"]
    assert len(set(headers["webhook-signature"].split())) == 2


async def test_a_second_replay_is_not_a_repeat_to_a_receiver_that_drops_repeats(sending, receivers):
    async with sending(receivers.webhook("port", modes=["replay"])) as running:
        running.take(transition(mode="replay"), run="first")
        running.take(transition(mode="replay"), run="second")
        await running.drained()
    assert len({headers["webhook-id"] for headers, _ in receivers.attempts["port"]}) == 2


async def test_redirects_are_not_followed(sending, receivers):
    receivers.answers["port"] = in_turn(
        *((code, {"Location": receivers.url("elsewhere")}) for code in (302, 307))
    )
    async with sending(receivers.webhook("port")) as running:
        running.take(transition())
        await running.drained()
    assert {name: len(attempts) for name, attempts in receivers.attempts.items()} == {"port": 3}


async def test_retries_back_off_from_a_second_and_wait_as_long_as_asked(sending, receivers):
    times, answer = [], in_turn(500, 500, (429, {"Retry-After": "3"}))
    receivers.answers["port"] = lambda body: times.append(time.monotonic()) or answer(body)
    async with sending(
        receivers.webhook("port"), first_retry=Limits().first_retry, longest_retry=2
    ) as running:
        running.take(transition())
        await running.until(lambda: len(times) == 3)
        running.take(transition(hazard="wave"))  # more to send is no reason to come sooner
        await running.drained()
    first, second, third, _ = (later - earlier for earlier, later in pairwise(times))
    assert first >= 0.8 and second >= 1.6 and third >= 3


def test_retry_after_is_seconds_or_a_date():
    assert retry_after(" 120 ") == 120
    assert 1700 < retry_after(formatdate(time.time() + 1800, usegmt=True)) <= 1800
    assert [retry_after(text) for text in ("", "-5", "soon", "nan", "Sun, 06 Nov 1994 08:49:37 GMT")] == [
        0
    ] * 5


@given(st.text() | st.builds("Sun, {} Nov {} {}:49:37 {:+}".format, *[st.integers()] * 4))
def test_no_retry_after_header_breaks_the_reading(text):
    assert retry_after(text) >= 0


async def test_410_stops_delivery_until_a_resend(sending, receivers):
    receivers.answers["port"] = in_turn(410)
    raised, lifted = course("warning", "none")
    async with sending(receivers.webhook("port"), receivers.webhook("other")) as running:
        running.take(raised)
        await running.drained()
        running.take(lifted)
        await running.drained()
        assert len(receivers.attempts["port"]) == 1
        assert running.lost() == [(raised.id, "gone"), (lifted.id, "gone")]
        dead_letters.ask_again(running.outbox.store, "port")
        await running.until(lambda: len(receivers.taken["port"]) == 2)
    assert [(body["level"], body["occasion"]) for body in receivers.taken["port"]] == [
        ("warning", "superseded"), ("none", "restated"),
    ]  # fmt: skip
    assert receivers.attempts["port"][-1][0]["webhook-id"] != lifted.id


async def test_a_request_that_is_always_refused_lets_others_by_and_is_still_tried(sending, receivers):
    receivers.answers["port"] = lambda body: 422 if body["hazard"] == "fog" else 200
    fog, storm = transition("advisory", hazard="fog"), course("warning", "none")
    async with sending(receivers.webhook("port"), refusal=0.2) as running:
        running.take(fog, *storm)
        await running.until(lambda: len(receivers.taken["port"]) == 2)
        del receivers.answers["port"]
        await running.drained()
        assert running.lost() == []
    assert receivers.ids("port") == ids([*storm, fog])


async def test_a_refused_level_never_arrives_after_its_lifting(sending, receivers):
    receivers.answers["port"] = lambda body: 400 if body["level"] == "warning" else 200
    raised, lifted = course("warning", "none")
    async with sending(receivers.webhook("port"), refusal=0.1) as running:
        running.take(raised, lifted)
        await running.drained()
        assert running.lost() == [(raised.id, "superseded")]
    assert receivers.ids("port") == [lifted.id]


async def test_after_a_long_outage_a_receiver_gets_the_present_state(sending, receivers):
    receivers.answers["port"] = 503
    storm = course("advisory", "warning", "emergency", "warning")
    async with sending(receivers.webhook("port"), give_up_after=0.2) as running:
        running.take(*storm)
        await running.until(lambda: running.dispatcher.pending == 1)
        del receivers.answers["port"]
        await running.drained()
    assert receivers.ids("port") == [storm[-1].id]


async def test_a_corrected_address_is_tried_at_once(sending, receivers):
    wrong = {"name": "port", "webhook": {"url": f"http://127.0.0.1:{free_port()}/", "secret": SECRET}}
    async with sending(wrong, first_retry=900, longest_retry=900) as running:
        running.take(transition())
        await running.until(lambda: running.dispatcher.failing)
        assert running.dispatcher.failing["port"].cause == "connection refused"
        running.set_subscribers(receivers.webhook("port"))
        await running.drained()
    assert receivers.levels("port") == ["warning"]


async def test_hundreds_that_hang_hold_up_nobody(sending, receivers):
    hanging = [receivers.webhook(f"hook{n}") for n in range(300)] + [
        receivers.chat(f"chat{n}", "?rto=120") for n in range(40)
    ]
    receivers.answers |= {entry["name"]: "hang" for entry in hanging}
    storm = course("advisory", "warning", "none")
    async with sending(*hanging, receivers.webhook("port"), receivers.chat("duty")) as running:
        running.take(storm[0])
        await running.until(lambda: len(receivers.attempts) == 342)
        running.take(*storm[1:])
        await running.until(lambda: len(receivers.taken["port"]) == len(receivers.taken["duty"]) == 3)
        assert not running.dispatcher.failing  # none of them has even timed out


async def test_with_few_files_to_spare_the_known_dead_leave_room_for_the_rest(
    sending, receivers, monkeypatch
):
    monkeypatch.setattr(dispatching, "connection_budget", lambda: 10)
    dead = [f"dead{n}" for n in range(30)]
    receivers.answers |= dict.fromkeys(dead, 500)
    raised, lifted = course("warning", "none")
    async with sending(*map(receivers.webhook, [*dead, "port"])) as running:
        running.take(raised)
        await running.until(lambda: len(running.dispatcher.failing) == 30)
        receivers.answers |= dict.fromkeys(dead, "hang")
        await asyncio.sleep(0.5)
        running.take(lifted)
        await running.until(lambda: len(receivers.taken["port"]) == 2)
    assert receivers.levels("port") == ["warning", "none"]


async def test_a_chat_call_that_hangs_is_not_overtaken_or_repeated(sending, receivers):
    receivers.answers["duty"] = "hang"
    async with sending(receivers.chat("duty", "?rto=120", language="en"), timeout=0.1) as running:
        running.take(*course("warning", "none"))
        failing = running.dispatcher.failing
        await running.until(
            lambda: receivers.attempts["duty"] and "duty" in failing and failing["duty"].count > 3
        )
        del receivers.answers["duty"]
        await running.drained()
    assert [body["title"] for _, body in receivers.attempts["duty"]] == [
        "Kanazawa City: Storm Warning issued", "Kanazawa City: Storm Warning lifted",
    ]  # fmt: skip


async def test_a_moment_that_arrives_in_pieces_is_one_message(sending, receivers):
    async with sending(receivers.chat("duty"), gather=2) as running:
        for area in ("1720100", "1720300", "1720400"):
            running.take(transition(area=area))
            await asyncio.sleep(0)
        await running.drained()
    (message,) = receivers.taken["duty"]
    assert message["title"] == "金沢市ほか2市町村：暴風警報 基準到達"


@pytest.fixture
def root_log(caplog):
    """All that a program logging at debug level would see, but for the test receivers' own lines."""
    caplog.set_level(logging.DEBUG)
    handler = logging.StreamHandler(io.StringIO())
    handler.addFilter(lambda record: record.name not in ("aiohttp.access", "aiohttp.server"))
    logging.root.addHandler(handler)
    yield handler.stream
    logging.root.removeHandler(handler)


async def test_secrets_reach_neither_logs_nor_the_queue(sending, receivers, tmp_path, root_log):
    closed = f"127.0.0.1:{free_port()}"
    receivers.answers["hush-path"] = (500, {"Location": "http://127.0.0.1/hush-echo"})
    receivers.answers["hush-gone"] = 410
    with socket.create_server(("127.0.0.1", 0)) as silent:
        hooks = [
            f"http://user:hush-password@{closed}/hush-path?token=hush-query",
            f"https://127.0.0.1:{receivers.port}/hush-path",
            f"http://127.0.0.1:{silent.getsockname()[1]}/hush-path",
            receivers.url("hush-path"),
        ]
        chats = [
            f"json://user:hush-password@{closed}/hush-path",
            f"json://127.0.0.1:{receivers.port}/hush-path",
            f"mailto://user:hush-password@{closed}?smtp=127.0.0.1&from=a@example.org&to=b@example.org",
        ]
        listed = [{"webhook": {"url": url, "secret": SECRET}} for url in hooks] + [
            {"notify": url} for url in chats
        ]
        listed = [{"name": f"s{n}"} | entry for n, entry in enumerate(listed)]
        async with sending(*listed, receivers.webhook("hush-gone") | {"name": "left"}, timeout=1) as running:
            running.take(transition())
            await running.until(lambda: len(running.dispatcher.failing) == len(listed) and running.lost())
            await running.until(lambda: running.dispatcher.failing["s5"].cause == "JSON answered HTTP 500")
            shown = repr(running.outbox.audience.by_name)
    logged = root_log.getvalue()
    stored = b"".join(path.read_bytes() for path in tmp_path.glob("queue.sqlite*")).decode("latin-1")
    assert "cannot deliver to s0" in logged and "s0" in stored
    for text in (logged, stored, shown):
        assert "hush" not in text and SECRET[6:-1] not in text and "only for tests" not in text
