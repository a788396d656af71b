"""The quick reading of a record that is a round. Whatever it declines is read message by message."""

from functools import lru_cache
from itertools import chain
from operator import itemgetter, le
from typing import Any

from criteria.rounds import Roster, Round, roster_of
from streams.messages.checks import make_place
from streams.messages.models import cached_time
from streams.messages.observations import BOUNDS

# Fewer values are no quicker as a round. More would let rosters fill the memory.
_FEWEST_VALUES, _MOST_VALUES = 8, 1500
_LONGEST_TEXT = 32
_FIELDS = itemgetter("type", "time", "station", "values")
_SOURCE = itemgetter("source")
_NUMBERS = {float, int}


def read_round(messages: list[Any]) -> Round | None:
    """None unless all are flawless reports of one time and source, each from another station."""
    try:
        return _read(messages) if len(messages) <= _MOST_VALUES else None
    except (LookupError, TypeError, ValueError):
        return None


def _read(messages: list[Any]) -> Round | None:
    kinds, stamps, stations, reports = zip(*map(_FIELDS, messages), strict=True)
    sourced = "source" in messages[0]
    (stamp,), (source,) = set(stamps), set(map(_SOURCE, messages)) if sourced else {""}
    if set(kinds) != {"observation"} or set(map(len, messages)) != {4 + sourced}:
        return None
    if not (_is_short(stamp) and _is_short(source)):
        return None
    values = list(chain.from_iterable(map(dict.values, reports)))
    if not _FEWEST_VALUES <= len(values) <= _MOST_VALUES or not _NUMBERS.issuperset(map(type, values)):
        return None
    roster, lowest, highest = _checked_roster(stations, tuple(map(tuple, reports)))
    if all(map(le, lowest, values)) and all(map(le, values, highest)):
        return Round(cached_time(stamp), roster, list(map(float, values)), source)
    return None


def _is_short(text: object) -> bool:
    return type(text) is str and text.isascii() and len(text) <= _LONGEST_TEXT


@lru_cache(maxsize=256)
def _checked_roster(
    stations: tuple[str, ...], quantities: tuple[tuple[str, ...], ...]
) -> tuple[Roster, tuple[float, ...], tuple[float, ...]]:
    """With each value's bounds. A bad roster raises, and so is not kept."""
    plain = all(_is_short(code) and make_place("station", code).code == code for code in stations)
    if not plain or len(set(stations)) < len(stations) or not all(quantities):
        raise ValueError("not a round")
    lowest, highest = zip(*(BOUNDS[name] for names in quantities for name in names), strict=True)
    return roster_of(dict(zip(stations, quantities, strict=True))), lowest, highest
