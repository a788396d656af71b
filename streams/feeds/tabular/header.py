"""The layout of a tidy table, from its header, its notes and its first rows."""

import re
from collections import defaultdict
from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import lru_cache, partial

from criteria.inputs import Place
from criteria.parsing.delimited import Row
from criteria.parsing.stated_units import ValueColumn, column_unit, split_heading
from criteria.parsing.text import tidy
from criteria.parsing.units import conversion, is_unit
from criteria.quantities import QUANTITIES
from criteria.times import DAY
from streams.feeds.base import ColumnUse, ReadOptions, Source
from streams.feeds.mapping import Meaning, column_key
from streams.feeds.tabular import periods
from streams.feeds.tabular.dates import Calendar
from streams.feeds.tabular.download_header import DAILY_LIMITS, jma_value
from streams.feeds.tabular.headings import BY_SPACING, mapped_key, meaning_of
from streams.feeds.tabular.layout import ColumnGroup, Layout, Value
from streams.feeds.tabular.numbers import Scale
from streams.feeds.tabular.place_columns import SENSOR_PARTS, sensor_columns
from streams.feeds.tabular.time_columns import TIME_ROLES, TimeColumns
from streams.feeds.tabular.time_zones import stated_zone
from streams.messages.checks import shown, suggestion

_DAILY = re.compile(r".*_(min|max|mean|24h)|effective_humidity")
_DECIMAL_COMMA = re.compile(r"\s*-?\d+,\d\d?\s*")


def tidy_layout(
    header: Row,
    units: list[str],
    source: Source,
    options: ReadOptions,
    semicolons: bool,
    notes: Sequence[str] = (),
    sample: Sequence[Row] = (),
) -> Layout:
    """`notes` are titles and comments, `sample` the first rows. Raises ValueError if no row can be used."""
    columns = _Columns(header, units, source, options, notes, sample)
    try:
        return columns.layout(semicolons)
    finally:
        options.on_columns(source.origin(header[0]), columns.zone, columns.uses)


class _Columns:
    """Decides what each column is. One that is not used always gets a reason, and is mentioned."""

    def __init__(
        self,
        header: Row,
        units: list[str],
        source: Source,
        options: ReadOptions,
        notes: Sequence[str],
        sample: Sequence[Row],
    ) -> None:
        self._line, self._headings = header
        self._source, self._options, self._notes = source, options, notes
        width = len(self._headings)
        self._units = [tidy(cell) for cell in units] + [""] * width
        self._rows = [cells + [""] * (width - len(cells)) for _, cells in sample]
        found = enumerate(meaning_of(cell, options.mapping) for cell in self._headings)
        self._meanings = {at: meaning for at, meaning in found if meaning}
        self._mapped = {at for at in self._meanings if mapped_key(self._headings[at], options.mapping)}
        self._by_role: dict[str, list[int]] = defaultdict(list)
        for at, meaning in self._meanings.items():
            self._by_role[meaning.role].append(at)
        self._jma_amounts: set[int] = set()
        self.zone = ""
        first = self._rows[0] if self._rows else [""] * width
        self.uses = [
            ColumnUse(
                cell, self._meanings[at].role if at in self._meanings else "", self._units[at], first[at]
            )
            for at, cell in enumerate(self._headings)
        ]

    def layout(self, semicolons: bool) -> Layout:
        if "issued" in self._by_role:
            raise ValueError("a table with an issued column holds forecasts; give forecasts as JSON Lines")
        self._reject_misspelt()
        if not self._by_role.keys() & {*QUANTITIES, *BY_SPACING}:
            raise ValueError(
                f"the header on line {self._line} names no quantity, such as wind_speed; "
                "`keiho inspect` drafts a --mapping"
            )
        time_columns, time = self._times()
        meanings = {at: meaning for at, meaning in self._meanings.items() if meaning.role in QUANTITIES}
        table = {at: self._value_column(at) for at in meanings}
        commas = any(_DECIMAL_COMMA.fullmatch(row[at]) for row in self._rows[:1000] for at in meanings)
        groups: dict[tuple[Place | None, bool], ColumnGroup] = {}
        for at, meaning in meanings.items():
            key = meaning.place, meaning.running_total
            if key not in groups:
                sensors = sensor_columns(self._by_role, meaning, self._source, self._options)
                groups[key] = ColumnGroup(time_columns, time, *sensors)
            try:
                unit = column_unit(table[at], list(table.values()), self._notes, self._source.notice)
                if any(value.quantity == meaning.role for value in groups[key].values):
                    raise ValueError(f"an earlier column gives {meaning.role}")
            except ValueError as error:
                self._refuse(at, str(error))
                continue
            groups[key].values.append(self._value(at, unit, semicolons or commas))
            self.uses[at] = self.uses[at]._replace(role=meaning.role, unit=unit)
        if not (usable := [group for group in groups.values() if group.values]):
            raise ValueError("no column of values can be used")
        layout = Layout(len(self._headings), usable, self._source, self._headings)
        self._mention_unused(layout.columns)
        return layout

    def _refuse(self, at: int, cause: str) -> None:
        self._source.reject_once(f"column {shown(self._headings[at])} is not used: {cause}", self._line)
        self._leave(at, cause)

    def _leave(self, at: int, cause: str) -> None:
        self._meanings.pop(at, None)
        self.uses[at] = self.uses[at]._replace(unused=cause)

    def _pass_over(self, at: int, cause: str) -> None:
        self._source.notice(f"column {shown(self._headings[at])} is not used: {cause}")
        self._leave(at, cause)

    def _reject_misspelt(self) -> None:
        absent = sorted({*QUANTITIES, "time", "station", "zone", "mode"} - self._by_role.keys())
        unknown = [at for at, use in enumerate(self.uses) if not use.role]
        for at in [] if self._options.mapping.columns else unknown[:50]:
            if hint := suggestion(split_heading(self._headings[at])[0], absent):
                cause = f"is not a known name{hint}"
                self._source.reject_once(f"column {shown(self._headings[at])} {cause}", self._line)
                self._leave(at, f"it {cause}")

    def _mention_unused(self, used: list[int]) -> None:
        names = []
        for at in sorted(set(range(len(self.uses))) - set(used)):
            heading, role, _, example, unused = self.uses[at]
            if unused or role == "ignore":
                continue
            self._leave(at, "another column takes its place" if role else "it is not a known name")
            if tidy(heading) or tidy(example):
                names.append(shown(heading) if tidy(heading) else f"column {at + 1}")
        if names:
            listed = ", ".join(names[:8]) + f" and {len(names) - 8} more" * (len(names) > 8)
            self._source.notice(f"columns not used: {listed}; --mapping can give them a meaning")
        mapping = self._options.mapping
        if lacking := sorted(
            mapping.columns.keys() - {mapped_key(self._headings[at], mapping) for at in self._mapped}
        ):
            listed = ", ".join(map(shown, lacking[:8]))
            self._source.notice(f"the mapping names columns that this file lacks: {listed}")

    def _times(self) -> tuple[tuple[int, ...], Callable[..., int]]:
        """Also settles the quantities that depend on the time between rows: they decide what a date means."""
        mapping, notice = self._options.mapping, self._source.notice
        by_role = {role: self._by_role[role] for role in TIME_ROLES if role in self._by_role}
        mapped = [at for at in by_role.get("time", []) if at in self._mapped]
        times = TimeColumns(self._headings, by_role, mapped, self._rows)
        said = [text[at] for at in times.columns for text in (self._headings, self._units)]
        try:
            zone, why = stated_zone(said, self._notes, mapping.time_zone)
        except ValueError as error:
            raise ValueError(f"column {shown(said[0])} is not used: {error}") from None
        self.zone = f"{zone} ({why})"
        calendar = Calendar(zone, mapping.date_order, mapping.time_format)
        whole_days = times.whole_days()
        self._name_by_spacing(whole_days, times.columns, times.reader(calendar, notice))
        roles = [meaning.role for meaning in self._meanings.values()]
        daily = any(map(_DAILY.fullmatch, roles)) or (whole_days and "day_wind" in self._by_role)
        for at in times.columns:
            self.uses[at] = self.uses[at]._replace(role="time", unit="", unused="")
        return times.columns, times.reader(calendar._replace(daily=daily), notice)

    def _name_by_spacing(self, whole_days: bool, columns: tuple[int, ...], time: Callable[..., int]) -> None:
        for at in list(self._meanings):
            name, brackets = split_heading(self._headings[at])
            if at in self._mapped:
                continue
            if name == "降雪" and self._is_amount(at, brackets):
                self._meanings[at] = Meaning("snowfall")
            elif name == "平均風速" and whole_days:
                report = self._pass_over if "day_wind" in self._by_role else self._refuse
                report(at, "criteria read the 10-minute mean, not a day's; give the day's maximum (最大風速)")
        if not (
            open_ended := {at: each.role for at, each in self._meanings.items() if each.role in BY_SPACING}
        ):
            return
        places = [at for role in SENSOR_PARTS for at in self._by_role.get(role, [])]
        timed = []
        for row in self._rows:
            with suppress(ValueError):
                timed.append((tuple(row[at] for at in places), time(*(row[at] for at in columns)), row))
        steps = periods.spacings((place, moment) for place, moment, _ in timed)
        in_order = [row for place, _, row in sorted(timed) if place == timed[0][0]]
        for at, role in open_ended.items():
            given = {each.role for each in self._meanings.values()}
            try:
                if any(name.startswith(f"{role}_") for name in given & QUANTITIES.keys()):
                    quantity = None
                else:
                    quantity = periods.quantity_by_spacing(role, whole_days, steps)
                if quantity and role in ("rain", "snowfall") and periods.only_rises(_figures(in_order, at)):
                    raise ValueError("it never falls, as in a running total; say which it is in a --mapping")
            except ValueError as error:
                self._refuse(at, str(error))
                continue
            if not quantity or quantity in given:
                del self._meanings[at]
                self.uses[at] = self.uses[at]._replace(role="")
                continue
            self._meanings[at] = Meaning(quantity)
            self._jma_amounts.add(at)
            self._source.notice(f"column {shown(self._headings[at])} is read as {quantity}")
            if (whole_days or steps == {DAY}) and quantity in DAILY_LIMITS:
                self._source.notice(DAILY_LIMITS[quantity])

    def _is_amount(self, at: int, brackets: list[str]) -> bool:
        """Whether 降雪 is a depth of new snow, and not whether it is snowing."""
        column = ValueColumn("降雪", "snowfall_1h")
        stated = any(map(is_unit, [*brackets, self._units[at]]))
        stated = stated or bool(column_unit(column, [column], self._notes, self._source.notice))
        return bool(stated or set(_figures(self._rows, at)) - {0, 1})

    def _value_column(self, at: int) -> ValueColumn:
        meaning = self._meanings[at]
        return ValueColumn(
            self._headings[at], meaning.role, self._units[at], meaning.unit, at in self._mapped
        )

    def _value(self, at: int, unit: str, either_mark: bool) -> Value:
        mapping, meaning = self._options.mapping, self._meanings[at]
        decimal = mapping.decimal or ("either" if either_mark else ".")
        scale = Scale(meaning.role, unit, decimal, mapping.missing, meaning.offset, meaning.running_total)
        read = jma_value if at in self._jma_amounts else Scale.parse
        units = [each for each in self._by_role.get("unit", []) if self._unit_is_of(each) == at][:1]
        if not units:
            return Value(meaning.role, (at,), lru_cache(maxsize=2048)(partial(read, scale)))

        def with_unit(cell: str, own: str) -> float:
            if not tidy(own) or not tidy(cell):
                return read(scale, cell)
            if unit and conversion(meaning.role, own) != conversion(meaning.role, unit):
                raise ValueError(f"{meaning.role} is in {unit}, and this row says {shown(own)}")
            conversion(meaning.role, own)
            return read(scale._replace(unit=own), cell)

        return Value(meaning.role, (at, *units), lru_cache(maxsize=2048)(with_unit))

    def _unit_is_of(self, at: int) -> int | None:
        """A column of units belongs to the column that it names, or else to the one on its left."""
        values = [each for each, meaning in self._meanings.items() if meaning.role in QUANTITIES]
        if name := re.sub("units?$|単位$", "", column_key(self._headings[at])):
            return next((each for each in values if column_key(self._headings[each]).startswith(name)), None)
        left, example = self.uses[at - 1], tidy(self.uses[at].example)
        if (at and not left.role and re.match(r"-?\d", tidy(left.example))) or (
            example and not is_unit(example)
        ):
            return None  # of a column that is not used, or the name of a device
        return max((each for each in values if each < at), default=values[0])


def _figures(rows: Sequence[list[str]], at: int) -> list[float]:
    return [float(text) for row in rows if re.fullmatch(r"[0-9]{1,9}(\.[0-9]+)?", text := tidy(row[at]))]
