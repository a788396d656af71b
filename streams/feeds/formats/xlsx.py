"""Excel workbooks, each sheet a tidy table or one of JMA's or MLIT's."""

import io
import re
import warnings
import zipfile
from collections.abc import Callable, Iterator
from datetime import date, datetime, time, timedelta
from functools import partial
from itertools import chain, islice
from typing import Any

from criteria.parsing.delimited import Row, is_blank
from streams.feeds.base import HEADER_WITHIN, MIB, WHOLE_FILE_LIMIT, ReadOptions, Source
from streams.feeds.formats import download, river, search, tidy
from streams.feeds.sorting.readings import ReadingTable
from streams.feeds.tabular.headings import is_header

TITLE = "Excel workbook"

UNPACKED_LIMIT = 512 * MIB
_EXPANSION_LIMIT = 100
_MOST_ROWS = 1_048_576  # Excel's own limit


def recognises(source: Source) -> bool:
    return source.head.startswith(b"PK\3\4") and (b"xl/" in source.head or b"[Content_Types]" in source.head)


def read(source: Source, options: ReadOptions) -> Iterator[ReadingTable]:
    book = _open(source.read_bytes())
    try:
        tables = 0
        for sheet in book.worksheets:
            part = source.part(sheet.title)
            rows = _rows(sheet)
            try:
                head = list(islice(rows, HEADER_WITHIN))
                reader: Callable[[Iterator[Row], Source, ReadOptions], Iterator[ReadingTable]]
                if search.is_search_table(head) and not options.mapping.columns:
                    reader = search.read_rows
                elif river.is_river_file(head):
                    reader = river.read_rows
                elif download.is_download(head):
                    reader = download.read_rows
                elif any(is_header(cells, options.mapping) for _, cells in head):
                    # Figures kept as text may come from anywhere, so 12.000 may be twelve thousand.
                    reader = partial(tidy.read_rows, either_mark=True)
                else:
                    tidy.describe_unknown(head, part, options)
                    if not all(is_blank(cells) for _, cells in head):
                        part.notice("the sheet has no header with a time and a quantity, and is passed over")
                    continue
                tables += 1
                yield from reader(chain(head, rows), part, options)
            except ValueError as error:
                tables += 1
                part.reject(str(error))
            source.reported |= part.reported
        if not tables:
            raise ValueError(f"no sheet has a header with a time and a quantity; {tidy.ADVICE}")
    finally:
        book.close()


def _open(data: bytes) -> Any:
    import openpyxl

    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            sizes = {part.filename: part.file_size for part in archive.infolist()}
        # Sheets are read as streams. The other parts, shared strings above all, are held whole.
        held = sum(sizes[name] for name in sizes if not name.startswith(("xl/worksheets/", "xl/media/")))
        limit = min(UNPACKED_LIMIT, max(8 * MIB, _EXPANSION_LIMIT * len(data)))
        if sum(sizes.values()) <= limit and held <= WHOLE_FILE_LIMIT:
            with warnings.catch_warnings(action="ignore"):
                return openpyxl.load_workbook(
                    io.BytesIO(data), read_only=True, data_only=True, keep_links=False
                )
    except Exception:  # openpyxl lets through whatever its zip and XML parsers raise
        raise ValueError("not an Excel workbook, or a damaged one") from None
    raise ValueError(
        f"the workbook unpacks past {UNPACKED_LIMIT // MIB} MiB or {_EXPANSION_LIMIT} times its size, "
        "the limit; save it as CSV"
    )


def _rows(sheet: Any) -> Iterator[Row]:
    sheet.reset_dimensions()  # Some writers state a wrong size.
    line = 0
    try:
        for line, cells in enumerate(islice(sheet.iter_rows(), _MOST_ROWS), 1):
            yield line, [_text(cell) for cell in cells] or [""]
    except Exception:
        raise ValueError(f"the sheet is damaged after row {line}") from None


def _text(cell: Any) -> str:
    """A cell as the CSV of its sheet would hold it, with nothing rounded away."""
    value = cell.value
    if value is None:
        return ""
    if isinstance(value, datetime):
        moment = (value + timedelta(milliseconds=500)).replace(microsecond=0)
        dated = moment.time() == time() and "h" not in cell.number_format.lower()
        return moment.date().isoformat() if dated else moment.isoformat()
    if isinstance(value, time | timedelta):
        since = value if isinstance(value, timedelta) else datetime.combine(date.min, value) - datetime.min  # noqa: DTZ901
        minutes, seconds = divmod(round(since.total_seconds()), 60)
        return f"{minutes // 60}:{minutes % 60:02}:{seconds:02}"
    if isinstance(value, int | float) and not isinstance(value, bool):
        percent = cell.number_format.endswith("%") and not cell.number_format.endswith("\\%")
        text = re.sub(
            r"\.\d{3}$", r"\g<0>0", f"{value * 100 if percent else value:.15g}"
        )  # not a thousands mark
        return text + "%" * percent
    return str(value)
