"""Storing readings, and telling which watches they could stir."""

from bisect import bisect_left
from collections.abc import Container
from dataclasses import dataclass, field
from typing import NamedTuple

from criteria.engine.lulls import ANY_VALUE, FOREVER, NO_VALUE, Band, Lull, overlap
from criteria.engine.site import DAYS_OF_READINGS, SUMMARISED, SUMMED, Site
from criteria.engine.watch import Watch
from criteria.inputs import Column, Observations, Place, Round
from criteria.policy import Policy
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


# The readings of a series that concern no post at all: its times and values, the first and last times, the
# band, and whether its days are summarised. A named tuple would take twice as long to unpack.
_Calm = tuple[list[int], list[float], int, int, float, float, bool]
_NEVER_CALM: _Calm = ([], [], 0, 0, 0, 0, False)


@dataclass(slots=True)
class _Inlet:
    site: Site | None = None
    readers: dict[str, list[Post]] = field(default_factory=dict)
    calm: dict[str, _Calm] = field(default_factory=dict)


class Intake:
    def __init__(self, policy: Policy) -> None:
        self._policy = policy
        self._inlets: dict[Place, _Inlet] = {}
        self._stations: dict[str, _Inlet] = {}  # the same, by the code that a round gives

    def open(self, site: Site, posts: list[Post]) -> None:
        inlet = self._inlets.setdefault(site.place, _Inlet())
        inlet.site = site
        if site.place == Place("station", site.place.code):
            self._stations[site.place.code] = inlet
        for post in posts:
            for place, quantity in post.needs:
                self._inlets.setdefault(place, _Inlet()).readers.setdefault(quantity, []).append(post)
            self.reconsider(post)

    def reconsider(self, post: Post) -> None:
        """Call when a post's lull has changed."""
        for place, quantity in post.needs:
            self._inlets[place].calm.pop(quantity, None)

    def store_calm(self, reports: Round, clock: int, followed: Container[Place]) -> Round:
        """The quick way for a feed's record: append what is calm, and give back the rest."""
        time, source = reports.time, reports.source
        if time < clock - self._policy.late_limit:
            return reports
        day, stations = day_of(time), self._stations
        rest: dict[str, dict[str, float]] = {}
        for station, report in reports.reports.items():
            inlet = stations.get(station)
            if inlet is None or (site := inlet.site) is None or (followed and site.place in followed):
                rest[station] = report
                continue
            site.source = source
            calm = inlet.calm
            for quantity, value in report.items():
                times, values, since, until, low, high, summarised = calm.get(quantity) or self._calm(
                    inlet, site, quantity
                )
                if low < value < high and since <= time <= until and time > times[-1]:
                    times.append(time)
                    values.append(value)
                    if summarised and site.days:
                        site.days.pop((quantity, day), None)
                else:
                    rest.setdefault(station, {})[quantity] = value
        return Round(time, rest, source)

    @staticmethod
    def _calm(inlet: _Inlet, site: Site, quantity: str) -> _Calm:
        if quantity in _GIVE_SNOW or site.newest(quantity) is None:
            return _NEVER_CALM
        since, until, band = -FOREVER, FOREVER, ANY_VALUE
        for post in inlet.readers.get(quantity, ()):
            first, last, own = post.ignores(quantity)
            since, until, band = max(since, first), min(until, last), overlap(band, own)
        calm = inlet.calm[quantity] = (*site.series[quantity], since, until, *band, quantity in SUMMARISED)
        return calm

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
