"""What stands in a municipality now, including what transitions cannot say: stale, or not evaluated."""

from datetime import datetime
from typing import Literal

from pydantic import BaseModel, Field

from criteria.catalogue.phrases import Phrase
from criteria.kinds import Hazard, Level, Mode
from criteria.transition import Comparison, Reason, Transition

Coverage = Literal["evaluated", "stale", "not_evaluated"]


class Upcoming(BaseModel):
    """A change that time alone will bring if no new input comes."""

    time: datetime
    hazard: Hazard
    level: Level
    reason: Reason
    expected_at: datetime | None = None
    cause: str | None = Field(None, description="As in a transition.")


class Doubt(BaseModel):
    """A sensor that seems to be faulty."""

    place: str
    place_kind: str
    place_name: str = ""
    quantity: str
    fault: str = Field(
        description="An open set: `warm_snow` (snow piling up in warm air) and `depth_dropout`, which are"
        " not counted; `frozen` (one value for a day), which still is."
    )
    value: float = Field(description="The latest doubtful reading.")
    time: datetime = Field(description="Of that reading.")


class Unjudged(BaseModel):
    """A row of the table, or one zone of it, for which there is no usable input."""

    row: str
    level: Level
    zone: str = Field("", description="Empty if the whole row cannot be judged.")


class HazardStatus(BaseModel):
    """One hazard in one municipality: its level, and how well it can be judged."""

    level: Level = Field(description="`none` means quiet only where `coverage` is `evaluated`.")
    coverage: Coverage
    missing: list[str] = Field([], description="What some or all of the hazard's rows lack.")
    missing_codes: list[Phrase] = Field([], description="Each of `missing` as a code with arguments.")
    heard_at: datetime | None = Field(None, description="Time of the newest input that bears on it.")
    expected_at: datetime | None = Field(
        None, description="When the level's criterion is or was reached, by the newest input."
    )
    latest: Transition | None = None
    upcoming: list[Upcoming] = []
    unjudged: list[Unjudged] = Field(
        [], description="The parts below emergency level that cannot be judged, where other parts can."
    )
    doubts: list[Doubt] = Field([], description="Sensors that bear on it and seem to be faulty.")


class ChartThreshold(BaseModel):
    """A line on a chart. Of levels that share a value, the highest."""

    level: Level
    value: float


class ChartSeries(BaseModel):
    """One place's readings of the last day, or one source's forecast for it."""

    place: str
    place_kind: str
    place_name: str = ""
    zone: str = "land"
    forecast: bool
    source: str = ""
    points: list[tuple[int, float]] = Field(
        description="Unix time and value. A forecast's holds until the next, for an hour at most."
    )


class Chart(BaseModel):
    """One figure through time, against its thresholds."""

    hazard: Hazard
    quantity: str
    time: datetime = Field(description="The office's clock when it was made.")
    comparison: Comparison
    illustrative: bool = False
    thresholds: list[ChartThreshold]
    series: list[ChartSeries]


class AreaStatus(BaseModel):
    """What stands in one municipality, as written to the status topic."""

    format: int = 1
    office: str
    area: str
    area_name: str
    area_name_en: str = ""
    time: datetime = Field(description="The office's clock.")
    criteria_version: str
    mode: Mode
    hazards: dict[Hazard, HazardStatus] = Field(description="Only those that the table has for this area.")
    forecast_sources: list[str] = Field([], description="The `source` of each point forecast in use.")
    charts: list[Chart] = Field([], description="Only when live, and renewed less often than the rest.")
