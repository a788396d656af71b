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
    """Sends each subscriber's queue in order, and retries with a growing wait."""

    def __init__(self, outbox: Outbox) -> None:
        self.outbox, self.limits = outbox, outbox.limits
        self.held = False  # while true, nothing newly queued is taken up
        offset = time.monotonic() - outbox.clock()
        self.failing = {
            name: FailureStreak(since + offset, cause)
            for name, since, cause in outbox.store.run("SELECT * FROM failures WHERE since NOT NULL")
            if outbox.queues.get(name)
        }
        self.delivered: Counter[str] = Counter()
        self._budget = connection_budget()
        self._channels = Channels(self.limits.timeout)
        self._limiter = ConcurrencyLimiter(self._budget)
        self._loop = asyncio.get_running_loop()
        self._timers: dict[str, asyncio.TimerHandle] = {}
        self._busy: set[str] = set()  # at the limiter, or past it
        self._unsaved: dict[str, int] = {}  # the store's flush count at each one's last delivery
        self._next_prune: dict[str, float] = {}

    def set_subscribers(self, subscribers: list[Subscriber]) -> None:
        before = self.outbox.audience.by_name
        self.outbox.set_subscribers(subscribers)
        self._channels.expect(self.outbox.audience.by_name.values(), self._budget)
        for name in list(self.failing):
            new, old = self.outbox.audience.by_name.get(name), before.get(name)
            # A corrected address is tried at once.
            if new is None or (old and new.address != old.address):
                self._end_streak(name)
                self._wake(name)
        self.wake_changed()

    def wake_changed(self) -> None:
        """Take up what the outbox has newly queued."""
        if self.held:
            return
        names = list(self.outbox.changed)
        self.outbox.changed.clear()
        # Neighbours in the file often share a host, and so fail together.
        random.shuffle(names)
        for name in names:
            self._next_prune.pop(name, None)
            streak = self.failing.get(name)
            if name not in self._timers or (streak and self._only_aside_failed(name, streak)):
                self._wake(name)

    def _only_aside_failed(self, name: str, streak: FailureStreak) -> bool:
        return not streak.asked_to_wait and streak.refused in self.outbox.queues[name].aside

    def maintain(self) -> None:
        """Call every second or so. Raises sqlite3.Error if the queue cannot be written."""
        self.outbox.resend_asked()
        self._use_fallbacks()
        self.wake_changed()
        self.outbox.store.flush()
        gone, failing = len(self.outbox.gone), len(self.failing)
        well = len(self.outbox.audience.by_name) - gone - failing
        for state, count in (("well", well), ("failing", failing), ("gone", gone)):
            metrics.SUBSCRIBERS.labels(state).set(count)
        metrics.PENDING.set(self.pending)
        now = time.monotonic()
        metrics.FAILING_FOR.set(now - min((streak.since for streak in self.failing.values()), default=now))

    def _use_fallbacks(self) -> None:
        outbox, now = self.outbox, time.monotonic()
        if not outbox.audience.fallbacks:
            return
        failing = set()
        for name in [*self.failing, *outbox.gone]:
            who, streak = outbox.audience.by_name.get(name), self.failing.get(name)
            if who and who.fallback:
                failing.add(who.entry)
                # After a restart the first address is tried once more.
                if streak is None or (streak.count and now - streak.since >= who.fallback_after):
                    outbox.divert(who)
        for entry in outbox.diverted - failing:
            outbox.end_diversion(entry)

    def _save_failure(self, name: str, since: float | None, cause: str) -> None:
        self.outbox.store.defer("REPLACE INTO failures VALUES (?, ?, ?)", name, since, cause)

    def _end_streak(self, name: str) -> bool:
        """Whether there was one."""
        streak = self.failing.pop(name, None)
        if streak and name not in self.outbox.gone:
            self._save_failure(name, None, "")
        return streak is not None

    @property
    def reaches_nobody(self) -> bool:
        """Whether there are subscribers, and every address in use is failing."""
        outbox = self.outbox
        everyone = outbox.audience.by_name.values()
        in_use = [who.name for who in everyone if not who.is_fallback or who.entry in outbox.diverted]
        return bool(in_use) and all(name in self.failing or name in outbox.gone for name in in_use)

    @property
    def pending(self) -> int:
        return sum(map(len, self.outbox.queues.values()))

    async def close(self, grace: float = 0) -> None:
        """Start nothing more, and give attempts under way that long to finish."""
        await self._limiter.close(grace)
        for timer in self._timers.values():
            timer.cancel()
        await self._channels.close()

    def _wake(self, name: str) -> None:
        if timer := self._timers.pop(name, None):
            timer.cancel()
        queue = self.outbox.queues.get(name)
        if name in self._busy or queue is None:
            return
        subscriber = self.outbox.audience.by_name.get(name)
        if not queue or subscriber is None:
            self._end_streak(name)
            return
        if isinstance(subscriber.address, Notify):
            wait = queue.head.queued + self.limits.gather - self.outbox.clock()
            if 0 < wait <= self.limits.gather:
                self._timers[name] = self._loop.call_later(wait, self._wake, name)
                return
        self._busy.add(name)
        self._limiter.admit(partial(self._attempt, queue), name in self.failing, _host(subscriber))

    async def _attempt(self, queue: SubscriberQueue) -> None:
        wait = 0.0
        try:
            self._prepare(queue)
            if queue and (subscriber := self.outbox.audience.by_name.get(queue.name)):
                head = queue.head
                outcome = await self._channels.send(subscriber, queue)
                wait = self._apply_outcome(subscriber, queue, head, outcome)
        finally:
            self._busy.discard(queue.name)
        if wait:
            self._timers[queue.name] = self._loop.call_later(wait, self._wake, queue.name)
        else:
            self._wake(queue.name)

    def _prepare(self, queue: SubscriberQueue) -> None:
        now = self.outbox.clock()
        aged = len(queue) > 1 and queue.head.queued < now - self.limits.give_up_after
        # Pruning walks the whole queue, so a backlog that is draining does it only now and then.
        if queue.aside or (
            aged and (queue.name in self.failing or now >= self._next_prune.get(queue.name, 0))
        ):
            self.outbox.prune(queue)
            self._next_prune[queue.name] = now + 1
        # Save the last delivery before the next, so that a crash repeats only the one under way and never
        # takes a subscriber back to an older level. `maintain` reports a failure to write.
        if self._unsaved.pop(queue.name, None) == self.outbox.store.flushes:
            with suppress(sqlite3.Error):
                self.outbox.store.flush()

    def _apply_outcome(
        self, subscriber: Subscriber, queue: SubscriberQueue, head: QueueEntry, outcome: AttemptOutcome
    ) -> float:
        """Act on an outcome, and say how long the queue should rest."""
        name = subscriber.name
        if outcome.result == "delivered":
            self._limiter.answered(_host(subscriber))
            self.outbox.delivered(queue, outcome.entries)
            self._unsaved[name] = self.outbox.store.flushes
            self.delivered[name] += len(outcome.entries)
            metrics.DELIVERED.labels(subscriber.channel).inc(len(outcome.entries))
            if self._end_streak(name):
                log.info("%s is receiving again", name, extra={"subscriber": name})
            return 0
        metrics.FAILURES.labels(subscriber.channel).inc()
        current = self.outbox.audience.by_name.get(name)
        if current is None or current.address != subscriber.address or not queue:
            return 0
        if outcome.result == "gone":
            if current.fallback:
                self.outbox.divert(current)
            self._save_failure(name, self.outbox.clock(), outcome.cause)
            self.outbox.mark_gone(queue)
            return 0
        streak = self.failing.setdefault(name, FailureStreak(time.monotonic()))
        if outcome.cause != streak.cause or not streak.count:
            self._save_failure(name, self.outbox.clock() - (time.monotonic() - streak.since), outcome.cause)
            log.warning("cannot deliver to %s: %s; retrying", name, outcome.cause, extra={"subscriber": name})
        streak.cause, streak.asked_to_wait = outcome.cause, outcome.retry_after > 0
        streak.count += 1
        if self._holds_up_too_long(queue, head, outcome, streak):
            streak.count = 1
        backoff = min(self.limits.first_retry * 2.0 ** min(streak.count - 1, 20), self.limits.longest_retry)
        asked = min(outcome.retry_after, self.limits.longest_retry_after)
        return max(asked, backoff * random.uniform(0.8, 1.2))

    def _holds_up_too_long(
        self, queue: SubscriberQueue, head: QueueEntry, outcome: AttemptOutcome, streak: FailureStreak
    ) -> bool:
        """Set aside a request that the receiver keeps refusing, so that other warnings get past it."""
        if outcome.result != "refused" or head is not queue.head:
            streak.refused = None
            return False
        if streak.refused is not head:
            streak.refused, streak.refused_since = head, time.monotonic()
        if not queue.entries:
            queue.set_aside()  # those set aside take turns
        elif time.monotonic() - streak.refused_since >= self.limits.refusal:
            queue.set_aside(outcome.entries)
            log.error(
                "%s keeps refusing transition %s; later ones go first",
                queue.name, head.item.event.id, extra={"subscriber": queue.name},
            )  # fmt: skip
            return True
        return False
