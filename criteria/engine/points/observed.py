"""Evaluates the readings of stations, municipalities and gauges."""

from bisect import bisect_left, bisect_right
from typing import Any

from criteria.conditions import RecordSnow
from criteria.engine.points.binding import Binder
from criteria.engine.points.bound_check import BoundCheck, bind_checks
from criteria.engine.points.bounds import Bounds, Dependent
from criteria.engine.points.combinations import UntilRain
from criteria.engine.points.gauges import GaugeContext
from criteria.engine.points.history import PlaceHistory
from criteria.engine.points.ingest import Ingest, SeriesBuffer, Update
from criteria.engine.results import Finding, ObservedResult, Result, Revision, RuleInstance
from criteria.inputs import Place
from criteria.times import DAY, day_of


def series_name(place: Place) -> str:
    return f"{place.kind} {place.code} {place.zone}"


def _is_rain(findings: tuple[Finding, ...]) -> bool:
    return bool(findings) and findings[0].quantity == "rain_since_driest"


class ObservedCheck(Dependent):
    """A bound check on one place's own readings, and what it last found."""

    __slots__ = ("buffers", "check", "failed_at", "history", "met_at", "subjects")

    def __init__(self, history: PlaceHistory, check: BoundCheck, ingest: Ingest) -> None:
        super().__init__()
        self.history, self.check = history, check
        self.met_at: int | None = None  # when it was last found met, if it has not failed since
        self.failed_at: int | None = None  # the first failure after that
        self.buffers = [ingest.buffer(place or history.place, name) for place, name in check.needs]
        self.subjects = [ingest.buffer(place or history.place, name) for place, name in check.subjects]
        self.depend_on(self.buffers)

    @property
    def name(self) -> str:
        return f"{self.check.instances[0].series} {self.check.instances[0].row}"

    def newest(self, buffers: list[SeriesBuffer] | None = None) -> int | None:
        """The time of the newest reading that it needs, or of these series."""
        return max([each.times[-1] for each in buffers or self.buffers if each.times], default=None)

    def instants(self, first: int, last: int) -> list[int]:
        found: set[int] = set()
        for buffer in self.buffers:
            found.update(buffer.times[bisect_left(buffer.times, first) : bisect_right(buffer.times, last)])
        return sorted(found)

    def verdicts(self, time: int, met: bool, findings: tuple[Finding, ...]) -> list[ObservedResult]:
        """Record an answer, and give its result for each row."""
        self.met_at, self.failed_at = (time, None) if met else (None, time)
        # The first finding is the figure that the row is about; a day's verdict is renewed by any reading.
        heard = time if self.check.daily or not findings else findings[0].time
        source = self.source()
        return [
            ObservedResult(time, instance, met, findings, heard, source) for instance in self.check.instances
        ]

    def source(self) -> str:
        """Of its newest reading."""
        newest = [(each.times[-1], each.sources[-1]) for each in self.subjects if each.times]
        return max(newest)[1] if newest else ""


class ObservedEvaluator:
    """Holds each place's history, and turns changes in it into results for the level table."""

    def __init__(self, binder: Binder, gauges: GaugeContext) -> None:
        self.binder, self.gauges = binder, gauges
        self.risen_at: dict[str, int] = {}  # when each check that needs a rise last found one
        self.histories: dict[Place, PlaceHistory] = {}
        self.states: list[ObservedCheck] = []
        self.ingest = Ingest(binder.criteria.policy, self.histories, self.history)
        self._unrenewed: dict[ObservedCheck, None] = {}  # met, and skipping readings that cannot fail them
        self.history(binder.prefecture)

    def history(self, place: Place) -> PlaceHistory:
        history = self.histories.get(place)
        if history is None:
            history = self.histories[place] = PlaceHistory(place, self.histories)
            self._bind(history)
        return history

    def _bind(self, history: PlaceHistory) -> None:
        history.answers.clear()
        history.normals = self.binder.criteria.normals.get(history.place.code)
        bindings = (
            binding
            for binding in self.binder.bindings(history.place)
            if binding.rule.basis != "forecast"
            and not (binding.part == "trigger" and isinstance(binding.rule.when, RecordSnow))
        )
        for check in bind_checks(bindings, series_name(history.place), self.binder.criteria.policy):
            check.gauges = self.gauges if history.place.kind == "gauge" else None
            self.states.append(ObservedCheck(history, check, self.ingest))

    def rebind(self) -> None:
        """Take up the binder's present criteria, keeping the readings."""
        answers = self._answers()
        unrenewed = {instance for state in self._unrenewed for instance in state.check.instances}
        self.states, self.ingest = [], Ingest(self.binder.criteria.policy, self.histories, self.history)
        for history in self.histories.values():
            self._bind(history)
        self._set_answers(answers)
        self._unrenewed = {
            state: None for state in self.states if unrenewed.intersection(state.check.instances)
        }

    def evaluate(self, state: ObservedCheck, update: Update, clock: int, results: list[Result]) -> None:
        """`clock` is the office's before these readings."""
        policy, now = self.binder.criteria.policy, max(clock, update.time)
        newest = update.time if update.time >= clock and update.cause is None else state.newest()
        answered_at = state.failed_at if state.met_at is None else state.met_at
        in_force = answered_at is not None and (state.met_at is not None or answered_at + policy.hold >= now)
        repeated = newest is None or update.time < newest or (answered_at or 0) >= update.time
        if in_force and (update.cause or (repeated and update.newest)):
            self._revise(state, update, now, results)
            if state.check.rising:
                self._confirm_rise(state, now, results)
        elif newest is None or newest < clock - policy.late_limit:
            pass
        elif update.time >= newest:
            self._evaluate_at(state, newest, results)
        elif state.met_at is None:
            # A reading older than the newest never lowers a level, and raises one only within the hold.
            for time in state.instants(min(max(update.time, clock - policy.hold + 1), newest), newest):
                self._evaluate_at(state, time, results)
        state.set_bounds(None if newest is None else self._bounds(state, newest, now))

    def _evaluate_at(self, state: ObservedCheck, time: int, results: list[Result]) -> None:
        met, findings = state.check.evaluate(state.history, time, state.met_at, state.failed_at)
        if met and state.check.rising and state.met_at is None:
            self.risen_at[state.name] = time
        if met or (met is False and state.met_at is not None):
            results += state.verdicts(time, met, findings)
        elif self._held_until_rain(state, time) and _is_rain(findings):
            source = state.source()
            results += (
                Revision(time, instance, "rain", None, findings, source) for instance in state.check.instances
            )

    def _held_until_rain(self, state: ObservedCheck, time: int) -> bool:
        """Whether dry air is in its hold, which rain cuts short."""
        in_hold = state.failed_at is not None and time < state.failed_at + self.binder.criteria.policy.hold
        return in_hold and isinstance(state.check.check, UntilRain)

    def _bounds(self, state: ObservedCheck, time: int, now: int) -> Bounds | None:
        if self._held_until_rain(state, time):
            return None
        if state.met_at is None:
            bounds = state.check.bounds_while_unmet(state.history, time, time, state.failed_at)
        elif state.met_at == time and day_of(time) == day_of(now):
            if bounds := state.check.bounds_while_met(state.history, time):
                self._unrenewed[state] = None
        else:
            return None
        return bounds and Bounds(max(bounds.after, time - 1), *bounds[1:])

    def _revise(self, state: ObservedCheck, update: Update, now: int, results: list[Result]) -> None:
        """Look back through the readings as they now stand, for the last that meets the criterion."""
        policy = self.binder.criteria.policy
        unmet_since: int | None = None
        failed: tuple[Finding, ...] = ()
        risen_at = self.risen_at.get(state.name) if update.cause and state.check.rising else None
        # A level in its hold may have been met up to a day before it failed.
        standing = now if state.failed_at is None or update.cause else min(now, state.failed_at - 1)
        for time in reversed(state.instants(standing - policy.withdraw_after + 1, now)):
            met, findings = state.check.evaluate_alone(state.history, time)
            if risen_at is not None and time <= risen_at:
                if met:  # the rise may be what was wrong, so a high reading is not enough
                    met, findings = state.check.evaluate(state.history, time, None, None)
                elif time < risen_at:
                    risen_at = None  # what lies before belongs to an earlier rise
            if met and unmet_since is None:
                results += state.verdicts(time, True, findings)
                return
            if met:
                break
            if met is False:
                unmet_since, failed = time, failed or findings
                if time + policy.hold <= now:
                    break
        else:
            unmet_since = now - policy.hold  # nothing meets it, so there is no hold to serve
        # Rain that cut a hold short may be what was corrected.
        dry_again = update.cause and self._held_until_rain(state, now) and not _is_rain(failed)
        if state.met_at is not None or unmet_since != state.failed_at or dry_again:
            state.met_at, state.failed_at = None, unmet_since
            results += (
                Revision(now, instance, update.cause, unmet_since, failed, state.source())
                for instance in state.check.instances
            )

    def renew(self) -> list[Result]:
        """Say that what is met has been heard from, where its newest readings were skipped.

        Bounds on a met check last only for the day, so calling this each day keeps silence exact.
        """
        results: list[Result] = []
        for state in self._unrenewed:
            state.set_bounds(None)
            if state.met_at is not None and (newest := state.newest()) is not None and newest > state.met_at:
                self._evaluate_at(state, newest, results)
        self._unrenewed.clear()
        return results

    def evaluate_gauges(self, now: int) -> list[Result]:
        results: list[Result] = []
        for state in self.states:
            newest = state.newest() if state.history.place.kind == "gauge" else None
            if newest is not None and newest >= now - self.binder.criteria.policy.late_limit:
                self._evaluate_at(state, now, results)
        return results

    def follow_forecasts(self, places: set[Place], now: int, results: list[Result]) -> None:
        """New forecasts for these gauges say anew whether their last readings are rising."""
        for state in self.states:
            newest = state.newest() if state.check.rising and state.history.place in places else None
            if newest is None or newest <= now - self.binder.criteria.policy.hold:
                continue
            if state.met_at is None:
                self._evaluate_at(state, now, results)
            else:
                self._confirm_rise(state, now, results)

    def _confirm_rise(self, state: ObservedCheck, now: int, results: list[Result]) -> None:
        """Take back a rise that would not have been found, had this instant's input come together."""
        if state.met_at == now == self.risen_at.get(state.name):
            met, findings = state.check.evaluate(state.history, now, None, None)
            if met is False:
                state.met_at, state.failed_at = None, now
                results += (Revision(now, each, None, None, findings) for each in state.check.instances)

    def forget_superseded(self) -> None:
        """A gauge whose level a telegram has replaced must be rising once more to raise one."""
        for state in self.states:
            if state.check.gauges and (state.newest() or 0) <= self.gauges.superseded_until(
                state.history.place.code
            ):
                state.met_at = state.failed_at = None

    def reevaluate(self, now: int) -> tuple[list[Result], set[RuleInstance]]:
        """The present verdict of every check, and the rule instances that still exist."""
        policy = self.binder.criteria.policy
        results: list[Result] = []
        for state in self.states:
            newest = state.newest()
            if newest is None or newest <= now - policy.withdraw_after:
                continue
            # The last hold's readings are gone through again, so that one met under the new values is held.
            replayed: list[Result] = []
            for time in state.instants(min(newest, now - policy.hold + 1), newest):
                met, findings = state.check.evaluate(state.history, time, state.met_at, state.failed_at)
                if met or (met is False and replayed and state.met_at is not None):
                    replayed += state.verdicts(time, met, findings)
            results += replayed
            if not replayed and met is False and state.met_at is not None:
                results += state.verdicts(now, False, findings)
        return results, {instance for state in self.states for instance in state.check.instances}

    def prune(self, today: int) -> None:
        for history in self.histories.values():
            history.prune(today)

    def _answers(self) -> dict[RuleInstance, tuple[int | None, int | None]]:
        return {
            instance: (state.met_at, state.failed_at)
            for state in self.states
            if state.met_at is not None or state.failed_at is not None
            for instance in state.check.instances
        }

    def _set_answers(self, answers: dict[RuleInstance, tuple[int | None, int | None]]) -> None:
        for state in self.states:
            own = [answers[instance] for instance in state.check.instances if instance in answers]
            state.met_at = max((met for met, _ in own if met is not None), default=None)
            if state.met_at is None:
                state.failed_at = max((failed for _, failed in own if failed is not None), default=None)

    def save(self) -> dict[str, Any]:
        answers = [
            [state.check.instances, state.met_at, state.failed_at]
            for state in self.states
            # Only a failure of the last day or two still bears on anything.
            if state.met_at is not None
            or (state.failed_at is not None and state.failed_at > (state.newest() or 0) - 2 * DAY)
        ]
        return {"places": [history.save() for history in self.histories.values()], "answers": answers}

    def restore(self, saved: dict[str, Any]) -> None:
        for own in saved["places"]:
            history = self.histories[Place(*own[0])] = PlaceHistory(Place(*own[0]), self.histories)
            history.restore(own)
        self.rebind()
        self._set_answers(
            {
                RuleInstance(*instance): (met, failed)
                for instances, met, failed in saved["answers"]
                for instance in instances
            }
        )
