"""One message to people, for all the transitions of a moment."""

from bisect import bisect_left
from collections import Counter, defaultdict
from collections.abc import Callable, Sequence
from datetime import datetime
from typing import Literal, NamedTuple

from criteria.kinds import RANK
from criteria.times import JST
from criteria.transition import Transition
from streams.delivery.entries import QueueEntry
from streams.i18n import transitions as wording
from streams.i18n.transitions import Language, pick

Tone = Literal["info", "success", "warning", "failure"]

_LATE = 1800  # seconds from being queued, after which a message owns up to the delay
_DETAILED = 10  # places of one change whose evidence is given one by one
# Whatever a chat service could take for a mention, a link or emphasis, in its harmless full-width form.
_DEFUSED = str.maketrans("@<>*`~|", "＠＜＞＊｀～｜")
_OCCASIONS = {
    "standing": (
        "【現況】",
        "[STANDING] ",
        "通知の開始時点の状況です。",
        "This is how things stood as you joined.",
    ),
    "resent": (
        "【再送】",
        "[RESENT] ",
        "届かなかった通知の再送です。",
        "This could not be delivered before.",
    ),
    "superseded": (
        "【過去の通知】",
        "[OUT OF DATE] ",
        "過去の通知で、現在の状況ではありません。現在の状況は続けて送ります。",
        "This is an old notice, not the present state, which follows.",
    ),
    "restated": ("【現況】", "[STANDING] ", "これが現在の状況です。", "This is the present state."),
}
_GAP = (
    "途中の変化は届けられませんでした。この種別について以前に届いた通知は、この通知で置き換わります。",
    "Some changes in between could not be delivered. This replaces earlier notices for the place and hazard.",
)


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
        place += pick(language, f"ほか{others}市町村", f" and {others} more")
    title = f"{place}{pick(language, '：', ': ')}{wording.change(first, language)}"
    if rest := sum(map(len, changes[1:])):
        more = pick(language, f"ほか{rest}件", f"and {rest} other change{'s' * (rest > 1)}")
        if any(wording.is_error(same[0]) for same in changes[1:]):
            more += pick(language, "、誤りの取消を含む", ", including an error notice")
        title += pick(language, f"（{more}）", f" ({more})")
    occasion = pick(language, *_OCCASIONS.get(entry.occasion, ("", ""))[:2])
    return wording.mode_tag(first, language) + occasion + title


def _section(same: list[Transition], language: Language, now: datetime | None, detailed: bool) -> list[str]:
    first = same[0]
    lines = [
        f"■ {wording.change(first, language)}",
        pick(language, "地域：", "Where: ")
        + pick(language, "、", ", ").join(wording.area_name(each, language) for each in same),
        pick(language, "時刻：", "Since: ") + wording.when(first.time, language),
        wording.reason(first, language),
    ]
    soonest = min(same, key=lambda each: each.expected_at or each.time)
    differ = len({each.expected_at for each in same}) > 1
    if lead := wording.lead(soonest, language, now):
        lines.append(pick(language, "最も早い地域：", "Earliest: ") * differ + lead)
    if len(same) == 1:
        return [*lines, pick(language, "根拠：", "Evidence: ") + wording.evidence(first, language)]
    shown = same if detailed and len(same) <= _DETAILED else [soonest]
    heading = ("根拠：", "Evidence:") if shown is same else ("根拠の一例：", "Evidence, for one:")
    lines.append(pick(language, *heading))
    for each in shown:
        place, proof = wording.area_name(each, language), wording.evidence(each, language)
        label = "" if proof.startswith(place) else place + pick(language, "：", ": ")
        lines.append(pick(language, "・", "- ") + label + proof)
    return lines


def _caveats(transitions: Sequence[Transition], language: Language) -> dict[str, bool]:
    """Each caveat that any of them has, and whether all have it."""
    counts = Counter(note for each in transitions for note in wording.caveats(each, language))
    return {note: count == len(transitions) for note, count in counts.items()}


def _write(entries: Sequence[QueueEntry], language: Language, now: float, detailed: bool) -> Digest:
    transitions = [entry.item.transition for entry in entries]
    changes, head = _changes(transitions, language), entries[0]
    # A replay has its own time, and in an old notice the countdown is history.
    counts_down = transitions[0].mode == "live" and head.occasion != "superseded"
    clock = datetime.fromtimestamp(now, JST) if counts_down else None
    notes = [pick(language, *_OCCASIONS[head.occasion][2:])] if head.occasion in _OCCASIONS else []
    if head.occasion == "change" and now - head.queued > _LATE:
        late = wording.duration((now - head.queued) / 3600, language)
        notes.append(
            pick(language, f"この通知は{late}遅れて届いています。", f"This notice comes {late} late.")
        )
    if any(entry.after_gap for entry in entries):
        notes.append(pick(language, *_GAP))
    # A caveat stands by the change that it concerns, lest a real threshold be taken for an example.
    common = [note for note, for_all in _caveats(transitions, language).items() if for_all]
    paragraphs = [notes]
    for same in changes:
        own = [
            note if for_all else pick(language, "一部の地域：", "In some of these: ") + note
            for note, for_all in _caveats(same, language).items()
            if note not in common
        ]
        paragraphs.append(_section(same, language, clock, detailed) + own)
    paragraphs.append([*common, wording.notice(language)])
    body = "\n\n".join("\n".join(lines) for lines in paragraphs if lines)
    tone = "info" if head.occasion == "superseded" else _tone(transitions)
    return Digest(_defuse(_title(changes, head, language)), _defuse(body), tone, tuple(entries))


def _brief(entry: QueueEntry, language: Language) -> Digest:
    """For a pager or a text message: what must not be cut comes first."""
    transition = entry.item.transition
    parts = [pick(language, "非公式の計算結果。", "Computed, not official.")]
    if wording.is_unresolved(transition):
        parts.append(pick(language, "安全とは限りません。", "Danger may remain."))
    if wording.is_illustrative(transition):
        parts.append(pick(language, "基準値は例示。", "Illustrative threshold."))
    parts.append(wording.when(transition.time, language))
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
    return _write(entries[:most], language, now, False) if most else _brief(entries[0], language)
