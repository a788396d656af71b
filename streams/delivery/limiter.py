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

_SLOTS = 256
_FAILING_SLOTS = 32
_SLOT_SECONDS = 0.2  # seconds, after which an attempt goes on without holding a slot
_INTERVAL = 0.05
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


class _WaitList:
    def __init__(self, most_open: int) -> None:
        self.most_open = most_open
        self._waiting: deque[tuple[Attempt, str]] = deque()
        self._unanswered: Counter[str] = Counter()  # by host: attempts started since it last took one
        self._put_off: dict[str, deque[Attempt]] = {}
        self.slots: dict[asyncio.Task[None], float] = {}  # start times, oldest first
        self.open: set[asyncio.Task[None]] = set()

    @property
    def waiting(self) -> bool:
        return bool(self._waiting or self._put_off)

    def join(self, attempt: Attempt, host: str) -> None:
        self._waiting.append((attempt, host))

    def next(self) -> Attempt:
        """In order, but a host with `_SLOTS` attempts unanswered goes last."""
        while self._waiting:
            attempt, host = self._waiting.popleft()
            if not host or self._unanswered[host] < _SLOTS:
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
    """Starts attempts as slots come free. Failing subscribers wait apart, for half of the connections."""

    def __init__(self, connections: int) -> None:
        self._connections = connections
        self._healthy = _WaitList(connections)
        self._failing = _WaitList(connections // 2)
        self._loop = asyncio.get_running_loop()
        self._timer: asyncio.TimerHandle | None = None
        self._closed = False

    def admit(self, attempt: Attempt, failing: bool, host: str) -> None:
        (self._failing if failing else self._healthy).join(attempt, host)
        self._start_more()

    def answered(self, host: str) -> None:
        self._healthy.answered(host)
        self._failing.answered(host)

    async def close(self, grace: float) -> None:
        self._closed = True
        if self._timer:
            self._timer.cancel()
        if tasks := self._healthy.open | self._failing.open:
            _, unfinished = await asyncio.wait(tasks, timeout=grace)
            for task in unfinished:
                task.cancel()
            await asyncio.gather(*unfinished, return_exceptions=True)

    def _start_more(self) -> None:
        if self._closed:
            return
        # In a rush the failing get one slot: enough to move, too little to take the processor.
        failing_slots = 1 if self._healthy.waiting else _FAILING_SLOTS
        for group, slots in ((self._healthy, _SLOTS), (self._failing, failing_slots)):
            while (
                group.waiting
                and len(group.slots) < slots
                and len(group.open) < group.most_open
                and len(self._healthy.open) + len(self._failing.open) < self._connections
            ):
                task = self._loop.create_task(group.next()())
                group.slots[task] = self._loop.time()
                group.open.add(task)
                task.add_done_callback(partial(self._leave, group))
        if self._timer is None and (self._healthy.waiting or self._failing.waiting):
            self._timer = self._loop.call_later(_INTERVAL, self._release_slow, self._loop.time() + _INTERVAL)

    def _leave(self, group: _WaitList, task: asyncio.Task[None]) -> None:
        group.slots.pop(task, None)
        group.open.discard(task)
        self._start_more()

    def _release_slow(self, due: float) -> None:
        self._timer, now = None, self._loop.time()
        # When this runs late it is we who are slow, and more connections would only make that worse.
        since = now - _SLOT_SECONDS - 10 * (now - due)
        for group in (self._healthy, self._failing):
            group.slots = {task: start for task, start in group.slots.items() if start > since}
        self._start_more()
