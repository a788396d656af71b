"""From JMA's name for a part of a municipality to one of the zones that its table has."""

from criteria.model import Area
from criteria.parsing.text import name_key

_SHORE = ("wave_height", "tide_level", "water_level")
_MOUNTAIN = ("山地", "山沿い", "山間部", "山間", "山岳部", "山岳")
_PLAIN = ("平地", "平野部", "平野")
_WATERS = ("海上", "海", "湾", "海峡", "海域", "灘", "水道", "沖", "湖")


def zone_of(local: str, quantity: str, area: Area | None) -> str:
    """A name that cannot be placed takes the zone with the lowest threshold, so that no warning is lost."""
    name = name_key(local)
    if area is not None and name != "海上":
        for sea in (*area.seas, *area.other_seas):
            if name == name_key(sea):
                return sea
    on_water = quantity in _SHORE or (quantity in ("wind_speed", "snowing") and name.endswith(_WATERS))
    if on_water:
        return "sea" if area is None or area.seas else "land"
    if name.endswith(_MOUNTAIN):
        return "mountain"
    return "plain" if name.endswith(_PLAIN) else "land"
