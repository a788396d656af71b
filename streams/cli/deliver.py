"""`keiho deliver`"""

import logging
import sqlite3
from contextlib import closing
from pathlib import Path
from typing import Annotated

import typer

from criteria.times import MINUTE
from streams.cap import SENDER
from streams.cli.flags import option
from streams.cli.flags.criteria import CriteriaDir, load_or_exit
from streams.cli.flags.kafka import with_kafka, with_service
from streams.cli.subscribers import LIMITS, QUEUE, QueueFile, SubscribersFile, Timeout, refusing
from streams.delivery.cap_folder import CapFolder
from streams.delivery.entries import Limits
from streams.delivery.heartbeat import Heartbeat
from streams.delivery.outbox import Outbox
from streams.delivery.service import Deliverer, WatchedSubscribers
from streams.delivery.store import Store
from streams.delivery.subscriber_file import http_address
from streams.footprints import footprints
from streams.kafka.settings import KafkaSettings
from streams.service import Service, ServiceOptions, run_service
from streams.web.boundaries import BoundaryError, read_boundaries
from streams.web.maps import outlines_of

log = logging.getLogger(__name__)


def _http(url: str | None) -> str | None:
    try:
        return url and http_address(url)
    except ValueError as error:
        raise typer.BadParameter(str(error)) from None


@with_kafka
@with_service
def command(
    subscribers: SubscribersFile,
    kafka: KafkaSettings,
    service: ServiceOptions,
    queue: QueueFile = QUEUE,
    criteria: CriteriaDir = None,
    give_up_after: Annotated[
        float,
        option(
            "give-up-after",
            "Give up a transition that has waited so long, if a later one has superseded it.",
            "SECONDS",
            min=0,
        ),
    ] = LIMITS.give_up_after,
    timeout: Timeout = LIMITS.timeout,
    gather: Annotated[
        float,
        option(
            "gather",
            "How long a message to people waits for the rest of its moment.",
            "SECONDS",
            min=0,
            max=600,
        ),
    ] = LIMITS.gather,
    cap_dir: Annotated[
        Path | None, option("cap-dir", "Write CAP messages and index.atom here.", "DIR")
    ] = None,
    cap_sender: Annotated[str, option("cap-sender", "CAP's sender, such as your domain name.")] = SENDER,
    cap_board: Annotated[
        str | None,
        option(
            "cap-board", "The board's address, for CAP's web. Default: JMA's page.", "URL", callback=_http
        ),
    ] = None,
    cap_boundaries: Annotated[
        list[Path] | None,
        option("cap-boundaries", "GeoJSON of municipalities, for polygons in place of circles.", "FILE"),
    ] = None,
    backlog_wait: Annotated[
        float,
        option(
            "backlog-wait",
            "How long late transitions wait for what became of them.",
            "SECONDS",
            min=0,
            max=300,
        ),
    ] = LIMITS.backlog_wait,
    silent_after: Annotated[
        float,
        option(
            "silent-after",
            "Count as blind what no worker has reported so long.",
            "MINUTES",
            prefix="KEIHO_DELIVERY_",
            min=0.05,
        ),
    ] = LIMITS.silent_after / MINUTE,
    heartbeat_url: Annotated[
        str | None,
        option(
            "heartbeat-url",
            "Request this while input, evaluation and delivery all move. Prefer the variable.",
            "URL",
            callback=_http,
        ),
    ] = None,
    heartbeat_every: Annotated[
        float, option("heartbeat-every", "How often.", "SECONDS", min=0.1)
    ] = Heartbeat.every,
    heartbeat_input_within: Annotated[
        float,
        option(
            "heartbeat-input-within", "Send no heartbeat once the newest input is older.", "SECONDS", min=1
        ),
    ] = Heartbeat.input_within,
) -> None:
    """Send each transition to its subscribers: webhooks, chat and mail."""
    limits = Limits(
        give_up_after=give_up_after,
        timeout=timeout,
        gather=gather,
        backlog_wait=backlog_wait,
        silent_after=silent_after * MINUTE,
    )
    heartbeat = Heartbeat(heartbeat_url, heartbeat_every, heartbeat_input_within) if heartbeat_url else None
    with refusing(BoundaryError):
        watched = WatchedSubscribers(subscribers, load_or_exit(criteria, None))
        outlines = outlines_of(read_boundaries(cap_boundaries or ()), watched.criteria)
        shapes = footprints(watched.criteria, outlines) if cap_dir else {}
        store = Store(queue)

    async def main(running: Service) -> None:
        try:
            with closing(store):
                cap = CapFolder(cap_dir, store, cap_sender, shapes, cap_board) if cap_dir else None
                await Deliverer(running, kafka, watched, Outbox(store, limits), cap, heartbeat).run()
        except sqlite3.Error as error:
            log.error("cannot use the queue %s: %s", queue, error)
            raise typer.Exit(2) from None

    run_service("deliver", main, service)
