"""JMA's `tide_area.json`: each municipality's coasts, with their surge heights and tide stations."""

import re
from dataclasses import replace
from pathlib import Path
from typing import Any

from criteria.annexes.rows import MAX_PROBLEMS
from criteria.errors import Diagnostics, Rejection
from criteria.model import Area, Coast, Criteria, Heights, rising
from criteria.parsing.text import decode_json, read_bytes, tidy

MAX_BYTES = 8 * 2**20
_MOST_COASTS = 100
# Anything lower is likelier metres than centimetres, and would be a height that the sea always stands above.
_LOWEST_CM, _HIGHEST_CM = 20, 2000
_NO_HEIGHT = ("", "-", "none", "0", "-1")


def with_coasts(criteria: Criteria, path: Path, findings: Diagnostics) -> Criteria:
    """The criteria with the coasts in this file. Only the loaded municipalities' entries are checked."""
    try:
        entries = _entries(path)
    except ValueError as error:
        findings.problems.append(Rejection(str(path), str(error)))
        return criteria
    found: dict[str, Area] = {}
    problems = []
    for area in (area for office in criteria.values() for area in office.areas.values()):
        if area.seas and area.code in entries:
            try:
                coasts = _coasts(entries[area.code])
                found[area.code] = replace(area, coasts=coasts, surge=_lowest(coasts))
            except ValueError as error:
                problems.append(Rejection(str(path), f"{area.name} ({area.code}): {error}"))
    findings.problems += problems[:MAX_PROBLEMS]
    if not problems and not any(area.surge for area in found.values()):
        findings.remarks.append(Rejection(str(path), "not used: it has no height for a loaded municipality"))
    return {
        code: replace(office, areas={key: found.get(key, area) for key, area in office.areas.items()})
        for code, office in criteria.items()
    }


def _entries(path: Path) -> dict[str, Any]:
    document = decode_json(read_bytes(path, MAX_BYTES))
    keys = document if isinstance(document, dict) else ()
    entries = {tidy(key).zfill(7): document[key] for key in keys if re.fullmatch("[0-9]{6,7}", tidy(key))}
    if not entries:
        raise ValueError("should be an object with an entry for each municipality's code")
    return entries


def _objects(value: Any, key: str) -> list[dict[str, Any]]:
    if not isinstance(value, list) or len(value) > _MOST_COASTS or not all(type(x) is dict for x in value):
        raise ValueError(f"{key} should be an array of up to {_MOST_COASTS} objects")
    return value


def _code(entry: dict[str, Any], what: str) -> str:
    code = tidy(str(entry.get("code")))
    if not re.fullmatch("[0-9]{1,16}", code):
        raise ValueError(f"{what}'s code {code[:40]!r} should be digits")
    return code


def _coasts(entry: Any) -> tuple[Coast, ...]:
    coasts: dict[str, Coast] = {}
    for each in _objects(entry.get("class30s") if isinstance(entry, dict) else None, "class30s"):
        code = _code(each, "a coast")
        try:
            stations = _objects(each.get("stations") or [], "stations")
            names = {_code(one, "a station"): tidy(str(one.get("name") or ""))[:64] for one in stations}
            coast = Coast(code, _heights(each.get("standard") or {}), names)
        except ValueError as error:
            raise ValueError(f"coast {code}: {error}") from None
        if coasts.setdefault(code, coast) != coast:
            raise ValueError(f"coast {code} is given twice, and differently")
    return tuple(coasts.values())


def _heights(standard: Any) -> Heights | None:
    if not isinstance(standard, dict):
        raise ValueError("standard should be an object with level4 and level5")
    metres = {}
    for level in ("level4", "level5"):
        text = tidy(str(standard.get(level))).casefold().removesuffix(".0")
        if text in _NO_HEIGHT:
            continue
        if not re.fullmatch(r"[0-9]{1,4}(\.[0-9]+)?", text) or not _LOWEST_CM <= float(text) <= _HIGHEST_CM:
            raise ValueError(f"{level} {text[:40]!r} should be from {_LOWEST_CM} to {_HIGHEST_CM} cm")
        metres[level] = round(float(text) / 100, 4)
    return Heights(rising(metres), "tide_level") if metres else None


def _lowest(coasts: tuple[Coast, ...]) -> Heights | None:
    """Each level's lowest height, for a figure that names no coast."""
    heights = [(level, m) for coast in coasts if coast.heights for level, m in coast.heights.levels.items()]
    # Water that has reached any coast's level 5 has passed level 4 too.
    lowest = {level: min(m for other, m in heights if other >= level) for level, _ in sorted(heights)}
    return Heights(lowest, "tide_level") if lowest else None
