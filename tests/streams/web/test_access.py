import asyncio
import logging

import pytest

from tests.streams.web.boards import KANAZAWA, Fed, status

TOKEN = "open-sesame-4711"
PATHS = ["/", f"/areas/{KANAZAWA}", "/api/areas", "/api/events", "/api/openapi.json", "/cap/index.atom"]


@pytest.fixture
async def client(visit):
    return await visit(Fed(status()), token=TOKEN)


@pytest.mark.parametrize("path", [*PATHS, "/maps/170000.svg", "/nothing"])
async def test_no_token_or_a_wrong_one_shows_nothing(client, path):
    attempts = [
        {},
        {"params": {"token": "違う"}},
        {"headers": {"Authorization": f"Bearer {TOKEN}x"}},
        {"cookies": {"keiho_board": TOKEN}},
    ]
    for attempt in attempts:
        response = await client.get(path, **attempt)
        assert (response.status, response.headers["WWW-Authenticate"]) == (401, "Bearer")
        assert "金沢" not in await response.text()


@pytest.mark.parametrize("path", PATHS)
async def test_a_header_or_a_parameter_opens_everything(client, path):
    for attempt in ({"headers": {"Authorization": f"bearer {TOKEN}"}}, {"params": {"token": TOKEN}}):
        async with client.get(path, **attempt) as response:
            assert response.status == 200


async def test_a_page_trades_the_token_in_its_address_for_a_cookie(client):
    response = await client.get(f"/areas/{KANAZAWA}?lang=en&token={TOKEN}")
    assert response.url.path_qs == f"/areas/{KANAZAWA}?lang=en"
    cookie = response.history[0].headers["Set-Cookie"]
    assert "HttpOnly" in cookie and TOKEN not in cookie
    assert (await client.get("/api/areas")).status == 200


async def test_the_token_stays_out_of_the_log_even_from_a_malformed_request(client, caplog):
    caplog.set_level(logging.DEBUG)
    url = (await client.get(f"/api/areas?token={TOKEN}")).url
    await client.get(f"/nothing/{TOKEN}?token={TOKEN}x")
    reader, writer = await asyncio.open_connection(url.host, url.port)
    writer.write(f"GET /?token={TOKEN}&q=two words HTTP/1.1\r\nHost: board\r\n\r\n".encode())
    assert b" 400 " in await reader.readline()
    writer.close()
    assert "refused a request" in caplog.text
    assert TOKEN not in caplog.text + repr([vars(record) for record in caplog.records])
