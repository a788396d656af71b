"""Reads `policy.yaml`: ours, and over it the entries of a user's own."""

import re
from collections.abc import Iterator, Sequence
from datetime import date
from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, Field

from criteria.errors import YamlError
from criteria.parsing.text import tidy
from criteria.parsing.yaml_file import Document
from criteria.policy import Policy
from criteria.quantities import FIGURES
from criteria.tablefiles.schema import Strict
from criteria.times import DAY, HOUR, MINUTE

_UNITS = {"s": 1, "min": MINUTE, "h": HOUR, "d": DAY}
# The least and the most that each may be. Durations are in seconds.
DURATIONS = {
    "default_lead": (0, 3 * DAY),
    "typhoon_lead": (0, 3 * DAY),
    "cluster_lead": (0, DAY),
    "daily_lead": (0, 3 * DAY),
    "hold": (0, DAY),
    "feed_delay": (0, 3 * HOUR),
    "stale_after": (MINUTE, 7 * DAY),
    "withdraw_after": (MINUTE, 7 * DAY),
    "late_limit": (0, DAY),
    "future_limit": (0, HOUR),
    "morning_ends": (0, DAY),
    "heavy_rain_within": (0, DAY),
    "depth_gap": (HOUR, 12 * HOUR),
    "typhoon_fix_lasts": (HOUR, DAY),
    "tank_fill_time": (0, 60 * DAY),
    "relapse_within": (0, DAY),
    "frozen_after": (HOUR, 2 * DAY),
    "dropout_lasts": (HOUR, DAY),
    "doubt_lasts": (HOUR, 30 * DAY),
}
NUMBERS = {
    "known_share": (0.01, 1),
    "humidity_decay": (0.01, 0.9),
    "typhoon_reach_km": (0, 2000),
    "record_snow_share": (0, 1),
    "record_snow_stations": (1, 1000),
    "heavy_rain_rate": (1, 400),
    "depth_dropout": (1, 1500),
    "warm_dry_air": (0, 55),
    "warm_air": (0, 55),
    "snow_temperature": (-10, 5),
    "wetting_rain": (0.1, 400),
    "upland_altitude": (0, 4000),
    "mountain_altitude": (0, 4000),
}


def duration_text(seconds: int) -> str:
    units = [unit for unit, size in _UNITS.items() if seconds % size == 0 and (unit != "d" or seconds > DAY)]
    return f"{seconds // _UNITS[units[-1]]} {units[-1]}"


def _month_day(value: Any) -> tuple[int, int]:
    try:
        month, day = map(int, re.split("[-/]", tidy(str(value))))
        date(2000, month, day)
    except (ValueError, OverflowError):
        raise ValueError("should be a month and a day, as 03-20") from None
    return month, day


class _PolicyEntry(Strict):
    reason: str = Field(min_length=1)


class _Setting(_PolicyEntry):
    value: float | str


class _Figure(_PolicyEntry):
    value: float


class _SeasonEntry(_PolicyEntry):
    first: Annotated[tuple[int, int], BeforeValidator(_month_day)] = Field(alias="from")
    last: Annotated[tuple[int, int], BeforeValidator(_month_day)] = Field(alias="to")


class _PolicyFile(Strict):
    format: Literal[1]
    rules: dict[str, _Setting] = Field({})
    figures: dict[str, _Figure] = Field({})
    margins: dict[str, _Figure] = Field({})
    seasons: dict[str, _SeasonEntry] = Field({})


def _setting(name: str, value: float | str) -> float:
    if name in DURATIONS:
        match = re.fullmatch(r"([0-9]{1,7}(?:\.[0-9]+)?) ?(s|min|h|d)", tidy(str(value)))
        if not match:
            raise ValueError(f"{name} needs a unit: 20 min, 2 h or 7 d")
        return round(float(match[1]) * _UNITS[match[2]])
    if name not in NUMBERS:
        raise ValueError(f"{name[:60]} is not a rule of the policy; known: {', '.join(DURATIONS | NUMBERS)}")
    if isinstance(value, str):
        raise ValueError(f"{name} should be a number")
    if name == "record_snow_stations":
        if not value.is_integer():
            raise ValueError(f"{name} should be a whole number")
        return int(value)
    return value


def faults(policy: Policy) -> Iterator[tuple[str, str]]:
    """Each setting that makes no sense, and why."""
    for name, (least, most) in (DURATIONS | NUMBERS).items():
        if not least <= getattr(policy, name) <= most:
            ends = [duration_text(int(end)) if name in DURATIONS else f"{end:g}" for end in (least, most)]
            yield name, f"{name} should be from {ends[0]} to {ends[1]}"
    for name, season in policy.seasons.items():
        if not all(1 <= month <= 12 and 1 <= day <= 31 for month, day in season):
            yield name, f"the season {name} should run between two days of the year"
    for name, margin in policy.margins.items():
        if name not in FIGURES or margin < 0:
            yield name, f"the margin {name[:60]} should be of a known figure, and not negative"
    if policy.withdraw_after < policy.stale_after:
        yield "withdraw_after", "withdraw_after is shorter than stale_after"


def read_policy(documents: Sequence[Document]) -> Policy:
    """The policy of these files, each over the one before. Raises YamlError."""
    settings: dict[str, Any] = {"figures": {}, "margins": {}, "seasons": {}, "reasons": {}}
    problems = []
    for document in documents:
        document.require_format(1)
        file = document.validate(_PolicyFile)
        for name, setting in file.rules.items():
            try:
                settings[name] = _setting(name, setting.value)
            except ValueError as error:
                problems.append(document.problem(["rules", name], str(error)))
        settings["figures"] |= {name: figure.value for name, figure in file.figures.items()}
        settings["margins"] |= {name: margin.value for name, margin in file.margins.items()}
        settings["seasons"] |= {name: (season.first, season.last) for name, season in file.seasons.items()}
        for entries in (file.rules, file.figures, file.margins, file.seasons):
            settings["reasons"] |= {name: entry.reason for name, entry in entries.items()}
    policy = Policy(**settings)
    for name, cause in faults(policy):
        problems.append(
            documents[-1].problem(["margins" if name in policy.margins else "rules", name], cause)
        )
    if problems:
        raise YamlError(problems)
    return policy
