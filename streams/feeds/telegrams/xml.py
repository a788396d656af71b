"""Safe parsing of JMA's telegrams (防災情報XML) and of the Atom feeds that list them."""

import re
from dataclasses import dataclass

from lxml import etree

from criteria.parsing.text import decode, tidy
from criteria.times import DAY, HOUR, MINUTE, parse_time

# The largest document is the week-long Atom feed, at about 5 MB.
MAX_XML_BYTES = 16 * 2**20
# A tree costs far more than its text, so a small file of empty elements needs a limit of its own.
MAX_XML_TAGS = 1_000_000

Element = etree._Element

_DECLARATION = re.compile(r"\A\s*<\?xml[^>]*\?>")
_DECLARED_EUC = re.compile(rb"\A\s*<\?xml[^>]*encoding=.(euc-jp|iso-2022-jp)", re.IGNORECASE)
_DURATION = re.compile(r"P(?:(\d{1,3})D)?(?:T(?:(\d{1,4})H)?(?:(\d{1,4})M)?(?:(\d{1,6})S)?)?")
_DRILL = {"通常": False, "訓練": True, "試験": True}
_INFO_TYPES = ("発表", "訂正", "遅延", "取消")


def parse_xml(data: bytes) -> Element:
    """The root of a document, with namespaces removed so that paths read `Head/Title`.

    Raises ValueError with the cause. A DOCTYPE is refused, so no entity is ever expanded or fetched.
    """
    if len(data) > MAX_XML_BYTES:
        raise ValueError(f"XML of more than {MAX_XML_BYTES // 2**20} MB is refused")
    # An editor that saves in another encoding leaves the declaration as it was, so the bytes decide.
    declared = _DECLARED_EUC.match(data)
    text = data.decode(declared[1].decode(), "replace") if declared else decode(data)
    text = _DECLARATION.sub(lambda match: "\n" * match[0].count("\n"), text)
    if "<!DOCTYPE" in text:
        raise ValueError("XML with a DOCTYPE is refused: JMA's has none, and it can hide entities")
    if text.count("<") + text.count("=") > MAX_XML_TAGS:
        raise ValueError(f"XML of more than {MAX_XML_TAGS:,} tags and attributes is refused")
    parser = etree.XMLParser(
        encoding="utf-8", resolve_entities=False, no_network=True, remove_comments=True, remove_pis=True
    )
    try:
        root = etree.fromstring(text.encode(), parser)
    except etree.XMLSyntaxError as error:
        raise ValueError(f"not well-formed XML: {error.msg}") from None
    for element in root.iter():
        element.tag = element.tag.rpartition("}")[2]
    return root


def text_at(element: Element, path: str = ".") -> str:
    """The text at a path, trimmed and with full-width digits made plain; empty if there is none."""
    return tidy(element.findtext(path) or "")


def time_at(element: Element, path: str) -> int:
    text = text_at(element, path)
    if not text:
        raise ValueError(f"{element.tag} has no {path}")
    return parse_time(text)


def parse_duration(text: str) -> int:
    """Seconds, from a form like PT3H or P1D."""
    match = _DURATION.fullmatch(text)
    if match is None or not any(match.groups()):
        raise ValueError(f"{text[:40]!r} is not a duration")
    days, hours, minutes, seconds = (int(part or 0) for part in match.groups())
    return days * DAY + hours * HOUR + minutes * MINUTE + seconds


@dataclass(frozen=True, slots=True)
class Telegram:
    """A JMA telegram: the fields of its Control and Head, and the whole document."""

    title: str  # Control/Title, which names the type; tidied, so (Ｒ０６) reads (R06)
    sent: int  # Control/DateTime; a correction has a later one, and keeps `issued`
    issued: int  # Head/ReportDateTime
    event: str  # Head/EventID
    info_type: str  # 発表, 訂正, 遅延 or 取消
    drill: bool  # Control/Status is 訓練 or 試験
    root: Element

    @property
    def cancelled(self) -> bool:
        return self.info_type == "取消"

    @property
    def effective(self) -> int:
        """When its content takes over. A correction or cancellation must come after what it replaces."""
        return max(self.issued, self.sent) if self.info_type in ("訂正", "取消") else self.issued

    @property
    def ordered_at(self) -> int:
        """What orders forecasts: when each was sent, since a routine one leaves before its hour."""
        return self.sent if abs(self.sent - self.issued) <= HOUR else self.effective


def parse_telegram(data: bytes) -> Telegram:
    """Read the envelope that all of JMA's telegrams share. Raises ValueError with the cause."""
    root = parse_xml(data)
    if root.tag != "Report" or root.find("Control") is None or root.find("Head") is None:
        raise ValueError(f"XML with the root <{root.tag[:40]}> is not a JMA telegram")
    status, info_type = text_at(root, "Control/Status"), text_at(root, "Head/InfoType")
    if status not in _DRILL:
        raise ValueError(f"unknown Control/Status {status[:40]!r}; known: {', '.join(_DRILL)}")
    if info_type not in _INFO_TYPES:
        raise ValueError(f"unknown Head/InfoType {info_type[:40]!r}; known: {', '.join(_INFO_TYPES)}")
    return Telegram(
        title=text_at(root, "Control/Title"),
        sent=time_at(root, "Control/DateTime"),
        issued=time_at(root, "Head/ReportDateTime"),
        event=text_at(root, "Head/EventID"),
        info_type=info_type,
        drill=_DRILL[status],
        root=root,
    )
