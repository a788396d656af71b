"""Follow the broker's topics from their start, and tell the board how far it can be trusted.

There is no consumer group and no stored offset: a restart reads everything again, and so arrives at the
same state. The compacted status topic holds each hazard's latest transition once retention has taken it.
"""

import asyncio
import logging
import math
import time

from streams.errors import BrokerError
from streams.kafka.reader import TopicFollower
from streams.kafka.settings import KafkaSettings
from streams.kafka.topics import ensure_topics
from streams.service import Service
from streams.web.apply import BoardUpdater
from streams.web.board import Board
from streams.web.model import Link

log = logging.getLogger(__name__)

BEHIND_AFTER = 20.0
RETRY_AFTER = 1.0
BATCH = 500


class BoardConsumer:
    """Keeps a board up to date from Kafka."""

    def __init__(
        self, board: Board, settings: KafkaSettings, service: Service, run: str | None = None
    ) -> None:
        self.lag = 0
        self._board = board
        self._settings = settings
        self._service = service
        self._run = run

    async def follow(self) -> None:
        """Until cancelled. It raises BrokerError only at the start: at a refusal, or after --broker-wait."""
        settings = self._settings
        topics = [settings.transitions, settings.status, settings.criteria]
        await ensure_topics(settings, math.inf, only=topics)
        try:
            await ensure_topics(settings, math.inf, only=[settings.official])
            topics.append(settings.official)
        except BrokerError as error:  # an account from before this topic existed has no right to it
            log.warning("JMA's own warnings are not shown", extra={"cause": str(error)})
        while True:
            self._service.progress("following")
            try:
                async with TopicFollower(settings, *topics) as follower:
                    await self._keep_up(follower, await self._catch_up(follower))
            except BrokerError as error:
                self._set_link("lost", str(error))
            await asyncio.sleep(RETRY_AFTER)

    def _set_link(self, link: Link, cause: str = "") -> None:
        if link != self._board.link:
            level = logging.INFO if link == "following" else logging.WARNING
            log.log(level, "the link to the broker changed", extra={"link": link, "cause": cause})
        self._board.set_link(link)
        if link == "following":
            self._service.ready()
        else:
            self._service.not_ready(f"the link to the broker is: {link}")

    async def _catch_up(self, follower: TopicFollower) -> BoardUpdater:
        """From the beginning, also after a loss: the topics may not be the ones that were left.

        It fills a draft, so that pages keep the levels last known and never show an old one as the latest.
        """
        draft = Board(self._board.criteria, self._board.mode, silent_after=self._board.silent_after)
        firsts = sorted(follower.firsts.items())
        draft.reset([first for partition, first in firsts if partition.topic == self._settings.transitions])
        updater = BoardUpdater(draft, self._run)
        while not follower.caught_up:
            await self._apply_batch(follower, updater)
        await updater.settle()
        self._board.take_over(draft)
        updater.board = self._board
        self._set_link("following")
        return updater

    async def _keep_up(self, follower: TopicFollower, updater: BoardUpdater) -> None:
        """See that the ends which the broker reports are reached in time."""
        goal, goal_set = dict(follower.positions), time.monotonic()
        while True:
            await self._apply_batch(follower, updater)
            await updater.settle()
            late = follower.probed_at - goal_set > BEHIND_AFTER
            if not follower.short_of(goal) and follower.probed_at > goal_set:
                if not late or not follower.lag:
                    self._set_link("following")
                goal, goal_set = follower.ends, follower.probed_at
            elif late:
                self._set_link("behind", f"{self.lag} records wait")

    async def _apply_batch(self, follower: TopicFollower, updater: BoardUpdater) -> None:
        handlers = {
            self._settings.transitions: updater.transition,
            self._settings.status: updater.status,
            self._settings.criteria: updater.criteria,
            self._settings.official: updater.official,
        }
        for partition, records in (await follower.poll(BATCH)).items():
            for record in records:
                handlers[partition.topic](record)
        self.lag = follower.lag
        self._service.progress("following")
