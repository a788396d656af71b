"""Files that Keiho knows and does not read as weather, so that a refusal can say what they are."""

import re

from streams.feeds.base import Source

_BY_START = {
    b"\xd0\xcf\x11\xe0": "an old or password-protected Excel file; save it as plain .xlsx or as CSV",
    b"PK\x03\x04": "a zip archive; unpack it and give the folder",
    b"BZh": "bzip2; unpack it, or use gzip",
    b"\xfd7zXZ": "xz; unpack it, or use gzip",
    b"\x28\xb5\x2f\xfd": "zstd; unpack it, or use gzip",
    b"%PDF": "a PDF, which holds no data that can be read",
    b"BUFR": "BUFR, which Keiho does not read; take AMeDAS as JSON, or from JMA's download page",
    b'"TOB': "a Campbell logger's binary table; convert it to TOA5",
}
_NO_FIGURES = (
    "which has no figures that criteria read; for forecasts, give VPWP50 telegrams or Open-Meteo JSON"
)
_BY_CONTENT = {
    '"weatherCodes"': f"JMA's prefectural forecast (府県天気予報) as JSON, {_NO_FIGURES}",
    '"areaTimeSeries"': f"JMA's three-hourly forecast (地域時系列予報) as JSON, {_NO_FIGURES}",
    '"targetArea"': f"JMA's weather summary (天気概況) as JSON, {_NO_FIGURES}",
    '"areaTypes"|"class[12]0Items"': "a list of the warnings that JMA issued; compare with it by --against",
    '"centers".*"enName"|"class20s"': "JMA's list of areas, which holds no weather",
    '"basetime".*"validtime"': "JMA's list of the times of its map tiles, which holds no weather",
    '"typhoonNumber"': "JMA's typhoon JSON; give its VPTW60 telegram or the RSMC best track",
    "都府県振興局.観測所番号": "JMA's list of AMeDAS stations (地域気象観測所一覧), which holds no weather",
    r"国際地点番号.現在時刻": "JMA's latest figures (最新の気象データ); take hours from the download page",
    "二次細分区域コ": "one of JMA's annexes (別紙), which holds thresholds; give its folder with --annexes",
    r"^\s*\d\d,\s*\d{5},\s*\d{3,4},(\s*-?\d+,){60}": "JMA's normals (平年値); give the folder as --annexes",
}


def what_it_is(source: Source) -> str | None:
    """To follow "this is", for a file that no format has claimed."""
    text = source.head_text[:8192]
    for start, what in _BY_START.items():
        if source.head.startswith(start):
            return what
    if len(re.findall(r"[\0-\x08]", text[:2048])) > 3:
        return "binary data in no format that Keiho reads"
    if text.lstrip().startswith("<"):
        return "XML or HTML, and not a telegram or a table that Keiho reads"
    return next((what for mark, what in _BY_CONTENT.items() if re.search(mark, text, re.DOTALL)), None)
