"""The made-up inputs of `faults/live`, folded a line at a time. The right results are worked out by hand."""

import json

import pytest

from criteria.load import load_criteria
from tests.live.towns import KANAZAWA, MIYAKO, NONOICHI
from tests.live.weather import hour_of
from tests.live.worker import Worker, seconds
from tests.support import keiho

KOMATSU, HAKUSAN, MITO, NISHIWAGA = "1720300", "1721000", "0820100", "0336600"


@pytest.fixture(scope="module")
def folder(shared):
    return shared / "faults/live"


@pytest.fixture(scope="module")
def fold(folder):
    """`fold(name, until)` gives the worker after a file's lines, or as many as `lines`, and a last tick."""
    criteria = load_criteria(annexes_dir=folder / "annexes")

    def fold(name, until=None, lines=None, in_time_order=False):
        worker, records = Worker(criteria), (folder / f"{name}.jsonl").read_bytes().splitlines()
        if in_time_order:
            records.sort(key=lambda line: (said := json.loads(line)).get("issued") or said["time"])
        for record in records[:lines]:
            worker.send(record)
        if until:
            worker.tick(seconds(hour_of(until)))
        return worker

    return fold


def told(worker, *hazards):
    return [
        (f"{each.time:%d %H:%M}", each.level, each.reason)
        for each in worker.transitions
        if each.hazard in hazards
    ]


def doubts(worker, area, hazard):
    return {(each.place, each.fault) for each in worker.status(area)[hazard].doubts}


@pytest.mark.parametrize("name", ["snow-once", "snow-reissued"])
def test_snow_forecast_once_or_again_and_again(fold, name):
    # 3 cm an hour from 06:00 to 18:00, against 20 and 30 cm.
    assert told(fold(name, "2027-02-10T00:00"), "heavy_snow") == [
        ("08 06:00", "advisory", "forecast"),
        ("08 09:00", "warning", "forecast"),
        ("08 22:00", "advisory", "cleared"),
        ("09 01:00", "none", "cleared"),
    ]


def test_a_bare_station_on_the_plain_does_not_erase_the_mountains_snow(fold):
    # 5 cm an hour from 06:00 to 18:00, against 35 and 55 cm.
    assert told(fold("snow-mountain-reissued", "2027-02-10T00:00"), "heavy_snow") == [
        ("08 06:00", "advisory", "forecast"),
        ("08 10:00", "warning", "forecast"),
        ("08 21:00", "advisory", "cleared"),
        ("09 01:00", "none", "cleared"),
    ]


def test_a_forecast_of_tomorrow_leaves_todays_surge_standing(fold):
    assert told(fold("successor-skips-peak", "2026-09-03T00:00"), "storm_surge") == [
        ("01 00:00", "warning", "forecast"),
        ("01 04:00", "urgent", "forecast"),
        ("01 14:00", "none", "cleared"),
    ]


def test_one_calm_hour_does_not_clear_a_storm_of_twelve(fold):
    assert told(fold("successor-one-hour", "2026-09-03T00:00"), "wind") == [
        ("01 02:00", "warning", "forecast"),
        ("01 22:00", "none", "cleared"),
    ]


def test_a_peak_that_slips_is_one_episode(fold):
    assert told(fold("peak-slips", "2026-09-03T00:00"), "storm_surge") == [
        ("01 00:00", "advisory", "forecast"),
        ("01 10:00", "warning", "forecast"),
        ("01 16:00", "urgent", "forecast"),
        ("02 02:00", "none", "cleared"),
    ]


def test_two_peaks_are_one_episode(fold):
    assert told(fold("two-peaks", "2026-09-03T00:00"), "wind") == [
        ("01 00:00", "warning", "forecast"),
        ("01 21:00", "none", "cleared"),
    ]


def test_a_forecast_that_wobbles_about_the_height_is_one_episode(fold):
    # 1.52 m and 1.48 m by turns, every three hours, for 20:00.
    assert told(fold("wobble", "2026-09-03T00:00"), "storm_surge") == [
        ("01 02:00", "advisory", "forecast"),
        ("01 08:00", "warning", "forecast"),
        ("01 14:00", "urgent", "forecast"),
        ("01 23:00", "none", "cleared"),
    ]


def test_a_blizzard_whose_wind_comes_first_swaps_at_most_once(fold):
    worker = fold("blizzard-wind-first")
    assert worker.levels() == {(KANAZAWA, "snowstorm"): 2}
    assert {f"{each.time:%H:%M}" for each in worker.transitions} == {"00:00"}
    assert len(worker.transitions) <= 3
    assert "cleared" not in {each.reason for each in worker.transitions}


def test_snow_on_and_off_does_not_swap_back(fold):
    # The hours with no snowfall have precipitation at -3 ℃, which is snow too.
    worker = fold("snow-on-and-off")
    assert told(worker, "wind", "snowstorm") == [("08 00:00", "warning", "observed")]
    assert worker.levels() == {(KANAZAWA, "snowstorm"): 2}


def test_snow_on_and_off_with_no_rain_gauge_swaps_once(annexed, folder):
    worker = Worker(annexed)
    for message in map(json.loads, (folder / "snow-on-and-off.jsonl").read_bytes().splitlines()):
        del message["values"]["rain_1h"]
        worker.send(message)
    assert told(worker, "wind") == [("08 00:00", "warning", "observed"), ("08 01:00", "none", "replaced")]
    assert told(worker, "snowstorm") == [("08 01:00", "warning", "replaced")]


@pytest.mark.parametrize(("name", "reason"), [("corrected", "cleared"), ("retracted", "no_data")])
def test_a_mistyped_gale_ends_at_once_and_says_why(fold, name, reason):
    right_after = fold(name, lines=8)
    assert told(right_after, "wind") == [("01 01:00", "warning", "observed"), ("01 01:00", "none", reason)]
    assert right_after.transitions[-1].cause == name
    assert fold(name, "2026-09-03T00:00").transitions == right_after.transitions


@pytest.mark.parametrize(
    ("name", "area", "station", "faults"),
    [
        ("depth-spike", MITO, "40201", {"warm_snow"}),
        ("depth-jitter", MITO, "40201", {"warm_snow"}),
        ("depth-dropout", NISHIWAGA, "33631", {"depth_dropout"}),
    ],
)
def test_a_faulty_depth_raises_no_snow_level_and_is_reported(fold, name, area, station, faults):
    worker = fold(name)
    assert told(worker, "heavy_snow", "snowstorm", "avalanche", "ice_accretion", "snow_accretion") == []
    assert doubts(worker, area, "heavy_snow") >= {(station, fault) for fault in faults}


def test_a_faulty_depth_leaves_the_wind_as_wind(fold):
    assert told(fold("depth-spike"), "wind") == [("08 00:00", "advisory", "observed")]


def test_a_stuck_anemometer_is_stale_after_a_day_and_lowers_nothing(fold):
    within_a_day = fold("stuck-anemometer", lines=23)
    assert within_a_day.status(KOMATSU)["wind"].coverage == "evaluated"
    assert not doubts(within_a_day, KOMATSU, "wind")
    for lines in (26, None):
        worker = fold("stuck-anemometer", lines=lines)
        assert worker.status(KOMATSU)["wind"].coverage == "stale"
        assert doubts(worker, KOMATSU, "wind") == {("56276", "frozen")}
        assert told(worker, "wind") == [("01 00:00", "warning", "observed")]


def test_an_upland_station_counts_for_avalanches_and_keeps_the_plains_snow_value(fold):
    # 3 cm an hour from 01:00: 15 cm at 05:00, 30 cm at 10:00 and 42 cm at 14:00.
    worker = fold("avalanche-upland")
    assert told(worker, "avalanche") == [("08 14:00", "advisory", "observed")]
    assert told(worker, "heavy_snow") == [
        ("08 05:00", "advisory", "observed"),
        ("08 10:00", "warning", "observed"),
    ]
    assert worker.status(MIYAKO)["avalanche"].level == "advisory"


def test_a_warm_day_on_deep_snow_is_warned_of_the_day_before(fold):
    worker = fold("avalanche-forecast", in_time_order=True)
    (issued,) = [each for each in worker.transitions if (each.area, each.hazard) == (HAKUSAN, "avalanche")]
    assert (f"{issued.time:%d}", issued.level, issued.reason) == ("08", "advisory", "forecast")


def test_the_command_gives_what_a_worker_gives(fold, folder):
    result = keiho("replay", folder / "snow-reissued.jsonl", "--format", "jsonl")
    replayed = [
        (each["area"], each["time"], each["level"]) for each in map(json.loads, result.stdout.splitlines())
    ]
    folded = fold("snow-reissued", "2027-02-10T00:00").transitions
    assert replayed == [(NONOICHI, each.time.isoformat(), each.level) for each in folded]
    assert len(replayed) == 4
