"""A mapping to start from, for a table whose columns are not known."""

import json
import re
from collections.abc import Iterator, Sequence

from criteria.parsing.stated_units import SUBJECTS
from criteria.parsing.text import tidy
from streams.feeds.base import ColumnUse

_LIKELY = {
    "gust|dir|max|min|dew|soil|water.?temp|panel|ptemp|風向|瞬間|露点": "ignore",
    rf"{SUBJECTS['wind']}|\bws|km/h|m/s|mph|knots|\bkt\b|/sec": "wind_speed",
    SUBJECTS["rain"]: "rain_1h",
    "snow.?depth|積雪": "snow_depth",
    SUBJECTS["snowfall"]: "snowfall_1h",
    f"{SUBJECTS['temperature']}|airt|°[cf]|deg [cf]": "temperature",
    rf"{SUBJECTS['humidity']}|\brh": "humidity",
    SUBJECTS["visibility"]: "visibility",
    SUBJECTS["wave"]: "wave_height",
    SUBJECTS["tide"]: "tide_level",
    "level|stage|水位": "water_level",
}


def _guess(column: ColumnUse) -> str:
    if re.match(r"\d\d?:\d\d|\d{1,4}[-/年.]\d\d?[-/月.]\d|1\d{9}", tidy(column.example)):
        return "time"
    text = tidy(f"{column.heading} {column.unit}").lower()
    return next((name for words, name in _LIKELY.items() if re.search(words, text)), "ignore")


def draft_mapping(columns: Sequence[ColumnUse]) -> Iterator[str]:
    """The lines of a mapping file for the unknown columns, or none if there is no such column."""
    unknown = {column.heading: column for column in columns if not column.role and tidy(column.heading)}
    if not unknown:
        return
    yield from ("format: 1", "columns:")
    taken = {column.role for column in columns}
    for column in unknown.values():
        guess = _guess(column)
        guess = "ignore" if guess in taken else guess
        taken |= {guess} - {"time"}
        example = " ".join(f"{column.example[:30]} {column.unit[:20]}".split())
        remark = ", ".join(filter(None, ("a guess" * (guess != "ignore"), example and f"such as {example}")))
        yield f"  {json.dumps(column.heading, ensure_ascii=False)}: {guess}" + f"  # {remark}" * bool(remark)
