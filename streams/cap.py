"""Transitions as OASIS CAP 1.2 messages, and an Atom index of those in force."""

import re
from collections.abc import Callable, Iterable
from datetime import datetime, timedelta
from urllib.parse import quote
from uuid import NAMESPACE_URL, uuid5

from lxml import etree

from criteria.catalogue import LANGUAGES, Language, say
from criteria.kinds import RANK
from criteria.times import JST
from criteria.transition import Transition
from streams.footprints import Footprint
from streams.i18n import transitions as wording

CAP = "urn:oasis:names:tc:emergency:cap:1.2"
ATOM = "http://www.w3.org/2005/Atom"
CAP_TYPE = "application/cap+xml"
ATOM_TYPE = "application/atom+xml"
SENDER = "keiho"
JMA_PAGE = "https://www.jma.go.jp/bosai/warning/#area_type=class20s&area_code="

# A CAP message never changes, so a level that lasts is renewed by an Update with a later `expires`.
_VALID_FOR = timedelta(hours=12)
_RENEW_EVERY = timedelta(hours=6)
# A lowering is sent some time after its stamp, and must not find a renewal that is newer than itself.
_RENEWAL_DELAY = timedelta(hours=1)
_RENEWAL_ID = re.compile(r"(.+)-renewal-([1-9][0-9]{0,4})")

_STATUS = {"live": "Actual", "replay": "Exercise", "test": "Test"}
_SEVERITY = {"advisory": "Minor", "warning": "Moderate", "urgent": "Severe", "emergency": "Extreme"}
_TAGS = {"ja": "ja-JP", "en": "en-US"}
_PARAMETERS = (
    "hazard",
    "level",
    "previous",
    "reason",
    "cause",
    "alert_level",
    "lead_hours",
    "criteria_version",
)


def _add(parent: etree._Element, name: str, text: str | None = None, **attributes: str) -> etree._Element:
    child = etree.SubElement(parent, f"{{{etree.QName(parent).namespace}}}{name}", attributes)
    if text is not None:
        child.text = "\n".join(map(wording.plain, text.split("\n")))
    return child


def _add_pair(parent: etree._Element, tag: str, name: str, value: object) -> None:
    pair = _add(parent, tag)
    _add(pair, "valueName", name)
    _add(pair, "value", str(value))


def _time(moment: datetime) -> str:
    return moment.astimezone(JST).isoformat(timespec="seconds")


def _token(text: str) -> str:
    """CAP allows no space, comma, < or & in an identifier or a sender."""
    return quote(text, safe="@:", errors="replace")


def _bytes(root: etree._Element) -> bytes:
    return etree.tostring(root, xml_declaration=True, encoding="UTF-8", pretty_print=True)


def renewals_by(transition: Transition, time: datetime) -> int:
    """How many renewals of a transition are dated up to `time`. Only live levels have any."""
    lasts = transition.mode == "live" and transition.level != "none"
    return max(0, (time - transition.time) // _RENEW_EVERY) if lasts else 0


def current_renewal(transition: Transition, now: datetime) -> int:
    """Which renewal of a level in force is published at `now`; 0 is the transition's own message."""
    return renewals_by(transition, now - _RENEWAL_DELAY)


def renewed(transition: Transition, renewal: int) -> Transition:
    """The transition with the id and time of its renewal."""
    changes = {"id": f"{transition.id}-renewal-{renewal}", "time": transition.time + renewal * _RENEW_EVERY}
    return transition.model_copy(update=changes) if renewal else transition


def split_identifier(identifier: str) -> tuple[str, int]:
    """The transition's id and the renewal that a message's identifier names."""
    match = _RENEWAL_ID.fullmatch(identifier)
    return (match[1], int(match[2])) if match else (identifier, 0)


def _assessment(transition: Transition) -> tuple[str, str, str, str]:
    """responseType, urgency, severity and certainty."""
    if wording.is_all_clear(transition):
        return "AllClear", "Past", "Minor", "Observed" if transition.evidence.issued is None else "Likely"
    if transition.action == "lifted":
        return "Monitor", "Unknown", "Unknown", "Unknown"
    ahead = transition.lead_hours or 0
    # CAP's "Expected" means within the next hour.
    urgency = "Immediate" if ahead <= 0 else "Expected" if ahead <= 1 else "Future"
    forecast = transition.reason == "forecast" or transition.evidence.issued is not None
    return (
        "Monitor",
        urgency,
        _SEVERITY.get(transition.level, "Unknown"),
        "Likely" if forecast else "Observed",
    )


def _add_info(
    alert: etree._Element,
    transition: Transition,
    language: Language,
    expires: datetime,
    web: str,
    footprint: Footprint | None,
) -> None:
    info = _add(alert, "info")
    named = transition.previous if transition.action == "lifted" else transition.level
    _add(info, "language", _TAGS[language])
    _add(info, "category", "Met")
    _add(info, "event", wording.kind_name(transition.hazard, named, language))
    for name, value in zip(
        ("responseType", "urgency", "severity", "certainty"), _assessment(transition), strict=True
    ):
        _add(info, name, value)
    # River floods reuse the numbers of other kinds, in a list of their own.
    code_list = "JMA:RiverWarning" if transition.hazard == "flood" else "JMA:WeatherWarning"
    _add_pair(info, "eventCode", code_list, transition.kind_code)
    _add(info, "effective", _time(transition.time))
    if transition.expected_at:
        _add(info, "onset", _time(transition.expected_at))
    _add(info, "expires", _time(expires))
    _add(info, "senderName", say("notification.sender", language))
    _add(info, "headline", wording.headline(transition, language))
    _add(info, "description", wording.description(transition, language))
    _add(info, "instruction", wording.notice(language))
    _add(info, "web", web)
    for field in _PARAMETERS:
        if (detail := getattr(transition, field)) is not None:
            _add_pair(info, "parameter", f"keiho:{field}", detail)
    _add_pair(info, "parameter", "keiho:illustrative", str(wording.is_illustrative(transition)).lower())
    area = _add(info, "area")
    _add(area, "areaDesc", wording.area_name(transition, language))
    if footprint:
        _add(area, *footprint)
    _add_pair(area, "geocode", "JMA:AreaInformationCity", transition.area)


def document(
    transition: Transition,
    predecessors: Iterable[Transition] = (),
    *,
    sender: str = SENDER,
    web: str | None = None,
    footprint: Footprint | None = None,
    renewal: int = 0,
) -> bytes:
    """The CAP message. `predecessors` may be any history: it references its own episode's earlier ones."""
    earlier = {
        other.sequence: other
        for other in predecessors
        if (other.episode, other.mode) == (transition.episode, transition.mode)
        and other.sequence < transition.sequence
    }
    course = [*(earlier[sequence] for sequence in sorted(earlier)), transition]
    referenced, own = [], renewed(transition, renewal)
    for each, successor in zip(course, [*course[1:], None], strict=True):
        # Earlier renewals have expired.
        last = renewals_by(each, successor.time) if successor else renewal - 1
        referenced += [renewed(each, n) for n in sorted({0, last - 1, last}) if 0 <= n <= last]
    # An Update with nothing to refer to would be dropped by readers, so it stands as an Alert.
    # A level raised in error is cancelled too: CAP's Error is a recipient's rejection, and ends no alert.
    kind = "Cancel" if transition.action == "lifted" else "Update" if referenced else "Alert"
    alert = etree.Element(f"{{{CAP}}}alert", nsmap={None: CAP})  # type: ignore[dict-item]
    _add(alert, "identifier", _token(own.id))
    _add(alert, "sender", _token(sender))
    _add(alert, "sent", _time(own.time))
    _add(alert, "status", _STATUS[transition.mode])
    _add(alert, "msgType", kind)
    _add(alert, "scope", "Public")
    explained = wording.is_unresolved(transition) or wording.is_error(transition)
    notes = [wording.reason(transition, "en")] if explained else []
    _add(alert, "note", " ".join([*notes, *wording.caveats(transition, "en"), wording.notice("en")]))
    if referenced:
        _add(
            alert,
            "references",
            " ".join(f"{_token(sender)},{_token(t.id)},{_time(t.time)}" for t in referenced),
        )
    _add(alert, "incidents", _token(transition.episode))
    for language in LANGUAGES:
        _add_info(
            alert,
            transition,
            language,
            own.time + _VALID_FOR,
            web or JMA_PAGE + quote(transition.area),
            footprint,
        )
    return _bytes(alert)


def index(
    latest: Iterable[Transition],
    link: Callable[[Transition], str],
    *,
    updated: datetime,
    self_link: str | None = None,
    language: Language = "ja",
    sender: str = SENDER,
) -> bytes:
    """An Atom feed of what is in force, worst first. `link` gives the address of a transition's CAP message.

    Of several transitions for one mode, area and hazard, the last one given counts.
    """
    standing = {(each.mode, each.area, each.hazard): each for each in latest}
    feed = etree.Element(f"{{{ATOM}}}feed", nsmap={None: ATOM})  # type: ignore[dict-item]
    feed.set("{http://www.w3.org/XML/1998/namespace}lang", language)
    _add(feed, "id", uuid5(NAMESPACE_URL, f"keiho:{_token(sender)}").urn)
    _add(feed, "title", say("notification.sender", language))
    _add(feed, "subtitle", wording.notice(language))
    _add(feed, "updated", _time(updated))
    _add(_add(feed, "author"), "name", sender)
    if self_link:
        _add(feed, "link", rel="self", type=ATOM_TYPE, href=self_link)
    in_force = (each for each in standing.values() if each.level != "none")
    for transition in sorted(in_force, key=lambda each: (-RANK[each.level], each.area, each.hazard)):
        entry, message = _add(feed, "entry"), renewed(transition, current_renewal(transition, updated))
        _add(entry, "id", uuid5(NAMESPACE_URL, f"keiho:{_token(sender)}:{_token(message.id)}").urn)
        _add(entry, "title", wording.headline(transition, language))
        _add(entry, "updated", _time(message.time))
        _add(entry, "link", rel="alternate", type=CAP_TYPE, href=link(message))
        _add(entry, "summary", f"{wording.description(transition, language)}\n{wording.notice(language)}")
    return _bytes(feed)
