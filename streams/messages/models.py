"""The shape of each message. Values are checked apart, one by one, so that a bad one costs only itself."""

from functools import lru_cache
from typing import Annotated, Any, Literal

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, PlainValidator, WithJsonSchema

from criteria.inputs import FloodKind, Place
from criteria.quantities import FLAGS, QUANTITIES
from criteria.times import parse_time
from streams.messages.checks import PLACE_KINDS, STATION, make_place, shown

FORMAT = 1
MOST_STEPS = 10_000

cached_time = lru_cache(maxsize=4096)(parse_time)


def _time(value: object) -> int:
    if not isinstance(value, str) or len(value) > 64:
        raise ValueError(f"{shown(value)} is not an ISO 8601 time")
    return cached_time(value)


# Raises TypeError for an array or an object.
checked_time = lru_cache(maxsize=4096)(_time)


def _code(value: object) -> str:
    if isinstance(value, bool) or not isinstance(value, str | int) or len(str(value)) > 64:
        raise ValueError(f"{shown(value)} is not a code")
    return str(value)


def _value_schema(name: str) -> dict[str, Any]:
    unit, lowest, highest, japanese, english = QUANTITIES[name]
    description = f"{english} ({japanese})" + (f", in {unit}" if unit else "")
    if name in FLAGS:
        return {"type": ["boolean", "null"], "description": description}
    return {"type": ["number", "null"], "minimum": lowest, "maximum": highest, "description": description}


def _only(properties: dict[str, Any]) -> WithJsonSchema:
    return WithJsonSchema({"type": "object", "properties": properties, "additionalProperties": False})


def _matching(pattern: str, description: str) -> WithJsonSchema:
    return WithJsonSchema({"type": "string", "pattern": f"^{pattern}$", "description": description})


_TIME_SCHEMA = {
    "type": "string",
    "pattern": r"^\d{4}-?\d{2}-?\d{2}",
    "description": "ISO 8601. No offset means Japan time; 24:00 is the next day's 00:00.",
}
Time = Annotated[int, PlainValidator(_time), WithJsonSchema(_TIME_SCHEMA)]
Code = Annotated[str, PlainValidator(_code), WithJsonSchema({"type": "string", "maxLength": 64})]
_StationCode = Annotated[Code, _matching(STATION, "AMeDAS number, or a table's code for a sensor.")]
Text = Annotated[str, Field(max_length=200)]
QuantityName = Annotated[str, Field(max_length=200), WithJsonSchema({"enum": list(QUANTITIES)})]
Values = Annotated[dict[str, Any], _only({name: _value_schema(name) for name in QUANTITIES})]
Columns = Annotated[
    dict[str, Any], _only({name: {"type": "array", "items": _value_schema(name)} for name in QUANTITIES})
]


class Part(BaseModel):
    """Part of a message. Types are strict, and an unknown key is a fault."""

    model_config = ConfigDict(extra="forbid", strict=True, allow_inf_nan=False, defer_build=True)


class Message(Part):
    """The keys that every message may have."""

    format: int = Field(FORMAT, ge=1, le=FORMAT, description="The version of the message format.")
    source: Text | None = Field(None, description="Names the feed.")
    mode: Literal["live", "test"] = Field("live", description="`test` marks a drill.")

    @property
    def feed(self) -> tuple[str, bool]:
        """The source, and whether this is a drill."""
        return self.source or "", self.mode == "test"


class Placed(Message):
    """A message about one station, municipality, cell or gauge."""

    model_config = ConfigDict(json_schema_extra={"oneOf": [{"required": [kind]} for kind in PLACE_KINDS]})

    station: _StationCode | None = None
    area: Annotated[Code, _matching(r"\d{6,7}", "Municipality.")] | None = None
    cell: Annotated[Code, _matching(r"\d{4}[0-7]{2}\d{2}", "Code of the 1 km mesh.")] | None = None
    gauge: Code | None = None
    zone: Text | None = Field(
        None, description="land (default), sea, plain, mountain, or a name in the table."
    )
    river: Code | None = Field(None, description="A cell's river number, or a gauge's river forecast area.")

    def place(self) -> Place:
        named = [kind for kind in PLACE_KINDS if getattr(self, kind) is not None]
        if len(named) != 1:
            found = " and ".join(named) or "none"
            raise ValueError(f"the place must be one of station, area, cell or gauge; this has {found}")
        return make_place(named[0], getattr(self, named[0]), self.zone or "", self.river or "")


class ObservationMessage(Placed):
    """One place's readings at one instant. A null retracts what this source reported for that time."""

    type: Literal["observation"]
    time: Time
    values: Values


class SeriesMessage(Placed):
    """One place's readings at many instants."""

    type: Literal["series"]
    time: Time
    offsets: list[Annotated[int, Field(ge=0, le=2**31)]] = Field(
        min_length=1, fail_fast=True, description="Seconds after `time` of each instant, rising."
    )
    values: Columns = Field(description="For each quantity, a value for each offset, or null for none.")


class Span(Part):
    """The period of a forecast step."""

    time: Time
    until: Time | None = Field(None, description="By default the next step, or one hour for the last.")


class ForecastStep(Span):
    """The values forecast for one period."""

    values: Values


class ForecastMessage(Placed):
    """A forecast for one place. Each quantity in it replaces that of the same place, zone and source."""

    type: Literal["forecast"]
    issued: Time
    steps: list[ForecastStep] = Field([], max_length=MOST_STEPS)
    cancels: list[QuantityName] = Field([], max_length=100, description="Quantities no longer forecast.")
    partial: list[QuantityName] = Field(
        [], max_length=100, description="Quantities whose last forecast stands wherever this one has no step."
    )


class Packed(Part):
    """Little-endian numbers in base64."""

    data: str
    compression: Literal["zlib", "none"] = "zlib"


class MeshBox(Part):
    """A rectangle, row by row from its south-west cell, whose corner is row/120 N, 100 + column/80 E."""

    row: int = Field(ge=0, lt=8000)
    column: int = Field(ge=0, lt=8000)
    rows: int = Field(ge=1, le=8000)
    columns: int = Field(ge=1, le=8000)


def _array(items: dict[str, Any]) -> WithJsonSchema:
    packed = {
        "type": "object",
        "description": Packed.__doc__,
        "properties": {"data": {"type": "string"}, "compression": {"enum": ["zlib", "none"]}},
        "required": ["data"],
        "additionalProperties": False,
    }
    return WithJsonSchema({"anyOf": [{"type": "array", "items": items}, packed]})


_CODE_LIST = _array({"type": "string", "pattern": r"^\d+$"})


class GridMessage(Message):
    """One quantity on the 1 km mesh: an analysis at `time`, or with `steps` a forecast issued then."""

    model_config = ConfigDict(json_schema_extra={"oneOf": [{"required": ["box"]}, {"required": ["cells"]}]})

    type: Literal["grid"]
    quantity: QuantityName
    time: Time
    box: MeshBox | None = None
    cells: Annotated[Any, _CODE_LIST] = Field(None, description="Mesh codes; packed as int32.")
    rivers: Annotated[Any, _CODE_LIST] = Field(None, description="One for each cell; packed as int64.")
    steps: list[Span] = Field([], max_length=100)
    values: Annotated[Any, _array({"type": ["number", "null"]})] = Field(
        description="One for each cell, step after step; packed as float32 with NaN for missing."
    )


class TyphoonFix(Part):
    """A typhoon's centre and strength at one time."""

    time: Time
    latitude: float = Field(ge=-90, le=90)
    longitude: float = Field(ge=-180, le=360)
    pressure: float | None = Field(None, ge=850, le=1050, description="Central pressure in hPa.")
    max_wind: float | None = Field(None, ge=0, le=120, description="m/s, 10-minute mean.")
    storm_radius: float | None = Field(None, ge=0, le=3000, description="km, of the storm area (暴風域).")
    circle_radius: float | None = Field(
        None, ge=0, le=3000, description="km, of the forecast circle (予報円)."
    )


class TyphoonMessage(Message):
    """A typhoon's analysed and forecast track, which replaces the last. No fixes cancels it."""

    type: Literal["typhoon"]
    id: Code
    name: Text = ""
    issued: Time
    fixes: list[TyphoonFix] = Field(max_length=1000)


class GaugeHeightsMessage(Message):
    """The heights of a river gauge in metres: 氾濫注意水位, 避難判断水位 and 氾濫危険水位."""

    type: Literal["gauge_heights"]
    gauge: Code
    river: Code = ""
    name: Text = ""
    time: Time
    heights: dict[Literal["level2", "level3", "level4"], Annotated[float, Field(ge=-50, le=2000)]]


def _no_flag(value: object) -> object:
    if isinstance(value, bool):
        raise ValueError(f"{shown(value)} is not a level")
    return value


AlertLevel = Annotated[Literal[0, 2, 3, 4, 5], BeforeValidator(_no_flag)]


class RiverEntry(Part):
    """The alert level of a river forecast area (河川予報区); 0 for none."""

    river: Code
    name: Text = ""
    level: AlertLevel | None = Field(None, description="Only a cancellation may leave it out.")
    areas: dict[str, AlertLevel] = Field({}, max_length=2000, description="By municipality's code.")
    others: AlertLevel | None = Field(
        None, description="For all that the tables put on the river. By default `level`, or 0 with `areas`."
    )


class FloodsMessage(Message):
    """A flood telegram's levels (指定河川洪水予報), or JMA's list of the floods in force."""

    type: Literal["floods"]
    kind: FloodKind = Field("issued", description="A river that a `list` leaves out has no flood.")
    time: Time = Field(description="Of issue, or when the list was fetched.")
    sent: Time | None = Field(None, description="Puts telegrams in order. By default `time`.")
    rivers: list[RiverEntry] = Field(max_length=1000)


MESSAGES: dict[str, type[Message]] = {
    "observation": ObservationMessage,
    "series": SeriesMessage,
    "forecast": ForecastMessage,
    "grid": GridMessage,
    "typhoon": TyphoonMessage,
    "gauge_heights": GaugeHeightsMessage,
    "floods": FloodsMessage,
}
