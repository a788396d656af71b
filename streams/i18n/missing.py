"""What a hazard is missing, in Japanese. The engine's English stays where nothing here fits."""

import re

from criteria.quantities import FIGURES

# Applied in order, each to what the last has left.
_PATTERNS = [
    (re.compile(english), japanese)
    for english, japanese in (
        (r" at station ([\d or]*\d)", r"（観測所 \1）"),
        (r" for the zone mountain", "（山地）"),
        (r"(?<=\d) or (?=\d)", "・"),
        (r"^a feed of [^(]+ \(([^)]*)\)", r"\1の入力"),
        (r" for a cell that has a line", "（基準線のある格子）"),
        (r"^feeds of both .*?compound criterion", "複合基準に使う流域雨量指数と表面雨量指数の入力"),
        (r"^a forecast of 60-minute rain", "60分雨量の予報"),
        (r", cell by cell, for level 5", "（格子ごと、レベル5用）"),
        (r", for level 5", "（レベル5用）"),
        (r"^earlier rain: .*", "過去の雨量（土壌雨量指数の計算を始めたばかりです）"),
        (r"^recent rain: .*", "最近の雨量（土壌雨量指数の計算に欠測があります）"),
        (r"^a \w+ value for level (\d) in annex ([\d-]+)", r"別紙\2のレベル\1基準値"),
        (r"^a value for (.*)", r"\1の基準値"),
        (r"^enough readings for (.*)", r"\1の判定に足りる観測"),
        (r"^input: the feed has gone silent", "入力（途絶えています）"),
        (r"^the grid annexes .*", "格子の基準（別紙1・別紙2）"),
        (r"^annex ([\d-]+)$", r"別紙\1"),
        (r"^typhoon tracks", "台風の進路情報"),
        (r"^50-year snow depths( \(.*\))?", "50年に一度の積雪深"),
        (r", for the emergency level$", "（特別警報用）"),
        (r"^surge heights .*", "高潮の基準潮位（別紙4）"),
        (r"^level(\d) in surge\.csv", r"レベル\1の基準潮位"),
        (r"^gauge heights .*", "水位観測所の基準水位"),
        (r"^temperature normals \([^)]*\)", "気温の平年値"),
    )
]
_FIGURES = sorted(FIGURES.values(), key=lambda figure: -len(figure.name_en))


def in_japanese(lack: str) -> str:
    text = lack
    for pattern, japanese in _PATTERNS:
        text = pattern.sub(japanese, text)
    if lack.startswith("enough readings"):
        for figure in _FIGURES:
            text = text.replace(figure.name_en, figure.name_ja)
    return text
