from dataclasses import replace

import pytest

from criteria.inputs import CriteriaChange, FloodLevels, Forecast, GaugeHeights, Place, RiverLevel
from criteria.load import load_criteria
from tests.criteria.engine.harness import (
    at,
    clock_of,
    end,
    foreseen,
    ishikawa,
    run,
    seen,
    series,
    status,
    story,
    tick,
)

# 梯川, which concerns 小松市 and 能美市 only.
AREAS = ishikawa().areas
(RIVER,) = set(AREAS["1720300"].rivers) - set(AREAS["1720100"].rivers)
GAUGE = Place("gauge", "1", river=RIVER)
HEIGHTS = GaugeHeights("1", RIVER, at("00:00"), {"level2": 2.5, "level3": 4.2, "level4": 4.6})


def komatsu(*records):
    return story(t for t in run(*records) if t.area == "1720300")


def test_a_rising_river_climbs_the_levels_in_each_town_on_it():
    records = [
        HEIGHTS,
        *series("01:00", GAUGE, water_level=[2.4, 2.5, 4.2, 4.6]),
        seen("05:00", GAUGE, flooding=True),
    ]
    assert [line.split()[2] for line in komatsu(*records)] == ["advisory", "warning", "urgent", "emergency"]
    assert {t.area_name for t in run(*records)} == {"小松市", "能美市"}


def test_a_river_that_stays_high_keeps_its_level_though_it_falls():
    assert komatsu(HEIGHTS, *series("01:00", GAUGE, water_level=[4, 4.5, 4.4, 4.3, 4.3, 4.2, 4.2]))[1:] == [
        "02:00 flood warning observed"
    ]


def test_the_danger_height_in_a_forecast_is_level_3():
    assert komatsu(HEIGHTS, foreseen("01:00", "03:00", GAUGE, water_level=[4.6])) == [
        "01:00 flood warning forecast"
    ]


def test_heights_that_come_after_the_reading_judge_it():
    late = GaugeHeights("1", RIVER, at("01:10"), HEIGHTS.heights)
    assert komatsu(seen("01:00", GAUGE, water_level=4.7), late) == ["01:10 flood urgent observed"]


def test_a_gauge_with_no_heights_is_not_evaluated():
    flood = status([seen("01:00", GAUGE, water_level=9)])["flood"]
    assert (flood.level, flood.coverage) == ("none", "not_evaluated")
    assert any("gauge heights" in missing for missing in flood.missing)


def test_cancelling_a_rivers_telegram_withdraws_its_gauges_forecasts():
    cancel = Forecast(Place("gauge", RIVER, river=RIVER), at("02:00"), {"water_level": []})
    forecast = foreseen("01:00", "03:00", GAUGE, water_level=[4.6])
    assert komatsu(HEIGHTS, forecast, cancel, end())[1:] == ["02:00 flood none expired"]


def test_a_falling_river_keeps_its_forecast_level_through_re_issues():
    levels = [1, 2.6, 4.7, 4.4, 4, 3.6, 3.2, 3, 2.8, 2.6, 2, 2, 2]
    issues = [foreseen(f"{hour}:00", f"{hour}:00", GAUGE, water_level=levels[hour:]) for hour in range(12)]
    assert komatsu(HEIGHTS, *issues, end()) == [
        "00:00 flood warning forecast",
        "05:00 flood advisory cleared",
        "12:00 flood none cleared",
    ]


KOMATSU_CITY, NOMI, WAJIMA = "1720300", "1721100", "1720400"
HANEDA = Place("gauge", "84041200010000011")  # in the table, at 2.5, 4.2 and 4.6 m


def told(time, level, kind="issued", sent=None, areas=None):
    river = RiverLevel(RIVER, level, areas or {}, 0 if areas else level)
    return FloodLevels(at(time), at(sent or time), kind, [river])


def listed(time, level=0, kind="list"):
    return FloodLevels(at(time), at(time), kind, [RiverLevel(RIVER, level, {}, level)] * bool(level))


def test_a_telegram_sets_its_level_up_or_down_with_no_hold_and_no_tick():
    assert komatsu(told("01:00", 4), told("01:10", 2), told("01:20", 5), told("01:30", 0)) == [
        "01:00 flood urgent observed",
        "01:10 flood advisory cleared",
        "01:20 flood emergency observed",
        "01:30 flood none cleared",
    ]


def test_a_telegram_stands_however_old():
    records = [tick("06:00"), told("01:00", 5), tick("90:00"), tick("400:00")]
    assert komatsu(*records, end("900:00")) == ["06:00 flood emergency observed"]
    flood = status(records)["flood"]
    assert (flood.level, flood.coverage, flood.upcoming) == ("emergency", "evaluated", [])
    assert clock_of(flood.expected_at) == "01:00"


def test_a_telegram_holds_for_the_towns_that_it_names_even_off_the_tables_river():
    records = [told("01:00", 4, areas={NOMI: 2, WAJIMA: 4}), told("02:00", 0)]
    assert [(t.area, t.level) for t in run(*records)] == [
        (WAJIMA, "urgent"), (NOMI, "advisory"), (WAJIMA, "none"), (NOMI, "none"),
    ]  # fmt: skip
    assert status(records[:1], Place("area", WAJIMA))["flood"].level == "urgent"


def test_lifting_one_river_leaves_the_level_of_the_other():
    other = FloodLevels(at("01:00"), at("01:00"), "issued", [RiverLevel("840411000100", 3, {}, 3)])
    assert komatsu(other, told("02:00", 4), told("03:00", 0))[2:] == ["03:00 flood warning cleared"]


def test_repeats_and_telegrams_that_were_sent_earlier_change_nothing():
    high, lifted = told("01:00", 4), told("02:00", 0)
    assert len(komatsu(high, high, told("00:30", 2), lifted, high, tick("200:00"), high, end())) == 2
    assert komatsu([told("01:00", 4, sent="01:05"), told("01:00", 0, sent="01:02")]) == [
        "01:00 flood urgent observed"
    ]


def test_a_cancellation_brings_back_the_telegram_before_and_is_no_all_clear():
    cancel = told("02:10", 0, "cancelled")
    assert komatsu(told("01:00", 2), told("02:00", 4), told("02:00", 4), cancel, cancel, end())[2:] == [
        "02:10 flood advisory expired"
    ]
    assert komatsu(told("01:00", 4), told("02:00", 0), cancel)[2:] == ["02:10 flood urgent observed"]


def test_a_correction_says_that_the_level_was_an_error():
    last = run(told("01:00", 4), told("01:10", 3, "corrected"))[-1]
    assert (last.level, last.cause) == ("warning", "corrected")


def test_the_list_sets_floods_at_first_start_and_old_telegrams_do_not_undo_it():
    assert komatsu(listed("09:00", 4), told("01:00", 2), told("02:00", 5)) == ["09:00 flood urgent observed"]
    assert komatsu(listed("09:00"), told("01:00", 4), end()) == []


def test_the_list_drops_a_flood_whose_lifting_was_missed():
    assert komatsu(told("01:00", 4), listed("05:00", 4), listed("30:00"))[1:] == ["30:00 flood none cleared"]
    assert len(komatsu(told("01:00", 4), listed("30:00", kind="partial_list"), end())) == 1


def test_a_list_that_lags_a_telegram_undoes_nothing():
    records = [listed("01:01"), told("01:00", 4), listed("01:05"), told("03:00", 0), listed("03:05", 4)]
    assert komatsu(*records, end()) == ["01:01 flood urgent observed", "03:00 flood none cleared"]


def test_a_late_telegram_that_agrees_with_the_list_still_adds_its_towns():
    late = told("02:00", 4, areas={NOMI: 4, KOMATSU_CITY: 4})
    assert komatsu(told("01:00", 4, areas={NOMI: 4}), listed("05:00", 4), late) == [
        "05:00 flood urgent observed"
    ]


def test_the_list_makes_quiet_rivers_evaluated_until_it_goes_silent():
    coverage = [
        status([listed("01:00"), tick(time)])["flood"].coverage for time in ("02:00", "05:00", "26:00")
    ]
    assert coverage == ["evaluated", "stale", "not_evaluated"]


def test_a_telegram_replaces_what_gauges_showed_before_it_and_newer_readings_raise_again():
    records = [
        seen("01:00", HANEDA, water_level=4.7),
        foreseen("01:00", "09:00", HANEDA, water_level=[5]),
        told("01:30", 2),
        seen("01:20", HANEDA, water_level=4.8),  # late, and older than the telegram
        seen("02:00", HANEDA, water_level=4.4),  # above level 3's height, but falling
        seen("04:00", HANEDA, water_level=4.6),
    ]
    assert komatsu(*records) == [
        "01:00 flood urgent observed",
        "01:30 flood advisory cleared",
        "04:00 flood urgent observed",
    ]


def test_a_late_telegram_leaves_a_level_that_newer_readings_raised():
    assert komatsu(seen("02:00", HANEDA, water_level=4.7), told("01:30", 2)) == [
        "02:00 flood urgent observed"
    ]


def test_a_telegram_outlasts_a_change_of_criteria():
    new = replace(ishikawa(), version="new")
    transitions = run(told("01:00", 4), CriteriaChange(at("02:00"), new), tick("03:00"), end(), known=[new])
    assert {t.level for t in transitions} == {"urgent"}


@pytest.mark.parametrize(("ahead", "level"), [([4.1, 3.5], "advisory"), ([4.4, 4.5], "warning")])
@pytest.mark.parametrize("packing", ["together", "forecast first", "reading first"])
def test_rising_follows_the_forecast(ahead, level, packing):
    before = seen("00:00", HANEDA, water_level=3 if level == "advisory" else 4.5)
    reading, forecast = (
        seen("01:00", HANEDA, water_level=4.3),
        foreseen("01:00", "02:00", HANEDA, water_level=ahead),
    )
    records = {"together": [[reading, forecast]], "forecast first": [forecast, reading]}
    # The telegram takes away whatever the first reading raised.
    flood = status([before, told("00:30", 2), *records.get(packing, [reading, forecast])])["flood"]
    assert flood.level == level


def test_a_mistyped_rise_in_a_falling_river_ends_with_its_correction():
    falling = [
        seen("00:00", HANEDA, water_level=4.5),
        told("00:30", 0),
        seen("01:00", HANEDA, water_level=4.4),
    ]
    typo = [seen("02:00", HANEDA, water_level=44), tick("02:30"), seen("02:00", HANEDA, water_level=4.3)]
    last = run(*falling, *typo)[-1]
    assert (clock_of(last.time), last.level, last.cause) == ("02:30", "none", "corrected")


def test_a_forecast_that_the_river_has_overtaken_hides_no_rise():
    calm = foreseen("00:00", "00:00", HANEDA, water_level=[1] * 6)
    assert komatsu(calm, *series("01:00", HANEDA, water_level=[2, 4.3])) == ["02:00 flood warning observed"]


def test_the_tables_heights_name_their_source_and_give_way_to_a_telegrams():
    reading = seen("01:00", HANEDA, water_level=4.7)
    evidence = run(reading)[0].evidence
    assert (evidence.threshold, "2026-10" in evidence.note) == (4.6, True)
    higher = GaugeHeights(HANEDA.code, RIVER, at("00:00"), {"level3": 4.2, "level4": 5.2})
    assert [(t.level, t.evidence.note) for t in run(higher, reading)] == [("warning", "")] * 2


def test_the_users_heights_go_before_the_tables_and_a_telegrams(tmp_path):
    (tmp_path / "rivers.csv").write_text(f"gauge,river,level2,level3,level4\n{HANEDA.code},梯川,1,2,3\n")
    higher = GaugeHeights(HANEDA.code, RIVER, at("00:00"), {"level4": 5.2})
    criteria = load_criteria(None, tmp_path)["170000"]
    evidence = run(higher, seen("01:00", HANEDA, water_level=3), criteria=criteria)[0].evidence
    assert (evidence.threshold, evidence.place_name) == (3, "埴田")
