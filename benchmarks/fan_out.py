"""One transition to 10,000 loopback webhooks, beside a bare aiohttp loop that makes the same posts.

    python -m benchmarks.fan_out [--subscribers N] [--rounds N]

Keiho's time runs from taking the transition to the last answer: choosing who hears, the queue on disk,
signing and posting. The bare loop is handed its requests ready signed. The receiver is another process.
"""

import argparse
import asyncio
import base64
import hashlib
import logging
import socket
import statistics
import tempfile
import time
from collections.abc import Collection
from contextlib import closing
from datetime import UTC, datetime
from pathlib import Path
from typing import NamedTuple

import aiohttp
from standardwebhooks import Webhook

from benchmarks.fan_out_receiver import Receiver
from criteria.load import load_criteria
from streams.delivery.channels.webhook import body
from streams.delivery.dispatcher import Dispatcher
from streams.delivery.entries import IncomingTransition, Limits, QueuedTransition, QueueEntry
from streams.delivery.limiter import connection_budget
from streams.delivery.outbox import Outbox
from streams.delivery.store import Store
from streams.delivery.subscriber_file import load_subscribers
from streams.delivery.subscribers import Subscriber
from tests.transitions import transition

BAR, GOAL, DEAD_BAR = 10, 2, 1.2
BARE_CONNECTIONS = 100  # aiohttp's own default
WARNING = transition()


class Figures(NamedTuple):
    """Seconds, each the median of the rounds."""

    subscribers: int
    load: float  # reading the subscribers file
    bare: float
    keiho: float
    hanging: float  # until the rest have it, when every tenth takes the request and never answers
    refusing: float  # the same, when every tenth refuses the connection

    @property
    def ratio(self) -> float:
        return self.keiho / self.bare

    @property
    def slowed(self) -> float:
        return max(self.hanging, self.refusing) / self.keiho

    @property
    def holds(self) -> bool:
        return self.ratio <= BAR and self.slowed < DEAD_BAR

    def __str__(self) -> str:
        hanging, refusing = self.hanging / self.keiho, self.refusing / self.keiho
        return (
            f"One transition to {self.subscribers:,} webhooks (file read in {self.load:.2f} s)\n"
            f"  bare aiohttp loop  {self.bare:5.2f} s\n"
            f"  Keiho              {self.keiho:5.2f} s  {self.ratio:.2f}× bare (bar {BAR}, goal {GOAL})\n"
            f"  10 % hang          {self.hanging:5.2f} s  {hanging:.2f}× Keiho (bar {DEAD_BAR})\n"
            f"  10 % refuse        {self.refusing:5.2f} s  {refusing:.2f}× Keiho (bar {DEAD_BAR})"
        )


def _key(number: int) -> bytes:
    return hashlib.sha256(b"%d" % number).digest()


def _write_file(path: Path, count: int, live: str, dead: str) -> Path:
    entries = (
        f"  - name: s{number}\n    areas: [石川県]\n    webhook:\n"
        f"      url: {live if number % 10 else dead}/{number}\n"
        f"      secret: whsec_{base64.b64encode(_key(number)).decode()}\n"
        for number in range(count)
    )
    path.write_text("subscribers:\n" + "".join(entries), encoding="utf-8")
    return path


def _check(receiver: Receiver, numbers: Collection[int]) -> None:
    requests = receiver.collect()
    if sorted(int(path[1:]) for path, _, _ in requests) != sorted(numbers):
        raise AssertionError(f"{len(requests)} requests, where each of {len(numbers)} was due exactly one")
    for path, headers, content in requests:
        if Webhook(_key(int(path[1:]))).verify(content, headers)["id"] != WARNING.id:
            raise AssertionError(f"{path} was sent something else")


async def _bare(url: str, count: int) -> float:
    content, now = (
        body(QueueEntry(0, QueuedTransition(0, IncomingTransition(WARNING, 0)), 0), "ja"),
        datetime.now(UTC),
    )
    common = {
        "content-type": "application/json",
        "webhook-id": WARNING.id,
        "webhook-timestamp": str(int(now.timestamp())),
    }
    signatures = [Webhook(_key(number)).sign(WARNING.id, now, content.decode()) for number in range(count)]
    posts = iter([(f"{url}/{n}", common | {"webhook-signature": each}) for n, each in enumerate(signatures)])
    async with aiohttp.ClientSession() as session:

        async def post_all() -> None:
            for address, headers in posts:
                async with session.post(address, data=content, headers=headers) as response:
                    response.raise_for_status()

        start = time.perf_counter()
        await asyncio.gather(*(post_all() for _ in range(BARE_CONNECTIONS)))
        return time.perf_counter() - start


async def _keiho(subscribers: list[Subscriber], living: int) -> float:
    with tempfile.TemporaryDirectory() as folder, closing(Store(Path(folder, "queue"))) as store:
        outbox = Outbox(store, Limits())
        dispatcher = Dispatcher(outbox)
        dispatcher.set_subscribers(subscribers)
        start = tended = time.perf_counter()
        outbox.accept([IncomingTransition(WARNING, time.time())])
        dispatcher.wake_changed()
        async with asyncio.timeout(300):
            while len(dispatcher.delivered) < living:
                await asyncio.sleep(0.005)
                if time.perf_counter() - tended > 0.25:
                    dispatcher.maintain()
                    tended = time.perf_counter()
        store.flush()
        seconds = time.perf_counter() - start
        await dispatcher.close()
    return seconds


def measure(subscribers: int = 10_000, rounds: int = 5) -> Figures:
    """Raises AssertionError, or the verifier's error, unless every living receiver got one good request."""
    connection_budget()  # tunes the whole process, so the bare loop gains by it too
    criteria, everyone = load_criteria(), range(subscribers)
    rest = [number for number in everyone if number % 10]
    times: dict[str, list[float]] = {name: [] for name in Figures._fields[1:]}
    # A complaint about each dead subscriber is part of the cost, but not of the output.
    log, silent = logging.getLogger("streams.delivery"), logging.NullHandler()
    log.addHandler(silent)
    with Receiver() as receiver, tempfile.TemporaryDirectory() as folder, socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        tenth = {
            "keiho": receiver.url,
            "hanging": receiver.hanging_url,
            "refusing": f"http://127.0.0.1:{closed.getsockname()[1]}",
        }
        for _ in range(rounds):
            times["bare"].append(asyncio.run(_bare(receiver.url, subscribers)))
            _check(receiver, everyone)
            for case, url in tenth.items():
                file = _write_file(Path(folder, "subscribers.yaml"), subscribers, receiver.url, url)
                start = time.perf_counter()
                listed = load_subscribers(file, criteria)
                times["load"].append(time.perf_counter() - start)
                living = everyone if case == "keiho" else rest
                times[case].append(asyncio.run(_keiho(listed, len(living))))
                _check(receiver, living)
    log.removeHandler(silent)
    return Figures(subscribers, *map(statistics.median, times.values()))


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description="One transition to many loopback webhooks.")
    parser.add_argument("--subscribers", type=int, default=10_000)
    parser.add_argument("--rounds", type=int, default=5)
    figures = measure(**vars(parser.parse_args()))
    print(figures)
    raise SystemExit(not figures.holds)
