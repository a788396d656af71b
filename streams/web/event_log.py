"""The transitions that the board has read, and the event ids that name a place among them.

An id is the next offset of every partition, so it means the same to any server that reads the topic,
before or after a restart. It ends with the id of a transition already seen, which tells apart a topic
that was deleted and has grown to the same offsets again.
"""

import re
from collections import defaultdict, deque
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from hashlib import sha256
from itertools import islice
from typing import NamedTuple

from criteria.transition import Transition

CAPACITY = 50_000
_EVENT_ID = re.compile(r"v1-(\d{1,19}(?:\.\d{1,19}){0,999})-([0-9a-f]{12})?", re.ASCII)


class LoggedEvent(NamedTuple):
    """A transition and its place in the topic."""

    partition: int
    offset: int
    transition: Transition


@dataclass(slots=True)
class EventCursor:
    """One client's place."""

    offsets: list[int]
    witness: str
    serial: int  # how many of the log's entries it has been past

    def __str__(self) -> str:
        return f"v1-{'.'.join(map(str, self.offsets))}-{self.witness}"


def _witness(transition: Transition) -> str:
    return sha256(transition.id.encode()).hexdigest()[:12]


class EventLog:
    """The newest transitions in the order read, without repeats."""

    def __init__(self, beginnings: Sequence[int] = (0,), capacity: int = CAPACITY) -> None:
        self.offsets = list(beginnings)
        self._floors = list(beginnings)  # from which nothing is missing
        self._capacity = capacity
        self._entries: deque[LoggedEvent] = deque()
        self._forgotten = 0
        self.forgotten_until = 0  # the time of the newest transition dropped for want of room
        self._by_id: dict[str, Transition] = {}
        self._by_area: dict[str, deque[Transition]] = defaultdict(deque)

    def skip(self, partition: int, offset: int) -> None:
        self.offsets[partition] = offset + 1

    def add(self, partition: int, offset: int, transition: Transition) -> bool:
        """False for a repeat."""
        self.skip(partition, offset)
        if transition.id in self._by_id:
            return False
        self._entries.append(LoggedEvent(partition, offset, transition))
        self._by_id[transition.id] = transition
        self._by_area[transition.area].append(transition)
        if len(self._entries) > self._capacity:
            oldest = self._entries.popleft()
            self._forgotten += 1
            self.forgotten_until = max(self.forgotten_until, int(oldest.transition.time.timestamp()))
            self._floors[oldest.partition] = oldest.offset + 1
            del self._by_id[oldest.transition.id]
            self._by_area[oldest.transition.area].popleft()
        return True

    def find(self, transition_id: str) -> Transition | None:
        return self._by_id.get(transition_id)

    def of_area(self, area: str) -> Sequence[Transition]:
        return self._by_area.get(area, ())

    def __iter__(self) -> Iterator[Transition]:
        return (entry.transition for entry in self._entries)

    def head(self) -> EventCursor:
        witness = _witness(self._entries[-1].transition) if self._entries else ""
        return EventCursor(list(self.offsets), witness, self._forgotten + len(self._entries))

    def resume(self, event_id: str) -> EventCursor | None:
        """The place that an id names, or None unless all that came after it is still here."""
        match = _EVENT_ID.fullmatch(event_id)
        if not match:
            return None
        offsets, witness = [int(offset) for offset in match[1].split(".")], match[2] or ""
        if len(offsets) != len(self.offsets):
            return None
        if not all(
            low <= at <= high for low, at, high in zip(self._floors, offsets, self.offsets, strict=True)
        ):
            return None
        seen = (entry for entry in reversed(self._entries) if entry.offset < offsets[entry.partition])
        marks = (_witness(entry.transition) for entry in seen)
        known = witness in marks if witness else next(marks, None) is None
        return EventCursor(offsets, witness, self._forgotten) if known else None

    def holds(self, cursor: EventCursor) -> bool:
        """False once the client has fallen so far behind that the log forgot what it is owed."""
        return cursor.serial >= self._forgotten

    def advance(self, cursor: EventCursor, limit: int) -> list[tuple[str, Transition]]:
        """Move past up to `limit` transitions, and give each with its event id."""
        owed: list[tuple[str, Transition]] = []
        for partition, offset, transition in islice(self._entries, cursor.serial - self._forgotten, None):
            cursor.serial += 1
            if offset >= cursor.offsets[partition]:
                cursor.offsets[partition] = offset + 1
                cursor.witness = _witness(transition)
                owed.append((str(cursor), transition))
                if len(owed) == limit:
                    break
        return owed
