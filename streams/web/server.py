"""The HTTP server: routes, the token, headers and the request log."""

import logging
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from dataclasses import dataclass, field

from aiohttp import web
from aiohttp.http import HttpProcessingError
from aiohttp.typedefs import Handler
from prometheus_client import CollectorRegistry, Counter, Gauge

from streams.footprints import Footprint
from streams.web.access import Access
from streams.web.api import Api
from streams.web.board import Board
from streams.web.events import EventStreams
from streams.web.maps import OfficeMap
from streams.web.pages import Pages, PageTitle

log = logging.getLogger(__name__)

HEADERS = {
    # Firefox holds an SVG's external <use> to default-src.
    "Content-Security-Policy": "default-src 'self'; object-src 'none'; frame-src 'none'; base-uri 'none'; "
    "form-action 'self'; frame-ancestors 'none'",
    "X-Content-Type-Options": "nosniff",
    "Referrer-Policy": "no-referrer",
    "Cache-Control": "no-store",
}
MAX_BODY = 4096  # the only body is the sign-in form


class ListenError(OSError):
    """Names the address and the cause."""


@dataclass(frozen=True, slots=True)
class BoardServer:
    """The web application that serves a board's pages, API and events."""

    host: str = "127.0.0.1"
    port: int = 8080
    token: str | None = field(default=None, repr=False)
    public_url: str | None = None
    maps: dict[str, OfficeMap] = field(default_factory=dict)
    footprints: dict[str, Footprint] = field(default_factory=dict)  # for CAP


def _without_request_text(record: logging.LogRecord) -> bool:
    """aiohttp quotes a malformed request in its log, and a token may be in it."""
    if record.exc_info and isinstance(error := record.exc_info[1], HttpProcessingError):
        record.msg, record.args, record.exc_info = f"refused a request: {type(error).__name__}", (), None
    return True


log.addFilter(_without_request_text)


async def _add_headers(_: web.Request, response: web.StreamResponse) -> None:
    for name, value in HEADERS.items():
        response.headers.setdefault(name, value)


def make_app(
    board: Board, site: BoardServer, page_title: PageTitle, registry: CollectorRegistry | None = None
) -> web.Application:
    access, streams = Access(site.token), EventStreams(board)
    pages = Pages(board, site.maps, page_title)
    requests = Counter("keiho_board_requests", "HTTP requests.", ["route", "status"], registry=registry)
    Gauge("keiho_board_event_streams", "Open event streams.", registry=registry).set_function(streams.count)

    def is_page(request: web.Request) -> bool:
        return not request.path.startswith(("/api/", "/cap/"))

    def refusal(request: web.Request, error: web.HTTPException) -> web.Response:
        headers = {name: error.headers[name] for name in ("Allow",) if name in error.headers}
        headers |= {401: {"WWW-Authenticate": "Bearer"}, 503: {"Retry-After": "5"}}.get(error.status, {})
        if not is_page(request):
            return web.json_response({"error": error.text}, status=error.status, headers=headers)
        tried = request.method == "POST" or "token" in request.query
        page = pages.render(request, "refusal.html", status=error.status, cause=error.text, tried=tried)
        return web.Response(text=page, status=error.status, headers=headers, content_type="text/html")

    async def answer(request: web.Request, handler: Handler) -> web.StreamResponse:
        if access.required and not request.path.startswith("/static/"):
            if is_page(request) and request.method == "POST":
                form = await request.post() if request.content_type.endswith("urlencoded") else {}
                if access.accepts(str(form.get("token", ""))):
                    return access.welcome(request)
            elif is_page(request) and access.accepts(request.query.get("token", "")):
                return access.welcome(request)
            if not access.admits(request):
                raise web.HTTPUnauthorized(text="give the token as `Authorization: Bearer` or as `?token=`")
        return await handler(request)

    @web.middleware
    async def front(request: web.Request, handler: Handler) -> web.StreamResponse:
        try:
            response = await answer(request, handler)
        except web.HTTPException as error:
            response = refusal(request, error)
        if isinstance(response, web.Response) and response.body:
            response.headers["Vary"] = "Accept-Encoding"
            response.enable_compression()
        # The route's pattern and never the address, which may hold the token.
        resource = request.match_info.route.resource
        route = resource.canonical if resource else "other"
        requests.labels(route, response.status).inc()
        level = logging.INFO if response.status == 401 else logging.DEBUG
        log.log(
            level,
            "answered a request",
            extra={"route": route, "status": response.status, "from": request.remote},
        )
        return response

    app = web.Application(middlewares=[front], client_max_size=MAX_BODY)
    app.add_routes(pages.routes())
    app.add_routes(Api(board, site.public_url, access.required, site.footprints).routes())
    app.router.add_get("/api/events", streams.serve, allow_head=False)
    app.on_response_prepare.append(_add_headers)
    app.on_shutdown.append(streams.close)
    return app


@asynccontextmanager
async def listening(app: web.Application, site: BoardServer) -> AsyncIterator[str]:
    """Serve for the length of the block, which is given the address."""
    runner = web.AppRunner(app, access_log=None, logger=log, shutdown_timeout=3)
    await runner.setup()
    try:
        try:
            await web.TCPSite(runner, site.host, site.port).start()
        except (OSError, UnicodeError) as error:
            cause = getattr(error, "strerror", None) or error
            raise ListenError(f"cannot listen on {site.host}:{site.port}: {cause}") from None
        host, port = runner.addresses[0][:2]
        yield f"http://[{host}]:{port}/" if ":" in host else f"http://{host}:{port}/"
    finally:
        await runner.cleanup()
