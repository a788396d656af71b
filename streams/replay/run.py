"""A replay with no broker: the offices' logs, folded in this process."""

from collections.abc import Callable, Iterable, Iterator

from criteria.engine import Office
from criteria.inputs import Weather
from criteria.kinds import Mode
from criteria.model import Criteria
from criteria.status import AreaStatus, Doubt
from criteria.transition import Transition
from streams.replay.steps import ReplayStep, steps_of, time_orderer


class Offices:
    """The state of a replay, which can be looked at between steps."""

    def __init__(self, criteria: Criteria) -> None:
        self._criteria = criteria
        self.folds: dict[tuple[Mode, str], Office] = {}

    def fold(self, step: ReplayStep) -> list[Transition]:
        transitions = []
        for office, mode, inputs in step.entries:
            if (mode, office) not in self.folds:
                self.folds[mode, office] = Office(self._criteria[office], mode)
            transitions += self.folds[mode, office].fold(inputs)
        return transitions

    def status(self) -> list[AreaStatus]:
        return [area for office in self.folds.values() for area in office.status()]

    def doubts(self) -> list[Doubt]:
        """The sensors that have lately seemed faulty, drills apart."""
        return [doubt for office in self.folds.values() if office.mode != "test" for doubt in office.doubts()]


def replay(
    records: Iterable[list[Weather]],
    criteria: Criteria,
    until: int | None = None,
    speed: float | None = None,
    on_beat: Callable[[ReplayStep, Offices], None] | None = None,
) -> Iterator[Transition]:
    """The transitions that the records cause, in time order.

    It ends at `until`, or else at the last time that the input speaks of. `speed` is seconds of weather for
    each second on the wall. `on_beat` is called once a step has been folded and its transitions given out.
    """
    yield from fold_steps(steps_of(records, criteria, until, speed), criteria, bool(speed), on_beat)


def fold_steps(
    log: Iterable[ReplayStep],
    criteria: Criteria,
    paced: bool,
    on_step: Callable[[ReplayStep, Offices], None] | None,
) -> Iterator[Transition]:
    """The transitions of these steps, folded in this process."""
    offices, ready = Offices(criteria), time_orderer(criteria, paced)
    for step in log:
        yield from ready(step, offices.fold(step))
        if on_step:
            on_step(step, offices)
