"""The report as one HTML file. Its data is gzipped, and each municipality's opens only when looked at."""

import gzip
from base64 import b64encode
from collections.abc import Iterator
from hashlib import sha256
from importlib.resources import files
from itertools import groupby, pairwise
from typing import Any

import jinja2
import orjson

from criteria.catalogue import LANGUAGES, say, section
from criteria.catalogue.phrases import render as render_phrase
from criteria.kinds import HAZARD_NAMES, HAZARDS, KINDS, LEVEL_NAMES, LEVELLED, LEVELS, Hazard
from streams.i18n import transitions as wording
from streams.messages.attribution import OPEN_METEO_CREDIT, OPEN_METEO_URL
from streams.report.archive import Archive
from streams.report.charts import Charts
from streams.report.episodes import episodes_of
from streams.report.findings import ReplayRun, ReviewResults
from streams.report.levels import LevelEvent
from streams.report.periods import gaps

# Past this, charts are left out, advisories' first. Levels and evidence are always kept.
CHART_BUDGET = 16 * 2**20

_ASSETS = files("streams.report") / "assets"
_SCRIPTS = ("uplot/uPlot.iife.min.js", "base.js", "chart.js", "episode.js", "timeline.js", "report.js")
_STYLES = ("uplot/uPlot.min.css", "report.css")
_SOURCES_NAMED = 12
# JMA names these differently at the advisory level, and a row of the timeline holds every level.
_WIND_NAMES: dict[Hazard, tuple[str, str]] = {
    "wind": ("強風・暴風", "Wind"),
    "snowstorm": ("風雪・暴風雪", "Snowstorm"),
}


def _asset(name: str) -> str:
    return _ASSETS.joinpath(name).read_text(encoding="utf-8")


def render(findings: ReviewResults, archive: Archive) -> Iterator[bytes]:
    words = section("report")
    index = _index(findings, words)
    script = "\n".join([f"/* uPlot\n{_asset('uplot/LICENSE')}*/", *map(_asset, _SCRIPTS)])
    style = "\n".join(map(_asset, _STYLES))
    fallback = [words["needs_script"], index["notice"], *(words[key] for key in index["labels"])]
    pieces = jinja2.Template(_asset("page.html"), autoescape=True).generate(
        title=index["title"][0],
        fallback=[text for pair in fallback for text in pair],
        script=script,
        script_hash=_digest(script),
        style=style,
        style_hash=_digest(style),
        parts=_parts(index, findings, archive),
    )
    return (piece.encode() for piece in pieces)


def _digest(text: str) -> str:
    return "sha256-" + b64encode(sha256(text.encode()).digest()).decode()


def _pack(content: object) -> str:
    return b64encode(
        gzip.compress(orjson.dumps(content, default=lambda row: row._asdict()), 6, mtime=0)
    ).decode()


def _parts(index: dict[str, Any], findings: ReviewResults, archive: Archive) -> Iterator[tuple[str, str]]:
    packed = _pack(index)
    yield "index", packed
    room = CHART_BUDGET - len(packed)
    left = sum(map(len, findings.run.levels.changes.values()))
    for office in findings.run.criteria.values():
        panels = Charts(office, archive, with_forecasts=not findings.request.perfect_forecast)
        for area in office.areas.values():
            transitions = archive.transitions(area.code)
            if not transitions:
                continue
            episodes = episodes_of(area, transitions, panels, findings.start, findings.end)
            # Each municipality has its share of what is left, and may borrow as much again from later ones.
            allowance = min(room, 2 * room * len(transitions) // left)
            for lowest in range(1, len(LEVELS) + 1):
                packed = _pack(
                    [each if each["rank"] >= lowest else each | {"panels": None} for each in episodes]
                )
                if len(packed) <= allowance:
                    break
            room, left = room - len(packed), left - len(transitions)
            yield area.code, packed


def _index(findings: ReviewResults, words: dict[str, tuple[str, str]]) -> dict[str, Any]:
    request, official, other = findings.request, findings.official, findings.what_if
    title = request.title or words["title"]
    labels = {
        "synthetic": request.synthetic,
        "perfect": request.perfect_forecast,
        "illustrative": findings.illustrative,
        "rejected": findings.rejected,
    }
    offices = (other.criteria if other else {}) | findings.run.criteria
    areas = (other.areas if other else {}) | findings.run.areas
    # File names only: a report is passed on, and the folders of its maker's machine are nobody's business.
    sources = [wording.plain(path.resolve().name) for path in request.sources]
    what_if = [
        wording.plain(path.resolve().name) for path in (request.what_if, request.what_if_annexes) if path
    ]
    return {
        "title": [wording.plain(text) for text in ([title, title] if isinstance(title, str) else title)],
        "notice": [wording.notice(language) for language in wording.LANGUAGES],
        "labels": [label for label, applies in labels.items() if applies],
        "rejected": findings.rejected,
        "start": findings.start,
        "end": _drawn_end(findings),
        "sources": sources[:_SOURCES_NAMED] + ["…"] * (len(sources) > _SOURCES_NAMED),
        "data_credit": findings.has_open_meteo and [OPEN_METEO_CREDIT, OPEN_METEO_URL],
        "words": words,
        "hazards": HAZARD_NAMES | _WIND_NAMES,
        "grave": [hazard for hazard in HAZARDS if (hazard, "warning") in KINDS],
        "levelled": sorted(LEVELLED),
        "level_keys": LEVELS,
        "levels": [LEVEL_NAMES[level] for level in LEVELS],
        "kinds": {
            hazard: [
                [wording.kind_name(hazard, level, each) for each in wording.LANGUAGES] for level in LEVELS
            ]
            for hazard in HAZARDS
        },
        "offices": [
            {
                "code": code,
                "name": [office.name, office.name_en],
                "version": office.version,
                "hold": office.policy.hold,
            }
            for code, office in sorted(offices.items())
        ],
        "areas": [
            {
                "code": code,
                "name": [area.name, area.name_en],
                "office": office,
                "hazards": _lanes(findings, code),
            }
            for code, (area, office) in sorted(areas.items())
        ],
        "has_forecasts": findings.has_forecasts,
        "scores": findings.scores,
        "cases": [case for case in findings.cases if case.outcome != "no_forecast"],
        "against": official
        and {"comparisons": findings.comparisons, "outside": len(official.outside), "later": official.later},
        "what_if": other and {"name": ", ".join(what_if), "differences": findings.differences},
    }


def _drawn_end(findings: ReviewResults) -> int:
    """A replay of one instant still needs a width, or its levels and its gaps could not be seen."""
    return max(findings.end, findings.start + 1)


def _lanes(findings: ReviewResults, area: str) -> dict[Hazard, dict[str, Any]]:
    start, end = findings.start, _drawn_end(findings)

    def bars(changes: list[LevelEvent]) -> list[tuple[int, int, int, int]]:
        return [
            (change.time, after.time, change.rank, int(change.forecast is not None))
            for change, after in pairwise([*changes, LevelEvent(end, 0)])
            if change.rank
        ]

    def lane(run: ReplayRun, hazard: Hazard) -> dict[str, Any]:
        changes = run.levels.of(area, hazard)
        lacks = run.missing.get((area, hazard), [])
        return {
            "bars": bars(changes),
            "open": bool(changes and changes[-1].rank),
            "gaps": gaps(run.evaluable(area, hazard), start, end),
            "evaluated": (area, hazard) in run.evaluated,
            "missing": lacks
            and [
                say("common.semicolon", each).join(render_phrase(lack, each) for lack in lacks)
                for each in LANGUAGES
            ],
        }

    official, other = findings.official, findings.what_if
    differing = {row.hazard for row in findings.differences if row.area == area}
    listed = {rule.hazard for rule in findings.area(area).rules} | differing
    lanes = {}
    for hazard in HAZARDS:
        # JMA repeats a level in every telegram; it is one bar all the same.
        issued = official.levels.of(area, hazard) if official else []
        theirs = bars([next(same) for _, same in groupby(issued, lambda change: change.rank)])
        if hazard not in listed and not theirs:
            continue
        lanes[hazard] = lane(findings.run, hazard)
        if official and (known := official.known.get((area, hazard))) is not None:
            lanes[hazard]["jma"] = {"bars": theirs, "gaps": gaps(known, start, end)}
        if other and hazard in differing:
            lanes[hazard]["what_if"] = lane(other, hazard)
    return lanes
