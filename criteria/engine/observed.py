"""The judge of readings from stations, municipalities and gauges."""

from bisect import bisect_left, bisect_right
from dataclasses import dataclass
from typing import Any, NamedTuple

from criteria.claims import Claim, Finding, Posting, Verdict
from criteria.conditions import RecordSnow
from criteria.engine.binding import Binder
from criteria.engine.site import DAYS_OF_READINGS, SUMMED, Site
from criteria.engine.watch import Watch, watches_for
from criteria.inputs import Column, Observations, Place
from criteria.times import day_of, day_start


class News(NamedTuple):
    """What a run of observations did to one series."""

    times: list[int]
    newest_before: int | None


Changes = dict[Place, dict[str, News]]


@dataclass(slots=True, eq=False)
class Post:
    """A watch on a site's own readings."""

    site: Site
    watch: Watch
    needs: list[tuple[Place, str]]
    met_at: int | None = None


def series_name(place: Place) -> str:
    return f"{place.kind} {place.code} {place.zone}"


class ObservedJudge:
    def __init__(self, binder: Binder) -> None:
        self.binder = binder
        self.sites: dict[Place, Site] = {}
        self.posts: list[Post] = []
        self._readers: dict[Place, dict[str, list[tuple[Post, float]]]] = {}
        self.site(binder.prefecture)

    def site(self, place: Place) -> Site:
        site = self.sites.get(place)
        if site is None:
            site = self.sites[place] = Site(place, self.sites)
            self._watch(site)
        return site

    def _watch(self, site: Site) -> None:
        site.normals = self.binder.criteria.normals.get(site.place.code)
        bearings = (
            bearing
            for bearing in self.binder.bearings(site.place)
            if bearing.rule.basis != "forecast"
            and not (bearing.part == "trigger" and isinstance(bearing.rule.when, RecordSnow))
        )
        for watch in watches_for(bearings, series_name(site.place)):
            needs = list(
                dict.fromkeys((place or site.place, quantity) for place, quantity in watch.check.needs())
            )
            post = Post(site, watch, needs)
            self.posts.append(post)
            for place, quantity in needs:
                floor = watch.check.floor(quantity if place == site.place and not watch.daily else "")
                self._readers.setdefault(place, {}).setdefault(quantity, []).append((post, floor))

    def rebind(self) -> None:
        """Take up the binder's present criteria, keeping the readings."""
        met = self._met()
        self.posts, self._readers = [], {}
        for site in self.sites.values():
            self._watch(site)
        self._set_met(met)

    def take(self, observations: list[Observations], clock: int) -> tuple[list[Posting], Changes]:
        policy = self.binder.criteria.policy
        too_late = clock - policy.late_limit
        changes: Changes = {}
        stirred: dict[Post, None] = {}
        for item in observations:
            place = item.place
            site = self.sites.get(place) or self.site(place)
            site.source = item.source
            readers = self._readers.get(place, {})
            news = changes.setdefault(place, {})
            for quantity, column in item.columns.items():
                if item.time < too_late:
                    oldest = (
                        day_start(day_of(clock) - DAYS_OF_READINGS) + 1 if quantity in SUMMED else too_late
                    )
                    index = bisect_left(column.times, oldest)
                    column = Column(column.times[index:], column.values[index:])
                if not column.times:
                    continue
                newest = site.newest(quantity)
                times = site.add(quantity, column)
                if not times:
                    continue
                earlier = news.get(quantity)
                if earlier is None:
                    news[quantity] = News(list(times), newest)
                else:
                    earlier.times.extend(times)
                highest = max(column.values)
                for post, floor in readers.get(quantity, ()):
                    if highest >= floor or post.met_at is not None:
                        stirred[post] = None
        for place, news in changes.items():
            if "snowfall_1h" in news or "snow_depth" in news:
                since = min(min(news[name].times) for name in ("snowfall_1h", "snow_depth") if name in news)
                self.sites[place].derive_snow(since, policy.depth_gap)
        postings: list[Posting] = []
        for post in stirred:
            self._review(post, changes, clock, postings)
        return postings, changes

    def _review(self, post: Post, changes: Changes, clock: int, postings: list[Posting]) -> None:
        found: set[int] = set()
        newest = None
        for place, quantity in post.needs:
            news = changes[place].get(quantity) if place in changes else None
            if news:
                found.update(news.times)
                before = news.newest_before
            else:
                before = self.sites[place].newest(quantity) if place in self.sites else None
            if before is not None and (newest is None or before > newest):
                newest = before
        instants = sorted(found)
        too_late = clock - self.binder.criteria.policy.late_limit
        if newest is not None and instants[0] < newest and newest >= too_late:
            self._review_late(post, instants, newest, clock, postings)
        index = bisect_left(instants, too_late if newest is None else max(newest, too_late))
        site, watch = post.site, post.watch
        if index == len(instants) or (
            post.met_at is None and not watch.possible(site, instants[index], instants[-1])
        ):
            return
        while index < len(instants):
            first = index
            index = bisect_right(instants, day_start(day_of(instants[first]) + 1))
            whole = index - first == len(instants)
            if whole or post.met_at is not None or watch.possible(site, instants[first], instants[index - 1]):
                for time in instants[first:index]:
                    self._judge(post, time, postings)

    def _review_late(
        self, post: Post, instants: list[int], newest: int, clock: int, postings: list[Posting]
    ) -> None:
        """A reading older than the newest never lowers a level, and raises one only within the hold."""
        if post.met_at is not None:
            return
        within = bisect_right(instants, clock - self.binder.criteria.policy.hold)
        since = min(instants[within], newest) if within < len(instants) else newest
        for time in self._instants(post, since, newest):
            self._judge(post, time, postings)

    def _instants(self, post: Post, first: int, last: int) -> list[int]:
        found: set[int] = set()
        for place, quantity in post.needs:
            if place in self.sites and (series := self.sites[place].series.get(quantity)):
                found.update(
                    series.times[bisect_left(series.times, first) : bisect_right(series.times, last)]
                )
        return sorted(found)

    def _judge(self, post: Post, time: int, postings: list[Posting]) -> None:
        met, findings = post.watch.judge(post.site, time, post.met_at, self.binder.criteria.policy)
        if met or (met is False and post.met_at is not None):
            post.met_at = time if met else None
            postings += self._verdicts(post, time, met, findings)

    def _verdicts(self, post: Post, time: int, met: bool, findings: tuple[Finding, ...]) -> list[Verdict]:
        # The first finding is the figure that the row is about; a day's verdict is renewed by any reading.
        heard = time if post.watch.daily or not findings else findings[0].time
        return [Verdict(time, claim, met, findings, heard, post.site.source) for claim in post.watch.claims]

    def newest(self, post: Post) -> int | None:
        times = (self.sites[place].newest(quantity) for place, quantity in post.needs if place in self.sites)
        return max((time for time in times if time is not None), default=None)

    def judge_gauges(self, now: int) -> list[Posting]:
        postings: list[Posting] = []
        for post in self.posts:
            newest = self.newest(post) if post.site.place.kind == "gauge" else None
            if newest is not None and newest >= now - self.binder.criteria.policy.late_limit:
                self._judge(post, now, postings)
        return postings

    def rejudge(self, now: int) -> tuple[list[Posting], set[Claim]]:
        """The present verdict of every watch, and the claims that still exist."""
        policy = self.binder.criteria.policy
        postings: list[Posting] = []
        for post in self.posts:
            newest = self.newest(post)
            if newest is None or newest <= now - policy.withdraw_after:
                continue
            was_met = post.met_at
            # The last hold's readings are gone through again, so that one met under the new values is held.
            replayed: list[Posting] = []
            for time in self._instants(post, min(newest, now - policy.hold + 1), newest):
                met, findings = post.watch.judge(post.site, time, post.met_at, policy)
                if met or (met is False and replayed and post.met_at is not None):
                    replayed += self._verdicts(post, time, met, findings)
                    post.met_at = time if met else None
            postings += replayed
            if not replayed and met is False and was_met is not None:
                post.met_at = None
                postings += self._verdicts(post, now, False, findings)
        return postings, {claim for post in self.posts for claim in post.watch.claims}

    def prune(self, today: int) -> None:
        for site in self.sites.values():
            site.prune(today)

    def _met(self) -> dict[Claim, int]:
        return {
            claim: post.met_at
            for post in self.posts
            if post.met_at is not None
            for claim in post.watch.claims
        }

    def _set_met(self, met: dict[Claim, int]) -> None:
        for post in self.posts:
            post.met_at = max((met[claim] for claim in post.watch.claims if claim in met), default=None)

    def save(self) -> dict[str, Any]:
        return {"sites": [site.save() for site in self.sites.values()], "met": list(self._met().items())}

    def restore(self, saved: dict[str, Any]) -> None:
        for site in saved["sites"]:
            self.site(Place(*site[0])).restore(site)
        self._set_met({Claim(*claim): time for claim, time in saved["met"]})
