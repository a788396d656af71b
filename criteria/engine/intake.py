"""Storing readings, and telling which watches they could stir."""

from bisect import bisect_left
from collections.abc import Collection
from dataclasses import dataclass, field
from typing import NamedTuple

from criteria.engine.calm import NEVER_CALM, Calm, CalmRounds
from criteria.engine.lulls import ANY_VALUE, FOREVER, NO_VALUE, Band, Lull, overlap
from criteria.engine.site import DAYS_OF_READINGS, SUMMED, Site
from criteria.engine.watch import Watch
from criteria.inputs import Column, Observations, Place
from criteria.policy import Policy
from criteria.rounds import Round
from criteria.times import day_of, day_start

_GIVE_SNOW = ("snowfall_1h", "snow_depth")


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
    lull: Lull | None = None
    lull_since: int = 0

    def ignores(self, quantity: str) -> tuple[int, int, Band]:
        """The first and last times, and the values, of new readings that cannot concern it."""
        if self.lull is None:
            return 0, 0, NO_VALUE
        return self.lull_since, self.lull.until, self.lull.bands.get(quantity, ANY_VALUE)


@dataclass(slots=True)
class _Inlet:
    site: Site | None = None
    readers: dict[str, list[Post]] = field(default_factory=dict)


class Intake:
    def __init__(self, policy: Policy) -> None:
        self._policy = policy
        self._inlets: dict[Place, _Inlet] = {}
        self._rounds: CalmRounds | None = None

    def open(self, site: Site, posts: list[Post]) -> None:
        self._inlets.setdefault(site.place, _Inlet()).site = site
        for post in posts:
            for place, quantity in post.needs:
                self._inlets.setdefault(place, _Inlet()).readers.setdefault(quantity, []).append(post)
            self.reconsider(post)

    def reconsider(self, post: Post) -> None:
        """Call when a post's lull has changed."""
        if self._rounds:
            for place, quantity in post.needs:
                self._rounds.reconsider(place, quantity)

    def store_calm(self, reports: Round, clock: int, followed: Collection[Place]) -> list[Observations]:
        """Take what is calm, and give back the rest. If there is no rest, the sites may wait for `settle`."""
        if reports.time < clock - self._policy.late_limit:
            self.settle()
            return reports.observations()
        if self._rounds is None or not self._rounds.continues_with(reports, followed):
            self.settle()
            self._rounds = CalmRounds(reports, followed, self._calm)
        stirring = self._rounds.take(reports)
        return reports.observations(stirring) if stirring else []

    def settle(self, only_to_read: bool = False) -> None:
        """Call before the sites are read or changed in any other way."""
        if self._rounds:
            self._rounds.settle()
        if not only_to_read:
            self._rounds = None

    def _calm(self, place: Place, quantity: str) -> Calm:
        inlet = self._inlets.get(place)
        after = inlet.site.newest(quantity) if inlet and inlet.site else None
        if inlet is None or after is None or quantity in _GIVE_SNOW:
            return NEVER_CALM
        until, band = FOREVER, ANY_VALUE
        for post in inlet.readers.get(quantity, ()):
            first, last, own = post.ignores(quantity)
            after, until, band = max(after, first - 1), min(until, last), overlap(band, own)
        return Calm(inlet.site, after, until, band)

    def store(self, observations: list[Observations], clock: int) -> tuple[Changes, list[Post]]:
        """What changed, and the posts that must look at it. Every place must have been opened."""
        too_late = clock - self._policy.late_limit
        changes: Changes = {}
        stirred: dict[Post, None] = {}
        for item in observations:
            inlet = self._inlets[item.place]
            site = inlet.site
            assert site
            site.source = item.source
            news = changes.setdefault(item.place, {})
            for quantity, column in item.columns.items():
                if item.time < too_late:
                    oldest = (
                        day_start(day_of(clock) - DAYS_OF_READINGS) + 1 if quantity in SUMMED else too_late
                    )
                    index = bisect_left(column.times, oldest)
                    column = Column(column.times[index:], column.values[index:])
                newest = site.newest(quantity)
                times = site.add(quantity, column) if column.times else []
                if not times:
                    continue
                news.setdefault(quantity, News([], newest)).times.extend(times)
                in_order = newest is None or times[0] > newest
                lowest, highest = min(column.values), max(column.values)
                for post in inlet.readers.get(quantity, ()):
                    since, until, (low, high) = post.ignores(quantity)
                    if not (
                        in_order
                        and low < lowest
                        and highest < high
                        and since <= times[0]
                        and times[-1] <= until
                    ):
                        stirred[post] = None
        for place, news in changes.items():
            if snowy := [min(news[name].times) for name in _GIVE_SNOW if name in news]:
                site = self._inlets[place].site
                assert site
                site.derive_snow(min(snowy), self._policy.depth_gap)
        return changes, list(stirred)
