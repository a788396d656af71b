"""Backlogs, lost state, blindness and the heartbeat, with real workers on a real broker."""

import asyncio

from lxml import etree

from streams.delivery.heartbeat import Heartbeat
from streams.kafka.topics import admin_client, delete_topics, ensure_topics
from tests.kafka_support import send
from tests.streams.delivery.receivers import write_subscribers
from tests.streams.delivery.running import ago
from tests.streams.delivery.test_cap import links
from tests.streams.web.boards import status
from tests.transitions import course, transition

KANAZAWA, KOMATSU = "1720100", "1720300"


def wind(area, speed, time):
    """Both places have their advisory at 12 m/s and their warning at 20."""
    return {"type": "observation", "area": area, "time": time.isoformat(), "values": {"wind_speed": speed}}


def told(receivers, name, *fields):
    return [tuple(body[field] for field in fields) for body in receivers.taken[name]]


async def test_of_a_48_hour_backlog_only_what_stands_is_an_alarm_and_it_says_that_it_is_late(
    running, receivers, kafka, start_worker
):
    for_people = receivers.chat("duty", language="en")
    readings = [
        [
            wind(KANAZAWA, 25 if hours in (40, 39, 20) else 3 + hours / 100, ago(hours=hours)),
            wind(KOMATSU, 21 + hours / 100 if hours <= 5 else 3 + hours / 100, ago(hours=hours)),
        ]
        for hours in range(48, -1, -1)
    ]
    await send(kafka, kafka.observations, *readings)
    async with running(receivers.webhook("port"), for_people, backlog_wait=60):
        await asyncio.to_thread(start_worker)
        await running.until(lambda: len(receivers.taken["port"]) == 5 and receivers.taken["duty"])
        await running.until(lambda: not running.outbox.queues["duty"])
    assert told(receivers, "port", "area", "level", "occasion", "late") == [
        *[(KANAZAWA, "warning", "superseded", True), (KANAZAWA, "none", "superseded", True)] * 2,
        (KOMATSU, "warning", "change", True),
    ]
    (message,) = receivers.taken["duty"]
    assert message["title"] == "Komatsu City: Storm Warning issued"
    assert message["message"].startswith("This notice comes 5 h")


async def test_late_transitions_wait_through_a_restart_while_timely_ones_pass(running, receivers):
    raised, lifted = course("warning", "none", start=ago(hours=40))
    duty = receivers.chat("duty", language="en")
    async with running(duty, backlog_wait=300):
        await running.publish(raised, transition(area=KOMATSU, time=ago(minutes=1)))
        await running.until(lambda: receivers.taken["duty"])
    async with running(duty, backlog_wait=300):
        await running.publish(lifted, transition("advisory", sequence=3, time=ago(minutes=1)))
        await running.until(lambda: len(receivers.taken["duty"]) == 2)
    assert [body["title"] for body in receivers.taken["duty"]] == [
        "Komatsu City: Storm Warning issued", "Kanazawa City: Gale Advisory issued",
    ]  # fmt: skip


async def test_a_late_lifting_reaches_whoever_knew_the_level(running, receivers):
    raised, *rest = course("warning", "advisory", "warning", "none", start=ago(hours=40))
    async with running(receivers.chat("duty", language="en"), backlog_wait=1):
        await running.publish(raised)
        await running.until(lambda: receivers.taken["duty"])
        await running.publish(*rest)
        await running.until(lambda: len(receivers.taken["duty"]) == 2)
    last = receivers.taken["duty"][1]
    assert last["title"] == "Kanazawa City: Storm Warning lifted"
    assert "comes 37 h" in last["message"] and "changes in between" in last["message"]


async def test_when_the_broker_loses_its_data_no_warning_stays_as_a_ghost(
    running, receivers, kafka, start_worker
):
    def in_force():
        index = running.cap / "index.atom"
        files = links(index.read_bytes()) if index.exists() else []
        return [etree.parse(running.cap / each).findtext(".//{*}headline") for each in files]

    port = receivers.webhook("port", min_level="warning")
    async with running(port):
        worker = await asyncio.to_thread(start_worker)
        await send(
            kafka, kafka.observations, [wind(area, 25, ago(minutes=5)) for area in (KANAZAWA, KOMATSU)]
        )
        await running.until(lambda: len(receivers.taken["port"]) == len(in_force()) == 2)
        worker.kill()
        await delete_topics(kafka)
        async with admin_client(kafka) as admin, asyncio.timeout(60):
            while kafka.office_state in await admin.list_topics():  # noqa: ASYNC110
                await asyncio.sleep(0.05)
        await ensure_topics(kafka)
        await send(kafka, kafka.observations, wind(KOMATSU, 13, ago(minutes=1)))
        await asyncio.to_thread(start_worker)
        await running.until(lambda: len(receivers.taken["port"]) == 4 and len(in_force()) == 1)
        write_subscribers(running.file, port, receivers.webhook("new"))
        await running.until(lambda: receivers.taken["new"] and not running.outbox.queues["new"])
    last = {body["area"]: body for body in receivers.taken["port"]}
    assert [last[KANAZAWA][field] for field in ("level", "cause", "all_clear")] == [
        "none",
        "state_lost",
        False,
    ]
    assert last[KOMATSU]["level"] == "advisory"
    assert told(receivers, "new", "area", "level", "occasion") == [(KOMATSU, "advisory", "standing")]
    assert in_force() == ["小松市：強風注意報 基準到達"]


async def test_a_status_supplies_a_lost_transition_but_one_that_lags_withdraws_nothing(running, receivers):
    # Stamped before the status's clock, as a late reading's is, but sent after that status.
    raised, lost = transition(time=ago(minutes=9)), transition(area=KOMATSU, time=ago(minutes=9))
    async with running(receivers.webhook("port"), reconcile_after=2):
        await running.report(status(KANAZAWA, time=ago(minutes=1)))
        await running.publish(raised)
        await running.until(lambda: receivers.taken["port"])
        await running.report(status(KANAZAWA, time=ago(minutes=10)))  # a worker that is recovering
        await running.report(status(KOMATSU, lost, time=ago(minutes=1)))
        await running.until(lambda: len(receivers.taken["port"]) == 2)
        assert [item.transition.area for item in running.outbox.tracks.in_force("live")] == [
            KANAZAWA,
            KOMATSU,
        ]
    assert told(receivers, "port", "area", "level") == [(KANAZAWA, "warning"), (KOMATSU, "warning")]


def gaps(body, key):
    return [(gap["area"], gap["hazards"]) for gap in body[key]]


async def test_a_dead_feed_and_a_dead_worker_are_told_and_stop_the_heartbeat(
    running, receivers, kafka, start_worker, caplog
):
    asked = {"areas": [KANAZAWA], "hazards": ["wind"]}
    subscribers = [
        receivers.webhook("port", coverage=True, **asked),
        receivers.chat("duty", coverage=True, language="en", **asked),
        receivers.webhook("unasked", **asked),
    ]
    await send(kafka, kafka.observations, wind(KANAZAWA, 3, ago(hours=4)))
    worker = await asyncio.to_thread(start_worker)
    heartbeat = Heartbeat(receivers.url("beat"), every=0.1)
    async with running(*subscribers, heartbeat=heartbeat):
        await running.until(
            lambda: receivers.taken["port"] and "no heartbeat: no input has come" in caplog.text
        )
    assert not receivers.attempts["beat"]

    async with running(*subscribers, heartbeat=heartbeat):
        await send(kafka, kafka.observations, wind(KANAZAWA, 4, ago(minutes=1)))
        await running.until(lambda: receivers.taken["port"][-1]["blind"] == [] and receivers.taken["beat"])
        worker.kill()
        caplog.clear()
        running.ahead = 16 * 60
        await running.until(lambda: "no heartbeat: no current status" in caplog.text)
        beats = len(receivers.attempts["beat"])
        await running.until(lambda: len(receivers.taken["duty"]) == len(receivers.taken["port"]) >= 3)
    assert len(receivers.attempts["beat"]) == beats and "unasked" not in receivers.attempts
    first, *_, restored, silent = receivers.taken["port"]
    assert (first["type"], restored["type"], silent["type"]) == (
        "coverage.lost",
        "coverage.restored",
        "coverage.lost",
    )
    assert "wind" in dict(gaps(restored, "restored"))[KANAZAWA] and gaps(silent, "blind") == [(KANAZAWA, [])]
    assert first["episode"] == restored["episode"] != silent["episode"]
    assert [body["title"] for body in receivers.taken["duty"][-2:]] == [
        "[RESTORED] Kanazawa City: Keiho evaluates again", "[BLIND] Kanazawa City: Keiho cannot evaluate",
    ]  # fmt: skip


async def test_a_living_hazard_does_not_hide_a_dead_one_and_what_never_had_a_feed_is_no_news(
    running, receivers
):
    def report(wave):
        return running.report(
            status(time=ago(minutes=1), wave={"coverage": wave}, fog={"coverage": "not_evaluated"})
        )

    async with running(
        receivers.webhook("port", coverage=True), receivers.webhook("fog", coverage=True, hazards="fog")
    ):
        await report("evaluated")
        await running.until(lambda: receivers.taken["fog"])
    await report("not_evaluated")
    async with running(receivers.webhook("port", coverage=True)):
        await running.until(lambda: receivers.taken["port"])
    assert [gaps(body, "blind") for body in receivers.taken["port"]] == [[(KANAZAWA, ["wave"])]]
    assert gaps(receivers.taken["fog"][0], "blind") == [(KANAZAWA, ["fog"])]


async def test_the_heartbeat_stops_while_no_subscriber_can_be_reached(running, receivers, caplog):
    raised = transition(time=ago(minutes=1))
    receivers.answers["port"] = 503
    async with running(receivers.webhook("port"), heartbeat=Heartbeat(receivers.url("hush"), every=0.1)):
        await running.report(status(time=ago(minutes=1), wind={"heard_at": ago(minutes=10)}))
        await running.until(lambda: receivers.taken["hush"])
        await running.publish(raised)
        await running.until(lambda: "no heartbeat: no subscriber can be reached" in caplog.text)
        beats = len(receivers.taken["hush"])
        del receivers.answers["port"]
        await running.until(lambda: len(receivers.taken["hush"]) > beats)
    assert "hush" not in caplog.text
