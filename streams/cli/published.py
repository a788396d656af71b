"""`keiho criteria list` and `withdraw`: what has been published to the workers."""

import asyncio
from collections.abc import Collection
from typing import Annotated

import typer

from criteria.gazetteer import Gazetteer
from criteria.model import OfficeCriteria
from criteria.parsing.text import printable
from criteria.times import to_datetime
from streams.cli.flags import option, stop
from streams.cli.flags.kafka import with_kafka
from streams.errors import BrokerError
from streams.kafka.settings import KafkaSettings


def _line(criteria: OfficeCriteria, state: str) -> str:
    date = f"{to_datetime(criteria.effective):%Y-%m-%d %H:%M}"
    return "\t".join(map(printable, (criteria.code, criteria.name, criteria.version, date, state)))


@with_kafka
def list_(kafka: KafkaSettings) -> None:
    """The criteria that workers go by, and those that wait for their date."""
    from streams.kafka.criteria_topic import read_schedules

    schedules = asyncio.run(read_schedules(kafka))
    for schedule in schedules.values():
        typer.echo(_line(schedule.in_force, "in force"))
        for criteria in schedule.waiting:
            typer.echo(_line(criteria, "waiting"))
    if not schedules:
        typer.echo(
            f"{kafka.criteria} holds no criteria. A worker publishes its own when it starts.", err=True
        )


@with_kafka
def withdraw(
    kafka: KafkaSettings,
    offices: Annotated[list[str], option("office", "A prefecture; may be repeated.")],
) -> None:
    """Cancel published criteria that wait for their date. Those in force stay."""
    from streams.kafka.criteria_topic import read_schedules, withdraw_waiting

    schedules = asyncio.run(read_schedules(kafka))
    gazetteer = Gazetteer({code: schedule.in_force for code, schedule in schedules.items()})
    try:
        codes = gazetteer.offices(offices)
    except LookupError as error:
        stop(error)
    for schedule in (schedules[code] for code in sorted(codes)):
        if not schedule.waiting:
            typer.echo(printable(f"Nothing waits in {schedule.in_force.name}."), err=True)
            continue
        asyncio.run(withdraw_waiting(schedule, kafka))
        for criteria in schedule.waiting:
            typer.echo(_line(criteria, "withdrawn"))


def warn_of_waiting(kafka: KafkaSettings, offices: Collection[str]) -> None:
    """Say on standard error which of these offices will change criteria on a later date."""
    from streams.kafka.criteria_topic import read_schedules

    try:
        schedules = asyncio.run(read_schedules(kafka, offices))
    except BrokerError as error:
        typer.echo(f"Warning: cannot tell whether other criteria wait for their date: {error}", err=True)
        return
    for code, schedule in schedules.items():
        for each in schedule.waiting:
            warning = (
                f"Warning: version {each.version} takes over in {each.name} on "
                f"{to_datetime(each.effective):%Y-%m-%d %H:%M}. "
                f"To cancel: keiho criteria withdraw --office {code}"
            )
            typer.echo(printable(warning), err=True)
