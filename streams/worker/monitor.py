"""Watches the ends of the partitions, and from them whether the worker is live and ready."""

import asyncio
import contextlib
import logging
import threading
import time
from collections.abc import Callable, Iterable
from typing import Self

from aiokafka import AIOKafkaClient, TopicPartition
from aiokafka.errors import GroupAuthorizationFailedError, KafkaError
from aiokafka.protocol.group import HeartbeatRequest
from aiokafka.protocol.metadata import MetadataRequest

from streams.errors import BrokerError
from streams.kafka.clients import Offsets, end_offsets, require_topics
from streams.kafka.settings import KafkaSettings
from streams.service import Service
from streams.worker.metrics import WorkerMetrics
from streams.worker.options import WorkerOptions

log = logging.getLogger(__name__)

_LOOK_EVERY = 2.0
_COUNT_COPIES_EVERY = 30.0


class LagMonitor:
    """A worker is live while its agents run and every partition with records waiting moves.

    While the broker is away it is live but not ready, since a restart would not help.
    """

    def __init__(
        self,
        service: Service,
        settings: KafkaSettings,
        options: WorkerOptions,
        metrics: WorkerMetrics,
        on_failure: Callable[[BaseException], None],
    ) -> None:
        self._service, self._settings, self._metrics = service, settings, metrics
        self._on_failure, self._within = on_failure, options.stall_timeout
        self._topics = set(settings.worker_topics)
        # A connection of its own: on the worker's, a question would wait behind the fetch in flight.
        self._client = AIOKafkaClient(
            **settings.failover_options(), client_id="keiho-monitor", metadata_max_age_ms=30_000
        )
        self._positions: Offsets = {}
        self._wanted: set[TopicPartition] = set()
        self._stuck_at: Offsets = {}
        self._blocked: dict[TopicPartition, tuple[int, float]] = {}  # at which offset, and since when
        self._phase: str | None = "joining the workers' group"
        self.broker_away = False
        self._closed = threading.Event()

    async def __aenter__(self) -> Self:
        await self._client.bootstrap()
        self.on_progress()
        self._report()
        self._watching = [asyncio.create_task(self._watch()), asyncio.create_task(self._watch_cluster())]
        threading.Thread(target=self._watchdog, name="watchdog", daemon=True).start()
        return self

    async def __aexit__(self, *_: object) -> None:
        self._closed.set()
        for task in self._watching:
            task.cancel()
        await self._client.close()
        # Bounded, so that a call to a hung broker cannot delay the stop.
        done, _pending = await asyncio.wait(self._watching, timeout=1)
        await asyncio.gather(*done, return_exceptions=True)

    async def ends(self, partitions: Iterable[TopicPartition], committed: bool = True) -> Offsets:
        """As `end_offsets`, but waits for a broker that is away."""
        asked, stale = list(partitions), False
        while asked:
            try:
                async with asyncio.timeout(self._settings.timeout + 4):
                    if stale:
                        await self._client.force_metadata_update()
                    await require_topics(self._client, self._topics)
                    ends = await end_offsets(self._client, asked, committed)
            except BrokerError as error:
                self._on_failure(error)
                raise
            except (KafkaError, TimeoutError):
                if stale:  # the first failure may only mean that a leader has moved
                    self._set_broker_away(True)
                    await asyncio.sleep(0.5)
                stale = True
            else:
                self._set_broker_away(False)
                return ends
        return {}

    def on_assigned(self) -> None:
        self._metrics.rebalances.inc()
        self._phase = "restoring state"
        self._report()
        self.on_progress()

    def on_working(self) -> None:
        self._phase = None
        self._report()

    def on_revoked(self) -> None:
        self._phase = "rebalancing"
        self._report()
        self._positions.clear()
        self._wanted = set()
        self._stuck_at.clear()
        self._service.rest("fetching")
        self._metrics.lag.clear()
        self._metrics.blocked.clear()

    def on_progress(self) -> None:
        self._service.progress("the agents", self._within)

    def on_fed(self, wanted: Offsets, reached: Offsets) -> None:
        self._positions |= wanted | reached
        self._wanted = set(wanted)
        self.on_progress()

    def _report(self) -> None:
        if why := "the broker does not answer" if self.broker_away else self._phase:
            self._service.not_ready(why)
        else:
            self._service.ready()

    def _set_broker_away(self, away: bool) -> None:
        if away != self.broker_away:
            log.warning("the broker does not answer" if away else "the broker answers again")
            self.broker_away = away
            self._report()
        if away:
            self.on_progress()
            self._service.rest("fetching")

    async def _watch(self) -> None:
        always = TopicPartition(self._settings.criteria, 0)
        while True:
            await asyncio.sleep(_LOOK_EVERY)
            asked = {always, *self._positions}
            written = await self.ends(asked, committed=False)
            ends = await self.ends(asked)
            if not ends[always]:
                self._on_failure(BrokerError(f"{always.topic} is empty: the broker has lost its data"))
            waiting = {}
            for partition, position in self._positions.items():
                end = ends.get(partition, 0)
                self._show_lag(partition, position, end, max(end, written.get(partition, 0)))
                if position < end and partition in self._wanted:
                    waiting[partition] = position
            if not waiting.items() & self._stuck_at.items():
                self._service.progress("fetching", self._within + _LOOK_EVERY)
            self._stuck_at = waiting

    def _show_lag(self, partition: TopicPartition, position: int, committed: int, written: int) -> None:
        self._metrics.lag.labels(*partition).set(max(0, written - position))
        if written == committed or self._blocked.get(partition, (-1,))[0] != committed:
            self._blocked[partition] = -1 if written == committed else committed, time.monotonic()
        self._metrics.blocked.labels(*partition).set(int(time.monotonic() - self._blocked[partition][1]))

    async def _watch_cluster(self) -> None:
        group = self._settings.worker_group
        while True:
            with contextlib.suppress(KafkaError):
                node = self._client.get_random_node()
                # aiokafka would wait in silence for a group that is refused. Any broker checks the ACLs.
                answer = await self._client.send(node, HeartbeatRequest(group, -1, ""))
                if answer.error_code == GroupAuthorizationFailedError.errno:
                    self._on_failure(GroupAuthorizationFailedError(group))
                cluster = (await self._client.send(node, MetadataRequest(None))).to_object()
                self._metrics.copies_wanted.set(self._settings.copies(len(cluster["brokers"])))
                for topic in cluster["topics"]:
                    if topic["topic"] in self._topics:
                        copies = min((len(each["isr"]) for each in topic["partitions"]), default=0)
                        self._metrics.copies.labels(topic["topic"]).set(copies)
            await asyncio.sleep(_COUNT_COPIES_EVERY)

    def _watchdog(self) -> None:
        # A process that was paused wakes with every deadline past, so one late look proves nothing.
        strikes = 0
        while not self._closed.wait(1):
            trouble = self._service.why_not_live()
            strikes = strikes + 1 if trouble else 0
            if strikes > 5:
                self._on_failure(TimeoutError(f"{trouble} for {self._within:g} s"))
