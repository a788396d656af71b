"""Where each municipality lies, as CAP states it: a polygon if its boundary is known, else a circle."""

import math
from collections.abc import Iterable, Mapping, Sequence
from typing import Literal, NamedTuple

from criteria.model import Area, Criteria, OfficeCriteria

Point = tuple[float, float]  # longitude, latitude

_KM_PER_DEGREE = 111.2
_LEAST_RADIUS = 5  # km


class Footprint(NamedTuple):
    """A child element of CAP's `area`."""

    element: Literal["circle", "polygon"]
    text: str


def _circle(area: Area, office: OfficeCriteria) -> Footprint:
    """The tables give only a point, so the radius reaches the nearest neighbour's and all own stations."""

    def distance(latitude: float, longitude: float) -> float:
        east = (longitude - area.longitude) * math.cos(math.radians(area.latitude))
        return _KM_PER_DEGREE * math.hypot(east, latitude - area.latitude)

    neighbours = (
        distance(each.latitude, each.longitude) for each in office.areas.values() if each is not area
    )
    own = (
        distance(each.latitude, each.longitude) for each in office.stations.values() if each.area == area.code
    )
    radius = max(_LEAST_RADIUS, min(neighbours, default=0), *own)
    return Footprint("circle", f"{area.latitude:.4f},{area.longitude:.4f} {math.ceil(radius)}")


def _convex_hull(points: Iterable[Sequence[float]]) -> list[Point]:
    """Closed and anticlockwise, by Andrew's monotone chain. Points are rounded to about 100 m."""
    ordered = sorted({(round(x, 3), round(y, 3)) for x, y in points})

    def chain(side: Iterable[Point]) -> list[Point]:
        kept: list[Point] = []
        for x, y in side:
            while len(kept) > 1:
                (x0, y0), (x1, y1) = kept[-2:]
                if (x1 - x0) * (y - y0) > (y1 - y0) * (x - x0):
                    break
                kept.pop()
            kept.append((x, y))
        return kept

    return chain(ordered)[:-1] + chain(reversed(ordered))


def footprints(
    criteria: Criteria, outlines: Mapping[str, Iterable[Sequence[float]]] | None = None
) -> dict[str, Footprint]:
    """By area code. `outlines` has the points of the boundaries that are known."""
    found = {}
    for office in criteria.values():
        for code, area in office.areas.items():
            hull = _convex_hull((outlines or {}).get(code, ()))
            polygon = Footprint("polygon", " ".join(f"{y:.3f},{x:.3f}" for x, y in hull))
            found[code] = polygon if len(hull) >= 4 else _circle(area, office)
    return found
