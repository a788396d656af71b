"""Sending what the outbox holds: one attempt at a time per subscriber, and all subscribers at once."""

import asyncio
import logging
import random
import sqlite3
import time
from collections import Counter
from contextlib import suppress
from dataclasses import dataclass
from functools import partial

from streams.delivery import metrics
from streams.delivery.channels import Channels
from streams.delivery.entries import AttemptOutcome, QueueEntry
from streams.delivery.limiter import ConcurrencyLimiter, connection_budget
from streams.delivery.outbox import Outbox
from streams.delivery.subscriber_queue import SubscriberQueue
from streams.delivery.subscribers import Notify, Subscriber

log = logging.getLogger(__name__)


@dataclass(slots=True)
class FailureStreak:
    """A subscriber's run of failures."""

    since: float
    cause: str = ""
    count: int = 0
    refused: QueueEntry | None = None
    refused_since: float = 0
    asked_to_wait: bool = False


def _host(subscriber: Subscriber) -> str:
    return "" if isinstance(subscriber.address, Notify) else subscriber.address.host


class Dispatcher:
    def __init__(self, outbox: Outbox) -> None:
        self.outbox, self.limits = outbox, outbox.limits
        self.held = False  # while true, nothing newly queued is taken up
        self.troubles: dict[str, FailureStreak] = {}
        self.delivered: Counter[str] = Counter()
        self._budget = connection_budget()
        self._channels = Channels(self.limits.timeout)
        self._turnstile = ConcurrencyLimiter(self._budget)
        self._loop = asyncio.get_running_loop()
        self._timers: dict[str, asyncio.TimerHandle] = {}
        self._busy: set[str] = set()  # at the turnstile, or past it
        self._unsaved: dict[str, int] = {}  # the store's flush count at each one's last delivery
        self._next_prune: dict[str, float] = {}

    def seat(self, subscribers: list[Subscriber]) -> None:
        before = self.outbox.audience.by_name
        self.outbox.seat(subscribers)
        self._channels.expect(subscribers, self._budget)
        for name in list(self.troubles):
            new, old = self.outbox.audience.by_name.get(name), before.get(name)
            # A corrected address is tried at once.
            if new is None or old is None or new.address != old.address:
                del self.troubles[name]
                self._wake(name)
        self.stir()

    def stir(self) -> None:
        """Take up what the outbox has newly queued."""
        if self.held:
            return
        names = list(self.outbox.stirred)
        self.outbox.stirred.clear()
        # Neighbours in the file often share a host, and so fail together.
        random.shuffle(names)
        for name in names:
            self._next_prune.pop(name, None)
            trouble = self.troubles.get(name)
            if name not in self._timers or (trouble and self._only_aside_failed(name, trouble)):
                self._wake(name)

    def _only_aside_failed(self, name: str, trouble: FailureStreak) -> bool:
        return not trouble.asked_to_wait and trouble.refused in self.outbox.lanes[name].aside

    def tend(self) -> None:
        """Call every second or so. Raises sqlite3.Error if the queue cannot be written."""
        self.outbox.resend_asked()
        self.stir()
        self.outbox.store.flush()
        gone, failing = len(self.outbox.gone), len(self.troubles)
        well = len(self.outbox.audience.by_name) - gone - failing
        for state, count in (("well", well), ("failing", failing), ("gone", gone)):
            metrics.SUBSCRIBERS.labels(state).set(count)
        metrics.PENDING.set(self.pending)
        now = time.monotonic()
        metrics.FAILING_FOR.set(now - min((trouble.since for trouble in self.troubles.values()), default=now))

    @property
    def pending(self) -> int:
        return sum(map(len, self.outbox.lanes.values()))

    async def close(self, grace: float = 0) -> None:
        """Start nothing more, and give attempts under way that long to finish."""
        await self._turnstile.close(grace)
        for timer in self._timers.values():
            timer.cancel()
        await self._channels.close()

    def _wake(self, name: str) -> None:
        if timer := self._timers.pop(name, None):
            timer.cancel()
        lane = self.outbox.lanes.get(name)
        if name in self._busy or lane is None:
            return
        subscriber = self.outbox.audience.by_name.get(name)
        if not lane or subscriber is None:
            self.troubles.pop(name, None)
            return
        if isinstance(subscriber.address, Notify):
            wait = lane.head.queued + self.limits.gather - self.outbox.clock()
            if 0 < wait <= self.limits.gather:
                self._timers[name] = self._loop.call_later(wait, self._wake, name)
                return
        self._busy.add(name)
        self._turnstile.admit(partial(self._attempt, lane), name in self.troubles, _host(subscriber))

    async def _attempt(self, lane: SubscriberQueue) -> None:
        wait = 0.0
        try:
            self._prepare(lane)
            if lane and (subscriber := self.outbox.audience.by_name.get(lane.name)):
                head = lane.head
                outcome = await self._channels.send(subscriber, lane)
                wait = self._settle(subscriber, lane, head, outcome)
        finally:
            self._busy.discard(lane.name)
        if wait:
            self._timers[lane.name] = self._loop.call_later(wait, self._wake, lane.name)
        else:
            self._wake(lane.name)

    def _prepare(self, lane: SubscriberQueue) -> None:
        now = self.outbox.clock()
        aged = len(lane) > 1 and lane.head.queued < now - self.limits.give_up_after
        # Pruning walks the whole lane, so a backlog that is draining does it only now and then.
        if lane.aside or (aged and (lane.name in self.troubles or now >= self._next_prune.get(lane.name, 0))):
            self.outbox.prune(lane)
            self._next_prune[lane.name] = now + 1
        # Save the last delivery before the next, so that a crash repeats only the one under way and never
        # takes a subscriber back to an older level. One commit serves every lane; `tend` reports a failure.
        if self._unsaved.pop(lane.name, None) == self.outbox.store.flushes:
            with suppress(sqlite3.Error):
                self.outbox.store.flush()

    def _settle(
        self, subscriber: Subscriber, lane: SubscriberQueue, head: QueueEntry, outcome: AttemptOutcome
    ) -> float:
        """Act on an outcome, and say how long the lane should rest."""
        name = subscriber.name
        channel = "notify" if isinstance(subscriber.address, Notify) else "webhook"
        if outcome.result == "delivered":
            self._turnstile.answered(_host(subscriber))
            self.outbox.delivered(lane, outcome.entries)
            self._unsaved[name] = self.outbox.store.flushes
            self.delivered[name] += len(outcome.entries)
            metrics.DELIVERED.labels(channel).inc(len(outcome.entries))
            if self.troubles.pop(name, None):
                log.info("%s is receiving again", name, extra={"subscriber": name})
            return 0
        metrics.FAILURES.labels(channel).inc()
        current = self.outbox.audience.by_name.get(name)
        if current is None or current.address != subscriber.address or not lane:
            return 0
        if outcome.result == "gone":
            self.outbox.mark_gone(lane)
            return 0
        trouble = self.troubles.setdefault(name, FailureStreak(time.monotonic()))
        if outcome.cause != trouble.cause:
            log.warning("cannot deliver to %s: %s; retrying", name, outcome.cause, extra={"subscriber": name})
        trouble.cause, trouble.asked_to_wait = outcome.cause, outcome.retry_after > 0
        trouble.count += 1
        if self._holds_up_too_long(lane, head, outcome, trouble):
            trouble.count = 1
        backoff = min(self.limits.first_retry * 2.0 ** min(trouble.count - 1, 20), self.limits.longest_retry)
        asked = min(outcome.retry_after, self.limits.longest_retry_after)
        return max(asked, backoff * random.uniform(0.8, 1.2))

    def _holds_up_too_long(
        self, lane: SubscriberQueue, head: QueueEntry, outcome: AttemptOutcome, trouble: FailureStreak
    ) -> bool:
        """Set aside a request that the receiver keeps refusing, so that other warnings get past it."""
        if outcome.result != "refused" or head is not lane.head:
            trouble.refused = None
            return False
        if trouble.refused is not head:
            trouble.refused, trouble.refused_since = head, time.monotonic()
        if not lane.entries:
            lane.set_aside()  # those set aside take turns
        elif time.monotonic() - trouble.refused_since >= self.limits.refusal:
            lane.set_aside()
            log.error(
                "%s keeps refusing transition %s; later ones go first",
                lane.name, head.item.transition.id, extra={"subscriber": lane.name},
            )  # fmt: skip
            return True
        return False
