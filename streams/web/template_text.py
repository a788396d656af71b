"""What templates say, in one language."""

from collections.abc import Sequence
from datetime import datetime

from criteria.catalogue import Language, pick, say, section
from criteria.catalogue.phrases import Phrase, translate
from criteria.kinds import HAZARD_NAMES, KINDS, LEVEL_NAMES, RANK, Hazard, Level
from criteria.quantities import FIGURES
from criteria.status import ChartSeries, Unjudged, Upcoming
from criteria.times import JST
from criteria.transition import Evidence, Transition
from streams.i18n import transitions as wording
from streams.web.model import Cell, JmaCell, Row, ScoredCase


def phrases() -> dict[str, tuple[str, str]]:
    return section("board")


def look(cell: Cell | None) -> str:
    """The state as the pages draw it."""
    if cell is None:
        return "not_applicable"
    partly = cell.missing or cell.unjudged or cell.doubts
    return "partial" if cell.state == "quiet" and partly else cell.state


def jma_look(cell: JmaCell | None) -> str:
    """How the pages draw a hazard for which JMA has no level in force."""
    return "not_applicable" if cell is None else "unissued" if cell.state == "current" else cell.state


class TemplateText:
    """The `t` of the templates. Call it with a name from the catalogue's `board` section."""

    def __init__(self, language: Language) -> None:
        self.language = language

    def __call__(self, key: str, *values: object) -> str:
        return say(key if "." in key else f"board.{key}", self.language, *values)

    def pick(self, japanese: str, english: str) -> str:
        return wording.plain(pick(self.language, japanese, english or japanese))

    def area(self, row: Row | Transition | ScoredCase) -> str:
        return self.pick(row.area_name, row.area_name_en)

    def hazard(self, hazard: Hazard) -> str:
        return self.pick(*phrases().get(f"name_{hazard}", HAZARD_NAMES[hazard]))

    def level(self, level: Level) -> str:
        return self.pick(*LEVEL_NAMES[level])

    def kind(self, hazard: Hazard, level: Level) -> str:
        return wording.kind_name(hazard, level, self.language)

    def alert_level(self, hazard: Hazard, level: Level) -> int | None:
        return KINDS[hazard, level].alert_level if (hazard, level) in KINDS else None

    def figure(self, name: str) -> str:
        return wording.quantity_name(name, self.language)

    def figure_with_unit(self, name: str) -> str:
        unit = FIGURES[name].unit if name in FIGURES else ""
        return self("common.aside", self.figure(name), unit) if unit else wording.plain(self.figure(name))

    def series(self, series: ChartSeries) -> str:
        """A line's name in a chart's key. The municipality's own name goes without saying."""
        place = "" if series.place_kind == "area" else series.place_name or series.place
        zone = "" if series.zone == "land" else wording.zone_name(series.zone, self.language)
        name = self("series_forecast" if series.forecast else "series_observed")
        where = self("common.comma").join(filter(None, (place, zone, series.source)))
        return wording.plain(self("common.aside", name, where) if where else name)

    def missing(self, lacks: list[str], codes: Sequence[Phrase] = ()) -> str:
        return wording.plain(self("common.semicolon").join(translate(lacks, codes, self.language)))

    def unjudged(self, hazard: Hazard, parts: list[Unjudged]) -> str:
        """Zones by name, since one is usually lacking at every level; whole rows by JMA's name."""
        names = (
            wording.zone_name(part.zone, self.language)
            if part.zone
            else self("whole_row", self.kind(hazard, part.level), part.row)
            for part in parts
        )
        return wording.plain(self("common.semicolon").join(dict.fromkeys(names)))

    def shade(self, shade: str) -> str:
        """What a colour stands for, whichever cells have it."""
        if shade in RANK:
            return self.level(shade)
        return self("key_withdrawn" if shade == "withdrawn" else f"state_{shade}")

    def state(self, cell: Cell | None, form: str = "state") -> str:
        """A cell's state. The form `mark` is the short one, for a withdrawn or stale cell in the matrix."""
        key = f"{form}_{look(cell)}"
        if cell and cell.state == "stale" and any(each.fault == "frozen" for each in cell.doubts):
            return self(f"{form}_frozen")
        finer = f"{key}_{cell.cause}" if cell else key
        return self(finer if finer in phrases() else key)

    def cell(self, hazard: Hazard, cell: Cell | None) -> str:
        state = self.state(cell)
        remarks = [self("state_doubted")] if cell and cell.doubts else []
        if cell and cell.level and cell.raised:
            text = self.kind(hazard, cell.level) + "*" * cell.illustrative
            remarks = [state] * (cell.state != "in_force") + remarks
        else:
            text = self.hazard(hazard) + self("common.colon") + state
        if not remarks:
            return text
        return self("common.aside", text, self("common.comma").join(remarks).lower())

    def jma(self, hazard: Hazard, cell: JmaCell | None) -> str:
        """JMA's level, named as JMA's, and how it stands to ours."""
        state = self(f"jma_{jma_look(cell)}")
        if cell and cell.level and cell.raised:
            text, remark = self.kind(hazard, cell.level), state * (cell.state != "current")
        else:
            text, remark = f"{self.hazard(hazard)} {state.lower()}", ""
        if cell and cell.difference and cell.differs:
            remark = self(cell.difference)
        return self("jma_says", self("common.aside", text, remark.lower()) if remark else text)

    def due(self, change: Upcoming, present: Level | None) -> str:
        """A change to come. One that only silence would bring says so."""
        condition = (
            self(f"due_{change.reason}")
            if change.reason in ("no_data", "expired") and not change.cause
            else ""
        )
        if change.level == "none":
            ending = self.kind(change.hazard, present) if present else self.hazard(change.hazard)
            text = self("due_none" if change.reason == "cleared" else "due_withdrawn", ending)
        else:
            text = self.kind(change.hazard, change.level)
            text = self("due_lower", text) if RANK[change.level] < RANK[present or "none"] else text
        return self("due_if", text, condition) if condition else text

    def change(self, transition: Transition) -> str:
        text = wording.change(transition, self.language)
        return text[:1].upper() + text[1:]

    def provenance(self, proof: Evidence, now: datetime | None) -> str:
        notes = [self("forecast_of", self.time(proof.issued, now))] if proof.issued else []
        notes += [self("source", wording.plain(proof.source))] * bool(proof.source)
        return " · ".join(notes + [self("by_proxy")] * proof.proxy)

    def time(self, moment: datetime, now: datetime | None) -> str:
        """Short: with the year only where it is not the clock's."""
        local = moment.astimezone(JST)
        return self("time_this_year" if now and now.year == local.year else "time_with_year", local)

    def span(self, start: datetime, end: datetime) -> str:
        return wording.duration((end - start).total_seconds() / 3600, self.language)

    def until(self, moment: datetime, now: datetime | None) -> str:
        return self("in", self.span(now, moment)) if now and moment > now else self("due_now")
