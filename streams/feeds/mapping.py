"""What a user says about tables that have their own names, units and clock."""

import re
from dataclasses import dataclass, field
from datetime import timedelta, timezone, tzinfo
from typing import Literal
from zoneinfo import ZoneInfo

from criteria.inputs import Place
from criteria.parsing.text import tidy
from criteria.times import JST

# What a column can be, besides a quantity.
ROLES = ("time", "station", "area", "cell", "gauge", "zone", "river", "place", "source", "mode", "ignore")
# Japan time as the default, which a file's own word overrides. It equals JST, and is told from it by `is`.
UNSTATED_ZONE = timezone(timedelta(hours=9), "JST")


@dataclass(frozen=True)
class Meaning:
    """What one column holds."""

    role: str  # one of ROLES, or a quantity
    unit: str = ""
    offset: float = 0
    running_total: bool = False
    place: Place | None = None  # in a table with a column for each place


@dataclass(frozen=True)
class Mapping:
    """A mapping file, with the flags that override it."""

    columns: dict[str, Meaning] = field(default_factory=dict)  # by `column_key`
    places: dict[str, Place] = field(default_factory=dict)  # the user's own names, by `name_key`
    place: Place | None = None
    source: str = ""
    time_zone: tzinfo = UNSTATED_ZONE
    time_format: str | None = None
    date_order: Literal["ymd", "dmy", "mdy"] | None = None
    decimal: Literal[".", ","] | None = None
    missing: frozenset[str] = frozenset()


def column_key(heading: str) -> str:
    """A heading in one spelling: Wind Speed, wind_speed and windSpeed are alike."""
    return re.sub(r"[\s_\-.#*\ufeff\u200b]+", "", tidy(heading[:200]).casefold())


def parse_zone(text: str) -> tzinfo:
    """UTC, JST, an offset such as +09:00, or a name such as Asia/Tokyo."""
    name = re.sub("^(協定)?世界(標準)?時$|^UT$", "UTC", tidy(text).replace(" ", ""))
    if name.upper() in ("JST", "JAPAN", "日本時間", "日本標準時"):
        return JST
    if offset := re.fullmatch(r"(?:UTC|GMT|Z)|(?:UTC|GMT)?([+-])(0?\d|1[0-4])(?::?([0-5]\d))?", name.upper()):
        span = timedelta(hours=int(offset[2] or 0), minutes=int(offset[3] or 0))
        return timezone(-span if offset[1] == "-" else span)
    try:
        return ZoneInfo(name)
    except (KeyError, ValueError, OSError):
        raise ValueError(f"{name[:40]!r} is not a time zone such as UTC, +09:00 or Asia/Tokyo") from None
