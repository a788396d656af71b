"""A service's life: start, signs of progress, and a stop on SIGTERM or Ctrl-C."""

import asyncio
import contextlib
import logging
import os
import signal
import threading
import time
from collections.abc import Callable, Coroutine
from dataclasses import dataclass
from typing import Any

from streams.errors import BrokerError
from streams.service.logs import LogFormat, LogLevel, configure_logging

log = logging.getLogger(__name__)

# Within the 30 s that Kubernetes allows by default.
STOP_WITHIN = 25.0


@dataclass(frozen=True)
class ServiceOptions:
    """Where a service answers health checks, if anywhere, and how it logs."""

    health_port: int | None = None
    health_host: str = "127.0.0.1"
    log_level: LogLevel = LogLevel.INFO
    log_format: LogFormat = LogFormat.AUTO


class Service:
    """Live while every part that promised progress has made it; ready once it says so, and while live."""

    def __init__(self, name: str) -> None:
        from prometheus_client import CollectorRegistry, ProcessCollector

        self.name = name
        self.registry = CollectorRegistry()
        ProcessCollector(registry=self.registry)
        self.stopping = asyncio.Event()
        self._deadlines: dict[str, float] = {}
        self._not_ready: str | None = "starting"

    def progress(self, part: str = "main", within: float = 120) -> None:
        """`part` has moved, and counts as stalled unless it moves again within so many seconds."""
        self._deadlines[part] = time.monotonic() + within

    def rest(self, part: str = "main") -> None:
        """Expect no more progress of `part`."""
        self._deadlines.pop(part, None)

    def ready(self) -> None:
        self._not_ready = None

    def not_ready(self, why: str) -> None:
        self._not_ready = why

    def why_not_live(self) -> str | None:
        now = time.monotonic()
        stalled = [part for part, deadline in self._deadlines.copy().items() if deadline < now]
        return f"no progress in {', '.join(stalled)}" if stalled else None

    def why_not_ready(self) -> str | None:
        return "stopping" if self.stopping.is_set() else self.why_not_live() or self._not_ready

    async def sleep(self, seconds: float) -> None:
        """Sleep, but not past a request to stop."""
        with contextlib.suppress(TimeoutError):
            await asyncio.wait_for(self.stopping.wait(), seconds)

    async def until_stopped(self, work: Coroutine[Any, Any, object]) -> None:
        """Run `work` to its end, or cancel it at a request to stop."""
        task = asyncio.create_task(work)
        stop = asyncio.create_task(self.stopping.wait())
        try:
            await asyncio.wait([task, stop], return_when=asyncio.FIRST_COMPLETED)
        finally:
            stop.cancel()
            task.cancel()
            await asyncio.wait([task])
        if not task.cancelled():
            task.result()
        elif not self.stopping.is_set():
            # aiokafka lets a cancellation of its own escape when it closes without a broker.
            raise RuntimeError("the work was cancelled, though nobody asked it to stop")


def run_service(
    name: str, main: Callable[[Service], Coroutine[Any, Any, object]], options: ServiceOptions
) -> None:
    """Run `main`, which should return soon after `service.stopping` is set.

    Exits with 2 if the broker or the health port cannot be used, and with 1 if `main` fails or will not stop.
    """
    configure_logging(name, options.log_level, options.log_format)
    limit = threading.Timer(STOP_WITHIN, _abandon)
    limit.daemon = True
    try:
        asyncio.run(_run(Service(name), main, options, limit))
    except BrokerError as error:
        log.error("%s", error)
        raise SystemExit(2) from None
    except Exception as error:
        if hasattr(error, "exit_code"):  # the command's own typer.Exit
            raise
        log.exception("failed")
        raise SystemExit(1) from None
    finally:
        limit.cancel()
    log.info("stopped")


def _abandon() -> None:
    log.error("did not stop cleanly")
    os._exit(1)


async def _run(
    service: Service,
    main: Callable[[Service], Coroutine[Any, Any, object]],
    options: ServiceOptions,
    limit: threading.Timer,
) -> None:
    from streams.service.health import serve_health

    def stop(number: signal.Signals) -> None:
        if service.stopping.is_set():
            if number == signal.SIGINT:
                _abandon()
            return
        log.info("stopping", extra={"signal": number.name})
        service.stopping.set()
        limit.start()

    for number in (signal.SIGTERM, signal.SIGINT):
        asyncio.get_running_loop().add_signal_handler(number, stop, number)
    with contextlib.ExitStack() as stack:
        if options.health_port is not None:
            try:
                stack.enter_context(serve_health(service, options.health_host, options.health_port))
            except OSError as error:
                log.error(
                    "cannot listen on %s:%d: %s", options.health_host, options.health_port, error.strerror
                )
                raise SystemExit(2) from None
        await main(service)
