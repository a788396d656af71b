"""Faulty sensors, partly judged hazards and finer causes, in Chromium and in the API."""

import json
from contextlib import ExitStack

import pytest
from axe_playwright_python.sync_playwright import Axe
from playwright.sync_api import expect

from tests.streams.web.boards import KANAZAWA, KOMATSU, MINUTE, WAJIMA, Fed, get, serving_in_thread, status
from tests.streams.web.test_browser import LOOK, cell
from tests.transitions import START, ended_by, transition

SENSOR = {"place": "56227", "place_kind": "station", "place_name": "金沢", "time": START}
FROZEN = SENSOR | {"quantity": "wind_speed", "fault": "frozen", "value": 24.9}
SPIKE = SENSOR | {"quantity": "snow_depth", "fault": "warm_snow", "value": 80}
SEA = [
    {"row": "強風注意報", "level": "advisory", "zone": "sea"},
    {"row": "暴風警報", "level": "warning", "zone": "sea"},
]


@pytest.fixture
def serve():
    with ExitStack() as stack:
        yield lambda board: stack.enter_context(serving_in_thread(board))[0]


def troubled():
    frost = ended_by("season_ended", previous="advisory", hazard="frost", area=WAJIMA)
    retracted = ended_by("retracted", hazard="wave", area=WAJIMA)
    snow = {"doubts": [SPIKE]}
    return Fed(
        status(KANAZAWA, transition(), wind={"coverage": "stale", "doubts": [FROZEN]}, heavy_snow=snow),
        status(KOMATSU, wind={"unjudged": SEA}, heavy_snow=snow, fog={}),
        status(WAJIMA, frost, retracted, ended_by("corrected", area=WAJIMA)),
    )


def test_a_hazard_that_is_partly_judged_does_not_look_wholly_quiet(page, new_page, serve):
    url = serve(Fed(status(KOMATSU, wind={"unjudged": SEA}, fog={})))
    page.goto(url + "?lang=en")
    partly, wholly = (cell(page, hazard, KOMATSU).evaluate(LOOK) for hazard in ("wind", "fog"))
    assert "◐" in partly["words"] and "●" in wholly["words"]
    expect(page.locator("h1")).to_contain_text("among those evaluated")
    phone = new_page(width=375)
    phone.goto(url + "?lang=en")
    expect(phone.locator(".tally > span")).to_have_text(["Quiet 1", "Quiet, partly evaluated 1"])
    for language, words in (("en", "Not judged: sea"), ("ja", "判定できない部分：海上")):
        page.goto(f"{url}areas/{KOMATSU}?lang={language}")
        expect(page.locator("#hazards .lacks")).to_have_text([words])


def test_a_faulty_sensor_marks_its_cells_and_is_listed_once(page, serve):
    url = serve(troubled())
    page.goto(url + "?lang=en")
    marked = "cell => getComputedStyle(cell, '::after').backgroundImage != 'none'"
    assert [cell(page, each).evaluate(marked) for each in ("wind", "heavy_snow")] == [True, True]
    assert not cell(page, "wind", KOMATSU).evaluate(marked)
    assert cell(page, "wind").evaluate(LOOK)["words"].split() == ["Warn.", "Stuck"]
    expect(page.locator("#sensors li")).to_have_count(2)
    expect(page.locator("#sensors li", has_text="80 cm").locator("a")).to_have_count(2)
    page.goto(f"{url}areas/{KANAZAWA}?lang=ja")
    expect(page.locator("#wind .alarm")).to_contain_text(["同じ値が続いています"])
    expect(page.locator("#wind")).not_to_contain_text("届いていません")
    expect(page.locator("#hazards")).to_contain_text("降雪には数えていません")


def test_errors_and_the_end_of_a_season_are_told_apart_from_liftings(page, serve):
    page.goto(serve(troubled()) + "?lang=en")
    assert [cell(page, each, WAJIMA).evaluate(LOOK)["words"] for each in ("wave", "frost")] == [
        "Error",
        "Season",
    ]
    changes = page.locator("#changes")
    expect(changes).to_contain_text("Storm Warning was an error: the value was corrected")
    expect(changes).to_contain_text("Frost Advisory withdrawn: its season has ended")
    expect(changes).not_to_contain_text("lifted")


@pytest.mark.parametrize(("minutes", "state"), [(719, "withdrawn"), (720, "quiet")])
def test_the_end_of_a_season_shows_through_the_morning(minutes, state):
    frost = ended_by("season_ended", previous="advisory", hazard="frost")
    assert Fed(status(KANAZAWA, frost, time=START + minutes * MINUTE)).cell("frost")[0] == state


def test_the_api_gives_doubts_unjudged_parts_and_causes(serve):
    rows = {
        row["area"]: row["hazards"] for row in json.loads(get(serve(troubled()) + "api/areas")[1])["areas"]
    }
    assert rows[KANAZAWA]["wind"]["doubts"] == [FROZEN | {"time": START.isoformat()}]
    assert (rows[KOMATSU]["wind"]["state"], rows[KOMATSU]["wind"]["unjudged"]) == ("quiet", SEA)
    assert (rows[WAJIMA]["wave"]["cause"], rows[WAJIMA]["wave"]["level"]) == ("retracted", None)


@pytest.mark.parametrize("width", [375, 1440])
def test_the_pages_stay_accessible_and_keep_a_sensors_name_as_text(new_page, serve, width):
    board, page = troubled(), new_page(width=width)
    board.feed(
        status(KOMATSU, wind={"doubts": [FROZEN | {"place": "x", "place_name": "<i id=x>", "fault": "<b>"}]})
    )
    url = serve(board)
    for path in ("", f"areas/{KOMATSU}"):
        page.goto(url + path)
        expect(page.locator("main")).to_contain_text("<i id=x>")
        assert page.evaluate("document.documentElement.scrollWidth") <= width
        found = Axe().run(page)
        assert found.violations_count == 0, found.generate_report()
