import csv
import io
import zipfile
from datetime import date, datetime, time

from openpyxl import Workbook

from tests.streams.feeds.tabular.reading import read, saved
from tests.streams.feeds.tabular.test_download import READINGS, TWO_STATIONS


def workbook(folder, **sheets):
    book = Workbook()
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
        for cell in (cell for row in sheet.iter_rows() for cell in row if cell.value == 0.77):
            cell.number_format = "0%"
    book.save(folder / "book.xlsx")
    return folder / "book.xlsx"


def test_each_sheet_is_a_table_with_cells_of_excels_own_types(tmp_path):
    almost_six = datetime.fromisoformat("2026-01-01T17:59:59.999")
    path = workbook(
        tmp_path,
        notes=[["Read me"]],
        mast=[["Title"], [], ["time", "area", "humidity", "snowing"], [almost_six, 320100, 0.77, True]],
        apart=[["date", "time", "station", "wind_speed"], [date(2026, 1, 1), time(9, 30), 56276, 21.5]],
        daily=[["date", "station", "temperature_min"], [date(2026, 1, 1), "小松", -4], ["x", 56276, 1]],
    )
    result = read(path)
    assert result.readings == {
        ("0320100", "humidity", "2026-01-01 18:00"): 77,
        ("0320100", "snowing", "2026-01-01 18:00"): 1,
        ("56276", "wind_speed", "2026-01-01 09:30"): 21.5,
        ("56276", "temperature_min", "2026-01-02 00:00"): -4,
    }
    assert [rejection.origin for rejection in result.rejections] == [f"{path}[daily]:3"]
    assert any("[notes]" in notice for notice in result.notices)


def test_a_download_saved_as_a_workbook(tmp_path):
    rows = list(csv.reader(io.StringIO(TWO_STATIONS)))
    for hour, row in enumerate(rows[5:], 1):
        row[:] = [datetime.combine(date(2026, 1, 1), time(hour)), *map(float, row[1:])]
    result = read(workbook(tmp_path, data=rows))
    assert (result.readings, result.rejections) == (READINGS, [])


def test_a_damaged_or_swollen_workbook_is_refused(tmp_path):
    path = workbook(tmp_path, data=[["time", "station", "wind_speed"]])
    assert "damaged" in read(saved(tmp_path, path.read_bytes()[:-200])).causes[0]
    with zipfile.ZipFile(path, "a", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/worksheets/sheet9.xml", b" " * 20_000_000)
    assert "the limit" in read(path).causes[0]


def test_a_workbook_with_no_table_says_what_one_needs(tmp_path):
    assert "no sheet has a header" in read(workbook(tmp_path, notes=[["Read me"]])).causes[0]
