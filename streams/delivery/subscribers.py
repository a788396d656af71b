"""Subscribers, and the rule for who hears of a transition."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import NamedTuple

import orjson

from criteria.catalogue import Language
from criteria.kinds import RANK, Hazard, Level, Mode
from criteria.transition import Transition


class Interest(NamedTuple):
    """What a subscriber asked for. None stands for all areas, or all hazards."""

    areas: frozenset[str] | None = None
    hazards: frozenset[Hazard] | None = None
    min_level: Level = "advisory"
    modes: frozenset[Mode] = frozenset({"live"})

    def covers(self, mode: Mode, area: str, hazard: Hazard, level: Level) -> bool:
        # Wind and snowstorm replace one another, so asking for either is asking for both.
        alike = ("wind", "snowstorm") if hazard in ("wind", "snowstorm") else (hazard,)
        return (
            RANK[level] >= RANK[self.min_level]
            and mode in self.modes
            and (self.areas is None or area in self.areas)
            and (self.hazards is None or not self.hazards.isdisjoint(alike))
        )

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
        return cls(areas and frozenset(areas), hazards and frozenset(hazards), min_level, frozenset(modes))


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


@dataclass(frozen=True, slots=True)
class Subscriber:
    """One entry of the subscribers file."""

    name: str
    address: Webhook | Notify
    interest: Interest = field(default_factory=Interest)
    language: Language = "ja"


class Audience:
    """Subscribers by name, with those of one interest judged together."""

    def __init__(self, subscribers: Iterable[Subscriber] = ()) -> None:
        self.by_name = {subscriber.name: subscriber for subscriber in subscribers}
        self._by_interest: dict[Interest, list[str]] = defaultdict(list)
        for subscriber in self.by_name.values():
            self._by_interest[subscriber.interest].append(subscriber.name)

    def of(self, transition: Transition) -> list[str]:
        return [
            name
            for interest, names in self._by_interest.items()
            if interest.hears(transition)
            for name in names
        ]
