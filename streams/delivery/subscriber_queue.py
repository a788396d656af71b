"""One subscriber's waiting transitions: what goes next, and what may be given up."""

from collections import deque
from collections.abc import Collection, Iterable
from itertools import islice

from streams.delivery.entries import QueueEntry

_MOMENT_REACH = 2000  # how far down the queue to look for the rest of a moment


class SubscriberQueue:
    """What waits for one subscriber, oldest first."""

    __slots__ = ("aside", "entries", "name")

    def __init__(self, name: str) -> None:
        self.name = name
        self.entries: deque[QueueEntry] = deque()
        # Refused for so long that the rest now go first. Each is the earliest of its track.
        self.aside: list[QueueEntry] = []

    def __len__(self) -> int:
        return len(self.entries) + len(self.aside)

    def all(self) -> list[QueueEntry]:
        return [*self.aside, *self.entries]

    @property
    def head(self) -> QueueEntry:
        return self.entries[0] if self.entries else self.aside[0]

    def moment(self) -> list[QueueEntry]:
        """The head, and those of the same instant that can join it without passing one of their own area."""
        head = self.head
        moment = (head.item.scope, head.item.event.time, head.occasion)
        # What was already in force is told in one message, whenever each level began.
        timeless = head.occasion in ("standing", "restated")
        taken: dict[str, QueueEntry] = {}
        passed: set[str] = set()
        for entry in islice(self.entries or [head], _MOMENT_REACH):
            item = entry.item
            own = (item.scope, moment[1] if timeless else item.event.time, entry.occasion)
            if own == moment and item.event.area not in passed and item.track not in taken:
                taken[item.track] = entry
            else:
                passed.add(item.event.area)
        return list(taken.values())

    def remove(self, entries: Collection[QueueEntry]) -> None:
        if len(entries) == 1 and self.entries and self.entries[0] in entries:
            self.entries.popleft()
        elif entries:
            leaving = set(entries)
            self.entries = deque(entry for entry in self.entries if entry not in leaving)
            self.aside = [entry for entry in self.aside if entry not in leaving]

    def set_aside(self, refused: Collection[QueueEntry] = ()) -> None:
        """Put the head, and any that were refused with it, behind all others."""
        together = {self.head, *refused}
        entries = [entry for entry in self.all() if entry in together]
        self.remove(entries)
        self.aside += entries

    def superseded(self, queued_before: float) -> Iterable[tuple[QueueEntry, QueueEntry]]:
        """Entries that are that old, or set aside, each with the next one of its track.

        Only a later entry in this very queue supersedes. So the last word on a track, be it a level or
        its lifting, is never given up however old it is, and nobody is left believing a stale level.
        """
        following: dict[str, QueueEntry] = {}
        aside = set(self.aside)
        for entry in reversed(self.all()):
            successor = following.get(entry.item.track)
            if successor and (entry.queued < queued_before or entry in aside):
                yield entry, successor
            else:
                following[entry.item.track] = entry
