"""Places as files give them: by a code that a spreadsheet may have mangled, or by name."""

import re
from collections.abc import Mapping

from criteria.gazetteer import AmbiguousPlace, UnknownPlace
from criteria.inputs import Observations, Place, PlaceKind
from criteria.namesakes import find_station
from criteria.parsing.text import GARBLED, is_garbled, tidy
from streams.feeds.base import ReadOptions
from streams.messages.checks import PLACE_KINDS, make_place, shown

_MANGLED = re.compile(r"""(?:'|=")?(\d+|\d{1,3}(?:[,. ]\d{3})+)(?:\.0{1,2})?"?""", re.ASCII)


class Outside(ValueError):
    """A name that no loaded table has. It may well be a real place."""


def plain_code(cell: str) -> str:
    text = tidy(cell)
    found = _MANGLED.fullmatch(text)
    return re.sub("[,. ]", "", found[1]) if found else text


def by_amedas_number(place: Place, options: ReadOptions) -> Place:
    """Observatories also have an international number, 47 and three digits, which AMeDAS never uses."""
    if place.code.startswith("47"):
        try:
            return place._replace(code=options.gazetteer.station(place.code))
        except LookupError:
            pass
    return place


def find_place(
    kind: PlaceKind, cell: str, zone: str, river: str, options: ReadOptions, prefecture: str = ""
) -> Place:
    """Raises ValueError, or `Outside`."""
    code = plain_code(cell)
    if kind in ("station", "area") and not code.isdecimal():
        try:
            if kind == "station":
                code = find_station(options.gazetteer, code, prefecture)
            else:
                code = _municipality(code, options)
        except AmbiguousPlace as error:
            raise ValueError(str(error)) from None
        except UnknownPlace as error:
            if is_garbled(cell):
                raise ValueError(f"{error}; the name {GARBLED}") from None
            raise (ValueError if code.isascii() or not code.isprintable() else Outside)(str(error)) from None
    place = make_place(kind, code, zone, plain_code(river))
    if zone and (refusal := options.router.refusal(Observations(place, 0, 0, {}))):
        raise ValueError(refusal)
    return by_amedas_number(place, options) if kind == "station" else place


def _municipality(name: str, options: ReadOptions) -> str:
    areas = options.gazetteer.areas(name)
    if len(areas) > 1:
        listed = ", ".join(area.name for area in areas[:5]) + ", …" * (len(areas) > 5)
        raise ValueError(f"area {shown(name)} has {len(areas)} municipalities ({listed}); give one")
    return areas[0].code


def named_place(given: Mapping[str, str | None], options: ReadOptions) -> Place:
    """The place of the keys station, area, cell or gauge, with zone and river. Raises ValueError."""
    kinds = [kind for kind in PLACE_KINDS if tidy(given.get(kind) or "")]
    if len(kinds) != 1:
        found = " and ".join(kinds) or "none"
        raise ValueError(f"the place must be one of station, area, cell or gauge; this has {found}")
    code, zone, river = (given.get(key) or "" for key in (kinds[0], "zone", "river"))
    return find_place(kinds[0], code, zone, river, options, given.get("prefecture") or "")
