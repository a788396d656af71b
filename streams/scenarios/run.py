"""Runs a file's scenarios as replays, and sets what happened beside what was expected."""

import tempfile
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import groupby, zip_longest
from pathlib import Path
from typing import Any

from criteria.errors import YamlError
from criteria.gazetteer import Gazetteer
from criteria.inputs import Rejection, Weather
from criteria.kinds import RANK
from criteria.load import CriteriaError, load_criteria
from criteria.mesh import codes, examples
from criteria.model import Criteria
from criteria.routing import Router
from criteria.times import to_datetime
from criteria.transition import Transition
from streams.feeds.base import ReadOptions
from streams.feeds.files import read_records
from streams.messages import parse_message
from streams.replay.run import Offices
from streams.replay.steps import steps_of
from streams.scenarios.form import Expected, Scenario, ScenarioCase, Suite
from streams.scenarios.weather import MAX_READINGS, ScenarioInput, arrivals, moment

_OF_EVIDENCE = ("row", "place", "value", "threshold", "proxy", "estimated")


@dataclass(slots=True)
class ScenarioOutcome:
    """How a case went. `faults` are in how it is written; `differences` in what the engine did."""

    case: ScenarioCase
    origin: str
    arrivals: list[ScenarioInput] = field(default_factory=list)
    transitions: list[Transition] = field(default_factory=list)  # of the watched areas and hazards
    differences: list[str] = field(default_factory=list)
    faults: list[Rejection] = field(default_factory=list)

    @property
    def passed(self) -> bool:
        return not self.differences and not self.faults


def criteria_for(suite: Suite, criteria_dir: Path | None, annexes_dir: Path | None) -> Criteria:
    """The criteria that a scenario file names, or else those of the command's options. Raises YamlError."""
    file, folder = suite.file, suite.path.parent
    criteria_dir = folder / file.criteria if file.criteria else criteria_dir
    if isinstance(file.annexes, str):
        return load_criteria(criteria_dir, folder / file.annexes)
    if not file.annexes and not file.example_grids:
        return load_criteria(criteria_dir, annexes_dir)
    with tempfile.TemporaryDirectory() as scratch:
        for name, text in (file.annexes or {}).items():
            (Path(scratch) / name).write_text(text, encoding="utf-8")
        if file.example_grids:
            _write_grids(suite, Path(scratch), Gazetteer(load_criteria(criteria_dir)))
        try:
            return load_criteria(criteria_dir, Path(scratch))
        except CriteriaError as error:
            raise YamlError(
                suite.document.problem(
                    ["annexes", Path(origin).name.partition(":")[0]], f"{Path(origin).name}: {cause}"
                )
                if origin.startswith(scratch)
                else Rejection(origin, cause)
                for origin, cause in error.problems
            ) from None


def _write_grids(suite: Suite, folder: Path, gazetteer: Gazetteer) -> None:
    def by_level(values: dict[Any, Any]) -> dict[int, Any]:
        return {int(level): value for level, value in values.items()}

    written = []
    for index, grid in enumerate(suite.file.example_grids):
        try:
            areas = gazetteer.areas(grid.area)
            if len(areas) > 1 or not codes.is_cell(grid.around) or not grid.river.isascii():
                raise LookupError("an example grid needs one municipality, and a cell's 8-digit code")
        except LookupError as error:
            raise YamlError([suite.document.problem(["example_grids", index], str(error))]) from None
        surface, basin, soil = map(by_level, (grid.surface, grid.basin, grid.soil))
        compound = by_level(grid.compound)
        cells = examples.block(grid.around, grid.rows, grid.columns)
        written.append(
            examples.Example(areas[0].code, cells, surface, basin, compound, soil, grid.river, grid.targeted)
        )
    examples.write_examples(folder, written)


class Runner:
    """Replays the cases of one scenario file."""

    def __init__(self, suite: Suite, criteria: Criteria) -> None:
        self._suite, self._criteria = suite, criteria
        self._gazetteer, self._router = Gazetteer(criteria), Router(criteria)

    def outcomes(self) -> Iterator[ScenarioOutcome]:
        document = self._suite.document
        for case in self._suite.cases:
            outcome = ScenarioOutcome(case, f"{document.name}:{document.line(case.location)}")
            try:
                self._run(outcome)
            except (ValueError, LookupError) as error:
                outcome.faults.append(Rejection(outcome.origin, str(error)))
            yield outcome

    def _run(self, outcome: ScenarioOutcome) -> None:
        scenario = outcome.case.scenario
        start = self._suite.file.start if scenario.start is None else scenario.start
        areas = {area.code for name in scenario.areas for area in self._gazetteer.areas(name)}
        wanted = [self._wanted(expected, start) for expected in scenario.expect or ()]
        until = None if scenario.until is None else moment(scenario.until, start)
        records = self._from_files(outcome) if scenario.files else self._from_inputs(outcome, start)
        if outcome.faults:
            return
        criteria = {code: o for code, o in self._criteria.items() if not areas or areas & o.areas.keys()}
        offices, hazards = Offices(criteria), scenario.watched_hazards
        changes = [change for step in steps_of(records, criteria, until) for change in offices.fold(step)]
        outcome.transitions = sorted(
            (t for t in changes if (not areas or t.area in areas) and (not hazards or t.hazard in hazards)),
            key=lambda change: (change.time, change.area),
        )
        if scenario.expect is not None:
            outcome.differences += _differences(wanted, outcome.transitions)
        if scenario.reaches:
            outcome.differences += self._shortfalls(scenario, areas, outcome.transitions, offices)

    def _from_inputs(self, outcome: ScenarioOutcome, start: int | None) -> list[list[Weather]]:
        timed: list[tuple[int, Weather]] = []
        for index, written in enumerate(outcome.case.scenario.inputs):
            try:
                for arrival in arrivals(written, start, self._gazetteer):
                    weather = parse_message(arrival.message)
                    # Input that reaches no table would make every "nothing happens" pass.
                    routed = self._router.split([weather])
                    if not routed.by_office:
                        raise ValueError("; ".join([*routed.outside, *(why for _, why in routed.refused)]))
                    outcome.arrivals.append(arrival)
                    timed.append((arrival.time, weather))
            except (ValueError, LookupError) as error:
                location = (*outcome.case.location, "inputs", index)
                outcome.faults.append(self._suite.document.problem(location, str(error)))
            if len(timed) > 5 * MAX_READINGS:
                raise ValueError(f"more than {5 * MAX_READINGS:,} messages; use `files`")
        timed.sort(key=lambda pair: pair[0])
        return [[weather for _, weather in together] for _, together in groupby(timed, lambda pair: pair[0])]

    def _from_files(self, outcome: ScenarioOutcome) -> Iterator[list[Weather]]:
        paths = [self._suite.path.parent / name for name in outcome.case.scenario.files]
        return read_records(paths, ReadOptions(self._criteria), outcome.faults.append)

    def _wanted(self, expected: Expected, start: int | None) -> dict[str, Any]:
        wanted = expected.model_dump(exclude_unset=True)
        for key in ("time", "expected_at"):
            if wanted.get(key):
                wanted[key] = to_datetime(moment(wanted[key], start))
        if expected.area:
            wanted["area"] = " or ".join(area.code for area in self._gazetteer.areas(expected.area))
        return wanted

    def _shortfalls(
        self, scenario: Scenario, areas: set[str], transitions: list[Transition], offices: Offices
    ) -> Iterator[str]:
        """Where the highest level is not the one in `reaches`. `none` is not met by what was never judged."""
        statuses = None
        for code in sorted(areas):
            name = self._gazetteer.office_of(code).areas[code].name
            for hazard in scenario.watched_hazards:
                levels = [t.level for t in transitions if (t.area, t.hazard) == (code, hazard)]
                reached, lacking = str(max(levels, key=RANK.__getitem__, default="none")), ""
                if not levels:
                    statuses = statuses or {status.area: status.hazards for status in offices.status()}
                    status = statuses.get(code, {}).get(hazard)
                    if status is None or status.coverage == "not_evaluated":
                        missing = "; ".join(status.missing) if status else "a row in the table"
                        reached, lacking = "not_evaluated", f" (it lacks {missing})"
                if reached != scenario.reaches:
                    yield f"{name} {hazard}: expected to reach {scenario.reaches}, but got {reached}{lacking}"


def _found(transition: Transition, key: str) -> Any:
    return getattr(transition.evidence if key in _OF_EVIDENCE else transition, key)


def _shown(value: Any) -> str:
    if hasattr(value, "tzinfo"):
        return f"{value:%Y-%m-%d %H:%M}"
    return f"{value:g}" if type(value) is float else str(value)


def _agrees(transition: Transition, key: str, value: Any) -> bool:
    found = _found(transition, key)
    if isinstance(value, float) and isinstance(found, float):
        return abs(value - found) < 0.005
    return bool(found == value or (key == "place" and value == transition.evidence.place_name))


def summary(transition: Transition) -> str:
    evidence, why = transition.evidence, ", ".join(filter(None, (transition.reason, transition.cause)))
    return (
        f"{_shown(transition.time)} {transition.area_name} {transition.hazard} {transition.level} "
        f"({why}; {evidence.row}: "
        f"{evidence.quantity} {evidence.value:g} against {evidence.threshold:g})"
    )


def _differences(wanted: list[dict[str, Any]], transitions: list[Transition]) -> Iterator[str]:
    """Transitions are expected in order of time; those of one instant may be listed in any order."""
    left = list(transitions)
    for number, fields in enumerate(wanted):
        peers = [t for t in left[number:] if t.time == left[number].time]
        match = next((t for t in peers if all(_agrees(t, key, value) for key, value in fields.items())), None)
        if match:
            left.remove(match)
            left.insert(number, match)
    for number, (expected, transition) in enumerate(zip_longest(wanted, left), 1):
        if transition is None:
            stated = ", ".join(f"{key} {_shown(value)}" for key, value in expected.items())
            yield f"transition {number} never came: {stated}"
        elif expected is None:
            yield f"transition {number} was not expected: {summary(transition)}"
        else:
            for key, value in expected.items():
                if not _agrees(transition, key, value):
                    found = _shown(_found(transition, key))
                    yield f"transition {number}: expected {key} {_shown(value)}, but got {found}"
