"""Subscribers, and the rule for who hears of a transition."""

import re
from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field, replace
from typing import Literal, NamedTuple

import orjson

from criteria.catalogue import Language
from criteria.kinds import RANK, Hazard, Level, Mode
from criteria.transition import Transition
from streams.delivery.silences import Silence, names_hazard

JmaWarnings = Literal["never", "always", "where_not_evaluated"]
_FALLBACK = "#fallback"
_RECIPIENT = re.compile(r"#[0-9a-f]{6}$")


class Interest(NamedTuple):
    """What a subscriber asked for. None stands for all areas, or all hazards."""

    areas: frozenset[str] | None = None
    hazards: frozenset[Hazard] | None = None
    min_level: Level = "advisory"
    modes: frozenset[Mode] = frozenset({"live"})

    def covers(self, mode: Mode, area: str, hazard: Hazard, level: Level) -> bool:
        return (
            self.reaches(level)
            and mode in self.modes
            and (self.areas is None or area in self.areas)
            and names_hazard(self.hazards, hazard)
        )

    def reaches(self, level: Level) -> bool:
        return RANK[level] >= RANK[self.min_level]

    def wants_level(self, transition: Transition) -> bool:
        return self.covers(transition.mode, transition.area, transition.hazard, transition.level)

    def hears(self, transition: Transition) -> bool:
        """Every change at or above the minimum, and the first one that falls below it."""
        higher = max(transition.level, transition.previous, key=RANK.__getitem__)
        return self.covers(transition.mode, transition.area, transition.hazard, higher)

    def dumps(self) -> bytes:
        return orjson.dumps(tuple(self), default=sorted)

    @classmethod
    def loads(cls, saved: bytes) -> "Interest":
        areas, hazards, min_level, modes = orjson.loads(saved)
        return cls(
            None if areas is None else frozenset(areas),
            hazards and frozenset(hazards),
            min_level,
            frozenset(modes),
        )


# An address can hold a token anywhere, so none of one is ever shown.
@dataclass(frozen=True, slots=True, repr=False)
class Webhook:
    """An address that takes signed requests."""

    url: str
    keys: tuple[bytes, ...]  # several while a secret is being rotated
    proxy: str | None = None

    @property
    def host(self) -> str:
        return self.url.split("/")[2]


@dataclass(frozen=True, slots=True, repr=False)
class Notify:
    """An Apprise address: chat, mail or a pager."""

    url: str
    recipients: tuple[str, ...] = ()  # a short digest of each, where the address lists them
    spacing: float = 0  # seconds that the service asks for between requests
    pages: bool = False  # it opens and resolves incidents


@dataclass(frozen=True, slots=True)
class Subscriber:
    """One entry of the subscribers file."""

    name: str
    address: Webhook | Notify
    interest: Interest = field(default_factory=Interest)
    language: Language = "ja"
    coverage: bool = False
    jma_warnings: JmaWarnings = "never"
    silences: tuple[Silence, ...] = ()
    fallback: Webhook | Notify | None = None
    fallback_after: float = 600
    entry: str = ""  # for one of an entry's several queues: the entry's name
    is_fallback: bool = False

    @property
    def channel(self) -> str:
        return "webhook" if isinstance(self.address, Webhook) else "notify"

    @property
    def pages(self) -> bool:
        return isinstance(self.address, Notify) and self.address.pages

    def is_silenced(self, now: float, area: str, hazard: str, level: Level) -> bool:
        return any(silence.holds(now, area, hazard, level) for silence in self.silences)

    def per_recipient(self) -> Iterator["Subscriber"]:
        """One for each queue that the entry needs: `NAME`, or `NAME#3fa9c1` each, and `NAME#fallback`."""
        own = [replace(self, entry=self.name) if self.fallback else self]
        if self.fallback:
            # Its interest covers nothing: it is sent what the first address fails to take.
            own.append(
                Subscriber(
                    self.name + _FALLBACK, self.fallback, self.interest._replace(areas=frozenset()),
                    self.language, silences=self.silences, entry=self.name, is_fallback=True,
                )
            )  # fmt: skip
        for each in own:
            if isinstance(each.address, Notify) and len(each.address.recipients) > 1:
                for key in each.address.recipients:
                    address = replace(each.address, recipients=(key,))
                    yield replace(each, name=f"{each.name}#{key}", address=address, entry=self.name)
            else:
                yield each


def without_recipient(name: str) -> str:
    """What the queues of one address have in common."""
    return _RECIPIENT.sub("", name)


def is_queue_of(queue: str, name: str) -> bool:
    return name in (queue, without_recipient(queue), without_recipient(queue).removesuffix(_FALLBACK))


class Audience:
    """Every recipient by the name of its queue, with those of one interest matched together."""

    def __init__(self, subscribers: Iterable[Subscriber] = ()) -> None:
        self.by_name = {each.name: each for entry in subscribers for each in entry.per_recipient()}
        everyone = self.by_name.values()
        self.of_coverage = [each for each in everyone if each.coverage and "live" in each.interest.modes]
        self.of_official = [each for each in everyone if each.jma_warnings != "never"]
        self.with_silences = {each.name for each in everyone if each.silences}
        self.followers = {each.name for each in everyone if each.pages or each.is_fallback}
        self.fallbacks: dict[str, list[str]] = defaultdict(list)  # by entry
        self._by_interest: dict[Interest, list[str]] = defaultdict(list)
        for each in everyone:
            names = self.fallbacks[each.entry] if each.is_fallback else self._by_interest[each.interest]
            names.append(each.name)

    def of(self, transition: Transition) -> list[str]:
        return [
            name
            for interest, names in self._by_interest.items()
            if interest.hears(transition)
            for name in names
        ]
