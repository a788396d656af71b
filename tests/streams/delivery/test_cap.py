from contextlib import closing

import pytest
from lxml import etree

from streams import cap
from streams.delivery.cap_folder import CapFolder
from streams.delivery.entries import IncomingTransition, Limits
from streams.delivery.outbox import Outbox
from streams.delivery.store import Store
from tests.transitions import START, course, transition


@pytest.fixture(scope="module")
def schema(shared):
    return etree.XMLSchema(etree.parse(shared / "data/schemas/CAP-v1.2.xsd"))


def field(document, name):
    return etree.fromstring(document).findtext(f".//{{{cap.CAP}}}{name}")


def links(feed):
    return [link.get("href") for link in etree.fromstring(feed).iterfind(".//{*}entry/{*}link")]


def test_every_message_of_the_demo_validates_and_refers_only_to_earlier_ones(schema):
    from streams.demo.storm import demo_criteria, demo_records
    from streams.replay.run import replay

    storm, sent, kinds = list(replay(demo_records(), demo_criteria())), set(), set()
    for each in storm:
        document = cap.document(each, storm)
        schema.assertValid(etree.fromstring(document))
        references = set((field(document, "references") or "").split())
        assert references <= sent and bool(references) == (field(document, "msgType") != "Alert")
        sent.add(",".join(field(document, name) for name in ("sender", "identifier", "sent")))
        kinds.add(field(document, "msgType"))
    assert kinds == {"Alert", "Update", "Cancel"} and len(sent) == len(storm)


def test_an_episode_is_alert_update_cancel_tied_by_references():
    storm = course("advisory", "warning", "none", "advisory")
    documents = [cap.document(each, storm, sender="port.example") for each in storm]
    first, second = (f"port.example,{storm[n].id},2018-09-04T{16 + n}:00:00+09:00" for n in (0, 1))
    assert [(field(each, "msgType"), field(each, "references")) for each in documents] == [
        ("Alert", None), ("Update", first), ("Cancel", f"{first} {second}"), ("Alert", None),
    ]  # fmt: skip
    assert field(documents[2], "responseType") == "AllClear"


@pytest.mark.parametrize("reason", ["no_data", "expired", "replaced", "criteria_changed"])
def test_a_withdrawal_is_no_all_clear(reason):
    document = cap.document(transition("none", "warning", reason=reason))
    assert [field(document, name) for name in ("responseType", "urgency")] == ["Monitor", "Unknown"]
    assert "The danger may not have passed" in field(document, "note")


@pytest.mark.parametrize(("mode", "status"), [("live", "Actual"), ("replay", "Exercise"), ("test", "Test")])
def test_the_status_follows_the_mode(mode, status):
    assert field(cap.document(transition(mode=mode)), "status") == status


def test_a_forecast_gives_its_onset():
    document = cap.document(transition("urgent", hazard="storm_surge", lead_hours=6))
    assert [field(document, name) for name in ("onset", "urgency", "severity", "certainty")] == [
        "2018-09-04T22:00:00+09:00", "Future", "Severe", "Likely",
    ]  # fmt: skip


def test_markup_and_control_characters_in_names_leave_it_valid(schema):
    odd = transition(
        id="a b,<&", area_name="<b>&\x00\x1b]]>", criteria_version="\x08", evidence={"note": "\uffff"}
    )
    document = cap.document(odd, sender="my office")
    schema.assertValid(etree.fromstring(document))
    assert field(document, "areaDesc") == "<b>&]]>"
    assert not set(" ,<&") & set(field(document, "identifier") + field(document, "sender"))


def test_the_index_lists_what_is_in_force_worst_first():
    fog, wave = transition("advisory", hazard="fog"), course("advisory", "warning", hazard="wave")
    feed = cap.index([fog, *course("warning", "none"), *wave], lambda each: each.id, updated=START)
    assert links(feed) == [wave[1].id, fog.id]


def test_the_folder_keeps_drills_out_of_the_live_index_and_comes_back_if_wiped(tmp_path):
    storm, drill = course("advisory", "warning"), transition("emergency", mode="test")
    with closing(Store(None)) as store:
        folder, outbox = CapFolder(tmp_path, store), Outbox(store, Limits())
        folder.update()
        assert links((tmp_path / "index.atom").read_bytes()) == []
        outbox.accept(IncomingTransition(each, 0) for each in [*storm, drill])
        for _ in range(2):
            folder.update()
            (link,) = links((tmp_path / "index.atom").read_bytes())
            assert storm[0].id in field((tmp_path / link).read_bytes(), "references")
            assert links((tmp_path / "test/index.atom").read_bytes()) == [f"{drill.id}.xml"]
            for path in tmp_path.glob("*.*"):
                path.unlink()
