import csv
import gzip
import random
import subprocess
import sys
from dataclasses import replace

import pytest
from hypothesis import given
from hypothesis import strategies as st

from criteria.inputs import Place
from streams.feeds import lines
from streams.feeds.formats import tidy
from streams.feeds.lines import LineBlock
from streams.feeds.mapping import Mapping
from streams.feeds.tabular.chunks import chunk_of_block
from tests.streams.feeds.tabular.reading import read, read_text, saved, shipped

CLEAN = "time,area,wind_speed,temperature\n2026-01-01T10:00,0320100,21.5,-3\n2026-01-02T00:00,0320100,,1.5\n"
READINGS = {
    ("0320100", "wind_speed", "2026-01-01 10:00"): 21.5,
    ("0320100", "temperature", "2026-01-01 10:00"): -3,
    ("0320100", "temperature", "2026-01-02 00:00"): 1.5,
}
NAMED = CLEAN.replace("0320100", "盛岡市")
HEADER, FIRST, SECOND = CLEAN.splitlines(keepends=True)
WIDE = str.maketrans("0123456789.-:", "０１２３４５６７８９．－：")

RESAVED = {
    "clean": CLEAN,
    "mark": NAMED.encode("utf-8-sig"),
    "shift_jis": NAMED.encode("cp932"),
    "utf-16": NAMED.encode("utf-16"),
    "utf-16 unmarked, tabs": NAMED.replace(",", "\t").encode("utf-16-be"),
    "gzip": gzip.compress(NAMED.encode("cp932")),
    "crlf": CLEAN.replace("\n", "\r\n"),
    "cr": CLEAN.replace("\n", "\r"),
    "no last newline": CLEAN.rstrip(),
    "semicolons and decimal commas": "sep=;\n" + CLEAN.replace(",", ";").replace(".", ","),
    "quoted": "".join(",".join(f'"{cell}"' for cell in row.split(",")) + "\n" for row in CLEAN.split()),
    "padded": CLEAN.replace(",", " , "),
    "full width": CLEAN.translate(WIDE),
    "titles, blanks and comments": f"Our logger\n\n{HEADER},,,\n{FIRST}\n# serviced\n{SECOND}\n",
    "reversed": HEADER + SECOND + FIRST,
    "lost zero": CLEAN.replace("0320100", "320100"),
    "code as a float": CLEAN.replace("0320100", "320100.0"),
    "hour 24": CLEAN.replace("2026-01-02T00:00", "2026/1/1 24:00"),
    "japanese headings": CLEAN.replace(HEADER, "日時,市町村,風速(m/s),気温（℃）\n"),
    "capitals": CLEAN.replace(HEADER, "Time,AREA,Wind Speed,Temperature\n"),
    "date and time apart": CLEAN.replace("time", "date,time").replace("T", ","),
    "joined to a file of other columns": f"{HEADER}{FIRST}temperature,area,time\n1.5,320100,2026-01-02\n",
    "a note over two lines": f'{HEADER[:-1]},"my\nnote"\n{FIRST[:-1]},"calm,\nthen not"\n{SECOND[:-1]},\n',
    "trailing commas": HEADER + FIRST[:-1] + ",,\n" + SECOND,
    "units in the heading": CLEAN.replace("wind_speed", "wind_speed [km/h]").replace("21.5", "77.4"),
    "units below the heading": f"{HEADER},,km/h,°C\n{FIRST.replace('21.5', '77.4')}{SECOND}",
}


@pytest.fixture(params=["csv", "numpy"])
def splitter(request, monkeypatch):
    if request.param == "csv":
        monkeypatch.setattr(tidy, "chunk_of_block", lambda *_: None)


@pytest.mark.parametrize("content", RESAVED.values(), ids=RESAVED)
def test_a_resaved_file_reads_like_the_clean_one(tmp_path, splitter, content):
    result = read(saved(tmp_path, content))
    assert (result.readings, result.rejections) == (READINGS, [])


def test_each_fault_is_named_by_line_and_costs_nothing_else(tmp_path, splitter):
    result = read(
        saved(
            tmp_path,
            "time,area,zone,wind_speed,temperature\n"
            "2026-01-01T01:00,0320100,,999,1\n"
            "2026-02-30T02:00,0320100,,5,2\n"
            "2026-01-01T03:00,32,,5,3\n"
            "2026-01-01T04:00,0320100,sea,5,4\n"
            '2026-01-01T05:00,0320100,,"5,5\n'
            "2026-01-01T06:00,0320100,,5,6,7\n"
            "2026-01-01T07:00,0320100,,calm,\n"
            "2026-01-01T08:00,0320100,,8,\n",
        )
    )
    assert result.causes == [
        "2: wind_speed 999 is beyond what is physically possible (0 to 120 m/s)",
        "3: time '2026-02-30T02:00' is not a date and time",
        "4: area '32' is not a 7-digit municipality code",
        "5: 盛岡市 (0320100) has no zone 'sea'; it has land, plain, mountain",
        "6: wind_speed '\"5' is not a number in m/s",
        "7: the row has 6 cells and the header 5",
        "8: wind_speed 'calm' is not a number in m/s",
    ]
    assert [(name, time[11:]) for _, name, time in result.readings] == [
        ("wind_speed", "08:00"),
        ("temperature", "01:00"),
        ("temperature", "05:00"),
    ]


def test_lines_are_counted_alike_across_blocks_by_either_splitter(tmp_path, splitter, monkeypatch):
    monkeypatch.setattr(lines, "BLOCK_SIZE", 500)
    chance = random.Random(1)
    rows, bad, good = ["time,station,wind_speed,note"], [], 0
    for minute in range(600):
        kind = chance.choices(["good", "bad", "blank", "long"], [90, 4, 3, 3])[0]
        start = f"2026-01-01 {minute // 60}:{minute % 60:02},56276,"
        rows += {
            "good": [start + "3,"],
            "bad": [start + "-1,"],
            "blank": [""],
            "long": [start + '4,"a', 'b"'],
        }[kind]
        bad += [len(rows)] * (kind == "bad")
        good += kind in ("good", "long")
    result = read(saved(tmp_path, gzip.compress("\r\n".join(rows).encode())))
    assert [int(cause.partition(":")[0]) for cause in result.causes] == bad
    assert len(result.readings) == good


def test_shift_jis_after_a_long_stretch_of_ascii_is_read(tmp_path):
    content = "time,station,wind_speed\n" + "2026-01-01T01:00,56276,1\n" * 4000 + "2026-01-01T02:00,小松,2\n"
    assert (
        read(saved(tmp_path, content.encode("cp932"))).readings["56276", "wind_speed", "2026-01-01 02:00"]
        == 2
    )


def test_a_misspelt_column_is_rejected_and_a_foreign_one_mentioned(tmp_path):
    result = read(
        saved(tmp_path, "time,station,wind_sped,battery,humidity\n2026-01-01T01:00,56276,25,12,50\n")
    )
    assert result.causes == ["1: column 'wind_sped' is not a known name (did you mean wind_speed?)"]
    assert "'battery'" in result.notices[0]
    assert list(result.readings.values()) == [50]


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("", "empty"),
        ("station,wind_speed\n56276,3\n", "no time column"),
        ("time,wind_speed\n2026-01-01,3\n", "give --station"),
        ("time,station,battery\n2026-01-01,56276,3\n", "names no quantity"),
        ("issued,time,station,wind_speed\n2026-01-01,2026-01-02,56276,3\n", "give forecasts as JSON Lines"),
        ("Dear sir,\nhello\n", "not a format that Keiho reads"),
        (bytes(range(256)) * 8, "binary"),
        (b"\xd0\xcf\x11\xe0" + b"x" * 600, "old or password-protected Excel"),
        ("<html></html>", "XML or HTML"),
    ],
)
def test_an_unusable_file_is_refused_with_the_cause(tmp_path, content, cause):
    result = read(saved(tmp_path, content))
    assert not result.records
    assert [cause in text for text in result.causes] == [True]


def test_a_table_with_no_place_takes_the_default(tmp_path):
    result = read(saved(tmp_path, "time,wave_height\n2026-01-01,3\n"), place=Place("area", "1720100", "sea"))
    assert [weather.place for weather in result.inputs] == [Place("area", "1720100", "sea")]


def test_a_date_alone_closes_the_day_in_a_table_of_daily_figures(tmp_path):
    result = read(saved(tmp_path, "date,station,temperature_min\n2025/12/31,56276,-4\n"))
    assert result.readings == {("56276", "temperature_min", "2026-01-01 00:00"): -4}


def test_an_ambiguous_date_needs_its_order(tmp_path):
    path = saved(tmp_path, "time,station,wind_speed\n04/09/2018 18:00,56276,3\n")
    assert "--date-order" in read(path).causes[0]
    assert list(read(path, mapping=Mapping(date_order="dmy")).readings) == [
        ("56276", "wind_speed", "2018-09-04 18:00")
    ]


def test_an_observatory_number_is_resolved_by_table(tmp_path):
    assert (
        read(saved(tmp_path, "time,station,wind_speed\n2026-01-01,47605,3\n")).inputs[0].place.code == "56227"
    )


def test_a_name_that_two_stations_share_lists_both(tmp_path):
    office = shipped()["170000"]
    stations = office.stations | {"56052": replace(office.stations["56052"], name="小松")}
    criteria = {"170000": replace(office, stations=stations)}
    (cause,) = read(saved(tmp_path, "time,station,wind_speed\n2026-01-01,小松,3\n"), criteria=criteria).causes
    assert "56052" in cause and "56276" in cause


def test_a_name_outside_the_tables_is_mentioned_and_no_error(tmp_path):
    result = read(saved(tmp_path, "time,station,wind_speed\n2026-01-01,那覇,30\n2026-01-01,小松,3\n"))
    assert (list(result.readings.values()), result.rejections) == ([3], [])
    assert "那覇" in result.notices[0]


def test_drills_and_sources_stay_apart(tmp_path):
    content = "time,station,source,mode,wind_speed\n2026-01-01,56276,,,3\n2026-01-01,56276,mast,test,30\n"
    found = [
        (w.source, w.drill, w.columns["wind_speed"].values) for w in read(saved(tmp_path, content)).inputs
    ]
    assert found == [("", False, [3]), ("mast", True, [30])]


def test_a_real_storm_equals_what_the_csv_module_reads(shared):
    path = shared / "data/storms/2014-02-snowstorms.csv.gz"
    with gzip.open(path, "rt") as file:
        expected = {
            (row["station"], name, row["time"][:16].replace("T", " ")): float(cell)
            for row in csv.DictReader(file)
            for name, cell in list(row.items())[2:]
            if cell
        }
    result = read(path)
    assert len(expected) > 100_000
    assert (result.readings, result.rejections) == (expected, [])


def test_a_small_csv_imports_no_other_formats_libraries(tmp_path):
    code = (
        "import sys, streams.cli.replay; from streams.feeds import *;"
        "assert list(read_records(sys.argv[1:], ReadOptions(), print));"
        "print(sorted({'lxml', 'openpyxl', 'faust', 'scipy'} & sys.modules.keys()))"
    )
    assert subprocess.check_output([sys.executable, "-c", code, saved(tmp_path, CLEAN)], text=True) == "[]\n"


@given(st.lists(st.sampled_from([*CLEAN.replace("\n", ",\n,").split(","), *',,,,"\n\r;#\0é年', "1e999"])))
def test_both_splitters_agree_on_any_body(tmp_path_factory, pieces):
    path = saved(tmp_path_factory.mktemp("fuzz"), CLEAN + "".join(pieces))
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(tidy, "chunk_of_block", lambda *_: None)
        by_csv = read(path)
    by_numpy = read(path)
    assert (by_numpy.readings, by_numpy.rejections) == (by_csv.readings, by_csv.rejections)


def test_numpy_splits_bare_and_quoted_cells_and_declines_the_rest():
    def split(text):
        chunk = chunk_of_block(LineBlock(1, text.count("\n"), text.encode()), ",", 2)
        return chunk and [[cells[code] for code in codes] for cells, codes in chunk.columns.values()]

    assert split('2026-01-01T09:00,"金沢"\n2026-01-01T09:10,\n') == [
        ["2026-01-01T09:00", "2026-01-01T09:10"],
        ["金沢", ""],
    ]
    for text in ('"a,b"\n', "a,b,c\nd\n", 'a,"b""c"\n', "a,b\na\0,b\n", "a," + "b" * 200 + "\n"):
        assert split(text) is None


def test_a_station_named_with_a_control_character_is_rejected(tmp_path):
    result = read_text(tmp_path, "time,station,wind_speed\n2018-09-04T18:00,小松\0,24.9\n")
    assert [cause[:2] for cause in result.causes] == ["2:"]


@pytest.mark.parametrize("encoding", ["gbk", "euc_jp"])
def test_a_station_named_in_another_encoding_is_rejected(tmp_path, encoding):
    result = read_text(tmp_path, "time,station,wind_speed\n2018-09-04T18:00,小松,24.9\n".encode(encoding))
    (cause,) = result.causes
    assert cause.startswith("2: ") and "save the file as UTF-8" in cause


def test_a_spreadsheets_error_is_no_comment(tmp_path):
    result = read_text(tmp_path, "time,station,wind_speed\n2018-09-04T17:00,56227,3\n#NAME?,56227,24.9\n")
    assert [cause[:2] for cause in result.causes] == ["3:"]
