"""Municipal boundaries from GeoJSON: MLIT's N03, with 5-digit codes, or JMA's, with 7-digit ones."""

import json
import re
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from criteria.parsing.text import decode, tidy

MAX_BYTES = 256 * 2**20
CODE_PROPERTIES = ("N03_007", "regioncode", "code", "class20", "area")
Ring = NDArray[np.float64]  # of (longitude, latitude)


class BoundaryError(ValueError):
    """Names the file and the cause."""


class Shape(NamedTuple):
    """The outline of one municipality or ward."""

    code: str
    city: str  # of which it is a ward: N03 has no shape for such a city itself
    rings: list[Ring]


def _code(feature: dict[str, Any], properties: dict[str, Any]) -> str | None:
    for value in (*map(properties.get, CODE_PROPERTIES), feature.get("id")):
        code = tidy(str(value)).removesuffix(".0")
        if re.fullmatch(r"[0-9]{4,7}", code):
            return code.zfill(5 if len(code) <= 5 else 7)
    return None


def _rings(geometry: dict[str, Any]) -> Iterator[Ring]:
    kind = geometry["type"]
    if kind not in ("Polygon", "MultiPolygon"):
        raise ValueError("its geometry is not a Polygon or MultiPolygon")
    for polygon in [geometry["coordinates"]] if kind == "Polygon" else geometry["coordinates"]:
        for points in polygon:
            ring = np.array(points, dtype=np.float64)[:, :2]
            if ring.shape[1] != 2 or not (np.abs(ring) <= (180, 85)).all():
                raise ValueError("its coordinates are not longitude and latitude in degrees")
            yield ring


def parse_boundaries(data: bytes) -> list[Shape]:
    """Raises ValueError with the place and the cause."""
    try:
        document = json.loads(decode(data))
    except json.JSONDecodeError as error:
        raise ValueError(f"line {error.lineno} is not JSON: {error.msg}") from None
    except RecursionError:
        raise ValueError("it is nested too deeply to be GeoJSON") from None
    kind = document.get("type") if isinstance(document, dict) else None
    if kind == "Topology":
        raise ValueError("it is TopoJSON; convert it to GeoJSON")
    features = [document] if kind == "Feature" else document.get("features") if kind else None
    if not isinstance(features, list):
        raise ValueError("it is not a GeoJSON FeatureCollection")
    shapes = []
    for number, feature in enumerate(features, 1):
        try:
            properties = feature.get("properties") or {}
            code = _code(feature, properties)
            # N03 has land that belongs to no municipality, and JMA's files have features with no shape.
            if code and feature.get("geometry") and (rings := list(_rings(feature["geometry"]))):
                names = (str(properties.get(key)) for key in ("N03_003", "N03_004"))
                shapes.append(Shape(code, next((name for name in names if name.endswith("市")), ""), rings))
        except ValueError as error:
            cause = (
                str(error) if str(error).startswith("its ") else "its coordinates are not rings of numbers"
            )
            raise ValueError(f"feature {number}: {cause}") from None
        except (AttributeError, LookupError, TypeError, OverflowError):
            raise ValueError(f"feature {number}: it is not a GeoJSON feature with a polygon") from None
    if not shapes:
        raise ValueError(f"no feature has a 5- or 7-digit code in any of {', '.join(CODE_PROPERTIES)}")
    return shapes


def read_boundaries(paths: Iterable[Path]) -> list[Shape]:
    """Files, and folders of them."""
    shapes: list[Shape] = []
    for path in paths:
        files = [path]
        if path.is_dir():
            files = sorted(f for f in path.glob("[!.]*") if f.suffix.lower() in (".json", ".geojson"))
        if not files:
            raise BoundaryError(f"{path}: the folder has no .json or .geojson file")
        for file in files:
            try:
                if file.stat().st_size > MAX_BYTES:
                    raise ValueError(f"it is over {MAX_BYTES // 2**20} MB; simplify it, or split it up")
                shapes += parse_boundaries(file.read_bytes())
            except OSError as error:
                raise BoundaryError(f"{file}: {error.strerror}") from None
            except ValueError as error:
                raise BoundaryError(f"{file}: {error}") from None
    return shapes
