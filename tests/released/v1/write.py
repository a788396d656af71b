"""Writes the files beside it. It runs only on the code of 84e9251; see README.md. All weather is made up."""

# isort: skip_file
import asyncio
import sys
import tempfile
import threading
from dataclasses import replace
from pathlib import Path

import orjson

from criteria import bundle
from criteria.grid import mesh
from criteria.grid.examples import RIVER, Example, block, write_examples
from criteria.inputs import Tick
from criteria.load import load_criteria
from criteria.routing import Router
from criteria.times import HOUR, format_time, parse_time
from streams.delivery.entries import Arrival, Limits
from streams.delivery.outbox import Outbox
from streams.delivery.store import Store
from streams.delivery.subscribers import Interest, Subscriber, Webhook
from streams.kafka.office_log import Entry, Origin, write_entry, write_record
from streams.kafka.worker.desk import Desk
from streams.messages import decode
from streams.messages.rounds import read_round
from tests.fixtures.feed_server import FeedServer
from tests.streams.feeds.jma_samples import time_series, wind
from tests.streams.poll.rig import Rig

OUT = Path(sys.argv[1])
ISHIKAWA, PARTITIONS = "170000", 4
CELLS = block("54367500", 3, 3)
BOX = mesh.box_around("54367500", 3, 3)._asdict()
SUMMER, WINTER = parse_time("2026-09-01T00:00"), parse_time("2026-12-10T00:00")


def criteria_with_annexes():
    mark = "# illustrative: example values, not JMA's\n"
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        write_examples(folder, [Example("1720100", CELLS)])
        (folder / "surge.csv").write_text(mark + "area,level4,level5\n1720400,1.5,2.5\n")
        return load_criteria(annexes_dir=folder)[ISHIKAWA]


def observation(day, hour, place, **values):
    return {"type": "observation", **place, "time": format_time(day + hour * HOUR), "values": values}


def steps_from(day, first, count):
    return [{"time": format_time(day + (first + n) * HOUR)} for n in range(count)]


def forecast(day, issued, place, first, quantity, values):
    steps = steps_from(day, first, len(values))
    steps = [step | {"values": {quantity: value}} for step, value in zip(steps, values, strict=True)]
    return {"type": "forecast", **place, "issued": format_time(day + issued * HOUR), "steps": steps}


def grid(hour, quantity, values, **layout):
    time = format_time(SUMMER + hour * HOUR)
    return {"type": "grid", "quantity": quantity, "time": time, "values": values, **layout}


def typhoon_records():
    gauge = {"gauge": "example-1", "river": "840412000100"}
    heights = {"level2": 4.0, "level3": 5.0, "level4": 6.0}
    yield [{"type": "gauge_heights", **gauge, "time": format_time(SUMMER), "heights": heights}]
    for hour in range(1, 13):
        winds = {
            "56276": 22 if hour >= 10 else 6,
            "56176": 21 if 9 <= hour <= 10 else 5,
            "56186": 3,
            "56146": 3,
        }
        yield [
            observation(
                SUMMER, hour, {"station": code}, wind_speed=speed + hour / 100, temperature=24 + hour / 10
            )
            for code, speed in winds.items()
        ]
        yield [observation(SUMMER, hour, {"station": "56227"}, rain_1h=10)]
        yield [grid(hour, "rain_1h", [10] * 9, box=BOX)]
        if hour == 9:
            yield [forecast(SUMMER, 9, {"area": "1720400"}, 26, "tide_level", [1.0, 1.6, 1.0])]
            track = [(9, 30.0, 134.0), (36, 35.0, 135.5), (39, 36.26, 136.38), (42, 36.3, 139.0)]
            fixes = [
                {"time": format_time(SUMMER + at * HOUR), "latitude": north, "longitude": east}
                | {"pressure": 925, "max_wind": 52, "storm_radius": 15}
                for at, north, east in track
            ]
            issued = format_time(SUMMER + 9 * HOUR)
            yield [{"type": "typhoon", "id": "2699", "name": "Example", "issued": issued, "fixes": fixes}]
        if hour == 11:
            suzu = {"area": "1720500", "zone": "北海上"}
            yield [forecast(SUMMER, 11, suzu, 15, "wave_height", [1, 6, 6, 1, 1, 1, 1, 1, 1])]
            yield [observation(SUMMER, 11, gauge, water_level=4.2)]
            yield [observation(SUMMER, 11, {"station": "56116"}, wind_speed=23) | {"mode": "test"}]
    yield [observation(SUMMER, 12, gauge, water_level=4.5)]
    yield [grid(12, "surface_index", [17] + [2] * 8, cells=CELLS)]
    yield [grid(12, "basin_index", [3] * 9, cells=CELLS, rivers=[RIVER] * 9)]
    rains = [rain for rain in (10, 10, 10, 40, 60, 60) for _ in CELLS]
    yield [grid(12, "rain_1h", rains, box=BOX, steps=steps_from(SUMMER, 13, 6))]
    yield [forecast(SUMMER, 12, {"station": "56227"}, 12, "rain_1h", [10] * 6)]


def snow_records():
    for hour in range(-71, 13):
        swing = hour % 24 / 10
        yield [
            observation(WINTER, hour, {"station": "56276"}, humidity=30 + swing),
            observation(WINTER, hour, {"station": "56052"}, temperature=(-6 if hour > 0 else 1) + swing / 2),
            observation(WINTER, hour, {"station": "56146"}, snow_depth=10 + 3 * max(hour - 6, 0)),
            observation(WINTER, hour, {"station": "56227"}, snowfall_1h=2 if hour > 6 else 0),
        ]
    yield [observation(WINTER, 12, {"station": "56036"}, wind_speed=21, snowing=True)]
    yield [forecast(WINTER, 12, {"area": "1720100"}, 12, "snowfall_1h", [3] * 6 + [0] * 18)]


def entries_of(criteria, records, noon):
    """As the route agent makes them."""
    router = Router({ISHIKAWA: criteria})
    origin = Origin("keiho.criteria[0]", 0, 1000 * (noon - 100 * HOUR))
    yield Entry(origin, {}, criteria=(ISHIKAWA, bundle.dumps(criteria).decode()))
    for offset, messages in enumerate(records):
        raw = orjson.dumps(messages)
        weather, rejections = decode(raw, "made up")
        assert not rejections, rejections
        shares = router.share(reports) if (reports := read_round(raw)) else router.split(weather).by_office
        yield Entry(Origin("keiho.observations[0]", offset, 1000 * weather[0].time), shares)
    yield Entry(None, {}, Tick(noon))


def write_storm(name, criteria, records, noon, pending=None):
    records = list(records)
    entries = list(entries_of(criteria, records, noon))
    desk, transitions = Desk.open(criteria, "live", 0), []
    for entry in entries[1:]:
        assert entry.origin is None or desk.is_new(entry.origin)
        transitions += desk.fold(entry.weather.get(ISHIKAWA, []), entry.tick)
    if pending:
        desk.change_criteria(pending)
    desk.offset = 1
    (OUT / f"{name}.input.jsonl").write_bytes(b"".join(orjson.dumps(each) + b"\n" for each in records))
    (OUT / f"{name}.log").write_bytes(write_record([*map(write_entry, entries)]))
    (OUT / f"{name}.office").write_bytes(desk.real.save())
    (OUT / f"{name}.checkpoint").write_bytes(desk.save(PARTITIONS))
    (OUT / f"{name}.transitions.jsonl").write_text("".join(t.model_dump_json() + "\n" for t in transitions))
    return transitions


def write_beat():
    weather, _ = decode(orjson.dumps(observation(SUMMER, 13, {"station": "56186"}, wind_speed=13)), "made up")
    origin, tick = Origin("keiho.observations[0]", 900, 1000 * weather[0].time), Tick(weather[0].time, True)
    (OUT / "beat.log").write_bytes(
        write_record([write_entry(Entry(origin, {ISHIKAWA: weather}, tick, beat=7))])
    )


def write_box():
    """The route agent cuts a box down to an office's cells, but the log's format holds either."""
    weather, _ = decode(orjson.dumps(grid(13, "surface_index", [24] + [2] * 8, box=BOX)), "made up")
    origin = Origin("keiho.observations[0]", 901, 1000 * weather[0].time)
    (OUT / "box.log").write_bytes(write_record([write_entry(Entry(origin, {ISHIKAWA: weather}))]))


def write_queue(transitions):
    path = OUT / "queue.sqlite"
    path.unlink(missing_ok=True)
    now = SUMMER + 12 * HOUR
    store = Store(path)
    outbox = Outbox(store, Limits(), lambda: now)
    address = Webhook("http://127.0.0.1:9/hook", (b"made up",))
    wind_only = Interest(hazards=frozenset({"wind"}), min_level="warning")
    outbox.seat([Subscriber("everything", address), Subscriber("wind-warnings", address, wind_only)])
    outbox.accept([Arrival(each, now) for each in transitions], {"offset:keiho.transitions:0": "11:0:0"})
    lane = outbox.lanes["everything"]
    outbox.give_up("everything", lane.all()[:1], "refused")
    outbox.delivered(lane, lane.all()[:2])
    store.close()
    (OUT / "queue.sqlite.lock").unlink()


async def write_places():
    server, noon = FeedServer(), SUMMER + 12 * HOUR
    threading.Thread(target=server.http.serve_forever, daemon=True).start()
    for step in (-3, -1, 0):  # the map of 11:40 is missing, and so is owed
        server.add_map(noon + 600 * step, {"56276": 20 + step})
    text = time_series("1720100", wind([11]), issued=format_time(noon), start=format_time(noon + 6 * HOUR))
    server.list_entries(noon, server.add_telegram(noon, "VPWP50_170000", text))
    with tempfile.TemporaryDirectory() as name:
        for kind, path in (("amedas", "amedas"), ("jma_xml", "xml/feed/regular.xml")):
            async with Rig(
                Path(name), kind=kind, name=kind, url=f"{server.url}/{path}", backfill="30m"
            ) as rig:
                assert await rig.poll()
            (OUT / f"{kind}.json").write_bytes((Path(name) / f"{kind}.json").read_bytes())


def main():
    annexed, plain = criteria_with_annexes(), load_criteria()[ISHIKAWA]
    pending = bundle.stamped(replace(plain, effective=parse_time("2026-12-11T00:00")))
    for name, criteria in (("annexed", annexed), ("plain", plain), ("pending", pending)):
        (OUT / f"{name}.criteria.json").write_bytes(bundle.dumps(criteria))
    write_queue(write_storm("typhoon", annexed, typhoon_records(), SUMMER + 12 * HOUR))
    write_storm("snow", plain, snow_records(), WINTER + 12 * HOUR, pending)
    write_beat()
    write_box()
    asyncio.run(write_places())


main()
