"""The language of a table's cells. Each class is one form that `when:` can take."""

from collections.abc import Iterator
from typing import Annotated, Any, Literal, Self, Union, get_args

from pydantic import BaseModel, ConfigDict, Discriminator, Field, Tag, model_validator

from criteria.kinds import Hazard, Level
from criteria.quantities import FLAGS, INDICES, QUANTITIES
from criteria.transition import Comparison

AnnexHeight = Literal["level2", "level3", "level4", "level5"]
# One value, a value by zone, or a height from the area's surge annex or the river's gauge.
Threshold = float | dict[str, float] | AnnexHeight

DAILY_FIGURES = frozenset({
    "temperature_min", "temperature_max", "temperature_mean", "temperature_mean_rise", "rain_day",
    "temperature_min_departure", "temperature_max_departure", "temperature_mean_departure",
    "humidity_min", "humidity_mean", "effective_humidity",
})  # fmt: skip
_COMPARABLE = (QUANTITIES.keys() - FLAGS - INDICES) | DAILY_FIGURES


class _Form(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)


class Compare(_Form):
    """`{figure: wind_speed, at_least: {land: 20, 海上: 25}}`. A zone is land, plain, mountain or a sea."""

    figure: str
    at_least: Threshold | None = None
    at_most: Threshold | None = None
    above: Threshold | None = None
    except_at: dict[str, float] = {}  # a footnote's own value for a station
    read_at: str | None = None  # the one station whose figure this is, wherever the rest is read

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.figure not in _COMPARABLE:
            raise ValueError(f"unknown figure {self.figure!r}; known: {', '.join(sorted(_COMPARABLE))}")
        if sum(value is not None for value in (self.at_least, self.at_most, self.above)) != 1:
            raise ValueError("give exactly one of at_least, at_most and above")
        return self

    @property
    def comparison(self) -> Comparison:
        if self.at_least is not None:
            return "at_least"
        return "above" if self.at_most is None else "at_most"

    @property
    def threshold(self) -> Threshold:
        value: Threshold = getattr(self, self.comparison)
        return value


class Flag(_Form):
    """`{flag: thunder}`: a true-or-false input. `snowing` is also true after snowfall in the last hour."""

    flag: Literal["snowing", "thunder", "snowmelt_damage", "ice_accretion", "snow_accretion", "flooding"]


class InSeason(_Form):
    """`{season: winter}`: a season that the policy dates."""

    season: str


class AllOf(_Form):
    """`{all: [...]}`: every one of the conditions."""

    all: tuple["Condition", ...] = Field(min_length=1)


class AnyOf(_Form):
    """`{any: [...]}`: at least one of the conditions."""

    any: tuple["Condition", ...] = Field(min_length=1)


class ForHours(_Form):
    """`{for_hours: 2, when: ...}`: met by every reading from one that long ago until now."""

    for_hours: float = Field(gt=0, le=24)
    when: "Condition"


class ForDays(_Form):
    """`{for_days: 2, when: ...}`: a daily condition, met today and on the days before."""

    for_days: int = Field(ge=1, le=10)
    when: "Condition"


class DayBefore(_Form):
    """`{day_before: ...}`: a daily condition, met yesterday."""

    day_before: "Condition"


class Meets(_Form):
    """`{meets: heavy_snow, level: advisory}`: the condition of another row of the same area."""

    meets: Hazard
    level: Level


class ByTyphoon(_Form):
    """A whole cell: the hazard's warning criterion, in the path of a storm of this pressure or wind."""

    typhoon_pressure: float
    typhoon_wind: float


class RecordSnow(_Form):
    """A whole cell: 50-year depth across the prefecture, and warning-level snow for this much longer."""

    record_snow_for_hours: int = Field(ge=12, le=72)


class OnGrid(_Form):
    """A whole cell: an index against the annexes' values, in any 1 km cell of the municipality.

    `annex` picks the column or file of that level. With `cluster`, that many touching cells must meet it
    and heavy rain must be forecast to go on.
    """

    grid: Literal["surface", "basin", "compound", "landslide"]
    annex: AnnexHeight
    cluster: int | None = Field(None, ge=1)


# Each form, tagged with the key by which a table's cell is known to have it.
_Tagged = Union[  # noqa: UP007
    Annotated[Compare, Tag("figure")],
    Annotated[Flag, Tag("flag")],
    Annotated[InSeason, Tag("season")],
    Annotated[AllOf, Tag("all")],
    Annotated[AnyOf, Tag("any")],
    Annotated[ForHours, Tag("for_hours")],
    Annotated[ForDays, Tag("for_days")],
    Annotated[DayBefore, Tag("day_before")],
    Annotated[Meets, Tag("meets")],
    Annotated[ByTyphoon, Tag("typhoon_pressure")],
    Annotated[RecordSnow, Tag("record_snow_for_hours")],
    Annotated[OnGrid, Tag("grid")],
]
_KEYS: list[str] = [marker.tag for _, marker in map(get_args, get_args(_Tagged))]


def _form_of(value: Any) -> str | None:
    keys = value if isinstance(value, dict) else getattr(type(value), "model_fields", ())
    return next((key for key in _KEYS if key in keys), None)


Condition = Annotated[
    _Tagged,
    Discriminator(
        _form_of,
        custom_error_type="condition",
        custom_error_message=f"a condition needs one of the keys {', '.join(_KEYS)}",
    ),
]

for _nesting in (AllOf, AnyOf, ForHours, ForDays, DayBefore):
    _nesting.model_rebuild()


def parts(condition: Condition) -> Iterator[Condition]:
    """A condition and every condition inside it."""
    yield condition
    match condition:
        case AllOf(all=inner) | AnyOf(any=inner):
            for each in inner:
                yield from parts(each)
        case ForHours(when=one) | ForDays(when=one) | DayBefore(day_before=one):
            yield from parts(one)


def comparisons(condition: Condition) -> list[Compare]:
    return [part for part in parts(condition) if isinstance(part, Compare)]
