"""Warnings that JMA really issued: VPWW55-61 telegrams, and the r8 JSON of its web site."""

import re
from collections.abc import Callable, Iterable, Iterator
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import orjson

from criteria.inputs import Rejection
from criteria.kinds import HAZARDS, KINDS, RANK, Hazard
from criteria.parsing.text import decode, tidy
from criteria.times import parse_time
from streams.feeds.base import Source
from streams.feeds.documents import Reject
from streams.feeds.telegrams.xml import MAX_XML_BYTES, parse_telegram, text_at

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
_TITLES = {f"気象警報・注意報(R06)({word})": name for name, (word, _) in TYPES.items()}
_KINDS = {
    name: {kind.code: (hazard, RANK[level]) for (hazard, level), kind in KINDS.items() if hazard in hazards}
    for name, (_, hazards) in TYPES.items()
}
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


def read_issued(
    paths: Iterable[Path], on_rejection: Callable[[Rejection], None], on_notice: Callable[[str], None]
) -> Iterator[Statement]:
    """Files, gzipped or not, and folders of them. What cannot be understood is named, and the rest read."""
    for path in paths:
        files = [path]
        if path.is_dir():
            found = (each for each in path.rglob("*") if each.is_file())
            files = sorted(f for f in found if not any(p[0] == "." for p in f.relative_to(path).parts))
            if not files:
                on_rejection(Rejection(str(path), "the folder has no files"))
        for file in files:
            source = Source(file, on_rejection, on_notice)
            try:
                yield from _read(source)
            except OSError as error:
                source.reject(error.strerror or "cannot be read")
            except ValueError as error:
                source.reject(str(error))


def _read(source: Source) -> Iterator[Statement]:
    opening = source.head_text.lstrip()[:1]
    if opening == "<":
        return _telegram(source)
    if opening in ("[", "{"):
        return _r8(source)
    raise ValueError("neither a VPWW55-61 telegram (XML) nor JMA's r8 warning JSON")


def _telegram(source: Source) -> Iterator[Statement]:
    telegram = parse_telegram(source.read_bytes(MAX_XML_BYTES))
    if telegram.title not in _TITLES:
        raise ValueError(f"the telegram title {telegram.title[:60]!r} is not one of VPWW55-61")
    if telegram.drill:
        source.notice("a drill (訓練 or 試験), left out of the comparison")
        return
    if telegram.cancelled:
        raise ValueError("a cancellation (取消) is not applied: leave out the telegram that it cancels")
    # Regions show the highest level of any of their towns, so only the towns' own items are read.
    every = telegram.root.iterfind("Body/Warning/Item")
    items = [item for item in every if tidy(item.getparent().get("type", "")) == _MUNICIPALITIES]  # type: ignore[union-attr]
    if not items:
        raise ValueError("the telegram lists no municipality (市町村等)")
    for item in items:
        kinds = [(text_at(kind, "Code"), text_at(kind, "Status")) for kind in item.iterfind("Kind")]
        area, line = text_at(item, "Area/Code"), item.sourceline
        reject = partial(source.reject, line=line if isinstance(line, int) else None)
        yield from _statements(_TITLES[telegram.title], area, kinds, telegram.issued, telegram.sent, reject)


def _r8(source: Source) -> Iterator[Statement]:
    try:
        document = orjson.loads(decode(source.read_bytes(MAX_XML_BYTES)))
    except orjson.JSONDecodeError as error:
        raise ValueError(f"not JSON: {error}") from None
    if isinstance(document, dict) and "areaTypes" in document:
        raise ValueError("JMA's older warning JSON; use bosai/warning/data/r8/{office}.json")
    if not document:
        raise ValueError("the JSON holds no record")
    for number, record in enumerate(document if isinstance(document, list) else [document], 1):
        try:
            yield from _record(record, lambda cause, n=number: source.reject(f"record {n}: {cause}"))  # type: ignore[misc]
        except ValueError as error:
            source.reject(f"record {number}: {error}")


def _record(record: Any, reject: Reject) -> Iterator[Statement]:
    name = _field(record, "dataTypeCode", str)
    if name not in TYPES:
        raise ValueError(f"the dataTypeCode {name[:40]!r} is not one of VPWW55-61")
    if record.get("infoType") == "取消":
        raise ValueError("a cancellation (取消) is not applied: leave out the record that it cancels")
    time = parse_time(_field(record, "reportDatetime", str))
    sent = parse_time(_field(record, "controlDatetime", str)) if "controlDatetime" in record else time
    for item in _field(_field(record, "warning", dict), "class20Items", list):
        try:
            pairs = [(_field(kind, "status", str), kind.get("code")) for kind in _field(item, "kinds", list)]
            kinds = [(_code(code), tidy(status)) for status, code in pairs]
            yield from _statements(name, _code(item.get("areaCode")), kinds, time, sent, reject)
        except ValueError as error:
            reject(str(error))


def _field(holder: Any, name: str, kind: type) -> Any:
    if not isinstance(holder, dict) or not isinstance(holder.get(name), kind):
        raise ValueError(f"{name} is missing, or not as in JMA's r8 warning JSON")
    return holder[name]


def _code(value: object) -> str:
    return tidy(str(value)) if isinstance(value, str | int) else ""


def _statements(
    name: str, area: str, kinds: list[tuple[str, str]], time: int, sent: int, reject: Reject
) -> Iterator[Statement]:
    """From the code and status of each kind that a telegram of the type `name` lists for a municipality."""
    if not re.fullmatch(r"[0-9]{6,7}", area):
        return reject(f"{area[:40]!r} is not a municipality's code")
    area, problems = area.zfill(7), [] if kinds else ["no kind"]
    said: dict[Hazard, tuple[int, bool, bool]] = {}
    for code, status in kinds:
        known = _KINDS[name].get(code.zfill(2))
        if status == _NOTHING or (status, code) == (_LIFTED, "00"):
            continue
        if known is None:
            problems.append(f"the kind code {code[:40]!r}, unknown in {name}")
        elif status == _LIFTED:  # it keeps the lifted kind's code
            said.setdefault(known[0], (0, True, True))
        elif _IN_FORCE.fullmatch(status):
            now = known[1], status != _CONTINUED, "から" in status
            said[known[0]] = max(now, said.get(known[0], now))
        else:
            problems.append(f"the unknown status {status[:40]!r}")
    for problem in problems:
        reject(f"{area} has {problem}")
    for hazard in TYPES[name][1]:
        # Beside a kind that was not understood, a hazard that goes unnamed may be that very one.
        yield Statement(time, sent, area, hazard, *said.get(hazard, (None if problems else 0, False, False)))
