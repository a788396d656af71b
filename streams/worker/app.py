"""The Faust app: two agents and two tables, and the life of the process that runs them."""

import asyncio
import functools
import gc
import logging
import math
import os
import sys
from typing import Any, cast

import aiokafka.client
import faust
from aiokafka.protocol.metadata import MetadataRequest
from faust.assignor.client_assignment import ClientAssignment
from faust.assignor.partition_assignor import PartitionAssignor
from faust.tables.manager import TableManager

from criteria.model import Criteria
from streams.errors import BrokerError
from streams.kafka.criteria_topic import offer_files
from streams.kafka.settings import KafkaSettings
from streams.kafka.topics import ensure_worker_topics
from streams.service import Service
from streams.worker.evaluate import Evaluation
from streams.worker.faust_runtime import FAUST_LOG, Consumer, FetchedBatch, Transport, WorkerContext
from streams.worker.metrics import Metrics
from streams.worker.monitor import LagMonitor
from streams.worker.options import WorkerOptions
from streams.worker.output import OutputBuffer
from streams.worker.route import Routing

log = logging.getLogger(__name__)


class _Assignor(PartitionAssignor):
    """Deals out the office log with its tables, and gives all input to one worker.

    Only a router that sees every input partition can merge them, and knows that none waits behind a tick.
    """

    def _perform_assignment(self, cluster: Any, member_metadata: Any) -> Any:
        settings = cast(_App, self.app).wiring.settings
        members = sorted(member_metadata)

        def partitions(topic: str) -> list[int]:
            return sorted(cluster.partitions_for_topic(topic) or ())

        offices = (settings.office_log, settings.office_criteria, settings.office_state)
        shares = {
            member: {topic: partitions(topic)[turn :: len(members)] for topic in offices}
            for turn, member in enumerate(members)
        }
        for topic in (settings.observations, settings.forecasts, settings.criteria):
            shares[members[-1]][topic] = partitions(topic)
        self._update_member_urls(
            {member: self._get_client_metadata(member_metadata[member]) for member in members}
        )
        assignments = {
            member: ClientAssignment(actives=share, standbys={}) for member, share in shares.items()
        }
        return self._protocol_assignments(assignments, {}, {}, {})


class _Tables(TableManager):
    logger = FAUST_LOG

    async def on_start(self) -> None:
        """Starts the tables without Faust's recovery, since the transport restores them."""
        await self._update_channels()


class _Deliveries(faust.Schema[bytes, FetchedBatch]):
    def loads_value(self, app: Any, message: Any, **_: Any) -> Any:
        return message.value


class _App(faust.App):
    logger = FAUST_LOG
    wiring: WorkerContext

    def _new_transport(self) -> Transport:
        transport = Transport(self.conf.broker_consumer, self)
        transport.wiring = self.wiring
        return transport

    _new_producer_transport = _new_transport

    def _create_directories(self) -> None:
        """A worker keeps nothing on disk."""


def build_app(wiring: WorkerContext, partitions: int, metrics: Metrics) -> faust.App:
    settings = wiring.settings
    app = _App(
        settings.worker_group,
        broker=[f"kafka://{server}" for server in settings.servers],
        store="memory://",
        web_enabled=False,
        topic_allow_declare=False,
        topic_disable_leader=True,
        stream_wait_empty=False,
        key_serializer="raw",
        value_serializer="raw",
        PartitionAssignor=_Assignor,
        TableManager=_Tables,
        loop=asyncio.get_running_loop(),
    )
    app.wiring = wiring

    def table(name: str, topic: str) -> Any:
        changelog = app.topic(topic, key_type=bytes, value_type=bytes, acks=False)
        return app.Table(name, key_type=bytes, value_type=bytes, changelog_topic=changelog)

    def source(*topics: str) -> Any:
        return app.topic(*topics, schema=_Deliveries(), acks=False)

    criteria, state = table("criteria", settings.office_criteria), table("state", settings.office_state)
    consumer = cast(Consumer, app.consumer)
    routing = Routing(wiring, consumer, OutputBuffer(app.producer, settings, metrics), partitions, metrics)
    evaluation = Evaluation(
        wiring, consumer, OutputBuffer(app.producer, settings, metrics), partitions, metrics, criteria, state
    )
    wiring.readers = (evaluation, routing)

    @app.agent(source(settings.observations, settings.forecasts, settings.criteria))
    async def route(stream: faust.StreamT[FetchedBatch]) -> None:
        async for delivery in stream:
            with delivery:
                await routing.step(delivery)

    @app.agent(source(settings.office_log))
    async def evaluate(stream: faust.StreamT[FetchedBatch]) -> None:
        async for delivery in stream:
            with delivery:
                await evaluation.step(delivery)

    return app


async def run_worker(
    service: Service, settings: KafkaSettings, options: WorkerOptions, files: Criteria
) -> None:
    """Work until `service` is told to stop. `files` are the criteria that this worker was started with."""
    _tune_process()
    partitions = 0

    async def prepare() -> None:
        nonlocal partitions
        service.not_ready("waiting for the broker")
        partitions = await ensure_worker_topics(settings, options.partitions, math.inf)
        await offer_files(files, settings)

    await service.until_stopped(prepare())
    if service.stopping.is_set():
        return
    metrics = Metrics(service.registry)
    async with LagMonitor(service, settings, options, metrics, _abandon) as lookout:
        app = build_app(WorkerContext(settings, options, lookout, _abandon), partitions, metrics)
        running = asyncio.create_task(_run_faust(app, service))
        await service.stopping.wait()
        stopping = asyncio.gather(_stop_faust(app), running)
        while not (await asyncio.wait([stopping], timeout=0.2))[0]:
            if lookout.broker_away:
                log.warning("stopped without saving, since the broker does not answer")
                os._exit(0)
        await stopping


async def _stop_faust(app: faust.App) -> None:
    await cast(Consumer, app.consumer).leave()
    await app.stop()


def _tune_process() -> None:
    # The consumer's thread has to wait this long for its turn while the engine works.
    sys.setswitchinterval(0.001)
    # A full collection walks every office's criteria and state, and input would wait for it.
    gc.freeze()
    gc.set_threshold(50_000, 20, 100)
    # Faust's timers complain whenever a fold takes a while.
    logging.getLogger("mode.timers").setLevel(logging.ERROR)
    # aiokafka has no setting for this. A worker that outlived its topics would have the broker make them
    # again, with the wrong settings, and write half its state into them.
    aiokafka.client.MetadataRequest = functools.partial(MetadataRequest, allow_auto_topic_creation=False)


async def _run_faust(app: faust.App, service: Service) -> None:
    try:
        await app.start()
        await app.wait_until_stopped()
        failure: BaseException = app.crash_reason or RuntimeError("Faust stopped by itself")
    except Exception as error:
        failure = error
    if not service.stopping.is_set():
        _abandon(failure)


def _abandon(error: BaseException) -> None:
    """Exit as a kill would. What is in memory can no longer be trusted, so none of it is saved."""
    explained = isinstance(error, BrokerError | TimeoutError)
    log.error("cannot go on: %s", error, exc_info=None if explained else error)
    os._exit(2 if isinstance(error, BrokerError) else 1)
