"""An office's levels: it takes the judges' postings, keeps the timers, and writes the transitions."""

from heapq import heappop, heappush
from typing import Any

from criteria.claims import Claim, Posting, Verdict
from criteria.engine.announce import announce, moves
from criteria.engine.support import Support
from criteria.engine.track import Change, Track
from criteria.kinds import Hazard, Mode
from criteria.model import Area, OfficeCriteria
from criteria.transition import Transition

Key = tuple[str, Hazard]


def track_key(area: str, hazard: Hazard) -> Key:
    return area, "wind" if hazard == "snowstorm" else hazard


class Ledger:
    def __init__(self, criteria: OfficeCriteria, mode: Mode) -> None:
        self.criteria = criteria
        self.mode = mode
        self.tracks: dict[Key, Track] = {}
        self.sequences: dict[Key, int] = {}
        self.latest: dict[Key, Transition] = {}
        self._timers: list[tuple[int, Key]] = []
        self._timer_of: dict[Key, int] = {}
        self._touched: set[Key] = set()
        self._written: list[tuple[int, Key, Transition]] = []

    def post(self, posting: Posting, rejudging: bool = False) -> None:
        claim = posting.claim
        key = track_key(claim.area, claim.hazard)
        track = self.tracks.get(key)
        if track is None:
            track = self.tracks[key] = Track(claim.hazard)
        if isinstance(posting, Verdict):
            track.observe(posting, self.criteria.policy, rejudging)
        else:
            track.expect(posting, self.criteria.policy, rejudging)
        if track.touched_at is not None:
            self._touched.add(key)

    def advance(self, until: int, settled: int) -> None:
        """Make the changes due by `until`, except for lowerings due after `settled`."""
        timers, due = self._timers, self._touched
        while timers and timers[0][0] <= until:
            time, key = heappop(timers)
            if self._timer_of.get(key) == time:
                del self._timer_of[key]
                due.add(key)
        for key in due:
            for change in self.tracks[key].run(until, settled):
                self._write(key, change, self.criteria.areas[key[0]])
            self._set_timer(key)
        due.clear()

    def rejudge(
        self, criteria: OfficeCriteria, postings: list[Posting], claims: set[Claim], now: int
    ) -> None:
        """Move at once to what new criteria say. A claim that is neither posted nor in `claims` is gone."""
        old, self.criteria = self.criteria, criteria
        posted = claims | {posting.claim for posting in postings}
        for posting in postings:
            self.post(posting, rejudging=posting.time >= now)
        self._touched.clear()
        for key, track in list(self.tracks.items()):
            for claim in track.supports.keys() - posted:
                track.withdraw(claim, now)
            for own in track.supports.values():
                for support in own:
                    # Old readings may raise a level under new criteria, but not before those came.
                    if track.cursor < support.start < now:
                        support.start = now
            track.cursor, track.changed_at = max(track.cursor, now), max(track.changed_at, now)
            track.touch(now)
            area = criteria.areas.get(key[0]) or old.areas[key[0]]
            for change in track.run(now, now):
                self._write(key, change, area, rejudged=True)
            self._set_timer(key)
            if key[0] not in criteria.areas:
                del self.tracks[key]
                self._timer_of.pop(key, None)

    def _set_timer(self, key: Key) -> None:
        time = self.tracks[key].next_edge()
        if time is not None and time < self._timer_of.get(key, time + 1):
            self._timer_of[key] = time
            heappush(self._timers, (time, key))

    def _write(self, key: Key, change: Change, area: Area, rejudged: bool = False) -> None:
        for move in moves(change, rejudged):
            own = (area.code, move.hazard)
            self.sequences[own] = self.sequences.get(own, 0) + 1
            episode = self.latest[own].episode if move.old_rank else ""
            transition = announce(change, move, area, self.criteria, self.mode, self.sequences[own], episode)
            self.latest[own] = transition
            self._written.append((change.time, key, transition))

    def take_transitions(self) -> list[Transition]:
        written, self._written = self._written, []
        written.sort(key=lambda entry: entry[:2])
        return [transition for _, _, transition in written]

    def forget_before(self, time: int) -> None:
        """Drop old liftings, but not those for silence: they explain why a hazard is not evaluated."""
        for key, transition in list(self.latest.items()):
            if (
                transition.level == "none"
                and transition.reason != "no_data"
                and transition.time.timestamp() < time
            ):
                del self.latest[key]
        for key, track in list(self.tracks.items()):
            if not track.supports and not track.rank and track.cursor < time:
                del self.tracks[key]
                self._timer_of.pop(key, None)

    def save(self) -> dict[str, Any]:
        return {
            "tracks": [
                [
                    key[0],
                    [track.hazard, track.rank, track.cursor, track.changed_at],
                    track.waiting,
                    [support.save() for own in track.supports.values() for support in own],
                ]
                for key, track in self.tracks.items()
            ],
            "sequences": [[*key, sequence] for key, sequence in self.sequences.items()],
            "latest": [transition.model_dump_json() for transition in self.latest.values()],
        }

    def restore(self, saved: dict[str, Any]) -> None:
        for area, fields, waiting, supports in saved["tracks"]:
            track = Track(*fields)
            track.waiting = waiting
            for support in map(Support.restore, supports):
                track.supports.setdefault(support.claim, []).append(support)
            key = track_key(area, track.hazard)
            self.tracks[key] = track
            self._set_timer(key)
        self.sequences = {(area, hazard): sequence for area, hazard, sequence in saved["sequences"]}
        for transition in map(Transition.model_validate_json, saved["latest"]):
            self.latest[transition.area, transition.hazard] = transition
