"""Puts a page's rows together as a table file."""

import re
from collections.abc import Iterator
from typing import Any, NamedTuple

import yaml

from criteria.importer.cells import GRID_OF, Data, Unreadable, hazard_of, on_grid, read_cell
from criteria.importer.page import FLOODS, Page, PageRow, read_page
from criteria.importer.places import TODO, Places
from criteria.kinds import KINDS, LEVEL_NAMES, RANK, Level
from criteria.model import Criteria
from criteria.parsing.text import printable, tidy
from criteria.quantities import LAND_ZONES
from criteria.tablefiles.resolve import SEA_HAZARDS
from criteria.tablefiles.schema import FORMAT

MAX_BYTES = 2**20
_MARK = re.compile(r"\*\d")


def _flood(level: Level, when: Data, **more: Any) -> Data:
    row = tidy(KINDS["flood", level].name_ja)
    return {"row": row, "hazard": "flood", "level": level, "standing": "inferred", **more, "when": when}


def _height(level: str) -> Data:
    return {"figure": "water_level", "at_least": level}


# The page only points to annex 3. These are the steps of JMA's river flood forecasts.
_FLOOD_ROWS = (
    _flood("emergency", {"flag": "flooding"}, basis="observed"),
    _flood("urgent", _height("level4"), basis="observed"),
    _flood("warning", _height("level3"), case="避難判断水位", basis="observed", rising=True),
    _flood("warning", _height("level4"), case="氾濫危険水位の予測", basis="forecast"),
    _flood("advisory", _height("level2"), rising=True),
)


class Draft(NamedTuple):
    """A table file as YAML, and what a person must settle before it loads."""

    text: str
    unread: list[str]


def import_table(text: str, criteria: Criteria) -> Draft:
    """A draft of the table in `text`. Raises ValueError if that is no criteria table at all."""
    page = read_page(text)
    if not any(row.cells for row in page.rows):
        raise ValueError(
            "no row of a JMA criteria table (発表基準一覧表) was found; cells must be separated by tabs"
        )
    if len(page.rows) > 200:
        raise ValueError("more rows than one table has; import one table at a time")
    return _Drafter(page, criteria).draft()


def _mappings(value: Any) -> Iterator[Data]:
    if isinstance(value, dict):
        yield value
    for inner in value.values() if isinstance(value, dict) else value if isinstance(value, list) else ():
        yield from _mappings(inner)


class _Drafter:
    def __init__(self, page: Page, criteria: Criteria) -> None:
        self._page = page
        self._unread: list[str] = []
        self._places = Places(page, criteria, self._unread)
        self._footnotes_used: set[str] = set()

    def draft(self) -> Draft:
        page = self._page
        rows = [(source, self._rows(source)) for source in page.rows]
        self._note_leftovers()
        made = [row for _, own in rows for row in own]
        thresholds = (part.get("at_least", part.get("at_most")) for part in _mappings(made))
        zones = dict.fromkeys(zone for each in thresholds if isinstance(each, dict) for zone in each)
        seas = [zone for zone in zones if zone not in LAND_ZONES]
        hazards = {hazard_of(row.name) for row in page.rows if row.cells and row.name != FLOODS}
        head = {
            "format": FORMAT,
            "office": self._places.office(),
            "issued_by": "".join(page.headings.get("発表官署", [])),
            "effective": page.effective or TODO,
            "regions": self._places.regions(seas, not hazards.isdisjoint(SEA_HAZARDS)),
        }
        unread = [printable(text)[:900] for text in dict.fromkeys(self._unread)]
        lines = ["# A draft from `keiho criteria import`. Check it against JMA's page before you rely on it."]
        if unread:
            lines += ["# It will not load until each of these is settled and deleted.", "unread:"]
            lines += [f"  - {_flow([text])[1:-1]}" for text in unread]
        dumped = yaml.safe_dump(head, allow_unicode=True, sort_keys=False, default_flow_style=None, width=200)
        lines += [dumped, "rows:"]
        for source, own in rows:
            lines.append(printable(f"  # {source.name} {source.case}: {' | '.join(source.cells)}")[:2000])
            lines += [line for row in own for line in _row_lines(row)]
        return Draft("\n".join(lines) + "\n", unread)

    def _note_leftovers(self) -> None:
        page = self._page
        if page.effective is None:
            self._unread.append("the date from which the table holds (令和N年M月D日現在)")
        for line, text in page.strays[:50]:
            self._unread.append(f"line {line}: not a row that Keiho knows: {text}")
        for mark, (line, text) in page.footnotes.items():
            explains_compound = text.startswith("表面雨量指数と流域雨量指数の組み合わせによる基準値")
            if mark not in self._footnotes_used and not explains_compound:
                self._unread.append(f"line {line}: footnote {mark} was not applied: {text}")
        # A page that was cut short must not pass for one that has no such advisory.
        named = {(hazard_of(row.name), row.level) for row in page.rows if row.name != FLOODS}
        optional = {*SEA_HAZARDS, "snow_accretion"} - {hazard for hazard, _ in named}
        optional |= {"flood" for row in page.rows if row.name == FLOODS}
        absent = [kind.name_ja for key, kind in KINDS.items() if key not in named and key[0] not in optional]
        if absent:
            self._unread.append(f"the page has no row for {', '.join(absent)}")

    def _rows(self, source: PageRow) -> list[Data]:
        if source.name == FLOODS:
            return list(_FLOOD_ROWS)
        hazard, level = hazard_of(source.name), source.level
        label = " ".join(filter(None, (f"line {source.line}:", source.name, source.case)))
        numbered = source.name[3] if source.name.startswith("レベル") else None
        if level is None or (hazard, level) not in KINDS or numbered not in (None, str(RANK[level] + 1)):
            self._unread.append(f"{label} stands under no heading (警報, 注意報) that fits it")
            return []
        row = {"row": source.name + LEVEL_NAMES[level][0], "hazard": hazard, "level": level}
        if not source.cells:
            # Blank beside the name of a measure is likelier a cell lost in copying than no criterion.
            if source.case in GRID_OF and hazard == "heavy_rain" and level != "emergency":
                self._unread.append(f"{label} has no text; confirm that it is the annex's value")
                return [row | {"standing": "inferred"} | on_grid(GRID_OF[source.case], RANK[level] + 1)]
            if source.case and hazard not in SEA_HAZARDS:
                self._unread.append(f"{label} has no value")
                return []
            return [row | {"blank": True}]
        columns = []
        for text in source.cells:
            try:
                columns.append(self._cells(source, text))
            except Unreadable:
                self._unread.append(f"{label} has wording that was not understood: {text}")
                return []
        by_hazard: dict[str, list[Data]] = {}
        for cell in map(dict, self._spread(columns, label)):
            by_hazard.setdefault(cell.pop("hazard", hazard), []).append(cell)
        return [
            row | {"hazard": each} | (own[0] if len(own) == 1 else {"cells": own})
            for each, own in by_hazard.items()
        ]

    def _spread(self, columns: list[list[Data]], label: str) -> list[Data]:
        """Cells with their regions, where the page leaves no doubt about those."""
        regions = self._places.region_names
        shared = [cell for cell in columns[0] if all(cell in column for column in columns)]
        own = [(at, cell) for at, column in enumerate(columns) for cell in column if cell not in shared]
        if own and len(columns) != len(regions):
            self._unread.append(
                f"{label} has {len(columns)} merged cells for {len(regions)} regions; give `regions`"
            )
            return shared + [{"regions": [TODO], "standing": "unverified", **cell} for _, cell in own]
        return shared + [{"regions": [regions[at]], **cell} for at, cell in own]

    def _cells(self, source: PageRow, text: str) -> list[Data]:
        cells = read_cell(source.name, source.level == "emergency", source.case, _MARK.sub("", text))
        for part in _mappings(cells):
            if "read_at" in part:
                part["read_at"] = self._places.station(part["read_at"])
        for mark in _MARK.findall(text):
            if not self._apply_footnote(self._page.footnotes.get(mark, (0, ""))[1], cells):
                raise Unreadable
            self._footnotes_used.add(mark)
        return cells

    def _apply_footnote(self, text: str, cells: list[Data]) -> bool:
        if match := re.fullmatch(r"(\D+)の観測値は(\d{1,2})m/sを目安とする。?", text):
            winds = [part for part in _mappings(cells) if part.get("figure") == "wind_speed"]
            for part in winds:
                part.setdefault("except_at", {})[self._places.station(match[1])] = int(match[2])
            return bool(winds)
        if match := re.fullmatch(r"(湿度|冬期の気温)は(\D+)の値。?", text):
            if match[1] == "湿度":
                # A row that also reads wind would have that moved to the footnote's station too.
                figures = {part["figure"] for part in _mappings(cells) if "figure" in part}
                concerned = cells if all("humidity" in figure for figure in figures) else []
            else:
                concerned = [cell for cell in cells if cell.get("case", "").startswith("冬期")]
            for cell in concerned:
                cell["read_at"] = [self._places.station(name) for name in match[2].split("、")]
            return bool(concerned)
        return False


class _Dumper(yaml.SafeDumper):
    def ignore_aliases(self, data: Any) -> bool:
        return True


def _flow(value: Any) -> str:
    text = yaml.dump(
        [value], Dumper=_Dumper, allow_unicode=True, sort_keys=False, default_flow_style=True, width=10**6
    )
    return text.strip()[1:-1]


def _row_lines(row: Data, indent: str = "  ") -> Iterator[str]:
    for at, (key, value) in enumerate(row.items()):
        start = f"{indent}{'  ' if at else '- '}{key}:"
        if key == "cells":
            yield start
            yield from (line for cell in value for line in _row_lines(cell, indent + "    "))
        else:
            yield f"{start} {_flow(value)}"
