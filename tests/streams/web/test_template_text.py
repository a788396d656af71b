import re
from itertools import islice
from string import Formatter

from criteria.engine import Office
from criteria.explain.describe import describe_area
from criteria.inputs import Tick
from criteria.status import Upcoming
from streams.demo.storm import demo_criteria, demo_records
from streams.i18n.missing import in_japanese
from streams.replay.run import replay
from streams.web.template_text import TemplateText, phrases
from tests.streams.web.boards import tables
from tests.transitions import START


def test_each_phrase_takes_the_same_values_in_both_languages():
    for key, pair in phrases().items():
        japanese, english = (
            sorted(f for _, f, *_ in Formatter().parse(text) if f is not None) for text in pair
        )
        assert japanese == english, key


def test_what_the_engine_and_the_tables_say_is_missing_is_put_into_japanese():
    statuses, lacks = [], set()
    for criteria in tables().values():
        office = Office(criteria, "live")
        office.fold([Tick(int(START.timestamp()))])
        statuses += office.status()
        for area in criteria.areas:
            lacks.update(lack for row in describe_area(criteria, area)["rows"] for lack in row["missing"])
    first_hours = islice(demo_records(), 3)
    list(replay(first_hours, demo_criteria(), on_beat=lambda _, offices: statuses.extend(offices.status())))
    lacks.update(lack for area in statuses for hazard in area.hazards.values() for lack in hazard.missing)
    assert len(lacks) > 10
    assert [lack for lack in lacks if re.search("[a-z]{3}", in_japanese(lack))] == []
    assert in_japanese("a feed of humidity (湿度) at station 40201") == "湿度の入力（観測所 40201）"


def test_an_end_that_only_silence_would_bring_is_not_called_an_end():
    def said(reason):
        return TemplateText("en").due(
            Upcoming(time=START, hazard="wind", level="none", reason=reason), "warning"
        )

    assert said("cleared") == "Storm Warning ends"
    assert said("no_data") == "Storm Warning withdrawn, if no data comes"
