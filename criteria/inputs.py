"""What the engine takes in. A record is a list of these, already validated; times are epoch seconds."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Literal, NamedTuple

from criteria.errors import Rejection as Rejection
from criteria.mesh.grids import Box as Box
from criteria.mesh.grids import Cells as Cells
from criteria.mesh.grids import Grid as Grid

if TYPE_CHECKING:
    from criteria.model import Area, OfficeCriteria

PlaceKind = Literal["station", "area", "cell", "gauge"]


class Place(NamedTuple):
    """Where a reading or forecast is for."""

    kind: PlaceKind
    code: str
    zone: str = "land"
    river: str = ""  # a cell's river number, or a gauge's river forecast area


class Column(NamedTuple):
    """Readings of one quantity. Times rise strictly; a missing value is left out."""

    times: list[int]
    values: list[float]


@dataclass(slots=True)
class Observations:
    """One place's readings, at one instant or at many. `time` and `until` are the first and the last."""

    place: Place
    time: int
    until: int
    columns: dict[str, Column]
    source: str = ""
    drill: bool = False
    # The time and quantity of each explicit null, which withdraws what this source reported for that time.
    retractions: tuple[tuple[int, str], ...] = ()


class Step(NamedTuple):
    """A forecast value that holds from `start` to `end`. Rain and snow fall during the step."""

    start: int
    end: int
    value: float


class Steps(Sequence[Step]):
    """Steps held as columns, so that the quantities of a forecast can share their times."""

    __slots__ = ("ends", "starts", "values")

    def __init__(self, starts: tuple[int, ...], ends: tuple[int, ...], values: Sequence[float]) -> None:
        self.starts, self.ends, self.values = starts, ends, values

    @classmethod
    def of(cls, steps: Sequence[Step]) -> "Steps":
        if isinstance(steps, Steps):
            return steps
        return cls(*zip(*steps, strict=True)) if steps else cls((), (), ())

    def __len__(self) -> int:
        return len(self.values)

    def __iter__(self) -> Iterator[Step]:
        return map(Step, self.starts, self.ends, self.values)

    def __getitem__(self, index: Any) -> Any:
        if isinstance(index, slice):
            return list(self)[index]
        return Step(self.starts[index], self.ends[index], self.values[index])

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Sequence) and list(self) == list(other)

    def __repr__(self) -> str:
        return repr(list(self))

    def __reduce__(self) -> tuple[Any, ...]:
        return Steps, (self.starts, self.ends, self.values)


@dataclass(slots=True)
class Forecast:
    """Steps by quantity, in order and not overlapping. An empty list cancels that series."""

    place: Place
    time: int  # of issue
    steps: dict[str, Sequence[Step]]
    source: str = ""
    drill: bool = False
    # Quantities that lost a step to a fault in their message.
    partial: frozenset[str] = frozenset()


class Fix(NamedTuple):
    """A typhoon's centre and strength at one time, analysed or forecast."""

    time: int
    latitude: float
    longitude: float
    pressure: float | None = None  # hPa
    max_wind: float | None = None  # m/s
    storm_radius: float | None = None  # km, of winds of 25 m/s or more (暴風域)
    circle_radius: float | None = None  # km, of the forecast circle (予報円)


@dataclass(slots=True)
class Typhoon:
    """A typhoon or a depression. No fixes cancels its track."""

    id: str
    time: int  # of issue
    fixes: list[Fix]
    name: str = ""
    source: str = ""
    drill: bool = False


@dataclass(slots=True)
class GaugeHeights:
    """A gauge's heights in metres, by `level2` to `level4`, as a flood telegram states them."""

    gauge: str
    river: str
    time: int
    heights: dict[str, float]
    name: str = ""
    source: str = ""
    drill: bool = False


# The source of the gauge figures in a flood telegram that states its level. They raise nothing themselves.
QUOTED_BY_TELEGRAM = "jma-vxko/quoted"


class RiverLevel(NamedTuple):
    """The alert level (2 to 5, or 0 for none) that JMA states for a river forecast area."""

    river: str
    level: int = 0
    areas: Mapping[str, int] = {}  # the municipalities that it names, each with its own level
    others: int = 0  # for every municipality that the tables put on the river
    name: str = ""

    def named(self, area: str) -> int | None:
        """The level that it gives a municipality by name. A city's holds for the parts of that city."""
        return self.areas.get(area, self.areas.get(area[:5] + "00"))

    def level_at(self, area: str, on_river: bool) -> int:
        return max(self.named(area) or 0, self.others if on_river else 0)

    def level_in(self, area: "Area") -> int:
        return self.level_at(area.code, self.river in area.rivers)


FloodKind = Literal["issued", "corrected", "cancelled", "list", "partial_list"]


@dataclass(slots=True)
class FloodLevels:
    """A flood telegram, or JMA's list of the floods in force. A river that a `list` leaves out has none."""

    time: int  # of issue, or when the list was fetched
    sent: int  # puts telegrams in order
    kind: FloodKind
    rivers: list[RiverLevel]
    source: str = ""
    drill: bool = False

    @property
    def is_list(self) -> bool:
        return self.kind in ("list", "partial_list")


@dataclass(slots=True)
class Tick:
    """Time has passed. A `final` tick ends a replay: no later input can cancel a lowering that is due."""

    time: int
    final: bool = False


@dataclass(slots=True)
class CriteriaChange:
    """New criteria for an office, in force from `time` or from their effective date, whichever is later."""

    time: int
    criteria: "OfficeCriteria"


Weather = Observations | Forecast | Grid | Typhoon | GaugeHeights | FloodLevels
Input = Weather | Tick | CriteriaChange
