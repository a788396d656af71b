"""Flood telegrams and real gauges through the engine, with the shipped tables alone."""

import csv

import pytest

from criteria.engine import Office
from criteria.inputs import Tick
from criteria.routing import Router
from criteria.times import parse_time
from streams.feeds.base import ReadOptions
from streams.feeds.files import read_records
from streams.messages import decode, encode
from streams.messages.packed import pack, unpack
from streams.replay.run import replay
from tests.streams.feeds.jma_samples import read, shipped
from tests.streams.feeds.test_feed_replays import played, story

KOMATSU = "1720300"
UNTIL = parse_time("2026-08-06T00:00")
LEVEL_4 = ("08-04T10:00", "urgent", "observed")
TELEGRAMS = {
    "flood-4-on-forecast.xml": [LEVEL_4],
    "flood-4-gauge-down.xml": [LEVEL_4],
    "flood-4-no-body.xml": [LEVEL_4],
    "flood-5.xml": [("08-04T10:00", "emergency", "observed")],
    "flood-2-falling.xml": [("08-04T10:00", "advisory", "observed")],
    "flood-lifted/*": [LEVEL_4, ("08-04T16:00", "none", "cleared")],
    "flood-cancelled/*": [LEVEL_4, ("08-04T10:10", "none", "expired")],
}


@pytest.mark.parametrize("name", TELEGRAMS)
def test_a_telegram_gives_its_own_level_until_the_next(shared, name):
    paths, rejections = sorted((shared / "faults/feeds").glob(name)), []
    records = read_records(paths, ReadOptions(shipped()), rejections.append)
    assert story(replay(records, shipped(), UNTIL), KOMATSU, "flood") == TELEGRAMS[name]
    assert not rejections


def polled(path, office):
    """The telegram as a worker gets it: through a record, the router and the office log."""
    inputs, rejections = decode(encode(read(path).inputs), "record")
    assert not rejections
    return office.fold([unpack(pack(each)) for each in Router(shipped()).split(inputs).by_office["170000"]])


@pytest.mark.parametrize("name", TELEGRAMS)
@pytest.mark.parametrize("now", ["2026-08-04T10:01", "2026-08-04T15:00", "2026-08-09T00:00"])
def test_a_telegram_gives_the_same_level_when_polled_late(shared, name, now):
    office = Office(shipped()["170000"])
    transitions = office.fold([Tick(parse_time(now))])
    for path in sorted((shared / "faults/feeds").glob(name)):
        transitions += polled(path, office)
    assert [each[1:] for each in story(transitions, KOMATSU, "flood")] == [x[1:] for x in TELEGRAMS[name]]


def test_the_tone_river_floods_the_towns_that_jma_names(shared):
    transitions = played(next((shared / "data/telegrams-2026").glob("16_12_01*")))
    assert sorted((t.area_name, t.alert_level) for t in transitions) == sorted(
        [(name, 5) for name in ("古河市", "取手市", "守谷市", "五霞町", "境町")]
        + [("常総市", 4), ("坂東市", 4)]
    )


def test_the_real_telegrams_of_the_taihei_river_issue_and_lift(shared, tmp_path):
    paths = []
    for name in ("vxko_flood_lv3.xml", "vxko_flood_cancellation.xml"):
        text = (shared / "data/telegrams-2026" / name).read_text(encoding="utf-8")
        paths.append(tmp_path / name)
        paths[-1].write_text(text.replace(">0520100<", f">{KOMATSU}<"), encoding="utf-8")
    assert story(played(*paths), KOMATSU, "flood") == [
        ("07-30T01:50", "warning", "observed"),
        ("07-30T06:30", "none", "cleared"),
    ]


def test_the_tables_hold_the_published_heights_of_39_gauges(shared):
    lines = (shared / "data/annexes/rivers.csv").read_text(encoding="utf-8").splitlines()[1:]
    levels = ("level2", "level3", "level4")
    published = {row["gauge"]: {key: float(row[key]) for key in levels} for row in csv.DictReader(lines)}
    gauges = [gauge for office in shipped().values() for gauge in office.gauges.values()]
    assert {gauge.code: gauge.heights.levels for gauge in gauges} == published
    assert {(len(gauges), gauge.date, gauge.standing) for gauge in gauges} == {(39, "2026-10", "unverified")}


def test_hagibis_takes_19_municipalities_to_level_4(shared):
    transitions = played(shared / "data/storms/2019-10-hagibis-rivers.csv")
    first = {t.area_name: f"{t.time:%m-%d %H:%M}" for t in reversed(transitions) if t.level == "urgent"}
    assert (len(first), first["常総市"]) == (19, "10-13 02:00")
