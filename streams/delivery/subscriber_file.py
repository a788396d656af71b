"""The subscribers file. A complaint names the line and the cause, and never quotes an address or a secret."""

import base64
import math
import os
import re
from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from difflib import get_close_matches
from functools import cache
from pathlib import Path
from typing import Annotated, Any, ClassVar, Self, TypeVar, get_args

from pydantic import (
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    PlainValidator,
    StrictBool,
    ValidationError,
    ValidationInfo,
    model_validator,
)
from pydantic_core import ErrorDetails
from yarl import URL

from criteria.catalogue import Language
from criteria.errors import YamlError
from criteria.gazetteer import Gazetteer
from criteria.inputs import Rejection
from criteria.kinds import HAZARD_NAMES, KINDS, LEVEL_NAMES, LEVELS, Hazard, Level, Mode
from criteria.model import Criteria
from criteria.parsing import yaml_file
from criteria.parsing.text import name_key, printable
from criteria.times import DAY, HOUR, MINUTE, parse_time
from streams.delivery.channels.apprise import notify_address
from streams.delivery.silences import Silence
from streams.delivery.subscribers import Interest, JmaWarnings, Notify, Subscriber, Webhook

FORMAT = 1
MAX_BYTES = 16 * 2**20
MAX_NAME = 100

Value = TypeVar("Value")

_VARIABLE = re.compile(r"\$\{([A-Za-z_][A-Za-z0-9_]*)\}")
_SECRET_LIKE = re.compile(r"\S*(whsec_|://)\S*")
_CONTROL = re.compile(r"[\x00-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069\ud800-\udfff]")
_WORD = re.compile(r"[A-Za-z_ -]{1,20}|[^\x00-\x7f]{1,12}|\d")
_HAZARDS: dict[str, Hazard] = {key: key for key in HAZARD_NAMES}
_HAZARDS |= {names[0]: key for key, names in HAZARD_NAMES.items()} | {"強風": "wind", "風雪": "snowstorm"}
_LEVELS: dict[str, Level] = {name: level for level in LEVELS[1:] for name in (level, LEVEL_NAMES[level][0])}
_LEVELS |= {str(kind.alert_level): level for (_, level), kind in KINDS.items() if kind.alert_level}


class SubscribersError(ValueError):
    """A file that cannot be used, with each of its faults."""

    def __init__(self, problems: Iterable[Rejection]) -> None:
        # A secret pasted into the wrong field must not come back in a complaint about that field.
        self.problems = [
            Rejection(origin, printable(_SECRET_LIKE.sub("(hidden)", cause))) for origin, cause in problems
        ]
        more = [f"... and {len(self.problems) - 50:,} more"] if len(self.problems) > 50 else []
        super().__init__("\n".join([*map(str, self.problems[:50]), *more]))


def _choose(given: Any, choices: Mapping[str, Value], what: str) -> Value:
    if given is None:
        raise ValueError("is empty; give a value, or leave the key out")
    key = name_key(str(given))
    for spelling in (key, re.sub("[ -]", "_", key)):
        if spelling in choices:
            return choices[spelling]
    shown = f" {given!r}" if _WORD.fullmatch(str(given)) else ""
    close = get_close_matches(key[:30], choices, 1)
    known = ", ".join(name for name, value in choices.items() if name == value)
    raise ValueError(f"unknown {what}{shown}; " + (f"did you mean {close[0]}?" if close else f"use {known}"))


def hazard_named(given: Any) -> Hazard:
    return _choose(given, _HAZARDS, "hazard")


def level_named(given: Any) -> Level:
    return _choose(given, _LEVELS, "level")


def mode_named(given: Any) -> Mode:
    modes: tuple[Mode, ...] = get_args(Mode)
    return _choose(given, {mode: mode for mode in modes}, "mode")


def _name(given: Any) -> str:
    name = str(given).strip() if type(given) in (str, int) else ""
    if not 0 < len(name) <= MAX_NAME or _CONTROL.search(name) or _SECRET_LIKE.search(name):
        raise ValueError(f"should be one line of 1 to {MAX_NAME} characters, and no address: it is logged")
    return name


def http_address(text: str) -> str:
    try:
        url = URL(text)
        if url.scheme in ("http", "https") and url.host and url.port and not re.search(r"\s", text):
            return text
    except (ValueError, IndexError):
        pass
    raise ValueError("should be an http or https address")


def _key(text: str) -> bytes:
    encoded = text.removeprefix("whsec_").rstrip("=")
    try:
        if key := base64.b64decode(encoded + "=" * (-len(encoded) % 4), validate=True):
            return key
    except ValueError:
        pass
    raise ValueError("should be base64, as `keiho subscribers secret` prints it")


def _apprise(text: str) -> Notify:
    if (address := notify_address(text)) is None:
        raise ValueError("is not an address that Apprise can use; see its page for the service")
    return address


def _seconds(given: Any) -> float:
    if match := re.fullmatch(r"(\d{1,6}(?:\.\d+)?) ?(s|m|min|h)", str(given), re.ASCII):
        return float(match[1]) * {"s": 1, "h": HOUR}.get(match[2], MINUTE)
    raise ValueError("should be a time with its unit, such as 90s, 10m or 1h")


def _instant(given: Any) -> int:
    try:
        if re.search(r"\d[T ]\d", given):
            return parse_time(given)
    except (ValueError, TypeError):
        pass
    raise ValueError("should be a date and a time, such as 2026-09-01T18:00; with no offset it is Japan time")


def _time_of_day(given: Any) -> int:
    if match := re.fullmatch(r"([01]?\d|2[0-3]|24(?=:00)):([0-5]\d)", str(given), re.ASCII):
        return (int(match[1]) * HOUR + int(match[2]) * MINUTE) % DAY
    raise ValueError("should be a time of day in Japan, such as 22:00")


def _area(given: Any, info: ValidationInfo) -> frozenset[str]:
    if type(given) not in (str, int):
        raise ValueError("should be a code or a name")
    try:
        return frozenset((info.context or {})["areas"](given))
    except LookupError as error:
        raise ValueError(str(error)) from None


def _listed(given: Any) -> list[Any]:
    if given in (None, []):
        raise ValueError("is empty; list some, or leave the key out")
    return given if isinstance(given, list) else [given]


def _any_number(given: Any) -> list[Any]:
    return [] if given in (None, []) else _listed(given)


def _secret(read: Callable[[str], Value], unread: Value) -> PlainValidator:
    """Reads text with its ${VARIABLES} filled in. With no environment, text that needs one is `unread`."""

    def expand(given: Any, info: ValidationInfo) -> Value:
        if not isinstance(given, str):
            raise ValueError("is missing" if given is None else "should be text; put it in quotes")
        if "${" in _VARIABLE.sub("", given):
            raise ValueError("a variable is written ${NAME}")
        names, environment = _VARIABLE.findall(given), (info.context or {})["environment"]
        if names and environment is None:
            return unread
        if unset := [name for name in names if not environment.get(name, "").strip()]:
            raise ValueError(f"the environment variable {unset[0]} is not set")
        return read(_VARIABLE.sub(lambda match: environment[match[1]].strip(), given.strip()))

    return PlainValidator(expand)


def _one_of(literal: Any, what: str) -> PlainValidator:
    choices = {each: each for each in get_args(literal)}
    return PlainValidator(lambda given: _choose(given, choices, what))


_OneOrMore = Annotated[list[Value], BeforeValidator(_listed)]
_Http = Annotated[str, _secret(http_address, "")]


class _Section(BaseModel):
    model_config = ConfigDict(extra="forbid", hide_input_in_errors=True)

    @classmethod
    def known_keys(cls) -> list[str]:
        return [field.alias or name for name, field in cls.model_fields.items()]

    @model_validator(mode="before")
    @classmethod
    def _without_anchors(cls, given: Any) -> Any:
        if not isinstance(given, dict):
            raise ValueError(f"should be a mapping with the keys {', '.join(cls.known_keys())}")
        return {key: value for key, value in given.items() if not key.startswith("x-")}


class _WebhookEntry(_Section):
    url: _Http
    secret: _OneOrMore[Annotated[bytes, _secret(_key, b"")]]
    proxy: _Http = ""


class _AddressEntry(_Section):
    webhook: _WebhookEntry | None = None
    notify: Annotated[Notify | None, _secret(_apprise, Notify(""))] = None

    @model_validator(mode="after")
    def _has_one_address(self) -> Self:
        if (self.webhook is None) == (self.notify is None):
            raise ValueError("give exactly one of webhook and notify")
        return self

    def address(self) -> Webhook | Notify:
        if hook := self.webhook:
            return Webhook(hook.url, tuple(hook.secret), hook.proxy or None)
        return self.notify or Notify("")


class _FallbackEntry(_AddressEntry):
    after: Annotated[float, PlainValidator(_seconds)] = 600


class _ScopedEntry(_Section):
    areas: _OneOrMore[Annotated[frozenset[str], PlainValidator(_area)]] = []
    hazards: _OneOrMore[Annotated[Hazard, PlainValidator(hazard_named)]] = []

    def scope(self) -> tuple[frozenset[str] | None, frozenset[Hazard] | None]:
        return frozenset[str]().union(*self.areas) or None, frozenset(self.hazards) or None


class _SilenceEntry(_ScopedEntry):
    daily: ClassVar[bool] = False

    start: Annotated[float, PlainValidator(_instant)] = Field(-math.inf, alias="from")
    until: Annotated[float, PlainValidator(_instant)]
    up_to: Annotated[Level, PlainValidator(level_named)] = "warning"
    comment: Any = None

    @model_validator(mode="after")
    def _lasts(self) -> Self:
        if self.start == self.until or (self.start > self.until and not self.daily):
            raise ValueError("until should be later than from")
        return self

    def silence(self) -> Silence:
        return Silence(self.until, self.start, self.daily, *self.scope(), self.up_to)


class _QuietHoursEntry(_SilenceEntry):
    daily: ClassVar[bool] = True

    start: Annotated[float, PlainValidator(_time_of_day)] = Field(alias="from")
    until: Annotated[float, PlainValidator(_time_of_day)]


class _SubscriberEntry(_ScopedEntry, _AddressEntry):
    name: Annotated[str, PlainValidator(_name)]
    min_level: Annotated[Level, PlainValidator(level_named)] = "advisory"
    modes: _OneOrMore[Annotated[Mode, PlainValidator(mode_named)]] = ["live"]
    language: Annotated[Language, _one_of(Language, "language")] = "ja"
    coverage: StrictBool = False
    jma_warnings: Annotated[JmaWarnings, _one_of(JmaWarnings, "choice")] = "never"
    silences: Annotated[list[_SilenceEntry], BeforeValidator(_any_number)] = []
    quiet_hours: Annotated[list[_QuietHoursEntry], BeforeValidator(_any_number)] = []
    fallback: _FallbackEntry | None = None

    def subscriber(self, shared: Callable[[Interest], Interest]) -> Subscriber:
        interest = shared(Interest(*self.scope(), self.min_level, frozenset(self.modes)))
        silences = tuple(each.silence() for each in (*self.silences, *self.quiet_hours))
        subscriber = Subscriber(
            self.name, self.address(), interest, self.language, self.coverage, self.jma_warnings, silences
        )
        if self.fallback:
            return replace(subscriber, fallback=self.fallback.address(), fallback_after=self.fallback.after)
        return subscriber


class _SubscribersFile(_Section):
    subscribers: list[_SubscriberEntry]
    format: Any = FORMAT


_SECTIONS: dict[str, type[_Section]] = {
    "subscribers": _SubscriberEntry,
    "webhook": _WebhookEntry,
    "fallback": _FallbackEntry,
    "silences": _SilenceEntry,
    "quiet_hours": _QuietHoursEntry,
}


def _cause(error: ErrorDetails) -> str:
    """One of pydantic's findings, in words that quote nothing which could be a secret."""
    *outer, key = ["", *(part for part in error["loc"] if isinstance(part, str))]
    if error["type"] == "extra_forbidden":
        keys = _SECTIONS.get(outer[-1], _SubscribersFile).known_keys()
        close = get_close_matches(key[:30].lower(), keys, 1)
        hint = f"did you mean {close[0]}?" if close else f"use {', '.join(keys)}"
        return f"unknown key{f' {key!r}' if _WORD.fullmatch(key) else ''}; {hint}"
    if error["loc"] == ("subscribers",):
        return "subscribers should be a list; for nobody, write []"
    cause = "is missing" if error["type"] == "missing" else error["msg"].removeprefix("Value error, ")
    if cause.startswith("should be a mapping"):
        return f"{'a subscriber' if key == 'subscribers' else key or 'the file'} {cause}"
    return cause if key == "subscribers" else f"{key}: {cause}"


def load_subscribers(
    path: Path, criteria: Criteria, environment: Mapping[str, str] | None = os.environ
) -> list[Subscriber]:
    """All of the file, or SubscribersError. With no environment, addresses that need one are left empty."""
    gazetteer = Gazetteer(criteria)
    areas = cache(lambda name: frozenset(area.code for area in gazetteer.areas(name)))
    try:
        document = yaml_file.read(path, MAX_BYTES)
        document.require_format(FORMAT)
        file = _SubscribersFile.model_validate(
            document.data, context={"areas": areas, "environment": environment}
        )
    except YamlError as error:
        hint = "; inside {...} or [...], put ${NAME} in quotes"
        raise SubscribersError(
            Rejection(origin, cause + hint * ("while parsing a flow" in cause))
            for origin, cause in error.problems
        ) from None
    except ValidationError as error:
        found = error.errors(include_url=False, include_input=False)
        raise SubscribersError(document.problem(each["loc"], _cause(each)) for each in found) from None
    shared = cache(lambda interest: interest)  # so that equal interests share their memory
    subscribers = [entry.subscriber(shared) for entry in file.subscribers]
    first: dict[str, int] = {}
    problems = []
    for index, subscriber in enumerate(subscribers):
        for name in (subscriber.name, *(each.name for each in subscriber.per_recipient())):
            if first.setdefault(name, index) != index:
                cause = f"the name {name} is taken on line {document.line(['subscribers', first[name]])}"
                problems.append(document.problem(["subscribers", index], cause))
                break
    if problems:
        raise SubscribersError(problems)
    return subscribers
