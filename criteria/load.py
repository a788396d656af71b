"""Loads criteria: the shipped tables, a user's own over them, and the annexes."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from criteria.annexes.folder import with_annexes
from criteria.annexes.provisional import with_provisional
from criteria.bundle import stamped
from criteria.errors import CriteriaError, Diagnostics, Rejection, YamlError
from criteria.model import Area, Criteria, Gauge, OfficeCriteria, Station
from criteria.parsing import yaml_file
from criteria.parsing.yaml_file import Document
from criteria.policy import Policy
from criteria.tablefiles.policy import read_policy
from criteria.tablefiles.resolve import Resolver, stations_of
from criteria.tablefiles.schema import FORMAT, TableFile

__all__ = ["SHIPPED_POLICY", "SHIPPED_TABLES", "CriteriaError", "load_criteria"]

SHIPPED_TABLES = Path(__file__).parent / "tables"
SHIPPED_POLICY = Path(__file__).parent / "policy.yaml"
MAX_TABLE_BYTES = 2 * 2**20
MAX_TABLE_VALUES = 100_000


class _LoadedTable(NamedTuple):
    document: Document
    file: TableFile
    shipped: bool


def load_criteria(
    criteria_dir: Path | Sequence[Path] | None = None,
    annexes_dir: Path | None = None,
    findings: Diagnostics | None = None,
) -> Criteria:
    """Criteria by office code. `criteria_dir` may also be a file, or several. Raises CriteriaError."""
    findings = findings or Diagnostics()
    own = _own_files(criteria_dir)
    try:
        policy = read_policy([yaml_file.read(path) for path in (SHIPPED_POLICY, *own["policy"])])
    except YamlError as error:
        raise CriteriaError(error.problems) from None

    by_office: dict[str, list[_LoadedTable]] = {}
    shipped = sorted(SHIPPED_TABLES.glob("*.yaml"))
    for index, path in enumerate((*shipped, *own["tables"])):
        try:
            document = yaml_file.read(path, MAX_TABLE_BYTES, MAX_TABLE_VALUES)
            document.require_format(FORMAT)
            table = _LoadedTable(document, document.validate(TableFile), index < len(shipped))
            by_office.setdefault(table.file.office.code, []).append(table)
        except YamlError as error:
            findings.problems += error.problems
    criteria = {code: _office(tables, policy, findings) for code, tables in sorted(by_office.items())}
    findings.stop_if_faulty()

    if annexes_dir is not None:
        criteria = with_annexes(criteria, Path(annexes_dir), findings)
        own["provisional"] += sorted(Path(annexes_dir).glob("provisional.y*ml"))
    if own["provisional"]:
        criteria = with_provisional(criteria, list(dict.fromkeys(own["provisional"])), findings)
    findings.stop_if_faulty()
    return {code: stamped(_flood_rows_on_rivers_only(office)) for code, office in criteria.items()}


def _own_files(given: Path | Sequence[Path] | None) -> dict[str, list[Path]]:
    files: dict[str, list[Path]] = {"tables": [], "policy": [], "provisional": []}
    sources = [given] if isinstance(given, Path | str) else given or []
    paths = {path.resolve(): path for source in sources for path in _yaml_files(Path(source))}
    for path in paths.values():
        files.get(path.stem.lower(), files["tables"]).append(path)
    return files


def _yaml_files(source: Path) -> list[Path]:
    if not source.exists():
        raise CriteriaError([Rejection(str(source), "no such folder or file")])
    if not source.is_dir():
        return [source]
    # A copy of the package's own layout, with a tables folder beside policy.yaml, works too.
    paths = (*sorted(source.glob("*")), *sorted(source.glob("tables/*")))
    found = [each for each in paths if each.suffix.lower() in (".yaml", ".yml") and each.name[0] != "."]
    if not found:
        raise CriteriaError([Rejection(str(source), "holds no .yaml file")])
    return found


def _office(tables: list[_LoadedTable], policy: Policy, findings: Diagnostics) -> OfficeCriteria:
    """One office from its files. A user's municipality takes the place of the shipped one of its code."""
    stations: dict[str, Station] = {}
    rivers: dict[str, str] = {}
    for table in tables:
        stations |= stations_of(table.file)
        rivers |= table.file.rivers
    first = tables[0].file.office
    if any(table.file.replaces_office and not table.shipped for table in tables):
        tables = [table for table in tables if not table.shipped]
    areas: dict[str, Area] = {}
    gauges: dict[str, Gauge] = {}
    sources: dict[str, _LoadedTable] = {}
    for table in tables:
        resolver = Resolver(table.document, table.file, stations, policy, rivers)
        for code, area in resolver.areas().items():
            if code in sources and sources[code].shipped == table.shipped:
                cause = f"{area.name} ({code}) is also in {sources[code].document.name}"
                findings.problems.append(table.document.problem(["regions"], cause))
            areas[code], sources[code] = area, table
        gauges |= resolver.gauges()
        findings.problems += resolver.problems
    effective = max((table.file.effective for table in sources.values()), default=0)
    # Those of a river that no municipality is on yet are kept for annex 3, which may put one there.
    gauges = {
        code: replace(gauge, areas=tuple(sorted(a.code for a in areas.values() if gauge.river in a.rivers)))
        for code, gauge in sorted(gauges.items())
    }
    return OfficeCriteria(
        first.code, first.name, first.name_en or first.name, "", effective, policy,
        dict(sorted(areas.items())), stations, gauges, rivers=rivers,
    )  # fmt: skip


def _flood_rows_on_rivers_only(office: OfficeCriteria) -> OfficeCriteria:
    """Flood rows concern only municipalities on a forecast river, which is known once annexes are read."""
    gauged = {code for gauge in office.gauges.values() for code in gauge.areas}
    areas = {
        code: area
        if area.rivers or code in gauged
        else replace(area, rules=tuple(rule for rule in area.rules if rule.hazard != "flood"))
        for code, area in office.areas.items()
    }
    return replace(office, areas=areas, gauges={code: g for code, g in office.gauges.items() if g.areas})
