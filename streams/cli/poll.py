"""`keiho poll`."""

import math
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from criteria.errors import YamlError
from streams.cli.flags import option, refuse
from streams.cli.flags.criteria import AnnexesDir, CriteriaDir, complain, load_or_exit
from streams.cli.flags.kafka import with_kafka, with_service
from streams.kafka.settings import KafkaSettings
from streams.service import Service, ServiceOptions, run_service

if TYPE_CHECKING:
    from streams.poll.scheduler import FeedScheduler

DataDir = Annotated[Path, option("data-dir", "Where each feed keeps its place.", "DIR")]


@with_kafka
@with_service
def command(
    kafka: KafkaSettings,
    service: ServiceOptions,
    feeds: Annotated[
        Path,
        typer.Option("--feeds", "--config", envvar="KEIHO_FEEDS", metavar="FILE", help="The feeds (YAML)."),
    ] = Path("feeds.yaml"),
    data_dir: DataDir = Path("keiho-data"),
    once: Annotated[bool, option("once", "Poll each feed once, and end.")] = False,
    check: Annotated[bool, option("check", "Check and list the feeds; fetch nothing.")] = False,
    criteria_dir: CriteriaDir = None,
    annexes_dir: AnnexesDir = None,
) -> None:
    """Follow JMA's observations, forecasts and warnings, and Open-Meteo, and publish them to Kafka."""
    from yarl import URL

    from streams.kafka.publisher import Publisher
    from streams.poll.config import read_config
    from streams.poll.cursor import CursorError, lock_folder
    from streams.poll.feed import Context
    from streams.poll.http import label
    from streams.poll.scheduler import follow, schedulers_for

    criteria = load_or_exit(criteria_dir, annexes_dir)
    try:
        config = read_config(feeds, criteria)
    except YamlError as error:
        complain(error.problems)
        raise typer.Exit(2) from None
    if check:
        for feed in config.feeds:
            places = f", {len(feed.places)} place(s)" if feed.kind == "open_meteo" else ""
            typer.echo(f"{feed.name}: {label(URL(feed.url))} every {feed.every:g} s{places}")
        return

    # A cursor belongs to the topics that were written up to it.
    folder = data_dir / "poll" / kafka.prefix

    async def poll(running: Service) -> None:
        publisher = Publisher(kafka, patience=15 if once else math.inf)
        context = Context(
            criteria,
            publisher.publish,
            folder,
            config.everywhere,
            publish_official=publisher.publish_official,
        )
        schedulers = schedulers_for(config, context)
        running.not_ready("waiting for the broker")
        async with publisher:
            await follow(schedulers, running, once)
        raise typer.Exit(_exit_status(schedulers))

    async def main(running: Service) -> None:
        try:
            with lock_folder(folder):
                await running.until_stopped(poll(running))
        except CursorError as error:
            refuse(error)

    run_service("poll", main, service)


def _exit_status(schedulers: list["FeedScheduler"]) -> int:
    if all(each.error and not each.feed.counts["published"] for each in schedulers):
        return 2
    faults = (each.error or each.stale or each.feed.cursor.deferred for each in schedulers)
    losses = (each.feed.counts[key] for each in schedulers for key in ("rejected", "lost"))
    return int(any(faults) or any(losses))
