"""A station's climate: daily normals (平年値) and the 50-year snow depth."""

from dataclasses import replace
from datetime import date, timedelta
from functools import cache
from itertools import compress
from typing import Any

import numpy as np

from criteria.annexes.rows import AnnexRows, Record, identifier, number, whole
from criteria.gazetteer import Gazetteer, UnknownPlace
from criteria.model import Criteria, Normals, RecordDepth
from criteria.namesakes import find_station

_ELEMENTS = {700: "temperature_min", 500: "temperature_mean", 600: "temperature_max"}
_TEMPERATURES = tuple(_ELEMENTS.values())
_JMA_FIELDS = 69
# The remark of a valid normal. Any other leaves the day without one.
_SOUND = 8
_LEAP_YEAR = [date(2000, 1, 1) + timedelta(days) for days in range(366)]
_DAYS = [(day.month, day.day) for day in _LEAP_YEAR]

Days = dict[tuple[int, int], float]


@cache
def _positions() -> list[Any]:
    """Three arrays by day: the months whose 15ths lie either side, and its share of the way between them."""
    positions = []
    for day in _LEAP_YEAR:
        index = day.month - (day.day < 15) - 1  # of the month whose 15th is the last one passed
        before, after = (date(2000 + at // 12, at % 12 + 1, 15) for at in (index, index + 1))
        positions.append((before.month, after.month, (day - before) / (after - before)))
    return list(map(np.array, zip(*positions, strict=True)))


def _between_months(months: dict[int, float]) -> Days:
    """Each month's normal stands at its 15th, with straight lines between neighbouring months."""
    before, after, share = _positions()
    given = np.array([months.get(month, np.nan) for month in range(13)])
    exact = given[before] + (given[after] - given[before]) * share
    values = exact.round(1)
    ties = abs(values - exact) > 0.0499  # which numpy rounds less exactly than Python
    values[ties] = [round(value, 1) for value in exact[ties].tolist()]
    return dict(compress(zip(_DAYS, values.tolist(), strict=True), np.isfinite(values).tolist()))


class Climate:
    """Gathers the normals and depths of any number of files, and then adds them to the criteria."""

    def __init__(self, gazetteer: Gazetteer) -> None:
        self._gazetteer = gazetteer
        self._normals: dict[str, dict[str, Days]] = {}
        self._illustrative: set[str] = set()
        self._depths: dict[str, RecordDepth] = {}

    def _station(self, text: str) -> str:
        name = identifier(text, "station")
        try:
            return find_station(self._gazetteer, name)
        except UnknownPlace as error:
            if name.isdigit():
                raise
            raise ValueError(str(error)) from None

    def _set(self, station: str, figure: str, month: int, day: int, value: float) -> None:
        try:
            date(2000, month, day)
        except ValueError:
            raise ValueError(f"there is no day {day} of month {month}") from None
        days = self._normals.setdefault(station, {}).setdefault(figure, {})
        if days.setdefault((month, day), value) != value:
            raise ValueError(f"{station} was already given another {figure} for {month:02}-{day:02}")

    def read_normals(self, annex: AnnexRows) -> None:
        """Our layout. With no `day` a figure is monthly, and the days drawn from it are illustrative."""
        monthly: dict[tuple[str, str], dict[int, float]] = {}

        def take(record: Record) -> None:
            station, month = self._station(record["station"]), whole(record["month"], "month")
            given = ((name, number(record, name, name)) for name in _TEMPERATURES)
            values = {name: value for name, value in given if value is not None}
            if not record.keys() & _TEMPERATURES:
                raise ValueError(f"give one of the columns {', '.join(_TEMPERATURES)}")
            if list(values.values()) != sorted(values.values()):
                raise ValueError("the minimum, mean and maximum are out of order")
            if not 1 <= month <= 12:
                raise ValueError(f"there is no month {month}")
            for figure, value in values.items():
                if record.get("day"):
                    self._set(station, figure, month, whole(record["day"], "day"), value)
                elif monthly.setdefault((station, figure), {}).setdefault(month, value) != value:
                    raise ValueError(f"{station} was already given another {figure} for month {month}")
            if annex.illustrative:
                self._illustrative.add(station)

        annex.each(annex.records(("station", "month"), ("day", "name", *_TEMPERATURES)), take)
        for (station, figure), months in monthly.items():
            figures = self._normals.setdefault(station, {})
            known = figures.get(figure, {})
            figures[figure] = _between_months(months) | known
            if len(figures[figure]) > len(known):
                self._illustrative.add(station)

    def read_jma_normals(self, annex: AnnexRows) -> None:
        """`nml_amd_d_SSSSS.csv`: a row for each element and month, with 31 pairs of tenths and remark."""

        def take(row: list[str]) -> None:
            if len(row) < _JMA_FIELDS or any(row[_JMA_FIELDS:]):
                raise ValueError(f"the row has {len(row)} fields; JMA's daily normals have {_JMA_FIELDS}")
            if not (figure := _ELEMENTS.get(whole(row[2], "element"))):
                return
            station, month = self._station(row[1]), whole(row[6], "month")
            for day, (tenths, remark) in enumerate(zip(row[7:69:2], row[8:69:2], strict=True), 1):
                if whole(remark or "0", "remark") == _SOUND:
                    value = number({figure: str(whole(tenths, figure) / 10)}, figure, figure)
                    self._set(station, figure, month, day, value or 0.0)
            if annex.illustrative:
                self._illustrative.add(station)

        first = next((at for at, (_, row) in enumerate(annex.rows) if any(map(str.isdigit, row[:3]))), 0)
        annex.skip_titles(first)
        annex.each(annex.rows, take)

    def read_depths(self, annex: AnnexRows) -> None:
        def take(record: Record) -> None:
            station, cm = self._station(record["station"]), number(record, "depth", "snow_depth")
            if cm == 0:
                raise ValueError("a depth of 0 is reached on bare ground; leave the cell empty")
            if cm and self._depths.setdefault(station, RecordDepth(cm, annex.illustrative)).cm != cm:
                raise ValueError(f"{station} was already given another depth")

        annex.each(annex.records(("station", "depth"), ("name",)), take)

    def applied(self, criteria: Criteria) -> Criteria:
        normals = {
            station: Normals(
                {figure: _with_leap_day(days) for figure, days in sorted(figures.items()) if days},
                station in self._illustrative,
            )
            for station, figures in self._normals.items()
        }
        return {
            code: replace(
                office,
                normals={station: normals[station] for station in office.stations if station in normals},
                record_depths={each: self._depths[each] for each in office.stations if each in self._depths},
            )
            for code, office in criteria.items()
        }


def _with_leap_day(days: Days) -> Days:
    if list(days) == _DAYS:
        return days
    leap_day = {(2, 29): days[2, 28]} if (2, 28) in days else {}
    return dict(sorted((leap_day | days).items()))
