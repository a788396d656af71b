"""Conditions bound to their thresholds, ready to be put to a site.

A check answers true, false, or None where the readings cannot tell; None never lowers a level.
`possible` is a cheap screen for skipping quiet stretches. It may say yes needlessly, never no wrongly.
"""

from abc import ABC, abstractmethod
from bisect import bisect_right
from dataclasses import dataclass, field
from math import inf, nextafter

from criteria.claims import Finding
from criteria.engine.figures import (
    DAILY,
    WINDOWS,
    Bound,
    Figure,
    figure_named,
    normal_of,
    quantities_of,
    window_end,
)
from criteria.engine.lulls import FOREVER, NO_VALUE, NOTHING_FALLS, Band, Lull
from criteria.engine.site import SNOW, Site
from criteria.inputs import Place
from criteria.policy import Policy
from criteria.quantities import FIGURES
from criteria.times import DAY, HOUR, day_of, day_start, month_day
from criteria.transition import Comparison

Answer = tuple[bool | None, tuple[Finding, ...]]
# A quantity that a check reads: at the site itself (None), or at another place.
Need = tuple[Place | None, str]
UNKNOWN: Answer = (None, ())


class Check(ABC):
    @abstractmethod
    def judge(self, site: Site, time: int) -> Answer: ...

    @abstractmethod
    def possible(self, site: Site, first: int, last: int) -> bool:
        """Whether it could be true at some time from `first` to `last`."""

    def leaves(self) -> list["Check"]:
        return [self]

    def needs(self) -> list[Need]:
        return []

    def lacks(self, site: Site) -> list[str]:
        """What the site has never supplied, in words."""
        return []

    def lull(self, site: Site, time: int) -> Lull | None:
        """From `time`, that of the site's newest reading, on. None promises nothing."""
        return None


@dataclass(frozen=True, slots=True)
class Threshold(Check):
    figure: str
    comparison: Comparison
    threshold: float
    policy: Policy = field(compare=False)
    note: str = ""
    illustrative: bool = False
    estimate: Figure = field(init=False, compare=False)

    def __post_init__(self) -> None:
        object.__setattr__(self, "estimate", figure_named(self.figure))

    def passes(self, value: float) -> bool:
        if self.comparison == "at_least":
            return value >= self.threshold
        return value <= self.threshold if self.comparison == "at_most" else value > self.threshold

    def _failing(self, threshold: float) -> Band:
        if self.comparison == "at_most":
            return threshold, inf
        return -inf, threshold if self.comparison == "at_least" else nextafter(threshold, inf)

    def judge(self, site: Site, time: int) -> Answer:
        estimate = self.estimate(site, time, self.policy)
        if estimate is None:
            return UNKNOWN
        value, bound, read_at = estimate
        met: bool | None = self.passes(value)
        note, illustrative = self.note, self.illustrative
        if bound is not Bound.EXACT:
            can_only_worsen = bound is (Bound.CEILING if self.comparison == "at_most" else Bound.FLOOR)
            if met != (can_only_worsen or bound is Bound.ROUGH):
                met = None
            if self.figure in WINDOWS:
                note = f"{note}; the window has gaps".lstrip("; ")
        if site.normals and self.figure.endswith("departure"):
            illustrative = site.normals.illustrative
        return met, (
            Finding(
                site.place, self.figure, value, self.comparison, self.threshold, read_at, note, illustrative
            ),
        )

    def needs(self) -> list[Need]:
        return [(None, quantity) for quantity in quantities_of(self.figure)]

    def lacks(self, site: Site) -> list[str]:
        lacking = []
        if site.series.keys().isdisjoint(quantities_of(self.figure)):
            lacking.append(f"a feed of {feed_name(self.figure)}")
        if self.figure.endswith("departure") and site.normals is None:
            lacking.append("temperature normals (平年値)")
        return lacking


def feed_name(figure: str) -> str:
    """`wind_speed (平均風速)`: the quantity to send, as a message names it."""
    quantity = quantities_of(figure)[0]
    if figure in WINDOWS or figure == "rain_day":
        quantity = "snowfall_1h" if figure.startswith("snow") else "rain_1h"
    return f"{quantity} ({FIGURES[quantity].name_ja})"


class Reading(Threshold):
    """On a quantity as it is reported."""

    def possible(self, site: Site, first: int, last: int) -> bool:
        series = site.series.get(self.figure)
        if series is None:
            return False
        times = series.times
        start = bisect_right(times, first)
        if start and first - times[start - 1] <= self.policy.withdraw_after:
            start -= 1  # the reading that stands at first
        values = series.values[start : bisect_right(times, last)]
        return bool(values) and self.passes(min(values) if self.comparison == "at_most" else max(values))

    def lull(self, site: Site, time: int) -> Lull | None:
        if self.possible(site, time, time):
            return None
        return Lull(FOREVER, {self.figure: self._failing(self.threshold)})


class Total(Threshold):
    """On rain or snow added up over a window."""

    def possible(self, site: Site, first: int, last: int) -> bool:
        if self.comparison == "at_most":
            return True
        parts, window = WINDOWS[self.figure]
        # The first window ends at the reading that then stands.
        after = (window_end(parts, site, first, self.policy) or first) - window
        most = 0.0
        for quantity, _ in parts:
            if quantity in site.series:
                most += sum(site.between(quantity, after, last))
        return self.passes(most + 1e-6)

    def lull(self, site: Site, time: int) -> Lull | None:
        if self.possible(site, time, time):
            return None
        return Lull(FOREVER, dict.fromkeys(quantities_of(self.figure), NOTHING_FALLS))


class OfDay(Threshold):
    """On a figure of the Japanese day."""

    def possible(self, site: Site, first: int, last: int) -> bool:
        base, *stated = quantities_of(self.figure)
        if self.figure.endswith("departure") and site.normals is None:
            return False
        if not site.series.keys().isdisjoint(stated):
            return True
        if base not in site.series:
            return False
        if self.figure == "effective_humidity" or ("_min" in self.figure and self.comparison != "at_most"):
            return True
        # Any other figure, once it passes, still passes later in its day.
        for day in range(day_of(first), day_of(last) + 1):
            estimate = self.estimate(site, min(last, day_start(day + 1)), self.policy)
            if estimate and self.passes(estimate.value):
                return True
        return False

    def lull(self, site: Site, time: int) -> Lull | None:
        base, *stated = quantities_of(self.figure)
        if self.figure.endswith("departure") and site.normals is None:
            return Lull(FOREVER, {})
        if not site.series.keys().isdisjoint(stated):
            return None
        bands = dict.fromkeys(stated, NO_VALUE)
        if base not in site.series:
            return Lull(FOREVER, bands | {base: NO_VALUE})
        before_close = day_start(day_of(time) + 1) - 1
        side = self.figure.split("_")[1]
        if base == "temperature" and (side == "mean" or (side, self.comparison) == ("max", "at_most")):
            return Lull(before_close, bands)
        if (side, self.comparison) != ("min", "at_most") or self.possible(site, time, time):
            return None
        if not self.figure.endswith("departure"):
            return Lull(FOREVER, bands | {base: self._failing(self.threshold)})
        normal = normal_of("temperature_min", site, time)
        if normal is not None:
            bands[base] = self._failing(normal + self.threshold + 1e-5)
        return Lull(before_close, bands)


def threshold_kind(figure: str) -> type[Reading | Total | OfDay]:
    return OfDay if figure in DAILY else Total if figure in WINDOWS else Reading


@dataclass(frozen=True, slots=True)
class Snowing(Check):
    """雪を伴う: reported as snowing, or snow in the last hour, here or for the municipality as a whole."""

    also_at: tuple[Place, ...]
    policy: Policy = field(compare=False)

    def _sites(self, site: Site) -> list[Site]:
        if site.forecast:
            return [site]  # what is reported elsewhere says nothing of the hours ahead
        return [site, *(site.neighbours[place] for place in self.also_at if place in site.neighbours)]

    def judge(self, site: Site, time: int) -> Answer:
        for each in self._sites(site):
            for quantity, name, lifetime in (
                (SNOW, "snowfall_1h", HOUR - 1),
                ("snowing", "snowing", self.policy.stale_after),
            ):
                reading = each.reading(quantity, time, lifetime)
                if reading and reading[1] > 0:
                    return True, (Finding(each.place, name, reading[1], "above", 0, reading[0]),)
        return False, (Finding(site.place, "snowing", 0, "above", 0, time),)

    def possible(self, site: Site, first: int, last: int) -> bool:
        after = first - max(HOUR, self.policy.stale_after + 1)
        return any(
            any(each.between(quantity, after, last))
            for each in self._sites(site)
            for quantity in (SNOW, "snowing")
        )

    def lull(self, site: Site, time: int) -> Lull | None:
        if self.possible(site, time, time):
            return None
        return Lull(FOREVER, dict.fromkeys(("snowing", "snowfall_1h", "snow_depth"), NOTHING_FALLS))

    def needs(self) -> list[Need]:
        places = (None, *self.also_at)
        return [
            (place, quantity) for place in places for quantity in ("snowing", "snowfall_1h", "snow_depth")
        ]

    def lacks(self, site: Site) -> list[str]:
        if any(SNOW in each.series or "snowing" in each.series for each in self._sites(site)):
            return []
        return [f"a feed of {feed_name('snowfall_1h')}"]


@dataclass(frozen=True, slots=True)
class Season(Check):
    name: str
    first: tuple[int, int]
    last: tuple[int, int]

    def holds(self, day: int) -> bool:
        date = month_day(day)
        if self.first <= self.last:
            return self.first <= date <= self.last
        return date >= self.first or date <= self.last

    def judge(self, site: Site, time: int) -> Answer:
        if self.holds(day_of(time)):
            return True, ()
        return False, (
            Finding(site.place, "season", 0, "at_least", 1, time, f"outside the season {self.name}"),
        )

    def possible(self, site: Site, first: int, last: int) -> bool:
        return last - first > 366 * DAY or any(map(self.holds, range(day_of(first), day_of(last) + 1)))

    def lull(self, site: Site, time: int) -> Lull | None:
        today = day_of(time)
        opens = next((day for day in range(today, today + 30) if self.holds(day)), today + 30)
        return Lull(day_start(opens), {}) if opens > today else None


@dataclass(frozen=True, slots=True)
class RecordDepths(Check):
    """Enough of the prefecture's stations are at their 50-year depth (50年に一度の積雪深)."""

    depths: tuple[tuple[Place, float], ...]
    enough: int
    illustrative: bool
    policy: Policy = field(compare=False)

    def judge(self, site: Site, time: int) -> Answer:
        reached, heard = [], []
        for place, record in self.depths:
            station = site.neighbours.get(place)
            if reading := station and station.reading("snow_depth", time, self.policy.withdraw_after):
                heard.append(reading[0])
                if reading[1] >= record:
                    reached.append(Finding(place, "snow_depth", reading[1], "at_least", record, reading[0]))
        if not heard:
            return UNKNOWN
        count = Finding(
            site.place, "stations_at_50_year_depth", len(reached), "at_least", self.enough, max(heard),
            illustrative=self.illustrative,
        )  # fmt: skip
        if len(reached) >= self.enough:
            return True, (count, *reached)
        silent = len(self.depths) - len(heard)
        return (None if len(reached) + silent >= self.enough else False), (count,)

    def possible(self, site: Site, first: int, last: int) -> bool:
        after = first - self.policy.withdraw_after - 1
        return self.enough <= sum(
            max(site.neighbours[place].between("snow_depth", after, last), default=-inf) >= record
            for place, record in self.depths
            if place in site.neighbours
        )

    def needs(self) -> list[Need]:
        return [(place, "snow_depth") for place, _ in self.depths]
