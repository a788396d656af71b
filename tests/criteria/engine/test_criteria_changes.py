from dataclasses import replace

import pytest

from criteria.conditions import Compare
from criteria.engine import Office
from criteria.inputs import CriteriaChange
from tests.criteria.engine.harness import at, end, fold, foreseen, ishikawa, run, seen, series, story, tick


def with_warning_at(speed, effective=None):
    office = ishikawa()
    area = office.areas["1720300"]
    when = Compare(figure="wind_speed", at_least=speed)
    rules = tuple(
        replace(r, when=when) if (r.hazard, r.level) == ("wind", "warning") else r for r in area.rules
    )
    areas = office.areas | {area.code: replace(area, rules=rules)}
    return replace(office, areas=areas, version=f"warning-{speed}", effective=effective or office.effective)


def change_at(time, criteria, before, after=()):
    return run(*before, tick(time), CriteriaChange(at(time), criteria), *after, known=[criteria])


def test_a_lower_threshold_raises_at_once():
    transitions = change_at("10:30", with_warning_at(15), [seen("10:00", wind_speed=16)])
    assert story(transitions)[1:] == ["10:30 wind warning criteria_changed"]
    assert (transitions[1].criteria_version, transitions[1].evidence.threshold) == ("warning-15", 15)


def test_a_higher_threshold_lowers_at_once():
    transitions = change_at("10:30", with_warning_at(25), [seen("10:00", wind_speed=22)])
    assert story(transitions)[1:] == ["10:30 wind advisory criteria_changed"]


def test_a_level_met_under_the_new_value_within_the_hold_is_held():
    before = series("10:00", wind_speed=[26, 22])
    assert story(change_at("11:30", with_warning_at(25), before, [end("14:00")]))[1:] == [
        "13:00 wind advisory cleared"
    ]


def test_a_change_leaves_a_running_hold_alone():
    before = series("10:00", wind_speed=[26, 3, 3])
    assert story(change_at("12:30", with_warning_at(21), before, [end()]))[1:] == ["13:00 wind none cleared"]


def test_forecasts_are_judged_again():
    before = [foreseen("10:00", "18:00", wind_speed=[16])]
    assert story(change_at("10:30", with_warning_at(15), before, [tick("12:00")])) == [
        "12:00 wind warning forecast"
    ]


def test_criteria_wait_for_their_effective_date():
    later = with_warning_at(15, effective=at("24:00"))
    transitions = change_at(
        "10:30", later, [seen("10:00", wind_speed=16)], [series("11:00", wind_speed=[16] * 20)]
    )
    assert story(transitions) == ["10:00 wind advisory observed", "24:00 wind warning criteria_changed"]


def test_the_same_criteria_again_change_nothing():
    assert len(change_at("10:30", ishikawa(), [seen("10:00", wind_speed=22)])) == 1


def test_a_town_that_leaves_the_table_is_told_why():
    office = ishikawa()
    without = replace(office, version="less", areas={k: v for k, v in office.areas.items() if k != "1720300"})
    transitions = change_at(
        "10:30", without, [seen("10:00", wind_speed=22)], [seen("11:00", wind_speed=22), end()]
    )
    assert story(transitions)[1:] == ["10:30 wind none criteria_changed"]


def test_state_from_a_newer_release_is_refused():
    saved = fold([seen("10:00", wind_speed=22)])[1].save()
    with pytest.raises(ValueError, match="format 99"):
        Office.restore(saved[:5] + bytes([0, 99]) + saved[7:], {ishikawa().version: ishikawa()})
