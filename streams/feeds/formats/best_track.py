"""RSMC Tokyo's best tracks: a header line for each storm, then its analysed positions, in UTC."""

import re
from collections.abc import Iterator

from criteria.inputs import Fix, Typhoon
from criteria.parsing.text import tidy
from criteria.times import parse_time
from streams.feeds.base import ReadOptions, Source
from streams.feeds.telegrams.typhoon import checked
from streams.messages.checks import shown

TITLE = "RSMC Tokyo best tracks"

_KM_PER_NAUTICAL_MILE = 1.852
_HEADER = re.compile(r"66666\s+(?P<number>\d{4})\s+\d{1,3}\s[\d\s]*(?P<name>[A-Za-z][A-Za-z-]*)?")
_FIX = re.compile(
    r"(?P<time>\d{8})\s+002\s+\d\s+(?P<latitude>\d{1,3})\s+(?P<longitude>\d{1,4})\s+(?P<pressure>\d{3,4})"
    r"(\s+(?P<knots>\d{1,3})(\s+\d(?P<storm_radius>\d{4})\s+\d{4}\s+\d{5}\s+\d{4})?)?(\s+#)?"
)


def recognises(source: Source) -> bool:
    return any(_HEADER.match(tidy(line)) for line in source.head_text.splitlines()[:20])


def read(source: Source, options: ReadOptions) -> Iterator[Typhoon]:
    """Each position is given at its own time, without the later ones: nobody knew those yet."""
    storm, begun = None, False
    for line_number, raw in enumerate(source.read_text(16 << 20).splitlines(), 1):
        line = tidy(raw)
        try:
            if line.startswith("66666"):
                storm, begun = _HEADER.match(line), True
                if storm is None:
                    raise ValueError(f"{shown(line)} is not a storm's header")
            elif match := _FIX.fullmatch(line):
                if storm is None:
                    raise ValueError("a position with no storm's header above it")
                fix = _fix(match)
                yield Typhoon(storm["number"], fix.time, [fix], storm["name"] or "", "rsmc-best-track")
            elif line and begun:
                raise ValueError(f"{shown(line)} is not a best-track position")
        except ValueError as error:
            source.reject(str(error), line_number)


def _fix(match: re.Match[str]) -> Fix:
    year, month, day, hour = re.findall("..", match["time"])
    century = 19 if int(year) >= 51 else 20  # the record begins in 1951
    knots, radius = int(match["knots"] or 0), match["storm_radius"]
    return checked(
        Fix(
            time=parse_time(f"{century}{year}-{month}-{day}T{hour}:00Z"),
            latitude=int(match["latitude"]) / 10,
            longitude=int(match["longitude"]) / 10,
            pressure=float(match["pressure"]),
            max_wind=announced_wind(knots) if knots else None,
            storm_radius=None if radius is None else round(int(radius) * _KM_PER_NAUTICAL_MILE, 1),
        )
    )


def announced_wind(knots: int) -> float:
    """In m/s as JMA announces it, by fives from storm force: 95 knots is the 50 m/s of the emergency row."""
    speed = knots * _KM_PER_NAUTICAL_MILE / 3.6
    return float(round(speed / 5) * 5 if knots >= 50 else round(speed))
