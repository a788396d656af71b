"""The rows of an office's table that are evaluated on the grid, gathered by the annex values they read."""

from typing import NamedTuple

import numpy as np

from criteria.conditions import OnGrid
from criteria.engine.grid.clusters import cluster_labels
from criteria.engine.grid.comparison import Criterion, Factors, runs_of
from criteria.engine.grid.evidence import cluster_finding
from criteria.engine.grid.locations import Kind, location_indexes_of
from criteria.engine.results import Finding, RuleInstance
from criteria.inputs import Place
from criteria.mesh.cells import Index
from criteria.mesh.thresholds import GridAnnexes, name_of
from criteria.model import OfficeCriteria, Provisional, Rule

ANY_CELL = 0  # the cluster size of a row that one cell can raise
HEAVY_RAIN = "rain"  # the measure and the table of level 5's second half
_INSTANCES_KEPT = 2**14


class RuleGroup(NamedTuple):
    """Rows that read one table in one way. `rules[area]` is by position in the annexes' municipalities."""

    table: str
    cluster: int
    rules: dict[int, list[Rule]]


class Cluster(NamedTuple):
    """A group of touching cells that meet a level-5 threshold."""

    size: int
    picks: Index  # its members, among the entries that were searched


class GridRules:
    """An office's grid rows, with the thresholds now in force for each kind of place."""

    def __init__(self, criteria: OfficeCriteria) -> None:
        if criteria.grid is None:
            raise ValueError(f"office {criteria.code} has no grid annexes")
        self.criteria, self.policy = criteria, criteria.policy
        self.annexes: GridAnnexes = criteria.grid
        self.locations = location_indexes_of(criteria, self.annexes)
        self.with_proviso: dict[int, list[Rule]] = {}
        self._leads: dict[str, int] = {}  # by table, the shortest
        self._groups: dict[str, dict[str, dict[int, RuleGroup]]] = {}
        for area, code in enumerate(self.annexes.areas):
            for rule in criteria.areas[code].rules if code in criteria.areas else ():
                if isinstance(rule.when, OnGrid) and name_of(rule.when) in self.annexes.tables:
                    self._add(area, rule, rule.when)
        self._instances: dict[tuple[str, int, int, str], list[RuleInstance]] = {}
        self._in_force: tuple[Provisional, ...] = ()
        self._factors: Factors = {}
        self._criteria: dict[tuple[Kind, str], Criterion] = {}

    def _add(self, area: int, rule: Rule, when: OnGrid) -> None:
        table, cluster = name_of(when), when.cluster or ANY_CELL
        if not len(self.annexes.tables[table].slots):
            return
        groups = self._groups.setdefault(when.grid, {}).setdefault(table, {})
        groups.setdefault(cluster, RuleGroup(table, cluster, {})).rules.setdefault(area, []).append(rule)
        self._leads[table] = min(rule.lead, self._leads.get(table, rule.lead))
        if cluster:
            # One proviso serves every alternative of a level.
            own = self.with_proviso.setdefault(area, [])
            if all((other.hazard, other.level) != (rule.hazard, rule.level) for other in own):
                own.append(rule)

    def tables(self, measure: str) -> dict[str, dict[int, RuleGroup]]:
        return self._groups.get(measure, {})

    def instances(self, group: RuleGroup, area: int, series: str, observed: bool) -> list[RuleInstance]:
        """What this series can say on the group's rows in a municipality."""
        key = (group.table, group.cluster, area, series)
        if (found := self._instances.get(key)) is None:
            if len(self._instances) > _INSTANCES_KEPT:
                self._instances.clear()
            found = self._instances[key] = [
                self._instance(self.annexes.areas[area], rule, group, series)
                for rule in group.rules.get(area, ())
                if group.table == HEAVY_RAIN or rule.basis != ("forecast" if observed else "observed")
            ]
        return found

    def shortest_lead(self, group: RuleGroup) -> int:
        return self.policy.heavy_rain_within if group.table == HEAVY_RAIN else self._leads[group.table]

    def _instance(self, code: str, rule: Rule, group: RuleGroup, series: str) -> RuleInstance:
        if group.table == HEAVY_RAIN:
            return RuleInstance.of(code, rule, series, "proviso")._replace(lead=self.policy.heavy_rain_within)
        return RuleInstance.of(code, rule, series, "trigger" if group.cluster else "whole")

    def set_time(self, now: int) -> None:
        """Apply the provisional criteria that are in force."""
        if not self.criteria.provisional:
            return
        periods = tuple(p for p in self.criteria.provisional if p.start <= now and (not p.end or now < p.end))
        if periods == self._in_force:
            return
        factors: dict[str, dict[str, float]] = {}
        for period in periods:
            own = factors.setdefault(period.index, {})
            own |= {code: min(period.factor, own.get(code, period.factor)) for code in period.areas}
        self._in_force, self._criteria = periods, {}
        self._factors = {
            index: np.array([own.get(code, 1.0) for code in self.annexes.areas])
            for index, own in factors.items()
        }

    def criterion(self, kind: Kind, table: str) -> Criterion:
        if (kind, table) not in self._criteria:
            locations = self.locations[kind]
            self._criteria[kind, table] = (
                Criterion.of_heavy_rain(locations, self.policy.heavy_rain_rate)
                if table == HEAVY_RAIN
                else Criterion(table.split()[0], self.annexes.tables[table], locations, self._factors)
            )
        return self._criteria[kind, table]

    def clusters(self, criterion: Criterion, met: Index, size: int) -> dict[int, Cluster]:
        """For each municipality with a cell in a cluster of this size, its largest. `met` lists entries."""
        if len(met) < size:
            return {}
        rows, columns = self.annexes.sites.rows_columns
        label_at, own_cells = np.zeros(len(rows), np.intp), criterion.locations.cells[criterion.slots[met]]
        label_at[own_cells] = 1
        cells = np.flatnonzero(label_at == 1)
        if len(cells) < size:
            return {}
        labels = cluster_labels(rows[cells], columns[cells])
        sizes = np.bincount(labels)
        label_at[cells] = np.where(sizes[labels] >= size, labels, 0)
        member_areas, member_cells = self.annexes.members
        inside = np.flatnonzero(label_at.take(member_cells) > 0)
        own_labels, by_label, found = label_at[member_cells[inside]], {}, {}
        edges = member_areas[inside].searchsorted(np.arange(len(self.annexes.areas) + 1))
        for area, start, end in runs_of(edges):
            label = int(own_labels[start + sizes[own_labels[start:end]].argmax()])
            if label not in by_label:
                by_label[label] = Cluster(int(sizes[label]), np.flatnonzero(label_at[own_cells] == label))
            found[area] = by_label[label]
        return found

    def no_cluster(self, criterion: Criterion, area: int, met: Index, size: int, time: int) -> Finding:
        """The evidence that a municipality's cluster has broken up: the largest group that is left."""
        left = self.clusters(criterion, met, 1).get(area) if (criterion.areas[met] == area).any() else None
        place = Place("area", self.annexes.areas[area])
        return cluster_finding(criterion, place, left.size if left else 0, size, time)
