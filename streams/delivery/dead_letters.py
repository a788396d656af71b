"""The record of what was given up, as seen from outside the deliverer."""

from collections.abc import Collection
from typing import NamedTuple

from streams.delivery.entries import QueuedTransition
from streams.delivery.store import Store
from streams.delivery.subscribers import is_queue_of

CAUSES = {
    "superseded": "waited too long, and a later transition took its place",
    "gone": "the receiver answered 410 Gone",
    "removed": "the subscriber, or its mode, left the file",
    "unreachable": "the receiver kept failing",
}


class DeadLetter(NamedTuple):
    """A transition that was given up for one subscriber."""

    subscriber: str
    item: QueuedTransition
    time: float
    cause: str
    asked_again: bool


def listed(store: Store, name: str | None = None) -> list[DeadLetter]:
    """By subscriber, oldest first."""
    with store.transaction():
        items = {item.number: item for item in store.items("SELECT item FROM given_up")}
        rows = store.run("SELECT * FROM given_up ORDER BY subscriber, item").fetchall()
    return [
        DeadLetter(who, items[item], time, cause, bool(again))
        for who, item, time, cause, again in rows
        if name is None or is_queue_of(who, name)
    ]


def ask_again(
    store: Store, name: str, ids: Collection[str] = (), latest_only: bool = False
) -> list[DeadLetter]:
    """Mark them for the deliverer, which is the only one to queue anything. Raises LookupError."""
    chosen = listed(store, name)
    if not chosen:
        raise LookupError(f"nothing was given up for {name!r}")
    if ids:
        if unknown := set(ids) - {each.item.event.id for each in chosen}:
            raise LookupError(f"not among what was given up for {name!r}: {', '.join(sorted(unknown))}")
        chosen = [each for each in chosen if each.item.event.id in ids]
    if latest_only:
        chosen = list({(each.subscriber, each.item.track): each for each in chosen}.values())
    with store.transaction():
        store.run_many(
            "UPDATE given_up SET again = 1 WHERE subscriber = ? AND item = ?",
            ((each.subscriber, each.item.number) for each in chosen),
        )
    return chosen
