"""`keiho deliver`"""

import logging
import sqlite3
from contextlib import closing
from pathlib import Path
from typing import Annotated

import typer

from streams.cap import SENDER
from streams.cli.flags.criteria import CriteriaDir, load_or_exit
from streams.cli.flags.kafka import with_kafka, with_service
from streams.cli.subscribers import LIMITS, QUEUE, QueueFile, SubscribersFile, Timeout, refusing
from streams.delivery.cap_folder import CapFolder
from streams.delivery.entries import Limits
from streams.delivery.outbox import Outbox
from streams.delivery.service import Deliverer, WatchedSubscribers
from streams.delivery.store import Store
from streams.kafka.settings import KafkaSettings
from streams.service import Service, ServiceOptions, run_service

log = logging.getLogger(__name__)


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
        typer.Option(
            envvar="KEIHO_GIVE_UP_AFTER",
            metavar="SECONDS",
            min=0,
            help="Give up a transition that has waited so long, if a later one has superseded it.",
        ),
    ] = LIMITS.give_up_after,
    timeout: Timeout = LIMITS.timeout,
    gather: Annotated[
        float,
        typer.Option(
            envvar="KEIHO_GATHER",
            metavar="SECONDS",
            min=0,
            max=600,
            help="How long a message to people waits for the rest of its moment.",
        ),
    ] = LIMITS.gather,
    cap_dir: Annotated[
        Path | None,
        typer.Option(envvar="KEIHO_CAP_DIR", metavar="DIR", help="Write CAP messages and index.atom here."),
    ] = None,
    cap_sender: Annotated[
        str, typer.Option(envvar="KEIHO_CAP_SENDER", help="CAP's sender, such as your domain name.")
    ] = SENDER,
) -> None:
    """Send each transition to its subscribers: webhooks, chat and mail."""
    limits = Limits(give_up_after=give_up_after, timeout=timeout, gather=gather)
    with refusing():
        watched = WatchedSubscribers(subscribers, load_or_exit(criteria, None))
        store = Store(queue)

    async def main(running: Service) -> None:
        try:
            with closing(store):
                cap = CapFolder(cap_dir, store, cap_sender) if cap_dir else None
                await Deliverer(running, kafka, watched, Outbox(store, limits), cap).run()
        except sqlite3.Error as error:
            log.error("cannot use the queue %s: %s", queue, error)
            raise typer.Exit(2) from None

    run_service("deliver", main, service)
