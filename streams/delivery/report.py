"""How each subscriber's delivery stands, as seen from outside the deliverer."""

from typing import Literal, NamedTuple

from streams.delivery.store import Store
from streams.delivery.subscribers import is_queue_of


class SubscriberStatus(NamedTuple):
    """One recipient's queue."""

    name: str
    state: Literal["well", "failing", "gone"]
    since: float | None  # of the failure
    cause: str
    waiting: int
    silenced: int  # municipalities' hazards of which a silence has held something back
    fallback_in_use: bool


def subscriber_statuses(store: Store) -> list[SubscriberStatus]:
    """The failing first, by how long."""
    with store.transaction():
        waiting = dict(store.run("SELECT subscriber, count(*) FROM pending GROUP BY 1"))
        silenced = dict(store.run("SELECT subscriber, count(*) FROM silenced GROUP BY 1"))
        diverted = [name for (name,) in store.run("SELECT * FROM diverted")]
        query = "SELECT name, gone, since, cause FROM subscribers LEFT JOIN failures ON subscriber = name"
        rows = store.run(query).fetchall()
    found = []
    for name, gone, since, cause in rows:
        failing = since is not None and name in waiting
        found.append(
            SubscriberStatus(
                name, "gone" if gone else "failing" if failing else "well",
                since if gone or failing else None, "HTTP 410" if gone else cause if failing else "",
                waiting.get(name, 0), silenced.get(name, 0),
                any(is_queue_of(name, each) for each in diverted),
            )
        )  # fmt: skip
    return sorted(found, key=lambda each: (each.state == "well", each.since or 0, each.name))
