"""All that the board has read about one municipality, and what that allows it to say."""

from dataclasses import dataclass, field
from datetime import datetime, timedelta

from criteria.kinds import HAZARDS, RANK, Hazard
from criteria.status import AreaStatus, HazardStatus, Upcoming
from criteria.transition import Transition
from streams.i18n.transitions import is_illustrative
from streams.web.model import Cell, Row, State, highest

# Another station can keep a hazard evaluated while the one that raised the level stays dead.
WITHDRAWAL_SHOWN = timedelta(hours=3)
# Seasons end at midnight, and that night's cold lasts into the morning.
SEASON_END_SHOWN = timedelta(hours=12)


def _age(transition: Transition) -> tuple[datetime, int]:
    return transition.time, transition.sequence


def _outdated(status: HazardStatus, latest: Transition | None) -> bool:
    """A status that is older than the latest transition cannot speak of the input behind it."""
    return latest is not None and (status.latest is None or _age(status.latest) < _age(latest))


def _expected_at(latest: Transition | None, status: HazardStatus | None) -> datetime | None:
    first = latest.expected_at if latest else None
    if not (status and status.expected_at) or _outdated(status, latest):
        return first
    # A newer forecast can move the time without changing the level. A newer reading only confirms it.
    reached = status.heard_at is not None and status.expected_at <= status.heard_at
    return min(first, status.expected_at) if first and reached else status.expected_at


def _state(latest: Transition | None, status: HazardStatus, clock: datetime) -> State:
    outdated = _outdated(status, latest)
    coverage = "evaluated" if outdated else status.coverage
    if (latest or status).level != "none":
        return "in_force" if coverage == "evaluated" else "stale"
    if latest and latest.reason == "no_data":
        if coverage != "evaluated" or clock - latest.time < WITHDRAWAL_SHOWN:
            return "withdrawn"
    elif latest and latest.cause == "season_ended" and clock - latest.time < SEASON_END_SHOWN:
        return "withdrawn"
    elif outdated and latest and latest.reason in ("expired", "criteria_changed"):
        return "unknown"
    return "quiet" if coverage == "evaluated" else coverage


def _cell(latest: Transition | None, status: HazardStatus | None, clock: datetime | None) -> Cell:
    """`clock` is None when the status is too old to trust."""
    state = _state(latest, status, clock) if status and clock else "unknown"
    level = latest.level if latest else status.level if status else None
    return Cell(
        state=state,
        level=level if level != "none" or state == "quiet" else None,
        since=latest.time if latest else None,
        expected_at=_expected_at(latest, status),
        transition=latest.id if latest else None,
        illustrative=latest is not None and latest.level != "none" and is_illustrative(latest),
        missing=status.missing if status else [],
        missing_codes=status.missing_codes if status else [],
        heard_at=status.heard_at if status else None,
        cause=latest.cause if latest else None,
        unjudged=status.unjudged if status else [],
        doubts=status.doubts if status else [],
    )


@dataclass(slots=True)
class Municipality:
    """One municipality's latest status and each hazard's latest transition."""

    code: str
    name: str
    name_en: str
    office: str
    hazards: frozenset[Hazard] = frozenset()  # by the server's own criteria, until a status says
    status: AreaStatus | None = None
    latest: dict[Hazard, Transition] = field(default_factory=dict)
    _rows: dict[tuple[bool, bool], Row] = field(default_factory=dict)

    def add_transition(self, transition: Transition) -> None:
        """Repeats and late arrivals change nothing, so the two topics may be read in any order."""
        known = self.latest.get(transition.hazard)
        if known is None or _age(known) < _age(transition):
            self.latest[transition.hazard] = transition
            self._rows.clear()

    def set_status(self, status: AreaStatus | None) -> None:
        self.status = status
        self._rows.clear()
        if status:
            self.name, self.name_en, self.office = status.area_name, status.area_name_en, status.office
            self.hazards = frozenset(status.hazards)
            for hazard in status.hazards.values():
                if hazard.latest:
                    self.add_transition(hazard.latest)

    def row(self, *, silent: bool, linked: bool) -> Row:
        if (silent, linked) not in self._rows:
            self._rows[silent, linked] = self._row(silent, linked)
        return self._rows[silent, linked]

    def _row(self, silent: bool, linked: bool) -> Row:
        reported = self.status.hazards if self.status else {}
        time = self.status.time if self.status else None
        shown = self.hazards | {h for h, t in self.latest.items() if t.level != "none" or not self.status}
        clock = time if linked and not silent else None
        cells = {h: _cell(self.latest.get(h), reported.get(h), clock) for h in HAZARDS if h in shown}
        return Row(
            area=self.code,
            area_name=self.name,
            area_name_en=self.name_en,
            office=self.office,
            time=time,
            silent=silent,
            level=highest(cell.level for cell in cells.values()),
            hazards=cells,
        )

    def had_input(self, hazard: Hazard) -> bool:
        """Whether the hazard could be evaluated at some time, as far as its status and transitions show."""
        status = self.status.hazards.get(hazard) if self.status else None
        return hazard in self.latest or bool(
            status and (status.heard_at or status.coverage != "not_evaluated")
        )

    def in_force(self) -> list[Transition]:
        raised = (transition for transition in self.latest.values() if transition.level != "none")
        return sorted(raised, key=lambda t: (-RANK[t.level], HAZARDS.index(t.hazard)))

    def upcoming(self) -> list[Upcoming]:
        """Leaves out a hazard that has changed since the status was written."""
        due: list[Upcoming] = []
        for hazard, status in self.status.hazards.items() if self.status else ():
            if not _outdated(status, self.latest.get(hazard)):
                due += status.upcoming
        return sorted(due, key=lambda change: (change.time, HAZARDS.index(change.hazard)))
