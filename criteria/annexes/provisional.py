"""`provisional.yaml`: 暫定基準, thresholds lowered for a time after an earthquake or damage to a levee."""

import re
from collections.abc import Sequence
from dataclasses import replace
from math import inf
from pathlib import Path
from typing import Literal

from pydantic import Field

from criteria.errors import Diagnostics, YamlError
from criteria.gazetteer import Gazetteer
from criteria.model import Criteria, Provisional
from criteria.parsing import yaml_file
from criteria.parsing.yaml_file import Document
from criteria.tablefiles.schema import Moment, Names, Note, Strict
from criteria.times import DAY


class _Factor(Strict):
    index: Literal["soil_index", "surface_index", "basin_index"]
    factor: float = Field(gt=0, le=1)
    areas: Names = Field(min_length=1)
    start: Moment = Field(alias="from")
    until: Moment | None = None
    reason: Note = ""


class _ProvisionalFile(Strict):
    format: Literal[1]
    provisional: list[_Factor] = Field(max_length=1000)


def with_provisional(criteria: Criteria, paths: Sequence[Path], findings: Diagnostics) -> Criteria:
    """The criteria with the provisional factors of these files. Faults go to `findings`."""
    gazetteer = Gazetteer(criteria)
    entries: list[Provisional] = []
    for path in paths:
        try:
            document = yaml_file.read(path)
            document.require_format(1)
            file = document.validate(_ProvisionalFile)
        except YamlError as error:
            findings.problems += error.problems
            continue
        for index, entry in enumerate(file.provisional):
            try:
                entries.append(_checked(entry, _end(entry, document, index), gazetteer, entries))
            except (LookupError, ValueError) as error:
                key = "areas" if isinstance(error, LookupError) else "from"
                findings.problems.append(document.problem(["provisional", index, key], str(error)))
    return {code: replace(o, provisional=tuple(o.within(entries))) for code, o in criteria.items()}


def _end(entry: _Factor, document: Document, index: int) -> int | None:
    """A date with no time of day includes that day."""
    if entry.until is None:
        return None
    has_time = re.search("[T :：]", str(document.data["provisional"][index]["until"]).strip())
    return entry.until if has_time else entry.until + DAY


def _checked(
    entry: _Factor, end: int | None, gazetteer: Gazetteer, earlier: list[Provisional]
) -> Provisional:
    areas = {area.code: area.name for name in entry.areas for area in gazetteer.areas(name)}
    if end is not None and end <= entry.start:
        raise ValueError("`until` is not after `from`")
    for other in earlier:
        apart = (end or inf) <= other.start or (other.end or inf) <= entry.start
        shared = [name for code, name in areas.items() if code in other.areas]
        if other.index == entry.index and shared and not apart:
            raise ValueError(f"{shared[0]} already has a factor for {entry.index} in part of this period")
    return Provisional(entry.index, entry.factor, tuple(sorted(areas)), entry.start, end)
