"""Records on their way to the broker."""

import asyncio
import logging
import time
from typing import Any

import orjson

from criteria.inputs import Rejection
from criteria.times import format_time
from streams.kafka.parts import Headers, split
from streams.kafka.settings import KafkaSettings
from streams.worker.metrics import WorkerMetrics

log = logging.getLogger(__name__)

REJECTION_FORMAT = 1
_EXCERPT_BYTES = 500
_LOG_EVERY = 1.0


class OutputBuffer:
    """Collects an agent's records and sends them. A failure, which Faust would only log, is raised."""

    def __init__(self, producer: Any, settings: KafkaSettings, metrics: WorkerMetrics) -> None:
        self._producer, self._settings, self._metrics = producer, settings, metrics
        self._waiting: list[tuple[str, bytes | None, bytes | None, int | None, None, Headers | None]] = []
        self._logged_at = -_LOG_EVERY

    def add(self, topic: str, key: bytes | None, value: bytes | None, partition: int | None = None) -> None:
        self._waiting.append((topic, key, value, partition, None, None))

    def add_to_log(self, record: bytes, partition: int) -> None:
        for key, value, headers in split(None, record, self._settings.internal_record_bytes):
            self._waiting.append((self._settings.office_log, key, value, partition, None, headers))

    def reject(self, rejection: Rejection, raw: bytes | None = None) -> None:
        origin, cause = (text.encode(errors="backslashreplace").decode() for text in rejection)
        message = {
            "format": REJECTION_FORMAT,
            "origin": origin,
            "cause": cause,
            "time": format_time(int(time.time())),
            "excerpt": (raw or b"")[:_EXCERPT_BYTES].decode(errors="replace"),
        }
        self.add(self._settings.rejected, origin.encode(), orjson.dumps(message))
        self._metrics.rejected.inc()
        if time.monotonic() - self._logged_at >= _LOG_EVERY:
            self._logged_at = time.monotonic()
            log.warning("rejected input", extra={"origin": origin, "cause": cause})

    async def deliver(self) -> None:
        """Returns once the broker holds everything that has been added."""
        waiting, self._waiting = self._waiting, []
        receipts = [await self._producer.send(*record) for record in waiting]
        if receipts:
            await asyncio.gather(*receipts)
