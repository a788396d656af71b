"""A record's inputs, grouped by instant."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from criteria.batches import ObservationBatch, batches_of
from criteria.inputs import CriteriaChange, Input, Observations


class Instant(NamedTuple):
    """The observations of one time, its other weather and ticks, and its new criteria."""

    batches: list[ObservationBatch]
    events: list[Input]
    changes: list[CriteriaChange]


def _as_batches(record: Sequence[Input | ObservationBatch]) -> Iterator[Input | ObservationBatch]:
    """Observations are converted together, but never overtake a batch, which they may correct."""
    waiting: list[Observations] = []
    for item in record:
        if isinstance(item, Observations):
            waiting.append(item)
            continue
        if waiting and isinstance(item, ObservationBatch):
            yield from batches_of(waiting)
            waiting = []
        yield item
    if waiting:
        yield from batches_of(waiting)


def instants_of(record: Sequence[Input | ObservationBatch]) -> list[tuple[int, Instant]]:
    """In order of time. Within an instant, inputs keep the order in which they came."""
    instants: dict[int, Instant] = {}
    for item in _as_batches(record):
        if (instant := instants.get(item.time)) is None:
            instant = instants[item.time] = Instant([], [], [])
        if isinstance(item, ObservationBatch):
            instant.batches.append(item)
        elif isinstance(item, CriteriaChange):
            instant.changes.append(item)
        else:
            instant.events.append(item)
    return sorted(instants.items())
