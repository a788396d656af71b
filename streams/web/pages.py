"""The board and the municipality pages, rendered on the server."""

from collections import defaultdict
from dataclasses import dataclass
from hashlib import sha256
from importlib.resources import files
from urllib.parse import urlencode

from aiohttp import web
from jinja2 import Environment, PackageLoader, StrictUndefined

from criteria.explain.describe import describe_area
from criteria.kinds import HAZARDS, LEVELS, RANK
from criteria.parsing.text import name_key
from streams.i18n import transitions as wording
from streams.i18n.transitions import Language
from streams.messages.attribution import is_open_meteo
from streams.web import plot, summary
from streams.web.api import known_area
from streams.web.board import Board
from streams.web.maps import OfficeMap, schematic_maps
from streams.web.model import Row
from streams.web.page_cache import PageCache
from streams.web.scores import Scorer
from streams.web.summary import BoardSummary, JmaSummary
from streams.web.template_text import TemplateText, jma_look, look

PAGE_ROWS = 100
MAPS = 5
LISTED = 6
_ASSETS = {"board.css": "text/css", "board.js": "text/javascript", "icon.svg": "image/svg+xml"}
_KEEP = {"Cache-Control": "private, max-age=31536000, immutable"}


@dataclass(slots=True)
class PageTitle:
    """What the pages call the thing that they show."""

    title: tuple[str, str] = ("", "")
    synthetic: bool = False
    ended: bool = False


def _language(request: web.Request) -> Language:
    """The address's choice, or else the first of ours that the browser lists."""
    asked = [request.query.get("lang", ""), *request.headers.get("Accept-Language", "").split(",")]
    tags = (tag.strip()[:2].lower() for tag in asked)
    return next((tag for tag in tags if tag in wording.LANGUAGES), "ja")


def _matches(row: Row, search: str) -> bool:
    return row.area.startswith(search) or search in name_key(f"{row.area_name} {row.area_name_en}")


class Pages:
    """The handlers of the HTML pages, the maps and the static files."""

    def __init__(self, board: Board, maps: dict[str, OfficeMap], page_title: PageTitle) -> None:
        self._board = board
        self._maps = schematic_maps(board.criteria) | maps
        self._scorer = Scorer(board)
        self._assets = {name: files(__package__).joinpath("static", name).read_bytes() for name in _ASSETS}
        self._cache = PageCache(lambda: board.pulse().revision)
        self._templates = Environment(
            loader=PackageLoader("streams.web"),
            autoescape=True,
            undefined=StrictUndefined,
            trim_blocks=True,
            lstrip_blocks=True,
            auto_reload=False,
        )
        self._templates.globals.update(
            HAZARDS=HAZARDS,
            LEVELS=LEVELS[:0:-1],
            LISTED=LISTED,
            RANK=RANK,
            assets=sha256(b"".join(self._assets.values())).hexdigest()[:12],
            page_title=page_title,
            look=look,
            plot=plot.plot,
            box=plot,
            jma_look=jma_look,
            jma_tally=summary.jma_tally,
            is_open_meteo=is_open_meteo,
            OUTCOMES={
                "hit": "hits",
                "miss": "misses",
                "false_alarm": "false_alarms",
                "not_evaluated": "not_evaluated",
            },
            shade=summary.shade,
            tally=summary.tally,
            wording=wording,
        )

    def routes(self) -> list[web.RouteDef]:
        return [
            web.get("/", self.board),
            web.get("/areas/{area}", self.area),
            web.get("/scores", self.scores),
            web.get("/maps/{office}.svg", self.map),
            web.get("/static/{name}", self.asset),
        ]

    def render(self, request: web.Request, template: str, **context: object) -> str:
        language = _language(request)
        kept = {key: request.query[key] for key in ("office", "q", "page") if key in request.query}

        def query(**changes: object) -> str:
            wanted = kept | {"lang": language} | changes
            return "?" + urlencode({key: value for key, value in wanted.items() if value})

        context["jma_stale"] = self._board.jma.stale_feeds(self._board.now() or 0)
        root = "../" * (request.rel_url.raw_path.count("/") - 1) or "./"
        return self._templates.get_template(template).render(
            context, lang=language, t=TemplateText(language), root=root, query=query
        )

    async def board(self, request: web.Request) -> web.Response:
        key = request.query_string, _language(request)
        page = await self._cache.page(key, lambda: self._render_board(request))
        return web.Response(text=page, content_type="text/html")

    def _render_board(self, request: web.Request) -> str:
        board, overview = self._board, self._board.overview()
        by_office: dict[str, list[Row]] = defaultdict(list)
        for row in overview.areas:
            by_office[row.office].append(row)
        office = request.query.get("office") or None
        if office and office not in by_office:
            raise web.HTTPNotFound(text=f"no office here has the code {office[:40]!r}")
        rows = by_office[office] if office else overview.areas
        search = request.query.get("q", "")
        needle = name_key(search)
        found = [row for row in rows if _matches(row, needle)] if needle else rows
        asked = request.query.get("page", "")[:6]
        page = max(1, min(int(asked) if asked.isdecimal() else 1, -(-len(found) // PAGE_ROWS)))
        words = TemplateText(_language(request))
        by_area = {row.area: row for row in rows}
        mapped = [code for code in by_office if code in self._maps and office in (None, code)]
        return self.render(
            request,
            "board.html",
            pulse=overview.board,
            office_names={code: words.pick(one.name, one.name_en) for code, one in board.criteria.items()},
            offices={code: summary.shade(by_office[code]) for code in sorted(by_office)},
            office=office,
            summary=BoardSummary.of(rows),
            jma=JmaSummary.of(rows),
            search=search,
            page=page,
            first=(page - 1) * PAGE_ROWS,
            total=len(found),
            rows=found[(page - 1) * PAGE_ROWS :][:PAGE_ROWS],
            maps={code: self._maps[code] for code in mapped[:MAPS]},
            rows_of=lambda codes: [by_area[code] for code in codes if code in by_area],
            raises=summary.next_raises(board, rows, LISTED),
            sensors=summary.faulty_sensors(rows),
            changes=summary.latest_changes(board, rows, LISTED),
        )

    async def area(self, request: web.Request) -> web.Response:
        code = known_area(self._board, request.match_info["area"])
        detail = self._board.detail(code)
        office = self._board.criteria.get(detail.area.office)
        table = describe_area(office, code) if office and code in office.areas else None
        page = self.render(
            request,
            "area.html",
            pulse=detail.board,
            detail=detail,
            row=detail.area,
            summary=BoardSummary.of([detail.area]),
            jma=JmaSummary.of([detail.area]),
            latest=self._board.areas[code].latest,
            dues=summary.dues(detail.area, detail.upcoming),
            office=office,
            table=table,
        )
        return web.Response(text=page, content_type="text/html")

    async def scores(self, request: web.Request) -> web.Response:
        def render() -> str:
            scores = self._scorer.scores()
            return self.render(request, "scores.html", pulse=scores.board, scores=scores)

        page = await self._cache.page(("scores", request.query_string, _language(request)), render)
        return web.Response(text=page, content_type="text/html")

    async def map(self, request: web.Request) -> web.Response:
        if (drawn := self._maps.get(request.match_info["office"])) is None:
            raise web.HTTPNotFound(text="there is no map of that office")
        return web.Response(body=drawn.svg, content_type="image/svg+xml", headers=_KEEP)

    async def asset(self, request: web.Request) -> web.Response:
        if (name := request.match_info["name"]) not in _ASSETS:
            raise web.HTTPNotFound(text="there is no such file")
        return web.Response(
            body=self._assets[name], content_type=_ASSETS[name], charset="utf-8", headers=_KEEP
        )
