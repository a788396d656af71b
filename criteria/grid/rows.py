"""The rows of an office's table that are judged on the grid, gathered by the annex values they read."""

from typing import NamedTuple

import numpy as np

from criteria.claims import Finding
from criteria.conditions import OnGrid
from criteria.grid.annexes import GridAnnexes, name_of
from criteria.grid.clusters import cluster_labels
from criteria.grid.criterion import Criterion, Factors, runs_of
from criteria.grid.grounds import Kind, grounds_of
from criteria.grid.sites import Index
from criteria.inputs import Place
from criteria.model import OfficeCriteria, Provisional, Rule

ANY_CELL = 0  # the cluster size of a row that one cell can raise


class Group(NamedTuple):
    """Rows that read one table in one way. `rules[area]` is by position in the annexes' municipalities."""

    table: str
    cluster: int
    rules: dict[int, list[Rule]]


class Cluster(NamedTuple):
    size: int
    picks: Index  # its members, among the entries that were searched


class Rows:
    def __init__(self, criteria: OfficeCriteria) -> None:
        if criteria.grid is None:
            raise ValueError(f"office {criteria.code} has no grid annexes")
        self.criteria, self.policy = criteria, criteria.policy
        self.annexes: GridAnnexes = criteria.grid
        self.grounds = grounds_of(criteria, self.annexes)
        self.with_proviso: dict[int, list[Rule]] = {}
        self._groups: dict[str, dict[str, dict[int, Group]]] = {}
        for area, code in enumerate(self.annexes.areas):
            for rule in criteria.areas[code].rules if code in criteria.areas else ():
                if isinstance(rule.when, OnGrid) and name_of(rule.when) in self.annexes.tables:
                    self._add(area, rule, rule.when)
        self._in_force: tuple[Provisional, ...] = ()
        self._factors: Factors = {}
        self._criteria: dict[tuple[Kind, str], Criterion] = {}

    def _add(self, area: int, rule: Rule, when: OnGrid) -> None:
        table, cluster = name_of(when), when.cluster or ANY_CELL
        if not len(self.annexes.tables[table].slots):
            return
        groups = self._groups.setdefault(when.grid, {}).setdefault(table, {})
        groups.setdefault(cluster, Group(table, cluster, {})).rules.setdefault(area, []).append(rule)
        if cluster:
            # One proviso serves every alternative of a level.
            own = self.with_proviso.setdefault(area, [])
            if all((other.hazard, other.level) != (rule.hazard, rule.level) for other in own):
                own.append(rule)

    def tables(self, measure: str) -> dict[str, dict[int, Group]]:
        return self._groups.get(measure, {})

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
            ground = self.grounds[kind]
            self._criteria[kind, table] = (
                Criterion.of_heavy_rain(ground, self.policy.heavy_rain_rate)
                if table == "rain"
                else Criterion(table.split()[0], self.annexes.tables[table], ground, self._factors)
            )
        return self._criteria[kind, table]

    def clusters(self, criterion: Criterion, met: Index, size: int) -> dict[int, Cluster]:
        """For each municipality with a cell in a cluster of this size, its largest. `met` lists entries."""
        if len(met) < size:
            return {}
        cells, cell_of = np.unique(criterion.ground.cells[criterion.slots[met]], return_inverse=True)
        if len(cells) < size:
            return {}
        rows, columns = self.annexes.sites.rows_columns
        labels = cluster_labels(rows[cells], columns[cells])
        sizes = np.bincount(labels)
        label_at = np.zeros(len(rows), np.intp)
        label_at[cells] = np.where(sizes[labels] >= size, labels, 0)
        member_areas, member_cells = self.annexes.members
        inside = np.flatnonzero(label_at[member_cells])
        own_labels, by_label, found = label_at[member_cells[inside]], {}, {}
        for area, start, end in runs_of(member_areas[inside]):
            label = int(own_labels[start + sizes[own_labels[start:end]].argmax()])
            if label not in by_label:
                by_label[label] = Cluster(int(sizes[label]), np.flatnonzero(labels[cell_of] == label))
            found[area] = by_label[label]
        return found

    def cluster_finding(
        self, criterion: Criterion, place: Place, count: int, size: int, time: int, note: str = ""
    ) -> Finding:
        illustrative = criterion.table.illustrative
        return Finding(
            place, "cluster_cells", float(count), "at_least", float(size), time, note, illustrative
        )

    def no_cluster(self, criterion: Criterion, area: int, met: Index, size: int, time: int) -> Finding:
        """The evidence that a municipality's cluster has broken up: the largest group that is left."""
        left = self.clusters(criterion, met, 1).get(area) if (criterion.areas[met] == area).any() else None
        place = Place("area", self.annexes.areas[area])
        return self.cluster_finding(criterion, place, left.size if left else 0, size, time)
