"""Tables of JMA's past weather search (過去の気象データ検索): the saved page, a paste of it, or a scrape."""

import re
from collections.abc import Iterable, Iterator
from functools import partial
from typing import Any

from criteria.inputs import Place
from criteria.parsing.delimited import Row, note_of
from criteria.parsing.stated_units import split_heading
from criteria.parsing.text import tidy
from criteria.parsing.units import conversion
from streams.feeds.base import MIB, ColumnUse, ReadOptions, Source
from streams.feeds.formats import tidy as tidy_csv
from streams.feeds.sorting.readings import ReadingTable, Sensor
from streams.feeds.tabular.dates import Calendar, joined
from streams.feeds.tabular.download_header import DAILY_LIMITS, TOO_COARSE, jma_station, jma_value
from streams.feeds.tabular.headings import mapped_key
from streams.feeds.tabular.layout import ColumnGroup, Layout, Value
from streams.feeds.tabular.numbers import Scale
from streams.feeds.tabular.rows import find_header, head_rows, text_rows
from streams.feeds.tabular.search_header import SearchTitle, column_labels, key_column, quantity_of
from streams.messages.checks import shown

TITLE = "JMA's past weather search table"

_TITLE = re.compile(r"\((10分|1時間|日|半旬|旬|月|3か月|年)ごとの値\)")
_WIND = re.compile("風向・風速|風速・風向")
_DATE_LABELS = ("date", "日付", "年月日", "年月", "year", "年", "month", "月", "day", "日")
_PLACE_LABELS = ("station", "地点", "地点名", "観測所", "観測所名")


def is_search_table(head: Iterable[Row]) -> bool:
    rows = [cells for _, cells in head]
    text = " ".join(map(note_of, rows))
    keyed = any(key_column(cells) is not None for cells in rows)
    return bool(_TITLE.search(text) or (_WIND.search(text) and keyed))


def is_page(text: str) -> bool:
    return text.lstrip().startswith("<") and "tablefix1" in text


def recognises(source: Source) -> bool:
    text = source.head_text
    if is_page(text) or not re.search("ごとの値|風向", text):
        return is_page(text)
    head = head_rows(source)
    keyed = any(key_column(cells) is not None for _, cells in head)
    return is_search_table(head) and (keyed or not tidy_csv.recognises(source))


def read(source: Source, options: ReadOptions) -> Iterator[ReadingTable]:
    if is_page(source.head_text):
        return read_rows(_page_rows(source.read_text(8 * MIB)), source, options)
    if find_header(source, lambda cells: any(mapped_key(cell, options.mapping) for cell in cells)):
        return tidy_csv.read(source, options)
    return read_rows(text_rows(source), source, options)


def _page_rows(text: str) -> Iterator[Row]:
    """The titles and tables of a page, with a cell that spans rows or columns repeated in each."""
    from lxml import html

    page: Any = html.fromstring(text.encode(), parser=html.HTMLParser(encoding="utf-8"))
    for part in page.xpath("//h3[not(ancestor::table[@id='tablefix1'])] | //table[@id='tablefix1']"):
        if part.tag == "h3":
            yield part.sourceline, [part.text_content()]
            continue
        spanning: dict[int, tuple[str, int]] = {}  # by column: the text, and the last row that it fills
        for number, row in enumerate(part.iter("tr")):
            cells = {at: text for at, (text, last) in spanning.items() if last >= number}
            at = 0
            for cell in row.xpath("th | td")[:100]:
                across, down = (_span(cell.get(name, "")) for name in ("colspan", "rowspan"))
                for _ in range(across):
                    while at in cells:
                        at += 1
                    cells[at] = cell.text_content()
                    spanning[at] = cells[at], number + down - 1
            yield row.sourceline, [cells.get(at, "") for at in range(max(cells, default=0) + 1)]


def _span(text: str) -> int:
    return int(text) if re.fullmatch("[1-9][0-9]?", text) else 1


def read_rows(rows: Iterator[Row], source: Source, options: ReadOptions) -> Iterator[ReadingTable]:
    """Pages that follow one another are read each under its own title and header."""
    page, key = SearchTitle(), 0
    heading: list[Row] = []
    layout: Layout | None = None
    for row in rows:
        line, cells = row
        note = note_of(cells)
        if title := _TITLE.search(note):
            if title[1] not in ("10分", "1時間", "日"):
                raise ValueError(f"figures by {title[1]} are {TOO_COARSE}")
            page = SearchTitle.parse(note)
        elif (found := key_column(cells)) is not None:
            heading, key = ([*heading, row], key) if heading else ([row], found)
        elif key < len(cells) and re.fullmatch(r"\d\d?(\.0|:\d\d(:\d\d)?|[時日])?", tidy(cells[key])):
            if heading:
                yield from layout.flush() if layout else ()
                layout, heading = _layout(heading, key, row, page, source, options), []
                page = page._replace(date="")  # A page that has lost its title is not this day again.
            if layout:
                yield from layout.add(row)
        elif heading and note:
            heading = [*heading, row][:30]
        elif layout and sum(bool(re.match(r"\s*-?\d", cell)) for cell in cells) > 1:
            source.reject(f"{shown(note)} is not a row of data", line)
    if not layout:
        raise ValueError(
            "no table with a column 時, 時分 or 日 was found; paste it with its header and its tabs"
        )
    yield from layout.flush()


def _layout(
    heading: list[Row], key: int, first: Row, page: SearchTitle, source: Source, options: ReadOptions
) -> Layout:
    line = heading[0][0]
    labels = column_labels([cells for _, cells in heading], key, first[1])
    names = [split_heading(label)[0].split(" ")[0].lower() for label in labels]
    step = names[key]
    dates = [at for at in range(len(labels)) if at != key and names[at] in _DATE_LABELS]
    stations = [at for at, name in enumerate(names) if name in _PLACE_LABELS][:1]
    calendar = Calendar(order=options.mapping.date_order, daily=step == "日")
    date = "" if dates else page.date or _date_in_name(source, step)

    def time(*cells: str) -> int:
        *day, last = cells
        text = "/".join(tidy(part).removesuffix(".0") for part in day) or date
        if step != "日":
            return calendar.parse(joined((text, last)))
        month = re.match(r"(\d{4})\D?(\d\d?)", text)
        return calendar.parse(joined((*month.groups(), last)) if month else text)

    def sensor(feed: str, name: str = page.station) -> Sensor | None:
        if not name and not options.place and not options.mapping.place:
            raise ValueError("the table names no station; give --station, or keep the page's title above it")
        own = options.place if options.place and not stations else None if name else options.mapping.place
        place: Place | None = own or jma_station(name, page.prefecture, 0, line, source, options)
        return place and Sensor(place, feed)

    if not stations:
        sensor("")
    groups: dict[str, ColumnGroup] = {}
    uses = [ColumnUse(label, "", "", "", "no criterion reads it") for label in labels]
    for at, label in enumerate(labels):
        quantity = quantity_of(label, step)
        if at in (key, *dates, *stations):
            uses[at] = ColumnUse(label, "station" if at in stations else "time")
        elif quantity and quantity not in {use.role for use in uses}:
            unit = next(iter(split_heading(label)[1]), "km" if quantity == "visibility" else "")
            try:
                conversion(quantity, unit)
            except ValueError as error:
                source.reject_once(f"column {shown(label)} is not used: {error}", line)
                continue
            if step == "日" and quantity in DAILY_LIMITS:
                source.notice(DAILY_LIMITS[quantity])
            feed = "JMA daily maximum" if (step, quantity) == ("日", "wind_speed") else ""
            group = groups.setdefault(
                feed, ColumnGroup((*dates, key), time, tuple(stations), partial(sensor, feed))
            )
            scale = Scale(quantity, unit, options.mapping.decimal or "either")
            group.values.append(Value(quantity, (at,), partial(jma_value, scale)))
            uses[at] = ColumnUse(label, quantity, unit)
    options.on_columns(source.origin(line), "JST (JMA's own)", uses)
    if not groups:
        raise ValueError("no criterion reads any column of this table")
    if unused := [use.heading for use in uses if use.unused and use.heading]:
        source.notice(f"not used, since no criterion reads them: {'、'.join(unused)}")
    return Layout(len(labels), list(groups.values()), source, labels)


def _date_in_name(source: Source, step: str) -> str:
    """Scrapers name each file by its day, or by its month."""
    day = r"[-_.月]?(\d\d)" if step != "日" else r"(?:[-_.月]?(\d\d))?"
    found = re.findall(
        rf"(?<!\d)((?:19|20)\d\d)[-_.年]?(0[1-9]|1[0-2]){day}(?!\d)", source.name.rpartition("/")[2]
    )
    if len(found) != 1:
        raise ValueError(
            "the table has no date; keep the page's title above it, add a column `date`, "
            "or name the file as in 20180904.csv"
        )
    date = "/".join(filter(None, found[0]))
    source.notice(f"the date is taken from the file's name, as {date}")
    return date
