"""A stretch of time for which one claim keeps a level in force."""

from dataclasses import dataclass
from typing import Any

from criteria.claims import Claim, Finding
from criteria.inputs import Place
from criteria.transition import Reason


@dataclass(slots=True)
class Support:
    """Due from `start`, met until `met_until`, and then held until `end`, when it goes for `ending`."""

    claim: Claim
    start: int
    met_until: int
    end: int
    ending: Reason
    findings: tuple[Finding, ...]
    expected: int
    source: str = ""
    issued: int | None = None  # of the forecast; None for an observation
    failed: tuple[Finding, ...] = ()  # what showed that it is no longer met

    def hold(self, time: int, hold: int, ending: Reason, failed: tuple[Finding, ...] = ()) -> None:
        self.met_until, self.end, self.ending, self.failed = time, time + hold, ending, failed

    def save(self) -> list[Any]:
        return [getattr(self, name) for name in self.__slots__]

    @classmethod
    def restore(cls, saved: list[Any]) -> "Support":
        support = cls(*saved)
        support.claim = Claim(*support.claim)
        support.findings = _findings(support.findings)
        support.failed = _findings(support.failed)
        return support


def _findings(saved: Any) -> tuple[Finding, ...]:
    return tuple(Finding(Place(*place), *rest) for place, *rest in saved)
