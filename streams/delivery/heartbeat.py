"""A request to an outside dead-man's switch, made only while input, evaluation and delivery all move."""

import asyncio
import logging
import time
from collections.abc import Callable
from dataclasses import dataclass, field

import aiohttp

from streams.delivery import metrics
from streams.delivery.coverage import CoverageWatch
from streams.delivery.dispatcher import Dispatcher
from streams.delivery.statuses import LiveStatuses

log = logging.getLogger(__name__)

_READ_WITHIN = 60  # seconds


@dataclass(frozen=True)
class Heartbeat:
    """Where heartbeats go, how many seconds apart, and how old the newest input may be."""

    url: str = field(repr=False)
    every: float = 60
    input_within: float = 5400

    def why_withheld(
        self, statuses: LiveStatuses, coverage: CoverageWatch, dispatcher: Dispatcher, read_through: float
    ) -> str | None:
        """The first thing that does not move, in words; None if all do."""
        now = dispatcher.outbox.clock()
        if time.monotonic() - read_through > _READ_WITHIN:
            return "the transitions are not being read"
        silent = [
            each.office for each, _ in statuses.by_area.values() if not statuses.current(each.area, now)
        ]
        if silent or not statuses.by_area:
            return f"no current status from the workers for {min(silent, default='any office')}"
        times = (each.heard_at for status, _ in statuses.by_area.values() for each in status.hazards.values())
        if not any(each and now - each.timestamp() < self.input_within for each in times):
            return "no input has come"
        if coverage.blind_offices:
            return f"office {min(coverage.blind_offices)} has lost all its input"
        return "no subscriber can be reached" if dispatcher.reaches_nobody else None

    async def send_while_well(self, why_withheld: Callable[[], str | None]) -> None:
        """Runs for ever."""
        logged = None
        async with aiohttp.ClientSession(timeout=aiohttp.ClientTimeout(total=15)) as session:
            while True:
                problem = why_withheld() or await self._send(session)
                metrics.HEARTBEAT_OK.set(problem is None)
                if problem != logged:
                    if problem:
                        log.warning("no heartbeat: %s", problem)
                    else:
                        log.info("the heartbeat goes again")
                    logged = problem
                await asyncio.sleep(min(self.every, 5) if problem else self.every)

    async def _send(self, session: aiohttp.ClientSession) -> str | None:
        try:
            async with session.get(self.url, allow_redirects=False) as response:
                return (
                    None if 200 <= response.status < 300 else f"its address answered HTTP {response.status}"
                )
        except (aiohttp.ClientError, OSError, ValueError) as error:
            # The text of an exception may quote the address.
            return f"its address could not be reached ({type(error).__name__})"
