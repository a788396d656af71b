"""Dates and times as people and spreadsheets write them."""

import re
from datetime import UTC, datetime, timedelta, tzinfo
from typing import Literal, NamedTuple

from criteria.parsing.text import tidy
from criteria.times import JST
from streams.messages.checks import shown

DateOrder = Literal["ymd", "dmy", "mdy"]

_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_ERAS = {"令和": 2018, "r": 2018, "平成": 1988, "h": 1988, "昭和": 1925, "s": 1925}
_MONTH = rf"(?P<month>{'|'.join(_MONTHS)})[a-z]*\.?"
_WEEKDAY = r"(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*"
_AND = r"\s*[-/.]\s*"
_CLOCK = (
    r"(?:\s*\((?:[月火水木金土日](?:曜日?)?|" + _WEEKDAY + r")\))?"
    r"(?:(?:t|_|,?\s+(?:at\s+)?|(?<=[日)]))(?P<before>午前|午後)?\s*(?P<hour>\d{1,2})"
    r"(?:[:時.](?P<minute>\d{1,2})(?:[:分.](?P<second>\d{1,2})(?:[.,]\d+)?秒?|分)?|時)?\s*(?P<after>[ap])?(?(after)(?:\.?m\.?)?))?"
)
_ZONE = r"\s*\(?(?P<zone>z|utc|gmt|jst)?\s*(?:(?P<sign>[+-])(?P<hours>\d{1,2}):?(?P<minutes>\d\d)?)?\)?"
_SPELLINGS = [
    r"(?P<year>\d{4})\s*[-/.年]\s*(?P<month>\d{1,2})\s*[-/.月]\s*(?P<day>\d{1,2})日?" + _CLOCK,
    r"(?P<year>\d{4})(?P<month>\d\d)(?P<day>\d\d)(?:[t_ ]?(?P<hour>\d\d)(?P<minute>\d\d)?(?P<second>\d\d)?)",
    r"(?P<year>\d{4})(?P<month>\d\d)(?P<day>\d\d)" + _CLOCK,
    r"(?P<era>令和|平成|昭和|[rhs])\s*(?P<year>\d{1,2}|元)[./年](?P<month>\d{1,2})[./月](?P<day>\d{1,2})日?"
    + _CLOCK,
    r"(?P<day>\d{1,2})\.(?P<month>\d{1,2})\.(?P<year>\d{4})" + _CLOCK,
    rf"(?:{_WEEKDAY},?\s+)?(?P<day>\d{{1,2}})(?:st|nd|rd|th)?[-\s]{_MONTH},?[-\s](?P<year>\d{{4}})" + _CLOCK,
    rf"(?:{_WEEKDAY},?\s+)?{_MONTH}\s(?P<day>\d{{1,2}})(?:st|nd|rd|th)?,?\s(?P<year>\d{{4}})" + _CLOCK,
    rf"(?P<one>\d{{1,2}}){_AND}(?P<two>\d{{1,2}}){_AND}(?P<three>\d{{4}}|\d{{1,2}})" + _CLOCK,
]
_DAY_ZERO = datetime(1899, 12, 30, tzinfo=UTC)
_SERIAL = re.compile(r"[2-7]\d{4}(?:[.,]\d+)?")  # spreadsheet days, from 1954 to 2119
# Seconds from 1979 to 2030, after which they look like 19YYMMDDHH, and any thousandths of them.
_EPOCH = re.compile(r"(1[0-8]\d{8}|[3-9]\d{8})(?:\d{3}){0,3}(?:[.,]\d+)?")
_EXPONENT = re.compile(r"(?i)(1)\.(\d{9})\d*e\+?(?:0?9|12|15|18)")


class Calendar(NamedTuple):
    """How to read what a time leaves unsaid."""

    zone: tzinfo = JST
    order: DateOrder | None = None
    pattern: str | None = None  # for strptime
    daily: bool = False  # a date alone stands for that day's 24:00

    def parse(self, cell: str) -> int:
        text = tidy(cell).removeprefix("'")
        if not text:
            raise ValueError("the time is missing")
        try:
            moment = self._moment(text) if len(text) <= 64 else None
        except _Ambiguous:
            raise ValueError(
                f"time {shown(text)} does not show which is the year, month and day; "
                "give --date-order ymd, dmy or mdy"
            ) from None
        except (ValueError, OverflowError, re.error):
            moment = None
        if moment is None:
            wanted = f"of the form {self.pattern}" if self.pattern else "a date and time"
            raise ValueError(f"time {shown(text)} is not {wanted}")
        if not 1870 <= moment.year < 2200:
            raise ValueError(f"time {shown(text)} is outside the years 1870 to 2199")
        return int((moment if moment.tzinfo else moment.replace(tzinfo=self.zone)).timestamp())

    def _moment(self, text: str) -> datetime | None:
        if self.pattern:
            moment = datetime.strptime(text, self.pattern)  # noqa: DTZ007
            return moment + timedelta(days=self.daily and not re.search("%[HIXc]", self.pattern))
        if len(text) >= 16 and text[4] == "-" and text[13] == ":" and text[11:13] != "24":
            try:
                return datetime.fromisoformat(text)
            except ValueError:
                pass
        if epoch := _EPOCH.fullmatch(_EXPONENT.sub(r"\1\2", text)):
            return datetime.fromtimestamp(int(epoch[1]), UTC)
        if _SERIAL.fullmatch(text):
            days = float(text.replace(",", ".")) + (self.daily and text.isdecimal())
            return _DAY_ZERO.replace(tzinfo=self.zone) + timedelta(minutes=round(days * 1440))
        for spelling in _SPELLINGS:
            if found := re.fullmatch(spelling + _ZONE, text.lower()):
                return self._assemble({name: part for name, part in found.groupdict().items() if part})
        return None

    def _assemble(self, parts: dict[str, str]) -> datetime | None:
        if "one" in parts:
            if not self.order:
                raise _Ambiguous
            names = [{"y": "year", "m": "month", "d": "day"}[letter] for letter in self.order]
            parts |= dict(zip(names, (parts["one"], parts["two"], parts["three"]), strict=True))
        year = int(parts["year"].replace("元", "1")) + _ERAS.get(parts.get("era", ""), 0)
        if year < 100 and "one" in parts:
            year += 2000 if year < 70 else 1900
        month = int(parts["month"]) if parts["month"].isdecimal() else _MONTHS.index(parts["month"]) + 1
        hour, minute, second = (int(parts.get(name, 0)) for name in ("hour", "minute", "second"))
        if "hour" not in parts and self.daily:
            hour = 24
        if half := parts.get("before") or parts.get("after"):
            if hour > 12:
                return None
            hour = hour % 12 + 12 * (half in ("p", "午後"))
        if minute > 59 or second > 59 or (hour, minute, second) > (24, 0, 0):
            return None
        since_midnight = timedelta(hours=hour, minutes=minute, seconds=second)
        if "sign" in parts:
            offset = timedelta(hours=int(parts["hours"]), minutes=int(parts.get("minutes", 0)))
            if "hour" not in parts or offset > timedelta(hours=14):
                return None
            zone: tzinfo = UTC
            since_midnight += offset if parts["sign"] == "-" else -offset
        else:
            zone = {"": self.zone, "jst": JST}.get(parts.get("zone", ""), UTC)
        return datetime(year, month, int(parts["day"]), tzinfo=zone) + since_midnight


class _Ambiguous(Exception):
    pass


def joined(cells: tuple[str, ...]) -> str:
    """One time from a date and a time of day, or from year, month, day, hour and minute."""
    if len(cells) == 1:
        return cells[0]
    parts = [re.sub(r"^(\d+)(?:\.0+|[年月日時分])$", r"\1", tidy(cell)) for cell in cells]
    if not any(parts):
        return ""
    if len(parts) >= 3 and len(parts[0]) <= 4:
        parts[:3] = ["/".join(parts[:3])]
    date, clock = parts[0], ":".join(parts[1:])
    if clock and date.isdecimal() and _SERIAL.fullmatch(date):
        date = f"{_DAY_ZERO + timedelta(days=int(date)):%Y-%m-%d}"
    if len(parts) > 1 and not clock:
        raise ValueError("the time of day is missing")
    if re.match(r"\d{4}[-/]", clock):  # a whole time, with the date repeated beside it
        return clock
    return f"{re.sub(r'[T ]0?0:00(:00)?$', '', date) if clock else date} {clock}"
