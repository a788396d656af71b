"""What the board says, in the form that the API sends and the pages show."""

from datetime import datetime
from typing import Literal

from pydantic import BaseModel, ConfigDict, Field

from criteria.catalogue.phrases import Phrase
from criteria.kinds import Hazard, Level, Mode
from criteria.status import Doubt, Unjudged, Upcoming
from criteria.transition import Transition

Link = Literal["starting", "following", "behind", "lost"]
State = Literal["in_force", "quiet", "stale", "withdrawn", "not_evaluated", "unknown"]


class Answer(BaseModel):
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


class Overview(Answer):
    board: Pulse
    areas: list[Row] = Field(description="Worst first.")


class Detail(Answer):
    board: Pulse
    area: Row
    in_force: list[Transition] = Field(description="The transition behind each level, worst first.")
    upcoming: list[Upcoming] = Field(description="What falls due if no new input comes, soonest first.")
    history: list[Transition] = Field(description="Newest first.")
    criteria_version: str | None = Field(description="Of the criteria that the worker last judged by.")


class Transitions(Answer):
    board: Pulse
    transitions: list[Transition]


class Problem(Answer):
    error: str
