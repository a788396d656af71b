"""/healthz, /readyz and /metrics. They have a thread, so that a stuck event loop is reported as stuck."""

import socket
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from typing import Any, Protocol

from prometheus_client import CONTENT_TYPE_LATEST, CollectorRegistry, Gauge, generate_latest


class Monitored(Protocol):
    """What the health server asks of a service. A check gives the trouble, if there is any."""

    name: str
    registry: CollectorRegistry

    def why_not_live(self) -> str | None: ...

    def why_not_ready(self) -> str | None: ...


@contextmanager
def serve_health(service: Monitored, host: str, port: int) -> Iterator[None]:
    checks = {"/healthz": service.why_not_live, "/readyz": service.why_not_ready}
    ready = Gauge("keiho_ready", "1 while /readyz answers 200.", ["service"], registry=service.registry)
    ready.labels(service.name).set_function(lambda: service.why_not_ready() is None)

    class Handler(BaseHTTPRequestHandler):
        timeout = 10

        def do_GET(self) -> None:
            path = self.path.partition("?")[0]
            if path == "/metrics":
                self._answer(200, generate_latest(service.registry), CONTENT_TYPE_LATEST)
            elif path in checks:
                trouble = checks[path]()
                self._answer(503 if trouble else 200, f"{trouble or 'ok'}\n".encode())
            else:
                self._answer(404, b"Try /healthz, /readyz or /metrics.\n")

        def _answer(self, status: int, body: bytes, kind: str = "text/plain; charset=utf-8") -> None:
            self.send_response(status)
            self.send_header("Content-Type", kind)
            self.send_header("Content-Length", str(len(body)))
            self.end_headers()
            self.wfile.write(body)

        def log_message(self, format: str, *args: Any) -> None:
            """Probes come every few seconds, and are not news."""

    class Server(ThreadingHTTPServer):
        address_family = socket.AF_INET6 if ":" in host else socket.AF_INET

        def handle_error(self, request: Any, client_address: Any) -> None:
            """A probe that hangs up early would otherwise print a traceback among the JSON lines."""

    with Server((host, port), Handler) as server:
        threading.Thread(target=server.serve_forever, args=(0.1,), name="health", daemon=True).start()
        try:
            yield
        finally:
            server.shutdown()
