"""`keiho worker`."""

from typing import Annotated

from streams.cli.flags import option
from streams.cli.flags.criteria import AnnexesDir, CriteriaDir, load_or_exit
from streams.cli.flags.kafka import with_kafka, with_service
from streams.kafka.settings import KafkaSettings
from streams.service import ServiceOptions, run_service
from streams.worker.options import WorkerOptions


def _seconds(name: str, help: str, least: float, most: float = 3600) -> object:
    return option(name, help, "SECONDS", min=least, max=most)


@with_service
@with_kafka
def command(
    kafka: KafkaSettings,
    service: ServiceOptions,
    criteria: CriteriaDir = None,
    annexes: AnnexesDir = None,
    tick_interval: Annotated[
        float, _seconds("tick-interval", "How often the clock moves on. With 0, only input moves it.", 0)
    ] = WorkerOptions.tick_interval,
    checkpoint_interval: Annotated[
        float, _seconds("checkpoint-interval", "How often an office with new input is saved.", 0)
    ] = WorkerOptions.checkpoint_interval,
    session_timeout: Annotated[
        float, _seconds("session-timeout", "How long a dead worker keeps its offices.", 1, 1800)
    ] = WorkerOptions.session_timeout,
    stall_timeout: Annotated[
        float, _seconds("stall-timeout", "Exit after so long without progress.", 1)
    ] = WorkerOptions.stall_timeout,
    partitions: Annotated[
        int | None,
        option(
            "partitions",
            "Of the office log, when it is first made: the most workers that can share it. Default: 8.",
            min=1,
            max=256,
        ),
    ] = None,
) -> None:
    """Judge observations and forecasts from Kafka, and write transitions. Several share the offices."""
    from streams.worker.app import run_worker

    files = load_or_exit(criteria, annexes)
    options = WorkerOptions(tick_interval, checkpoint_interval, session_timeout, stall_timeout, partitions)
    run_service("worker", lambda running: run_worker(running, kafka, options, files), service)
