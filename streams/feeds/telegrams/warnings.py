"""Warnings that JMA itself issued: its telegrams and the JSON of its site, in today's forms and the older."""

import re
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any, NamedTuple

from criteria.kinds import HAZARDS, KINDS, RANK, Hazard
from criteria.parsing.text import tidy
from criteria.times import parse_time
from streams.feeds.documents import Reject
from streams.feeds.telegrams.xml import Telegram, text_at

# A telegram speaks of its own hazards only. By type: the word in its title, and those hazards.
TYPES: dict[str, tuple[str, tuple[Hazard, ...]]] = {
    "VPWW55": ("大雨", ("heavy_rain",)),
    "VPWW56": ("土砂", ("landslide",)),
    "VPWW57": ("高潮", ("storm_surge",)),
    "VPWW58": ("暴風", ("wind", "snowstorm")),
    "VPWW59": ("波浪", ("wave",)),
    "VPWW60": ("大雪", ("heavy_snow",)),
    "VPWW61": ("その他注意報", HAZARDS[HAZARDS.index("thunder") :]),
}
# Until 2026-05-28 one telegram held every hazard. VPWW53, VPWW54 and the older JSON say the same.
OLDER = "VPWW53/54"
HAZARDS_OF = {name: hazards for name, (_, hazards) in TYPES.items()}
HAZARDS_OF[OLDER] = tuple(hazard for hazard in HAZARDS if hazard != "flood")
TITLES = {f"気象警報・注意報(R06)({word})": name for name, (word, _) in TYPES.items()}
TITLES |= dict.fromkeys(("気象特別警報・警報・注意報", "気象警報・注意報(H27)"), OLDER)

_KINDS = {
    name: {kind.code: (hazard, RANK[level]) for (hazard, level), kind in KINDS.items() if hazard in hazards}
    for name, hazards in HAZARDS_OF.items()
}
# 洪水 has become part of 大雨, and the older 高潮警報 was issued at what is now the level-4 height.
_KINDS[OLDER] |= {
    "04": ("heavy_rain", RANK["warning"]),
    "18": ("heavy_rain", RANK["advisory"]),
    "08": ("storm_surge", RANK["urgent"]),
}
_OLDER_RAIN, _OLDER_OTHER = ("10", "03", "33"), "27"
_RAIN_WORDS: dict[Hazard, str] = {"landslide": "土砂災害", "heavy_rain": "浸水"}
_MUNICIPALITIES = "気象警報・注意報(市町村等)"
_NOTHING, _LIFTED, _CONTINUED = "発表警報・注意報はなし", "解除", "継続"
_IN_FORCE = re.compile(r"発表|継続|(特別警報|危険警報|警報)から(危険警報|警報|注意報)")


class Statement(NamedTuple):
    """What one telegram says of one municipality and hazard."""

    time: int
    sent: int  # a correction keeps `time`, and is sent later
    area: str
    hazard: Hazard
    rank: int | None  # None where the telegram could not be understood
    changed: bool  # by this telegram, rather than carried on from an earlier one
    lowered: bool = False
    older_form: bool = False  # which had no level 4 for rain or landslides


class Bulletin(NamedTuple):
    """One telegram of warnings, or one record of the JSON."""

    product: str  # a key of HAZARDS_OF, or VXKO
    issuer: str
    time: int
    sent: int
    info_type: str  # 発表, 訂正, 遅延 or 取消
    drill: bool
    statements: list[Statement]
    river: str = ""  # for VXKO, its code and name
    river_name: str = ""

    @property
    def cancelled(self) -> bool:
        return self.info_type == "取消"


class _Listed(NamedTuple):
    """One kind of warning, as listed for a municipality."""

    code: str
    status: str
    condition: str  # of an older 大雨警報: 土砂災害, 浸水害 or both
    notes: str  # such as 浸水注意


def read_warnings(telegram: Telegram, reject: Callable[[str, int | None], None]) -> Bulletin:
    """`reject` takes a cause and its line. Raises ValueError if nothing of the telegram can be read."""
    if (product := TITLES.get(telegram.title)) is None:
        raise ValueError(f"the telegram title {telegram.title[:60]!r} is not one of VPWW53-61 or VXKO")
    issuer = text_at(telegram.root, "Control/PublishingOffice")
    bulletin = Bulletin(
        product, issuer, telegram.issued, telegram.sent, telegram.info_type, telegram.drill, []
    )
    # Regions show the highest level of any of their towns, so only the towns' own items are read.
    blocks = telegram.root.iterfind("Body/Warning")
    items = [item for each in blocks if tidy(each.get("type", "")) == _MUNICIPALITIES for item in each]
    if not items and not telegram.cancelled:
        raise ValueError("the telegram lists no municipality (市町村等)")
    for item in items:
        kinds = [
            _Listed(
                text_at(kind, "Code"),
                text_at(kind, "Status"),
                text_at(kind, "Condition"),
                " ".join(map(text_at, kind.iterfind("Attention/Note"))),
            )
            for kind in item.iterfind("Kind")
        ]
        line = item.sourceline if isinstance(item.sourceline, int) else None
        _add(bulletin, text_at(item, "Area/Code"), kinds, lambda cause, at=line: reject(cause, at))  # type: ignore[misc]
    return bulletin


def read_warning_json(document: Any, reject: Reject) -> Iterator[Bulletin]:
    """`bosai/warning/data/r8/{office}.json`, with the latest telegram of each type, or its older form."""
    if not document:
        raise ValueError("the JSON holds no record")
    for number, record in enumerate(document if isinstance(document, list) else [document], 1):
        reject_record = partial(lambda n, cause: reject(f"record {n}: {cause}"), number)
        try:
            yield _record(record, reject_record)
        except ValueError as error:
            reject_record(error)


def _record(record: Any, reject: Reject) -> Bulletin:
    older = isinstance(record, dict) and "areaTypes" in record
    product = OLDER if older else _field(record, "dataTypeCode", str)
    if not older and product not in TYPES:
        raise ValueError(f"the dataTypeCode {product[:40]!r} is not one of VPWW55-61")
    time = parse_time(_field(record, "reportDatetime", str))
    sent = parse_time(_field(record, "controlDatetime", str)) if "controlDatetime" in record else time
    issuer, info_type = (tidy(str(record.get(name, ""))) for name in ("publishingOffice", "infoType"))
    bulletin = Bulletin(product, issuer, time, sent, info_type, False, [])
    if older:  # The regions come first, and the municipalities last.
        items = [
            item for each in _field(record, "areaTypes", list)[-1:] for item in _field(each, "areas", list)
        ]
    elif bulletin.cancelled and "warning" not in record:
        items = []
    else:
        items = _field(_field(record, "warning", dict), "class20Items", list)
    for item in items:
        try:
            kinds = [
                _Listed(
                    status=tidy(_field(kind, "status", str)),
                    code=_code(kind.get("code")),
                    condition=str(kind.get("condition", "")),
                    notes=str(kind.get("attentions", "")),
                )
                for kind in _field(item, "warnings" if older else "kinds", list)
            ]
            _add(bulletin, _code(item.get("code" if older else "areaCode")), kinds, reject)
        except ValueError as error:
            reject(str(error))
    return bulletin


def _field(holder: Any, name: str, kind: type) -> Any:
    if not isinstance(holder, dict) or not isinstance(holder.get(name), kind):
        raise ValueError(f"{name} is missing, or not as in JMA's warning JSON")
    return holder[name]


def _code(value: object) -> str:
    return tidy(str(value)) if isinstance(value, str | int) else ""


def _add(bulletin: Bulletin, area: str, kinds: list[_Listed], reject: Reject) -> None:
    """Add a statement for each of the bulletin's hazards in one municipality."""
    if not re.fullmatch(r"[0-9]{6,7}", area):
        return reject(f"{area[:40]!r} is not a municipality's code")
    area, older, problems = area.zfill(7), bulletin.product == OLDER, [] if kinds else ["no kind"]
    said: dict[Hazard, tuple[int, bool, bool]] = {}
    for kind in kinds:
        code, status = kind.code.zfill(2), kind.status
        if status == _NOTHING or (status, kind.code) == (_LIFTED, "00") or (older and code == _OLDER_OTHER):
            continue
        if (known := _KINDS[bulletin.product].get(code)) is None:
            problems.append(f"the kind code {kind.code[:40]!r}, unknown in {bulletin.product}")
        elif status != _LIFTED and not _IN_FORCE.fullmatch(status):
            problems.append(f"the unknown status {status[:40]!r}")
        else:
            for hazard, rank in _split_rain(kind, known[1]) if older and code in _OLDER_RAIN else [known]:
                # A lifting keeps the lifted kind's code.
                now = (0, True, True) if status == _LIFTED else (rank, status != _CONTINUED, "から" in status)
                said[hazard] = max(now, said.get(hazard, now))
    for problem in problems if not bulletin.cancelled else ():
        reject(f"{area} has {problem}")
    for hazard in HAZARDS_OF[bulletin.product]:
        # Beside a kind that was not understood, a hazard that goes unnamed may be that very one.
        level = said.get(hazard, (None if problems else 0, False, False))
        bulletin.statements.append(Statement(bulletin.time, bulletin.sent, area, hazard, *level, older))


def _split_rain(kind: _Listed, rank: int) -> Iterator[tuple[Hazard, int]]:
    """An older 大雨 is of landslides, of inundation, or of both. If it does not say, it is of both."""
    unspecified = not any(word in kind.condition + kind.notes for word in _RAIN_WORDS.values())
    for hazard, word in _RAIN_WORDS.items():
        if unspecified or word in kind.condition:
            yield hazard, rank
        elif f"{word}警戒" in kind.notes:
            yield hazard, RANK["warning"] if kind.condition else rank
        elif word in kind.notes:
            yield hazard, RANK["advisory"]
