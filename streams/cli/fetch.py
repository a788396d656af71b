"""`keiho criteria fetch`: download JMA's annexes and surge heights."""

from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import Annotated

import typer

from criteria.catalogue.phrases import render
from criteria.gazetteer import Gazetteer
from criteria.kinds import HAZARDS, LEVELLED
from criteria.load import load_criteria
from criteria.model import Criteria
from criteria.needs import missing_files
from streams.cli.flags import option, stop
from streams.cli.flags.criteria import CriteriaDir, Offices, complain, load_or_exit

ANNEX_URL = "https://www.jma.go.jp/jma/kishou/know/kijun/{pref}/{n}_{pref}.csv"
TIDE_AREA_URL = "https://www.jma.go.jp/bosai/tidelevel/const/tide_area.json"


def fetch(
    annexes_dir: Annotated[Path, option("annexes", "The folder to fill.", "DIR")],
    criteria_dir: CriteriaDir = None,
    offices: Offices = None,
    annex_url: Annotated[str, option("annex-url", "{pref} is as ishikawa, and {n} as 2_2.")] = ANNEX_URL,
    tide_area_url: Annotated[str, option("tide-area-url", "Of the surge heights.")] = TIDE_AREA_URL,
    timeout: Annotated[
        float, option("timeout", "Seconds for each file.", prefix="KEIHO_FETCH_", min=0.1, max=3600)
    ] = 120,
) -> None:
    """Download JMA's annexes and surge heights. Each is checked first; on failure the old one stays."""
    from streams.poll.annexes import downloads_for, fetch_annexes, tide_area_download

    criteria = load_or_exit(criteria_dir, None)
    try:
        chosen = {
            code: criteria[code] for code in sorted(Gazetteer(criteria).offices(offices or ()) or criteria)
        }
        downloads, unnamed = downloads_for(chosen, annex_url)
        downloads += tide_area_download(criteria, tide_area_url)
        outcome = fetch_annexes(downloads, annexes_dir, partial(load_criteria, criteria_dir), timeout)
    except (LookupError, ValueError) as error:
        stop(f"keiho criteria fetch: {error}")
    except OSError as error:
        stop(f"{annexes_dir}: cannot be written as a folder: {error.strerror}")
    complain([*unnamed, *outcome.failures])
    new, same = len(outcome.replaced), len(outcome.unchanged)
    typer.echo(f"{annexes_dir}: {new} fetched, {same} unchanged, {len(downloads) - new - same} failed")
    if outcome.criteria is None:
        stop(f"{annexes_dir}: cannot be used until its faults are mended")
    for line in threshold_coverage(outcome.criteria):
        typer.echo(line)
    raise typer.Exit(2 if not new + same else 1 if unnamed or outcome.failures else 0)


def threshold_coverage(criteria: Criteria) -> Iterator[str]:
    """For each hazard that needs annexes, how many municipalities have thresholds, and what is lacking."""
    for hazard in filter(LEVELLED.__contains__, HAZARDS):
        lacks = []
        for office in criteria.values():
            for area in office.areas.values():
                # Flooding itself is reported, and needs no threshold.
                rules = [
                    r
                    for r in area.rules
                    if r.hazard == hazard and (hazard, r.level) != ("flood", "emergency")
                ]
                if rules:
                    lacks.append([{*missing_files(office, area, rule)} for rule in rules])
        some, whole = sum(not all(own) for own in lacks), sum(not any(own) for own in lacks)
        line = f"{hazard}: thresholds for {some} of {len(lacks)} municipalities"
        line += f", {some - whole} of them in part" * (whole < some)
        if missing := sorted({render(lack) for own in lacks for row in own for lack in row}):
            line += f"; lacking {', '.join(missing[:6])}{' and more' * (len(missing) > 6)}"
        yield line
