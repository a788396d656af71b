"""What a hazard is missing, in Japanese. The engine's English stays where nothing here fits."""

import re

from criteria.quantities import FIGURES

# Applied in order, each to what the last has left.
_PATTERNS = [
    (re.compile(english), japanese)
    for english, japanese in (
        (r"^(.*) at station ([\d or]+)$", r"\1（観測所 \2）"),
        (r"(?<=\d) or (?=\d)", "・"),
        (r"^a feed of \w+ \(([^)]*)\)", r"\1の入力"),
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
