"""The options that choose criteria, for every command that needs them."""

from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Annotated

import typer

from criteria.errors import Diagnostics
from criteria.inputs import Rejection
from criteria.load import CriteriaError, load_criteria
from criteria.model import Criteria
from criteria.parsing.text import printable
from streams.cli.flags import option

MAX_SHOWN = 50

CriteriaDir = Annotated[
    Path | None,
    option(
        "criteria", "Your own tables, policy.yaml and provisional.yaml, laid over the shipped ones.", "DIR"
    ),
]
AnnexesDir = Annotated[
    Path | None,
    option("annexes", "JMA's annexes (別紙), surge.csv, rivers.csv, normals and 50-year snow depths.", "DIR"),
]
Offices = Annotated[list[str] | None, option("office", "Only this prefecture; may be repeated.")]


def complain(problems: Iterable[Rejection]) -> None:
    listed = list(problems)
    for problem in listed[:MAX_SHOWN]:
        typer.echo(printable(str(problem)), err=True)
    if len(listed) > MAX_SHOWN:
        typer.echo(f"... and {len(listed) - MAX_SHOWN:,} more", err=True)


def load_or_exit(criteria_dir: Path | Sequence[Path] | None, annexes_dir: Path | None) -> Criteria:
    """The criteria, or exit 2 with each fault named: nothing is judged by half a table."""
    findings = Diagnostics()
    try:
        criteria = load_criteria(criteria_dir, annexes_dir, findings)
    except CriteriaError as error:
        complain(error.problems)
        raise typer.Exit(2) from None
    complain(findings.remarks)
    return criteria
