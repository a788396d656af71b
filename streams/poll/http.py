"""Polite HTTP: one request at a time, conditional where possible, bounded in time and size."""

import asyncio
import os
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from email.utils import parsedate_to_datetime
from typing import NamedTuple, Self

import aiohttp
from yarl import URL

from criteria.times import HOUR
from streams.poll.config import FeedConfig, is_loopback

MAX_BODY_BYTES = 16 << 20  # after decompression
_CACHED_ANSWERS = 16


class FeedError(Exception):
    """A feed could not be followed this time. The message never holds a query, where a key may be."""

    def __init__(self, cause: str, *, status: int = 0, retry_after: float = 0) -> None:
        super().__init__(cause)
        self.status, self.retry_after = status, retry_after
        self.throttled = status == 429 or retry_after > 0


class _CachedAnswer(NamedTuple):
    conditions: dict[str, str]
    body: bytes


def label(url: URL) -> str:
    """An address that is safe to log: without its query or user."""
    return str(url.with_query(None).with_user(None))


@contextmanager
def reading(url: URL, status: int = 0) -> Iterator[None]:
    """Turns a ValueError into the FeedError of this address. `status` 200 blames this document alone."""
    try:
        yield
    except ValueError as error:
        raise FeedError(f"{label(url)}: {error}", status=status) from None


class Fetcher:
    """One feed's HTTP client, as an async context manager. Failures are raised as FeedError."""

    def __init__(self, config: FeedConfig) -> None:
        self._config = config
        self._cache: dict[URL, _CachedAnswer] = {}
        self._next_request = 0.0
        self.on_request: Callable[[], None] = lambda: None

    async def __aenter__(self) -> Self:
        self._session = aiohttp.ClientSession(
            timeout=aiohttp.ClientTimeout(total=self._config.timeout),
            headers={"User-Agent": "keiho-poll"},
            cookie_jar=aiohttp.DummyCookieJar(),
            trust_env=not is_loopback(self._config.url),  # HTTPS_PROXY
        )
        return self

    async def __aexit__(self, *_: object) -> None:
        await self._session.close()

    async def get(self, url: URL, *, again: bool = True) -> bytes:
        """The body. If it will be wanted `again` it is kept, and a 304 gives it back.

        So callers never see "not modified", and cannot skip what they fetched but failed to publish.
        """
        await asyncio.sleep(self._next_request - time.monotonic())
        self.on_request()
        cached = self._cache.get(url)
        try:
            async with self._session.get(
                url, headers=cached and cached.conditions, allow_redirects=False
            ) as answer:
                if answer.status != 304 or cached is None:
                    cached = _CachedAnswer(_conditions(answer), await read_body(answer, MAX_BODY_BYTES))
        except TimeoutError:
            raise FeedError(f"{label(url)} did not answer within {self._config.timeout:g} s") from None
        except (aiohttp.ClientError, OSError, ValueError) as error:
            raise FeedError(f"{label(url)}: {_cause(error)}") from None
        finally:
            self._next_request = time.monotonic() + self._config.pause
        if again:
            self._cache.pop(url, None)
            self._cache[url] = cached
            if len(self._cache) > _CACHED_ANSWERS:
                del self._cache[next(iter(self._cache))]
        return cached.body


def _cause(error: Exception) -> str:
    """aiohttp's own messages can quote the whole address."""
    if isinstance(error, aiohttp.ClientSSLError):
        return "TLS failed; the certificate may not be trusted"
    if isinstance(error, aiohttp.ClientConnectorError):
        number = error.os_error.errno or 0
        return f"cannot connect ({os.strerror(number) if number > 0 else 'the name was not found'})"
    return f"the answer was broken ({type(error).__name__})"


async def read_body(answer: aiohttp.ClientResponse, limit: int) -> bytes:
    """Raises FeedError for any status but 200, and past `limit` bytes."""
    where, status = label(answer.url), answer.status
    if status != 200:
        hint = "; redirects are not followed" if 300 <= status < 400 else ""
        raise FeedError(f"{where} answered {status}{hint}", status=status, retry_after=_retry_after(answer))
    body = bytearray()
    async for chunk in answer.content.iter_chunked(1 << 16):
        body += chunk
        if len(body) > limit:
            raise FeedError(f"{where} is larger than {limit >> 20} MiB, the limit", status=status)
    return bytes(body)


def _date(text: str) -> float | None:
    try:
        return parsedate_to_datetime(text).timestamp()
    except (ValueError, OverflowError):
        return None


def _conditions(answer: aiohttp.ClientResponse) -> dict[str, str]:
    conditions = {}
    if tag := answer.headers.get("ETag"):
        conditions["If-None-Match"] = tag
    modified, served = (_date(answer.headers.get(name, "")) for name in ("Last-Modified", "Date"))
    # A date has whole seconds, so it would hide a second change within the second of this answer.
    if modified is not None and (served is None or modified < served):
        conditions["If-Modified-Since"] = answer.headers["Last-Modified"]
    return conditions


def _retry_after(answer: aiohttp.ClientResponse) -> float:
    text = answer.headers.get("Retry-After", "").strip()
    seconds = float(text[:12]) if text.isascii() and text.isdecimal() else (_date(text) or 0) - time.time()
    return min(max(seconds, 0), HOUR)
