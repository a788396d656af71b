"""What subscribers are told when a level was an error, or ended for a cause finer than its reason."""

import json
import re
from contextlib import closing

import pytest
from lxml import etree

from streams import cap
from streams.delivery.channels import webhook
from streams.delivery.channels.digest import compose
from streams.delivery.entries import IncomingTransition, Limits
from streams.delivery.outbox import Outbox
from streams.delivery.store import Store
from streams.delivery.subscribers import Interest, Subscriber, Webhook
from streams.i18n import transitions as wording
from tests.streams.delivery.test_cap import field
from tests.streams.delivery.test_messages import NOW, entries, text_of
from tests.transitions import ended_by, transition

ERRORS = ["corrected", "retracted"]


@pytest.mark.parametrize("level", ["none", "advisory"])
@pytest.mark.parametrize("cause", ERRORS)
@pytest.mark.parametrize(("language", "error", "lifted"), [("ja", "誤り", "解除"), ("en", "error", "lifted")])
def test_every_channel_says_in_its_headline_that_the_level_was_an_error(
    cause, level, language, error, lifted
):
    ended = ended_by(cause, level)
    full = compose(entries(ended), language, NOW)
    pager = compose(entries(ended), language, NOW, fits=lambda _: False)
    body = json.loads(webhook.body(entries(ended)[0], language))
    in_cap = etree.fromstring(cap.document(ended)).findall(".//{*}headline")[language == "en"].text
    for headline in (full.title, pager.title, body["headline"], in_cap):
        assert error in headline and lifted not in headline
        assert wording.kind_name("wind", "warning", language) in headline
        assert (wording.kind_name("wind", "advisory", language) in headline) == (level == "advisory")
    assert (body["in_error"], body["cause"]) == (True, cause)
    assert full.tone != "success"


@pytest.mark.parametrize("cause", ["retracted", "cancelled", "season_ended"])
def test_an_end_that_says_nothing_of_the_weather_is_no_all_clear(cause):
    ended = ended_by(cause)
    english, japanese = text_of(ended), text_of(ended, language="ja")
    assert "The danger may not have passed" in english and "安全になったという意味ではありません" in japanese
    assert not re.search("lifted|ran out|readings stopped", english) and not re.search("解除|途絶", japanese)
    assert json.loads(webhook.body(entries(ended)[0], "en"))["all_clear"] is False
    assert field(cap.document(ended), "responseType") == "Monitor"


@pytest.mark.parametrize(("value", "label"), [(60, "before the retraction"), (3, "last known")])
def test_a_retracted_figure_and_the_good_one_before_it_are_told_apart(value, label):
    assert wording.evidence(ended_by("retracted", evidence={"value": value}), "en").startswith(label)


def test_rain_ends_dry_air_as_an_all_clear():
    ended = ended_by("rain", previous="advisory", hazard="dry_air")
    assert "Rain has ended the dry spell" in text_of(ended)
    assert compose(entries(ended), "ja", NOW).tone == "success"


def test_a_cause_from_a_later_release_is_worded_by_its_reason():
    assert text_of(transition("none", "warning", cause="{new}")) == text_of(transition("none", "warning"))


@pytest.mark.parametrize("cause", ERRORS)
def test_cap_cancels_or_updates_and_notes_the_error(cause, shared):
    schema = etree.XMLSchema(etree.parse(shared / "data/schemas/CAP-v1.2.xsd"))
    for level, kind in (("none", "Cancel"), ("advisory", "Update")):
        document = cap.document(ended_by(cause, level, sequence=2), [transition()])
        schema.assertValid(etree.fromstring(document))
        assert field(document, "msgType") == kind and transition().id in field(document, "references")
        assert field(document, "note").startswith("The Storm Warning rested on a wrong value.")
        assert f"<value>{cause}</value>".encode() in document


def test_an_error_is_not_merged_with_real_liftings_nor_hidden_behind_other_changes():
    corrected, lifted = (
        ended_by("corrected", previous="advisory"),
        transition("none", "warning", area="1720300"),
    )
    message = compose(entries(lifted, corrected), "en", NOW)
    assert message.title.startswith("Kanazawa City: Gale Advisory was an error")
    assert re.findall("Where: (.*)", message.body) == ["Kanazawa City", "Komatsu City"]
    for language, mention in (("en", "including an error notice"), ("ja", "誤りの取消を含む")):
        assert mention in compose(entries(corrected, transition(area="1720400")), language, NOW).title


def test_an_estimate_is_marked():
    raised = transition(hazard="heavy_snow", evidence={"estimated": True})
    assert "forecasts stand in" in text_of(raised) and "予報値で推定" in text_of(raised, language="ja")


class Queue:
    def __init__(self, store, min_level="advisory"):
        self.now = NOW
        self.outbox = Outbox(store, Limits(), lambda: self.now)
        self.outbox.set_subscribers(
            [Subscriber("port", Webhook("http://127.0.0.1:9", ()), Interest(min_level=min_level))]
        )

    def add(self, *transitions):
        self.outbox.accept(IncomingTransition(each, self.now) for each in transitions)
        return self.outbox.queues["port"]

    def waiting(self):
        return [(each.item.transition.level, each.occasion) for each in self.outbox.queues["port"].all()]


@pytest.fixture
def store():
    with closing(Store(None)) as opened:
        yield opened


def test_an_error_that_falls_below_the_minimum_level_is_heard(store):
    queue = Queue(store, "warning").add(
        transition("advisory"), transition("warning", "advisory"), ended_by("corrected", "advisory")
    )
    assert [wording.is_error(each.item.transition) for each in queue.all()] == [False, True]


@pytest.mark.parametrize(("heard", "notice"), [(True, [("none", "superseded")]), (False, [])])
def test_after_an_outage_an_overtaken_error_is_told_to_whoever_heard_the_level(store, heard, notice):
    queue = Queue(store)
    waiting = queue.add(transition())
    if heard:
        queue.outbox.delivered(waiting, waiting.all())
    queue.add(ended_by("corrected"), transition("advisory"), transition("warning", "advisory"))
    queue.now += 7200
    for _ in range(2):
        queue.outbox.prune(waiting)
    store.flush()
    assert queue.waiting() == Queue(store).waiting() == [*notice, ("warning", "change")]
