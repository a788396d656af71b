"""All that delivery has taken in, by track: one area's levels of one hazard."""

from criteria.transition import Transition
from streams.delivery.entries import IncomingTransition, QueuedTransition
from streams.delivery.notices import CoverageNotice, level_of
from streams.delivery.store import Store


class Tracks:
    """Stores transitions and notices, and finds the latest of each track."""

    def __init__(self, store: Store) -> None:
        self.store = store

    def latest(self, track: str) -> QueuedTransition | None:
        return next(iter(self.store.items("SELECT item FROM latest WHERE track = ?", track)), None)

    def in_force(self, scope: str, area: str = "") -> list[QueuedTransition]:
        """The latest item of each track that has a level, in one area or all."""
        start = f"{scope}/{area}"
        return self.store.items(
            "SELECT item FROM latest WHERE track BETWEEN ? AND ? AND in_force", start, start + "~"
        )

    def record(self, arrival: IncomingTransition, is_history: bool = False) -> QueuedTransition | None:
        """Store it as the latest of its track, and queue it for nobody. None if it is a repeat."""
        event = arrival.transition
        episode = getattr(event, "episode", event.id)
        number = self.store.value(
            "INSERT OR IGNORE INTO transitions VALUES (NULL, ?, ?, ?, ?, ?, ?) RETURNING number",
            arrival.scope, event.id, arrival.run, episode, arrival.time, event.model_dump_json(),
        )  # fmt: skip
        if number is None:
            return None
        item = QueuedTransition(number, arrival, self._open_incident(arrival))
        if item.incident != episode:
            self.store.run("INSERT INTO incidents VALUES (?, ?)", number, item.incident)
        self.store.run(
            "REPLACE INTO latest VALUES (?, ?, ?, ?, ?)",
            arrival.track, arrival.scope, number, level_of(event) != "none", is_history,
        )  # fmt: skip
        return item

    def _open_incident(self, arrival: IncomingTransition) -> str | None:
        """That of the level in force, or of the wind or snowstorm that this replaces."""
        event = arrival.transition
        if isinstance(event, CoverageNotice):
            return None
        before = self.latest(arrival.track)
        if before and level_of(before.event) != "none":
            return before.incident
        if isinstance(event, Transition) and event.reason == "replaced" and event.action == "issued":
            hazard = "snowstorm" if event.hazard == "wind" else "wind"
            other = self.latest(f"{arrival.scope}/{event.area}/{hazard}")
            return other.incident if other else None
        return None
