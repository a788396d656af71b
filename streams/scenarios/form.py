"""The form of a scenario file, and its `for_each` cases written out."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import product
from math import prod
from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import Field, ValidationError, model_validator

from criteria.errors import YamlError
from criteria.kinds import Hazard, Level
from criteria.parsing import yaml_file
from criteria.parsing.yaml_file import Document, Location
from criteria.tablefiles.schema import Moment, Name, Names, Note, Strict
from criteria.transition import Action, Cause, Reason

MAX_CASES = 5000  # in one file
MAX_VALUES = 100_000  # in one file as written; ten times that with its cases written out
_VARIABLE = re.compile(r"\$([A-Za-z_][A-Za-z0-9_]*)")

When = Annotated[str, Field(max_length=64)]  # a time, or `+2h` after the start
Values = dict[Literal["2", "3", "4", "5"], Annotated[float, Field(ge=0, le=998)]]


class Expected(Strict):
    """A transition. Only what is stated is compared."""

    level: Level
    time: When | None = None
    area: Name | None = None
    hazard: Hazard | None = None
    previous: Level | None = None
    action: Action | None = None
    reason: Reason | None = None
    cause: Cause | None = None
    expected_at: When | None = None
    lead_hours: float | None = None
    issuance_lead_hours: int | None = None
    row: Name | None = None
    place: Name | None = None
    value: float | None = None
    threshold: float | None = None
    proxy: bool | None = None
    estimated: bool | None = None
    illustrative: bool | None = None


class Scenario(Strict):
    """Some weather, and the transitions or the highest level expected of it."""

    name: Note
    start: Moment | None = None
    until: When | None = None
    areas: Names = Field([])  # whose transitions count; by default all
    hazards: Annotated[list[Hazard], Field(max_length=50)] | Hazard = Field([])
    inputs: list[dict[str, Any]] = Field([], max_length=10_000)
    files: Names = Field([])
    expect: list[Expected] | None = None
    reaches: Level | Literal["not_evaluated"] | None = None

    @model_validator(mode="after")
    def _complete(self) -> Self:
        if bool(self.inputs) == bool(self.files):
            raise ValueError("a scenario needs either `inputs` or `files`")
        if self.expect is None and self.reaches is None:
            raise ValueError("a scenario needs `expect` or `reaches`; `expect: []` expects no transition")
        if self.reaches and not (self.areas and self.hazards):
            raise ValueError("`reaches` needs `areas` and `hazards`")
        return self

    @property
    def watched_hazards(self) -> list[Hazard]:
        return [self.hazards] if isinstance(self.hazards, str) else self.hazards


class ExampleGrid(Strict):
    """Illustrative grid annexes for a block of cells. Each mapping is by alert level."""

    area: Name
    around: Name
    rows: int = Field(7, ge=1, le=50)
    columns: int = Field(7, ge=1, le=50)
    river: Name = "81000001"
    targeted: bool = True
    surface: Values = Field({})
    basin: Values = Field({})
    compound: dict[Literal["2", "3"], tuple[float, float]] = Field({})  # basin, then surface
    soil: Values = Field({})


class ScenarioFile(Strict):
    """A scenario file as it is written."""

    format: Literal[1]
    start: Moment | None = None
    criteria: Note | None = None
    annexes: Note | dict[Annotated[str, Field(pattern=r"^\w[\w.-]{0,80}$")], str] | None = None
    example_grids: list[ExampleGrid] = Field([], max_length=100)
    scenarios: list[dict[str, Any]] = Field(min_length=1)

    @model_validator(mode="after")
    def _one_source(self) -> Self:
        if self.example_grids and isinstance(self.annexes, str):
            raise ValueError("`example_grids` cannot go with a folder of annexes")
        return self


@dataclass(frozen=True, slots=True)
class ScenarioCase:
    """One scenario, with one choice of its `for_each` values filled in."""

    scenario: Scenario
    label: str
    location: Location


@dataclass(frozen=True, slots=True)
class Suite:
    """A scenario file with its cases written out."""

    path: Path
    document: Document
    file: ScenarioFile
    cases: list[ScenarioCase]


def read_suite(path: Path) -> Suite:
    """Read a scenario file and write out its cases. Raises YamlError."""
    document = yaml_file.read(path, 2**20, MAX_VALUES)
    document.require_format(1)
    file = document.validate(ScenarioFile)
    cases: list[ScenarioCase] = []
    problems = []
    written_out = 0
    for index, written in enumerate(file.scenarios):
        location: Location = ("scenarios", index)
        body = {key: value for key, value in written.items() if key != "for_each"}
        try:
            for choice in _choices(written.get("for_each", [{}]), MAX_CASES - len(cases)):
                written_out += _size(body) + _size(choice)
                if written_out > 10 * MAX_VALUES:
                    raise ValueError(f"the file's cases hold more than {10 * MAX_VALUES:,} values")
                scenario = Scenario.model_validate(_filled(body, choice))
                shown = ", ".join(f"{k}={v}" for k, v in choice.items() if not isinstance(v, list | dict))
                label = f"{scenario.name} [{shown}]" if shown else scenario.name
                cases.append(ScenarioCase(scenario, label, location))
        except ValidationError as error:
            problems += document.explain(error, location)
        except ValueError as error:
            problems.append(document.problem(location, str(error)))
    if problems:
        raise YamlError(problems)
    return Suite(path, document, file, cases)


def _size(value: Any) -> int:
    inner = value.values() if isinstance(value, dict) else value if isinstance(value, list) else ()
    return 1 + sum(map(_size, inner))


def _choices(for_each: Any, most: int) -> Iterator[dict[str, Any]]:
    """A list of mappings gives a case for each. A list of such lists gives every combination."""
    nested = isinstance(for_each, list) and for_each and all(isinstance(each, list) for each in for_each)
    lists = for_each if nested else [for_each]
    if not all(isinstance(each, list) and each and all(isinstance(x, dict) for x in each) for each in lists):
        raise ValueError("for_each should be a list of mappings, or a list of such lists")
    if len(lists) > 8 or prod(map(len, lists)) > most:
        raise ValueError(f"the file has more than {MAX_CASES:,} cases, or for_each more than 8 lists")
    for combination in product(*lists):
        choice: dict[str, Any] = {}
        for mapping in combination:
            # A later list may pick among an earlier one's values, but not build on them without end.
            choice |= _filled(mapping, {k: v for k, v in choice.items() if not isinstance(v, list | dict)})
        yield choice


def _filled(value: Any, choice: dict[str, Any]) -> Any:
    def look_up(name: str) -> Any:
        if name not in choice:
            raise ValueError(f"for_each gives no value for ${name[:40]}")
        return choice[name]

    if isinstance(value, dict):
        return {str(_filled(key, choice)): _filled(inner, choice) for key, inner in value.items()}
    if isinstance(value, list):
        return [_filled(inner, choice) for inner in value]
    if not isinstance(value, str) or "$" not in value or len(value) > 1000:
        return value
    if whole := _VARIABLE.fullmatch(value):
        return look_up(whole[1])
    return _VARIABLE.sub(lambda match: str(look_up(match[1]))[:200], value)
