"""The judge of readings from stations, municipalities and gauges."""

from bisect import bisect_left, bisect_right
from collections.abc import Collection
from typing import Any

from criteria.claims import Claim, Finding, Posting, Verdict
from criteria.conditions import RecordSnow
from criteria.engine.binding import Binder
from criteria.engine.intake import Changes, Intake, Post
from criteria.engine.site import Site
from criteria.engine.watch import watches_for
from criteria.inputs import Observations, Place
from criteria.rounds import Round

_SHORT_RUN = 8


def series_name(place: Place) -> str:
    return f"{place.kind} {place.code} {place.zone}"


class ObservedJudge:
    def __init__(self, binder: Binder) -> None:
        self.binder = binder
        self.sites: dict[Place, Site] = {}
        self.posts: list[Post] = []
        self._intake = Intake(binder.criteria.policy)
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
        posts = [
            Post(
                site,
                watch,
                list(dict.fromkeys((place or site.place, name) for place, name in watch.check.needs())),
            )
            for watch in watches_for(bearings, series_name(site.place))
        ]
        self.posts += posts
        self._intake.open(site, posts)

    def rebind(self) -> None:
        """Take up the binder's present criteria, keeping the readings."""
        met = self._met()
        self.posts, self._intake = [], Intake(self.binder.criteria.policy)
        for site in self.sites.values():
            self._watch(site)
        self._set_met(met)

    def take_calm(self, reports: Round, clock: int, followed: Collection[Place]) -> list[Observations]:
        """Take the readings that need no judging, and give back the rest, with all of `followed` places."""
        return self._intake.store_calm(reports, clock, followed)

    def settle(self, only_to_read: bool = False) -> None:
        """Put the readings that `take_calm` has taken on their sites."""
        self._intake.settle(only_to_read)

    def take(self, observations: list[Observations], clock: int) -> tuple[list[Posting], Changes]:
        if not observations:
            return [], {}
        for item in observations:
            self.site(item.place)
        changes, stirred = self._intake.store(observations, clock)
        postings: list[Posting] = []
        for post in stirred:
            newest = self._review(post, changes, clock, postings)
            lull = post.watch.lull(post.site, newest) if post.met_at is None else None
            if lull or post.lull:
                post.lull, post.lull_since = lull, newest
                self._intake.reconsider(post)
        return postings, changes

    def _review(self, post: Post, changes: Changes, clock: int, postings: list[Posting]) -> int:
        """Judge the instants that have changed, and give the time of the newest reading."""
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
        self._search(post, instants[index:], postings)
        return instants[-1] if newest is None else max(newest, instants[-1])

    def _search(self, post: Post, instants: list[int], postings: list[Posting]) -> None:
        """Halve a run of instants until the halves are quiet or short."""
        if not instants or (
            post.met_at is None and not post.watch.possible(post.site, instants[0], instants[-1])
        ):
            return
        if len(instants) <= _SHORT_RUN:
            for time in instants:
                self._judge(post, time, postings)
            return
        half = len(instants) // 2
        self._search(post, instants[:half], postings)
        self._search(post, instants[half:], postings)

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
