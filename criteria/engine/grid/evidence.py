"""Findings for entries of a criterion. A storm needs thousands a cycle, so they are made in bulk."""

from collections.abc import Iterable
from functools import cache, partial
from itertools import repeat
from operator import add
from typing import Any

import numpy as np
from numpy.typing import NDArray

from criteria.catalogue.phrases import Phrase, phrase
from criteria.engine.grid.comparison import Criterion, Values
from criteria.engine.grid.locations import LocationIndex
from criteria.engine.results import Finding
from criteria.inputs import Place
from criteria.mesh.annex_csv import MOST_RAIN
from criteria.mesh.cells import Index

# What a soil index rests on.
FROM_TANKS, FILLING, GAPS, NO_RAIN, RAIN_ELSEWHERE, ESTIMATED = 1, 2, 4, 8, 16, 32
Marks = NDArray[np.uint8]
Findings = tuple[Finding, ...]
Notes = tuple[Phrase, ...]
_LINE_AT_RAIN = (phrase("line_at_rain"),)

# A named tuple's own constructor takes three times as long.
_finding = partial(tuple.__new__, Finding)
_place = partial(tuple.__new__, Place)


@cache
def _notes_of(marks: int) -> Notes:
    if marks & NO_RAIN:
        return (phrase("line_at_highest"),)
    if marks & FILLING:
        return phrase("tank_model"), phrase("tanks_filling")
    if marks & GAPS:
        return (phrase("rain_gaps"),)
    return (phrase("tank_model"),) if marks & FROM_TANKS else ()


def findings_of(
    criterion: Criterion,
    zone: str,
    at: Index,
    times: list[int],
    first: Values,
    second: Values | None,
    marks: Marks | None,
) -> list[Findings]:
    """For each entry the index, and then the figure that goes with it if that is known."""
    if not len(at):
        return []
    places, stand_for = _described(criterion.locations, zone, criterion.slots[at])
    notes: Iterable[Notes] = repeat(()) if criterion.measure == "rain" else stand_for
    estimated: Iterable[bool] = repeat(False)
    if marks is not None and marks.any():
        estimated = (marks & ESTIMATED > 0).tolist()
        notes = map(add, notes, map(_notes_of, marks.tolist()))
    second_notes: Iterable[Notes] = repeat(_LINE_AT_RAIN if criterion.measure == "landslide" else ())
    if criterion.is_provisional:
        own, others = zip(*map(criterion.provisional, criterion.areas.take(at).tolist()), strict=True)
        notes, second_notes = map(add, notes, own), map(add, others, second_notes)

    def made(
        quantity: str,
        values: Values,
        thresholds: Values,
        notes: Iterable[Notes],
        estimated: Iterable[bool] = repeat(False),
    ) -> Any:
        plain = np.array([values, thresholds], np.float64).round(3).tolist()
        columns = (repeat(quantity), plain[0], repeat("at_least"), plain[1], times, notes)
        return map(_finding, zip(places, *columns, repeat(criterion.table.illustrative), estimated))

    threshold, other = criterion.thresholds(at, second)
    firsts = made(criterion.quantity, first, threshold, notes, estimated)
    if second is None or criterion.partner is None:
        return list(zip(firsts))
    if other is None:
        seconds = made(criterion.partner, second, np.minimum(np.floor(second), MOST_RAIN), second_notes)
        return [pair if pair[1].value >= 0 else pair[:1] for pair in zip(firsts, seconds, strict=True)]
    # Of a compound criterion, the half that failed comes first.
    swapped = ((second < other) & (first >= threshold)).tolist()
    pairs = zip(firsts, made(criterion.partner, second, other, second_notes), strict=True)
    return [pair[::-1] if swap else pair for pair, swap in zip(pairs, swapped, strict=True)]


def cluster_finding(criterion: Criterion, place: Place, count: int, size: int, time: int) -> Finding:
    return Finding(
        place, "cluster_cells", float(count), "at_least", float(size), time, (), criterion.table.illustrative
    )


def _described(locations: LocationIndex, zone: str, slots: Index) -> tuple[list[Place], Iterable[Notes]]:
    """Each slot's place, and a note on what it stands for."""
    kind, annexes = locations.kind, locations.annexes
    cells = map(str, annexes.sites.cells[locations.cells[slots]].tolist())
    if kind == "cell":
        return [_place(("cell", cell, zone, "")) for cell in cells], repeat(())
    if kind == "reach":
        rivers = list(map(str, annexes.sites.rivers[slots].tolist()))
        places = [_place(("cell", cell, zone, river)) for cell, river in zip(cells, rivers, strict=True)]
        return places, map(_river_note, rivers, map(annexes.river_names.get, rivers))
    places = [Place(kind, locations.codes[slot], zone) for slot in slots.tolist()]
    return places, [(phrase("for_cell", cell),) for cell in cells]


@cache
def _river_note(river: str, name: str | None) -> Notes:
    return (phrase("river", f"{river} {name or ''}".strip()),)
