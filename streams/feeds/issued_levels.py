"""JMA's level for each municipality and hazard, kept through its telegrams, corrections and cancellations."""

from collections.abc import Sequence
from typing import NamedTuple

from pydantic import BaseModel

from criteria.inputs import FloodLevels, RiverLevel
from criteria.model import Criteria
from criteria.times import MINUTE
from streams.feeds.telegrams.flood import river_level
from streams.feeds.telegrams.warnings import HAZARDS_OF, Bulletin, Statement
from streams.feeds.telegrams.xml import Telegram, text_at

FLOODS = "VXKO"
# JMA's list of floods in force may lag its telegrams, so it overrules only those that are this old.
LIST_LAG = 20 * MINUTE
_KEPT = 3  # telegrams of a series, for a cancellation to fall back on


class HeldWarning(NamedTuple):
    """One telegram's level for one municipality and hazard."""

    time: int
    sent: int
    issuer: str
    rank: int | None


class HeldRiver(NamedTuple):
    """One telegram's levels along one river, by municipality."""

    time: int
    sent: int
    name: str
    ranks: dict[str, int]
    from_list: bool = False

    @property
    def highest(self) -> int:
        return max(self.ranks.values(), default=0)


def flood_bulletin(telegram: Telegram, criteria: Criteria) -> Bulletin:
    """A flood telegram as the levels of the municipalities along its river. Raises ValueError."""
    if not telegram.event:
        raise ValueError("the flood telegram has no Head/EventID to name its river")
    issuer, time, sent = text_at(telegram.root, "Control/PublishingOffice"), telegram.issued, telegram.sent
    bulletin = Bulletin(FLOODS, issuer, time, sent, telegram.info_type, telegram.drill, [], telegram.event)
    if telegram.cancelled:
        return bulletin
    river = river_level(telegram)
    statements = [
        Statement(time, sent, area, "flood", rank, True) for area, rank in _ranks(river, criteria).items()
    ]
    return bulletin._replace(statements=statements, river_name=river.name)


def _ranks(river: RiverLevel, criteria: Criteria) -> dict[str, int]:
    """For the municipalities that it names, and those that the tables put on its river."""
    levels = dict(river.areas)
    for office in criteria.values():
        for area in office.areas.values():
            if (level := river.level_in(area)) or river.river in area.rivers:
                levels[area.code] = level
    return {area: max(level - 1, 0) for area, level in levels.items()}


class IssuedLevels(BaseModel):
    """Each series' last few telegrams. Applying the same one again gives the same answer."""

    warnings: dict[str, list[HeldWarning]] = {}  # by "area hazard"
    rivers: dict[str, list[HeldRiver]] = {}
    listed_at: int = 0  # the time that the last list of floods spoke for

    def apply(self, bulletin: Bulletin, in_order: bool = False) -> list[Statement]:
        """The levels that now stand where it speaks. Unless `in_order`, one that comes late gives none."""
        if bulletin.product == FLOODS:
            return self._flood(bulletin, in_order)
        if bulletin.cancelled:
            return self._cancel(bulletin)
        standing = []
        for each in bulletin.statements:
            held = self.warnings.setdefault(f"{each.area} {each.hazard}", [])
            if in_order or not held or not _is_late(bulletin, held[-1]):
                new = HeldWarning(each.time, each.sent, bulletin.issuer, each.rank)
                held[:] = [*(one for one in held if one.time != each.time), new][-_KEPT:]
                standing.append(each)
        return standing

    def _cancel(self, bulletin: Bulletin) -> list[Statement]:
        """The telegram before the cancelled one stands again. With none, the level is not known."""
        named, sent, standing = {each.area for each in bulletin.statements}, bulletin.sent, []
        hazards = {str(hazard): hazard for hazard in HAZARDS_OF[bulletin.product]}
        for key, held in self.warnings.items():
            area, name = key.split()
            ours = area in named if named else held[-1].issuer == bulletin.issuer
            if ours and name in hazards and held[-1].sent <= sent:
                if held[-1][:2] != (sent, sent):  # or it has been applied
                    del held[_cancelled(bulletin, held)]
                    held.append(HeldWarning(sent, sent, bulletin.issuer, held[-1].rank if held else None))
                standing.append(Statement(sent, sent, area, hazards[name], held[-1].rank, False))
        return standing

    def _flood(self, bulletin: Bulletin, in_order: bool) -> list[Statement]:
        held, sent = self.rivers.get(bulletin.river, []), bulletin.sent
        ranks = {each.area: each.rank or 0 for each in bulletin.statements}
        new = HeldRiver(bulletin.time, sent, bulletin.river_name, ranks)
        areas = {area for each in (*held, new) for area in each.ranks}
        late = not in_order and bool(held) and _is_late(bulletin, held[-1])
        if sent < self.listed_at:
            # The list is newer, but has one level a river. The telegram behind it has each town's.
            late = not held or bulletin.cancelled or held[-1].highest != new.highest
            late = late or (held[-1].sent > sent and not held[-1].from_list)
        if late:
            return []
        if not bulletin.cancelled:
            held = [*(each for each in held if each.time != new.time), new]
        elif held and held[-1][:2] != (sent, sent):
            del held[_cancelled(bulletin, held)]
            held.append((held[-1] if held else new)._replace(time=sent, sent=sent))
        if held:
            self.rivers[bulletin.river] = held[-_KEPT:]
        time = sent if bulletin.cancelled else bulletin.time
        return self._floods(
            sorted(areas), time, sent, changed=not bulletin.cancelled and sent >= self.listed_at
        )

    def apply_list(self, floods: FloodLevels, criteria: Criteria) -> list[Statement]:
        """Take JMA's list of floods in force. A river that it leaves out has none, if all of it was read."""
        time, sent, whole = floods.time, floods.time - LIST_LAG, floods.kind == "list"
        found = {key: HeldRiver(time, sent, "", {}, True) for key in self.rivers if whole}
        for river in floods.rivers:
            known = found.get(river.river)
            ranks = dict(known.ranks) if known else {}  # a river may be listed once for each level
            ranks |= {area: max(rank, ranks.get(area, 0)) for area, rank in _ranks(river, criteria).items()}
            found[river.river] = HeldRiver(time, sent, river.name, ranks, True)
        for key, new in found.items():
            held = self.rivers.get(key)
            if not held or (held[-1].sent <= sent and held[-1].highest != new.highest):
                self.rivers[key] = [new]
        if whole:
            self.listed_at = sent
            areas = [area for office in criteria.values() for area in office.areas]
        else:
            areas = sorted({area for each in found.values() for area in each.ranks})
        return self._floods(areas, time, sent, changed=False)

    def _floods(self, areas: list[str], time: int, sent: int, changed: bool) -> list[Statement]:
        latest = [held[-1] for held in self.rivers.values()]
        ranks = {area: max((each.ranks.get(area, 0) for each in latest), default=0) for area in areas}
        return [Statement(time, sent, area, "flood", rank, changed) for area, rank in ranks.items()]

    def rivers_at(self, area: str, rank: int | None) -> dict[str, str]:
        """The names, by code, of the rivers that put a municipality at this level."""
        return {
            key: held[-1].name
            for key, held in self.rivers.items()
            if rank and held[-1].ranks.get(area) == rank
        }


def _is_late(bulletin: Bulletin, held: HeldWarning | HeldRiver) -> bool:
    """Sent before what is held, or the correction of a telegram that has since been replaced."""
    return bulletin.sent < held.sent or (bulletin.info_type == "訂正" and bulletin.time < held.time)


def _cancelled(bulletin: Bulletin, held: Sequence[HeldWarning | HeldRiver]) -> int:
    """The position of the telegram with the cancellation's issue time, or else of the last."""
    return next((at for at, each in enumerate(held) if each.time == bulletin.time), -1)
