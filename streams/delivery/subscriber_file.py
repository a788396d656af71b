"""The subscribers file. A complaint names the line and the cause, and never quotes an address or a secret."""

import base64
import os
import re
from collections.abc import Callable, Iterable, Mapping
from difflib import get_close_matches
from functools import cache
from pathlib import Path
from typing import Annotated, Any, Self, TypeVar, get_args

from pydantic import (
    BaseModel,
    BeforeValidator,
    ConfigDict,
    PlainValidator,
    ValidationError,
    ValidationInfo,
    model_validator,
)
from pydantic_core import ErrorDetails
from yarl import URL

from criteria.catalogue import LANGUAGES, Language
from criteria.errors import YamlError
from criteria.gazetteer import Gazetteer
from criteria.inputs import Rejection
from criteria.kinds import HAZARD_NAMES, KINDS, LEVEL_NAMES, LEVELS, Hazard, Level, Mode
from criteria.model import Criteria
from criteria.parsing import yaml_file
from criteria.parsing.text import name_key, printable
from streams.delivery.channels.apprise import service_at
from streams.delivery.subscribers import Interest, Notify, Subscriber, Webhook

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


def _http(text: str) -> str:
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


def _apprise(text: str) -> str:
    if service_at(text) is None:
        raise ValueError("is not an address that Apprise can use; see its page for the service")
    return text


def _language(given: Any) -> Language:
    return _choose(given, {each: each for each in LANGUAGES}, "language")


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


_OneOrMore = Annotated[list[Value], BeforeValidator(_listed)]
_Http = Annotated[str, _secret(_http, "")]


class _Section(BaseModel):
    model_config = ConfigDict(extra="forbid", hide_input_in_errors=True)

    @model_validator(mode="before")
    @classmethod
    def _without_anchors(cls, given: Any) -> Any:
        if not isinstance(given, dict):
            raise ValueError(f"should be a mapping with the keys {', '.join(cls.model_fields)}")
        return {key: value for key, value in given.items() if not key.startswith("x-")}


class _WebhookEntry(_Section):
    url: _Http
    secret: _OneOrMore[Annotated[bytes, _secret(_key, b"")]]
    proxy: _Http = ""


class _SubscriberEntry(_Section):
    name: Annotated[str, PlainValidator(_name)]
    webhook: _WebhookEntry | None = None
    notify: Annotated[str | None, _secret(_apprise, "")] = None
    areas: _OneOrMore[Annotated[frozenset[str], PlainValidator(_area)]] = []
    hazards: _OneOrMore[Annotated[Hazard, PlainValidator(hazard_named)]] = []
    min_level: Annotated[Level, PlainValidator(level_named)] = "advisory"
    modes: _OneOrMore[Annotated[Mode, PlainValidator(mode_named)]] = ["live"]
    language: Annotated[Language, PlainValidator(_language)] = "ja"

    @model_validator(mode="after")
    def _has_one_address(self) -> Self:
        if (self.webhook is None) == (self.notify is None):
            raise ValueError("give exactly one of webhook and notify")
        return self

    def subscriber(self, shared: Callable[[Interest], Interest]) -> Subscriber:
        hook = self.webhook
        address = (
            Webhook(hook.url, tuple(hook.secret), hook.proxy or None) if hook else Notify(self.notify or "")
        )
        areas, hazards = frozenset[str]().union(*self.areas) or None, frozenset(self.hazards) or None
        interest = Interest(areas, hazards, self.min_level, frozenset(self.modes))
        return Subscriber(self.name, address, shared(interest), self.language)


class _SubscribersFile(_Section):
    subscribers: list[_SubscriberEntry]
    format: Any = FORMAT


_SECTIONS: dict[str, type[_Section]] = {"subscribers": _SubscriberEntry, "webhook": _WebhookEntry}


def _cause(error: ErrorDetails) -> str:
    """One of pydantic's findings, in words that quote nothing which could be a secret."""
    *outer, key = ["", *(part for part in error["loc"] if isinstance(part, str))]
    if error["type"] == "extra_forbidden":
        keys = _SECTIONS.get(outer[-1], _SubscribersFile).model_fields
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
    first: dict[str, int] = {}
    problems = []
    for index, entry in enumerate(file.subscribers):
        if first.setdefault(entry.name, index) != index:
            line = document.line(["subscribers", first[entry.name]])
            problems.append(
                document.problem(["subscribers", index], f"the name {entry.name} is taken on line {line}")
            )
    if problems:
        raise SubscribersError(problems)
    shared = cache(lambda interest: interest)  # so that equal interests share their memory
    return [entry.subscriber(shared) for entry in file.subscribers]
