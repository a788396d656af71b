"""Units and zones, wherever a table states them."""

from datetime import UTC, datetime, timedelta, timezone

import pytest
from hypothesis import Phase, given, settings
from hypothesis import strategies as st

from tests.streams.feeds.tabular.reading import read_text

ROW = "2026-09-01 10:00,36\n"
MAPPED = "columns: {WS: wind_speed}"
KMH = "columns: {WS: {quantity: wind_speed, unit: km/h}}"


@pytest.mark.parametrize(
    ("top", "mapping"),
    [
        ("time,wind_speed_kmh", ""),
        ("time,風速km/h", ""),
        ("time,wind_speed\n,kilometres per hour", ""),
        ("time,wind_speed\n#,km h-1", ""),
        ("time,wind_speed\n-,-\n,km/h", ""),
        (",km/h\ntime,wind_speed", ""),
        ("# wind in km/h at 10 m\ntime,wind_speed", ""),
        ("単位：km/h\ntime,wind_speed", ""),
        ("wind_speed,kph\ntime,wind_speed", ""),
        ("time,wind_speed\n# units: km/h", ""),
        ("# converted from knots to km/h\ntime,wind_speed", ""),
        ("# gusts in knots\ntime,wind_speed [km/h]\n,kph", ""),
        ("time,WS (km/h)", MAPPED),
        ("time,WS (10 m) [avg km/h]", MAPPED),
        ("time,WS_kph_Avg", "columns: {WS_kph_Avg: wind_speed}"),
        ("time,WS (Stundenkilometer)", KMH),
    ],
)
def test_a_unit_is_applied_wherever_it_stands(tmp_path, top, mapping):
    result = read_text(tmp_path, f"{top}\n{ROW}", mapping)
    assert (result.values, result.rejections) == ({"wind_speed": [10]}, [])


@pytest.mark.parametrize(
    "note",
    [
        "# rain gauge at 35 m, resolution 0.1 mm",
        "Rain gauge height (m): 1.5",
        "# times as yyyy-mm-dd hh:mm, exported 2026-09-02 03:00 UTC",
        "# units: m/s, mm, cm",
        "# elevation in ft",
    ],
)
def test_a_note_that_states_nothing_of_the_figures_changes_nothing(tmp_path, note):
    result = read_text(tmp_path, f"{note}\ntime,rain_1h,snow_depth\n2026-09-01 10:00,3,4\n")
    assert (result.values, result.rejections) == ({"rain_1h": [3], "snow_depth": [4]}, [])
    assert result.times == ["2026-09-01 10:00"]


@pytest.mark.parametrize(
    ("top", "mapping", "cause"),
    [
        ("time,WS (kt)", KMH, "the mapping says km/h and its heading says kt"),
        ("time,wind_speed (kt)\n,km/h", "", "its heading says kt and the row of units says km/h"),
        ("# wind: mph\ntime,wind_speed (m/s)", "", "its heading says m/s and a note says mph"),
        ("time,wind_speed\n,furlongs", "", "cannot be in 'furlongs'"),
        ("# wind in Beaufort\ntime,wind_speed", "", "a note says beaufort"),
        ("# units: imperial\ntime,wind_speed", "", "a note says imperial"),
        ("time,WS (m/s x10)", MAPPED, "its heading says 'x10'"),
        ("time,WS (Bft)", MAPPED, "cannot be in 'Bft'"),
        ("time,WS (mm)", KMH, "cannot be in 'mm'"),
        ("# units: in inches\ntime,rain_1h,snow_depth", "", "not of which column"),
        ("time (UTC),wind_speed", "time_zone: JST", "--time-zone says UTC+09:00 and the heading says UTC"),
        ("# times: UTC+8\ntime (UTC),wind_speed", "", "the heading says UTC and a note says UTC+8"),
        ("time (CST),wind_speed", "", "CST is not taken for a time zone"),
        ("# time zone: Mars\ntime,wind_speed", "", "'Mars' is not a time zone"),
    ],
)
def test_what_cannot_be_applied_refuses_its_column_by_name(tmp_path, top, mapping, cause):
    result = read_text(tmp_path, f"{top}\n{ROW}", mapping)
    assert not result.readings
    assert cause in result.causes[0] and "column '" in result.causes[0]


def test_other_words_in_a_mapped_heading_are_mentioned(tmp_path):
    result = read_text(tmp_path, f"time,WS (north mast)\n{ROW}", MAPPED)
    assert result.values == {"wind_speed": [36]}
    assert "'north mast' in the heading" in result.notices[0]


@pytest.mark.parametrize(
    ("text", "values", "rejected"),
    [
        ("time,snowing\n令和8年9月1日 9時,あり", {"snowing": [1]}, 0),
        ("time,snowing\n,yes", {}, 1),
        (f"time,wind_speed\nnoon,calm\n{ROW}", {"wind_speed": [36]}, 1),
        (f"Site: F\ntime,temperature\n{ROW}", {"temperature": [36]}, 0),
        (f"unit,time,wind_speed\nlogger 3,{ROW}", {"wind_speed": [36]}, 0),
        ("time,wind_speed,gust,unit\n2026-09-01,36,90,km/h", {"wind_speed": [36]}, 0),
    ],
)
def test_what_only_looks_like_a_unit_is_not_taken_for_one(tmp_path, text, values, rejected):
    result = read_text(tmp_path, text)
    assert (result.values, len(result.rejections)) == (values, rejected)


def test_tenths_and_a_unit_for_each_row(tmp_path):
    rows = "2026-09-01 10:00,36,km/h,55\n2026-09-01 11:00,36,kt,5\n2026-09-01 12:00,36,mm,0\n"
    result = read_text(tmp_path, "time,wind_speed,unit,rain_1h (0.1 mm)\n" + rows)
    assert result.values == {"wind_speed": [10, 18.52], "rain_1h": [5.5, 0.5, 0]}
    assert [cause[:30] for cause in result.causes] == ["4: wind_speed cannot be in 'mm"]


def test_a_note_below_the_rows_is_an_error_and_one_above_a_joined_file_is_not(tmp_path):
    late = read_text(tmp_path, f"time,wind_speed\n{ROW}# wind in km/h\n")
    assert late.causes == ["3: this note gives a unit or a zone, and the rows above were read without it"]
    joined = read_text(tmp_path, f"time,wind_speed\n{ROW}# km/h\ntime,wind_speed\n2026-09-02 10:00,36\n")
    assert (joined.values, joined.rejections) == ({"wind_speed": [36, 10]}, [])


def test_a_header_that_is_repeated_without_its_units_keeps_them(tmp_path):
    result = read_text(tmp_path, f"time,wind_speed\n,km/h\n{ROW}time,wind_speed\n2026-09-02 10:00,72\n")
    assert result.values == {"wind_speed": [10, 20]}


@pytest.mark.parametrize(
    "text",
    [
        f"time_utc,wind_speed\n{ROW}",
        f'"Date Time, GMT+00:00",wind_speed\n{ROW}',
        f"time,wind_speed\nUTC,\n{ROW}",
        f"# timezone: Etc/UTC\ntime,wind_speed\n{ROW}",
        f"時刻は協定世界時\ntime,wind_speed\n{ROW}",
        "date,time (+08:00),wind_speed\n2026-09-01,18:00,36\n",
        "time,tz,wind_speed\n2026-09-01 06:00,America/New_York,36\n",
    ],
)
def test_a_zone_is_applied_wherever_it_stands(tmp_path, text):
    result = read_text(tmp_path, text)
    assert (result.times, result.rejections) == (["2026-09-01 19:00"], [])


def test_campbells_usual_names_need_no_mapping(tmp_path):
    text = (
        '"TOA5","mast","CR300","7","OS","CPU:f.CR3","1","Ten"\n'
        '"TIMESTAMP","RECORD","WS_mph_Avg","AirTF_Avg","Rain_in_Tot"\n'
        '"TS","RN","miles/hour","Deg F","inch"\n"","","Avg","Avg","Tot"\n'
        '"2026-09-01 10:00:00",0,50,41,0.5\n"2026-09-01 10:10:00",1,"NAN",50,0\n'
    )
    result = read_text(tmp_path, text)
    assert result.values == {"wind_speed": [22.352], "temperature": [5, 10], "rain_10m": [12.7, 0]}
    assert result.rejections == []


# The property: one table, however it is written, gives the same readings or a refusal with the cause.
START = datetime(2026, 9, 1, 13, 40, tzinfo=UTC)
TABLE = [(START + timedelta(minutes=40 * n), 4.5 * n, 20.0 - n, 100.0 * n) for n in range(18)]
UNITS = {
    "wind_speed": {"m/s": lambda v: v, "km/h": lambda v: v * 3.6, "knots": lambda v: v * 3600 / 1852},
    "temperature": {"℃": lambda v: v, "degF": lambda v: v * 1.8 + 32, "Kelvin": lambda v: v + 273.15},
    "visibility": {"metres": lambda v: v, "km": lambda v: v / 1000, "feet": lambda v: v / 0.3048},
}
ZONES = {"JST": 9, "UTC": 0, "UTC+8": 8, "GMT-05:00": -5, "Asia/Tokyo": 9}


def hour_24(t):
    return (
        [f"{t - timedelta(1):%Y/%m/%d}", "24:00"]
        if f"{t:%H%M}" == "0000"
        else [f"{t:%Y/%m/%d}", f"{t:%H:%M}"]
    )


CLOCKS = [
    (["time"], lambda t: [f"{t:%Y-%m-%d %H:%M}"]),
    (["time"], lambda t: [f"{t:%d %b %Y %I:%M %p}"]),
    (["time"], lambda t: [str(int(t.timestamp()) * 10**9)]),
    (["date", "time"], hour_24),
    (["date", "time"], lambda t: [f"{t:%Y%m%d}", str(t.hour * 100 + t.minute)]),
    (["date", "time"], lambda t: [f"{t:%Y-%m-%d}", f"{(t.hour * 60 + t.minute) / 1440:.6f}"]),
    (["date", "time", "AM/PM"], lambda t: [f"{t:%Y-%m-%d}", f"{t:%I:%M}", f"{t:%p}"]),
    (["年月日", "時間", "分"], lambda t: [f"{t:%Y年%m月%d日}", str(t.hour), str(t.minute)]),
    (["year", "month", "day", "hour", "minute"], lambda t: [*map(str, t.timetuple()[:5])]),
]
WHERE = st.sampled_from(["heading", "row", "note", "mapping"])


def statements(choices):
    """The true one and where it stands, and perhaps a second, true or not, somewhere else."""
    one = st.tuples(WHERE, st.sampled_from(sorted(choices)))
    return st.lists(one, min_size=1, max_size=2, unique_by=lambda each: each[0])


@pytest.mark.slow
@settings(max_examples=100, derandomize=True, deadline=None, phases=[Phase.generate])
@given(
    units=st.fixed_dictionaries({name: statements(choices) for name, choices in UNITS.items()}),
    zones=statements(ZONES),
    clock=st.sampled_from(CLOCKS),
    delimiter=st.sampled_from(",;\t"),
    order=st.permutations(TABLE),
    backwards=st.booleans(),
)
def test_one_table_written_any_way_reads_the_same_or_is_refused_with_the_cause(
    tmp_path_factory, units, zones, clock, delimiter, order, backwards
):
    said, zone = {name: dict(units[name]) for name in UNITS}, dict(zones)
    notes = [f"# {name} in {each['note']}" for name, each in said.items() if "note" in each]
    notes += [f"# Times are {zone['note']}"] if "note" in zone else []
    mapping = "columns:\n" + "".join(
        f"  {name}: {{quantity: {name}, unit: '{each.get('mapping', '')}'}}\n" for name, each in said.items()
    )
    mapping += f"time_zone: '{zone['mapping']}'" if "mapping" in zone else ""
    columns = [(clock[0][0], zone), *((name, {}) for name in clock[0][1:]), *said.items()]
    rows = [
        [name + f" ({each['heading']})" if "heading" in each else name for name, each in columns],
        [each.get("row", "") for _, each in columns],
    ]
    for time, *values in order:
        written = [UNITS[name][units[name][0][1]](value) for name, value in zip(UNITS, values, strict=True)]
        figures = [f"{value:.8f}".replace(".", "," if delimiter == ";" else ".") for value in written]
        rows.append(clock[1](time.astimezone(timezone(timedelta(hours=ZONES[zones[0][1]])))) + figures)
    text = "\n".join(notes + [delimiter.join(row[:: -1 if backwards else 1]) for row in rows])

    result = read_text(tmp_path_factory.mktemp("table"), text, mapping)

    if len({ZONES[name] for name in zone.values()}) > 1:
        assert not result.readings and "make them agree" in result.causes[0]
        return
    refused = [name for name, each in said.items() if len(set(each.values())) > 1]
    expected = {
        ("56276", name, f"{time + timedelta(hours=9):%Y-%m-%d %H:%M}"): value
        for time, *values in TABLE
        for name, value in zip(UNITS, values, strict=True)
        if name not in refused
    }
    assert result.readings == pytest.approx(expected, abs=1e-4)
    named = [name for name in UNITS for cause in result.causes if f"'{name}" in cause and "agree" in cause]
    assert named == refused and len(result.causes) == len(refused) + (not expected)
