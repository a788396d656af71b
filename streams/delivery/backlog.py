"""Live transitions that come long after their time, as when a worker works through a backlog.

The lifting of an old warning may be seconds behind it. So they wait, in the queue's file, until it is known
what still stands.
"""

import time
from collections import defaultdict
from collections.abc import Iterable, Mapping

from criteria.kinds import Level
from criteria.transition import Transition
from streams.delivery import metrics
from streams.delivery.entries import IncomingTransition, QueueEntry
from streams.delivery.notices import ends_well, level_of
from streams.delivery.outbox import Outbox
from streams.delivery.subscribers import Subscriber, Webhook
from streams.i18n.transitions import is_error

_CURRENT = 300  # seconds: an office whose clock is this near the wall clock has caught up
_LONGEST_WAIT = 300


class Backlog:
    """Passes transitions on to the outbox: late ones after a wait, and all others at once."""

    def __init__(self, outbox: Outbox) -> None:
        self._outbox, self._store, self._limits = outbox, outbox.store, outbox.limits
        self.tracks: dict[str, str] = dict(self._store.run("SELECT track, office FROM backlog"))  # that wait
        self._began = self._moved = time.monotonic()
        self._clocks: dict[str, float] = {}
        self._current_since: dict[str, float] = {}

    def accept(self, incoming: Iterable[IncomingTransition], marks: Mapping[str, str] | None = None) -> None:
        """As `Outbox.accept`."""
        now, history_ends = self._outbox.clock(), self._outbox.history_ends
        with self._store.transaction():
            passing = []
            for each in incoming:
                transition, track = each.transition, each.track
                assert isinstance(transition, Transition)
                if each.time >= history_ends and self._limits.is_late(transition, now):
                    self._moved = time.monotonic()
                    self._began = self._began if self.tracks else self._moved
                    self._current_since.pop(transition.office, None)
                    self.tracks[track] = transition.office
                    row = (track, transition.office, each.time, transition.model_dump_json())
                    self._store.run("INSERT INTO backlog VALUES (NULL, ?, ?, ?, ?)", *row)
                else:
                    # A timely transition shows how its track stands.
                    passing += [*self._take([track]), each] if track in self.tracks else [each]
            if not self._limits.backlog_wait:
                passing += self._take(self.tracks)
            self._pass(passing, marks)

    def release(self, clocks: Mapping[str, float], read_through: float) -> None:
        """Pass on what has waited enough, given the offices' clocks and how far the topic has been read."""
        metrics.BACKLOG.set(len(self.tracks))
        now, offices = time.monotonic(), set(self.tracks.values())
        for office in offices & clocks.keys():
            if self._outbox.clock() - clocks[office] < _CURRENT:
                self._current_since.setdefault(office, now)
            elif self._clocks.get(office) != clocks[office]:
                self._clocks[office], self._moved = clocks[office], now
        # The topic must be read to an end that it had after the office caught up, or fell quiet.
        if read_through < self._moved + self._limits.backlog_wait and now < self._began + _LONGEST_WAIT:
            offices = {each for each in offices if self._current_since.get(each, now) + 1 < read_through}
        if offices:
            with self._store.transaction():
                self._pass(self._take([track for track, office in self.tracks.items() if office in offices]))

    def _take(self, tracks: Iterable[str]) -> list[IncomingTransition]:
        rows: list[tuple[int, float, str]] = []
        for track in list(tracks):
            del self.tracks[track]
            rows += self._store.run("DELETE FROM backlog WHERE track = ? RETURNING number, time, body", track)
        return [IncomingTransition(Transition.model_validate_json(body), at) for _, at, body in sorted(rows)]

    def _pass(self, incoming: list[IncomingTransition], marks: Mapping[str, str] | None = None) -> None:
        outbox, now = self._outbox, self._outbox.clock()
        late = {each.track for each in incoming if self._limits.is_late(each.transition, now)}
        before = {track: outbox.tracks.latest(track) for track in late}
        first = outbox.last_number
        outbox.accept(incoming, marks)
        for name in list(outbox.changed) if late else ():
            courses = defaultdict(list)
            for entry in outbox.queues[name].entries:
                if entry.number > first and entry.item.track in late:
                    courses[entry.item.track].append(entry)
            skipped = []
            for track, entries in courses.items():
                known = (
                    level_of(item.event) if (item := before[track]) else entries[0].item.transition.previous
                )
                skipped += self._supersede(outbox.audience.by_name[name], entries, known, now)
            outbox.give_up(name, skipped, "superseded")

    def _supersede(
        self, who: Subscriber, entries: list[QueueEntry], known: Level, now: float
    ) -> list[QueueEntry]:
        """Mark the late entries of one track that are over, and return those that are not to be sent."""
        first, last, reaches = entries[0].item.transition, entries[-1].item.transition, who.interest.reaches
        over = [entry for entry in entries[:-1] if self._limits.is_late(entry.item.event, now)]
        # Of an episode that began and ended unheard, even the end is no news.
        unheard = reaches(first.level) and not reaches(known)
        if unheard and not reaches(last.level) and len(over) == len(entries) - 1:
            over = entries
        skipped = []
        for entry in over:
            retracts_known = entry is entries[0] and is_error(first)
            if (
                isinstance(who.address, Webhook)
                or retracts_known
                or (who.pages and ends_well(entry.item.event))
            ):
                self._outbox.mark_superseded(entry)
            else:
                skipped.append(entry)
        if skipped and len(over) < len(entries):
            self._outbox.mark_gap(entries[len(over)])
        return skipped
