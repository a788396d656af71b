"""The YAML file of a column mapping."""

from datetime import tzinfo
from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import Field, PlainValidator, ValidationInfo, model_validator

from criteria.inputs import Place
from criteria.parsing import yaml_file
from criteria.parsing.text import name_key, tidy
from criteria.parsing.units import conversion
from criteria.quantities import FLAGS, QUANTITIES
from streams.feeds.base import MIB, ReadOptions
from streams.feeds.mapping import ROLES, UNSTATED_ZONE, Mapping, Meaning, column_key, parse_zone
from streams.feeds.places import named_place
from streams.feeds.tabular.totals import PERIODS
from streams.messages.checks import shown, suggestion

FORMAT = 1


class _PlaceEntry(yaml_file.Settings):
    station: str = ""
    area: str = ""
    cell: str = ""
    gauge: str = ""
    zone: str = ""
    river: str = ""
    _found: Place

    @model_validator(mode="after")
    def _resolve(self, info: ValidationInfo) -> Self:
        assert isinstance(info.context, ReadOptions)
        self._found = named_place(dict(self), info.context)
        return self


class _ColumnEntry(yaml_file.Settings):
    quantity: str
    unit: str = ""
    offset: float = 0
    running_total: bool = False
    place: _PlaceEntry | None = None

    @model_validator(mode="before")
    @classmethod
    def _from_word(cls, given: Any) -> Any:
        return {"quantity": given} if isinstance(given, str) else given

    @model_validator(mode="after")
    def _check(self) -> Self:
        name = self.quantity
        if name not in QUANTITIES and name not in ROLES:
            hint = suggestion(name, (*QUANTITIES, *ROLES))
            raise ValueError(f"{shown(name)} is not a quantity or one of {', '.join(ROLES)}{hint}")
        if (name in ROLES or name in FLAGS) and (self.unit or self.offset):
            raise ValueError(f"{name} takes no unit or offset")
        if name in ROLES and self.place:
            raise ValueError(f"{name} takes no place")
        if self.running_total and name not in PERIODS:
            raise ValueError(f"a running total gives one of {', '.join(PERIODS)}")
        if self.unit:
            conversion(name, self.unit)
        return self

    def meaning(self) -> Meaning:
        place = self.place._found if self.place else None
        return Meaning(self.quantity, self.unit, self.offset, self.running_total, place)


class _MappingFile(yaml_file.Settings):
    format: int = FORMAT
    columns: dict[str, _ColumnEntry] = Field({})
    place: _PlaceEntry | None = None
    places: dict[str, _PlaceEntry] = Field({})
    source: str = ""
    time_zone: Annotated[tzinfo, PlainValidator(lambda name: parse_zone(str(name)))] = UNSTATED_ZONE
    time_format: str | None = None
    date_order: Literal["ymd", "dmy", "mdy"] | None = None
    decimal: Literal[".", ","] | None = None
    missing: list[str] = Field([])


def load_mapping(path: Path, options: ReadOptions) -> Mapping:
    """Raises YamlError, with the line of each fault."""
    document = yaml_file.read(path, MIB)
    document.require_format(FORMAT)
    file = document.validate(_MappingFile, options)
    return Mapping(
        columns={column_key(heading): column.meaning() for heading, column in file.columns.items()},
        places={name_key(name): place._found for name, place in file.places.items()},
        place=file.place._found if file.place else None,
        source=file.source[:200],
        time_zone=file.time_zone,
        time_format=file.time_format,
        date_order=file.date_order,
        decimal=file.decimal,
        missing=frozenset(tidy(word).lower() for word in file.missing),
    )
