"""Times are minutes from START. The board's clock stands at 600."""

from streams.web.scores import Scorer
from tests.streams.web.boards import KANAZAWA, KOMATSU, MINUTE, WAJIMA, Fed, checks, issued, status
from tests.transitions import START, transition


def at(minutes):
    return START + minutes * MINUTE


def ours(minutes, level, previous="none", area=KANAZAWA):
    return transition(level, previous, time=at(minutes), area=area, sequence=minutes)


def board_of(*news, checked=((0, 600),)):
    towns = (KANAZAWA, KOMATSU, WAJIMA)
    board = Fed(*(status(area, time=at(600), fog={"coverage": "not_evaluated"}) for area in towns))
    board.wall = at(600)
    board.feed(*(issued(area, at(-60), wind="none", fog="none") for area in towns))
    board.feed(*(check for first, last in checked for check in checks(at(first), at(last))), *news)
    return board


def cases(board):
    found = Scorer(board).scores().cases
    return {(case.area, case.hazard, case.level): (case.outcome, case.ours_earlier_minutes) for case in found}


async def test_hits_misses_false_alarms_and_who_was_first(visit):
    board = board_of(
        ours(60, "advisory"), issued(time=at(100), wind="advisory"),
        issued(time=at(200), wind="warning"), ours(210, "warning", "advisory"),
        issued(KOMATSU, at(300), wind="advisory", fog="advisory"),
        ours(100, "advisory", area=WAJIMA), ours(250, "none", "advisory", WAJIMA),
    )  # fmt: skip
    assert cases(board) == {
        (KANAZAWA, "wind", "advisory"): ("hit", 40),
        (KANAZAWA, "wind", "warning"): ("hit", -10),
        (KOMATSU, "wind", "advisory"): ("miss", None),
        (KOMATSU, "fog", "advisory"): ("not_evaluated", None),
        (WAJIMA, "wind", "advisory"): ("false_alarm", None),
    }
    client = await visit(board)
    assert (await (await client.get("/api/scores?hazard=wind")).json())["total"] == {
        "hazard": None, "level": None, "hits": 2, "misses": 1, "false_alarms": 1, "not_evaluated": 0,
        "ours_first": 1, "jma_first": 1, "median_ours_earlier_minutes": 15,
    }  # fmt: skip
    page = await (await client.get("/scores?lang=en")).text()
    assert "First: ours 1, JMA 1" in page and "JMA 10 min earlier" in page


def test_a_level_raised_while_the_poller_was_away_is_no_false_alarm():
    spell = ours(200, "advisory"), ours(300, "none", "advisory")
    assert cases(board_of(*spell, checked=[(0, 100), (400, 600)])) == {}


def test_nobody_is_first_unless_both_starts_are_on_record():
    found_in_force = board_of(ours(60, "advisory"), issued(time=at(100), exact=False, wind="advisory"))
    start_expired = board_of(issued(time=at(100), wind="advisory"), ours(300, "none", "advisory"))
    assert cases(found_in_force) == cases(start_expired) == {(KANAZAWA, "wind", "advisory"): ("hit", None)}


def test_a_daily_copy_changes_no_score_and_a_new_message_does():
    board = board_of(ours(60, "advisory"), issued(time=at(100), wind="advisory"))
    scorer = Scorer(board)
    before = scorer.scores().total
    board.feed(issued(time=at(100), exact=False, fields={"cause": "repeated"}, wind="advisory"))
    assert scorer.scores().total == before and before.ours_first == 1
    board.feed(issued(time=at(600), wind="warning"))
    assert scorer.scores().total.misses == 1
    board.feed(issued(time=at(600), wind="advisory"))  # a second statement can bear the same times
    assert scorer.scores().total.misses == 0


def test_with_no_poller_there_is_nothing_to_score():
    scores = Scorer(Fed(status(), transition())).scores()
    assert (scores.since, scores.cases) == (None, [])
