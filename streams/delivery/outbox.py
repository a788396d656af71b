"""The durable queue: which transitions are due to whom. Each change is one SQLite transaction."""

import hashlib
import logging
import secrets
import time
from collections import defaultdict
from collections.abc import Callable, Collection, Iterable, Mapping
from functools import cache

from streams.delivery import metrics
from streams.delivery.entries import IncomingTransition, Limits, Occasion, QueuedTransition, QueueEntry
from streams.delivery.store import Store
from streams.delivery.subscriber_queue import SubscriberQueue
from streams.delivery.subscribers import Audience, Interest, Subscriber
from streams.i18n import transitions as wording

log = logging.getLogger(__name__)

_IN_FORCE = "SELECT item FROM latest WHERE scope = 'live' AND in_force AND unheard = ?"
_GIVE_UP = "REPLACE INTO given_up VALUES (?, ?, ?, ?, 0)"


class Outbox:
    """Every subscriber's queue, and the rules for who is due which transition. Saved in a `Store`."""

    def __init__(self, store: Store, limits: Limits, clock: Callable[[], float] = time.time) -> None:
        self.store, self.limits, self.clock = store, limits, clock
        self.audience = Audience()
        self.queues: dict[str, SubscriberQueue] = {}
        self.changed: set[str] = set()  # queues with something new, for the dispatcher to take up
        self.gone: dict[str, str] = dict(store.run("SELECT name, gone FROM subscribers WHERE gone NOT NULL"))
        self._fresh: list[tuple[int, str, int, float, Occasion]] = []
        self._number = 0
        if store.mark("began") is None:
            with store.transaction():
                store.set_mark("began", clock())
                store.set_mark("salt", secrets.token_bytes(16))
        self._salt: bytes = store.mark("salt")
        items = {item.number: item for item in store.items("SELECT item FROM pending")}
        for number, name, item, *rest in store.run("SELECT * FROM pending ORDER BY number"):
            self._queue_of(name).entries.append(QueueEntry(number, items[item], *rest))
            self._number = number

    def _queue_of(self, name: str) -> SubscriberQueue:
        self.changed.add(name)
        queue = self.queues.get(name)
        if queue is None:
            queue = self.queues[name] = SubscriberQueue(name)
        return queue

    def _enqueue(
        self, names: Iterable[str], item: QueuedTransition, queued: float, occasion: Occasion
    ) -> None:
        for name in names:
            if name in self.gone:
                self.store.defer(_GIVE_UP, name, item.number, self.clock(), "gone")
                metrics.GIVEN_UP.labels("gone").inc()
                continue
            self._number += 1
            self._queue_of(name).entries.append(QueueEntry(self._number, item, queued, occasion))
            self._fresh.append((self._number, name, item.number, queued, occasion))

    def _save(self) -> None:
        self.store.run_many("INSERT INTO pending VALUES (?, ?, ?, ?, ?, 0)", self._fresh)
        self._fresh.clear()

    def accept(self, incoming: Iterable[IncomingTransition], marks: Mapping[str, str] | None = None) -> None:
        """Queue transitions, and with them the marks of how far the topic has been read."""
        history_ends = self.store.mark("began") - self.limits.give_up_after
        with self.store.transaction():
            for arrival in incoming:
                is_history = arrival.time < history_ends
                item = self._record(arrival, is_history)
                metrics.RECORDS.labels("new" if item else "repeat").inc()
                if item and not is_history:
                    self._enqueue(self._addressees(item), item, item.time, "change")
            self._save()
            for name, value in (marks or {}).items():
                self.store.set_mark(name, value)

    def _record(self, arrival: IncomingTransition, is_history: bool) -> QueuedTransition | None:
        transition = arrival.transition
        number = self.store.value(
            "INSERT OR IGNORE INTO transitions VALUES (NULL, ?, ?, ?, ?, ?, ?) RETURNING number",
            arrival.scope, transition.id, arrival.run, transition.episode, arrival.time,
            transition.model_dump_json(),
        )  # fmt: skip
        if number is None:
            return None
        self.store.run(
            "REPLACE INTO latest VALUES (?, ?, ?, ?, ?)",
            arrival.track, arrival.scope, number, transition.level != "none", is_history,
        )  # fmt: skip
        return QueuedTransition(number, arrival)

    def _addressees(self, item: QueuedTransition) -> Iterable[str]:
        names = self.audience.of(item.transition)
        owed = self.store.run("SELECT subscriber FROM owed WHERE track = ?", item.track).fetchall()
        for (name,) in owed:
            subscriber = self.audience.by_name.get(name)
            if subscriber and "live" in subscriber.interest.modes:
                names.append(name)
                self._settle_owed(subscriber, item)
        return dict.fromkeys(names) if owed else names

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
                self._enqueue(wanting, item, item.time, "standing")
            self.store.run("UPDATE latest SET unheard = 0 WHERE unheard")
            self._save()

    def set_subscribers(self, subscribers: Iterable[Subscriber]) -> None:
        """Take a new list of subscribers, and bring those who are new or changed up to date."""
        self.audience = Audience(subscribers)
        load, dump = cache(Interest.loads), cache(Interest.dumps)
        with self.store.transaction():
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
            self._save()
        for name, digest in list(self.gone.items()):
            if digest != self._digest(name):
                self._revive(name)

    def _owe(self, name: str, tracks: Iterable[str]) -> None:
        self.store.run_many("REPLACE INTO owed VALUES (?, ?, ?)", ((t, name, self.clock()) for t in tracks))

    def _remove_subscriber(self, name: str, known_before: list[QueuedTransition]) -> None:
        # Should they be put back, they must learn what became of these.
        waiting = self.queues[name].all() if name in self.queues else []
        self._owe(name, (item.track for item in known_before))
        self._owe(name, (entry.item.track for entry in waiting if entry.item.scope == "live"))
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
        if who.name in self.queues:
            waiting = self.queues[who.name].all()
            unasked = [entry for entry in waiting if entry.item.transition.mode not in who.interest.modes]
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
            self._enqueue([who.name], item, item.time, "standing")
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
            if wording.is_error(entry.item.transition) and not entry.after_gap and entry not in queue.aside
        }
        for entry in kept:
            if entry.occasion != "superseded":
                entry.occasion = "superseded"
                self.store.defer("UPDATE pending SET occasion = 'superseded' WHERE number = ?", entry.number)
        overtaken = [pair for pair in overtaken if pair[0] not in kept]
        for successor in {successor for _, successor in overtaken if not successor.after_gap}:
            successor.after_gap = True
            self.store.defer("UPDATE pending SET after_gap = 1 WHERE number = ?", successor.number)
        self.give_up(queue.name, [entry for entry, _ in overtaken], "superseded")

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
                name, list({item.track: item for item in missed if item.scope == "live"}.values())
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
        self.store.run("UPDATE subscribers SET gone = NULL WHERE name = ?", name)
        to_restate: dict[str, QueuedTransition] = {}
        for item in items:
            (latest,) = self.store.items("SELECT item FROM latest WHERE track = ?", item.track) or [item]
            if latest.number == item.number and item.track not in to_restate:
                self._enqueue([name], item, self.clock(), "resent")
            else:
                # An old level must never be the last word.
                to_restate[item.track] = latest
                if latest.number != item.number:
                    self._enqueue([name], item, self.clock(), "superseded")
            self.store.run("DELETE FROM given_up WHERE subscriber = ? AND item = ?", name, item.number)
        for item in to_restate.values():
            self._enqueue([name], item, self.clock(), "restated")
        self._save()

    def forget_old(self) -> None:
        before = self.clock() - self.limits.keep
        with self.store.transaction():
            for statement in (
                "DELETE FROM given_up WHERE time < ? AND NOT again",
                "DELETE FROM owed WHERE since < ? AND subscriber NOT IN (SELECT name FROM subscribers)",
                """DELETE FROM latest WHERE scope NOT IN ('live', 'test') AND scope NOT IN (
                   SELECT scope FROM transitions WHERE time >= ? OR number IN (SELECT item FROM given_up))""",
                """DELETE FROM transitions WHERE time < ? AND number NOT IN (
                   SELECT item FROM latest UNION SELECT item FROM pending UNION SELECT item FROM given_up)""",
            ):
                self.store.run(statement, before)
