"""The one reader of what workers write: transitions and statuses."""

import math
from datetime import datetime
from typing import TypeVar

import orjson
from pydantic import BaseModel, ValidationError

from criteria.status import AreaStatus
from criteria.transition import Transition

FORMAT = 1
MAX_TRANSITION_BYTES = 2**18
MAX_STATUS_BYTES = 2**20
Output = TypeVar("Output", bound=BaseModel)


class UnreadableOutputError(ValueError):
    """A record of an output topic that cannot be used. Its text is one line with the cause."""


def read_transition(raw: bytes | None) -> Transition:
    """A record of `keiho.transitions`. Raises UnreadableOutputError."""
    return read_output(Transition, raw)


def read_status(raw: bytes | None) -> AreaStatus:
    """A record of `keiho.status`. Raises UnreadableOutputError."""
    return read_output(AreaStatus, raw)


def read_output(model: type[Output], raw: bytes | None) -> Output:
    """A record as `model`, with every figure finite and every time sound. Raises UnreadableOutputError."""
    limit = MAX_TRANSITION_BYTES if model is Transition else MAX_STATUS_BYTES
    if len(raw or b"") > limit:
        raise UnreadableOutputError(f"over the limit of {limit:,} bytes")
    try:
        fields = orjson.loads(raw or b"")
        if isinstance(fields, dict) and (found := fields.get("format", FORMAT)) != FORMAT:
            age = "newer than" if isinstance(found, int) and found > FORMAT else "not what"
            raise UnreadableOutputError(
                f"format {found!r:.20} is {age} this Keiho reads ({FORMAT}); upgrade it"
            )
        output = model.model_validate(fields)
    except orjson.JSONDecodeError as error:
        raise UnreadableOutputError(f"not JSON: {error}") from None
    except ValidationError as error:
        first = error.errors()[0]
        path = " ".join(".".join(map(str, first["loc"]))[:80].split())
        raise UnreadableOutputError(f"{path or 'the record'}: {first['msg']}") from None
    _check_values(output)
    if isinstance(output, AreaStatus):
        for hazard, status in output.hazards.items():
            latest = status.latest
            if latest and (latest.area, latest.hazard, latest.mode) != (output.area, hazard, output.mode):
                raise UnreadableOutputError(
                    f"the latest transition of {hazard} is of another area, hazard or mode"
                )
    return output


def _check_values(model: BaseModel) -> None:
    """Refuse what the models allow, but what could not be stored, compared or shown."""
    for name, value in vars(model).items():
        kind = type(value)
        if kind is str or not value:
            continue
        if kind is float:
            if not math.isfinite(value):
                raise UnreadableOutputError(f"{name}: not a finite number")
        elif kind is datetime:
            if value.tzinfo is None or not 1870 <= value.year < 2200:
                raise UnreadableOutputError(f"{name}: a time needs an offset, and a year from 1870 to 2199")
        elif kind in (list, tuple, dict) or isinstance(value, BaseModel):
            for each in value.values() if kind is dict else value if kind in (list, tuple) else [value]:
                if isinstance(each, BaseModel):
                    _check_values(each)
