"""The pages in Chromium, on boards fed by hand."""

import json
from contextlib import ExitStack
from dataclasses import replace
from threading import Event

import pytest
from axe_playwright_python.sync_playwright import Axe
from playwright.sync_api import expect

from streams.web.boundaries import parse_boundaries
from streams.web.maps import draw_maps
from tests.streams.web.boards import KANAZAWA, KOMATSU, MINUTE, WAJIMA, Fed, serving_in_thread, status, tables
from tests.transitions import START, course, transition

LOOK = """cell => {
    const drawn = cell.querySelector('.chip') ?? cell, style = getComputedStyle(drawn);
    const words = cell.querySelector('.short')?.innerText ?? getComputedStyle(cell, '::before').content;
    return {colour: style.backgroundColor, pattern: style.backgroundImage, words};
}"""
SURGE = transition("urgent", hazard="storm_surge", lead_hours=6, issuance_lead_hours=6)
RING = [[136.5, 36.4], [136.8, 36.4], [136.8, 36.7], [136.5, 36.4]]
SHAPE = {"type": "Feature", "id": KANAZAWA, "geometry": {"type": "Polygon", "coordinates": [RING]}}


@pytest.fixture
def serve():
    with ExitStack() as stack:
        yield lambda board, **options: stack.enter_context(serving_in_thread(board, **options))


@pytest.fixture
def maps():
    return draw_maps(parse_boundaries(json.dumps(SHAPE).encode()), tables())


def cell(page, hazard, area=KANAZAWA):
    return page.locator(f"#a{area} [data-hazard={hazard}]")


def every_state():
    raised = [
        transition("emergency", hazard="landslide"),
        SURGE,
        transition(),
        transition("advisory", hazard="wave"),
        transition("none", "warning", hazard="heavy_snow", reason="no_data"),
    ]
    due = {"time": START + 90 * MINUTE, "hazard": "wave", "level": "warning", "reason": "forecast"}
    others = {
        "wave": {"upcoming": [due]},
        "fog": {},
        "frost": {"missing": ["temperature normals (平年値)"]},
        "thunder": {"coverage": "stale"},
        "dry_air": {"coverage": "not_evaluated", "missing": ["a feed of humidity (湿度)"]},
    }
    return Fed(status(KANAZAWA, *raised, **others), status(KOMATSU), criteria=tables())


def test_levels_have_jma_colours_and_words_and_no_two_states_look_alike(page, serve, maps):
    page.goto(serve(every_state(), maps=maps)[0] + "?lang=ja")
    hazards = [
        "wave",
        "wind",
        "storm_surge",
        "landslide",
        "heavy_snow",
        "fog",
        "frost",
        "thunder",
        "dry_air",
        "flood",
    ]
    looks = [cell(page, hazard).evaluate(LOOK) for hazard in hazards] + [
        cell(page, "wind", WAJIMA).evaluate(LOOK)
    ]
    assert [(look["colour"], look["words"].split()) for look in looks[:4]] == [
        ("rgb(242, 231, 0)", ["注意報"]),
        ("rgb(255, 40, 0)", ["警報"]),
        ("rgb(170, 0, 170)", ["危険", "レベル4"]),
        ("rgb(12, 0, 12)", ["特別", "レベル5"]),
    ]
    assert len({look["words"] for look in looks}) == len(looks), "they must differ without colour too"
    outline = page.locator("#map-170000 a use")
    expect(outline).to_have_css("fill", "rgb(12, 0, 12)")
    expect(outline).to_be_visible()


def test_a_level_that_rests_on_an_example_threshold_is_marked(page, serve):
    raised = transition(hazard="storm_surge", illustrative=True), transition()
    page.goto(serve(Fed(status(KANAZAWA, *raised)))[0] + "?lang=en")
    assert ["*" in cell(page, each.hazard).evaluate(LOOK)["words"] for each in raised] == [True, False]
    expect(page.locator("#summary")).to_contain_text("* rests on an illustrative threshold")


def test_an_update_reorders_the_board_and_keeps_what_the_reader_was_typing(page, serve):
    board = Fed(status(), status(KOMATSU))
    url, call = serve(board)
    page.goto(url + "?lang=en")
    expect(page.locator("h1")).to_have_text("No criterion is met", use_inner_text=True)
    page.fill("#search", "koma")
    call(board.feed, transition(area=KOMATSU))
    expect(page.locator("tbody th a")).to_have_text(["Komatsu City", "Kanazawa City"])
    expect(page).to_have_title("Storm Warning · Keiho")
    expect(page.locator("#search")).to_be_focused()
    page.keyboard.press("Enter")
    expect(page.locator("tbody th a")).to_have_text(["Komatsu City"])


def test_a_page_that_is_updated_many_times_equals_one_freshly_loaded(new_page, serve):
    board = Fed(status(), status(KOMATSU), status(WAJIMA))
    url, call = serve(board)
    watching, fresh = new_page(), new_page()
    for path in ("", f"areas/{WAJIMA}"):
        watching.goto(url + path)
        for area, level in ((WAJIMA, "warning"), (KOMATSU, "emergency"), (WAJIMA, "none")):
            before = watching.get_attribute("#page", "data-revision")
            call(board.feed, transition(level, "advisory", area=area, sequence=len(board.history())))
            expect(watching.locator("#page")).not_to_have_attribute("data-revision", before)
            fresh.goto(url + path)
            expect(watching.locator("#page")).to_have_attribute(
                "data-revision", fresh.get_attribute("#page", "data-revision")
            )
            same = "html => new DOMParser().parseFromString(html, 'text/html').querySelector('#page').isEqualNode(document.querySelector('#page'))"  # noqa: E501
            assert watching.evaluate(same, fresh.content())


def test_a_page_without_its_server_stops_looking_quiet(page):
    with serving_in_thread(Fed(status())) as (url, _):
        page.goto(url + "?lang=en")
        assert "●" in cell(page, "wind").evaluate(LOOK)["words"]
    expect(page.locator("#offline")).to_contain_text("Connection to the server lost")
    expect(page.locator("#offline")).to_be_visible()
    expect(page.locator("h1")).to_have_text("The present state is unknown", use_inner_text=True)
    assert "?" in cell(page, "wind").evaluate(LOOK)["words"]


def test_a_server_that_hangs_without_closing_counts_as_lost(page, serve):
    url, call = serve(Fed(status()))
    page.clock.install()
    with page.expect_response("**/api/events*"):
        page.goto(url)
    release = Event()
    call(release.wait, 60)
    try:
        page.clock.run_for(16_000)
        expect(page.locator("#offline")).to_be_visible()
    finally:
        release.set()
    expect(page.locator("#offline")).to_be_hidden()


def test_stopped_workers_and_a_lost_broker_are_announced(page, serve):
    board = Fed(status())
    url, call = serve(board)
    page.goto(url + "?lang=en")
    board.wall += 20 * MINUTE
    expect(page.locator("#alarms")).to_contain_text("No worker is reporting")
    expect(cell(page, "wind")).to_have_text("Unknown")
    call(board.set_link, "lost")
    expect(page.locator("#alarms")).to_contain_text("The broker cannot be reached")


def test_a_municipality_page_counts_down_and_tells_what_comes_next(page, serve):
    board = every_state()
    board.feed(*course("advisory", "none", hazard="fog", start=START - 300 * MINUTE))
    page.goto(serve(board)[0] + "?lang=en")
    page.get_by_role("rowheader").get_by_text("Kanazawa City").click()
    expect(page.locator("#storm_surge .countdown b")).to_have_text("6 h")
    expect(page.locator("#storm_surge")).to_contain_text("tide level 1.6 m (criterion: 1.3 m or more)")
    expect(page.locator("#heavy_snow")).to_contain_text("The danger may not have passed")
    expect(page.locator("#history")).to_contain_text("Dense Fog Advisory lifted")
    expect(page.locator("#criteria tr", has_text="Storm Warning").first).to_contain_text("20 m/s")
    board.wall += 10 * MINUTE
    expect(page.locator("#storm_surge .countdown b")).to_have_text("5 h 50 min")
    expect(page.locator("#upcoming li")).to_contain_text(["High Wave Warning"])
    expect(page.locator("#upcoming li")).to_contain_text(["in 1 h 20 min"])


@pytest.mark.parametrize(("width", "language"), [(1280, "ja"), (1000, "en"), (360, "ja"), (360, "en")])
def test_pages_fit_the_screen_and_pass_axe(new_page, serve, maps, width, language):
    board = every_state()
    board.areas = {code: board.areas[code] for code in (KANAZAWA, KOMATSU, WAJIMA)}
    url, _ = serve(board, maps=maps)
    page = new_page(width=width, locale=language)
    for path in ("", f"areas/{KANAZAWA}"):
        page.goto(url + path)
        assert page.get_attribute("html", "lang") == language
        assert page.evaluate("document.documentElement.scrollWidth") <= width
        expect(page.locator("footer")).to_contain_text(
            {"ja": "公式の警報", "en": "not an official warning"}[language]
        )
        results = Axe().run(page)
        assert results.violations_count == 0, results.generate_report()


def test_markup_in_any_name_or_source_shows_as_text(page, serve, maps):
    markup = """"'></title><img src=x onerror=alert(1)><b id=injected>{0}"""
    office = tables()["170000"]
    area = replace(office.areas[KANAZAWA], name=markup, name_en=markup, region_name=markup)
    stations = {code: replace(one, name=markup, name_en=markup) for code, one in office.stations.items()}
    office = replace(office, name=markup, name_en=markup, areas={KANAZAWA: area}, stations=stations)
    proof = dict.fromkeys(("place_name", "zone", "source", "row", "note", "unit", "quantity"), markup)
    names = {"area_name": markup, "area_name_en": markup}
    raised = transition(evidence=proof, id=markup, **names)
    report = status(KANAZAWA, raised, version=markup, fog={"missing": [markup]}).model_copy(update=names)
    board = Fed(raised, report, transition(area=markup), criteria={"170000": office})
    url, call = serve(board, maps=maps)
    for path in (
        "?lang=ja",
        f"?lang=en&q={markup}",
        f"areas/{KANAZAWA}?lang=ja",
        f"areas/{KANAZAWA}?lang=en",
    ):
        page.goto(url + path)
        before = page.get_attribute("#page", "data-revision")
        call(board.touch)
        expect(page.locator("#page")).not_to_have_attribute("data-revision", before)
        expect(page.locator("main")).to_contain_text(markup)
        assert page.locator("img, #injected").count() == 0
    expect(page.locator("#wind")).to_contain_text(f"source {markup}")


def test_a_browser_signs_in_once_and_then_gets_updates(page, serve):
    board = Fed(status())
    url, call = serve(board, token="sesame")
    page.goto(f"{url}areas/{KANAZAWA}?lang=en")
    for attempt, said in (("barley", "That is not the token"), ("sesame", "Kanazawa City")):
        page.get_by_label("Token").fill(attempt)
        page.keyboard.press("Enter")
        expect(page.locator("main")).to_contain_text(said)
    assert "sesame" not in page.url
    call(board.feed, transition())
    expect(page.locator("#wind h2")).to_have_text("Storm Warning")


def test_a_national_board_shows_its_worst_first_and_pages_the_rest(page, serve):
    codes = [f"{1 + number % 47:02}{number:05}" for number in range(1800)]
    board = Fed(*map(status, codes))
    url, call = serve(board)
    page.goto(url + "?lang=en")
    call(board.feed, transition(area=max(codes)))
    expect(page.locator("tbody th a").first).to_have_text(f"Town {max(codes)}")
    expect(page.locator("tbody tr")).to_have_count(100)
    page.get_by_role("link", name="Next").click()
    expect(page.locator(".pager span")).to_have_text("101 to 200 of 1800")
    expect(page.locator("h1")).to_have_text("Storm Warning")
