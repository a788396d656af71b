import gzip
import time

import pytest
from yarl import URL

from streams.poll.config import AmedasConfig
from streams.poll.http import MAX_BODY_BYTES, FeedError, Fetcher


def fetcher(server, **settings):
    return Fetcher(AmedasConfig(kind="amedas", url=server.url, **settings))


async def test_last_modified_makes_a_request_conditional(feed_server):
    stamp = "Mon, 01 Jun 2020 00:00:00 GMT"
    feed_server.pages["/a"] = lambda asked: (
        (304, {}, "") if asked["If-Modified-Since"] == stamp else (200, {"Last-Modified": stamp}, "body")
    )
    async with fetcher(feed_server) as http:
        assert [await http.get(URL(feed_server.url) / "a") for _ in range(2)] == [b"body", b"body"]
    assert feed_server.statuses("/a") == [200, 304]


async def test_requests_keep_their_distance(feed_server):
    times = []
    feed_server.pages["/a"] = lambda _: times.append(time.monotonic()) or "body"
    async with fetcher(feed_server, pause=0.2) as http:
        for _ in range(2):
            await http.get(URL(feed_server.url) / "a")
    assert times[1] - times[0] >= 0.19


async def test_a_server_that_hangs_times_out(feed_server):
    feed_server.pages["/a"] = lambda _: str(feed_server.released.wait())
    async with fetcher(feed_server, timeout=0.1) as http:
        with pytest.raises(FeedError, match=r"did not answer within 0\.1 s"):
            await http.get(URL(feed_server.url) / "a")


@pytest.mark.parametrize(
    ("page", "cause"),
    [
        (lambda _: (302, {"Location": "/b"}, ""), "redirects are not followed"),
        (
            lambda _: (200, {"Content-Encoding": "gzip"}, gzip.compress(bytes(MAX_BODY_BYTES + 1), 1)),
            "16 MiB",
        ),
        (lambda _: (200, {"Content-Encoding": "gzip"}, "not gzip"), "the answer was broken"),
    ],
)
async def test_refusals_name_the_address_without_its_query(feed_server, page, cause):
    feed_server.pages["/a"] = page
    async with fetcher(feed_server) as http:
        with pytest.raises(FeedError, match=cause) as refusal:
            await http.get(URL(f"{feed_server.url}/a?apikey=made-up"))
    assert "made-up" not in str(refusal.value)
    assert [request.path for request in feed_server.requests] == ["/a"]
