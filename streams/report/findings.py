"""The results of a replay: its levels, what could be evaluated, and its scores."""

from collections.abc import Iterable
from dataclasses import dataclass, field

from criteria.catalogue.phrases import Phrase
from criteria.inputs import Weather
from criteria.kinds import Hazard
from criteria.model import Area, Criteria
from criteria.status import HazardStatus
from criteria.times import DAY
from criteria.transition import Transition
from streams.replay.run import Offices, replay
from streams.replay.steps import ReplayStep
from streams.report.availability import DataAvailability
from streams.report.levels import Key, Levels
from streams.report.official import OfficialComparison, OfficialLevels
from streams.report.periods import Periods
from streams.report.request import Request
from streams.report.scores import Score, VerificationCase
from streams.report.what_if import Difference

_SAMPLE_EVERY = 3 * DAY  # sooner than the engine forgets a forecast


class ReplayRun:
    """A replay under one set of criteria: its levels, and when each could be evaluated."""

    def __init__(self, criteria: Criteria) -> None:
        self.criteria = criteria
        self.availability = {code: DataAvailability(office) for code, office in criteria.items()}
        self.areas: dict[str, tuple[Area, str]] = {
            code: (area, office.code) for office in criteria.values() for code, area in office.areas.items()
        }
        self.levels = Levels()
        self.evaluated: set[Key] = set()  # at some time
        self.missing: dict[Key, list[Phrase]] = {}
        self._covered: set[Key] = set()
        self._sampled_at = -(2**40)
        self.ended = False

    def fold(self, records: Iterable[list[Weather]], end: int) -> "ReplayRun":
        for transition in replay(records, self.criteria, end, on_beat=self.on_step):
            self.add(transition)
        return self

    def add(self, transition: Transition) -> None:
        self.levels.add(transition)
        self.evaluated.add((transition.area, transition.hazard))

    def evaluable(self, area: str, hazard: Hazard) -> Periods:
        """When the hazard had the input that it needs."""
        if (area, hazard) not in self.evaluated:
            return []
        known, office = self.areas[area]
        return self.availability[office].of_hazard(known, hazard, "observed", "forecast")

    def on_step(self, step: ReplayStep, offices: Offices) -> None:
        """Note a replay step's input, and now and then sample what the offices can evaluate."""
        for entry in step.entries:
            for weather in entry.inputs if entry.mode != "test" else ():
                self.availability[entry.office].note(weather)
        if step.final or step.time >= self._sampled_at + _SAMPLE_EVERY:
            self._sampled_at, self.ended = step.time, step.final
            for status in offices.status():
                for hazard, standing in status.hazards.items() if status.mode != "test" else ():
                    self._note((status.area, hazard), standing)

    def _note(self, key: Key, standing: HazardStatus) -> None:
        if standing.coverage != "not_evaluated":
            # What a hazard lacks is told as of its best moment: gaps in time are drawn, not listed.
            if key not in self._covered or len(standing.missing) < len(self.missing[key]):
                self.missing[key] = standing.missing_codes
            self._covered.add(key)
            self.evaluated.add(key)
        elif key not in self._covered:
            self.missing[key] = [] if standing.heard_at else standing.missing_codes
            if standing.heard_at:
                self.evaluated.add(key)


@dataclass
class ReviewResults:
    """All that the report, the scores file and the terminal summary are made from."""

    request: Request
    start: int
    end: int
    run: ReplayRun
    has_forecasts: bool
    illustrative: bool
    rejected: int
    cases: list[VerificationCase]
    scores: list[Score]
    official: OfficialLevels | None = None
    comparisons: list[OfficialComparison] = field(default_factory=list)
    what_if: ReplayRun | None = None
    differences: list[Difference] = field(default_factory=list)
    has_open_meteo: bool = False  # whose licence requires a credit

    def area(self, code: str) -> Area:
        runs = (self.run, self.what_if)
        return next(run.areas[code][0] for run in runs if run and code in run.areas)
