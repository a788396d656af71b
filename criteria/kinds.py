"""Hazards, levels, and JMA's code and names for each pair of them."""

from typing import Literal, NamedTuple, get_args

Hazard = Literal[
    "heavy_rain", "landslide", "flood", "storm_surge", "wind", "snowstorm", "heavy_snow", "wave", "thunder",
    "snowmelt", "fog", "dry_air", "avalanche", "low_temperature", "frost", "ice_accretion", "snow_accretion",
]  # fmt: skip
Level = Literal["none", "advisory", "warning", "urgent", "emergency"]
Mode = Literal["live", "replay", "test"]

HAZARDS: tuple[Hazard, ...] = get_args(Hazard)
LEVELS: tuple[Level, ...] = get_args(Level)
RANK: dict[Level, int] = {level: rank for rank, level in enumerate(LEVELS)}

# Japanese, English
LEVEL_NAMES: dict[Level, tuple[str, str]] = {
    "none": ("なし", "None"),
    "advisory": ("注意報", "Advisory"),
    "warning": ("警報", "Warning"),
    "urgent": ("危険警報", "Urgent Warning"),
    "emergency": ("特別警報", "Emergency Warning"),
}
HAZARD_NAMES: dict[Hazard, tuple[str, str]] = {
    "heavy_rain": ("大雨", "Heavy Rain"),
    "landslide": ("土砂災害", "Landslide"),
    "flood": ("氾濫", "Flood"),
    "storm_surge": ("高潮", "Storm Surge"),
    "wind": ("暴風", "Storm"),
    "snowstorm": ("暴風雪", "Snowstorm"),
    "heavy_snow": ("大雪", "Heavy Snow"),
    "wave": ("波浪", "High Wave"),
    "thunder": ("雷", "Thunderstorm"),
    "snowmelt": ("融雪", "Snowmelt"),
    "fog": ("濃霧", "Dense Fog"),
    "dry_air": ("乾燥", "Dry Air"),
    "avalanche": ("なだれ", "Avalanche"),
    "low_temperature": ("低温", "Low Temperature"),
    "frost": ("霜", "Frost"),
    "ice_accretion": ("着氷", "Ice Accretion"),
    "snow_accretion": ("着雪", "Snow Accretion"),
}
_ADVISORY_NAMES: dict[Hazard, tuple[str, str]] = {
    "wind": ("強風", "Gale"),
    "snowstorm": ("風雪", "Gale and Snow"),
}

# Advisory, warning, urgent, emergency. River floods have a code list of their own.
_CODES: dict[Hazard, str] = {
    "heavy_rain": "10 03 43 33",
    "landslide": "29 09 49 39",
    "flood": "20 30 40 51",
    "storm_surge": "19 08 48 38",
    "wind": "15 05 - 35",
    "snowstorm": "13 02 - 32",
    "heavy_snow": "12 06 - 36",
    "wave": "16 07 - 37",
    "thunder": "14",
    "snowmelt": "17",
    "fog": "20",
    "dry_air": "21",
    "avalanche": "22",
    "low_temperature": "23",
    "frost": "24",
    "ice_accretion": "25",
    "snow_accretion": "26",
}
LEVELLED: frozenset[Hazard] = frozenset({"heavy_rain", "landslide", "flood", "storm_surge"})


class Kind(NamedTuple):
    """JMA's code and names for one level of one hazard."""

    code: str
    name_ja: str
    name_en: str
    alert_level: int | None


def _kind(hazard: Hazard, level: Level, code: str) -> Kind:
    japanese, english = HAZARD_NAMES[hazard]
    if level == "advisory":
        japanese, english = _ADVISORY_NAMES.get(hazard, (japanese, english))
    level_ja, level_en = LEVEL_NAMES[level]
    if hazard not in LEVELLED:
        return Kind(code, japanese + level_ja, f"{english} {level_en}", None)
    number = RANK[level] + 1
    wide = chr(ord("０") + number)
    return Kind(code, f"レベル{wide}{japanese}{level_ja}", f"Level {number} {level_en} ({english})", number)


KINDS: dict[tuple[Hazard, Level], Kind] = {
    (hazard, level): _kind(hazard, level, code)
    for hazard, codes in _CODES.items()
    for level, code in zip(LEVELS[1:], codes.split(), strict=False)
    if code != "-"
}
