"""Transitions on standard output: a table for people, and JSON Lines or CSV for programs."""

import csv
import io
import sys
from enum import StrEnum
from typing import TextIO

from criteria.catalogue import Language
from criteria.transition import Transition
from streams.cli.output.table import TransitionTable


class OutputFormat(StrEnum):
    """The values of `--format`."""

    table = "table"
    jsonl = "jsonl"
    csv = "csv"
    excel = "excel"  # CSV with the byte-order mark by which Excel knows UTF-8


_FIELDS = (
    "time", "area", "area_name", "hazard", "level", "previous", "action", "reason", "kind_code", "name_ja",
    "name_en", "alert_level", "expected_at", "lead_hours", "issuance_lead_hours", "illustrative", "mode",
    "id", "episode", "sequence", "criteria_version",
)  # fmt: skip
_EVIDENCE = (
    "place",
    "place_name",
    "zone",
    "quantity",
    "value",
    "unit",
    "threshold",
    "row",
    "source",
    "proxy",
)


def spreadsheet_cell(value: object) -> object:
    """Text that a spreadsheet would run as a formula gets the apostrophe that keeps it text."""
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, str) and (value.lstrip()[:1] in tuple("=+-@＝＋－＠") or value[:1] in ("\t", "\r")):
        return "'" + value
    return value


class Printer:
    """Writes transitions as they come. Call `close` after the last."""

    def __init__(
        self,
        form: OutputFormat | str,
        out: TextIO | None = None,
        flush: bool = False,
        language: Language = "en",
    ) -> None:
        self._form = OutputFormat(form)
        self._out = out or sys.stdout
        self._flush = flush
        self.count = 0
        if isinstance(self._out, io.TextIOWrapper):
            encoding = self._out.encoding if self._form == "table" else "utf-8"
            self._out.reconfigure(encoding=encoding, errors="replace")
        self._table = TransitionTable(self._out, language)
        self._csv = csv.writer(self._out, lineterminator="\n")

    def write(self, transition: Transition) -> None:
        if self._form == "table":
            self._table.write(transition)
        elif self._form == "jsonl":
            self._out.write(transition.model_dump_json() + "\n")
        else:
            if not self.count:
                self._csv_header()
            fields = transition.model_dump(mode="json")
            row = [fields[name] for name in _FIELDS] + [fields["evidence"][name] for name in _EVIDENCE]
            row += [transition.cause, transition.evidence.estimated]
            self._csv.writerow(map(spreadsheet_cell, row))
        self.count += 1
        if self._flush:
            self._out.flush()

    def close(self) -> None:
        if self._form == "table":
            self._table.close()
        elif self._form != "jsonl" and not self.count:
            self._csv_header()
        self._out.flush()

    def _csv_header(self) -> None:
        if self._form == "excel":
            self._out.write("\ufeff")
        self._csv.writerow(
            [*_FIELDS, *(f"evidence_{name}" for name in _EVIDENCE), "cause", "evidence_estimated"]
        )
