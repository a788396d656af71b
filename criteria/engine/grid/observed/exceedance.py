"""Which cells are over the thresholds of one table, and the result last given for each municipality."""

from functools import reduce
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from criteria.engine.grid.comparison import NO_ENTRIES, Criterion, Figures, Values, gather
from criteria.engine.grid.evidence import (
    FILLING,
    GAPS,
    NO_RAIN,
    RAIN_ELSEWHERE,
    Marks,
    cluster_finding,
    findings_of,
)
from criteria.engine.grid.locations import NOWHERE, Kind, Reindex
from criteria.engine.grid.observed.frames import Mask, absent, all_at, blank, unmarked
from criteria.engine.grid.rules import ANY_CELL, GridRules, RuleGroup
from criteria.engine.results import Finding, ObservedResult, Revision
from criteria.mesh.cells import Index
from criteria.transition import Cause

Times = NDArray[np.int64]
Results = list[ObservedResult]


class GridReadings(NamedTuple):
    """A measure's figures, by slot or by entry. `first` is NaN where there is no reading."""

    times: Times
    first: Values
    second: Values
    marks: Marks

    @classmethod
    def of(
        cls, time: int, first: Values, second: Values | None = None, marks: Marks | None = None
    ) -> "GridReadings":
        size = len(first)
        second = absent(size) if second is None else second
        return cls(all_at(time, size), first, second, unmarked(size) if marks is None else marks)

    @property
    def arrays(self) -> tuple[NDArray[Any], ...]:
        return self.times, self.first, self.second, self.marks

    def take(self, at: Index | Mask) -> "GridReadings":
        return GridReadings(self.times[at], self.first[at], self.second[at], self.marks[at])

    def only(self, kept: Mask) -> "GridReadings":
        if kept.all():
            return self
        return self._replace(first=np.where(kept, self.first, np.float32(np.nan)))

    def over(self, older: "GridReadings") -> "GridReadings":
        """These, and the older ones wherever these have none."""
        silent = np.isnan(self.first)
        if not silent.any():
            return self
        pairs = zip(older.arrays, self.arrays, strict=True)
        return GridReadings._make(np.where(silent, old, new) for old, new in pairs)

    def moved(self, move: Reindex) -> "GridReadings":
        return GridReadings._make(map(move, self.arrays, (0, np.nan, np.nan, 0)))


def _joined(at: Index, own: GridReadings, more: Index, other: GridReadings) -> tuple[Index, GridReadings]:
    """Two sets of entries with their readings as one, in order."""
    order = np.argsort(at := np.concatenate([at, more]))
    both = zip(own.arrays, other.arrays, strict=True)
    return at[order], GridReadings._make(np.concatenate(pair)[order] for pair in both)


class LastEmitted(NamedTuple):
    """The last result given for a municipality."""

    time: int
    met_heard: int | None  # the time of the reading that met the criterion; None if it failed
    met_from: int = 0  # the first and the newest reading of the last period in which it was met
    met_to: int = 0


class Sample(NamedTuple):
    """Readings of one time. Those that still wait for a partner may raise a level, but not lower one."""

    time: int
    readings: GridReadings
    may_lower: bool = True


class Exceedances(NamedTuple):
    """The evidence for one municipality, and the time of the reading that it rests on."""

    heard: int
    findings: tuple[Finding, ...]


class ExceedanceState:
    """The entries of one table that are met. Only a reading can fail one, so a gap clears nothing."""

    def __init__(self, rows: GridRules, kind: Kind, zone: str, measure: str, table: str) -> None:
        self._rows, self._kind, self._zone, self._table = rows, kind, zone, table
        self._series = f"observed {kind} {zone}"
        # One station's or one municipality's figure cannot show how far the danger spreads.
        self._groups = [
            group
            for group in rows.tables(measure)[table].values()
            if group.cluster == ANY_CELL or kind in ("cell", "reach")
        ]
        self._at: Index = np.empty(0, np.intp)
        self._standing = GridReadings.of(0, blank(0))
        self.emitted: dict[tuple[int, int], LastEmitted] = {}  # by cluster size and municipality

    @property
    def criterion(self) -> Criterion:
        return self._rows.criterion(self._kind, self._table)

    @property
    def idle(self) -> bool:
        return not len(self._at)

    @property
    def in_use(self) -> bool:
        return bool(self._groups and len(self.criterion.slots))

    def update(self, sample: Sample, now: int, source: str, figures: Figures | None = None) -> Results:
        """Take the newest readings of some slots. `figures` are theirs, where several tables share them."""
        at = self._met_entries(sample.readings, figures)
        if not len(at) and (self.idle or not sample.may_lower):
            return []
        return self._evaluate(sample, at, now, source)

    def _evaluate(self, sample: Sample, at: Index, now: int, source: str) -> Results:
        time, news, may_lower = sample
        self._stand(news, at, now, may_lower)
        criterion = self.criterion
        silent = np.isnan(news.first)
        touched = set(criterion.areas[~silent.take(criterion.slots)].tolist()) if silent.any() else None
        results: Results = []
        for group in self._groups:
            met = self._met(group, self._at, self._standing)
            were_met = (key for key, last in self.emitted.items() if last.met_heard)
            for area in sorted({*met, *(area for size, area in were_met if size == group.cluster)}):
                if not group.cluster and touched is not None and area not in touched:
                    continue
                last = self.emitted.get((group.cluster, area)) or LastEmitted(time, None)
                stamp = max(time, last.time)
                if area in met:
                    results += self._emit(group, area, stamp, met[area], True, source)
                elif last.met_heard and last.met_heard + self._rows.policy.withdraw_after <= now:
                    del self.emitted[group.cluster, area]  # silence ended it, and that is no all-clear
                elif may_lower and (failing := self._failing(group, area, news, stamp)):
                    results += self._emit(group, area, stamp, failing, False, source)
        return results

    def late(self, news: GridReadings, latest: GridReadings, time: int, source: str) -> Results:
        """Readings that newer ones have overtaken: met from their time until the newer ones'."""
        at = self._met_entries(news)
        if not len(at):
            return []
        slots = self.criterion.slots[at]
        results: Results = []
        for group in self._groups:
            for area, met in self._met(group, at, news.take(slots)).items():
                last = self.emitted.get((group.cluster, area), LastEmitted(time, None))
                own = slots if group.cluster else slots[self.criterion.areas[at] == area]
                until = max(last.time, int(latest.times[own].max()))
                stands = last.met_heard and last.met_heard + self._rows.policy.withdraw_after > time
                if not stands and (failing := self._failing(group, area, latest, until)):
                    results += self._emit(group, area, time, met, True, source)
                    results += self._emit(group, area, until, failing, False, source)
        return results

    def revise(
        self, history: list[Sample], start: int, changed: int, now: int, cause: Cause, source: str
    ) -> list[ObservedResult | Revision]:
        """Evaluate all readings from `start` again, since those from the time `changed` on were revised."""
        before, older = self.emitted, self._standing.times < start
        self._at, self._standing = self._at[older], self._standing.take(older)
        self.emitted = {
            key: LastEmitted(start, start, last.met_from, start - 1)
            for key, last in before.items()
            if last.met_from < start and (last.met_heard or last.time >= start)
        }
        oldest = now - self._rows.policy.withdraw_after
        self._stand_in_doubt({key[1] for key in self.emitted if before[key].met_to > oldest}, history)
        newest = {}
        for sample in history:
            for result in self._evaluate(sample, self._met_entries(sample.readings), now, source):
                newest[result.instance, result.met] = result
        after, self.emitted, hold = self.emitted, dict(before), self._rows.policy.hold
        results: list[ObservedResult | Revision] = []
        for group in self._groups:
            for area in group.rules:
                key = (group.cluster, area)
                instances = self._rows.instances(group, area, self._series, observed=True)
                old, new = before.get(key), after.get(key)
                met, failed = ([r for c in instances if (r := newest.get((c, m)))] for m in (True, False))
                if new and new.met_heard:
                    new = new._replace(time=max(new.time, old.time if old else new.time))
                    results += [result._replace(time=new.time) for result in met]
                elif old and old.met_to >= changed and (not new or new.time < old.time + bool(old.met_heard)):
                    shown = failed[0].findings if failed else self._shown(group, area, history, now)
                    results += [Revision(now, c, cause, new.time if new else None, shown) for c in instances]
                    del self.emitted[key]
                elif new and old and old.met_heard:
                    results += failed
                elif new and (old.time < new.time > now - hold if old else new.met_to >= now - hold):
                    results += met + failed
                else:
                    continue
                if new:
                    self.emitted[key] = new
        return results

    def _stand_in_doubt(self, areas: set[int], history: list[Sample]) -> None:
        """Where a row was met before these readings, keep the entries that the first of them cannot clear.

        Which entries stood then may no longer be known, since later readings replace theirs.
        """
        criterion = self.criterion
        areas = areas.difference(criterion.areas[self._at].tolist())
        if not areas or not (complete := [each.readings for each in history if each.may_lower]):
            return
        at = np.flatnonzero(np.isin(criterion.areas, list(areas)))
        own = reduce(GridReadings.over, complete).take(criterion.slots[at])
        met = criterion.compare(at, own.first, own.second) >= 0
        doubtful = ~(met | np.isnan(own.first) | self._surely_unmet(at, own))
        self._at, self._standing = _joined(self._at, self._standing, at[doubtful], own.take(doubtful))

    def _shown(self, group: RuleGroup, area: int, history: list[Sample], now: int) -> tuple[Finding, ...]:
        found = (self._failing(group, area, each.readings, now) for each in reversed(history))
        return next((each.findings for each in found if each), ())

    def reevaluate(
        self, earlier: GridReadings | None, latest: GridReadings, now: int, source: str
    ) -> Results:
        """Start from what stood under other criteria, and speak for every municipality with a reading."""
        for readings in (earlier, latest):
            if readings is not None:
                self._stand(readings, self._met_entries(readings), now, may_lower=True)
        latest = latest.only(latest.times + self._rows.policy.withdraw_after > now)
        heard = np.unique(self.criterion.areas[~np.isnan(latest.first).take(self.criterion.slots)]).tolist()
        results: Results = []
        for group in self._groups:
            met = self._met(group, self._at, self._standing)
            for area in sorted({*met, *heard}):
                if found := met.get(area) or self._failing(group, area, latest, now):
                    results += self._emit(group, area, now, found, area in met, source)
        return results

    def standing_after(self, move: Reindex) -> GridReadings:
        """The readings that stand met, by the slots of another location index. A slot's newest comes last."""
        slots = move.new_slots[self.criterion.slots[self._at]]
        order = np.argsort(self._standing.times, kind="stable")
        order = order[slots[order] != NOWHERE]
        size = move.locations.size
        spread = GridReadings(np.zeros(size, np.int64), blank(size), blank(size), np.zeros(size, np.uint8))
        for into, own in zip(spread.arrays, self._standing.arrays, strict=True):
            into[slots[order]] = own[order]
        return spread

    def _met_entries(self, readings: GridReadings, figures: Figures | None = None) -> Index:
        criterion = self.criterion
        at = criterion.near(figures or Figures(readings.first, readings.second))
        if not len(at) or not (criterion.partner or criterion.is_provisional):
            return at
        return at.compress(criterion.margins(at, readings.first, readings.second) >= 0)

    def _stand(self, news: GridReadings, met: Index, now: int, may_lower: bool) -> None:
        slots, policy = self.criterion.slots, self._rows.policy
        kept, ahead = NO_ENTRIES, np.zeros(len(self._at), bool)
        if not self.idle:
            # An entry that a figure raised without its partner may be ahead of the pairs that come in.
            if self._standing.times.max() > news.times.min():
                ahead = self._standing.times > news.times[slots[self._at]]
                met = np.setdiff1d(met, self._at[ahead], assume_unique=True)
            left = np.ones(len(slots), bool)
            left[met] = False
            kept = gather(left, self._at).nonzero()[0]
        if may_lower and len(kept):
            old = self._at[kept]
            kept = kept[ahead[kept] | ~self._surely_unmet(old, news.take(slots[old]))]
        at, standing = met, news.take(gather(slots, met))
        if len(kept):
            at, standing = _joined(self._at[kept], self._standing.take(kept), at, standing)
        fresh = standing.times > now - policy.withdraw_after
        self._at, self._standing = (at, standing) if fresh.all() else (at[fresh], standing.take(fresh))

    def _surely_unmet(self, at: Index, own: GridReadings) -> Mask:
        criterion = self.criterion
        if not own.marks.any():
            return criterion.compare(at, own.first, own.second) < 0
        # Tanks that are filling lack the water of earlier days, so they must be well under the line.
        most = np.where(own.marks & FILLING, own.first / self._rows.policy.known_share, own.first)
        unmet = (criterion.compare(at, most, own.second) < 0) & (own.marks & GAPS == 0)
        blind = own.marks & (NO_RAIN | RAIN_ELSEWHERE) == NO_RAIN
        return np.where(blind, own.first < criterion.floor(at), unmet) if blind.any() else unmet

    def _met(self, group: RuleGroup, at: Index, own: GridReadings) -> dict[int, Exceedances]:
        """By municipality, the evidence of the worst entry among the newest."""
        if not len(at):
            return {}
        criterion = self.criterion
        rank: NDArray[Any] = criterion.compare(at, own.first, own.second)
        if group.cluster or (own.times != own.times[0]).any():
            rank = (own.times - own.times.max()) * 1e4 + rank
        if group.cluster == ANY_CELL:
            worst = {
                area: start + int(rank[start:end].argmax()) for area, start, end in criterion.by_area(at)
            }
            chosen = np.array(list(worst.values()))
            return dict(zip(worst, self._evidence(at[chosen], own.take(chosen)), strict=True))
        areas = criterion.areas.take(at)
        clusters, met = self._rows.clusters(criterion, at, group.cluster), {}
        picks = [
            each[(rank[each] + (areas[each] == area) * 1e14).argmax()] for area, (_, each) in clusters.items()
        ]
        chosen = np.array(picks, np.intp)
        evidence = self._evidence(at[chosen], own.take(chosen))
        for (area, (count, each)), (time, cell) in zip(clusters.items(), evidence, strict=True):
            # A cluster is as fresh as the oldest reading that it cannot do without.
            heard = int(np.sort(own.times[each])[-group.cluster])
            cluster = cluster_finding(criterion, cell[0].place, count, group.cluster, time)
            met[area] = Exceedances(heard, (cluster, *cell))
        return met

    def _evidence(self, at: Index, own: GridReadings) -> list[Exceedances]:
        times = own.times.tolist()
        found = findings_of(self.criterion, self._zone, at, times, own.first, own.second, own.marks)
        return list(map(Exceedances, times, found))

    def _failing(self, group: RuleGroup, area: int, readings: GridReadings, time: int) -> Exceedances | None:
        criterion = self.criterion
        if group.cluster:
            return Exceedances(time, (self._rows.no_cluster(criterion, area, self._at, group.cluster, time),))
        at = criterion.entries_of(area)
        margins = criterion.margins(at, readings.first, readings.second)
        if not len(failing := (margins < 0).nonzero()[0]):
            return None
        nearest = at[failing[[margins[failing].argmax()]]]
        return self._evidence(nearest, readings.take(criterion.slots[nearest]))[0]

    def _emit(
        self, group: RuleGroup, area: int, time: int, found: Exceedances, met: bool, source: str
    ) -> Results:
        last = self.emitted.get((group.cluster, area)) or LastEmitted(time, None)
        if met:
            goes_on = last.met_heard and last.met_heard + self._rows.policy.withdraw_after > time
            last = LastEmitted(time, found.heard, last.met_from if goes_on else time, found.heard)
        else:
            last = LastEmitted(time, None, last.met_from, last.met_to)
        self.emitted[group.cluster, area] = last
        instances = self._rows.instances(group, area, self._series, observed=True)
        return [ObservedResult(time, each, met, found.findings, found.heard, source) for each in instances]

    def save(self) -> list[Any]:
        return [self._at, self._standing, [[*key, *last] for key, last in sorted(self.emitted.items())]]

    def restore(self, saved: list[Any]) -> None:
        self._at, self._standing = saved[0], GridReadings(*saved[1])
        self.emitted = {(size, area): LastEmitted(*last) for size, area, *last in saved[2]}
