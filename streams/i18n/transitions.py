"""A transition in words, Japanese or English. All plain text: escape it for wherever it goes."""

import unicodedata
from collections.abc import Sequence
from datetime import datetime

from criteria.catalogue import LANGUAGES as LANGUAGES
from criteria.catalogue import Language as Language
from criteria.catalogue import pick as pick
from criteria.catalogue import say, section
from criteria.catalogue.phrases import Phrase, notes_in, translate
from criteria.kinds import HAZARD_NAMES, KINDS, LEVEL_NAMES, Hazard, Level
from criteria.quantities import FIGURES, FLAGS
from criteria.status import Doubt
from criteria.times import JST
from criteria.transition import Measure, Transition
from streams.messages.attribution import OPEN_METEO_CREDIT, OPEN_METEO_URL, is_open_meteo

_UNRESOLVED = ("no_data", "expired", "criteria_changed")


def plain(text: str) -> str:
    """Someone else's text on one line, without control or direction-changing characters."""
    if text.isprintable():
        return text
    spaced = " ".join(text.split())
    return "".join(letter for letter in spaced if not unicodedata.category(letter).startswith("C"))


def notice(language: Language) -> str:
    """That this is not an official warning."""
    return say("common.notice", language)


def when(moment: datetime, language: Language) -> str:
    return say("common.when", language, moment.astimezone(JST))


def duration(hours: float, language: Language) -> str:
    whole, minutes = divmod(round(hours * 60), 60)
    parts = [say("common.hours", language, whole)] if whole else []
    if minutes or not whole:
        parts.append(say("common.minutes", language, minutes))
    return say("common.space", language).join(parts)


def kind_name(hazard: Hazard, level: Level, language: Language) -> str:
    if kind := KINDS.get((hazard, level)):
        return pick(language, kind.name_ja, kind.name_en)
    return " ".join(pick(language, *names) for names in (HAZARD_NAMES[hazard], LEVEL_NAMES[level]))


def area_name(transition: Transition, language: Language) -> str:
    return plain(pick(language, transition.area_name, transition.area_name_en or transition.area_name))


def is_lowering(transition: Transition) -> bool:
    return transition.action in ("downgraded", "lifted")


def is_all_clear(transition: Transition) -> bool:
    """Only a lifting whose criterion is known to be unmet says that there is no danger."""
    return transition.action == "lifted" and transition.reason == "cleared"


def is_error(transition: Transition) -> bool:
    """The level that ends here rested on a value that its source has corrected or retracted."""
    return is_lowering(transition) and transition.cause in ("corrected", "retracted")


def _ending(transition: Transition) -> str | None:
    """A lowering's cause, or else its reason, if that has words of its own. Causes are an open set."""
    names = (transition.cause, transition.reason) if is_lowering(transition) else ()
    return next((name for name in names if f"ended_{name}" in section("transition")), None)


def is_unresolved(transition: Transition) -> bool:
    """A level fell, though nothing shows that the weather eased."""
    return is_lowering(transition) and transition.reason in (*_UNRESOLVED, "replaced")


def mode_tag(transition: Transition, language: Language) -> str:
    """What to put before the headline of a replay or a drill; nothing when live."""
    return say(f"transition.tag_{transition.mode}", language, default="")


def change(transition: Transition, language: Language) -> str:
    """What changed, without the place: "Storm Warning issued"."""
    now = kind_name(transition.hazard, transition.level, language)
    before = kind_name(transition.hazard, transition.previous, language)
    if ending := _ending(transition):
        text = say(f"transition.ended_{ending}", language, before)
        return text if transition.action == "lifted" else say("transition.stays", language, text, now)
    key: str = transition.action
    if key == "lifted" and transition.reason == "replaced":
        # The other hazard's level is its own transition's to tell.
        key = "wind_replaced" if transition.hazard == "wind" else "snowstorm_replaced"
    elif key == "issued" and transition.reason == "forecast":
        key = "issued_on_forecast"
    return say(f"transition.{key}", language, before, now)


def headline(transition: Transition, language: Language) -> str:
    """Where and what, marked if it is a replay or a drill."""
    place = area_name(transition, language) + say("common.colon", language)
    return mode_tag(transition, language) + place + change(transition, language)


def reason(transition: Transition, language: Language) -> str:
    """Why the level changed, in a sentence or two."""
    before = kind_name(transition.hazard, transition.previous, language)
    if ending := _ending(transition):
        why = ending
    elif transition.reason == "replaced":
        why = "snow_began" if (transition.hazard == "snowstorm") != is_lowering(transition) else "snow_ended"
    elif (transition.evidence.ended or transition.evidence).quantity == "flood_level":
        why = "flood_lowered" if is_lowering(transition) else "flood_stated"
    else:
        why = "cleared" if is_lowering(transition) else transition.reason
    text = say(f"transition.why_{why}", language, before)
    return say("transition.no_all_clear", language, text) if is_unresolved(transition) else text


def lead(transition: Transition, language: Language, now: datetime | None = None) -> str:
    """How long until the danger, from `now` or else from the transition. Empty on a lifting."""
    if transition.expected_at is None:
        return ""
    text = _countdown(transition, transition.expected_at, language, now or transition.time)
    if transition.action != "downgraded":
        return text
    return kind_name(transition.hazard, transition.level, language) + say("common.colon", language) + text


def _countdown(transition: Transition, expected_at: datetime, language: Language, now: datetime) -> str:
    at = when(expected_at, language)
    hours = (expected_at - max(transition.time, now)).total_seconds() / 3600
    if hours > 0:
        return say("transition.expected", language, at, duration(hours, language))
    foreseen = transition.evidence.issued or expected_at > transition.time
    return say("transition.under_way" if foreseen else "transition.reached", language, at)


def _number(value: float, threshold: float) -> str:
    """Short, but never rounded onto or across the threshold."""
    short = round(value, 2)
    same_side = (short > threshold, short < threshold) == (value > threshold, value < threshold)
    return f"{short if same_side else value:.15g}"


def note(text: str, language: Language, codes: Sequence[Phrase] = ()) -> str:
    """A figure's `note`, in the reader's language."""
    return say("common.stop", language).join(translate(text.split("; "), codes, language))


def notes_of(figure: Measure) -> tuple[Phrase, ...]:
    """A figure's notes as codes, also where its record has only the English."""
    return figure.note_codes or notes_in(figure.note)


def is_met(figure: Measure) -> bool:
    value, threshold = figure.value, figure.threshold
    met = {"at_least": value >= threshold, "at_most": value <= threshold, "above": value > threshold}
    return met[figure.comparison]


def quantity_name(quantity: str, language: Language) -> str:
    known = FIGURES.get(quantity)
    return pick(language, known.name_ja, known.name_en) if known else quantity


def _place_name(subject: Measure | Doubt, language: Language) -> str:
    return subject.place_name or say(
        f"common.place_{subject.place_kind}", language, subject.place, default=subject.place
    )


def doubt(sensor: Doubt, language: Language) -> str:
    """A sensor that seems faulty: its latest doubtful reading, what is wrong, and whether it counts."""
    unit = FIGURES[sensor.quantity].unit if sensor.quantity in FIGURES else ""
    place, at = _place_name(sensor, language), when(sensor.time, language)
    reading = f"{quantity_name(sensor.quantity, language)} {sensor.value:g} {unit}".rstrip()
    fault = say(f"transition.fault_{sensor.fault}", language, default=sensor.fault)
    return plain(
        say("transition.doubt", language, say("transition.reading", language, place, at, reading), fault)
    )


def zone_name(zone: str, language: Language) -> str:
    return say(f"common.zone_{zone}", language, default=zone)


def measure(figure: Measure, language: Language, after: Measure | None = None) -> str:
    """One figure: its value and threshold, and its place and time unless they are those of `after`."""
    name, place = quantity_name(figure.quantity, language), _place_name(figure, language)
    if figure.zone != "land":
        place += " " + zone_name(figure.zone, language)
    unit = f" {figure.unit}" if figure.unit else ""
    value = _number(figure.value, figure.threshold) + unit
    if figure.quantity in FLAGS or figure.quantity == "season":
        value = say("common.yes" if figure.value else "common.no", language)
    elif Phrase("line_at_rain") not in notes_of(figure):  # that rain only picks a point on the landslide line
        value = say(f"transition.{figure.comparison}", language, value, f"{figure.threshold:g}{unit}")
    text = f"{name} {value}"
    if after is None or (after.place, after.zone, after.time) != (figure.place, figure.zone, figure.time):
        text = say("transition.reading", language, place, when(figure.time, language), text)
    notes = [note(figure.note, language, figure.note_codes)] if figure.note else []
    notes += [say("transition.estimated", language)] * figure.estimated
    return plain(f"{text} [{say('common.stop', language).join(notes)}]" if notes else text)


def evidence(transition: Transition, language: Language) -> str:
    """The figures behind a transition, on one line."""

    def worded(figure: Measure, after: Measure | None = None) -> str:
        if figure.place == transition.area:
            figure = figure.model_copy(update={"place_name": area_name(transition, language)})
        return measure(figure, language, after)

    proof = transition.evidence
    text = say("common.semicolon", language).join(
        map(worded, (proof, *proof.also), (None, proof, *proof.also))
    )
    if proof.issued:
        text = say("transition.forecast_of", language, text, when(proof.issued, language))
    if proof.source:
        text = say("transition.source", language, text, proof.source)
    if proof.proxy:
        text = say("transition.by_proxy", language, text)
    if transition.action == "lifted" and transition.reason in ("no_data", "expired"):
        # After a retraction this is the reading before it or, for want of one, the figure taken back.
        if transition.cause == "retracted" and all(map(is_met, (proof, *proof.also))):
            text = say("transition.before_retraction", language, text)
        elif transition.cause != "season_ended":
            text = say("transition.last_known", language, text)
    if proof.ended:
        text = say("transition.lowered_on", language, text, worded(proof.ended))
    return plain(text)


def is_illustrative(transition: Transition) -> bool:
    return transition.illustrative or transition.evidence.illustrative


def caveats(transition: Transition, language: Language) -> list[str]:
    """Sentences for a replay, a drill, an illustrative threshold, a proxy station and a source's credit."""
    names = [str(transition.mode)] * (transition.mode != "live")
    names += ["illustrative"] * is_illustrative(transition) + ["proxy"] * transition.evidence.proxy
    credit = [f"{OPEN_METEO_CREDIT} {OPEN_METEO_URL}"] * is_open_meteo(transition.evidence.source)
    return [say(f"transition.about_{name}", language) for name in names] + credit


def description(transition: Transition, language: Language) -> str:
    """All but the headline and the notice, one fact a line."""
    lines = [
        say("transition.since", language, when(transition.time, language)),
        reason(transition, language),
        lead(transition, language),
        say("transition.evidence", language, evidence(transition, language)),
        *caveats(transition, language),
    ]
    return "\n".join(filter(None, lines))
