"""Every cell of the five tables has a scenario that raises it and one that just misses it.

No label is trusted. A scenario raises a cell if a transition names its row as evidence. Another just misses
it if its input is all but the same and the hazard stays below that level.
"""

import re
import unicodedata
from collections import defaultdict
from dataclasses import replace

import pytest

from criteria.kinds import RANK
from criteria.load import load_criteria
from criteria.times import MINUTE, parse_time
from streams.scenarios.form import read_suite
from streams.scenarios.run import Runner, criteria_for
from tests.criteria.tables.support import PAGES, write
from tests.support import ROOT

SCENARIOS = sorted((ROOT / "tests/scenarios").glob("*.yaml"))
OFFICES = dict(zip(PAGES, ("020000", "080000", "170000", "030000", "240000"), strict=True))
# What "just" means: the last digit that JMA reports. For all else it is 0.1.
STEPS = {"snow": 1, "humidity": 1, "visibility": 1, "pressure": 1, "rain": 0.5}


@pytest.fixture(scope="module")
def outcomes():
    suites = map(read_suite, SCENARIOS)
    return {suite.path: list(Runner(suite, criteria_for(suite, None, None)).outcomes()) for suite in suites}


@pytest.fixture(scope="module")
def criteria(tmp_path_factory):
    """With a gauge for 横浜町, whose flood rows otherwise concern no river."""
    gauge = "gauge,river,level2,level3,level4,areas\ng,r,1,2,3,横浜町\n"
    return load_criteria(None, write(tmp_path_factory.mktemp("annexes"), rivers_csv=gauge))


def cells(criteria):
    """The municipalities of each cell. Inland towns lack only the sea values of their region's cell."""
    found = defaultdict(set)
    for office in criteria.values():
        for area in office.areas.values():
            region = [each for each in office.areas.values() if each.region == area.region]
            coast = {(r.hazard, r.row): r for each in region if each.seas for r in each.rules}
            for own in area.rules:
                rule = coast.get((own.hazard, own.row), own)
                found[office.name, rule.hazard, rule.level, rule.row, repr(rule.when)].add(area.code)
    return found


def all_but_the_same(one, other, key=""):
    if isinstance(one, dict) and isinstance(other, dict):
        return one.keys() == other.keys() and all(all_but_the_same(one[k], other[k], k) for k in one)
    if isinstance(one, list) and isinstance(other, list):
        return len(one) == len(other) and all(
            all_but_the_same(a, b, key) for a, b in zip(one, other, strict=True)
        )
    if one == other or (isinstance(one, bool) and isinstance(other, bool)):
        return True
    if key == "time":
        return abs(parse_time(one) - parse_time(other)) <= MINUTE
    step = next((step for word, step in STEPS.items() if word in key), 0.1)
    return {type(one), type(other)} <= {int, float} and abs(one - other) <= step + 1e-9


def just_misses(miss, hit, raised):
    watches = (miss.case.scenario.areas, miss.case.scenario.hazards, miss.case.scenario.until)
    return (
        watches == (hit.case.scenario.areas, hit.case.scenario.hazards, hit.case.scenario.until)
        and not any(
            t.hazard == raised.hazard and RANK[t.level] >= RANK[raised.level] for t in miss.transitions
        )
        and all_but_the_same(
            [each.message for each in miss.arrivals], [each.message for each in hit.arrivals]
        )
    )


def gaps(criteria, outcomes):
    raised = defaultdict(list)
    for peers in outcomes.values():
        for outcome in peers:
            for each in outcome.transitions:
                if each.action in ("issued", "upgraded"):
                    raised[each.area, each.hazard, each.level, each.evidence.row].append(
                        (each, outcome, peers)
                    )
    for (office, hazard, level, row, _), areas in cells(criteria).items():
        hits = [hit for area in areas for hit in raised[area, hazard, level, row]]
        if not hits:
            yield f"{office} {row} ({hazard}) is never raised"
        elif not any(just_misses(miss, hit, transition) for transition, hit, peers in hits for miss in peers):
            yield f"{office} {row} ({hazard}) is never just missed"


@pytest.mark.parametrize("path", SCENARIOS, ids=lambda path: path.name)
def test_scenarios_pass(outcomes, path):
    assert outcomes[path]
    assert [
        (each.case.label, each.faults, each.differences) for each in outcomes[path] if not each.passed
    ] == []


def test_every_cell_is_raised_and_just_missed(criteria, outcomes):
    assert len(cells(criteria)) > 200
    assert list(gaps(criteria, outcomes)) == []


def test_the_walk_notices_a_row_with_no_scenario(criteria, outcomes):
    mie = criteria["240000"]
    kiho = mie.areas["2456200"]
    added = replace(kiho, rules=(*kiho.rules, replace(kiho.rules[0], row="新しい行")))
    assert list(gaps({"240000": replace(mie, areas={kiho.code: added})}, outcomes)) == [
        "三重県 新しい行 (heavy_rain) is never raised"
    ]


def test_the_walk_takes_no_distant_miss_for_a_near_one(criteria, outcomes):
    def is_near_fog(outcome):
        return any(each.message.get("values") == {"visibility": 101} for each in outcome.arrivals)

    def further(outcome):
        (arrival,) = outcome.arrivals
        return replace(
            outcome, arrivals=[arrival._replace(message=arrival.message | {"values": {"visibility": 110}})]
        )

    distant = {path: [further(o) if is_near_fog(o) else o for o in peers] for path, peers in outcomes.items()}
    assert list(gaps({"240000": criteria["240000"]}, distant)) == [
        "三重県 濃霧注意報 (fog) is never just missed"
    ]


@pytest.mark.parametrize("page", PAGES)
def test_our_rows_are_the_rows_of_jmas_page_in_its_order(shared, criteria, page):
    """Read with no help from the importer."""
    text = unicodedata.normalize("NFKC", (shared / f"tables/{page}.txt").read_text(encoding="utf-8"))
    names = r"レベル\d(?:大雨|土砂災害|高潮)|暴風雪?|強風|風雪|大雪|波浪"
    names += "|雷|融雪|濃霧|乾燥|なだれ|低温|霜|着氷・着雪"
    printed, section = [], ""
    for line in text.splitlines():
        row = [cell.strip() for cell in line.split("\t") if cell.strip()]
        if row and row[0] in ("特別警報", "危険警報", "警報", "注意報"):
            section = row.pop(0)
        if len(row) > 1 and (name := re.fullmatch(rf"({names})(\(.+\))?", row[0])):
            printed.append(name[1] + section)
        elif row and "氾濫" in row[0]:
            printed += re.findall(r"レベル\d氾濫(?:特別|危険)?(?:警報|注意報)", row[0])
    fullest = max(criteria[OFFICES[page]].areas.values(), key=lambda area: len(area.rules))
    ours = {
        rule.row.split()[0]: None
        for area in (fullest, *criteria[OFFICES[page]].areas.values())
        for rule in area.rules
    }
    assert len(printed) >= 34
    assert list(ours) == printed
