"""JMA's hourly tide text: a day a line, in centimetres above the station's own datum."""

import re
from collections.abc import Iterator
from datetime import datetime

from criteria.inputs import Column, Observations, Weather
from criteria.parsing.text import tidy
from criteria.times import HOUR, JST
from streams.feeds.base import MIB, ReadOptions, Source
from streams.messages.checks import check_range, shown

TITLE = "JMA's hourly tide text"

# 24 heights from 00:00, year, month, day and the station's symbol. High and low waters may follow.
_DAY = re.compile(r"(?P<heights>.{0,72}?)(?P<date>[ \d]\d[ \d]\d[ \d]\d)(?P<station>[A-Z][A-Z0-9])[ \d-]*")
_MISSING = ("", "999")


def recognises(source: Source) -> bool:
    lines = source.head_text.splitlines()[:20]
    return any(len(line) >= 78 and _DAY.fullmatch(tidy(line)) for line in lines)


def read(source: Source, options: ReadOptions) -> Iterator[Weather]:
    lines = source.read_text(16 * MIB).splitlines()
    # Padding at the start belongs to the first height, and is put back if an editor has trimmed it.
    days = [(n, text, _DAY.fullmatch(tidy(text))) for n, text in enumerate(lines, 1) if text.strip(" \t\x1a")]
    while days and not days[0][2] and len(days[0][1]) < 72:
        del days[0]  # a title
    station = next((day["station"] for _, _, day in days if day), "")
    place, datum = options.place, options.tide_datum
    if datum is None or place is None:
        wanted = [
            "--tide-datum METRES, the height of that datum above Tokyo Bay mean sea level "
            "(観測基準面の標高, which JMA lists in cm and is usually negative)"
        ] * (datum is None) + ["--area, the municipality whose coast it stands for"] * (place is None)
        raise ValueError(
            f"station {station} measures tide from its own datum, and the file names no municipality; "
            f"give {', and '.join(wanted)}"
        )

    for line, text, day in days:
        try:
            if not day:
                raise ValueError(f"{shown(text)} is not a day of JMA's tide text")
            if day["station"] != station:
                raise ValueError(f"station {day['station']} has another datum than {station}; read it apart")
            midnight = _midnight(day["date"])
        except ValueError as error:
            source.reject(str(error), line)
            continue
        if len(day["heights"]) < 70 and not text.startswith("   "):
            source.reject("the line is too short to hold 24 heights", line)
            continue
        heights = day["heights"].rjust(72)
        column = Column([], [])
        for hour in range(24):
            if (cell := heights[3 * hour : 3 * hour + 3].strip()) in _MISSING:
                continue
            try:
                if not re.fullmatch(r"-?[0-9]+", cell):
                    raise ValueError(f"tide_level {shown(cell)} is not a number")
                column.values.append(check_range("tide_level", round(int(cell) / 100 + datum, 6)))
                column.times.append(midnight + hour * HOUR)
            except ValueError as error:
                source.reject(f"at {hour:02}:00, {error}", line)
        columns = {"tide_level": column} if column.times else {}
        yield Observations(place, midnight, midnight + 23 * HOUR, columns, f"JMA tide {station}")


def _midnight(date: str) -> int:
    year, month, day = int(date[:2]), int(date[2:4]), int(date[4:])
    try:
        return int(datetime(year + (2000 if year < 50 else 1900), month, day, tzinfo=JST).timestamp())
    except ValueError:
        raise ValueError(f"{shown(date)} is not a year, month and day") from None
