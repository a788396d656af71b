"""The period for which one series keeps a level in force."""

from dataclasses import dataclass
from operator import attrgetter
from typing import Any

from criteria.catalogue.phrases import Phrase, notes_in, phrase
from criteria.engine.results import Finding, RuleInstance
from criteria.inputs import Place
from criteria.kinds import RANK
from criteria.transition import Cause, Reason

OPEN_END = 2**62 + 1  # of a level that stands until it is replaced


@dataclass(slots=True, eq=False)
class ActiveInterval:
    """Due from `start`, met until `met_until`, and then held until `end`, when it goes for `ending`.

    It is saved as a list, so new fields go last and have defaults.
    """

    instance: RuleInstance
    start: int
    met_until: int
    end: int
    ending: Reason
    findings: tuple[Finding, ...]
    expected: int
    source: str = ""
    issued: int | None = None  # of the forecast; None for an observation
    failed: tuple[Finding, ...] = ()  # what showed that it is no longer met
    cause: Cause | None = None
    cap: int = 0  # the rank that it keeps, if it is a forecast brought forward to prevent a lowering
    near_miss: tuple[int, int] | None = None  # the issue that only just missed, and when it came
    held_since: int | None = None  # the start of the hold that it broke into
    at_once: bool = False  # JMA has ended it, so its end waits for no late input

    @property
    def rank(self) -> int:
        return self.cap or RANK[self.instance.level]

    def copy(self) -> "ActiveInterval":
        return ActiveInterval(*_FIELDS(self))

    def save(self) -> list[Any]:
        return list(_FIELDS(self))

    @classmethod
    def restore(cls, saved: list[Any]) -> "ActiveInterval":
        interval = cls(*saved)
        interval.instance = RuleInstance(*interval.instance)
        interval.findings = _findings(interval.findings)
        interval.failed = _findings(interval.failed)
        return interval


_FIELDS = attrgetter(*ActiveInterval.__slots__)


def _findings(saved: Any) -> tuple[Finding, ...]:
    findings = (Finding(Place(*place), *rest) for place, *rest in saved)
    return tuple(finding._replace(notes=_notes(finding.notes)) for finding in findings)


def _notes(saved: Any) -> tuple[Phrase, ...]:
    """Earlier releases saved the English."""
    if isinstance(saved, str):
        return notes_in(saved)
    return tuple(phrase(note["code"], *note["args"]) for note in saved)
