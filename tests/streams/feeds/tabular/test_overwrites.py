import pytest

from streams.feeds import lines
from streams.feeds.sorting import overwrites
from tests.streams.feeds.tabular.reading import read, read_text
from tests.streams.feeds.tabular.test_xlsx import workbook


def mast(name, wind):
    return [f"2026-09-01 {hour}:00,{name},{hour}{wind},{wind},west\n" for hour in range(24)]


@pytest.mark.parametrize("apart", [False, True], ids=["side by side", "far apart"])
def test_rows_that_replace_one_another_are_counted_with_the_column_that_differs(tmp_path, monkeypatch, apart):
    monkeypatch.setattr(lines, "BLOCK_SIZE", 200)
    monkeypatch.setattr(overwrites, "_IN_MEMORY", 5)
    rows = mast("north", 24) + mast("south", 5)
    rows = rows if apart else sorted(rows, key=lambda row: int(row[11:].partition(":")[0]))
    result = read_text(tmp_path, "time,mast,serial,wind_speed,site\n" + "".join(rows))
    assert result.values == {"wind_speed": [5] * 24}
    assert result.causes == [
        f"{26 if apart else 3}: 24 rows replace an earlier row's value for the same place and time "
        "(wind_speed of 56276 at 2026-09-01T00:00:00+09:00 is 5, and 24 on line 2); the unused column 'mast' "
        "or the unused column 'serial' would tell them apart: use it in the time, place or source"
    ]


def test_rows_that_repeat_or_complete_one_another_are_no_fault(tmp_path):
    rows = ["2026-09-01 1:00,3,", "2026-09-01 1:00,,20", "2026-09-01 1:00,3.0,20"]
    result = read_text(tmp_path, "\n".join(["time,wind_speed,temperature", *rows]))
    assert (result.values, result.rejections) == ({"wind_speed": [3], "temperature": [20]}, [])


def test_sheets_that_replace_one_another_are_named(tmp_path):
    header = ["time", "station", "wind_speed"]
    path = workbook(tmp_path, a=[header, ["2026-09-01", 56276, 24]], b=[header, ["2026-09-01", 56276, 5]])
    (rejection,) = read(path).rejections
    assert rejection.origin.endswith("[b]:2") and "the sheet's name would tell" in rejection.cause
