"""What a subscriber can ask for beside transitions: JMA's own warnings, and news of Keiho's coverage."""

from datetime import datetime
from typing import ClassVar

from pydantic import BaseModel

from criteria.kinds import Hazard, Level, Mode
from criteria.transition import Transition


class OfficialNotice(BaseModel):
    """A change in JMA's own level for one municipality and hazard."""

    id: str
    office: str
    area: str
    area_name: str
    area_name_en: str = ""
    hazard: Hazard
    level: Level | None  # None if JMA's level is no longer known, which is no all-clear
    previous: Level
    time: datetime
    sent: datetime
    exact: bool  # the level began at `time`, and was not just found in force then
    product: str
    cause: str | None = None
    rivers: tuple[str, ...] = ()
    mode: Mode


class CoverageGap(BaseModel):
    """A municipality's hazards that cannot be evaluated. With none named, its status has stopped coming."""

    area: str
    area_name: str
    area_name_en: str = ""
    hazards: tuple[Hazard, ...] = ()


class CoverageNotice(BaseModel):
    """All that Keiho cannot evaluate for one subscriber, and how that differs from the last such notice."""

    area: ClassVar[str] = ""

    id: str
    episode: str  # one id from the first gap until none is left
    time: datetime
    blind: list[CoverageGap]
    lost: list[CoverageGap]
    restored: list[CoverageGap]
    mode: Mode = "live"


# All that the queue can hold.
Event = Transition | OfficialNotice | CoverageNotice
NOTICE_SCOPES: dict[str, type[OfficialNotice | CoverageNotice]] = {
    "official": OfficialNotice,
    "coverage": CoverageNotice,
}


def level_of(event: Event) -> Level:
    """The level that stands after an event. A gap in coverage counts as the lowest."""
    if isinstance(event, CoverageNotice):
        return "advisory" if event.blind else "none"
    return event.level or "none"


def ends_well(event: Event) -> bool:
    """Whether an event ends its episode with nothing left in doubt."""
    if isinstance(event, Transition):
        return event.action == "lifted" and event.reason == "cleared"
    return event.level == "none" if isinstance(event, OfficialNotice) else not event.blind
