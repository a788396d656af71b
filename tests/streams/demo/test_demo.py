import json

import pytest

from tests.support import keiho

pytestmark = pytest.mark.slow


def transitions(result):
    assert result.returncode == 0, result.stderr
    return [json.loads(line) for line in result.stdout.splitlines()]


def test_the_demo_says_what_it_is_and_where_its_report_went(tmp_path):
    result = keiho("demo", "--report", "out/storm.html", cwd=tmp_path)
    assert result.returncode == 0, result.stderr
    assert all(words in result.stdout for words in ("SYNTHETIC", "illustrative", "not an official warning"))
    assert f"Report: {tmp_path.resolve() / 'out/storm.html'}" in result.stdout
    assert "<html" in (tmp_path / "out/storm.html").read_text(encoding="utf-8")


def test_the_demo_shows_all_four_lead_times_and_a_level_5():
    wajima = [t for t in transitions(keiho("demo", "--format", "jsonl")) if t["area_name"] == "輪島市"]
    raised = [t for t in wajima if t["action"] in ("issued", "upgraded")]

    def climb(hazard):
        return [
            (t["alert_level"], t["lead_hours"], t["issuance_lead_hours"])
            for t in raised
            if t["hazard"] == hazard
        ]

    assert climb("storm_surge") == [(2, 18, 18), (3, 12, 12), (4, 6, 6)]
    assert climb("landslide")[1:] == [(3, 6, 6), (4, 2, 2), (5, 0, None)]
    assert all(t["illustrative"] for t in wajima if t["alert_level"])
    assert {t["mode"] for t in wajima} == {"replay"}


def test_the_saved_storm_replays_to_the_same_transitions(tmp_path):
    shown = transitions(keiho("demo", "--format", "jsonl", "--save", tmp_path))
    replayed = keiho(
        "replay", tmp_path / "storm.jsonl", "--annexes", tmp_path / "annexes", "--format", "jsonl"
    )
    assert transitions(replayed) == shown
