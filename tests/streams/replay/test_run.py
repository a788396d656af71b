import json

import pytest

from criteria.inputs import Tick
from criteria.times import format_time, parse_time
from streams.messages import decode, parse_message
from streams.replay import steps as log
from streams.replay.run import replay
from tests.streams.feeds.tabular.reading import read, shipped


def wind(clock, speed, station="56276", **more):
    message = {"type": "observation", "station": station, "time": f"2026-09-01T{clock}", **more}
    return parse_message(message | {"values": {"wind_speed": speed}})


def forecast(issued, winds):
    steps = [
        {"time": f"2026-09-01T{clock}", "values": {"wind_speed": speed}} for clock, speed in winds.items()
    ]
    message = {"type": "forecast", "area": "1720300", "issued": f"2026-09-01T{issued}", "steps": steps}
    return decode(json.dumps(message).encode(), "")[0]


def told(records, until=None, **options):
    changes = replay(records, shipped(), until and parse_time(f"2026-09-{until}"), **options)
    return [f"{change.time:%d %H:%M} {change.level} {change.reason}" for change in changes]


class Wall:
    now = 0.0

    def monotonic(self):
        return self.now

    def sleep(self, seconds):
        self.now += seconds


@pytest.fixture
def wall(monkeypatch):
    monkeypatch.setattr(log, "time", Wall())
    return log.time


def test_it_ends_at_the_last_reading_with_the_level_in_force():
    assert told([[wind("10:00", 25)]]) == ["01 10:00 warning observed"]


def test_a_lowering_due_at_the_very_end_is_released():
    assert told([[wind("10:00", 25), wind("11:00", 3), wind("13:00", 3)]])[1:] == ["01 13:00 none cleared"]


def test_it_runs_to_the_end_of_the_last_forecast_step():
    assert told([forecast("00:00", {"17:00": 25})]) == ["01 11:00 warning forecast", "01 18:00 none expired"]


def test_input_after_until_is_not_used():
    assert told([[wind("10:00", 13), wind("11:00", 25)], [wind("12:00", 30)]], "01T10:59") == [
        "01 10:00 advisory observed"
    ]


def test_time_goes_on_to_until_and_silence_is_no_all_clear():
    assert told([[wind("10:00", 25)]], "03T00:00")[1:] == ["02 10:00 none no_data"]


def test_a_bad_forecast_step_gives_no_false_all_clear():
    first = forecast("00:00", {"03:00": 5, "05:00": 25, "08:00": 5})
    second = forecast("01:00", {"03:00": 5, "05:00": "25 m/s", "08:00": 5})
    assert told([first, second], "01T07:00") == ["01 00:00 warning forecast"]


def test_a_drill_is_folded_apart():
    records = [[wind("10:00", 25, mode="test")], [wind("11:00", 13)]]
    assert [(change.mode, change.level, change.previous) for change in replay(records, shipped())] == [
        ("test", "warning", "none"),
        ("replay", "advisory", "none"),
    ]


def test_every_office_is_ticked_and_the_last_tick_is_final():
    first, last = log.steps_of([[wind("10:00", 25), wind("10:00", 25, station="99999")]], shipped())
    now = parse_time("2026-09-01T10:00")
    assert {entry.office: len(entry.inputs) for entry in first.entries} == dict.fromkeys(shipped(), 1) | {
        "170000": 2
    }
    assert [entry.inputs for entry in last.entries] == [[Tick(now, final=True)]] * len(shipped())
    assert list(first.outside) == ["station 99999 is in no loaded table"]


def test_the_hook_sees_inputs_and_status():
    seen = []

    def look(beat, offices):
        komatsu = next(area for area in offices.status() if area.area == "1720300")
        seen.append((format_time(beat.time)[11:16], len(beat.weather), komatsu.hazards["wind"].level))

    told([[wind("10:00", 3)], [wind("11:00", 25)]], on_beat=look)
    assert seen == [("10:00", 1, "none"), ("11:00", 1, "warning"), ("11:00", 0, "warning")]


def test_when_paced_a_lead_time_and_a_reading_each_come_at_their_moment(wall):
    record = [*forecast("00:00", {"17:00": 25}), wind("14:00", 25, station="56227")]
    seen = [(change.time.hour, wall.now) for change in replay([record], shipped(), speed=3600)]
    assert [hour for hour, _ in seen] == [11, 14, 18]
    assert all(-1e-6 <= second - hour <= log.TICK_INTERVAL + 1e-6 for hour, second in seen)


def test_record_size_and_pace_do_not_change_a_real_storm(shared, wall):
    path = shared / "data/storms/2014-02-snowstorms.csv.gz"
    whole = list(replay(read(path).records, shipped()))
    assert len({change.office for change in whole}) >= 4
    assert [change.time for change in whole] == sorted(change.time for change in whole)
    assert list(replay(read(path, record_size=3000).records, shipped())) == whole
    paced = replay(read(path).records, shipped(), speed=100_000)
    assert sorted(change.id for change in paced) == sorted(change.id for change in whole)
