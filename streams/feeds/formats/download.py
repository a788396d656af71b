"""CSV from JMA's download page (過去の気象データ・ダウンロード): hourly and daily observations."""

import re
from collections.abc import Iterable, Iterator
from itertools import pairwise

from criteria.parsing.delimited import Row, is_blank
from criteria.parsing.text import tidy
from criteria.times import DAY
from streams.feeds.base import ReadOptions, Source
from streams.feeds.sorting.readings import ReadingTable
from streams.feeds.tabular.download_header import TIME_HEADINGS, TOO_COARSE, download_layout, is_header
from streams.feeds.tabular.layout import Layout
from streams.feeds.tabular.rows import find_header, head_rows, text_rows
from streams.messages.checks import shown

TITLE = "JMA's download CSV"
_DATED = re.compile(r"(令和|平成|昭和|[RHS])?[\d元]|[A-Za-z]{3,9}\W+\d")


def is_download(head: Iterable[Row]) -> bool:
    """The row of stations tells it from a user's own table with Japanese headings."""
    for above, cells in pairwise(cells for _, cells in head if not is_blank(cells)):
        if is_header(cells):
            first = next(at for at, cell in enumerate(cells) if tidy(cell) not in ("", *TIME_HEADINGS))
            return first < len(above) and bool(tidy(above[first]))
    return False


def recognises(source: Source) -> bool:
    found = None if source.head.isascii() and b"\0" not in source.head else find_header(source, is_header)
    return found is not None and is_download(head_rows(source, found[0]))


def read(source: Source, options: ReadOptions) -> Iterator[ReadingTable]:
    found = find_header(source, is_header)
    yield from read_rows(text_rows(source, found[0] if found else ","), source, options)


def read_rows(rows: Iterator[Row], source: Source, options: ReadOptions) -> Iterator[ReadingTable]:
    """Downloads joined end to end are read each under its own header."""
    layout: Layout | None = None
    stations: list[str] = []
    prefectures: list[str] = []
    heading: list[Row] = []
    strays: list[Row] = []

    def reject_strays() -> None:
        for line, cells in strays:
            if layout and not tidy(cells[0]).startswith("ダウンロードした時刻"):
                source.reject(f"{shown(','.join(cells[:4]))} is not a row of data", line)
        strays.clear()

    for row in rows:
        cells = row[1]
        if is_blank(cells):
            continue
        if _DATED.match(tidy("".join(cells[:2])[:40]).lstrip("'")):
            if heading:
                layout, heading = download_layout(stations, heading, source, options, prefectures), []
            reject_strays()
            if layout:
                yield from _fine_enough(layout.add(row))
        elif is_header(cells):
            stations = strays.pop()[1] if strays else []
            prefectures = strays[-1][1] if strays and not tidy(strays[-1][1][0]) else []
            strays[:] = [stray for stray in strays if tidy(stray[1][0])]  # a row of prefectures is no stray
            reject_strays()
            if layout:
                yield from _fine_enough(layout.flush())
            heading = [row]
        elif heading and len(heading) < 6:
            heading.append(row)
        else:
            if len(strays) > 100:
                reject_strays()
            strays.append(row)
    if heading:
        download_layout(stations, heading, source, options, prefectures)
    if layout:
        yield from _fine_enough(layout.flush())
    reject_strays()


def _fine_enough(found: Iterable[ReadingTable]) -> Iterator[ReadingTable]:
    for readings in found:
        times = sorted(set(readings.times.tolist()))
        totals = {"rain_24h", "snowfall_24h", "temperature_mean", "humidity_mean"} & set(readings.quantities)
        if totals and len(times) > 3 and all(4 * DAY < b - a <= 31 * DAY for a, b in pairwise(times)):
            raise ValueError(f"figures for several days at a time are {TOO_COARSE}")
        yield readings
