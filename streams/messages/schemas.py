"""JSON Schemas for every message. `python -m streams.messages.schemas schemas` writes them."""

import json
import sys
from dataclasses import fields
from pathlib import Path
from typing import Any, Literal, get_type_hints

from pydantic import BaseModel, Field, create_model

from criteria import bundle
from criteria.model import Area, OfficeCriteria, Rule
from criteria.status import AreaStatus
from criteria.transition import Transition
from streams.messages.models import MESSAGES, Time
from streams.messages.official import OfficialMessage

_DIALECT = "https://json-schema.org/draft/2020-12/schema"
_LATER_KEYS = ("other_seas", "coasts")  # which earlier releases did not send


class RejectedMessage(BaseModel):
    """A piece of input that a worker could not use."""

    format: Literal[1]
    origin: str = Field(description="Topic, partition and offset, and the message's place in its record.")
    cause: str
    time: Time
    excerpt: str = Field(description="The start of the record.")


class StationNormals(BaseModel):
    """A station's daily normals, as criteria carry them."""

    days: dict[str, dict[str, float]] = Field(description="By quantity, then by MM-DD.")
    illustrative: bool


def _like(kind: type, name: str, description: str, **changed: Any) -> type[BaseModel]:
    """A dataclass as a criteria message holds it."""
    hints = get_type_hints(kind)
    own = {each.name: hints[each.name] for each in fields(kind)} | changed
    required: dict[str, Any] = {key: (hint, ...) for key, hint in own.items()}
    required |= {key: (own[key], ()) for key in _LATER_KEYS if key in own}
    return create_model(name, __doc__=description, **required)


def _criteria_message() -> type[BaseModel]:
    area = _like(
        Area, "Area", "A municipality. Its rules are positions in the message's `rules`.", rules=list[int]
    )
    return _like(
        OfficeCriteria,
        "CriteriaMessage",
        "One office's criteria, as `keiho criteria publish` sends them. `grid` holds the annexes in base64.",
        type=Literal["criteria"],
        format=Literal[bundle.FORMAT],
        effective=Time,
        rules=list[Rule],
        areas=dict[str, area],  # type: ignore[valid-type]
        normals=dict[str, StationNormals],
        grid=str | None,
    )


def schemas() -> dict[str, dict[str, Any]]:
    """By file name. `record` is any record of the input topics: one message, or an array of them."""
    models: dict[str, type[BaseModel]] = {
        **MESSAGES,
        "criteria": _criteria_message(),
        "transition": Transition,
        "status": AreaStatus,
        "official": OfficialMessage,
        "rejected": RejectedMessage,
    }
    found = {name: model.model_json_schema() for name, model in models.items()}
    message = {"oneOf": [{"$ref": f"{name}.schema.json"} for name in MESSAGES]}
    found["record"] = {
        "title": "Record",
        "$defs": {"Message": message},
        "oneOf": [{"$ref": "#/$defs/Message"}, {"type": "array", "items": {"$ref": "#/$defs/Message"}}],
    }
    return {f"{name}.schema.json": {"$schema": _DIALECT, **schema} for name, schema in found.items()}


def write(folder: Path) -> None:
    folder.mkdir(parents=True, exist_ok=True)
    for name, schema in schemas().items():
        (folder / name).write_text(json.dumps(schema, indent=2, ensure_ascii=False) + "\n", encoding="utf-8")


if __name__ == "__main__":
    write(Path(sys.argv[1]))
