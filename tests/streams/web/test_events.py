import asyncio
import socket

from streams.web import events
from streams.web.event_log import EventLog
from tests.streams.web.boards import KANAZAWA, Fed, next_event, status
from tests.transitions import course, transition

NEWS = ("snapshot", "transition")


async def test_a_new_client_gets_a_snapshot_and_then_each_transition_once(visit):
    first, second, third = course("advisory", "warning", "none")
    board = Fed(status(KANAZAWA, first), first)
    async with (await visit(board)).get("/api/events") as stream:
        name, _, snapshot = await next_event(stream, *NEWS)
        assert (name, snapshot["areas"][0]["level"]) == ("snapshot", "advisory")
        board.feed(status(KANAZAWA, second), second, first, second, third)
        assert [(await next_event(stream, *NEWS))[2]["id"] for _ in range(2)] == [second.id, third.id]


async def test_a_client_waits_for_a_server_that_is_catching_up_and_then_resumes(visit):
    first, second = course("advisory", "warning")
    async with (await visit(Fed(first))).get("/api/events") as stream:
        _, event_id, _ = await next_event(stream, "snapshot")
    restarted = Fed()
    restarted.set_link("starting")
    async with (await visit(restarted)).get("/api/events", headers={"Last-Event-ID": event_id}) as stream:
        assert (await next_event(stream, "board", *NEWS))[2]["link"] == "starting"
        restarted.take_over(Fed(first, second))
        restarted.set_link("following")
        assert (await next_event(stream, *NEWS))[2]["id"] == second.id


async def test_an_id_that_means_nothing_here_gets_a_snapshot(visit):
    async with (await visit(Fed(transition()))).get("/api/events?last_event_id=v1-900-") as stream:
        assert (await next_event(stream, *NEWS))[0] == "snapshot"


async def test_a_client_that_falls_out_of_the_event_log_gets_a_snapshot(visit):
    board = Fed()
    board.event_log = EventLog(capacity=2)
    async with (await visit(board)).get("/api/events") as stream:
        await next_event(stream, "snapshot")
        board.feed(*course("advisory", "warning", "emergency"))
        name, _, snapshot = await next_event(stream, *NEWS)
        assert (name, snapshot["areas"][0]["level"]) == ("snapshot", "emergency")


async def test_a_client_that_stops_reading_holds_up_nobody(visit, monkeypatch):
    monkeypatch.setattr(events, "WRITE_LIMIT", 600)
    board = Fed()
    client = await visit(board)
    async with client.get("/api/events") as stream:
        await next_event(stream, "snapshot")
        reader, writer = await asyncio.open_connection(stream.url.host, stream.url.port)
        writer.get_extra_info("socket").setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 4096)
        writer.write(b"GET /api/events HTTP/1.1\r\nHost: board\r\n\r\n")
        await reader.readuntil(b"snapshot")
        # 20 MB, which is more than the sockets hold.
        flood = [transition(sequence=number, evidence={"note": "x" * 20_000}) for number in range(1000)]
        board.feed(*flood)
        assert [(await next_event(stream, "transition"))[2]["id"] for _ in flood] == [t.id for t in flood]
    writer.close()


async def test_streams_past_the_limit_are_refused(visit, monkeypatch):
    monkeypatch.setattr(events, "MAX_CLIENTS", 1)
    client = await visit(Fed())
    async with client.get("/api/events?only=board") as first, client.get("/api/events") as second:
        assert (await next_event(first, "board", *NEWS))[0] == "board"
        assert second.status == 503
