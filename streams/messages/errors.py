"""Validates messages, and words pydantic's errors for whoever sent them."""

from typing import TypeVar

import msgspec
from pydantic import BaseModel, ValidationError
from pydantic_core import ErrorDetails

from streams.messages.checks import shown, suggestion

Model = TypeVar("Model", bound=BaseModel)
_MOST_KEYS = 64
_MOST_NAMED = 5
# What comes of using parsed JSON as though it were a sound message. `validated` can then say what is wrong.
MALFORMED = (AttributeError, KeyError, OverflowError, RecursionError, TypeError, ValueError)


def validated(model: type[Model], obj: object) -> Model:
    """Raises ValueError, naming each key that is wrong."""
    if not isinstance(obj, dict):
        raise ValueError(f"expected an object, not {shown(obj)}")
    if len(obj) > _MOST_KEYS:
        raise ValueError(f"has {len(obj)} keys, and only {len(model.model_fields)} are known")
    try:
        return model.model_validate(obj)
    except ValidationError as error:
        found = error.errors(include_url=False)[:_MOST_NAMED]
        raise ValueError("; ".join(describe(problem, model) for problem in found)) from None


def read_heading(model: type[Model], heading: bytes, **stand_ins: object) -> Model:
    """The keys that a feed repeats, checked. They come as MessagePack, by which a caller can cache them."""
    return validated(model, msgspec.msgpack.decode(heading) | stand_ins)


def describe(problem: ErrorDetails, model: type[BaseModel]) -> str:
    path = ".".join(str(part) for part in problem["loc"] if part != "[key]")
    path = path if path.isprintable() and len(path) <= 60 else shown(path)
    match problem["type"]:
        case "missing":
            return f"{path} is missing"
        case "extra_forbidden":
            return f"unknown key {path}{suggestion(str(problem['loc'][-1]), model.model_fields)}"
        case "value_error":
            return f"{path}: {problem['ctx']['error']}".removeprefix(": ")
        case "less_than_equal" if path == "format":
            return f"format {shown(problem['input'])} is newer than this version of Keiho reads"
        case "model_type" | "dict_type":
            return f"{path} should be an object, not {shown(problem['input'])}"
        case "too_long" | "too_short":
            return f"{path}: {problem['msg']}"
    wanted = problem["msg"].removeprefix("Input ").removeprefix("String ")
    return f"{path} {wanted}, not {shown(problem['input'])}"
