"""The table of transitions. Rows are written as they come, so the columns have fixed widths."""

import os
import shutil
from functools import lru_cache
from typing import TextIO

from rich.cells import cell_len

from criteria.catalogue import Language, pick, say
from criteria.kinds import HAZARD_NAMES, LEVEL_NAMES
from criteria.quantities import FIGURES, FLAGS
from criteria.times import JST
from criteria.transition import Measure, Transition
from streams.i18n.transitions import is_error, is_illustrative, is_lowering, is_met, plain

_FOOTNOTES = {"†": "proxy", "‡": "estimated"}
# JMA's yellow, red, purple and black.
_COLOURS = {"advisory": "30;103", "warning": "97;41", "urgent": "97;45", "emergency": "1;97;40"}
_SIGNS = {"at_least": ("≥", "<"), "at_most": ("≤", ">"), "above": (">", "≤")}
_FULL_DATES, _JMA_NAMES = 100, 120  # the terminal widths at which they fit


@lru_cache(maxsize=4096)
def _padded(text: str, width: int) -> str:
    text = plain(text)
    return text + " " * max(1, width + 1 - cell_len(text))


def _figure(value: float, threshold: float) -> str:
    short = round(value, 2)
    return f"{value:.10g}" if short == threshold else f"{short:.10g}"


def _comparison(figure: Measure, named: bool, language: Language) -> str:
    known = FIGURES.get(figure.quantity)
    name = pick(language, known.name_ja if known else figure.quantity, figure.quantity)
    if figure.quantity in FLAGS:
        return name if figure.value else say("table.absent", language, name)
    value, threshold = figure.value, figure.threshold
    sign = _SIGNS[figure.comparison][not is_met(figure)]
    name = f"{name} " if named or not figure.unit else ""
    return f"{name}{_figure(value, threshold)} {sign} {threshold:.6g} {figure.unit}".rstrip()


def _why(transition: Transition, named: bool, language: Language) -> str:
    evidence = transition.evidence
    if transition.reason == "replaced" and transition.action == "lifted":
        return say("table.by_snowstorm" if transition.hazard == "wind" else "table.by_wind", language)
    figure = evidence.ended or evidence
    words = [_comparison(figure, named, language) + "‡" * figure.estimated]
    if is_lowering(transition):
        for ending in (transition.cause, transition.reason):
            if told := say(f"table.ended_{ending}", language, default=""):
                return told
        words[:0] = filter(None, [say(f"table.after_{transition.cause}", language, default="")])
    if transition.lead_hours and not evidence.ended:
        words.insert(0, say("table.lead", language, round(transition.lead_hours, 1)))
    if figure.place_kind != "area":
        unnamed = f"{figure.place_kind} {figure.place}"
        place = figure.place_name or say(
            f"common.place_{figure.place_kind}", language, figure.place, default=unnamed
        )
        words.append(place + "†" * evidence.proxy)
    return plain(" ".join(words))


def _level(transition: Transition, language: Language) -> str:
    if transition.action == "lifted":
        how = "error" if is_error(transition) else transition.reason
        return say(f"table.lifted_{how}", language, default="") or say("table.lifted", language)
    arrow = "↓" if transition.action == "downgraded" else "↑"
    number = f"L{transition.alert_level} " if transition.alert_level else ""
    return f"{arrow} {number}{pick(language, LEVEL_NAMES[transition.level][0], transition.level)}"


class TransitionTable:
    """Lays transitions out as the rows of a table of a given width."""

    def __init__(self, out: TextIO, language: Language = "en") -> None:
        self._out, self._language = out, language
        terminal = out.isatty()
        self._colour = terminal and not os.environ.get("NO_COLOR") and os.environ.get("TERM") != "dumb"
        # Into a pipe, each transition stays on one line.
        self._wraps = terminal or "COLUMNS" in os.environ
        self._width = max(80, shutil.get_terminal_size().columns) if self._wraps else _JMA_NAMES
        self._dated = self._width >= _FULL_DATES
        self._year: int | None = None
        self._notes: set[str] = set()

    def write(self, transition: Transition) -> None:
        time = transition.time.astimezone(JST)
        language = self._language
        if self._year is None:
            self._out.write(say("table.notice", language) + "\n\n")
            heads = ("time", "area", "hazard", "level", "kind", "why")
            self._row(*(say(f"table.{head}", language) for head in heads), colour="1")
        if time.year != self._year and not self._dated:
            self._out.write(f"{time.year}\n")
        self._year = time.year

        why = _why(transition, self._dated, language)
        if transition.mode == "test":
            why = say("table.drill", language, why)
        self._notes.update(note for mark, note in _FOOTNOTES.items() if mark in why)
        hazard: str = transition.hazard
        if language == "ja":
            hazard = say(f"board.name_{hazard}", language, default=HAZARD_NAMES[transition.hazard][0])
        if is_illustrative(transition):
            hazard += "*"
            self._notes.add("illustrative")
        stamp = time.isoformat(" ", "minutes")[0 if self._dated else 5 : 16]
        level, colour = _level(transition, language), _COLOURS.get(transition.level)
        self._row(stamp, transition.area_name, hazard, level, transition.name_ja, why, colour=colour)

    def close(self) -> None:
        if self._year is None:
            self._out.write(say("table.empty", self._language, say("table.notice", self._language)) + "\n")
        elif self._notes:
            notes = sorted(say(f"table.{note}", self._language) for note in self._notes)
            self._out.write("\n" + "\n".join(notes) + "\n")

    def _row(self, *cells: str, colour: str | None) -> None:
        time, area, hazard, level, kind, why = cells
        time += " " * ((17 if self._dated else 12) - (len(time) if time.isascii() else cell_len(time)))
        before = time + _padded(area, 14) + _padded(hazard, 16)
        after = " " * max(1, 14 - cell_len(level)) + (_padded(kind, 24) if self._width >= _JMA_NAMES else "")
        if self._wraps:
            why = self._wrapped(why, cell_len(before + level + after))
        if self._colour and colour:
            level = f"\x1b[{colour}m{level}\x1b[0m"
        self._out.write(before + level + after + why + "\n")

    def _wrapped(self, text: str, indent: int) -> str:
        room = self._width - indent
        if cell_len(text) <= room:
            return text
        lines: list[str] = []
        for word in text.split():
            if lines and cell_len(f"{lines[-1]} {word}") <= room:
                lines[-1] += " " + word
            else:
                lines.append(word)
        # A word too long for its column moves left rather than past the edge.
        return lines[0] + "".join(
            "\n" + " " * min(indent, self._width - cell_len(line)) + line for line in lines[1:]
        )
