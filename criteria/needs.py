"""What a rule needs before it can be evaluated: which feeds, and which files."""

from collections.abc import Iterator
from typing import NamedTuple

from criteria import conditions as forms
from criteria.catalogue.phrases import Phrase, phrase
from criteria.model import Area, OfficeCriteria, Rule
from criteria.quantities import FIGURES

DEPTHS, NORMALS, GAUGES, SURGE = (phrase(f"{name}_file") for name in ("depths", "normals", "gauges", "surge"))
_GRID_FEEDS: dict[str, list[tuple[str, ...]]] = {
    "surface": [("surface_index",)],
    "basin": [("basin_index",)],
    "compound": [("surface_index",), ("basin_index",)],
    # The soil index can be worked out from rain, and can raise a level without it.
    "landslide": [("rain_1h", "soil_index")],
}


class FeedNeed(NamedTuple):
    """Input that a condition reads: any one of these quantities."""

    quantities: tuple[str, ...]
    stations: tuple[str, ...] = ()  # those that a footnote names in place of the municipality's own
    emergency_only: bool = False  # it only heightens what other rows say
    forecast: bool = False  # observations will not do


class FeedNeeds(NamedTuple):
    """Several feeds: every one of them, or else any one."""

    every: bool
    parts: tuple["FeedNeed | FeedNeeds", ...]


def feed_of(figure: str) -> str:
    """The quantity to send for a figure. A daily or summed one is worked out from plain readings."""
    if figure.startswith("snowfall") and not figure.endswith("_partial"):
        return "snowfall_1h"
    if figure in ("rain_24h", "rain_day"):
        return "rain_1h"
    return next((base for base in ("temperature", "humidity") if base in figure), figure)


def feed_name(figure: str) -> str:
    """That quantity with its Japanese name: `wind_speed (平均風速)`."""
    return f"{feed_of(figure)} ({FIGURES[feed_of(figure)].name_ja})"


def _emergency_forecast(quantity: str) -> FeedNeed:
    return FeedNeed((quantity,), emergency_only=True, forecast=True)


def feeds_of(area: Area, rule: Rule, when: forms.Condition | None = None) -> FeedNeed | FeedNeeds:
    """The input that a rule, or one condition of it, reads in a municipality."""
    match when := when or rule.when:
        case forms.AllOf(all=parts) | forms.AnyOf(any=parts):
            needs = tuple(feeds_of(area, rule, part) for part in parts)
            return FeedNeeds(isinstance(when, forms.AllOf), needs)
        case forms.ForHours(when=inner) | forms.ForDays(when=inner) | forms.DayBefore(day_before=inner):
            return feeds_of(area, rule, inner)
        case forms.Meets():
            others = (each for each in area.rules if (each.hazard, each.level) == (when.meets, when.level))
            return FeedNeeds(False, tuple(feeds_of(area, other) for other in others))
        case forms.InSeason():
            return FeedNeeds(True, ())
        case forms.Compare():
            quantities: tuple[str, ...] = (feed_of(when.figure),)
            if quantities == ("snowfall_1h",):
                quantities += ("snow_depth",)
            elif when.figure == "tide_level" and area.surge and area.surge.quantity == "water_level":
                quantities = ("water_level", "tide_level")
            return FeedNeed(quantities, (when.read_at,) if when.read_at else rule.read_at)
        case forms.Flag():
            snow = ("snowfall_1h", "snow_depth") if when.flag == "snowing" else ()
            return FeedNeed((when.flag, *snow), rule.read_at)
        case forms.ByTyphoon():
            return FeedNeed(("typhoon tracks",), emergency_only=True)
        case forms.RecordSnow():
            depth = FeedNeed(("snow_depth",), emergency_only=True)
            return FeedNeeds(True, (depth, _emergency_forecast("snowfall_1h")))
        case forms.OnGrid():
            feeds = map(FeedNeed, _GRID_FEEDS[when.grid])
            return FeedNeeds(True, (*feeds, *[_emergency_forecast("rain_1h")] * bool(when.cluster)))


def each_feed(feeds: FeedNeed | FeedNeeds) -> Iterator[FeedNeed]:
    if isinstance(feeds, FeedNeed):
        yield feeds
    else:
        for part in feeds.parts:
            yield from each_feed(part)


def annex_of(when: forms.OnGrid) -> str:
    """The annex (別紙) that holds a grid condition's values."""
    if when.grid == "landslide":
        return {"level5": "2-1", "level2": "2-3"}.get(when.annex, "2-2")
    return "1-1" if when.grid == "surface" else "1-2"


def targets_of(when: forms.OnGrid) -> str | None:
    """The annex that lists the only cells or rivers in which this condition counts."""
    return {"surface": "1-3", "basin": "1-4"}.get(when.grid) if when.annex == "level4" else None


def files_of(rule: Rule) -> Iterator[Phrase]:
    """The files from which a rule takes its thresholds."""
    when = rule.when
    if isinstance(when, forms.OnGrid):
        yield from (phrase("annex", annex) for annex in (annex_of(when), targets_of(when)) if annex)
    if isinstance(when, forms.RecordSnow):
        yield DEPTHS
    if any(part.figure.endswith("departure") for part in forms.comparisons(when)):
        yield NORMALS
    if any(isinstance(part.threshold, str) for part in forms.comparisons(when)):
        yield GAUGES if rule.hazard == "flood" else SURGE


def missing_files(office: OfficeCriteria, area: Area, rule: Rule) -> Iterator[Phrase]:
    """Those of a rule's files, or of their figures, that are not loaded for a municipality."""
    if isinstance(rule.when, forms.OnGrid):
        yield from office.grid.lacks(area.code, rule.when) if office.grid else files_of(rule)
        return
    heights = {part.threshold for part in forms.comparisons(rule.when) if isinstance(part.threshold, str)}
    gauges = [gauge for gauge in office.gauges.values() if area.code in gauge.areas]
    present = {
        DEPTHS: len(office.record_depths) >= office.policy.record_snow_stations,
        NORMALS: any(code in office.normals for code in rule.read_at or area.stations),
        GAUGES: any(heights <= gauge.heights.levels.keys() for gauge in gauges),
        SURGE: area.surge is not None,
    }
    for file in files_of(rule):
        if not present[file]:
            yield file
        elif file == SURGE and area.surge:
            for level in sorted(heights - area.surge.levels.keys()):
                yield phrase("surge_level", level[-1])
