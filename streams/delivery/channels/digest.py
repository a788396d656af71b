"""One message to people, for all the transitions of a moment."""

from bisect import bisect_left
from collections import Counter, defaultdict
from collections.abc import Callable, Sequence
from datetime import datetime
from typing import Literal, NamedTuple

from criteria.catalogue import Language, say
from criteria.kinds import RANK
from criteria.times import JST
from criteria.transition import Transition
from streams.delivery.channels.notice_text import coverage_text, official_text, title_of
from streams.delivery.entries import Limits, QueueEntry
from streams.delivery.notices import CoverageNotice, OfficialNotice, ends_well, level_of
from streams.i18n import transitions as wording
from streams.messages.attribution import OPEN_METEO_CREDIT, is_open_meteo

Tone = Literal["info", "success", "warning", "failure"]

_DETAILED = 10  # places of one change whose evidence is given one by one
# Whatever a chat service could take for a mention, a link or emphasis, in its harmless full-width form.
_DEFUSED = str.maketrans("@<>*`~|", "＠＜＞＊｀～｜")


class Digest(NamedTuple):
    """A message to people, ready to send."""

    title: str
    body: str
    tone: Tone
    entries: tuple[QueueEntry, ...]  # those that it tells of


def _defuse(text: str) -> str:
    return text.translate(_DEFUSED).replace("](", "] (")


def _tone(transitions: Sequence[Transition]) -> Tone:
    if all(wording.is_all_clear(each) and not wording.is_error(each) for each in transitions):
        return "success"
    worst = max(RANK[each.level] for each in transitions)
    if worst >= RANK["warning"]:
        return "failure"
    return "warning" if worst or any(map(wording.is_unresolved, transitions)) else "info"


def _precedence(transition: Transition) -> tuple[bool, bool, int, bool, int, str]:
    """What needs action comes before what has eased, since a phone may show no more than the title."""
    lowering, unresolved = wording.is_lowering(transition), wording.is_unresolved(transition)
    # A level that can no longer be judged may still hold. That of a swap is told by the other hazard.
    doubted = unresolved and transition.reason != "replaced"
    at_stake = RANK[transition.previous if doubted else transition.level]
    eased = lowering and not unresolved
    routine = eased and not wording.is_error(transition)
    return eased, routine, -at_stake, lowering, -RANK[transition.previous], transition.hazard


def _changes(transitions: Sequence[Transition], language: Language) -> list[list[Transition]]:
    """Places that share a change, the most pressing first."""
    alike = defaultdict(list)
    for each in transitions:
        alike[wording.change(each, language), each.reason, each.time].append(each)
    return sorted(alike.values(), key=lambda same: _precedence(same[0]))


def _title(changes: list[list[Transition]], entry: QueueEntry, language: Language) -> str:
    first, others = changes[0][0], len(changes[0]) - 1
    place = wording.area_name(first, language)
    if others:
        place += say("notification.more_places", language, others)
    error = say("notification.with_error", language) * any(wording.is_error(same[0]) for same in changes[1:])
    title = title_of(place, wording.change(first, language), sum(map(len, changes[1:])), language, error)
    occasion = say(f"notification.tag_{entry.occasion}", language, default="")
    return wording.mode_tag(first, language) + occasion + title


def _section(same: list[Transition], language: Language, now: datetime | None, detailed: bool) -> list[str]:
    first = same[0]
    places = say("common.comma", language).join(wording.area_name(each, language) for each in same)
    lines = [
        f"■ {wording.change(first, language)}",
        say("notification.where", language, places),
        say("notification.since", language, wording.when(first.time, language)),
        wording.reason(first, language),
    ]
    soonest = min(same, key=lambda each: each.expected_at or each.time)
    differ = len({each.expected_at for each in same}) > 1
    if lead := wording.lead(soonest, language, now):
        lines.append(say("notification.earliest", language, lead) if differ else lead)
    if len(same) == 1:
        return [*lines, say("notification.evidence", language, wording.evidence(first, language))]
    shown = same if detailed and len(same) <= _DETAILED else [soonest]
    lines.append(say(f"notification.evidence{'' if shown is same else '_for_one'}", language, "").strip())
    for each in shown:
        place, proof = wording.area_name(each, language), wording.evidence(each, language)
        label = "" if proof.startswith(place) else place + say("common.colon", language)
        lines.append(say("notification.bullet", language, label + proof))
    return lines


def _caveats(transitions: Sequence[Transition], language: Language) -> dict[str, bool]:
    """Each caveat that any of them has, and whether all have it."""
    counts = Counter(note for each in transitions for note in wording.caveats(each, language))
    return {note: count == len(transitions) for note, count in counts.items()}


def _delay(entry: QueueEntry, language: Language, now: float) -> str:
    """How late a change is, by its own time if it is live; empty if it is timely."""
    event = entry.item.event
    age = now - (min(entry.queued, event.time.timestamp()) if event.mode == "live" else entry.queued)
    return (
        wording.duration(age / 3600, language) if entry.occasion == "change" and age > Limits().late else ""
    )


def _notes(entries: Sequence[QueueEntry], language: Language, now: float) -> list[str]:
    head = entries[0]
    notes = [say(f"notification.note_{head.occasion}", language)] if head.occasion != "change" else []
    if isinstance(head.item.event, OfficialNotice) and head.occasion == "standing":
        notes = [say("notification.note_restated", language)]
    if delay := _delay(head, language, now):
        notes.append(say("notification.late", language, delay))
    if any(entry.after_gap for entry in entries):
        notes.append(say("notification.gap", language))
    return notes


def _write_notices(entries: Sequence[QueueEntry], language: Language, now: float, detailed: bool) -> Digest:
    head, events = entries[0], [entry.item.event for entry in entries]
    if isinstance(events[0], CoverageNotice):
        title, paragraphs = coverage_text(events[0], language, 50 if detailed else 3)
    else:
        title, paragraphs = official_text(
            [each for each in events if isinstance(each, OfficialNotice)], language
        )
    title = say(f"notification.tag_{head.occasion}", language, default="") + title
    body = "\n\n".join(filter(None, ["\n".join(_notes(entries, language, now)), *paragraphs]))
    grave = max(RANK[level_of(each)] for each in events) >= RANK["warning"]
    tone: Tone = "success" if all(map(ends_well, events)) else "failure" if grave else "warning"
    return Digest(_defuse(title), _defuse(body), tone, tuple(entries))


def _write(entries: Sequence[QueueEntry], language: Language, now: float, detailed: bool) -> Digest:
    if not isinstance(entries[0].item.event, Transition):
        return _write_notices(entries, language, now, detailed)
    transitions = [entry.item.transition for entry in entries]
    changes, head = _changes(transitions, language), entries[0]
    # A replay has its own time, and in an old notice the countdown is history.
    counts_down = transitions[0].mode == "live" and head.occasion != "superseded"
    clock = datetime.fromtimestamp(now, JST) if counts_down else None
    # A caveat stands by the change that it concerns, lest a real threshold be taken for an example.
    common = [note for note, for_all in _caveats(transitions, language).items() if for_all]
    paragraphs = [_notes(entries, language, now)]
    for same in changes:
        own = [
            note if for_all else say("notification.in_some", language, note)
            for note, for_all in _caveats(same, language).items()
            if note not in common
        ]
        paragraphs.append(_section(same, language, clock, detailed) + own)
    paragraphs.append([*common, wording.notice(language)])
    body = "\n\n".join("\n".join(lines) for lines in paragraphs if lines)
    tone = "info" if head.occasion == "superseded" else _tone(transitions)
    return Digest(_defuse(_title(changes, head, language)), _defuse(body), tone, tuple(entries))


def _brief(entry: QueueEntry, language: Language, now: float) -> Digest:
    """For a pager or a text message: what must not be cut comes first."""
    transition, delay = entry.item.event, _delay(entry, language, now)
    parts = [say("notification.brief_late", language, delay)] if delay else []
    if not isinstance(transition, Transition):
        message = _write_notices([entry], language, now, False)
        if isinstance(transition, OfficialNotice):
            parts.append(say("notification.brief_official", language))
        return message._replace(body=" ".join([*parts, wording.when(transition.time, language)]))
    parts.append(say("notification.brief_notice", language))
    if wording.is_unresolved(transition):
        parts.append(say("notification.brief_danger", language))
    if wording.is_illustrative(transition):
        parts.append(say("notification.brief_illustrative", language))
    parts.append(wording.when(transition.time, language))
    if is_open_meteo(transition.evidence.source):
        parts.append(OPEN_METEO_CREDIT)
    title = _title([[transition]], entry, language)
    return Digest(_defuse(title), " ".join(parts), _tone([transition]), (entry,))


def compose(
    entries: Sequence[QueueEntry],
    language: Language,
    now: float,
    fits: Callable[[Digest], bool] = lambda _: True,
) -> Digest:
    """The fullest message that fits. Detail goes first; places that still do not fit wait for the next."""
    for detailed in (True, False):
        if fits(message := _write(entries, language, now, detailed)):
            return message
    counts = range(1, len(entries))
    most = bisect_left(
        counts, True, key=lambda count: not fits(_write(entries[:count], language, now, False))
    )
    return _write(entries[:most], language, now, False) if most else _brief(entries[0], language, now)
