"""What a well-formed rule can still get wrong: a value no weather reaches, an advisory above its warning."""

from collections.abc import Collection, Iterator, Sequence
from itertools import permutations

from criteria import conditions as forms
from criteria.conditions import DAILY_FIGURES, Compare, Condition, comparisons, parts
from criteria.kinds import KINDS, RANK
from criteria.model import Rule
from criteria.policy import Policy
from criteria.quantities import FIGURES, LAND_ZONES

MAX_RULES = 200
_WHOLE_CELLS = (forms.ByTyphoon, forms.RecordSnow, forms.OnGrid)
_GRID_ANNEXES = {"compound": ("level2", "level3"), "landslide": ("level2", "level4", "level5")}
_ANNEX_HEIGHTS = {"tide_level": ("level4", "level5"), "water_level": ("level2", "level3", "level4", "level5")}


def is_daily(condition: Condition) -> bool:
    return any(part.figure in DAILY_FIGURES for part in comparisons(condition))


def lead_name(condition: Condition) -> str:
    """The rule of the policy that gives a condition its lead where the table sets none."""
    if isinstance(condition, forms.ByTyphoon):
        return "typhoon_lead"
    if isinstance(condition, forms.OnGrid) and condition.cluster:
        return "cluster_lead"
    return "daily_lead" if is_daily(condition) else "default_lead"


def rule_faults(
    rule: Rule, seas: Collection[str], stations: Collection[str], policy: Policy
) -> Iterator[str]:
    """Why a rule cannot be used in a region with these seas and stations."""
    if (rule.hazard, rule.level) not in KINDS:
        yield f"JMA has no {rule.level} level for {rule.hazard}"
    named = list(rule.read_at)
    inner = list(parts(rule.when))
    if all(isinstance(part, forms.InSeason | forms.AllOf | forms.AnyOf) for part in inner):
        yield "a season alone is no criterion"
    for part in inner:
        if isinstance(part, _WHOLE_CELLS) and part is not rule.when:
            yield "a grid, typhoon or record-snow condition must be the whole cell"
        if isinstance(part, Compare):
            named += [*part.except_at, *filter(None, [part.read_at])]
            yield from _comparison_faults(part, seas)
        elif isinstance(part, forms.InSeason) and part.season not in policy.seasons:
            yield f"unknown season {part.season[:40]!r}; the policy has {', '.join(policy.seasons)}"
        elif isinstance(part, forms.OnGrid) and part.annex not in _GRID_ANNEXES.get(part.grid, (part.annex,)):
            yield f"the annexes have no {part.annex} value for {part.grid}"
        elif isinstance(part, forms.ByTyphoon):
            yield from impossible("central_pressure", part.typhoon_pressure)
            yield from impossible("maximum_wind", part.typhoon_wind)
        elif isinstance(part, forms.ForDays | forms.DayBefore) and not is_daily(part):
            yield "for_days and day_before need a daily figure, such as temperature_min"
        elif isinstance(part, forms.ForHours) and is_daily(part):
            yield "for_hours cannot hold a daily figure"
    yield from (f"unknown station {s[:40]!r}; list it under `stations`" for s in named if s not in stations)


def _comparison_faults(part: Compare, seas: Collection[str]) -> Iterator[str]:
    threshold, values = part.threshold, list(part.except_at.values())
    if isinstance(threshold, str):
        if threshold not in _ANNEX_HEIGHTS.get(part.figure, ()):
            yield f"no annex gives a {threshold} height for {part.figure}"
    elif isinstance(threshold, dict):
        values += threshold.values()
        for zone in sorted(threshold.keys() - {*LAND_ZONES, *seas}):
            yield f"unknown zone {zone[:40]!r}; here there are {', '.join([*LAND_ZONES, *seas])}"
        if not threshold:
            yield f"{part.figure} has no value for any zone"
        elif threshold.keys() & seas:
            yield from (f"{part.figure} has no value for {sea}" for sea in seas if sea not in threshold)
    else:
        values.append(threshold)
    for value in values:
        yield from impossible(part.figure, value)


def impossible(figure: str, value: float) -> Iterator[str]:
    """The complaint, if no weather has this value."""
    quantity = FIGURES[figure]
    if not quantity.lowest <= value <= quantity.highest:
        span = f"{quantity.lowest:g} to {quantity.highest:g} {quantity.unit}"
        yield f"{value:g} is not a possible {quantity.name_en} ({span})"


def set_faults(rules: Sequence[Rule]) -> Iterator[tuple[Rule, str]]:
    """Faults among the rules of one municipality, each with the rule to blame."""
    if len(rules) > MAX_RULES:
        yield rules[MAX_RULES], f"a municipality can have {MAX_RULES} rules at most"
        return
    by_hazard: dict[str, list[Rule]] = {}
    for rule in rules:
        by_hazard.setdefault(rule.hazard, []).append(rule)
    for rule in rules:
        for part in parts(rule.when):
            if isinstance(part, forms.Meets):
                targets = [other for other in by_hazard.get(part.meets, []) if other.level == part.level]
                if not targets:
                    yield rule, f"refers to the {part.meets} {part.level}, which this area lacks"
                elif any(isinstance(p, (forms.Meets, *_WHOLE_CELLS)) for t in targets for p in parts(t.when)):
                    yield rule, f"refers to the {part.meets} {part.level}, which is not a plain comparison"
    for same_hazard in by_hazard.values():
        for lower, higher in permutations(same_hazard, 2):
            if RANK[lower.level] < RANK[higher.level]:
                yield from ((lower, cause) for cause in _out_of_order(lower, higher))


def _by_place(part: Compare, places: Collection[str]) -> dict[str, float]:
    threshold = part.threshold
    if isinstance(threshold, str):
        return {}
    values = dict(threshold) if isinstance(threshold, dict) else dict.fromkeys(places, threshold)
    ashore = values.get("land", values.get("plain"))
    fallback = {} if ashore is None else {place: ashore for place in places if place.isascii()}
    return fallback | values | part.except_at


def _out_of_order(lower: Rule, higher: Rule) -> Iterator[str]:
    below, above = comparisons(lower.when), comparisons(higher.when)
    if len(below) != 1 or len(above) != 1 or below[0].figure != above[0].figure:
        return
    mild, severe = below[0], above[0]
    if (mild.comparison == "at_most") != (severe.comparison == "at_most"):
        yield f"compares {mild.figure} the opposite way to {higher.row}"
        return
    if mild.threshold == severe.threshold and isinstance(mild.threshold, str):
        if lower.basis == higher.basis and lower.lead < higher.lead:
            yield f"has a shorter lead than {higher.row}, for the same height"
        return
    places = [
        place
        for part in (mild, severe)
        for place in (*(part.threshold if isinstance(part.threshold, dict) else ()), *part.except_at)
    ] or ["land"]
    limits = _by_place(severe, places)
    sign, word = (-1, "below") if mild.comparison == "at_most" else (1, "above")
    for place, value in _by_place(mild, places).items():
        if place in limits and sign * value > sign * limits[place]:
            limit = f"{higher.level} ({limits[place]:g})"
            yield f"the {lower.level} ({value:g}) is {word} its {limit} for {place}"
