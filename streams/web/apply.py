"""From Kafka records to the board."""

import asyncio
import logging
from collections import defaultdict
from typing import TypeVar

import orjson
from aiokafka import ConsumerRecord
from pydantic import ValidationError

from criteria import bundle
from criteria.status import AreaStatus
from criteria.transition import Transition
from streams.kafka.criteria_topic import is_bundle
from streams.kafka.settings import RUN_HEADER
from streams.web.board import Board

log = logging.getLogger(__name__)

FORMAT = 1
MAX_BYTES = 2**20
VERSIONS_KEPT = 4
News = TypeVar("News", Transition, AreaStatus)


def parse(kind: type[News], raw: bytes) -> News:
    """Raises ValueError with the cause."""
    if len(raw) > MAX_BYTES:
        raise ValueError(f"it is over {MAX_BYTES} bytes")
    fields = orjson.loads(raw)
    if isinstance(fields, dict) and fields.get("format", FORMAT) != FORMAT:
        raise ValueError(f"its format is {fields['format']!r:.20}, and this Keiho reads {FORMAT}; upgrade it")
    try:
        news = kind.model_validate(fields)
    except ValidationError as error:
        first = error.errors()[0]
        raise ValueError(f"{'.'.join(map(str, first['loc']))[:80] or 'record'}: {first['msg']}") from None
    _check(news)
    return news


def _check(news: Transition | AreaStatus) -> None:
    """What the models allow, but would break every page that showed it."""
    transitions, times = [], [news.time]
    if isinstance(news, Transition):
        transitions.append(news)
    else:
        for hazard, status in news.hazards.items():
            times += filter(
                None, [status.heard_at, status.expected_at, *(change.time for change in status.upcoming)]
            )
            if latest := status.latest:
                if (latest.area, latest.hazard, latest.mode) != (news.area, hazard, news.mode):
                    raise ValueError(f"the latest transition of {hazard} is of another area, hazard or mode")
                transitions.append(latest)
    for one in transitions:
        times += filter(None, [one.time, one.expected_at, one.evidence.time, one.evidence.issued])
    if any(time.tzinfo is None or not 1870 <= time.year < 2200 for time in times):
        raise ValueError("a time has no offset, or is outside the years 1870 to 2199")


class BoardUpdater:
    def __init__(self, board: Board, run: str | None = None) -> None:
        self.board = board
        self._pinned = board.run = run
        self._run_heard = 0
        self._past_runs: set[str] = set()
        # Only an area's last status counts, and a start may read hours of them.
        self._statuses: dict[str, ConsumerRecord] = {}
        self._bundles: dict[str, dict[str, bytes]] = defaultdict(dict)
        self._versions: dict[str, str] = {}

    def _belongs(self, record: ConsumerRecord) -> bool:
        """Whether a record of the board's mode is of the run shown. The newest replay replaces the last."""
        board = self.board
        named = dict(record.headers or ()).get(RUN_HEADER)
        run = named.decode(errors="replace") if named else None
        if run != board.run:
            if board.mode != "replay" or self._pinned or run is None or run in self._past_runs:
                return False
            if record.timestamp < self._run_heard:
                self._past_runs.add(run)
                return False
            self._past_runs.add(board.run or "")
            self._statuses.clear()
            board.run = run
            board.reset(board.journal.offsets)
        self._run_heard = max(self._run_heard, record.timestamp)
        return True

    def _complain(self, record: ConsumerRecord, error: ValueError) -> None:
        origin = f"{record.topic}/{record.partition}@{record.offset}"
        log.warning("cannot read a record", extra={"origin": origin, "cause": str(error)})
        self.board.unreadable += 1
        self.board.touch()

    def transition(self, record: ConsumerRecord) -> None:
        board = self.board
        try:
            transition = parse(Transition, record.value or b"")
        except ValueError as error:
            self._complain(record, error)
            # It may have been a warning. The area is unknown until its next status says.
            area = board.areas.get((record.key or b"").decode(errors="replace"))
            if area and board.link == "following":
                board.forget_status(area.code)
        else:
            if transition.mode == board.mode and self._belongs(record):
                board.hear(record.partition, record.offset, transition)
        board.journal.skip(record.partition, record.offset)

    def status(self, record: ConsumerRecord) -> None:
        mode, _, area = (record.key or b"").decode(errors="replace").partition("/")
        if mode == self.board.mode and self._belongs(record):
            self._statuses[area] = record

    def criteria(self, record: ConsumerRecord) -> None:
        if is_bundle(record):
            office, _, version = (record.key or b"").decode(errors="replace").partition("/")
            versions = self._bundles[office]
            versions.pop(version, None)
            versions[version] = record.value
            if len(versions) > VERSIONS_KEPT:
                del versions[next(iter(versions))]

    async def settle(self) -> None:
        """Apply the statuses gathered, and take up the criteria that they were judged by."""
        statuses, self._statuses = self._statuses, {}
        for area, record in statuses.items():
            try:
                status = parse(AreaStatus, record.value) if record.value is not None else None
            except ValueError as error:
                self._complain(record, error)
                status = None
            if status:
                self.board.report(status)
                self._versions[status.office] = status.criteria_version
            else:
                self.board.forget_status(area)
        for office, version in self._versions.items():
            shown = self.board.criteria.get(office)
            if (shown and shown.version == version) or version not in self._bundles[office]:
                continue
            try:
                self.board.adopt(await asyncio.to_thread(bundle.loads, self._bundles[office][version]))
            except ValueError as error:
                del self._bundles[office][version]
                log.warning("cannot read published criteria", extra={"office": office, "cause": str(error)})
