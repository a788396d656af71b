from datetime import timedelta

import pytest
from jsonschema import Draft202012Validator
from lxml import etree
from openapi_spec_validator import validate

from streams.web.pages import PageTitle
from streams.web.server import BoardServer, make_app
from tests.streams.web.boards import KANAZAWA, KOMATSU, MINUTE, Fed, next_event, status, tables
from tests.transitions import START, course, transition

ADVISORY, WARNING = course("advisory", "warning", start=START - 60 * MINUTE, lead_hours=3)
FOG = transition("advisory", hazard="fog", area="0320100")
DUE = {"time": START + 60 * MINUTE, "hazard": "wind", "level": "none", "reason": "expired"}


@pytest.fixture
def board():
    kanazawa = status(
        KANAZAWA, WARNING, wind={"upcoming": [DUE]}, fog={"coverage": "stale", "heard_at": START}
    )
    return Fed(ADVISORY, WARNING, FOG, kanazawa, status(KOMATSU), criteria=tables())


def conforms(description, schema, value):
    Draft202012Validator(schema | {"components": description["components"]}).validate(value)


async def test_the_description_is_valid_and_every_documented_response_is_given_and_fits_it(visit, board):
    client, locked = await visit(board), await visit(board, token="secret")
    description = await (await client.get("/api/openapi.json")).json()
    validate(description)
    routes = {r.canonical for r in make_app(board, BoardServer(), PageTitle()).router.resources()}
    assert {r for r in routes if r.startswith(("/api", "/cap"))} == {
        *description["paths"],
        "/api/openapi.json",
    }
    seen = set()

    async def ask(session, path, query="", area=KANAZAWA, id=WARNING.id):
        async with session.get(path.format(area=area, id=id) + query) as response:
            documented = description["paths"][path]["get"]["responses"][str(response.status)]["content"]
            schema = documented[response.content_type]["schema"]
            if response.content_type == "application/json":
                conforms(description, schema, await response.json())
            seen.add((path, str(response.status)))

    for link in ("following", "starting"):
        board.set_link(link)
        for path in description["paths"]:
            await ask(client, path)
            await ask(client, path, "?office=x&only=x")
            await ask(client, path, "?area=0000000", area="0000000", id="none")
            await ask(locked, path)
    every = {(path, code) for path, item in description["paths"].items() for code in item["get"]["responses"]}
    assert every - seen == {("/api/events", "503")}  # test_events.py has it


async def test_events_fit_the_described_schemas(visit, board):
    client = await visit(board)
    description = await (await client.get("/api/openapi.json")).json()
    async with client.get("/api/events") as stream:
        for name, model in (("snapshot", "Overview"), ("board", "Pulse"), ("transition", "Transition")):
            conforms(
                description, {"$ref": f"#/components/schemas/{model}"}, (await next_event(stream, name))[2]
            )
            board.feed(transition(hazard="wave", criteria_version=name))


@pytest.mark.parametrize(
    ("path", "expected"),
    [
        ("/api/in-force", [WARNING, FOG]),
        ("/api/in-force?min_level=warning", [WARNING]),
        ("/api/in-force?office=030000", [FOG]),
        (f"/api/in-force?area={KOMATSU}", []),
        ("/api/transitions?hazard=wind", [WARNING, ADVISORY]),
        ("/api/transitions?hazard=wind&limit=1", [WARNING]),
    ],
)
async def test_lists_are_filtered_and_ordered(visit, board, path, expected):
    answer = await (await (await visit(board)).get(path)).json()
    assert [t["id"] for t in answer["transitions"]] == [t.id for t in expected]


@pytest.mark.parametrize("query", ["limit=0", "limit=5001", "limit=²", "hazard=rain", "office=17"])
async def test_a_wrong_parameter_is_named(visit, board, query):
    response = await (await visit(board)).get(f"/api/transitions?{query}")
    assert response.status == 400
    assert f"`{query.partition('=')[0]}`" in (await response.json())["error"]


@pytest.mark.parametrize("path", ["/api/in-force", "/cap/index.atom"])
async def test_a_list_is_refused_rather_than_empty_when_the_state_is_unknown(visit, path):
    board = Fed(status())
    client = await visit(board)
    assert (await client.get(path)).status == 200
    board.set_link("lost")
    assert await (await client.get(path)).json() == {"error": "the server has lost the broker"}
    board.set_link("following")
    board.wall += 20 * MINUTE
    response = await client.get(path)
    assert (response.status, await response.json()) == (503, {"error": "no worker is reporting"})


@pytest.mark.parametrize("path", ["/api/in-force", "/cap/index.atom"])
async def test_a_list_of_silent_places_is_refused_though_others_are_reported(visit, path):
    client = await visit(Fed(status(time=START - 20 * MINUTE), status("0820100")))
    queries = ["", "?office=080000", "?area=0820100", "?office=170000", f"?area={KANAZAWA}"]
    assert [(await client.get(path + query)).status for query in queries] == [200, 200, 200, 503, 503]


async def test_the_cap_index_leads_to_valid_messages_that_refer_to_their_predecessors(visit, board, shared):
    client = await visit(board, token="a b&c")
    feed = etree.fromstring(await (await client.get("/cap/index.atom", params={"token": "a b&c"})).read())
    links = [link.get("href") for link in feed.iterfind("{*}entry/{*}link")]
    messages = [etree.fromstring(await (await client.get(link)).read()) for link in links]
    assert [message.findtext("{*}identifier") for message in messages] == [WARNING.id, FOG.id]
    assert ADVISORY.id in messages[0].findtext("{*}references")
    for message in messages:
        etree.XMLSchema(file=str(shared / "data/schemas/CAP-v1.2.xsd")).assertValid(message)


async def test_a_lasting_level_is_listed_by_its_renewal_and_no_later_one_is_served(visit):
    client = await visit(Fed(status(KANAZAWA, FOG, time=FOG.time + timedelta(hours=8))))
    assert f"/cap/{FOG.id}-renewal-1.xml" in await (await client.get("/cap/index.atom")).text()
    message = etree.fromstring(await (await client.get(f"/cap/{FOG.id}-renewal-1.xml")).read())
    assert message.findtext(".//{*}expires") == (FOG.time + timedelta(hours=18)).isoformat()
    assert (await client.get(f"/cap/{FOG.id}-renewal-2.xml")).status == 404


async def test_cap_links_follow_the_public_address(visit, board):
    client = await visit(board, public_url="https://town.example/keiho/")
    assert (
        f"https://town.example/keiho/cap/{FOG.id}.xml" in await (await client.get("/cap/index.atom")).text()
    )


async def test_nothing_can_be_written(visit, board):
    client = await visit(board)
    for method in ("POST", "PUT", "DELETE"):
        assert (await client.request(method, "/api/areas")).status == 405
