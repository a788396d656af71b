from itertools import permutations

import pytest

from streams.web.summary import BoardSummary, latest_changes, next_raises, shade
from tests.streams.web.boards import KANAZAWA, KOMATSU, MINUTE, WAJIMA, Fed, status, tables
from tests.transitions import START, course, transition

WARNING = transition()
WITHDRAWN = transition("none", "warning", reason="no_data", sequence=2)


def verdict(board):
    return BoardSummary.of(board.overview().areas).verdict


@pytest.mark.parametrize(
    ("news", "shown"),
    [
        ([status()], ("quiet", "none")),
        ([status(wind={"coverage": "stale"})], ("stale", None)),
        ([status(wind={"coverage": "not_evaluated"})], ("not_evaluated", None)),
        ([status(KANAZAWA, WARNING)], ("in_force", "warning")),
        ([status(KANAZAWA, WARNING, wind={"coverage": "stale"})], ("stale", "warning")),
        ([status(wind={"coverage": "not_evaluated"}), WARNING], ("in_force", "warning")),
        ([WARNING], ("unknown", "warning")),
        (course("warning", "none"), ("unknown", None)),
        ([status(KANAZAWA, WARNING), WITHDRAWN], ("withdrawn", None)),
        ([status(KANAZAWA, WITHDRAWN)], ("withdrawn", None)),
        ([status(KANAZAWA, WITHDRAWN, time=START + 180 * MINUTE)], ("quiet", "none")),
        (
            [status(KANAZAWA, WITHDRAWN, time=START + 9999 * MINUTE, wind={"coverage": "not_evaluated"})],
            ("withdrawn", None),
        ),
        (
            [status(KANAZAWA, WARNING), transition("none", "warning", reason="expired", sequence=2)],
            ("unknown", None),
        ),
    ],
)
def test_a_level_is_none_only_where_it_is_known_to_be_quiet(news, shown):
    assert Fed(*news).cell() == shown


def test_any_order_and_any_repeats_give_the_same_state():
    advisory, warning, lowered = course("advisory", "warning", "advisory")
    for news in permutations([advisory, warning, warning, lowered, status(KANAZAWA, warning)]):
        board = Fed(*news)
        assert board.cell() == ("in_force", "advisory")
        assert board.detail(KANAZAWA).history == [lowered, warning, advisory]


@pytest.mark.parametrize("link", ["starting", "behind", "lost"])
def test_without_the_broker_nothing_is_quiet_and_levels_stay(link):
    board = Fed(status(KANAZAWA, WARNING), status(KOMATSU))
    board.set_link(link)
    assert (board.cell(), board.cell(area=KOMATSU)) == (("unknown", "warning"), ("unknown", None))
    assert verdict(board) == "sum_unknown"


def test_a_status_that_grows_old_stops_counting_until_the_next():
    board = Fed(status())
    board.wall = START + 15 * MINUTE
    before = board.pulse()
    assert (board.cell(), before.silent_areas) == (("quiet", "none"), 0)
    board.wall += MINUTE
    assert (board.cell(), board.pulse().silent_areas) == (("unknown", None), 1)
    assert board.pulse().revision != before.revision
    board.feed(status(time=board.wall))
    assert board.cell() == ("quiet", "none")


def test_a_municipality_of_the_tables_is_unknown_until_a_worker_reports():
    board = Fed(criteria=tables())
    assert board.pulse().silent_areas == board.pulse().areas == 98
    assert board.cell("wave") == ("unknown", None)
    assert "wave" not in board.detail("0820100").area.hazards  # 水戸市 is inland


@pytest.mark.parametrize("mode", ["live", "replay", "test"])
def test_modes_never_mix(mode):
    levels = {"live": "advisory", "replay": "warning", "test": "emergency"}
    made = {each: transition(level, mode=each) for each, level in levels.items()}
    board = Fed(*made.values(), *(status(KANAZAWA, t, mode=t.mode) for t in made.values()), mode=mode)
    assert board.cell() == ("in_force", levels[mode])
    assert board.history() == [made[mode]]


def test_rows_go_worst_first_and_doubt_comes_before_quiet():
    order = [
        status("9900007", transition("emergency", area="9900007")),
        status("9900006", transition(area="9900006"), transition("advisory", hazard="fog", area="9900006")),
        status("9900005", transition(area="9900005")),
        status("9900004", transition("advisory", area="9900004")),
        status("9900003", wind={"coverage": "stale"}),
        status("9900002"),
        status("9900001", wind={"coverage": "not_evaluated"}),
    ]
    rows = Fed(*reversed(order)).overview().areas
    assert [row.area for row in rows] == [each.area for each in order]
    assert [shade([row]) for row in rows[3:]] == ["advisory", "stale", "quiet", "not_evaluated"]


@pytest.mark.parametrize(
    ("hazards", "said"),
    [
        ({}, "sum_quiet"),
        ({"wind": {"missing": ["typhoon tracks"]}}, "sum_partly"),
        ({"fog": {"coverage": "not_evaluated"}}, "sum_partly"),
        ({"fog": {"coverage": "stale"}}, "sum_doubt"),
        ({"wind": {"coverage": "not_evaluated"}}, "sum_blind"),
    ],
)
def test_the_headline_claims_no_more_than_is_known(hazards, said):
    assert verdict(Fed(status(**hazards))) == said


def test_the_expected_time_follows_a_newer_forecast_but_not_an_older_status():
    advisory, warning = course("advisory", "warning", lead_hours=6)
    board = Fed(status(KANAZAWA, advisory, wind={"expected_at": START + 90 * MINUTE}))
    assert board.detail(KANAZAWA).area.hazards["wind"].expected_at == START + 90 * MINUTE
    board.feed(warning)
    assert board.detail(KANAZAWA).area.hazards["wind"].expected_at == START + 420 * MINUTE


def test_a_criterion_that_is_still_met_keeps_the_time_when_it_was_reached():
    later = START + 480 * MINUTE
    board = Fed(status(KANAZAWA, WARNING, wind={"expected_at": later, "heard_at": later}))
    assert board.detail(KANAZAWA).area.hazards["wind"].expected_at == START


def test_the_headline_names_each_kind_only_with_the_towns_that_have_it():
    wave = transition(hazard="wave", area=WAJIMA)
    board = Fed(status(KANAZAWA, WARNING), status(WAJIMA, wave, transition("advisory", area=WAJIMA)))
    where = BoardSummary.of(board.overview().areas).where
    assert {h: [row.area for row in rows] for h, rows in where.items()} == {
        "wind": [KANAZAWA],
        "wave": [WAJIMA],
    }


def test_a_town_is_not_shaded_quiet_while_any_hazard_is_not_evaluated():
    assert shade(Fed(status(heavy_snow={"coverage": "not_evaluated"})).overview().areas) == "partial"


def test_shared_changes_are_listed_once_and_a_plan_overtaken_by_a_transition_is_dropped():
    rise = {
        "upcoming": [
            {"time": START + 60 * MINUTE, "hazard": "wind", "level": "warning", "reason": "forecast"}
        ]
    }
    areas = (KANAZAWA, KOMATSU, WAJIMA)
    board = Fed(*(status(area, transition("advisory", area=area), wind=rise) for area in areas))
    board.feed(transition("warning", "advisory", area=WAJIMA, sequence=2))
    rows = board.overview().areas
    assert [[row.area for row in due.rows] for due in next_raises(board, rows, 5)] == [[KANAZAWA, KOMATSU]]
    assert [[t.area for t in group] for group in latest_changes(board, rows, 5)] == [
        [WAJIMA],
        [KANAZAWA, KOMATSU],
    ]
