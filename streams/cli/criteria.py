"""`keiho criteria`: show, check, test, publish and import."""

import asyncio
import sys
from collections.abc import Iterator
from enum import StrEnum
from pathlib import Path
from typing import Annotated

import orjson
import typer

from criteria.errors import Diagnostics, YamlError
from criteria.explain.describe import describe_area
from criteria.gazetteer import Gazetteer
from criteria.inputs import Rejection
from criteria.load import CriteriaError, load_criteria
from criteria.model import OfficeCriteria
from criteria.parsing import text
from criteria.times import to_datetime
from streams.cli import published
from streams.cli.fetch import fetch
from streams.cli.flags import stop
from streams.cli.flags.criteria import AnnexesDir, CriteriaDir, Offices, complain, load_or_exit
from streams.cli.flags.kafka import with_kafka
from streams.cli.flags.language import Language, LanguageFlag
from streams.cli.output.criteria import print_sheet
from streams.kafka.settings import KafkaSettings

app = typer.Typer(no_args_is_help=True, help="Show, fetch, check, test, publish and import criteria.")


Tables = Annotated[
    list[Path] | None, typer.Argument(help="Table files or folders of them, in place of --criteria.")
]


class ShowFormat(StrEnum):
    """The output formats of `keiho criteria show`."""

    table = "table"
    json = "json"


def _count(number: int, one: str, many: str = "") -> str:
    return f"{number:,} {one if number == 1 else many or one + 's'}"


def _summary(office: OfficeCriteria) -> str:
    parts = [_count(len(office.areas), "municipality", "municipalities")]
    for number, name in (
        (sum(area.surge is not None for area in office.areas.values()), "surge height"),
        (len(office.gauges), "gauge"),
        (len(office.grid.sites.cells) if office.grid else 0, "grid cell"),
        (len(office.normals), "station normal"),
        (len(office.record_depths), "50-year depth"),
        (len(office.provisional), "provisional factor"),
    ):
        parts += [_count(number, name)] if number else []
    effective = f"{to_datetime(office.effective):%Y-%m-%d %H:%M}"
    return f"{office.code} {office.name}: version {office.version}, from {effective}; {', '.join(parts)}"


@app.command()
def show(
    area: Annotated[
        str | None,
        typer.Argument(help="A municipality, region or prefecture, by code or name. None lists all."),
    ] = None,
    criteria_dir: CriteriaDir = None,
    annexes_dir: AnnexesDir = None,
    language: LanguageFlag = Language.en,
    format: Annotated[ShowFormat, typer.Option(envvar="KEIHO_SHOW_FORMAT")] = ShowFormat.table,
) -> None:
    """A municipality's table, each value's standing, and what each hazard still needs."""
    criteria = load_or_exit(criteria_dir, annexes_dir)
    gazetteer = Gazetteer(criteria)
    try:
        areas = [each for name in ([area] if area else criteria) for each in gazetteer.areas(name)]
    except LookupError as error:
        stop(error)
    if format is ShowFormat.json:
        described = [describe_area(gazetteer.office_of(each.code), each.code) for each in areas]
        typer.echo(orjson.dumps(described, option=orjson.OPT_INDENT_2))
    elif area:
        for each in areas:
            print_sheet(describe_area(gazetteer.office_of(each.code), each.code), language is Language.ja)
    else:
        for each in areas:
            office = gazetteer.office_of(each.code)
            typer.echo(f"{each.code}\t{each.name}\t{each.name_en}\t{office.name} {each.region_name}")


app.command()(fetch)


@app.command()
def check(paths: Tables = None, criteria_dir: CriteriaDir = None, annexes_dir: AnnexesDir = None) -> None:
    """Check tables, policy and annexes, naming the file and line of each fault."""
    findings = Diagnostics()
    try:
        criteria = load_criteria(paths or criteria_dir, annexes_dir, findings)
    except CriteriaError as error:
        complain(error.problems)
        stop(f"{_count(len(error.problems), 'fault')}; these criteria cannot be used")
    complain(findings.remarks)
    for office in criteria.values():
        typer.echo(_summary(office))
    typer.echo("No faults.")


def _scenario_files(paths: list[Path]) -> Iterator[Path]:
    for path in paths:
        yield from (sorted([*path.glob("*.yaml"), *path.glob("*.yml")]) if path.is_dir() else []) or [path]


@app.command()
def test(
    files: Annotated[list[Path], typer.Argument(help="Scenario files, or folders of them.")],
    criteria_dir: CriteriaDir = None,
    annexes_dir: AnnexesDir = None,
    verbose: Annotated[
        bool, typer.Option("--verbose", "-v", envvar="KEIHO_VERBOSE", help="Name each pass too.")
    ] = False,
) -> None:
    """Run scenarios: weather in, and the transitions expected of it."""
    from streams.scenarios.form import read_suite
    from streams.scenarios.run import Runner, criteria_for, summary

    passed = failed = unreadable = 0
    for path in _scenario_files(files):
        try:
            suite = read_suite(path)
            runner = Runner(suite, criteria_for(suite, criteria_dir, annexes_dir))
        except YamlError as error:
            complain(error.problems)
            unreadable += 1
            continue
        for each in runner.outcomes():
            passed, failed = passed + each.passed, failed + (not each.passed)
            if verbose or not each.passed:
                verdict = "ok  " if each.passed else "FAIL"
                happened = [f"happened: {summary(t)}" for t in each.transitions[:20] if each.differences]
                typer.echo(text.printable(f"{verdict} {each.origin}: {each.case.label}"))
                for line in (*each.faults[:20], *each.differences[:20], *happened):
                    typer.echo(text.printable(f"     {line}"))
    unread = f", {_count(unreadable, 'file')} could not be used" if unreadable else ""
    typer.echo(f"{passed:,} passed, {failed:,} failed{unread}")
    raise typer.Exit(2 if not passed + failed else 1 if failed or unreadable else 0)


@app.command()
@with_kafka
def publish(
    kafka: KafkaSettings,
    paths: Tables = None,
    criteria_dir: CriteriaDir = None,
    annexes_dir: AnnexesDir = None,
    offices: Offices = None,
) -> None:
    """Give running workers new criteria. Each office is replaced whole, so name the annexes again."""
    from streams.kafka.criteria_topic import publish_criteria

    criteria = load_or_exit(paths or criteria_dir, annexes_dir)
    try:
        chosen = Gazetteer(criteria).offices(offices or ())
    except LookupError as error:
        stop(error)
    criteria = {code: office for code, office in criteria.items() if code in chosen or not chosen}
    if annexes_dir is None:
        typer.echo("No --annexes: hazards that need them will not be evaluated in these offices.", err=True)
    asyncio.run(publish_criteria(criteria, kafka))
    for office in criteria.values():
        typer.echo(f"published {_summary(office)}")
    published.warn_of_waiting(kafka, criteria)


app.command("list")(published.list_)
app.command()(published.withdraw)


@app.command("import")
def import_(
    file: Annotated[
        Path, typer.Argument(help="JMA's table as text, with tabs between cells; - for standard input.")
    ],
    output: Annotated[
        Path | None, typer.Option("--output", "-o", envvar="KEIHO_OUTPUT", help="A new file for the draft.")
    ] = None,
    criteria_dir: CriteriaDir = None,
) -> None:
    """Turn JMA's table text into a draft table file, and list what could not be read."""
    from criteria.importer.draft import MAX_BYTES, import_table

    criteria = load_or_exit(criteria_dir, None)
    try:
        raw = sys.stdin.buffer.read(MAX_BYTES + 1) if str(file) == "-" else text.read_bytes(file, MAX_BYTES)
        if len(raw) > MAX_BYTES:
            raise ValueError(f"is over the limit of {MAX_BYTES:,} bytes")
        if raw.startswith(b"%PDF"):
            raise ValueError("is a PDF; copy its table as text, with tabs between cells")
        draft = import_table(text.decode(raw), criteria)
    except ValueError as error:
        stop(f"{file}: {error}")
    if output is None:
        typer.echo(draft.text.encode(), nl=False)
    else:
        try:
            with output.open("x", encoding="utf-8") as written:  # never over a table that someone has edited
                written.write(draft.text)
        except OSError as error:
            stop(f"{output}: {error.strerror}")
    complain(Rejection(str(file), f"to settle: {item}") for item in draft.unread)
    raise typer.Exit(1 if draft.unread else 0)
