"""The quick reading of a record that is a round. Whatever it declines is read message by message."""

from functools import lru_cache
from itertools import chain
from operator import attrgetter, le
from typing import Literal

import msgspec

from criteria.rounds import Roster, Round, roster_of
from streams.messages.checks import make_place
from streams.messages.models import cached_time
from streams.messages.observations import BOUNDS

# A round has a cost of its own, which a few values would not repay.
# Too many would let rosters fill the memory.
_FEWEST_VALUES, _MOST_VALUES = 8, 1500
_LONGEST_TEXT = 32
_MOST_BYTES = 2**18


class _Report(msgspec.Struct, forbid_unknown_fields=True, gc=False):
    type: Literal["observation"]
    station: str
    time: str
    values: dict[str, float]
    source: str = ""


_DECODER = msgspec.json.Decoder(list[_Report])
_FIELDS = attrgetter("station", "time", "values", "source")


def read_round(raw: bytes) -> Round | None:
    """None unless it is an array of flawless reports of one time and source, each from another station."""
    if len(raw) > _MOST_BYTES or not raw.startswith(b"["):
        return None
    try:
        return _read(_DECODER.decode(raw))
    except (msgspec.DecodeError, KeyError, ValueError):
        return None


def _read(messages: list[_Report]) -> Round | None:
    stations, stamps, reports, sources = zip(*map(_FIELDS, messages), strict=True)
    stamp, source = stamps[0], sources[0]
    if stamps.count(stamp) < len(stamps) or sources.count(source) < len(sources):
        return None
    values = list(chain.from_iterable(map(dict.values, reports)))
    if not (_FEWEST_VALUES <= len(values) <= _MOST_VALUES and _is_short(stamp) and _is_short(source)):
        return None
    roster, lowest, highest = _checked_roster(stations, tuple(map(tuple, reports)))
    if all(map(le, lowest, values)) and all(map(le, values, highest)):
        return Round(cached_time(stamp), roster, values, source)
    return None


def _is_short(text: str) -> bool:
    return text.isascii() and len(text) <= _LONGEST_TEXT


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
