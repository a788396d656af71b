"""What the engine says: a change of level, and the evidence for it."""

from datetime import datetime
from operator import not_
from typing import Literal

from pydantic import BaseModel, ConfigDict, Field

from criteria.catalogue.phrases import Phrase
from criteria.kinds import Hazard, Level, Mode

Action = Literal["issued", "upgraded", "downgraded", "lifted"]
Reason = Literal["observed", "forecast", "cleared", "expired", "no_data", "replaced", "criteria_changed"]
# Finer than a reason, and open: readers must accept values that they do not know.
Cause = Literal["corrected", "retracted", "cancelled", "season_ended", "rain"]
Comparison = Literal["at_least", "at_most", "above"]


class Measure(BaseModel):
    """One figure set against its threshold."""

    model_config = ConfigDict(frozen=True)

    place: str = Field(description="Code of the station, municipality, cell, gauge or typhoon.")
    place_kind: str
    place_name: str = ""
    zone: str = "land"
    quantity: str
    value: float
    unit: str = ""
    comparison: Comparison = "at_least"
    threshold: float
    time: datetime = Field(description="Of the reading, or the start of the forecast step.")
    note: str = Field("", description="In English, with `; ` between notes.")
    note_codes: tuple[Phrase, ...] = Field(
        (), exclude_if=not_, description="Each note as a code with arguments. The id does not cover them."
    )
    estimated: bool = Field(
        False,
        exclude_if=not_,
        description="The value includes forecast figures for elapsed hours in which nothing was observed.",
    )


class Evidence(Measure):
    """Enough to check a transition by hand. On a lifting, the figure that ended the level."""

    row: str = Field(description="The row of JMA's table.")
    standing: str = Field("", description="How surely the table's value was read.")
    source: str = ""
    issued: datetime | None = Field(None, description="Issue time of the forecast; null for an observation.")
    proxy: bool = Field(False, description="The station stands outside the municipality and serves for it.")
    illustrative: bool = Field(False, description="The threshold comes from an example annex, not JMA's.")
    also: tuple[Measure, ...] = Field((), description="The row's other conditions.")
    ended: Measure | None = Field(None, description="On a downgrade, the figure that ended the higher level.")


class Transition(BaseModel):
    """A change of level for one municipality and hazard. Computed from JMA's criteria; not official."""

    model_config = ConfigDict(frozen=True)

    format: int = 1
    id: str
    episode: str
    sequence: int
    office: str
    area: str
    area_name: str
    area_name_en: str = ""
    hazard: Hazard
    level: Level
    previous: Level
    action: Action
    kind_code: str = Field(description="JMA's code. As in its telegrams, a lifting keeps the lifted kind's.")
    name_ja: str
    name_en: str
    alert_level: int | None = Field(
        description="2 to 5 for the levelled hazards; null otherwise or if lifted."
    )
    time: datetime
    expected_at: datetime | None
    lead_hours: float | None
    issuance_lead_hours: int | None
    reason: Reason
    # Left out when empty, so that transitions without one keep the ids that earlier releases gave them.
    cause: str | None = Field(
        None,
        exclude_if=not_,
        description="Why a level fell, where `reason` is not the whole story. An open set: `corrected` and"
        " `retracted` (the level was an error), `cancelled`, `season_ended`, `rain`.",
    )
    evidence: Evidence
    illustrative: bool = False
    criteria_version: str
    mode: Mode
