"""Letting attempts start at a pace the machine can bear, without the slow holding up the rest."""

import asyncio
import gc
import resource
from collections import Counter, deque
from collections.abc import Callable, Coroutine
from contextlib import suppress
from functools import partial
from typing import Any

Attempt = Callable[[], Coroutine[Any, Any, None]]

_PLACES = 256
_SUSPECT_PLACES = 32
_PATIENCE = 0.2  # seconds, after which an attempt goes on without holding a place
_BEAT = 0.05
_MOST_FILES = 65536
_RESERVED_FILES = 128


def connection_budget() -> int:
    """Fit the process for thousands of requests at once, and say how many connections it may open."""
    # At Python's default of 700, the collector walks every request under way over and over.
    gc.set_threshold(50_000)
    soft, hard = resource.getrlimit(resource.RLIMIT_NOFILE)
    wanted = _MOST_FILES if hard == resource.RLIM_INFINITY else min(hard, _MOST_FILES)
    if 0 <= soft < wanted:
        with suppress(ValueError, OSError):
            resource.setrlimit(resource.RLIMIT_NOFILE, (wanted, hard))
            soft = wanted
    files = min(soft, _MOST_FILES) if soft >= 0 else _MOST_FILES
    # A quarter is left for connections that are idle and kept alive.
    return max(8, (files - _RESERVED_FILES) * 3 // 4)


class _Line:
    def __init__(self, most_open: int) -> None:
        self.most_open = most_open
        self._waiting: deque[tuple[Attempt, str]] = deque()
        self._unanswered: Counter[str] = Counter()  # by host: attempts started since it last took one
        self._put_off: dict[str, deque[Attempt]] = {}
        self.placed: dict[asyncio.Task[None], float] = {}  # start times, oldest first
        self.open: set[asyncio.Task[None]] = set()

    @property
    def waiting(self) -> bool:
        return bool(self._waiting or self._put_off)

    def join(self, attempt: Attempt, host: str) -> None:
        self._waiting.append((attempt, host))

    def next(self) -> Attempt:
        """In order, but a host that has left a whole turnstile's worth unanswered goes last."""
        while self._waiting:
            attempt, host = self._waiting.popleft()
            if not host or self._unanswered[host] < _PLACES:
                self._unanswered[host] += 1
                return attempt
            self._put_off.setdefault(host, deque()).append(attempt)
        host = next(iter(self._put_off))
        own = self._put_off.pop(host)
        attempt = own.popleft()
        if own:
            self._put_off[host] = own  # such hosts take turns
        return attempt

    def answered(self, host: str) -> None:
        self._unanswered.pop(host, None)
        if own := self._put_off.pop(host, None):
            self._waiting.extendleft((attempt, host) for attempt in reversed(own))


class ConcurrencyLimiter:
    """Subscribers known to be failing have a line of their own, and at most half of the connections."""

    def __init__(self, connections: int) -> None:
        self._connections = connections
        self._sound = _Line(connections)
        self._suspect = _Line(connections // 2)
        self._loop = asyncio.get_running_loop()
        self._timer: asyncio.TimerHandle | None = None
        self._closed = False

    def admit(self, attempt: Attempt, suspect: bool, host: str) -> None:
        (self._suspect if suspect else self._sound).join(attempt, host)
        self._turn()

    def answered(self, host: str) -> None:
        self._sound.answered(host)
        self._suspect.answered(host)

    async def close(self, grace: float) -> None:
        self._closed = True
        if self._timer:
            self._timer.cancel()
        if tasks := self._sound.open | self._suspect.open:
            _, unfinished = await asyncio.wait(tasks, timeout=grace)
            for task in unfinished:
                task.cancel()
            await asyncio.gather(*unfinished, return_exceptions=True)

    def _turn(self) -> None:
        if self._closed:
            return
        # In a rush the failing get one place: enough to move, too little to take the processor.
        suspect_places = 1 if self._sound.waiting else _SUSPECT_PLACES
        for line, places in ((self._sound, _PLACES), (self._suspect, suspect_places)):
            while (
                line.waiting
                and len(line.placed) < places
                and len(line.open) < line.most_open
                and len(self._sound.open) + len(self._suspect.open) < self._connections
            ):
                task = self._loop.create_task(line.next()())
                line.placed[task] = self._loop.time()
                line.open.add(task)
                task.add_done_callback(partial(self._leave, line))
        if self._timer is None and (self._sound.waiting or self._suspect.waiting):
            self._timer = self._loop.call_later(_BEAT, self._lose_patience, self._loop.time() + _BEAT)

    def _leave(self, line: _Line, task: asyncio.Task[None]) -> None:
        line.placed.pop(task, None)
        line.open.discard(task)
        self._turn()

    def _lose_patience(self, due: float) -> None:
        self._timer, now = None, self._loop.time()
        # When this runs late it is we who are slow, and more connections would only make that worse.
        since = now - _PATIENCE - 10 * (now - due)
        for line in (self._sound, self._suspect):
            line.placed = {task: start for task, start in line.placed.items() if start > since}
        self._turn()
