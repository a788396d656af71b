"""The thresholds to draw on a chart."""

from bisect import bisect_right
from collections import defaultdict
from collections.abc import Iterator

import numpy as np

from criteria.conditions import OnGrid, comparisons
from criteria.engine.points.binding import Binder
from criteria.inputs import Column, Place
from criteria.kinds import RANK, Hazard
from criteria.mesh.annex_csv import NO_VALUE
from criteria.mesh.thresholds import name_of
from criteria.model import Area, OfficeCriteria

_GRIDS = {"surface_index": "surface", "basin_index": "basin", "soil_index": "landslide"}


def of_place(
    binder: Binder, area: Area, hazard: Hazard, place: Place, figure: str, cited: set[float]
) -> dict[float, int]:
    """Each value with the highest level that it is the criterion of.

    Where a level has alternatives, as for summer and winter, only those `cited` in evidence count.
    """
    ranks: dict[float, int] = {}
    names = (figure, "tide_level") if figure == "water_level" else (figure,)
    for rule in area.rules:
        for when in comparisons(rule.when) if rule.hazard == hazard else ():
            value = binder.threshold(area, rule, when, place) if when.figure in names else None
            if value is not None:
                ranks[value] = max(ranks.get(value, 0), RANK[rule.level])
    by_rank: dict[int, set[float]] = defaultdict(set)
    for value, rank in ranks.items():
        by_rank[rank].add(value)
    return {value: rank for rank, values in by_rank.items() for value in sorted(values & cited or values)}


def of_cell(
    office: OfficeCriteria, area: Area, figure: str, slot: int, times: list[int], rain: Column
) -> Iterator[tuple[int, list[float]]]:
    """A cell's threshold at each of the times, by level. A landslide line moves with the hour's rain."""
    annexes = office.grid
    if annexes is None or area.code not in annexes.areas:
        return
    conditions = {
        name_of(rule.when): int(rule.when.annex[-1]) - 1
        for rule in area.rules
        if isinstance(rule.when, OnGrid) and rule.when.grid == _GRIDS.get(figure)
    }
    for name, rank in conditions.items():
        table = annexes.tables.get(name)
        if table is None:
            continue
        entries = np.flatnonzero((table.areas == annexes.areas.index(area.code)) & (table.slots == slot))
        if len(entries):
            line = table.values[:, entries].min(axis=1)
            rows = [min(int(_rain_at(rain, time)), len(line) - 1) for time in times]
            factors = [_factor(office, area, figure, time) for time in times]
            if all(line[row] != NO_VALUE for row in rows):
                yield rank, [float(line[row]) * factor for row, factor in zip(rows, factors, strict=True)]


def _rain_at(rain: Column, time: int) -> float:
    at = bisect_right(rain.times, time)
    return rain.values[at - 1] if at else 0


def _factor(office: OfficeCriteria, area: Area, index: str, time: int) -> float:
    in_force = (
        period.factor
        for period in office.provisional
        if period.index == index
        and area.code in period.areas
        and period.start <= time < (period.end or 2**40)
    )
    return min(in_force, default=1.0)
