"""Every open page asks again at each change. Render once for all, and leave time to read the broker."""

import asyncio
import time
from collections.abc import Callable, Hashable
from typing import NamedTuple

KEPT = 50


class _Copy(NamedTuple):
    text: str
    revision: str
    number: int


class PageCache:
    """Rendered pages, each kept until the board's revision changes."""

    def __init__(self, revision: Callable[[], str]) -> None:
        self._revision = revision
        self._copies: dict[Hashable, _Copy] = {}
        self._made = 0
        self._turn = asyncio.Lock()
        self._rest_until = 0.0

    async def page(self, key: Hashable, render: Callable[[], str]) -> str:
        """A page that is no older than this call."""
        made_before = self._made
        async with self._turn:
            copy = self._copies.get(key)
            if copy and (copy.number > made_before or copy.revision == self._revision()):
                return copy.text
            await asyncio.sleep(max(0.0, self._rest_until - time.monotonic()))
            started, revision = time.monotonic(), self._revision()
            text = render()
            self._rest_until = 2 * time.monotonic() - started  # as long again as it took
            self._made += 1
            if len(self._copies) >= KEPT:
                self._copies.clear()
            self._copies[key] = _Copy(text, revision, self._made)
            return text
