"""Made-up tables in the layouts of JMA's past weather search."""

import pytest

from tests.streams.feeds.tabular.reading import read, read_text, saved
from tests.streams.feeds.tabular.test_xlsx import workbook

TITLE = "金沢（石川県)　2026年1月31日　（１時間ごとの値）"
HEADINGS = (
    "時,気圧(hPa)*,降水量\n(mm),気温\n(℃),露点\n温度\n(℃),蒸気圧\n(hPa),湿度\n(％),風向・風速(m/s)*,"
    "日照\n時間\n(h),全天\n日射量\n(MJ/㎡),雪(cm)*,天気,雲量,視程\n(km)"
)
TOP = [(text.rstrip("*"), 2 * text.endswith("*")) for text in HEADINGS.split(",")]  # * spans two columns
BELOW = ["現地", "海面", "風速", "風向", "降雪", "積雪"]
ROWS = [
    row.split(",")
    for row in (
        "23,990.1,994.2,--,1.5,-2.0,5.3,77,21.5 ),西,,,--,12,,,0.10",
        "24,990,994,3.5,×,-2,5,80 ],9.0,北,,,4,16,,,",
    )
]
READINGS = {
    ("56227", name, time): value
    for time, values in {
        "2026-01-31 23:00": {"rain_1h": 0, "temperature": 1.5, "humidity": 77, "wind_speed": 21.5}
        | {"snowfall_1h": 0, "snow_depth": 12, "visibility": 100},
        "2026-02-01 00:00": {"rain_1h": 3.5, "wind_speed": 9, "snowfall_1h": 4, "snow_depth": 16},
    }.items()
    for name, value in values.items()
}


def columns():
    """Each column's upper and lower heading."""
    below = iter(BELOW)
    return [(top, next(below) if span else top) for top, span in TOP for _ in range(span or 1)]


def lines(rows, delimiter=","):
    return "".join(delimiter.join(row) + "\n" for row in rows)


def page():
    top = "".join(f"<th {'colspan' if span else 'rowspan'}=2>{text}</th>" for text, span in TOP)
    rows = [top.replace("\n", "<br />"), *("".join(f"<td>{c}</td>" for c in row) for row in [BELOW, *ROWS])]
    table = "".join(f"<tr>{row}</tr>\n" for row in rows)
    return f"<!doctype html><html><body><h3>{TITLE}</h3><table id='tablefix1'>{table}</table><h3>記事</h3>"


def merged():
    tops = [cell for top, span in TOP for cell in [top, ""][: span or 1]]
    return [[TITLE], tops, ["" if top == below else below for top, below in columns()], *ROWS]


FLAT = [[text.replace("\n", " ") for text in column] for column in columns()]
FORMS = {
    "page": page(),
    "pasted": lines([[TITLE], [top for top, _ in TOP], BELOW, *ROWS, ["このページのトップへ"]], "\t"),
    "from a sheet": lines([[f'"{cell}"' for cell in row] for row in merged()]).encode("cp932"),
    "pandas": lines([["", *row] for row in zip(*FLAT, strict=True)] + [["0", *row] for row in ROWS]),
    "flattened": lines([["地点", *map("_".join, FLAT)], *(["金沢", *row] for row in ROWS)]),
    "dated": lines(
        [["date", *(top + ".1" * (below in BELOW[1::2]) for top, below in FLAT)]]
        + [["2026-01-31", *row] for row in [[below for _, below in FLAT], *ROWS]]
    ),
}


@pytest.mark.parametrize("form", FORMS)
def test_the_hourly_table_reads_the_same_however_it_was_taken(tmp_path, form):
    mapping = "place: {station: 金沢}" * (form in ("pandas", "dated"))
    name = "20260131.csv" if form in ("pandas", "flattened") else "table"
    result = read_text(tmp_path, FORMS[form], mapping, name, place=None)
    assert (result.readings, result.rejections) == (READINGS, [])


def test_a_page_in_a_folder_and_a_paste_in_a_workbook(tmp_path):
    saved(tmp_path, page(), "day.html")
    assert read(tmp_path).readings == READINGS
    assert read(workbook(tmp_path, pasted=merged())).readings == READINGS


def test_pasted_ten_minute_and_daily_tables_follow_one_another(tmp_path):
    text = (
        "小松（石川県)　2026年9月1日　（１０分ごとの値）\n"
        "時分\t降水量\n(mm)\t気温\n(℃)\t風向・風速\t日照\n時間\n(min)\n"
        "平均\t最大瞬間\n風速(m/s)\t風向\t風速(m/s)\t風向\n00:10\t1.5\t20.0\t12.0\t南\t30.0\t南\t\n"
        "小松（石川県)　2026年8月（日ごとの値）　主な要素\n"
        "日\t降水量\t気温\t風向・風速\t日照\n時間\n(h)\t雪\n"
        "30\t40\t9\t3\t25\t31\t21\t4\t13\t南\t22\t南\t北\t5\t///\t///\n"
    )
    result = read_text(tmp_path, text, place=None)
    day = {
        "rain_24h": 40,
        "temperature_mean": 25,
        "temperature_max": 31,
        "temperature_min": 21,
        "wind_speed": 13,
    }
    ten = {"rain_10m": 1.5, "temperature": 20, "wind_speed": 12}
    assert result.readings == {("56276", name, "2026-08-31 00:00"): value for name, value in day.items()} | {
        ("56276", name, "2026-09-01 00:10"): value for name, value in ten.items()
    }


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (FORMS["pandas"], "the table has no date"),
        (FORMS["dated"], "names no station"),
        (FORMS["pasted"].replace("\t990.1", ""), "do not line up"),
        (FORMS["pasted"].replace("\t", " "), "with its header and its tabs"),
        (page().replace("１時間ごと", "月ごと"), "too coarse"),
    ],
)
def test_what_cannot_be_read_says_why(tmp_path, text, cause):
    result = read_text(tmp_path, text, place=None)
    assert not result.readings and cause in result.causes[0]
