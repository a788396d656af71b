"""Which columns of a table hold its time, and in what form, judged from many rows together."""

import re
from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import lru_cache
from itertools import pairwise

from criteria.parsing.text import tidy
from criteria.times import DAY, HOUR
from streams.feeds.mapping import parse_zone
from streams.feeds.tabular.dates import Calendar, DateOrder, joined
from streams.messages.checks import shown

TIME_ROLES = ("year", "month", "day", "date", "time", "clock", "hour", "minute", "half", "time_zone")
HALF_OF_DAY = re.compile(r"(?i)[ap]\.?m\.?|午[前後]")
_BARE = re.compile(r"(\d{1,6})(?:[.,](\d+))?")
_MIDNIGHT = re.compile(r"[T ]0?0:00(:00(\.0+)?)?$")
_MONTH = re.compile(r"((?:19|20)\d\d)[-/年]?(\d\d?)月?")
# What spreadsheets and pandas put before a time of day that has no date.
_NO_DATE = re.compile(r"(?:1899[-/]12[-/]3[01]|19(?:00|04|70)[-/]0?1[-/]0?[012])(?:[T ](.*))?")


class TimeColumns:
    """`by_role` has the columns of each of TIME_ROLES, and `mapped` those that a mapping calls the time."""

    def __init__(
        self, headings: list[str], by_role: dict[str, list[int]], mapped: list[int], rows: Sequence[list[str]]
    ) -> None:
        self._headings, self._by_role, self._rows = headings, by_role, rows
        self._parts = self._choose(mapped)
        halves = (at for at in range(len(headings)) if self._all(at, HALF_OF_DAY))
        self._half = by_role.get("half", [])[:1] or [at for at in halves if at not in self._parts][:1]
        self._zone = by_role.get("time_zone", [])[:1]
        self.columns = (*self._parts, *self._half, *self._zone)

    def _cells(self, column: int) -> list[str]:
        distinct = dict.fromkeys(row[column] for row in self._rows)
        return [text for cell in distinct if (text := tidy(cell).removeprefix("'"))]

    def _all(self, column: int, form: re.Pattern[str]) -> bool:
        cells = (text for row in self._rows if (text := tidy(row[column])))
        return bool(form.fullmatch(next(cells, ""))) and all(map(form.fullmatch, cells))

    def _is_date(self, column: int) -> bool:
        """Whether the column holds dates, with no time of day but midnight."""
        plain, known = Calendar(order="mdy"), False
        for cell in self._cells(column):
            for order in ("mdy", "dmy"):
                with suppress(ValueError):
                    calendar, text = plain._replace(order=order), _MIDNIGHT.sub("", cell)
                    if calendar.parse(text) == calendar._replace(daily=True).parse(text):
                        return False
                    known = True
                    break
        return known

    def _choose(self, mapped: list[int]) -> list[int]:
        """A whole time, a date and a time of day, or year, month, day and so on."""
        if len(mapped) > 1:
            return mapped
        first = {role: columns[0] for role, columns in self._by_role.items()}
        times = list(dict.fromkeys([*mapped, *self._by_role.get("time", [])]))
        clocks = [*times, *self._by_role.get("hour", []), *self._by_role.get("clock", [])]
        if "date" in first:
            monthly = "day" in first and self._all(first["date"], _MONTH)
            date = [first["date"], first["day"]] if monthly else [first["date"]]
        elif {"year", "month", "day"} <= first.keys():
            date = [first["year"], first["month"], first["day"]]
        elif times or "clock" in first:
            date = [next((at for at in times if self._is_date(at)), times[0]) if times else first["clock"]]
            clocks = [at for at in clocks if at not in date] if self._is_date(date[0]) else []
        else:
            raise ValueError("the header has no time column; see --mapping")
        in_hours = clocks and "minute" in first and not any(":" in cell for cell in self._cells(clocks[0]))
        if in_hours and (clocks[0] not in times or self._all(clocks[0], re.compile(r"\d\d?時?"))):
            return [*date, clocks[0], first["minute"]]
        return [*date, *clocks[:1]]

    def whole_days(self) -> bool:
        """Midnight under a heading such as `date` is what a spreadsheet adds to a date."""
        if len(self._parts) > 1:
            return self._parts[-1] in self._by_role.get("day", [])
        (column,) = self._parts
        named_date = re.fullmatch(r"(?i)(.*[ _])?(date|day)|日付|年月日|観測日", tidy(self._headings[column]))
        return self._is_date(column) and bool(
            named_date or not any(map(_MIDNIGHT.search, self._cells(column)))
        )

    def reader(self, calendar: Calendar, notice: Callable[[str], None]) -> Callable[..., int]:
        """What gives a row's time from its cells in `columns`. Raises ValueError if that would be a guess."""
        count, dates = len(self._parts), self._cells(self._parts[0])
        monthly = count > 1 and self._all(self._parts[0], _MONTH) and len(dates[0]) > 4
        whole_days = calendar.daily and self.whole_days()
        clock: Callable[[str], str] = str
        if calendar.pattern:
            if count > 1 and calendar.pattern.endswith("%H%M"):
                clock = lambda cell: tidy(cell).zfill(4)  # noqa: E731
        else:
            if not calendar.order and (order := _date_order(dates)):
                notice(f"dates are read in the order {order}, the only one that fits them all")
                calendar = calendar._replace(order=order)
            if count == 1:
                self._refuse_short_years(dates)
            elif count + monthly in (2, 4):
                clock = self._clock(self._parts[-1], notice)
            if (
                calendar.daily
                and not whole_days
                and count == 1
                and dates
                and all(map(_MIDNIGHT.search, dates))
            ):
                notice(
                    "a day's figure stamped 00:00 is of the day before; if it is not, head the column `date`"
                )

        def parse(*cells: str) -> int:
            parts = list(cells[:count])
            parts[-1] = _MIDNIGHT.sub("", tidy(parts[-1])) if whole_days else clock(parts[-1])
            if monthly and (month := _MONTH.fullmatch(tidy(parts[0]))):
                parts[:1] = month.groups()
            text = joined(tuple(parts))
            if self._half and (half := tidy(cells[count])):
                text += " " + {"午前": "am", "午後": "pm"}.get(half, half)
            if self._zone and tidy(cells[-1]):
                return calendar._replace(zone=parse_zone(cells[-1])).parse(text)
            return calendar.parse(text)

        cached = lru_cache(maxsize=16_384)(parse)
        return self._closing_midnight(cached, notice) if count > 1 else cached

    def _clock(self, column: int, notice: Callable[[str], None]) -> Callable[[str], str]:
        """What turns a cell of this column into hours and minutes."""
        heading, cells = self._headings[column], self._cells(column)
        undated = [cell for cell in cells if _NO_DATE.fullmatch(cell)]
        form = _clock_form(heading, [match for cell in cells if (match := _BARE.fullmatch(cell))])
        if form and (form != "hours" or column in self._by_role.get("time", [])):
            notice(f"the figures under {shown(heading)} are read as {form}")

        def clock(cell: str) -> str:
            text = tidy(cell).removeprefix("'")
            if dated := _NO_DATE.fullmatch(text):
                # Among plain times of day, the one that has a date is a spreadsheet's 24:00.
                closing = (len(undated) < len(cells) or len(cells) == 1) and not (dated[1] or "").strip("0:")
                return "24:00" if closing else dated[1] or "0:00"
            if not (bare := _BARE.fullmatch(text)) or form in ("", "hours", "H.MM"):
                return cell
            if form.startswith("HHMM"):
                return ":".join(re.findall("..", bare[1].zfill(len(form))))
            scale = {"decimal hours": 60, "fractions of a day": 1440, "minutes of the day": 1}[form]
            return "{}:{:02}".format(*divmod(round(float(text.replace(",", ".")) * scale), 60))

        return clock

    def _refuse_short_years(self, cells: list[str]) -> None:
        """1809041800 is a Unix time of 2027, and also 18:00 on 4 September 2018."""
        form = re.compile(r"1\d(0[1-9]|1[0-2])(0[1-9]|[12]\d|3[01])([01]\d|2[0-4])[0-5]0")
        if len(cells) > 2 and all(map(form.fullmatch, cells)) and any(int(cell) % 60 for cell in cells):
            raise ValueError(f"time {shown(cells[0])} may be YYMMDDHHMM or Unix time; give a time_format")

    def _closing_midnight(
        self, parse: Callable[..., int], notice: Callable[[str], None]
    ) -> Callable[..., int]:
        """Some loggers end each day with 0:00 under that day's date, where JMA writes 24:00."""
        times = []
        for row in self._rows:
            with suppress(ValueError):
                times.append(parse(*(row[at] for at in self.columns)))
        falls = [(before, after) for before, after in pairwise(times) if after < before]
        if (
            not falls
            or len(times) < 3
            or not all(23 * HOUR <= before - after < DAY for before, after in falls)
        ):
            return parse
        midnight = falls[0][1] % DAY
        if midnight != 15 * HOUR or {time for time in times if time % DAY == midnight} != {
            b for _, b in falls
        }:
            return parse
        if any(a % DAY != midnight and b % DAY == midnight and a < b for a, b in pairwise(times)):
            return parse
        notice("0:00 follows 23:00 of the same date, and is read as 24:00")
        return lambda *cells: (time := parse(*cells)) + DAY * (time % DAY == midnight)


def _date_order(cells: list[str]) -> DateOrder | None:
    """13/09/2018 can only have its day first."""
    found = [match for cell in cells if (match := re.match(r"(\d\d?)[-/](\d\d?)[-/]\d{4}", cell))]
    day_first, month_first = (any(int(match[part]) > 12 for match in found) for part in (1, 2))
    return None if day_first == month_first else "dmy" if day_first else "mdy"


def _clock_form(heading: str, figures: list[re.Match[str]]) -> str:
    """What a column of bare figures counts, or "" if it has none. Raises ValueError if they fit two forms."""
    if not figures:
        return ""
    wholes = {int(match[1]) for match in figures}
    fractions = {match[2] for match in figures if (match[2] or "").strip("0")}
    small, large = {each for each in wholes if each <= 24}, {each for each in wholes if each > 24}
    digits = max(len(match[1]) for match in figures)
    if re.search(r"(?i)[(\[](min(utes?)?|分)[)\]]", tidy(heading)):
        return "minutes of the day"
    # 2,340 is 23:40 with a thousands mark, and hardly 2.34 hours.
    grouped = all(int(match[1]) in (1, 2) and len(match[2]) == 3 for match in figures if match[2])
    if fractions and not grouped and not large:
        if max(float(match[0].replace(",", ".")) for match in figures) <= 1 and max(map(len, fractions)) > 2:
            return "fractions of a day"
        if all(len(part) == 2 and part < "60" for part in fractions) and fractions - {"25", "50"}:
            return "H.MM"
        if max(wholes) > 1 and (
            fractions == {"5"} or any(len(part) > 2 or part == "75" for part in fractions)
        ):
            return "decimal hours"
    elif not fractions:
        padded = all(len(match[1]) > 2 for match in figures) or re.search("(?i)hhmm|時分", heading)
        if padded or (large and (len(large) >= len(small) or all(each % 5 == 0 for each in small))):
            if sum(each % 100 > 59 for each in wholes) * 10 < len(wholes):
                return "HHMMSS" if digits > 4 else "HHMM"
        elif len(large) <= 2:  # slips among hours, whose own rows are rejected
            return "hours"
    examples = ", ".join(match[0] for match in figures[:4])
    raise ValueError(
        f"the column {shown(heading)} ({examples}) is not plainly hours or HHMM; write times as H:MM"
    )
