"""The form of a table file: JMA's page for a prefecture or a town, as YAML."""

import re
import unicodedata
from typing import Annotated, Any, Literal, Self

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, model_validator

from criteria.kinds import Hazard, Level
from criteria.parsing.text import printable, tidy
from criteria.times import parse_time

FORMAT = 1
CELL = r"^[0-9]{4}[0-7]{2}[0-9]{2}$"

Standing = Literal["printed", "corroborated", "inferred", "unverified", "illustrative"]
# Japanese, English
STANDINGS: dict[str, tuple[str, str]] = {
    "printed": ("表のとおり", "as JMA prints it"),
    "corroborated": ("他の資料と一致", "a merged cell, whose reading agrees with other JMA data"),
    "inferred": ("推定", "our reasoning from the table"),
    "unverified": ("未確認", "a merged cell read as it stands, with nothing to check it against"),
    "illustrative": ("例示", "an example, not JMA's"),
}


def code_of(value: Any, digits: int) -> str:
    """A code of so many digits, with the leading zero that a spreadsheet took."""
    text = tidy(str(value)).removesuffix(".0")
    if not re.fullmatch(rf"[0-9]{{{digits}}}|[1-9][0-9]{{{digits - 2}}}", text):
        raise ValueError(f"{text[:40]!r} is not a code of {digits} digits")
    return text.zfill(digits)


def _digits(count: int) -> BeforeValidator:
    return BeforeValidator(lambda value: code_of(value, count))


def _name(value: Any) -> str:
    if isinstance(value, bool) or not isinstance(value, str | int):
        raise ValueError("should be text")
    text = unicodedata.normalize("NFC", str(value)).strip()
    if not text.isprintable() and printable(text) != text:
        raise ValueError("should be one line with no control characters")
    return text


def _station(value: Any) -> str:
    code = tidy(str(value))
    if not re.fullmatch(r"[0-9]{5}|(?=.*[A-Za-z])[A-Za-z0-9][A-Za-z0-9_.-]{0,39}", code):
        raise ValueError("a station's code is its 5-digit AMeDAS number, or has a letter in it")
    return code


def _moment(value: Any) -> int:
    text = tidy(str(value))
    if match := re.fullmatch(r"(\d{4})[-/年](\d{1,2})[-/月](\d{1,2})日?([T ].*)?", text):
        text = f"{match[1]}-{match[2]:0>2}-{match[3]:0>2}{match[4] or ''}"
    return parse_time(text)


_LISTED = BeforeValidator(lambda value: value if isinstance(value, list) else [value])
Name = Annotated[str, BeforeValidator(_name), Field(max_length=200)]
Note = Annotated[str, BeforeValidator(_name), Field(max_length=1000)]
Names = Annotated[list[Name], _LISTED]
Moment = Annotated[int, BeforeValidator(_moment)]
# An AMeDAS number, or for a sensor of the user's own a code with a letter in it.
StationCode = Annotated[str, BeforeValidator(_station)]
AreaCode = Annotated[str, _digits(7)]
_Metres = Annotated[float, Field(ge=-50, le=2000)]
Position = tuple[Annotated[float, Field(ge=20, le=46)], Annotated[float, Field(ge=122, le=154)]]


class Strict(BaseModel):
    """Part of a YAML file, in which an unknown key is a fault."""

    model_config = ConfigDict(extra="forbid", allow_inf_nan=False, defer_build=True)


class Prefecture(Strict):
    """The office (府県予報区) that a table belongs to."""

    code: Annotated[str, _digits(6)]
    name: Name
    name_en: Name = ""


class Division(Strict):
    """A named part of a prefecture."""

    code: Annotated[str, _digits(6)] = ""
    name: Name = Field(min_length=1)
    name_en: Name = ""

    @model_validator(mode="after")
    def _name_for_code(self) -> Self:
        """JMA's page gives no codes, and nothing but subscribers' choices depends on a region's."""
        self.code = self.code or self.name
        return self


class TableMunicipality(Strict):
    """A municipality as a table file lists it."""

    code: AreaCode
    name: Name
    name_en: Name = ""
    at: Position | None = None  # by default, amid its stations
    coastal: bool = False
    seas: Names = []  # by default, all its region's
    rivers: Names = []
    proxies: Names = []


class Region(Division):
    """市町村等をまとめた地域: the municipalities that share a column of JMA's page."""

    subdivision: Division | None = None
    seas: Names = ["海上"]
    municipalities: list[TableMunicipality] = Field(min_length=1)


class StationEntry(Strict):
    """A station as a table file lists it."""

    name: Name
    name_en: Name = ""
    area: AreaCode
    area_name: Name = ""
    at: Position
    cell: Annotated[str, _digits(8), Field(pattern=CELL)] | None = None
    altitude: float | None = Field(None, ge=-100, le=4000)
    terrain: Literal["plain", "mountain"] | None = None
    aliases: Names = []


class GaugeEntry(Strict):
    """A river gauge and its heights in metres."""

    name: Name
    river: Name
    level2: _Metres | None = None
    level3: _Metres | None = None
    level4: _Metres | None = None


class GaugeList(Strict):
    """Gauges whose heights come from one source."""

    source: Name = Field(min_length=1)
    date: Name = Field(min_length=1)
    standing: Standing = "unverified"
    heights: dict[Annotated[Name, Field(min_length=1, max_length=64)], GaugeEntry]


class TableCell(Strict):
    """What a row says for some regions. A cell takes from its row whatever it does not state."""

    regions: Names | None = None  # by default, all
    case: Name = ""  # ①, 夏期: one of several ways to reach the level
    when: dict[str, Any] | None = None  # a condition, checked once `ours.NAME` is filled in
    blank: bool = False
    lead_hours: int | None = Field(None, ge=0, le=72)
    standing: Standing = "printed"
    basis: Literal["any", "observed", "forecast"] = "any"
    rising: bool = False
    read_at: Names = []
    note: Note = ""


class TableRow(TableCell):
    """A row of JMA's page: one level of a hazard."""

    row: Name
    hazard: Annotated[list[Hazard], _LISTED, Field(min_length=1, max_length=2)]
    level: Level
    cells: list[TableCell] = Field([], max_length=100)

    @model_validator(mode="after")
    def _one_body(self) -> Self:
        if bool(self.cells) + (self.when is not None) + self.blank != 1:
            raise ValueError("a row needs exactly one of `when`, `cells` and `blank: true`")
        if any((cell.when is None) != cell.blank for cell in self.cells):
            raise ValueError("each cell needs either `when` or `blank: true`")
        return self

    def filled_cells(self) -> list[TableCell]:
        return [
            self.model_copy(update={name: getattr(cell, name) for name in cell.model_fields_set})
            for cell in self.cells
        ] or [self]


class TableFile(Strict):
    """A whole table file."""

    format: Literal[1]
    office: Prefecture
    issued_by: Name = ""
    effective: Moment
    replaces_office: bool = False  # drop the shipped municipalities that this file does not list
    unread: list[Note] = []  # what an import left for a person to settle
    regions: list[Region] = Field(min_length=1, max_length=200)
    rows: list[TableRow] = Field(min_length=1, max_length=500)
    rivers: dict[str, Name] = {}
    gauges: GaugeList | None = None
    stations: dict[StationCode, StationEntry] = {}
