"""The table of transitions. Rows are written as they come, so the columns have fixed widths."""

import os
import shutil
from functools import lru_cache
from typing import TextIO

from rich.cells import cell_len

from criteria.quantities import FLAGS
from criteria.times import JST
from criteria.transition import Measure, Transition
from streams.i18n.transitions import is_error, is_illustrative, is_lowering, is_met, plain

NOTICE = "A computed reading of JMA's criteria, not an official warning."
_ILLUSTRATIVE = "* rests on an illustrative threshold, not JMA's."
_PROXY = "† a station outside the municipality, which serves for it."
_ESTIMATED = "‡ an estimate: forecasts stand in for hours that were not observed."
# JMA's yellow, red, purple and black.
_COLOURS = {"advisory": "30;103", "warning": "97;41", "urgent": "97;45", "emergency": "1;97;40"}
_SIGNS = {"at_least": ("≥", "<"), "at_most": ("≤", ">"), "above": (">", "≤")}
_UNCLEARED = {"no_data": "? withdrawn", "expired": "? expired", "replaced": "↔ replaced"}
_WITHDRAWALS = {
    "no_data": "no data; no all-clear",
    "expired": "the forecast ran out",
    "criteria_changed": "the criteria changed",
}
_CAUSES = {
    "retracted": "the value was retracted; no all-clear",
    "cancelled": "the forecast was cancelled; no all-clear",
    "season_ended": "the season ended; no all-clear",
}
_BEFORE_FIGURE = {"corrected": "corrected:", "rain": "rain:"}
_FULL_DATES, _JMA_NAMES = 100, 120  # the terminal widths at which they fit


@lru_cache(maxsize=4096)
def _padded(text: str, width: int) -> str:
    text = plain(text)
    return text + " " * max(1, width + 1 - cell_len(text))


def _figure(value: float, threshold: float) -> str:
    short = round(value, 2)
    return f"{value:.10g}" if short == threshold else f"{short:.10g}"


def _comparison(figure: Measure, named: bool) -> str:
    if figure.quantity in FLAGS:
        return figure.quantity if figure.value else f"no {figure.quantity}"
    value, threshold = figure.value, figure.threshold
    sign = _SIGNS[figure.comparison][not is_met(figure)]
    name = f"{figure.quantity} " if named or not figure.unit else ""
    return f"{name}{_figure(value, threshold)} {sign} {threshold:.6g} {figure.unit}".rstrip()


def _why(transition: Transition, named: bool) -> str:
    evidence = transition.evidence
    if transition.reason == "replaced" and transition.action == "lifted":
        return "by snowstorm" if transition.hazard == "wind" else "by wind"
    cause = transition.cause or ""
    if is_lowering(transition) and (told := _CAUSES.get(cause) or _WITHDRAWALS.get(transition.reason)):
        return told
    figure = evidence.ended or evidence
    words = [_comparison(figure, named) + "‡" * figure.estimated]
    if is_lowering(transition) and cause in _BEFORE_FIGURE:
        words.insert(0, _BEFORE_FIGURE[cause])
    if transition.lead_hours and not evidence.ended:
        words.insert(0, f"in {round(transition.lead_hours, 1):g} h:")
    if figure.place_kind != "area":
        place = figure.place_name or f"{figure.place_kind} {figure.place}"
        words.append(place + "†" * evidence.proxy)
    return plain(" ".join(words))


def _level(transition: Transition) -> str:
    if transition.action == "lifted":
        return "× an error" if is_error(transition) else _UNCLEARED.get(transition.reason, "↓ lifted")
    arrow = "↓" if transition.action == "downgraded" else "↑"
    number = f"L{transition.alert_level} " if transition.alert_level else ""
    return f"{arrow} {number}{transition.level}"


class TransitionTable:
    def __init__(self, out: TextIO) -> None:
        self._out = out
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
        if self._year is None:
            self._out.write(NOTICE + "\n\n")
            self._row("Time (JST)", "Area", "Hazard", "Level", "Kind", "Why", "1")
        if time.year != self._year and not self._dated:
            self._out.write(f"{time.year}\n")
        self._year = time.year

        why = _why(transition, named=self._dated)
        if transition.mode == "test":
            why = "DRILL " + why
        self._notes.update(note for note in (_PROXY, _ESTIMATED) if note[0] in why)
        hazard: str = transition.hazard
        if is_illustrative(transition):
            hazard += "*"
            self._notes.add(_ILLUSTRATIVE)
        stamp = time.isoformat(" ", "minutes")[0 if self._dated else 5 : 16]
        colour = _COLOURS.get(transition.level)
        self._row(stamp, transition.area_name, hazard, _level(transition), transition.name_ja, why, colour)

    def close(self) -> None:
        if self._year is None:
            self._out.write(f"No transitions. {NOTICE}\n")
        elif self._notes:
            self._out.write("\n" + "\n".join(sorted(self._notes)) + "\n")

    def _row(
        self, time: str, area: str, hazard: str, level: str, kind: str, why: str, colour: str | None
    ) -> None:
        before = time.ljust(17 if self._dated else 12) + _padded(area, 14) + _padded(hazard, 16)
        after = " " * max(1, 14 - len(level)) + (_padded(kind, 24) if self._width >= _JMA_NAMES else "")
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
