"""What the readers of whole documents share, whether the bytes came from a file or from a poll."""

import math
from collections.abc import Callable
from contextlib import suppress
from typing import Any

from criteria.parsing.text import decode_json, tidy
from streams.messages.checks import shown

# A national AMeDAS map is under 1 MiB, and parsed JSON takes up to 30 times its bytes.
MAX_JSON_BYTES = 8 << 20

# Takes the cause of a piece that cannot be used. Reading goes on.
Reject = Callable[[str], None]


def parse_json(data: bytes) -> Any:
    if len(data) > MAX_JSON_BYTES:
        raise ValueError(f"JSON of more than {MAX_JSON_BYTES >> 20} MiB is refused")
    return decode_json(data)


def number(value: object, what: str) -> float:
    """A finite number, written as one or as text."""
    if isinstance(value, int | float | str) and not isinstance(value, bool):
        with suppress(ValueError, OverflowError):
            figure = float(tidy(value) if isinstance(value, str) else value)
            if math.isfinite(figure):
                return figure
    raise ValueError(f"{what} must be a number, not {shown(value)}")
