"""A record's inputs, grouped by instant."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from criteria.inputs import Input, Observations
from criteria.rounds import Round, rounds_of


class Instant(NamedTuple):
    """The observations of one time, and all other input of that time."""

    rounds: list[Round]
    events: list[Input]


def _as_rounds(record: Sequence[Input | Round]) -> Iterator[Input | Round]:
    """Observations are converted together, but never overtake a round, which they may correct."""
    waiting: list[Observations] = []
    for item in record:
        if isinstance(item, Observations):
            waiting.append(item)
            continue
        if waiting and isinstance(item, Round):
            yield from rounds_of(waiting)
            waiting = []
        yield item
    if waiting:
        yield from rounds_of(waiting)


def instants_of(record: Sequence[Input | Round]) -> list[tuple[int, Instant]]:
    """In order of time. Within an instant, inputs keep the order in which they came."""
    instants: dict[int, Instant] = {}
    for item in _as_rounds(record):
        if (instant := instants.get(item.time)) is None:
            instant = instants[item.time] = Instant([], [])
        if isinstance(item, Round):
            instant.rounds.append(item)
        else:
            instant.events.append(item)
    return sorted(instants.items())
