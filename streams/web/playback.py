"""Play records on the board, with no broker."""

import asyncio
import signal
import sys
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from itertools import count
from pathlib import Path

from aiohttp import web
from aiohttp.typedefs import Handler

from criteria.inputs import Weather
from criteria.model import Criteria
from criteria.status import AreaStatus
from criteria.transition import Transition
from streams.replay.run import Offices
from streams.replay.steps import steps_of
from streams.web.board import Board
from streams.web.boundaries import read_boundaries
from streams.web.maps import draw_maps
from streams.web.pages import PageTitle
from streams.web.server import BoardServer, listening, make_app

Frame = tuple[int, list[Transition], list[AreaStatus]]


def _frames(
    records: Iterable[list[Weather]], criteria: Criteria, until: int | None, speed: float | None
) -> Iterator[Frame]:
    offices = Offices(criteria)
    for step in steps_of(records, criteria, until, speed):
        transitions, statuses = offices.fold(step), offices.status()
        charts = {mode_and_code: office.charts() for mode_and_code, office in offices.folds.items()}
        for status in statuses:
            status.charts = charts[status.mode, status.office].get(status.area, [])
        yield step.time, transitions, statuses


async def _play(board: Board, page_title: PageTitle, frames: Iterator[Frame]) -> None:
    offsets = count()
    # In a thread, since a paced replay sleeps.
    while frame := await asyncio.to_thread(next, frames, None):
        time, transitions, statuses = frame
        for transition in transitions:
            board.add_transition(0, next(offsets), transition)
        for status in statuses:
            board.set_status(status)
        board.reach(time)
    page_title.ended = True
    board.touch()
    print("The replay has ended. The board stays up until Ctrl-C.", file=sys.stderr, flush=True)


async def _serve(board: Board, page_title: PageTitle, site: BoardServer, frames: Iterator[Frame]) -> None:
    visited = asyncio.Event()

    @web.middleware
    async def wait_for_start(request: web.Request, handler: Handler) -> web.StreamResponse:
        """The storm waits for its first visitor, who waits for its first frame."""
        visited.set()
        if board.event_time is None and not page_title.ended:
            await board.changed.wait()
        return await handler(request)

    app = make_app(board, site, page_title)
    app.middlewares.append(wait_for_start)
    if task := asyncio.current_task():
        with suppress(NotImplementedError, RuntimeError):  # on Windows, or off the main thread
            asyncio.get_running_loop().add_signal_handler(signal.SIGTERM, task.cancel)
    async with listening(app, site) as address:
        print(f"The board is at {address} and starts playing when opened.", file=sys.stderr, flush=True)
        await visited.wait()
        await _play(board, page_title, frames)
        await asyncio.Event().wait()


def play_on_board(
    records: Iterable[list[Weather]],
    criteria: Criteria,
    *,
    host: str = "127.0.0.1",
    port: int = 8080,
    speed: float | None = 1200,
    title: str | tuple[str, str] = "",
    synthetic: bool = True,
    until: int | None = None,
    boundaries: Sequence[Path] = (),
) -> None:
    """Serve until Ctrl-C or SIGTERM. Raises ListenError, an OSError, if the address cannot be used.

    `speed` is seconds of weather for each second on the wall, and None is flat out. `title` may be a pair,
    Japanese and English.
    """
    board = Board(criteria, "replay")
    frames = _frames(records, criteria, until, speed)
    board.set_link("following")
    page_title = PageTitle((title, title) if isinstance(title, str) else title, synthetic)
    site = BoardServer(host, port, maps=draw_maps(read_boundaries(boundaries), criteria))
    with suppress(KeyboardInterrupt, asyncio.CancelledError):
        asyncio.run(_serve(board, page_title, site, frames))
