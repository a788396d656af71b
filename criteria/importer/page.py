"""The layout of JMA's page as text: its heading, its rows with their cells, and its footnotes.

Tabs separate cells, but merged cells have lost their spans, so a cell's position means nothing.
"""

import re
import unicodedata
from dataclasses import dataclass, field
from datetime import date

from criteria.kinds import LEVEL_NAMES, Level

_SECTIONS = {japanese: level for level, (japanese, _) in LEVEL_NAMES.items() if level != "none"}
_ROW = re.compile(
    r"(レベル[2-5](?:大雨|土砂災害|高潮)|暴風雪|暴風|強風|風雪|大雪|波浪|雷|融雪|濃霧|乾燥|なだれ|低温|霜|着氷・着雪|着氷|着雪)"
    r"(?:\((?:平均風速|有義波高|視程)\))?"
)
# A town's table names what is measured in a column of its own.
_MEASURES = ("平均風速", "降雪の深さ", "有義波高", "視程")
_CASES = re.compile(r"(表面雨量指数基準|流域雨量指数基準|複合基準)(\*\d)?")
_ZONE = re.compile(r"陸上|\w*海上|\w+[湾海灘]|平地|平野部|山地|山沿い")
_HEADINGS = ("発表官署", "府県予報区", "一次細分区域", "市町村等をまとめた地域")
FLOODS = "氾濫"


@dataclass(slots=True)
class PageRow:
    """A row of JMA's page, as text."""

    line: int
    level: Level | None
    name: str
    cells: list[str]  # those that hold text
    case: str = ""


@dataclass(slots=True)
class Page:
    """JMA's page, as text. `strays` are lines that fit nowhere."""

    effective: date | None = None
    town: str = ""  # empty for a prefecture's table
    headings: dict[str, list[str]] = field(default_factory=dict)
    rows: list[PageRow] = field(default_factory=list)
    footnotes: dict[str, tuple[int, str]] = field(default_factory=dict)
    strays: list[tuple[int, str]] = field(default_factory=list)


def _plain(cell: str) -> str:
    """One spelling, with no spaces. NFKC alone would turn ① into 1."""
    pieces = re.split("([①-⑨])", cell)
    text = "".join(each if at % 2 else unicodedata.normalize("NFKC", each) for at, each in enumerate(pieces))
    text = re.sub(r"(?:\^\{|<sup>)\s*\\?(\*\d)\s*(?:\}|</sup>)|\\(\*\d)", lambda m: m[1] or m[2], text)
    text = re.sub(r"(?<=\d)\s+(?=\d)", "_", text)  # two numbers must not run together
    text = re.sub(r'[\s"\ufeff\u200b\x1a]', "", text).replace("°C", "℃").replace("−", "-").replace("〜", "~")
    return text.replace("※", "*")


def read_page(text: str) -> Page:
    page = Page()
    level: Level | None = None
    for line, raw in enumerate(re.split(r"\r\n|\r|\n", text), 1):
        cells = [cell for cell in map(_plain, raw.split("\t")) if cell]
        if not cells or _read_heading(page, cells):
            continue
        if footnote := re.fullmatch(r"(\*\d)_?(.+)", cells[0]):
            page.footnotes[footnote[1]] = (line, footnote[2])
            continue
        if cells[0] in _SECTIONS:
            level = _SECTIONS[cells.pop(0)]
        if cells and not _read_row(page, line, level, cells):
            page.strays.append((line, " ".join(cells)))
    return page


def _read_heading(page: Page, cells: list[str]) -> bool:
    first = cells[0]
    if dated := re.fullmatch(r"令和(元|\d{1,2})年(\d{1,2})月(\d{1,2})日現在", first):
        try:
            page.effective = date(2018 + int(dated[1].replace("元", "1")), int(dated[2]), int(dated[3]))
        except ValueError:
            return False
    elif cells[1:2] == ["府県予報区"]:
        page.town, page.headings["府県予報区"] = first, cells[2:]
    elif heading := next((each for each in _HEADINGS if first.startswith(each)), None):
        page.headings[heading] = list(filter(None, [first.removeprefix(heading), *cells[1:]]))
    else:
        return first.endswith(("発表基準一覧表", "管内)"))
    return True


def _read_row(page: Page, line: int, level: Level | None, cells: list[str]) -> bool:
    last = page.rows[-1] if page.rows else None
    first = cells[0]
    if FLOODS in first and "河川予報区" in first:
        page.rows.append(PageRow(line, None, FLOODS, cells[1:]))
        return True
    if named := _ROW.fullmatch(first):
        row, cells = PageRow(line, level, named[1], []), cells[1:]
    elif page.town and last and _CASES.fullmatch(first):
        row = PageRow(line, last.level, last.name, [])
    elif page.town and last and last.cells and _ZONE.fullmatch(first):
        last.cells[0] += "".join(cells)
        return True
    else:
        return False
    if page.town:
        if cells and (case := _CASES.fullmatch(cells[0])):
            row.case, cells = case[1], cells[1:]
        elif cells and (cells[0] in _MEASURES or cells[0] == "60分雨量及び土壌雨量指数基準"):
            row.case, cells = cells[0], cells[1:]
        cells = ["".join(cells)] if cells else []
    row.cells = cells
    page.rows.append(row)
    return True
