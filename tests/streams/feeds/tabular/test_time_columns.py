import pytest

from tests.streams.feeds.tabular.reading import read_text


def table(header, *rows):
    return "\n".join([f"{header},wind_speed", *(f"{row},{n}" for n, row in enumerate(rows))])


def clocks(heading, *cells):
    return table(f"date,{heading}", *(f"2026-09-01,{cell}" for cell in cells))


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (clocks("time", 1, 10, 24), "01:00 10:00 00:00"),
        (clocks("time", 0, 10, 50, 100, 2400), "00:00 00:10 00:50 01:00 00:00"),
        (clocks("hour", "0010", "0020"), "00:10 00:20"),
        (clocks("time", 1000, 93000), "00:10 09:30"),
        (clocks("time", 9.5, 10, 10.25, 10.75), "09:30 10:00 10:15 10:45"),
        (clocks("time", "9.10", "9.30"), "09:10 09:30"),
        (clocks("time (min)", 10, 90), "00:10 01:30"),
        (clocks("time", "22:00", "23:00", "0:00"), "22:00 23:00 00:00"),
        (clocks("time", "1900-01-01 00:00:00", "1900-01-01 01:00:00"), "00:00 01:00"),
        (clocks("time,x", "12:30,AM", "1:00,PM"), "00:30 13:00"),
        (clocks("時刻,分", "9,0", "9,10"), "09:00 09:10"),
        (table("日時,時", "2026/9/1,9", "2026/9/1,10"), "09:00 10:00"),
        (table("date,time", "46266,9:30"), "09:30"),
        (table("年月,日,時", "2026/9,1,9"), "09:00"),
        (table("日時,時間", "2026/9/1 9:00,3"), "09:00"),
        (table("time", "13/09/2026 9:00", "01/10/2026 10:00"), "09:00 10:00"),
        (
            table("time", 1788220800, 1788224400_000, 1788228000_000_000, "1.7882316000e18"),
            "09:00 10:00 11:00 12:00",
        ),
    ],
)
def test_a_time_is_judged_with_its_whole_column_and_its_neighbours(tmp_path, text, expected):
    result = read_text(tmp_path, text)
    assert (" ".join(time[11:] for time in result.times), result.rejections) == (expected, [])
    assert result.values["wind_speed"] == sorted(result.values["wind_speed"])


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (clocks("time", *range(31)), "not plainly hours or HHMM"),
        (clocks("time", 950, "1.000", "2.340"), "not plainly hours or HHMM"),
        (clocks("time", 50, 60, 70), "not plainly hours or HHMM"),
        (clocks("time", "9.00", "9.50"), "not plainly hours or HHMM"),
        (table("time", 1809041800, 1809041810, 1809041820), "may be YYMMDDHHMM or Unix time"),
        (table("time", "1.78822E+09"), "is not a date and time"),
    ],
)
def test_a_column_that_fits_two_forms_is_refused(tmp_path, text, cause):
    result = read_text(tmp_path, text)
    assert not result.readings and cause in result.causes[0]


def test_a_slip_among_hours_costs_only_its_row(tmp_path):
    result = read_text(tmp_path, clocks("time", 1, 2, 300, 4))
    assert [time[11:] for time in result.times] == ["01:00", "02:00", "04:00"]
    assert [cause[:7] for cause in result.causes] == ["4: time"]


def test_a_days_figure_stamped_with_its_closing_midnight_stays_there(tmp_path):
    assert read_text(tmp_path, "time,temperature_min\n2026-04-11T00:00+09:00,1").times == ["2026-04-11 00:00"]


@pytest.mark.parametrize(
    ("times", "quantity"),
    [
        (["2026-09-01 10:00", "2026-09-01 10:10", "2026-09-01 11:00"], "rain_10m"),
        (["2026-09-01 10:00", "2026-09-01 11:00", "2026-09-01 15:00"], "rain_1h"),
        (["2026-09-01", "2026-09-02", "2026-09-03"], "rain_24h"),
    ],
)
def test_the_period_of_bare_rain_is_the_spacing_of_the_rows(tmp_path, times, quantity):
    result = read_text(tmp_path, "日時,降水量(mm)\n{},5\n{},--\n{},3".format(*times))
    assert result.values == {quantity: [5, 0, 3]}


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("日時,雨量\n2026-09-01 10:00,1\n2026-09-01 10:30,1", "rows are 30 minutes apart"),
        ("日時,雨量\n" + "".join(f"2026-09-01 {n}:00,{n * 9}\n" for n in range(12)), "a running total"),
        ("日付,平均風速\n2026-09-01,6", "not a day's"),
    ],
)
def test_a_figure_of_the_wrong_period_is_refused(tmp_path, text, cause):
    result = read_text(tmp_path, text)
    assert not result.readings and cause in result.causes[0]


def test_snowing_without_a_unit_is_still_true_or_false(tmp_path):
    assert read_text(tmp_path, "日時,降雪\n2026-01-01 1:00,1\n2026-01-01 2:00,0").values == {
        "snowing": [1, 0]
    }
