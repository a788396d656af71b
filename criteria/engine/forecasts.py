"""The judge of forecasts for stations, municipalities and gauges."""

from bisect import bisect_left
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple

from criteria.claims import Claim, Outlook, Posting, Span
from criteria.engine.binding import LAND_ZONES, Binder
from criteria.engine.checks import Snowing
from criteria.engine.intake import Changes
from criteria.engine.observed import series_name
from criteria.engine.prospect import Prospect, column_of
from criteria.engine.site import SNOW, Site
from criteria.engine.watch import Watch, watches_for
from criteria.inputs import Forecast, Place, Step
from criteria.times import HOUR


class Issue(NamedTuple):
    """The newest forecast of one series."""

    time: int
    steps: list[Step]

    @property
    def end(self) -> int:
        return self.steps[-1].end if self.steps else self.time


@dataclass(slots=True, eq=False)
class Lookout:
    """A watch on a forecast, carried on from the readings of `past`."""

    watch: Watch
    past: Place
    subjects: frozenset[str]  # quantities whose forecast gives it something to say
    needs: frozenset[str]


Voice = tuple[Place, str]  # a place and zone, and the source that forecasts for it


def _family(quantity: str) -> str:
    return "snow" if quantity.startswith("snow") and quantity != "snow_depth" else quantity.split("_")[0]


def _laid_over(old: list[Step], new: list[Step], since: int) -> list[Step]:
    """The new steps, with the old wherever the new say nothing."""
    gaps = zip([since, *(step.end for step in new)], [*(step.start for step in new), 2**62], strict=True)
    kept = [
        Step(max(start, step.start), min(end, step.end), step.value)
        for start, end in gaps
        for step in old
        if max(start, step.start) < min(end, step.end)
    ]
    return sorted(kept + new)


def _telling(site: Site, quantity: str, times: list[int]) -> list[int]:
    """Forecasts run by the hour, so of a ten-minute feed only each hour's first reading bears on them."""
    if quantity.startswith("snow") or quantity == "water_level":
        return times
    stored = site.series[quantity].times
    return [time for time in times if stored[bisect_left(stored, time - time % HOUR)] == time]


class ForecastJudge:
    def __init__(self, binder: Binder, sites: dict[Place, Site]) -> None:
        self.binder = binder
        self.sites = sites
        self.issues: dict[Voice, dict[str, Issue]] = {}
        self.lookouts: dict[Voice, list[Lookout]] = {}
        self._expecting: set[Claim] = set()
        self._prospects: dict[Voice, Prospect] = {}
        self._voices_of: dict[str, list[Voice]] = {}  # by place code
        self.followers: dict[Place, dict[Voice, None]] = {}  # by the place whose readings they carry on

    def rebind(self) -> None:
        self.lookouts, self._voices_of, self.followers = {}, {}, {}
        for voice in self.issues:
            self._watch(voice)

    def _watch(self, voice: Voice) -> None:
        place, source = voice
        bearings = [bearing for bearing in self.binder.bearings(place) if bearing.rule.basis != "observed"]
        lookouts = self.lookouts[voice] = []
        self._voices_of.setdefault(place.code, []).append(voice)
        for past in [place, *self._stations_of(place)]:
            for watch in watches_for(bearings, f"{series_name(place)} by {source} after {past.code}"):
                if past == place or watch.remembers:
                    subjects = _own_needs(watch, with_snowing=False)
                    lookouts.append(Lookout(watch, past, subjects, _own_needs(watch, with_snowing=True)))
                    self.followers.setdefault(past, {})[voice] = None

    def _stations_of(self, place: Place) -> list[Place]:
        criteria = self.binder.criteria
        if place.kind != "area" or place.zone not in LAND_ZONES or place.code not in criteria.areas:
            return []
        return [
            Place("station", code)
            for code in criteria.areas[place.code].stations
            if (criteria.stations[code].terrain == "mountain") == (place.zone == "mountain")
        ]

    def store(self, forecasts: list[Forecast]) -> set[Voice]:
        """Keep the newest of each series, and return the voices that must be judged again."""
        stirred: set[Voice] = set()
        for forecast in forecasts:
            voice = (forecast.place, forecast.source)
            if voice not in self.issues:
                self.issues[voice] = {}
                self._watch(voice)
            for quantity, steps in forecast.steps.items():
                old, new = self.issues[voice].get(quantity), Issue(forecast.time, steps)
                if old and quantity in forecast.partial:
                    new = Issue(new.time, _laid_over(old.steps, steps, since=new.time))
                if old is None or (old.time <= new.time and old != new):
                    self.issues[voice][quantity] = new
                    stirred.update(self._voices_of[forecast.place.code])
        for voice in stirred:
            self._prospects.pop(voice, None)
        return stirred

    def judge(self, voices: set[Voice], now: int) -> list[Posting]:
        return [
            posting
            for voice in sorted(voices)
            for posting in self._outlooks(voice, self.lookouts[voice], now)
        ]

    def follow(self, changes: Changes, clock: int, skip: set[Voice]) -> list[Posting]:
        """Judge again the forecasts that new readings lead into."""
        work: dict[tuple[int, Voice], dict[Lookout, None]] = {}
        for past in changes.keys() & self.followers.keys():
            telling = {
                quantity: times
                for quantity, news in changes[past].items()
                if (times := _telling(self.sites[past], quantity, news.times))
            }
            for voice in self.followers[past].keys() - skip if telling else ():
                end = self._prospect(voice).end
                for lookout in self.lookouts[voice] if end > clock else ():
                    if lookout.past == past and lookout.watch.remembers and self._speaks(voice, lookout):
                        for quantity in lookout.needs & telling.keys():
                            for time in telling[quantity]:
                                if time < end:
                                    work.setdefault((max(time, clock), voice), {})[lookout] = None
        return [
            posting
            for now, voice in sorted(work)
            for posting in self._outlooks(voice, list(work[now, voice]), now)
        ]

    def supplied(self, voice: Voice, past: Place) -> Site:
        """A site with every series that a projection would have, for asking what is missing."""
        seen = self.sites.get(past) or Site(past, self.sites)
        prospect = self._prospect(voice)
        snow = {"snowfall_1h": prospect.columns[SNOW]} if SNOW in prospect.columns else {}
        return Site(voice[0], self.sites, seen.normals, seen.series | prospect.columns | snow)

    def _speaks(self, voice: Voice, lookout: Lookout) -> bool:
        return not lookout.subjects.isdisjoint(self.issues[voice])

    def _prospect(self, voice: Voice) -> Prospect:
        if voice not in self._prospects:
            place, source = voice
            # Wind comes by land and sea, snow by plain and mountain: a zone borrows what it is not given.
            lenders = [o for o in self._voices_of[place.code] if o[0].zone in (place.zone, "land", "plain")]
            lenders.sort(
                key=lambda other: (other != voice, other[1] != source, other[0].zone != place.zone, other)
            )
            issued = max((issue.time for o in lenders for issue in self.issues[o].values()), default=0)
            steps: dict[str, list[Step]] = {}
            own: frozenset[str] = frozenset()
            for lender in lenders:
                given = set(map(_family, steps))
                for name, issue in self.issues[lender].items():
                    if issue.end > issued and _family(name) not in given:
                        steps[name] = issue.steps
                own = frozenset(steps) if lender == voice else own
            self._prospects[voice] = Prospect(steps, issued, own)
        return self._prospects[voice]

    def _outlooks(self, voice: Voice, lookouts: list[Lookout], now: int) -> Iterator[Outlook]:
        place, source = voice
        issues, prospect = self.issues[voice], self._prospect(voice)
        projections: dict[Place, Site] = {}
        for lookout in lookouts:
            watch, past = lookout.watch, lookout.past
            if not self._speaks(voice, lookout) or (past != place and past not in self.sites):
                continue
            if past not in projections:
                seen = self.sites.get(past) or Site(
                    past, self.sites, self.binder.criteria.normals.get(past.code)
                )
                projections[past] = prospect.project(place, seen, now)
            site = projections[past]
            was_expected = not self._expecting.isdisjoint(watch.claims)
            if not was_expected and not watch.possible(site, now, prospect.last_instant):
                continue
            spans = self._spans(lookout, voice, site, now)
            if any(span.met for span in spans):
                self._expecting.update(watch.claims)
            elif was_expected:
                self._expecting.difference_update(watch.claims)
            else:
                continue
            issued = max(issues[quantity].time for quantity in lookout.subjects & issues.keys())
            yield from (Outlook(now, claim, spans, issued, source) for claim in watch.claims)

    def _spans(self, lookout: Lookout, voice: Voice, site: Site, now: int) -> list[Span]:
        """The check's answer for each forecast step: met if it is met in any of the step's hours."""
        prospect = self._prospect(voice)
        steps = prospect.steps
        subjects = {column_of(quantity) for quantity in lookout.subjects & prospect.own}
        if "snow_depth" in subjects and "snowfall_1h" in lookout.subjects:
            subjects = subjects - {"snow_depth"} | {SNOW}
        used = [
            steps[name]
            for name in {*subjects, *map(column_of, lookout.needs - {"snow_depth"})}
            if name in steps
        ]
        note = self._note(voice[0], lookout.past)
        spans: list[Span] = []
        met_at = None
        for instant in sorted(
            {instant for name in subjects for instant in steps.get(name, ()) if instant > now}
        ):
            covering = [own[instant] for own in used if instant in own]
            start, end = max(step.start for step in covering), min(step.end for step in covering)
            same_step = bool(spans) and end <= spans[-1].end
            if end <= now or (same_step and spans[-1].met):
                continue
            met, findings = lookout.watch.judge(site, instant, met_at, self.binder.criteria.policy)
            met_at = end if met else None
            if same_step:
                start, end = spans.pop()[:2]
            elif spans:
                start = max(start, spans[-1].end)
            findings = tuple(
                finding._replace(time=start, note=finding.note or note) if finding.time > now else finding
                for finding in findings
            )
            spans.append(Span(start, end, bool(met), findings))
        return spans

    def _note(self, place: Place, past: Place) -> str:
        if past == place:
            return ""
        station = self.binder.criteria.stations[past.code]
        proxy = "" if station.area == place.code else ", a proxy"
        return f"carried on from the readings of {station.name} ({station.code}{proxy})"

    def rejudge(self, now: int) -> tuple[list[Posting], set[Claim]]:
        claims = {
            claim for own in self.lookouts.values() for lookout in own for claim in lookout.watch.claims
        }
        self._expecting &= claims
        return self.judge(set(self.issues), now), claims

    def prune(self, before: int) -> None:
        """Forget forecasts that ended long ago."""
        over = [
            voice
            for voices in self._voices_of.values()
            if all(issue.end < before for voice in voices for issue in self.issues[voice].values())
            for voice in voices
        ]
        if over:
            for voice in over:
                del self.issues[voice]
                for lookout in self.lookouts[voice]:
                    self._expecting.difference_update(lookout.watch.claims)
            self._prospects.clear()
            self.rebind()

    def save(self) -> dict[str, Any]:
        return {
            "issues": [[*voice, issues] for voice, issues in self.issues.items()],
            "expecting": sorted(self._expecting, key=str),
        }

    def restore(self, saved: dict[str, Any]) -> None:
        for place, source, issues in saved["issues"]:
            self.issues[Place(*place), source] = {
                quantity: Issue(time, [Step(*step) for step in steps])
                for quantity, (time, steps) in issues.items()
            }
        self._expecting = {Claim(*claim) for claim in saved["expecting"]}
        self.rebind()


def _own_needs(watch: Watch, with_snowing: bool) -> frozenset[str]:
    needs = {quantity for place, quantity in watch.check.needs() if place is None}
    if with_snowing:
        return frozenset(needs | ({"snowfall_6h"} if "snowfall_1h" in needs else set()))
    figures = [leaf for leaf in watch.check.leaves() if not isinstance(leaf, Snowing)] or watch.check.leaves()
    return frozenset(needs & {quantity for leaf in figures for _, quantity in leaf.needs()})
