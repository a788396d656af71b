"""A review's findings as JSON, and as a few lines for the terminal."""

from collections import Counter
from collections.abc import Iterator
from typing import Any, NamedTuple

import orjson

from criteria.times import format_time, to_datetime
from streams.i18n.transitions import duration, kind_name, notice, plain
from streams.report.findings import ReplayRun, ReviewResults
from streams.report.what_if import Difference

FORMAT = 1
NO_LEAD = (
    "Observations alone give no lead. Add forecasts, or --perfect-forecast for the best possible timeline."
)
PERFECT = "Perfect forecast: later observations stood in for it, so this is the best possible timeline."
_DIFFERENCES_SHOWN = 12


def dumps(findings: ReviewResults) -> bytes:
    def as_json(row: NamedTuple) -> dict[str, Any]:
        fields: dict[str, Any] = {}
        for name, value in row._asdict().items():
            if name.endswith(("_at", "_from", "_until")) and value is not None:
                value = format_time(value)
            fields[name] = round(value, 4) if type(value) is float else value
            if name == "area":
                fields["area_name"] = findings.area(value).name
        return fields

    perfect, official = findings.request.perfect_forecast, findings.official
    document: dict[str, Any] = {
        "format": FORMAT,
        "notice": notice("en"),
        "from": format_time(findings.start),
        "until": format_time(findings.end),
        "forecasts": "none" if not findings.has_forecasts else "perfect" if perfect else "given",
        "note": NO_LEAD if not findings.has_forecasts else PERFECT if perfect else None,
        "synthetic": findings.request.synthetic,
        "illustrative": findings.illustrative,
        "criteria_versions": _versions(findings.run),
        "scores": list(map(as_json, findings.scores)),
        "cases": list(map(as_json, findings.cases)),
        "against": official and {
            "comparisons": list(map(as_json, findings.comparisons)),
            "areas_with_no_table": sorted(official.outside),
            "issue_times_after_the_end": official.later,
        },
        "what_if": findings.what_if and {
            "criteria_versions": _versions(findings.what_if),
            "differences": list(map(as_json, findings.differences)),
        },
    }  # fmt: skip
    return orjson.dumps(document, option=orjson.OPT_INDENT_2 | orjson.OPT_APPEND_NEWLINE)


def _versions(run: ReplayRun) -> dict[str, str]:
    return {code: office.version for code, office in sorted(run.criteria.items())}


def summary(findings: ReviewResults) -> Iterator[str]:
    if findings.has_forecasts:
        if findings.request.perfect_forecast:
            yield PERFECT
        count = Counter(case.outcome for case in findings.cases)
        yield (
            f"Hits {count['hit']}, misses {count['miss']}, false alarms {count['false_alarm']}, "
            f"unverified {count['unverified']}, raised with no forecast {count['no_forecast']}."
        )
    else:
        yield NO_LEAD
    if official := findings.official:
        agreed = Counter(comparison.agreement for comparison in findings.comparisons)
        yield (
            f"Beside JMA's warnings: both {agreed['both']}, JMA only {agreed['jma_only']}, "
            f"ours only {agreed['ours_only']}, JMA's but not evaluated here {agreed['not_evaluated']}."
        )
        if official.outside:
            yield f"  Municipalities left out for having no table loaded: {len(official.outside)}."
        if official.later:
            yield f"  Issue times left out for being after the replay's end: {official.later}."
    if findings.what_if:
        found = findings.differences
        yield f"What if: levels that differ: {len(found)}." if found else "What if: no level differs."
        yield from (_difference(findings, each) for each in found[:_DIFFERENCES_SHOWN])
        if len(found) > _DIFFERENCES_SHOWN:
            yield f"  and {len(found) - _DIFFERENCES_SHOWN} more, which --report and --scores list."


def _difference(findings: ReviewResults, row: Difference) -> str:
    def side(evaluated: bool, first: int | None, hours: float) -> str:
        if first is None:
            return "never" if evaluated else "not evaluated"
        return f"{duration(hours, 'en')} from {to_datetime(first):%Y-%m-%d %H:%M}"

    place, kind = plain(findings.area(row.area).name), kind_name(row.hazard, row.level, "en")
    ours = side(row.evaluated, row.first_at, row.hours)
    other = side(row.what_if_evaluated, row.what_if_first_at, row.what_if_hours)
    return f"  {place} {kind}: {ours} -> {other}"
