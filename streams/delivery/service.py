"""`keiho deliver`: the topic, the subscribers file and the queue, kept moving until asked to stop."""

import asyncio
import logging
import math
import time
from collections.abc import Awaitable, Callable
from functools import partial
from pathlib import Path

from aiokafka.errors import KafkaError

from criteria.model import Criteria
from streams.delivery import metrics
from streams.delivery.backlog import Backlog
from streams.delivery.cap_folder import CapFolder
from streams.delivery.consumer import OfficialConsumer, TransitionConsumer
from streams.delivery.coverage import CoverageWatch
from streams.delivery.dispatcher import Dispatcher
from streams.delivery.heartbeat import Heartbeat
from streams.delivery.official import OfficialRelay
from streams.delivery.outbox import Outbox
from streams.delivery.reconcile import Reconciler
from streams.delivery.statuses import LiveStatuses
from streams.delivery.subscriber_file import SubscribersError, load_subscribers
from streams.delivery.subscribers import Subscriber
from streams.kafka.connection import own_cancellations_only
from streams.kafka.reader import TopicFollower
from streams.kafka.settings import BrokerError, KafkaSettings
from streams.kafka.topics import ensure_topics
from streams.service import Service

log = logging.getLogger(__name__)

_INTERVAL = 0.25
_STOP_GRACE = 5
_CATCH_UP_WAIT = 10  # how long what is queued waits, at a start, for the topic to supersede it


class WatchedSubscribers:
    """The subscribers file, and the last good reading of it. Raises SubscribersError if there is none."""

    def __init__(self, path: Path, criteria: Criteria) -> None:
        self._path, self.criteria = path, criteria
        self._read = self._seen = self._stamp()
        self.subscribers = load_subscribers(path, criteria)
        metrics.FILE_OK.set(1)

    def _stamp(self) -> tuple[int, ...]:
        try:
            status = self._path.stat()
        except OSError:
            return ()
        return status.st_ino, status.st_size, status.st_mtime_ns, status.st_ctime_ns

    def reread(self) -> list[Subscriber] | None:
        """The new list, if the file has changed and is good. It must be at rest: half a file can be valid."""
        before, self._seen = self._seen, self._stamp()
        if self._seen != before or self._seen == self._read:
            return None
        try:
            subscribers = load_subscribers(self._path, self.criteria)
        except SubscribersError as error:
            self._read = self._seen
            metrics.FILE_OK.set(0)
            log.error("the edit is refused, and the earlier subscribers stay in force: %s", error)
            return None
        if self._stamp() != self._seen:
            return None
        self._read, self.subscribers = self._seen, subscribers
        metrics.FILE_OK.set(1)
        return subscribers


class Deliverer:
    """The service: reads the topic into the outbox, sends, watches the file and writes CAP."""

    def __init__(
        self,
        service: Service,
        kafka: KafkaSettings,
        watched: WatchedSubscribers,
        outbox: Outbox,
        cap: CapFolder | None,
        heartbeat: Heartbeat | None = None,
    ) -> None:
        self._service, self._kafka, self._watched = service, kafka, watched
        self._outbox, self._cap = outbox, cap
        self._dispatcher, self._heartbeat = Dispatcher(outbox), heartbeat
        self._statuses, self._backlog = LiveStatuses(outbox.limits.silent_after), Backlog(outbox)
        self._coverage = CoverageWatch(outbox, self._statuses, watched.criteria)
        self._connected = asyncio.Event()
        self._read_through = -math.inf  # on the monotonic clock: all that the topic held then has been read
        service.registry.register(metrics.REGISTRY)

    async def run(self) -> None:
        """Raises sqlite3.Error if the queue cannot be written, and BrokerError."""
        self._dispatcher.held = True
        self._set_subscribers(self._watched.subscribers)
        try:
            await self._service.until_stopped(self._work())
        finally:
            await self._dispatcher.close(_STOP_GRACE)

    async def _work(self) -> None:
        try:
            async with asyncio.TaskGroup() as tasks:
                for part in (
                    self._read_topic, self._maintain_queue, self._watch_file, self._write_cap,
                    self._read_statuses, self._apply_statuses, self._relay_official, self._send_heartbeats,
                ):  # fmt: skip
                    tasks.create_task(part())
        except ExceptionGroup as group:
            raise group.exceptions[0] from None

    def _set_subscribers(self, subscribers: list[Subscriber]) -> None:
        self._dispatcher.set_subscribers(subscribers)
        log.info("subscribers loaded", extra={"subscribers": len(subscribers)})

    async def _read_topic(self) -> None:
        # What is already queued goes on being delivered while the broker is away.
        self._service.not_ready("waiting for the broker")
        while True:
            try:
                with own_cancellations_only():
                    await ensure_topics(self._kafka, math.inf, only=[self._kafka.transitions])
                    self._connected.set()
                    consumer = TransitionConsumer(self._kafka, self._outbox, self._backlog.accept)
                    await consumer.follow(self._on_progress)
            except (BrokerError, KafkaError, OSError) as error:
                # A refusal at the start is a fault of the settings. An outage is no reason to be restarted.
                if isinstance(error, BrokerError) and not self._connected.is_set():
                    raise
                self._service.rest("reading")
                self._service.not_ready(f"waiting for the broker: {error}")
                log.warning("cannot read the transitions; trying again: %s", error)
                await asyncio.sleep(1)

    def _on_progress(self, follower: TopicFollower) -> None:
        self._service.progress("reading", within=120)
        metrics.LAG.set(follower.lag)
        if not follower.lag:
            self._read_through = follower.probed_at
        if follower.caught_up:
            if self._service.why_not_ready():
                self._outbox.announce_history()
                log.info("following the transitions", extra={"topic": self._kafka.transitions})
            self._service.ready()
            self._dispatcher.held = False
        else:
            self._service.not_ready("reading the topic's backlog")
        self._dispatcher.wake_changed()

    async def _keep_reading(self, topic: str, follow: Callable[[], Awaitable[None]]) -> None:
        """For a topic without which transitions can still be delivered."""
        await self._connected.wait()
        logged = ""
        while True:
            try:
                metrics.TOPIC_OK.labels(topic).set(0)
                with own_cancellations_only():
                    await ensure_topics(self._kafka, math.inf, only=[getattr(self._kafka, topic)])
                    await follow()
            except (BrokerError, KafkaError, OSError) as error:
                if str(error) != logged:
                    logged = str(error)
                    log.warning("cannot read the topic %s; trying again: %s", topic, error)
                await asyncio.sleep(2)

    async def _read_statuses(self) -> None:
        await self._keep_reading("status", lambda: self._statuses.follow(self._kafka))

    async def _apply_statuses(self) -> None:
        """All that follows from statuses and the time: the backlog, corrections, coverage and silences."""
        reconciler = Reconciler(self._outbox, self._statuses)
        while True:
            await asyncio.sleep(1)
            self._backlog.release(self._statuses.clocks, self._read_through)
            if self._read_through > 0:
                reconciler.update(self._read_through, self._backlog.tracks)
            self._coverage.update()
            if not self._dispatcher.held:
                self._outbox.end_silences()
            self._outbox.store.defer("REPLACE INTO marks VALUES ('running', ?)", self._outbox.clock())

    async def _send_heartbeats(self) -> None:
        if heartbeat := self._heartbeat:
            parts = (self._statuses, self._coverage, self._dispatcher)
            await heartbeat.send_while_well(lambda: heartbeat.why_withheld(*parts, self._read_through))

    async def _relay_official(self) -> None:
        # Without the statuses, it would seem that nothing can be evaluated.
        patience = time.monotonic() + _CATCH_UP_WAIT
        while True:
            await asyncio.sleep(_INTERVAL)
            if self._outbox.audience.of_official and (self._statuses.loaded or time.monotonic() > patience):
                break
        relay, next_look = OfficialRelay(self._outbox, self._statuses), 0.0

        def on_progress(follower: TopicFollower) -> None:
            nonlocal next_look
            metrics.TOPIC_OK.labels("official").set(1)
            if follower.caught_up and time.monotonic() > next_look:
                relay.announce_standing()
                next_look = time.monotonic() + self._outbox.limits.coverage_gather

        consumer = partial(OfficialConsumer, self._kafka, self._outbox, relay.accept, self._kafka.official)
        await self._keep_reading("official", lambda: consumer().follow(on_progress))

    async def _maintain_queue(self) -> None:
        hold_until, next_clearing = time.monotonic() + _CATCH_UP_WAIT, 0.0
        while True:
            self._service.progress("sending", within=60)
            if time.monotonic() > hold_until:
                self._dispatcher.held = False
            self._dispatcher.maintain()
            if time.monotonic() > next_clearing:
                self._outbox.forget_old()
                next_clearing = time.monotonic() + 3600
            await asyncio.sleep(_INTERVAL)

    async def _watch_file(self) -> None:
        while True:
            await asyncio.sleep(2 * _INTERVAL)
            if (subscribers := await asyncio.to_thread(self._watched.reread)) is not None:
                self._set_subscribers(subscribers)

    async def _write_cap(self) -> None:
        while self._cap:
            try:
                more = self._cap.update()
                metrics.CAP_OK.set(1)
                await asyncio.sleep(0.01 if more else _INTERVAL)
            except OSError as error:
                metrics.CAP_OK.set(0)
                log.error("cannot write CAP messages; trying again: %s", error)
                await asyncio.sleep(10)
