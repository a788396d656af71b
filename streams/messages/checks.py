"""The checks that every way in shares: codes, quantities and values. Each raises ValueError."""

import re
import reprlib
from collections.abc import Iterable
from difflib import get_close_matches
from functools import lru_cache

from criteria.inputs import Place, PlaceKind
from criteria.parsing.text import tidy
from criteria.quantities import FLAGS, QUANTITIES

PLACE_KINDS: tuple[PlaceKind, ...] = ("station", "area", "cell", "gauge")
STATION = r"(\d{5}|(?=.*[A-Za-z])[0-9A-Za-z][\w.-]{0,39})"
_CODES = {
    "station": (re.compile(STATION, re.ASCII), "a 5-digit AMeDAS number, or a table's code for a sensor"),
    "area": (re.compile(r"[0-9]{7}"), "a 7-digit municipality code"),
    "cell": (re.compile(r"[0-9]{4}[0-7]{2}[0-9]{2}"), "an 8-digit code of the 1 km mesh"),
    "gauge": (re.compile(r"[^\x00-\x1f\x7f]{1,64}"), "a gauge's code"),
}
_RIVER = re.compile(r"[0-9]{0,18}")


def shown(value: object) -> str:
    """A user's value, short enough for a message and with no control characters."""
    if value is None or isinstance(value, bool):
        return {None: "null", True: "true", False: "false"}[value]
    if isinstance(value, str):
        return repr(value if len(value) <= 40 else value[:40] + "…")
    if isinstance(value, list | dict):
        return "an array" if isinstance(value, list) else "an object"
    return reprlib.repr(value)


@lru_cache(maxsize=256)
def _nearest(word: str, known: tuple[str, ...]) -> str:
    close = get_close_matches(word.lower(), known, n=1, cutoff=0.7)
    return f" (did you mean {close[0]}?)" if close else ""


def suggestion(word: str, known: Iterable[str]) -> str:
    return _nearest(word[:40], tuple(known))


def unknown_quantity(name: str) -> str:
    return f"{shown(name)} is not a known quantity{suggestion(name, QUANTITIES)}"


@lru_cache(maxsize=8192)
def make_place(kind: PlaceKind, code: str, zone: str = "", river: str = "") -> Place:
    """A place with its code checked, and the zero restored that a spreadsheet takes from an area's."""
    plain, zone, river = tidy(code), tidy(zone).lower(), tidy(river)
    if kind == "area" and len(plain) == 6:
        plain = "0" + plain
    pattern, wanted = _CODES[kind]
    if not pattern.fullmatch(plain):
        raise ValueError(f"{kind} {shown(code)} is not {wanted}")
    if len(zone) > 64 or not zone.isprintable():
        raise ValueError(f"zone {shown(zone)} is not a zone's name")
    if river and kind not in ("cell", "gauge"):
        raise ValueError(f"a river goes with a cell or a gauge, not with this {kind}")
    if len(river) > 64 or not river.isprintable() or (kind == "cell" and not _RIVER.fullmatch(river)):
        raise ValueError(f"river {shown(river)} is not a river number")
    return Place(kind, plain, zone or "land", river)


def check_range(quantity: str, value: float) -> float:
    unit, lowest, highest, *_ = QUANTITIES[quantity]
    if not lowest <= value <= highest:
        limits = f"{lowest:g} to {highest:g} {unit}".rstrip()
        figure = f"{value:.10g}" if isinstance(value, float) else shown(value)
        raise ValueError(f"{quantity} {figure} is beyond what is physically possible ({limits})")
    return float(value)


def check_value(quantity: str, value: object) -> float:
    """A JSON value as the engine holds it. The caller leaves out null."""
    if quantity not in QUANTITIES:
        raise ValueError(unknown_quantity(quantity))
    if quantity in FLAGS:
        if not isinstance(value, bool):
            raise ValueError(f"{quantity} must be true or false, not {shown(value)}")
        return float(value)
    if isinstance(value, bool) or not isinstance(value, int | float):
        raise ValueError(f"{quantity} must be a number, not {shown(value)}")
    if value != value:
        raise ValueError(f"{quantity} is NaN; a missing value is written null")
    return check_range(quantity, value)
