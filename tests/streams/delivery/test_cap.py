from contextlib import closing
from datetime import datetime, timedelta
from itertools import pairwise

import numpy as np
import pytest
from lxml import etree

from streams import cap
from streams.delivery.cap_folder import CapFolder
from streams.delivery.entries import IncomingTransition, Limits
from streams.delivery.outbox import Outbox
from streams.delivery.store import Store
from streams.footprints import footprints
from streams.web.boundaries import Shape
from streams.web.maps import outlines_of
from tests.streams.delivery.running import ago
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


async def test_a_level_that_stands_is_renewed_before_it_expires_and_its_end_cancels_the_renewal(
    running, schema
):
    def listed():
        index = running.cap / "index.atom"
        return (
            [(running.cap / each).read_bytes() for each in links(index.read_bytes())]
            if index.exists()
            else []
        )

    def reference(document):
        return ",".join(field(document, name) for name in ("sender", "identifier", "sent"))

    raised, lifted = course("warning", "none", start=ago(minutes=1), step=timedelta(hours=20))
    seen = []
    async with running():
        await running.publish(raised)
        for hours in (0, 8, 14, 20):
            running.ahead = hours * 3600
            await running.until(lambda: listed() and listed()[0] not in seen)
            seen.extend(listed())
            assert datetime.fromisoformat(field(seen[-1], "expires")).timestamp() > running.clock() + 4 * 3600
        await running.publish(lifted)
        await running.until(lambda: not listed())
    seen.append((running.cap / f"{lifted.id}.xml").read_bytes())
    assert [field(each, "msgType") for each in seen] == ["Alert", "Update", "Update", "Update", "Cancel"]
    for earlier, later in pairwise(seen):
        schema.assertValid(etree.fromstring(later))
        assert reference(earlier) in field(later, "references").split()
    assert field(seen[0], "web").endswith("area_code=1720100")
    centre, radius = field(seen[0], "circle").split()
    # Kanazawa's city hall is at 36.56 N, 136.66 E, and the city is some 25 km across.
    assert (
        list(map(float, centre.split(","))) == pytest.approx([36.56, 136.66], abs=0.1)
        and 5 <= int(radius) <= 25
    )


def test_a_known_boundary_gives_a_closed_polygon_around_it(shipped, schema):
    notched = np.array([(136, 36), (137, 36), (136.5, 36.2), (137, 37), (136, 37), (136, 36)], dtype=float)
    found = footprints(shipped, outlines_of([Shape("17201", "", [notched])], shipped))
    document = cap.document(transition(), footprint=found["1720100"])
    schema.assertValid(etree.fromstring(document))
    corners = ["36.000,136.000", "36.000,137.000", "37.000,137.000", "37.000,136.000", "36.000,136.000"]
    assert field(document, "polygon").split() == corners and found["1720300"].element == "circle"
