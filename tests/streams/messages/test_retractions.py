"""An explicit null in an observation withdraws a reading. No other gap does."""

import json

from criteria.inputs import Column, Observations, Place
from criteria.slicing import between
from criteria.times import HOUR, format_time, parse_time
from streams.feeds import ReadOptions, read_records
from streams.messages import decode, encode

T = parse_time("2026-09-01T09:00")
KANAZAWA = Place("station", "56227")


def observation(hour, source="a", **values):
    time = format_time(T + hour * HOUR)
    return {"type": "observation", "station": "56227", "time": time, "values": values, "source": source}


def decoded(*messages):
    return decode(json.dumps(messages).encode(), "here")


def sorted_from(path, *lines):
    path.write_text("\n".join(line if isinstance(line, str) else json.dumps(line) for line in lines))
    rejections = []
    found = [each for record in read_records([path], ReadOptions(), rejections.append) for each in record]
    assert not rejections
    return found


def test_a_null_is_a_retraction_and_is_written_as_one():
    message = observation(0, humidity=70, wind_speed=None)
    inputs, _ = decoded(message)
    assert inputs == [
        Observations(KANAZAWA, T, T, {"humidity": Column([T], [70])}, "a", False, ((T, "wind_speed"),))
    ]
    assert json.loads(encode(inputs)) == message


def test_a_retraction_outlives_a_bad_value_beside_it():
    (readings,), (_,) = decoded(observation(0, humidity=170, wind_speed=None))
    assert readings.retractions == ((T, "wind_speed"),)


def test_a_gap_in_a_series_or_a_table_retracts_nothing(tmp_path):
    rows = "time,station,wind_speed,humidity", "2026-09-01T09:00,56227,,70", "2026-09-01T10:00,56227,5,"
    (table,) = sorted_from(tmp_path / "a.csv", *rows)
    assert b"null" in encode([table])
    assert decode(encode([table]), "here") == ([table], [])
    assert table.retractions == ()
    assert b"null" not in encode(between([table], T - 1, T))


def test_sorting_removes_the_earlier_value_of_that_source_and_passes_the_retraction_on(tmp_path):
    own, other = sorted_from(
        tmp_path / "a.jsonl",
        observation(0, wind_speed=5),
        observation(1, wind_speed=50),
        observation(1, "b", wind_speed=6),
        observation(2, wind_speed=None),
        observation(1, wind_speed=None),
        observation(2, wind_speed=7),
    )
    assert own.columns == {"wind_speed": Column([T, T + 2 * HOUR], [5, 7])}
    assert own.retractions == ((T + HOUR, "wind_speed"),)
    assert (other.columns, other.retractions) == ({"wind_speed": Column([T + HOUR], [6])}, ())
    assert json.loads(encode([own]))[1:] == [observation(1, wind_speed=None)]


def test_cutting_by_time_keeps_each_retraction_in_its_part():
    whole = Observations(KANAZAWA, 0, 30, {}, retractions=((10, "humidity"), (20, "wind_speed")))
    assert between([whole], 10, 25) == [Observations(KANAZAWA, 20, 20, {}, retractions=((20, "wind_speed"),))]
