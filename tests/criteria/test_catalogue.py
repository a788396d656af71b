import re
from dataclasses import replace
from hashlib import blake2b
from itertools import islice
from string import Formatter

import orjson
import pytest

from criteria import bundle
from criteria.catalogue import section
from criteria.catalogue.phrases import notes_in, phrase, recognise, render, translate
from criteria.engine import Office
from criteria.engine.points.aggregates import quantities_of
from criteria.inputs import Tick
from criteria.needs import feed_of, missing_files
from criteria.quantities import QUANTITIES
from streams.demo.storm import demo_criteria, demo_records
from streams.i18n.transitions import note
from streams.replay.run import replay
from tests.released.stored import ISHIKAWA, Storm, stored_criteria, stored_transitions
from tests.streams.web.boards import tables
from tests.support import ROOT


@pytest.mark.parametrize("name", [file.stem for file in sorted(ROOT.glob("criteria/catalogue/*.yaml"))])
def test_both_languages_are_text_and_take_the_same_unnumbered_arguments(name):
    for key, pair in section(name).items():
        japanese, english = ([field for _, field, *_ in Formatter().parse(text)] for text in pair)
        if "" in japanese and "" in english:
            assert japanese.count("") == english.count(""), key


def test_whatever_is_missing_is_japanese_by_its_code_and_by_its_english_alone():
    lacks = set()
    for criteria in (*tables().values(), stored_criteria("annexed")):
        office = Office(criteria, "live")
        office.fold([Tick(1_790_000_000)])
        lacks.update(
            lack for area in office.status() for h in area.hazards.values() for lack in h.missing_codes
        )
        for area in criteria.areas.values():
            lacks.update(lack for rule in area.rules for lack in missing_files(criteria, area, rule))
    assert len(lacks) > 15
    for lack in lacks:
        assert not re.search("[a-z]{3}", render(lack, "ja"))
        assert render(recognise(render(lack)), "ja") == render(lack, "ja")


@pytest.mark.parametrize(
    ("english", "japanese"),
    [
        ("a feed of humidity (湿度) at station 40201 or 40341", "湿度の入力（観測所 40201・40341）"),
        ("enough readings for minimum humidity, effective humidity", "最小湿度、実効湿度の判定に足りる観測"),
        (
            "a feed of the runoff index (流域雨量指数), cell by cell, for level 5",
            "流域雨量指数の入力（格子ごと、レベル5用）",
        ),
        ("carried on from the readings of 金沢 (56227, a proxy)", "代用の観測所 金沢（56227）の実況に接続"),
        ("outside the season late_frost", "晩霜期の期間外"),
        ("a feed of sunshine (日照)", "a feed of sunshine (日照)"),
        ("{0.__class__} is new", "{0.__class__} is new"),
    ],
)
def test_the_english_of_a_record_without_codes_is_put_into_japanese(english, japanese):
    assert translate([english], [], "ja") == [japanese]


def test_a_code_from_a_later_release_falls_back_on_the_english():
    codes = [phrase("new_code"), phrase("for_cell"), phrase("tank_model")]
    assert translate(["new", "for a cell", "x"], codes, "ja") == [
        "new",
        "for a cell",
        "タンクモデルによる推定",
    ]


def test_the_notes_that_the_first_release_stored_are_known():
    notes = {each.evidence.note for storm in ("typhoon", "snow") for each in stored_transitions(storm)} - {""}
    assert notes
    assert [each for each in notes if re.search("[a-z]{3}", note(each, "ja"))] == []
    storm = Storm("typhoon")
    storm.wait_until(72)
    noted = [each.evidence for each in storm.transitions if each.evidence.note]
    assert noted
    assert all(each.note_codes == notes_in(each.note) for each in noted)


def test_an_id_is_the_hash_of_the_transition_without_its_codes():
    def bare(value):
        if isinstance(value, dict):
            return {key: bare(each) for key, each in value.items() if key != "note_codes"}
        return list(map(bare, value)) if isinstance(value, list) else value

    played = replay(demo_records(), demo_criteria())
    noted = list(islice((each for each in played if any(m.note_codes for m in each.evidence.also)), 1))
    assert noted
    content = orjson.dumps(bare(orjson.loads(noted[0].model_dump_json())) | {"id": ""})
    assert noted[0].id == blake2b(content, digest_size=16).hexdigest()


def test_rewording_a_reason_or_a_note_keeps_the_version_and_a_new_figure_changes_it():
    office = tables()[ISHIKAWA]
    areas = {
        code: replace(area, rules=tuple(replace(rule, note=f"On {code}.") for rule in area.rules))
        for code, area in office.areas.items()
    }
    reworded = replace(office, areas=areas, policy=replace(office.policy, reasons={"hold": "Reworded."}))
    assert bundle.stamped(reworded).version == office.version
    assert bundle.stamped(replace(office, policy=replace(office.policy, hold=60))).version != office.version


@pytest.mark.parametrize("figure", [*QUANTITIES, "rain_day", "temperature_min_departure"])
def test_the_feed_that_a_rule_asks_for_is_one_that_the_engine_reads(figure):
    assert feed_of(figure) in quantities_of(figure)
