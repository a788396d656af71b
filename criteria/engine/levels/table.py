"""An office's levels: it takes the evaluators' results, keeps the timers, and writes the transitions."""

from heapq import heappop, heappush
from typing import Any

from criteria.engine.levels.emit import announce, moves
from criteria.engine.levels.interval import ActiveInterval
from criteria.engine.levels.state import LevelChange, LevelState
from criteria.engine.results import ForecastResult, ObservedResult, Result, Revision, RuleInstance
from criteria.kinds import Hazard, Mode
from criteria.model import Area, OfficeCriteria
from criteria.transition import Transition

Key = tuple[str, Hazard]


def state_key(area: str, hazard: Hazard) -> Key:
    """Which level state a hazard belongs to. Snowstorm shares the wind's."""
    return area, "wind" if hazard == "snowstorm" else hazard


class LevelTable:
    """The level state of each municipality and hazard of one office."""

    def __init__(self, criteria: OfficeCriteria, mode: Mode) -> None:
        self.criteria = criteria
        self.mode = mode
        self.states: dict[Key, LevelState] = {}
        self.sequences: dict[Key, int] = {}
        self.latest: dict[Key, Transition] = {}
        self._timers: list[tuple[int, Key]] = []
        self._timer_of: dict[Key, int] = {}
        self._touched: set[Key] = set()
        self._written: list[tuple[int, Key, Transition]] = []

    def post(self, result: Result, reevaluating: bool = False) -> None:
        instance = result.instance
        key = state_key(instance.area, instance.hazard)
        state = self.states.get(key)
        if state is None:
            state = self.states[key] = LevelState(instance.hazard)
        if isinstance(result, ForecastResult):
            state.expect(result, self.criteria.policy, reevaluating)
        elif isinstance(result, ObservedResult):
            state.observe(result, self.criteria.policy, reevaluating)
        elif isinstance(result, Revision):
            state.revise(result, self.criteria.policy)
        else:
            state.declare(result)
        if state.touched_at is not None:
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
            for change in self.states[key].run(until, settled, self.criteria.policy):
                self._write(key, change, self.criteria.areas[key[0]])
            self._set_timer(key)
        due.clear()

    def reevaluate(
        self, criteria: OfficeCriteria, results: list[Result], instances: set[RuleInstance], now: int
    ) -> None:
        """Move at once to what new criteria say. What is in neither `results` nor `instances` is gone."""
        old, self.criteria = self.criteria, criteria
        posted = instances | {result.instance for result in results}
        for result in results:
            self.post(result, reevaluating=result.time >= now)
        self._touched.clear()
        for key, state in list(self.states.items()):
            for instance in state.intervals.keys() - posted:
                state.withdraw(instance, now)
            for own in state.intervals.values():
                for interval in own:
                    # Old readings may raise a level under new criteria, but not before those came.
                    if state.cursor < interval.start < now:
                        interval.start = now
            state.cursor, state.changed_at = max(state.cursor, now), max(state.changed_at, now)
            state.touch(now)
            area = criteria.areas.get(key[0]) or old.areas[key[0]]
            for change in state.run(now, now, criteria.policy):
                self._write(key, change, area, reevaluated=True)
            self._set_timer(key)
            if key[0] not in criteria.areas:
                del self.states[key]
                self._timer_of.pop(key, None)

    def _set_timer(self, key: Key) -> None:
        time = self.states[key].next_edge()
        if time is not None and time < self._timer_of.get(key, time + 1):
            self._timer_of[key] = time
            heappush(self._timers, (time, key))

    def _write(self, key: Key, change: LevelChange, area: Area, reevaluated: bool = False) -> None:
        for move in moves(change, reevaluated):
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
        for key, state in list(self.states.items()):
            if not state.intervals and not state.rank and state.cursor < time:
                del self.states[key]
                self._timer_of.pop(key, None)

    def save(self) -> dict[str, Any]:
        return {
            "tracks": [
                [
                    key[0],
                    [state.hazard, state.rank, state.cursor, state.changed_at, state.reached_at],
                    state.waiting,
                    [interval.save() for own in state.intervals.values() for interval in own],
                ]
                for key, state in self.states.items()
            ],
            "sequences": [[*key, sequence] for key, sequence in self.sequences.items()],
            "latest": [transition.model_dump_json() for transition in self.latest.values()],
        }

    def restore(self, saved: dict[str, Any]) -> None:
        for area, fields, waiting, intervals in saved["tracks"]:
            state = LevelState(*fields[:4])
            state.waiting, state.reached_at = waiting, fields[4]
            upgraded = state.reached_at[-1:] == [state.changed_at]
            state.hazard_since = state.reached_at[0] if upgraded else state.changed_at
            for interval in map(ActiveInterval.restore, intervals):
                state.intervals.setdefault(interval.instance, []).append(interval)
            key = state_key(area, state.hazard)
            self.states[key] = state
            self._set_timer(key)
        self.sequences = {(area, hazard): sequence for area, hazard, sequence in saved["sequences"]}
        for transition in map(Transition.model_validate_json, saved["latest"]):
            self.latest[transition.area, transition.hazard] = transition
            # Wind's last transition is the one by which it became a snowstorm, if it did.
            if transition.hazard == "wind" and (own := self.states.get(state_key(transition.area, "wind"))):
                own.hazard_since = max(own.hazard_since, int(transition.time.timestamp()))
