"""The durable queue: which transitions are due to whom. Each change is one SQLite transaction."""

import hashlib
import logging
import secrets
import time
from collections import defaultdict
from collections.abc import Callable, Collection, Iterable, Mapping
from dataclasses import replace
from functools import cache

from criteria.transition import Transition
from streams.delivery import metrics
from streams.delivery.entries import IncomingTransition, Limits, Occasion, QueuedTransition, QueueEntry
from streams.delivery.hand_over import move_rows, predecessors
from streams.delivery.held_back import HeldBack
from streams.delivery.notices import CoverageNotice, ends_well, level_of
from streams.delivery.store import Store
from streams.delivery.subscriber_queue import SubscriberQueue
from streams.delivery.subscribers import Audience, Interest, Subscriber
from streams.delivery.tracks import Tracks
from streams.i18n import transitions as wording

log = logging.getLogger(__name__)

_IN_FORCE = "SELECT item FROM latest WHERE scope = 'live' AND in_force AND unheard = ?"
_GIVE_UP = "REPLACE INTO given_up VALUES (?, ?, ?, ?, 0)"
_TELL_GAPS_AGAIN = "DELETE FROM told_gaps WHERE subscriber = ?"  # after a notice of coverage was lost


class Outbox:
    """Every subscriber's queue, and the rules for who is due which transition. Saved in a `Store`."""

    def __init__(self, store: Store, limits: Limits, clock: Callable[[], float] = time.time) -> None:
        self.store, self.limits, self.clock = store, limits, clock
        self.audience, self.tracks = Audience(), Tracks(store)
        self.held_back = HeldBack(self.tracks)
        self.queues: dict[str, SubscriberQueue] = {}
        self.changed: set[str] = set()  # queues with something new, for the dispatcher to take up
        self.gone: dict[str, str] = dict(store.run("SELECT name, gone FROM subscribers WHERE gone NOT NULL"))
        self.diverted: set[str] = {name for (name,) in store.run("SELECT * FROM diverted")}  # to fallbacks
        self._fresh: list[tuple[int, str, int, float, Occasion]] = []
        self.last_number = 0
        if store.mark("began") is None:
            with store.transaction():
                store.set_mark("began", clock())
                store.set_mark("salt", secrets.token_bytes(16))
        self._salt: bytes = store.mark("salt")
        items = {item.number: item for item in store.items("SELECT item FROM pending")}
        for number, name, item, *rest in store.run("SELECT * FROM pending ORDER BY number"):
            self._queue_of(name).entries.append(QueueEntry(number, items[item], *rest))
            self.last_number = number

    def _queue_of(self, name: str) -> SubscriberQueue:
        self.changed.add(name)
        queue = self.queues.get(name)
        if queue is None:
            queue = self.queues[name] = SubscriberQueue(name)
        return queue

    def notify(self, names: Iterable[str], item: QueuedTransition, occasion: Occasion) -> None:
        """Queue an item for those whom no silence keeps from it, within a transaction."""
        names = dict.fromkeys(names)
        for name in self.audience.with_silences & names.keys():
            if self.held_back.holds(self.audience.by_name[name], item, occasion, self.clock()):
                del names[name]
        self._enqueue(names, item, item.time, occasion)
        self._save()

    def end_silences(self) -> None:
        """Tell how each track stands of which something was held back, once its silence is over."""
        with self.store.transaction():
            for who, item in self.held_back.release(self.audience, self.clock()):
                self._enqueue([who.name], item, self.clock(), "restated")
            self._save()

    def _enqueue(
        self, names: Iterable[str], item: QueuedTransition, queued: float, occasion: Occasion
    ) -> None:
        audience, is_notice = self.audience, not isinstance(item.event, Transition)
        if self.diverted:
            entries = self.diverted & {audience.by_name[name].entry for name in names}
            names = dict.fromkeys(
                [*names, *(name for entry in entries for name in audience.fallbacks[entry])]
            )
        for name in names:
            if is_notice or name in audience.followers:
                self._follow(audience.by_name[name], item, occasion)
            if name in self.gone:
                self.store.defer(_GIVE_UP, name, item.number, self.clock(), "gone")
                metrics.GIVEN_UP.labels("gone").inc()
                continue
            self.last_number += 1
            self._queue_of(name).entries.append(QueueEntry(self.last_number, item, queued, occasion))
            self._fresh.append((self.last_number, name, item.number, queued, occasion))

    def _follow(self, who: Subscriber, item: QueuedTransition, occasion: Occasion) -> None:
        """A pager follows a level to its end, to resolve its incident. Others stop below their minimum."""
        level, to_the_end = level_of(item.event), who.pages or isinstance(item.event, CoverageNotice)
        if occasion == "superseded":
            return
        if level != "none" if to_the_end else who.interest.reaches(level):
            self.store.run("REPLACE INTO followers VALUES (?, ?)", item.track, who.name)
        else:
            self.store.run("DELETE FROM followers WHERE track = ? AND subscriber = ?", item.track, who.name)

    def followers(self, track: str) -> list[str]:
        """Who is to be told of the track's next change, whatever they ask for now."""
        rows = self.store.run("SELECT subscriber FROM followers WHERE track = ?", track)
        return [name for (name,) in rows if name in self.audience.by_name]

    def _save(self) -> None:
        self.store.run_many("INSERT INTO pending VALUES (?, ?, ?, ?, ?, 0)", self._fresh)
        self._fresh.clear()

    @property
    def history_ends(self) -> float:
        """What was on the topic before this time is history, of which only the outcome is told."""
        return float(self.store.mark("began")) - self.limits.give_up_after

    def accept(self, incoming: Iterable[IncomingTransition], marks: Mapping[str, str] | None = None) -> None:
        """Queue transitions, and with them the marks of how far the topic has been read."""
        history_ends = self.history_ends
        with self.store.transaction():
            for arrival in incoming:
                is_history, before = arrival.time < history_ends, self.tracks.latest(arrival.track)
                item = self.tracks.record(arrival, is_history)
                metrics.RECORDS.labels("new" if item else "repeat").inc()
                if item and not is_history:
                    self.notify(self._addressees(item, before), item, "change")
            for name, value in (marks or {}).items():
                self.store.set_mark(name, value)

    def send_to(self, name: str, notice: IncomingTransition) -> None:
        """Queue a notice that is for one subscriber alone, and for any fallback that had the one before."""
        with self.store.transaction():
            if item := self.tracks.record(notice):
                fallbacks = self.audience.fallbacks.get(self.audience.by_name[name].entry, ())
                self.notify([name, *set(fallbacks).intersection(self.followers(item.track))], item, "change")

    def _addressees(self, item: QueuedTransition, before: QueuedTransition | None) -> list[str]:
        names = self.audience.of(item.transition)
        if before and before.transition.level != item.transition.previous:
            # Transitions were lost between the two, and whoever knows the earlier level must hear this.
            names += self.audience.of(before.transition.model_copy(update={"previous": "none"}))
        if self.audience.followers:
            by_name = self.audience.by_name
            names += (n for n in self.followers(item.track) if item.event.mode in by_name[n].interest.modes)
        owed = self.store.run("SELECT subscriber FROM owed WHERE track = ?", item.track).fetchall()
        for (name,) in owed:
            subscriber = self.audience.by_name.get(name)
            if subscriber and "live" in subscriber.interest.modes:
                names.append(name)
                self._settle_owed(subscriber, item)
        return names

    def _settle_owed(self, subscriber: Subscriber, item: QueuedTransition) -> None:
        """Forget a debt once the level is below the minimum, or the subscriber's interest covers it."""
        anywhere = Interest(min_level=subscriber.interest.min_level)
        if subscriber.interest.wants_level(item.transition) or not anywhere.wants_level(item.transition):
            self.store.run("DELETE FROM owed WHERE track = ? AND subscriber = ?", item.track, subscriber.name)

    def announce_history(self) -> None:
        """Once the topic is read to its end: of what came before this queue, tell what is still in force."""
        with self.store.transaction():
            for item in self.store.items(_IN_FORCE, True):
                names = self.audience.of(item.transition)
                wanting = (n for n in names if self.audience.by_name[n].interest.wants_level(item.transition))
                self.notify(wanting, item, "standing")
            self.store.run("UPDATE latest SET unheard = 0 WHERE unheard")

    def set_subscribers(self, subscribers: Iterable[Subscriber]) -> None:
        """Take a new list of subscribers, and bring those who are new or changed up to date."""
        self.audience = Audience(subscribers)
        load, dump = cache(Interest.loads), cache(Interest.dumps)
        with self.store.transaction():
            self._hand_over()
            before = {n: load(saved) for n, saved in self.store.run("SELECT name, interest FROM subscribers")}
            in_force = self.store.items(_IN_FORCE, False)
            wanted = cache(lambda asked: [item for item in in_force if asked.wants_level(item.transition)])
            owed = defaultdict(set)
            for name, track in self.store.run("SELECT subscriber, track FROM owed"):
                owed[name].add(track)
            for name in before.keys() - self.audience.by_name.keys():
                self._remove_subscriber(name, wanted(before[name]))
            for name, subscriber in self.audience.by_name.items():
                if (old := before.get(name)) != subscriber.interest:
                    known_before = None if old is None else wanted(old)
                    self._catch_up(subscriber, known_before, wanted(subscriber.interest), owed[name])
                    row = (name, dump(subscriber.interest), self.gone.get(name))
                    self.store.run("REPLACE INTO subscribers VALUES (?, ?, ?)", *row)
            for entry in self.diverted - self.audience.fallbacks.keys():
                self.end_diversion(entry)
        for name, digest in list(self.gone.items()):
            if digest != self._digest(name):
                self._revive(name)

    def _hand_over(self) -> None:
        olds = predecessors(self.store, self.audience)
        move_rows(self.store, olds)
        self.held_back.load()
        self.gone |= {name: self.gone[old] for name, old in olds.items() if old in self.gone}
        for name, old in olds.items():
            self._copy(self._waiting(old), name)
        for old in set(olds.values()):
            self.gone.pop(old, None)
            self.delivered(self._queue_of(old), self._waiting(old))

    def _waiting(self, name: str) -> list[QueueEntry]:
        return self.queues[name].all() if name in self.queues else []

    def _copy(self, entries: Iterable[QueueEntry], name: str) -> None:
        """Queue for `name` what waits for another."""
        for entry in entries:
            self.last_number += 1
            self._queue_of(name).entries.append(replace(entry, number=self.last_number))
            row = (self.last_number, name, entry.item.number, entry.queued, entry.occasion, entry.after_gap)
            self.store.run("INSERT INTO pending VALUES (?, ?, ?, ?, ?, ?)", *row)

    def divert(self, who: Subscriber) -> None:
        """Send the fallback what waits for a failing recipient, and all that follows. Theirs is kept too."""
        if who.entry in self.diverted:
            return
        log.warning("%s is failing, so its fallback is used", who.name, extra={"subscriber": who.name})
        self.diverted.add(who.entry)
        waiting = self._waiting(who.name)
        with self.store.transaction():
            self.store.run("REPLACE INTO diverted VALUES (?)", who.entry)
            for name in set(self.audience.fallbacks[who.entry]) - self.gone.keys():
                self._copy(waiting, name)
                for entry in waiting:
                    self._follow(self.audience.by_name[name], entry.item, entry.occasion)

    def end_diversion(self, entry: str) -> None:
        self.diverted.remove(entry)
        self.store.run("DELETE FROM diverted WHERE subscriber = ?", entry)

    def _owe(self, name: str, tracks: Iterable[str]) -> None:
        self.store.run_many("REPLACE INTO owed VALUES (?, ?, ?)", ((t, name, self.clock()) for t in tracks))

    def _remove_subscriber(self, name: str, known_before: list[QueuedTransition]) -> None:
        # Should they be put back, they must learn what became of these.
        waiting = self._waiting(name)
        self.store.run("DELETE FROM followers WHERE subscriber = ? AND track LIKE 'official:%'", name)
        self._owe(name, (item.track for item in known_before))
        self._owe(name, (entry.item.track for entry in waiting if entry.item.scope == "live"))
        if name in self.gone or any(isinstance(entry.item.event, CoverageNotice) for entry in waiting):
            self.store.run(_TELL_GAPS_AGAIN, name)
        self.give_up(name, waiting, "removed")
        self.gone.pop(name, None)
        self.store.run("DELETE FROM subscribers WHERE name = ?", name)

    def _catch_up(
        self,
        who: Subscriber,
        known_before: list[QueuedTransition] | None,
        wanted: list[QueuedTransition],
        owed: set[str],
    ) -> None:
        """`known_before` is what their earlier interest covered; None if they are new, or put back."""
        unasked = [each for each in self._waiting(who.name) if each.item.event.mode not in who.interest.modes]
        self.give_up(who.name, unasked, "removed")
        if known_before is None:
            missed = self.store.items(
                "SELECT item FROM latest JOIN owed USING (track) WHERE subscriber = ?", who.name
            ) if owed and "live" in who.interest.modes else []  # fmt: skip
            news = missed + [item for item in wanted if item.track not in owed]
        elif "live" in who.interest.modes:
            known = {item.track for item in known_before}
            self._owe(who.name, known - {item.track for item in wanted})
            news = [item for item in wanted if item.track not in known and item.track not in owed]
        else:
            news = []
            self.store.run("DELETE FROM owed WHERE subscriber = ?", who.name)
        for item in news:
            self.notify([who.name], item, "standing")
            if item.track in owed:
                self._settle_owed(who, item)

    def delivered(self, queue: SubscriberQueue, entries: Collection[QueueEntry]) -> None:
        queue.remove(entries)
        for entry in entries:
            self.store.defer("DELETE FROM pending WHERE number = ?", entry.number)

    def give_up(self, name: str, entries: Collection[QueueEntry], cause: str) -> None:
        if not entries:
            return
        self.delivered(self.queues[name], entries)
        for entry in entries:
            self.store.defer(_GIVE_UP, name, entry.item.number, self.clock(), cause)
        metrics.GIVEN_UP.labels(cause).inc(len(entries))
        log.warning("gave up %d for %s: %s", len(entries), name, cause, extra={"subscriber": name})

    def prune(self, queue: SubscriberQueue) -> None:
        """Give up what is too old and superseded. Not while the queue has an attempt under way."""
        overtaken = list(queue.superseded(self.clock() - self.limits.give_up_after))
        # Whoever was told of a level must learn that it was an error, though not as if that were the present.
        earliest = {entry.item.track: entry for entry, _ in overtaken}
        kept = {
            entry
            for entry in earliest.values()
            if isinstance(event := entry.item.event, Transition) and wording.is_error(event)
            if not entry.after_gap and entry not in queue.aside
        }
        # Only its own lifting resolves an incident.
        if (who := self.audience.by_name.get(queue.name)) and who.pages:
            kept |= {
                entry for entry, _ in overtaken if ends_well(entry.item.event) and entry not in queue.aside
            }
        for entry in kept:
            self.mark_superseded(entry)
        overtaken = [pair for pair in overtaken if pair[0] not in kept]
        for _, successor in overtaken:
            self.mark_gap(successor)
        self.give_up(queue.name, [entry for entry, _ in overtaken], "superseded")

    def mark_superseded(self, entry: QueueEntry) -> None:
        if entry.occasion != "superseded":
            entry.occasion = "superseded"
            self.store.defer("UPDATE pending SET occasion = 'superseded' WHERE number = ?", entry.number)

    def mark_gap(self, entry: QueueEntry) -> None:
        """Note that earlier entries of its track are given up."""
        if not entry.after_gap:
            entry.after_gap = True
            self.store.defer("UPDATE pending SET after_gap = 1 WHERE number = ?", entry.number)

    def _digest(self, name: str) -> str:
        return hashlib.blake2b(self.audience.by_name[name].address.url.encode(), key=self._salt).hexdigest()

    def mark_gone(self, queue: SubscriberQueue) -> None:
        """Stop sending, until the address changes or a resend is asked for."""
        self.gone[queue.name] = self._digest(queue.name)
        self.store.defer("UPDATE subscribers SET gone = ? WHERE name = ?", self.gone[queue.name], queue.name)
        self.give_up(queue.name, queue.all(), "gone")

    def _revive(self, name: str) -> None:
        """A new address after a 410 is sent the last live word on each track that it missed."""
        with self.store.transaction():
            missed = self.store.items(
                "SELECT item FROM given_up WHERE subscriber = ? AND cause = 'gone'", name
            )
            self._send_again(
                name, list({item.track: item for item in missed if item.event.mode == "live"}.values())
            )

    def resend_asked(self) -> None:
        """Queue what `keiho subscribers resend` has marked."""
        for (name,) in self.store.run("SELECT DISTINCT subscriber FROM given_up WHERE again").fetchall():
            if name in self.audience.by_name:
                with self.store.transaction():
                    asked = self.store.items("SELECT item FROM given_up WHERE again AND subscriber = ?", name)
                    self._send_again(name, asked)

    def _send_again(self, name: str, items: list[QueuedTransition]) -> None:
        self.gone.pop(name, None)
        if self.store.run(
            "UPDATE subscribers SET gone = NULL WHERE name = ? AND gone NOT NULL", name
        ).rowcount:
            self.store.run("DELETE FROM failures WHERE subscriber = ?", name)
            self.store.run(_TELL_GAPS_AGAIN, name)
        to_restate: dict[str, QueuedTransition] = {}
        for item in items:
            self.store.run("DELETE FROM given_up WHERE subscriber = ? AND item = ?", name, item.number)
            # A notice of coverage is one subscriber's own, and the next has all that it would say.
            if isinstance(item.event, CoverageNotice):
                continue
            latest = self.tracks.latest(item.track) or item
            if latest.number == item.number and item.track not in to_restate:
                self._enqueue([name], item, self.clock(), "resent")
            else:
                # An old level must never be the last word.
                to_restate[item.track] = latest
                if latest.number != item.number:
                    self._enqueue([name], item, self.clock(), "superseded")
        for item in to_restate.values():
            self._enqueue([name], item, self.clock(), "restated")
        self._save()

    def forget_old(self) -> None:
        before = self.clock() - self.limits.keep
        with self.store.transaction():
            for statement in (
                "DELETE FROM given_up WHERE time < ? AND NOT again",
                "DELETE FROM owed WHERE since < ? AND subscriber NOT IN (SELECT name FROM subscribers)",
                """DELETE FROM latest WHERE scope NOT IN ('live', 'test', 'official:live') AND scope NOT IN (
                   SELECT scope FROM transitions WHERE time >= ? OR number IN (SELECT item FROM given_up))""",
                """DELETE FROM transitions WHERE time < ? AND number NOT IN (
                   SELECT item FROM latest UNION SELECT item FROM pending UNION SELECT item FROM given_up)""",
            ):
                self.store.run(statement, before)
            self.store.run("DELETE FROM incidents WHERE item NOT IN (SELECT number FROM transitions)")
            self.store.run("DELETE FROM followers WHERE track NOT IN (SELECT track FROM latest)")
