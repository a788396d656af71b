"""JMA's levels beside ours."""

from datetime import datetime

import pytest
from aiokafka import AIOKafkaProducer
from axe_playwright_python.sync_playwright import Axe
from playwright.sync_api import expect

from criteria.engine import Office
from criteria.kinds import HAZARDS
from criteria.times import JST
from streams.kafka.topics import ensure_topics
from streams.messages import parse_message
from streams.web.apply import BoardUpdater
from tests.streams.web.boards import (
    KANAZAWA,
    KOMATSU,
    MINUTE,
    Fed,
    checks,
    issued,
    serving_in_thread,
    status,
    tables,
)
from tests.streams.web.test_apply import record
from tests.transitions import START, transition

BLIND = {"coverage": "not_evaluated"}


def jma(board, hazard, area=KANAZAWA):
    cell = board.detail(area).area.jma[hazard]
    return cell.state, cell.level, cell.difference


@pytest.mark.parametrize(
    ("ours", "theirs", "difference"),
    [
        (status(), "none", "same"),
        (status(), "advisory", "jma_higher"),
        (status(KANAZAWA, transition("warning")), "warning", "same"),
        (status(KANAZAWA, transition("warning")), "none", "ours_higher"),
        (status(wind=BLIND), "warning", None),
        (status(KANAZAWA, transition("warning"), wind={"coverage": "stale"}), "none", None),
    ],
)
def test_the_two_differ_only_where_both_are_known(ours, theirs, difference):
    assert jma(Fed(issued(wind=theirs), *checks(), ours), "wind") == ("current", theirs, difference)


def test_a_board_with_no_poller_and_one_of_another_mode_show_nothing_of_jma():
    drill = issued(wind="warning", fields={"mode": "test"})
    for board in (Fed(status(), drill), Fed(status(mode="replay"), issued(wind="warning"), mode="replay")):
        assert (board.pulse().jma, board.detail(KANAZAWA).area.jma) == ("absent", {})


def test_when_the_poller_stops_a_level_stands_as_stale_and_none_is_no_all_clear():
    board = Fed(status(fog={}, flood={}), issued(wind="warning", fog="none", flood="none"), *checks())
    board.wall += 15 * MINUTE
    assert board.pulse().jma == "current"
    board.wall += MINUTE
    assert (board.pulse().jma, board.pulse().jma_checked_at) == ("stale", START)
    assert (jma(board, "wind"), jma(board, "fog")) == (("stale", "warning", None), ("stale", None, None))
    board.feed(*checks(board.wall, products=["VPWW"]))
    assert [jma(board, hazard)[:2] for hazard in ("fog", "flood")] == [("current", "none"), ("stale", None)]
    board.set_link("lost")
    assert jma(board, "fog") == ("unknown", None, None)


def test_an_older_message_changes_nothing_and_an_unreadable_one_leaves_its_area_unknown():
    board = Fed(status(), status(KOMATSU), *checks(), issued(wind="none"), issued(KOMATSU, wind="none"))
    board.feed(issued(time=START - MINUTE, wind="warning"))
    assert jma(board, "wind") == ("current", "none", "same")
    BoardUpdater(board).official(record(b'{"format": 2}', KANAZAWA))
    assert (jma(board, "wind")[:2], jma(board, "wind", KOMATSU)[:2]) == (
        ("unknown", None),
        ("current", "none"),
    )
    board.feed(issued(wind="advisory"))
    assert jma(board, "wind")[:2] == ("current", "advisory")


def test_jmas_level_sorts_a_municipality_first_even_for_a_hazard_that_its_table_lacks():
    board = Fed(status(KANAZAWA, transition("advisory")), status(KOMATSU), *checks())
    board.feed(issued(KOMATSU, flood="urgent", wave="none"))
    first = board.overview().areas[0]
    assert (first.area, first.level, list(first.jma)) == (KOMATSU, None, ["flood", "wind"])


async def test_a_server_reads_the_topic_at_its_start_and_as_it_grows(kafka, start_server):
    await ensure_topics(kafka)
    async with AIOKafkaProducer(**kafka.client_options()) as producer:
        await producer.send_and_wait(kafka.official, issued(fog="advisory").model_dump_json().encode())
        server = start_server(kafka)
        fog = server.json(f"api/areas/{KANAZAWA}")["area"]["jma"]["fog"]
        assert (fog["state"], fog["level"]) == ("stale", "advisory")
        for check in checks(datetime.now(JST)):
            await producer.send_and_wait(kafka.official, check.model_dump_json().encode())
    detail = server.wait_for(f"api/areas/{KANAZAWA}", lambda got: got["board"]["jma"] == "current")
    assert detail["area"]["jma"]["fog"]["state"] == "current"


@pytest.mark.parametrize(("source", "credited"), [("open-meteo/marine", True), ("jma", False)])
async def test_open_meteo_is_credited_even_where_its_forecast_raises_nothing(visit, source, credited):
    office = Office(tables()["170000"], "live")
    steps = [{"time": (START + 60 * MINUTE).isoformat(), "values": {"wind_speed": 3}}]
    forecast = {"type": "forecast", "area": KANAZAWA, "issued": START.isoformat(), "source": source}
    assert office.fold([parse_message(forecast | {"steps": steps})]) == []
    client = await visit(Fed(*office.status()))
    link = '<a href="https://open-meteo.com/" lang="en">Weather data by Open-Meteo.com</a>'
    for path in ("/", f"/areas/{KANAZAWA}"):
        assert (link in await (await client.get(path)).text()) is credited
    assert bool((await (await client.get("/api/board")).json())["credits"]) is credited


# Last, since Playwright's loop runs until the module ends, and no async test can follow it.
@pytest.mark.parametrize("width", [1440, 375])
def test_the_pages_show_jmas_level_as_jmas_and_say_when_it_goes_stale(page, width):
    quiet = dict.fromkeys(HAZARDS, "none")
    board = Fed(status(KANAZAWA, transition("warning"), fog=BLIND, thunder=BLIND), *checks())
    board.feed(issued(**quiet | {"fog": "advisory"}))
    page.set_viewport_size({"width": width, "height": 900})
    with serving_in_thread(board) as (url, call):
        for path in ("scores", f"areas/{KANAZAWA}", ""):
            page.goto(f"{url}{path}?lang=en")
            assert Axe().run(page).violations_count == 0
            assert page.evaluate("document.documentElement.scrollWidth") <= width
        fog, wind, thunder = (
            page.locator(f"#j{KANAZAWA} [data-jma={each}]") for each in ("fog", "wind", "thunder")
        )
        expect(fog.locator(".chip")).to_have_css("background-color", "rgb(242, 231, 0)")
        expect(fog).to_contain_text("JMA: Dense Fog Advisory")
        expect(wind).to_contain_text("JMA: Wind not issued (lower than ours)")
        expect(thunder).to_have_class("unissued")
        board.wall += 16 * MINUTE
        call(board.feed, status(time=board.wall, fog=BLIND, thunder=BLIND))
        expect(page.locator("#alarms")).to_contain_text("JMA's warnings are not being received")
        expect(fog).to_contain_text("JMA: Dense Fog Advisory (stale)")
        expect(thunder).to_have_class("stale")
