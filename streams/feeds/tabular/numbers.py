"""Values as people and spreadsheets write them, in the units that they use."""

import math
import re
from typing import Literal, NamedTuple

from criteria.parsing.text import tidy
from criteria.parsing.units import conversion, unit_name
from criteria.quantities import FLAGS, QUANTITIES
from streams.messages.checks import check_range, shown

# JMA writes /// and × for a missing value, and -- where there was nothing to measure.
MISSING = {"", "-", "--", "---", "—", "–", "ー", "///", "×", "#", "欠測"}
MISSING |= {"na", "n/a", "#n/a", "nan", "null", "none"}
TRUTHS = dict.fromkeys(("true", "yes", "y", "1", "1.0", "はい", "あり", "有"), 1.0) | dict.fromkeys(
    ("false", "no", "n", "0", "0.0", "いいえ", "なし", "無"), 0.0
)
_FIGURE = re.compile(r"([+-]?[\d.,' ]*\d\.?(?:e[+-]?\d{1,3})?)\s*(.*)", re.ASCII)
_PLAIN = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d+)?")
_GROUPED = re.compile(
    r"[+-]?[1-9]\d{0,2}(?P<mark>[,.' ])\d{3}((?P=mark)\d{3})*(?P<rest>(?!(?P=mark))[.,]\d+)?"
)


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
        if text in MISSING or text in self.missing:
            return math.nan
        if self.quantity in FLAGS:
            if text not in TRUTHS:
                raise ValueError(f"{self.quantity} must be true or false, not {shown(cell)}")
            return TRUTHS[text]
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
