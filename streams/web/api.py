"""The read-only JSON API and the CAP feed. `openapi.py` describes them."""

from datetime import datetime
from heapq import nlargest
from urllib.parse import quote

from aiohttp import web
from pydantic import BaseModel

from criteria.kinds import HAZARDS, LEVELS, RANK
from criteria.times import to_datetime
from criteria.transition import Transition
from streams import cap
from streams.footprints import Footprint
from streams.i18n.transitions import LANGUAGES
from streams.web.board import Board, newest_first
from streams.web.model import Overview, Transitions
from streams.web.openapi import DEFAULT_LIMIT, MAX_LIMIT, description
from streams.web.scores import Scorer

_NOT_FOLLOWING = {
    "starting": "the server has not caught up with the broker yet",
    "behind": "the server has fallen behind the broker",
    "lost": "the server has lost the broker",
}


def _json(answer: BaseModel) -> web.Response:
    return web.json_response(text=answer.model_dump_json())


def _choice(request: web.Request, name: str, choices: tuple[str, ...]) -> str | None:
    value = request.query.get(name)
    if value is not None and value not in choices:
        raise web.HTTPBadRequest(text=f"`{name}` must be one of {', '.join(choices)}")
    return value


def known_area(board: Board, code: str) -> str:
    if code in board.areas:
        return code
    # It may be one that only the workers' criteria have.
    if board.link == "starting":
        raise web.HTTPServiceUnavailable(text=_NOT_FOLLOWING["starting"])
    raise web.HTTPNotFound(text=f"no municipality here has the 7-digit code {code[:40]!r}")


class Api:
    """The handlers under `/api` and `/cap`."""

    def __init__(
        self, board: Board, public_url: str | None, secured: bool, footprints: dict[str, Footprint]
    ) -> None:
        self._board, self._footprints = board, footprints
        self._scorer = Scorer(board)
        self._public_url = public_url
        self._description = description(secured)

    def routes(self) -> list[web.RouteDef]:
        return [
            web.get("/api/openapi.json", self.openapi),
            web.get("/api/board", self.pulse),
            web.get("/api/areas", self.areas),
            web.get("/api/areas/{area}", self.area),
            web.get("/api/in-force", self.in_force),
            web.get("/api/transitions", self.transitions),
            web.get("/api/scores", self.scores),
            web.get("/cap/index.atom", self.cap_index),
            web.get("/cap/{id}.xml", self.cap_message),
        ]

    def _require_link(self) -> None:
        if self._board.link != "following":
            raise web.HTTPServiceUnavailable(text=_NOT_FOLLOWING[self._board.link])

    def _standing(self, request: web.Request) -> list[Transition]:
        """A bare list cannot say "unknown", and an empty one would read as all quiet."""
        self._require_link()
        standing = self._matching(request, [t for a in self._board.areas.values() for t in a.in_force()])
        (office, code, _), rows = self._filters(request), self._board.overview().areas
        asked = [row for row in rows if office in (None, row.office) and code in (None, row.area)]
        # Levels last known are still given for silent places, while some worker reports.
        relied_on = asked if asked and not standing else rows
        if self._board.mode == "live" and all(row.silent for row in relied_on):
            raise web.HTTPServiceUnavailable(text="no worker is reporting")
        return sorted(standing, key=lambda t: (-RANK[t.level], t.area, HAZARDS.index(t.hazard)))

    def _office(self, request: web.Request) -> str | None:
        return _choice(request, "office", tuple(sorted({a.office for a in self._board.areas.values()})))

    def _filters(self, request: web.Request) -> tuple[str | None, str | None, str | None]:
        office, hazard = self._office(request), _choice(request, "hazard", HAZARDS)
        area = known_area(self._board, request.query["area"]) if "area" in request.query else None
        return office, area, hazard

    def _matching(self, request: web.Request, transitions: list[Transition]) -> list[Transition]:
        office, area, hazard = self._filters(request)
        return [
            t
            for t in transitions
            if office in (None, t.office) and area in (None, t.area) and hazard in (None, t.hazard)
        ]

    async def openapi(self, _: web.Request) -> web.Response:
        return web.json_response(self._description)

    async def pulse(self, _: web.Request) -> web.Response:
        return _json(self._board.pulse())

    async def areas(self, request: web.Request) -> web.Response:
        office, overview = self._office(request), self._board.overview()
        return _json(
            Overview(board=overview.board, areas=[r for r in overview.areas if office in (None, r.office)])
        )

    async def area(self, request: web.Request) -> web.Response:
        return _json(self._board.detail(known_area(self._board, request.match_info["area"])))

    async def in_force(self, request: web.Request) -> web.Response:
        least = LEVELS.index(_choice(request, "min_level", LEVELS[1:]) or "advisory")
        found = [t for t in self._standing(request) if RANK[t.level] >= least]
        return _json(Transitions(board=self._board.pulse(), transitions=found))

    async def transitions(self, request: web.Request) -> web.Response:
        limit = request.query.get("limit", str(DEFAULT_LIMIT))
        if not (limit.isdecimal() and len(limit) < 10 and 1 <= int(limit) <= MAX_LIMIT):
            raise web.HTTPBadRequest(text=f"`limit` must be a whole number from 1 to {MAX_LIMIT}")
        self._require_link()
        found = nlargest(int(limit), self._matching(request, self._board.history()), key=newest_first)
        return _json(Transitions(board=self._board.pulse(), transitions=found))

    async def scores(self, request: web.Request) -> web.Response:
        self._require_link()
        return _json(self._scorer.scores(*self._filters(request)))

    def _address(self, request: web.Request, path: str) -> str:
        return (self._public_url or f"{request.scheme}://{request.host}").rstrip("/") + path

    async def cap_index(self, request: web.Request) -> web.Response:
        # A reader that can only be given an address needs the token in the links too.
        token = f"?token={quote(request.query['token'], safe='')}" if "token" in request.query else ""
        feed = cap.index(
            self._standing(request),
            lambda t: self._address(request, f"/cap/{quote(t.id, safe='')}.xml{token}"),
            updated=to_datetime(self._board.event_time or 0),
            self_link=self._address(request, str(request.rel_url)),
            language="en" if _choice(request, "lang", LANGUAGES) == "en" else "ja",
        )
        return web.Response(body=feed, content_type=cap.ATOM_TYPE)

    async def cap_message(self, request: web.Request) -> web.Response:
        identifier, renewal = cap.split_identifier(request.match_info["id"])
        transition = self._board.find(identifier)
        history = self._board.history(transition.area) if transition else []
        if transition is None or renewal > cap.renewals_by(
            transition, self._stood_until(transition, history)
        ):
            self._require_link()
            raise web.HTTPNotFound(text="no transition here has that id")
        page = self._address(request, f"/areas/{quote(transition.area, safe='')}")
        footprint = self._footprints.get(transition.area)
        message = cap.document(transition, history, web=page, footprint=footprint, renewal=renewal)
        return web.Response(body=message, content_type=cap.CAP_TYPE)

    def _stood_until(self, transition: Transition, history: list[Transition]) -> datetime:
        later = (
            t.time for t in history if t.episode == transition.episode and t.sequence > transition.sequence
        )
        return min(later, default=to_datetime(self._board.event_time or 0))
