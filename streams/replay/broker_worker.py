"""The worker process of a replay. It reads its settings from standard input, and lives while that is open."""

import asyncio
import os
import sys
import threading

import orjson

from streams.kafka.settings import KafkaSettings
from streams.kafka.topics import delete_topics
from streams.service import LogFormat, LogLevel, Service, ServiceOptions, run_service
from streams.worker.app import run_worker
from streams.worker.options import WorkerOptions

# Nobody waits to take over, so a busy machine need not cost this worker its place in the group.
_OPTIONS = WorkerOptions(tick_interval=0, session_timeout=30, stall_timeout=600, replay=True)


async def _work(service: Service, settings: KafkaSettings) -> None:
    loop = asyncio.get_running_loop()

    def watch_parent() -> None:
        os.read(sys.stdin.fileno(), 1)
        loop.call_soon_threadsafe(service.stopping.set)

    threading.Thread(target=watch_parent, daemon=True).start()
    await run_worker(service, settings, _OPTIONS, {})
    # A replay that ends in order kills this process and clears up itself. This one was killed instead.
    await delete_topics(settings)


def main() -> None:
    if line := sys.stdin.buffer.readline():
        settings = KafkaSettings(**orjson.loads(line))
        quiet = ServiceOptions(log_level=LogLevel.ERROR, log_format=LogFormat.TEXT)
        run_service("replay", lambda service: _work(service, settings), quiet)


if __name__ == "__main__":
    main()
