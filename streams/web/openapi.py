"""The API's OpenAPI 3.1 description. Its schemas come from the models that the API sends."""

from typing import Any

from pydantic import BaseModel
from pydantic.json_schema import models_json_schema

from criteria.kinds import HAZARDS, LEVELS
from streams.cap import ATOM_TYPE, CAP_TYPE
from streams.i18n.transitions import LANGUAGES, notice
from streams.web.access import COOKIE
from streams.web.model import Detail, Overview, Problem, Pulse, Scores, Transitions

DEFAULT_LIMIT = 100
MAX_LIMIT = 5000
Json = dict[str, Any]

_SCHEMAS = "#/components/schemas/{model}"
_FAILURES = {
    400: "A parameter is wrong.",
    401: "The server requires a token, and none or a wrong one was given.",
    404: "There is no such municipality or transition.",
    503: "The server cannot answer now. This never means that all is quiet.",
}
_EVENTS = """Three kinds of event, each with JSON as its data:

- `snapshot` (Overview) replaces all that the client knew. It comes first, and whenever an id is too old.
- `transition` (Transition) is a change of level, once for each id.
- `board` (Pulse) comes when anything changes, and every 5 seconds. Its absence means a dead connection.

The first two carry an id, which resumes on any server that reads the same topic, also after a restart."""


def _parameter(name: str, meaning: str, where: str = "query", **schema: object) -> Json:
    schema = {"type": "string"} | schema
    return {"name": name, "in": where, "required": where == "path", "description": meaning, "schema": schema}


def _content(body: type[BaseModel] | str) -> Json:
    if isinstance(body, str):
        return {body: {"schema": {"type": "string"}}}
    return {"application/json": {"schema": {"$ref": _SCHEMAS.format(model=body.__name__)}}}


def _get(
    name: str, summary: str, body: type[BaseModel] | str, failures: tuple[int, ...], *parameters: Json
) -> Json:
    responses = {"200": {"description": summary, "content": _content(body)}} | {
        str(code): {"description": _FAILURES[code], "content": _content(Problem)} for code in (401, *failures)
    }
    return {
        "get": {"operationId": name, "summary": summary, "parameters": parameters, "responses": responses}
    }


def _paths() -> Json:
    office = _parameter("office", "An office's 6-digit code, such as 170000.")
    code = "A municipality's 7-digit code, such as 1720100."
    filters = office, _parameter("area", code), _parameter("hazard", "One hazard.", enum=HAZARDS)
    limits = {"minimum": 1, "maximum": MAX_LIMIT, "default": DEFAULT_LIMIT}
    every = (400, 404, 503)
    events = _get(
        "followEvents", "Server-sent events", "text/event-stream", (400, 503),
        _parameter("Last-Event-ID", "Resume after this event.", "header"),
        _parameter("last_event_id", "The same, for a client that cannot set headers."),
        _parameter("only", "Send `board` events only.", enum=["board"]),
    )  # fmt: skip
    events["get"]["description"] = _EVENTS
    return {
        "/api/board": _get("getBoard", "How far the board can be trusted", Pulse, ()),
        "/api/areas": _get("listAreas", "Every municipality against its hazards", Overview, (400,), office),
        "/api/areas/{area}": _get(
            "getArea", "One municipality", Detail, (404, 503), _parameter("area", code, "path")
        ),
        "/api/in-force": _get(
            "listInForce", "The transition behind each level in force, worst first", Transitions, every,
            *filters, _parameter("min_level", "The lowest level to list.", enum=LEVELS[1:]),
        ),
        "/api/transitions": _get(
            "listTransitions", "Recent transitions, newest first", Transitions, every, *filters,
            _parameter("limit", "How many.", "query", type="integer", **limits),
        ),
        "/api/scores": _get("getScores", "Our levels scored against JMA's warnings", Scores, every, *filters),
        "/api/events": events,
        "/cap/index.atom": _get(
            "getCapIndex", "An Atom index of the CAP messages in force", ATOM_TYPE, every,
            *filters, _parameter("lang", "Of titles and summaries.", enum=LANGUAGES, default="ja"),
        ),
        "/cap/{id}.xml": _get(
            "getCapMessage", "One transition as CAP 1.2", CAP_TYPE, (404, 503),
            _parameter("id", "The transition's id.", "path"),
        ),
    }  # fmt: skip


def description(secured: bool) -> Json:
    models = (Pulse, Overview, Detail, Transitions, Scores, Problem)
    _, schemas = models_json_schema([(model, "serialization") for model in models], ref_template=_SCHEMAS)
    schemes = {
        "bearer": {"type": "http", "scheme": "bearer"},
        "query": {"type": "apiKey", "in": "query", "name": "token"},
        "cookie": {"type": "apiKey", "in": "cookie", "name": COOKIE},
    }
    return {
        "openapi": "3.1.0",
        "info": {"title": "Keiho board", "version": "1", "description": notice("en")},
        "servers": [{"url": ".."}],
        "security": [{name: []} for name in schemes] if secured else [],
        "paths": _paths(),
        "components": {"schemas": schemas["$defs"], "securitySchemes": schemes},
    }
