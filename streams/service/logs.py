"""Logs on standard error: one JSON object a line, or text for a person. `extra=` gives further fields."""

import logging
import sys
from datetime import datetime
from enum import StrEnum
from typing import Any

import orjson

from criteria.parsing.text import printable
from criteria.times import JST

_REPEAT_SECONDS = 30
_STANDARD_FIELDS = {*vars(logging.makeLogRecord({})), "message", "asctime", "taskName"}


class LogLevel(StrEnum):
    """The least severity that is logged."""

    DEBUG = "debug"
    INFO = "info"
    WARNING = "warning"
    ERROR = "error"


class LogFormat(StrEnum):
    """How lines are written. `auto` is text on a terminal and JSON elsewhere."""

    AUTO = "auto"
    JSON = "json"
    TEXT = "text"


def _extra(record: logging.LogRecord) -> dict[str, Any]:
    return {name: value for name, value in vars(record).items() if name not in _STANDARD_FIELDS}


class _Json(logging.Formatter):
    def __init__(self, service: str) -> None:
        super().__init__()
        self._service = service

    def format(self, record: logging.LogRecord) -> str:
        fields = {
            "time": datetime.fromtimestamp(record.created, JST).isoformat(timespec="milliseconds"),
            "level": record.levelname.lower(),
            "service": self._service,
            "logger": record.name,
            "message": record.getMessage().encode(errors="backslashreplace").decode(),
        }
        if record.exc_info:
            fields["exception"] = self.formatException(record.exc_info)
        more = {name: value for name, value in _extra(record).items() if name not in fields}
        return orjson.dumps(fields | more, default=str, option=orjson.OPT_NON_STR_KEYS).decode()


class _Text(logging.Formatter):
    def format(self, record: logging.LogRecord) -> str:
        moment = datetime.fromtimestamp(record.created, JST)
        fields = "".join(f"  {name}={value}" for name, value in _extra(record).items())
        line = printable(f"{moment:%H:%M:%S} {record.levelname.lower():7} {record.getMessage()}{fields}")
        return f"{line}\n{self.formatException(record.exc_info)}" if record.exc_info else line


class _Repeats(logging.Filter):
    """A client that has lost its broker says so hundreds of times a second."""

    def __init__(self) -> None:
        super().__init__()
        self._said_at: dict[tuple[str, int], float] = {}

    def filter(self, record: logging.LogRecord) -> bool:
        if not record.name.startswith("aiokafka"):
            return True
        line = record.pathname, record.lineno
        if record.created - self._said_at.get(line, 0) < _REPEAT_SECONDS:
            return False
        self._said_at[line] = record.created
        return True


def configure_logging(
    service: str, level: LogLevel = LogLevel.INFO, form: LogFormat = LogFormat.AUTO
) -> None:
    as_text = form == LogFormat.TEXT or (form == LogFormat.AUTO and sys.stderr.isatty())
    handler = logging.StreamHandler()
    handler.setFormatter(_Text() if as_text else _Json(service))
    handler.addFilter(_Repeats())
    # Libraries never log below warnings: their debug lines can hold addresses with secrets in them.
    own = logging.getLevelNamesMapping()[level.upper()]
    logging.basicConfig(level=max(own, logging.WARNING), handlers=[handler], force=True)
    logging.getLogger("streams").setLevel(own)
    logging.captureWarnings(True)
