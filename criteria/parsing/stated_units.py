"""The unit that a table states for a column: in its heading, in a row below, in a note or in a mapping."""

import re
from collections.abc import Callable, Iterator, Sequence
from functools import lru_cache
from typing import NamedTuple

from criteria.parsing.text import tidy
from criteria.parsing.units import conversion, is_unit, units_of, with_symbols
from criteria.quantities import FIGURES

_OF_NO_QUANTITY = re.compile(
    r"bft|beaufort|風力(階級)?|[hk]?pa|mb(ar)?|m?v|volts?|ma|counts?|tips|yd|nmi?|x ?10+"
)
_SCALED = re.compile(r"(?<![a-z])[x×*] ?(10+|0\.0?1)\b|1/10+\b|tenths")
_UNKNOWN_IN_A_NOTE = re.compile(r"(?:units?|単位)\s*[:=]\s*(?P<word>[^\s,;%]+)|beaufort|\bbft\b|風力階級")
_BRACKETS = re.compile(r"[(\[【<]([^()\[\]【】<>]*)[)\]】>]")
_JOINED_ON = re.compile(r"(km/h|m/s|mph|kph|kmh|knots|°[cf]|[mc]m|(?<=temp)[cf]|(?<=airt)[cf]|(?<=rain)in)$")
_DATE_PATTERN = re.compile(r"\b[ymdh]{2,4}([-/:. t][ymdhs]{2,4})+\b")
_IN_A_NOTE = re.compile(
    r"(?P<figure>(?<![a-z\d_.])\d[\d.]*[\s,]*)?(?<![a-z°/])"
    r"(?P<unit>km/h|c?m/s|ft/s|mph|kt|°[cf]|kelvin|[mck]m|inch|ft|mi|fraction"
    r"|(?<=in )[mcfk]|(?<=[:=(\[は])\s?[mcfk]|(?<=[(\[])in(?=[)\]])|(?<=: )in$)"
    r"(?![a-z]|\.[a-z]|[)\]]\s*[:=,]?\s*-?\d)(?: for (?P<subject>[^,;]*))?"
)
SUBJECTS = {  # the words by which a note or a heading speaks of a quantity
    "wind": "wind|風速",
    "rain": "rain|precip|降水|雨量",
    "snowfall": "snow(?![ _]?depth)|降雪",
    "snow_depth": "snow(?![ _]?fall)|depth|積雪",
    "temperature": "temp|気温|温度",
    "humidity": "humid|湿度",
    "visibility": "visib|視程",
    "wave": "wave|波高",
    "tide": "tide|sea level|潮位",
    "water": "level|stage|(?<!wave )heights|水位|潮位",
}


def _fits(figure: str, unit: str) -> bool:
    try:
        conversion(figure, unit)
    except ValueError:
        return False
    return bool(unit.strip(" -"))


def split_heading(heading: str) -> tuple[str, list[str]]:
    """A heading without its brackets, and what each of them holds."""
    text = tidy(heading[:200])
    return _BRACKETS.sub("", text).strip(), [each.strip() for each in _BRACKETS.findall(text)]


@lru_cache(maxsize=256)
def units_in_note(note: str) -> list[tuple[str, str]]:
    """Each unit that a title or comment gives, with the words that say of what. `at 10 m` gives none."""
    text, start, found = _DATE_PATTERN.sub("", with_symbols(note)), 0, []
    for match in _IN_A_NOTE.finditer(text):
        before, start = text[start : match.start()], match.end()
        scale = (match["figure"] or "").strip()
        if scale and not (scale in ("0.1", "0.01") and re.search(r"(units?|\bin|単位)[\s:=は]*$", before)):
            continue
        if not re.search(r"(from|not|elevation|altitude|標高)( in)?[\s(\[:]*$", before):
            found.append((match["subject"] or before, scale + match["unit"].strip()))
    return found


class ValueColumn(NamedTuple):
    """A column of figures, with what is said of its unit above and below them."""

    heading: str
    figure: str
    below: str = ""  # its cell in a row of units
    mapped: str = ""  # the unit that a mapping gives it
    own_name: bool = False  # the heading is the user's wording, whose brackets need not hold a unit


def column_unit(
    column: ValueColumn, table: Sequence[ValueColumn], notes: Sequence[str], on_doubt: Callable[[str], None]
) -> str:
    """The unit stated for a column, or "". Raises ValueError if it does not fit, or if two disagree."""
    figure = column.figure
    stated = [(column.mapped, "the mapping")] if column.mapped else []
    name, brackets = split_heading(column.heading)
    if units_of(figure) and not column.mapped:
        _refuse_unknown(column, notes, len(table) == 1)
    for text, where in [*((each, "its heading") for each in brackets), (column.below, "the row of units")]:
        lenient = column.own_name and where == "its heading"
        words = [text] if _fits(figure, text) else _unit_words(text, figure) if lenient else []
        if text.strip(" -") and not words:
            known = is_unit(text) or _OF_NO_QUANTITY.fullmatch(text.lower())
            if known or not (column.mapped or (lenient and not re.search(r"[a-z]/[a-z]", text.lower()))):
                conversion(figure, text)
            if not column.mapped:
                on_doubt(f"{text[:40]!r} in the heading {column.heading[:60]!r} is not taken for a unit")
        stated += [(word, where) for word in words]
    if units_of(figure):
        stated += [(word, "its heading") for word in _unit_words(name, figure)]
        stated += [(unit, "a note") for unit in _noted(column, table, notes, bool(stated))]
    for unit, where in stated:
        if conversion(figure, unit) != conversion(figure, stated[0][0]):
            raise ValueError(f"{stated[0][1]} says {stated[0][0]} and {where} says {unit}; make them agree")
    return stated[0][0] if stated else ""


def _refuse_unknown(column: ValueColumn, notes: Sequence[str], alone: bool) -> None:
    """Raise ValueError for a scale in the heading, or for a note's unit that is not known."""
    if scale := _SCALED.search(tidy(column.heading).lower()):
        raise ValueError(f"its heading says {scale[0]!r}; give the unit in the form 0.1 m/s")
    for note in notes:
        for found in _UNKNOWN_IN_A_NOTE.finditer(text := tidy(note).lower()):
            word, named = found["word"] or found[0], _names(text[: found.start()], column)
            if word in ("si", "metric") or units_in_note(note):
                continue
            if named or word == "imperial" or (alone and found["word"] and re.search("/|単位", found[0])):
                raise ValueError(f"a note says {word[:40]}, which is not a known unit")


def may_state_unit(note: str) -> bool:
    return bool(units_in_note(note) or _UNKNOWN_IN_A_NOTE.search(tidy(note).lower()))


def _unit_words(text: str, figure: str) -> list[str]:
    """The units of a figure among some words: `WS_kph_Avg`, `cm above datum`, `tempf`."""
    text = re.sub(r"(?<![a-z\d])(0\.0?1|\d+) (?=[a-z°])|\b(in|of) (?=\S)", r"\1", with_symbols(text))
    words = re.split(r"[\s_,;:]+|(?<=[a-z])\.|-(?=[a-z])", text)
    found = [word for at, word in enumerate(words) if (at or len(word) > 1) and _fits(figure, word)]
    return found or [word for word in _JOINED_ON.findall(text) if _fits(figure, word)]


def _noted(
    column: ValueColumn, table: Sequence[ValueColumn], notes: Sequence[str], has_unit: bool
) -> Iterator[str]:
    """The units that notes give this column, by name or as one of the table's."""
    family, general = units_of(column.figure), []
    for note in notes:
        for subject, unit in units_in_note(note):
            if not _fits(column.figure, unit):
                continue
            if named := [each for each in table if _fits(each.figure, unit) and _names(subject, each)]:
                by_heading = [each for each in named if _key(each.heading) in _key(subject)]
                if column in (by_heading or named):
                    yield unit
            elif not re.search("|".join([*SUBJECTS.values(), "gust|dew|瞬間|露点"]), subject):
                # A length may be a mast's and a lone letter a name, so the note must be about the figures.
                about_figures = re.search("(?i)unit|単位|values|figures", note) or not subject.strip("# in")
                if about_figures or ("m" not in family and len(unit) > 1):
                    general.append(unit)
    own = FIGURES[column.figure].unit
    others = {FIGURES[each.figure].unit for each in table if units_of(each.figure) is family} - {own}
    if not others:
        yield from general
    elif general and not has_unit and own not in general:
        raise ValueError(f"a note says {general[0]} and not of which column; put the unit in the heading")


def _key(text: str) -> str:
    return re.sub(r"[\s_-]", "", split_heading(text)[0].lower())


def _names(subject: str, column: ValueColumn) -> bool:
    words = next((words for start, words in SUBJECTS.items() if column.figure.startswith(start)), "$^")
    heading = re.escape(split_heading(column.heading)[0].lower())
    return bool(re.search(f"{words}|(?<![a-z]){heading}(?![a-z])", subject))
