"""The report in Chromium, with the network off and a clock far from Japan's."""

import re
from dataclasses import replace

import pytest

from tests.streams.report.made import (
    ISHIKAWA,
    KOMATSU,
    STATION,
    TOWN,
    forecast,
    hourly,
    ishikawa,
    observed,
    r8,
    reviewed,
    stamp,
)  # fmt: skip
from tests.support import keiho

expect = pytest.importorskip("playwright.sync_api").expect

MARKUP = "</script><img src=x onerror=\"document.title='run'\"><b>{}$&"
RED, PURPLE = "rgb(255, 40, 0)", "rgb(170, 0, 170)"


@pytest.fixture
def opened(new_page):
    def open_report(path, locale="en-GB", width=1200):
        page = new_page(width=width, offline=True, locale=locale, timezone_id="America/Los_Angeles")
        asked = []
        page.on("request", lambda request: asked.append(request.url))
        page.goto(path.as_uri())
        expect(page.locator(".area").first).to_be_visible()
        assert [url for url in asked if not url.startswith("data:")] == [path.as_uri()]
        return page

    return open_report


def surge(source=""):
    return (
        forecast(TOWN, source=source, tide_level=hourly(0.5, 30, _1_6=(20, 22))),
        observed(TOWN, source=source, tide_level=hourly(0.5, 30, _1_5=(19, 21))),
        observed(STATION, wind_speed=hourly(3, 12)),
    )


def pixels_of(canvas, colour):
    return canvas.evaluate(
        """(canvas, colour) => {
            const { data } = canvas.getContext("2d").getImageData(0, 0, canvas.width, canvas.height);
            return data.filter((_, at) => at % 4 === 0 && colour.every((c, n) => data[at + n] === c)).length;
        }""",
        colour,
    )


def test_jebi_in_japan_time_and_both_languages(tmp_path, shared, opened):
    storm = shared / "data/storms/2018-09-jebi-kanazawa.csv"
    keiho("replay", storm, "--report", tmp_path / "jebi.html", check=True)
    page = opened(tmp_path / "jebi.html", locale="ja-JP")
    expect(page.locator(".headline")).to_have_text("最も高い段階は金沢市の暴風警報（9月4日 18:00）でした。")
    expect(page.locator(".notice")).to_contain_text("公式の警報・注意報ではありません")
    page.get_by_role("button", name="English").click()
    expect(page.locator(".steps time")).to_have_text([f"4 Sep {hour}:00" for hour in (16, 18, 21, 22)])
    expect(page.locator("#scores-section")).to_contain_text("Observations alone give no lead")
    expect(page.locator("button.bar.rank2")).to_have_css("background-color", RED)
    expect(page.locator(".unjudged summary")).to_contain_text("97")


@pytest.mark.parametrize("width", [1200, 360])
def test_a_bar_opens_its_chart_and_leads(tmp_path, opened, width):
    reviewed(tmp_path, *surge(), synthetic=True)
    page = opened(tmp_path / "report.html", width=width)
    expect(page.locator("header .tag")).to_have_text(
        ["Not official", "Replay", "Synthetic data", "Illustrative thresholds"]
    )
    expect(page.locator("#scores-section tbody tr").first).to_contain_text(
        re.compile("Level 2.*17 h18 h0 / 1")
    )
    bar = page.get_by_role("button", name=re.compile("Komatsu City Level 4 Urgent Warning"))
    expect(bar).to_have_css("background-color", PURPLE)
    expect(bar).to_contain_text("L4")
    assert page.evaluate("document.documentElement.scrollWidth") == width
    bar.click()
    expect(page.locator("dialog .lead")).to_contain_text(["in 18 h", "in 12 h", "in 6 h"])
    page.locator("dialog .u-over").hover()
    expect(page.locator("dialog .key b").first).to_have_text(re.compile(r"[\d.]+ m"))
    assert pixels_of(page.locator("dialog canvas"), [170, 0, 170]) > 200  # the level 4 strip and threshold
    assert pixels_of(page.locator("dialog canvas"), [11, 79, 156]) > 100  # the observed tide
    page.keyboard.press("Escape")
    expect(page.locator("dialog")).to_be_hidden()


def test_quiet_silent_and_not_evaluated_look_different(tmp_path, opened):
    reviewed(tmp_path, *surge())
    page = opened(tmp_path / "report.html")
    page.locator(".area summary").click()
    silent, blind = (page.locator(f"[data-hazard={hazard}] .gap") for hazard in ("wind", "landslide"))
    expect(silent).to_have_text("No data")
    expect(blind).to_have_text("Not evaluated")
    quiet = page.locator("[data-hazard=wind] .track")
    assert (
        len({each.evaluate("e => getComputedStyle(e).backgroundImage") for each in (silent, blind, quiet)})
        == 3
    )


def test_markup_in_any_name_or_source_shows_as_text(tmp_path, opened):
    office = ishikawa()[ISHIKAWA]
    town = office.areas[KOMATSU]
    rules = tuple(replace(rule, row=MARKUP) for rule in town.rules)
    areas = office.areas | {KOMATSU: replace(town, name=MARKUP, name_en=MARKUP, rules=rules)}
    criteria = {ISHIKAWA: replace(office, name=MARKUP, name_en=MARKUP, version=MARKUP, areas=areas)}
    (tmp_path / "jma").write_text(r8("VPWW57", stamp(1), {KOMATSU: [("19", "発表")]}))
    named = tmp_path / "<i>storm.csv"
    reviewed(
        tmp_path,
        *surge(MARKUP),
        criteria=criteria,
        title=MARKUP,
        sources=[named],
        against=[tmp_path / "jma"],
        what_if_annexes=tmp_path,
    )
    page = opened(tmp_path / "report.html")
    for place in (
        "h1",
        ".headline",
        ".key .group",
        ".steps",
        ".area h3",
        "footer",
        "#against-section",
        "#what_if-section",
    ):
        expect(page.locator(place).first).to_contain_text(MARKUP)
    expect(page.locator("footer")).to_contain_text("<i>storm.csv")
    assert (page.title(), page.locator("img").count()) == (MARKUP, 0)


def test_without_javascript_it_says_so_and_that_it_is_not_official(tmp_path, new_page):
    reviewed(tmp_path, *surge(), title=MARKUP)
    page = new_page(java_script_enabled=False)
    page.goto((tmp_path / "report.html").as_uri())
    expect(page.locator("h1")).to_have_text(MARKUP)
    expect(page.locator("main")).to_contain_text(re.compile("need JavaScript.*not an official warning", re.S))


def test_all_of_2014_is_small_and_leads_to_one_town_s_storm(tmp_path, shared, opened):
    keiho("replay", shared / "data/storms/2014-year.csv.gz", "--report", tmp_path / "year.html", check=True)
    assert (tmp_path / "year.html").stat().st_size < 20_000_000
    page = opened(tmp_path / "year.html")
    page.get_by_label("Place").select_option(label="Tsukuba City")
    page.get_by_label("Month").select_option(label="Feb 2014")
    page.get_by_role("button", name=re.compile("Heavy Snow Warning 8 Feb 19:00")).click()
    expect(page.locator("dialog .steps time").first).to_have_text("8 Feb 15:00")
    expect(page.locator("dialog canvas")).to_be_visible()


@pytest.mark.parametrize(("source", "links"), [("open-meteo jma_msm", 1), ("jma-vpwp50", 0)])
def test_open_meteo_is_credited_where_its_data_is_shown(tmp_path, opened, source, links):
    reviewed(tmp_path, forecast(TOWN, source=source, wind_speed=hourly(21, 6)))
    page = opened(tmp_path / "report.html")
    expect(page.locator('a[href="https://open-meteo.com/"]', has_text="Weather data by")).to_have_count(links)
