import asyncio
from itertools import count

from streams.web.page_cache import PageCache


async def test_a_crowd_shares_a_rendering_though_the_board_keeps_changing_and_a_later_visitor_does_not():
    revisions, renderings = count(), count()
    press = PageCache(lambda: str(next(revisions)))

    def ask():
        return press.page("board", lambda: str(next(renderings)))

    assert await asyncio.gather(*(ask() for _ in range(30))) == ["0"] * 30
    assert await ask() == "1"
