"""The Faust app: two agents and two tables, and the life of the process that runs them."""

import asyncio
import gc
import logging
import math
import os
import sys

import faust
from aiokafka import errors

from criteria.model import Criteria
from streams.errors import BrokerError
from streams.kafka.connection import explain
from streams.kafka.criteria_topic import offer_files
from streams.kafka.settings import KafkaSettings
from streams.kafka.topics import prepare_worker
from streams.service import Service
from streams.worker.evaluate import Evaluation
from streams.worker.faust_runtime import FetchedBatch, WorkerApp, WorkerContext
from streams.worker.metrics import WorkerMetrics
from streams.worker.monitor import LagMonitor
from streams.worker.options import WorkerOptions
from streams.worker.route import Routing

log = logging.getLogger(__name__)


def build_app(context: WorkerContext) -> WorkerApp:
    app, settings = WorkerApp(context), context.settings
    criteria = app.table_on("criteria", settings.office_criteria)  # OFFICE/VERSION: OfficeCriteria
    state = app.table_on("state", settings.office_state)  # OFFICE: OfficeState
    routing, evaluation = Routing(app), Evaluation(app, criteria, state)
    context.processors = (evaluation, routing)

    @app.agent(app.batches(*settings.routed_topics))
    async def route(stream: faust.StreamT[FetchedBatch]) -> None:
        async for event in stream:
            with event:
                await routing.step(event)

    @app.agent(app.batches(settings.office_log))
    async def evaluate(stream: faust.StreamT[FetchedBatch]) -> None:
        async for event in stream:
            with event:
                await evaluation.step(event)

    return app


async def run_worker(
    service: Service, settings: KafkaSettings, options: WorkerOptions, files: Criteria
) -> None:
    """Work until `service` is told to stop. `files` are the criteria that this worker was started with."""
    _tune_process()
    partitions = 0

    async def prepare() -> None:
        nonlocal settings, partitions
        service.not_ready("waiting for the broker")
        settings, partitions = await prepare_worker(settings, options.partitions, math.inf)
        await offer_files(files, settings)

    await service.until_stopped(prepare())
    if service.stopping.is_set():
        return
    metrics = WorkerMetrics(service.registry)
    async with LagMonitor(service, settings, options, metrics, _abandon) as monitor:
        app = build_app(WorkerContext(settings, options, partitions, metrics, monitor, _abandon))
        running = asyncio.create_task(_run_faust(app, service))
        await service.stopping.wait()
        stopping = asyncio.gather(_stop_faust(app), running)
        while not (await asyncio.wait([stopping], timeout=0.2))[0]:
            if monitor.broker_away:
                log.warning("stopped without saving, since the broker does not answer")
                os._exit(0)
        await stopping


async def _stop_faust(app: WorkerApp) -> None:
    await app.consumer.leave()
    await app.stop()


def _tune_process() -> None:
    # The consumer's thread has to wait this long for its turn while the engine works.
    sys.setswitchinterval(0.001)
    # A full collection walks every office's criteria and state, and input would wait for it.
    gc.freeze()
    gc.set_threshold(50_000, 20, 100)
    # Faust's timers complain whenever a fold takes a while.
    logging.getLogger("mode.timers").setLevel(logging.ERROR)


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
    refusals = errors.TopicAuthorizationFailedError, errors.GroupAuthorizationFailedError
    if isinstance(error, (*refusals, errors.MessageSizeTooLargeError)):
        error = BrokerError(explain(error))
    explained = isinstance(error, BrokerError | TimeoutError)
    log.error("cannot go on: %s", error, exc_info=None if explained else error)
    os._exit(2 if isinstance(error, BrokerError) else 1)
