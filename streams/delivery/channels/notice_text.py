"""JMA's own warnings and notices of coverage, as messages to people."""

from collections import defaultdict
from collections.abc import Iterable, Sequence

from criteria.catalogue import Language, pick, say
from criteria.kinds import HAZARD_NAMES, RANK
from criteria.transition import Transition
from streams.delivery.notices import CoverageGap, CoverageNotice, Event, OfficialNotice, level_of
from streams.i18n import transitions as wording


def _place(subject: OfficialNotice | CoverageGap, language: Language) -> str:
    return wording.plain(pick(language, subject.area_name, subject.area_name_en or subject.area_name))


def _places(subjects: Iterable[OfficialNotice | CoverageGap], language: Language, most: int) -> str:
    names = list(dict.fromkeys(_place(each, language) for each in subjects))
    more = say("notification.more_places", language, len(names) - most) if len(names) > most else ""
    return say("common.comma", language).join(names[:most]) + more


def title_of(place: str, change: str, others: int, language: Language, remark: str = "") -> str:
    """A message's first change, and how many others it tells of."""
    title = place + say("common.colon", language) + change
    more = say(f"notification.{'more_changes' if others > 1 else 'one_more_change'}", language, others)
    return say("common.aside", language, title, more + remark) if others else title


def _official_change(notice: OfficialNotice, language: Language) -> str:
    level = level_of(notice)
    if level == "none":
        action = (
            "unknown" if notice.level is None else "cancelled" if notice.cause == "cancelled" else "lifted"
        )
    else:
        action = "issued" if RANK[level] > RANK[notice.previous] else "downgraded"
    names = (wording.kind_name(notice.hazard, each, language) for each in (level, notice.previous))
    return say(f"notification.official_{action}", language, *names)


def official_text(notices: Sequence[OfficialNotice], language: Language) -> tuple[str, list[str]]:
    """A title and paragraphs, worst first."""
    alike = defaultdict(list)
    for each in sorted(notices, key=lambda each: -RANK[level_of(each)]):
        alike[_official_change(each, language), each.time, each.exact, each.cause].append(each)
    paragraphs = []
    for (change, time, exact, cause), same in alike.items():
        rivers = say("common.comma", language).join(dict.fromkeys(r for each in same for r in each.rivers))
        lines = [
            f"■ {change}",
            say("notification.where", language, _places(same, language, len(same))),
            say(
                f"notification.official_{'at' if exact else 'as_of'}", language, wording.when(time, language)
            ),
            rivers and say("notification.rivers", language, wording.plain(rivers)),
            say(f"notification.official_note_{cause}", language, default=""),
        ]
        paragraphs.append("\n".join(filter(None, lines)))
    (change, *_), same = next(iter(alike.items()))
    title = title_of(_places(same, language, 1), change, len(notices) - len(same), language)
    drill = say("notification.tag_drill", language) * (notices[0].mode != "live")
    title = drill + say("notification.tag_official", language) + title
    return title, [*paragraphs, closing_words(notices[0], language)]


def _gap_paragraphs(gaps: Sequence[CoverageGap], state: str, language: Language, most: int) -> list[str]:
    alike = defaultdict(list)
    for gap in gaps:
        alike[gap.hazards].append(gap)
    paragraphs = []
    for hazards, same in list(alike.items())[:most]:
        names = say("common.comma", language).join(pick(language, *HAZARD_NAMES[each]) for each in hazards)
        heading = say(f"notification.{state}_{'hazards' if hazards else 'status'}", language, names)
        paragraphs.append(
            f"■ {heading}\n" + say("notification.where", language, _places(same, language, most))
        )
    return paragraphs


def coverage_text(notice: CoverageNotice, language: Language, most: int = 50) -> tuple[str, list[str]]:
    """A title and paragraphs, with at most so many places in each, and so many paragraphs of a kind."""
    state = "lost" if notice.lost else "partly_restored" if notice.blind else "restored"
    title = say(
        f"notification.coverage_{state}", language, _places(notice.lost or notice.restored, language, 1)
    )
    return title, [
        *_gap_paragraphs(notice.blind, "blind", language, most),
        *_gap_paragraphs(notice.restored, "restored", language, most),
        say("notification.since", language, wording.when(notice.time, language)),
        closing_words(notice, language),
    ]


def closing_words(event: Event, language: Language) -> str:
    """The closing words, which say whose statement this is."""
    if isinstance(event, OfficialNotice):
        return say("notification.official_notice", language)
    blind = isinstance(event, CoverageNotice) and event.blind
    return say("notification.blind_notice", language) if blind else wording.notice(language)


def headline(event: Event, language: Language) -> str:
    if isinstance(event, Transition):
        return wording.headline(event, language)
    if isinstance(event, OfficialNotice):
        return official_text([event], language)[0]
    return coverage_text(event, language, 0)[0]
