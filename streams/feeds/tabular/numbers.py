"""Values as people and spreadsheets write them, in the units that they use."""

import math
import re
from typing import Literal, NamedTuple

from criteria.parsing.text import tidy
from criteria.quantities import FLAGS, QUANTITIES
from streams.messages.checks import check_range, shown

# Each unit as (offset, factor): (value + offset) * factor is in metres, m/s, °C or per cent.
_LENGTHS = {"mm": 0.001, "cm": 0.01, "m": 1, "km": 1000, "in": 0.0254, "ft": 0.3048, "mi": 1609.344}
_SPEEDS = {"m/s": 1, "km/h": 1 / 3.6, "kt": 1852 / 3600, "mph": 0.44704}
_FAMILIES: list[dict[str, tuple[float, float]]] = [
    {unit: (0, factor) for unit, factor in _LENGTHS.items()},
    {unit: (0, factor) for unit, factor in _SPEEDS.items()},
    {"°c": (0, 1), "°f": (-32, 5 / 9), "k": (-273.15, 1)},
    {"%": (0, 1), "fraction": (0, 100)},
]
_SPELLINGS = {
    "c": "°c", "degc": "°c", "celsius": "°c", "度": "°c", "f": "°f", "degf": "°f", "fahrenheit": "°f",
    "kelvin": "k", "kn": "kt", "kts": "kt", "knot": "kt", "knots": "kt", "kmh": "km/h", "kph": "km/h",
    "m/sec": "m/s", "mps": "m/s", "inch": "in", "inches": "in", "feet": "ft", "percent": "%", "%rh": "%",
}  # fmt: skip

# JMA writes /// and × for a missing value, and -- where there was nothing to measure.
_MISSING = {"", "-", "--", "---", "—", "–", "ー", "///", "×", "#", "欠測"}
_MISSING |= {"na", "n/a", "#n/a", "nan", "null", "none"}
_TRUTHS = dict.fromkeys(("true", "yes", "y", "1", "1.0", "はい", "あり", "有"), 1.0) | dict.fromkeys(
    ("false", "no", "n", "0", "0.0", "いいえ", "なし", "無"), 0.0
)
_FIGURE = re.compile(r"([+-]?[\d.,' ]*\d\.?(?:e[+-]?\d{1,3})?)\s*(.*)", re.ASCII)
_PLAIN = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d+)?")
_GROUPED = re.compile(
    r"[+-]?[1-9]\d{0,2}(?P<mark>[,.' ])\d{3}((?P=mark)\d{3})*(?P<rest>(?!(?P=mark))[.,]\d+)?"
)


def unit_name(text: str) -> str:
    name = re.sub(r"^[(\[](.*)[)\]]$", r"\1", tidy(text).lower().replace(" ", ""))
    return _SPELLINGS.get(name, name)


def is_unit(text: str) -> bool:
    return any(unit_name(text) in family for family in _FAMILIES)


def conversion(quantity: str, unit: str) -> tuple[float, float]:
    """The offset and the factor that take `unit` to the quantity's own."""
    own, given = unit_name(QUANTITIES[quantity].unit), unit_name(unit)
    if quantity.endswith("_1h"):
        given = given.removesuffix("/h")
    if given in ("", "-", own) or not own:
        return 0, 1
    family = next((family for family in _FAMILIES if own in family), {})
    if given not in family:
        raise ValueError(
            f"{quantity} cannot be in {shown(unit)}; its units are {', '.join(family) or 'none'}"
        )
    return family[given][0], family[given][1] / family[own][1]


class Scale(NamedTuple):
    """How one column's cells become values of its quantity."""

    quantity: str
    unit: str = ""
    decimal: Literal[".", ",", "either"] = "."  # "either" is a file with semicolons and nothing said
    missing: frozenset[str] = frozenset()
    offset: float = 0  # added last, in the quantity's own unit
    running_total: bool = False

    def parse(self, cell: str) -> float:
        """NaN if missing."""
        text = tidy(cell).lower().removeprefix("'")
        if text in _MISSING or text in self.missing:
            return math.nan
        if self.quantity in FLAGS:
            if text not in _TRUTHS:
                raise ValueError(f"{self.quantity} must be true or false, not {shown(cell)}")
            return _TRUTHS[text]
        found = _FIGURE.fullmatch(text) if len(text) <= 64 else None
        # JMA marks a value with ) if a few of its readings are missing, and with ] if too many are.
        if found and found[2] in ("]", "#"):
            return math.nan
        unit = self.unit or QUANTITIES[self.quantity].unit
        if not found or unit_name(found[2]) not in ("", ")", unit_name(unit)):
            raise ValueError(f"{self.quantity} {shown(cell)} is not a number{f' in {unit}' * bool(unit)}")
        number = self._number(found[1])
        if self.missing and f"{number:g}" in self.missing:
            return math.nan
        value = self._converted(number)
        if not self.running_total:
            return check_range(self.quantity, value)
        if not 0 <= value < 1e9:
            raise ValueError(f"{self.quantity} {shown(cell)} cannot be a running total")
        return value

    def _converted(self, number: float) -> float:
        offset, factor = conversion(self.quantity, self.unit) if self.unit else (0, 1)
        if (offset, factor, self.offset) == (0, 1, 0):
            return number + 0.0
        # Rounded, so that 72 km/h meets a threshold of 20 m/s.
        return round((number + offset) * factor + self.offset, 6) + 0.0

    def _number(self, text: str) -> float:
        if grouped := _GROUPED.fullmatch(text):
            mark = grouped["mark"]
            whole = float(text.replace(mark, "").replace(",", "."))
            if grouped["rest"] or text.count(mark) > 1 or mark in "' ":
                return whole
            _, lowest, highest, *_ = QUANTITIES[self.quantity]
            if self.decimal != "either":
                if mark != self.decimal:
                    return whole
            elif self.running_total or lowest <= self._converted(whole) <= highest:
                raise ValueError(
                    f"{self.quantity} {shown(text)} may be {whole:g} or {whole / 1000:g}; give --decimal"
                )
        if not _PLAIN.fullmatch(plain := text.replace(",", ".")):
            raise ValueError(f"{self.quantity} {shown(text)} is not a number")
        return float(plain)
