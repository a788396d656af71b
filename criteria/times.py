"""Event time: whole seconds since the Unix epoch, read and written as Japan time."""

import re
from datetime import UTC, date, datetime, timedelta, timezone
from functools import lru_cache

MINUTE = 60
HOUR = 3600
DAY = 86400
NEVER = -(2**40)  # before any time
JST = timezone(timedelta(hours=9))

_OFFSET = 9 * HOUR
_EPOCH_ORDINAL = date(1970, 1, 1).toordinal()
_HOUR_24 = re.compile(r"(?<=[T ])24(?=:00(:00(\.0+)?)?($|[Z+-]))")
_EARLIEST = datetime(1870, 1, 1, tzinfo=UTC)
_LATEST = datetime(2200, 1, 1, tzinfo=UTC)


def parse_time(text: str) -> int:
    """Read ISO 8601. No offset means Japan time, and 24:00 is the next day's 00:00."""
    plain, hour_24 = _HOUR_24.subn("00", text.strip())
    try:
        moment = datetime.fromisoformat(plain)
    except ValueError:
        raise ValueError(f"{text[:40]!r} is not an ISO 8601 time") from None
    if moment.tzinfo is None:
        moment = moment.replace(tzinfo=JST)
    if not _EARLIEST <= moment < _LATEST:
        raise ValueError(f"{text[:40]!r} is outside the years 1870 to 2199")
    return int(moment.timestamp()) + hour_24 * DAY


def to_datetime(time: int) -> datetime:
    return datetime.fromtimestamp(time, JST)


def format_time(time: int) -> str:
    return to_datetime(time).isoformat()


def day_of(time: int) -> int:
    """The Japanese day of a reading. As in JMA's statistics, 24:00 closes the day before."""
    return (time + _OFFSET - 1) // DAY


def day_start(day: int) -> int:
    """Midnight in Japan at the start of a day, counted from 1970."""
    return day * DAY - _OFFSET


def day_date(day: int) -> date:
    return date.fromordinal(day + _EPOCH_ORDINAL)


@lru_cache(maxsize=1024)
def month_day(day: int) -> tuple[int, int]:
    found = day_date(day)
    return found.month, found.day
