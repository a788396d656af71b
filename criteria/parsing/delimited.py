"""Delimited text as rows of cells. Annexes and users' tables are all split here."""

import csv
import re
from collections.abc import Callable, Iterator, Sequence
from itertools import compress, count

from criteria.parsing.text import tidy

Row = tuple[int, list[str]]  # the number of its first line, and its cells

DELIMITERS = (",", "\t", ";", "|", "，")
LONGEST_CELL = 50  # lines that a quoted cell may span
SPREADSHEET_ERRORS = ("#N/A", "#VALUE!", "#REF!", "#NAME?", "#DIV/0!", "#NUM!", "#NULL!")
_PADDING = " \t\u3000\xa0\x1a\0\ufeff\u200b"


def split_lines(text: str) -> list[str]:
    """Only at line endings: `str.splitlines` also breaks at form feeds and the like."""
    return text.replace("\r\n", "\n").replace("\r", "\n").split("\n")


def is_comment(line: str) -> bool:
    """Whether it starts with `#`, even after the quotes and empty cells that a spreadsheet adds."""
    text = line.lstrip(_PADDING + ',;"')
    return text.startswith(("#", "＃")) and not text.startswith(SPREADSHEET_ERRORS)


def is_blank(cells: list[str]) -> bool:
    """Whether a row is empty or a comment. A spreadsheet's error, such as #N/A, is neither."""
    text = "".join(cells).strip(_PADDING)
    return not text or (text[0] in "#＃" and not text.startswith(("##", *SPREADSHEET_ERRORS)))


def note_of(cells: list[str]) -> str:
    """A title or a comment as one text. Two cells are a label and its value."""
    filled = [text for cell in cells[:200] if (text := tidy(cell[:1000]).strip(_PADDING))]
    return (": " if len(filled) == 2 and " " not in filled[1] else ", ").join(filled)


def rows(lines: Sequence[str], delimiter: str, first_line: int = 1) -> Iterator[Row]:
    """Every line that is not empty. A quote that never closes, or opens in a comment, costs no other line."""
    following = 0
    for index in compress(count(), lines):
        if index < following:
            continue
        line = lines[index]
        if '"' in line:
            cells, used = _quoted(lines[index : index + (1 if is_comment(line) else LONGEST_CELL)], delimiter)
        else:
            cells, used = line.split(delimiter), 1
        yield first_line + index, cells
        following = index + used


def _quoted(lines: Sequence[str], delimiter: str) -> tuple[list[str], int]:
    padding = f'" +(?=[{delimiter}]|$)'
    unpadded = ((re.sub(padding, '"', line) if '" ' in line else line) + "\n" for line in lines)
    reader = csv.reader(unpadded, delimiter=delimiter, skipinitialspace=True, strict=True)
    try:
        return next(reader), reader.line_num
    except csv.Error:
        return [re.sub(r'^\s*"(.*)"\s*$', r"\1", cell[:200]) for cell in lines[0].split(delimiter)], 1


def find_header(lines: Sequence[str], is_header: Callable[[list[str]], bool]) -> tuple[str, Row] | None:
    """The delimiter that gives a header, and that row, below any title."""
    for delimiter in DELIMITERS:
        for row in rows(lines, delimiter):
            if len(row[1]) > 1 and is_header(row[1]):
                return delimiter, row
    return None


def commonest_delimiter(lines: Sequence[str]) -> str:
    """For a file whose header is not known: the mark that the most lines have, and have most often."""
    head = [line for line in lines[:1000] if not is_comment(line)]
    return max(DELIMITERS, key=lambda mark: (sum(mark in line for line in head), "".join(head).count(mark)))
