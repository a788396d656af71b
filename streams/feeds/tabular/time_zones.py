"""The time zone that a table states: in the heading of its time, in the row below or in a note."""

import re
from collections.abc import Sequence
from datetime import datetime, tzinfo

from criteria.parsing.text import tidy
from streams.feeds.mapping import UNSTATED_ZONE, parse_zone

_OFFSET = r"[+-]\d{1,2}(?::?\d\d)?"
ZONE = (
    rf"(?i:(?<![a-z])(?:(?:utc|gmt)(?:[ _]offset\W*?)?\s*{_OFFSET}|(?:utc|gmt)(?![ _]offset)|jst)(?![a-z]))"
    r"|日本(?:標準時|時間)|(?:協定)?世界(?:標準)?時"
    r"|(?:Africa|America|Asia|Atlantic|Australia|Etc|Europe|Pacific|US)/[A-Za-z_/+\d-]+"
)
# Abbreviations such as CST stand for several zones, so they are found only to be refused.
_ABBREVIATION = r"(?<![A-Za-z])(?:[ECMP][SD]T|[CEW]ES?T|[BIK]ST|AE[SD]T|NZ[SD]T|HKT|SGT)(?![A-Za-z])"
_IN_A_HEADING = re.compile(rf"{ZONE}|{_ABBREVIATION}|(?:^|(?<=[(\[_ ]))(?:{_OFFSET}|Z|UT)(?=[)\]]|$)")
_IN_A_NOTE = re.compile(
    rf"(?P<other>(?:\d:\d\d|from|not)\s*\(?)?(?P<zone>{ZONE}|{_ABBREVIATION})"
    rf"|(?i:time[ _]?zone|\btz|タイムゾーン)\s*[:=]\s*(?!{ZONE}|(?i:local))(?P<named>[^\s,;]+)"
)


def zones_in_note(note: str) -> list[str]:
    """Not that of another time, as in `exported 10:00 UTC` or `converted from UTC`."""
    return [each["zone"] or each["named"] for each in _IN_A_NOTE.finditer(tidy(note)) if not each["other"]]


def stated_zone(headings: Sequence[str], notes: Sequence[str], given: tzinfo) -> tuple[tzinfo, str]:
    """The zone, and who says so. Raises ValueError if one is not known, or if two disagree."""
    names = [(name, "the heading") for text in headings for name in _IN_A_HEADING.findall(tidy(text))]
    names += [(name, "a note") for note in notes for name in zones_in_note(note)]
    stated = [] if given is UNSTATED_ZONE else [(given, f"the mapping or --time-zone says {given}")]
    for name, where in names:
        try:
            if re.fullmatch(_ABBREVIATION, name):
                raise ValueError(f"{name} is not taken for a time zone, since abbreviations clash")
            stated.append((parse_zone(re.sub(r"(?i)[ _]offset[^+-]*", "", name)), f"{where} says {name}"))
        except ValueError as error:
            if given is UNSTATED_ZONE:
                raise ValueError(f"in {where}, {error}; give --time-zone") from None
    for zone, said in stated:
        if _offsets(zone) != _offsets(stated[0][0]):
            raise ValueError(f"{stated[0][1]} and {said}; make them agree")
    return stated[0] if stated else (given, "none is stated")


def _offsets(zone: tzinfo) -> list[object]:
    return [datetime(2026, month, 1, tzinfo=zone).utcoffset() for month in (1, 7)]
