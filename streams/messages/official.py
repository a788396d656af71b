"""Warnings that JMA itself issued, as the poller writes them to the topic `official`."""

from typing import Literal, NamedTuple

from pydantic import AwareDatetime, BaseModel, ConfigDict, Field

from criteria.kinds import Hazard, Level
from streams.messages.outputs import FORMAT, read_output


class OfficialLevel(BaseModel):
    """JMA's level for one hazard, and what it was before."""

    model_config = ConfigDict(frozen=True)

    level: Level | None = Field(description="Null if JMA's level is not known, which is never an all-clear.")
    previous: Level | None = Field(description="The last level that the poller knew; null if it knew none.")
    exact: bool = Field(
        False, description="The level rose at `time`. False if it fell, or was only found in force then."
    )


class OfficialMessage(BaseModel):
    """What JMA stated for one municipality. Each hazard that it names stands until a later message does."""

    model_config = ConfigDict(frozen=True)

    format: int = FORMAT
    type: Literal["official"] = "official"
    id: str = Field(description="The same whenever this message is sent again.")
    office: str
    area: str
    area_name: str
    area_name_en: str = ""
    product: str = Field(
        description="An open set: VPWW55 to VPWW61, `VPWW` for them all, VXKO, `flood_list`."
    )
    time: AwareDatetime = Field(description="JMA's issue time; for a cancellation, when it was sent.")
    sent: AwareDatetime = Field(description="When JMA sent it. A message older than the one held is ignored.")
    cause: str | None = Field(
        None,
        description="An open set: `corrected` (訂正); `cancelled` (取消), with the levels that stood before"
        " the cancelled telegram; `repeated`, a daily copy that keeps the topic complete;"
        " `checked`, with no area or hazards: the product's levels were still current at `time`.",
    )
    rivers: tuple[str, ...] = Field((), description="For floods, the rivers that are at the level.")
    hazards: dict[Hazard, OfficialLevel]
    mode: Literal["live", "test"] = Field("live", description="`test` for a drill (訓練 or 試験).")

    def changes(self) -> dict[Hazard, OfficialLevel]:
        """The hazards that are news: a known level that differs from the one before, or is first found."""
        return {
            hazard: each
            for hazard, each in self.hazards.items()
            if each.level is not None and each.level != (each.previous or "none")
        }


class LevelInForce(NamedTuple):
    """JMA's present level for one municipality and hazard, with the message that set it."""

    level: Level | None
    message: OfficialMessage


class OfficialState:
    """JMA's present levels, from the topic's messages in order. Drills are kept apart by their mode."""

    def __init__(self) -> None:
        self._latest: dict[tuple[str, str, Hazard], LevelInForce] = {}

    def apply(self, message: OfficialMessage) -> list[Hazard]:
        """Take a message in, and return the hazards whose level it changed or first stated."""
        changed = []
        for hazard, each in message.hazards.items():
            held = self.get(message.area, hazard, message.mode)
            if held is None or held.message.sent <= message.sent:
                self._latest[message.mode, message.area, hazard] = LevelInForce(each.level, message)
                if held is None or held.level != each.level:
                    changed.append(hazard)
        return changed

    def get(self, area: str, hazard: Hazard, mode: str = "live") -> LevelInForce | None:
        """None until JMA has been heard on it."""
        return self._latest.get((mode, area, hazard))


def decode_official(record: bytes | None) -> OfficialMessage:
    """A record of `keiho.official`. Raises UnreadableOutputError, which is a ValueError."""
    return read_output(OfficialMessage, record)
