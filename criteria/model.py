"""Criteria as the engine uses them: tables, annexes and policy, resolved for each municipality."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field, replace
from itertools import pairwise
from typing import Literal, TypeVar

from criteria.conditions import Condition
from criteria.kinds import Hazard, Level
from criteria.mesh.thresholds import GridAnnexes
from criteria.policy import Policy
from criteria.quantities import LAND_ZONES


@dataclass(frozen=True, slots=True)
class Rule:
    """One way to reach a level. A cell that lists alternatives (①, ②, summer, winter) gives one for each."""

    row: str  # JMA's name for the row, and the alternative's if it has several
    hazard: Hazard
    level: Level
    when: Condition
    lead: int  # seconds: the table's, or else the policy's
    issuance_lead_hours: int | None = None  # only where the table sets one
    standing: str = "printed"
    basis: Literal["any", "observed", "forecast"] = "any"
    rising: bool = False  # raised only while the figure rises, then kept while it is met
    read_at: tuple[str, ...] = ()  # stations that a footnote names in place of the area's own
    ours: tuple[str, ...] = ()  # names of the policy's figures that stand in for vague wording
    note: str = ""


@dataclass(frozen=True, slots=True)
class Station:
    """An AMeDAS station, or a sensor that a table lists."""

    code: str
    name: str
    area: str  # the municipality it stands in, which may have no table
    area_name: str
    latitude: float
    longitude: float
    cell: str
    terrain: Literal["plain", "mountain"] | None = None
    name_en: str = ""
    aliases: tuple[str, ...] = ()  # its observatory number, its snow gauge's, and former names
    altitude: float | None = None  # m


@dataclass(frozen=True, slots=True)
class Heights:
    """Heights in metres, by `level2` to `level5`, of a coast or a gauge."""

    levels: dict[str, float]
    quantity: str  # tide_level or water_level
    illustrative: bool = False


def rising(heights: dict[str, float], prefix: str = "") -> dict[str, float]:
    """Heights in order of level. Raises ValueError if one is above that of a higher level."""
    for (lower, low), (higher, high) in pairwise(sorted(heights.items())):
        if low > high:
            raise ValueError(f"{prefix}{lower} ({low:g} m) is above {higher} ({high:g} m)")
    return dict(sorted(heights.items()))


@dataclass(frozen=True, slots=True)
class Gauge:
    """A river gauge (基準観測所), with the municipalities whose flood level it sets."""

    code: str
    name: str
    river: str
    areas: tuple[str, ...]
    heights: Heights
    # A table's gauge says where its heights come from. A telegram's heights take the place of those.
    source: str = ""
    date: str = ""
    standing: str = ""


@dataclass(frozen=True, slots=True)
class Coast:
    """A stretch of a municipality's coast with surge heights of its own. Its code serves as a zone."""

    code: str
    heights: Heights | None
    stations: dict[str, str]  # the names of its tide stations, by code


@dataclass(frozen=True, slots=True)
class Area:
    """A municipality, with the rules that hold for it."""

    code: str
    name: str
    name_en: str
    region: str  # 市町村等をまとめた地域
    region_name: str
    subdivision: str  # 一次細分区域
    subdivision_name: str
    latitude: float
    longitude: float
    seas: tuple[str, ...]  # those that it faces, by the table's names; none if inland
    stations: tuple[str, ...]  # its own, and neighbours that serve as proxies
    rivers: tuple[str, ...]  # river forecast areas
    rules: tuple[Rule, ...]
    surge: Heights | None = None  # the lowest of its coasts'
    region_name_en: str = ""
    subdivision_name_en: str = ""
    other_seas: tuple[str, ...] = ()  # its region's, which count only for input that names them
    coasts: tuple[Coast, ...] = ()

    @property
    def zones(self) -> tuple[str, ...]:
        """The zones that input may name."""
        seas = ("sea", *self.seas, *self.other_seas, *(coast.code for coast in self.coasts))
        return (*LAND_ZONES, *seas) if self.seas else LAND_ZONES

    def coast(self, zone: str) -> Coast | None:
        return next((coast for coast in self.coasts if coast.code == zone), None)


@dataclass(frozen=True, slots=True)
class Provisional:
    """暫定基準: one index's thresholds times a factor, in some municipalities, for a period."""

    index: str
    factor: float
    areas: tuple[str, ...]
    start: int
    end: int | None = None


@dataclass(frozen=True, slots=True)
class Normals:
    """Daily normals by temperature_min, _max or _mean, then by (month, day)."""

    days: dict[str, dict[tuple[int, int], float]]
    illustrative: bool = False


@dataclass(frozen=True, slots=True)
class RecordDepth:
    """A station's 50-year snow depth."""

    cm: float
    illustrative: bool = False


_ForAreas = TypeVar("_ForAreas", Gauge, Provisional)


@dataclass(frozen=True, slots=True, eq=False)
class OfficeCriteria:
    """All that one office (prefecture) is judged by. `version` changes whenever any of it does."""

    code: str
    name: str
    name_en: str
    version: str
    effective: int
    policy: Policy
    areas: dict[str, Area]
    stations: dict[str, Station]  # all that the table knows, whether or not a rule reads them
    gauges: dict[str, Gauge] = field(default_factory=dict)
    normals: dict[str, Normals] = field(default_factory=dict)  # by station
    record_depths: dict[str, RecordDepth] = field(default_factory=dict)  # by station
    provisional: tuple[Provisional, ...] = ()
    grid: GridAnnexes | None = None
    rivers: dict[str, str] = field(default_factory=dict)  # names of river forecast areas, by code

    def within(self, items: Iterable[_ForAreas]) -> Iterator[_ForAreas]:
        """Those of `items` that concern this office, each cut down to its municipalities."""
        for item in items:
            if own := tuple(area for area in item.areas if area in self.areas):
                yield replace(item, areas=own)


# By office code.
Criteria = dict[str, OfficeCriteria]
