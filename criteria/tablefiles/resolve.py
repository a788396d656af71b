"""From a table file's rows and regions to the rules of each municipality."""

from collections.abc import Mapping
from dataclasses import replace
from statistics import fmean
from typing import Any

from pydantic import TypeAdapter, ValidationError

from criteria.conditions import Condition
from criteria.errors import Rejection
from criteria.mesh.codes import cell_at
from criteria.model import Area, Gauge, Heights, Rule, Station, rising
from criteria.parsing.text import name_key, tidy
from criteria.parsing.yaml_file import Document, Location
from criteria.policy import Policy
from criteria.quantities import LAND_ZONES
from criteria.tablefiles.schema import Region, TableCell, TableFile, TableMunicipality, TableRow
from criteria.tablefiles.validate import MAX_RULES, lead_name, rule_faults, set_faults
from criteria.times import HOUR

SEA_HAZARDS = ("wave", "storm_surge")
_CONDITION: TypeAdapter[Condition] = TypeAdapter(Condition)
_THRESHOLDS = ("at_least", "at_most", "above")


def stations_of(table: TableFile) -> dict[str, Station]:
    names = {town.code: town.name for region in table.regions for town in region.municipalities}
    return {
        code: Station(
            code, entry.name, entry.area, entry.area_name or names.get(entry.area, entry.area), *entry.at,
            entry.cell or cell_at(*entry.at), entry.terrain, entry.name_en, tuple(entry.aliases),
            entry.altitude,
        )
        for code, entry in table.stations.items()
    }  # fmt: skip


def _without_seas(value: Any) -> Any:
    """A condition's data without its values for the sea."""
    if isinstance(value, list | tuple):
        return [_without_seas(each) for each in value]
    if not isinstance(value, dict):
        return value
    return {
        key: {zone: figure for zone, figure in inner.items() if zone in LAND_ZONES}
        if key in _THRESHOLDS and isinstance(inner, dict)
        else _without_seas(inner)
        for key, inner in value.items()
    }


class Resolver:
    """Works out each municipality's rules from one table file. All its faults gather in `problems`."""

    def __init__(
        self,
        document: Document,
        table: TableFile,
        stations: Mapping[str, Station],
        policy: Policy,
        rivers: Mapping[str, str],
    ) -> None:
        """`stations` and `rivers` (names by code) are the whole office's, from all its files."""
        self.problems: list[Rejection] = []
        self._document = document
        self._table = table
        self._stations = stations
        self._policy = policy
        self._rivers = {name_key(text): code for code, name in rivers.items() for text in (code, name)}
        self._rules: dict[str, list[Rule]] = {region.code: [] for region in table.regions}
        self._written_at: dict[int, Location] = {}  # by a rule's id
        self._inland: dict[int, Rule] = {}

    def areas(self) -> dict[str, Area]:
        for index, text in enumerate(self._table.unread):
            self._fault(["unread", index], f"settle this, then delete it from `unread`: {text}")
        if len(self._rules) < len(self._table.regions):
            self._fault(["regions"], "two regions have the same code")
            return {}
        for index, row in enumerate(self._table.rows):
            self._read_row(row, ["rows", index])
        areas: dict[str, Area] = {}
        for index, region in enumerate(self._table.regions):
            rules = tuple(self._rules[region.code])
            for rule, cause in set_faults(rules):
                self._fault(self._written_at[id(rule)], f"{rule.row}: {cause}")
            inland = tuple(self._on_land(rule) for rule in rules if rule.hazard not in SEA_HAZARDS)
            for place, town in enumerate(region.municipalities):
                location: Location = ["regions", index, "municipalities", place]
                if town.code in areas:
                    self._fault(location, f"{town.code} is listed twice")
                areas[town.code] = self._area(town, region, rules if town.coastal else inland, location)
        return areas

    def gauges(self) -> dict[str, Gauge]:
        """The file's gauges, as yet with no municipalities."""
        listed, gauges = self._table.gauges, {}
        if listed is None:
            return {}
        for code, entry in listed.heights.items():
            try:
                if name_key(entry.river) not in self._rivers:
                    raise ValueError(f"unknown river {entry.river!r}; list it under `rivers`")
                metres = rising(entry.model_dump(exclude={"name", "river"}, exclude_none=True))
            except ValueError as error:
                self._fault(["gauges", "heights", code], f"{entry.name}: {error}")
                continue
            heights = Heights(metres, "water_level", listed.standing == "illustrative")
            river = self._rivers[name_key(entry.river)]
            gauges[code] = Gauge(
                code, entry.name, river, (), heights, listed.source, listed.date, listed.standing
            )
        return gauges

    def _read_row(self, row: TableRow, location: Location) -> None:
        covered: set[str] = set()
        faults_before = len(self.problems)
        for index, cell in enumerate(row.filled_cells()):
            here = [*location, "cells", index] if row.cells else location
            regions = self._regions(cell, here)
            covered.update(region.code for region in regions)
            if cell.when is not None:
                for rule in self._cell_rules(row, cell, [*here, "when"]):
                    self._assign(rule, regions, [*here, "when"])
        for region in self._table.regions:
            applies = any(t.coastal for t in region.municipalities) or not set(row.hazard) <= set(SEA_HAZARDS)
            if applies and region.code not in covered and len(self.problems) == faults_before:
                self._fault(location, f"{row.row} has no cell for {region.name}; give one, or `blank: true`")

    def _regions(self, cell: TableCell, location: Location) -> list[Region]:
        regions = self._table.regions
        if cell.regions is None:
            return regions
        found = []
        for name in cell.regions:
            named = [region for region in regions if name_key(name) in (region.code, name_key(region.name))]
            if not named:
                known = ", ".join(region.name for region in regions)
                self._fault([*location, "regions"], f"unknown area {name!r}; this file's regions are {known}")
            found += named
        return found

    def _cell_rules(self, row: TableRow, cell: TableCell, location: Location) -> list[Rule]:
        ours: list[str] = []
        try:
            when = _CONDITION.validate_python(self._filled(cell.when, ours))
        except ValidationError as error:
            self.problems += self._document.explain(error, location)
            return []
        except ValueError as error:
            self._fault(location, str(error))
            return []
        lead = getattr(self._policy, lead_name(when)) if cell.lead_hours is None else cell.lead_hours * HOUR
        return [
            Rule(
                f"{row.row} {cell.case}".strip(), hazard, row.level, when, lead, cell.lead_hours,
                cell.standing, cell.basis, cell.rising, tuple(cell.read_at), tuple(ours), cell.note,
            )
            for hazard in row.hazard
        ]  # fmt: skip

    def _filled(self, value: Any, ours: list[str], key: str = "") -> Any:
        """A condition's data with the policy's figure in place of each `ours.NAME`."""
        if isinstance(value, dict):
            return {name: self._filled(inner, ours, name) for name, inner in value.items()}
        if isinstance(value, list):
            return [self._filled(inner, ours) for inner in value]
        if isinstance(value, bool):
            raise ValueError(f"{key[:40]} cannot be true or false")
        if key == "read_at" and isinstance(value, int):
            return str(value)
        if not isinstance(value, str):
            return value
        if not value.startswith("ours."):
            return tidy(value)
        name = value.removeprefix("ours.")
        if name not in self._policy.figures:
            known = ", ".join(self._policy.figures)
            raise ValueError(f"the policy has no figure {name[:40]!r}; it has {known}")
        if name not in ours:
            ours.append(name)
        return self._policy.figures[name]

    def _assign(self, rule: Rule, regions: list[Region], location: Location) -> None:
        self._written_at[id(rule)] = location
        for seas in dict.fromkeys(tuple(region.seas) for region in regions):
            for cause in rule_faults(rule, seas, self._stations, self._policy):
                self._fault(location, f"{rule.row}: {cause}")
        for region in regions:
            rules = self._rules[region.code]
            if len(rules) > MAX_RULES:
                continue  # enough to be refused for it
            if any((other.row, other.hazard) == (rule.row, rule.hazard) for other in rules):
                self._fault(location, f"{rule.row} has two cells for {region.name}; name each with `case`")
            rules.append(rule)

    def _on_land(self, rule: Rule) -> Rule:
        if id(rule) not in self._inland:
            data = rule.when.model_dump(exclude_defaults=True)
            self._inland[id(rule)] = replace(rule, when=_CONDITION.validate_python(_without_seas(data)))
        return self._inland[id(rule)]

    def _area(
        self, town: TableMunicipality, region: Region, rules: tuple[Rule, ...], location: Location
    ) -> Area:
        office = self._table.office
        if town.code[:2] != office.code[:2]:
            cause = f"the codes of {office.name} begin {office.code[:2]}"
            self._fault(location, f"unknown area {town.code}: {cause}")
        if town.coastal and not region.seas:
            self._fault(location, f"{town.name} is coastal, but {region.name} has no seas")
        seas = tuple(town.seas or region.seas) if town.coastal else ()
        if town.seas and not (town.coastal and set(seas) <= set(region.seas)):
            known = ", ".join(region.seas)
            self._fault(location, f"{town.name} needs `coastal: true`, and seas that are among {known}")
        for code in town.proxies:
            if code not in self._stations:
                self._fault(location, f"unknown station {code!r}; list it under `stations`")
        stations = [s for s in self._stations.values() if s.area == town.code or s.code in town.proxies]
        at = town.at or (0.0, 0.0)
        if town.at is None and stations:
            at = (fmean(each.latitude for each in stations), fmean(each.longitude for each in stations))
        elif town.at is None:
            self._fault(location, f"{town.name} has no station, so it needs `at: [latitude, longitude]`")
        subdivision = region.subdivision or region
        return Area(
            town.code, town.name, town.name_en or town.name, region.code, region.name,
            subdivision.code, subdivision.name, *at, seas,
            tuple(each.code for each in stations),
            tuple(self._rivers.get(name_key(river), river) for river in town.rivers), rules,
            region_name_en=region.name_en, subdivision_name_en=subdivision.name_en,
            other_seas=tuple(sea for sea in region.seas if seas and sea not in seas),
        )  # fmt: skip

    def _fault(self, location: Location, cause: str) -> None:
        self.problems.append(self._document.problem(location, cause))
