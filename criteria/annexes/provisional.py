"""`provisional.yaml`: 暫定基準, thresholds lowered for a time after an earthquake or damage to a levee."""

import re
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Literal

from pydantic import Field

from criteria.errors import Diagnostics, YamlError
from criteria.gazetteer import Gazetteer
from criteria.model import Criteria, Provisional
from criteria.parsing import yaml_file as yamlfile
from criteria.parsing.yaml_file import Document
from criteria.tablefiles.schema import Moment, Names, Note, Strict
from criteria.times import DAY


class _Entry(Strict):
    index: Literal["soil_index", "surface_index", "basin_index"]
    factor: float = Field(gt=0, le=1)
    areas: Names = Field(min_length=1)
    start: Moment = Field(alias="from")
    until: Moment | None = None
    reason: Note = ""


class _File(Strict):
    format: Literal[1]
    provisional: list[_Entry] = Field(max_length=1000)


def with_provisional(criteria: Criteria, paths: Sequence[Path], findings: Diagnostics) -> Criteria:
    gazetteer = Gazetteer(criteria)
    entries: list[Provisional] = []
    for path in paths:
        try:
            document = yamlfile.read(path)
            document.require_format(1)
            file = document.validate(_File)
        except YamlError as error:
            findings.problems += error.problems
            continue
        for index, entry in enumerate(file.provisional):
            try:
                entries.append(_checked(entry, _end(entry, document, index), gazetteer, entries))
            except (LookupError, ValueError) as error:
                key = "areas" if isinstance(error, LookupError) else "from"
                findings.problems.append(document.problem(["provisional", index, key], str(error)))
    return {
        code: replace(
            office,
            provisional=tuple(
                replace(entry, areas=own)
                for entry in entries
                if (own := tuple(area for area in entry.areas if area in office.areas))
            ),
        )
        for code, office in criteria.items()
    }


def _end(entry: _Entry, document: Document, index: int) -> int | None:
    """A date with no time of day includes that day."""
    if entry.until is None:
        return None
    has_time = re.search("[T :：]", str(document.data["provisional"][index]["until"]).strip())
    return entry.until if has_time else entry.until + DAY


def _checked(entry: _Entry, end: int | None, gazetteer: Gazetteer, earlier: list[Provisional]) -> Provisional:
    areas = {area.code: area.name for name in entry.areas for area in gazetteer.areas(name)}
    if end is not None and end <= entry.start:
        raise ValueError("`until` is not after `from`")
    for other in earlier:
        apart = (end is not None and end <= other.start) or (
            other.end is not None and other.end <= entry.start
        )
        shared = [name for code, name in areas.items() if code in other.areas]
        if other.index == entry.index and shared and not apart:
            raise ValueError(f"{shared[0]} already has a factor for {entry.index} in part of this period")
    return Provisional(entry.index, entry.factor, tuple(sorted(areas)), entry.start, end)
