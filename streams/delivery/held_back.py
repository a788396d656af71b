"""What silences have kept from subscribers, until each silence ends."""

from collections.abc import Iterator
from functools import cache

from criteria.kinds import RANK, Level
from streams.delivery.entries import Occasion, QueuedTransition
from streams.delivery.notices import CoverageNotice, ends_well, level_of
from streams.delivery.silences import Silence
from streams.delivery.subscribers import Audience, Subscriber
from streams.delivery.tracks import Tracks


class HeldBack:
    """Remembers only the tracks, since what is told in the end is how each stands by then."""

    def __init__(self, tracks: Tracks) -> None:
        self._tracks, self._store = tracks, tracks.store
        self.known: dict[tuple[str, str], Level] = {}  # by subscriber and track: the level that they know
        self._silences_on: dict[str, list[Silence]] = {}  # at the last look

    def load(self) -> None:
        rows = self._store.run("SELECT * FROM silenced")
        self.known, self._silences_on = {(name, track): known for name, track, known in rows}, {}

    def holds(self, who: Subscriber, item: QueuedTransition, occasion: Occasion, now: float) -> bool:
        """Whether a silence keeps the item from them. If so, its track is remembered."""
        event, key = item.event, (who.name, item.track)
        if isinstance(event, CoverageNotice) or event.mode == "replay":
            return False
        level = level_of(event)
        known = "none" if occasion == "standing" and who.interest.reaches(level) else event.previous
        # The fall from a level that passed must pass too, and resolving an incident wakes nobody.
        higher, resolves = max(level, known, key=RANK.__getitem__), who.pages and ends_well(event)
        if resolves or not who.is_silenced(now, event.area, event.hazard, higher):
            self._forget(key)
            return False
        if key not in self.known:
            self.known[key] = known
            self._silences_on.pop(who.name, None)
            self._store.run("REPLACE INTO silenced VALUES (?, ?, ?)", *key, known)
        return True

    def release(self, audience: Audience, now: float) -> Iterator[tuple[Subscriber, QueuedTransition]]:
        """The latest item of each track whose silence is over, if it is news to the subscriber."""
        latest, before = cache(self._tracks.latest), self._silences_on
        self._silences_on = {
            name: [each for each in audience.by_name[name].silences if each.is_on(now)]
            for name in audience.with_silences
        }
        for (name, track), known in list(self.known.items()):
            if before.get(name) and before[name] == self._silences_on.get(name):
                continue
            who, item, (_, area, hazard) = audience.by_name.get(name), latest(track), track.rsplit("/", 2)
            if who is None or item is None or item.event.mode not in who.interest.modes:
                self._forget((name, track))
            elif not who.is_silenced(now, area, hazard, level := level_of(item.event)):
                self._forget((name, track))
                if who.interest.reaches(known) or who.interest.reaches(level):
                    yield who, item

    def _forget(self, key: tuple[str, str]) -> None:
        if self.known.pop(key, None):
            self._store.run("DELETE FROM silenced WHERE subscriber = ? AND track = ?", *key)
