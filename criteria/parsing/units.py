"""Units of measure: their spellings, and conversion to each quantity's own."""

import re
from functools import lru_cache

from criteria.parsing.text import tidy
from criteria.quantities import FIGURES, FLAGS

# Each unit as (offset, factor): (value + offset) * factor is in metres, m/s, °C or per cent.
_LENGTHS = {"mm": 0.001, "cm": 0.01, "m": 1, "km": 1000, "in": 0.0254, "ft": 0.3048, "mi": 1609.344}
_SPEEDS = {"m/s": 1, "km/h": 1 / 3.6, "kt": 1852 / 3600, "mph": 0.44704, "cm/s": 0.01, "ft/s": 0.3048}
_FAMILIES: list[dict[str, tuple[float, float]]] = [
    {unit: (0, factor) for unit, factor in _LENGTHS.items()},
    {unit: (0, factor) for unit, factor in _SPEEDS.items()},
    {"°c": (0, 1), "°f": (-32, 5 / 9), "k": (-273.15, 1)},
    {"%": (0, 1), "fraction": (0, 100)},
]
_SPELLINGS = {
    "millimet(?:er|re)s?|ミリ(?:メートル)?": "mm",
    "centimet(?:er|re)s?|センチ(?:メートル)?": "cm",
    "kilomet(?:er|re)s?|キロ(?:メートル)?": "km",
    r"met(?:er|re)s|^met(?:er|re)$|met(?:er|re)(?=\s*(?:/|per))|メートル": "m",
    "inches|インチ": "inch",
    "feet|フィート": "ft",
    "(?:statute )?miles?|マイル": "mi",
    r"(mm|cm|m|ft)(?:\s*(?:[/∕_毎]|per)\s*(?:s|sec|second|秒)|[ .*·]?s\^?-1)": r"\1/s",
    r"(mm|cm|km|mi|in|inch)(?:\s*(?:[/∕_毎]|per)\s*(?:h|hr|hour|時)|[ .*·]?h\^?-1)": r"\1/h",
    "kmh|kph|kmph": "km/h",
    "mi/h": "mph",
    "mps": "m/s",
    "kn|kts|knots?|ノット": "kt",
    r"(?:°|deg(?:rees?)?)[ _.]?(?:c|celsius)|celsius|centigrade|摂氏": "°c",
    r"(?:°|deg(?:rees?)?)[ _.]?(?:f|fahrenheit)|fahrenheit|華氏": "°f",
}
_SYMBOLS = {
    "c": "°c", "oc": "°c", "度": "°c", "f": "°f", "of": "°f", "kelvin": "k", "°k": "k", "inch": "in",
    "ms": "m/s", "percent": "%", "%rh": "%", "rh%": "%", "pct": "%",
}  # fmt: skip
_TENTHS = re.compile(r"(0\.0?1)?(.*)", re.DOTALL)


def with_symbols(text: str) -> str:
    """Text in lower case, with each unit that is spelt out replaced by its symbol."""
    text = tidy(text[:1000]).lower()
    for spelling, symbol in _SPELLINGS.items():
        text = re.sub(f"(?<![a-zァ-ー])(?:{spelling})(?![a-zァ-ー])", symbol, text)
    return text


@lru_cache(maxsize=4096)
def unit_name(text: str) -> str:
    """A unit in one spelling: `meters/second`, `[m s-1]` and `ｍ／ｓ` are `m/s`."""
    name = with_symbols(re.sub(r"^[(\[](.*)[)\]]$", r"\1", tidy(text))).replace(" ", "")
    return _SYMBOLS.get(name, name)


def is_unit(text: str) -> bool:
    return any(unit_name(text) in family for family in _FAMILIES)


def units_of(figure: str) -> dict[str, tuple[float, float]]:
    """The units that a figure may be in; none for an index or a flag."""
    return next((family for family in _FAMILIES if FIGURES[figure].unit.lower() in family), {})


@lru_cache(maxsize=256)
def conversion(quantity: str, unit: str) -> tuple[float, float]:
    """The offset and the factor that take `unit`, or tenths of it (`0.1 mm`), to the quantity's own."""
    own, family = FIGURES[quantity].unit.lower(), units_of(quantity)
    per = {"1h": "/h", "10m": "/10min", "24h": "/day"}.get(quantity.rpartition("_")[2], "")
    scale, given = _TENTHS.findall(unit_name(unit).removesuffix(per))[0]
    given, share = _SYMBOLS.get(given, given), float(scale or 1)
    if (given in ("", "-") and not scale) or not (own or (quantity in FLAGS and is_unit(given))):
        return 0, 1
    if given not in family:
        raise ValueError(
            f"{quantity} cannot be in {unit[:40]!r}; its units are {', '.join(family) or 'none'}"
        )
    return family[given][0] / share, family[given][1] / family[own][1] * share
