"""From Kafka records to the board."""

import asyncio
import logging
from collections import defaultdict

from aiokafka import ConsumerRecord

from criteria import bundle
from streams.kafka.criteria_topic import is_bundle, office_and_version
from streams.kafka.parts import key_of
from streams.kafka.settings import RUN_HEADER
from streams.messages.official import decode_official
from streams.messages.outputs import read_status, read_transition
from streams.web.board import Board

log = logging.getLogger(__name__)

VERSIONS_KEPT = 4


class BoardUpdater:
    """Applies the records of the transitions, status, criteria and official topics to a board."""

    def __init__(self, board: Board, run: str | None = None) -> None:
        self.board = board
        self._pinned = board.run = run
        self._run_timestamp = 0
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
            if record.timestamp < self._run_timestamp:
                self._past_runs.add(run)
                return False
            self._past_runs.add(board.run or "")
            self._statuses.clear()
            board.run = run
            board.reset(board.event_log.offsets)
        self._run_timestamp = max(self._run_timestamp, record.timestamp)
        return True

    def _complain(self, record: ConsumerRecord, error: ValueError) -> None:
        origin = f"{record.topic}/{record.partition}@{record.offset}"
        log.warning("cannot read a record", extra={"origin": origin, "cause": str(error)})
        self.board.unreadable += 1
        self.board.touch()

    def transition(self, record: ConsumerRecord) -> None:
        board = self.board
        try:
            transition = read_transition(record.value or b"")
        except ValueError as error:
            self._complain(record, error)
            # It may have been a warning. The area is unknown until its next status says.
            area = board.areas.get(key_of(record))
            if area and board.link == "following":
                board.forget_status(area.code)
        else:
            if transition.mode == board.mode and self._belongs(record):
                board.add_transition(record.partition, record.offset, transition)
        board.event_log.skip(record.partition, record.offset)

    def status(self, record: ConsumerRecord) -> None:
        mode, _, area = key_of(record).partition("/")
        if mode == self.board.mode and self._belongs(record):
            self._statuses[area] = record

    def official(self, record: ConsumerRecord) -> None:
        try:
            self.board.add_official(decode_official(record.value))
        except ValueError as error:
            self.board.jma.doubt(key_of(record))
            self._complain(record, error)

    def criteria(self, record: ConsumerRecord) -> None:
        if is_bundle(record):
            office, version = office_and_version(record)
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
                status = read_status(record.value) if record.value is not None else None
            except ValueError as error:
                self._complain(record, error)
                status = None
            if status:
                self.board.set_status(status)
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
