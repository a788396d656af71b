"""What the report holds for its charts and its timeline."""

from dataclasses import replace
from itertools import accumulate

import numpy as np
import pytest

from criteria.inputs import Cells, Grid, Place
from criteria.load import load_criteria
from criteria.mesh.examples import Example, write_examples
from streams.replay.run import replay
from streams.report import page
from streams.report.request import Request
from streams.report.review import Review
from tests.streams.report.made import (
    ISHIKAWA,
    KANAZAWA,
    KOMATSU,
    SEA,
    START,
    STATION,
    TOWN,
    at,
    forecast,
    hourly,
    ishikawa,
    observed,
    part,
    reviewed,
    stamp,
)  # fmt: skip
from tests.support import keiho

pytestmark = pytest.mark.slow

CELL = "54367500"  # the 金沢 station's


def episodes(tmp_path, area=KOMATSU):
    return part(tmp_path / "report.html", area)


def lanes(tmp_path, area=KOMATSU):
    return next(each for each in part(tmp_path / "report.html", "index")["areas"] if each["code"] == area)[
        "hazards"
    ]


def by_hour(series):
    return dict(
        zip(((time - START) / 3600 for time in accumulate(series["times"])), series["values"], strict=True)
    )


def limits(panel):
    return {(line["rank"], *line["values"]) for line in panel["thresholds"]}


def test_twelve_hour_snow_is_charted_against_the_table(tmp_path):
    reviewed(tmp_path, observed(STATION, snowfall_1h=hourly(0, 48, _3=(12, 22))))
    (panel,) = episodes(tmp_path)[0]["panels"]
    sums = by_hour(panel["observed"][0])
    assert [sums[hour] for hour in (12, 18, 21, 24)] == [3, 21, 30, 27]
    assert limits(panel) == {(1, 20), (2, 30)}


def test_a_forecast_of_snow_is_charted_on_top_of_what_has_fallen(tmp_path):
    fallen = observed(STATION, snowfall_1h=hourly(0, 13, _2=(9, 13)))
    reviewed(tmp_path, fallen, forecast(TOWN, issued=12, snowfall_1h=dict.fromkeys(range(12, 20), 3)))
    (panel,) = episodes(tmp_path)[0]["panels"]
    # 8 cm have fallen, and the hour from 15:00 brings the total to 20.
    assert [by_hour(panel["forecasts"][0])[hour] for hour in (12, 15, 19)] == [11, 20, 32]
    assert panel["decided"] == [[at(15), 20, 1], [at(19), 32, 2]]


def test_a_footnote_and_the_sea_have_their_own_thresholds(tmp_path):
    station = observed(Place("station", "56227"), wind_speed=hourly(3, 24, _16=(10, 11)))
    reviewed(
        tmp_path,
        station,
        observed(SEA, wind_speed=hourly(3, 24, _16=(10, 11))),
        observed(STATION, wind_speed=hourly(3, 24)),
    )
    assert limits(episodes(tmp_path, KANAZAWA)[0]["panels"][0]) == {(1, 15), (2, 20)}
    (at_sea,) = episodes(tmp_path)[0]["panels"]
    assert limits(at_sea) == {(1, 15), (2, 25)}
    assert [series["name"][0] for series in at_sea["observed"]] == ["小松市 海上"]


def test_a_gap_is_neither_drawn_across_nor_shown_as_quiet(tmp_path):
    readings = {hour: 13 if hour == 16 else 3 for hour in range(24) if not 6 < hour < 14}
    reviewed(tmp_path, observed(STATION, wind_speed=readings), observed(TOWN, tide_level={0: 0.1}))
    assert None in episodes(tmp_path)[0]["panels"][0]["observed"][0]["values"]
    assert lanes(tmp_path)["wind"]["gaps"] == [[at(9), at(14)]]  # stale three hours after 06:00
    assert lanes(tmp_path)["storm_surge"]["gaps"] == [[at(3), at(23)]]


def test_input_with_no_annex_is_not_evaluated_and_says_what_it_lacks(tmp_path):
    reviewed(tmp_path, observed(Place("area", KANAZAWA), tide_level=hourly(3, 24)))
    surge = lanes(tmp_path, KANAZAWA)["storm_surge"]
    assert (surge["evaluated"], surge["gaps"]) == (False, [[at(0), at(23)]])
    assert "surge.csv" in surge["missing"][1]


@pytest.fixture
def gridded(tmp_path):
    line = [200] * 20 + [150] * 131
    write_examples(tmp_path / "annexes", [Example(KANAZAWA, [CELL], soil={2: [100] * 151, 4: line})])
    return {ISHIKAWA: load_criteria(None, tmp_path / "annexes")[ISHIKAWA]}


def grids(quantity, values):
    cells = Cells(np.array([int(CELL)], np.int32))
    return [Grid(quantity, at(hour), cells, np.array([[v]], np.float32)) for hour, v in values.items()]


def test_a_landslide_line_moves_with_the_rain(tmp_path, gridded):
    soil, rain = (
        grids("soil_index", hourly(50, 24, _160=(10, 13))),
        grids("rain_1h", hourly(0, 24, _25=(11, 12))),
    )
    reviewed(tmp_path, *soil, *rain, criteria=gridded)
    index, fall = episodes(tmp_path, KANAZAWA)[0]["panels"]
    assert by_hour(index["observed"][0])[11] == 160
    line = by_hour(next(each for each in index["thresholds"] if each["rank"] == 3))
    assert [line[hour] for hour in (10, 11, 12)] == [200, 150, 200]
    assert (by_hour(fall["observed"][0])[11], fall["thresholds"]) == (25, [])


def test_landslide_level_3_verifies_against_the_level_4_line(tmp_path, gridded):
    soil, rain = grids("soil_index", hourly(50, 24, _210=(10, 12))), grids("rain_1h", hourly(0, 24))
    document = reviewed(tmp_path, *soil, *rain, criteria=gridded, perfect_forecast=True)
    assert {
        (c["level"], c["outcome"], c["raised_at"], c["reached_at"], c["table_lead_hours"])
        for c in document["cases"]
    } == {
        ("advisory", "hit", stamp(4), stamp(10), None),
        ("warning", "hit", stamp(4), stamp(10), 6),
        ("urgent", "hit", stamp(8), stamp(10), 2),
    }


@pytest.mark.parametrize(("analysed", "outcome"), [(24, "false_alarm"), (2, "unverified")])
def test_a_grid_forecast_is_refuted_only_by_analyses(tmp_path, gridded, analysed, outcome):
    (ahead,) = grids("surface_index", {1: 11})
    ahead = replace(ahead, spans=((at(5), at(6)),))
    document = reviewed(
        tmp_path, ahead, *grids("surface_index", hourly(1, analysed)), criteria=gridded, until=at(23)
    )
    assert [(case["hazard"], case["outcome"]) for case in document["cases"]] == [("heavy_rain", outcome)]


def test_the_tanks_curve_passes_through_the_evidence(tmp_path, gridded):
    reviewed(
        tmp_path, observed(Place("station", "56227"), rain_1h=hourly(0, 72, _30=(30, 38))), criteria=gridded
    )
    index = episodes(tmp_path, KANAZAWA)[0]["panels"][0]
    curve = by_hour(index["observed"][0])
    assert [rank for _, _, rank in index["decided"]] == [1, 3]
    assert [curve[(time - START) / 3600] for time, _, _ in index["decided"]] == [
        v for _, v, _ in index["decided"]
    ]
    assert {line["rank"] for line in index["thresholds"]} == {1, 3}


def test_past_the_budget_charts_go_and_evidence_stays(tmp_path, monkeypatch):
    monkeypatch.setattr(page, "CHART_BUDGET", 0)
    reviewed(tmp_path, observed(STATION, wind_speed=hourly(3, 24, _13=(10, 11))))
    (episode,) = episodes(tmp_path)
    assert episode["panels"] is None
    assert "13 m/s" in episode["steps"][0]["words"][1][3]


def test_the_same_storm_gives_the_same_bytes_in_any_zone(tmp_path, shared, monkeypatch):
    for zone in ("UTC", "Asia/Tokyo"):
        monkeypatch.setenv("TZ", zone)
        keiho(
            "replay",
            shared / "data/storms/2018-02-snow-kanazawa.csv",
            "--report",
            tmp_path / zone[:3],
            check=True,
        )
    assert (tmp_path / "UTC").read_bytes() == (tmp_path / "Asi").read_bytes()


def test_a_review_that_saw_no_offices_reports_the_same(tmp_path):
    """As with a replay through a broker."""
    inputs = [
        forecast(TOWN, wind_speed=hourly(3, 24, _13=(10, 12))),
        observed(STATION, wind_speed=hourly(3, 12)),
    ]
    reviewed(tmp_path, *inputs)
    review = Review(Request(report=tmp_path / "apart.html"), ishikawa())
    assert len(list(review.note(replay(review.watch([inputs]), ishikawa())))) == 2
    review.finish()
    assert (tmp_path / "apart.html").read_bytes() == (tmp_path / "report.html").read_bytes()
