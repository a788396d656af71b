"""When an address's recipients change, so do its queues' names. Nothing may be lost or told twice by that."""

from collections import defaultdict

from streams.delivery.store import Store
from streams.delivery.subscribers import Audience, Notify, without_recipient

# The tables with rows for each subscriber, and their other columns. The outbox moves `pending` itself.
_BY_SUBSCRIBER = {
    "owed": "track, since",
    "given_up": "item, time, cause, again",
    "followers": "track",
    "silenced": "track, known",
    "told_gaps": "episode, gaps",
}


def predecessors(store: Store, audience: Audience) -> dict[str, str]:
    """For each new queue, the one of the same address that is going and that it takes over from."""
    known = {name for (name,) in store.run("SELECT name FROM subscribers")}
    going = defaultdict(list)
    for name in sorted(known - audience.by_name.keys()):
        going[without_recipient(name)].append(name)
    found = {}
    for name in audience.by_name.keys() - known if going else ():
        if candidates := going.get(without_recipient(name)):
            # A recipient who is left alone keeps their own queue.
            address = audience.by_name[name].address
            own = [f"{name}#{key}" for key in address.recipients] if isinstance(address, Notify) else []
            found[name] = next((each for each in own if each in candidates), candidates[0])
    return found


def move_rows(store: Store, olds: dict[str, str]) -> None:
    """Give each new name the rows of its predecessor, and delete those."""
    for table, columns in _BY_SUBSCRIBER.items():
        copy = f"REPLACE INTO {table} (subscriber, {columns}) SELECT ?, {columns} FROM {table}"
        store.run_many(f"{copy} WHERE subscriber = ?", olds.items())
        store.run_many(f"DELETE FROM {table} WHERE subscriber = ?", zip(olds.values()))
    store.run_many(
        "INSERT INTO subscribers SELECT ?, interest, gone FROM subscribers WHERE name = ?", olds.items()
    )
    store.run_many("DELETE FROM subscribers WHERE name = ?", zip(olds.values()))
