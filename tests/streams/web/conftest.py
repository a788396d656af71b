from contextlib import AsyncExitStack

import aiohttp
import pytest

from tests.streams.web.boards import Server, serving


@pytest.fixture
async def visit():
    """`await visit(board, token=...)` serves a board, and gives a client session for it."""
    async with AsyncExitStack() as stack:

        async def start(board, **options):
            url = await stack.enter_async_context(serving(board, **options))
            jar = aiohttp.CookieJar(unsafe=True)
            return await stack.enter_async_context(
                aiohttp.ClientSession(url, cookie_jar=jar, read_bufsize=2**24)
            )

        yield start


@pytest.fixture
def start_server(tmp_path):
    servers = []

    def start(settings, *flags, wait=True, **options):
        servers.append(Server(settings, tmp_path / f"server-{len(servers)}.log", *flags, **options))
        return servers[-1].wait_until_ready() if wait else servers[-1]

    yield start
    for server in servers:
        server.kill()
        print(server.log_text())
