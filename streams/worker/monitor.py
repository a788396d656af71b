"""Watches the ends of the partitions, and from them whether the worker is live and ready."""

import asyncio
import logging
import threading
from collections.abc import Callable, Iterable
from typing import Self

from aiokafka import AIOKafkaClient, TopicPartition
from aiokafka.errors import KafkaError

from streams.errors import BrokerError
from streams.kafka.clients import Offsets, end_offsets, require_topics
from streams.kafka.settings import KafkaSettings
from streams.kafka.topics import public_topics, worker_topics
from streams.service import Service
from streams.worker.metrics import WorkerMetrics
from streams.worker.options import WorkerOptions

log = logging.getLogger(__name__)

_LOOK_EVERY = 2.0
_ANSWER_WITHIN = 5.0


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
        self._topics = {topic.name for topic in public_topics(settings) + worker_topics(settings, 1)}
        # A connection of its own: on the worker's, a question would wait behind the fetch in flight.
        self._client = AIOKafkaClient(**settings.client_options(), client_id="keiho-monitor")
        self._positions: Offsets = {}
        self._wanted: set[TopicPartition] = set()
        self._stuck_at: Offsets = {}
        self._phase: str | None = "joining the workers' group"
        self.broker_away = False
        self._closed = threading.Event()

    async def __aenter__(self) -> Self:
        await self._client.bootstrap()
        self.on_progress()
        self._report()
        self._watching = asyncio.create_task(self._watch())
        threading.Thread(target=self._watchdog, name="watchdog", daemon=True).start()
        return self

    async def __aexit__(self, *_: object) -> None:
        self._closed.set()
        self._watching.cancel()
        await self._client.close()

    async def ends(self, partitions: Iterable[TopicPartition]) -> Offsets:
        """The offset after each partition's last record. Waits for a broker that is away."""
        asked, stale = list(partitions), False
        while asked:
            try:
                async with asyncio.timeout(_ANSWER_WITHIN):
                    if stale:
                        await self._client.force_metadata_update()
                    await require_topics(self._client, self._topics)
                    ends = await end_offsets(self._client, asked)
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
            ends = await self.ends({always, *self._positions})
            if not ends[always]:
                self._on_failure(BrokerError(f"{always.topic} is empty: the broker has lost its data"))
            waiting = {}
            for partition, position in self._positions.items():
                lag = max(0, ends.get(partition, 0) - position)
                self._metrics.lag.labels(partition.topic, partition.partition).set(lag)
                if lag and partition in self._wanted:
                    waiting[partition] = position
            if not waiting.items() & self._stuck_at.items():
                self._service.progress("fetching", self._within + _LOOK_EVERY)
            self._stuck_at = waiting

    def _watchdog(self) -> None:
        # A process that was paused wakes with every deadline past, so one late look proves nothing.
        strikes = 0
        while not self._closed.wait(1):
            trouble = self._service.why_not_live()
            strikes = strikes + 1 if trouble else 0
            if strikes > 5:
                self._on_failure(TimeoutError(f"{trouble} for {self._within:g} s"))
