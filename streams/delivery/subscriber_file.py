"""The subscribers file. A complaint names the line and the cause, and never quotes an address or a secret."""

import base64
import os
import re
from collections.abc import Callable, Iterable, Mapping
from difflib import get_close_matches
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, get_args

from yarl import URL

from criteria.errors import YamlError
from criteria.gazetteer import Gazetteer
from criteria.inputs import Rejection
from criteria.kinds import HAZARD_NAMES, KINDS, LEVEL_NAMES, LEVELS, Hazard, Level, Mode
from criteria.model import Criteria
from criteria.parsing import yaml_file
from criteria.parsing.text import name_key, printable
from streams.delivery.channels.apprise import service_at
from streams.delivery.subscribers import Interest, Notify, Subscriber, Webhook
from streams.i18n.transitions import LANGUAGES

FORMAT = 1
MAX_BYTES = 16 * 2**20
MAX_NAME = 100

Value = TypeVar("Value")

_KEYS = ("name", "webhook", "notify", "areas", "hazards", "min_level", "modes", "language")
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


class _Reader:
    def __init__(
        self, document: yaml_file.Document, criteria: Criteria, environment: Mapping[str, str] | None
    ):
        self._document, self._environment = document, environment
        gazetteer = Gazetteer(criteria)
        self._areas = cache(lambda name: frozenset(area.code for area in gazetteer.areas(name)))
        self._interest = cache(lambda interest: interest)  # so that equal ones share their memory
        self.problems: list[Rejection] = []

    def _fault(self, at: yaml_file.Location, cause: str) -> None:
        self.problems.append(self._document.problem(at, cause))

    def _mapping(self, given: Any, at: yaml_file.Location, keys: tuple[str, ...], what: str) -> bool:
        if not isinstance(given, dict):
            self._fault(at, f"{what} should be a mapping with the keys {', '.join(keys)}")
            return False
        # `x-` keys are a place for YAML anchors.
        for key in [key for key in given if key not in keys and not key.startswith("x-")]:
            close = get_close_matches(key[:30].lower(), keys, 1)
            hint = f"did you mean {close[0]}?" if close else f"use {', '.join(keys)}"
            self._fault([*at, key], f"unknown key{f' {key!r}' if _WORD.fullmatch(key) else ''}; {hint}")
        return True

    def _one(self, given: Any, at: yaml_file.Location, read: Callable[[Any], Value]) -> Value | None:
        try:
            return read(given)
        except (ValueError, LookupError) as error:
            field = next(part for part in reversed(at) if isinstance(part, str))
            self._fault(at, f"{field}: {error}")
            return None

    def _many(self, given: Any, at: yaml_file.Location, read: Callable[[Any], Value]) -> list[Value]:
        if given in (None, []):
            self._fault(at, f"{at[-1]}: is empty; list some, or leave the key out")
            return []
        listed = given if isinstance(given, list) else [given]
        values = (self._one(each, [*at, index], read) for index, each in enumerate(listed))
        return [value for value in values if value is not None]

    def _area(self, given: Any) -> frozenset[str]:
        if type(given) not in (str, int):
            raise ValueError("should be a code or a name")
        return self._areas(given)

    def _secret(self, read: Callable[[str], Value], unread: Value) -> Callable[[Any], Value]:
        def expand(given: Any) -> Value:
            if not isinstance(given, str):
                raise ValueError("is missing" if given is None else "should be text; put it in quotes")
            if "${" in _VARIABLE.sub("", given):
                raise ValueError("a variable is written ${NAME}")
            names, environment = _VARIABLE.findall(given), self._environment
            if environment is None:
                return unread if names else read(given.strip())
            if unset := [name for name in names if not environment.get(name, "").strip()]:
                raise ValueError(f"the environment variable {unset[0]} is not set")
            return read(_VARIABLE.sub(lambda match: environment[match[1]].strip(), given.strip()))

        return expand

    def _address(self, entry: dict[str, Any], at: yaml_file.Location) -> Webhook | Notify | None:
        if ("webhook" in entry) == ("notify" in entry):
            self._fault(at, "give exactly one of webhook and notify")
            return None
        if "notify" in entry:
            return Notify(self._one(entry["notify"], [*at, "notify"], self._secret(_apprise, "")) or "")
        hook, at = entry["webhook"], [*at, "webhook"]
        if not self._mapping(hook, at, ("url", "secret", "proxy"), "webhook"):
            return None
        http = self._secret(_http, "")
        return Webhook(
            self._one(hook.get("url"), [*at, "url"], http) or "",
            tuple(self._many(hook.get("secret") or [None], [*at, "secret"], self._secret(_key, b""))),
            self._one(hook["proxy"], [*at, "proxy"], http) if "proxy" in hook else None,
        )

    def _subscriber(self, entry: Any, at: yaml_file.Location) -> Subscriber | None:
        if not self._mapping(entry, at, _KEYS, "a subscriber"):
            return None
        name, address = self._one(entry.get("name"), [*at, "name"], _name), self._address(entry, at)
        asked: dict[str, Any] = {}
        if "areas" in entry:
            asked["areas"] = frozenset[str]().union(*self._many(entry["areas"], [*at, "areas"], self._area))
        for key, read in (("hazards", hazard_named), ("modes", mode_named)):
            if key in entry:
                asked[key] = frozenset(self._many(entry[key], [*at, key], read))
        if "min_level" in entry:
            asked["min_level"] = self._one(entry["min_level"], [*at, "min_level"], level_named)
        language = self._one(
            entry.get("language", "ja"),
            [*at, "language"],
            lambda given: _choose(given, {each: each for each in LANGUAGES}, "language"),
        )
        if name and address and language:
            return Subscriber(name, address, self._interest(Interest(**asked)), language)
        return None

    def subscribers(self) -> list[Subscriber]:
        data = self._document.data
        if not self._mapping(data, [], ("subscribers", "format"), "the file"):
            return []
        if not isinstance(data.get("subscribers"), list):
            self._fault(["subscribers"], "subscribers should be a list; for nobody, write []")
            return []
        found: dict[str, tuple[int, Subscriber]] = {}
        for index, entry in enumerate(data["subscribers"]):
            if subscriber := self._subscriber(entry, ["subscribers", index]):
                first, _ = found.setdefault(subscriber.name, (index, subscriber))
                if first != index:
                    line = self._document.line(["subscribers", first])
                    self._fault(["subscribers", index], f"the name {subscriber.name} is taken on line {line}")
        return [subscriber for _, subscriber in found.values()]


def load_subscribers(
    path: Path, criteria: Criteria, environment: Mapping[str, str] | None = os.environ
) -> list[Subscriber]:
    """All of the file, or SubscribersError. With no environment, addresses that need one are left empty."""
    try:
        document = yaml_file.read(path, MAX_BYTES)
        document.require_format(FORMAT)
    except YamlError as error:
        hint = "; inside {...} or [...], put ${NAME} in quotes"
        raise SubscribersError(
            Rejection(origin, cause + hint * ("while parsing a flow" in cause))
            for origin, cause in error.problems
        ) from None
    reader = _Reader(document, criteria, environment)
    subscribers = reader.subscribers()
    if reader.problems:
        raise SubscribersError(reader.problems)
    return subscribers
