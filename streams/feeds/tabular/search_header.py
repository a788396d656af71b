"""The title and header of a table from JMA's past weather search (過去の気象データ検索)."""

import re
from typing import NamedTuple

from criteria.parsing.stated_units import split_heading
from criteria.parsing.text import tidy

# A browser's copy drops the cells that a heading spans, so its columns are known only by their order.
_WIND = "風速(m/s) 風向"
_GUSTY = f"平均{_WIND} 最大瞬間{_WIND}"
_DAY = "降水量合計(mm) 最大1時間降水量(mm) 最大10分間降水量(mm) 平均気温(°C) 最高気温(°C) 最低気温(°C)"
_DAY_HUMIDITY, _DAY_WIND = "平均湿度(%) 最小湿度(%)", f"平均風速(m/s) 最大{_WIND} 最大瞬間{_WIND}"
_AIR = "降水量(mm) 気温(°C) 露点温度(°C) 蒸気圧(hPa) 湿度(%)"
_PRESSURE, _SNOW = "現地気圧(hPa) 海面気圧(hPa)", "降雪(cm) 積雪(cm)"
_PASTED = (
    f"時 {_PRESSURE} {_AIR} {_WIND} 日照時間 全天日射量 {_SNOW} 天気 雲量 視程(km)",
    f"時 {_AIR} {_WIND} 日照時間 {_SNOW}",
    f"時 降水量(mm) 気温(°C) {_WIND} 日照時間 {_SNOW}",
    f"時分 {_PRESSURE} 降水量(mm) 気温(°C) 湿度(%) {_GUSTY} 日照時間",
    f"時分 降水量(mm) 気温(°C) 湿度(%) {_GUSTY} 日照時間",
    f"時分 降水量(mm) 気温(°C) {_GUSTY} 日照時間",
    f"日 {_PRESSURE} {_DAY} {_DAY_HUMIDITY} {_DAY_WIND} 日照時間 降雪(cm) 最深積雪(cm) 天気概況昼 天気概況夜",
    f"日 {_DAY} {_DAY_HUMIDITY} {_DAY_WIND} 最多風向 日照時間 降雪(cm) 最深積雪(cm)",
    f"日 {_DAY} {_DAY_WIND} 最多風向 日照時間 降雪(cm) 最深積雪(cm)",
)
# The words that a column's label must all hold. The first match counts.
_WITHIN_A_DAY = {
    "降水量": "rain",
    "気温": "temperature",
    "湿度": "humidity",
    "風速": "wind_speed",
    "降雪": "snowfall_1h",
    "積雪": "snow_depth",
    "視程": "visibility",
}
_OF_A_DAY = {
    "降水量 合計": "rain_24h",
    "気温 最高": "temperature_max",
    "気温 最低": "temperature_min",
    "気温 平均": "temperature_mean",
    "湿度 最小": "humidity_min",
    "湿度 平均": "humidity_mean",
    "風速 最大": "wind_speed",
    "最深積雪": "snow_depth",
    "降雪": "snowfall_24h",
}


class SearchTitle(NamedTuple):
    """What a page's title says: 金沢（石川県)　2018年9月4日　（１時間ごとの値）."""

    station: str = ""
    prefecture: str = ""
    date: str = ""

    @classmethod
    def parse(cls, title: str) -> "SearchTitle":
        if not (date := re.search(r"(\d{4})年\s*(\d\d?)月(?:\s*(\d\d?)日)?", title)):
            return cls()
        name, brackets = split_heading(title[: date.start()])
        return cls(name.strip("#: "), brackets[-1] if brackets else "", "/".join(filter(None, date.groups())))


def _words(cell: str) -> list[str]:
    """The labels in a cell, which pandas may have joined, numbered or left unnamed."""
    text = re.sub(r"\.\d+$|Unnamed: \w+|^\((?=')|(?<=')\)$|\s", "", tidy(cell[:200]))
    return [word for word in re.split("[_',]", text) if word]


def key_column(cells: list[str]) -> int | None:
    """Where a header has the hour (時), the time (時分) or else the day (日)."""
    labels = [set(_words(cell)) if "時" in cell or "日" in cell else set() for cell in cells[:50]]
    hour, time, day = (labels.index({name}) if {name} in labels else None for name in ("時", "時分", "日"))
    if day is not None and time is not None and abs(time - day) > 1:
        time = None  # when a day's extreme occurred
    return next((at for at in (hour, time, day) if at is not None and len(cells) > 1), None)


def column_labels(header: list[list[str]], key: int, first_row: list[str]) -> list[str]:
    """Each column's headings from top to bottom, as one text. Raises ValueError if they do not line up."""
    width = max(len(first_row), *map(len, header))
    columns = [[_words(row[at]) if at < len(row) else [] for row in header] for at in range(width)]
    filled = max(at for at, cell in enumerate(first_row) if tidy(cell))
    keyed = [word for words in columns[key] for word in words]
    if all(any(column) for column in columns[key : filled + 1]) and len(set(keyed)) == 1:
        labels, group = [], list[str]()
        for at, (top, *below) in enumerate(columns):
            group = top or (
                group if at > key and any(below) else []
            )  # merged cells keep their text in the first
            labels.append(" ".join(dict.fromkeys(group + [word for words in below for word in words])))
        return labels
    text = "".join(word for column in columns for words in column for word in words)
    for labels in map(str.split, _PASTED):
        alike = all((word in text) == any(word in label for label in labels) for word in ("現地", "湿度"))
        if key == 0 and labels[0] == keyed[0] and alike and filled < len(labels) and "起時" not in text:
            pairs = list(zip(labels, first_row, strict=False))
            directions = [tidy(cell) for label, cell in pairs if label.endswith("風向")]
            whole = len(first_row) == len(labels) and not any(re.search(r"\d", cell) for cell in directions)
            if whole or (directions and all(re.match("[東西南北静]", cell) for cell in directions)):
                return labels
    raise ValueError("the headings do not line up with the columns; save the page itself and give that file")


def quantity_of(label: str, step: str) -> str | None:
    """`step` is the heading of the time: 時分, 時 or 日."""
    text = re.sub("風向・風速|風速・風向", "風速", label.replace(" ", ""))
    if re.search("風向|瞬間|露点|起時|時分|平年|最多", text) or (step != "日" and "最大" in text):
        return None
    names = _OF_A_DAY if step == "日" else _WITHIN_A_DAY
    found = next((name for words, name in names.items() if all(word in text for word in words.split())), None)
    return {"時": "rain_1h", "時分": "rain_10m"}[step] if found == "rain" else found
