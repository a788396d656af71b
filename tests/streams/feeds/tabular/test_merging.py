import gzip
import json
import random
import tracemalloc
from itertools import pairwise

import pytest

from criteria.inputs import Forecast
from criteria.slicing import last_time
from criteria.times import HOUR, format_time, parse_time
from streams.feeds import ReadOptions, base, files, lines, read_records
from streams.feeds.sorting import merge
from streams.feeds.tabular import layout
from tests.streams.feeds.tabular.reading import read, saved

START = parse_time("2026-01-01T00:00")
HEADER = "time,station,wind_speed\n"


def rows(hours, stations=5):
    return [
        f"{format_time(START + hour * HOUR)},{56000 + station},{(hour + station) % 30}\n"
        for hour in range(hours)
        for station in range(stations)
    ]


def observation(time, wind):
    message = {"type": "observation", "station": "56276", "time": time, "values": {"wind_speed": wind}}
    return json.dumps(message) + "\n"


@pytest.fixture
def small_memory(monkeypatch):
    monkeypatch.setattr(merge, "RUN_SIZE", 1000)
    monkeypatch.setattr(layout, "CELLS_A_CHUNK", 3000)
    monkeypatch.setattr(lines, "BLOCK_SIZE", 20_000)
    monkeypatch.setattr(files, "_IN_MEMORY", 1000)


ORDERS = {
    "in order": list,
    "reversed": lambda found: found[::-1],
    "by station": lambda found: sorted(found, key=lambda row: row.split(",")[1]),
    "shuffled": lambda found: random.Random(1).sample(found, len(found)),
}


@pytest.mark.parametrize("order", ORDERS.values(), ids=ORDERS)
def test_rows_in_any_order_give_records_that_follow_one_another(tmp_path, small_memory, order):
    result = read(saved(tmp_path, HEADER + "".join(order(rows(1500)))), record_size=700)
    cells = (row.split(",") for row in rows(1500))
    assert result.readings == {
        (code, "wind_speed", t[:16].replace("T", " ")): float(v) for t, code, v in cells
    }
    assert len(result.records) > 5
    assert all(last_time(earlier) < later[0].time for earlier, later in pairwise(result.records))
    assert all(a < b for weather in result.inputs for a, b in pairwise(weather.columns["wind_speed"].times))


def test_the_later_of_two_readings_is_a_correction_across_runs_and_formats(tmp_path, small_memory):
    first = saved(tmp_path, observation("2026-01-01T00:00", 1) + observation("2026-01-01T01:00", 2), "a")
    second = saved(
        tmp_path, HEADER + "".join(rows(400)) + "2026-01-01,56276,3\n2026-01-01 1:00,56276,\n", "b"
    )
    for paths, midnight in (((first, second), 3), ((second, first), 1)):
        readings = read(*paths).readings
        assert [readings["56276", "wind_speed", f"2026-01-01 0{hour}:00"] for hour in (0, 1)] == [midnight, 2]


def test_all_inputs_of_an_instant_share_a_record(tmp_path):
    steps = [{"time": "2026-01-01T09:00", "values": {"wind_speed": 25}}]
    forecast = {"type": "forecast", "area": "1720100", "issued": "2026-01-01T01:00", "steps": steps}
    paths = saved(tmp_path, json.dumps(forecast), "a"), saved(tmp_path, HEADER + "".join(rows(3, 600)), "b")
    records = read(*paths, record_size=1).records
    assert [len(record) for record in records] == [600, 601, 600]
    assert any(isinstance(weather, Forecast) for weather in records[1])


def test_empty_rows_still_say_that_time_has_passed(tmp_path):
    (weather,) = read(saved(tmp_path, HEADER + "2026-01-01,56276,21\n2026-01-03,56276,\n")).inputs
    assert (weather.until - weather.time, weather.columns["wind_speed"].values) == (48 * HOUR, [21])


def test_memory_stays_flat_at_ten_times_the_rows(tmp_path, small_memory):
    def peak(stations):
        path = saved(tmp_path, HEADER + "".join(rows(300, stations)[::-1]))
        tracemalloc.start()
        try:
            records = read_records([path], ReadOptions(record_size=1000), print)
            assert sum(len(w.columns["wind_speed"].times) for r in records for w in r) == 300 * stations
            return tracemalloc.get_traced_memory()[1]
        finally:
            tracemalloc.stop()

    peak(1)
    assert peak(100) < 1.5 * peak(10)


def test_a_folder_is_read_with_its_subfolders_and_without_its_litter(tmp_path):
    (tmp_path / "sub").mkdir()
    saved(tmp_path, observation("2026-01-01T01:00", 2), "sub/a.jsonl")
    saved(tmp_path, HEADER + "2026-01-01,56276,1\n", "b.csv")
    for name in (".DS_Store", "~$b.xlsx", "README.txt"):
        saved(tmp_path, b"\0\1\2", name)
    result = read(tmp_path, tmp_path / "absent.csv")
    assert list(result.readings.values()) == [1, 2]
    assert [str(rejection) for rejection in result.rejections] == [
        f"{tmp_path / 'absent.csv'}: No such file or directory"
    ]


def test_a_gzip_cut_short_gives_its_whole_rows_and_says_so(tmp_path):
    packed = gzip.compress((HEADER + "".join(rows(2000))).encode())
    result = read(saved(tmp_path, packed[: len(packed) // 2]))
    assert result.causes == [f": the gzip data is damaged or cut short at line {len(result.readings) + 2}"]
    assert len(result.readings) > 3000


def test_a_gzip_bomb_is_refused_at_the_limit(tmp_path, monkeypatch):
    monkeypatch.setattr(base, "WHOLE_FILE_LIMIT", 1 << 20)
    result = read(saved(tmp_path, gzip.compress(observation("2026-01-01", 1).encode() + b" " * 8_000_000)))
    assert "expands more than 300 times" in result.causes[0]


def test_an_endless_line_costs_only_itself(tmp_path):
    result = read(saved(tmp_path, HEADER + "x" * 5_000_000 + "\n2026-01-01,56276,1\n2026-01-02,56276,x\n"))
    assert [cause[:21] for cause in result.causes] == ["2: the line is longer", "4: wind_speed 'x' is "]
    assert list(result.readings.values()) == [1]


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp932"])
def test_json_lines_name_the_line_and_the_message(tmp_path, encoding):
    zoned = '{"type":"observation","area":"1720100","zone":"北海上","time":"2026-01-01","values":{}}'
    batch = f"[{observation('2026-01-01T01:00', 2).strip()}, 7]"
    content = "{broken\n\n" + observation("2026-01-01", 1) + batch + "\r\n" + zoned
    result = read(saved(tmp_path, content.encode(encoding)))
    assert list(result.readings.values()) == [1, 2]
    assert [cause[:12] for cause in result.causes] == ["1: not JSON:", "4: message 2", "5: 金沢市 (1720"]


@pytest.mark.parametrize("array", [True, False])
def test_indented_json_is_read_message_by_message(tmp_path, array):
    messages = [json.loads(observation(f"2026-01-0{day}", wind)) for day, wind in ((1, 1), (2, "}"), (3, 3))]
    content = (
        json.dumps(messages, indent=1) if array else "\n".join(json.dumps(m, indent=1) for m in messages)
    )
    result = read(saved(tmp_path, content))
    assert list(result.readings.values()) == [1, 3]
    assert result.causes == [f"{9 + array}: wind_speed must be a number, not '}}'"]
