"""What evaluators of the weather report to the table of levels.

An evaluator says only whether a criterion is met, and when. Leads, holds, silence and the order of
transitions are the level table's business, so every hazard gets the same rules of time.
"""

from typing import Literal, NamedTuple

from criteria.catalogue.phrases import Phrase
from criteria.inputs import Place
from criteria.kinds import Hazard, Level
from criteria.model import Rule
from criteria.transition import Cause, Comparison

# A row of two halves ("a cluster, and heavy rain going on") is due only while both are.
# An arrival is a proviso that the danger itself waits for, so it also sets the expected time.
Part = Literal["whole", "trigger", "proviso", "arrival"]


class RuleInstance(NamedTuple):
    """One row of the table, for one municipality, as judged on one series."""

    area: str
    hazard: Hazard
    level: Level
    row: str
    standing: str
    lead: int
    issuance_lead_hours: int | None
    series: str  # any name that is stable; observed and forecast series never share one
    part: Part = "whole"

    @classmethod
    def of(cls, area: str, rule: Rule, series: str, part: Part = "whole") -> "RuleInstance":
        return cls(
            area, rule.hazard, rule.level, rule.row, rule.standing, rule.lead, rule.issuance_lead_hours,
            series, part,
        )  # fmt: skip


class Finding(NamedTuple):
    """A figure set against a threshold. Findings are saved as JSON, so they hold no numpy values."""

    place: Place
    quantity: str
    value: float
    comparison: Comparison
    threshold: float
    time: int
    notes: tuple[Phrase, ...] = ()
    illustrative: bool = False
    estimated: bool = False  # the value includes forecasts for elapsed hours


class ObservedResult(NamedTuple):
    """What observations show at `time`. Post one at every reading while met, and at the first that fails.

    Where the data cannot tell, post nothing: the last verdict stands, until silence withdraws it.
    """

    time: int
    instance: RuleInstance
    met: bool
    findings: tuple[Finding, ...]
    heard: int  # the time of the oldest reading that it rests on
    source: str = ""


class Revision(NamedTuple):
    """Readings that a verdict rested on were corrected or retracted, and the criterion is no longer met.

    `unmet_since` is the first failing reading after the last that still meets it. None if the
    evaluator knows of none.
    """

    time: int
    instance: RuleInstance
    cause: Cause | None  # None where a late partner, and no correction, shows it
    unmet_since: int | None
    findings: tuple[Finding, ...] = ()  # what the readings now show
    source: str = ""


class ForecastPeriod(NamedTuple):
    """One or more forecast steps with the same answer. `met` is None where the forecast cannot tell."""

    start: int
    end: int
    met: bool | None
    findings: tuple[Finding, ...] = ()
    issued: int | None = None  # where that is not the forecast result's


class ForecastResult(NamedTuple):
    """What a forecast shows, as of `time`. It replaces the instance's last result; no spans cancels it."""

    time: int
    instance: RuleInstance
    spans: list[ForecastPeriod]
    issued: int
    source: str = ""
    corrected: int | None = None  # the time of the input whose correction made it differ from the last


class StatedResult(NamedTuple):
    """A level that JMA states outright, which may be `none`. It replaces the series' last, at once."""

    time: int
    instance: RuleInstance
    finding: Finding
    source: str
    cause: Cause | None
    gauges: frozenset[str]  # what these showed up to `superseded` no longer counts
    superseded: int


Result = ObservedResult | Revision | ForecastResult | StatedResult


class RowCoverage(NamedTuple):
    """Whether a row can be judged. `heard` is None if it cannot, and `missing` then says why."""

    heard: int | None  # the newest input's time
    missing: tuple[Phrase, ...] = ()
    forecast_until: int = 0  # a forecast keeps the row judged until then, however old it is
    frozen: bool = False  # a sensor that it reads has stuck
