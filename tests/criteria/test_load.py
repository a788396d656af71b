from dataclasses import MISSING

import pytest
from hypothesis import given
from hypothesis import strategies as st

from criteria.gazetteer import Gazetteer
from criteria.load import SHIPPED_POLICY, CriteriaError, load_criteria
from criteria.policy import Policy
from criteria.times import HOUR, parse_time
from streams.messages import parse_message
from streams.replay.run import replay
from tests.criteria.tables.support import TOBA, line_of, problems, shipped, shipped_text, write

KAGAWA = """\
format: 1
office: {code: "370000", name: 香川県, name_en: Kagawa}
effective: 2026-05-28
regions:
  - name: 高松地域
    seas: [備讃瀬戸]
    municipalities:
      - {code: "3720100", name: 高松市, coastal: true}
  - name: 中讃
    municipalities:
      - {code: "3740300", name: 琴平町, at: [34.19, 133.82], proxies: ["72086"]}
rows:
  - row: 暴風警報
    hazard: wind
    level: warning
    standing: illustrative
    cells:
      - {regions: [高松地域], when: {figure: wind_speed, at_least: {land: 21, 備讃瀬戸: 26}}}
      - {regions: [中讃], when: {figure: wind_speed, at_least: 19}}
  - {row: レベル4高潮危険警報, hazard: storm_surge, level: urgent, lead_hours: 6,
     when: {figure: tide_level, at_least: level4}}
stations:
  "72086": {name: 高松, area: "3720100", at: [34.318, 134.053]}
"""


def changes(criteria, **message):
    weather = parse_message({"type": "observation", "time": "2026-09-01T12:00", **message})
    return [(each.area_name, each.hazard, each.level) for each in replay([[weather]], criteria)]


def test_a_sixth_prefecture_is_data_files_only(tmp_path):
    tables = write(tmp_path / "tables", kagawa_yaml=KAGAWA)
    criteria = load_criteria(
        tables, write(tmp_path / "annexes", surge_csv="area,level4,level5\n高松市,2,3\n")
    )
    assert len(criteria) == 6
    assert changes(criteria, station="72086", values={"wind_speed": 18.9}) == []
    assert changes(criteria, station="72086", values={"wind_speed": 19}) == [("琴平町", "wind", "warning")]
    assert len(changes(criteria, station="72086", values={"wind_speed": 21})) == 2
    assert changes(criteria, area="3720100", zone="備讃瀬戸", values={"wind_speed": 25.9}) == []
    assert changes(criteria, area="3720100", values={"tide_level": 2}) == [
        ("高松市", "storm_surge", "urgent")
    ]
    assert criteria["370000"].stations["72086"].cell == "51343084"
    assert {code: criteria[code].version for code in shipped()} == {
        c: o.version for c, o in shipped().items()
    }


def test_one_small_file_adds_a_town_and_keeps_its_neighbour(tmp_path):
    criteria = load_criteria(write(tmp_path, toba_yaml=TOBA))
    assert criteria["240000"].areas["2456200"] == shipped()["240000"].areas["2456200"]
    assert changes(criteria, station="53257", values={"wind_speed": 13}) == [("鳥羽市", "wind", "advisory")]
    assert [area.name for area in Gazetteer(criteria).areas("伊勢志摩")] == ["鳥羽市"]


def test_the_shipped_files_can_be_named_as_ones_own(tmp_path):
    named = [
        SHIPPED_POLICY.parent,
        SHIPPED_POLICY.parent / "tables/iwate.yaml",
        write(tmp_path, a_yaml=KAGAWA),
    ]
    criteria = load_criteria(named)
    assert (len(criteria), criteria["030000"].version) == (6, shipped()["030000"].version)


def test_a_file_can_replace_its_whole_office(tmp_path):
    criteria = load_criteria(write(tmp_path, toba_yaml=TOBA + "replaces_office: true\n"))
    assert list(criteria["240000"].areas) == ["2421100"]


def test_an_edited_copy_takes_the_place_of_the_shipped_table(tmp_path):
    edited = shipped_text("ishikawa").replace("land: 20", "land: 17").replace("2026-05-28", "2026/1/5")
    criteria = load_criteria(write(tmp_path, mine_yml=edited))
    assert changes(criteria, station="56276", values={"wind_speed": 17}) == [("小松市", "wind", "warning")]
    assert criteria["170000"].effective == parse_time("2026-01-05")
    assert criteria["170000"].version.partition("+")[2] != shipped()["170000"].version.partition("+")[2]


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp932"])
def test_the_version_follows_the_content_however_it_is_saved(tmp_path, encoding):
    saved = ("# 写し\n" + shipped_text("iwate").replace('"', "")).replace("\n", "\r\n").encode(encoding)
    assert load_criteria(write(tmp_path, iwate_yaml=saved))["030000"].version == shipped()["030000"].version


WARNING = "{figure: wind_speed, at_least: {land: 20, 海上: 25}}"


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("land: 13", "land: 21", "the advisory (21) is above its warning (20) for land"),
        ("海上: 15", "海上: 26", "the advisory (26) is above its warning (25) for 海上"),
        ("{land: 13, 海上: 15}", "22", "the advisory (22) is above its warning (20) for land"),
        ("15}}", '15}, except_at: {"53257": 24}}', "the advisory (24) is above its warning (20) for 53257"),
        ("at_least: {land: 13", "at_most: {land: 13", "the opposite way"),
        ("海上: 25", "北海上: 25", "unknown zone '北海上'"),
        ("land: 20", "land: 200", "200 is not a possible mean wind"),
        ("land: 20", "land: fast", "at_least.land: Input should be a valid number"),
        ("land: 20", "land: true", "land cannot be true or false"),
        ("land: 20", "land: ours.gale", "the policy has no figure 'gale'"),
        (WARNING, "{figure: wnd, at_least: 20}", "unknown figure 'wnd'"),
        (WARNING, "{figure: wind_speed, at_lest: 20}", "at_lest is not a known key"),
        (WARNING, "{figure: wind_speed, at_least: level4}", "no annex gives a level4 height"),
        (WARNING, "{figure: wind_speed, at_least: 20, read_at: 99999}", "unknown station '99999'"),
        (WARNING, "{all: [{season: rainy}, {flag: thunder}]}", "unknown season 'rainy'"),
        (WARNING, "{all: [{flag: thunder}, {flag: hail}]}", "all.flag: Input should be"),
        (WARNING, "{all: [{grid: surface, annex: level3}]}", "must be the whole cell"),
        (WARNING, "{for_days: 2, when: {flag: thunder}}", "need a daily figure"),
        (WARNING, "{meets: fog, level: advisory}", "which this area lacks"),
        (WARNING, "{meets: wind, level: warning}", "not a plain comparison"),
        (WARNING, "{speed: 20}", "a condition needs one of the keys"),
        ("    level: warning", "    regions: [志摩]\n    level: warning", "unknown area '志摩'"),
        ("level: warning", "level: alarm", "level: Input should be"),
        ('"2421100"', '"3021100"', "unknown area 3021100"),
        ('"2421100"', '"24211"', "not a code of 7 digits"),
        ('"2421100"', '"2421101"', "has no station, so it needs `at"),
        ("coastal: true", "coastal: true, proxies: [11111]", "unknown station '11111'"),
        ("name: 鳥羽市", 'name: "\\e[31m"', "no control characters"),
        ("2026-05-28", "2026-13-28", "not an ISO 8601 time"),
        ("format: 1", 'format: "2"', "format 2 is newer"),
    ],
)
def test_a_fault_is_named_with_its_file_and_line(tmp_path, old, new, cause):
    found = problems(write(tmp_path, toba_yaml=TOBA.replace(old, new)))
    assert any(each.startswith(f"toba.yaml:{line_of(TOBA, old)}: ") and cause in each for each in found), (
        found
    )
    assert len(found) <= 2


def test_a_level_that_jma_does_not_have_is_refused(tmp_path):
    (found,) = problems(write(tmp_path, toba_yaml=TOBA.replace("level: warning", "level: urgent")))
    assert "JMA has no urgent level for wind" in found


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("regions: [能登北部, 能登南部]", "regions: [能登北部]", "大雪警報 has no cell for 能登南部"),
        ("regions: [加賀南部]", "regions: [加賀南部, 加賀北部]", "大雪警報 has two cells for 加賀北部"),
        ("北海上: 25, 東海上: 25", "北海上: 25", "has no value for 東海上"),
        ("plain: 15, mountain: 35", "plain: 15, mountain: 56", "(56) is above its warning (55) for mountain"),
        ("lead_hours: 18", "lead_hours: 8", "has a shorter lead than レベル3高潮警報"),
        ('"1720900", name', '"1720100", name', "1720100 is listed twice"),
    ],
)
def test_regions_and_cells_must_fit_together(tmp_path, old, new, cause):
    (found,) = problems(write(tmp_path, mine_yaml=shipped_text("ishikawa").replace(old, new, 1)))
    assert cause in found


def test_faults_of_several_files_are_reported_together(tmp_path):
    found = problems(write(tmp_path, a_yaml="rows: [", b_yaml=TOBA, c_yaml=TOBA))
    assert found[0].startswith("a.yaml:2: not valid YAML")
    assert "鳥羽市 (2421100) is also in" in found[1]


def test_a_folder_with_nothing_in_it_is_no_silent_success(tmp_path):
    assert "holds no .yaml file" in problems(tmp_path)[0]
    assert "no such folder" in problems(tmp_path / "absent")[0]
    assert "cannot be read as a folder" in problems(None, tmp_path / "absent")[0]


def test_every_figure_of_ours_has_its_reason():
    policy = shipped()["170000"].policy
    names = {*Policy.__dataclass_fields__, *policy.figures, *policy.margins, *policy.seasons} - {
        "margins",
        "figures",
        "seasons",
        "reasons",
    }
    assert {name for name, reason in policy.reasons.items() if len(reason) > 30} == names
    assert (policy.default_lead, policy.typhoon_lead, policy.daily_lead) == (6 * HOUR, 12 * HOUR, 24 * HOUR)
    assert (policy.hold, policy.stale_after, policy.withdraw_after) == (2 * HOUR, 3 * HOUR, 24 * HOUR)


def test_a_users_policy_changes_only_what_it_names(tmp_path):
    own = """format: 1
rules: {default_lead: {value: 90 min, reason: The port closes quickly.}}
figures: {several_days: {value: 5, reason: As the office reads it.}}
seasons: {winter: {from: 12-01, to: 02-29, reason: Mild here.}}
"""
    iwate = load_criteria(write(tmp_path, policy_yaml=own))["030000"]
    rules = {rule.row: rule for rule in iwate.areas["0320100"].rules}
    assert (rules["暴風警報"].lead, rules["レベル4土砂災害危険警報"].lead) == (5400, 2 * HOUR)
    assert rules["低温注意報 冬期②"].when.all[1].for_days == 5
    assert (iwate.policy.seasons["winter"], iwate.policy.hold) == (((12, 1), (2, 29)), 2 * HOUR)
    assert iwate.version != shipped()["030000"].version


@pytest.mark.parametrize(
    ("entry", "cause"),
    [
        ("rules: {hold: {value: 2, reason: x}}", "hold needs a unit"),
        ("rules: {hold: {value: 9 d, reason: x}}", "hold should be from 0 h to 24 h"),
        ("rules: {hold: {value: 1 h}}", "reason is missing"),
        ("rules: {holds: {value: 1 h, reason: x}}", "holds is not a rule of the policy"),
        ("rules: {known_share: {value: 80, reason: x}}", "known_share should be from"),
        ("rules: {withdraw_after: {value: 1 h, reason: x}}", "shorter than stale_after"),
        ("seasons: {winter: {from: 02-30, to: 03-01, reason: x}}", "should be a month and a day"),
    ],
)
def test_a_faulty_policy_is_refused(tmp_path, entry, cause):
    (found,) = problems(write(tmp_path, policy_yaml=f"format: 1\n{entry}\n"))
    assert found.startswith("policy.yaml:2: ") and cause in found


@given(
    st.sampled_from([("kagawa_yaml", KAGAWA), ("policy_yaml", SHIPPED_POLICY.read_text(encoding="utf-8"))]),
    st.integers(0, 10**6),
    st.sampled_from(["", "[]", "{}", "null", "true", "-1", "1e999", "x", "[[1]]", "{a: {}}", "9" * 30, "0"]),
)
def test_any_value_replaced_loads_or_is_refused_by_line(tmp_path_factory, file, position, value):
    name, text = file
    starts = [at + 2 for at in range(len(text)) if text.startswith(": ", at)]
    start = starts[position % len(starts)]
    end = min(found for mark in ",}\n" if (found := text.find(mark, start)) >= 0)
    try:
        criteria = load_criteria(
            write(tmp_path_factory.mktemp("fuzz"), **{name: text[:start] + value + text[end:]})
        )
    except CriteriaError as error:
        assert error.problems and all(origin.rpartition(":")[2].isdigit() for origin, _ in error.problems)
    else:
        assert all(office.areas for office in criteria.values())


def test_criteria_published_without_a_figure_get_the_shipped_one():
    policy = shipped()["170000"].policy
    required = {name for name, each in Policy.__dataclass_fields__.items() if each.default is MISSING}
    older = Policy(**{name: getattr(policy, name) for name in required - {"margins"}})
    assert older == policy


def test_a_town_may_name_a_river_of_the_shipped_table(tmp_path):
    toba = TOBA.replace("coastal: true", "coastal: true, rivers: [熊野川下流]")
    mie = load_criteria(write(tmp_path, toba_yaml=toba))["240000"]
    assert mie.areas["2421100"].rivers == ("860601000102",)
    assert "2421100" in mie.gauges["86060100010200002"].areas
