"""What every long-running command shares: structured logs, health and metrics, and a clean stop.

async def main(service: Service) -> None:
    polls = Counter("keiho_polls", "Polls made.", registry=service.registry)
    service.ready()
    while not service.stopping.is_set():
        service.progress("polling", within=120)
        log.info("polled", extra={"feed": "amedas"})
        await service.sleep(60)

run_service("poll", main, options)
"""

from streams.service.logs import LogFormat, LogLevel, configure_logging
from streams.service.running import Service, ServiceOptions, run_service

__all__ = ["LogFormat", "LogLevel", "Service", "ServiceOptions", "configure_logging", "run_service"]
