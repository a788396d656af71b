"""Finds a station by name without mistaking it for a namesake elsewhere in Japan."""

import re
from functools import cache, lru_cache
from pathlib import Path

from criteria.gazetteer import AmbiguousPlace, Gazetteer, UnknownPlace
from criteria.parsing.text import name_key

# The first two digits of a station's number give its prefecture. These follow on from each key.
_RUNS = {
    11: "北海道 " * 14,
    31: "青森 秋田 岩手 宮城 山形 福島",
    40: "茨城 栃木 群馬 埼玉 東京 千葉 神奈川",
    48: "長野 山梨 静岡 愛知 岐阜 三重 新潟 富山 石川 福井",
    60: "滋賀 京都 大阪 兵庫 奈良 和歌山 岡山 広島 島根 鳥取",
    71: "徳島 香川 愛媛 高知",
    81: "山口 福岡 大分 長崎 佐賀 熊本 宮崎 鹿児島",
    91: "沖縄 " * 4,
}
_PREFECTURES = {str(at): name for first, run in _RUNS.items() for at, name in enumerate(run.split(), first)}


@cache
def _namesakes() -> dict[str, list[str]]:
    lines = Path(__file__).with_suffix(".txt").read_text(encoding="utf-8").splitlines()
    return {name: codes for name, *codes in map(str.split, lines) if name != "#"}


@lru_cache(maxsize=256)
def _prefecture(text: str) -> str:
    """The prefecture that some text names, or "". JMA divides Hokkaido into 地方."""
    named = next((name for name in _PREFECTURES.values() if text.startswith(name)), "")
    return named or "北海道" * text.endswith("地方")


def find_station(gazetteer: Gazetteer, name: str, prefecture: str = "") -> str:
    """The AMeDAS number. The prefecture may also follow the name: 山形（岩手県）. Raises LookupError."""
    bare, _, aside = (part.strip(" )") for part in name_key(name).partition("("))
    within = _prefecture(name_key(prefecture)) or _prefecture(aside)
    codes = [code for code in _namesakes().get(bare, ()) if within in ("", _PREFECTURES[code[:2]])]
    try:
        loaded = gazetteer.station(name)
    except AmbiguousPlace:
        if len(codes) != 1:
            raise
        loaded = codes[0]
    if len(codes) > 1:
        listed = " or ".join(f"{code} ({_PREFECTURES[code[:2]]})" for code in codes)
        raise AmbiguousPlace(f"station {name[:60]!r} could be {listed}; give the number")
    elsewhere = within and not re.fullmatch("[0-9]+", bare) and _PREFECTURES.get(loaded[:2], within) != within
    if elsewhere or (codes and codes != [loaded]):
        raise UnknownPlace(f"no loaded table lists a station {name[:60]!r} in {within}")
    return loaded
