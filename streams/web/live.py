"""`keiho serve` as a service: the server, the consumer, and their metrics."""

import logging

from prometheus_client import Gauge

from streams.kafka.settings import KafkaSettings
from streams.service import Service
from streams.web.board import Board
from streams.web.consumer import BoardConsumer
from streams.web.pages import PageTitle
from streams.web.server import BoardServer, listening, make_app

log = logging.getLogger(__name__)


async def serve(
    service: Service, board: Board, site: BoardServer, settings: KafkaSettings, run: str | None
) -> None:
    consumer = BoardConsumer(board, settings, service, run)
    gauges = {
        "following": ("1 while the board is caught up with the broker.", lambda: board.link == "following"),
        "lag_records": ("Records not yet read, when last asked.", lambda: consumer.lag),
        "areas": ("Municipalities on the board.", lambda: len(board.areas)),
        "silent_areas": ("Municipalities on which no worker has reported lately.", board.count_silent),
        "jma_stale": (
            "1 while JMA's warnings are followed, but stale.",
            lambda: bool(board.jma.stale_feeds(board.now() or 0)),
        ),
        "unreadable_records": ("Records on the topics that cannot be read.", lambda: board.unreadable),
    }
    for name, (meaning, read) in gauges.items():
        Gauge(f"keiho_board_{name}", meaning, registry=service.registry).set_function(read)
    async with listening(make_app(board, site, PageTitle(), service.registry), site) as address:
        log.info("serving the board", extra={"url": address, "mode": board.mode, "secured": bool(site.token)})
        await service.until_stopped(consumer.follow())
