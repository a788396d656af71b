"""A storm delivered to its subscribers with no broker, and nothing kept."""

import asyncio
import secrets
import threading
import time
from collections import Counter
from collections.abc import Iterable
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from dataclasses import dataclass
from pathlib import Path
from queue import SimpleQueue

from criteria.model import Criteria
from criteria.transition import Transition
from streams.delivery import dead_letters
from streams.delivery.dispatcher import Dispatcher
from streams.delivery.entries import IncomingTransition, Limits
from streams.delivery.outbox import Outbox
from streams.delivery.store import Store
from streams.delivery.subscriber_file import load_subscribers
from streams.delivery.subscribers import Subscriber

PATIENCE = 30.0  # seconds without one success, after which a dry run leaves a subscriber
_LIMITS = Limits(longest_retry=8)
_NAMED = 10


@dataclass(frozen=True)
class DryRunSummary:
    """What a dry run delivered, and what it could not."""

    delivered: Counter[str]  # transitions, by subscriber
    undelivered: Counter[str]
    causes: dict[str, str]
    not_asked: list[str]  # subscribers who do not take replays

    @property
    def given_up(self) -> int:
        return self.undelivered.total()

    def __str__(self) -> str:
        lines = [f"Delivered {self.delivered.total():,} transitions to {len(self.delivered):,} subscribers."]
        for name, count in self.undelivered.most_common(_NAMED):
            lines.append(f"Gave up {count:,} for {name}: {self.causes[name]}.")
        if len(self.undelivered) > _NAMED:
            lines.append(f"Gave up for {len(self.undelivered) - _NAMED:,} more subscribers.")
        if self.not_asked:
            names = ", ".join(self.not_asked[:_NAMED]) + ", ..." * (len(self.not_asked) > _NAMED)
            lines.append(f"Left out, for want of `replay` in their `modes`: {names}.")
        return "\n".join(lines)


def dry_run(
    transitions: Iterable[Transition],
    subscribers_file: Path,
    criteria: Criteria,
    *,
    limits: Limits = _LIMITS,
    patience: float = PATIENCE,
) -> DryRunSummary:
    """Deliver transitions as they come, and return when every delivery has ended.

    Raises SubscribersError before it takes the first one.
    """
    subscribers = load_subscribers(subscribers_file, criteria)
    run = secrets.token_hex(6)
    pending: SimpleQueue[IncomingTransition | None] = SimpleQueue()
    abandoned = threading.Event()
    # The transitions may block or sleep, so they are drawn in the caller's thread and sent from another.
    with ThreadPoolExecutor(1) as thread:
        sending = thread.submit(asyncio.run, _send(pending, subscribers, limits, patience, abandoned))
        try:
            for transition in transitions:
                pending.put(IncomingTransition(transition, time.time(), run))
            pending.put(None)
            return sending.result()
        finally:
            abandoned.set()


async def _send(
    pending: "SimpleQueue[IncomingTransition | None]",
    subscribers: list[Subscriber],
    limits: Limits,
    patience: float,
    abandoned: threading.Event,
) -> DryRunSummary:
    causes: dict[str, str] = {}
    with closing(Store(None)) as store:
        outbox = Outbox(store, limits)
        dispatcher = Dispatcher(outbox)
        dispatcher.set_subscribers(subscribers)
        ended = False
        try:
            while not abandoned.is_set() and (not ended or dispatcher.pending):
                if taken := [pending.get() for _ in range(pending.qsize())]:
                    ended = taken[-1] is None
                    outbox.accept(arrival for arrival in taken if arrival)
                    dispatcher.wake_changed()
                await asyncio.sleep(0.02)
                for name, streak in list(dispatcher.failing.items()) if ended else ():
                    if time.monotonic() - streak.since >= patience:
                        causes[name] = streak.cause
                        outbox.give_up(name, outbox.queues[name].all(), "unreachable")
        finally:
            await dispatcher.close()
        lost = dead_letters.listed(store)
    return DryRunSummary(
        dispatcher.delivered,
        Counter(each.subscriber for each in lost),
        {each.subscriber: dead_letters.CAUSES[each.cause] for each in lost} | causes,
        [each.name for each in subscribers if "replay" not in each.interest.modes],
    )
