"""Each municipality's status: its levels, and how well each hazard can be judged."""

from collections import defaultdict
from collections.abc import Iterator
from typing import TYPE_CHECKING

from criteria import conditions as forms
from criteria.claims import Claim, Cover
from criteria.engine.announce import expected_time, moves
from criteria.engine.checks import Threshold, feed_name
from criteria.engine.intake import Post
from criteria.engine.ledger import Ledger, track_key
from criteria.engine.points import Points
from criteria.engine.site import Site
from criteria.engine.support import Support
from criteria.engine.track import Standing, Track, rank_of
from criteria.engine.typhoons import TyphoonJudge
from criteria.engine.watch import Watch
from criteria.inputs import Place
from criteria.kinds import HAZARDS, LEVELS, Hazard
from criteria.model import Area, Rule
from criteria.quantities import FIGURES
from criteria.status import AreaStatus, Coverage, HazardStatus, Upcoming
from criteria.times import to_datetime

if TYPE_CHECKING:
    from criteria.grid.judge import GridJudge

Row = tuple[str, Hazard, str, str]


def _row(claim: Claim) -> Row:
    return claim.area, claim.hazard, claim.level, claim.row


class Survey:
    def __init__(
        self,
        ledger: Ledger,
        points: Points,
        typhoons: TyphoonJudge,
        grid: "GridJudge | None",
        now: int,
        areas: set[str],
    ) -> None:
        self.ledger, self.points, self.typhoons, self.grid, self.now = ledger, points, typhoons, grid, now
        self.policy, self.areas = ledger.criteria.policy, areas
        self.covers: dict[Row, list[Cover]] = defaultdict(list)
        self.out_of_season: set[Row] = set()
        for post in points.observed.posts:
            if not areas.isdisjoint(post.watch.areas):
                self._note(post.watch, self._observed_cover(post))
        for watch, cover in self._forecast_covers():
            self._note(watch, cover)

    def statuses(self) -> list[AreaStatus]:
        return [self._status(area) for code, area in self.ledger.criteria.areas.items() if code in self.areas]

    def _status(self, area: Area) -> AreaStatus:
        criteria = self.ledger.criteria
        rules: dict[Hazard, list[Rule]] = defaultdict(list)
        for rule in area.rules:
            rules[rule.hazard].append(rule)
        return AreaStatus(
            office=criteria.code,
            area=area.code,
            area_name=area.name,
            area_name_en=area.name_en,
            time=to_datetime(self.now),
            criteria_version=criteria.version,
            mode=self.ledger.mode,
            hazards={
                hazard: self._hazard(area, hazard, rules[hazard]) for hazard in HAZARDS if hazard in rules
            },
        )

    def _note(self, watch: Watch, cover: Cover) -> None:
        rows = [_row(claim) for claim in watch.claims if claim.part == "whole"]
        for row in rows:
            self.covers[row].append(cover)
        if watch.daily and not watch.in_season(self.now):
            self.out_of_season.update(rows)

    def _observed_cover(self, post: Post) -> Cover:
        site, watch = post.site, post.watch
        if lacks := watch.check.lacks(site):
            return Cover(None, tuple(lacks))
        newest = self.points.observed.newest(post)
        if newest is None:
            return Cover(None)
        met, findings = watch.judge(site, newest, post.met_at, self.policy)
        if met is None and post.met_at is None:
            return Cover(None, (f"enough readings for {_figures(watch)}",))
        return Cover(newest if watch.daily or not findings else findings[0].time)

    def _forecast_covers(self) -> Iterator[tuple[Watch, Cover]]:
        judge = self.points.forecasts
        for voice, lookouts in judge.lookouts.items():
            issues = judge.issues[voice]
            for lookout in lookouts:
                if self.areas.isdisjoint(lookout.watch.areas):
                    continue
                own = [issues[name] for name in lookout.subjects & issues.keys() if issues[name].steps]
                if own and not lookout.watch.check.lacks(judge.supplied(voice, lookout.past)):
                    until = max(issue.steps[-1].end for issue in own)
                    yield lookout.watch, Cover(max(issue.time for issue in own), forecast_until=until)

    def _covers(self, area: Area, rule: Rule) -> list[Cover]:
        when, criteria = rule.when, self.ledger.criteria
        if isinstance(when, forms.OnGrid):
            return [
                self.grid.cover(area.code, rule)
                if self.grid
                else Cover(None, ("the grid annexes (別紙1, 別紙2)",))
            ]
        if isinstance(when, forms.ByTyphoon):
            return [Cover(None, () if self.typhoons.heard else ("typhoon tracks, for the emergency level",))]
        if isinstance(when, forms.RecordSnow):
            enough = len(criteria.record_depths) >= self.policy.record_snow_stations
            return [Cover(None, () if enough else ("50-year snow depths, for the emergency level",))]
        return self.covers.get((area.code, rule.hazard, rule.level, rule.row)) or [
            self._unwatched(area, rule)
        ]

    def _unwatched(self, area: Area, rule: Rule) -> Cover:
        """A row that no place has yet reported for."""
        binder = self.points.binder
        if rule.hazard == "storm_surge" and area.surge is None:
            return Cover(None, ("surge heights (別紙4, surge.csv)",))
        if rule.hazard == "flood":
            if any(area.code in gauge.areas for gauge in binder.criteria.gauges.values()):
                return Cover(None, (f"a feed of {feed_name('water_level')}",))
            return Cover(None, ("gauge heights (rivers.csv or flood telegrams)",))
        check = binder.check_for(area, rule, "land")
        where = f" at station {' or '.join(rule.read_at)}" if rule.read_at else ""
        if check is None and (check := binder.check_for(area, rule, "mountain")):
            where = " for the zone mountain"
        normals = next(filter(None, map(binder.criteria.normals.get, area.stations)), None)
        lacks = (
            check.lacks(Site(Place("area", area.code), {}, normals)) if check else [f"a value for {rule.row}"]
        )
        return Cover(None, tuple(lack + where for lack in lacks))

    def _coverage(self, cover: Cover) -> Coverage:
        if cover.forecast_until > self.now:
            return "evaluated"
        if cover.heard is None or self.now - cover.heard >= self.policy.withdraw_after:
            return "not_evaluated"
        return (
            "stale"
            if cover.forecast_until or self.now - cover.heard >= self.policy.stale_after
            else "evaluated"
        )

    def _hazard(self, area: Area, hazard: Hazard, rules: list[Rule]) -> HazardStatus:
        in_season = [
            rule for rule in rules if (area.code, hazard, rule.level, rule.row) not in self.out_of_season
        ]
        found: set[Coverage] = set()
        missing: list[str] = []
        heard = []
        for rule in in_season or rules:
            covers = self._covers(area, rule)
            own = {self._coverage(cover) for cover in covers}
            heard += [cover.heard for cover in covers if cover.heard is not None]
            # That an emergency can be judged says nothing of the levels below it.
            if rule.level != "emergency":
                found |= own
            if own == {"not_evaluated"}:
                silent = any(cover.heard is not None for cover in covers)
                least: tuple[str, ...] = min((cover.missing for cover in covers), key=len)
                missing += ["input: the feed has gone silent"] if silent else least
            elif self.grid and isinstance(rule.when, forms.OnGrid):
                missing += covers[0].missing
        coverage: Coverage = (
            "evaluated" if "evaluated" in found else "stale" if "stale" in found else "not_evaluated"
        )
        track = self.ledger.tracks.get(track_key(area.code, hazard))
        rank = track.rank if track and track.hazard == hazard else 0
        standings = self._in_force(track) if track and rank else []
        if standings:
            coverage = "stale" if all(self._gone_quiet(each.support) for each in standings) else "evaluated"
        return HazardStatus(
            level=LEVELS[rank],
            coverage=coverage,
            missing=list(dict.fromkeys(missing)),
            heard_at=to_datetime(max(heard)) if heard else None,
            expected_at=to_datetime(min(map(expected_time, standings))) if standings else None,
            latest=self.ledger.latest.get((area.code, hazard)),
            upcoming=_upcoming(track, hazard) if track and track.supports else [],
        )

    def _in_force(self, track: Track) -> list[Standing]:
        time = self.now if track.waiting is None else track.waiting - 1
        return [standing for standing in track.standings(time) if rank_of(standing) == track.rank]

    def _gone_quiet(self, support: Support) -> bool:
        heard = support.end - self.policy.withdraw_after
        return support.ending == "no_data" and self.now - heard >= self.policy.stale_after


def _figures(watch: Watch) -> str:
    leaves = (leaf for leaf in watch.check.leaves() if isinstance(leaf, Threshold))
    return ", ".join(dict.fromkeys(FIGURES[leaf.figure].name_en for leaf in leaves))


def _upcoming(track: Track, hazard: Hazard) -> list[Upcoming]:
    return [
        Upcoming(
            time=to_datetime(change.time),
            hazard=hazard,
            level=LEVELS[move.rank],
            reason=move.reason,
            expected_at=to_datetime(expected_time(move.standing)) if move.standing else None,
        )
        for change in track.foresee()
        for move in moves(change)
        if move.hazard == hazard
    ]
