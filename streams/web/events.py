"""Server-sent events. Each client reads the event log at its own pace, so a slow one holds nobody up."""

import asyncio
from contextlib import suppress

from aiohttp import web

from streams.web.board import Board
from streams.web.event_log import EventCursor, EventLog

HEARTBEAT = 5.0
GATHER = 0.2  # a burst of changes costs one pulse
WRITE_LIMIT = 30.0
BATCH = 200
MAX_CLIENTS = 1000


def _event(name: str, data: str, event_id: str = "") -> str:
    place = f"id: {event_id}\n" if event_id else ""
    return f"event: {name}\n{place}data: {data}\n\n"


class _Reader:
    """What one client is owed."""

    def __init__(self, board: Board, last_event_id: str) -> None:
        self._board = board
        self._last_event_id = last_event_id
        self._event_log: EventLog | None = None
        self._cursor: EventCursor | None = None

    def owed(self) -> str:
        event_log = self._board.event_log
        if self._board.link != "following":
            return ""
        if self._event_log is not event_log:
            if self._cursor:
                self._last_event_id = str(self._cursor)
            self._event_log, self._cursor = event_log, event_log.resume(self._last_event_id)
        if self._cursor is None or not event_log.holds(self._cursor):
            self._cursor = event_log.head()
            return _event("snapshot", self._board.overview().model_dump_json(), str(self._cursor))
        batch = event_log.advance(self._cursor, BATCH)
        return "".join(_event("transition", t.model_dump_json(), event_id) for event_id, t in batch)


class EventStreams:
    """The open connections to `/api/events`."""

    def __init__(self, board: Board) -> None:
        self._board = board
        self._open: set[asyncio.Transport] = set()

    def count(self) -> int:
        return len(self._open)

    async def close(self, _: web.Application) -> None:
        self._board.close()
        for transport in self._open:
            if transport.get_write_buffer_size():
                transport.abort()

    async def serve(self, request: web.Request) -> web.StreamResponse:
        only = request.query.get("only")
        if only not in (None, "board"):
            raise web.HTTPBadRequest(text="`only` can only be `board`")
        transport = request.transport
        if transport is None or self.count() >= MAX_CLIENTS:
            raise web.HTTPServiceUnavailable(text=f"{MAX_CLIENTS} event streams are open already")
        last = request.headers.get("Last-Event-ID") or request.query.get("last_event_id", "")
        # The second header stops nginx from holding events back.
        response = web.StreamResponse(
            headers={"Content-Type": "text/event-stream", "X-Accel-Buffering": "no"}
        )
        self._open.add(transport)
        try:
            await response.prepare(request)
            await self._stream(response, None if only else _Reader(self._board, last))
        except (ConnectionError, TimeoutError):
            transport.abort()
        finally:
            self._open.discard(transport)
        return response

    async def _stream(self, response: web.StreamResponse, reader: _Reader | None) -> None:
        async def send(text: str) -> None:
            async with asyncio.timeout(WRITE_LIMIT):
                await response.write(text.encode())
            await asyncio.sleep(0)

        board = self._board
        await send("retry: 2000\n\n")
        while not board.closed:
            while reader and (owed := reader.owed()):
                await send(owed)
            changed = board.changed
            await send(_event("board", board.pulse().model_dump_json()))
            with suppress(TimeoutError):
                await asyncio.wait_for(changed.wait(), 0 if board.closed else HEARTBEAT)
            await asyncio.sleep(GATHER)
