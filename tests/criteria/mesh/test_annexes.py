"""JMA's annex files, however they were saved, and what is wrong with a bad one."""

import unicodedata

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from criteria.conditions import OnGrid
from criteria.inputs import Box, Cells, Grid
from criteria.mesh import annex_csv
from criteria.mesh import array_codec as packing
from criteria.mesh.thresholds import AnnexError, GridAnnexes, read_grid_annexes

MORIOKA, MIYAKO = "0320100", "0320200"
AREAS = [MORIOKA, MIYAKO]

# Typed from the published layout, apart from the code's own lists of columns.
SURFACE = """#更新日:令和8年5月28日
# 注: "－" は基準なし
二次細分区域コード,格子番号,レベル５大雨特別警報の表面雨量指数基準値,レベル４大雨危険警報の表面雨量指数基準値,レベル３大雨警報の表面雨量指数基準値,レベル２大雨注意報の表面雨量指数基準値
0320100,59414142,30,22,14,6
0320100,59414143,-1,－,12.5,0
0320200,59414143,−,21,13,7
"""
BASIN = """更新日:令和8年5月28日
二次細分区域コード,格子番号,河川番号,河川名,レベル５大雨特別警報の流域雨量指数基準値,レベル４大雨危険警報の流域雨量指数基準値,レベル３大雨警報の流域雨量指数基準値,レベル３大雨警報の複合基準における流域雨量指数基準値,レベル３大雨警報の複合基準における表面雨量指数基準値,レベル２大雨注意報の流域雨量指数基準値,レベル２大雨注意報の複合基準における流域雨量指数基準値,レベル２大雨注意報の複合基準における表面雨量指数基準値
320100,59414142,82020001,北上川,50.1,44.2,40.3,36.4,8,32.5,28.6,5
320100,59414142,82020001,北上川,50.1,44.2,40.3,36.4,8,32.5,28.6,5
320100,59414142,82020000,,-1,-1,4.1,3.3,-1,3.2,-1,-1
"""
LINES = "\n".join([
    ",".join(["二次細分区域コ−ド", "格子番号", *(f"60分雨量{n}ミリの時の土壌雨量指数" for n in range(151))]),
    ",".join(["0320100", "59414142", *(str(max(200 - 2 * n, 0)) for n in range(151))]),
    ",".join(["0320100", "59414143", *["999"] * 151]),
])  # fmt: skip
TARGETS = "二次細分区域コード,格子番号\n0320100,59414142\n"
FILES = {"1_1_iwate.csv": SURFACE, "1_2_iwate.csv": BASIN, "1_3_iwate.csv": TARGETS, "2_2_iwate.csv": LINES}


def read(folder, files=FILES, encoding="cp932", areas=AREAS):
    folder.mkdir(exist_ok=True)
    for name, text in files.items():
        (folder / name).write_bytes(text.encode(encoding))
    return read_grid_annexes(folder, areas)


def problems(folder, files):
    with pytest.raises(AnnexError) as refusal:
        read(folder, files)
    return [str(problem).replace(f"{folder}/", "") for problem in refusal.value.problems]


def entries(annexes, name):
    table = annexes.tables[name]
    sites = annexes.sites.rivers if name.startswith(("basin", "compound")) else annexes.sites.cells
    values = table.values.astype(float).round(3).T.tolist()
    return [
        (annexes.areas[a], sites[s], *own) for a, s, own in zip(table.areas, table.slots, values, strict=True)
    ]


def test_values_are_found_by_column_and_missing_ones_are_left_out(tmp_path):
    annexes = read(tmp_path)
    assert entries(annexes, "surface level5") == [(MORIOKA, 59414142, 30)]
    assert entries(annexes, "surface level4") == [(MORIOKA, 59414142, 22)], "宮古's cell is no target"
    assert entries(annexes, "surface level2") == [
        (MORIOKA, 59414142, 6),
        (MORIOKA, 59414143, 0),
        (MIYAKO, 59414143, 7),
    ]
    assert entries(annexes, "basin level3") == [(MORIOKA, 82020000, 4.1), (MORIOKA, 82020001, 40.3)]
    assert entries(annexes, "compound level3") == [(MORIOKA, 82020001, 36.4, 8)]
    assert entries(annexes, "compound level2") == [(MORIOKA, 82020001, 28.6, 5)]
    ((_, cell, *line),) = entries(annexes, "landslide level4")
    assert (cell, line[0], line[30], line[150]) == (59414142, 200, 140, 0)
    assert annexes.river_names == {"82020001": "北上川"}
    assert not any(table.illustrative for table in annexes.tables.values())
    assert annexes.has_cell("59414143")
    assert not annexes.has_cell("59414144")


@pytest.mark.parametrize(
    ("area", "grid", "annex", "expected"),
    [
        (MORIOKA, "surface", "level4", []),
        (MIYAKO, "surface", "level4", []),
        (MIYAKO, "surface", "level5", ["a surface value for level 5 in annex 1-1"]),
        (MORIOKA, "basin", "level4", ["annex 1-4"]),
        (MIYAKO, "basin", "level4", ["annex 1-2", "annex 1-4"]),
        (MORIOKA, "landslide", "level2", ["annex 2-3"]),
        (MORIOKA, "landslide", "level3", ["a landslide criterion for level3, which no annex has"]),
    ],
)
def test_what_is_missing_is_named(tmp_path, area, grid, annex, expected):
    assert read(tmp_path).missing(area, OnGrid(grid=grid, annex=annex)) == expected


def test_an_office_with_no_rows_has_no_annexes(tmp_path):
    assert read(tmp_path, areas=["1720100"]) is None


def test_only_the_marked_file_is_illustrative(tmp_path):
    annexes = read(tmp_path, FILES | {"1_3_iwate.csv": "# Illustrative\n" + TARGETS})
    assert [name for name, table in annexes.tables.items() if table.illustrative] == ["surface level4"]


def by_line(change):
    return lambda text: "\n".join(change(line) if "," in line else line for line in text.splitlines())


def full_width(line):
    return "".join(chr(ord(each) + 0xFEE0) if each.isascii() and each.isdigit() else each for each in line)


RESAVED = {
    "windows": lambda text: text.replace("\n", "\r\n"),
    "old mac": lambda text: text.replace("\n", "\r"),
    "tabs": lambda text: text.replace(",", "\t"),
    "semicolons and decimal commas": lambda text: text.replace(",", ";").replace(".", ","),
    "quoted": by_line(lambda line: ",".join(f'"{cell}"' for cell in line.split(","))),
    "padded": by_line(lambda line: line.replace(",", " , ") + ",,"),
    "columns reversed": by_line(lambda line: ",".join(line.split(",")[::-1])),
    "full-width digits": full_width,
    "half-width digits": lambda text: unicodedata.normalize("NFKC", text),
    "title and blank rows": lambda text: "別紙,,\n\n" + text.replace("\n", "\n,,\n"),
    "header as a comment": lambda text: text.replace("二次細分区域コ", "#二次細分区域コ"),
    "codes as numbers": lambda text: text.replace("0320100", "320100.0"),
    "twice over": lambda text: text + "\n" + text[text.index("二次細分") :],
}


@pytest.mark.parametrize("how", RESAVED)
def test_a_file_saved_another_way_reads_the_same(tmp_path, how):
    resaved = {name: RESAVED[how](text) for name, text in FILES.items()}
    assert read(tmp_path / "other", resaved).digest == read(tmp_path / "clean").digest


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le"])
def test_a_file_in_another_encoding_reads_the_same(tmp_path, encoding):
    assert read(tmp_path / "other", encoding=encoding).digest == read(tmp_path / "clean").digest


@pytest.mark.parametrize(
    ("old", "new", "expected"),
    [
        (",14,", ",1O,", "4: レベル３大雨警報の表面雨量指数基準値: '1O' is not a number"),
        (",14,", ",nan,", "4: レベル３大雨警報の表面雨量指数基準値: 'nan' is not a number"),
        (",14,", ",#N/A,", "4: レベル３大雨警報の表面雨量指数基準値: '#N/A' is not a number"),
        (",14,", ",-14,", "4: レベル３大雨警報の表面雨量指数基準値: -14 is outside 0 to 2000"),
        (",14,", ",", "4: the row has 5 columns and the header 6"),
        (",14,", ",1,4,", "4: the row has 7 columns and the header 6"),
        ("59414142", "59418142", "4: 格子番号 '59418142' is not a cell of the 1 km mesh"),
        ("59414142", "5.94E+07", "4: 格子番号 '5.94E+07' is not a code of 8 digits"),
        ("0320200", "03202", "6: 二次細分区域コード '03202' is not a code of 7 digits"),
        ("0320200", "0320100", "6: cell 59414143 of 0320100 has other values at 1_1_iwate.csv:5"),
        ("レベル２", "レベル１", "3: annex 1-1 lacks the columns レベル２大雨注意報の表面雨量指数基準値"),
        (SURFACE, "<html>", "1: no header line names the columns 二次細分区域コード and 格子番号"),
    ],
)
def test_a_fault_is_named_with_its_file_and_line(tmp_path, old, new, expected):
    assert problems(tmp_path, {"1_1_iwate.csv": SURFACE.replace(old, new)}) == [f"1_1_iwate.csv:{expected}"]


def test_the_faults_of_every_file_are_given_up_to_a_limit(tmp_path):
    found = problems(tmp_path, {"1_1_a.csv": SURFACE + "x\n" * 500, "1_3_a.csv": TARGETS + "y,z\n"})
    assert len(found) == annex_csv.MAX_PROBLEMS + 2
    assert found[-1].startswith("1_3_a.csv:3:")


def test_two_editions_in_one_folder_are_refused(tmp_path):
    (found,) = problems(tmp_path, {"1_2_iwate.csv": BASIN, "1_2_iwate (1).csv": BASIN.replace("4.1", "4.2")})
    assert "has other values at 1_2_iwate (1).csv:5" in found


def test_an_oversized_file_is_refused_unread(tmp_path):
    with (tmp_path / "2_1_huge.csv").open("wb") as file:
        file.truncate(annex_csv.MAX_FILE_BYTES + 1)
    assert problems(tmp_path, {}) == ["2_1_huge.csv: an annex may be 128 MB at most"]


def test_a_folder_is_parsed_once_for_all_offices_and_again_when_it_changes(tmp_path, monkeypatch):
    parsed, parse = [], annex_csv.parse_annex
    monkeypatch.setattr(annex_csv, "parse_annex", lambda *given: parsed.append(given[1]) or parse(*given))
    before = read(tmp_path)
    read_grid_annexes(tmp_path, ["1720100"])
    assert parsed == ["1-1", "1-2", "1-3", "2-2"]
    assert read(tmp_path, {"1_1_iwate.csv": SURFACE.replace(",14,", ",15,")}).digest != before.digest
    assert parsed[4:] == ["1-1"]


@given(st.integers(0, len(BASIN)), st.integers(0, 30), st.text(',"\n\r\0#-.e9 ０\t;更', max_size=8))
def test_a_mangled_file_is_read_or_refused_by_name(start, length, text):
    try:
        sheet = annex_csv.parse_annex(BASIN[:start] + text + BASIN[start + length :], "1-2", "file")
    except AnnexError as error:
        assert all(problem.origin.startswith("file:") for problem in error.problems)
    else:
        assert sheet.values.shape == (8, len(sheet.cells))


def test_annexes_survive_packing(tmp_path):
    annexes = read(tmp_path)
    loaded = GridAnnexes.loads(annexes.dumps())
    assert loaded.digest == annexes.digest
    assert all(entries(loaded, name) == entries(annexes, name) for name in annexes.tables)


def test_packed_annexes_that_are_newer_damaged_or_too_large_are_refused(tmp_path, monkeypatch):
    packed = read(tmp_path).dumps()
    with pytest.raises(ValueError, match="format 2 cannot be read"):
        GridAnnexes.loads(packed.replace(b"annexes 1", b"annexes 2"))
    for length in range(0, len(packed), 7):
        with pytest.raises(ValueError, match="grid annexes"):
            GridAnnexes.loads(packed[:length])
    _, (facts, arrays) = packing.unpack("grid annexes", 1, packed)
    with pytest.raises(ValueError, match="do not fit"):
        GridAnnexes.loads(
            packing.Packer("grid annexes", 1).pack([facts, arrays | {"cells": arrays["cells"][:1]}])
        )
    monkeypatch.setattr(packing, "MAX_UNPACKED", 2000)
    with pytest.raises(ValueError, match="or over"):
        GridAnnexes.loads(packed)


def test_a_grid_is_cut_to_the_offices_cells(tmp_path):
    annexes = read(tmp_path)
    row, column = 59 * 80 + 44, 41 * 80 + 12

    def cut(layout, values, quantity="soil_index"):
        own = annexes.cut(Grid(quantity, 0, layout, np.array([values], np.float32)))
        return own and dict(zip(own.layout.codes.tolist(), own.values[0].tolist(), strict=True))

    assert cut(Box(row - 1, column - 1, 2, 3), range(6)) == {59414142: 4, 59414143: 5}
    assert cut(Box(row, column + 1, 1, 2), [7, 8]) == {59414143: 7}
    assert cut(Box(row + 1, column, 1, 2), [7, 8]) is None
    assert cut(Cells(np.array([59414143, 54367500, 59414142, 59414143])), range(4)) == {
        59414142: 2,
        59414143: 3,
    }
    rivers = Cells(np.array([59414142] * 2), np.array([82020009, 82020001]))
    assert cut(rivers, [1, 2], "basin_index") == {59414142: 2}


def test_a_spreadsheets_error_is_no_comment(tmp_path):
    (found,) = problems(tmp_path, {"1_1_iwate.csv": SURFACE + "#N/A,59414144,30,22,14,6\n"})
    assert found.startswith("1_1_iwate.csv:7: ") and "'#N/A' is not a code" in found
