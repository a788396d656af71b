import re

import pytest

from criteria.status import Chart
from criteria.times import HOUR
from streams.web.plot import BOTTOM, LEFT, RIGHT, TOP, plot
from tests.streams.web.boards import KANAZAWA, Fed, serving_in_thread, status
from tests.transitions import START

NOW = int(START.timestamp())


def chart(*points, threshold=20, comparison="at_least", source=""):
    place = {"place": "1", "place_kind": "station", "place_name": "<b>金沢", "source": source}
    return Chart(
        hazard="wind",
        quantity="wind_speed",
        time=START,
        comparison=comparison,
        thresholds=[{"level": "warning", "value": threshold}],
        series=[place | {"forecast": False, "points": [(NOW + h * HOUR, value) for h, value in points]}],
    )


def test_a_reading_at_the_threshold_lies_on_its_line_and_a_gap_stays_open():
    drawn = plot(chart((-20, 5), (-19, 6), (0, 20)))
    path, _ = drawn.paths[0]
    assert path.count("M") == 2
    assert path.endswith(f"M{drawn.now} {drawn.thresholds[0][0]}h0")


@pytest.mark.parametrize(
    "odd",
    [
        chart(),
        chart((0, 0), threshold=0),
        chart((0, 1e308), (-1, -1e308), (10**15, 1)),
        chart((0, 1e9), threshold=1e9),
        chart((0, 50_000), threshold=100, comparison="at_most"),
    ],
)
def test_any_figures_stay_inside_the_box(odd):
    drawn = plot(odd)
    assert 2 <= len(drawn.values) <= 7 and TOP <= drawn.thresholds[0][0] <= BOTTOM
    for x, y in re.findall(r"[ML](\S+) ([\d.-]+)", drawn.paths[0][0]):
        assert LEFT <= float(x) <= RIGHT and TOP <= float(y) <= BOTTOM


def test_a_phone_shows_the_whole_chart_with_the_reading_below_the_threshold(page):
    charted = status().model_copy(update={"charts": [chart((-2, 5), (-1, 9), (0, 15))]})
    page.set_viewport_size({"width": 375, "height": 800})
    with serving_in_thread(Fed(charted)) as (url, _):
        page.goto(f"{url}areas/{KANAZAWA}?lang=en")
        line, series = (
            page.locator(f"#charts figure > svg .{n}").bounding_box() for n in ("threshold", "series")
        )
        assert line["y"] < series["y"] and line["x"] + line["width"] < 375
        assert "Observed (<b>金沢)" in page.inner_text("#charts")
