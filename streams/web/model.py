"""What the board says, in the form that the API sends and the pages show."""

from collections.abc import Iterable
from datetime import datetime
from typing import Literal

from pydantic import BaseModel, ConfigDict, Field

from criteria.catalogue.phrases import Phrase
from criteria.kinds import RANK, Hazard, Level, Mode
from criteria.status import Chart, Doubt, Unjudged, Upcoming
from criteria.transition import Transition

Link = Literal["starting", "following", "behind", "lost"]
State = Literal["in_force", "quiet", "stale", "withdrawn", "not_evaluated", "unknown"]
Difference = Literal["same", "jma_higher", "ours_higher"]
Outcome = Literal["hit", "miss", "false_alarm", "not_evaluated"]


def highest(levels: Iterable[Level | None]) -> Level | None:
    """The highest level that is in force, if any is."""
    return max((each for each in levels if each and each != "none"), key=RANK.__getitem__, default=None)


class Answer(BaseModel):
    """What every answer of the API has."""

    model_config = ConfigDict(frozen=True, extra="forbid", json_schema_serialization_defaults_required=True)


class Cell(Answer):
    """One hazard in one municipality."""

    state: State = Field(
        description="`stale`: input has stopped. `withdrawn`: a level ended for lack of data or with its "
        "season, which is no all-clear. `not_evaluated`: see `missing`. `unknown`: the board has no "
        "current word from a worker. `quiet` is partial if `missing`, `unjudged` or `doubts` holds anything."
    )
    level: Level | None = Field(
        description="`none` only when `quiet`. When `stale` or `unknown`, the level last in force, or null."
    )
    since: datetime | None = Field(None, description="Time of the latest transition.")
    expected_at: datetime | None = Field(
        None, description="When the level's criterion is or will be reached, by the newest forecast."
    )
    transition: str | None = Field(None, description="Id of the latest transition.")
    illustrative: bool = Field(False, description="The level rests on an example threshold, not JMA's.")
    missing: list[str] = Field([], description="What some or all of the hazard's rows lack.")
    missing_codes: list[Phrase] = Field([], description="The same as codes, if the worker gave them.")
    heard_at: datetime | None = Field(None, description="Time of the newest input that bears on it.")
    cause: str | None = Field(None, description="The latest transition's, if it has one.")
    unjudged: list[Unjudged] = Field(
        [], description="Rows or zones that cannot be judged, though others can."
    )
    doubts: list[Doubt] = Field([], description="Sensors that bear on it and seem to be faulty.")

    @property
    def raised(self) -> bool:
        return self.level not in (None, "none")


class JmaCell(Answer):
    """What JMA itself has issued for one hazard in one municipality."""

    state: Literal["current", "stale", "unknown"] = Field(
        description="`stale`: the poller has not reached JMA lately. `unknown`: JMA's level has not been "
        "stated, could not be read, or the board is not following the broker."
    )
    level: Level | None = Field(
        description="`none` only when `current`. Otherwise the last in force, or null."
    )
    issued: datetime | None = Field(None, description="Of JMA's statement.")
    difference: Difference | None = Field(None, description="Null unless both levels are known now.")

    @property
    def raised(self) -> bool:
        return self.level not in (None, "none")

    @property
    def differs(self) -> bool:
        return self.difference not in (None, "same")


class Row(Answer):
    """One municipality."""

    area: str
    area_name: str
    area_name_en: str
    office: str
    time: datetime | None = Field(description="Its office's clock at the last status; null if there is none.")
    silent: bool = Field(description="No worker has reported on it lately.")
    level: Level | None = Field(description="The highest in force; null if none is known to be.")
    hazards: dict[Hazard, Cell] = Field(description="A hazard that does not apply there is left out.")
    jma: dict[Hazard, JmaCell] = Field({}, description="JMA's own levels. Empty if no poller follows them.")

    @property
    def jma_level(self) -> Level | None:
        return highest(cell.level for cell in self.jma.values())


class Pulse(Answer):
    """How far the board can be trusted."""

    format: int = 1
    mode: Mode
    run: str | None = Field(description="The name of the replay shown.")
    link: Link = Field(description="To the broker. Unless it is `following`, every state is `unknown`.")
    time: datetime | None = Field(description="The present when live; otherwise the storm's clock.")
    revision: str = Field(description="Changes whenever an answer may have.")
    areas: int
    silent_areas: int = Field(description="Municipalities on which no worker has reported lately.")
    unreadable: int = Field(description="Records that this server could not read; its log names them.")
    official: Literal[False] = Field(False, description="A computed reading of JMA's criteria.")
    jma: Literal["absent", "current", "stale"] = Field(
        "absent", description="Whether a poller follows JMA's own warnings, and has reached JMA lately."
    )
    jma_checked_at: datetime | None = Field(None, description="When it last did.")
    credits: dict[str, str] = Field(
        {}, description="Show each text, linked to its address, beside this data."
    )


class Overview(Answer):
    """Every municipality at a glance."""

    board: Pulse
    areas: list[Row] = Field(description="Worst first.")


class Detail(Answer):
    """One municipality in full."""

    board: Pulse
    area: Row
    in_force: list[Transition] = Field(description="The transition behind each level, worst first.")
    upcoming: list[Upcoming] = Field(description="What falls due if no new input comes, soonest first.")
    history: list[Transition] = Field(description="Newest first.")
    criteria_version: str | None = Field(description="Of the criteria that the worker last judged by.")
    charts: list[Chart] = Field([], description="Readings and forecasts against the thresholds.")


class Transitions(Answer):
    """A list of transitions."""

    board: Pulse
    transitions: list[Transition]


class ScoredCase(Answer):
    """One spell at or above a level in one municipality: JMA's, ours, or both."""

    office: str
    area: str
    area_name: str
    area_name_en: str
    hazard: Hazard
    level: Level
    outcome: Outcome = Field(description="`not_evaluated`: JMA's alone, for a hazard that has had no input.")
    open: bool = Field(description="A level still stands, so the outcome may change.")
    jma_from: datetime | None
    jma_until: datetime | None
    ours_from: datetime | None
    ours_until: datetime | None
    ours_earlier_minutes: int | None = Field(
        description="Negative if JMA was first. Null unless it is a hit of which both starts are known."
    )


class HazardScore(Answer):
    """The cases of one hazard and level, counted. Both are null in the total."""

    hazard: Hazard | None
    level: Level | None
    hits: int
    misses: int
    false_alarms: int
    not_evaluated: int
    ours_first: int
    jma_first: int
    median_ours_earlier_minutes: int | None


class Scores(Answer):
    """Our levels against JMA's warnings."""

    board: Pulse
    since: datetime | None = Field(description="Null if there is no word from JMA to score against.")
    total: HazardScore
    scores: list[HazardScore]
    cases: list[ScoredCase] = Field(description="The newest 200.")


class Problem(Answer):
    """Why a request was refused."""

    error: str
