"""The folder given to `--annexes`: which reader takes which file."""

import re
from dataclasses import replace
from pathlib import Path

from criteria.annexes.climate import Climate
from criteria.annexes.rows import AnnexRows
from criteria.annexes.tide_area import with_coasts
from criteria.annexes.waters import WaterHeights
from criteria.errors import Diagnostics, Rejection
from criteria.gazetteer import Gazetteer
from criteria.mesh.annex_csv import GRID_ANNEX_NAME
from criteria.mesh.thresholds import AnnexError, read_grid_annexes
from criteria.model import Criteria
from criteria.parsing.text import tidy

TIDE_AREA = "tide_area.json"
_JMA_NORMALS = re.compile(r"nml_amd_d_([0-9]{5})")
_KNOWN = "1_1_… to 2_3_…, 3_…, surge, rivers, normals, nml_amd_d_… and snow_depths"


def with_annexes(criteria: Criteria, folder: Path, findings: Diagnostics) -> Criteria:
    """The criteria with every annex in the folder. Faults and unused files go to `findings`."""
    try:
        paths = sorted(path for path in folder.iterdir() if not path.name.startswith((".", "~$")))
    except OSError as error:
        findings.problems.append(Rejection(str(folder), f"cannot be read as a folder: {error.strerror}"))
        return criteria
    unclaimed = {path: tidy(path.name).casefold() for path in paths}

    def claim(pattern: str | re.Pattern[str]) -> list[Path]:
        found = [p for p, name in unclaimed.items() if re.match(pattern, name) and name.endswith(".csv")]
        for path in found:
            del unclaimed[path]
        return found

    for path in (path for path, name in unclaimed.items() if name == TIDE_AREA):
        criteria = with_coasts(criteria, path, findings)
    gazetteer = Gazetteer(criteria)
    waters, climate = WaterHeights(criteria, gazetteer), Climate(gazetteer)
    # JMA's archive of normals unpacks to daily/areaNN/, with a file for every station in Japan.
    stations = {code for office in criteria.values() for code in office.stations}
    nested = [path for depth in (1, 2, 3) for path in sorted(folder.glob("*/" * depth + "nml_amd_d_*.csv"))]
    for path in (*claim(_JMA_NORMALS), *nested):
        if (match := _JMA_NORMALS.match(tidy(path.name).casefold())) and match[1] in stations:
            climate.read_jma_normals(AnnexRows.read(path, findings))
    for start, read in (
        ("surge", waters.read_surge),
        ("3", waters.read_annex_3),
        ("rivers", waters.read_rivers),
        ("normals", climate.read_normals),
        ("snow_depths", climate.read_depths),
    ):
        for path in claim(rf"{start}([-_ ].*)?\.csv$"):
            read(AnnexRows.read(path, findings))
    criteria = climate.applied(waters.applied())
    if claim(GRID_ANNEX_NAME):
        criteria = _with_grids(criteria, folder, findings)
    for path, name in unclaimed.items():
        if name.endswith((".xlsx", ".xls", ".zip", ".tsv", ".csv")):
            findings.remarks.append(Rejection(str(path), f"not used: annexes are .csv files named {_KNOWN}"))
        elif name.startswith("tide_area") and name != TIDE_AREA:
            findings.remarks.append(Rejection(str(path), f"not used: only {TIDE_AREA} is read"))
    return criteria


def _with_grids(criteria: Criteria, folder: Path, findings: Diagnostics) -> Criteria:
    try:
        gridded = {code: replace(o, grid=read_grid_annexes(folder, o.areas)) for code, o in criteria.items()}
    except AnnexError as error:
        findings.problems += error.problems
        return criteria
    if not any(office.grid for office in gridded.values()):
        cause = "not used: no grid annex has a row for a loaded table"
        findings.remarks.append(Rejection(str(folder), cause))
    return gridded
