"""Periods in which a subscriber is not to be disturbed."""

import math
from dataclasses import dataclass

from criteria.kinds import RANK, Hazard, Level
from criteria.times import DAY, day_start


def names_hazard(hazards: frozenset[Hazard] | None, hazard: str) -> bool:
    """None names all. Wind and snowstorm replace one another, so naming either is naming both."""
    alike = ("wind", "snowstorm") if hazard in ("wind", "snowstorm") else (hazard,)
    return hazards is None or not hazards.isdisjoint(alike)


@dataclass(frozen=True, slots=True)
class Silence:
    """A period in epoch seconds or, for quiet hours, in seconds of every Japanese day."""

    end: float
    start: float = -math.inf
    daily: bool = False
    areas: frozenset[str] | None = None
    hazards: frozenset[Hazard] | None = None
    up_to: Level = "warning"  # the highest level that it holds back

    def is_on(self, now: float) -> bool:
        if self.daily:
            return (now - day_start(0) - self.start) % DAY < (self.end - self.start) % DAY
        return self.start <= now < self.end

    def holds(self, now: float, area: str, hazard: str, level: Level) -> bool:
        return (
            RANK[level] <= RANK[self.up_to]
            and self.is_on(now)
            and (self.areas is None or area in self.areas)
            and names_hazard(self.hazards, hazard)
        )
