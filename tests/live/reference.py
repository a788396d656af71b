"""The lowest and the highest level that the rules allow, hour by hour, from the facts that have arrived.

Nothing here comes from the engine. The durations are those of `policy.yaml`, in hours.
"""

from collections import defaultdict
from dataclasses import dataclass

from tests.live.feeds import Reading
from tests.live.figures import ENDED, MET, PERHAPS_MET, UNKNOWN, UNMET, Figures
from tests.live.towns import LEVELS, SITES
from tests.live.weather import stamp

HOLD, RELAPSE, WITHDRAWN_AFTER = 2, 6, 24
LATEST = 2  # no reading arrives more hours late than this
MARGINS = {
    "tide_level": 0.05, "water_level": 0.05, "wind_speed": 1, "wave_height": 0.2, "snowfall": 2,
    "temperature": 0.5, "visibility": 50, "soil_index": 3, "surface_index": 0.5,
}  # fmt: skip


@dataclass
class Bounds:
    """Levels for one area, hazard and hour."""

    due: int = 0  # must stand
    due_soon: int = 0  # must stay if it stands, since a forecast will raise it again
    uncleared: int = 0  # may expire, but is not known to be over
    may_raise: int = 0
    may_keep: int = 0
    known: bool = False  # something shows a criterion to be unmet

    def widen(self, level, **reached):
        for name, holds in reached.items():
            if holds:
                setattr(self, name, max(getattr(self, name), level))


def _carry(verdict, surely, perhaps):
    """Whether a criterion surely, and perhaps, still stands after one more verdict."""
    if verdict == UNKNOWN:
        return surely, perhaps
    return verdict == MET, verdict >= PERHAPS_MET or (perhaps and verdict > UNMET)


class ObservedRow:
    """One row on one site's readings. `filled` has the forecast's figures for the hours with no reading."""

    def __init__(self, row, figures, filled):
        self.row, self.figures, self.filled = row, figures, filled
        self.verdicts, self.stands = {}, defaultdict(lambda: (False, False))

    def judge(self, now, bounds):
        row, series = self.row, self.figures.own[self.row.quantity]
        for hour in range(now - LATEST, now + 1):
            alone, filled = row.judge(self.figures, hour), row.judge(self.filled, hour)
            surely, perhaps = _carry(alone, *self.stands[hour - 1])
            # Estimates may settle what the readings leave unknown, either way.
            if alone != filled:
                surely, perhaps = surely and filled >= UNKNOWN, perhaps or filled >= PERHAPS_MET
            heard = any(hour - back in series for back in range(WITHDRAWN_AFTER))
            self.verdicts[hour] = alone, filled
            self.stands[hour] = surely and heard, perhaps and (heard or hour - WITHDRAWN_AFTER in series)
        held = range(now - HOLD, now + 1)
        ended = max((hour for hour in held if ENDED in self.verdicts[hour]), default=0)
        surely = heard and any(self.stands[hour][0] for hour in held if hour > ended)
        # A verdict that nothing has confirmed or replaced for a day may be withdrawn, though not cleared.
        recent = [self.verdicts.get(now - back, (UNKNOWN,)) for back in range(WITHDRAWN_AFTER)]
        bounds.widen(
            row.level,
            due=surely and any(verdicts[0] != UNKNOWN for verdicts in recent),
            uncleared=surely,
            may_raise=any(max(self.verdicts[hour]) >= PERHAPS_MET for hour in held),
            may_keep=any(self.stands[hour][1] for hour in held if self.verdicts[now][0] != ENDED),
        )
        bounds.known |= any(each != UNKNOWN for verdicts in recent for each in verdicts)


class ForecastRow:
    """One row on the forecast that carries on from one site."""

    def __init__(self, row, figures, margins):
        self.row, self.figures, self.margins = row, figures, margins
        self.surely, self.perhaps, self.covered = -99, -99, -99  # the last hour at which each held
        self.stands, self.next_hour, self.awaits_issue = False, UNKNOWN, False

    def judge(self, now, bounds):
        row = self.row
        steps = [row.judge(self.figures, now + ahead) for ahead in range(row.lead + RELAPSE + 1)]
        within_lead = max(steps[: row.lead + 1])
        # The hour may strike before its input arrives, and then the older forecast raises the level.
        may_raise = max(within_lead, self.next_hour) >= PERHAPS_MET
        self.next_hour = max(steps[1 : row.lead + 2])
        self.stands = _carry(steps[0], False, self.stands)[1]
        if within_lead == MET:
            self.surely = now
        elif steps[0] == ENDED:
            self.surely = -99
        self.awaits_issue = self.awaits_issue or self._only_just_misses(now)
        self.awaits_issue &= self.figures.value(row.quantity, now) is not None
        if may_raise or self.stands or max(steps) >= PERHAPS_MET or self.awaits_issue:
            self.perhaps = now
        if steps[0] != UNKNOWN:
            self.covered = now
        runs_on = self.figures.value(row.quantity, now) is not None and steps[0] != UNKNOWN
        self.stands &= self.covered >= now - WITHDRAWN_AFTER
        bounds.widen(
            row.level,
            due=self.surely >= now - (HOLD if runs_on else 0),
            due_soon=max(steps) == MET,
            uncleared=self.surely >= now - (HOLD if runs_on else 1),  # once expired, readings may clear it
            may_raise=may_raise,
            may_keep=self.perhaps >= now - HOLD,
        )
        bounds.known |= self.covered >= now - 1

    def _only_just_misses(self, now):
        if not self.margins or self.perhaps < now - 1:
            return False
        self.figures.margins = self.margins
        steps = [self.row.judge(self.figures, now + ahead) for ahead in range(self.row.lead + RELAPSE + 1)]
        self.figures.margins = {}
        return max(steps) >= PERHAPS_MET


class SiteRows:
    """What has arrived for one site, and its rows. For each hour, the newest issue that covers it counts."""

    def __init__(self, site, margins):
        self.site = site
        self.observed, self.forecast, self.merged = (defaultdict(dict) for _ in range(3))
        alone, filled = Figures(self.observed, self.observed), Figures(self.observed, self.merged)
        ahead = Figures(self.forecast, self.merged, site.forecast)
        self.figures = alone, filled, ahead
        alone.expected = filled.expected = ahead.expected = self.forecast
        self.on_readings = [ObservedRow(row, alone, filled) for row in site.rows]
        self.on_forecasts = [ForecastRow(row, ahead, margins) for row in site.rows]

    def take(self, fact):
        for quantity, value in fact.values.items():
            if type(fact) is Reading and fact.place == self.site.observed:
                self.observed[quantity][fact.hour] = self.merged[quantity][fact.hour] = value
            elif type(fact) is not Reading and fact.place == self.site.forecast:
                self.forecast[quantity].update(value)
                for each in self.on_forecasts:
                    each.awaits_issue &= each.row.quantity != quantity
                self.merged[quantity].update(
                    {h: v for h, v in value.items() if h not in self.observed[quantity]}
                )

    def judge(self, now, bounds):
        for figures in self.figures:
            figures.forget_after(now - LATEST)
            figures.reported = bool(self.observed["temperature"])
        for rows, series in ((self.on_readings, self.observed), (self.on_forecasts, self.forecast)):
            for each in rows:
                if series[each.row.quantity]:
                    each.judge(now, bounds[self.site.area, each.row.hazard])


def allowed(names, arriving, hours, forecasts_vary=False):
    """By hour, area and hazard. `names` are the sites that report or, with none reporting, are forecast."""
    sites = [SiteRows(SITES[name], MARGINS if forecasts_vary else {}) for name in names]
    course = {}
    for hour in hours:
        bounds = course[hour] = defaultdict(Bounds)
        for site in sites:
            for fact in arriving.get(hour, ()):
                site.take(fact)
            site.judge(hour, bounds)
    return course


def _with_gales(levels):
    found = defaultdict(int, levels)
    for (area, hazard), level in levels.items():
        if hazard in ("wind", "snowstorm"):
            found[area, "gale"] = max(found[area, "gale"], level)
    return found


def breaches(course, bounds_by_hour):
    """A sentence for each time that a run of the engine left its bounds."""
    found, before = [], defaultdict(int)
    areas = {area for bounds in bounds_by_hour.values() for area, _ in bounds}
    for hour, (levels, transitions) in course.items():
        levels, bounds = _with_gales(levels), bounds_by_hour[hour]

        def note(key, words, hour=hour):
            found.append(f"{stamp(hour)[:16]} {' '.join(key)}: {words}")

        for key in sorted({*levels, *bounds}):
            area, hazard = key
            if area not in areas or hazard in ("wind", "snow"):
                continue
            own, level = bounds[key], levels[key]
            least = max(own.due, min(own.due_soon, before[key]))
            most = max(own.may_raise, min(own.may_keep, before[key]))
            if hazard == "snowstorm":
                # Its height is bounded as a gale's. With no recent snow, it gives way to wind that is due.
                recent = (bounds_by_hour.get(hour - back, bounds) for back in range(HOLD + 1))
                snowed = any(each[area, "snow"].may_keep for each in recent)
                most = level if snowed or bounds[area, "gale"].due < level <= before[key] else 0
                # Only one of the pair stands at a time, so a higher wind level may take its place.
                least = own.due if levels[area, "wind"] <= own.due else 0
            if level < least:
                note(key, f"{LEVELS[level]} is below the {LEVELS[least]} that is due")
            if level > most:
                note(key, f"{LEVELS[level]} is above the {LEVELS[most]} that is justified")
        for change in transitions:
            key = change.area, "gale" if change.hazard in ("wind", "snowstorm") else change.hazard
            if change.reason != "cleared" or change.area not in areas:
                continue
            own, left = bounds[key], LEVELS.index(change.level)
            # A level that came and went within the hour was mistyped, or the other of the pair took over.
            if left >= before[change.area, change.hazard] or (
                key[1] == "gale" and levels[key] >= before[key]
            ):
                continue
            if left < max(own.uncleared, own.due_soon) or not own.known:
                note(key, f"cleared to {change.level} while the criterion is met, unknown or about to be met")
        before = levels
    return found
