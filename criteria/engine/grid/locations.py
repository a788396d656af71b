"""Which cells of the grid a figure for a cell, river, station or municipality applies to.

Cells, reaches, stations and municipalities are separate series, so each kind has its own index: a row of
slots, each tied to a cell. A station's slot is its cell, and a municipality has a slot for each of its.
"""

from collections.abc import Hashable
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from criteria.inputs import Place
from criteria.mesh import codes as mesh
from criteria.mesh.cells import Index
from criteria.mesh.thresholds import GridAnnexes
from criteria.model import OfficeCriteria, Station
from criteria.quantities import LAND_ZONES

Kind = Literal["cell", "reach", "station", "area"]
NOWHERE = -1


@dataclass(eq=False)
class LocationIndex:
    """The slots of one kind of place. Each lies in `cells[slot]`, or NOWHERE; a point's serves one area."""

    kind: Kind
    annexes: GridAnnexes
    cells: Index
    areas: Index | None = None
    codes: list[str] = field(default_factory=list)

    def __post_init__(self) -> None:
        self.size = len(self.cells)
        self.slots = np.arange(self.size)
        # A forecast has a column for each place, and a point's place fills all of its slots.
        self.places = {code: column for column, code in enumerate(dict.fromkeys(self.codes))}
        self.columns = np.array([self.places[c] for c in self.codes], np.intp) if self.codes else self.slots
        self.width = len(self.places) or self.size

    @cached_property
    def _slots_by_code(self) -> dict[str, list[int]]:
        slots: dict[str, list[int]] = {}
        for slot, code in enumerate(self.codes):
            slots.setdefault(code, []).append(slot)
        return slots

    def slots_of(self, place: Place) -> list[int]:
        sites, code = self.annexes.sites, place.code
        if self.areas is not None:
            return self._slots_by_code.get(code, [])
        slot = sites.cell_slot(code) if self.kind == "cell" else sites.reach_slot(code, place.river)
        return [] if slot is None else [slot]

    def by_slot(self, values: NDArray[Any]) -> NDArray[Any]:
        """Values given by column, for each slot."""
        return values.take(self.columns, axis=-1) if self.places else values

    def areas_at(self, slots: NDArray[np.bool_]) -> set[int]:
        """The municipalities that these slots serve."""
        if self.areas is not None:
            return set(self.areas[slots].tolist())
        areas, cells = self.annexes.members
        return set(areas[np.isin(cells, self.cells[slots])].tolist())

    def from_cells(self, values: NDArray[Any]) -> NDArray[Any]:
        """Each slot's share of values given by cell."""
        if self.kind == "cell":
            return values
        taken = values.take(self.cells, axis=-1, mode="wrap")
        if self.kind == "station":
            taken[..., self.cells == NOWHERE] = np.nan
        return taken

    def keys(self) -> list[Hashable]:
        """What each slot is, whatever the annexes."""
        sites = self.annexes.sites
        if self.areas is None:
            return list((sites.cells if self.kind == "cell" else sites.reaches).tolist())
        if self.kind == "station":
            return [(code, self.annexes.areas[at]) for code, at in zip(self.codes, self.areas, strict=True)]
        return list(zip(self.codes, sites.cells[self.cells].tolist(), strict=True))


class Reindex:
    """Carries values by slot from one location index to its successor under new criteria."""

    def __init__(self, old: LocationIndex, new: LocationIndex) -> None:
        slot_of = {key: slot for slot, key in enumerate(new.keys())}
        self.locations = new
        self.new_slots = np.array([slot_of.get(key, NOWHERE) for key in old.keys()], np.intp)  # noqa: SIM118
        columns = [new.places.get(code, NOWHERE) for code in old.places]
        self.new_columns = np.array(columns, np.intp) if old.places else self.new_slots

    def __call__(self, values: NDArray[Any], fill: Any) -> NDArray[Any]:
        moved = np.full((*values.shape[:-1], self.locations.size), fill, values.dtype)
        kept = self.new_slots != NOWHERE
        moved[..., self.new_slots[kept]] = values[..., kept]
        return moved


def location_indexes_of(criteria: OfficeCriteria, annexes: GridAnnexes) -> dict[Kind, LocationIndex]:
    areas, cells = annexes.members
    return {
        "cell": LocationIndex("cell", annexes, np.arange(len(annexes.sites.cells))),
        "reach": LocationIndex("reach", annexes, annexes.sites.reach_cells),
        "station": _stations(criteria, annexes),
        "area": LocationIndex("area", annexes, cells, areas, [annexes.areas[at] for at in areas.tolist()]),
    }


def kind_of(place: Place, quantity: str) -> Kind | None:
    """The location index of a place's figure; None if it has no bearing on the grid."""
    if place.kind == "gauge" or (place.kind == "area" and place.zone not in LAND_ZONES):
        return None
    if quantity == "basin_index":
        return "reach" if place.kind == "cell" else None
    return place.kind


def zone_of(place: Place) -> str:
    return place.zone if place.kind == "area" else "land"


def _stations(criteria: OfficeCriteria, annexes: GridAnnexes) -> LocationIndex:
    """A slot for each station and each municipality that it serves or whose annexes hold its cell."""
    member_areas, member_cells = annexes.members
    slots: dict[tuple[int, str], int] = {}
    for station in criteria.stations.values():
        if (cell := annexes.sites.cell_slot(station.cell)) is not None:
            slots |= {(at, station.code): cell for at in member_areas[member_cells == cell].tolist()}
    for at, code in enumerate(annexes.areas):
        for served_by in criteria.areas[code].stations if code in criteria.areas else ():
            known = criteria.stations.get(served_by)
            if (at, served_by) not in slots:
                proxy = known is not None and known.area != code
                slots[at, served_by] = _nearest_line(known, at, annexes) if known and proxy else NOWHERE
    ordered = sorted(slots)
    cells = np.array([slots[key] for key in ordered], np.intp)
    areas = np.array([at for at, _ in ordered], np.intp)
    return LocationIndex("station", annexes, cells, areas, [code for _, code in ordered])


def _nearest_line(station: Station, area: int, annexes: GridAnnexes) -> int:
    """A proxy stands for one cell, as any station does: the municipality's nearest that has a line."""
    for level in (4, 2, 5):
        table = annexes.tables[f"landslide level{level}"]
        cells = table.slots[table.areas == area]
        if len(cells):
            rows, columns = annexes.sites.rows_columns
            north = (rows[cells] + 0.5) / mesh.ROWS_PER_DEGREE - station.latitude
            east = 100 + (columns[cells] + 0.5) / mesh.COLUMNS_PER_DEGREE - station.longitude
            return int(cells[np.argmin(np.hypot(north, east * np.cos(np.radians(station.latitude))))])
    return NOWHERE
