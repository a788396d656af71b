"""`keiho subscribers`"""

import asyncio
import base64
import secrets
import sqlite3
import time
from collections.abc import Iterable, Iterator
from contextlib import closing, contextmanager
from enum import StrEnum
from pathlib import Path
from typing import Annotated

import orjson
import typer
from rich.console import Console
from rich.table import Table
from rich.text import Text

from criteria.gazetteer import Gazetteer
from criteria.kinds import KINDS, LEVELS, Hazard, Level
from criteria.parsing.text import printable
from criteria.times import format_time
from streams.cli.flags import option, stop
from streams.cli.flags.criteria import CriteriaDir, load_or_exit
from streams.delivery import dead_letters
from streams.delivery.channels.apprise import recipient_hints
from streams.delivery.channels.notice_text import headline
from streams.delivery.drill import send_drill
from streams.delivery.entries import Limits
from streams.delivery.report import subscriber_statuses
from streams.delivery.store import QueueError, Store
from streams.delivery.subscriber_file import (
    SubscribersError,
    hazard_named,
    level_named,
    load_subscribers,
    mode_named,
)
from streams.delivery.subscribers import Notify, Subscriber, Webhook, without_recipient
from streams.i18n import transitions as wording

app = typer.Typer(
    no_args_is_help=True, help="Check the subscribers file, see who is failing, and resend what was given up."
)

QUEUE = Path("keiho-data/delivery.sqlite")
LIMITS = Limits()
_SHORTEST_KEY = 24  # bytes, by Standard Webhooks

_FILE = option("subscribers", "The subscribers file.", "FILE")
SubscribersFile = Annotated[Path, _FILE]
QueueFile = Annotated[Path, option("queue", "The durable queue.", "FILE")]
Timeout = Annotated[
    float,
    option("timeout", "The limit on one attempt.", "SECONDS", prefix="KEIHO_DELIVERY_", min=0.1, max=600),
]


class ListFormat(StrEnum):
    """The values of --format."""

    TABLE = "table"
    JSONL = "jsonl"


@contextmanager
def refusing(*also: type[Exception]) -> Iterator[None]:
    """End the command with the fault's own words, and status 2."""
    faults: tuple[type[Exception], ...] = (SubscribersError, QueueError, sqlite3.Error, *also)
    try:
        yield
    except faults as error:
        stop(*str(error).split("\n"))


def _show(columns: Iterable[str], rows: list[list[str]]) -> None:
    console = Console()
    # Laying out thousands of rows takes long, and whoever reads them will be a program.
    if not console.is_terminal or len(rows) > 500:
        typer.echo("".join("\t".join(map(printable, row)) + "\n" for row in rows), nl=False)
    elif rows:
        table = Table(*columns, box=None, pad_edge=False)
        for column in table.columns:
            column.overflow = "fold"
        for row in rows:
            table.add_row(*(Text(printable(cell)) for cell in row))
        console.print(table)


def _some(names: list[str]) -> str:
    return ", ".join(names[:3]) + (f" and {len(names) - 3} more" if len(names) > 3 else "")


def _doubts(subscriber: Subscriber, kinds: dict[str, set[tuple[Hazard, Level]]]) -> Iterator[str]:
    asked, mode = subscriber.interest, min(subscriber.interest.modes)
    if not any(asked.covers(mode, code, *kind) for code in asked.areas or kinds for kind in kinds[code]):
        yield f"will hear nothing: no table has those hazards at {asked.min_level} or above in its areas"
    if isinstance(subscriber.address, Webhook) and min(map(len, subscriber.address.keys)) < _SHORTEST_KEY:
        yield f"has a secret shorter than the {_SHORTEST_KEY} bytes that Standard Webhooks asks for"


@app.command()
def check(
    file: Annotated[Path | None, typer.Argument(help="The file, if --subscribers does not name it.")] = None,
    subscribers: Annotated[Path | None, _FILE] = None,
    criteria: CriteriaDir = None,
) -> None:
    """Check the file and its variables, and list who asks for what. Sends nothing."""
    path = file or subscribers
    if path is None:
        raise typer.BadParameter("name the subscribers file")
    loaded = load_or_exit(criteria, None)
    with refusing():
        listed = load_subscribers(path, loaded)
    areas = {code: area for office in loaded.values() for code, area in office.areas.items()}
    rows = []
    kinds = {code: {(rule.hazard, rule.level) for rule in area.rules} for code, area in areas.items()}
    for each in listed:
        asked = each.interest
        where = _some([areas[code].name for code in sorted(asked.areas)]) if asked.areas else "all"
        hazards, modes = ", ".join(sorted(asked.hazards or ["all"])), ", ".join(sorted(asked.modes))
        rows.append([each.name, each.channel, where, hazards, asked.min_level, modes, each.language])
    _show(("name", "channel", "areas", "hazards", "from", "modes", "language"), rows)
    for each in listed:
        for doubt in _doubts(each, kinds):
            typer.echo(f"note: {each.name} {doubt}", err=True)
        for own in each.per_recipient():
            if isinstance(own.address, Notify) and own.name != without_recipient(own.name) and own.entry:
                hint = recipient_hints(own.address)[own.address.recipients[0]]
                typer.echo(printable(f"note: {own.name} is the recipient {hint}"), err=True)
    typer.echo(f"{path} is in order: {len(listed):,} subscriber{'s' * (len(listed) != 1)}.", err=True)


@app.command()
def who(
    subscribers: SubscribersFile,
    area: Annotated[str, typer.Argument(help="Municipality, region or prefecture, by code or name.")],
    hazard: Annotated[str, typer.Argument(help="Such as wind or 高潮.")],
    level: Annotated[str, typer.Argument(help="Such as warning or 警報.")],
    mode: Annotated[str, option("mode", "live, replay or test.")] = "live",
    criteria: CriteriaDir = None,
) -> None:
    """Who would hear of this area, hazard and level. Needs no secrets."""
    loaded = load_or_exit(criteria, None)
    with refusing(ValueError, LookupError):
        listed = load_subscribers(subscribers, loaded, environment=None)
        places = Gazetteer(loaded).areas(area)
        kind, asked_mode = (hazard_named(hazard), level_named(level)), mode_named(mode)
        if kind not in KINDS:
            levels = ", ".join(each for each in LEVELS if (kind[0], each) in KINDS)
            raise ValueError(f"{kind[0]} has no level {kind[1]}; it has {levels}")
    rows = []
    for each in listed:
        if heard := [place.name for place in places if each.interest.covers(asked_mode, place.code, *kind)]:
            rows.append([each.name, each.channel, _some(heard)])
    _show(("name", "channel", "for"), rows)
    name = wording.kind_name(*kind, "en")
    typer.echo(f"{len(rows):,} of {len(listed):,} subscribers would hear of a {asked_mode} {name}.", err=True)


@app.command("test")
def send_test(
    name: Annotated[str, typer.Argument(help="The subscriber.")],
    subscribers: SubscribersFile,
    timeout: Timeout = LIMITS.timeout,
    criteria: CriteriaDir = None,
) -> None:
    """Send one subscriber a drill for a made-up place, once, whatever it asks for."""
    with refusing():
        listed = {each.name: each for each in load_subscribers(subscribers, load_or_exit(criteria, None))}
    if name not in listed:
        stop(f"{subscribers} has no subscriber {name!r}; it has {_some([*listed]) or 'none'}")
    failed = False
    for each in listed[name].per_recipient():
        outcome = asyncio.run(send_drill(each, timeout))
        if outcome.result == "delivered":
            typer.echo(f"{each.name} took the test message.")
        else:
            failed = True
            typer.echo(f"{each.name} was not reached: {outcome.cause}", err=True)
    if failed:
        raise typer.Exit(1)


@app.command()
def status(
    queue: QueueFile = QUEUE,
    format: Annotated[ListFormat, typer.Option(envvar="KEIHO_STATUS_FORMAT")] = ListFormat.TABLE,
) -> None:
    """Say who is failing, since when and why, and what waits for each."""
    with refusing(), closing(Store(queue, owner=False)) as store:
        found, running = subscriber_statuses(store), store.mark("running")
    rows = []
    for each in found:
        since = format_time(int(each.since)) if each.since else None
        if format == ListFormat.JSONL:
            typer.echo(orjson.dumps(each._asdict() | {"since": since}).decode())
        else:
            notes = [f"{each.silenced} silenced"] * bool(each.silenced)
            notes += ["fallback in use"] * each.fallback_in_use
            rows.append([each.name, each.state, since or "", each.cause, str(each.waiting), ", ".join(notes)])
    _show(("name", "state", "since", "cause", "waiting", "notes"), rows)
    typer.echo(f"{sum(each.state != 'well' for each in found):,} of {len(found):,} failing.", err=True)
    if running and time.time() - running > 60:
        typer.echo(f"`keiho deliver` has not run since {format_time(int(running))}.", err=True)


@app.command()
def secret() -> None:
    """Print a new signing secret for a webhook."""
    typer.echo("whsec_" + base64.b64encode(secrets.token_bytes(32)).decode())


@app.command("given-up")
def list_given_up(
    name: Annotated[str | None, typer.Argument(help="One subscriber; default all.")] = None,
    queue: QueueFile = QUEUE,
    format: Annotated[ListFormat, typer.Option(envvar="KEIHO_GIVEN_UP_FORMAT")] = ListFormat.TABLE,
) -> None:
    """List the transitions that were given up."""
    with refusing(), closing(Store(queue, owner=False)) as store:
        lost = dead_letters.listed(store, name)
    rows = []
    for each in lost:
        transition = each.item.event
        if format == ListFormat.JSONL:
            fields = {"subscriber": each.subscriber, "cause": each.cause, "asked_again": each.asked_again}
            more = {
                "given_up_at": format_time(int(each.time)),
                "transition": transition.model_dump(mode="json"),
            }
            typer.echo(orjson.dumps(fields | more).decode())
        else:
            cause = each.cause + ", to be resent" * each.asked_again
            what = [wording.when(transition.time, "en"), headline(transition, "en")]
            rows.append([each.subscriber, transition.id, *what, cause])
    _show(("subscriber", "id", "time", "transition", "cause"), rows)
    typer.echo(f"{len(lost):,} given up.", err=True)


@app.command()
def resend(
    name: Annotated[str, typer.Argument(help="The subscriber.")],
    ids: Annotated[
        list[str] | None, typer.Argument(help="Transitions; default all that were given up.")
    ] = None,
    latest: Annotated[bool, option("latest", "Only the last of each area and hazard.")] = False,
    queue: QueueFile = QUEUE,
) -> None:
    """Send again what was given up. An old level is marked as such, and followed by the present one."""
    with refusing(LookupError), closing(Store(queue, owner=False)) as store:
        asked = dead_letters.ask_again(store, name, ids or (), latest)
    typer.echo(f"{len(asked):,} will go to {name} as soon as `keiho deliver` runs with that subscriber.")
