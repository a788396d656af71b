"""MLIT's river files (水文水質データベース): water level or rain, as a list or with a day in each row."""

import re
from collections.abc import Iterable, Iterator
from dataclasses import replace
from itertools import chain, groupby, islice

from criteria.inputs import Place
from criteria.parsing.delimited import Row, is_blank, note_of
from criteria.parsing.text import name_key, tidy
from streams.feeds.base import ReadOptions, Source
from streams.feeds.formats import tidy as tidy_csv
from streams.feeds.places import find_place, plain_code
from streams.feeds.sorting.readings import ReadingTable
from streams.feeds.tabular.rows import head_rows, text_rows
from streams.messages.checks import shown

TITLE = "MLIT's river file"

_LABELS = ("水系名", "河川名", "観測所名", "観測所記号")
# * is provisional. $ is missing, # a closed station and - not yet entered; their figures are fillers.
_USABLE = {"": True, "*": True, "$": False, "#": False, "-": False}


def is_river_file(head: Iterable[Row]) -> bool:
    rows = [cells for _, cells in head]
    labelled = len({tidy(cells[0]) for cells in rows} & set(_LABELS)) > 1
    return labelled and any(re.search("時刻.*フラグ|1時.*24時|1日[,:] 2日", note_of(cells)) for cells in rows)


def recognises(source: Source) -> bool:
    return "観測所" in source.head_text and is_river_file(head_rows(source))


def read(source: Source, options: ReadOptions) -> Iterator[ReadingTable]:
    return read_rows(text_rows(source), source, options)


def read_rows(rows: Iterator[Row], source: Source, options: ReadOptions) -> Iterator[ReadingTable]:
    """Files joined end to end are read each under its own title."""
    head: list[Row] = []
    filled = (row for row in rows if note_of(row[1]))
    for dated, run in groupby(
        filled, lambda row: bool(re.match(r"\d|令和|平成|[RH]\d", tidy(row[1][0]).lstrip("'")))
    ):
        if not dated:
            found = list(islice(run, 200))
            if is_river_file(found) or not head:
                head = found
            else:
                for line, cells in found:
                    if not is_blank(cells):
                        source.reject(f"{shown(','.join(cells[:4]))} is not a row of data", line)
        elif head:
            facts = {tidy(cells[0]): tidy(cells[1]) for _, cells in head if len(cells) > 1}
            heading = _heading(head, options)
            place = _place(facts, heading, source, options)
            own = replace(
                options, place=place, mapping=replace(options.mapping, columns={}, time_format=None)
            )
            notes = [(line, [note_of(cells)]) for line, cells in head if tidy(cells[0]) not in _LABELS]
            header = (head[-1][0], ["date", "time", heading])
            by_month = any(re.search(r"(?<!\d)1時(?![間\d]).*24時", note_of(cells)) for _, cells in head)
            yield from tidy_csv.read_rows(
                chain(notes, [header], _readings(run, by_month, source)), source, own
            )


def _heading(head: list[Row], options: ReadOptions) -> str:
    """What the file measures, which only its title or its header says."""
    said = " ".join(note_of(cells) for _, cells in head if tidy(cells[0]) not in _LABELS)
    if re.search("年表|1日[,:] 2日", said):
        raise ValueError("MLIT's daily figures (年表) are too coarse; download hourly ones (時刻水位月表)")
    if other := re.search("流量|地下水|ダム|貯水|水質(?!データベース)|積雪", said):
        raise ValueError(
            f"this is MLIT's file of {other[0]}, which no criterion reads; download 水位 or 雨量"
        )
    if "雨量" in said:
        return "雨量"
    if "水位" in said or (options.place and options.place.kind == "gauge"):
        return "water_level"
    raise ValueError(
        "the title that says whether this is 水位 or 雨量 is missing; for a water level, give --gauge"
    )


def _place(facts: dict[str, str], heading: str, source: Source, options: ReadOptions) -> Place:
    name, code = facts.get("観測所名", ""), plain_code(facts.get("観測所記号", ""))
    mapping = options.mapping
    if (
        place := mapping.places.get(code)
        or mapping.places.get(name_key(name))
        or options.place
        or mapping.place
    ):
        return place
    if heading != "water_level":
        raise ValueError(f"the rain gauge {shown(name)} is no AMeDAS station; give its --cell or --area")
    if not code.isdecimal():
        raise ValueError(f"the gauge {shown(name)} has no number (観測所記号); give --gauge")
    source.notice(f"{name} is taken as gauge {code}; if rivers.csv has it under another code, give --gauge")
    return find_place("gauge", code, "", "", options)


def _readings(rows: Iterable[Row], by_month: bool, source: Source) -> Iterator[Row]:
    """A date, a time and a value in each row."""
    for line, cells in rows:
        width = 49 if by_month else 4
        if "".join(cells[width:]).strip():
            source.reject(f"the row has {len(cells)} cells, and this layout {width}", line)
            continue
        date, *rest = cells + [""] * (width - len(cells))
        hours = (
            [(f"{n + 1}:00", *rest[2 * n : 2 * n + 2]) for n in range(24)] if by_month else [tuple(rest[:3])]
        )
        for clock, value, flag in hours:
            if (usable := _USABLE.get(tidy(flag))) is None:
                source.reject(f"at {clock}, the flag {shown(flag)} is none of MLIT's", line)
            else:
                yield line, [date, clock, value if usable else ""]
