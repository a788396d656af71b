"""A record's inputs, grouped by instant."""

from collections.abc import Sequence
from typing import NamedTuple

from criteria.inputs import Input, Observations
from criteria.rounds import Round, rounds_of


class Instant(NamedTuple):
    """The observations of one time, and all other input of that time."""

    rounds: list[Round]
    events: list[Input]


def instants_of(record: Sequence[Input | Round]) -> list[tuple[int, Instant]]:
    """In order of time. Within an instant, inputs keep the order in which they came."""
    observations = [item for item in record if isinstance(item, Observations)]
    instants: dict[int, Instant] = {}
    for item in (*rounds_of(observations), *record) if observations else record:
        if isinstance(item, Observations):
            continue
        if (instant := instants.get(item.time)) is None:
            instant = instants[item.time] = Instant([], [])
        if isinstance(item, Round):
            instant.rounds.append(item)
        else:
            instant.events.append(item)
    return sorted(instants.items())
