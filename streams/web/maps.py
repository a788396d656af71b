"""One map for each office. Outlines are sent once, as an SVG file; a page only says how to colour them."""

from collections import defaultdict
from collections.abc import Sequence
from hashlib import sha256
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from criteria.model import Criteria, OfficeCriteria
from streams.web.boundaries import Ring, Shape

SIZE = 900  # units along the longer side; snapping to them simplifies neighbours' borders alike
MARGIN = 0.04
LEAST_SPAN = 0.5  # degrees, so that a lone town is seen among its neighbours
REACH = 0.07, 0.25  # degrees: the least and the most that a schematic outline extends from its position


class OfficeMap(NamedTuple):
    """One prefecture's outlines as an SVG file. Piece N is its path `pN`."""

    width: int
    height: int
    pieces: list[tuple[str, ...]]  # the areas that each outline stands for; JMA splits some cities
    svg: bytes
    version: str
    positions: dict[str, tuple[int, int]]  # of the municipalities
    schematic: bool = False


def _areas_of(shape: Shape, office: OfficeCriteria) -> tuple[str, ...]:
    if shape.code in office.areas:
        return (shape.code,)
    whole = f"{shape.code[:5]}00"
    if whole in office.areas:
        return (whole,)
    parts = tuple(code for code in office.areas if code.startswith(shape.code))
    if parts or not shape.city:
        return parts
    return tuple(code for code, area in office.areas.items() if area.name.startswith(shape.city))


def outlines_of(shapes: Sequence[Shape], criteria: Criteria) -> dict[str, list[list[float]]]:
    """The points of each municipality's boundary, by its code, to about 100 m."""
    points: dict[str, list[list[float]]] = defaultdict(list)
    for office in criteria.values():
        prefectures = {code[:2] for code in office.areas}
        for shape in shapes:
            for code in _areas_of(shape, office) if shape.code[:2] in prefectures else ():
                points[code] += np.unique(np.concatenate(shape.rings).round(3), axis=0).tolist()
    return points


def _path(rings: list[Ring], corner: Ring, scale: Ring) -> str:
    outlines = []
    for ring in rings:
        points = np.rint((ring - corner) * scale).astype(int)
        steps = np.diff(points, axis=0)
        steps = steps[steps.any(axis=1)]
        if len(steps) >= 3:
            outlines.append(f"M{points[0, 0]} {points[0, 1]}l{' '.join(map(str, steps.ravel()))}z")
    return "".join(outlines).replace(" -", "-")


def _positions(office: OfficeCriteria) -> Ring:
    return np.array([(area.longitude, area.latitude) for area in office.areas.values()])


def _draw(office: OfficeCriteria, rings_by_areas: dict[tuple[str, ...], list[Ring]]) -> OfficeMap:
    pieces = sorted(areas for areas in rings_by_areas if areas)
    # Framed on each municipality's largest part: a far islet would shrink the rest.
    mainland = np.concatenate(
        [max(rings_by_areas[areas], key=lambda ring: float(np.ptp(ring, axis=0).prod())) for areas in pieces]
    )
    centre = (mainland.min(axis=0) + mainland.max(axis=0)) / 2
    span = np.maximum(np.ptp(mainland, axis=0), LEAST_SPAN) * (1 + 2 * MARGIN)
    stretch = np.array([np.cos(np.radians(centre[1])), -1])
    scale = stretch * SIZE / np.abs(span * stretch).max()
    corner = centre - span / 2 * (1, -1)
    named = {f"p{number}": areas for number, areas in enumerate(pieces)} | {"rest": ()}
    paths = "".join(
        f'<path id="{name}" vector-effect="non-scaling-stroke" fill-rule="evenodd" '
        f'd="{_path(rings_by_areas.get(areas, []), corner, scale)}"/>'
        for name, areas in named.items()
    )
    svg = f'<svg xmlns="http://www.w3.org/2000/svg">{paths}</svg>'.encode()
    width, height = (round(side) for side in np.abs(span * scale))
    points = np.rint((_positions(office) - corner) * scale).astype(int).tolist()
    positions = {code: (x, y) for code, (x, y) in zip(office.areas, points, strict=True)}
    return OfficeMap(width, height, pieces, svg, sha256(svg).hexdigest()[:12], positions)


def draw_maps(shapes: Sequence[Shape], criteria: Criteria) -> dict[str, OfficeMap]:
    """By office code, for the offices that have any shape."""
    maps = {}
    for office in criteria.values():
        prefectures = {code[:2] for code in office.areas}
        rings: dict[tuple[str, ...], list[Ring]] = defaultdict(list)
        for shape in shapes:
            if shape.code[:2] in prefectures:
                rings[_areas_of(shape, office)] += shape.rings
        if any(areas for areas in rings):
            maps[office.code] = _draw(office, rings)
    return maps


def schematic_maps(criteria: Criteria) -> dict[str, OfficeMap]:
    """Maps that need no boundaries: each municipality is the ground nearest to it, within a short reach."""
    turn = np.linspace(0, 2 * np.pi, 49)
    circle = np.column_stack([np.cos(turn), np.sin(turn)])
    maps = {}
    for office in criteria.values():
        degrees = _positions(office)
        stretch = np.array([np.cos(np.radians(degrees[:, 1].mean())), 1])
        points = degrees * stretch
        distances = np.linalg.norm(points[:, None] - points, axis=2)
        reach = np.clip(np.median(np.sort(distances)[:, min(3, len(points) - 1)]) * 0.8, *REACH)
        rings: dict[tuple[str, ...], list[Ring]] = {}
        for code, point, apart in zip(office.areas, points, distances, strict=True):
            ring = point + reach * circle
            for neighbour in points[(apart > 0) & (apart < 2 * reach)]:
                ring = _nearer(ring, point, neighbour)
            rings[code,] = [ring / stretch]
        maps[office.code] = _draw(office, rings)._replace(schematic=True)
    return maps


def _nearer(ring: Ring, point: Ring, neighbour: Ring) -> Ring:
    """The part of a convex, closed ring that is nearer to the point than to its neighbour."""
    beyond = ((ring - (point + neighbour) / 2) @ (neighbour - point)).tolist()
    if max(beyond) <= 0:
        return ring
    kept = []
    for at, (here, there) in enumerate(pairwise(beyond)):
        if here <= 0:
            kept.append(ring[at])
        if (here <= 0) != (there <= 0):
            kept.append(ring[at] + (ring[at + 1] - ring[at]) * here / (here - there))
    return np.array([*kept, kept[0]])
